"""A week's homework, read from weeks/, and one student's version of it.

A week is a notebook in jupytext's percent format. A line of its ``numbers`` cell that ends in
``# LOW to HIGH`` is drawn for each student, to the decimals of LOW. A Markdown cell with ``name``
and ``points`` is a question, and the next cell is its solution. If that is code, it sets the
variable ``name``, which is marked automatically. If it is Markdown, the lecturer marks the answer.
"""

import hashlib
import re
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any

import jupytext
from nbformat import NotebookNode

WEEKS = Path(__file__).parent / "weeks"
_DRAWN = re.compile(r"^(\w+) = \S+  # (\S+) to (\S+)$", re.MULTILINE)


@dataclass(frozen=True)
class Question:
    name: str
    points: int
    text: str
    solution: str
    written: bool


@dataclass(frozen=True)
class Homework:
    """The cells that come before the questions, and the questions."""

    name: str
    opening: list[NotebookNode]
    questions: list[Question]

    def given(self, cell: NotebookNode, seed: str, student: str) -> str:
        """An opening cell as one student gets it."""

        def drawn(line: re.Match[str]) -> str:
            name, low, high = line.groups()
            key = repr((seed, student.casefold(), self.name, name))
            return f"{name} = {_draw(key, Decimal(low), Decimal(high))}"

        if "numbers" not in cell.metadata.get("tags", []):
            return cell.source
        return f"STUDENT = {student!r}\n{_DRAWN.sub(drawn, cell.source)}"

    def answers(self, seed: str, student: str) -> dict[str, float]:
        """What the solutions give for one student's numbers."""
        opening = [self.given(x, seed, student) for x in self.opening if x.cell_type == "code"]
        numerical = [question for question in self.questions if not question.written]
        names: dict[str, Any] = {}
        exec("\n".join([*opening, *(question.solution for question in numerical)]), names)
        return {question.name: float(names[question.name]) for question in numerical}


def _draw(key: str, low: Decimal, high: Decimal) -> Decimal:
    """A number that depends on the key alone, whatever the machine or the version of Python."""
    step = Decimal(10) ** int(low.as_tuple().exponent)
    count = int((high - low) / step) + 1
    return low + step * (int.from_bytes(hashlib.sha256(key.encode()).digest()) % count)


def _read(path: Path) -> Homework:
    cells = jupytext.read(path, fmt="py:percent").cells
    first = next(k for k, cell in enumerate(cells) if "points" in cell.metadata)
    questions = [
        Question(
            name=asked.metadata["name"],
            points=asked.metadata["points"],
            text=asked.source,
            solution=solved.source,
            written=solved.cell_type == "markdown",
        )
        for asked, solved in zip(cells[first::2], cells[first + 1 :: 2], strict=True)
    ]
    return Homework(path.stem.replace("week", "week-"), cells[:first], questions)


def homeworks() -> list[Homework]:
    return [_read(path) for path in sorted(WEEKS.glob("week*.py"))]
