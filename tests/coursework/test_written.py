"""The file of written marks, after a spreadsheet has had it."""

import zipfile
from pathlib import Path

import pytest

from coursework import CourseError
from coursework.course import WRITTEN_MARKS, Course
from coursework.written import WrittenMarks
from tests.coursework.lecturer import rows

HEADINGS = "student,week,question,mark,out_of,comment\n"


@pytest.fixture
def written(tmp_path):
    with zipfile.ZipFile(Path(__file__).with_name("released-course.zip")) as sample:
        sample.extractall(tmp_path)

    def read(text, entered=None):
        (tmp_path / "course" / WRITTEN_MARKS).write_bytes(text.encode("cp1252"))
        return WrittenMarks(Course(tmp_path / "course"), ["0071", "s2"], entered)

    return read


def test_marks_comments_and_the_lecturers_own_columns_are_kept(written, tmp_path):
    (tmp_path / "more.csv").write_text(HEADINGS + "0071,week-1,4,,5,\ns2,week-1,4,2,5,'=so\n")
    text = "My marks\n\nStudent;Week;Question;Mark;Comment;Seen by\n71;week-1;4;3,5;très bien;X\n"
    marks = written(text, tmp_path / "more.csv")
    marks.save()
    first, second = rows(marks.path)
    assert (first["student"], first["mark"], first["comment"]) == ("0071", "3,5", "très bien")
    assert (first["Seen by"], second["mark"], second["comment"]) == ("X", "2", "'=so")
    assert marks.rows["s2", "week-1", 4]["comment"] == "=so"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADINGS + "s2,week-1,4,6", "Line 2 .* '6'. Give one from 0 to 5"),
        (HEADINGS + "s2,week-1,4,03.Mai", "Give one from 0 to 5"),
        (HEADINGS + "s2,week-1,4,3,5,5,", "Write a mark as 3.5"),
        (HEADINGS + "s9,week-1,4,1", "'s9', who is not in this course"),
        (HEADINGS + "s2,week-1,1,1", "not a written question"),
        (HEADINGS + "s2,week-1,4,1\nS2,week-1,4,2", "Line 3 .* repeats"),
        ("student,mark\ns2,1", "needs the columns"),
    ],
)
def test_a_doubtful_mark_is_refused(written, text, message):
    with pytest.raises(CourseError, match=message):
        written(text)
