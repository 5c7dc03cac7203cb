"""Each week's autograder, run as Gradescope runs it.

`make test-autograders` sets FRESH, and then Python is a new environment with only what the zip file
lists. Otherwise it is this one, with the installed epibook hidden.
"""

import json
import os
import shutil
import subprocess
import sys
import zipfile

import pytest
import yaml

from coursework.homework import homeworks
from tests.coursework.lecturer import said

pytestmark = pytest.mark.slow
HIDE_EPIBOOK = """\
import sys
from importlib import metadata

sys.meta_path[:] = [finder for finder in sys.meta_path if "epibook" not in repr(finder)]
discover = metadata.Distribution.discover
metadata.Distribution.discover = lambda **context: (
    found for found in discover(**context) if found.name != "epibook"
)
"""


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    folder = tmp_path_factory.mktemp("course")
    (folder / "roster.csv").write_text("id,email\ns1,a@example.edu\ns2,b@example.edu")
    said("set", "--seed", "spring", "--roster", folder / "roster.csv", "--course", folder)
    return folder


def conda_file(course, week):
    with zipfile.ZipFile(course / "lecturer" / "autograders" / f"{week}.zip") as archive:
        return yaml.safe_load(archive.read("environment.yml"))


@pytest.fixture(scope="module")
def python(course, tmp_path_factory):
    """Runs Python's arguments where there is no epibook."""
    folder = tmp_path_factory.mktemp("python")
    program = sys.executable
    if os.environ.get("FRESH"):
        _, *from_conda, from_pip = conda_file(course, "week-1")["dependencies"]
        subprocess.run([program, "-m", "venv", folder], check=True)
        program = shutil.which("python", path=folder / ("Scripts" if os.name == "nt" else "bin"))
        install = [program, "-m", "pip", "install", "-q", *from_conda, *from_pip["pip"]]
        subprocess.run(install, check=True)
    else:
        (folder / "sitecustomize.py").write_text(HIDE_EPIBOOK)
    environment = os.environ | {"PYTHONPATH": str(folder), "PATH": os.defpath}
    environment["PYTHONUTF8"] = "1"  # as on Gradescope's Linux

    def run(*arguments):
        words = [program, *map(str, arguments)]
        return subprocess.run(
            words, cwd=folder, env=environment, capture_output=True, encoding="utf-8"
        )

    assert "ModuleNotFoundError" in run("-c", "import epibook").stderr
    assert (
        "NotFoundError" in run("-c", "import importlib.metadata as m; m.version('epibook')").stderr
    )
    return run


def graded(python, course, folder, week, email, spoil=str):
    """The results of the second student's solution, when it is sent from some address."""
    with zipfile.ZipFile(course / "lecturer" / "autograders" / f"{week}.zip") as archive:
        archive.extractall(folder / "source")
    (folder / "results").mkdir()
    (folder / "submission").mkdir()
    solution = course / "lecturer" / "solutions" / "s2" / f"{week}.ipynb"
    (folder / "submission" / "my work.ipynb").write_text(
        spoil(solution.read_text("utf-8")), "utf-8"
    )
    users = [{"email": email, "id": 1, "name": "A Student"}]
    (folder / "submission_metadata.json").write_text(json.dumps({"users": users}))
    done = python("-c", f"from otter.run.run_autograder import main; main({str(folder)!r})")
    assert done.returncode == 0, done.stderr
    tests = json.loads((folder / "results" / "results.json").read_text("utf-8"))["tests"]
    return [test for test in tests if "score" in test]


@pytest.mark.parametrize("week", [week.name for week in homeworks()])
def test_our_solution_gets_full_marks(python, course, tmp_path, week):
    assert conda_file(course, week) == conda_file(course, "week-1")
    tests = graded(python, course, tmp_path, week, "B@example.edu")
    assert sum(test["score"] for test in tests) == 10, [test["output"] for test in tests]
    assert sum(test["max_score"] for test in tests) == 10


def test_the_login_says_whose_answers_are_right(python, course, tmp_path):
    tests = graded(python, course, tmp_path, "week-3", "a@example.edu")
    assert [test["score"] for test in tests] == [0] * 5
    assert all("another student's numbers" in test["output"] for test in tests)


def test_a_runaway_cell_costs_only_its_own_answer(python, course, tmp_path):
    def spoil(notebook):
        lines = {
            "after_visit = (": "from checks_week_3 import watch; watch.GIGABYTES = 0.05",
            "multiplier = 1 /": "watch.GIGABYTES = 2; xs = []\\nwhile True: xs.append([0] * 100)",
        }
        for place, line in lines.items():
            notebook = notebook.replace(place, f"{line}\\n{place}")
        return notebook

    tests = graded(python, course, tmp_path, "week-3", "b@example.edu", spoil)
    (lost,) = (test for test in tests if not test["score"])
    assert "The cell that sets multiplier was stopped when it had filled" in lost["output"]
