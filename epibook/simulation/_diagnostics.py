"""Doubts about a run that goes on: a compartment turns negative, or loses its digits."""

from collections.abc import Callable

import numpy as np

from ..formula._tree import node
from ..model import Model
from . import _tolerances as rules
from ._event_location import Condition
from ._problem import Dynamics
from ._stepper import Step, noise

NOISE_EVERY = 8  # steps between looks at the noise, each of which costs a twentieth of a step

#: It is given a key of `failures.DOUBTS`, the place of a compartment, and the time.
Report = Callable[[str, int, float], None]


class Watch:
    """Reports each compartment once at most, and none that is ``signed``."""

    def __init__(
        self, model: Model, dynamics: Dynamics, t0: float, y: np.ndarray, report: Report
    ) -> None:
        self.model = model
        self.dynamics = dynamics
        self.report = report
        unsigned = [name not in model.signed for name in model.compartments]
        self.watched = {"negative": np.array(unsigned), "blurred": np.array(unsigned)}
        self.given = y != 0  # initial values, which have all their digits however small
        self.largest = np.abs(y)
        self.noise = np.zeros(len(y))  # added up over the steps
        self._steps = 0
        for k in self._new("negative", self._negative(y)):
            report("negative", k, t0)

    def check(self, step: Step) -> None:
        self.largest = np.maximum(self.largest, step.y)
        self._steps += 1
        dips = min(step.y.tolist()) < 0 and (self.watched["negative"] & (step.y < 0)).any()
        if dips or self._steps % NOISE_EVERY == 0:
            self._check_noise(step)
        if dips:
            for k in self._new("negative", self._negative(step.y)):
                self.report("negative", k, self._crossing(k, step))

    def _new(self, doubt: str, found: np.ndarray) -> list[int]:
        places = np.flatnonzero(self.watched[doubt] & found)
        self.watched[doubt][places] = False
        return places.tolist()

    def _negative(self, y: np.ndarray) -> np.ndarray:
        return y < rules.negative_floor(self.largest) - self.noise

    def _crossing(self, k: int, step: Step) -> float:
        below = Condition(self.model, node("<", self.model.compartments[k], 0.0))
        return below.first(step.curve(), step.start, step.t) or step.t

    @np.errstate(all="ignore")
    def _check_noise(self, step: Step) -> None:
        assert self.dynamics.gross and self.dynamics.jacobian
        y = step.y
        h = step.t - step.start
        middle = step.start + h / 2
        gross = np.array(self.dynamics.gross(middle, y.tolist()), dtype=float)
        latest = noise(y, h, gross)
        if not latest.any():
            return
        if step.method != "DOP853":  # in a stiff step, errors die away faster than they add up
            latest /= np.maximum(1, h * np.abs(self.dynamics.jacobian(middle, y).diagonal()))
        self.noise += latest
        had_digits = self.given | (self.largest > rules.CLEAR * self.noise)
        in_noise = (np.abs(y) > rules.SUNK) & (np.abs(y) < rules.BLURRED * latest)
        # One that only passes through zero is small too, but its rate is no small difference.
        cancels = np.abs(self.dynamics.rates(middle, y.tolist())) < rules.LOST * gross
        for k in self._new("blurred", had_digits & in_noise & cancels):
            self.report("blurred", k, step.t)
