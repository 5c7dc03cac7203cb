"""One statement, tried on cases: which are admissible, and what becomes of each."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

from ...formula import Expr, names_in
from ...model import Model
from ._conditions import FAILED, PASSED, UNSETTLED, VIOLATED, Always, Condition, Judgement
from ._runs import Runs, Solver, in_bulk
from ._space import Space

#: The outcome of a case that breaks a hypothesis.
INADMISSIBLE = -1
#: A run that has not settled is made again, this many times as long.
LENGTHENING = 4


def lengths(t_end: float, t_most: float) -> Iterator[float]:
    """The lengths to which a run is made, until it settles."""
    while t_end < t_most:
        yield t_end
        t_end *= LENGTHENING
    yield t_most


def recording(model: Model, conditions: Iterable[Condition]) -> Model:
    """The model with all that some conditions note during a run."""
    for condition in conditions:
        model = condition.recorded(model)
    return model


@dataclass
class Conjecture:
    """A statement about a space of cases, and how long to run them."""

    space: Space
    hypotheses: list[Condition]
    conclusion: list[Condition]
    t_end: float
    t_most: float
    max_steps: int
    why_failed: str = field(default="", init=False)

    @cached_property
    def model(self) -> Model:
        return recording(self.space.model, self.hypotheses + self.conclusion)

    def admissible(self, points: np.ndarray, digits: int | None = None) -> np.ndarray:
        """Which points meet the hypotheses, as far as that shows without a run."""
        start = Runs(self.model, self.space.values(points, digits))
        kept = np.logical_and.reduce([np.isfinite(x) for x in start.values.values()])
        for condition in self.hypotheses:
            if kept.any():
                kept &= condition.could_hold(start)
        return np.asarray(kept)

    def judge(
        self, points: np.ndarray, digits: int | None = None, solver: Solver | None = None
    ) -> Judgement:
        """The outcome at each point, by `sweep` unless another solver is given."""
        solver = solver or partial(in_bulk, max_steps=self.max_steps)
        outcome = np.full(len(points), INADMISSIBLE)
        margin = np.full(len(points), np.inf)
        pending = np.flatnonzero(self.admissible(points, digits))
        for horizon in lengths(self.t_end, self.t_most):
            if not len(pending):
                break
            runs = Runs(self.model, self.space.values(points[pending], digits))
            if horizon > 0:
                runs.follow(horizon, self.t_end, self.t_most, solver)
            self.why_failed = self.why_failed or runs.why_failed
            outcome[pending], margin[pending] = self._judge(runs)
            pending = pending[(outcome[pending] == UNSETTLED) & ~runs.final & self.has_limits]
        return Judgement(outcome, margin)

    @property
    def has_limits(self) -> bool:
        return any(x.long_run for x in self.hypotheses + self.conclusion)

    def needs_runs(self) -> bool:
        """Whether the conclusion or a hypothesis speaks of later times."""
        return any(x.needs_run(self.model) for x in self.hypotheses + self.conclusion)

    def identities(self, points: np.ndarray) -> list[bytes]:
        """A key for each case. Cases that differ only in what nothing reads have the same one."""
        values = self.space.values(points)
        columns = [x for name, x in values.items() if name in self._relevant]
        return [row.tobytes() for row in np.column_stack([np.zeros(len(points)), *columns])]

    def fixed(self) -> dict[str, float]:
        """The numbers that matter to the statement, and are not drawn."""
        drawn = self.space.values(np.empty((0, self.space.size)))
        names = [x for x in self.model.system.inputs if x in self._relevant and x not in drawn]
        return {name: self.model.constants[name] for name in names}

    @cached_property
    def _relevant(self) -> set[str]:
        """The names on which an outcome can depend."""
        system = self.model.system
        watches = [x.watch() for x in self.hypotheses + self.conclusion]
        if not all(watch.formulas for watch in watches):
            return set(system.names)
        trees: list[Expr] = [system.parse(x) for watch in watches for x in watch.formulas]
        if system.depends_on(*trees) - {"t"}:
            trees += [*system.rates, *system.initial]
            for jump in system.jumps:
                trees += [*jump.values.values(), *jump.at, jump.every or 0.0, jump.when or 0.0]
        return names_in(*trees, *system.needed(trees).values())

    @cached_property
    def _open(self) -> list[Condition]:
        """The hypotheses that `admissible` has not decided."""
        return [x for x in self.hypotheses if x.needs_run(self.model) or not isinstance(x, Always)]

    def _judge(self, runs: Runs) -> Judgement:
        assumed = _together(self._open, runs)
        concluded = _together(self.conclusion, runs)
        # A limit that is assumed may only seem to hold in a short run.
        hasty = (concluded.outcome == VIOLATED) & ~runs.final & any(x.long_run for x in self._open)
        outcome = np.select(
            [runs.failed, assumed.outcome == VIOLATED, assumed.outcome != PASSED, hasty],
            [self._before_failing(runs, assumed), INADMISSIBLE, assumed.outcome, UNSETTLED],
            concluded.outcome,
        )
        decided = (outcome == PASSED) | (outcome == VIOLATED)
        return Judgement(outcome, np.where(decided, concluded.margin, np.inf))

    def _before_failing(self, runs: Runs, assumed: Judgement) -> np.ndarray | int:
        """What the runs that failed have shown all the same. They are never passes."""
        if not runs.failed.any():
            return FAILED

        def broken(conditions: list[Condition]) -> np.ndarray:
            with np.errstate(all="ignore"):
                rows = [x.broken_so_far(runs) for x in conditions]
            return np.asarray(np.logical_or.reduce([np.zeros(runs.count, bool), *rows]))

        # A solution that blows up has no later times at which a hypothesis could still break.
        timeless = all(
            x.watch().kind == "always" or not x.needs_run(self.model) for x in self._open
        )
        met = runs.blew_up & timeless & (assumed.outcome == PASSED)
        cases = [broken(self._open), met & broken(self.conclusion)]
        return np.select(cases, [INADMISSIBLE, VIOLATED], FAILED)


def _together(conditions: list[Condition], runs: Runs) -> Judgement:
    """The worst outcome and the least margin of several conditions."""
    outcome = np.full(runs.count, PASSED)
    margin = np.full(runs.count, np.inf)
    for condition in conditions:
        with np.errstate(all="ignore"):
            each = condition.judge(runs)
        outcome = np.maximum(outcome, each.outcome)
        margin = np.minimum(margin, each.margin)
    return Judgement(outcome, margin)
