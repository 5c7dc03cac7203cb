"""Users' containers, taken as they hold them and turned into dictionaries, lists and arrays."""

import contextlib
import datetime
import math
from collections.abc import Hashable, Iterable, Iterator, Mapping, Set, ValuesView
from functools import cache
from pathlib import Path
from typing import Any, Protocol, TypeAlias, TypeGuard

import numpy as np

from .errors import COUNT_DAYS, ModelError, brief, finite, refuse_calendar

Duration: TypeAlias = datetime.timedelta | np.timedelta64

#: How Python, NumPy, a masked array and pandas print a missing value.
_GAPS = ("", "None", "nan", "NaN", "--", "<NA>", "NaT")
#: Where Linux keeps a container's limit on memory, in version 2 and version 1 of its cgroups.
CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
BYTES_LISTED = 40  # that a number takes in a list: the object, and the pointer to it
ALWAYS_FITS = 10**6  # numbers, for which there is no need to ask how much memory there is


@cache
def memory() -> int:
    """The bytes of memory of the machine, or of its container."""
    import psutil

    limits = [psutil.virtual_memory().total]
    for path in CONTAINER_LIMITS:
        with contextlib.suppress(OSError, ValueError):  # no such file, or it says "max"
            limits.append(int(Path(path).read_text(encoding="ascii")))
    return min(limits)


def _check_range(value: object) -> None:
    """A range takes no memory until it is read, so its length can be anything."""
    if not isinstance(value, range):
        return
    count = -((value.start - value.stop) // value.step)  # len() overflows at 2**63
    if count > ALWAYS_FITS and count * BYTES_LISTED > memory():
        raise ModelError(
            f"{brief(value)} has {count:,} numbers, which is more than fit in this machine's "
            "memory. Use a shorter range or a longer step."
        )


class Keyed(Protocol):
    """A dictionary, or a pandas Series or DataFrame."""

    def items(self) -> Iterable[tuple[Hashable, object]]: ...


def is_table(value: object) -> TypeGuard[Keyed]:
    """Whether a value has ``items()``, as a dictionary and a pandas Series or DataFrame do."""
    return callable(getattr(value, "items", None))


def listed(value: object) -> list[Any]:
    """The members of any collection, or a list of the one value that was given in its place."""
    single = isinstance(value, str | bytes) or getattr(value, "shape", None) == ()
    if single or not isinstance(value, Iterable):
        return [value]
    _check_range(value)
    return list(value)


def column(cells: object, name: str) -> tuple[float | Duration, ...]:
    """A table's column of finite numbers or durations. A refusal names the row."""
    if isinstance(cells, Set | Mapping | str) or len(getattr(cells, "shape", ())) > 1:
        raise ModelError(
            f"A table's {name} must be one list, array or pandas column, but it is {brief(cells)}."
        )
    return tuple(
        _cell(x, f"Row {row} of the table's {name}") for row, x in enumerate(listed(cells))
    )


def _cell(value: object, what: str) -> float | Duration:
    if isinstance(value, float) and math.isfinite(value):
        return float(value)
    if str(value).strip() in _GAPS:
        raise ModelError(
            f"{what}, counting from 0, is missing: it is {brief(value)}. Fill it in, or leave out "
            "the whole row, as DataFrame.dropna() does."
        )
    if isinstance(value, Duration):
        return value
    if isinstance(value, str):
        raise ModelError(
            f"{what}, counting from 0, is the text {brief(value)}. Turn the column into numbers, "
            f"as pandas.to_numeric does. Is it a date? {COUNT_DAYS}."
        )
    return finite(value, f"{what}, counting from 0,")


def real_array(value: object, what: str, allow_text: bool = False) -> np.ndarray | None:
    """A copy of some real numbers as floats, or None if they are anything else.

    A masked value becomes NaN. An axis along which the values are only broadcast takes no memory.
    With ``allow_text``, the text "0.3" counts as a number.
    """
    if isinstance(value, Iterator | ValuesView):
        value = list(value)
    if value is None or isinstance(value, Set):
        return None
    _check_range(value)
    try:
        array = np.asarray(value)
    except ValueError:  # rows of unequal length
        return None
    for part in array.flat if array.dtype.kind == "O" else array.flat[:1]:
        refuse_calendar(part, what)
    if array.dtype.kind == "c" and not array.imag.any():  # as np.roots gives real roots
        array = array.real
    if array.dtype.kind not in ("biufOUS" if allow_text else "biufO"):
        return None
    # Converting a broadcast grid whole would fill the memory that broadcasting saved.
    core = array[tuple(slice(None if stride else 1) for stride in array.strides)]
    try:
        floats = np.broadcast_to(np.array(core, dtype=float), array.shape)
    except (TypeError, ValueError, OverflowError):
        return None
    if isinstance(value, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(value), np.nan, floats)
    return floats
