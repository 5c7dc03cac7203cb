import pytest

from coursework import CourseError
from coursework.roster import folder_name, read_roster

CLASS = ["0071", "zoë", "s-3@example.edu"]


def read(tmp_path, content):
    path = tmp_path / "roster"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_roster(path)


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
        ("name,id\nA,1\nB,", "Line 3 .* nothing under 'id'"),
        ("s1\nstudent\ns2", "'s1' stands above"),
        ('id,name\n1,"A\n2,B', "Line 2 .* double quote"),
        ("1.23457E+11", "rounded"),
        ("x" * 61, "over 60"),
        (b"PK\x03\x04\x14\x00\x00\x00", "not plain text"),
    ],
)
def test_a_doubtful_roster_is_refused(tmp_path, content, message):
    with pytest.raises(CourseError, match=message):
        read(tmp_path, content)


def test_a_missing_roster_is_named(tmp_path):
    with pytest.raises(CourseError, match="Cannot read the roster .*nowhere"):
        read_roster(tmp_path / "nowhere")


@pytest.mark.parametrize(
    ("student", "name"), [("../up", "_._up"), ("..", "__"), ("CON", "_CON"), ("a:b c", "a_b_c")]
)
def test_a_folder_stays_inside_the_course(student, name):
    assert folder_name(student) == name
