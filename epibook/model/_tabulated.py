"""A parameter that follows data."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._checks import column
from ..errors import ModelError, brief, finite
from ..formula._tables import closes
from ._definition import Definition, check_period
from ._durations import has_durations


@dataclass(frozen=True, eq=False, repr=False)
class Tabulated(Definition):
    """A parameter that follows a table in time: ``params={"beta": Tabulated(days, rates)}``.

    Args:
        times: Increasing numbers, as a list, an array or a pandas column.
        values: One for each time.
        kind: "step" holds each value from its time to the next, and "linear" joins them by lines.
        every: A period with which the table repeats, forwards and backwards. Without it, the first
            and the last value hold outside the table.

    Durations may stand for the times and the period, if the model has a ``time_unit``.

    Raises:
        ModelError: If a cell is missing or is no number, the times do not increase, or the rows
            do not fit in one period. The message names the row.

    Example:
        >>> contacts = eb.Tabulated([0, 10], [0.4, 0.2], kind="linear")
        >>> model = eb.Model({"x": "beta"}, {"beta": contacts}, {"x": 0})
        >>> model.evaluate("beta", t=[0, 5, 99])
        array([0.4, 0.3, 0.2])
    """

    times: Sequence[float]
    values: Sequence[float]
    kind: str = "step"
    every: float | None = None

    def __post_init__(self) -> None:
        self._set(times=column(self.times, "times"), values=column(self.values, "values"))
        times = self.times
        values = self.values
        if len(times) != len(values) or not times:
            raise ModelError(
                f"A table needs one value for each time, and at least one row, but it has "
                f"{len(times)} times and {len(values)} values."
            )
        if self.kind not in ("step", "linear"):
            raise ModelError(f"A table's kind is {brief(self.kind)}. Use 'step' or 'linear'.")
        if has_durations([*times, self.every]):
            return  # the rest is checked when a model gives them its unit
        unsorted = np.flatnonzero(np.diff(times) <= 0)
        if unsorted.size:
            row = unsorted[0] + 1
            advice = (
                "Keep one row for each time" if times[row] == times[row - 1] else "Sort the rows"
            )
            raise ModelError(
                f"A table's times must increase, but row {row}, counting from 0, has "
                f"{times[row]:.15g} after {times[row - 1]:.15g}. {advice}."
            )
        if self.every is not None:
            self._check_every(finite(self.every, "A table's every"))

    def _check_every(self, every: float) -> None:
        check_period(every, "A table's every")
        self._set(every=every)
        times = tuple(self.times)
        end = times[0] + every
        if closes(times, every):  # the last row only ends the last line, or repeats the first
            if self.kind == "linear" or math.isclose(self.values[-1], self.values[0]):
                return
        elif times[-1] < end:
            return
        row = min(int(np.searchsorted(times, end)), len(times) - 1)
        raise ModelError(
            f"With every={every:g}, the table starts again at t = {end:g}, so row {row}, counting "
            f"from 0, would never be read. Leave out the rows from there on, or lengthen every."
        )
