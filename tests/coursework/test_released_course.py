"""A course that commit 813f226 set and marked.

The sample has week 1 alone, and its autograder is without its copy of the package.
"""

import zipfile
from pathlib import Path

import pytest

from tests.coursework.lecturer import rows, said


@pytest.mark.slow
def test_it_is_marked_as_it_was(tmp_path):
    with zipfile.ZipFile(Path(__file__).with_name("released-course.zip")) as sample:
        sample.extractall(tmp_path)
    marks = tmp_path / "course" / "marks.csv"
    before = rows(marks)
    marks.unlink()
    said("mark", tmp_path / "handed-in", "--course", tmp_path / "course")
    assert [row["points"] for row in before] == ["7", "2", "0"]
    for old, new in zip(before, rows(marks), strict=True):
        assert list(new.items())[: len(old)] == list(old.items())
