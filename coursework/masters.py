"""A homework as the master notebook from which `otter assign` makes its versions."""

from collections.abc import Iterator, Mapping
from typing import Any

import yaml
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_raw_cell

from bookbuild.notebooks import METADATA, tags

from .homework import Homework, Question, Version
from .kit.homework import filled
from .packing import module_name

INSTRUCTIONS = """\
This homework has {points} points, and the numbers below are your own. Give each numerical answer \
to at least four digits, in the variable that is named. The check under it says whether it is \
right, and you may try as often as you like. Keep the headings, and write each answer under its \
question. Hand in this file, under any name, once it runs from top to bottom."""
IDENTIFY = 'STUDENT = ""  # between the quotes: your student number, login or e-mail address'
TASK = "Run the next cell to read this question, which has values of your own."


def master(
    homework: Homework, student: str, version: Version, options: Mapping[str, Any]
) -> NotebookNode:
    """One student's notebook. With no student, it asks who is reading it and then shows theirs."""
    config = {
        "name": homework.name,
        "init_cell": False,
        "export_cell": False,
        "run_tests": False,
        "generate": False,
        "tests": {"ok_format": False, "files": True},
        **options,
    }
    cells = [new_raw_cell(f"# ASSIGNMENT CONFIG\n{yaml.safe_dump(config)}")]
    for cell in homework.opening:
        make = new_code_cell if cell.cell_type == "code" else new_markdown_cell
        cells.append(make(_numbers(student, version) if "numbers" in tags(cell) else cell.source))
    points = sum(question.points for question in homework.questions)
    cells.insert(2, new_markdown_cell(INSTRUCTIONS.format(points=points)))
    for number, question in enumerate(homework.questions, 1):
        settings = {"name": question.name, "points": question.points, "manual": question.written}
        cells.append(new_raw_cell(f"# BEGIN QUESTION\n{yaml.safe_dump(settings)}"))
        cells += _asked(number, question, student, version)
        cells += _solved(question, version, module_name(homework))
        cells.append(new_raw_cell("# END QUESTION"))
    return new_notebook(cells=cells, metadata=METADATA | {"epibook": {"student": student}})


def _assignments(values: Mapping[str, float]) -> str:
    return "".join(f"{name} = {value}\n" for name, value in values.items())


def _numbers(student: str, version: Version) -> str:
    if student:
        return f"STUDENT = {student!r}\n{_assignments(version.numbers)}".strip()
    return f"{IDENTIFY}\n[{', '.join(version.numbers)}] = homework.numbers(STUDENT)"


def _asked(
    number: int, question: Question, student: str, version: Version
) -> Iterator[NotebookNode]:
    heading = f"## Question {number} ({question.points} point{'s' * (question.points > 1)})"
    if question.form and not student:
        yield new_markdown_cell(f"{heading}\n\n{TASK}")
        yield new_code_cell("homework.task(STUDENT)")
    else:
        yield new_markdown_cell(f"{heading}\n\n{filled(question.text, version.task)}")


def _solved(question: Question, version: Version, module: str) -> Iterator[NotebookNode]:
    yield new_raw_cell("# BEGIN SOLUTION")
    if question.written:
        yield new_markdown_cell(question.solution)
        yield new_raw_cell("# END SOLUTION")
        return
    # A task's values are in its text and in no variable, so each student must type in their own.
    values = _assignments(version.task) if question.form else ""
    solution = f"# BEGIN SOLUTION NO PROMPT\n{values}{question.solution}\n# END SOLUTION"
    prompt = f'""" # BEGIN PROMPT\n{question.name} = ...\n"""; # END PROMPT'
    yield new_code_cell(f"{solution}\n{prompt}")
    yield new_raw_cell("# END SOLUTION")
    yield new_raw_cell("# BEGIN TESTS")
    yield new_code_cell(
        f"def test_{question.name}(env):\n"
        f"    from {module}.homework import require\n"
        f"    require({question.name!r}, env)"
    )
    yield new_raw_cell("# END TESTS")
