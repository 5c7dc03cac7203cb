"""The inner names of the first release's solver, with the arguments that they had then."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from ..formula._intervals import Bounds
from ..model import Model, check_model
from ..simulation import Dynamics, Settings, Stop, check_end, check_times, stops
from ..simulation import _stepper as stepper
from ..simulation._problem import METHODS, Rates, check_method, check_rtol
from ..simulation._switches import guards, switch_times, switches_of_runs
from ..simulation._tolerances import (
    MAX_PULSES,
    MAX_STEPS,
    MAX_SWITCHES,
    NOISE,
    TINY,
    WINDOW,
    negative_floor,
    rounding,
)


def check_run(model: Model, t_end: float) -> float:
    check_model(model)
    return check_end(t_end)


class Step(NamedTuple):
    t: float
    y: np.ndarray
    curve: Callable[[], stepper.Curve]


class Stepper:
    """`simulation.stepper.Stepper`, given its `Dynamics` and `Settings` one by one."""

    def __init__(
        self,
        rates: Rates,
        names: Sequence[str],
        t_end: float,
        *,
        rtol: float,
        method: str = "auto",
        gross: Rates | None = None,
        jacobian: Callable[[], Rates] | None = None,
        **limits: Any,
    ) -> None:
        make = cache(jacobian) if jacobian else None
        slopes = (lambda t, y: make()(t, y)) if make else None
        dynamics = Dynamics(names, rates, lambda index, t, y: y, gross, slopes)
        settings = Settings(t_end, check_rtol(rtol), method=check_method(method), **limits)
        self._stepper = stepper.Stepper(dynamics, settings)

    @property
    def method(self) -> str:
        return self._stepper.pace.method

    def advance(self, t: float, y: np.ndarray, end: float) -> Iterator[Step]:
        for step in self._stepper.advance(t, y, end):
            yield Step(step.t, step.y, step.curve)
