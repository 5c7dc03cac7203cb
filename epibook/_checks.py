"""Users' containers, taken as they hold them and turned into dictionaries, lists and arrays."""

import math
from collections.abc import Iterable, Iterator, Mapping, Set, ValuesView
from typing import Any

import numpy as np

from .errors import COUNT_DAYS, ModelError, brief, finite, refuse_calendar

#: How Python, NumPy, a masked array and pandas print a missing value.
_GAPS = ("", "None", "nan", "NaN", "--", "<NA>", "NaT")


def is_table(value: Any) -> bool:
    """Whether a value has ``items()``, as a dictionary and a pandas Series or DataFrame do."""
    return callable(getattr(value, "items", None))


def listed(value: Any) -> list[Any]:
    """The members of any collection, or a list of the one value that was given in its place."""
    single = isinstance(value, str | bytes) or getattr(value, "shape", None) == ()
    if single or not isinstance(value, Iterable):
        return [value]
    return list(value)


def column(cells: Any, name: str) -> tuple[float, ...]:
    """A table's column of finite numbers. A refusal names the row."""
    if isinstance(cells, Set | Mapping | str) or len(getattr(cells, "shape", ())) > 1:
        raise ModelError(
            f"A table's {name} must be one list, array or pandas column, but it is {brief(cells)}."
        )
    return tuple(
        _cell(x, f"Row {row} of the table's {name}") for row, x in enumerate(listed(cells))
    )


def _cell(value: Any, what: str) -> float:
    if isinstance(value, float) and math.isfinite(value):
        return float(value)
    if str(value).strip() in _GAPS:
        raise ModelError(
            f"{what}, counting from 0, is missing: it is {brief(value)}. Fill it in, or leave out "
            "the whole row, as DataFrame.dropna() does."
        )
    if isinstance(value, str):
        raise ModelError(
            f"{what}, counting from 0, is the text {brief(value)}. Turn the column into numbers, "
            f"as pandas.to_numeric does. Is it a date? {COUNT_DAYS}."
        )
    return finite(value, f"{what}, counting from 0,")


def real_array(value: Any, what: str) -> np.ndarray | None:
    """A copy of some real numbers as floats, or None if they are anything else.

    A masked value becomes NaN. An axis along which the values are only broadcast takes no memory.
    """
    if isinstance(value, Iterator | ValuesView):
        value = list(value)
    if value is None or isinstance(value, Set):
        return None
    try:
        array = np.asarray(value)
    except ValueError:  # rows of unequal length
        return None
    for part in array.flat if array.dtype.kind == "O" else array.flat[:1]:
        refuse_calendar(part, what)
    if array.dtype.kind not in "biufO":
        return None
    core = array[tuple(slice(None if stride else 1) for stride in array.strides)]
    try:
        floats = np.broadcast_to(np.array(core, dtype=float), array.shape)
    except (TypeError, ValueError, OverflowError):
        return None
    if isinstance(value, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(value), np.nan, floats)
    return floats
