"""A function of time that is given by a table. In a tree it is an operation on ``t``."""

import math
from bisect import bisect_right
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ._intervals import Bounds, Numbers

#: A row begins this much early, relative to its time, so that 3*0.7 reads the row at 2.1. It is
#: half of the solvers' `SAME_TIME`, so for a solver the row still begins at that instant.
EARLY = 5e-13


class Pieces(NamedTuple):
    """Straight lines, one for each row, from the values ``firsts`` to the values ``lasts``."""

    starts: np.ndarray
    lengths: np.ndarray
    firsts: np.ndarray
    lasts: np.ndarray


@dataclass(frozen=True)
class Table:
    """A checked `Tabulated`, under its parameter's name. The browser has it in table.js."""

    name: str
    times: tuple[float, ...]
    values: tuple[float, ...]
    linear: bool
    every: float | None

    def __hash__(self) -> int:
        """Programs are looked up by their hash, so it reads only a few of the rows."""
        return hash((self.name, len(self.times), self.values[:8], self.values[-8:]))

    @cached_property
    def pieces(self) -> Pieces:
        times = list(self.times)
        values = list(self.values)
        # One more row ends the last line: it is level for ever, or returns to the first value.
        if self.every is None:
            times.append(math.inf)
            values.append(values[-1])
        elif not closes(self.times, self.every):
            times.append(times[0] + self.every)
            values.append(values[0])
        lasts = values[1:] if self.linear else values[:-1]
        return Pieces(np.array(times[:-1]), np.diff(times), np.array(values[:-1]), np.array(lasts))

    @cached_property
    def _lists(self) -> list[list[float]]:
        return [column.tolist() for column in self.pieces]

    def _turns(self, t: Any) -> tuple[Any, Any]:
        """The whole periods before a time, and the time in the first period that it repeats."""
        early = t + EARLY * abs(t)
        if self.every is None:
            return 0.0, early
        turns, rest = divmod(early - self.times[0], self.every)
        return turns, self.times[0] + rest

    def at(self, t: float) -> float:
        """The value at one time, without NumPy's overhead."""
        starts, lengths, firsts, lasts = self._lists
        turns, phase = self._turns(t)
        row = bisect_right(starts, phase, 1) - 1
        if not self.linear:
            return firsts[row]
        share = max((t - turns * (self.every or 0.0) - starts[row]) / lengths[row], 0.0)
        return firsts[row] + share * (lasts[row] - firsts[row])

    def _read(self, t: Numbers) -> tuple[np.ndarray, np.ndarray]:
        """The values at some times, and their rows, counted on through the periods."""
        starts, lengths, firsts, lasts = self.pieces
        turns, phase = self._turns(t)
        row = np.maximum(np.searchsorted(starts, phase, side="right") - 1, 0)
        share = np.maximum((t - turns * (self.every or 0.0) - starts[row]) / lengths[row], 0.0)
        values = firsts[row] + share * (lasts[row] - firsts[row])
        return values, np.nan_to_num(turns).astype(int) * len(starts) + row

    def __call__(self, t: Numbers) -> np.ndarray:
        return self._read(t)[0]

    def bounds(self, t: Bounds) -> Bounds:
        """The least and the greatest value in some spans. They are loose across three rows."""
        pieces = self.pieces
        a, first = self._read(t[0])
        b, last = self._read(t[1])
        # A line has its extremes at its ends. Across two rows, their meeting adds two more ends.
        left = np.where(last > first, pieces.lasts[first % len(pieces.starts)], a)
        right = np.where(last > first, pieces.firsts[last % len(pieces.starts)], b)
        lowest, highest = self.extremes
        low = np.where(last - first > 1, lowest, np.min([a, left, right, b], axis=0))
        high = np.where(last - first > 1, highest, np.max([a, left, right, b], axis=0))
        return low, high

    @cached_property
    def extremes(self) -> tuple[float, float]:
        return min(self.values), max(self.values)

    def count(self, t0: float, t_end: float) -> float:
        """How many `knots` there are, give or take one period's, without listing them."""
        if self.every is None:
            return len(self.knots(t0, t_end))
        return len(self.pieces.starts) * (t_end - t0) / self.every

    def knots(self, t0: float, t_end: float) -> np.ndarray:
        """The times strictly between two others at which a row begins."""
        times = self.pieces.starts
        if self.every is not None:
            turns = np.arange(self._turns(t0)[0], self._turns(t_end)[0] + 1)
            times = np.add.outer(turns * self.every, times).ravel()
        return times[(t0 < times) & (times < t_end)]


def closes(times: tuple[float, ...], every: float) -> bool:
    """Whether the last row is one period after the first, up to rounding."""
    return len(times) > 1 and math.isclose(times[-1], times[0] + every, abs_tol=0, rel_tol=EARLY)
