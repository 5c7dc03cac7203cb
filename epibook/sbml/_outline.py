"""A model in SBML's terms, but still as our trees: variables, rules and events.

SBML has no schedules and no tables. Each becomes a counter, which an event advances. The names
that are added here have spaces in them, so that they are never a model's own.

SBML also has no "equal up to rounding": its events are simultaneous only if they turn true at the
very same float. So time is cut into *ticks*, far shorter than a simulator's own error.

- A scheduled time is rounded to a tick, and comes one tick early. Times that differ by rounding
  then coincide, and a run that ends at a pulse's time has that pulse.
- A trigger such as ``t >= 1/3`` cannot be rounded, since it may hold ``t`` in any formula. It reads
  the time two ticks ahead instead, and so turns true just before a pulse at 1/3 is due. When it
  does, whatever is due in the next three ticks is brought forward to join it.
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

DIGITS = 9  # a tick is this many digits below the model's shortest interval
# In ticks. Rounding puts a scheduled time between 0.5 and 1.5 early.
EARLY = 1.0
AHEAD = 2.0
JOINED = 3.0
JOINED_UNTIL = "joined until"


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
        #: Those of them whose values change during a run.
        self.varying = set(self.system.varying)
        #: The first value of each parameter that only events change.
        self.counters: dict[str, Expr] = {}
        self.events: list[Event] = []
        self._tables = self.system.tables(list(self.formulas))
        self._ticks = self._ticks_per_unit()
        is_scheduled = self._tables or not all(jump.triggered for jump in self.system.jumps)
        self._joins = bool(is_scheduled and self._timed_tests())
        # The order of the events is their priority: a pulse reads the row that begins with it.
        self._add_switches()
        for table in self._tables:
            self._add_table(table)
        for number, jump in enumerate(self.system.jumps, 1):
            self._add_pulse(f"pulse {number}", jump)

    def _number(self, tree: Expr) -> float:
        return float(evaluate(tree, self.model.constants))

    def _ticks_per_unit(self) -> float:
        jumps = self.system.jumps
        spans = [self._number(x) for jump in jumps for x in (jump.every or 0.0, *jump.at)]
        spans += [span for table in self._tables for span in table.pieces.lengths]
        shortest = min((span for span in spans if 0 < span < math.inf), default=1)
        return 10.0 ** (DIGITS - math.floor(math.log10(shortest)))

    def _reached(self, time: Expr) -> Expr:
        tick = node("floor", node("+", node("*", time, self._ticks), 0.5 - EARLY))
        now = node("max", "t", JOINED_UNTIL) if self._joins else "t"
        return node(">=", now, node("/", tick, self._ticks))

    def _timed_tests(self) -> list[Expr]:
        """The parts of triggers that the passing of time can switch."""
        tests = self.system.switching_functions(self.system.triggers)
        return [test for test in tests if "t" in self.system.depends_on(test)]

    def _ahead(self, tree: Expr) -> Expr:
        """A formula as a trigger reads it."""
        if not self._joins:
            return tree
        return self._at("a trigger", node("+", "t", AHEAD / self._ticks), tree)

    def _add_switches(self) -> None:
        """Events that make a simulator stop where a rate jumps, and not step over a window."""
        watched = [*self.system.rates, *self.system.triggers]
        switches: dict[Expr, dict[str, Expr]] = {x: {} for x in self.system.time_switches(watched)}
        if self._joins:
            self.counters[JOINED_UNTIL] = 0.0
            for test in self._timed_tests():
                switches[self._ahead(test)] = {JOINED_UNTIL: node("+", "t", JOINED / self._ticks)}
        for number, (switch, values) in enumerate(switches.items(), 1):
            state = f"switch {number} state"
            self.counters[state] = switch
            changed = node("!=", switch, state)
            self.events.append(Event(f"switch {number}", changed, {state: switch} | values))

    def _add_table(self, table: Table) -> None:
        """A counter of rows, an event that advances it, and a formula that looks the row up."""
        starts, lengths, firsts, lasts = table.pieces
        row = f"{table.name} row"
        following = node("+", row, 1.0)
        if table.every is None:
            turns = 0.0
            phase = 0.0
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
        # The row that holds at t = 0, where the table may have begun earlier or not yet.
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
            values = {key: self._ahead(tree) for key, tree in jump.values.items()}
            self.events.append(Event(name, self._ahead(jump.when), values))
        times = self._distinct_times(jump)
        for number, time in enumerate(times, 1):
            label = name if len(times) == 1 else f"{name} time {number}"
            counting = {}
            if jump.every is not None:
                count = f"{label} count"
                self.counters[count] = 0.0
                counting[count] = node("+", count, 1.0)
                time = node("+", time, node("*", count, jump.every))
            values = {k: self._at(label, time, _guarded(jump, k)) for k in jump.values}
            self.events.append(Event(label, self._reached(time), values | counting))

    def _distinct_times(self, jump: Jump) -> list[Expr]:
        """A pulse's times, less those at which it fires anyway: it fires once in an instant."""
        every = math.inf if jump.every is None else self._number(jump.every)
        timed = [(self._number(tree), tree) for tree in jump.at]
        timed.sort(key=lambda pair: _phase(pair[0], every))
        kept = timed[:1]
        for time, tree in timed[1:]:
            other = kept[-1][0]
            if abs(math.remainder(time - other, every)) > SAME_TIME * max(time, other):
                kept.append((time, tree))
            elif time < other:  # the earliest, whose repeats are the others
                kept[-1] = (time, tree)
        return [tree for _, tree in kept]

    def _at(self, label: str, time: Expr, tree: Expr) -> Expr:
        """A formula read at some other time than the simulator's, such as a pulse's own.

        Each parameter in it that reads the time gets a copy, named by ``label``. Written out in
        place, a chain of parameters could double in size at every link.
        """
        known = {"t": time}
        for name, inner in self.system.needed([tree]).items():
            is_table = isinstance(inner, Node) and isinstance(inner.op, Table)
            if "t" in self.system.depends_on(name) and not is_table:
                copy = f"{name} for {label}"
                self.formulas[copy] = substitute(inner, known)
                self.varying.add(copy)
                known[name] = copy
        return substitute(tree, known)


def _phase(time: float, every: float) -> float:
    """A time's place in its period. A rounding error short of the end is the beginning."""
    phase = time % every
    return 0.0 if every - phase <= SAME_TIME * time else phase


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
