"""A compartment model."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property, partial
from pathlib import Path
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Duration, is_table, listed, real_array
from ..errors import ModelError, brief, finite, suggest
from ..formula import Expr, System, evaluate, resolve
from ._definition import Definition, check_period
from ._durations import in_unit
from ._equations import equations
from ._features import Features, features_of
from ._flows import FLOW_EXAMPLE, Flow, check_rates, checked_flows, net_rates, resolved
from ._pulse import Pulse
from ._reading import Reader
from ._tabulated import Tabulated
from ._values import (
    Value,
    by_compartment,
    checked_parameter,
    checked_table,
    checked_value,
    respelled,
)


@dataclass(frozen=True, eq=False, repr=False)
class Model(Definition):
    """A compartment model :math:`x' = f(t, x)` with optional pulses, written as formulas.

    Args:
        rates: The rate of change of each compartment. With ``flows``, it may be left out.
        params: Numbers, formulas in ``t``, compartments and other parameters, or `Tabulated`.
        initial: Each compartment's first value: a number or a formula in constant parameters.
        pulses: Sudden changes. Those that fall on one instant apply in this order.
        infected: For every infected compartment, its rate of new infections ("0" if none).
        season: The period of whatever depends on ``t``.
        flows: A list of ``(from, to, rate)``, where None is outside. The rates follow from them,
            and any that are given too are checked against them. `stochastic` needs them.
        signed: Compartments that may be negative without a warning.
        time_unit: The unit of time, such as "days". It labels time axes, and lets a ``timedelta``
            stand for a time.

    Attributes:
        compartments: The compartments' names, in the order of ``rates``, or else of ``initial``.
        constants: The value of each parameter that depends on neither time nor state.
        start: The initial values as numbers.

    Raises:
        ModelError: If a formula cannot be read, a name is unknown or used twice, a value is not
            finite, or parameters are defined in a circle. The message says which.

    Example:
        >>> sir = eb.Model(
        ...     rates={"S": "-beta*S*I", "I": "beta*S*I - gamma*I"},
        ...     params={"R0": 3, "gamma": 0.25, "beta": "R0*gamma"},
        ...     initial={"S": 0.99, "I": 0.01},
        ... )
        >>> sir.constants["beta"]
        0.75
    """

    rates: Mapping[str, Value] = field(default_factory=dict)
    params: Mapping[str, Value | Tabulated] = field(default_factory=dict)
    initial: Mapping[str, Value] = field(default_factory=dict)
    pulses: Sequence[Pulse] = ()
    infected: Mapping[str, Value] | None = None
    season: Value | None = None
    _: KW_ONLY
    flows: Sequence[Flow] = ()
    signed: Sequence[str] = ()
    time_unit: str | None = None
    compartments: tuple[str, ...] = field(init=False)
    constants: Mapping[str, float] = field(init=False)
    start: Mapping[str, float] = field(init=False)
    system: System = field(init=False)

    def __post_init__(self) -> None:
        self._add_up_flows()
        self._check_names()
        self._check_extras()
        self._set(system=Reader(self).system())
        self.system.refuse_instants(self.system.rates)
        self._compute_constants()
        self._check_timing()
        if self.flows:
            check_rates(self)

    def _add_up_flows(self) -> None:
        self._set(flows=checked_flows(self.flows, "flows", FLOW_EXAMPLE))
        if not self.flows:
            return
        rates = {} if self.rates is None else self.rates
        given = checked_table(rates, "rates", "The rate of", checked_value)
        initial = checked_table(self.initial, "initial", "The initial value of", checked_value)
        names = (*given, *(x for x in initial if resolve(x, tuple(given)) is None))
        params = [str(x).strip() for x, _ in self.params.items()] if is_table(self.params) else []
        self._set(flows=resolved(self.flows, names, params))
        self._set(rates=net_rates(self.flows, names) | dict(given))

    def _arguments(self) -> dict[str, Any]:
        """Rates that follow from the flows are left out, so that a copy may have other flows."""
        arguments = super()._arguments()
        if self.flows and [*self.rates.items()] == [*net_rates(self.flows, self.initial).items()]:
            arguments["rates"] = {}
        return arguments

    def _check_names(self) -> None:
        self._set(rates=checked_table(self.rates, "rates", "The rate of", checked_value))
        self._set(compartments=tuple(self.rates))
        params = {} if self.params is None else self.params
        check = partial(checked_parameter, time_unit=self.time_unit)
        self._set(params=checked_table(params, "params", "The parameter", check))
        if not self.rates:
            raise ModelError("rates is empty. A model needs at least one compartment, or flows.")
        for name in self.rates:
            if name in self.params:
                raise ModelError(f"{name!r} is both a compartment and a parameter. Rename one.")
        initial = checked_table(self.initial, "initial", "The initial value of", checked_value)
        self._set(initial=by_compartment(initial, self.compartments))
        missing = [name for name in self.rates if name not in self.initial]
        if missing:
            raise ModelError(f"No initial value for {', '.join(missing)}. Add it to initial.")

    def _check_extras(self) -> None:
        pulses = [] if self.pulses is None else listed(self.pulses)
        if not all(isinstance(pulse, Pulse) for pulse in pulses):
            raise ModelError(f"pulses must be a list of Pulse objects, but it is {brief(pulses)}.")
        self._set(pulses=tuple(pulse._in_unit(self.time_unit, "every", "at") for pulse in pulses))
        if self.infected is not None:
            infected = checked_table(self.infected, "infected", "New infections of", checked_value)
            self._set(infected=by_compartment(infected, self.compartments))
        if self.season is not None:
            self._set(season=checked_value(in_unit(self.season, self.time_unit), "season"))
        signed = dict.fromkeys([] if self.signed is None else map(str, listed(self.signed)))
        self._set(signed=tuple(by_compartment(signed, self.compartments)))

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
                check_period(number(jump.every, what), what)
            times = [x if isinstance(x, float) else number(x, "A pulse time") for x in jump.at]
            first = min(times, default=0)
            if first < 0:
                raise ModelError(f"A pulse is at t = {first:g}, but runs start at t = 0.")
        if self.system.season is not None:
            check_period(number(self.system.season, "season"), "season")

    @cached_property
    def features(self) -> Features:
        """Those that it uses, each with its first use."""
        found: dict[str, tuple[str, object]] = {}
        for feature, use in features_of(self):
            found.setdefault(feature, use)
        return found

    def lookup(self, name: str) -> str:
        """The parameter or compartment that ``name`` stands for.

        Returns:
            The name as the model spells it.

        Raises:
            ModelError: If there is none. The message offers the nearest.

        Example:
            >>> eb.Model({"x": "-β*x"}, {"β": 2}, {"x": 1}).lookup("beta")
            'β'
        """
        found = resolve(str(name), self.system.names)
        if found is None:
            hint = suggest(str(name), self.system.names)
            raise ModelError(f"The model has no parameter or compartment {brief(name)}. {hint}")
        return found

    def replace(self, /, **values: Value | Duration | Tabulated) -> "Model":
        """A copy with other parameters or initial values, given by name as numbers or formulas.

        Returns:
            A new model. This one is unchanged.

        Raises:
            ModelError: If a name is not the model's, or a value is not valid.

        Example:
            >>> decay = eb.Model({"x": "-k*x"}, {"k": 2}, {"x": 1})
            >>> decay.replace(k=3, x="1/k")
            Model(rates={'x': '-k*x'}, params={'k': 3.0}, initial={'x': '1/k'})
        """
        named = {self.lookup(key): value for key, value in values.items()}
        params = {name: value for name, value in named.items() if name in self.params}
        initial = {name: value for name, value in named.items() if name in self.rates}
        return self.extend(params=params, initial=initial)

    def extend(self, **arguments: object) -> "Model":
        """A copy with more in it: dictionaries are merged, other arguments are replaced.

        A name that the model has gets the new value, however it is spelled: ``beta`` replaces
        ``β``, unless the call itself uses them side by side. ``pulses=[]`` drops the pulses. New
        rates drop the flows, which no longer add up to them, unless new flows come with them.

        Returns:
            A new model. This one is unchanged.

        Raises:
            ModelError: If the result is not a valid model.

        Example:
            >>> decay = eb.Model({"x": "-k*x"}, {"k": 2}, {"x": 1})
            >>> decay.extend(rates={"gone": "k*x"}, initial={"gone": 0}).compartments
            ('x', 'gone')
        """
        merged = self._arguments()
        if "rates" in arguments:
            merged |= {"rates": dict(self.rates), "flows": ()}
        tables = {key: dict(value.items()) for key, value in arguments.items() if is_table(value)}
        for key, value in arguments.items():
            if key not in merged:
                raise ModelError(f"A Model has no argument {key!r}. {suggest(key, merged)}")
            if isinstance(merged[key], dict) and key in tables:
                value = merged[key] | respelled(tables[key], tuple(merged[key]), tables.values())
            merged[key] = value
        return Model(**merged)

    def evaluate(self, formula: str, /, **values: ArrayLike | Duration) -> Any:
        """A formula's value at t = 0 and the initial state, with no run.

        Numbers or arrays may be given for ``t``, parameters and compartments, and they broadcast.

        Returns:
            A float, or an array of the broadcast shape. An undefined value is NaN or infinite.

        Raises:
            ModelError: If the formula cannot be read, or a name is not the model's.

        Example:
            >>> decay = eb.Model({"x": "-k*x"}, {"k": 2}, {"x": 1})
            >>> decay.evaluate("k*x + t", k=np.array([1, 2]), t=10)
            array([11., 12.])
        """
        system = self.system
        given = {}
        for key, value in values.items():
            array = real_array(in_unit(value, self.time_unit), key, allow_text=True)
            if array is None:
                raise ModelError(f"{key} must be a number or an array, but it is {brief(value)}.")
            given[key if key == "t" else self.lookup(key)] = array
        # Only plain numbers are taken from the model. Formulas must follow the values given.
        known = {"t": 0.0} | {name: self.constants[name] for name in system.inputs} | given
        start = dict(zip(system.states, system.evaluate(system.initial, known), strict=True))
        (value,) = system.evaluate([system.parse(formula)], start | known)
        shape = np.broadcast_shapes(*[array.shape for array in given.values()])
        return np.array(np.broadcast_to(value, shape)) if shape else float(value)

    def latex(self) -> str:
        r"""The equations, the formula parameters and the pulses.

        Returns:
            One ``aligned`` block of LaTeX, with no dollar signs around it.

        Example:
            >>> print(eb.Model({"x": "-beta*x"}, {"beta": 2}, {"x": 1}).latex())
            \begin{aligned}
            {x}' &= -\beta\,x
            \end{aligned}
        """
        return equations(self)

    def to_sbml(self, path: str | os.PathLike[str]) -> None:
        """Write the model as SBML Level 3, with its pulses as events, for other simulators.

        Raises:
            ModelError: If the model holds what SBML cannot. No file is written then.
            ModuleNotFoundError: If python-libsbml, the extra ``sbml``, is not installed.

        Example:
            >>> import pathlib, tempfile
            >>> with tempfile.TemporaryDirectory() as folder:
            ...     path = pathlib.Path(folder, "decay.xml")
            ...     eb.Model({"x": "-x"}, initial={"x": 1}).to_sbml(path)
            ...     '<rateRule variable="x">' in path.read_text("utf-8")
            True
        """
        from ..sbml import sbml_text

        Path(path).write_text(sbml_text(self), encoding="utf-8")

    def _repr_latex_(self) -> str:
        return f"$$\n{self.latex()}\n$$"


def check_model(model: object) -> None:
    if not isinstance(model, Model):
        raise ModelError(f"The first argument must be a Model, but it is {brief(model)}.")
