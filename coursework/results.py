"""What marking has found so far, for each week and student. It outlasts one download."""

import hashlib
import json
import os
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from pathlib import Path

from .course import MARKED, Asked
from .notebooks import Cell
from .running import Outcome

RESULTS = Path(MARKED, "results.json")
#: The fewest characters, besides spaces, at which the same text is worth a look. Two students may
#: well type the same line of code.
SAME_WORDS = 20
SAME_CODE = 60


@dataclass
class Result:
    """A marked notebook. ``digest`` covers the file and its autograder."""

    student: str
    week: str
    file: str
    digest: str
    outcome: Outcome
    answers: dict[str, list[Cell]]
    #: The platform's own number for the sender, if the file's name had one.
    sender: str = ""

    @property
    def points(self) -> float:
        return sum(self.outcome.right.values())

    def answer(self, question: Asked) -> list[Cell]:
        return self.answers.get(str(question.number), [])

    def text(self, question: Asked) -> str:
        """An answer without its spaces and line breaks."""
        return "".join("".join(cell.source for cell in self.answer(question)).split())

    def version(self, question: Asked) -> str:
        """A short name that changes with an answer. A spreadsheet cannot take it for a number."""
        images = [image for cell in self.answer(question) for image in cell.images]
        return f"v{hashlib.sha256(repr([self.text(question), images]).encode()).hexdigest()[:8]}"


#: By week, and then by student.
Results = dict[str, dict[str, Result]]


def load(course: Path) -> Results:
    results: Results = defaultdict(dict)
    for row in json.loads((course / RESULTS).read_bytes()) if (course / RESULTS).exists() else []:
        row["outcome"] = Outcome(**row["outcome"])
        row["answers"] = {k: [Cell(**x) for x in cells] for k, cells in row["answers"].items()}
        results[row["week"]][row["student"]] = Result(**row)
    return results


def save(results: Results, course: Path) -> None:
    rows = [asdict(result) for week in results.values() for result in week.values()]
    replace(course / RESULTS, json.dumps(rows))


def replace(path: Path, text: str) -> None:
    """Write a file in one step, so that an interruption cannot leave half of it."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}")
    draft.write_bytes(text.encode(errors="replace"))
    os.replace(draft, path)


def same_text(result: Result, others: Iterable[Result], question: Asked) -> list[str]:
    """The classmates whose answer is the same text. It says nothing of who wrote it, or how."""
    text = result.text(question)
    if len(text) < (SAME_WORDS if question.written else SAME_CODE):
        return []
    return sorted({x.student for x in others if x.text(question) == text} - {result.student})


def some_of(students: list[str]) -> str:
    shown = 3
    more = f" and {len(students) - shown} more" if len(students) > shown else ""
    return ", ".join(students[:shown]) + more
