"""The cases of a search: from points of a unit cube to a model's values, and back to a reader."""

from collections.abc import Mapping
from typing import TypeAlias

import numpy as np

from ...errors import ModelError, brief
from ...model import Model
from ._ranges import Choice, Drawn, Range, Shapes, source

Values: TypeAlias = dict[str, np.ndarray]


def starts(model: Model) -> dict[str, str]:
    """The compartments whose initial values are parameters such as ``S_0``, with those names."""
    return {x: f"{x}_0" for x in model.compartments if model.initial[x] == f"{x}_0"}


def with_starts(model: Model) -> Model:
    """The model with the parameter ``S_0`` for the start of each S, unless that name is taken."""
    names = {x: f"{x}_0" for x in model.compartments if f"{x}_0" not in model.system.names}
    return model.extend(params={y: model.initial[x] for x, y in names.items()}, initial=names)


class Space:
    """Everything that a search varies.

    Attributes:
        model: The model with a parameter for each drawn number, and ``S_0`` for the start of S.
        size: The dimension of the cube.
    """

    def __init__(self, model: Model, over: Mapping[str, Drawn]) -> None:
        if not isinstance(over, Mapping) or not over:
            raise ModelError(
                "over must be a dictionary from parameters or compartments to ranges, "
                f"such as {{'beta': (0.01, 10)}}, but it is {brief(over)}."
            )
        self.original = model
        self.given = dict(over)
        self.over = {model.lookup(name): source(given, name) for name, given in over.items()}
        model = with_starts(model)
        self._starts = starts(model)
        params: dict[str, float | str] = {}
        self._sources: dict[str, Range | Choice] = {}
        for name, drawn in self.over.items():
            if not isinstance(drawn, Shapes):
                self._sources[self._starts.get(name, name)] = drawn
                if name in model.params and name not in model.constants:
                    params[name] = model.evaluate(name)  # a number takes the place of its formula
            elif name in model.compartments:
                raise ModelError(
                    f"{name} is a compartment, so its start has no shape. Use a Range."
                )
            else:
                self._sources |= drawn.parts(name)
                params |= dict.fromkeys(drawn.parts(name), 1) | drawn.formulas(name)
        self.model = model.extend(params=params)
        self.size = 2 * len(self._sources)

    def values(self, points: np.ndarray, digits: int | None = None) -> Values:
        """The cases at some points, one in each row. Ties are made after rounding to ``digits``."""
        values = {}
        specials = {}
        for k, (name, drawn) in enumerate(self._sources.items()):
            numbers, specials[name] = drawn.draw(points[:, 2 * k], points[:, 2 * k + 1], digits)
            for index, special in enumerate(drawn.specials):
                if not isinstance(special, str):
                    numbers[specials[name] == index] = special
            values[name] = numbers
        for name, drawn in self._sources.items():
            for index, special in enumerate(drawn.specials):
                if isinstance(special, str):
                    tied = self.model.evaluate(special, **values)
                    values[name] = np.where(specials[name] == index, tied, values[name])
        return values

    def typed(self, case: dict[str, float]) -> dict[str, float | str]:
        """One case under the model's own names, ready for ``model.replace``."""
        return {
            name: drawn.typed(name, case)
            if isinstance(drawn, Shapes)
            else case[self._starts.get(name, name)]
            for name, drawn in self.over.items()
        }
