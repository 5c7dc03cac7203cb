"""Set the six weeks of homework, or mark a folder of submissions."""

import argparse
import sys
from pathlib import Path

from . import CourseError
from .marking import SECONDS, mark
from .roster import read_roster
from .setting import EVERYONE, set_course

COURSE = Path("_build", "coursework")


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m coursework", description=__doc__)
    actions = parser.add_subparsers(dest="action", required=True)
    setting = actions.add_parser("set", help="write the homework, solutions and autograders")
    setting.add_argument("--seed", default="1", help="any text; it fixes the students' numbers")
    setting.add_argument("--roster", type=Path, help="a list of the students' identifiers")
    marking = actions.add_parser("mark", help="run the students' code, and write their marks")
    marking.add_argument("submissions", type=Path, help="a folder of notebooks")
    marking.add_argument("--marks", type=Path, help="by default, marks.csv in the course's folder")
    marking.add_argument("--seconds", type=float, default=SECONDS, help="for each notebook")
    for action in (setting, marking):
        action.add_argument("--course", type=Path, default=COURSE, help="the course's folder")
    return parser.parse_args()


def _set(arguments: argparse.Namespace) -> None:
    students = read_roster(arguments.roster) if arguments.roster else [EVERYONE]
    print(f"Versions: {len(students)}, from {students[0]!a} to {students[-1]!a}.")
    set_course(arguments.seed, students, arguments.course)
    print(f"Hand out {arguments.course / 'students'}, and keep {arguments.course / 'lecturer'}.")


def _mark(arguments: argparse.Namespace) -> None:
    target = arguments.marks or arguments.course / "marks.csv"
    if not arguments.seconds > 0:
        raise CourseError(f"The time for a notebook is {arguments.seconds:g}. Make it positive.")
    if arguments.marks and not target.parent.is_dir():
        raise CourseError(f"There is no folder {target.parent} for the marks.")
    marks = mark(arguments.submissions, arguments.course, arguments.seconds).encode()
    earlier = target
    while earlier.exists():  # the lecturer may have added the written marks to it
        earlier = earlier.with_stem(f"{earlier.stem}-old")
    if earlier != target and target.read_bytes() != marks:
        target.rename(earlier)
        print(f"The earlier marks are now in {earlier}.")
    target.write_bytes(marks)
    print(f"Wrote {target}. Read its column 'note'.")


if __name__ == "__main__":
    given = _arguments()
    try:
        {"set": _set, "mark": _mark}[given.action](given)
    except (CourseError, OSError) as error:
        sys.exit(str(error))
