"""The exceptions and warnings of the package, and the checks that several modules share."""

import difflib
import math
from collections.abc import Iterable
from decimal import Decimal
from numbers import Real


class ModelError(ValueError):
    """A formula, model or argument cannot be used as given."""


class SolverError(RuntimeError):
    """A computation on a valid model could not be finished."""


class NegativeWarning(UserWarning):
    """A compartment fell below zero. Its values are reported as computed, never clipped."""


def brief(value: object) -> str:
    """The ``repr`` of a value, cut to fit in a message."""
    text = repr(value)
    return text if len(text) <= 80 else text[:77] + "..."


def finite(value: object, what: str) -> float:
    """Return ``value`` as a float, or refuse it under the name ``what``."""
    if getattr(value, "shape", None) == ():
        value = value.item()  # type: ignore[attr-defined]
    if not isinstance(value, Real | Decimal):
        raise ModelError(f"{what} must be one number, but it is {brief(value)}.")
    try:
        number = float(value)
    except OverflowError:
        number = math.inf
    if not math.isfinite(number):
        raise ModelError(f"{what} must be a finite number, but it is {number}.")
    return number


def suggest(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the known name nearest to ``name``, or else lists them."""
    known = list(known)
    close = [other for other in known if other.lower() == name.lower()]
    if close := close or difflib.get_close_matches(name, known, n=1, cutoff=0.7):
        return f"Did you mean {close[0]!r}?"
    return f"The known names are: {', '.join(known[:30]) or 'none'}."
