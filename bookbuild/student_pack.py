"""The student pack: the notebooks without their solutions, and the package that they need."""

import io
import zipfile
from collections.abc import Iterator, Sequence
from itertools import groupby
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell

from .notebooks import ROOT, code_cells, package_files, read, tags
from .pages import LINK

README = """\
# epibook: student pack

You need Python 3.11 or later. In this folder, run:

    python -m venv .venv
    source .venv/bin/activate        # on Windows: .venv\\Scripts\\activate
    pip install -r requirements.txt
    jupyter lab

Start with primer.ipynb, and choose Run > Run All Cells to draw the figures and sliders.
Each exercise is followed by an empty cell for your answer. Click a folded cell to see its code.
"""


def without_solutions(notebook: NotebookNode) -> NotebookNode:
    """A notebook with one empty cell for each solution, no outputs and no links to the site."""

    def cells() -> Iterator[NotebookNode]:
        for solved, group in groupby(notebook.cells, lambda cell: "solution" in tags(cell)):
            run = list(group)
            yield from [new_code_cell(id=run[0].id)] if solved else run

    notebook.cells = list(cells())
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = LINK.sub(lambda m: m[0] if m[3] == "ipynb" else m[1], cell.source)
    for cell in code_cells(notebook):
        cell.outputs = []
        cell.execution_count = None
    return notebook


def student_pack(notebooks: Sequence[Path]) -> bytes:
    files = {"README.md": README, "requirements.txt": "./package[lab,proofs]\n"}
    for path in notebooks:
        files[path.name] = nbformat.writes(without_solutions(read(path)))
    for path in (ROOT / "pyproject.toml", ROOT / "README.md", *package_files()):
        files[f"package/{path.relative_to(ROOT).as_posix()}"] = path.read_text(encoding="utf-8")
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return out.getvalue()
