"""The steady state to which a state drifts, by pseudo-transient continuation.

The drift is followed by linearly implicit Euler steps, which lengthen until they are Newton's
(Kelley and Keyes, SIAM J. Numer. Anal. 35, 1998). Newton's method alone would as soon find the
empty state of a logistic population as the one at which it settles.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ._conservation import Directions
from ._period_map import NEUTRAL
from ._progress import tick
from ._results import contracts, decays
from ._samples import sizes

MAX_STEPS = 300
CLOSE = 1e-8  # relative: a Newton step this short leaves an error of about its square
NO_SLOPE = 1e-14  # of the largest slope: its rounding
FADED = 1e-4  # of its peak: below this a compartment's steps are measured absolutely
GONE = 1e-12  # of its peak: a compartment that ends within this of zero is zero
RUNAWAY = 1e20  # times the initial population: no steady state lies further
UNSTABLE_SPAN = 0.5  # of the time in which a disturbance grows: a step of 1 would reverse it

# A step's error is the correction that a second iteration would make, as a share of the step.
LINEAR = 1e-4  # below this, the drift is as good as linear
ACCEPTED = 0.2
#: The factor for the next step's length, by the error of the last one.
GROWTH = ((LINEAR, 1000.0), (ACCEPTED / 2, 3.0), (ACCEPTED, 1.0))
SHRINK = 0.25


class Drift(NamedTuple):
    """How the moving compartments change, per unit of time or per period, and the slope of that."""

    change: np.ndarray
    slope: np.ndarray


class Settling:
    """Follows ``drift`` from ``x``. It is ``periodic`` if the drift is the change in one period.

    Attributes:
        x: The state that has been reached.
    """

    def __init__(
        self,
        drift: Callable[[np.ndarray], Drift],
        directions: Directions,
        signed: np.ndarray,
        x: np.ndarray,
        periodic: bool = False,
    ) -> None:
        self.x = x
        self._drift = drift
        self._directions = directions
        self._signed = signed
        self._periodic = periodic
        self._peak = np.abs(x)
        self._here = drift(x)

    @np.errstate(all="ignore")
    def run(self, max_steps: int = MAX_STEPS) -> bool:
        """Move ``x`` on, and say whether it has reached a stable state."""
        bound = RUNAWAY * sizes(self.x).max()
        span = 0.0
        for count in range(max_steps):
            tick()
            spectrum = self._linearise()
            if self._is_stable(spectrum):
                newton = np.linalg.solve(self._slope, -self._push)
                if np.abs(newton).max(initial=0) < CLOSE:
                    if self._finish(self._moved(newton)):
                        return True
                    continue
                if count == 0 and self._try(np.inf, LINEAR) < LINEAR:
                    continue  # most populations without infection are linear
            if not self._push.any() or np.abs(self.x).max() > bound:
                break
            span = span or 1 / (np.abs(spectrum).max() or np.abs(self._push).max())
            if spectrum.real.max() > 0:
                span = min(span, UNSTABLE_SPAN / spectrum.real.max())
            error = self._try(span, ACCEPTED)
            span *= next((factor for limit, factor in GROWTH if error < limit), SHRINK)
        return False

    def _is_stable(self, spectrum: np.ndarray) -> bool:
        return contracts(1 + spectrum) if self._periodic else decays(spectrum)

    def _finish(self, x: np.ndarray) -> bool:
        """End at ``x``, unless a compartment that has faded needs digits of its own.

        A period may begin in a trough, from which a host returns however deep it is.
        """
        gone = np.abs(x) < GONE * self._peak
        end = np.where(gone, 0.0, x)
        faded = (np.abs(x) < FADED * self._peak) & (self.x != 0) & self._periodic
        if (faded & gone).any():
            spectrum = self._directions.eigenvalues(self._drift(end).slope, end)
            faded &= ~(gone & self._is_stable(spectrum))
        if faded.any():
            self._peak[faded] = np.abs(self.x[faded])
            return False
        self.x = end
        return True

    def _linearise(self) -> np.ndarray:
        """Take coordinates that are relative and keep the totals. Return the eigenvalues."""
        directions = self._directions
        here = self._here
        hold_neutral(directions, self.x, here, self._periodic)
        size = sizes(np.abs(self.x) + FADED * self._peak)[directions.moving]
        basis = directions.basis(size)
        self._out = size[:, None] * basis
        self._into = basis.T / size
        self._slope = self._into @ here.slope @ self._out
        self._push = self._into @ here.change
        return directions.eigenvalues(here.slope, self.x)

    def _moved(self, step: np.ndarray) -> np.ndarray:
        x = self.x.copy()
        x[self._directions.moving] += self._out @ step
        return x

    def _try(self, span: float, limit: float) -> float:
        """The error of a step of this length, which is taken if that is below the limit."""
        inverse = np.linalg.pinv(np.eye(len(self._push)) / span - self._slope)
        step = inverse @ self._push
        trial = self._moved(step)
        if (~self._signed & (trial < -GONE * sizes(self._peak))).any():
            return np.inf
        trial = np.where(self._signed, trial, np.fmax(trial, 0))
        ahead = self._drift(trial)
        correction = inverse @ (self._into @ ahead.change - step / span)
        error = float(np.linalg.norm(correction) / (np.linalg.norm(step) + CLOSE))
        if error < limit:
            self.x = trial
            self._here = ahead
            self._peak = np.fmax(self._peak, np.abs(trial))
        return error


def hold_neutral(directions: Directions, x: np.ndarray, drift: Drift, periodic: bool) -> None:
    """`Directions.hold_neutral`, at the accuracy to which a drift is known."""
    tolerance = NEUTRAL if periodic else NO_SLOPE * np.abs(drift.slope).max(initial=0)
    directions.hold_neutral(x, drift.change, drift.slope, tolerance)
