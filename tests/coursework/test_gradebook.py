"""The file that each platform imports."""

import pytest

from coursework.gradebook import Week, gradebook, totals, worksheet
from tests.coursework import exports
from tests.coursework.lecturer import roster_from

EXPECTED = {
    "Canvas": [
        "Student,ID,SIS User ID,SIS Login ID,Section,Week 1 (501),Week 2",
        "Points Possible,,,,,30,15",
        '"A, Student",7001,0071,login_a,Section 1,25,3',
    ],
    "Moodle": ["ID number,Email address,Week 1,Week 2", "0071,a@example.edu,12.5,3"],
    "worksheet": ["Email address,Week 1,Week 2", "a@example.edu,12.5,3"],
    "Blackboard": [
        '"Last Name","First Name","Username","Student ID",'
        '"Week 1 [Total Pts: 15 Score] |501","Week 2"',
        '"A","Student","login_a","0071","12.5","3"',
    ],
    "Brightspace": [
        "OrgDefinedId,Username,Week 1 Points Grade,Week 2 Points Grade,End-of-Line Indicator",
        "#0071,#login_a,12.5,3,#",
    ],
}


def weeks_of(student):
    return [Week("week-1", 15, {student: 12.5}), Week("week-2", 15, {student: 3})]


@pytest.mark.parametrize("platform", EXPECTED)
def test_the_gradebook_has_the_platforms_layout(tmp_path, platform):
    text, _, students = exports.EXPORTS[platform]
    roster = roster_from(tmp_path, text)
    lines = gradebook(roster, weeks_of(students[0])).splitlines()
    assert lines[:-2] == EXPECTED[platform]
    assert all(",0,0" in line.replace('"', "") for line in lines[-2:])
    assert totals(roster, weeks_of(students[0]))[1][2:] == ["12.5", "3", "15.5", "30"]


@pytest.mark.parametrize(
    ("text", "grade"), [(exports.WORKSHEET, "83.33"), (exports.GERMAN_WORKSHEET, "12.5")]
)
def test_moodles_worksheet_is_filled_in_to_its_own_maximum(tmp_path, text, grade):
    roster = roster_from(tmp_path, text)
    headings, first, *_ = worksheet(roster, weeks_of("a@example.edu")[0])
    assert headings == roster.headings
    assert first[0].endswith("7001") and first[4] == grade
