"""What a solver is asked to do, checked: the equations, the times and the settings."""

import math
from collections.abc import Callable, Mapping, Sequence, Set
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np

from .._checks import real_array
from ..errors import COUNT_DAYS, ModelError, brief, finite
from ..formula import evaluate
from ..model import Model, in_unit
from . import _tolerances as rules
from ._event_location import Condition
from ._guards import pulse_condition
from ._tolerances import rounding

METHODS = ("auto", "DOP853", "RK45", "Radau", "BDF", "LSODA")

#: A function of the time and a list of values.
Rates = Callable[[float, Any], Any]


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


def check_rtol(rtol: Any) -> float:
    number = finite(rtol, "rtol")
    if not rules.TIGHTEST_RTOL <= number <= rules.LOOSEST_RTOL:
        raise ModelError(
            f"rtol must be between {rules.TIGHTEST_RTOL:g} and {rules.LOOSEST_RTOL:g}, "
            f"but it is {number:g}."
        )
    return number


def check_limit(value: Any, name: str) -> float:
    """A positive number, which may be infinite."""
    if isinstance(value, float) and value == math.inf:
        return math.inf
    number = finite(value, name)
    if number <= 0:
        raise ModelError(f"{name} must be positive, but it is {number:g}.")
    return number


def check_method(method: Any) -> str:
    for name in METHODS:
        if str(method).lower() == name.lower():
            return name
    raise ModelError(f"method={brief(method)} is unknown. Use one of {', '.join(METHODS)}.")


@dataclass(frozen=True)
class Dynamics:
    """The equations ``y' = rates(t, y)``, and ``y = jump(index, t, y)`` at a pulse.

    They are usually a model's, but may carry more values, such as its linearisation.
    """

    names: Sequence[str]
    rates: Rates
    jump: Callable[[int, float, Any], Any]
    #: The rates with every term counted as positive: the scale of their rounding error.
    gross: Rates | None = None
    #: The derivatives of the rates, for the stiff methods.
    jacobian: Rates | None = None
    #: Which side of each of its switches the state is on.
    sides: Rates | None = None
    #: The conditions of pulses, by their places in ``model.pulses``. See `firing`.
    triggers: Mapping[int, Condition] = field(default_factory=dict)
    guards: Mapping[int, Condition] = field(default_factory=dict)

    @classmethod
    def of(cls, model: Model) -> "Dynamics":
        system = model.system
        constants = model.constants
        jumps = [system.function(system.after(jump), constants) for jump in system.jumps]
        jacobian = cache(lambda: system.jacobian(system.rates, constants))  # most runs never ask
        switches = [
            x for x in system.switching_functions(system.rates) if system.depends_on(x) - {"t"}
        ]
        trees = [pulse_condition(system, jump) for jump in system.jumps]
        conditions = {k: Condition(model, x) for k, x in enumerate(trees) if x is not None}
        return cls(
            names=system.states,
            rates=system.function(system.rates, constants),
            jump=lambda index, t, y: jumps[index](t, y),
            gross=system.absolute_terms(system.rates, constants),
            jacobian=lambda t, y: jacobian()(t, y),
            sides=system.function(switches, constants) if switches else None,
            triggers={k: x for k, x in conditions.items() if system.jumps[k].triggered},
            guards={k: x for k, x in conditions.items() if not system.jumps[k].triggered},
        )


@dataclass(frozen=True)
class Settings:
    """How to solve. The fields are arguments of `simulate`, and ``atol`` may be an array."""

    t_end: float
    rtol: float = rules.RTOL
    atol: Any = rules.TINY
    method: str = "auto"
    max_step: float = math.inf
    max_steps: float = rules.MAX_STEPS
    t0: float = 0.0

    @classmethod
    def of(
        cls,
        model: Model,
        t_end: float,
        *,
        rtol: float = rules.RTOL,
        atol: Any = rules.TINY,
        method: str = "auto",
        max_step: float | None = None,
        max_steps: float = rules.MAX_STEPS,
        t0: float = 0.0,
    ) -> "Settings":
        """Checked settings. Unless it is given, the longest step follows from the forcing."""
        if max_step is None:
            known = {**model.constants, rules.END: t_end - t0 or math.inf}
            max_step = float(evaluate(rules.longest_step(model.system), known))
        return cls(
            t_end=t_end,
            rtol=check_rtol(rtol),
            atol=atol,
            method=check_method(method),
            max_step=check_limit(in_unit(max_step, model.time_unit), "max_step"),
            max_steps=check_limit(max_steps, "max_steps"),
            t0=t0,
        )
