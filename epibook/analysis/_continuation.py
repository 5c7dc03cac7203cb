"""The steady state to which a state drifts, by pseudo-transient continuation.

The flow is followed by linearly implicit Euler steps, which lengthen until they are Newton's
(Kelley and Keyes, SIAM J. Numer. Anal. 35, 1998). Newton's method alone would as soon find the
empty state of a logistic population as the one at which it settles.
"""

from collections.abc import Callable

import numpy as np

from .._progress import tick
from ._conservation import ConservationLaws, Residual
from ._samples import scales

MAX_STEPS = 300
CLOSE = 1e-8  # relative: a Newton step this short leaves an error of about its square
FADED = 1e-4  # of its peak: below this a compartment's steps are measured absolutely
GONE = 1e-12  # of its peak: a compartment that ends within this of zero is zero
RUNAWAY = 1e20  # times the initial population: no steady state lies further
UNSTABLE_STEP = 0.5  # of the time in which a disturbance grows: a step of 1 would reverse it

# A step's error is the correction that a second iteration would make, as a share of the step.
LINEAR = 1e-4  # below this, the residual is as good as linear
ACCEPTED = 0.2
#: The factor for the next step's length, by the error of the last one.
GROWTH = ((LINEAR, 1000.0), (ACCEPTED / 2, 3.0), (ACCEPTED, 1.0))
SHRINK = 0.25


class Continuation:
    """Follows ``x' = residual_at(x)``. Its attribute ``x`` is the state that has been reached."""

    def __init__(
        self,
        residual_at: Callable[[np.ndarray], Residual],
        laws: ConservationLaws,
        signed: np.ndarray,
        x: np.ndarray,
    ) -> None:
        self.x = x
        self._residual_at = residual_at
        self._laws = laws
        self._signed = signed
        self._peak = np.abs(x)
        self._residual = residual_at(x)

    @np.errstate(all="ignore")
    def run(self, max_steps: int = MAX_STEPS) -> bool:
        """Move ``x`` on, and say whether it has reached a stable state."""
        bound = RUNAWAY * scales(self.x).max()
        h = 0.0
        for count in range(max_steps):
            tick()
            eigenvalues = self._linearise()
            # Newton's own step is trusted only towards a state that attracts.
            if self._residual.is_stable(eigenvalues):
                newton = np.linalg.solve(self._jacobian, -self._velocity)
                if np.abs(newton).max(initial=0) < CLOSE:
                    if self._finish(self._moved(newton)):
                        return True
                    continue
                if count == 0 and self._try_step(np.inf, LINEAR) < LINEAR:
                    continue  # most populations without infection are linear
            if not self._velocity.any() or np.abs(self.x).max() > bound:
                break
            # The first step is the fastest time scale.
            h = h or 1 / (np.abs(eigenvalues).max() or np.abs(self._velocity).max())
            if eigenvalues.real.max() > 0:
                h = min(h, UNSTABLE_STEP / eigenvalues.real.max())
            error = self._try_step(h, ACCEPTED)
            h *= next((factor for limit, factor in GROWTH if error < limit), SHRINK)
        return False

    def _finish(self, x: np.ndarray) -> bool:
        """End at ``x``, unless a compartment that has faded needs digits of its own.

        A period may begin in a trough, from which a host returns however deep it is.
        """
        gone = np.abs(x) < GONE * self._peak
        end = np.where(gone, 0.0, x)
        faded = (np.abs(x) < FADED * self._peak) & (self.x != 0) & self._residual.periodic
        if (faded & gone).any():
            eigenvalues = self._laws.eigenvalues(self._residual_at(end).jacobian, end)
            faded &= ~(gone & self._residual.is_stable(eigenvalues))
        if faded.any():
            self._peak[faded] = np.abs(self.x[faded])
            return False
        self.x = end
        return True

    def _linearise(self) -> np.ndarray:
        """Take coordinates that are relative and keep the totals. Return the eigenvalues."""
        laws = self._laws
        here = self._residual
        laws.add_neutral_sums(self.x, here)
        size = scales(np.abs(self.x) + FADED * self._peak)[laws.active]
        basis = laws.basis(size)
        self._from_tangent = size[:, None] * basis
        self._to_tangent = basis.T / size
        self._jacobian = self._to_tangent @ here.jacobian @ self._from_tangent
        self._velocity = self._to_tangent @ here.value
        return laws.eigenvalues(here.jacobian, self.x)

    def _moved(self, step: np.ndarray) -> np.ndarray:
        x = self.x.copy()
        x[self._laws.active] += self._from_tangent @ step
        return x

    def _try_step(self, h: float, limit: float) -> float:
        """The error of a step of this length, which is taken if that is below the limit."""
        inverse = np.linalg.pinv(np.eye(len(self._velocity)) / h - self._jacobian)
        step = inverse @ self._velocity
        trial = self._moved(step)
        if (~self._signed & (trial < -GONE * scales(self._peak))).any():
            return np.inf
        trial = np.where(self._signed, trial, np.fmax(trial, 0))
        ahead = self._residual_at(trial)
        correction = inverse @ (self._to_tangent @ ahead.value - step / h)
        error = float(np.linalg.norm(correction) / (np.linalg.norm(step) + CLOSE))
        if error < limit:
            self.x = trial
            self._residual = ahead
            self._peak = np.fmax(self._peak, np.abs(trial))
        return error
