"""All that a model's compiled code depends on, and the layout of a member's column of numbers."""

from collections.abc import Sequence
from typing import NamedTuple

from ..formula import Expr, Recipe, System, fold
from . import kernel as K
from .vectors import Rows, Vector, operations

#: The blocks of a column that have a row for each compartment.
_BY_COMPARTMENT = (
    "state",
    "largest",  # value so far
    "given",  # 1 if it started from a value other than zero
    "noise",  # its rounding errors, added up over the steps
    "sunk",  # 1 while it is where numbers underflow
    "negative",  # the time at which it turned so
    "blurred",  # the time at which it lost its digits
)
_BY_PEAK = ("peak", "peak_time")


class Program(NamedTuple):
    """It holds no parameter's value, so new values need no new code."""

    method: str
    states: tuple[str, ...]
    constants: tuple[str, ...]
    rates: Recipe
    jumps: tuple[Recipe, ...]
    peaks: tuple[Recipe, ...]

    def rows(self, block: str) -> range:
        """Where a member's column keeps a block of numbers."""
        sizes = dict.fromkeys(_BY_COMPARTMENT, len(self.states))
        sizes |= dict.fromkeys(_BY_PEAK, len(self.peaks))
        sizes["constants"] = len(self.constants)
        start = K.STATE + sum(list(sizes.values())[: list(sizes).index(block)])
        return range(start, start + sizes[block])

    def read(self, rows: Rows, block: str) -> list[Vector]:
        return [rows[row] for row in self.rows(block)]

    def compute(self, recipe: Recipe, rows: Rows, t: Vector, y: Sequence[Vector]) -> list[Vector]:
        """The results of a recipe at one time and state."""
        table = operations(t.like)
        names = ("t", *self.states, *self.constants)
        given = dict(zip(names, [t, *y, *self.read(rows, "constants")], strict=True))

        def value(tree: Expr, known: dict[str, Vector]) -> Vector:
            return fold(tree, lambda x: known[x] if isinstance(x, str) else t.like(x), table)

        return recipe.follow(given, value)


def program_of(system: System, peaks: Sequence[Expr], method: str) -> Program:
    rates = system.recipe(system.rates)
    jumps = tuple(system.recipe(system.after(jump)) for jump in system.jumps)
    climbs = tuple(system.recipe([tree]) for tree in peaks)
    used = {name for recipe in (rates, *jumps, *climbs) for name in recipe.inputs}
    constants = tuple(sorted(used - system.varying.keys()))
    return Program(method, system.states, constants, rates, jumps, climbs)
