"""Marking a folder of submissions. Each goes through `otter run`, in a process of its own."""

import contextlib
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import unicodedata
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path

import psutil
from tqdm import tqdm

from epibook.export import csv_text

from . import CourseError
from .homework import Homework, homeworks
from .roster import folder_name
from .setting import EVERYONE, RECORD, autograder

#: For one notebook. A solution takes a few seconds.
SECONDS = 120
COLUMNS = ("student", "week", "points", "out_of", "written_out_of", "right", "file", "note")


@dataclass
class Submission:
    """One row of the marks. ``right`` has the points of each question that is right."""

    student: str
    week: str
    path: Path | None = None
    right: dict[str, float] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def mark(folder: Path, course: Path, seconds: float = SECONDS) -> str:
    """The marks, as CSV text."""
    if not (course / RECORD).exists():
        raise CourseError(f"There is no course in {course}. Run make coursework first.")
    students = json.loads((course / RECORD).read_text())["students"]
    weeks = {homework.name: homework for homework in homeworks()}
    found = [_identify(path, folder, students, list(weeks)) for path in _files(folder)]
    ready = [submission for submission in found if submission.student and submission.week]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        runs = pool.map(lambda submission: _run(submission, course, seconds), ready)
        list(tqdm(runs, total=len(ready), desc="marking", delay=2))
    counts = Counter((submission.student, submission.week) for submission in ready)
    for submission in ready:
        if counts[submission.student, submission.week] > 1:
            submission.notes.append("one of several files for this student and week")
    for week in {submission.week for submission in ready}:
        absent = [x for x in students if x != EVERYONE and not counts[x, week]]
        found += [Submission(student, week, notes=["nothing handed in"]) for student in absent]
    found.sort(key=lambda submission: (submission.week, submission.student.casefold()))
    return csv_text([COLUMNS, *(_row(x, weeks.get(x.week), folder) for x in found)])


def _files(folder: Path) -> list[Path]:
    """Every file, but for those that Jupyter and operating systems leave behind."""
    files = [
        path
        for path in sorted(folder.rglob("*"))
        if path.is_file()
        and not any(x.startswith((".", "__MACOSX")) for x in path.relative_to(folder).parts)
    ]
    if not any(path.suffix.lower() == ".ipynb" for path in files):
        raise CourseError(f"There is no notebook in {folder}. Give the folder of submissions.")
    return files


def _named(text: str, names: Sequence[str]) -> list[str]:
    """The names that stand in a text as whole words, and not only inside a longer name."""
    text = unicodedata.normalize("NFC", text)
    found = []
    for name in sorted(names, key=len, reverse=True):
        spellings = "|".join(map(re.escape, (name, folder_name(name))))
        text, count = re.subn(rf"(?<![^\W_])({spellings})(?![^\W_])", "/", text, flags=re.I)
        if count:
            found.append(name)
    return found


def _identify(path: Path, folder: Path, students: list[str], weeks: list[str]) -> Submission:
    """Whose file this is, by its path or else by its own word, and for which week."""
    place = path.relative_to(folder).with_suffix("").as_posix()
    if path.suffix.lower() != ".ipynb":
        return Submission("", "", path, notes=["not a notebook, so not marked"])
    try:
        metadata = json.loads(path.read_bytes())["metadata"]
        claims = [metadata["epibook"]["student"], metadata["otter"]["assignment_name"]]
    except (OSError, ValueError, LookupError, TypeError, RecursionError):
        claims = ["", ""]
    week = claims[1] if claims[1] in weeks else "".join(_named(place, weeks)[:1])
    named = _named(re.sub(r"week-\d", "/", place, flags=re.I), students)
    submission = Submission("", week, path)
    if students == [EVERYONE]:
        submission.student = re.sub(r"[\W_]*week-\d[\W_]*", "", place) or place
    elif len(named) == 1:
        submission.student = named[0]
        if claims[0] not in ("", named[0]):
            submission.notes.append(f"this notebook was made for {claims[0]}")
    elif claims[0] in (named or students):
        submission.student = claims[0]
        submission.notes.append("the student is known only from the notebook")
    else:
        submission.notes.append("not marked: put one identifier of the roster in the file's name")
    if not week:
        submission.notes.append("not marked: put the week in the file's name, as in week-1")
    return submission


def _run(submission: Submission, course: Path, seconds: float) -> None:
    assert submission.path is not None
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        file = f"{submission.week}.ipynb"
        archive = autograder(course, submission.week).resolve()
        try:
            shutil.copyfile(submission.path, Path(scratch, file))
            _otter(
                ["run", "--autograder", str(archive), file], scratch, submission.student, seconds
            )
            tests = json.loads(Path(scratch, "results.json").read_bytes())["tests"]
            submission.right = {test["name"]: test["score"] for test in tests if test.get("score")}
            if not any("max_score" in test for test in tests):
                submission.notes.append("it could not be run")
        except subprocess.TimeoutExpired:
            submission.notes.append(f"stopped after {seconds:g} seconds")
        except (OSError, ValueError, LookupError):
            submission.notes.append("it could not be run")


def _otter(arguments: list[str], folder: str, student: str, seconds: float) -> None:
    """Run Otter. If time runs out, end it and the notebook's kernel."""
    settings = {"EPIBOOK_STUDENT": student, "TMPDIR": folder, "OPENBLAS_NUM_THREADS": "1"}
    process = subprocess.Popen(
        [sys.executable, "-m", "otter", *arguments],
        cwd=folder,
        env=os.environ | settings,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    try:
        process.wait(seconds)
    finally:
        if process.poll() is None:
            for child in psutil.Process(process.pid).children(recursive=True):
                with contextlib.suppress(psutil.NoSuchProcess):
                    child.kill()
            process.kill()
            process.wait()


def _row(submission: Submission, homework: Homework | None, folder: Path) -> list[object]:
    questions = homework.questions if homework else []
    return [
        submission.student,
        submission.week,
        f"{sum(submission.right.values()):g}",
        sum(question.points for question in questions if not question.written),
        sum(question.points for question in questions if question.written),
        " ".join(question.name for question in questions if question.name in submission.right),
        submission.path.relative_to(folder).as_posix() if submission.path else "",
        "; ".join(submission.notes),
    ]
