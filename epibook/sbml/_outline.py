"""A model in SBML's terms, but still as our trees: variables, rules and events.

SBML has no schedules and no tables. Each becomes a counter, which an event advances. The names
that are added here have spaces in them, so that they are never a model's own.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..formula import Expr, Jump, Node, Table, evaluate
from ..formula._tree import node, substitute
from ..model import ANNOTATIONS, CONDITIONS, EQUATIONS, SCHEDULED_PULSES, TABLES, Consumer, Model
from ..simulation import pulse_condition
from ..simulation._tolerances import SAME_TIME

SBML = Consumer("SBML", EQUATIONS | ANNOTATIONS | SCHEDULED_PULSES | CONDITIONS | TABLES)

#: Times are rounded to this many digits of a model's shortest interval. So those that are equal up
#: to rounding become equal, and none moves by as much as a simulator's own error.
DIGITS = 9


class Event(NamedTuple):
    """New values, taken when a condition turns true. At one instant, the earlier goes first."""

    name: str
    trigger: Expr
    values: Mapping[str, Expr]


class Outline:
    """What a model needs in SBML besides its compartments, its rates and its plain numbers."""

    def __init__(self, model: Model) -> None:
        SBML.accept(model)
        self.model = model
        self.system = model.system
        #: The parameters that are formulas.
        self.formulas = dict(self.system.derived)
        #: The first value of each parameter that only events change.
        self.counters: dict[str, Expr] = {}
        self.events: list[Event] = []
        self._tables = self.system.tables(list(self.formulas))
        self._lines = self._lines_per_unit()
        for table in self._tables:
            self._add_table(table)
        for number, guard in enumerate(self._switches(), 1):
            self._add_switch(f"switch {number}", guard)
        for number, jump in enumerate(self.system.jumps, 1):
            self._add_pulse(f"pulse {number}", jump)

    def _number(self, tree: Expr) -> float:
        return float(evaluate(tree, self.model.constants))

    def _lines_per_unit(self) -> float:
        jumps = self.system.jumps
        spans = [self._number(x) for jump in jumps for x in (jump.every or 0.0, *jump.at)]
        spans += [span for table in self._tables for span in table.pieces.lengths]
        shortest = min((span for span in spans if 0 < span < math.inf), default=1)
        return 10.0 ** (DIGITS - math.floor(math.log10(shortest)))

    def _reached(self, time: Expr) -> Expr:
        line = node("floor", node("+", node("*", time, self._lines), 0.5))
        return node(">=", "t", node("/", line, self._lines))

    def _switches(self) -> list[Expr]:
        return self.system.time_switches([*self.system.rates, *self.system.triggers])

    def _add_switch(self, name: str, guard: Expr) -> None:
        """An event that makes a simulator stop where a rate jumps, and not step over a window."""
        state = f"{name} state"
        self.counters[state] = guard
        self.events.append(Event(name, node("!=", guard, state), {state: guard}))

    def _add_table(self, table: Table) -> None:
        starts, lengths, firsts, lasts = table.pieces
        row = f"{table.name} row"
        following = node("+", row, 1.0)
        if table.every is None:
            turns, phase = 0.0, 0.0
            place: Expr = row
            start = _look_up(starts, row)
            is_left = node("<", following, float(len(starts)))
            due: Expr = node("and", is_left, self._reached(_look_up(starts, following)))
        else:
            turns, phase = divmod(-starts[0], table.every)
            phase += starts[0]
            place = node("%", row, float(len(starts)))
            start = _repeated(starts, table.every, row)
            due = self._reached(_repeated(starts, table.every, following))
        first = max(int(np.searchsorted(starts, phase, side="right")) - 1, 0)
        self.counters[row] = float(turns * len(starts) + first)
        self.events.append(Event(f"{row} ends", due, {row: following}))
        value = _look_up(firsts, place)
        if table.linear:
            since = node("max", 0.0, node("+", "t", node("neg", start)))
            value = node("+", value, node("*", _look_up((lasts - firsts) / lengths, place), since))
        self.formulas[table.name] = value

    def _add_pulse(self, name: str, jump: Jump) -> None:
        jump = jump._replace(when=pulse_condition(self.system, jump))
        if jump.triggered and jump.when is not None:
            self.events.append(Event(name, jump.when, jump.values))
        times = self._distinct_times(jump)
        for number, time in enumerate(times, 1):
            label = name if len(times) == 1 else f"{name} time {number}"
            counting = {}
            if jump.every is not None:
                count = f"{label} count"
                self.counters[count] = 0.0
                counting[count] = node("+", count, 1.0)
                time = node("+", time, node("*", count, jump.every))
            values = {k: self._at(time, _guarded(jump, k)) for k in jump.values}
            self.events.append(Event(label, self._reached(time), values | counting))

    def _distinct_times(self, jump: Jump) -> list[Expr]:
        """A pulse's times, less those at which it fires anyway: it fires once in an instant."""
        every = math.inf if jump.every is None else self._number(jump.every)
        kept: dict[float, Expr] = {}
        for tree in sorted(jump.at, key=self._number):
            time = self._number(tree)
            gaps = [abs(math.remainder(time - earlier, every)) for earlier in kept]
            if all(gap > SAME_TIME * time for gap in gaps):
                kept[time] = tree
        return list(kept.values())

    def _at(self, time: Expr, tree: Expr) -> Expr:
        """A formula at a pulse's own time, which its event meets only roughly."""
        known = {"t": time}
        for name, inner in self.system.needed([tree]).items():
            is_table = isinstance(inner, Node) and isinstance(inner.op, Table)
            if "t" in self.system.depends_on(name) and not is_table:
                known[name] = substitute(inner, known)
        return substitute(tree, known)


def _guarded(jump: Jump, name: str) -> Expr:
    """A compartment's value after a scheduled pulse, which its guard may call off."""
    value = jump.values[name]
    return value if jump.when is None else node("if", jump.when, value, name)


def _look_up(column: Sequence[float] | np.ndarray, row: Expr, offset: int = 0) -> Expr:
    """A column's value in a row, found by halving, so that a long table stays shallow."""
    if len(column) == 1:
        return float(column[0])
    half = len(column) // 2
    lower = _look_up(column[:half], row, offset)
    upper = _look_up(column[half:], row, offset + half)
    return node("if", node("<", row, float(offset + half)), lower, upper)


def _repeated(starts: np.ndarray, every: float, row: Expr) -> Expr:
    """The time at which a row begins, with the rows counted on through the periods."""
    rows = float(len(starts))
    turns = node("floor", node("/", row, rows))
    return node("+", node("*", turns, every), _look_up(starts, node("%", row, rows)))
