"""The equations of a constant model at rest, as numbers."""

from typing import Any, NamedTuple

import numpy as np

from ..formula import _calculus as calculus
from ..model import Model
from ._conservation import Directions
from ._jacobian import Slopes
from ._samples import among, start, values

AT_REST = 1e-10  # of its scale: a rate below this is zero, to the accuracy of a solved state


class Found(NamedTuple):
    """A state at rest. If it lies on a continuum, ``equations`` are zero along that."""

    x: np.ndarray
    equations: tuple[Any, ...] | None = None


class Rest:
    """One equation for the rate of each moving compartment, and one for each conserved total.

    The methods take states as the columns of an array, and give a row for each state.
    """

    def __init__(self, model: Model) -> None:
        self.model = model
        self.directions = Directions(model)
        self.moving = self.directions.moving
        self.totals = self.directions.totals
        self.start = start(model)
        self.signed = among(model, model.signed)
        self.amounts = self.totals @ self.start[self.moving]
        self._net = model.system.program([model.system.rates[k] for k in self.moving])
        self._gross = calculus.absolute_terms(self._net)
        self.jacobian = Slopes(model, self._net, self.moving, self.moving)
        on_face = np.ones(len(self.start), bool)  # a compartment at zero stays exactly there
        self._net_jacobian = Slopes(model, self._net, self.moving, self.moving, on_face)
        self._gross_jacobian = Slopes(model, self._gross, self.moving, self.moving, on_face)

    def states(self, moving: Any) -> np.ndarray:
        """Whole states, from a column of the moving compartments' values for each."""
        states = self.start[:, None].repeat(np.shape(moving)[1], axis=1)
        states[self.moving] = moving
        return states

    def net(self, states: np.ndarray) -> np.ndarray:
        rates = values(self.model, self._net, 0.0, states)
        return np.hstack([rates.T, (self.totals @ states[self.moving]).T - self.amounts])

    def gross(self, states: np.ndarray) -> np.ndarray:
        """`net`, with every term counted as positive."""
        rates = values(self.model, self._gross, 0.0, states)
        sums = (np.abs(self.totals) @ np.abs(states[self.moving])).T + np.abs(self.amounts)
        return np.hstack([rates.T, sums])

    def net_slopes(self, states: np.ndarray) -> np.ndarray:
        """The derivatives of `net` by the logarithms of the moving compartments."""
        x = states[self.moving].T[:, None, :]
        return np.hstack([self._net_jacobian(0.0, states) * x, self.totals * x])

    def gross_slopes(self, states: np.ndarray) -> np.ndarray:
        x = states[self.moving].T[:, None, :]
        return np.hstack([self._gross_jacobian(0.0, states) * x, np.abs(self.totals * x)])

    @np.errstate(all="ignore")
    def holds(self, states: np.ndarray) -> np.ndarray:
        """Whether each state is allowed and at rest. One at which a rate is 0/0 is not."""
        allowed = (self.signed[:, None] | (states >= 0))[self.moving].all(axis=0)
        scale = self.gross(states) + np.abs(self.net_slopes(states)).sum(axis=2)
        balanced = np.isfinite(scale) & (np.abs(self.net(states)) <= AT_REST * scale)
        return allowed & balanced.all(axis=1)
