"""The notebooks as they are stored, and the proof that nbval notices a wrong model."""

import os
import re
import shutil
import subprocess
import sys

import nbformat
import pytest
from nbclient import NotebookClient
from nbformat.v4 import new_code_cell, new_notebook, new_output

from bookbuild.notebooks import CHAPTERS, ROOT, code_cells, papers, problems, read, tags

NOTEBOOKS = sorted(CHAPTERS.glob("*.ipynb"))
PAPERS = [CHAPTERS / f"{name}.ipynb" for name in papers()]


def stem(path):
    return path.stem


@pytest.mark.parametrize("path", NOTEBOOKS, ids=stem)
def test_stored_notebooks_are_executed_and_hold_only_text(path):
    assert list(problems(read(path))) == [], "run `make notebooks`"


@pytest.mark.parametrize(
    ("cell", "problem"),
    [
        (new_code_cell("1"), "not executed"),
        (new_code_cell("1 # NBVAL_SKIP", execution_count=1), "opts out"),
        (
            new_code_cell(
                execution_count=1, outputs=[new_output("display_data", {"image/png": ""})]
            ),
            "stores image/png",
        ),
    ],
)
def test_the_check_on_stored_notebooks_can_fail(cell, problem):
    assert problem in next(problems(new_notebook(cells=[cell])))


@pytest.mark.parametrize("path", NOTEBOOKS, ids=stem)
def test_notebooks_hold_plain_markdown(path):
    text = "\n".join(cell.source for cell in read(path).cells if cell.cell_type == "markdown")
    assert not re.findall(r"```\{|:::|\{[a-z:]+\}`", text)


@pytest.mark.parametrize("path", NOTEBOOKS, ids=stem)
def test_a_cell_that_describes_a_plot_shows_one(path):
    described = [cell for cell in code_cells(read(path)) if "alt" in cell.metadata]
    assert [cell.source for cell in described if "<Figure" not in str(cell.outputs)] == []


@pytest.mark.parametrize("path", PAPERS, ids=stem)
def test_a_chapter_has_its_parts(path):
    cells = read(path).cells
    exercises = [k for k, cell in enumerate(cells) if "exercise" in tags(cell)]
    assert len(exercises) >= 5
    assert all("solution" in tags(cells[k + 1]) for k in exercises)
    assert sum("setup" in tags(cell) for cell in cells) == 1
    assert sum("eb.explore(" in cell.source for cell in cells) >= 2


@pytest.mark.parametrize(
    ("right", "wrong"),
    [("- (d + alpha)*I", "- (d - alpha)*I"), ('{"I": "(1 - p)*I"}', '{"I": "(1 - 0.99*p)*I"}')],
)
def test_nbval_fails_when_the_model_is_wrong(right, wrong, tmp_path):
    """Figure 2 alone, against a copy of the package with one slip in it."""
    shutil.copytree(ROOT / "epibook", tmp_path / "epibook")
    shutil.copy(CHAPTERS / "conftest.py", tmp_path)
    module = tmp_path / "epibook" / "papers" / "pulse_removal.py"
    source = module.read_text(encoding="utf-8")
    assert right in source
    module.write_text(source.replace(right, wrong), encoding="utf-8")
    notebook = read(CHAPTERS / "pulse-removal.ipynb")
    notebook.cells = [
        cell for cell in code_cells(notebook) if "setup" in tags(cell) or '"fig-2"' in cell.source
    ]
    nbformat.write(notebook, tmp_path / "figure.ipynb")
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env", "figure.ipynb"],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        env={k: x for k, x in os.environ.items() if not k.startswith("PYTEST")},
    )
    assert "1 failed, 1 passed" in done.stdout
    assert "mismatch 'text/plain'" in done.stdout
    NotebookClient(notebook).execute(cwd=str(tmp_path))
    assert "[fig-2]: differs" in str(notebook.cells[-1].outputs)
