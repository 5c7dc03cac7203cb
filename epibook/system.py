"""The parsed form of a model, from which every solver generates its code."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

from .errors import ModelError, brief
from .formula import (
    COMPARISONS,
    CONDITIONS,
    FUNCTIONS,
    Expr,
    Node,
    Operations,
    evaluate,
    fold,
    names_in,
    parse,
    walk,
)


def _joined(sign: str) -> Callable[..., str]:
    return lambda *args: "(" + f" {sign} ".join(args) + ")"


def _called(name: str) -> Callable[..., str]:
    return lambda *args: f"{name}({', '.join(args)})"


PYTHON: Operations = {
    **{op: _joined(op) for op in ("+", "*", "/", "%", "and", "or", *COMPARISONS)},
    **{name: _called(name) for name in FUNCTIONS},
    "**": _called("pow"),
    "neg": "(-{})".format,
    "not": "(not {})".format,
    "if": "({1} if {0} else {2})".format,
    "pi": lambda: repr(math.pi),
}


class Jump(NamedTuple):
    """A parsed pulse: new values by compartment, and when they are taken."""

    values: Mapping[str, Expr]
    every: Expr | None
    at: tuple[Expr, ...]


@dataclass(frozen=True, eq=False)
class System:
    """A model's formulas as trees, without its numbers."""

    states: tuple[str, ...]
    #: The parameters that are plain numbers.
    inputs: tuple[str, ...]
    #: The parameters that are formulas, each after those that it mentions.
    derived: Mapping[str, Expr]
    #: For ``t``, the compartments and each parameter that varies: which of the first two it needs.
    varying: Mapping[str, frozenset[str]]
    rates: tuple[Expr, ...]
    initial: tuple[Expr, ...]
    jumps: tuple[Jump, ...]
    infected: Mapping[str, Expr]
    season: Expr | None

    @property
    def names(self) -> tuple[str, ...]:
        return (*self.states, *self.inputs, *self.derived)

    def parse(self, text: str, where: str = "the formula") -> Expr:
        """Read one more formula in the model's names."""
        if not isinstance(text, str):
            raise ModelError(
                f"Write {where} as text, such as {self.states[0]!r}: got {brief(text)}."
            )
        return parse(text, self.names, where)

    def depends_on(self, *trees: Expr) -> set[str]:
        """Which of ``t`` and the compartments the trees need, directly or through parameters."""
        return {x for tree in trees for name in names_in(tree) for x in self.varying.get(name, ())}

    def needed(self, trees: Iterable[Expr]) -> dict[str, Expr]:
        """The formula parameters behind some trees, in an order in which they can be computed."""
        wanted = {name for tree in trees for name in names_in(tree)}
        for name in reversed(list(self.derived)):
            if name in wanted:
                wanted |= names_in(self.derived[name])
        return {name: tree for name, tree in self.derived.items() if name in wanted}

    def evaluate(self, trees: Sequence[Expr], values: Mapping[str, Any]) -> list[Any]:
        """The trees' values, given numbers or arrays for ``t``, compartments and inputs."""
        values = dict(values)
        for name, tree in self.needed(trees).items():
            if name not in values:
                values[name] = evaluate(tree, values)
        return [evaluate(tree, values) for tree in trees]

    def function(
        self, trees: Sequence[Expr], constants: Mapping[str, float]
    ) -> Callable[[float, Sequence[float]], list[float]]:
        """A fast ``f(t, state)`` on plain floats. Its values are NaN where they are undefined.

        The source is generated from the trees under numbered names, so it holds no user's text.
        """
        local = {name: f"v{k}" for k, name in enumerate(self.names)} | {"t": "t"}

        def source(tree: Expr) -> str:
            return str(fold(tree, lambda x: local[x] if isinstance(x, str) else repr(x), PYTHON))

        steps = [(name, tree) for name, tree in self.needed(trees).items() if name in self.varying]
        lines = [
            f"def bind({', '.join(local[name] for name in constants)}):",
            " def f(t, state):",
            f"  {', '.join(local[name] for name in self.states)}, = state",
            "  try:",
            *(f"   {local[name]} = {source(tree)}" for name, tree in steps),
            f"   return [{', '.join(map(source, trees))}]",
            "  except (ArithmeticError, ValueError):",
            "   return careful(t, state)",
            " return f",
        ]

        def careful(t: float, state: Sequence[float]) -> list[float]:
            values = {**constants, **dict(zip(self.states, state, strict=True)), "t": t}
            return [float(value) for value in self.evaluate(trees, values)]

        scope: dict[str, Any] = {**vars(math), "careful": careful}
        exec(_compiled("\n".join(lines)), scope)
        return scope["bind"](*constants.values())

    def flows(self, tree: Expr) -> bool:
        """Whether a tree changes continuously with ``t``, and not only in steps."""
        flowing = {"t"}

        def visit(part: Expr) -> bool:
            if not isinstance(part, Node):
                return part in flowing
            return part.op not in ("floor", *CONDITIONS) and any(map(visit, part.args))

        for name, inner in self.needed([tree]).items():
            if visit(inner):
                flowing.add(name)
        return visit(tree)

    def refuse_instants(self, trees: Sequence[Expr]) -> None:
        """Refuse ``t == 1`` and its kin, which are true for no length of time."""
        for part in (x for tree in (*self.needed(trees).values(), *trees) for x in walk(tree)):
            if (
                isinstance(part, Node)
                and part.op in ("==", "!=")
                and any(map(self.flows, part.args))
            ):
                raise ModelError(
                    "A rate tests the time for equality, as in t == 1. That is true only for an "
                    "instant, so it would change nothing. For a sudden change use a Pulse, as in "
                    "Pulse({'x': 'x/2'}, at=[1]); for a window write 1 <= t < 2."
                )


@lru_cache(maxsize=512)
def _compiled(source: str) -> Any:
    return compile(source, "<model>", "exec")
