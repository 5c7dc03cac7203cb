"""Models and pulses: what a user writes, checked once and then immutable."""

import graphlib
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, fields
from types import MappingProxyType
from typing import Any, TypeAlias

import numpy as np

from .errors import ModelError, brief, finite, suggest
from .formula import RESERVED, Expr, evaluate, names_in, parse, resolve
from .latex import latex
from .system import Jump, System

Value: TypeAlias = float | str


def _value(value: Any, what: str) -> Value:
    if callable(value) or getattr(value, "free_symbols", None):
        raise ModelError(f"{what} is {brief(value)}. Write it as a formula in quotes: 'beta*S*I'.")
    return str(value) if isinstance(value, str) else finite(value, what)


def _table(table: Any, argument: str, what: str) -> Mapping[str, Value]:
    """A checked, read-only copy of a dictionary from names to numbers or formulas."""
    if not isinstance(table, Mapping):
        raise ModelError(
            f"{argument} must be a dictionary from names to numbers or formulas, "
            f"such as {{'I': 0.1}}, but it is {brief(table)}."
        )
    checked: dict[str, Value] = {}
    for key, value in table.items():
        name = key.strip() if isinstance(key, str) else ""
        plain = unicodedata.normalize("NFKC", name)
        if not (plain.isidentifier() and plain.replace("_", "a").isalnum()):
            raise ModelError(
                f"{brief(key)} in {argument} is not a name. Use letters, digits and _, "
                "starting with a letter."
            )
        if plain in RESERVED:
            raise ModelError(f"{name!r} is reserved in formulas. In {argument}, call it {name}_.")
        if any(plain == unicodedata.normalize("NFKC", other) for other in checked):
            raise ModelError(f"{name!r} appears twice in {argument}. Keep one of them.")
        checked[name] = _value(value, f"{what} {name}")
    return MappingProxyType(checked)


class _Definition:
    """Equality, copying and pickling by the arguments that define an object."""

    def _arguments(self) -> dict[str, Any]:
        given = {f.name: getattr(self, f.name) for f in fields(self) if f.init}  # type: ignore[arg-type]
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
class Pulse(_Definition):
    """A sudden change of state, :math:`x(t^+) = g(t, x(t^-))`, on a schedule.

    Args:
        jump: The new value of each compartment that changes. All read the state before the pulse.
        every: Alone, a period T: the pulse fires at T, 2T, ...
        at: The times at which it fires. With ``every``, the list repeats with that period.

    Times are numbers, or formulas in constant parameters.
    """

    jump: Mapping[str, Value]
    every: Value | None = None
    at: Sequence[Value] | Value | None = None

    def __post_init__(self) -> None:
        if self.every is None and self.at is None:
            raise ModelError("A Pulse needs to know when to fire. Give every=, at= or both.")
        self._set(jump=_table(self.jump, "a Pulse's jump", "The new value of"))
        if self.every is not None:
            self._set(every=_value(self.every, "A Pulse's every"))
            if not isinstance(self.every, str):
                _positive(self.every, "A Pulse's every")
        if (at := self.at) is not None:
            several = (
                isinstance(at, Iterable)
                and not isinstance(at, str)
                and getattr(at, "shape", None) != ()
            )
            times: Any = at if several else [at]
            self._set(at=tuple(_value(time, "A time in a Pulse's at") for time in times))


def _positive(value: float, what: str) -> None:
    if value <= 0:
        raise ModelError(f"{what} is a period, so it must be positive, but it is {value:g}.")


@dataclass(frozen=True, eq=False, repr=False)
class Model(_Definition):
    """A compartment model :math:`x' = f(t, x)` with optional pulses, written as formulas.

    Args:
        rates: The rate of change of each compartment.
        params: Numbers, or formulas in ``t``, compartments and other parameters.
        initial: Each compartment's value at t = 0: a number or a formula in constant parameters.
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
    params: Mapping[str, Value] = field(default_factory=dict)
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
        rates = _table(self.rates, "rates", "The rate of")
        params = _table({} if self.params is None else self.params, "params", "The parameter")
        self._set(rates=rates, params=params, compartments=tuple(rates))
        if not rates:
            raise ModelError("rates is empty. A model needs at least one compartment.")
        if both := [name for name in rates if name in params]:
            raise ModelError(f"{both[0]!r} is both a compartment and a parameter. Rename one.")
        self._set(initial=self._keyed(_table(self.initial, "initial", "The initial value of")))
        if missing := [name for name in rates if name not in self.initial]:
            raise ModelError(f"No initial value for {', '.join(missing)}. Add it to initial.")
        pulses = self.pulses if isinstance(self.pulses, Iterable) else [self.pulses]
        self._set(pulses=() if self.pulses is None else tuple(pulses))
        if not all(isinstance(pulse, Pulse) for pulse in self.pulses):
            raise ModelError(f"pulses must be a list of Pulse objects, but it is {brief(pulses)}.")
        if self.infected is not None:
            self._set(infected=self._keyed(_table(self.infected, "infected", "New infections of")))
        if self.season is not None:
            self._set(season=_value(self.season, "season"))
        signed = [self.signed] if isinstance(self.signed, str) else self.signed
        self._set(signed=tuple(self._keyed(dict.fromkeys(signed))), system=self._parse())
        self.system.refuse_instants(self.system.rates)
        self._compute_constants()

    def _keyed(self, table: Mapping[str, Any]) -> Mapping[str, Any]:
        """A table whose keys must be compartments."""
        keyed = {}
        for key, value in table.items():
            if (name := resolve(key, self.compartments)) is None:
                hint = suggest(key, self.compartments)
                raise ModelError(f"{key!r} is not a compartment: it has no rate. {hint}")
            keyed[name] = value
        return MappingProxyType(keyed)

    def _parse(self) -> System:
        known = (*self.rates, *self.params)
        varying = {name: frozenset([name]) for name in ("t", *self.rates)}

        def read(value: Value, where: str) -> Expr:
            return parse(value, known, where) if isinstance(value, str) else value

        def fixed(value: Value, where: str) -> Expr:
            if moving := sorted(names_in(tree := read(value, where)) & varying.keys()):
                raise ModelError(
                    f"Cannot use {brief(value)} as {where}: {moving[0]} changes during a run. "
                    "Use numbers and constant parameters."
                )
            return tree

        def each(table: Mapping[str, Value], where: str) -> dict[str, Expr]:
            return {name: read(value, f"{where} {name}") for name, value in table.items()}

        trees = each({k: x for k, x in self.params.items() if isinstance(x, str)}, "the parameter")
        graph = {name: sorted(names_in(tree) & trees.keys()) for name, tree in trees.items()}
        try:
            derived = {
                name: trees[name] for name in graphlib.TopologicalSorter(graph).static_order()
            }
        except graphlib.CycleError as error:
            raise ModelError(
                f"Parameters are defined in a circle: {' -> '.join(error.args[1])}. "
                "Give one of them a value that does not depend on the others."
            ) from None
        for name, tree in derived.items():
            if needs := frozenset(x for other in names_in(tree) for x in varying.get(other, ())):
                varying[name] = needs
        jumps = [
            Jump(
                each(self._keyed(pulse.jump), "a pulse's new value of"),
                every := None if pulse.every is None else fixed(pulse.every, "a pulse's every"),
                (every,) if pulse.at is None else tuple(fixed(x, "a pulse time") for x in pulse.at),  # type: ignore
            )
            for pulse in self.pulses
        ]
        return System(
            states=self.compartments,
            inputs=tuple(name for name in self.params if name not in derived),
            derived=derived,
            varying=varying,
            rates=tuple(each(self.rates, "the rate of").values()),
            initial=tuple(fixed(self.initial[x], f"the initial value of {x}") for x in self.rates),
            jumps=tuple(jumps),
            infected=each(self.infected or {}, "the new infections of"),
            season=None if self.season is None else fixed(self.season, "the season"),
        )

    def _compute_constants(self) -> None:
        system = self.system
        constants = {name: float(self.params[name]) for name in system.inputs}

        def number(tree: Expr, what: str) -> float:
            return finite(evaluate(tree, constants), what)

        for name, tree in system.derived.items():
            if name not in system.varying:
                constants[name] = number(tree, f"The parameter {name} = {brief(self.params[name])}")
        start = {
            name: number(tree, f"The initial value of {name}")
            for name, tree in zip(system.states, system.initial, strict=True)
        }
        for pulse, jump in zip(self.pulses, system.jumps, strict=True):
            if jump.every is not None:
                what = f"A pulse's every={pulse.every!r}"
                _positive(number(jump.every, what), what)
            if (first := min((number(x, "A pulse time") for x in jump.at), default=0)) < 0:
                raise ModelError(f"A pulse is at t = {first:g}, but runs start at t = 0.")
        if system.season is not None:
            _positive(number(system.season, "season"), "season")
        self._set(constants=MappingProxyType(constants), start=MappingProxyType(start))

    def lookup(self, name: str) -> str:
        """The parameter or compartment that ``name`` stands for; an error if there is none."""
        if found := resolve(str(name), self.system.names):
            return found
        hint = suggest(str(name), self.system.names)
        raise ModelError(f"The model has no parameter or compartment {brief(name)}. {hint}")

    def replace(self, /, **values: Value) -> "Model":
        """A copy with other parameters or initial values, given by name as numbers or formulas."""
        params, initial = dict(self.params), dict(self.initial)
        for key, value in values.items():
            name = self.lookup(key)
            (params if name in params else initial)[name] = value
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
            mergeable = isinstance(merged[key], dict) and isinstance(value, Mapping)
            merged[key] = {**merged[key], **value} if mergeable else value
        return Model(**merged)

    def evaluate(self, formula: str, /, **values: Any) -> Any:
        """A formula's value at t = 0 and the initial state, with no run.

        Numbers or arrays may be given for ``t``, parameters and compartments, and they broadcast:
        ``model.evaluate("beta/gamma", beta=np.linspace(0, 1))``.
        """
        system = self.system
        given = {k if k == "t" else self.lookup(k): np.asarray(x, float) for k, x in values.items()}
        known = {"t": 0.0} | {name: self.constants[name] for name in system.inputs} | given
        start = dict(zip(system.states, system.evaluate(system.initial, known), strict=True))
        (value,) = system.evaluate([system.parse(formula)], start | known)
        shape = np.broadcast_shapes(*(x.shape for x in given.values()))
        return np.array(np.broadcast_to(value, shape)) if shape else float(value)

    def latex(self) -> str:
        """The equations, the formula parameters and the pulses as one LaTeX block."""
        system = self.system
        rows = [
            rf"{{{latex(name)}}}' &= {latex(rate)}"
            for name, rate in zip(system.states, system.rates, strict=True)
        ]
        used = system.needed([*system.rates, *(x for j in system.jumps for x in j.values.values())])
        rows += [f"{latex(name)} &= {latex(tree)}" for name, tree in used.items()]
        for pulse, jump in zip(self.pulses, system.jumps, strict=True):
            times = [latex(time) for time in jump.at]
            when = r",\ ".join(times if len(times) <= 6 else [*times[:3], r"\ldots", times[-1]])
            when = rf"\text{{at }} t = {when}"
            if jump.every is not None:
                repeat = rf"\text{{every }} {latex(jump.every)}"
                when = repeat if pulse.at is None else rf"{when} \text{{, repeated }} {repeat}"
            rows += [
                rf"{latex(name)} &\mapsto {latex(tree)} \qquad {when}"
                for name, tree in jump.values.items()
            ]
        return "\\begin{aligned}\n" + " \\\\[3pt]\n".join(rows) + "\n\\end{aligned}"

    def _repr_latex_(self) -> str:
        return f"$$\n{self.latex()}\n$$"
