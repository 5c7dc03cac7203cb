"""Stiffness detection, and the budget of steps that ends a hopeless run early."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize

from . import _tolerances as tol
from ._arguments import Settings
from ._messages import budget, failure
from ._problem import Dynamics

EXPLICIT = ("DOP853", "RK45")

TEST_EVERY = 500  # steps between tests for stiffness, each of which costs a Jacobian
WORTH_CHANGING = 5000  # steps still to go, below which a stiff method would save little
# Accuracy asks for steps under 0.5 of the fastest time scale, and DOP853 is stable up to 6. So a
# step in this range is limited by stability alone: Hairer and Wanner, Solving Ordinary Differential
# Equations II (1996), section IV.2, "Automatic stiffness detection".
STABILITY_LIMITED = (1.5, 20)
DIFFERENCE = 1e-7  # relative, for difference quotients: near the root of the machine's epsilon
DIFFERENCE_AT_ZERO = 1e-100  # too small to matter, but its products do not underflow
IMPLICIT_GRACE = 3 * tol.WINDOW  # a stiff method's first steps say little about its later ones
# A switch on the state chatters if, while the run is over budget, most steps are about to cross it.
# One crossing under error control takes a few dozen steps.
CHATTER = TEST_EVERY // 2
REACH = 10  # steps ahead, since those at a switch differ widely in length

Function = Callable[[float, np.ndarray], ArrayLike]


def spectral_radius(f: Function, t: float, y: np.ndarray) -> float:
    """The largest size of an eigenvalue of the Jacobian of ``y' = f(t, y)``."""
    differences = DIFFERENCE * np.abs(y) + DIFFERENCE_AT_ZERO
    jacobian = np.atleast_2d(optimize.approx_fprime(y, lambda x: f(t, x), differences))
    return float(np.abs(np.linalg.eigvals(np.nan_to_num(jacobian))).max())


class StepBudget:
    """Counts steps, refuses a run that would need too many, and chooses the ``method``."""

    def __init__(self, dynamics: Dynamics, settings: Settings) -> None:
        self.dynamics = dynamics
        self.settings = settings
        self.method = "DOP853" if settings.method == "auto" else settings.method
        self._steps = 0
        self._window_start = settings.t0
        self._last_test = settings.t0
        self._over_budget = False  # by the progress up to the last test
        self._near_switch = 0  # steps since the last test

    def count(self, f: Function, t: float, y: np.ndarray, h: float) -> None:
        """Count a step that ended at (t, y). The next will be of length h."""
        self._steps += 1
        settings = self.settings
        switches = self.dynamics.switches
        if self._over_budget and switches:
            ahead = y + REACH * h * np.array(f(t, y), dtype=float)
            self._near_switch += switches.values(t, y.tolist()) != switches.values(
                t, ahead.tolist()
            )
        if self._steps % TEST_EVERY == 0:
            self._test_stiffness(f, t, y, h)
        hopeless = self._steps > settings.max_steps or self._near_switch > CHATTER
        if self._steps % tol.WINDOW == 0:
            slow = tol.over_budget(settings.t_end - t, t - self._window_start, settings.max_steps)
            hopeless |= slow and (self.method in EXPLICIT or self._steps > IMPLICIT_GRACE)
            self._window_start = t
        if hopeless:
            raise failure("slow", t, **budget(settings.t_end, settings.max_steps))

    def _test_stiffness(self, f: Function, t: float, y: np.ndarray, h: float) -> None:
        settings = self.settings
        automatic = settings.method == "auto"
        left = settings.t_end - t
        progress = (t - self._last_test) * tol.WINDOW / TEST_EVERY
        over_budget = tol.over_budget(left, progress, settings.max_steps)
        stalled = over_budget and self._over_budget
        self._over_budget = over_budget
        self._last_test = t
        self._near_switch = 0
        if left < WORTH_CHANGING * h:
            return
        least, most = STABILITY_LIMITED
        if self.method in EXPLICIT:
            stiff = least < spectral_radius(f, t, y) * h < most
            if stiff and automatic:
                self.method = "LSODA"
            elif stiff and left > settings.max_steps * h:
                raise failure("stiff", t, method=self.method)
        elif automatic and stalled and spectral_radius(f, t, y) * h < least:
            # Started on a resting solution, LSODA may never see the need for its stiff method.
            self.method = "BDF"
