"""The student pack: the notebooks by week and without solutions, the reference and the package."""

import inspect
import io
import pkgutil
import posixpath
import re
import zipfile
from collections.abc import Iterator, Mapping
from itertools import groupby

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell

from .notebooks import CHAPTERS, ROOT, code_cells, package_files, paper_of, read, tags
from .pages import LINK

README = """\
# epibook: student pack

You need Python 3.11 to 3.14. Unpack the whole zip file. In this folder, on macOS or Linux, run:

    python3 -m venv .venv
    source .venv/bin/activate
    python -m pip install -r requirements.txt
    jupyter lab

On Windows, use the Command Prompt, not PowerShell, and keep this folder's path under 90 characters.
If the first line does not find `python`, write `py` there.

    python -m venv .venv
    .venv\\Scripts\\activate
    python -m pip install -r requirements.txt
    jupyter lab

That installs the versions that built the book, which constraints.txt lists. Another day, give only
the second and the last command.

Start with week-1/primer.ipynb, and choose Run > Run All Cells to draw the figures and sliders.
Each exercise is followed by empty cells for your answer. Click a folded cell to see its code.
The folder `reference` describes the package. To read a page of it in JupyterLab, right-click the
file and choose Open With > Markdown Preview.
"""
#: In the place of the project's README, which is about files that the pack lacks.
PACKAGE_README = """\
# epibook

Epidemic models with pulses, seasons and feedback control, written once as formulas.
The pack's [README](../README.md) installs this package, and
[Your own model](../{tutorial}) is its tutorial.
"""
#: The package's extras that the notebooks and the homework use.
EXTRAS = ("pandas", "proofs", "recipes", "sbml")
REQUIREMENTS = f"-c constraints.txt\n./package[course,lab,{','.join(EXTRAS)}]\n"
_WEEK = re.compile(r"^\| (\d) \| ([^|]+) \|", re.MULTILINE)
_AUTODOC = re.compile(r"```\{eval-rst\}(.*?)```", re.DOTALL)


def places() -> dict[str, str]:
    """Where each page goes in the pack. The weeks are those of the teaching page's table."""
    plan = (CHAPTERS / "teaching.md").read_text(encoding="utf-8")
    weeks = {link[2]: week for week, row in _WEEK.findall(plan) for link in LINK.finditer(row)}
    manual = [*CHAPTERS.glob("reference-*.md"), CHAPTERS / "adding-a-paper.md"]
    found = {path.name: f"reference/{path.name}" for path in manual}
    for path in CHAPTERS.glob("*.ipynb"):
        week = weeks.get(paper_of(path.stem))
        if path.stem != "index":
            found[path.name] = f"week-{week}/{path.name}" if week else f"more/{path.name}"
    return dict(sorted(found.items(), key=lambda item: item[1]))


def relinked(markdown: str, place: str, places: Mapping[str, str]) -> str:
    """Text whose links lead within the pack. A link to a page that it lacks becomes plain text."""

    def link(match: re.Match[str]) -> str:
        target = places.get(f"{match[2]}.{match[3]}")
        if target is None:
            return match[1]
        relative = posixpath.relpath(f"/{target}", posixpath.dirname(f"/{place}"))
        return f"[{match[1]}]({relative}{match[4] or ''})"

    return LINK.sub(link, markdown)


def without_solutions(notebook: NotebookNode) -> NotebookNode:
    """A notebook with no outputs. A solution leaves an empty cell of each kind that it has."""

    def cells() -> Iterator[NotebookNode]:
        for solved, group in groupby(notebook.cells, lambda cell: "solution" in tags(cell)):
            if not solved:
                yield from group
                continue
            for kind, id in {cell.cell_type: cell.id for cell in group}.items():
                yield new_code_cell(id=id) if kind == "code" else new_markdown_cell(id=id)

    notebook.cells = list(cells())
    for cell in code_cells(notebook):
        cell.outputs = []
        cell.execution_count = None
    return notebook


def _described(block: re.Match[str]) -> str:
    """In the place of directives that only Sphinx reads, the docstrings that they name."""
    texts = []
    for name, members in re.findall(r"auto\w+:: ([\w.]+).*(\n +:members:.*)?", block[1]):
        thing = pkgutil.resolve_name(name)
        texts.append(_docstring(name, thing))
        if members:
            public = [x for x in vars(thing) if x[0] != "_" and getattr(thing, x).__doc__]
            for member in re.findall(r"\w+", members)[1:] or public:
                texts.append(_docstring(f"{name}.{member}", getattr(thing, member)))
    return "\n\n".join(texts)


def _docstring(name: str, thing: object) -> str:
    signature = ""
    if callable(thing) and not (inspect.isclass(thing) and issubclass(thing, BaseException)):
        parameters = inspect.signature(thing).parameters.values()
        plain = [x.replace(annotation=x.empty) for x in parameters if x.name != "self"]
        signature = str(inspect.Signature(plain))
    return f"```text\n{name}{signature}\n\n{inspect.getdoc(thing) or ''}\n```"


def student_pack() -> bytes:
    pins = (ROOT / "requirements.txt").read_text(encoding="utf-8")
    files = {"README.md": README, "requirements.txt": REQUIREMENTS, "constraints.txt": pins}
    pages = places()
    for name, place in pages.items():
        if name.endswith(".md"):
            text = (CHAPTERS / name).read_text(encoding="utf-8")
            files[place] = _AUTODOC.sub(_described, relinked(text, place, pages))
            continue
        notebook = without_solutions(read(CHAPTERS / name))
        for cell in notebook.cells:
            if cell.cell_type == "markdown":
                cell.source = relinked(cell.source, place, pages)
        files[place] = nbformat.writes(notebook)
    files["package/README.md"] = PACKAGE_README.format(tutorial=pages["your-own-model.ipynb"])
    for path in (ROOT / "pyproject.toml", *package_files()):
        files[f"package/{path.relative_to(ROOT).as_posix()}"] = path.read_text(encoding="utf-8")
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return out.getvalue()
