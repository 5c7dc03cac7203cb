"""The check of one answer, which tells a student whether it is right and not what is.

The first three functions are copied into each of Otter's tests, so they import what they use.
"""

import inspect
import textwrap
from collections.abc import Mapping


def fingerprint(student: str, question: str, value: float, shift: int = 0) -> str:
    """A hash of the band, 0.1 % wide, in which a number lies, or of a band beside it."""
    import hashlib
    import math

    band = math.floor(math.log(abs(value), 1.001)) + shift
    sign = "+" if value > 0 else "-"
    return hashlib.sha256(f"{student.casefold()} {question} {sign} {band}".encode()).hexdigest()


def owner(named: object, students: list[str]) -> str:
    """Whose work this is: by the marking command, else by Gradescope, else by the notebook."""
    import json
    import os
    from pathlib import Path

    if len(students) == 1:
        return students[0]
    handed_in = Path("../submission_metadata.json")  # Gradescope's
    users = json.loads(handed_in.read_bytes()).get("users", []) if handed_in.exists() else []
    logins = [str(user.get(key)).casefold() for user in users for key in ("sid", "email")]
    listed = [student for student in students if student.casefold() in logins]
    return os.environ.get("EPIBOOK_STUDENT") or (listed[0] if listed else str(named))


def require(question: str, value: object, named: object, right: Mapping[str, str]) -> None:
    """Fail unless a value is in or beside the right band: within 0.1 %, and never over 0.2 %."""
    import math

    try:
        number = float(value)  # type: ignore[arg-type]
    except (TypeError, ValueError):
        raise AssertionError(f"Set {question} to one number.") from None
    student = owner(named, list(right))
    assert math.isfinite(number) and number != 0, f"{question} is not {number}."
    near = [fingerprint(student, question, number, shift) for shift in (-1, 0, 1)]
    assert right.get(student) in near, f"{question} is not {number:.5g}."


def otter_test(question: str, answers: Mapping[str, float]) -> str:
    """A test cell, from each student's answer. Otter hands it the notebook's variables."""
    right = {student: fingerprint(student, question, x) for student, x in answers.items()}
    parts = ["from collections.abc import Mapping"]
    parts += [inspect.getsource(fingerprint), inspect.getsource(owner), inspect.getsource(require)]
    parts.append(f"require({question!r}, {question}, STUDENT, {right!r})")
    return f"def test_{question}({question}, STUDENT):\n" + textwrap.indent(
        "\n".join(parts), "    "
    )
