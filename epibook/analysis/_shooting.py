"""Newton's method on the period map.

It works on :math:`\\log(P(x)/x)` where it can: a deep trough makes that nearly linear, and a
vanishing infection is not one of its roots. Steps are damped by the natural monotonicity test of
Deuflhard, *Newton Methods for Nonlinear Problems* (2004), section 3.3.

Where the map stretches and folds, damped steps come to rest at gaps that are least but not zero.
The iteration of Davidchack and Lai (Phys. Rev. E 60, 1999) gets past those: it follows the gap
itself while that is wide, and turns into Newton's method as it closes.
"""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ..errors import SolverError
from ..simulation import _tolerances as rules
from . import _linear_ode as linear
from ._conservation import Directions
from ._monodromy import Monodromy
from ._period_map import NEUTRAL, RTOL, Cycle, Lap
from ._results import MARGIN
from ._samples import among, sizes, start

LONGEST_STEP = 3.0  # in logarithms, or in units of a compartment's size
HALVINGS = 7  # of a step, before it is given up
CLOSE = 1e-7  # a step this short leaves an error of about its square
CLOSED = 1e-5  # the largest gap at a root: a very unstable orbit magnifies the last step
EMPTIED = 1e-9  # of its value: a compartment that one step cuts below this is zero
SINGULAR = 1e-15  # of the largest singular value: smaller ones are rounding

# While the gap is wide, a rough period map gives as good a step in a third of the time.
WIDE = 1e-2
ROUGH_RTOL = 1e-5
ROUGH_SLOPES = 1e-2


class Method(NamedTuple):
    logarithms: bool
    follows_gap: bool
    max_steps: int


IN_LOGARITHMS = Method(logarithms=True, follows_gap=False, max_steps=40)
#: This one can also find an orbit on which a compartment of the guess is empty.
PLAIN = Method(logarithms=False, follows_gap=False, max_steps=40)
FAR_REACHING = Method(logarithms=True, follows_gap=True, max_steps=100)


class Root(NamedTuple):
    x: np.ndarray
    #: :math:`P'(x)` among the moving compartments.
    monodromy: np.ndarray


class Shooting:
    """Solves :math:`P(x) = x`, with every conserved total at its initial value."""

    def __init__(self, cycle: Cycle) -> None:
        self._cycle = cycle
        self.directions = Directions(cycle.model)
        self._monodromy = Monodromy(cycle, self.directions.moving)

    def roots(self, x: np.ndarray, methods: Iterable[Method]) -> Iterator[Root]:
        """The root that each method finds from a guess, if it finds one."""
        first = self._lap(x, RTOL)
        if first is None:
            return
        for method in methods:
            root = None
            with np.errstate(all="ignore"), suppress(SolverError, np.linalg.LinAlgError):
                root = self._iterate(first, method)
            if root is not None:
                yield Root(root, self._monodromy(self._cycle.lap(root)))

    def _iterate(self, lap: Lap, method: Method) -> np.ndarray | None:
        model = self._cycle.model
        signed = among(model, model.signed) | (lap.start < 0)
        rough = False  # the first lap must be accurate, to find the neutral sums
        for _ in range(method.max_steps):
            step = _Step(lap, self._slope(lap, rough), self.directions, signed, method)
            if rough and step.gap < WIDE:
                lap = self._cycle.lap(lap.start)
                rough = False
                continue
            if step.length < CLOSE and not rough:
                return step.state(1.0) if step.proves_a_root() else None
            rough = step.gap >= WIDE
            following = self._damped(step, ROUGH_RTOL if rough else RTOL, method)
            if following is None:
                return None
            lap = following
        return None

    def _slope(self, lap: Lap, rough: bool) -> np.ndarray:
        matrix = self._monodromy(lap, ROUGH_SLOPES if rough else linear.TOLERANCE)
        if not rough:
            drift = (lap.end - lap.start)[self.directions.moving]
            self.directions.hold_neutral(lap.start, drift, matrix - np.eye(len(matrix)), NEUTRAL)
        return matrix

    def _damped(self, step: "_Step", rtol: float, method: Method) -> Lap | None:
        """The lap from the furthest point along the step that the method accepts."""
        damping = LONGEST_STEP / max(step.length, LONGEST_STEP)
        for _ in range(HALVINGS):
            lap = self._lap(step.state(damping), rtol)
            if lap and (method.follows_gap or step.is_improved_by(lap)):
                return lap
            damping /= 2
        return None

    def _lap(self, x: np.ndarray, rtol: float) -> Lap | None:
        """None if it cannot be followed, as through a trough below the smallest float."""
        with suppress(SolverError):
            return self._cycle.lap(x, rtol)
        return None


class _Step:
    """The Newton step from the start of a lap, in logarithms or in units of each compartment."""

    def __init__(
        self,
        lap: Lap,
        monodromy: np.ndarray,
        directions: Directions,
        signed: np.ndarray,
        method: Method,
    ) -> None:
        moving = directions.moving
        self._path = lap.history.y
        self._moving = moving
        self._signed = signed[moving]
        x = self._path[moving, 0]
        end = lap.end[moving]
        self._logged = method.logarithms & ~self._signed & (x > 0) & (end > 0)
        self._live = (x != 0) | (end != 0)
        reach = np.where(self._signed, np.abs(self._path[moving]).max(axis=1), np.fmax(x, end))
        self._size = sizes(np.where(self._logged, x, reach))
        self._totals = directions.totals / (np.abs(directions.totals) @ self._size)[:, None]
        self._wanted = self._totals @ start(lap.history.model)[moving]

        gaps = self._gaps(lap)
        self.gap = float(np.abs(gaps).max(initial=0))
        end_size = np.where(self._logged, end, self._size)
        caution = self.gap if method.follows_gap and self.gap >= WIDE else 0.0
        slope = monodromy * self._size / end_size[:, None] - (1 + caution) * np.eye(len(x))
        self._slope = np.vstack([slope[self._live], self._totals * self._size])[:, self._live]
        self._inverse = np.linalg.pinv(self._slope, rtol=SINGULAR)
        self._step = np.zeros(len(x))
        self._step[self._live] = -self._inverse @ gaps
        self.length = float(np.abs(self._step).max(initial=0))

    def _gaps(self, lap: Lap) -> np.ndarray:
        x = lap.start[self._moving]
        end = lap.end[self._moving]
        gap = np.where(self._logged, np.log(end / x), (end - x) / self._size)
        return np.append(gap[self._live], self._totals @ x - self._wanted)

    def state(self, damping: float) -> np.ndarray:
        state = self._path[:, 0].copy()
        x = state[self._moving]
        step = damping * self._step
        moved = np.where(self._logged, x * np.exp(step), x + step * self._size)
        moved[~self._signed & (moved < EMPTIED * x)] = 0.0
        state[self._moving] = moved
        return state

    def is_improved_by(self, lap: Lap) -> bool:
        remaining = np.linalg.norm(self._inverse @ self._gaps(lap))
        return bool(remaining < np.linalg.norm(self._step))

    def proves_a_root(self) -> bool:
        """A short step proves nothing where the slope is singular or the values underflow."""
        regular = (np.linalg.svdvals(self._slope) > MARGIN).all()
        lowest = np.abs(self._path[self._path != 0]).min(initial=1)
        return bool(regular and self.gap < CLOSED and lowest > rules.SUNK)
