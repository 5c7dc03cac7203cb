"""Where a solver must stop: pulses, switches and the rows of tables, merged into distinct instants.

This is what a pulse's ``every`` and ``at`` mean to `simulate`, the sweep and the analysis. It works
on many runs at once, for the sweep, and one run is the case of one row. The browser's schedule.js,
SBML and the certificates have their own forms, which tests/test_contract.py holds to this one.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..errors import ModelError
from ..formula import Expr, Jump, System, evaluate, names_in
from ..model import Model
from ._switches import fewest_switches, switches_of_runs, too_many_switches
from ._tolerances import MAX_PULSES, MAX_SWITCHES, SAME_TIME, rounding

MAX_SHARED_ENTRIES = 2**18  # held at once for several runs: a few megabytes

#: The action of an entry at which a solver only stops. Action k > 0 fires the k-th pulse.
PASS = 0


class Stop(NamedTuple):
    """An instant, and the places in ``model.pulses`` of the pulses scheduled for it."""

    time: float
    pulses: tuple[int, ...]


class Timetable(NamedTuple):
    """Times, with one row for each run, and the action that goes with each time or column."""

    times: np.ndarray
    actions: np.ndarray


class _Repeats(NamedTuple):
    """A pulse's schedule, with a row for each run and a column for each time in its ``at``."""

    firsts: np.ndarray
    every: np.ndarray
    #: How often each comes before the start, and within the run.
    past: np.ndarray
    counts: np.ndarray


class Schedule:
    """The stops of a system from ``t0`` to ``t_end``, both included. Switches in ``also`` count.

    The methods take an array for each constant parameter, with one value for each run.
    """

    def __init__(
        self, system: System, t_end: float, also: Sequence[Expr] = (), t0: float = 0.0
    ) -> None:
        self.system = system
        self.t_end = float(t_end)
        self.t0 = float(t0)
        watched = [*system.rates, *system.triggers, *also]
        self._switching = system.time_switches(watched)
        self._tables = system.tables(watched)
        self._periods = [jump.every for jump in system.jumps if jump.every is not None]
        # Times that are plain numbers were checked with the model, and are the same in every run.
        self._firsts = [x for jump in system.jumps for x in jump.at if not isinstance(x, float)]
        self._never = 2.0 * t_end + 1  # a time after the end, to fill up short rows

    @property
    def parameters(self) -> set[str]:
        """The names on which the stops depend."""
        trees = [*self._switching, *self._periods, *self._firsts]
        return names_in(*trees, *self.system.needed(trees).values())

    def is_valid(self, constants: Mapping[str, np.ndarray]) -> np.ndarray | np.bool_:
        """For each run, whether its periods are positive and no pulse comes before the start."""
        season = [] if self.system.season is None else [self.system.season]
        valid: np.ndarray | np.bool_ = np.True_
        for tree in (*self._periods, *season):
            period = evaluate(tree, constants)
            valid = valid & (period > 0) & (period < np.inf)
        for tree in self._firsts:
            time = evaluate(tree, constants)
            valid = valid & (time >= 0) & (time < np.inf)
        return valid

    def is_surely_crowded(self, constants: Mapping[str, np.ndarray], runs: int) -> np.ndarray:
        """For each run, whether a quick count shows too many pulses or switches."""
        pulses = np.zeros(runs)
        for jump in self.system.jumps:
            if jump.every is not None and runs * len(jump.at) <= MAX_SHARED_ENTRIES:
                pulses += self._repeats(jump, constants, runs).counts.sum(axis=1)
        switches = fewest_switches(self.system, self._switching, constants, self.t_end, self.t0)
        return (pulses > MAX_PULSES) | (switches > MAX_SWITCHES)

    def timetable(
        self,
        constants: Mapping[str, np.ndarray],
        runs: int,
        before: Timetable | None = None,
        after: Timetable | None = None,
    ) -> Timetable:
        """Each run's entries in order. Those of one instant have exactly the same time.

        The caller's own entries, whose actions must be negative, come ``before`` and ``after`` the
        pulses of their instant. Short rows are filled up with further entries at ``t_end``.
        Runs that together have too many entries are refused: pass fewer at a time.
        """
        blocks = [
            Timetable(np.full(1, self.t0), np.array([PASS])),
            self._knots(),
            self._switches(constants, runs),
            before,
            self._pulses(constants, runs),
            after,
            Timetable(np.full(1, self.t_end), np.array([PASS])),
        ]
        given = [block for block in blocks if block is not None]
        actions = np.concatenate([block.actions for block in given])
        if runs > 1 and runs * len(actions) > MAX_SHARED_ENTRIES:
            raise ModelError("The table is too large. Ask for fewer runs.")
        times = np.hstack([np.broadcast_to(x.times, (runs, len(x.actions))) for x in given])
        return self._merge(times, actions)

    def _repeats(self, jump: Jump, constants: Mapping[str, np.ndarray], runs: int) -> _Repeats:
        first = self.t0 - rounding(self.t0, self.t_end)
        last = self.t_end + rounding(self.t_end, self.t_end)
        every = _columns([self._never if jump.every is None else jump.every], constants, runs)
        firsts = _columns(jump.at, constants, runs)
        with np.errstate(all="ignore"):
            past = np.maximum(-((firsts - first) // every), 0)
            counts = np.maximum((last - firsts) // every + 1 - past, 0)
        return _Repeats(firsts, every, past, counts)

    def _pulses(self, constants: Mapping[str, np.ndarray], runs: int) -> Timetable:
        times = [np.empty((runs, 0))]
        actions = np.empty(0, int)
        for action, jump in enumerate(self.system.jumps, 1):
            firsts, every, past, counts = self._repeats(jump, constants, runs)
            self._check_count(len(actions) + counts.max(axis=0).sum(), runs)
            # Each listed time gets as many columns as the run in which it repeats most often.
            widths = counts.max(axis=0).astype(int)
            listed = np.repeat(np.arange(len(widths)), widths)  # the place in `at` of each column
            repeat = np.arange(len(listed)) - (widths.cumsum() - widths)[listed]
            fires = repeat < counts[:, listed]
            due = firsts[:, listed] + (past[:, listed] + repeat) * every
            times.append(np.where(fires, due, self._never))
            actions = np.append(actions, np.full(len(listed), action))
        return Timetable(np.hstack(times), actions)

    def _check_count(self, count: float, runs: int) -> None:
        if not count <= (MAX_PULSES if runs == 1 else MAX_SHARED_ENTRIES / runs):
            raise ModelError(
                f"There would be at least {count:,.0f} pulses by t = {self.t_end:g}, and the "
                f"limit is {MAX_PULSES:,}. Shorten the run or space the pulses out."
            )

    def _knots(self) -> Timetable | None:
        if not self._tables:
            return None
        if max(table.count(self.t0, self.t_end) for table in self._tables) > MAX_SWITCHES:
            raise too_many_switches(self.t_end)
        times = np.unique(np.hstack([table.knots(self.t0, self.t_end) for table in self._tables]))
        return Timetable(times, np.full(len(times), PASS))

    def _switches(self, constants: Mapping[str, np.ndarray], runs: int) -> Timetable | None:
        if not self._switching:
            return None
        run, found = switches_of_runs(
            self.system, self._switching, constants, runs, self.t_end, self.t0
        )
        column = np.arange(len(run)) - np.searchsorted(run, run)
        times = np.full((runs, column.max(initial=-1) + 1), self._never)
        times[run, column] = found
        return Timetable(times, np.full(times.shape[1], PASS))

    def _merge(self, times: np.ndarray, actions: np.ndarray) -> Timetable:
        """Sort entries into instants. Within one, they keep the order of their columns."""
        width = len(actions)
        column = times.argsort(axis=1, kind="stable")
        times = np.take_along_axis(times, column, axis=1)
        # An entry opens a new instant unless it is within rounding of the one before it.
        opens = np.ones(times.shape, bool)
        opens[:, 1:] = times[:, 1:] - times[:, :-1] > rounding(times[:, 1:], self.t_end)
        instant = opens.cumsum().reshape(opens.shape) - 1

        # A pulse's time is exact, so it stands for everything else at the same instant.
        starts = np.flatnonzero(opens)
        exact = np.fmin.reduceat(np.where(actions[column] > 0, times, np.nan).ravel(), starts)
        times = np.where(np.isnan(exact), times.ravel()[starts], exact)[instant]
        final = instant[column == width - 1][:, None]
        times[instant == instant[:, :1]] = self.t0
        times[instant >= final] = self.t_end

        # Sorting by instant and then by column puts the pulses of an instant in list order.
        actions = actions[np.sort(instant * width + column, kind="stable") % width]
        repeated = (actions[:, 1:] == actions[:, :-1]) & ~opens[:, 1:]
        actions[:, 1:][repeated] = PASS  # a pulse fires only once in an instant
        actions[instant > final] = PASS
        return Timetable(times, actions)


def _columns(trees: Sequence[Expr], constants: Mapping[str, np.ndarray], runs: int) -> np.ndarray:
    if set(map(type, trees)) == {float}:  # a list of times, which may be long
        return np.tile(np.array(trees), (runs, 1))
    table = np.empty((runs, len(trees)))
    for column, tree in enumerate(trees):
        table[:, column] = evaluate(tree, constants)
    return table


def stops(model: Model, t_end: float, also: Sequence[Expr] = (), t0: float = 0.0) -> list[Stop]:
    """Every stop from ``t0`` to ``t_end``, both included. Switches in ``also`` are stops too."""
    constants = {name: np.array([value]) for name, value in model.constants.items()}
    table = Schedule(model.system, t_end, also, t0).timetable(constants, 1)
    fired: dict[float, tuple[int, ...]] = {}
    for time, action in zip(table.times[0].tolist(), table.actions[0].tolist(), strict=True):
        fired.setdefault(time, ())
        if action != PASS:
            fired[time] += (action - 1,)
    return [Stop(*stop) for stop in fired.items()]


def periods(model: Model) -> list[float | None]:
    """The period of each pulse, or None for one that does not repeat."""
    trees = [jump.every for jump in model.system.jumps]
    return [None if tree is None else float(evaluate(tree, model.constants)) for tree in trees]


def long_run(model: Model) -> Model:
    """The model with the schedule that it keeps in the long run. Pulses must all repeat.

    Each time is moved by whole periods into (0, every], so that a pulse at t = 0, or one that
    starts late, fires once in each period.
    """
    pulses = []
    for pulse, jump, every in zip(model.pulses, model.system.jumps, periods(model), strict=True):
        if every is None:
            raise ModelError("A pulse that does not repeat has no long run. Give it every=.")
        times = [float(evaluate(tree, model.constants)) for tree in jump.at]
        phases = [x % every if x % every > SAME_TIME * x else every for x in times]
        pulses.append(pulse if phases == times else replace(pulse, at=phases))
    return model.extend(pulses=pulses)
