"""A download's files, and whose they are."""

import json
from pathlib import PurePosixPath

import pytest

from coursework import CourseError
from coursework.download import File, files_in
from coursework.matching import match
from coursework.roster import Roster
from tests.coursework import exports
from tests.coursework.lecturer import roster_from, zipped

WEEKS = ["week-1", "week-2"]


def file(path, student="", week=1):
    cells = [
        {"cell_type": "markdown", "source": f"# Week {week}: a subject"},
        {"cell_type": "code", "source": f"STUDENT = {student!r}  # a comment"},
    ]
    return File(PurePosixPath(path), json.dumps({"cells": cells}).encode())


@pytest.mark.parametrize(
    ("platform", "path"),
    [
        ("Canvas", "çstudent_7003_91234_{}.ipynb"),
        ("Canvas", "submissions/newname_LATE_7003_91234_{}-1.ipynb"),
        ("Moodle", "Student Ç_55_assignsubmission_file/{}.ipynb"),
        ("Moodle", "Student C_55_assignsubmission_file_/work.zip/{}.ipynb"),
        ("Moodle", "Student C\u0327_55_assignsubmission_file_{}.ipynb"),
        ("worksheet", "Participant_7003_assignsubmission_file/{}.ipynb"),
        ("German worksheet", "Teilnehmerin_7003_assignsubmission_file/{}.ipynb"),
        ("Blackboard", "Week 1_login_c_attempt_2026-10-01-09-30-00_{}.ipynb"),
        ("Blackboard", "HW_1_0073_Versuch_2026-10-01-09-30-00_{}.ipynb"),
        ("Brightspace", "501-88 - Student Ç - Oct 1, 2026 930 AM - {}.ipynb"),
        ("Brightspace", "501-88 - Ç, Student - Oct 1, 2026 930 AM/{}.ipynb"),
        ("Brightspace", "login_c/{}.ipynb"),
        ("Brightspace", "Student Ç/{}.ipynb"),
    ],
)
def test_the_platforms_name_outranks_the_files_own_name_and_its_word(tmp_path, platform, path):
    text, _, (friend, _, sender) = exports.EXPORTS[platform]
    (found,) = match([file(path.format(friend), friend)], [roster_from(tmp_path, text)], WEEKS)
    assert (found.student, found.week) == (sender, "week-1")
    assert found.notes == [f"this notebook was made for {friend}"]


@pytest.mark.parametrize(
    "name", ["0072 (1)", "hw-LOGIN_B", "b@example.edu", "student_b_week_1", "B, Student", "pin-xyz"]
)
def test_any_column_names_a_student(tmp_path, name):
    lines = zip(exports.BRIGHTSPACE.splitlines(), ["PIN", "uvw", "xyz", "rst", ""], strict=True)
    roster = roster_from(tmp_path, "\n".join(f"{line},{pin}" for line, pin in lines))
    (found,) = match([file(f"{name}.ipynb", "B@example.edu")], [roster], WEEKS)
    assert (found.student, found.notes) == ("0072", [])


def test_an_identifier_inside_another_is_not_a_match():
    files = [file("s10.ipynb"), file("s1_0.ipynb"), file("s100.ipynb"), file("1/2-week-1.ipynb")]
    found = match(files, [Roster.of(["s1", "s10", "1", "2"])], WEEKS)
    assert [x.student for x in found] == ["s10", "s1", "", ""]


def test_namesakes_are_told_apart_by_their_notebooks_and_it_is_noted(tmp_path):
    roster = roster_from(tmp_path, exports.BRIGHTSPACE.replace(",B,", ",A,"))
    path = "501-88 - Student A - Oct 1, 2026 930 AM - hw.ipynb"
    own, other = match([file(path, "login_b"), file(path, "login_c")], [roster], WEEKS)
    assert (own.student, own.notes) == ("0072", ["the student is known only from the notebook"])
    assert other.student == ""


def test_a_stranger_or_a_test_user_cannot_hand_in_for_a_student(tmp_path):
    names = ["astudent_7001_911_x", "zstudent_7026_912_0071", "studenttest_7999_913_0072"]
    files = [file(f"{name}.ipynb", "0071") for name in names]
    found = match(files, [roster_from(tmp_path, exports.CANVAS)], WEEKS)
    assert [x.student for x in found] == ["0071", "", ""]
    assert "has another file" in found[1].notes[0] and "test user" in found[2].notes[0]


def test_another_weeks_notebook_in_a_download_is_noted(tmp_path):
    files = [file(f"x_700{k}_911_hw.ipynb", week=week) for k, week in [(1, 2), (2, 2), (3, 1)]]
    found = match(files, [roster_from(tmp_path, exports.CANVAS)], WEEKS)
    assert [x.astray for x in found] == [False, False, True]
    assert found[2].notes == ["handed in for week-2, so left out of the gradebook"]


def test_without_a_roster_the_file_names_the_student():
    files = [file("s1-week-1.ipynb"), file("Student A_55_assignsubmission_file/week-1.ipynb")]
    found = match(files, [Roster.of(["everyone"])], WEEKS)
    assert [x.student for x in found] == ["s1", "Student A"]


def test_a_zip_file_and_its_folder_give_the_same_files(tmp_path):
    inner = zipped({"work\\week-1.ipynb": "{}", "__MACOSX/._week-1.ipynb": ""})
    contents = {
        "a/work.zip": inner,
        "b.ipynb.txt": b"{}",
        "c.zip": b"broken",
        "index.html": b"",
        "Week 1_login_a_attempt_2026-10-01-09-30-00.txt": b"",
        ".ipynb_checkpoints/b-checkpoint.ipynb": b"{}",
    }
    (tmp_path / "download.zip").write_bytes(zipped(contents))
    for name, content in contents.items():
        (tmp_path / "folder" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "folder" / name).write_bytes(content)
    files = files_in(tmp_path / "download.zip")
    assert files == files_in(tmp_path / "folder")
    assert [(str(x.path), x.is_notebook) for x in files] == [
        ("a/work.zip/work/week-1.ipynb", True),
        ("b.ipynb.txt", True),
        ("c.zip", False),
    ]


def test_a_download_that_was_cut_short_is_refused(tmp_path):
    (tmp_path / "download.zip").write_bytes(zipped({"a.ipynb": "{}"})[:-30])
    with pytest.raises(CourseError, match="not a whole zip file"):
        files_in(tmp_path / "download.zip")
