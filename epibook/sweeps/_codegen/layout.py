"""All that a model's compiled code depends on, and the layout of a member's column of numbers."""

from collections.abc import Sequence
from functools import cache, lru_cache
from itertools import accumulate, pairwise
from typing import NamedTuple

from ...formula import Expr, Jump, Node, Program, System, fold
from ...formula._tree import node
from ...simulation import pulse_condition
from .. import _integrate as K
from .._members import REMEMBERED
from . import tables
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
#: These have a row for each pulse, if any is a trigger.
_BY_PULSE = (
    "due",  # 1 if it is to fire at this instant
    "armed",  # 1 while its condition is false
    "leaving",  # 1 if a pulse has made it so, in the sense of `rules.LEAVING`
    "fired",  # the last time
    "recent",  # how often it has fired since its pace was judged
    "recent_since",  # the first of those times
)


class Switch(NamedTuple):
    """A whole-number formula in the state: ``op(margin, *levels)``, as a - b > 0 or floor(a)."""

    op: str
    margin: Program
    levels: tuple[float, ...]


class Layout(NamedTuple):
    """It holds no parameter's value, so new values need no new code."""

    method: str
    states: tuple[str, ...]
    constants: tuple[str, ...]
    rates: Program
    jumps: tuple[Program, ...]
    peaks: tuple[Program, ...]
    #: Each trigger's place among the jumps, and its condition.
    triggers: tuple[tuple[int, Program], ...]
    #: The conditions of the triggers change only where one of these does, or at a stop.
    switches: tuple[Switch, ...]
    #: The places of the triggers whose levels move in time.
    moving: tuple[int, ...]

    def rows(self, block: str) -> range:
        """Where a member's column keeps a block of numbers."""
        span = self.span(block)
        return range(span.start, span.stop)

    def span(self, block: str) -> slice:
        """The same as a slice."""
        pulses = len(self.jumps) if self.triggers else 0
        return _blocks(len(self.states), len(self.peaks), pulses, len(self.constants))[block]

    def read(self, rows: Rows, block: str) -> list[Vector]:
        return [rows[row] for row in self.rows(block)]

    def compute(self, program: Program, rows: Rows, t: Vector, y: Sequence[Vector]) -> list[Vector]:
        """The results of a program at one time and state."""
        return self.follow(program, rows, ("t", *self.states), [t, *y])

    def follow(
        self, program: Program, rows: Rows, names: Sequence[str], values: Sequence[Vector]
    ) -> list[Vector]:
        """The results of a program, given the values of its inputs other than constants."""
        like = values[0].like
        table = {**operations(like), "table": tables.read}
        given = dict(zip(names, values, strict=True))
        given |= dict(zip(self.constants, self.read(rows, "constants"), strict=True))

        def value(tree: Expr, known: dict[str, Vector]) -> Vector:
            return fold(tree, lambda x: known[x] if isinstance(x, str) else like(x), table)

        return program.follow(given, value)


@cache
def _blocks(states: int, peaks: int, pulses: int, constants: int) -> dict[str, slice]:
    sizes = dict.fromkeys(_BY_COMPARTMENT, states)
    sizes |= dict.fromkeys(_BY_PEAK, peaks)
    sizes |= dict.fromkeys(_BY_PULSE, pulses)
    sizes["constants"] = constants
    edges = pairwise(accumulate(sizes.values(), initial=K.STATE))
    return {block: slice(*ends) for block, ends in zip(sizes, edges, strict=True)}


@lru_cache(maxsize=REMEMBERED)
def layout_of(system: System, peaks: tuple[Expr, ...], method: str) -> Layout:
    rates = system.program(system.rates)
    jumps = tuple(system.program(_guarded(system, jump)) for jump in system.jumps)
    climbs = tuple(system.program([tree]) for tree in peaks)
    places = [index for index, jump in enumerate(system.jumps) if jump.triggered]
    conditions = [system.program([tree]) for tree in system.triggers]
    guards = [
        x for x in system.switching_functions(system.triggers) if system.depends_on(x) - {"t"}
    ]
    switches = tuple(_switch(system, x) for x in guards if isinstance(x, Node))
    used = {name for program in (rates, *jumps, *climbs, *conditions) for name in program.inputs}
    constants = tuple(sorted(used - system.varying.keys()))
    triggers = tuple(zip(places, conditions, strict=True))
    levels = zip(places, system.triggers, strict=True)
    moving = tuple(index for index, tree in levels if system.level_moves(tree))
    return Layout(
        method, system.states, constants, rates, jumps, climbs, triggers, switches, moving
    )


def _guarded(system: System, jump: Jump) -> Sequence[Expr]:
    """The state after a pulse's turn, in which it changes nothing unless its guard holds."""
    after = system.after(jump)
    when = pulse_condition(system, jump)
    if when is None or jump.triggered:
        return after
    return [node("if", when, *pair) for pair in zip(after, system.states, strict=True)]


def _switch(system: System, guard: Node) -> Switch:
    match guard.args:
        case (a, b):
            return Switch(str(guard.op), system.program([node("+", a, node("neg", b))]), (0.0,))
    return Switch(str(guard.op), system.program(guard.args), ())
