"""Set the course, hand in, and mark: through the commands, and so through Otter."""

import csv
import shutil
import subprocess
import sys

import nbformat
import psutil
import pytest
from nbclient import NotebookClient
from nbformat.v4 import new_code_cell

from bookbuild.notebooks import ROOT, read
from coursework.homework import homeworks

WEEKS = [week.name for week in homeworks()]


def command(*arguments):
    words = [sys.executable, "-m", "coursework", *map(str, arguments)]
    return subprocess.run(words, cwd=ROOT, capture_output=True, text=True)


def set_course(folder, seed, roster="s1\ns10\ns2\ns3"):
    folder.mkdir(exist_ok=True)
    (folder / "roster.txt").write_text(roster)
    done = command("set", "--seed", seed, "--roster", folder / "roster.txt", "--course", folder)
    assert done.returncode == 0, done.stderr
    return folder


def hand_in(source, target):
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.copy(source, target)


def marks(course, submissions, *options):
    done = command("mark", submissions, "--course", course, *options)
    assert done.returncode == 0, done.stderr
    with open(course / "marks.csv", encoding="utf-8", newline="") as file:
        return {(row["student"], row["week"]): row for row in csv.DictReader(file)}


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    """The course without a roster."""
    folder = tmp_path_factory.mktemp("course")
    assert command("set", "--course", folder).returncode == 0
    return folder


@pytest.mark.parametrize("turn", range(3))
def test_solutions_get_full_marks_and_blanks_and_copies_get_none(tmp_path, turn):
    course = set_course(tmp_path / "course", f"seed {turn}")
    solutions = course / "lecturer" / "solutions"
    handed = tmp_path / "in"
    weeks = WEEKS[turn::3]  # each seed takes its share, since a run of Otter costs seconds
    for week in weeks:
        hand_in(solutions / "s1" / f"{week}.ipynb", handed / "s1" / f"{week}.ipynb")
        hand_in(course / "students" / "s2" / f"{week}.ipynb", handed / f"S2_{week} (1).ipynb")
        hand_in(solutions / "s1" / f"{week}.ipynb", handed / f"s10-{week}.ipynb")
    rows = marks(course, handed)
    for week in weeks:
        assert rows["s1", week]["points"] == rows["s1", week]["out_of"] != "0"
        assert (rows["s3", week]["points"], rows["s3", week]["note"]) == ("0", "nothing handed in")
        assert (rows["s2", week]["points"], rows["s2", week]["note"]) == ("0", "")
        assert rows["s10", week]["points"] == "0"
        assert rows["s10", week]["note"] == "this notebook was made for s1"


def test_a_broken_or_endless_notebook_loses_only_its_own_marks(course, tmp_path):
    solution = course / "lecturer" / "solutions" / "everyone" / "week-3.ipynb"
    pid = tmp_path / "pid"
    handed = tmp_path / "in"
    hand_in(solution, handed / "=good.ipynb")
    (handed / "cut-week-3.ipynb").write_text(solution.read_text()[:900])
    (handed / "essay.pdf").write_text("")
    spoilers = {
        "endless": f"import os, time\nopen({str(pid)!r}, 'w').write(str(os.getpid()))\n"
        "while True: time.sleep(1)",
        "dying": "import os; os._exit(1)",
        "slip": "1/0",
    }
    for name, code in spoilers.items():
        notebook = read(solution)
        notebook.cells.insert(1, new_code_cell(code))
        nbformat.write(notebook, handed / f"{name}.ipynb")
    rows = {key[0]: row for key, row in marks(course, handed, "--seconds", 45).items()}
    points = {student: row["points"] for student, row in rows.items()}
    assert points == {"'=good": "7", "slip": "7", "cut": "0", "endless": "0", "dying": "0", "": "0"}
    assert rows["endless"]["note"] == "stopped after 45 seconds"
    assert rows["cut"]["note"] == rows["dying"]["note"] == "it could not be run"
    kernel = int(pid.read_text())
    assert not psutil.pid_exists(kernel) or psutil.Process(kernel).status() == "zombie"


def test_a_student_can_check_an_answer_and_cannot_read_it(course, tmp_path):
    with open(course / "lecturer" / "answers.csv", newline="") as file:
        answers = list(csv.DictReader(file))
    for row in answers:
        given = (course / "students" / "everyone" / f"{row['week']}.ipynb").read_text()
        assert row["answer"][:6] not in given and "SOLUTION" not in given and "**(" not in given
    notebook = read(course / "students" / "everyone" / "week-1.ipynb")
    first, second, *_ = (cell for cell in notebook.cells if cell.source.endswith(" = ..."))
    first.source = first.source.replace("...", f"{float(answers[0]['answer']):.4g}")
    second.source = second.source.replace("...", "0.5")
    nbformat.write(notebook, tmp_path / "week-1.ipynb")
    NotebookClient(notebook).execute(cwd=str(tmp_path))
    shown = [str(cell.outputs) for cell in notebook.cells if "grader.check" in cell.source]
    assert "All test cases passed" in shown[0]
    assert "is not 0.5" in shown[1] and answers[1]["answer"][:5] not in shown[1]
    assert "to one number" in shown[2]


def test_setting_the_course_again_loses_nothing(course):
    notes = course / "lecturer" / "notes.txt"
    notes.write_text("mine")
    done = command("set", "--course", course)
    assert done.returncode == 1 and "notes.txt is not part of the course" in done.stderr
    assert notes.read_text() == "mine"
    notes.unlink()


def test_marking_needs_a_course_and_notebooks(course, tmp_path):
    assert "no course" in command("mark", tmp_path, "--course", tmp_path).stderr
    assert "no notebook" in command("mark", tmp_path, "--course", course).stderr
