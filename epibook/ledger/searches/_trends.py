"""What the end of a finite run suggests about the long run."""

import numpy as np

from ._comparisons import TIE

#: A level has settled if it moves by less than this share as the time doubles, and is slowing.
STILL = 1e-3
#: An oscillation has settled if its crest moves by less than this share of its swing, and of
#: itself. The samples miss a crest by about a hundredth of it.
STEADY = 0.05
#: A distance is falling if doubling the time leaves at most this share of it, as with 1/sqrt(t).
FALLING = 0.75
#: Growth is not slowing if doubling the time adds this share of the last gain, as with log(t).
UNCHECKED = 0.95
#: It also has to reach this many times its scale, since bounded growth begins in the same way.
FAR = 100


class Trend:
    """The crest of a quantity in the last half of a run, beside those of two earlier stretches."""

    def __init__(self, values: np.ndarray, times: np.ndarray) -> None:
        end = times[-1]
        stretches = [(times >= end / k) & (times <= 2 * end / k) for k in (8, 4, 2)]
        first, second, last = (values[:, stretch].max(axis=1) for stretch in stretches)
        self.late = stretches[-1]
        self.level = last
        self.change = last - second
        self._earlier_change = second - first
        # The lesser of two, since fast growth within the last stretch is no oscillation.
        swings = [np.ptp(values[:, stretch], axis=1) for stretch in stretches[1:]]
        self._swing = np.minimum(*swings)
        self._last_crest = values[:, times >= 3 * end / 4].max(axis=1)

    @property
    def slowing(self) -> np.ndarray:
        return np.asarray(abs(self.change) <= FALLING * abs(self._earlier_change))

    @property
    def settled(self) -> np.ndarray:
        moved = abs(self.change)
        still = moved <= np.where(self.slowing, STILL, TIE) * abs(self.level)
        steady = moved <= STEADY * np.minimum(self._swing, abs(self.level))
        # A level that was flat and has just begun to fall has the same crest as before, too.
        returns = self.level - self._last_crest <= STEADY * self._swing + STILL * abs(self.level)
        return np.asarray((still | steady) & returns)

    def runs_away(self, scale: np.ndarray, direction: int = 1) -> np.ndarray:
        """Where the crest heads for infinity, or with a ``direction`` of -1 for minus infinity."""
        earlier = direction * self._earlier_change
        unchecked = (earlier > 0) & (direction * self.change >= UNCHECKED * earlier)
        return np.asarray(unchecked & ~self.settled & (direction * self.level > FAR * scale))


def emerging(times: np.ndarray, *sides: np.ndarray) -> np.ndarray:
    """Where a side is still growing. If it is tiny, its distance from the other looks still."""
    trends = [Trend(abs(side), times) for side in sides]
    return np.asarray(np.logical_or.reduce([(x.change > 0) & ~x.settled for x in trends]))
