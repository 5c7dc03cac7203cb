"""A model's formulas as JavaScript."""

import json
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

import numpy as np

from ..formula import JAVASCRIPT, OPERATIONS, Expr, Jump, Program, Table, fold
from ..formula._tables import EARLY
from ..formula._tree import node
from ..model import ANNOTATIONS, CONDITIONS, EQUATIONS, SCHEDULED_PULSES, TABLES, Consumer, Model
from ..random_runs._enclosure import enclosure, highest, lowest
from ..simulation import _tolerances as tol
from ..simulation._problem import Event, lower

BROWSER = Consumer("An explorer", EQUATIONS | ANNOTATIONS | SCHEDULED_PULSES | CONDITIONS | TABLES)

# What only an enclosure holds. Its arguments are variables or numbers, so may be written twice.
_EXTREMES = {
    "fmin": "({1} < {0} || Number.isNaN({0}) ? {1} : {0})".format,
    "fmax": "({1} > {0} || Number.isNaN({0}) ? {1} : {0})".format,
}


def _number(x: float) -> str:
    return f"({json.dumps(x)})"


def _listed(codes: Iterable[str]) -> str:
    return f"[{', '.join(codes)}]"


def table_data(table: Table) -> dict[str, Any]:
    """A table as JSON, for table.js. JSON has no infinity, and the last piece is level anyway."""
    pieces = table.pieces._replace(lengths=np.nan_to_num(table.pieces.lengths, posinf=1.0))
    columns = {name: column.tolist() for name, column in pieces._asdict().items()}
    return columns | {"every": table.every, "early": EARLY, "extremes": list(table.extremes)}


def source(model: Model, inputs: Sequence[str], outputs: Sequence[Sequence[Expr]]) -> str:
    """The body of a function from the values of ``inputs`` to all that the solver needs.

    It may use ``mod``, ``tables`` and the run's ``length``. Each list of trees in
    ``outputs`` becomes one function ``(t, y, out)``, whose ``out`` may be left out. Names are
    replaced by numbered ones, so it holds no user's text.
    """
    BROWSER.accept(model)
    system = model.system
    writer = _Writer(model, inputs)
    problem = lower(system)
    watched = [*system.rates, *system.triggers]
    switches = system.state_switches(system.rates)
    constants = {name: model.constants[name] for name in system.inputs} | {
        name: tree for name, tree in system.derived.items() if name not in system.varying
    }
    initial = _listed(map(writer.setting, system.states, system.initial))
    lines = [
        *(f"const {writer.local[x]} = {writer.setting(x, tree)};" for x, tree in constants.items()),
        "return {",
        f"initial: new Float64Array({initial}),",
        f"rates: {writer.function(problem.rates)},",
        f"absoluteTerms: {writer.function(problem.absolute_terms)},",
        f"pulses: {_listed(map(writer.pulse, system.jumps, problem.events))},",
        f"timeSwitches: {writer.bounds(system.program(system.time_switches(watched)))},",
        f"stateSwitches: {writer.bounds(system.program(switches)) if switches else 'null'},",
        f"tables: {_listed(writer.tables[table] for table in system.tables(watched))},",
        f"maxStep: {writer.value(tol.max_step(system))},",
        f"outputs: {_listed(writer.function(system.program(trees)) for trees in outputs)},",
        "};",
    ]
    return "\n".join(lines)


class _Writer:
    def __init__(self, model: Model, inputs: Sequence[str]) -> None:
        self.system = model.system
        self.given = {name: f"inputs[{k}]" for k, name in enumerate(inputs)}
        self.local = {name: f"v{k}" for k, name in enumerate(self.system.names)}
        self.local |= {"t": "t", tol.LENGTH: "(length || Infinity)"}
        tables = self.system.tables(self.system.names)
        self.tables = {table: f"tables[{k}]" for k, table in enumerate(tables)}

    def value(self, tree: Expr) -> str:
        """A formula in constant parameters."""
        return fold(tree, lambda x: self.local[x] if isinstance(x, str) else _number(x), JAVASCRIPT)

    def setting(self, name: str, tree: Expr) -> str:
        """A value that is the reader's if it is among the inputs, and else the model's."""
        return self.given.get(name) or self.value(tree)

    def function(self, program: Program) -> str:
        state = {self.local[name]: f"y[{k}]" for k, name in enumerate(self.system.states)}
        table = {"table": lambda table, t: f"{self.tables[table]}.at({t})"}
        steps, results = program.source(self.local, {**JAVASCRIPT, **table}, _number)
        # One plain array as `out` would make the browser slow in storing to all the typed ones.
        arguments = f"t, y, out = new Float64Array({len(results)})"
        return f"({arguments}) => {{ {_declared(state | steps)}{_stored(results)}return out; }}"

    def bounds(self, program: Program) -> str:
        """A function from a span of time and a box of states to each result's two bounds."""
        ends = {"t": ("early", "late")}
        ends |= {name: (f"low[{k}]", f"high[{k}]") for k, name in enumerate(self.system.states)}
        # A span may hold many rows of a table, so the table gives its own bounds, as a variable.
        for table in program.tables:
            code = f"{self.tables[table]}.bounds([early, late])"
            ends[self.tables[table]] = f"{code}[0]", f"{code}[1]"
        given = dict(self.local)
        for name, (low, high) in ends.items():
            given |= {lowest(name): low, highest(name): high}
        enclosed = enclosure(self._naming_tables(program), ends)
        steps, results = enclosed.source(given, {**JAVASCRIPT, **_EXTREMES}, _number)
        body = f"{_declared(steps)}{_stored(results)}"
        return f"(early, late, low, high, out) => {{ {body}return out; }}"

    def _naming_tables(self, program: Program) -> Program:
        operations: dict[str, Callable[..., Expr]] = {op: partial(node, op) for op in OPERATIONS}
        operations["table"] = lambda table, _: self.tables[table]
        named = partial(fold, leaf=lambda x: x, operations=operations)
        steps = tuple((name, named(tree)) for name, tree in program.steps)
        return Program(steps, tuple(map(named, program.results)))

    def pulse(self, jump: Jump, event: Event) -> str:
        every = "Infinity" if jump.every is None else self.value(jump.every)
        parts = [
            f"every: {every}",
            f"at: {_listed(map(self.value, jump.at))}",
            f"jump: {self.function(event.jump)}",
        ]
        if event.guard:
            parts.append(f"guard: {self.bounds(event.guard)}")
        if event.trigger:
            parts.append(f"trigger: {self.bounds(event.trigger)}")
            parts.append(f"compared: {list(event.compared)}")
        return f"{{ {', '.join(parts)} }}"


def _declared(variables: dict[str, str]) -> str:
    return "".join(f"const {name} = {code}; " for name, code in variables.items())


def _stored(results: Iterable[str]) -> str:
    return "".join(f"out[{k}] = {code}; " for k, code in enumerate(results))
