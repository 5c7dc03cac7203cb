"""A course's folder, once it is set. Marking goes by this, since weeks/ may have changed."""

import json
import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from . import CourseError
from .notebooks import Cell, read_cells, sections
from .roster import Roster

RECORD = Path("lecturer", "course.json")
#: What marking adds to the folder, besides marks.csv.
MARKED = "marked"
WRITTEN_MARKS = "written-marks.csv"


def autograder(folder: Path, week: str) -> Path:
    return folder / "lecturer" / "autograders" / f"{week}.zip"


def check_closed(*places: Path) -> None:
    """Refuse to begin replacing some files and folders, if that would have to stop halfway.

    Windows lets nobody move or delete a file that is open, as one in a spreadsheet is.
    """
    for place in places:
        for path in filter(Path.is_file, [place, *place.rglob("*")]):
            try:
                path.rename(path)
            except PermissionError:
                raise CourseError(
                    f"{path} is open in another program. Close it, and give this command again."
                ) from None


@dataclass(frozen=True)
class Asked:
    """A question as it was set. A written one has no variable, and is named by its number."""

    number: int
    points: int
    variable: str
    text: str
    solution: str

    @property
    def written(self) -> bool:
        return not self.variable


class Course:
    def __init__(self, folder: Path) -> None:
        if not (folder / RECORD).exists():
            raise CourseError(f"There is no course in {folder}. Set it first, or name its folder.")
        record = json.loads((folder / RECORD).read_bytes())
        self.folder = folder
        self.seed: str = record["seed"]
        self.students: list[str] = record["students"]
        self.roster = Roster(**record["roster"]) if "roster" in record else Roster.of(self.students)
        self.weeks = sorted(path.stem for path in autograder(folder, "").parent.glob("*.zip"))
        self.solution = cache(self._solution)
        self.questions = cache(self._questions)

    def points(self, week: str) -> int:
        return sum(question.points for question in self.questions(week))

    def _solution(self, week: str) -> list[Cell]:
        """Any student's solution. All have the same questions."""
        solutions = sorted(self.folder.glob(f"lecturer/solutions/*/{week}.ipynb"))
        if not solutions:
            raise CourseError(f"{self.folder} has lost its solutions to {week}. Set it again.")
        return read_cells(solutions[0].read_bytes())

    def _questions(self, week: str) -> list[Asked]:
        questions = []
        for number, (heading, *cells) in sections(self.solution(week)).items():
            title, text = heading.source[heading.source.index("## ") :].split("\n", 1)
            checks = re.findall(r'grader\.check\("(\w+)"\)', "".join(x.source for x in cells))
            solution = "\n\n".join(
                x.source for x in cells if "otter_assign_solution_cell" in x.tags
            )
            points = int(re.findall(r"\((\d+) point", title)[0])
            questions.append(Asked(number, points, "".join(checks), text.strip(), solution))
        return questions
