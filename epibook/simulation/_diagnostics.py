"""Warnings about a run that goes on: a negative value, lost digits, or a doubtful crossing."""

from typing import NamedTuple

import numpy as np

from ..formula._tree import node
from ..model import Model
from . import _tolerances as tol
from ._arguments import Settings
from ._event_location import Arc, Locator
from ._messages import WARNINGS
from ._problem import Dynamics
from ._stepper import Step, roundoff

ROUNDOFF_EVERY = 8  # steps between estimates of the roundoff, each of which costs 5 % of a step


class Finding(NamedTuple):
    """A key of `_messages.WARNINGS`, the place of the compartment, and the time."""

    kind: str
    place: int
    t: float


class Diagnostics:
    """Adds to ``findings``: each kind once for a compartment."""

    def __init__(
        self,
        model: Model,
        dynamics: Dynamics,
        settings: Settings,
        y: np.ndarray,
        findings: list[Finding],
    ) -> None:
        self.model = model
        self.dynamics = dynamics
        self.findings = findings
        self.length = settings.t_end - settings.t0
        signed = np.array([name in model.signed for name in model.compartments])
        self.unreported = {kind: ~(signed & x.spares_signed) for kind, x in WARNINGS.items()}
        self._cut: Step | None = None  # the last step, if a trigger ended it
        self.given = y != 0  # initial values, which have all their digits however small
        self.largest = np.abs(y)
        self.roundoff = np.zeros(len(y))  # added up over the steps
        self._steps = 0
        findings += [
            Finding("negative", k, settings.t0) for k in self._new("negative", self._negative(y))
        ]

    def check(self, step: Step) -> None:
        self.largest = np.maximum(self.largest, step.y)
        self._steps += 1
        if self._cut and step.pulse is not None and step.pulse in self.dynamics.triggers:
            self.check_crossing(self.dynamics.triggers[step.pulse], step.t, self._cut.y)
        self._cut = step if step.triggers else None
        dips = min(step.y.tolist()) < 0 and (self.unreported["negative"] & (step.y < 0)).any()
        if dips or self._steps % ROUNDOFF_EVERY == 0:
            self._check_cancellation(step)
        if dips:
            for k in self._new("negative", self._negative(step.y)):
                self.findings.append(Finding("negative", k, self._crossing(k, step)))

    @np.errstate(all="ignore")
    def check_crossing(self, condition: Locator, t: float, y: np.ndarray) -> None:
        """Look at the place where a condition has turned true within a step."""
        compared = list(condition.compared)
        speeds = np.zeros(len(y))
        speeds[compared] = np.abs(np.array(self.dynamics.rates(t, y.tolist())) / y)[compared]
        if compared and speeds.max() * self.length < tol.AT_REST:
            fastest = np.isin(np.arange(len(y)), compared) & (speeds == speeds.max())
            self.findings += [Finding("at_rest", k, t) for k in self._new("at_rest", fastest)]

    def _new(self, kind: str, found: np.ndarray) -> list[int]:
        places = np.flatnonzero(self.unreported[kind] & found)
        self.unreported[kind][places] = False
        return places.tolist()

    def _negative(self, y: np.ndarray) -> np.ndarray:
        return y < tol.negative_level(self.largest) - self.roundoff

    def _crossing(self, k: int, step: Step) -> float:
        below = self.model.system.program([node("<", self.model.compartments[k], 0.0)])
        state = step.dense_output()
        unknown = np.full(len(step.y), np.inf)
        arc = Arc(step.start, step.t, state(step.start), step.y, lambda: state, unknown)
        return Locator(self.model, below).first_change(arc, [0.0]) or step.t

    @np.errstate(all="ignore")
    def _check_cancellation(self, step: Step) -> None:
        dynamics = self.dynamics
        assert dynamics.absolute_terms and dynamics.jacobian
        y = step.y
        h = step.t - step.start
        middle = step.start + h / 2
        terms = np.array(dynamics.absolute_terms(middle, y.tolist()), dtype=float)
        latest = roundoff(y, h, terms)
        if not latest.any():
            return
        if step.method != "DOP853":  # in a stiff step, errors die away faster than they add up
            latest /= np.maximum(1, h * np.abs(dynamics.jacobian(middle, y).diagonal()))
        self.roundoff += latest
        had_digits = self.given | (self.largest > tol.HAD_DIGITS * self.roundoff)
        swamped = (np.abs(y) > tol.UNDERFLOW) & (np.abs(y) < tol.DIGITS_LOST * latest)
        # One that only passes through zero is small too, but its rate is no small difference.
        cancels = np.abs(dynamics.rates(middle, y.tolist())) < tol.CANCELLED * terms
        for k in self._new("cancelled", had_digits & swamped & cancels):
            self.findings.append(Finding("cancelled", k, step.t))
