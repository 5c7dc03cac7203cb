"""Setting the course: each student's notebooks, and the lecturer's solutions and autograders."""

import json
import shutil
import sys
import tempfile
import tomllib
from collections.abc import Sequence
from pathlib import Path

import nbformat
import otter.assign
from nbformat import NotebookNode
from tqdm import tqdm

from bookbuild.notebooks import ROOT
from epibook.export import csv_text

from . import CourseError
from .homework import Homework, homeworks
from .masters import Answers, master
from .roster import folder_name

#: The one student of a course that has no roster.
EVERYONE = "everyone"
#: What `set_course` writes. It leaves the rest of the folder alone.
PARTS = ("students", "lecturer")
RECORD = Path("lecturer", "course.json")


def autograder(course: Path, week: str) -> Path:
    return course / "lecturer" / "autograders" / f"{week}.zip"


def set_course(seed: str, students: Sequence[str], course: Path) -> None:
    """Write the course, or write it again. A failure leaves an earlier one as it was."""
    if not (course / RECORD).exists() and any((course / part).exists() for part in PARTS):
        raise CourseError(f"{course} has folders that the course would replace. Choose another.")
    with tempfile.TemporaryDirectory() as scratch:
        draft = Path(scratch, "course")
        work = Path(scratch, "work")
        shutil.copytree(ROOT / "epibook", work / "epibook", ignore=shutil.ignore_patterns("*.pyc"))
        rows: list[Sequence[object]] = [("student", "week", "question", "answer")]
        for homework in homeworks():
            answers = _set_week(homework, seed, students, draft, work)
            for student, own in answers.items():
                rows += [(student, homework.name, name, x) for name, x in own.items()]
        (draft / "lecturer" / "answers.csv").write_bytes(csv_text(rows).encode())
        (draft / RECORD).write_text(json.dumps({"seed": seed, "students": list(students)}))
        _install(draft, course)


def _install(draft: Path, course: Path) -> None:
    """Refuse to replace folders in which someone has put files of their own."""
    known = {"course.json", "answers.csv"}
    known |= {f"{week.name}.{suffix}" for week in homeworks() for suffix in ("ipynb", "zip")}
    for part in PARTS:
        for path in (course / part).rglob("*"):
            if path.is_file() and path.name not in known and not path.name.startswith("."):
                raise CourseError(
                    f"{path} is not part of the course. Move it, or it would be lost."
                )
    for part in PARTS:
        shutil.rmtree(course / part, ignore_errors=True)
        shutil.copytree(draft / part, course / part)


def _set_week(
    homework: Homework, seed: str, students: Sequence[str], course: Path, work: Path
) -> Answers:
    answers = {}
    file = f"{homework.name}.ipynb"
    for student in tqdm(students, desc=homework.name, delay=2):
        answers[student] = homework.answers(seed, student)
        made = _assign(master(homework, seed, student, {student: answers[student]}, {}), file, work)
        name = folder_name(student)
        _keep(made / "student" / file, course / "students" / name / file)
        _keep(made / "autograder" / file, course / "lecturer" / "solutions" / name / file)
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    gradescope = {
        "generate": {"pdf": False},
        "autograder_files": ["epibook"],  # it is not on PyPI
        "requirements": project["dependencies"],
        "python_version": f"{sys.version_info.major}.{sys.version_info.minor}",
    }
    made = _assign(master(homework, seed, students[0], answers, gradescope), file, work)
    (archive,) = (made / "autograder").glob("*.zip")
    _keep(archive, autograder(course, homework.name))
    return answers


def _assign(notebook: NotebookNode, file: str, work: Path) -> Path:
    nbformat.write(notebook, work / file)
    otter.assign.main(str(work / file), str(work / "made"))
    return work / "made"


def _keep(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(source, target)
