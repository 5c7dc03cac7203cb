"""The one loop over stops, steps and pulses, which `simulate` and the analysis both follow."""

import contextvars
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

import numpy as np

from .failures import failure
from .request import Dynamics, Settings
from .schedule import Stop
from .stepper import Line, Step, Stepper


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
    t = stops[0].time
    for stop in stops:
        for step in stepper.advance(t, y, stop.time):
            y = step.y
            yield step
        t = stop.time
        for index in stop.pulses:
            y = np.array(dynamics.jump(index, t, y.tolist()), dtype=float)
            defined = np.isfinite(y)
            if not defined.all():
                raise failure("bad_pulse", t, name=dynamics.names[defined.argmin()])
            yield Step(t, t, y, partial(_still, t, y), None, index, index == stop.pulses[-1])


def _still(t: float, y: np.ndarray) -> Line:
    return Line(t, y, np.zeros(len(y)))
