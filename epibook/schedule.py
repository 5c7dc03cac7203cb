"""Where a solver must stop: pulses and switches, merged into distinct instants."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .errors import ModelError, brief, finite
from .formula import Expr, evaluate
from .model import Model
from .switches import guards, switch_times

MAX_PULSES = 1_000_000


class Stop(NamedTuple):
    """An instant, and the places in ``model.pulses`` of the pulses that fire at it."""

    time: float
    pulses: tuple[int, ...]


def rounding(t: Any, t_end: float) -> Any:
    """Times this close to ``t`` are the same instant as ``t``."""
    return 1e-12 * abs(t) + 1e-15 * t_end


def check_run(model: Model, t_end: Any) -> float:
    """Check the two arguments that every solver takes, and return the end time."""
    if not isinstance(model, Model):
        raise ModelError(f"The first argument must be a Model, but it is {brief(model)}.")
    if (end := finite(t_end, "The end time t_end")) < 0:
        raise ModelError(f"The end time t_end is {end:g}. Runs go forward from 0: use t_end >= 0.")
    return end


def check_times(times: Any, t_end: float) -> np.ndarray:
    """Times as an array of floats in [0, t_end], allowing for rounding at both ends."""
    try:
        array = np.array(times, dtype=float)
    except (TypeError, ValueError):
        raise ModelError(f"Times must be numbers, but they are {brief(times)}.") from None
    inside = (array >= -rounding(0, t_end)) & (array <= t_end + rounding(t_end, t_end))
    if not inside.all():
        raise ModelError(
            f"The time {array[~inside].flat[0]:.15g} is outside the run, "
            f"which goes from 0 to {t_end:.15g}."
        )
    return array


def stops(model: Model, t_end: float, also: Sequence[Expr] = ()) -> list[Stop]:
    """Every stop from 0 to ``t_end``, both included. Switches in ``also`` are stops too."""
    system, last = model.system, t_end + rounding(t_end, t_end)
    events: list[tuple[float, int]] = []
    for index, jump in enumerate(system.jumps):
        every = np.inf if jump.every is None else float(evaluate(jump.every, model.constants))
        for first in (float(evaluate(time, model.constants)) for time in jump.at):
            count = 0 if first > last else (last - first) // every + 1
            if len(events) + count > MAX_PULSES:
                raise ModelError(
                    f"There would be at least {len(events) + count:,.0f} pulses by t = {t_end:g}, "
                    f"and the limit is {MAX_PULSES:,}. Shorten the run or space the pulses out."
                )
            events += [(first + k * every if k else first, index) for k in range(int(count))]
    watched = guards(system, [*system.rates, *also])
    events += [
        (time, -1) for time in switch_times(system, watched, model.constants, t_end).tolist()
    ]

    merged = [Stop(0.0, ())]
    for time, index in sorted([*events, (t_end, -1)]):
        if time - merged[-1].time > rounding(time, t_end):
            merged.append(Stop(time, ()))
        if index >= 0:  # a pulse's time is exact, so it stands for a switch at the same instant
            at, fired = merged[-1]
            merged[-1] = Stop(time if at and not fired else at, tuple(sorted({*fired, index})))
    return [*merged[:-1], Stop(t_end, merged[-1].pulses)]
