"""Compartments that sink to where floating-point numbers underflow. See `rules.SUNK`."""

from collections.abc import Sequence

import numpy as np

from ._messages import failure
from ._problem import Rates
from ._tolerances import REFILLED, RISEN, SUNK, TINY, TRICKLE


class Depths:
    """Knows which compartments have sunk, and the ``trickle`` that is added to their rates."""

    def __init__(self, names: Sequence[str], length: float) -> None:
        self.names = names
        self.length = length  # of the run
        self.sunk = np.zeros(len(names), bool)
        self.trickle: np.ndarray | None = None

    def follow(self, rates: Rates, t: float, y: np.ndarray) -> bool:
        """Look at the end of a step. True if it set a compartment that has emptied to zero."""
        if self.trickle is None and not any(0 < abs(x) < SUNK for x in y.tolist()):
            return False
        size = np.abs(y)
        sinking = (size > 0) & (size < SUNK) & ~self.sunk
        emptied = self._emptied(rates, t, y, sinking)
        y[emptied] = 0.0
        self.sunk = (self.sunk | sinking) & ~emptied & (size > 0) & (size < REFILLED)
        risen = self.sunk & (size > RISEN)
        if risen.any():
            inflow = np.array(rates(t, np.where(self.sunk, 0.0, y)), dtype=float)
            if not (np.abs(inflow[self.sunk]) > 0).any():
                raise failure("underflow", t, name=self.names[risen.argmax()])
            self.sunk &= ~risen
        self.trickle = None
        if self.sunk.any():
            moving = np.abs(rates(t, y)) > 0
            self.trickle = (self.sunk & moving) * (TRICKLE / self.length)
        return bool(emptied.any())

    @staticmethod
    def _emptied(rates: Rates, t: float, y: np.ndarray, sinking: np.ndarray) -> np.ndarray:
        """Those whose own rate is undefined below zero, as with -S^0.99, reach zero and stay."""
        if not sinking.any():
            return sinking
        below = np.array(rates(t, np.where(sinking, -TINY, y)), dtype=float)
        return sinking & np.isnan(below) & (np.array(rates(t, y), dtype=float) < 0)
