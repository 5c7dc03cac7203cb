"""The count of a run's work, which notices stiffness and refuses what is hopeless."""

import numpy as np
from scipy import optimize

from . import _tolerances as rules
from ._messages import failure, too_many_steps
from ._problem import Dynamics, Rates, Settings

EXPLICIT = ("DOP853", "RK45")

LOOK_EVERY = 500  # steps between looks for stiffness, each of which costs a Jacobian
WORTH_CHANGING = 5000  # steps still to go, below which a stiff method would save little
# Following a solution takes steps under 0.5 of its fastest time scale, and DOP853 is stable
# up to 6. So a step in the range HELD_BACK is limited by stability alone: Hairer and Wanner,
# Solving Ordinary Differential Equations II (1996), section IV.2, "Automatic stiffness detection".
HELD_BACK = (1.5, 20)
NUDGE = 1e-7  # relative, for difference quotients: near the root of the machine's epsilon
NUDGE_AT_ZERO = 1e-100  # too small to matter, but its products do not underflow
IMPLICIT_GRACE = 3 * rules.WINDOW  # a stiff method's first steps say little about its later pace
# A switch on the state chatters if, at a hopeless pace, most steps are about to cross it. One
# crossing under error control takes a few dozen steps.
CHATTER = LOOK_EVERY // 2
REACH = 10  # steps ahead, since those at a switch differ widely in length


def fastest_rate(f: Rates, t: float, y: np.ndarray) -> float:
    """The largest size of an eigenvalue of the Jacobian of ``y' = f(t, y)``."""
    nudges = NUDGE * np.abs(y) + NUDGE_AT_ZERO
    jacobian = np.atleast_2d(optimize.approx_fprime(y, lambda x: f(t, x), nudges))
    return float(np.abs(np.linalg.eigvals(np.nan_to_num(jacobian))).max())


class Pace:
    """Counts steps, and chooses the ``method``."""

    def __init__(self, dynamics: Dynamics, settings: Settings) -> None:
        self.dynamics = dynamics
        self.settings = settings
        self.method = "DOP853" if settings.method == "auto" else settings.method
        self._steps = 0
        self._window_start = settings.t0
        self._last_look = settings.t0
        self._crawling = False  # whether the pace up to the last look was hopeless
        self._near_switch = 0  # steps since the last look

    def count(self, f: Rates, t: float, y: np.ndarray, h: float) -> None:
        """Count a step that ended at (t, y). The next will be of length h."""
        self._steps += 1
        settings = self.settings
        sides = self.dynamics.sides
        if self._crawling and sides:
            ahead = y + REACH * h * np.array(f(t, y), dtype=float)
            self._near_switch += sides(t, y.tolist()) != sides(t, ahead.tolist())
        if self._steps % LOOK_EVERY == 0:
            self._look(f, t, y, h)
        hopeless = self._steps > settings.max_steps or self._near_switch > CHATTER
        if self._steps % rules.WINDOW == 0:
            slow = rules.too_slow(settings.t_end - t, t - self._window_start, settings.max_steps)
            hopeless |= slow and (self.method in EXPLICIT or self._steps > IMPLICIT_GRACE)
            self._window_start = t
        if hopeless:
            raise too_many_steps(t, settings.t_end, settings.max_steps)

    def _look(self, f: Rates, t: float, y: np.ndarray, h: float) -> None:
        settings = self.settings
        automatic = settings.method == "auto"
        left = settings.t_end - t
        progress = (t - self._last_look) * rules.WINDOW / LOOK_EVERY
        crawling = rules.too_slow(left, progress, settings.max_steps)
        stalled = crawling and self._crawling
        self._crawling = crawling
        self._last_look = t
        self._near_switch = 0
        if left < WORTH_CHANGING * h:
            return
        if self.method in EXPLICIT:
            rate = fastest_rate(f, t, y)
            held_back = HELD_BACK[0] < rate * h < HELD_BACK[1]
            if held_back and automatic:
                self.method = "LSODA"
            elif held_back and left > settings.max_steps * h:
                raise failure("stiff", t, rate=f"{rate:.2g}", method=self.method)
        elif automatic and stalled and fastest_rate(f, t, y) * h < HELD_BACK[0]:
            # Started on a resting solution, LSODA may never see the need for its stiff method.
            self.method = "BDF"
