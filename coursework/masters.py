"""A homework as the master notebook from which `otter assign` makes its versions."""

from collections.abc import Iterator, Mapping
from typing import Any

import yaml
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_raw_cell

from bookbuild.notebooks import METADATA

from .answers import otter_test
from .homework import Homework, Question

#: For each student, the answer to each question.
Answers = Mapping[str, Mapping[str, float]]

INSTRUCTIONS = """\
This homework has {points} points, and the numbers below are your own. Give each numerical answer \
to at least four digits, in the variable that is named. The check under it says whether it is \
right, and you may try as often as you like. Hand in this file, once it runs from top to bottom."""


def master(
    homework: Homework, seed: str, student: str, answers: Answers, options: Mapping[str, Any]
) -> NotebookNode:
    """A notebook with one student's numbers, and tests that know everyone in ``answers``."""
    config = {
        "name": homework.name,
        "export_cell": False,
        "run_tests": False,
        "generate": False,
        "tests": {"ok_format": False},
        **options,
    }
    cells = [new_raw_cell(f"# ASSIGNMENT CONFIG\n{yaml.safe_dump(config)}")]
    for cell in homework.opening:
        make = new_code_cell if cell.cell_type == "code" else new_markdown_cell
        cells.append(make(homework.given(cell, seed, student)))
    points = sum(question.points for question in homework.questions)
    cells.insert(2, new_markdown_cell(INSTRUCTIONS.format(points=points)))
    for number, question in enumerate(homework.questions, 1):
        cells += _question(number, question, answers)
    return new_notebook(cells=cells, metadata=METADATA | {"epibook": {"student": student}})


def _question(number: int, question: Question, answers: Answers) -> Iterator[NotebookNode]:
    config = {"name": question.name, "points": question.points, "manual": question.written}
    worth = f"{question.points} point{'s' * (question.points > 1)}"
    yield new_raw_cell(f"# BEGIN QUESTION\n{yaml.safe_dump(config)}")
    yield new_markdown_cell(f"## Question {number} ({worth})\n\n{question.text}")
    yield new_raw_cell("# BEGIN SOLUTION")
    if question.written:
        yield new_markdown_cell(question.solution)
        yield new_raw_cell("# END SOLUTION")
    else:
        solution = f"# BEGIN SOLUTION NO PROMPT\n{question.solution}\n# END SOLUTION"
        prompt = f'""" # BEGIN PROMPT\n{question.name} = ...\n"""; # END PROMPT'
        right = {student: own[question.name] for student, own in answers.items()}
        yield new_code_cell(f"{solution}\n{prompt}")
        yield new_raw_cell("# END SOLUTION")
        yield new_raw_cell("# BEGIN TESTS")
        yield new_code_cell(otter_test(question.name, right))
        yield new_raw_cell("# END TESTS")
    yield new_raw_cell("# END QUESTION")
