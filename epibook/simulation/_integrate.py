"""The one loop over stops, steps and pulses, which `simulate` and the analysis both follow."""

import contextvars
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ._event_location import Curve
from ._events import Firing
from ._problem import Dynamics, Settings
from ._schedule import Stop
from ._stepper import Step, Stepper
from ._stiffness import EXPLICIT
from ._tolerances import UNDIVIDED_STEP, rounding


def march(dynamics: Dynamics, y: Any, stops: Iterable[Stop], settings: Settings) -> Iterator[Step]:
    """Every step and every pulse in turn, from the state ``y`` just before the first stop."""
    # A trial step may overflow, harmlessly. NumPy keeps quiet about that in a context of its own,
    # since a `with` block in a generator would also silence the caller.
    quiet = contextvars.copy_context()
    quiet.run(np.seterr, all="ignore")
    steps = _march(dynamics, np.array(y, dtype=float), list(stops), settings)
    return iter(partial(quiet.run, next, steps, None), None)


def _march(
    dynamics: Dynamics, y: np.ndarray, stops: list[Stop], settings: Settings
) -> Iterator[Step]:
    stepper = Stepper(dynamics, settings)
    firing = Firing(dynamics, settings)
    advance = partial(_advance_and_fire, stepper, firing) if dynamics.triggers else stepper.advance
    t = stops[0].time
    for stop, following in zip(stops, [*stops[1:], stops[-1]], strict=True):
        for step in advance(t, y, stop.time):
            y = step.y
            yield step
        t = stop.time
        if dynamics.triggers:
            firing.aim(t, following.time)
        for step in firing.fire(t, y, stop.pulses):
            y = step.y
            yield step


def _advance_and_fire(
    stepper: Stepper, firing: Firing, t: float, y: np.ndarray, end: float
) -> Generator[Step, None, None]:
    """As `Stepper.advance`, but a step ends where a trigger fires, and the pulses follow it."""
    t_end = stepper.settings.t_end
    while t < end:
        with closing(stepper.advance(t, y, end)) as steps:
            for step in steps:
                curve = _curve_from(y, step)
                found = firing.crossing(curve, step.start, step.t)
                # One that fires within rounding of the stop takes its turn there.
                if found is not None and end - found > rounding(end, t_end):
                    break
                y = step.y
                yield step
            else:
                return
        t, y = found, curve(found)
        yield step._replace(t=t, y=y, curve=partial(_given, curve))
        # Going on with the whole step would hide pulses that come ever closer in its rounding.
        stepper.h = max(t - step.start, UNDIVIDED_STEP * rounding(t, t_end))
        for step in firing.fire(t, y):
            y = step.y
            yield step


def _given(curve: Curve) -> Curve:
    return curve


def _curve_from(y: np.ndarray, step: Step) -> Curve:
    """A step's curve, made to start exactly at ``y``: that of LSODA or BDF is only close."""
    curve = step.curve()
    if step.method is None or step.method in EXPLICIT:
        return curve
    return _Mended(curve, step.start, step.t, y - curve(step.start))


@dataclass(frozen=True)
class _Mended:
    curve: Curve
    start: float
    end: float
    gap: np.ndarray

    def __call__(self, times: Any) -> np.ndarray:
        share = (self.end - times) / (self.end - self.start)
        return self.curve(times) + np.multiply.outer(self.gap, share)
