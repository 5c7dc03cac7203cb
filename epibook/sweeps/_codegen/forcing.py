"""The parts of some formulas that change with time alone, such as a seasonal rate.

A step knows the times of its stages before it knows their states. So it computes these parts first,
in one short loop, which both compiles and runs faster than a copy of them in every stage.
"""

from collections.abc import Sequence
from typing import NamedTuple

from ...formula import Expr, Node, Program, names_in
from ...formula._program import Builder
from ...formula._system import dependencies
from ...formula._tree import node


class Split(NamedTuple):
    """The results of ``forcing``, under these ``names``, are inputs of the ``rest``."""

    forcing: Program
    names: tuple[str, ...]
    rest: Program


def split(program: Program, states: Sequence[str]) -> Split:
    varying = dependencies(states, dict(program.steps))
    names: dict[Expr, str] = {}

    def without_time(tree: Expr) -> Expr:
        needs = {x for name in names_in(tree) for x in varying.get(name, ())}
        if needs == {"t"}:
            return names.setdefault(tree, f"#forcing {len(names)}")
        if "t" in needs and isinstance(tree, Node):
            return node(tree.op, *map(without_time, tree.args))
        return tree

    steps = [(name, without_time(x)) for name, x in program.steps if varying.get(name) != {"t"}]
    rest = Builder(steps).finish([without_time(tree) for tree in program.results])
    return Split(Builder(program.steps).finish(list(names)), tuple(names.values()), rest)
