"""A course that commit 813f226 set and marked.

The sample has week 1 alone, and its autograder is without its copy of the package.
"""

import os
import zipfile
from pathlib import Path

import pytest

from coursework.course import Course
from tests.coursework.lecturer import command, rows, said

pytestmark = pytest.mark.slow


@pytest.fixture
def course(tmp_path):
    with zipfile.ZipFile(Path(__file__).with_name("released-course.zip")) as sample:
        sample.extractall(tmp_path)
    return tmp_path / "course"


def test_it_is_marked_as_it_was(course, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")  # as on Windows
    before = rows(course / "marks.csv")
    said("mark", course.with_name("handed-in"), "--course", course)
    assert [row["points"] for row in before] == ["7", "2", "0"]
    for old, new in zip(before, rows(course / "marks.csv"), strict=True):
        assert list(new.items())[: len(old)] == list(old.items())
    assert rows(course / "marks-old.csv") == before
    page = (course / "marked" / "written" / "week-1-question-4.html").read_text("utf-8")
    assert "The trace is negative and the determinant is positive." in page


def test_otters_own_failure_is_quoted(course):
    (course / "lecturer" / "autograders" / "week-1.zip").write_bytes(b"damaged")
    told = said("mark", course.with_name("handed-in") / "S2_week-1.ipynb", "--course", course)
    assert "1 of 1 notebooks could not be run" in told and "File is not a zip file" in told


def test_setting_it_again_keeps_what_marks_its_notebooks(course):
    assert "earlier-1 as the course" in said("set", "--seed", "autumn", "--course", course)
    assert Course(course / "earlier-1").points("week-1") == 12
    assert Course(course).points("week-1") == 15


@pytest.mark.skipif(os.name != "nt", reason="only Windows keeps an open file from being replaced")
@pytest.mark.parametrize(
    ("action", "name"), [("set", "lecturer/course.json"), ("mark", "marks.csv")]
)
def test_a_file_that_is_open_is_named_and_nothing_is_lost(course, action, name):
    before = {path: path.read_bytes() for path in course.rglob("*") if path.is_file()}
    empty = course.with_name("nobody.ipynb")
    empty.touch()
    with open(course / name, "rb"):
        done = command(action, *[empty] * (action == "mark"), "--course", course)
    assert f"{course / name} is open in another program" in done.stderr
    assert {path: path.read_bytes() for path in before} == before
