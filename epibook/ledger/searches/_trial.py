"""One statement, tried on cases: which are admissible, and what becomes of each."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ._conditions import (
    FAILED,
    PASSED,
    UNSETTLED,
    VIOLATED,
    Always,
    AtEnd,
    AtStart,
    Computed,
    Condition,
    Eventually,
    Judgement,
    Tends,
)
from ._runs import Runs
from ._space import Space

#: The outcome of a case that breaks a hypothesis.
INADMISSIBLE = -1
#: A run that has not settled is made again, this many times as long.
LENGTHENING = 4


@dataclass
class Trial:
    """A statement about a space of cases, and how long to run them."""

    space: Space
    hypotheses: list[Condition]
    conclusion: list[Condition]
    t_end: float
    t_most: float
    options: dict[str, Any] = field(default_factory=dict)

    def admissible(self, points: np.ndarray, digits: int | None = None) -> np.ndarray:
        """Which points meet the hypotheses, as far as that shows without a run."""
        start = Runs(self.space.model, self.space.values(points, digits))
        kept = np.logical_and.reduce([np.isfinite(x) for x in start.values.values()])
        for condition in self.hypotheses:
            if isinstance(condition, Always) and not isinstance(condition, AtEnd):
                kept &= start.model.evaluate(condition.formula, **start.values) == 1
        return kept

    def judge(
        self, points: np.ndarray, digits: int | None = None, alone: bool = False
    ) -> Judgement:
        """The outcome at each point. Only a run to ``t_most`` can violate a limit."""
        outcome = np.full(len(points), INADMISSIBLE)
        margin = np.full(len(points), np.inf)
        pending = np.flatnonzero(self.admissible(points, digits))
        horizon = self.t_most if alone and self.has_limits else self.t_end
        while len(pending):
            runs = Runs(self.space.model, self.space.values(points[pending], digits))
            if horizon > 0:
                runs.solve(horizon, self.t_end, alone, self.options)
            last = horizon >= self.t_most
            outcome[pending], margin[pending] = self._judge(runs, last)
            pending = pending[(outcome[pending] == UNSETTLED) & (not last)]
            horizon = min(LENGTHENING * horizon, self.t_most)
        return Judgement(outcome, margin)

    @property
    def has_limits(self) -> bool:
        return any(isinstance(x, Eventually | Tends) for x in self.hypotheses + self.conclusion)

    def _judge(self, runs: Runs, last: bool) -> Judgement:
        later = [condition for condition in self.hypotheses if not isinstance(condition, AtStart)]
        assumed = _together(later, runs, last)
        concluded = _together(self.conclusion, runs, last)
        outcome = np.select(
            [runs.failed, assumed.outcome == VIOLATED, assumed.outcome != PASSED],
            [FAILED, INADMISSIBLE, assumed.outcome],
            concluded.outcome,
        )
        decided = (outcome == PASSED) | (outcome == VIOLATED)
        return Judgement(outcome, np.where(decided, concluded.margin, np.inf))

    def needs_runs(self) -> bool:
        """Whether the conclusion or a hypothesis speaks of later times."""
        system = self.space.model.system
        for condition in self.hypotheses + self.conclusion:
            if isinstance(condition, Eventually | Tends):
                return True
            if isinstance(condition, AtStart | Computed):
                continue
            if system.depends_on(system.parse(condition.formula)):
                return True
        return False


def _together(conditions: list[Condition], runs: Runs, last: bool) -> Judgement:
    """The worst outcome and the least margin of several conditions."""
    outcome = np.full(runs.count, PASSED)
    margin = np.full(runs.count, np.inf)
    for condition in conditions:
        with np.errstate(all="ignore"):
            each = condition.judge(runs)
        if isinstance(condition, Eventually | Tends) and not last:
            each.outcome[each.outcome == VIOLATED] = UNSETTLED
        outcome = np.maximum(outcome, each.outcome)
        margin = np.minimum(margin, each.margin)
    return Judgement(outcome, margin)
