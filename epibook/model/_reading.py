"""From a model's texts to its `System` of trees."""

import graphlib
from collections.abc import Mapping
from typing import TYPE_CHECKING

from .._checks import listed
from ..errors import ModelError, brief
from ..formula import Expr, Jump, Node, System, Table, indexed, names_in, parse
from ..formula._system import dependencies
from ._flows import resolved
from ._pulse import Pulse
from ._tabulated import Tabulated
from ._values import Value, by_compartment

if TYPE_CHECKING:
    from ._model import Model


class Reader:
    """Parses the formulas of a model whose names have been checked."""

    def __init__(self, model: "Model") -> None:
        self.model = model
        self.known = indexed((*model.rates, *model.params))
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
        resolved(pulse.moves, self.model.compartments, self.model.params, "move")
        changed = by_compartment(pulse.jump, self.model.compartments)
        values = self._each(changed, "a pulse's new value of")
        when = None if pulse.when is None else self._read(pulse.when, "a pulse's when")
        if pulse.every is None and pulse.at is None:
            return Jump(values, None, (), when, triggered=True)
        every = None if pulse.every is None else self._fixed(pulse.every, "a pulse's every")
        if every is not None and pulse.at is None:
            return Jump(values, every, (every,), when)
        at = [
            self._fixed(time, "a pulse time", is_time=True) if isinstance(time, str) else time
            for time in listed(pulse.at)
        ]
        return Jump(values, every, tuple(at), when)
