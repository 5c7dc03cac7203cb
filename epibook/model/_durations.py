"""Durations of Python, NumPy and pandas, as plain numbers in a model's unit of time."""

import datetime
from collections.abc import Iterable, Iterator, ValuesView
from fractions import Fraction
from typing import TypeVar

import numpy as np

from .._checks import Duration
from ..errors import ModelError, brief, warn

_Given = TypeVar("_Given")

_DAY = 86_400
_YEAR = Fraction("365.25") * _DAY  # the Julian year, which is the usual one in epidemiology
_SMALL = ("s", "ms", "us", "ns", "ps", "fs", "as")
#: The length in seconds of each of NumPy's units.
_SECONDS: dict[str, Fraction | int] = {
    "Y": _YEAR,
    "M": _YEAR / 12,
    "W": 7 * _DAY,
    "D": _DAY,
    "h": 3600,
    "m": 60,
    **{code: Fraction(1, 1000**k) for k, code in enumerate(_SMALL)},
}
#: The spellings of a ``time_unit``, in the singular, by NumPy's code for it.
_SPELLINGS = {
    "Y": ("year", "yr", "y"),
    "M": ("month", "mo"),
    "W": ("week", "wk", "w"),
    "D": ("day", "d"),
    "h": ("hour", "hr", "h"),
    "m": ("minute", "min"),
    "s": ("second", "sec", "s"),
}


def in_unit(times: _Given, time_unit: str | None) -> _Given | float | list[object] | np.ndarray:
    """A time, or a collection of times, with every duration in it turned into a number.

    Anything else passes unchanged, to be checked by the caller.
    """
    if isinstance(times, float | int | str):
        return times
    if isinstance(times, datetime.timedelta):
        return float(_counted(np.asarray(np.timedelta64(times)), time_unit))
    if isinstance(times, list | tuple | Iterator | ValuesView):
        # One by one, since NumPy would give a plain number the unit of the duration beside it.
        return [in_unit(time, time_unit) for time in times]
    if hasattr(times, "__array__"):
        array = np.asarray(times)
        if array.dtype.kind == "m":
            return _counted(array, time_unit)
        if array.dtype.kind == "O" and has_durations(array.flat):
            return in_unit(array.tolist(), time_unit)
    return times


def has_durations(values: Iterable[object]) -> bool:
    return any(issubclass(kind, Duration) for kind in set(map(type, values)))


def _code(time_unit: str | None) -> str | None:
    """NumPy's code for a label such as "days" or "Weeks since 1 March"."""
    word = str(time_unit).lower().strip().partition(" ")[0]
    for code, spellings in _SPELLINGS.items():
        if word in spellings or word.removesuffix("s") in spellings:
            return code
    return None


def _counted(durations: np.ndarray, time_unit: str | None) -> np.ndarray:
    own, _ = np.datetime_data(durations.dtype)
    counts = np.asarray(durations / np.array(1, f"timedelta64[{own}]"))
    if own == "generic":
        return counts
    unit = _code(time_unit)
    if unit is not None:
        ratio = Fraction(_SECONDS[own]) / _SECONDS[unit]  # exact, so that whole days stay whole
        return counts * float(ratio.numerator) / float(ratio.denominator)
    problem = (
        f"A time is given as a duration, but the model's time_unit is {brief(time_unit)}. Give the "
        "model time_unit='days', or 'years', 'months', 'weeks', 'hours', 'minutes' or 'seconds'."
    )
    # Python and pandas keep every duration in seconds or less. A longer unit is the user's choice.
    if _SECONDS[own] <= 1:
        raise ModelError(problem)
    warn(f"{problem} It is read as a number of {_SPELLINGS[own][0]}s.")
    return counts
