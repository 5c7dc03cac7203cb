"""One case of a statement: whether it meets each hypothesis, and each conclusion."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ...errors import ModelError, brief
from ...formula import names_in
from ...model import Model
from .._evidence import Evidence, Exact, Joint
from ..searches._conditions import FAILED, PASSED, UNSETTLED, VIOLATED, Condition
from ..searches._conjecture import lengths, recording
from ..searches._driver import horizons
from ..searches._runs import Runs, alone
from ..searches._space import starts
from ._clauses import Clause, formulas_in
from ._exact import along, as_formula

if TYPE_CHECKING:
    from .._algebra import Algebra
    from ._statement import Statement


@dataclass(frozen=True, eq=False, repr=False)
class Example:
    """The result of `Statement.case`. Exact algebra decides what it can, and a run the rest."""

    statement: "Statement"
    model: Model
    solution: Mapping[str, str]
    t_end: float | None
    t_most: float | None

    def of(self, statement: "Statement") -> "Example":
        """The same case of another statement."""
        return self if statement is self.statement else replace(self, statement=statement)

    @cached_property
    def hypotheses(self) -> dict[str, Evidence]:
        """Whether it meets each hypothesis."""
        return self._results(self.statement.hypotheses)

    @cached_property
    def conclusions(self) -> dict[str, Evidence]:
        """Whether it meets each conclusion."""
        return self._results(self.statement.conclusions)

    @property
    def broken(self) -> dict[str, Evidence]:
        """The conclusions that it is seen to break."""
        return {k: x for k, x in self.conclusions.items() if not (x.passed or x.inconclusive)}

    @property
    def refutes(self) -> bool:
        """Whether it meets every hypothesis, and breaks a conclusion."""
        return all(self.hypotheses.values()) and bool(self.broken)

    @property
    def values(self) -> str:
        """What is drawn or differs from the statement's model, and any exact solution."""
        drawn = self.statement.drawn
        own = self.statement.model
        values = {
            name: self.model.constants.get(name, x)
            for name, x in self.model.params.items()
            if name in drawn or x != own.params.get(name, x)
        }
        values |= {f"{name}(0)": x for name, x in self.model.start.items()}
        values |= {f"{name}(t)": x for name, x in self.solution.items()}
        texts = {k: f"{x:.6g}" if isinstance(x, float) else x for k, x in values.items()}
        return ", ".join(f"{name} = {text}" for name, text in texts.items())

    def __repr__(self) -> str:
        lines = ["A counterexample" if self.refutes else "No counterexample"]
        for heading, results in (("given", self.hypotheses), ("then", self.conclusions)):
            lines += [f"{heading} {text}: {result!r}" for text, result in results.items()]
        return "\n  ".join(lines)

    @cached_property
    def _fitted(self) -> tuple[Model, set[str]]:
        pulses = [jump.values for jump in self.statement.model.system.jumps]
        own = set(self.statement.model.compartments)
        fitted = self.statement.fitted(self.model, estimate=True)
        for jump in self.model.system.jumps:
            if jump.values.keys() & own and jump.values not in pulses:
                raise ModelError("This case has a pulse that the statement's model has not.")
        return fitted

    def _results(self, clauses: list[Clause]) -> dict[str, Evidence]:
        return {self.statement.written(clause): self._together(clause) for clause in clauses}

    def _together(self, clause: Clause) -> Evidence:
        model = self._fitted[0]
        formulas = [as_formula(x, model) for x in clause.conditions if self._is_explicit(x)]
        if len(formulas) == len(clause.conditions) > 1 and all(formulas):  # one question is quicker
            fact = self._attempt(lambda algebra: algebra.holds(formulas))
            if fact:
                return fact
        results = [self._decide(condition) for condition in clause.conditions]
        broken = [x for x in results if not (x.passed or x.inconclusive)]
        return broken[0] if broken else Joint(results)

    def _decide(self, condition: Condition) -> Evidence:
        if self._is_explicit(condition):
            fact = self._attempt(lambda algebra: along(algebra, condition, self._fitted[0]))
            if fact is not None:
                return fact
        outcome = UNSETTLED
        for runs in self._runs(condition):
            with np.errstate(all="ignore"):
                outcome = FAILED if runs.failed[0] else condition.judge(runs).outcome[0]
            if outcome in (VIOLATED, FAILED) or runs.final[0] or not self._has_limits:
                break
            if outcome == PASSED and condition not in self.statement.conditions_given:
                break  # a hypothesis must last for as long as the conclusion is watched
        if outcome in (PASSED, VIOLATED):
            return Evidence(outcome == PASSED, "" if outcome == PASSED else f"{condition} fails")
        why = runs.why_failed or ("is undefined" if outcome == FAILED else "has not settled")
        result = Evidence(False, f"by t = {runs.times[-1]:g}, {condition}: {why}")
        result.inconclusive = True
        return result

    # Exact algebra

    def _is_explicit(self, condition: Condition) -> bool:
        """Whether it reads no estimate, and no compartment whose formula is unknown."""
        model, estimates = self._fitted
        system = model.system
        trees = [system.parse(x) for x in formulas_in([condition])]
        if names_in(*trees, *system.needed(trees).values()) & estimates:
            return False
        unknown = system.depends_on(*trees) - {"t", *self.solution}
        return not (unknown and condition.needs_run(model))

    def _attempt(self, ask: Callable[["Algebra"], Exact | None]) -> Exact | None:
        """An exact answer, or None where algebra has none. The run then gives a weaker one."""
        algebra = self._algebra
        try:
            return None if algebra is None else ask(algebra)
        except ModelError:
            return None

    @cached_property
    def _algebra(self) -> "Algebra | None":
        try:
            from .._algebra import Algebra

            algebra = Algebra(self._fitted[0]).with_values()
        except (ModelError, ModuleNotFoundError):
            if self.solution:
                raise
            return None
        if self.solution and not algebra.solves(start=True, pulses=True, **self.solution):
            raise ModelError(f"{brief(self.solution)} is not the solution from this model's start.")
        return algebra.at(**self.solution) if self.solution else algebra

    # Runs

    @property
    def _has_limits(self) -> bool:
        return any(condition.long_run for condition in self.statement.conditions)

    @cached_property
    def _made(self) -> dict[float, Runs]:
        return {}

    def _runs(self, condition: Condition) -> Iterator[Runs]:
        """The case at its start, or run for longer and longer."""
        statement = self.statement
        t_end = statement.t_end if self.t_end is None else self.t_end
        t_most = statement.t_most if self.t_most is None and self.t_end is None else self.t_most
        t_end, t_most = horizons(self.model, t_end, t_most)
        model = self._fitted[0]
        later = condition.needs_run(model)
        if later and not t_end:
            raise ModelError(f"{condition} speaks of later times, so give t_end, or use AtStart.")
        for horizon in lengths(t_end, t_most) if later else [0]:
            if horizon not in self._made:
                names = [starts(model).get(name, name) for name in statement.drawn]
                values = {x: np.array([model.constants[x]]) for x in names if x in model.constants}
                runs = Runs(recording(model, statement.conditions), values)
                if later:
                    runs.follow(horizon, t_end, t_most, self._read if self.solution else alone)
                self._made[horizon] = runs
            yield self._made[horizon]

    def _read(self, runs: Runs, horizon: float) -> Callable[[str], np.ndarray]:
        """In place of a solver, which would drift off a solution that is unstable."""
        assert self._algebra is not None  # which has checked the solution
        model = runs.model
        t = runs.times[1:]
        state = {name: np.full(len(t), np.nan) for name in model.compartments}
        state |= {name: model.evaluate(str(x), t=t) for name, x in self.solution.items()}
        return lambda formula: model.evaluate(formula, t=t, **state)
