"""Each week's totals, in the layout that the roster's platform imports."""

import csv
import io
import re
from collections.abc import Mapping
from dataclasses import dataclass

from epibook.export import csv_text

from . import platforms
from .roster import IDENTIFIERS, Roster
from .tables import number, word

Table = list[list[str]]
#: What follows an assignment's title in its heading, and where that gives its points.
_AFTER_TITLE = re.compile(r" \(\d+\)$| \[Total Pts.*| Points Grade.*")
_POINTS = re.compile(r"(?:Total Pts: (?:up to )?|MaxPoints:)([\d.,]+)")


@dataclass(frozen=True)
class Week:
    """A week's points, and each student's total."""

    name: str
    points: int
    totals: Mapping[str, float]

    @property
    def title(self) -> str:
        return self.name.replace("week-", "Week ")

    def grade(self, student: str, out_of: float | None = None) -> str:
        scale = (out_of or self.points) / self.points
        return f"{round(self.totals.get(student, 0) * scale, 2):g}"


def totals(roster: Roster, weeks: list[Week]) -> Table:
    """For the lecturer's own records."""
    rows = [["student", "name", *(week.name for week in weeks), "total", "out_of"]]
    most = sum(week.points for week in weeks)
    for student in roster.rows:
        total = sum(week.totals.get(student, 0) for week in weeks)
        grades = [week.grade(student) for week in weeks]
        rows.append([student, roster.name(student), *grades, f"{total:g}", str(most)])
    return rows


def gradebook(roster: Roster, weeks: list[Week]) -> str:
    """The CSV text to import."""
    text = csv_text(_grades(roster, weeks))
    if roster.platform != platforms.BLACKBOARD:
        return text
    quoted = io.StringIO()  # Blackboard's manual asks for quotes around every cell
    csv.writer(quoted, quoting=csv.QUOTE_ALL).writerows(csv.reader(io.StringIO(text)))
    return quoted.getvalue()


def _grades(roster: Roster, weeks: list[Week]) -> Table:
    """The columns by which the platform knows a student, and one for each week.

    There is none for the sum, which the platform would count as one more assignment.
    """
    kept = _identity(roster)
    columns = [assignment(roster, week) for week in weeks]
    rows = [[roster.headings[k] or "student" for k in kept] + [heading for heading, _ in columns]]
    if roster.platform == platforms.CANVAS:
        points = [f"{most:g}" for _, most in columns]
        rows.append(["Points Possible", *[""] * (len(kept) - 1), *points])
    for student, cells in roster.rows.items():
        grades = [week.grade(student, most) for week, (_, most) in zip(weeks, columns, strict=True)]
        rows.append([cells[k] for k in kept] + grades)
    if roster.platform == platforms.BRIGHTSPACE:
        rows = [[*rows[0], "End-of-Line Indicator"], *([*row, "#"] for row in rows[1:])]
    return rows


def _identity(roster: Roster) -> list[int]:
    words = roster.words
    if roster.platform == platforms.CANVAS:  # it wants every column up to the section, in order
        return [k for k in range(words.index("section") + 1) if words[k]]
    wanted = {
        platforms.BRIGHTSPACE: ("orgdefinedid", "username"),
        platforms.BLACKBOARD: ("lastname", "firstname", "username", "studentid"),
    }
    if roster.platform in wanted:
        return [words.index(heading) for heading in wanted[roster.platform] if heading in words]
    own = platforms.own_column(roster.platform, words)
    return [k for k, x in enumerate(words) if k == roster.column or (x in IDENTIFIERS and k != own)]


def assignment(roster: Roster, week: Week) -> tuple[str, float]:
    """The heading and the points of the export's assignment of that title, or of a new one."""
    for k, heading in enumerate(roster.headings):
        if roster.platform and word(_AFTER_TITLE.sub("", heading)) == word(week.title):
            stated = _POINTS.findall(heading)
            if roster.platform == platforms.CANVAS:  # its row of points is no student's
                stated = [row[k] for row in roster.skipped if not row[roster.words.index("id")]]
            return heading, next(filter(None, map(number, stated)), week.points)
    suffix = " Points Grade" if roster.platform == platforms.BRIGHTSPACE else ""
    return week.title + suffix, week.points


def worksheet(roster: Roster, week: Week) -> Table:
    """Moodle's grading worksheet of one assignment, with the grades filled in."""
    words = roster.words
    grade = next(k for k, x in enumerate(words) if x in platforms.WORKSHEET_GRADE)
    most = next(k for k, x in enumerate(words) if x in platforms.WORKSHEET_MAXIMUM)
    rows = [roster.headings]
    for student, cells in roster.rows.items():
        # Moodle writes - for a date that it lacks, which in CSV would gain an apostrophe.
        row = ["" if cell == "-" else cell for cell in cells]
        row[grade] = week.grade(student, number(cells[most]))
        rows.append(row)
    return rows
