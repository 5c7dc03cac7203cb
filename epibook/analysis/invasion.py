"""A rare infection on a disease-free solution: :math:`y' = (F - V) y`, with its pulses."""

import math
from functools import cache
from typing import Any

import numpy as np
from scipy import optimize, special
from scipy.sparse import csgraph

from ..errors import ModelError, SolverError
from ..model import Model
from ..schedule import rounding
from ..symbolic import jacobian_function
from .cycle import INSIDE, Cycle, one_sided
from .infections import split
from .results import decays

MAX_PIECES = 30_000

# The Radau IIA rule of order 9: its nodes in (0, 1], and the weights that integrate up to each.
_NODES = np.append((special.roots_jacobi(4, 1, 0)[0] + 1) / 2, 1)
_POWERS = np.vander(_NODES, increasing=True)
_WEIGHTS = _POWERS * _NODES[:, None] / np.arange(1, 6) @ np.linalg.inv(_POWERS)


class Invasion:
    """The linear equations at the disease-free state ``x``, or along its orbit under ``cycle``.

    The orbit is solved once, with the integrals of F and V, so that its steps suit them too. The
    linear equations are then solved on those steps by collocation, which no stiffness slows.
    """

    def __init__(self, model: Model, cycle: Cycle | None, x: np.ndarray) -> None:
        self.cycle, self.names = cycle, list(model.system.infected)
        self._places = [model.compartments.index(name) for name in self.names]
        self._jacobian = jacobian_function(model, split(model))
        self._terms = model.system.function(split(model), model.constants)
        self._steps: list[tuple[float, float, Any]] = []
        self._kicks: dict[int, np.ndarray] = {}  # by the step that they follow
        self._sampled = cache(self._sample)
        self._check(0.0, x)
        self.means = self._follow(cycle, x) if cycle else self._blocks(0.0, x)

    def _blocks(self, t: float, x: Any) -> np.ndarray:
        """:math:`F` and :math:`-V`, stacked."""
        slopes = self._jacobian(t, [part or INSIDE for part in x])[:, self._places]
        slopes[np.abs(slopes) < INSIDE**0.4] = 0.0  # these vanish with the infection
        return slopes.reshape(2, len(self.names), -1)

    def _check(self, t: float, x: np.ndarray) -> None:
        """Refuse rates that have a step at no infection, or a slope that depends on the way in."""
        near, other = np.where(x == 0, INSIDE, x), np.where(x == 0, 1e-50, x)
        other[self._places] = 1e-60
        a, b = (self._jacobian(t, y)[:, self._places] for y in (near, other))
        stepped = np.abs(self._terms(t, near.tolist())).max() > 1e-60
        if stepped or not np.allclose(a, b, rtol=1e-6, atol=1e-12 * np.abs(a).max() + 1e-20):
            raise ModelError(
                "R0 is not defined: when infection is rare, the rates are not proportional to it. "
                "Look for a power such as I^0.97, a switch at I > 0, or a division by a "
                "population that dies out."
            )

    def _follow(self, cycle: Cycle, x: np.ndarray) -> np.ndarray:
        """Record a period. Return the means of F and -V, with pulses counted roughly as rates."""
        n, m, steps = len(x), len(self.names), self._steps

        def rates(t: float, y: list[float]) -> np.ndarray:
            return np.append(cycle.rates(t, y[:n]), self._blocks(t, y[:n]))

        def jump(index: int, t: float, y: list[float]) -> np.ndarray:
            kick = one_sided(cycle.jump_jacobians[index], t, y[:n])[self._places][:, self._places]
            self._kicks[len(steps) - 1] = kick @ self._kicks.get(len(steps) - 1, np.eye(m))
            return np.append(cycle.jumps[index](t, y[:n]), y[n:])

        def record(start: float, step: Any) -> None:
            curve = step.curve()
            steps.append((start, step.t, lambda times: curve(times)[:n].T))

        path = cycle.carry(np.append(x, np.zeros(2 * m * m)), rates, jump, record=record)
        for start, end, curve in steps[:: 1 + len(steps) // 50]:
            self._check(t := (start + end) / 2, curve(t))
        sums = path[-1, n:].reshape(2, m, m)
        sums[1] += sum(kick - np.eye(m) for kick in self._kicks.values())
        return sums / cycle.period

    def _sample(self, cuts: int) -> np.ndarray:
        """F and -V times the length of the piece, at each node of each piece of each step."""
        assert self.cycle
        shares, found = (np.arange(cuts)[:, None] + _NODES).ravel() / cuts, []
        for start, end, curve in self._steps:
            last = max(end - 2 * rounding(end, self.cycle.period), (start + end) / 2)
            times = np.minimum(start + (end - start) * shares, last)  # never beyond a switch
            found.append((end - start) / cuts * np.array([*map(self._blocks, times, curve(times))]))
        return np.reshape(found, (-1, len(_NODES), *self.means.shape))

    def _multiply(self, slopes: np.ndarray, group: np.ndarray) -> np.ndarray:
        """The logarithms of a group's multipliers. Its growth is kept apart, against overflow."""
        m, cuts = len(group), len(slopes) // len(self._steps)
        slopes = slopes[..., group[:, None], group]
        growth = np.linalg.eigvals(slopes).real.max(axis=-1)
        shifted = slopes - growth[..., None, None] * np.eye(m)
        size, start = len(_NODES) * m, np.tile(np.eye(m), (1, len(_NODES), 1))
        system = np.einsum("ij,kjab->kiajb", _WEIGHTS, shifted).reshape(-1, size, size)
        pieces = np.linalg.solve(np.eye(size) - system, start)[:, -m:]
        # Rounding must not open a route between compartments while the rates have none.
        pieces *= np.linalg.matrix_power(slopes.any(axis=1) | np.eye(m, dtype=bool), m)
        for step, kick in self._kicks.items():
            k = (step + 1) * cuts - 1
            pieces[k] = kick[np.ix_(group, group)] @ pieces[k]
        matrix, logarithm = np.eye(m), float(growth.sum(axis=0) @ _WEIGHTS[-1])
        for piece in pieces:
            scale = np.abs(matrix := piece @ matrix).max() or 1.0
            matrix, logarithm = matrix / scale, logarithm + math.log(scale)
        values = np.linalg.eigvals(matrix) + 0j
        values[np.abs(values) < 1e-13 * np.abs(values).max()] = 0  # only rounding is left of these
        with np.errstate(divide="ignore"):
            return np.log(values) + logarithm

    def exponents(self, factor: float = 1.0) -> np.ndarray:
        """With F times ``factor``: the eigenvalues, or the logarithms of the multipliers.

        Groups that do not infect each other, such as two strains, are followed one by one, since
        one may fall behind by more than a float can hold and then catch up.
        """
        if self.cycle is None:
            return np.linalg.eigvals(factor * self.means[0] + self.means[1])
        links = sum(map(np.abs, [factor * self.means[0], self.means[1], *self._kicks.values()]))
        count, labels = csgraph.connected_components(links != 0, connection="strong")
        groups, cuts, last = [np.flatnonzero(labels == k) for k in range(count)], 1, math.nan
        while cuts <= 4 or cuts * len(self._steps) <= MAX_PIECES:
            slopes = factor * self._sampled(cuts)[:, :, 0] + self._sampled(cuts)[:, :, 1]
            values = np.concatenate([self._multiply(slopes, group) for group in groups])
            top = float(values.real.max())
            beyond = (top < -50 and last < -50) or (top > 710 and last > 710)
            if beyond or abs(top - last) < 1e-10 + 1e-11 * abs(top):
                return values
            cuts, last = 2 * cuts, top
        raise SolverError(
            "The growth of a rare infection over a period could not be computed to full accuracy. "
            "Look for rates that swing by many orders of magnitude within the period."
        )

    def growth(self, factor: float = 1.0) -> float:
        """A finite number that rises with the infection's long-run growth rate, with its sign."""
        return math.asinh(max(self.exponents(factor).real.max(), -1e300))

    def number(self) -> float:
        """R0. It is infinite if the infection would last without new infections."""
        blocks = (self._sampled(1) if self.cycle else self.means).reshape(-1, *self.means.shape)
        inflows = np.minimum(blocks[:, 0], blocks[:, 1] * (1 - np.eye(len(self.names))))
        if (negative := (inflows < -1e-12 * np.abs(blocks).max()).any(axis=(0, 2))).any():
            raise ModelError(
                f"The new infections of {self.names[negative.argmax()]} are negative at times, or "
                "more than its rate gains. In infected=, give just the terms that add newly "
                "infected, and check that no transmission rate falls below zero."
            )
        new, out = self.means[0], -self.means[1]
        empties = decays(np.linalg.eigvals(-out))
        guess = radius(np.linalg.solve(out, new)) if empties else float(new.any())
        if self.cycle is None:
            return guess if empties else math.inf
        if self.growth(0.0) > -1e-10:
            return math.inf
        if guess == 0 or np.isinf(self.exponents(1 / guess).real).all():
            return 0.0  # nothing is transmitted, or pulses clear the infection
        growth = cache(lambda x: self.growth(math.exp(x) / guess))
        near, way = 0.0, 1 if growth(0.0) < 0 else -1
        for far in way * np.array([0.02, 0.2, 1, 2, 4, 8, 16, 32]):
            if way * growth(far) >= 0:
                return guess / math.exp(optimize.brentq(growth, near, far, xtol=1e-12))
            near = far
        raise SolverError(
            f"R0 is {'below' if way > 0 else 'above'} {guess / math.exp(near):.3g}, too far from "
            "the value for averaged rates to be found. Check that the seasons of transmission "
            "overlap."
        )


def radius(matrix: np.ndarray) -> float:
    """The spectral radius: the largest modulus of an eigenvalue."""
    return float(np.abs(np.linalg.eigvals(matrix)).max())
