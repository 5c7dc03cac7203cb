"""A model's formulas as JavaScript."""

import json
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from ..formula import JAVASCRIPT, OPERATIONS, Expr, Jump, Program, Table, fold
from ..formula._operations import Operation
from ..formula._tables import EARLY
from ..model import ANNOTATIONS, CONDITIONS, EQUATIONS, SCHEDULED_PULSES, TABLES, Consumer, Model
from ..simulation import _tolerances as tol
from ..simulation._problem import Event, lower

BROWSER = Consumer("An explorer", EQUATIONS | ANNOTATIONS | SCHEDULED_PULSES | CONDITIONS | TABLES)


def _number(x: float) -> str:
    return f"({json.dumps(x)})"


def _interval(code: str) -> str:
    return f"[{code}, {code}]"


def _listed(codes: Iterable[str]) -> str:
    return f"[{', '.join(codes)}]"


def _in_bounds(row: Operation) -> Callable[..., str]:
    """An operation on intervals: the rule of bounds.js for its shape, applied to it."""
    rule, *constants = row.shape

    def apply(*args: str) -> str:
        names = [f"x{k}" for k in range(len(args))]
        function = f"({', '.join(names)}) => {JAVASCRIPT[row.name](*names)}"
        return f"bounds.{rule}({', '.join([function, *map(_number, constants), *args])})"

    return apply


_BOUNDS = {name: _in_bounds(row) for name, row in OPERATIONS.items()}


def table_data(table: Table) -> dict[str, Any]:
    """A table as JSON, for table.js. JSON has no infinity, and the last piece is level anyway."""
    pieces = table.pieces._replace(lengths=np.nan_to_num(table.pieces.lengths, posinf=1.0))
    columns = {name: column.tolist() for name, column in pieces._asdict().items()}
    return columns | {"every": table.every, "early": EARLY, "extremes": list(table.extremes)}


def source(model: Model, inputs: Sequence[str], outputs: Sequence[Sequence[Expr]]) -> str:
    """The body of a function from the values of ``inputs`` to all that the solver needs.

    It may use ``mod``, ``bounds``, ``tables`` and the run's ``length``. Each list of trees in
    ``outputs`` becomes one function ``(t, y, out)``. Names are replaced by numbered ones, so it
    holds no user's text.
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
    lines = [
        *(f"const {writer.local[x]} = {writer.setting(x, tree)};" for x, tree in constants.items()),
        "return {",
        f"initial: {_listed(map(writer.setting, system.states, system.initial))},",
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

    def _reading(self, method: str) -> dict[str, Callable[..., str]]:
        return {"table": lambda table, t: f"{self.tables[table]}.{method}({t})"}

    def value(self, tree: Expr) -> str:
        """A formula in constant parameters."""
        return fold(tree, lambda x: self.local[x] if isinstance(x, str) else _number(x), JAVASCRIPT)

    def setting(self, name: str, tree: Expr) -> str:
        """A value that is the reader's if it is among the inputs, and else the model's."""
        return self.given.get(name) or self.value(tree)

    def function(self, program: Program) -> str:
        state = {self.local[name]: f"y[{k}]" for k, name in enumerate(self.system.states)}
        steps, results = program.source(self.local, {**JAVASCRIPT, **self._reading("at")}, _number)
        stores = "".join(f"out[{k}] = {code}; " for k, code in enumerate(results))
        return f"(t, y, out) => {{ {_declared(state | steps)}{stores}return out; }}"

    def bounds(self, program: Program) -> str:
        """A function from intervals of the time and the state to an interval for each result."""
        given = {name: _interval(code) for name, code in self.local.items()} | {"t": "t"}
        given |= {name: f"y[{k}]" for k, name in enumerate(self.system.states)}
        operations = _BOUNDS | self._reading("bounds")
        steps, results = program.source(given, operations, lambda x: _interval(_number(x)))
        return f"(t, y) => {{ {_declared(steps)}return {_listed(results)}; }}"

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
