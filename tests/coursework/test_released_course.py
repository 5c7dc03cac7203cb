"""A course that commit 813f226 set and marked.

The sample has week 1 alone, and its autograder is without its copy of the package.
"""

import zipfile
from pathlib import Path

import pytest

from coursework.course import Course
from tests.coursework.lecturer import rows, said

pytestmark = pytest.mark.slow


@pytest.fixture
def course(tmp_path):
    with zipfile.ZipFile(Path(__file__).with_name("released-course.zip")) as sample:
        sample.extractall(tmp_path)
    return tmp_path / "course"


def test_it_is_marked_as_it_was(course):
    before = rows(course / "marks.csv")
    said("mark", course.with_name("handed-in"), "--course", course)
    assert [row["points"] for row in before] == ["7", "2", "0"]
    for old, new in zip(before, rows(course / "marks.csv"), strict=True):
        assert list(new.items())[: len(old)] == list(old.items())
    assert rows(course / "marks-old.csv") == before
    page = (course / "marked" / "written" / "week-1-question-4.html").read_text("utf-8")
    assert "The trace is negative and the determinant is positive." in page


def test_setting_it_again_keeps_what_marks_its_notebooks(course):
    assert "earlier-1 as the course" in said("set", "--seed", "autumn", "--course", course)
    assert Course(course / "earlier-1").points("week-1") == 12
    assert Course(course).points("week-1") == 15
