"""A solver's arguments, checked: the times, the tolerances and the method."""

import math
from collections.abc import Set
from dataclasses import dataclass

import numpy as np

from .._checks import real_array
from ..errors import COUNT_DAYS, ModelError, brief, finite
from ..formula import evaluate
from ..model import Model, in_unit
from . import _tolerances as tol
from ._tolerances import rounding

METHODS = ("auto", "DOP853", "RK45", "Radau", "BDF", "LSODA")


def check_end(t_end: object, unit: str | None = None) -> float:
    end = finite(in_unit(t_end, unit), "The end time t_end")
    if end < 0:
        raise ModelError(f"The end time t_end is {end:g}. Runs go forward from 0: use t_end >= 0.")
    return end


def check_start(t0: object, t_end: float, unit: str | None = None) -> float:
    start = finite(in_unit(t0, unit), "The start time t0")
    if start < 0:
        raise ModelError(f"The start time t0 is {start:g}. Time begins at 0: use t0 >= 0.")
    if start > t_end + rounding(t_end, t_end):
        raise ModelError(
            f"The start time t0 is {start:g}, after the end, {t_end:g}. The end is a time and not "
            f"a length: to run for that long, end at {start + t_end:g}."
        )
    return min(start, t_end)


def check_times(
    times: object, t_end: float, t0: float = 0.0, unit: str | None = None
) -> np.ndarray:
    """Times as an array of floats in [t0, t_end], allowing for rounding at both ends."""
    if isinstance(times, Set):
        return np.sort(check_times(list(times), t_end, t0, unit))
    if isinstance(times, range) and times:  # its ends first, since it may be too long to list
        check_times([times[0], times[-1]], t_end, t0)
    numbers = real_array(in_unit(times, unit), "A time", allow_text=True)
    if numbers is None:
        raise ModelError(
            f"Times must be numbers, but they are {brief(times)}. Are they dates? {COUNT_DAYS}."
        )
    array = np.array(numbers)
    inside = (array >= t0 - rounding(t0, t_end)) & (array <= t_end + rounding(t_end, t_end))
    if not inside.all():
        raise ModelError(
            f"The time {array[~inside].flat[0]:.15g} is outside the run, "
            f"which goes from {t0:.15g} to {t_end:.15g}."
        )
    return array


def check_grid(times: object, t_end: float, t0: float = 0.0, unit: str | None = None) -> np.ndarray:
    """The argument ``times=``, as a flat array."""
    grid = np.atleast_1d(check_times(times, t_end, t0, unit))
    if grid.ndim > 1:
        raise ModelError(f"times must be a flat list, but its shape is {grid.shape}.")
    return grid


def check_rtol(rtol: object) -> float:
    number = finite(rtol, "rtol")
    if not tol.TIGHTEST_RTOL <= number <= tol.LOOSEST_RTOL:
        raise ModelError(
            f"rtol must be between {tol.TIGHTEST_RTOL:g} and {tol.LOOSEST_RTOL:g}, "
            f"but it is {number:g}."
        )
    return number


def check_limit(value: object, name: str) -> float:
    """A positive number, which may be infinite."""
    if isinstance(value, float) and value == math.inf:
        return math.inf
    number = finite(value, name)
    if number <= 0:
        raise ModelError(f"{name} must be positive, but it is {number:g}.")
    return number


def check_method(method: object) -> str:
    for name in METHODS:
        if str(method).lower() == name.lower():
            return name
    raise ModelError(f"method={brief(method)} is unknown. Use one of {', '.join(METHODS)}.")


@dataclass(frozen=True)
class Settings:
    """How to solve. But for ``atol``, the fields are arguments of `simulate`."""

    t_end: float
    rtol: float = tol.RTOL
    atol: float | np.ndarray = tol.ATOL
    method: str = "auto"
    max_step: float = math.inf
    max_steps: float = tol.MAX_STEPS
    t0: float = 0.0

    def rounding(self, t: float) -> float:
        """Times this close to ``t`` are the same instant as ``t``."""
        return float(rounding(t, self.t_end))

    @classmethod
    def of(
        cls,
        model: Model,
        t_end: float,
        *,
        rtol: float = tol.RTOL,
        method: str = "auto",
        max_step: float | None = None,
        max_steps: float = tol.MAX_STEPS,
        t0: float = 0.0,
    ) -> "Settings":
        """Checked settings. Unless it is given, the longest step follows from the forcing."""
        if max_step is None:
            known = {**model.constants, tol.LENGTH: t_end - t0 or math.inf}
            max_step = float(evaluate(tol.max_step(model.system), known))
        return cls(
            t_end=t_end,
            rtol=check_rtol(rtol),
            method=check_method(method),
            max_step=check_limit(in_unit(max_step, model.time_unit), "max_step"),
            max_steps=check_limit(max_steps, "max_steps"),
            t0=t0,
        )
