"""What a search asks of each run. A run is judged from its values at a few hundred times."""

import re
from collections.abc import Callable, Iterator
from dataclasses import KW_ONLY, dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from ...errors import ModelError, brief
from ...model import Model

#: Two sides closer than this, relative to their size, are equal: it is the solvers' accuracy.
TIE = 1e-6
#: A level has settled if it moves by less than this share as the time doubles, and is slowing.
STILL = 1e-3
#: An oscillation has settled if its crest moves by less than this share of its swing. The
#: samples miss a crest by about a hundredth of it.
STEADY = 0.05
#: A distance is falling if doubling the time leaves at most this share of it, as with 1/sqrt(t).
FALLING = 0.75
#: Below this, a value is lost to underflow in the products of a rate.
UNDERFLOW = 1e-150

#: The outcomes of a case, ordered so that the worst of several is the largest.
PASSED, UNSETTLED, VIOLATED, FAILED = range(4)

_COMPARISON = re.compile(r"<=|>=|==|<|>|≤|≥")


class Runs(Protocol):
    """Some cases of one model, solved."""

    model: Model
    values: dict[str, np.ndarray]
    times: np.ndarray
    t_end: float

    def __getitem__(self, formula: str) -> np.ndarray:
        """A formula's values, with a row for each case and a column for each time."""


class Judgement(NamedTuple):
    """For each case, its outcome and how near it is to a violation: a margin below 0 is one."""

    outcome: np.ndarray
    margin: np.ndarray


@dataclass(frozen=True)
class Always:
    """A condition at every time of the run. A plain formula means this."""

    formula: str

    def judge(self, runs: Runs) -> Judgement:
        margin = _margin(self.formula, runs)[:, self._when(runs)].min(axis=1)
        return Judgement(np.select([np.isnan(margin), margin < 0], [FAILED, VIOLATED]), margin)

    def _when(self, runs: Runs) -> Any:
        return slice(None)

    def __str__(self) -> str:
        return self.formula


class AtStart(Always):
    """A condition at t = 0, before any pulse."""

    def _when(self, runs: Runs) -> Any:
        return slice(1)

    def __str__(self) -> str:
        return f"at the start, {self.formula}"


class AtEnd(Always):
    """A condition at ``t_end``. For a limit, use `Tends` or `Eventually`."""

    def _when(self, runs: Runs) -> Any:
        return runs.times == runs.t_end

    def __str__(self) -> str:
        return f"at the end, {self.formula}"


@dataclass(frozen=True)
class Eventually:
    """One inequality in the long run: ``"N <= K"`` bounds a lim sup, and ``"I > 0"`` a lim inf.

    A run passes if it obeys it all through its second half, and is not drifting toward the bound.
    """

    formula: str

    def judge(self, runs: Runs) -> Judgement:
        links = list(_links(_bare(self.formula)))
        if len(links) != 1 or links[0][1] == "==":
            raise ModelError(f"Eventually needs one inequality, but it has {brief(self.formula)}.")
        small, sign, large = links[0]
        excess = _Trend(runs[small] - runs[large], runs.times)
        margin = _comparison(runs[small], sign, runs[large])[:, excess.late].min(axis=1)
        approaching = excess.change > 0
        settled = excess.settled & ~_emerging(runs.times, runs[small], runs[large])
        touching = margin < 2 * TIE
        if sign == "<":  # a lim inf that is positive cannot be told from one lost to rounding
            holds = (margin > 0) & ~touching & (abs(excess.level) > UNDERFLOW)
            vanished = abs(excess.level) <= UNDERFLOW
            passed = holds & (~approaching | settled)
            violated = vanished | ((margin < 0) & settled)
        else:
            passed = (margin >= 0) & (~approaching | touching | settled)
            violated = (margin < 0) & settled
        return _judgement(passed, violated, margin)

    def __str__(self) -> str:
        return f"in the long run, {self.formula}"


@dataclass(frozen=True)
class Tends:
    """A formula tends to another, which may itself vary: ``Tends("S", to="S_star")``.

    A run passes if the two agree to the solver's accuracy all through its second half, or if their
    distance there is still falling and at most ``within`` times their greatest size.
    """

    formula: str
    to: str | float = 0
    _: KW_ONLY
    within: float = 1e-4

    def judge(self, runs: Runs) -> Judgement:
        value = runs[self.formula]
        target = runs[str(self.to)]
        distance = _Trend(abs(value - target), runs.times)
        size = abs(value) + abs(target)
        reached = distance.level <= TIE * size[:, distance.late].max(axis=1) + UNDERFLOW
        share = distance.level / (size.max(axis=1) + UNDERFLOW)
        falling = distance.level <= FALLING * (distance.level - distance.change)
        passed = reached | (falling & (share <= self.within))
        settled = distance.settled & ~_emerging(runs.times, value, target)
        return _judgement(passed, ~passed & settled, np.where(passed, 1, 0) - share)

    def __str__(self) -> str:
        return f"{self.formula} tends to {self.to} (within {self.within:g} of its greatest size)"


@dataclass(frozen=True)
class Computed:
    """A condition that is no formula, such as the sign of an eigenvalue.

    Args:
        description: The condition in words.
        margin: A function of the model and a dictionary of arrays, one value for each case. It
            returns an array that is negative where the condition fails, and NaN where unknown.
    """

    description: str
    margin: Callable[[Model, dict[str, np.ndarray]], Any]

    def judge(self, runs: Runs) -> Judgement:
        margin = np.asarray(self.margin(runs.model, runs.values))
        if margin.dtype.kind not in "fi" or margin.shape != next(iter(runs.values.values())).shape:
            raise ModelError(f"The margin of {self.description!r} must be a number for each case.")
        return Judgement(np.select([np.isnan(margin), margin < 0], [FAILED, VIOLATED]), margin)

    def __str__(self) -> str:
        return self.description


Condition = Always | Eventually | Tends | Computed


def conditions(given: Any, role: str) -> list[Condition]:
    """A formula, a condition or a list of them, as a list of conditions."""
    items = given if isinstance(given, list | tuple) else [given]
    found = [Always(item) if isinstance(item, str) else item for item in items]
    if not all(isinstance(item, Condition) for item in found):
        raise ModelError(f"The {role} must be formulas, such as 'N <= K', but got {brief(given)}.")
    return found


class _Trend:
    """The crest of a quantity in the last half of a run, beside those of two earlier stretches."""

    def __init__(self, values: np.ndarray, times: np.ndarray) -> None:
        end = times[-1]
        stretches = [(times >= end / k) & (times <= 2 * end / k) for k in (8, 4, 2)]
        first, second, last = (values[:, stretch].max(axis=1) for stretch in stretches)
        self.late = stretches[-1]
        self.level = last
        self.change = last - second
        self._earlier_change = second - first
        self._swing = last - values[:, self.late].min(axis=1)
        self._last_crest = values[:, times >= 3 * end / 4].max(axis=1)

    @property
    def settled(self) -> np.ndarray:
        moved = abs(self.change)
        slowing = moved <= FALLING * abs(self._earlier_change)
        still = moved <= np.where(slowing, STILL, TIE) * abs(self.level)
        steady = moved <= STEADY * self._swing
        # A level that was flat and has just begun to fall has the same crest as before, too.
        returns = self.level - self._last_crest <= STEADY * self._swing + STILL * abs(self.level)
        return (still | steady) & returns


def _emerging(times: np.ndarray, *sides: np.ndarray) -> np.ndarray:
    """Where a side is still growing. If it is tiny, its distance from the other looks still."""
    trends = [_Trend(abs(side), times) for side in sides]
    return np.logical_or.reduce([(x.change > 0) & ~x.settled for x in trends])


def _judgement(passed: np.ndarray, violated: np.ndarray, margin: np.ndarray) -> Judgement:
    outcome = np.select([np.isnan(margin), violated, passed], [FAILED, VIOLATED, PASSED], UNSETTLED)
    return Judgement(outcome, margin)


def _margin(formula: str, runs: Runs) -> np.ndarray:
    """How true a condition is, from about -1 to 1: the relative room in its comparisons."""
    formula = _bare(formula)
    if len(_split(formula, r"\bif\b")) == 1:
        for word, combine in (("or", np.maximum), ("and", np.minimum)):
            parts = _split(formula, rf"\b{word}\b")[::2]
            if len(parts) > 1:
                return combine.reduce([_margin(part, runs) for part in parts])
        links = [] if re.match(r"not\b", formula) else list(_links(formula))
        if links:
            return np.minimum.reduce([_comparison(runs[a], sign, runs[b]) for a, sign, b in links])
    truth = runs[formula]
    if not np.isin(truth[~np.isnan(truth)], (0, 1)).all():
        raise ModelError(f"{brief(formula)} is not a condition. Compare it with something.")
    return 2 * truth - 1


def _comparison(small: np.ndarray, sign: str, large: np.ndarray) -> np.ndarray:
    size = abs(small) + abs(large)
    room = (large - small) / np.where(size > 0, size, 1)
    room = np.where(np.isinf(size) & (small != large), np.sign(large - small), room)
    if sign == "<":  # an exact tie breaks a strict inequality, but rounding does not
        return np.where(room == 0, -TIE, room + TIE)
    room = np.where(size < UNDERFLOW, 0, room)
    return TIE + (room if sign == "<=" else -abs(room))


def _links(formula: str) -> Iterator[tuple[str, str, str]]:
    """The links of a chain of comparisons, each turned to read <, <= or ==."""
    if len(_split(formula, "!=")) > 1:
        return
    pieces = _split(formula, _COMPARISON.pattern)
    for left, sign, right in zip(pieces[::2], pieces[1::2], pieces[2::2], strict=False):
        sign = {"≤": "<=", "≥": ">="}.get(sign, sign)
        yield (right, sign.replace(">", "<"), left) if ">" in sign else (left, sign, right)


def _split(formula: str, separator: str) -> list[str]:
    """The pieces and the separators, by turns, at those separators that are outside brackets."""
    pieces = []
    start = 0
    for match in re.finditer(separator, formula):
        before = formula[: match.start()]
        if before.count("(") == before.count(")"):
            pieces += [before[start:], match[0]]
            start = match.end()
    return [*pieces, formula[start:]]


def _bare(formula: str) -> str:
    """A formula without any brackets that enclose the whole of it."""
    formula = formula.strip()
    depths = np.cumsum([(letter == "(") - (letter == ")") for letter in formula])
    enclosed = formula.startswith("(") and depths[:-1].all()
    return _bare(formula[1:-1]) if enclosed else formula
