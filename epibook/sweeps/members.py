"""The members of a sweep: from arrays that broadcast to each run's constants and start."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..errors import ModelError, brief
from ..formula import Expr, evaluate, names_in
from ..model import Model
from ..system import System
from .kernel import BAD_TIMING, BAD_VALUE, PENDING


class Members:
    """A model and the values swept over it. Members are numbered as in a flattened array."""

    def __init__(self, model: Model, values: Mapping[str, Any]) -> None:
        if not isinstance(values, Mapping):
            raise ModelError(
                "values must be a dictionary from parameters or compartments to arrays, "
                f"such as {{'beta': [0.1, 0.2]}}, but it is {brief(values)}."
            )
        self.model, self.values = model, dict[str, np.ndarray]()
        for key, value in values.items():
            if (name := model.lookup(key)) in self.values:
                raise ModelError(f"{name!r} appears twice in values. Keep one of them.")
            self.values[name] = _numbers(value, name)
        self.shape = _common_shape(self.values)
        self.size = math.prod(self.shape)
        self.system = _with_inputs(model.system, [x for x in self.values if x in model.params])
        self.inputs = {
            name: self.values[name] if name in self.values else np.array(model.constants[name])
            for name in self.system.inputs
        }

    def _slice(self, array: Any, part: slice) -> np.ndarray:
        return np.broadcast_to(array, self.shape).flat[part]

    def constants(self, part: slice) -> dict[str, np.ndarray]:
        """The value of every constant parameter for some members."""
        count = part.stop - part.start
        known = {name: self._slice(array, part) for name, array in self.inputs.items()}
        for name, tree in self.system.derived.items():
            if name not in self.system.varying:
                known[name] = np.broadcast_to(evaluate(tree, known), count)
        return known

    def start(self, part: slice, constants: Mapping[str, np.ndarray]) -> np.ndarray:
        """The initial state of some members, one row each."""
        start = [
            self._slice(self.values[name], part)
            if name in self.values
            else np.broadcast_to(evaluate(tree, constants), part.stop - part.start)
            for name, tree in zip(self.system.states, self.system.initial, strict=True)
        ]
        return np.column_stack(start)

    def status(self, constants: Mapping[str, np.ndarray], start: np.ndarray) -> Any:
        """Which members can run: those whose values a `Model` would accept."""
        system, timely = self.system, np.True_
        periods = [x for x in (system.season, *(j.every for j in system.jumps)) if x is not None]
        for period in (evaluate(tree, constants) for tree in periods):
            timely = timely & (period > 0) & (period < np.inf)
        for time in (evaluate(tree, constants) for jump in system.jumps for tree in jump.at):
            timely = timely & (time >= 0) & (time < np.inf)
        finite = np.isfinite([*constants.values(), *start.T]).all(axis=0)
        return np.where(finite, np.where(timely, PENDING, BAD_TIMING), BAD_VALUE)

    def longest_step(
        self, constants: Mapping[str, np.ndarray], t_end: float, peaks: Sequence[Expr]
    ) -> Any:
        """The limit that keeps a step from leaping over a change in the forcing."""
        system = self.system
        if not any(map(system.flows, [*system.rates, *peaks])):
            return math.inf
        return t_end / 100 if system.season is None else evaluate(system.season, constants) / 8

    def describe(self, member: int) -> str:
        """A member's swept values, for a message."""
        part = slice(member, member + 1)
        values = [f"{name} = {self._slice(x, part)[0]:.6g}" for name, x in self.values.items()]
        return ", ".join(values) or "the model's own values"


def _numbers(value: Any, name: str) -> np.ndarray:
    """A copy of some values. An axis along which they are merely broadcast takes no memory."""
    try:
        array = np.asarray(value)
        if array.dtype.kind in "biufO" and value is not None:
            core = array[tuple(slice(None if stride else 1) for stride in array.strides)]
            return np.broadcast_to(np.array(core, dtype=float), array.shape)
    except (TypeError, ValueError, OverflowError):
        pass
    raise ModelError(
        f"The values of {name} must be real numbers in an array or list, but they are "
        f"{brief(value)}. To give {name} a formula, use model.replace first."
    )


def _common_shape(values: Mapping[str, np.ndarray]) -> tuple[int, ...]:
    shapes = [x.shape for x in values.values()]
    rank = max(map(len, shapes), default=0)
    axes = [{shape[-k] for shape in shapes if len(shape) >= k} - {1} for k in range(rank, 0, -1)]
    if any(len(lengths) > 1 for lengths in axes):
        listed = ", ".join(f"{name} has shape {x.shape}" for name, x in values.items())
        raise ModelError(
            f"The values do not broadcast together: {listed}. For a grid, give each its own "
            f"axis, as in {next(iter(values))}[:, None]. For samples, give arrays of one length."
        )
    return tuple(min(lengths, default=1) for lengths in axes)


def _with_inputs(system: System, names: Sequence[str]) -> System:
    """The system in which these parameters are plain numbers, even if they were formulas."""
    derived = {name: tree for name, tree in system.derived.items() if name not in names}
    varying = {name: frozenset([name]) for name in ("t", *system.states)}
    for name, tree in derived.items():
        if needs := frozenset(x for other in names_in(tree) for x in varying.get(other, ())):
            varying[name] = needs
    inputs = tuple(dict.fromkeys([*system.inputs, *names]))
    return dataclasses.replace(system, inputs=inputs, derived=derived, varying=varying)
