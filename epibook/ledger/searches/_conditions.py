"""What a statement asks of each run. A run is judged from its values at a few hundred times."""

import math
import zlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ...errors import ModelError, brief
from ...model import Model, Pulse
from ._comparisons import TIE, UNDERFLOW, comparison, links, margin
from ._runs import VAST, Runs
from ._trends import FALLING, Trend, emerging

#: The outcomes of a case, ordered so that the worst of several is the largest.
PASSED, UNSETTLED, VIOLATED, FAILED = range(4)

#: Writes a formula for a reader: as it was typed, or as mathematics.
Writer: TypeAlias = Callable[[str], str]


class Judgement(NamedTuple):
    """For each case, its outcome and how near it is to a violation: a margin below 0 is one."""

    outcome: np.ndarray
    margin: np.ndarray


class Watch(NamedTuple):
    """A condition as an explorer reads it: a kind that web/measure.js knows, and its formulas."""

    kind: str
    formulas: tuple[str, ...] = ()
    denied: bool = False


class Condition(ABC):
    """A hypothesis or a conclusion."""

    #: Whether it speaks of a limit, so that a run is lengthened until it settles.
    long_run = False

    @abstractmethod
    def judge(self, runs: Runs) -> Judgement:
        """The outcome of each case."""

    @abstractmethod
    def written(self, write: Writer) -> str:
        """The condition in words, around its formulas."""

    @abstractmethod
    def watch(self) -> Watch:
        """What it reads."""

    def needs_run(self, model: Model) -> bool:
        return self.long_run

    def could_hold(self, start: Runs) -> np.ndarray:
        """Which cases are worth a run, if this is a hypothesis."""
        return np.ones(start.count, bool)

    def broken_so_far(self, runs: Runs) -> np.ndarray:
        """Which cases have broken it, even if their runs failed before the end."""
        return np.zeros(runs.count, bool)

    def recorded(self, model: Model) -> Model:
        """The model with whatever must be noted during a run."""
        return model

    def __str__(self) -> str:
        return self.written(str)


@dataclass(frozen=True)
class Always(Condition):
    """A condition at every time of the run. A plain formula means this."""

    formula: str

    def judge(self, runs: Runs) -> Judgement:
        return _by_sign(margin(self.formula, runs.__getitem__)[:, self._when(runs)].min(axis=1))

    def _when(self, runs: Runs) -> slice | np.ndarray:
        return slice(None)

    def needs_run(self, model: Model) -> bool:
        return bool(model.system.depends_on(model.system.parse(self.formula)))

    def could_hold(self, start: Runs) -> np.ndarray:
        return np.asarray(start[self.formula][:, 0] == 1)

    def broken_so_far(self, runs: Runs) -> np.ndarray:
        return np.asarray(self.judge(runs).outcome == VIOLATED)

    def written(self, write: Writer) -> str:
        return write(self.formula)

    def watch(self) -> Watch:
        return Watch("always", (self.formula,))


class AtStart(Always):
    """A condition at t = 0, before any pulse."""

    def _when(self, runs: Runs) -> slice:
        return slice(1)

    def needs_run(self, model: Model) -> bool:
        return False

    def written(self, write: Writer) -> str:
        return f"at the start, {write(self.formula)}"

    def watch(self) -> Watch:
        return Watch("start", (self.formula,))


class AtEnd(Always):
    """A condition at ``t_end``. For a limit, use `Tends` or `Eventually`."""

    def _when(self, runs: Runs) -> np.ndarray:
        return np.asarray(runs.times == runs.t_end)

    def could_hold(self, start: Runs) -> np.ndarray:
        return np.ones(start.count, bool)

    def broken_so_far(self, runs: Runs) -> np.ndarray:
        return np.zeros(runs.count, bool)

    def written(self, write: Writer) -> str:
        return f"at the end, {write(self.formula)}"

    def watch(self) -> Watch:
        return Watch("unknown", (self.formula,))  # an explorer has an end of its own


@dataclass(frozen=True)
class Eventually(Condition):
    """One inequality in the long run: ``"N <= K"`` bounds a lim sup, and ``"I > 0"`` a lim inf.

    A run passes if it obeys it all through its second half, and is not drifting toward the bound.
    """

    formula: str
    long_run = True

    def inequality(self) -> tuple[str, str, str]:
        found = list(links(self.formula))
        if len(found) != 1 or found[0][1] == "==":
            raise ModelError(f"Eventually needs one inequality, but it has {brief(self.formula)}.")
        return found[0]

    def judge(self, runs: Runs) -> Judgement:
        small, sign, large = self.inequality()
        gap = runs[small] - runs[large]
        excess = Trend(gap, runs.times)
        room = comparison(runs[small], sign, runs[large])[:, excess.late].min(axis=1)
        approaching = excess.change > 0
        settled = excess.settled & ~emerging(runs.times, runs[small], runs[large])
        violated = (room < 0) & ((settled & runs.complete) | excess.runs_away(runs.scale(gap)))
        touching = room < 2 * TIE
        if sign == "<":  # a lim inf that is positive cannot be told from one lost to rounding
            vanished = abs(excess.level) <= UNDERFLOW
            passed = ~touching & ~vanished & (~approaching | settled)
            violated |= vanished
        else:
            passed = (room >= 0) & (~approaching | touching | settled)
        return _in_the_limit(runs, passed, violated, room)

    def written(self, write: Writer) -> str:
        return f"in the long run, {write(self.formula)}"

    def watch(self) -> Watch:
        small, sign, large = self.inequality()
        return Watch("below" if sign == "<" else "at most", (small, large))


@dataclass(frozen=True)
class Tends(Condition):
    """A formula tends to another, which may itself vary, or to ``math.inf`` or ``-math.inf``.

    A run passes if the two agree to the solver's accuracy all through its second half, or if their
    distance there is still falling and at most ``within`` times their greatest size. For infinity,
    the formula must have grown a hundredfold, and not be slowing.
    """

    formula: str
    to: str | float = 0
    _: KW_ONLY
    within: float = 1e-4
    long_run = True

    @property
    def _sign(self) -> str | None:
        """The sign of an infinite limit."""
        return {math.inf: "", -math.inf: "-"}.get(self.to)  # type: ignore[arg-type]

    def judge(self, runs: Runs) -> Judgement:
        if self._sign is not None:
            return _soaring(runs, runs[f"{self._sign}({self.formula})"])
        value = runs[self.formula]
        target = runs[str(self.to)]
        gap = abs(value - target)
        distance = Trend(gap, runs.times)
        size = abs(value) + abs(target)
        reached = distance.level <= TIE * size[:, distance.late].max(axis=1) + UNDERFLOW
        share = distance.level / (size.max(axis=1) + UNDERFLOW)
        falling = distance.level <= FALLING * (distance.level - distance.change)
        passed = reached | (falling & (share <= self.within))
        settled = distance.settled & ~emerging(runs.times, value, target)
        violated = ~passed & ((settled & runs.complete) | distance.runs_away(runs.scale(gap)))
        return _in_the_limit(runs, passed, violated, np.where(passed, 1, 0) - share)

    def broken_so_far(self, runs: Runs) -> np.ndarray:
        if self._sign is not None:
            return np.asarray(runs[f"{self._sign}({self.formula})"][:, -1] < -VAST)
        value = runs[self.formula][:, -1]
        target = runs[str(self.to)][:, -1]
        return np.asarray(abs(value - target) > VAST * (1 + abs(target)))

    def written(self, write: Writer) -> str:
        if self._sign is None:
            return f"{write(self.formula)} tends to {write(str(self.to))}"
        return f"{write(self.formula)} tends to {'minus ' if self._sign else ''}infinity"

    def watch(self) -> Watch:
        if self._sign is None:
            return Watch("tends", (self.formula, str(self.to), str(self.within)))
        return Watch("soars", (f"{self._sign}({self.formula})",))

    def __str__(self) -> str:
        within = f" (within {self.within:g} of its greatest size)" if self._sign is None else ""
        return self.written(str) + within


@dataclass(frozen=True)
class Bounded(Condition):
    """A formula stays bounded. If a bound is known, a formula with it is a sharper test.

    A run passes once the formula's size has stopped growing, or is slowing down. It fails if that
    size is not slowing at ``t_most``, and is a hundred times that of anything at the start.
    """

    formula: str
    long_run = True

    def judge(self, runs: Runs) -> Judgement:
        values = abs(runs[self.formula])
        size = Trend(values, runs.times)
        passed = (size.change <= 0) | size.slowing | size.settled
        room = 1 - size.change / (size.level + UNDERFLOW)
        return _in_the_limit(runs, passed, size.runs_away(runs.scale(values)), room)

    def broken_so_far(self, runs: Runs) -> np.ndarray:
        return np.asarray(abs(runs[self.formula][:, -1]) > VAST)

    def written(self, write: Writer) -> str:
        return f"{write(self.formula)} is bounded"

    def watch(self) -> Watch:
        return Watch("bounded", (self.formula,))


@dataclass(frozen=True)
class Repeats(Condition):
    """A formula approaches a function of the period ``every``, as read once in each period.

    Its value at each multiple of the period, after any pulse, `Tends` to the value before that.
    """

    formula: str
    every: str | float
    long_run = True

    @property
    def _records(self) -> tuple[str, str]:
        key = zlib.crc32(repr(self).encode())
        return f"latest_{key}", f"previous_{key}"

    def recorded(self, model: Model) -> Model:
        latest, previous = self._records
        if latest in model.rates:
            return model
        return model.extend(
            rates={latest: 0, previous: 0},
            initial={latest: UNDERFLOW**0.5, previous: 0},  # unequal, until there are two readings
            signed=[*model.signed, latest, previous],
            pulses=[*model.pulses, Pulse({latest: self.formula, previous: latest}, self.every)],
        )

    def judge(self, runs: Runs) -> Judgement:
        return Tends(*self._records).judge(runs)

    def written(self, write: Writer) -> str:
        return f"{write(self.formula)} approaches a function of period {write(str(self.every))}"

    def watch(self) -> Watch:
        return Tends(*self._records).watch()


@dataclass(frozen=True)
class Computed(Condition):
    """A condition that is no formula, such as the size of a multiplier.

    Args:
        description: The condition in words.
        margin: A function of the model and a dictionary of arrays, one value for each case. It
            returns an array that is negative where the condition fails, and NaN where unknown.
    """

    description: str
    margin: Callable[[Model, dict[str, np.ndarray]], ArrayLike]

    def judge(self, runs: Runs) -> Judgement:
        room = np.asarray(self.margin(runs.model, runs.values))
        if room.dtype.kind not in "fi" or room.shape != (runs.count,):
            raise ModelError(f"The margin of {self.description!r} must be a number for each case.")
        return _by_sign(room)

    def written(self, write: Writer) -> str:
        return self.description

    def watch(self) -> Watch:
        return Watch("unknown")


class Not(Condition):
    """The denial of a condition: ``Not(Bounded("N"))``. ``Not("I > 0")`` means at some time."""

    def __init__(self, condition: Condition | str) -> None:
        if isinstance(condition, list | tuple):
            raise ModelError(f"Not denies one condition, but it got {brief(condition)}.")
        (self.condition,) = conditions(condition, "denied conditions")
        self.long_run = self.condition.long_run

    def judge(self, runs: Runs) -> Judgement:
        outcome, room = self.condition.judge(runs)
        violated = (outcome == PASSED) & (runs.final | (not self.long_run))
        cases = [outcome == FAILED, outcome == VIOLATED, violated]
        return Judgement(np.select(cases, [FAILED, PASSED, VIOLATED], UNSETTLED), -room)

    def needs_run(self, model: Model) -> bool:
        return self.condition.needs_run(model)

    def could_hold(self, start: Runs) -> np.ndarray:
        if isinstance(self.condition, Always) and not self.needs_run(start.model):
            return np.asarray(start[self.condition.formula][:, 0] == 0)
        return super().could_hold(start)

    def recorded(self, model: Model) -> Model:
        return self.condition.recorded(model)

    def written(self, write: Writer) -> str:
        inner = self.condition.written(write)
        if type(self.condition) is Always:
            return f"it is not always so that {inner}"
        return f"it is not so that {inner}"

    def watch(self) -> Watch:
        inner = self.condition.watch()
        return inner._replace(denied=not inner.denied)

    def __repr__(self) -> str:
        return f"Not({self.condition!r})"


#: What a user may write: a formula, a condition, or a list of them.
Conditions: TypeAlias = str | Condition | Sequence[str | Condition]


def conditions(given: Conditions, role: str) -> list[Condition]:
    """A formula, a condition or a list of them, as a list of conditions."""
    items = given if isinstance(given, list | tuple) else [given]
    found = [Always(item) if isinstance(item, str) else item for item in items]
    kept = [item for item in found if isinstance(item, Condition)]
    if len(kept) < len(found):
        raise ModelError(f"The {role} must be formulas, such as 'N <= K', but got {brief(given)}.")
    return kept


def _by_sign(room: np.ndarray) -> Judgement:
    return Judgement(np.select([np.isnan(room), room < 0], [FAILED, VIOLATED]), room)


def _in_the_limit(
    runs: Runs, passed: np.ndarray, violated: np.ndarray, room: np.ndarray
) -> Judgement:
    """Only a run that cannot be lengthened can violate a limit."""
    cases = [np.isnan(room), violated & runs.final, passed & ~violated]
    return Judgement(np.select(cases, [FAILED, VIOLATED, PASSED], UNSETTLED), room)


def _soaring(runs: Runs, values: np.ndarray) -> Judgement:
    """Whether the troughs, and not only the crests, head for infinity."""
    troughs = Trend(-values, runs.times)
    passed = troughs.runs_away(abs(values[:, 0]), direction=-1)
    violated = (troughs.settled & runs.complete) | (abs(troughs.level) <= UNDERFLOW)
    violated |= troughs.runs_away(runs.scale(values))
    room = -troughs.change / (abs(troughs.level) + UNDERFLOW)
    return _in_the_limit(runs, passed, violated, room)
