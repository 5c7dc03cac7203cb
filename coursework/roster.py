"""A class list, as an editor, a spreadsheet, a registry or a learning platform saves it."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from . import CourseError, platforms
from .tables import Rows, known_in, read_table, tidy, word

#: The one student of a course that has no roster.
EVERYONE = "everyone"
#: The headings of a column of identifiers, in order of preference.
IDENTIFIERS = (
    *("id", "ids", "identifier", "identifiers", "studentid", "studentids", "sid", "idnumber"),
    *("studentnumber", "studentno", "sisuserid", "orgdefinedid", "matrikelnummer", "matrikelnr"),
    *("idnummer", "userid", "netid", "sisloginid", "username", "benutzername", "anmeldename"),
    *("login", "email", "emails", "emailaddress", "emailadresse"),
)
FULL_NAMES = (
    *("student", "students", "name", "names", "studentname", "fullname", "vollständigername"),
    "roster",
)
FIRST_NAMES = ("firstname", "givenname", "vorname")
LAST_NAMES = ("lastname", "surname", "familyname", "nachname")
#: File systems allow 255 bytes in a name, and a letter takes up to four.
LONGEST = 60
_WINDOWS_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)


@dataclass
class Roster:
    """Each student's row, by their identifier. A bare list has one column, with no heading."""

    headings: list[str]
    rows: dict[str, list[str]]
    column: int = 0
    #: The rows that are not students, such as Canvas's "Points Possible".
    skipped: list[list[str]] = field(default_factory=list)

    @classmethod
    def of(cls, students: Sequence[str]) -> "Roster":
        return cls([""], {student: [student] for student in students})

    @property
    def words(self) -> list[str]:
        return [word(heading) for heading in self.headings]

    @property
    def platform(self) -> str:
        return platforms.platform_of(self.words)

    def cells(self, student: str, headings: Collection[str]) -> list[str]:
        """What a student has under some headings."""
        row = zip(self.words, self.rows.get(student, []), strict=False)
        return [plain(cell) for heading, cell in row if heading in headings and plain(cell)]

    def name(self, student: str) -> str:
        parts = self.cells(student, FIRST_NAMES) + self.cells(student, LAST_NAMES)
        full = self.cells(student, FULL_NAMES)
        return " ".join(parts if len(parts) > 1 else parts + full[:1])

    def own_number(self, student: str) -> str:
        """The platform's internal number for a student, if the roster has it."""
        column = platforms.own_column(self.platform, self.words)
        return "" if column is None else re.sub(r"\D", "", self.rows[student][column])

    def logins(self, student: str) -> list[str]:
        """What a student may call themselves."""
        return list(filter(None, [student, *self.cells(student, IDENTIFIERS), self.name(student)]))

    def linked_to(self, earlier: "Roster") -> "Roster":
        """This export, under the identifiers of an earlier one. Newcomers are skipped."""
        owners = defaultdict(set)
        for student in self.rows:
            for login in self.logins(student):
                owners[login.casefold()].add(student)
        rows = {}
        left = dict(self.rows)
        for by_name in (False, True):  # a namesake must not take the row of someone who is known
            for student in [x for x in earlier.rows if x not in rows]:
                name = earlier.name(student)
                logins = [x for x in earlier.logins(student) if by_name or x != name]
                sure = [owners[x.casefold()] for x in logins if len(owners[x.casefold()]) == 1]
                if sure and min(sure[0]) in left:
                    rows[student] = left.pop(min(sure[0]))
        rows = {student: rows[student] for student in earlier.rows if student in rows}
        return Roster(self.headings, rows, self.column, [*self.skipped, *left.values()])

    def summary(self) -> list[str]:
        """Which column was taken, and which rows were not."""
        lines = [f"The roster is an export of {self.platform}."] if self.platform else []
        if self.headings[self.column]:
            lines.append(f"The identifiers are from the column {self.headings[self.column]!r}.")
        if len(self.headings) > 1:
            lines.append("To take another, give COLUMN= to make, or --column.")
        lines += [f"Skipped: {', '.join(list(filter(None, x))[:3])}" for x in self.skipped]
        return lines


def plain(cell: str) -> str:
    """A cell without the # that Brightspace puts before an identifier."""
    return cell.removeprefix("#")


def folder_name(student: str) -> str:
    """An identifier as the name of a folder, on any system."""
    name = re.sub(r"[^\w@.+-]|^\.|\.$", "_", student)
    return f"_{name}" if _WINDOWS_DEVICES.fullmatch(name) else name


def read_roster(path: Path, column: str | None = None, known: Collection[str] = ()) -> Roster:
    """The students, by the column with a given heading or number, or else by the likeliest.

    That is the one with the identifiers that are ``known`` already, so that nobody's numbers move.
    """
    wanted = [word(column)] if column and not column.isdecimal() else []
    sought = {*IDENTIFIERS, *FULL_NAMES, *FIRST_NAMES, *LAST_NAMES, *wanted}
    table = {line: list(map(tidy, row)) for line, row in read_table(path, sought).items()}
    headings, rows = _under_headings(table, sought, numbered=bool(column) and not wanted)
    roster = Roster(headings, {})
    others = [line for line, cells in rows.items() if _is_no_student(roster, cells)]
    roster.skipped = [rows.pop(line) for line in others]
    if not rows:
        raise CourseError(f"The roster {path} lists nobody. Put one identifier on each line.")
    roster.column = _chosen(roster, column) if column else _likeliest(roster, rows, known)
    lines: dict[str, int] = {}
    for line, cells in rows.items():
        student = plain(cells[roster.column])
        _check(student, line, headings[roster.column])
        first = lines.setdefault(folder_name(student).casefold(), line)
        if first != line:
            raise CourseError(
                f"Line {line} of the roster has {student!r}, and line {first} has the same, apart "
                "from any capitals or punctuation. Give each student one line."
            )
        roster.rows[student] = cells
    return roster


def _under_headings(table: Rows, sought: set[str], numbered: bool) -> tuple[list[str], Rows]:
    """The headings and the rows below them. Lines above are a title, and a heading may recur."""
    listed = {line: cells for line, cells in table.items() if not _is_comment(cells)}
    top = max(listed, key=lambda line: known_in(listed[line], sought), default=0)
    if not top or not known_in(listed[top], sought):
        rows = listed or {line: x for line, x in table.items() if re.fullmatch(r"#\S+", x[0])}
        if not numbered:
            return [""], {line: [_only(cells, line)] for line, cells in rows.items()}
        headings = [""] * max(map(len, rows.values()), default=0)
        return headings, {line: _fitted(headings, cells, line) for line, cells in rows.items()}
    headings = listed[top]
    if _is_lone(headings):
        _check_title({line: cells for line, cells in listed.items() if line < top}, top)
    if platforms.platform_of(list(map(word, headings))) == platforms.BRIGHTSPACE:
        listed = {line: x for line, x in table.items() if line in listed or any(x[1:])}
    below = {line: cells for line, cells in listed.items() if line > top and cells != headings}
    return headings, {line: _fitted(headings, cells, line) for line, cells in below.items()}


def _is_comment(cells: list[str]) -> bool:
    """A lone # is none: it heads a column of row numbers, or is Brightspace's empty identifier."""
    return cells[0].startswith("#") and not (cells[0] == "#" and any(cells[1:]))


def _check_title(above: Rows, heading: int) -> None:
    """A single word above a single heading may be a student, who must not be dropped."""
    for line, cells in above.items():
        filled = list(filter(None, cells))
        if len(filled) == 1 and " " not in filled[0]:
            raise CourseError(
                f"Line {heading} of the roster looks like a heading, but {filled[0]!r} stands "
                f"above it, on line {line}. Put the heading first, or leave it out."
            )


def _fitted(headings: list[str], cells: list[str], line: int) -> list[str]:
    """A row with one cell for each heading."""
    if any(cells[len(headings) :]):
        raise CourseError(
            f"Line {line} of the roster has more cells than the headings: {cells}. "
            "Put an identifier that contains a comma in double quotes."
        )
    return (cells + [""] * len(headings))[: len(headings)]


def _only(cells: list[str], line: int) -> str:
    filled = list(filter(None, cells))
    if len(filled) > 1:
        raise CourseError(
            f"Line {line} of the roster has several cells: {filled}. Put one identifier on each "
            "line, or name their column with COLUMN= to make, or --column."
        )
    return filled[0]


def _is_no_student(roster: Roster, cells: list[str]) -> bool:
    """A test user, a remark in an export, or a row in which Canvas describes the assignments."""
    if roster.platform and _is_lone(cells):
        return True
    row = dict(zip(roster.words, cells, strict=True))
    named = [cell for heading, cell in row.items() if heading in IDENTIFIERS]
    about_assignments = roster.platform == platforms.CANVAS and not any(named)
    return about_assignments or platforms.is_test_user(roster.platform, row)


def _is_lone(cells: list[str]) -> bool:
    """Whether a row has a single cell, as a footer does."""
    return sum(map(bool, cells)) == 1


def _chosen(roster: Roster, column: str) -> int:
    if column.isdecimal() and 1 <= int(column) <= len(roster.headings):
        return int(column) - 1
    if word(column) not in filter(None, roster.words):
        raise CourseError(
            f"The roster has no column {column!r}. Give a number from 1 to {len(roster.headings)}"
            f", or one of its headings: {list(filter(None, roster.headings))}."
        )
    return roster.words.index(word(column))


def _likeliest(roster: Roster, rows: Rows, known: Collection[str]) -> int:
    """The column with the known students, or else the best that has something for everyone."""
    full = [cells for cells in rows.values() if not _is_lone(cells)] or list(rows.values())
    columns = [[plain(cell) for cell in column] for column in zip(*full, strict=True)]
    words = roster.words
    ranked = [words.index(heading) for heading in IDENTIFIERS + FULL_NAMES if heading in words]
    own = platforms.own_column(roster.platform, words)
    ranked.sort(key=lambda k: (words[k] in FULL_NAMES, k == own))
    if roster.platform == platforms.WORKSHEET:  # its own numbers change with each assignment
        ranked.sort(key=lambda k: k == own)
    overlaps = {k: len(set(known) & set(columns[k])) for k in [*ranked, *range(len(columns))]}
    if any(overlaps.values()):
        return max(overlaps, key=overlaps.__getitem__)
    if not ranked and len(columns) > 1:
        raise CourseError(
            f"Which of the roster's columns {roster.headings} identifies a student? "
            "Name it with COLUMN= to make, or --column."
        )
    return next((k for k in ranked if all(columns[k])), ranked[0] if ranked else 0)


def _check(student: str, line: int, heading: str) -> None:
    if not student:
        raise CourseError(f"Line {line} of the roster has nothing under {heading!r}.")
    if re.fullmatch(r"\d[.,]\d+E\+\d+", student, re.IGNORECASE):
        raise CourseError(
            f"Line {line} of the roster has {student}, which a spreadsheet has rounded. "
            "Format the column as text, and enter the identifiers again."
        )
    if len(student) > LONGEST:
        raise CourseError(f"Line {line} of the roster has over {LONGEST} characters. Shorten it.")
