"""Compartments that fall to where numbers underflow. See `_tolerances.UNDERFLOW`."""

from collections.abc import Sequence

import numpy as np

from ._messages import failure
from ._stiffness import Function
from ._tolerances import ATOL, REFILLED, REGROWN, UNDERFLOW, UNDERFLOW_SOURCE


class Underflow:
    """Knows which compartments have underflowed, and the ``source`` added to their rates."""

    def __init__(self, names: Sequence[str], length: float) -> None:
        self.names = names
        self.length = length  # of the run
        self.underflowed = np.zeros(len(names), bool)
        self.source: np.ndarray | None = None

    def follow(self, rates: Function, t: float, y: np.ndarray) -> bool:
        """Look at the end of a step. True if it set a compartment that has emptied to zero."""
        if self.source is None and min(map(abs, filter(None, y.tolist())), default=1) >= UNDERFLOW:
            return False
        size = np.abs(y)
        new = (size > 0) & (size < UNDERFLOW) & ~self.underflowed
        emptied = self._emptied(rates, t, y, new)
        y[emptied] = 0.0
        self.underflowed = (self.underflowed | new) & ~emptied & (size > 0) & (size < REFILLED)
        regrown = self.underflowed & (size > REGROWN)
        if regrown.any():
            # The growth is real only if it would go on with these at zero: if others feed them.
            inflow = np.array(rates(t, np.where(self.underflowed, 0.0, y)), dtype=float)
            if not (np.abs(inflow[self.underflowed]) > 0).any():
                raise failure("underflow", t, name=self.names[regrown.argmax()])
            self.underflowed &= ~regrown
        self.source = None
        if self.underflowed.any():
            moving = np.abs(rates(t, y)) > 0
            self.source = (self.underflowed & moving) * (UNDERFLOW_SOURCE / self.length)
        return bool(emptied.any())

    @staticmethod
    def _emptied(rates: Function, t: float, y: np.ndarray, new: np.ndarray) -> np.ndarray:
        """Those whose own rate is undefined below zero, as with -S^0.99, reach zero and stay."""
        if not new.any():
            return new
        below = np.array(rates(t, np.where(new, -ATOL, y)), dtype=float)
        return new & np.isnan(below) & (np.array(rates(t, y), dtype=float) < 0)
