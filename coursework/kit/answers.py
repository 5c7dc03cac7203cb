"""Whether an answer is right, and if not, why. A student is never told what is right."""

import difflib
import hashlib
import math
import re
from collections.abc import Collection, Mapping, Sequence

#: The ratio of the ends of a band. An answer may lie in the right band or beside it.
BAND = 1.001
#: Rounding to this many digits moves a number by under 0.05 %, and so never costs a point.
DIGITS = 4
#: How alike two names must be, by difflib's ratio, for one to be offered as a slip for the other.
ALIKE = 0.75
#: More failed cells than this would bury the reason.
MOST_TOLD = 3
#: The cells that failed, as `watch` lists them.
Failures = Sequence[Mapping[str, str]]


def _band(value: float) -> int:
    return math.floor(math.log(abs(value), BAND))


def _hashed(owner: str, question: str, positive: bool, band: int) -> str:
    return hashlib.sha256(f"{owner} {question} {positive} {band}".encode()).hexdigest()[:16]


def fingerprint(owner: str, question: str, value: float) -> str:
    """A hash of the band in which a number lies."""
    return _hashed(owner, question, value > 0, _band(value))


def number_fault(owner: str, question: str, value: object, right: str) -> str:
    """What is wrong with a numerical answer. Nothing within 0.1 %, and something beyond 0.2 %."""

    def among(low: float, high: float) -> bool:
        first, last = sorted([_band(low), _band(high)])
        bands = range(first - 1, last + 2)
        return any(_hashed(owner, question, low > 0, band) == right for band in bands)

    try:
        number = float(value)  # type: ignore[arg-type]
    except (TypeError, ValueError, OverflowError):
        return f"{question} must be one real number, but it is of the type {type(value).__name__}."
    wrong = f"{question} is {number:.5g}, which is not the answer for your numbers."
    if not 1e-300 < abs(number) < 1e300:  # zero, infinite or undefined, or nearly so
        return wrong
    if among(number, number):
        return ""
    mantissa, exponent = f"{abs(number):.12e}".split("e")
    digits = len(mantissa.replace(".", "").rstrip("0"))
    rounding = 10.0 ** (int(exponent) - digits + 1) / 2
    if digits < DIGITS and among(number - rounding, number + rounding):
        return f"{question} is {number:g}, which has too few digits. Give at least {DIGITS}."
    if among(number / 100, number / 100):
        return f"{question} is {number:.5g}, which looks like a percentage. Give a fraction."
    if among(-number, -number):
        return f"{question} is {number:.5g}, which has the wrong sign."
    return wrong


def has_decimal_comma(value: object) -> bool:
    """Python reads 0,1825 as a pair of whole numbers."""
    if isinstance(value, tuple):
        return len(value) == 2 and all(isinstance(part, int) for part in value)
    return isinstance(value, str) and bool(re.fullmatch(r"\s*-?\d+,\d+\s*", value))


def comma_fault(question: str) -> str:
    return f"{question} has a decimal comma. Python needs a point, as in 0.25."


def _sets(source: str, name: str, value: str = "") -> bool:
    return bool(re.search(rf"^[^#\n]*\b{name}\s*=(?!=){value}", source, re.MULTILINE))


def cell_fault(question: str, failures: Failures) -> str:
    """What went wrong in the cell that sets an answer, if anything did."""
    own = [failure for failure in failures if _sets(failure["source"], question)]
    if not own:
        return ""
    fate = own[-1]["fate"]
    if "SyntaxError" in fate and _sets(own[-1]["source"], question, r"\s*-?\d+,\d+\s*(#|$)"):
        return comma_fault(question)  # as for 0,0825
    causes = [
        failure
        for name in re.findall(r"NameError: name '(\w+)'", fate)
        for failure in failures[: failures.index(own[-1])]
        if re.search(rf"\b{name}\b", failure["source"])
    ]
    return f"The cell that sets {question} {fate}.{_told(causes)}"


def _told(failures: Failures) -> str:
    told = ""
    for failure in failures[-MOST_TOLD:]:
        begins = failure["source"].strip().partition("\n")[0][:60]
        told += f" The cell that begins `{begins}` {failure['fate']}."
    return told


def absence(
    question: str, names: Mapping[str, object], others: Collection[str], failures: Failures
) -> str:
    """Why there is no answer to judge, if there is none. ``others`` are the week's own names."""
    if names.get(question, ...) is not ...:
        return ""
    fault = f"{question} is not defined."
    if question in names:
        fault = f"{question} is not answered: it is still `...`."
    own = {name.casefold(): name for name in names.keys() - {question, *others}}
    alike = difflib.get_close_matches(question.casefold(), own, n=1, cutoff=ALIKE)
    if alike:
        return f"{fault} You have a variable {own[alike[0]]}, but the name must be {question}."
    # A cell that failed, and sets no other answer, may have been meant for this one.
    return fault + _told([x for x in failures if not any(_sets(x["source"], y) for y in others)])
