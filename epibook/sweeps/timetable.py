"""Where each member must stop, by the rules of `epibook.schedule.stops`, for many at once."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..errors import ModelError
from ..formula import Expr, evaluate, names_in
from ..schedule import MAX_PULSES, rounding
from ..switches import guards, switches_of_runs
from .kernel import FINISH, MEASURE, PASS, RECORD
from .members import Members

_MAX_EVENTS = 2**18  # held at once for several members


class Timetable:
    """Makes the tables of a sweep.

    The state is recorded in slot k at ``outputs[k]``. If the model has pulses, that is the state
    before them, and a second run of slots holds the state after them.
    """

    def __init__(
        self, members: Members, t_end: float, outputs: np.ndarray, peaks: Sequence[Expr]
    ) -> None:
        system = self.system = members.system
        self.t_end, self.outputs = t_end, outputs
        self.guards = guards(system, [*system.rates, *peaks])
        trees = self.guards + [x for j in system.jumps for x in (j.every, *j.at) if x is not None]
        trees += system.needed(trees).values()
        #: The swept parameters on which the stops depend.
        self.swept = sorted({x for tree in trees for x in names_in(tree)} & {*members.values})
        if members.size and not self.swept:
            self.shared = self._table(members.constants(slice(0, 1)), 1)

    def events(self, constants: Mapping[str, np.ndarray], valid: Any) -> tuple[Any, Any, Any]:
        """The ``first``, ``times`` and ``actions`` of a `Job`. Too many raise a `ModelError`."""
        rows = np.zeros(len(valid), int)
        if not self.swept:
            times, actions = self.shared
        elif not valid.any():
            times, actions = np.empty((0, 0)), np.empty((0, 0), int)
        else:
            keys = np.column_stack([constants[name][valid] for name in self.swept])
            _, chosen, inverse = np.unique(keys, axis=0, return_index=True, return_inverse=True)
            rows[valid] = inverse.ravel()
            distinct = {name: x[valid][chosen] for name, x in constants.items()}
            times, actions = self._table(distinct, len(chosen))
        return rows * times.shape[1], times.ravel(), actions.ravel()

    def _table(self, constants: Mapping[str, np.ndarray], rows: int) -> tuple[Any, Any]:
        """The times and actions of the events, in order, for ``rows`` values of each constant."""
        t_end, count = self.t_end, len(self.outputs)
        pulses, fired = self._pulses(constants, rows)
        outputs = np.broadcast_to(self.outputs, (rows, count))
        slots = RECORD - np.arange(2 * count)
        # The columns, in the order in which their actions follow each other within one instant.
        blocks: list[tuple[np.ndarray, Any]] = [
            (np.zeros((rows, 1)), MEASURE),
            (self._switches(constants, rows), PASS),
            (outputs, slots[:count]),
            (pulses, fired),
            *([(outputs, slots[count:])] if self.system.jumps else []),
            (np.full((rows, 2), t_end), [MEASURE, FINISH]),
        ]
        if rows > 1 and sum(block.size for block, _ in blocks) > _MAX_EVENTS:
            raise ModelError("The table is too large. Ask for fewer rows.")
        times = np.hstack([block for block, _ in blocks])
        action = np.hstack([np.broadcast_to(x, block.shape[1]) for block, x in blocks])

        column = times.argsort(axis=1, kind="stable")
        times = np.take_along_axis(times, column, axis=1)
        new = np.diff(times, axis=1, prepend=-np.inf) > rounding(times, t_end)
        starts, instant = np.flatnonzero(new), new.cumsum().reshape(new.shape) - 1
        # A pulse's time is exact, so it stands for everything else at the same instant.
        exact = np.fmin.reduceat(np.where(action[column] > 0, times, np.nan).ravel(), starts)
        times = np.where(np.isnan(exact), times.ravel()[starts], exact)[instant]
        times[instant == instant[:, :1]] = 0.0
        ends = instant[column == len(action) - 1]
        times[instant >= ends[:, None]] = t_end
        actions = action[np.sort(instant * len(action) + column, kind="stable") % len(action)]
        actions[:, 1:][(actions[:, 1:] == actions[:, :-1]) & ~new[:, 1:]] = PASS
        return times, actions

    @property
    def _never(self) -> float:
        """A time after the end, to fill up short rows."""
        return 2 * self.t_end + 1

    def _pulses(
        self, constants: Mapping[str, np.ndarray], rows: int
    ) -> tuple[np.ndarray, np.ndarray]:
        last = self.t_end + rounding(self.t_end, self.t_end)
        times, fired = [np.empty((rows, 0))], list[int]()
        for index, jump in enumerate(self.system.jumps, 1):
            every = self._never if jump.every is None else evaluate(jump.every, constants)
            for first in (evaluate(time, constants) for time in jump.at):
                counts = np.maximum((last - first) // every + 1, 0)
                total = len(fired) + np.max(counts)
                if not total <= (MAX_PULSES if rows == 1 else _MAX_EVENTS / rows):
                    raise ModelError(
                        f"There would be at least {total:,.0f} pulses by t = {self.t_end:g}, and "
                        f"the limit is {MAX_PULSES:,}. Shorten the run or space the pulses out."
                    )
                k = np.arange(np.max(counts))[:, None] * np.ones(rows)
                times.append(np.where(k < counts, first + k * every, self._never).T)
                fired += [index] * len(k)
        return np.hstack(times), np.array(fired, int)

    def _switches(self, constants: Mapping[str, np.ndarray], rows: int) -> np.ndarray:
        row, found = switches_of_runs(self.system, self.guards, constants, rows, self.t_end)
        column = np.arange(len(row)) - np.searchsorted(row, row)
        times = np.full((rows, column.max(initial=-1) + 1), self._never)
        times[row, column] = found
        return times
