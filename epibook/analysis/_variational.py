"""Variational equations: :math:`Y' = A(t) Y` along a run, with :math:`Y \\mapsto K Y` at pulses.

The trajectory's steps are cut into pieces. Each is crossed by one step of Lobatto IIIC (Hairer and
Wanner, *Solving Ordinary Differential Equations II*, 1996, section IV.5), which for a linear
equation is one linear solve, so all pieces are taken at once. No stiffness slows the method, and
its nodes include both ends, so no jump in A escapes it. A piece is cut again while the methods of
order 10 and 8 disagree on it.
"""

import math
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from scipy import special

from .._progress import tick
from ..errors import SolverError
from ..model import Model
from ..simulation import _tolerances as tol
from ._jacobian import Jacobian
from ._period_map import NO_PULSE, Trajectory
from ._saltation import Saltation
from ._samples import is_discontinuous, scales, season

TOLERANCE = 1e-10  # relative, for the lower order on one piece: the higher is far better
NEGLIGIBLE = 1e-100  # of the largest row: a row that falls further behind needs no digits
ROUNDING = 1e-15  # of a piece's fastest rate times its length: the error of the linear solve
PIECES_PER_SEASON = 16  # at least, so that nodes are under a hundredth of a season apart
MOST_CUTS = 4  # of a piece at once, since the estimate says little about a large error
SHORTEST = 10  # in units of `tol.rounding`: a shorter piece is not cut
MAX_PIECES = 200_000
MAX_ENTRIES = 10_000_000  # of one matrix for each piece: their samples then take 2 GB
BATCH_ENTRIES = 1_000_000  # in the linear systems that are solved at once


class LobattoTableau(NamedTuple):
    """Nodes in [0, 1], and a row of weights to integrate up to each."""

    nodes: np.ndarray
    weights: np.ndarray


def _lobatto(stages: int) -> LobattoTableau:
    """The first weight is the same in every row, and each is exact to degree ``stages - 2``."""
    inner = special.roots_jacobi(stages - 2, 1, 1)[0]
    nodes = np.concatenate(([0], (inner + 1) / 2, [1]))
    first = 1 / (stages * (stages - 1))
    degrees = np.arange(stages - 1)
    integrals = nodes[:, None] ** (degrees + 1) / (degrees + 1)
    integrals[:, 0] -= first
    others = integrals @ np.linalg.inv(nodes[1:, None] ** degrees)
    return LobattoTableau(nodes, np.column_stack([np.full(stages, first), others]))


FINE = _lobatto(6)
COARSE = _lobatto(5)
NODES = np.concatenate([FINE.nodes, COARSE.nodes[1:-1]])
AT_FINE = [0, 1, 2, 3, 4, 5]
AT_COARSE = [0, 6, 7, 8, 5]
COARSE_ERROR_ORDER = 9  # its error on a piece goes with this power of the length


class Mesh:
    """A trajectory in pieces. Each lies ``offsets`` into the step that begins at one of ``rows``.

    A pulse is a piece of no length.
    """

    def __init__(
        self, trajectory: Trajectory, rows: np.ndarray, offsets: np.ndarray, lengths: np.ndarray
    ) -> None:
        self.trajectory = trajectory
        self.rows = rows
        self.offsets = offsets
        self.lengths = lengths
        self.pulses = trajectory.pulses[rows]

    @classmethod
    def of(cls, trajectory: Trajectory) -> "Mesh":
        lengths = np.diff(trajectory.history.t)
        steps = cls(trajectory, np.arange(len(lengths)), np.zeros(len(lengths)), lengths)
        longest = (season(trajectory.history.model) or math.inf) / PIECES_PER_SEASON
        return steps.cut(np.maximum(np.ceil(lengths / longest), 1).astype(int))

    def cut(self, counts: np.ndarray) -> "Mesh":
        """The mesh in which each piece is cut into so many equal parts."""
        parent = np.repeat(np.arange(len(counts)), counts)
        place = np.arange(len(parent)) - (counts.cumsum() - counts)[parent]
        lengths = (self.lengths / counts)[parent]
        offsets = self.offsets[parent] + place * lengths
        return Mesh(self.trajectory, self.rows[parent], offsets, lengths)

    @cached_property
    def _delays(self) -> np.ndarray:
        """The nodes keep just inside their step, whose ends may be switches."""
        step = np.diff(self.trajectory.history.t)[self.rows, None]
        margin = np.minimum(tol.INSIDE * self.rounding[:, None], step / 2)
        delays = self.offsets[:, None] + self.lengths[:, None] * NODES
        return np.clip(delays, margin, step - margin)

    @cached_property
    def rounding(self) -> np.ndarray:
        history = self.trajectory.history
        return tol.rounding(history.t[self.rows + 1], history.t_end)

    @cached_property
    def times(self) -> np.ndarray:
        """By piece and node."""
        return self.trajectory.history.t[self.rows, None] + self._delays

    @cached_property
    def states(self) -> np.ndarray:
        """By compartment, piece and node. For a pulse, the state before it."""
        states = self.trajectory.history.after(self.rows.repeat(len(NODES)), self._delays.ravel())
        return states.reshape(len(states), *self._delays.shape)

    def jumps(self, jacobians: list[Jacobian], size: int) -> np.ndarray:
        """The matrices of the pieces that are pulses, given the Jacobian of each of the model's."""
        pieces = np.flatnonzero(self.pulses != NO_PULSE)
        jumps = np.empty((len(pieces), size, size))
        for index, jacobian in enumerate(jacobians):
            own = self.pulses[pieces] == index
            jumps[own] = jacobian(self.times[pieces[own], 0], self.states[:, pieces[own], 0])
        return jumps

    def integrals(self, samples: np.ndarray) -> np.ndarray:
        """Over each piece, of something that is given by piece and node."""
        return np.einsum("k,j,kj...->k...", self.lengths, FINE.weights[-1], samples[:, AT_FINE])


class Coefficients(NamedTuple):
    """The equations on one mesh. Every array but ``jumps`` has one entry for each piece."""

    #: A, at each node.
    jacobians: np.ndarray
    #: K, for each piece that is a pulse.
    jumps: np.ndarray
    #: A rate of growth at each node, which is taken out of A and integrated apart.
    growth: np.ndarray
    #: The size of each unknown. The linear solves are scaled by it, to keep the digits of a trough.
    scale: np.ndarray
    #: For each unknown, the size below which its error is judged absolutely.
    atol: np.ndarray
    #: See `Saltation.along`.
    saltations: dict[int, np.ndarray]


class FundamentalMatrix(NamedTuple):
    """Y after the period is ``matrix * exp(logarithm)``, which may be beyond a float."""

    matrix: np.ndarray
    logarithm: float
    mesh: Mesh


@np.errstate(all="ignore")
def solve(
    mesh: Mesh,
    coefficients_on: Callable[[Mesh], Coefficients],
    first: np.ndarray,
    tolerance: float = TOLERANCE,
) -> FundamentalMatrix:
    """Y after the period, from Y = ``first`` at its start."""
    while len(mesh.rows) <= min(MAX_PIECES, MAX_ENTRIES / first.size):
        coefficients = coefficients_on(mesh)
        fine, growth = _propagators(mesh, coefficients, FINE, AT_FINE)
        coarse, coarse_growth = _propagators(mesh, coefficients, COARSE, AT_COARSE)
        coarse *= np.exp(coarse_growth - growth)[:, None, None]
        path, logarithms = _products(fine, growth, first)

        # As in any solver, a piece's error is judged on the solution that enters it.
        error = np.abs((fine - coarse) @ path[:-1]).max(axis=2)
        size = (np.abs(fine) @ np.abs(path[:-1])).max(axis=2)
        atol = np.fmax(np.exp(np.log(coefficients.atol) - logarithms[:-1, None]), NEGLIGIBLE)
        fastest = np.abs(np.diagonal(coefficients.jacobians[:, 0], axis1=1, axis2=2)).max(axis=1)
        allowed = tolerance * (1 + np.abs(growth)) + ROUNDING * fastest * mesh.lengths
        error_norm = (error / (size + atol)).max(axis=1) / allowed

        counts = np.fmin(np.ceil(error_norm ** (1 / COARSE_ERROR_ORDER)), MOST_CUTS)
        counts[(counts < 1) | (mesh.lengths < SHORTEST * mesh.rounding)] = 1
        if (counts == 1).all():
            return FundamentalMatrix(path[-1], float(logarithms[-1]), mesh)
        mesh = mesh.cut(counts.astype(int))
    raise SolverError(
        f"Small disturbances could not be followed through the period of "
        f"{mesh.trajectory.history.t_end:g}: it would take {len(mesh.rows):,} steps or more. "
        "Choose periods with a smaller common multiple, or look for rates that swing by many "
        "orders of magnitude."
    )


def _propagators(
    mesh: Mesh, coefficients: Coefficients, tableau: LobattoTableau, nodes: list[int]
) -> tuple[np.ndarray, np.ndarray]:
    """The matrix that carries Y across each piece, and the logarithm of the growth left out."""
    m = coefficients.jacobians.shape[-1]
    growth = coefficients.growth[:, nodes] * mesh.lengths[:, None]
    ratios = coefficients.scale[:, None, :] / coefficients.scale[:, :, None]
    pieces = np.empty((len(mesh.rows), m, m))
    batch = 1 + BATCH_ENTRIES // (len(nodes) * m) ** 2
    for begin in range(0, len(pieces), batch):
        part = slice(begin, begin + batch)
        factor = mesh.lengths[part, None, None] * ratios[part]
        jacobians = coefficients.jacobians[part, nodes] * factor[:, None]
        jacobians -= growth[part, :, None, None] * np.eye(m)
        pieces[part] = _lobatto_step(jacobians, tableau) / ratios[part]
        tick()
    pieces[mesh.pulses != NO_PULSE] = coefficients.jumps
    for row, matrix in coefficients.saltations.items():
        last = np.searchsorted(mesh.rows, row, side="right") - 1
        pieces[last] = matrix @ pieces[last]
    return pieces, growth @ tableau.weights[-1]


def _lobatto_step(jacobians: np.ndarray, tableau: LobattoTableau) -> np.ndarray:
    """Solve :math:`Y_i = 1 + \\sum_j w_{ij} A_j Y_j` on pieces of length 1, for the last stage."""
    count, stages, m, _ = jacobians.shape
    blocks = np.einsum("ij,kjab->kiajb", tableau.weights, jacobians)
    coupling = blocks.reshape(count, stages * m, -1)
    identities = np.tile(np.eye(m), (1, stages, 1))
    last = np.linalg.solve(np.eye(stages * m) - coupling, identities)[:, -m:]
    # Rounding must not open a route between compartments where the rates have none.
    routes = jacobians.any(axis=1) + np.eye(m)
    for _ in range((m - 1).bit_length()):
        routes = np.sign(routes @ routes)
    return np.where(routes > 0, last, 0.0)


def _products(
    pieces: np.ndarray, growth: np.ndarray, first: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Y before each piece and after the last, scaled to size 1, and the scales' logarithms."""
    path = np.concatenate([first[None], pieces])
    scales = np.empty(len(path))
    current = np.eye(len(first))
    for k, piece in enumerate(path):
        current = piece @ current
        scales[k] = np.abs(current).max() or 1.0
        current /= scales[k]
        path[k] = current
    return path, np.cumsum(np.log(scales) + np.append(0.0, growth))


class Monodromy:
    """:math:`P'(x)` among the compartments at ``places``. ``empty`` is as for `Jacobian`.

    See Parker and Chua, *Practical Numerical Algorithms for Chaotic Systems* (1989), appendix B.
    """

    def __init__(
        self, model: Model, places: Sequence[int], empty: np.ndarray | None = None
    ) -> None:
        system = model.system
        self._places = list(places)
        self._rates = Jacobian.of(model, system.rates, places, empty)
        self._jumps = [Jacobian.of(model, system.after(x), places, empty) for x in system.jumps]
        jumps = is_discontinuous(system, system.rates)
        self._saltation = Saltation(model, self._places) if jumps else None

    def __call__(self, trajectory: Trajectory, tolerance: float = TOLERANCE) -> np.ndarray:
        """The matrix at the state from which the trajectory began."""
        if not self._places:
            return np.empty((0, 0))
        size = scales(trajectory.start)[self._places]
        saltations = self._saltation.along(trajectory.history) if self._saltation else {}
        coefficients = partial(self._coefficients, saltations)
        solution = solve(Mesh.of(trajectory), coefficients, np.diag(size), tolerance)
        with np.errstate(all="ignore"):
            scaled = solution.matrix * np.exp(solution.logarithm) / size
        return np.where(solution.matrix == 0, 0.0, scaled)

    def _coefficients(self, saltations: dict[int, np.ndarray], mesh: Mesh) -> Coefficients:
        largest = np.abs(mesh.states).max(axis=2)
        scale = scales(largest)[self._places].T
        # An absent infection has no size of its own, and may return from any depth.
        absent = largest[self._places].T == 0
        return Coefficients(
            jacobians=self._rates(mesh.times, mesh.states),
            jumps=mesh.jumps(self._jumps, len(self._places)),
            growth=np.zeros(mesh.times.shape),
            scale=scale,
            atol=np.where(absent, NEGLIGIBLE * scale, scale),
            saltations=saltations,
        )
