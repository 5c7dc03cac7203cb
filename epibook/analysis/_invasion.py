"""A rare infection on a disease-free solution: :math:`y' = (F - V) y`, with its pulses.

For a constant model R0 is the spectral radius of :math:`F V^{-1}` (van den Driessche and Watmough,
Math. Biosci. 180, 2002). For a periodic one it is the number by which F must be divided for the
largest multiplier to be 1 (Wang and Zhao, J. Dyn. Diff. Equat. 20, 2008, theorem 2.1).
"""

import math
from abc import ABC, abstractmethod
from functools import cache, partial

import numpy as np
from scipy import optimize
from scipy.sparse import csgraph

from ..errors import ModelError, SolverError, warn
from ..formula import Expr, Node, System
from ..formula._tree import node, total
from ..model import Model
from ._jacobian import NEAR_ZERO, Jacobian
from ._period_map import NEUTRAL
from ._results import is_stable_flow, spectral_radius
from ._samples import Times, rate_of, values_at
from ._variational import Coefficients, Mesh, solve

# F and V are limits as infection vanishes, so they must be the same on a second approach. On that
# the infected are far rarer than any host that has died out, but far commoner than on the first.
OTHER_HOSTS = 1e-50
OTHER_INFECTED = 1e-60
SAME_RTOL = 1e-6  # relative
SAME_ATOL = (
    1e-20  # absolute: an entry that vanishes with the infection is below this on both approaches
)
UNEVEN = 1e-6  # the rarest infected compartment over the commonest, on two further approaches
STATES_CHECKED = 50  # along an orbit

ROUNDING = 1e-12  # of the largest entry: no more is left where terms cancel
LEFTOVER = 1e-15  # of an entry of F: what its subtraction can leave in V
LOST = 1e-13  # of the largest multiplier: a smaller one is only rounding
FEW = 4  # compartments, for which eigenvalues at every node are cheaper than shorter pieces
LOWEST_EXPONENT = -1e300  # stands for a multiplier of 0

#: How far R0 is sought from its value for averaged rates, as logarithms of the ratio.
BRACKETS = (0.02, 0.2, 1, 2, 4, 8, 16, 32)
R0_TOLERANCE = 1e-12  # relative

NOT_LINEAR = (
    "A switch compares infected compartments with each other, so even a rare infection is not "
    "linear. The result is for the side on which they are equal. Check it with simulate."
)


class Invasion(ABC):
    """The linear equations of a model's infected compartments."""

    def __init__(self, model: Model, empty: np.ndarray) -> None:
        system = model.system
        self.model = model
        self.names = list(system.infected)
        self._places = [system.states.index(name) for name in self.names]
        self._empty = empty
        others = [transitions(system, name) for name in self.names]
        self._program = system.program([*system.infected.values(), *others])
        switches = system.state_switches([*system.infected.values(), *others])
        self._compares_infected = not system.depends_on(*switches).isdisjoint(self.names)
        self._jacobian = Jacobian(model, self._program, 2 * self._places, self._places, empty)

    @abstractmethod
    def exponents(self, factor: float = 1.0) -> np.ndarray:
        """With F times ``factor``: the eigenvalues, or the logarithms of the multipliers."""

    @abstractmethod
    def reproduction_number(self) -> float:
        """R0. It is infinite if the infection would last without new infections."""

    def growth(self, factor: float = 1.0) -> float:
        """A finite number that rises with the infection's long-run growth rate, with its sign."""
        return math.asinh(max(self.exponents(factor).real.max(), LOWEST_EXPONENT))

    def _blocks(self, t: Times, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """F and -V. An empty group infects no one."""
        new, other = np.split(self._jacobian(t, x), 2, axis=-2)
        other[np.abs(other) < LEFTOVER * np.abs(new)] = 0.0
        new[..., self._empty[self._places]] = 0.0
        return new, other

    def _check_proportional(self, t: Times, x: np.ndarray) -> None:
        """Refuse rates that have a step at no infection, or no one Jacobian there."""
        near = np.where(x == 0, NEAR_ZERO, x)
        far = np.where(x == 0, OTHER_HOSTS, x)
        far[self._places] = OTHER_INFECTED
        near[self._empty] = 0.0
        far[self._empty] = 0.0
        first = np.array(self._blocks(t, near))
        second = np.array(self._blocks(t, far))
        slack = ROUNDING * np.abs(first).max() + SAME_ATOL
        has_step = np.abs(values_at(self.model, self._program, t, near)).max() > OTHER_INFECTED
        if has_step or not np.allclose(first, second, rtol=SAME_RTOL, atol=slack):
            raise ModelError(
                "R0 is not defined: when infection is rare, the rates are not proportional to it. "
                "Look for a power such as I^0.97, a switch at I > 0, or a division by a "
                "population that dies out."
            )
        if len(self.names) > 1 and self._compares_infected:
            for shares in np.geomspace([1, UNEVEN], [UNEVEN, 1], len(self.names)).T:
                far.T[..., self._places] = OTHER_INFECTED * shares
                if not np.allclose(first, self._blocks(t, far), rtol=SAME_RTOL, atol=slack):
                    warn(NOT_LINEAR)
                    break

    def _check_signs(self, new: np.ndarray, other: np.ndarray) -> None:
        m = len(self.names)
        inflows = np.minimum(new, other * (1 - np.eye(m))).reshape(-1, m, m)
        largest = max(np.abs(new).max(), np.abs(other).max())
        negative = (inflows < -ROUNDING * largest).any(axis=(0, 2))
        if negative.any():
            raise ModelError(
                f"The new infections of {self.names[negative.argmax()]} are negative at times, or "
                "more than its rate gains. In infected=, give just the terms that add newly "
                "infected, and check that no transmission rate falls below zero."
            )


def _next_generation_radius(new: np.ndarray, other: np.ndarray) -> float:
    if not is_stable_flow(np.linalg.eigvals(other)):
        return math.inf
    return spectral_radius(np.linalg.solve(-other, new))


class ConstantInvasion(Invasion):
    """At the disease-free state ``x``."""

    def __init__(self, model: Model, empty: np.ndarray, x: np.ndarray) -> None:
        super().__init__(model, empty)
        self._check_proportional(0.0, x)
        self.new, self.other = self._blocks(0.0, x)

    def exponents(self, factor: float = 1.0) -> np.ndarray:
        return np.linalg.eigvals(factor * self.new + self.other)

    def reproduction_number(self) -> float:
        self._check_signs(self.new, self.other)
        return _next_generation_radius(self.new, self.other)


class PeriodicInvasion(Invasion):
    """Along one period of the disease-free orbit."""

    def __init__(self, model: Model, empty: np.ndarray, mesh: Mesh) -> None:
        super().__init__(model, empty)
        system = model.system
        self._pulse_jacobians = [
            Jacobian.of(model, system.after(x), self._places, empty) for x in system.jumps
        ]
        checked = slice(None, None, 1 + len(mesh.rows) // STATES_CHECKED)
        self._check_proportional(mesh.times[checked, -1], mesh.states[:, checked, -1])
        self._sample(mesh)

    def _sample(self, mesh: Mesh) -> None:
        """The finest mesh so far is kept, since it will suit the next factor too."""
        self._mesh = mesh
        self._new, self._other = self._blocks(mesh.times, mesh.states)
        self._jump_matrices = mesh.jumps(self._pulse_jacobians, len(self.names))

    def exponents(self, factor: float = 1.0) -> np.ndarray:
        # Groups that do not infect each other, such as two strains, are followed one by one,
        # since one may fall behind by more than a float can hold and then catch up.
        links = self._other.any(axis=(0, 1)) | self._jump_matrices.any(axis=0)
        if factor:
            links |= self._new.any(axis=(0, 1))
        count, labels = csgraph.connected_components(links, connection="strong")
        groups = [np.flatnonzero(labels == label) for label in range(count)]
        return np.concatenate([self._group_exponents(factor, group) for group in groups])

    def _group_exponents(self, factor: float, group: np.ndarray) -> np.ndarray:
        coefficients = partial(self._coefficients, factor, group)
        solution = solve(self._mesh, coefficients, np.eye(len(group)))
        multipliers = np.linalg.eigvals(solution.matrix).astype(complex)
        multipliers[np.abs(multipliers) < LOST * np.abs(multipliers).max()] = 0
        with np.errstate(divide="ignore"):
            return np.log(multipliers) + solution.logarithm

    def _coefficients(self, factor: float, group: np.ndarray, mesh: Mesh) -> Coefficients:
        if mesh is not self._mesh:
            self._sample(mesh)
        block = (..., group[:, None], group)
        jacobians = factor * self._new[block] + self._other[block]
        typical = jacobians if len(group) <= FEW else jacobians.mean(axis=1, keepdims=True)
        # With the leading growth taken out, Y varies slowly, and long pieces will do.
        growth = np.linalg.eigvals(typical).real.max(axis=-1)
        scale = np.ones((len(jacobians), len(group)))
        return Coefficients(
            jacobians=jacobians,
            jumps=self._jump_matrices[block],
            growth=np.broadcast_to(growth, mesh.times.shape),
            scale=scale,
            atol=0 * scale,
            saltations={},  # the infected's rates are 0 on both sides of a switch, so none jumps
        )

    def reproduction_number(self) -> float:
        self._check_signs(self._new, self._other)
        if self.growth(0.0) > -NEUTRAL:
            return math.inf
        guess = self._averaged_number()

        @cache
        def growth(logarithm: float) -> float:
            return self.growth(math.exp(logarithm) / guess)

        if guess == 0 or growth(0.0) == math.asinh(LOWEST_EXPONENT):
            return 0.0  # nothing is transmitted, or pulses clear the infection
        # Growth rises with the factor on F, so the bracket is widened on one side only.
        sign = 1 if growth(0.0) < 0 else -1
        near = 0.0
        for width in BRACKETS:
            far = sign * width
            if sign * growth(far) >= 0:
                return guess / math.exp(optimize.brentq(growth, near, far, xtol=R0_TOLERANCE))
            near = far
        raise SolverError(
            f"R0 is {'below' if sign > 0 else 'above'} {guess / math.exp(near):.3g}, too far from "
            "the value for averaged rates to be found. Check that the seasons of transmission "
            "overlap."
        )

    def _averaged_number(self) -> float:
        """R0 for the mean rates, with pulses counted roughly as rates. It is only a first guess."""
        new = self._mesh.integrals(self._new).sum(axis=0)
        other = self._mesh.integrals(self._other).sum(axis=0)
        other += (self._jump_matrices - np.eye(len(other))).sum(axis=0)
        number = _next_generation_radius(new, other)
        return float(new.any()) if number == math.inf else number


def transitions(system: System, name: str) -> Expr:
    """An infected compartment's rate without its new infections.

    Terms that stand in both are struck out. To subtract them would cost the digits of the rest.
    """
    kept = _summands(system, rate_of(system, name))
    for sign, term in _summands(system, system.infected[name]):
        if (sign, term) in kept:
            kept.remove((sign, term))
        else:
            kept.append((-sign, term))
    return total([term if sign > 0 else node("neg", term) for sign, term in kept])


def _summands(system: System, tree: Expr, sign: int = 1) -> list[tuple[int, Expr]]:
    tree = system.spelled_out(tree)
    match tree:
        case Node("+", args):
            return [pair for arg in args for pair in _summands(system, arg, sign)]
        case Node("neg", (arg,)):
            return _summands(system, arg, -sign)
    return [(sign, tree)] if tree != 0.0 else []
