"""Set the six weeks of homework, or mark what the students have handed in."""

import argparse
import math
import sys
from pathlib import Path

from epibook.export import csv_text

from . import CourseError, results
from .course import MARKED, RECORD, Course, check_closed
from .download import files_in
from .kit.watch import SECONDS
from .marking import mark
from .matching import match
from .report import Report
from .returning import write_all
from .roster import EVERYONE, Roster, read_roster
from .written import WrittenMarks

COURSE = Path("_build", "coursework")
#: A day for one cell is as good as no limit, and the timers take no infinite time.
LONGEST_LIMIT = 86_400


def _path(text: str) -> Path:
    return Path(text).expanduser()


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m coursework", description=__doc__)
    actions = parser.add_subparsers(dest="action", required=True)
    setting = actions.add_parser("set", help="write the homework, solutions and autograders")
    setting.add_argument("--seed", default="1", help="any text; it fixes the students' numbers")
    marking = actions.add_parser("mark", help="run the students' code, and write their marks")
    marking.add_argument("submissions", type=_path, help="a folder or a zip file of notebooks")
    marking.add_argument("--marks", type=_path, help="by default, marks.csv in the course's folder")
    marking.add_argument("--seconds", type=float, default=SECONDS, help="for each cell")
    marking.add_argument("--written", type=_path, help="marks saved from a page of written answers")
    for action in (setting, marking):
        action.add_argument("--roster", type=_path, help="the class, as a list or as exported")
        action.add_argument("--column", help="the heading or number of the roster's identifiers")
        action.add_argument("--course", type=_path, default=COURSE, help="the course's folder")
    arguments = parser.parse_args()
    if arguments.column and not arguments.roster:
        parser.error("a column needs a roster")
    return arguments


def _set(arguments: argparse.Namespace) -> None:
    from .setting import set_course  # it loads Otter, which marking runs apart

    folder = arguments.course
    earlier = Course(folder) if (folder / RECORD).exists() else None
    roster = Roster.of([EVERYONE])
    if arguments.roster:
        roster = read_roster(
            arguments.roster, arguments.column, earlier.students if earlier else []
        )
    students = list(roster.rows)
    print(
        *roster.summary(),
        f"Versions: {len(students)}, from {students[0]!a} to {students[-1]!a}.",
        sep="\n",
    )
    kept = set_course(arguments.seed, roster, folder)
    print(f"Hand out {folder / 'class'} to everyone, or {folder / 'students'} one by one.")
    print(f"Keep {folder / 'lecturer'}.")
    if kept:
        print(
            "WARNING: The seed, the identifiers or the questions have changed. To mark notebooks "
            f"that are already out, give {kept} as the course."
        )


def _mark(arguments: argparse.Namespace) -> None:
    target = arguments.marks or arguments.course / "marks.csv"
    if math.isnan(arguments.seconds) or arguments.seconds <= 0:
        raise CourseError(f"The time for a cell is {arguments.seconds:g}. Make it positive.")
    if arguments.marks and not target.parent.is_dir():
        raise CourseError(f"There is no folder {target.parent} for the marks.")
    course = Course(arguments.course)
    rosters = _rosters(course, arguments)
    submissions = match(files_in(arguments.submissions), rosters, course.weeks)
    known = results.load(course.folder)
    seen = {student for week in known.values() for student in week}
    seen |= {x.student for x in submissions if x.student and x.week}
    listed = [] if list(rosters[0].rows) == [EVERYONE] else list(rosters[0].rows)
    roster = rosters[-1] if listed else Roster.of(sorted(seen))
    written = WrittenMarks(course, {*seen, *course.students, *roster.rows}, arguments.written)

    marked = mark(submissions, course, known, min(arguments.seconds, LONGEST_LIMIT))
    results.save(known, course.folder)
    # Marking may have taken an hour, in which the lecturer may have entered more marks.
    written = WrittenMarks(course, written.students, arguments.written)
    report = Report(course, roster, listed, marked, known, written)
    for week, students in known.items():
        for question in report.written_questions(week):
            for student, result in students.items():
                written.add(result, question, roster.name(student))
    check_closed(target, written.path, course.folder / MARKED)
    written.save()
    _write_marks(csv_text(report.rows()).encode(errors="replace"), target)
    print(*write_all(report), sep="\n")
    for warning in report.warnings(arguments.seconds):
        print(f"WARNING: {warning}")


def _rosters(course: Course, arguments: argparse.Namespace) -> list[Roster]:
    """The course's roster, and then any newer export. The last one shapes the gradebook."""
    if not arguments.roster:
        return [course.roster]
    export = read_roster(arguments.roster, arguments.column, course.students)
    if course.students == [EVERYONE]:
        print(*export.summary(), sep="\n")
        return [export]
    linked = export.linked_to(course.roster)
    if not linked.rows:
        raise CourseError(
            f"Nobody in {arguments.roster} is in this course, whose students begin with "
            f"{course.students[0]!r}. Export a column that the course's roster also had."
        )
    print(*linked.summary(), sep="\n")
    lacking = [student for student in course.students if student not in linked.rows]
    if lacking:
        print(f"WARNING: Not in this export, nor in the gradebook: {results.some_of(lacking)}.")
    return [course.roster, linked]


def _write_marks(marks: bytes, target: Path) -> None:
    earlier = target
    while earlier.exists():  # the lecturer may have added to it
        earlier = earlier.with_stem(f"{earlier.stem}-old")
    if earlier != target and target.read_bytes() != marks:
        target.rename(earlier)
        print(f"The earlier marks are now in {earlier}.")
    target.write_bytes(marks)
    print(f"Wrote {target}. Read its column 'note'.")


if __name__ == "__main__":
    given = _arguments()
    sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    try:
        {"set": _set, "mark": _mark}[given.action](given)
    except (CourseError, OSError) as error:
        sys.exit(str(error))
