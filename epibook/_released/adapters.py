"""The inner names of the first release's solver, with the arguments that they had then."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from ..formula import Expr, System
from ..formula._intervals import Bounds
from ..model import Model, check_model
from ..simulation import Dynamics, Settings, Stop, _stepper, check_end, check_times, stops
from ..simulation._arguments import METHODS, check_method, check_rtol
from ..simulation._event_location import DenseOutput
from ..simulation._switches import switch_times, switches_of_runs
from ..simulation._tolerances import ATOL as TINY
from ..simulation._tolerances import MAX_PULSES, MAX_STEPS, MAX_SWITCHES, WINDOW, rounding
from ..simulation._tolerances import ROUNDOFF as NOISE
from ..simulation._tolerances import negative_level as negative_floor

Rates = Callable[[float, Any], Any]


def guards(system: System, trees: Sequence[Expr]) -> list[Expr]:
    return system.time_switches(trees)


def check_run(model: Model, t_end: float) -> float:
    check_model(model)
    return check_end(t_end)


class Step(NamedTuple):
    t: float
    y: np.ndarray
    curve: Callable[[], DenseOutput]


class Stepper:
    """The present stepper, given its `Dynamics` and `Settings` one by one."""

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
        derivatives = (lambda t, y: make()(t, y)) if make else None
        dynamics = Dynamics(names, rates, absolute_terms=gross, jacobian=derivatives)
        settings = Settings(t_end, check_rtol(rtol), method=check_method(method), **limits)
        self._stepper = _stepper.Stepper(dynamics, settings)

    @property
    def method(self) -> str:
        return self._stepper.budget.method

    def advance(self, t: float, y: np.ndarray, end: float) -> Iterator[Step]:
        for step in self._stepper.advance(t, y, end):
            yield Step(step.t, step.y, step.dense_output)
