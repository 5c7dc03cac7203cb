"""A week's homework, read from weeks/, and one student's version of it.

A week is a notebook in jupytext's percent format. In a cell with the tag ``numbers``, a line that
ends in ``# LOW to HIGH`` is drawn for each student, to the decimals of LOW. A Markdown cell with
``name`` and ``points`` is a question, and the last cell before the next question is its solution.
If that is code, it sets the variable ``name``, which is marked automatically. If it is Markdown,
the lecturer marks the answer.

One question is a *task*, which has many right answers. Its cell also has ``form``, which describes
an answer, and its text has blanks such as ``<<beds>>``. Before its solution stand a cell with the
tag ``check``, and cells that give each blank a value. The function ``check(answer)`` returns what
is wrong, or None. It sees the opening cells and the blanks, and nothing else.
"""

import hashlib
import re
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any

import jupytext
from nbformat import NotebookNode

from bookbuild.notebooks import tags

from .kit.homework import BLANK

WEEKS = Path(__file__).parent / "weeks"
_DRAWN = re.compile(r"^(\w+) = \S+  # (\S+) to (\S+)$", re.MULTILINE)


@dataclass(frozen=True)
class Question:
    """A question. A task has a ``form``, and the ``workings`` that fill its blanks and check it."""

    name: str
    points: int
    text: str
    solution: str
    written: bool
    form: str
    workings: list[NotebookNode]


@dataclass(frozen=True)
class Version:
    """One student's numbers, the values in their task, and their numerical answers."""

    numbers: dict[str, float]
    task: dict[str, float]
    answers: dict[str, float]


@dataclass(frozen=True)
class Homework:
    """The cells that come before the questions, and the questions."""

    name: str
    opening: list[NotebookNode]
    questions: list[Question]

    @property
    def task(self) -> Question | None:
        return next((question for question in self.questions if question.form), None)

    def task_record(self) -> dict[str, str]:
        """What a notebook needs to show the task and to check an answer."""
        if self.task is None:
            return {}
        cells = [x for x in self.opening if x.cell_type == "code" and "numbers" not in tags(x)]
        cells += [cell for cell in self.task.workings if "check" in tags(cell)]
        check = "\n".join(cell.source for cell in cells)
        return {"text": self.task.text, "form": self.task.form, "check": check}

    def given(self, cell: NotebookNode, seed: str, student: str) -> str:
        """A cell as one student gets it."""

        def drawn(line: re.Match[str]) -> str:
            name, low, high = line.groups()
            key = repr((seed, student.casefold(), self.name, name))
            return f"{name} = {_draw(key, Decimal(low), Decimal(high))}"

        return _DRAWN.sub(drawn, cell.source) if "numbers" in tags(cell) else cell.source

    def version(self, seed: str, student: str) -> Version:
        def run(cells: list[NotebookNode], names: dict[str, Any]) -> dict[str, Any]:
            code = [self.given(cell, seed, student) for cell in cells if cell.cell_type == "code"]
            exec("\n".join(code), names)
            return {name: value for name, value in names.items() if name != "__builtins__"}

        numbers = run([cell for cell in self.opening if "numbers" in tags(cell)], {})
        names = run(self.opening, {})
        blanks = {}
        if self.task:
            worked = run(self.task.workings, dict(names))
            blanks = {name: worked[name] for name in BLANK.findall(self.task.text)}
        numerical = [x for x in self.questions if not x.written and not x.form]
        exec("\n".join(question.solution for question in numerical), names)
        return Version(numbers, blanks, {x.name: float(names[x.name]) for x in numerical})


def _draw(key: str, low: Decimal, high: Decimal) -> Decimal:
    """A number that depends on the key alone, whatever the machine or the version of Python."""
    step = Decimal(10) ** int(low.as_tuple().exponent)
    count = int((high - low) / step) + 1
    return low + step * (int.from_bytes(hashlib.sha256(key.encode()).digest()) % count)


def _read(path: Path) -> Homework:
    cells = jupytext.read(path, fmt="py:percent").cells
    starts = [k for k, cell in enumerate(cells) if "points" in cell.metadata]
    questions = []
    for start, end in pairwise([*starts, len(cells)]):
        asked, *workings, solved = cells[start:end]
        question = Question(
            name=asked.metadata["name"],
            points=asked.metadata["points"],
            text=asked.source,
            solution=solved.source,
            written=solved.cell_type == "markdown",
            form=asked.metadata.get("form", ""),
            workings=workings,
        )
        questions.append(question)
    return Homework(path.stem.replace("week", "week-"), cells[: starts[0]], questions)


@cache
def homeworks() -> list[Homework]:
    return [_read(path) for path in sorted(WEEKS.glob("week*.py"))]
