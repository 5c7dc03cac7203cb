"""The period map of a seasonal or pulsed model, by the same steps as `simulate` takes."""

import dataclasses
from typing import Any, NamedTuple

import numpy as np

from ..model import Model
from ..simulation import Dynamics, Settings, long_run, march, stops
from ..simulation._dense_output import History
from ._progress import tick

RTOL = 1e-11  # per step, so that an orbit is good to nine digits
NEUTRAL = 10 * RTOL  # a change in one period that cannot be told from the error of the solver
MAX_STEPS = 200_000  # in one period, which is followed many times
NO_PULSE = -1


class Lap(NamedTuple):
    """One passage through a period. Each row of its history but the last begins a step or pulse."""

    history: History
    #: For each of those rows, the place of its pulse in ``model.pulses``, or `NO_PULSE`.
    pulses: np.ndarray

    @property
    def start(self) -> np.ndarray:
        return self.history.y[:, 0].copy()

    @property
    def end(self) -> np.ndarray:
        return self.history.y[:, -1].copy()


class Cycle:
    """The map :math:`P` from the state just after t = 0 to the state just after t = period.

    Its ``model`` has the long-run schedule. The compartments marked ``absent`` start at zero and
    stay there.
    """

    def __init__(self, model: Model, period: float, absent: np.ndarray | None = None) -> None:
        self.model = long_run(model)
        self.period = period
        self._absent = absent
        self._stops = stops(self.model, period, list(model.system.infected.values()))
        self._dynamics = Dynamics.of(self.model)
        if absent is not None:
            self._dynamics = _uncoupled(self._dynamics, absent)

    def __reduce__(self) -> tuple[Any, ...]:
        return Cycle, (self.model, self.period, self._absent)

    def lap(self, x: np.ndarray, rtol: float = RTOL) -> Lap:
        settings = Settings.of(self.model, self.period, rtol=rtol, max_steps=MAX_STEPS)
        history = History(self.model, self.period, x)
        pulses = []
        for step in march(self._dynamics, x, self._stops, settings):
            history.record(step)
            pulses.append(NO_PULSE if step.pulse is None else step.pulse)
            tick()
        return Lap(history, np.array(pulses))

    def __call__(self, x: np.ndarray) -> np.ndarray:
        return self.lap(x).end


def _uncoupled(dynamics: Dynamics, absent: np.ndarray) -> Dynamics:
    """Hide the absent from a stiff method's linear algebra, whose rounding would seed them."""
    jacobian = dynamics.jacobian
    assert jacobian
    kept = np.outer(~absent, ~absent)
    return dataclasses.replace(dynamics, jacobian=lambda t, y: kept * jacobian(t, y))
