"""Keeps the import path of version 0.1 working. The code is in epibook.simulation."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from .simulation import Dynamics, Settings, stepper
from .simulation.request import METHODS, Rates, check_method, check_rtol
from .simulation.rules import MAX_STEPS, NOISE, TINY, WINDOW, negative_floor

__all__ = [
    "MAX_STEPS",
    "METHODS",
    "NOISE",
    "TINY",
    "WINDOW",
    "Rates",
    "Step",
    "Stepper",
    "check_rtol",
    "negative_floor",
]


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
