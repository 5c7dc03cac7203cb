"""The count of a run's work, which notices stiffness and refuses what is hopeless."""

import numpy as np
from scipy import optimize

from . import rules
from .failures import failure, too_many_steps
from .request import Rates, Settings

EXPLICIT = ("DOP853", "RK45")

STIFFNESS_EVERY = 500  # steps between tests, each of which costs a Jacobian
WORTH_CHANGING = 5000  # steps still to go, below which a stiff method would save little
# Following a solution takes steps under 0.5 of its fastest time scale, and DOP853 is stable up to
# 6. So a step in this range is held back by stability alone: Hairer and Wanner, Solving Ordinary
# Differential Equations II (1996), section IV.2, "Automatic stiffness detection".
HELD_BACK = (1.5, 20)
NUDGE = 1e-7  # relative, for difference quotients: near the root of the machine's epsilon
NUDGE_AT_ZERO = 1e-100  # too small to matter, but its products do not underflow
IMPLICIT_GRACE = 3 * rules.WINDOW  # a stiff method's first steps say little about its later pace


def stiff_rate(f: Rates, t: float, y: np.ndarray, h: float) -> float | None:
    """The fastest rate of ``y' = f(t, y)``, if that holds an explicit method to steps of h."""
    nudges = NUDGE * np.abs(y) + NUDGE_AT_ZERO
    jacobian = np.atleast_2d(optimize.approx_fprime(y, lambda x: f(t, x), nudges))
    fastest = float(np.abs(np.linalg.eigvals(np.nan_to_num(jacobian))).max())
    return fastest if HELD_BACK[0] < fastest * h < HELD_BACK[1] else None


class Pace:
    """Counts steps, and chooses the ``method``."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.method = "DOP853" if settings.method == "auto" else settings.method
        self._steps = 0
        self._window_start = 0.0

    def count(self, f: Rates, t: float, y: np.ndarray, h: float) -> None:
        """Count a step that ended at (t, y). The next will be of length h."""
        self._steps += 1
        settings = self.settings
        left = settings.t_end - t
        explicit = self.method in EXPLICIT
        if explicit and self._steps % STIFFNESS_EVERY == 0 and left > WORTH_CHANGING * h:
            rate = stiff_rate(f, t, y, h)
            if rate and settings.method == "auto":
                self.method = "LSODA"
                return
            if rate and left > settings.max_steps * h:
                raise failure("stiff", t, rate=f"{rate:.2g}", method=self.method)
        hopeless = self._steps > settings.max_steps
        if self._steps % rules.WINDOW == 0:
            slow = rules.too_slow(left, t - self._window_start, settings.max_steps)
            hopeless |= slow and (explicit or self._steps > IMPLICIT_GRACE)
            self._window_start = t
        if hopeless:
            raise too_many_steps(t, settings.t_end, settings.max_steps)
