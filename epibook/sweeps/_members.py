"""The members of a sweep: from arrays that broadcast to each run's constants and start."""

import math
import sys
from collections.abc import Collection, Hashable, Mapping
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from .._checks import is_table, real_array
from ..errors import ModelError, brief, warn
from ..formula import System, evaluate
from ..model import Model, in_unit
from ..simulation._problem import REMEMBERED

if TYPE_CHECKING:
    import pandas

_with_inputs = lru_cache(maxsize=REMEMBERED)(System.with_inputs)


class Members:
    """A model and the values swept over it. Members are numbered as in a flattened array."""

    #: The labels of the rows, if the values came as a DataFrame.
    labels: "pandas.Index | None" = None

    def __init__(self, model: Model, values: object) -> None:
        if not is_table(values):
            raise ModelError(
                "values must be a dictionary from parameters or compartments to arrays, "
                f"such as {{'beta': [0.1, 0.2]}}, but it is {brief(values)}."
            )
        self.model = model
        self.values: dict[str, np.ndarray] = {}
        for key, value in _by_label(list(values.items())):
            name = model.lookup(str(key))
            if name in self.values:
                raise ModelError(f"{name!r} appears twice in values. Keep one of them.")
            self.values[name] = _numbers(in_unit(value, model.time_unit), name)
        if self.values and hasattr(values, "columns"):
            self.labels = getattr(values, "index", None)
        self.shape = _common_shape(self.values)
        self.size = math.prod(self.shape)
        self.system = _with_inputs(model.system, tuple(x for x in self.values if x in model.params))
        self.inputs = {
            name: self.values[name] if name in self.values else np.array(model.constants[name])
            for name in self.system.inputs
        }

    def _slice(self, array: np.ndarray, part: slice) -> Any:
        """Some members' values, or the one value that all have."""
        if array.ndim == 0:
            return array
        whole = array if array.shape == self.shape else np.broadcast_to(array, self.shape)
        return whole.flat[part]

    def constants(self, part: slice) -> dict[str, np.ndarray]:
        """The value of every constant parameter for some members."""
        known = {name: self._slice(array, part) for name, array in self.inputs.items()}
        for name, tree in self.system.derived.items():
            if name not in self.system.varying:
                known[name] = evaluate(tree, known)
        return dict(zip(known, _table(known.values(), part), strict=True))

    def start(self, part: slice, constants: Mapping[str, np.ndarray]) -> np.ndarray:
        """The initial state of some members, one row each."""
        start = [
            self._slice(self.values[name], part) if name in self.values else evaluate(x, constants)
            for name, x in zip(self.system.states, self.system.initial, strict=True)
        ]
        return _table(start, part).T

    def swept(self, member: int) -> dict[str, float]:
        """The swept values of one member."""
        part = slice(member, member + 1)
        return {name: self._slice(x, part).item() for name, x in self.values.items()}

    def describe(self, member: int) -> str:
        """A member's swept values, for a message."""
        values = [f"{name} = {x:.6g}" for name, x in self.swept(member).items()]
        return ", ".join(values) or "the model's own values"


def _by_label(items: list[tuple[Hashable, object]]) -> list[tuple[Hashable, object]]:
    """The values, with pandas Series put in the order of the first one's labels."""
    # There can be no Series unless pandas has been imported.
    series_type = getattr(sys.modules.get("pandas"), "Series", ())
    series: dict[Hashable, pandas.Series] = {k: x for k, x in items if isinstance(x, series_type)}
    if len(series) < 2:
        return items
    labels = next(iter(series.values())).index
    return [(k, _in_order(k, x, labels) if k in series else x) for k, x in items]


def _in_order(name: Hashable, series: "pandas.Series", labels: "pandas.Index") -> "pandas.Series":
    own = series.index
    if own.equals(labels) or len(own) != len(labels):  # unequal lengths can only broadcast
        return series
    if own.is_unique and set(own) == set(labels):
        return series.reindex(labels)
    warn(
        f"The labels of {name} do not match the first Series' one to one, so the values are "
        "paired by position. Join them in one DataFrame, or pass .to_numpy() if you mean that."
    )
    return series


def _table(values: Collection[Any], part: slice) -> np.ndarray:
    """A row for each number or array, and a column for each member."""
    table = np.empty((len(values), part.stop - part.start))
    for row, value in enumerate(values):
        table[row] = value
    return table


def _numbers(value: object, name: str) -> np.ndarray:
    if isinstance(value, float):  # as in a fit, where the checks would take as long as a short run
        return np.array(value)
    array = real_array(value, f"A value of {name}")
    if array is None:
        raise ModelError(
            f"The values of {name} must be real numbers in an array or list, but they are "
            f"{brief(value)}. To give {name} a formula, use model.replace first."
        )
    return array


def _common_shape(values: Mapping[str, np.ndarray]) -> tuple[int, ...]:
    """As ``np.broadcast_shapes``, which cannot take shapes too large for any array."""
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
