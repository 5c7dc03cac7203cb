"""The parsed form of a model, from which every solver generates its code."""

import dataclasses
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ..errors import STEPPED_OVER, ModelError, brief
from . import _calculus as calculus
from ._operations import CONDITIONS, OPERATIONS, STAIRCASES
from ._parsing import parse
from ._printers import evaluate
from ._program import Function, Program
from ._rewriting import stable
from ._tables import Table
from ._tree import Expr, Node, behind, names_in, tables_in, walk


class Jump(NamedTuple):
    """A parsed pulse: new values by compartment, and when they are taken.

    Only simulation/_schedule.py says what ``every`` and ``at`` mean, and only
    simulation/_problem.py what ``when`` does.
    """

    values: Mapping[str, Expr]
    every: Expr | None
    at: tuple[Expr, ...]
    when: Expr | None = None
    #: Whether ``when`` alone fires it. If not, ``when`` is a guard on its schedule.
    triggered: bool = False


def dependencies(states: Sequence[str], derived: Mapping[str, Expr]) -> dict[str, frozenset[str]]:
    """For each name whose value varies: which of ``t`` and the compartments it needs."""
    varying = {name: frozenset([name]) for name in ("t", *states)}
    for name, tree in derived.items():
        needs = frozenset(x for other in names_in(tree) for x in varying.get(other, ()))
        if needs:
            varying[name] = needs
    return varying


@dataclass(frozen=True, eq=False)
class System:
    """A model's formulas as trees, without its numbers."""

    states: tuple[str, ...]
    #: The parameters that are plain numbers.
    inputs: tuple[str, ...]
    #: The parameters that are formulas or tables, each after those that it mentions.
    derived: Mapping[str, Expr]
    #: See `dependencies`.
    varying: Mapping[str, frozenset[str]]
    rates: tuple[Expr, ...]
    initial: tuple[Expr, ...]
    jumps: tuple[Jump, ...]
    infected: Mapping[str, Expr]
    season: Expr | None

    @property
    def names(self) -> tuple[str, ...]:
        return (*self.states, *self.inputs, *self.derived)

    @property
    def triggers(self) -> list[Expr]:
        """The conditions of the pulses that have no schedule."""
        return [jump.when for jump in self.jumps if jump.triggered and jump.when is not None]

    def parse(self, text: str, where: str = "the formula") -> Expr:
        """Read one more formula in the model's names."""
        if not isinstance(text, str):
            raise ModelError(
                f"Write {where} as text, such as {self.states[0]!r}: got {brief(text)}."
            )
        return parse(text, self.names, where)

    def after(self, jump: Jump) -> tuple[Expr, ...]:
        """Every compartment's value just after a pulse."""
        return tuple(jump.values.get(name, name) for name in self.states)

    def with_inputs(self, names: Sequence[str]) -> "System":
        """The system in which these parameters are plain numbers, even if they were formulas."""
        derived = {name: tree for name, tree in self.derived.items() if name not in names}
        return dataclasses.replace(
            self,
            inputs=tuple(dict.fromkeys([*self.inputs, *names])),
            derived=derived,
            varying=dependencies(self.states, derived),
        )

    def depends_on(self, *trees: Expr) -> set[str]:
        """Which of ``t`` and the compartments the trees need, directly or through parameters."""
        return {x for name in names_in(*trees) for x in self.varying.get(name, ())}

    def needed(self, trees: Iterable[Expr]) -> dict[str, Expr]:
        """The formula parameters behind some trees, in an order in which they can be computed."""
        return behind(self.derived, *trees)

    def parts(self, trees: Sequence[Expr]) -> list[Node]:
        """Every operation in some trees, and in the parameters that they mention."""
        formulas = (*self.needed(trees).values(), *trees)
        return [part for tree in formulas for part in walk(tree) if isinstance(part, Node)]

    def tables(self, trees: Sequence[Expr]) -> list[Table]:
        """The tables that some trees read, directly or through parameters."""
        return tables_in(*self.needed(trees).values(), *trees)

    def switching_functions(self, trees: Sequence[Expr]) -> list[Expr]:
        """Whole-number formulas. But for `tables`, the trees are smooth while these stay fixed."""
        return list(_switching_functions(self, tuple(trees)))

    def time_switches(self, trees: Sequence[Expr]) -> list[Expr]:
        """The switching functions that read the time and no compartment."""
        return [x for x in self.switching_functions(trees) if self.depends_on(x) == {"t"}]

    def state_switches(self, trees: Sequence[Expr]) -> list[Expr]:
        """The switching functions that read a compartment."""
        return [x for x in self.switching_functions(trees) if self.depends_on(x) - {"t"}]

    def varies_continuously(self, tree: Expr, also: Iterable[str] = ()) -> bool:
        """Whether a tree changes continuously with ``t`` or ``also``, and not only in steps."""
        continuous = {"t", *also}

        def visit(part: Expr) -> bool:
            if not isinstance(part, Node):
                return part in continuous
            if isinstance(part.op, Table):
                return part.op.linear
            return part.op not in STAIRCASES and any(map(visit, part.args))

        for name, inner in self.needed([tree]).items():
            if visit(inner):
                continuous.add(name)
        return visit(tree)

    def level_moves(self, condition: Expr) -> bool:
        """Whether a condition compares the state with something that moves with ``t``."""
        tests = self.state_switches([condition])
        return any(
            self.varies_continuously(side) for x in tests if isinstance(x, Node) for side in x.args
        )

    def refuse_instants(self, trees: Sequence[Expr]) -> None:
        """Refuse ``t == 1`` and its kin, which are true for no length of time."""
        for part in self.parts(trees):
            if part.op in ("==", "!=") and any(map(self.varies_continuously, part.args)):
                raise ModelError(
                    "A rate tests the time for equality, as in t == 1. That is true only for an "
                    "instant, so it would change nothing. For a sudden change use a Pulse, as in "
                    "Pulse({'x': 'x/2'}, at=[1]); for a window write 1 <= t < 2."
                )

    def check_condition(self, tree: Expr, what: str, text: str, watched: bool = True) -> None:
        """Refuse a number, and if the condition is ``watched`` along a run, a passing equality."""
        inner = self.spelled_out(tree)
        problem = f"{what} must be an inequality, such as 'I < 0.001', but it is {brief(text)}."
        if not isinstance(inner, Node) or inner.op not in CONDITIONS:
            raise ModelError(problem)
        if watched and self.passing_equalities(tree):
            raise ModelError(f"{problem} ({STEPPED_OVER})")

    def spelled_out(self, tree: Expr) -> Expr:
        """The formula that a parameter's name stands for, or any other tree as it is."""
        while isinstance(tree, str) and tree in self.derived:
            tree = self.derived[tree]
        return tree

    def passing_equalities(self, condition: Expr) -> list[Node]:
        """A condition's tests such as ``x == 0.5``, which a run may meet for only an instant."""
        moving = [name for name, rate in zip(self.states, self.rates, strict=True) if rate != 0]
        tests = [part for part in self._logic(condition) if part.op == "=="]
        # Beside other tests, S == 0 has a use: a compartment may start empty, or run dry and stay.
        tests = [x for x in tests if x == self.spelled_out(condition) or 0 not in x.args]
        return [x for x in tests if any(self.varies_continuously(side, moving) for side in x.args)]

    def _logic(self, tree: Expr) -> list[Node]:
        """A condition's parts that are joined by "and" and "or", not those within its formulas."""
        match tree:
            case str(name) | Node("!=", (str(name), 0.0)) if name in self.derived:
                return self._logic(self.derived[name])
            case Node("and" | "or", tests):
                return [part for test in tests for part in self._logic(test)]
        return [tree] if isinstance(tree, Node) else []

    def program(self, trees: Sequence[Expr]) -> Program:
        """How to compute some trees from ``t``, the compartments and the constants."""
        steps = tuple(step for step in self.needed(trees).items() if step[0] in self.varying)
        return stable(Program(steps, tuple(trees)), self.states)

    def evaluate(self, trees: Sequence[Expr], values: Mapping[str, Any]) -> list[Any]:
        """The trees' values, given numbers or arrays for ``t``, compartments and inputs.

        A formula parameter that is among the ``values`` has that value, and not its formula's.
        """
        overridden = [name for name in self.derived if name in values and name in self.varying]
        system = self.with_inputs(overridden) if overridden else self
        known = dict(values)
        for name, tree in system.needed(trees).items():
            if name not in known and name not in system.varying:
                known[name] = evaluate(tree, known)
        return system.program(trees).evaluate(known)

    def function(self, trees: Sequence[Expr], constants: Mapping[str, float]) -> Function:
        """A fast ``f(t, state)`` on plain floats. Its values are NaN where they are undefined."""
        return self.program(trees).function(self.states, constants)

    def absolute_terms(self, trees: Sequence[Expr], constants: Mapping[str, float]) -> Function:
        """As `function`, with every term counted as positive: the scale of the rounding error."""
        return calculus.absolute_terms(self.program(trees)).function(self.states, constants)

    def jacobian(
        self, trees: Sequence[Expr], constants: Mapping[str, float]
    ) -> Callable[[float, Any], np.ndarray]:
        """``J(t, state)``: the derivatives of the trees (rows) by the compartments (columns).

        Steps in a formula count as flat, and an entry with no finite value is given as zero.
        """
        program = calculus.jacobian(self.program(trees), self.states)
        function = program.function(self.states, constants)

        def at(t: float, state: Any) -> np.ndarray:
            entries = np.array(function(float(t), np.asarray(state, float).tolist()), dtype=float)
            entries[~np.isfinite(entries)] = 0.0
            return entries.reshape(len(trees), len(self.states))

        return at


@lru_cache(maxsize=32)  # models that differ only in their numbers share a system, and ask alike
def _switching_functions(system: System, trees: tuple[Expr, ...]) -> tuple[Expr, ...]:
    parts = [(op, args) for op, args in system.parts(trees) if isinstance(op, str)]
    found = [x for op, args in parts for x in OPERATIONS[op].switching_functions(*args)]
    return tuple(dict.fromkeys(found))
