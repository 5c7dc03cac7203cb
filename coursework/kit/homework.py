"""What a notebook calls: a student's numbers and task, and the check of each answer.

Everything about the week is in week.json, beside this file. It knows students by a hash alone.
"""

import hashlib
import json
import os
import re
import unicodedata
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

import otter
from IPython.display import Markdown

from . import watch
from .answers import absence, cell_fault, comma_fault, has_decimal_comma, number_fault

#: Gradescope says here who handed the notebook in. `otter run` writes an empty one.
HANDED_IN = Path("..", "submission_metadata.json")
#: Where a task's text has one of the student's own values.
BLANK = re.compile(r"<<(\w+)>>")


def key(salt: str, identifier: str) -> str:
    typed = unicodedata.normalize("NFC", identifier).strip().lstrip("#").casefold()
    return hashlib.sha256(f"{salt} {typed}".encode()).hexdigest()[:16]


def filled(text: str, values: Mapping[str, object]) -> str:
    return BLANK.sub(lambda blank: str(values[blank[1]]), text)


@cache
def _week() -> dict[str, Any]:
    return json.loads(Path(__file__).with_name("week.json").read_bytes())


def _find(identifier: object) -> str | None:
    """The key of the version that belongs to any of a student's identifiers."""
    if len(_week()["versions"]) == 1:
        return next(iter(_week()["versions"]))
    return _week()["aliases"].get(key(_week()["salt"], str(identifier)))


def _sender() -> str | None:
    """Whose work is being marked, by the marking command or by Gradescope."""
    users = json.loads(HANDED_IN.read_bytes()).get("users", []) if HANDED_IN.exists() else []
    logins = [user.get(field) for user in users for field in ("sid", "email", "name")]
    known = map(_find, filter(None, [os.environ.get("EPIBOOK_STUDENT"), *logins]))
    return next(filter(None, known), None)


def _owner(identifier: object) -> str:
    owner = _find(identifier) or _sender()
    if owner is None:
        raise LookupError(
            f"STUDENT is {identifier!r}, which is not on the class list. Enter your student "
            "number, login or e-mail address, in quotes. If none works, ask your lecturer."
        )
    return owner


def start(folder: str) -> otter.Notebook:
    """Otter's grader, with its tests in a folder, so that the notebook may have any name."""
    if HANDED_IN.exists():
        watch.start()
    return otter.Notebook(tests_dir=str(Path(folder, "tests")))


def numbers(identifier: object) -> list[float]:
    """Show a student's numbers, and return them."""
    own = _week()["versions"][_owner(identifier)]["numbers"]
    print(*(f"{name} = {value}" for name, value in own.items()), sep="\n")
    return list(own.values())


def task(identifier: object) -> Markdown:
    """The week's task, in words, with a student's own values."""
    own = _week()["versions"][_owner(identifier)]["task"]
    return Markdown(filled(_week()["task"]["text"], own))


def require(question: str, names: Mapping[str, Any]) -> None:
    """Otter's test of one question: fail, with the reason, unless the answer is right."""
    try:
        owner = _sender() or _owner(names.get("STUDENT"))
    except LookupError as error:
        raise AssertionError(str(error)) from None
    version = _week()["versions"][owner]
    failures = names.get(watch.FAILURES, [])
    missing = absence(question, names, [*version["answers"], *version["numbers"]], failures)
    fault = missing or _fault(question, names[question], owner)
    if not fault:
        return
    if _find(names.get("STUDENT")) not in (None, owner):
        raise AssertionError(f"This notebook has another student's numbers. {fault}")
    raise AssertionError(cell_fault(question, failures) or fault)


def _fault(question: str, value: object, owner: str) -> str:
    version = _week()["versions"][owner]
    if has_decimal_comma(value):
        return comma_fault(question)
    if question in version["answers"]:
        return number_fault(owner, question, value, version["answers"][question])
    return task_fault(question, value, _week()["task"], version["numbers"] | version["task"])


def task_fault(
    question: str, value: object, task: Mapping[str, str], given: Mapping[str, object]
) -> str:
    """What the week's own ``check`` finds wrong. It runs apart from the student's variables."""
    names: dict[str, Any] = dict(given)
    exec(task["check"], names)
    try:
        return names["check"](value) or ""
    except (TypeError, ValueError, LookupError, AttributeError, ArithmeticError) as error:
        # An answer may be any object, and a check reads it as if it had the form that was asked.
        return (
            f"{question} must be {task['form']}, with a point and no comma in a decimal. "
            f"It is {str(value)[:60]}, and reading that gave {type(error).__name__}: {error}"
        )
