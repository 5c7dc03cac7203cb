"""Models, pulses and tables: what a user writes, checked once and then immutable."""

import graphlib
import math
import os
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, fields
from pathlib import Path
from types import MappingProxyType
from typing import Any, ClassVar, TypeAlias

import numpy as np

from .checks import column, is_table, listed, real_array
from .errors import ModelError, brief, finite, suggest
from .formula import (
    RESERVED,
    Expr,
    Jump,
    Node,
    System,
    Table,
    evaluate,
    latex,
    names_in,
    parse,
    resolve,
)
from .formula.names import plain_name
from .formula.system import dependencies
from .formula.tables import closes

Value: TypeAlias = float | str

MOST_TIMES_SHOWN = 6  # of one pulse, in the equations


def _value(value: Any, what: str) -> Value:
    if isinstance(value, Tabulated):
        raise ModelError(f"{what} is a Tabulated. Give that a name in params, and use the name.")
    if callable(value) or getattr(value, "free_symbols", None):
        raise ModelError(f"{what} is {brief(value)}. Write it as a formula in quotes: 'beta*S*I'.")
    return str(value) if isinstance(value, str) else finite(value, what)


def _table(table: Any, argument: str, what: str) -> Mapping[str, Any]:
    """A checked, read-only copy of a dictionary from names to numbers or formulas."""
    if not is_table(table):
        raise ModelError(
            f"{argument} must be a dictionary from names to numbers or formulas, "
            f"such as {{'I': 0.1}}, but it is {brief(table)}."
        )
    checked: dict[str, Any] = {}
    seen = set()
    for key, value in table.items():
        name = str(key).strip() if isinstance(key, str) else ""
        plain = plain_name(name)
        if not (plain.isidentifier() and plain.replace("_", "a").isalnum()):
            raise ModelError(
                f"{brief(key)} in {argument} is not a name. Use letters, digits and _, "
                "starting with a letter."
            )
        if plain in RESERVED:
            raise ModelError(f"{name!r} is reserved in formulas. In {argument}, call it {name}_.")
        if plain in seen:
            raise ModelError(f"{name!r} appears twice in {argument}. Keep one of them.")
        seen.add(plain)
        may_stay = argument == "params" and isinstance(value, Tabulated)
        checked[name] = value if may_stay else _value(value, f"{what} {name}")
    return MappingProxyType(checked)


def _check_period(value: float, what: str) -> None:
    if value <= 0:
        raise ModelError(f"{what} is a period, so it must be positive, but it is {value:g}.")


class _Definition:
    """Equality, copying and pickling by the arguments that define an object."""

    __dataclass_fields__: ClassVar[dict[str, Any]]

    def _arguments(self) -> dict[str, Any]:
        given = {f.name: getattr(self, f.name) for f in fields(self) if f.init}
        return {key: dict(x) if isinstance(x, Mapping) else x for key, x in given.items()}

    def _set(self, **values: Any) -> None:
        vars(self).update(values)

    def __getstate__(self) -> dict[str, Any]:
        return self._arguments()

    def __setstate__(self, arguments: dict[str, Any]) -> None:
        type(self).__init__(self, **arguments)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Definition) and self._arguments() == other._arguments()

    def __hash__(self) -> int:
        values = self._arguments().values()
        return hash(tuple(frozenset(x.items()) if isinstance(x, dict) else x for x in values))

    def __repr__(self) -> str:
        shown = [f"{k}={x!r}" for k, x in self._arguments().items() if x not in (None, (), {})]
        return f"{type(self).__name__}({', '.join(shown)})"


@dataclass(frozen=True, eq=False, repr=False)
class Tabulated(_Definition):
    """A parameter that follows a table in time: ``params={"beta": Tabulated(days, rates)}``.

    Args:
        times: Increasing numbers, as a list, an array or a pandas column.
        values: One for each time.
        kind: "step" holds each value from its time to the next, and "linear" joins them by lines.
        every: A period with which the table repeats, forwards and backwards. Without it, the first
            and the last value hold outside the table.
    """

    times: Sequence[float]
    values: Sequence[float]
    kind: str = "step"
    every: float | None = None

    def __post_init__(self) -> None:
        times = column(self.times, "times")
        values = column(self.values, "values")
        self._set(times=times, values=values)
        if len(times) != len(values) or not times:
            raise ModelError(
                f"A table needs one value for each time, and at least one row, but it has "
                f"{len(times)} times and {len(values)} values."
            )
        if self.kind not in ("step", "linear"):
            raise ModelError(f"A table's kind is {brief(self.kind)}. Use 'step' or 'linear'.")
        for row in np.flatnonzero(np.diff(times) <= 0)[:1] + 1:
            advice = (
                "Keep one row for each time" if times[row] == times[row - 1] else "Sort the rows"
            )
            raise ModelError(
                f"A table's times must increase, but row {row}, counting from 0, has "
                f"{times[row]:.15g} after {times[row - 1]:.15g}. {advice}."
            )
        if self.every is not None:
            self._check_every(finite(self.every, "A table's every"))

    def _check_every(self, every: float) -> None:
        _check_period(every, "A table's every")
        self._set(every=every)
        times = tuple(self.times)
        end = times[0] + every
        if closes(times, every):  # the last row only ends the last line, or repeats the first
            if self.kind == "linear" or math.isclose(self.values[-1], self.values[0]):
                return
        elif times[-1] < end:
            return
        row = min(int(np.searchsorted(times, end)), len(times) - 1)
        raise ModelError(
            f"With every={every:g}, the table starts again at t = {end:g}, so row {row}, counting "
            f"from 0, would never be read. Leave out the rows from there on, or lengthen every."
        )


@dataclass(frozen=True, eq=False, repr=False)
class Pulse(_Definition):
    """A sudden change of state, :math:`x(t^+) = g(t, x(t^-))`, on a schedule or a condition.

    Args:
        jump: The new value of each compartment that changes. All read the state before the pulse.
        every: Alone, a period T: the pulse fires at T, 2T, ...
        at: The times at which it fires. With ``every``, the list repeats with that period.
        when: A condition such as ``"I > 0.01"``. Alone it is a trigger: the pulse fires each time
            that it turns true, and at the start if it is. With ``every`` or ``at`` it is a guard:
            the pulse fires at those times only if it holds.

    Times are numbers, or formulas in constant parameters.
    """

    jump: Mapping[str, Value]
    every: Value | None = None
    at: Sequence[Value] | Value | None = None
    when: str | None = None

    def __post_init__(self) -> None:
        if self.every is None and self.at is None and self.when is None:
            raise ModelError("A Pulse needs to know when to fire. Give every=, at= or when=.")
        if not isinstance(self.when, str | None):
            raise ModelError(
                f"A Pulse's when is {brief(self.when)}. Write a condition in quotes, such as "
                "'I > 0.01'. For times, use at=."
            )
        self._set(jump=_table(self.jump, "a Pulse's jump", "The new value of"))
        if self.every is not None:
            self._set(every=_value(self.every, "A Pulse's every"))
        if isinstance(self.every, float):
            _check_period(self.every, "A Pulse's every")
        if isinstance(self.at, Mapping):
            warnings.warn(
                f"A Pulse's at is {brief(self.at)}, and only its keys count. For an amount that "
                "differs from time to time, use a Tabulated parameter in the jump.",
                stacklevel=3,
            )
        if self.at is not None:
            self._set(at=tuple(_value(time, "A time in a Pulse's at") for time in listed(self.at)))


@dataclass(frozen=True, eq=False, repr=False)
class Model(_Definition):
    """A compartment model :math:`x' = f(t, x)` with optional pulses, written as formulas.

    Args:
        rates: The rate of change of each compartment.
        params: Numbers, formulas in ``t``, compartments and other parameters, or `Tabulated`.
        initial: Each compartment's first value: a number or a formula in constant parameters.
        pulses: Sudden changes. Those that fall on one instant apply in this order.
        infected: For every infected compartment, its rate of new infections ("0" if none).
        season: The period of whatever depends on ``t``.
        signed: Compartments that may be negative without a warning.
        time_unit: The unit shown on time axes, such as "days".

    Attributes:
        compartments: The compartments' names, in the order of ``rates``.
        constants: The value of each parameter that depends on neither time nor state.
        start: The initial values as numbers.
    """

    rates: Mapping[str, Value]
    params: Mapping[str, Value | Tabulated] = field(default_factory=dict)
    initial: Mapping[str, Value] = field(default_factory=dict)
    pulses: Sequence[Pulse] = ()
    infected: Mapping[str, Value] | None = None
    season: Value | None = None
    _: KW_ONLY
    signed: Sequence[str] = ()
    time_unit: str | None = None
    compartments: tuple[str, ...] = field(init=False)
    constants: Mapping[str, float] = field(init=False)
    start: Mapping[str, float] = field(init=False)
    system: System = field(init=False)

    def __post_init__(self) -> None:
        self._check_names()
        self._check_extras()
        self._set(system=_Reader(self).system())
        self.system.refuse_instants(self.system.rates)
        self._compute_constants()
        self._check_timing()

    def _check_names(self) -> None:
        self._set(rates=_table(self.rates, "rates", "The rate of"))
        self._set(compartments=tuple(self.rates))
        params = {} if self.params is None else self.params
        self._set(params=_table(params, "params", "The parameter"))
        if not self.rates:
            raise ModelError("rates is empty. A model needs at least one compartment.")
        for name in self.rates:
            if name in self.params:
                raise ModelError(f"{name!r} is both a compartment and a parameter. Rename one.")
        initial = _table(self.initial, "initial", "The initial value of")
        self._set(initial=_by_compartment(initial, self.compartments))
        missing = [name for name in self.rates if name not in self.initial]
        if missing:
            raise ModelError(f"No initial value for {', '.join(missing)}. Add it to initial.")

    def _check_extras(self) -> None:
        pulses = [] if self.pulses is None else listed(self.pulses)
        if not all(isinstance(pulse, Pulse) for pulse in pulses):
            raise ModelError(f"pulses must be a list of Pulse objects, but it is {brief(pulses)}.")
        self._set(pulses=tuple(pulses))
        if self.infected is not None:
            infected = _table(self.infected, "infected", "New infections of")
            self._set(infected=_by_compartment(infected, self.compartments))
        if self.season is not None:
            self._set(season=_value(self.season, "season"))
        signed = dict.fromkeys([] if self.signed is None else map(str, listed(self.signed)))
        self._set(signed=tuple(_by_compartment(signed, self.compartments)))

    def _compute_constants(self) -> None:
        system = self.system
        constants = {name: x for name, x in self.params.items() if isinstance(x, float)}
        for name, tree in system.derived.items():
            if name not in system.varying:
                what = f"The parameter {name} = {brief(self.params[name])}"
                constants[name] = finite(evaluate(tree, constants), what)
        start = {
            name: finite(evaluate(tree, constants), f"The initial value of {name}")
            for name, tree in zip(system.states, system.initial, strict=True)
        }
        self._set(constants=MappingProxyType(constants), start=MappingProxyType(start))

    def _check_timing(self) -> None:
        def number(tree: Expr, what: str) -> float:
            return finite(evaluate(tree, self.constants), what)

        for pulse, jump in zip(self.pulses, self.system.jumps, strict=True):
            if jump.when is not None:
                text = str(pulse.when)
                self.system.check_condition(jump.when, "A pulse's when", text, jump.triggered)
            if jump.every is not None:
                what = f"A pulse's every={pulse.every!r}"
                _check_period(number(jump.every, what), what)
            first = min((number(time, "A pulse time") for time in jump.at), default=0)
            if first < 0:
                raise ModelError(f"A pulse is at t = {first:g}, but runs start at t = 0.")
        if self.system.season is not None:
            _check_period(number(self.system.season, "season"), "season")

    def lookup(self, name: str) -> str:
        """The parameter or compartment that ``name`` stands for; an error if there is none."""
        found = resolve(str(name), self.system.names)
        if found is None:
            hint = suggest(str(name), self.system.names)
            raise ModelError(f"The model has no parameter or compartment {brief(name)}. {hint}")
        return found

    def replace(self, /, **values: Value | Tabulated) -> "Model":
        """A copy with other parameters or initial values, given by name as numbers or formulas."""
        named = {self.lookup(key): value for key, value in values.items()}
        params = {name: value for name, value in named.items() if name in self.params}
        initial = {name: value for name, value in named.items() if name in self.rates}
        return self.extend(params=params, initial=initial)

    def extend(self, **arguments: Any) -> "Model":
        """A copy with more in it: dictionaries are merged, other arguments are replaced.

        ``model.extend(rates={"C": "beta*S*I"}, initial={"C": 0})`` adds a count of cases, and
        ``model.extend(pulses=[])`` drops the pulses.
        """
        merged = self._arguments()
        for key, value in arguments.items():
            if key not in merged:
                raise ModelError(f"A Model has no argument {key!r}. {suggest(key, merged)}")
            if isinstance(merged[key], dict) and is_table(value):
                value = merged[key] | dict(value.items())
            merged[key] = value
        return Model(**merged)

    def evaluate(self, formula: str, /, **values: Any) -> Any:
        """A formula's value at t = 0 and the initial state, with no run.

        Numbers or arrays may be given for ``t``, parameters and compartments, and they broadcast:
        ``model.evaluate("beta/gamma", beta=np.linspace(0, 1))``.
        """
        system = self.system
        given = {}
        for key, value in values.items():
            array = real_array(value, key)
            if array is None:
                raise ModelError(f"{key} must be a number or an array, but it is {brief(value)}.")
            given[key if key == "t" else self.lookup(key)] = array
        known = {"t": 0.0} | {name: self.constants[name] for name in system.inputs} | given
        start = dict(zip(system.states, system.evaluate(system.initial, known), strict=True))
        (value,) = system.evaluate([system.parse(formula)], start | known)
        shape = np.broadcast_shapes(*[array.shape for array in given.values()])
        return np.array(np.broadcast_to(value, shape)) if shape else float(value)

    def latex(self) -> str:
        """The equations, the formula parameters and the pulses as one LaTeX block."""
        system = self.system
        rates = zip(system.states, system.rates, strict=True)
        rows = [rf"{{{latex(name)}}}' &= {latex(rate)}" for name, rate in rates]
        jumps = [tree for jump in system.jumps for tree in jump.values.values()]
        conditions = [jump.when for jump in system.jumps if jump.when is not None]
        for name, tree in system.needed([*system.rates, *jumps, *conditions]).items():
            rows.append(f"{latex(name)} &= {latex(tree)}")
        for pulse, jump in zip(self.pulses, system.jumps, strict=True):
            when = _timing_latex(pulse, jump)
            for name, tree in jump.values.items():
                rows.append(rf"{latex(name)} &\mapsto {latex(tree)} \qquad {when}")
        return "\\begin{aligned}\n" + " \\\\[3pt]\n".join(rows) + "\n\\end{aligned}"

    def to_sbml(self, path: str | os.PathLike[str]) -> None:
        """Write the model as SBML Level 3, with its pulses as events, for other simulators."""
        from .sbml import sbml_text

        Path(path).write_text(sbml_text(self), encoding="utf-8")

    def _repr_latex_(self) -> str:
        return f"$$\n{self.latex()}\n$$"


def refuse_conditions(model: Model, who: str) -> None:
    """For a computation that knows only pulses at set times."""
    for pulse in model.pulses:
        if pulse.when is not None:
            raise ModelError(
                f"{who} needs pulses at set times, but one has when={brief(pulse.when)}, so its "
                "times depend on the run. Use simulate, or leave the pulse out."
            )


def refuse_tables(model: Model, who: str) -> None:
    """For a computation that knows only formulas."""
    for name, value in model.params.items():
        if isinstance(value, Tabulated):
            raise ModelError(
                f"{who} needs formulas, but {name} is a Tabulated. Use simulate, or give {name} a "
                "number or a formula with model.replace."
            )


def _timing_latex(pulse: Pulse, jump: Jump) -> str:
    if jump.when is None:
        return _schedule_latex(pulse, jump)
    if jump.triggered:
        return rf"\text{{when }} {latex(jump.when)}"
    return rf"{_schedule_latex(pulse, jump)} \text{{, if }} {latex(jump.when)}"


def _schedule_latex(pulse: Pulse, jump: Jump) -> str:
    times = [latex(time) for time in jump.at]
    if len(times) > MOST_TIMES_SHOWN:
        times = [*times[:3], r"\ldots", times[-1]]
    at = r"\text{at } t = " + r",\ ".join(times)
    if jump.every is None:
        return at
    every = rf"\text{{every }} {latex(jump.every)}"
    return every if pulse.at is None else rf"{at} \text{{, repeated }} {every}"


def _by_compartment(table: Mapping[str, Any], compartments: tuple[str, ...]) -> Mapping[str, Any]:
    """A table whose keys must be compartments."""
    keyed = {}
    for key, value in table.items():
        name = resolve(key, compartments)
        if name is None:
            hint = suggest(key, compartments)
            raise ModelError(f"{key!r} is not a compartment: it has no rate. {hint}")
        keyed[name] = value
    return MappingProxyType(keyed)


class _Reader:
    """Parses the formulas of a model whose names have been checked."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.known = (*model.rates, *model.params)
        self.derived = self._formula_parameters()
        self.varying = dependencies(model.compartments, self.derived)

    def system(self) -> System:
        model = self.model
        initial = [self._fixed(model.initial[x], f"the initial value of {x}") for x in model.rates]
        return System(
            states=model.compartments,
            inputs=tuple(name for name in model.params if name not in self.derived),
            derived=self.derived,
            varying=self.varying,
            rates=tuple(self._each(model.rates, "the rate of").values()),
            initial=tuple(initial),
            jumps=tuple(map(self._jump, model.pulses)),
            infected=self._each(model.infected or {}, "the new infections of"),
            season=None if model.season is None else self._fixed(model.season, "the season"),
        )

    def _read(self, value: Value, where: str, is_time: bool = False) -> Expr:
        return parse(value, self.known, where, is_time) if isinstance(value, str) else value

    def _each(self, table: Mapping[str, Value], where: str) -> dict[str, Expr]:
        return {name: self._read(value, f"{where} {name}") for name, value in table.items()}

    def _fixed(self, value: Value, where: str, is_time: bool = False) -> Expr:
        tree = self._read(value, where, is_time)
        moving = names_in(tree) & self.varying.keys()
        if moving:
            raise ModelError(
                f"Cannot use {brief(value)} as {where}: {min(moving)} changes during a run. "
                "Use numbers and constant parameters."
            )
        return tree

    def _formula_parameters(self) -> dict[str, Expr]:
        texts = {name: x for name, x in self.model.params.items() if isinstance(x, str)}
        trees = self._each(texts, "the parameter")
        for name, x in self.model.params.items():
            if isinstance(x, Tabulated):
                table = Table(name, tuple(x.times), tuple(x.values), x.kind == "linear", x.every)
                trees[name] = Node(table, ("t",))
        graph = {name: sorted(names_in(tree) & trees.keys()) for name, tree in trees.items()}
        try:
            order = list(graphlib.TopologicalSorter(graph).static_order())
        except graphlib.CycleError as error:
            raise ModelError(
                f"Parameters are defined in a circle: {' -> '.join(error.args[1])}. "
                "Give one of them a value that does not depend on the others."
            ) from None
        return {name: trees[name] for name in order}

    def _jump(self, pulse: Pulse) -> Jump:
        changed = _by_compartment(pulse.jump, self.model.compartments)
        values = self._each(changed, "a pulse's new value of")
        when = None if pulse.when is None else self._read(pulse.when, "a pulse's when")
        if pulse.every is None and pulse.at is None:
            return Jump(values, None, (), when, triggered=True)
        every = None if pulse.every is None else self._fixed(pulse.every, "a pulse's every")
        times: list[Any] = [pulse.every] if pulse.at is None else listed(pulse.at)
        at = [self._fixed(time, "a pulse time", pulse.at is not None) for time in times]
        return Jump(values, every, tuple(at), when)
