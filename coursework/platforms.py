"""How each learning platform lays out its exports and names the files in its downloads.

Headings are written here as `tables.word` gives them.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

CANVAS = "Canvas"
WORKSHEET = "Moodle's grading worksheet"
BLACKBOARD = "Blackboard"
BRIGHTSPACE = "Brightspace"

#: The worksheet's column for the mark, and the one for its maximum, in English and in German.
WORKSHEET_GRADE = ("grade", "bewertung")
WORKSHEET_MAXIMUM = ("maximumgrade", "bestwertung")

#: The accounts with which a lecturer sees the course as a student does.
_TEST_USERS = {
    CANVAS: re.compile(r"Student, Test|Test Student"),
    BRIGHTSPACE: re.compile(r"#?(ZZDemo|ZZStudent|(D2L)?Demo[._]?Student.*)", re.IGNORECASE),
}
_PREVIEW_USER = re.compile(r".+_previewuser", re.IGNORECASE)  # Blackboard's
#: In any language, Canvas's test student has such a login, and no number from the registry.
_TEST_LOGIN = re.compile(r"[0-9a-f]{40}")
#: What each platform puts before the name that the student gave a file.
_LABELS = (
    re.compile(r"(?P<name>.+?)_(?P<number>\d+)_assignsubmission_"),  # Moodle
    re.compile(r"\d+-\d+ - (?P<name>.+?) - "),  # Brightspace
    # Blackboard: the assignment, the user name, "attempt" in some language, and the time.
    re.compile(r"(?!gradebook_)(?P<ending>.+?_.+?)_[^\W\d_]+_\d{4}(-\d\d){5}(_|\.|$)"),
    re.compile(r"(?P<name>\w+?)_(LATE_)?(?P<number>\d+)_\d{3,}_"),  # Canvas
)
#: What Blackboard and Brightspace add to a download.
_RECEIPTS = re.compile(r".+_\d{4}(-\d\d){5}\.txt|index\.html")


@dataclass(frozen=True)
class Label:
    """Whom a platform names as a file's sender: its own number, and what may be their name."""

    number: str
    names: list[str]

    @property
    def is_test_user(self) -> bool:
        return self.names[0] == "studenttest" or bool(_PREVIEW_USER.fullmatch(self.names[0]))


def platform_of(headings: Sequence[str]) -> str:
    """Whose export has these headings. Moodle's export of grades is a plain table, with none."""
    found = set(headings)
    if found & {"orgdefinedid", "endoflineindicator"}:
        return BRIGHTSPACE
    if {"id", "section"} <= found and found & {"student", "lastname"}:
        return CANVAS
    if found.intersection(WORKSHEET_GRADE) and found.intersection(WORKSHEET_MAXIMUM):
        return WORKSHEET if found & {"identifier", "id"} else ""
    if "username" in found and found & {"lastaccess", "availability"}:
        return BLACKBOARD
    return BLACKBOARD if any("totalpts" in heading for heading in found) else ""


def own_column(platform: str, headings: Sequence[str]) -> int | None:
    """The column of a platform's internal numbers, which name its files but no student knows."""
    if platform not in (CANVAS, WORKSHEET):
        return None
    return headings.index("identifier" if "identifier" in headings else "id")


def is_test_user(platform: str, row: Mapping[str, str]) -> bool:
    if _TEST_LOGIN.fullmatch(row.get("sisloginid", "")) and not row.get("sisuserid"):
        return True
    patterns = [_PREVIEW_USER, _TEST_USERS.get(platform, _PREVIEW_USER)]
    return any(pattern.fullmatch(cell) for pattern in patterns for cell in row.values())


def is_receipt(name: str) -> bool:
    return bool(_RECEIPTS.fullmatch(name))


def label_of(name: str) -> Label | None:
    """The platform's part of the name of a file or a folder, if it has one."""
    found = list(filter(None, (pattern.match(name) for pattern in _LABELS)))
    if not found:
        return None
    parts = found[0].groupdict()
    if "ending" in parts:  # either of the assignment and the user name may hold underscores
        words = parts["ending"].split("_")
        return Label("", ["_".join(words[k:]) for k in range(1, len(words))])
    return Label(parts.get("number", ""), [parts["name"]])
