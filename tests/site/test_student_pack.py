"""The student pack, unpacked and installed away from the checkout."""

import io
import os
import re
import subprocess
import sys
import tomllib
import zipfile
from importlib.metadata import packages_distributions

import pytest
from nbclient import NotebookClient
from packaging.requirements import Requirement

from bookbuild.notebooks import CHAPTERS, ROOT, code_cells, read, tags
from bookbuild.student_pack import places, student_pack
from tests.browser import MOUNT, SITE

NAMES = [place for place in places().values() if place.endswith(".ipynb")]


@pytest.fixture(scope="module")
def pack(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pack")
    with zipfile.ZipFile(io.BytesIO(student_pack())) as archive:
        archive.extractall(folder)
    return folder


@pytest.fixture(scope="module")
def installed(pack):
    """Environment variables under which `epibook` is the one that the pack installs."""
    subprocess.run(
        [
            sys.executable,
            "-m",
            "pip",
            "install",
            "-q",
            "--no-deps",
            "--no-build-isolation",
            "--no-index",
            "--target",
            "installed",
            "-r",
            "requirements.txt",
        ],
        cwd=pack,
        check=True,
    )
    environment = os.environ | {"PYTHONPATH": str(pack / "installed"), "TQDM_DISABLE": "1"}
    where = [sys.executable, "-c", "import epibook; print(epibook.__file__)"]
    assert str(pack) in subprocess.check_output(where, cwd=pack, env=environment, text=True)
    return environment


@pytest.mark.site
def test_the_site_offers_the_pack():
    with zipfile.ZipFile(SITE / "student-pack.zip") as archive:
        assert {*NAMES, "package/pyproject.toml"} <= set(archive.namelist())


def test_the_pack_holds_the_chapters_by_week_and_the_reference(pack):
    found = {path.name: path.parent.name for path in pack.glob("*/*.ipynb")}
    assert set(found) == {path.name for path in CHAPTERS.glob("*.ipynb")} - {"index.ipynb"}
    assert (found["primer.ipynb"], found["ebola-appendix.ipynb"]) == ("week-1", "week-6")
    api = (pack / "reference" / "reference-api.md").read_text(encoding="utf-8")
    assert "epibook.simulate(model, t_end" in api and "autofunction" not in api
    assert (pack / "reference" / "adding-a-paper.md").exists()  # for the third project


def test_the_pack_is_pinned(pack):
    assert "-c constraints.txt" in (pack / "requirements.txt").read_text("utf-8")
    pins = (pack / "constraints.txt").read_text("utf-8")
    assert all(f"\n{name}==" in pins for name in ("numpy", "jupyterlab", "otter-grader"))


@pytest.mark.parametrize("name", NAMES)
def test_each_solution_gives_way_to_empty_cells_of_its_kinds(pack, name):
    full = read(CHAPTERS / name.partition("/")[2]).cells
    given = read(pack / name).cells
    solutions = {cell.id: cell for cell in full if "solution" in tags(cell)}
    answers = [cell for cell in given if cell.id in solutions]
    assert all((x.cell_type, x.source) == (solutions[x.id].cell_type, "") for x in answers)
    assert len(given) - len(answers) == len(full) - len(solutions)
    first_solved = [full[k + 1].cell_type for k, x in enumerate(full) if "exercise" in tags(x)]
    first_given = [given[k + 1].cell_type for k, x in enumerate(given) if "exercise" in tags(x)]
    assert first_given == first_solved
    text = "\n".join(cell.source for cell in given if cell.cell_type == "markdown")
    assert not re.findall(r"<!--|```\{|:::", text)


def test_every_link_leads_to_a_file_of_the_pack(pack):
    texts = {path: path.read_text("utf-8") for path in pack.glob("*/*.md")}
    for name in NAMES:
        cells = read(pack / name).cells
        texts[pack / name] = "\n".join(x.source for x in cells if x.cell_type == "markdown")
    targets = [
        path.parent / link
        for path, text in texts.items()
        for link in re.findall(r"\]\(([\w./-]+\.[a-z]+)[#)]", text)
    ]
    assert pack / "package" / "../README.md" in targets
    assert [target for target in targets if not target.exists()] == []


@pytest.mark.parametrize("where", ["pack", "binder"])
def test_whatever_a_notebook_imports_is_installed(pack, where):
    folder = pack if where == "pack" else ROOT / ".binder"
    (extras,) = re.findall(r"\[(.*)\]", (folder / "requirements.txt").read_text("utf-8"))
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    asked = project["dependencies"] + ["ipython"]  # the kernel
    for extra in extras.split(","):
        asked += project["optional-dependencies"][extra]
    installed = {Requirement(line).name.lower() for line in asked}
    # Binder offers the front page and the solutions too, and a reader may type those into the pack.
    code = "\n".join(x.source for path in CHAPTERS.glob("*.ipynb") for x in code_cells(read(path)))
    modules = set(re.findall(r"^ *(?:from|import) (\w+)", code, re.MULTILINE))
    modules -= {"epibook", *sys.stdlib_module_names}
    homes = packages_distributions()
    assert "SALib" in modules
    assert [x for x in modules if homes[x][0].lower() not in installed] == []


def test_no_cell_needs_a_name_from_a_solution(pack):
    ruff = [sys.executable, "-m", "ruff", "check", "--isolated", "--no-cache", "--select", "F821"]
    done = subprocess.run([*ruff, *NAMES], cwd=pack, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout


def test_the_own_model_chapter_runs(pack, installed):
    notebook = read(pack / "week-6" / "your-own-model.ipynb")
    NotebookClient(notebook, timeout=300).execute(cwd=str(pack), env=installed)
    shown = [x.get("data", {}) for cell in code_cells(notebook) for x in cell.outputs]
    assert {"text/latex", "image/png"} <= {kind for data in shown for kind in data}
    assert any(MOUNT in data.get("text/html", "").encode() for data in shown)


def test_the_readme_example_runs(pack, installed):
    (code,) = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.S)
    command = [sys.executable, "-c", code + "print(eb.threshold(sir, 'p', (0, 0.9)))"]
    found = subprocess.check_output(command, cwd=pack, env=installed | {"MPLBACKEND": "Agg"})
    assert 0.3 < float(found) < 0.9
