"""All that a model's compiled code depends on, and the layout of a member's column of numbers."""

from collections.abc import Sequence
from functools import cache, lru_cache
from itertools import accumulate, pairwise
from typing import NamedTuple

from ...formula import Expr, Node, Program, System, fold
from ...formula._tree import node
from ...simulation._problem import REMEMBERED, Problem, lower
from .. import _integrate as K
from . import tables
from .vectors import Rows, Vector, operations

#: The blocks of a column that have a row for each compartment.
_BY_COMPARTMENT = (
    "state",
    "largest",  # value so far
    "given",  # 1 if it started from a value other than zero
    "roundoff",  # its rounding errors, added up over the steps
    "underflowed",  # 1 while it is where numbers underflow
    "negative",  # the time at which it turned so
    "cancelled",  # the time at which it lost its digits
    "at_rest",  # the time at which it crossed a trigger's level while at rest
)
_BY_PEAK = ("peak", "peak_time")
#: These have a row for each pulse, if any is a trigger.
_BY_PULSE = (
    "due",  # 1 if it is to fire at this instant
    "armed",  # 1 while its condition is false
    "leaving",  # 1 if a pulse has made it so, in the sense of `tol.LEAVING`
    "fired",  # the last time
    "recent",  # how often it has fired since their frequency was judged
    "recent_since",  # the first of those times
)
#: These have a row for each switch in the rates. See `simulation._state_switches`.
_BY_SWITCH = ("pause", "paused_until")


class Switch(NamedTuple):
    """A whole-number formula in the state: ``op(margin, *levels)``, as a - b > 0 or floor(a)."""

    op: str
    margin: Program
    levels: tuple[float, ...]


class Layout(NamedTuple):
    """It holds no parameter's value, so new values need no new code."""

    problem: Problem
    method: str
    constants: tuple[str, ...]
    peaks: tuple[Program, ...]
    #: The conditions of the triggers change only where one of these does, or at a stop.
    trigger_switches: tuple[Switch, ...]
    #: The same for the smoothness of the rates.
    rate_switches: tuple[Switch, ...]

    def rows(self, block: str) -> range:
        """Where a member's column keeps a block of numbers."""
        span = self.span(block)
        return range(span.start, span.stop)

    def span(self, block: str) -> slice:
        """The same as a slice."""
        problem = self.problem
        pulses = len(problem.events) if problem.triggers else 0
        counts = len(problem.states), len(self.peaks), pulses, len(self.rate_switches)
        return _blocks(*counts, len(self.constants))[block]

    def read(self, rows: Rows, block: str) -> list[Vector]:
        return [rows[row] for row in self.rows(block)]

    def emit(self, program: Program, rows: Rows, t: Vector, y: Sequence[Vector]) -> list[Vector]:
        """Write the instructions for a program at one time and state, and give its results."""
        return self.emit_with(program, rows, ("t", *self.problem.states), [t, *y])

    def emit_with(
        self, program: Program, rows: Rows, names: Sequence[str], values: Sequence[Vector]
    ) -> list[Vector]:
        """The same, given the values of its inputs other than constants."""
        like = values[0].like
        table = {**operations(like), "table": tables.read}
        given = dict(zip(names, values, strict=True))
        given |= dict(zip(self.constants, self.read(rows, "constants"), strict=True))

        def value(tree: Expr, known: dict[str, Vector]) -> Vector:
            return fold(tree, lambda x: known[x] if isinstance(x, str) else like(x), table)

        return program.follow(given, value)


@cache
def _blocks(
    states: int, peaks: int, pulses: int, switches: int, constants: int
) -> dict[str, slice]:
    sizes = dict.fromkeys(_BY_COMPARTMENT, states)
    sizes |= dict.fromkeys(_BY_PEAK, peaks)
    sizes |= dict.fromkeys(_BY_PULSE, pulses)
    sizes |= dict.fromkeys(_BY_SWITCH, switches)
    sizes["constants"] = constants
    edges = pairwise(accumulate(sizes.values(), initial=K.STATE))
    return {block: slice(*ends) for block, ends in zip(sizes, edges, strict=True)}


@lru_cache(maxsize=REMEMBERED)
def layout_of(system: System, peaks: tuple[Expr, ...], method: str) -> Layout:
    problem = lower(system)
    climbs = tuple(system.program([tree]) for tree in peaks)
    pulses = [x for event in problem.events for x in (event.jump, event.guard, event.trigger) if x]
    used = {name for program in (problem.rates, *pulses, *climbs) for name in program.inputs}
    constants = tuple(sorted(used - system.varying.keys()))
    trigger_switches = _switches(system, system.triggers)
    rate_switches = _switches(system, system.rates)
    return Layout(problem, method, constants, climbs, trigger_switches, rate_switches)


def _switches(system: System, trees: Sequence[Expr]) -> tuple[Switch, ...]:
    switches = []
    for function in system.state_switches(trees):
        match function:
            case Node(op, (a, b)):
                margin = system.program([node("+", a, node("neg", b))])
                switches.append(Switch(str(op), margin, (0.0,)))
            case Node(op, args):
                switches.append(Switch(str(op), system.program(args), ()))
    return tuple(switches)
