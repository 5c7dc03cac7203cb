"""The student pack, unpacked and installed away from the checkout, and each figure run there."""

import json
import os
import re
import subprocess
import sys
import zipfile

import pytest
from nbclient import NotebookClient

from bookbuild.notebooks import CHAPTERS, ROOT, code_cells, papers, read, tags
from bookbuild.pages import LINK
from tests.browser import SITE
from tests.site.built import ledger

pytestmark = pytest.mark.site
NAMES = sorted(path.name for path in CHAPTERS.glob("*.ipynb") if path.stem != "index")

#: Reads a set-up cell and figure cells, runs each figure afresh, and prints the verdicts.
REDRAW = """
import contextlib, io, json, sys
import matplotlib.pyplot as plt

setup, cells = json.load(sys.stdin)
verdicts = {}
for cell in cells:
    with contextlib.redirect_stdout(io.StringIO()):
        exec(setup + "\\n" + cell, names := {})
    verdicts |= {id: x["verdict"] for id, x in names["ledger"].items() if x["kind"] == "figure"}
    plt.close("all")
print(json.dumps(verdicts))
"""


@pytest.fixture(scope="module")
def pack(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pack")
    with zipfile.ZipFile(SITE / "student-pack.zip") as archive:
        archive.extractall(folder)
    return folder


@pytest.fixture(scope="module")
def installed(pack):
    """Environment variables under which `epibook` is the one that the pack installs."""
    subprocess.run(
        [sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--no-build-isolation",
         "--no-index", "--target", "installed", "-r", "requirements.txt"],
        cwd=pack, check=True,
    )  # fmt: skip
    environment = os.environ | {"PYTHONPATH": str(pack / "installed"), "TQDM_DISABLE": "1"}
    where = [sys.executable, "-c", "import epibook; print(epibook.__file__)"]
    assert str(pack) in subprocess.check_output(where, cwd=pack, env=environment, text=True)
    return environment


def test_the_pack_holds_the_chapters_under_their_own_names(pack):
    assert sorted(path.name for path in pack.glob("*.ipynb")) == NAMES


@pytest.mark.parametrize("name", NAMES)
def test_each_solution_gives_way_to_an_empty_cell(pack, name):
    full, given = read(CHAPTERS / name).cells, read(pack / name).cells
    answers = [given[k + 1] for k, cell in enumerate(given) if "exercise" in tags(cell)]
    assert len(answers) == sum("exercise" in tags(cell) for cell in full)
    assert all((cell.cell_type, cell.source) == ("code", "") for cell in answers)
    assert len(given) - len(answers) == sum("solution" not in tags(cell) for cell in full)
    text = "\n".join(cell.source for cell in given if cell.cell_type == "markdown")
    assert all((pack / f"{link[2]}.{link[3]}").exists() for link in LINK.finditer(text))
    assert not re.findall(r"<!--|```\{|:::", text)


def test_no_cell_needs_a_name_from_a_solution(pack):
    ruff = [sys.executable, "-m", "ruff", "check", "--isolated", "--no-cache", "--select", "F821"]
    done = subprocess.run([*ruff, *NAMES], cwd=pack, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout


def test_the_own_model_chapter_runs(pack, installed):
    notebook = read(pack / "your-own-model.ipynb")
    NotebookClient(notebook, timeout=300).execute(cwd=str(pack), env=installed)
    shown = {k for cell in code_cells(notebook) for x in cell.outputs for k in x.get("data", {})}
    assert {"text/latex", "image/png", "application/vnd.jupyter.widget-view+json"} <= shown


def test_the_readme_example_runs(pack, installed):
    (code,) = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.S)
    command = [sys.executable, "-c", code + "print(eb.threshold(sir, 'p', (0, 0.9)))"]
    found = subprocess.check_output(command, cwd=pack, env=installed | {"MPLBACKEND": "Agg"})
    assert 0.3 < float(found) < 0.9


@pytest.mark.parametrize("paper", papers())
def test_each_figure_needs_only_the_set_up_cell(pack, installed, paper):
    verdicts = {}
    for name in (paper, f"{paper}-appendix"):
        cells = code_cells(read(pack / f"{name}.ipynb"))
        (setup,) = (cell.source for cell in cells if "setup" in tags(cell))
        stored = code_cells(read(CHAPTERS / f"{name}.ipynb"))
        figures = [x.source for x in stored if re.search(r"\[fig-[\w-]+\]: ", str(x.outputs))]
        assert set(figures) <= {cell.source for cell in cells}
        verdicts |= json.loads(
            subprocess.check_output(
                [sys.executable, "-c", REDRAW], input=json.dumps([setup, figures]), text=True,
                cwd=pack, env=installed | {"MPLBACKEND": "Agg"},
            )
        )  # fmt: skip
    published = [x for x in ledger() if (x["paper"], x["kind"]) == (paper, "figure")]
    assert verdicts == {entry["id"]: entry["verdict"] for entry in published}
