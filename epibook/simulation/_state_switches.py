"""Switches in a rate that read a compartment, as in ``50 <= age < 53``.

Error control copes with a jump in a rate that it sees, but a window can open and close between two
stages. So each step is searched for the first change of a switching function, as for a trigger, and
is then taken again to end there. Its dense output is not used for the state, since it may have read
the rates on the far side.

A solution that slides along a switch crosses it endlessly. So a switch that is crossed again at
once has a *pause*, in which it is left to the error control. The first pause is too short to
matter, but it doubles as long as this goes on. The sweep and the browser do the same.
"""

import numpy as np

from . import _tolerances as tol
from ._arguments import Settings
from ._event_location import Arc, Locator


class StateSwitches:
    def __init__(self, locator: Locator, settings: Settings) -> None:
        self.locator = locator
        self.settings = settings
        self._pause = np.zeros(locator.size)
        self._paused_until = np.full(locator.size, -np.inf)

    def earlier_end(self, arc: Arc) -> float | None:
        """Where a step must end instead, if it spans a switch."""
        undivided = tol.UNDIVIDED_STEP * self.settings.rounding(arc.end)
        paused = arc.start < self._paused_until
        end = self._paused_until[paused].min(initial=arc.end)
        if not paused.all():
            sides = np.where(paused, np.nan, self._sides(arc, arc.start, arc.first))
            found = self.locator.first_change(arc, sides.tolist(), tol.SWITCH_MARGIN)
            if found is not None:
                end = min(end, found)
            # A crossing within the margin ends no step, but it counts as a sign of sliding.
            there = arc.last if end == arc.end else arc.dense_output()(end)
            crossed = np.abs(self._sides(arc, end, there) - sides) > 0
            if crossed.any():
                near = self.locator.are_near(arc.end, arc.last, tol.SLIDING_BAND)
                self._begin_pause(crossed, end, near * (arc.end - arc.start), undivided)
        if arc.end - end <= undivided:
            return None
        return float(max(end, arc.start + undivided / 2))

    def _sides(self, arc: Arc, t: float, y: np.ndarray) -> np.ndarray:
        return np.array(self.locator.values(arc.inside(t), y.tolist()), dtype=float)

    def _begin_pause(self, crossed: np.ndarray, t: float, h: np.ndarray, shortest: float) -> None:
        """``h`` is the step's length for each switch near which it ended, and 0 for the others."""
        spacing = (self.settings.t_end - self.settings.t0) / tol.MAX_SWITCHES
        at_once = t - self._paused_until < np.maximum(spacing, tol.SLIDING_STEPS * h)
        self._pause[crossed] = (at_once * np.maximum(2 * self._pause, shortest))[crossed]
        self._paused_until[crossed] = t + self._pause[crossed]
