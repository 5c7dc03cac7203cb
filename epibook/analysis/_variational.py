"""Linear equations :math:`Y' = A(t) Y` along a lap, with :math:`Y \\mapsto K Y` at its pulses.

The lap's steps are cut into pieces. Each is crossed by one step of Lobatto IIIC (Hairer and Wanner,
*Solving Ordinary Differential Equations II*, 1996, section IV.5), which for a linear equation is
one linear solve, so all pieces are taken at once. No stiffness slows the method, and its nodes
include both ends, so no jump in A escapes it. A piece is cut again while the rules of order 10 and
8 disagree on it.
"""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from ..errors import SolverError
from ..simulation import _tolerances as rules
from ._jacobian import Slopes, jumps_with_state
from ._period_map import NO_PULSE, Cycle, Lap
from ._progress import tick
from ._samples import season, sizes

TOLERANCE = 1e-10  # relative, for the lower order on one piece: the higher is far better
NEGLIGIBLE = 1e-100  # of the largest row: a row that falls further behind needs no digits
ROUNDING = 1e-15  # of a piece's fastest rate times its length: the error of the linear solve
PIECES_PER_SEASON = 16  # at least, so that nodes are under a hundredth of a season apart
MOST_CUTS = 4  # of a piece at once, since the estimate says little about a large error
SHORTEST = 10  # in units of `rules.rounding`: a shorter piece is not cut
MAX_PIECES = 200_000
MAX_ENTRIES = 10_000_000  # of one matrix for each piece: their samples then take 2 GB
BATCH_ENTRIES = 1_000_000  # in the linear systems that are solved at once


NUDGE = 1e-4  # relative, for central differences: near the cube root of the solver's error


class Rule(NamedTuple):
    """Nodes in [0, 1], and a row of weights to integrate up to each."""

    nodes: np.ndarray
    weights: np.ndarray


def _lobatto(stages: int) -> Rule:
    """The first weight is the same in every row, and each is exact to degree ``stages - 2``."""
    inner = special.roots_jacobi(stages - 2, 1, 1)[0]
    nodes = np.concatenate(([0], (inner + 1) / 2, [1]))
    first = 1 / (stages * (stages - 1))
    degrees = np.arange(stages - 1)
    integrals = nodes[:, None] ** (degrees + 1) / (degrees + 1)
    integrals[:, 0] -= first
    others = integrals @ np.linalg.inv(nodes[1:, None] ** degrees)
    return Rule(nodes, np.column_stack([np.full(stages, first), others]))


FINE = _lobatto(6)
COARSE = _lobatto(5)
NODES = np.concatenate([FINE.nodes, COARSE.nodes[1:-1]])
AT_FINE = [0, 1, 2, 3, 4, 5]
AT_COARSE = [0, 6, 7, 8, 5]
COARSE_ERROR_ORDER = 9  # its error on a piece goes with this power of the length


class Mesh:
    """A lap in pieces. Each lies ``offsets`` into the step that begins at one of its ``rows``.

    A pulse is a piece of no length.
    """

    def __init__(
        self, lap: Lap, rows: np.ndarray, offsets: np.ndarray, lengths: np.ndarray
    ) -> None:
        self.lap = lap
        self.rows = rows
        self.offsets = offsets
        self.lengths = lengths
        self.pulses = lap.pulses[rows]

    @classmethod
    def of(cls, lap: Lap) -> "Mesh":
        lengths = np.diff(lap.history.t)
        steps = cls(lap, np.arange(len(lengths)), np.zeros(len(lengths)), lengths)
        longest = (season(lap.history.model) or math.inf) / PIECES_PER_SEASON
        return steps.cut(np.maximum(np.ceil(lengths / longest), 1).astype(int))

    def cut(self, counts: np.ndarray) -> "Mesh":
        """The mesh in which each piece is cut into so many equal parts."""
        parent = np.repeat(np.arange(len(counts)), counts)
        place = np.arange(len(parent)) - (counts.cumsum() - counts)[parent]
        lengths = (self.lengths / counts)[parent]
        return Mesh(self.lap, self.rows[parent], self.offsets[parent] + place * lengths, lengths)

    @cached_property
    def _delays(self) -> np.ndarray:
        return self.offsets[:, None] + self.lengths[:, None] * NODES

    @cached_property
    def rounding(self) -> np.ndarray:
        history = self.lap.history
        return rules.rounding(history.t[self.rows + 1], history.t_end)

    @cached_property
    def times(self) -> np.ndarray:
        """By piece and node. They keep just inside their step, whose ends may be switches."""
        t = self.lap.history.t
        begin = t[self.rows, None]
        end = t[self.rows + 1, None]
        margin = np.minimum(rules.INSIDE * self.rounding[:, None], (end - begin) / 2)
        return np.clip(begin + self._delays, begin + margin, end - margin)

    @cached_property
    def states(self) -> np.ndarray:
        """By compartment, piece and node. For a pulse, the state before it."""
        states = self.lap.history.after(self.rows.repeat(len(NODES)), self._delays.ravel())
        return states.reshape(len(states), *self._delays.shape)

    def kicks(self, slopes: list[Slopes], size: int) -> np.ndarray:
        """The matrices of the pieces that are pulses, given the slopes of each of the model's."""
        pieces = np.flatnonzero(self.pulses != NO_PULSE)
        kicks = np.empty((len(pieces), size, size))
        for index, slope in enumerate(slopes):
            own = self.pulses[pieces] == index
            kicks[own] = slope(self.times[pieces[own], 0], self.states[:, pieces[own], 0])
        return kicks

    def integrals(self, samples: np.ndarray) -> np.ndarray:
        """Over each piece, of something that is given by piece and node."""
        return np.einsum("k,j,kj...->k...", self.lengths, FINE.weights[-1], samples[:, AT_FINE])


class Equations(NamedTuple):
    """The equations on one mesh. Every array but ``kicks`` has one entry for each piece."""

    #: A, at each node.
    slopes: np.ndarray
    kicks: np.ndarray
    #: A rate of growth at each node, which is taken out of A and integrated apart.
    growth: np.ndarray
    #: The size of each unknown. The linear solves are scaled by it, to keep the digits of a trough.
    units: np.ndarray
    #: For each unknown, the size below which its error is judged absolutely.
    floors: np.ndarray


class Solution(NamedTuple):
    """Y at the end of the lap is ``matrix * exp(logarithm)``, which may be beyond a float."""

    matrix: np.ndarray
    logarithm: float
    mesh: Mesh


@np.errstate(all="ignore")
def solve(
    mesh: Mesh,
    equations_on: Callable[[Mesh], Equations],
    first: np.ndarray,
    tolerance: float = TOLERANCE,
) -> Solution:
    """Y at the end of the lap, from Y = ``first`` at its start."""
    while len(mesh.rows) <= min(MAX_PIECES, MAX_ENTRIES / first.size):
        equations = equations_on(mesh)
        fine, growth = _pieces(mesh, equations, FINE, AT_FINE)
        coarse, coarse_growth = _pieces(mesh, equations, COARSE, AT_COARSE)
        coarse *= np.exp(coarse_growth - growth)[:, None, None]
        path, logarithms = _products(fine, growth, first)

        # As in any solver, a piece's error is judged on the solution that enters it.
        error = np.abs((fine - coarse) @ path[:-1]).max(axis=2)
        size = (np.abs(fine) @ np.abs(path[:-1])).max(axis=2)
        floor = np.fmax(np.exp(np.log(equations.floors) - logarithms[:-1, None]), NEGLIGIBLE)
        fastest = np.abs(np.diagonal(equations.slopes[:, 0], axis1=1, axis2=2)).max(axis=1)
        allowed = tolerance * (1 + np.abs(growth)) + ROUNDING * fastest * mesh.lengths
        excess = (error / (size + floor)).max(axis=1) / allowed

        counts = np.fmin(np.ceil(excess ** (1 / COARSE_ERROR_ORDER)), MOST_CUTS)
        counts[(counts < 1) | (mesh.lengths < SHORTEST * mesh.rounding)] = 1
        if (counts == 1).all():
            return Solution(path[-1], float(logarithms[-1]), mesh)
        mesh = mesh.cut(counts.astype(int))
    raise SolverError(
        f"Small disturbances could not be followed through the period of "
        f"{mesh.lap.history.t_end:g}: it would take {len(mesh.rows):,} steps or more. Choose "
        "periods with a smaller common multiple, or look for rates that swing by many orders of "
        "magnitude."
    )


def _pieces(
    mesh: Mesh, equations: Equations, rule: Rule, nodes: list[int]
) -> tuple[np.ndarray, np.ndarray]:
    """The matrix that carries Y across each piece, and the logarithm of the growth left out."""
    m = equations.slopes.shape[-1]
    growth = equations.growth[:, nodes] * mesh.lengths[:, None]
    ratios = equations.units[:, None, :] / equations.units[:, :, None]
    pieces = np.empty((len(mesh.rows), m, m))
    batch = 1 + BATCH_ENTRIES // (len(nodes) * m) ** 2
    for begin in range(0, len(pieces), batch):
        part = slice(begin, begin + batch)
        scale = mesh.lengths[part, None, None] * ratios[part]
        slopes = equations.slopes[part, nodes] * scale[:, None]
        slopes -= growth[part, :, None, None] * np.eye(m)
        pieces[part] = _step(slopes, rule) / ratios[part]
        tick()
    pieces[mesh.pulses != NO_PULSE] = equations.kicks
    return pieces, growth @ rule.weights[-1]


def _step(slopes: np.ndarray, rule: Rule) -> np.ndarray:
    """Solve :math:`Y_i = 1 + \\sum_j w_{ij} A_j Y_j` on pieces of length 1, for the last stage."""
    count, stages, m, _ = slopes.shape
    coupling = np.einsum("ij,kjab->kiajb", rule.weights, slopes).reshape(count, stages * m, -1)
    identities = np.tile(np.eye(m), (1, stages, 1))
    last = np.linalg.solve(np.eye(stages * m) - coupling, identities)[:, -m:]
    # Rounding must not open a route between compartments where the rates have none.
    routes = slopes.any(axis=1) + np.eye(m)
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
    """:math:`P'(x)` among the compartments at ``places``. ``empty`` is as for `Slopes`."""

    def __init__(
        self, cycle: Cycle, places: Sequence[int], empty: np.ndarray | None = None
    ) -> None:
        model = cycle.model
        system = model.system
        self._cycle = cycle
        self._places = list(places)
        self._rates = Slopes.of(model, system.rates, places, empty)
        self._jumps = [Slopes.of(model, system.after(x), places, empty) for x in system.jumps]
        # The variational equations miss how the time of such a jump shifts.
        self._needs_differences = jumps_with_state(system)

    def __call__(self, lap: Lap, tolerance: float = TOLERANCE) -> np.ndarray:
        """The matrix at the state from which the lap began."""
        if not self._places:
            return np.empty((0, 0))
        x = lap.start
        size = sizes(x)[self._places]
        solution = solve(Mesh.of(lap), self._equations, np.diag(size), tolerance)
        with np.errstate(all="ignore"):
            scaled = solution.matrix * np.exp(solution.logarithm) / size
        matrix = np.where(solution.matrix == 0, 0.0, scaled)
        if self._needs_differences:
            for column in np.flatnonzero(x[self._places]):
                matrix[:, column] = self._difference(x, self._places[column])
        return matrix

    def _equations(self, mesh: Mesh) -> Equations:
        largest = np.abs(mesh.states).max(axis=2)
        units = sizes(largest)[self._places].T
        # An absent infection has no size of its own, and may return from any depth.
        absent = largest[self._places].T == 0
        return Equations(
            slopes=self._rates(mesh.times, mesh.states),
            kicks=mesh.kicks(self._jumps, len(self._places)),
            growth=np.zeros(mesh.times.shape),
            units=units,
            floors=np.where(absent, NEGLIGIBLE * units, units),
        )

    def _difference(self, x: np.ndarray, k: int) -> np.ndarray:
        nudge = np.zeros(len(x))
        nudge[k] = NUDGE * x[k]
        change = self._cycle(x + nudge) - self._cycle(x - nudge)
        return change[self._places] / (2 * nudge[k])
