"""The exceptions and warnings of the package, and the parts from which messages are made."""

import datetime
import difflib
import inspect
import math
import warnings
from collections.abc import Iterable
from decimal import Decimal
from numbers import Real

import numpy as np

LONGEST_QUOTE = 80  # characters of a value that a message repeats
MOST_LISTED = 30  # names that a message lists
LIKENESS = 0.7  # difflib's ratio, above which a name is taken for a misspelling of another

COUNT_DAYS = (
    "Time in a model is a plain number, so count the days from your first date: "
    "(date(2020, 10, 15) - date(2020, 3, 1)).days"
)
STEPPED_OVER = "A solver steps over the instant at which two values are equal."


class ModelError(ValueError):
    """A formula, model or argument cannot be used as given."""


class SolverError(RuntimeError):
    """A computation on a valid model could not be finished."""

    #: For a run that failed: a key of the solvers' table of failures, the time, and the
    #: compartment if one is at fault.
    cause = ""
    t = math.nan
    name = ""


class NegativeWarning(UserWarning):
    """A compartment fell below zero. Its values are reported as computed, never clipped."""


class AccuracyWarning(UserWarning):
    """A compartment has shrunk to the rounding error of its own rate, and has lost its digits."""


def warn(message: str) -> None:
    """Give a warning at the line that called the package, however deep within it we are."""
    frame = inspect.currentframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").startswith(f"{__package__}."):
        frame = frame.f_back
        level += 1
    warnings.warn(message, stacklevel=level)


def brief(value: object) -> str:
    """The ``repr`` of a value, cut to fit in a message."""
    text = repr(value)
    if len(text) <= LONGEST_QUOTE:
        return text
    return text[: LONGEST_QUOTE - 3] + "..."


def suggest(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the known name nearest to ``name``, or else lists them."""
    known = list(known)
    close = [other for other in known if other.lower() == name.lower()]
    close = close or difflib.get_close_matches(name, known, n=1, cutoff=LIKENESS)
    if close:
        return f"Did you mean {close[0]!r}?"
    return f"The known names are: {', '.join(known[:MOST_LISTED]) or 'none'}."


def refuse_calendar(value: object, what: str) -> None:
    """Refuse dates and durations, which NumPy would turn into a count of their own units."""
    kind = getattr(getattr(value, "dtype", None), "kind", None)
    if kind == "M" or isinstance(value, datetime.date):
        raise ModelError(f"{what} cannot be a date, such as {brief(value)}. {COUNT_DAYS}.")
    if kind == "m" or isinstance(value, datetime.timedelta):
        raise ModelError(
            f"{what} cannot be a duration, such as {brief(value)}. Divide it by the model's "
            "unit of time to get a plain number: duration / np.timedelta64(1, 'D') for days."
        )


def finite(value: object, what: str) -> float:
    """Return ``value`` as a float, or refuse it under the name ``what``."""
    if type(value) is not float:
        refuse_calendar(value, what)
        if getattr(value, "shape", None) == () and hasattr(value, "item"):
            value = math.nan if np.ma.is_masked(value) else value.item()
        if not isinstance(value, Real | Decimal):
            raise ModelError(f"{what} must be one number, but it is {brief(value)}.")
    try:
        number = float(value)
    except OverflowError:
        number = math.inf
    if not math.isfinite(number):
        raise ModelError(f"{what} must be a finite number, but it is {number}.")
    return number
