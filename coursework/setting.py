"""Setting the course: the students' notebooks, and the lecturer's solutions and autograders."""

import json
import shutil
import sys
import tempfile
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from itertools import count
from pathlib import Path

import nbformat
import otter.assign
from nbformat import NotebookNode
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from tqdm import tqdm

from bookbuild.notebooks import ROOT, read
from bookbuild.student_pack import EXTRAS
from epibook.export import csv_text

from . import CourseError
from .course import MARKED, RECORD, WRITTEN_MARKS, Course, autograder, check_closed
from .homework import Homework, Version, homeworks
from .masters import master
from .packing import kit, module_name, set_up_cell
from .roster import EVERYONE, Roster, folder_name

#: What `set_course` writes. It leaves the rest of the folder alone.
PARTS = ("class", "students", "lecturer")
#: What is kept of an earlier course, so that it can still be marked.
SET_ASIDE = ("lecturer", MARKED, WRITTEN_MARKS)


def set_course(seed: str, roster: Roster, course: Path) -> Path | None:
    """Write the course, or write it again. A failure leaves an earlier one as it was.

    If the earlier one's notebooks would no longer fit, it moves to a folder, which is returned.
    """
    _check_folder(course)
    check_closed(*(course / name for name in PARTS))  # again below, but that may be an hour away
    with tempfile.TemporaryDirectory() as scratch:
        draft = Path(scratch, "course")
        work = Path(scratch, "work")
        unwanted = shutil.ignore_patterns("__pycache__")
        shutil.copytree(ROOT / "epibook", work / "epibook", ignore=unwanted)
        rows: list[Sequence[object]] = [("student", "week", "question", "answer")]
        for homework in homeworks():
            versions = _set_week(homework, seed, roster, draft, work)
            for student, own in versions.items():
                rows += [(student, homework.name, name, x) for name, x in own.answers.items()]
        (draft / "lecturer" / "answers.csv").write_bytes(csv_text(rows).encode())
        record = {"seed": seed, "students": list(roster.rows), "roster": asdict(roster)}
        (draft / RECORD).write_text(json.dumps(record), encoding="utf-8")
        outdated = _outdates(Course(draft), course)
        moving = (*PARTS, *SET_ASIDE) if outdated else PARTS
        check_closed(*(course / name for name in moving))
        kept = _set_aside(course) if outdated else None
        for part in PARTS:
            shutil.rmtree(course / part, ignore_errors=True)
            shutil.copytree(draft / part, course / part)
    return kept


def _outdates(new: Course, folder: Path) -> bool:
    def questions(course: Course) -> list[tuple[str, int]]:
        return [(x.variable, x.points) for week in course.weeks for x in course.questions(week)]

    try:
        old = Course(folder)
        same = (old.seed, questions(old)) == (new.seed, questions(new))
    except CourseError:  # there is no course, or none that could be marked
        return False
    return not same or set(old.students).isdisjoint(new.students)


def _set_aside(course: Path) -> Path:
    names = (course / f"earlier-{number}" for number in count(1))
    kept = next(name for name in names if not name.exists())
    kept.mkdir()
    for name in SET_ASIDE:
        if (course / name).exists():
            (course / name).rename(kept / name)
    return kept


def _check_folder(course: Path) -> None:
    """Refuse to replace folders in which someone has put files of their own."""
    if not (course / RECORD).exists() and any((course / part).exists() for part in PARTS):
        raise CourseError(f"{course} has folders that the course would replace. Choose another.")
    known = {"course.json", "answers.csv"}
    known |= {f"{week.name}.{suffix}" for week in homeworks() for suffix in ("ipynb", "zip")}
    for part in PARTS:
        for path in (course / part).rglob("*"):
            if path.is_file() and path.name not in known and not path.name.startswith("."):
                raise CourseError(
                    f"{path} is not part of the course. Move it, or it would be lost."
                )


def _set_week(
    homework: Homework, seed: str, roster: Roster, course: Path, work: Path
) -> dict[str, Version]:
    file = f"{homework.name}.ipynb"
    made = work / "made"

    def assign(notebook: NotebookNode) -> None:
        nbformat.write(notebook, work / file)
        otter.assign.main(str(work / file), str(made))

    def keep(side: str, files: Mapping[str, bytes], folder: Path) -> None:
        """Keep Otter's student or autograder notebook, with the kit and Otter's tests inside."""
        tests = {f"tests/{x.name}": x.read_bytes() for x in sorted(made.glob("student/tests/*.py"))}
        notebook = read(made / side / file)
        notebook.cells.insert(0, set_up_cell(homework, {**files, **tests}))
        folder.mkdir(parents=True, exist_ok=True)
        nbformat.write(notebook, folder / file)

    versions = {}
    for student in tqdm(roster.rows, desc=homework.name, delay=2):
        version = homework.version(seed, student)
        versions[student] = version
        assign(master(homework, student, version, {}))
        own = kit(homework, seed, roster, {student: version})
        keep("student", own, course / "students" / folder_name(student))
        keep("autograder", own, course / "lecturer" / "solutions" / folder_name(student))

    everybody = kit(homework, seed, roster, versions)
    for name, content in everybody.items():
        (work / name).parent.mkdir(exist_ok=True)
        (work / name).write_bytes(content)
    gradescope = {
        "generate": {"pdf": False},
        "autograder_files": ["epibook", module_name(homework)],  # neither is on PyPI
        "requirements": _requirements(),
        "python_version": f"{sys.version_info.major}.{sys.version_info.minor}",
    }
    assign(master(homework, EVERYONE if list(versions) == [EVERYONE] else "", version, gradescope))
    keep("student", everybody, course / "class")
    (archive,) = made.glob("autograder/*.zip")
    autograder(course, homework.name).parent.mkdir(exist_ok=True)
    shutil.copyfile(archive, autograder(course, homework.name))
    return versions


def _requirements() -> list[str]:
    """What a student may import from the student pack, in the versions that the pack has."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    asked = project["dependencies"]
    for extra in EXTRAS:
        asked += project["optional-dependencies"][extra]
    names = {canonicalize_name(Requirement(line).name) for line in asked}
    pins = (ROOT / "requirements.txt").read_text(encoding="utf-8").splitlines()
    return [pin for pin in pins if pin.partition("==")[0] in names]
