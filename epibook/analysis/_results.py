"""Equilibria and periodic orbits, as they are handed to the user."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ..model import Model
from ..simulation import Run, State, simulate
from ._period_map import PeriodMap
from ._variational import Monodromy

if TYPE_CHECKING:
    import sympy as sp

MARGIN = 1e-9  # a multiplier this close to the unit circle cannot be told from one on it
ROUNDING = 1e-13  # of the largest eigenvalue: a smaller real part has no reliable sign


class Equilibrium:
    """A state with :math:`f(x) = 0`, or a continuum of them.

    Attributes:
        state: The compartments' values. For a continuum, one point on it.
        eigenvalues: Those of the Jacobian at ``state``, largest real part first. The zero that
            each conserved total or counter adds is left out.
        stable: Whether every eigenvalue has a negative real part. Never so for a continuum.
        isolated: False for a continuum.
        equations: For a continuum, SymPy expressions that are zero along it.
        counters: Compartments that only count, such as total cases. They need not be at rest,
            and ``state`` holds their initial values.
    """

    def __init__(
        self,
        model: Model,
        x: np.ndarray,
        eigenvalues: np.ndarray,
        counters: Sequence[str],
        equations: Sequence["sp.Expr"] | None = None,
    ) -> None:
        self.state = State(model, 0.0, x.tolist())
        self.counters = tuple(counters)
        self.eigenvalues = _ordered(eigenvalues, eigenvalues.real)
        self.isolated = equations is None
        self.equations = tuple(equations or ())
        self.stable = self.isolated and is_stable_flow(eigenvalues)

    def __repr__(self) -> str:
        if not self.isolated:
            where = ", ".join(f"{x.evalf(6)} = 0".replace("1.0*", "") for x in self.equations)
            return f"Equilibrium(a continuum: {where or 'every state'})"
        return f"Equilibrium({_describe(self)})"


class Orbit:
    """A solution that repeats: :math:`x(t + T) = x(t)`.

    Attributes:
        state: The state at t = 0, T, 2T, ..., just after any pulse.
        period: T.
        multipliers: The factors by which small disturbances grow in one period, largest modulus
            first. The 1 that each conserved total or counter adds is left out. They are good to
            about 1e-9 of the largest, or of 1, so smaller ones have no reliable digits.
        stable: Whether every multiplier lies inside the unit circle.
        counters: Compartments that only count, such as total cases. They need not repeat, and
            ``state`` holds their initial values.
    """

    def __init__(
        self, period_map: PeriodMap, x: np.ndarray, multipliers: np.ndarray, counters: Sequence[str]
    ) -> None:
        self._cycle = period_map  # stored pickles have it under this name
        self._x = x
        self.state = State(period_map.model, 0.0, x.tolist())
        self.counters = tuple(counters)
        self.period = period_map.period
        self.multipliers = _ordered(multipliers, np.abs(multipliers))
        self.stable = is_stable_map(multipliers)

    @cached_property
    def monodromy(self) -> np.ndarray:
        """The derivative of the state after a period (rows) by the state before it (columns)."""
        return Monodromy(self._cycle.model, range(len(self._x)))(self._cycle.trajectory(self._x))

    @cached_property
    def run(self) -> Run:
        """One period, from just after t = 0 to just after t = T."""
        return simulate(self._cycle.model.replace(**self.state), self.period)

    def __repr__(self) -> str:
        return f"Orbit(period {self.period:.10g}, {_describe(self)})"


def is_stable_flow(eigenvalues: np.ndarray) -> bool:
    """Whether all real parts are negative by more than rounding."""
    return bool((eigenvalues.real < -ROUNDING * np.abs(eigenvalues).max(initial=0)).all())


def is_stable_map(multipliers: np.ndarray) -> bool:
    """Whether all lie inside the unit circle by more than their error."""
    return bool((np.abs(multipliers) < 1 - MARGIN).all())


def spectral_radius(matrix: np.ndarray) -> float:
    """The spectral radius: the largest modulus of an eigenvalue."""
    return float(np.abs(np.linalg.eigvals(matrix)).max())


def _ordered(values: np.ndarray, rank: np.ndarray) -> np.ndarray:
    values = values[np.lexsort((-values.imag, -rank))]
    return values if values.imag.any() else values.real


def _describe(found: Equilibrium | Orbit) -> str:
    values = [f"{name}={x:.5g}" for name, x in found.state.items() if name not in found.counters]
    return ", ".join([*values, "stable" if found.stable else "not stable"])
