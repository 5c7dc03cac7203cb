import csv
import io

import openpyxl
import pytest

from coursework import CourseError
from coursework.roster import folder_name, read_roster
from tests.coursework import exports
from tests.coursework.lecturer import roster_from

CLASS = ["0071", "zoë", "s-3@example.edu"]


def read(tmp_path, content, *options):
    return list(roster_from(tmp_path, content, *options).rows)


def as_text(rows, separator=",", encoding="utf-8"):
    out = io.StringIO()
    csv.writer(out, delimiter=separator).writerows(rows)
    return out.getvalue().encode(encoding)


def as_workbook(rows):
    book = openpyxl.Workbook()
    book.active.append(["A sheet of notes"])
    sheet = book.create_sheet()
    for row in rows:
        sheet.append([int(x) if x.isdecimal() and x[0] != "0" else x for x in row])
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


SAVINGS = {
    "as exported": as_text,
    "semicolons": lambda rows: as_text(rows, ";", "cp1252"),
    "tabs": lambda rows: as_text(rows, "\t", "utf-16"),
    "no mark": lambda rows: as_text(rows, ",", "utf-16-le"),
    "title": lambda rows: as_text([["MATH101"], ["Students"], [], *rows[:2], ["", ""], *rows[2:]]),
    "margin": lambda rows: as_text([["", *row] for row in rows]),
    "workbook": lambda rows: as_workbook([["Class list"], [], *rows]),
}


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize("platform", exports.EXPORTS)
def test_an_export_is_read_however_it_was_saved(tmp_path, platform, saving):
    text, heading, students = exports.EXPORTS[platform]
    roster = roster_from(tmp_path, SAVINGS[saving](list(csv.reader(io.StringIO(text)))))
    assert list(roster.rows) == students
    assert f"column {heading!r}" in "".join(roster.summary())
    assert roster.name(students[2]) in ("Student Ç", "Ç, Student")
    assert roster.platform == roster_from(tmp_path, text).platform


def test_a_footer_is_no_student_and_does_not_change_the_column(tmp_path):
    assert read(tmp_path, exports.WORKSHEET + "3 students") == exports.ADDRESSES
    assert read(tmp_path, exports.BRIGHTSPACE + "3 students") == exports.NUMBERS
    with pytest.raises(CourseError, match="Line 5 .* nothing under 'Email address'"):
        read(tmp_path, exports.MOODLE + "3 students")


def test_the_lecturer_chooses_the_column(tmp_path):
    assert read(tmp_path, exports.CANVAS, "sis login id") == ["login_a", "login_b", "login_c"]
    assert read(tmp_path, exports.CANVAS, "2") == ["7001", "7002", "7003"]
    assert read(tmp_path, "Nom;Numéro\nA;1\nB;2", "Numéro") == ["1", "2"]
    assert read(tmp_path, "Student A,1\nStudent B,2", "2") == ["1", "2"]
    with pytest.raises(CourseError, match="no column 'pin'.*SIS Login ID"):
        read(tmp_path, exports.CANVAS, "pin")
    with pytest.raises(CourseError, match="Line 3 .* nothing under 'ID number'"):
        read(tmp_path, exports.MOODLE, "ID number")


def test_a_course_keeps_the_column_with_which_it_was_set(tmp_path):
    assert read(tmp_path, exports.CANVAS, None, ["7001", "7002"]) == ["7001", "7002", "7003"]


def test_a_later_export_is_linked_by_any_column_that_both_have(tmp_path):
    earlier = roster_from(tmp_path, exports.BRIGHTSPACE)
    later = exports.WORKSHEET.replace("Student B", "Student A") + "Participant 9,Student Z,z,,,,\n"
    linked = roster_from(tmp_path, later).linked_to(earlier)
    assert {x: linked.own_number(x) for x in linked.rows} == {
        "0071": "7001",
        "0072": "7002",
        "0073": "7003",
    }
    assert "Student Z" in linked.summary()[-1]


@pytest.mark.parametrize(
    "content",
    [
        "0071\nzoë\ns-3@example.edu",
        "\ufeff0071\r\nzoë\r\ns-3@example.edu\r\n\r\n\x1a",
        "0071\rzoe\u0308\rs-3@example.edu\r",
        " 0071\u00a0\n\n\u200bzoë\t\n# left the course\ns-3@example.edu\n",
        "0071\nzoë\ns-3@example.edu".encode("utf-16"),
        "0071\nzoë\ns-3@example.edu".encode("cp1252"),
        '"0071",,\n"zoë",,\n,,\n"s-3@example.edu",,\n',
        "'0071\nzoë\ns-3@example.edu",
        "Student ID\n0071\nzoë\nStudent ID\ns-3@example.edu",
        "Class list, autumn\n\nid\n0071\nzoë\ns-3@example.edu",
        'sep=;\nName;ID\n"B; A";0071\nC, D;zoë\nE;s-3@example.edu',
        'id,note\n0071,"on two\nlines"\nzoë,\ns-3@example.edu,',
        "name\tusername\nA\t0071\nB\tzoë\nC\ts-3@example.edu",
    ],
)
def test_a_roster_is_read_however_it_was_saved(tmp_path, content):
    assert read(tmp_path, content) == CLASS


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("\n \n", "lists nobody"),
        ("id\n", "lists nobody"),
        ("s1\ns2\nS1", "Line 3 .* line 1"),
        ("a/b\na_b", "Line 2 .* line 1"),
        ("s1,s2,s3", "one identifier on each line"),
        ("id\nB, A", "double quotes"),
        ("note,id\nA,1\nB,", "Line 3 .* nothing under 'id'"),
        ("s1\nstudent\ns2", "'s1' stands above"),
        ('id,name\n1,"A\n2,B', "Line 2 .* double quote"),
        ("1.23457E+11", "rounded"),
        ("x" * 61, "over 60"),
        (b"PK\x03\x04\x14\x00\x00\x00", "cannot be opened as a workbook"),
        (b"%PDF-1.7", "not plain text"),
    ],
)
def test_a_doubtful_roster_is_refused(tmp_path, content, message):
    with pytest.raises(CourseError, match=message):
        read(tmp_path, content)


def test_a_missing_roster_is_named(tmp_path):
    with pytest.raises(CourseError, match="Cannot read .*nowhere"):
        read_roster(tmp_path / "nowhere")


@pytest.mark.parametrize(
    ("student", "name"), [("../up", "_._up"), ("..", "__"), ("CON", "_CON"), ("a:b c", "a_b_c")]
)
def test_a_folder_stays_inside_the_course(student, name):
    assert folder_name(student) == name
