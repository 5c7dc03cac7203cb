"""Conserved totals and counters, each of which takes a direction from a model's dynamics."""

from typing import NamedTuple

import numpy as np
from scipy import linalg, optimize

from ..formula import Expr, Node, Program, System
from ..formula import _calculus as calculus
from ..formula._tree import node
from ..model import Model
from ._period_map import NEUTRAL
from ._results import is_stable_flow, is_stable_map
from ._samples import FEW_STATES, sample_states, sample_times, scales, values_at

STATES_PER_COMPARTMENT = 4  # so that the samples far outnumber the weights to be found
CONSERVED = 1e-11  # of its terms: a sum whose rate is smaller at every sample is conserved
NO_WEIGHT = 1e-10  # a weight below this is the rounding error of the decomposition
ROUNDING = 1e-14  # of a Jacobian's largest entry
WEIGHT_DIGITS = 12  # kept, so that a weight of 1 is exactly 1


class Residual(NamedTuple):
    """What is zero at a steady state, with its Jacobian, among the active compartments.

    That is :math:`f(x)`, or :math:`P(x) - x` if it is ``periodic``.
    """

    value: np.ndarray
    jacobian: np.ndarray
    periodic: bool = False

    def is_stable(self, eigenvalues: np.ndarray) -> bool:
        return is_stable_map(1 + eigenvalues) if self.periodic else is_stable_flow(eigenvalues)


class ConservationLaws:
    """What a model conserves while the compartments marked ``absent`` are 0.

    Attributes:
        counters: Compartments that nothing reads and no total bounds, such as a count of cases.
        active: The places of the compartments that are neither absent nor counters.
        totals: One row of weights on those for each sum that rates and pulses conserve.
    """

    def __init__(self, model: Model, absent: np.ndarray | None = None) -> None:
        names = model.compartments
        present = [k for k in range(len(names)) if absent is None or not absent[k]]
        net, absolute = _changes(model, present)
        totals = _conserved(net[:, present], absolute[:, present])
        read = _read(model.system)
        idle = [
            k
            for column, k in enumerate(present)
            if names[k] not in read and not _is_bounded(totals, column)
        ]
        if len(idle) == len(names):  # then they are the model, and no mere counters
            idle = []
        self.counters = tuple(names[k] for k in idle)
        self.active = [k for k in present if k not in idle]
        if idle:
            totals = _conserved(net[:, self.active], absolute[:, self.active])
        self.totals = totals
        self._exact = totals
        self._neutral: np.ndarray | None = None

    def add_neutral_sums(self, x: np.ndarray, residual: Residual) -> None:
        """Count as totals the sums that have stood still at and around every ``x`` given so far.

        One such is a population whose seasonal births just make up for a year's deaths.
        """
        jacobian = residual.jacobian
        tolerance = NEUTRAL if residual.periodic else ROUNDING * np.abs(jacobian).max(initial=0)
        size = scales(x)[self.active]
        change = np.column_stack([jacobian * size, residual.value])
        if self._neutral is None:  # the candidates are the left null space at the first x
            to_tangent = self.basis(size).T / size
            rank = np.count_nonzero(np.abs(self.eigenvalues(jacobian, x)) > tolerance)
            self._neutral = np.linalg.svd(to_tangent @ change).U[:, rank:].T @ to_tangent
        moved = np.abs(self._neutral @ change).max(axis=1)
        self._neutral = self._neutral[moved <= tolerance * (np.abs(self._neutral) @ size)]
        self.totals = np.vstack([self._exact, self._neutral])

    @property
    def has_neutral_sums(self) -> bool:
        return len(self.totals) > len(self._exact)

    def basis(self, size: np.ndarray) -> np.ndarray:
        """Orthonormal directions that keep the totals, for active compartments in units of size."""
        weights = self.totals * size
        return np.linalg.qr(weights.T, mode="complete").Q[:, len(weights) :]

    def eigenvalues(self, jacobian: np.ndarray, x: np.ndarray) -> np.ndarray:
        """Those of a Jacobian among the active compartments at ``x``, without the totals' own."""
        size = scales(x)[self.active]
        basis = self.basis(size)
        return np.linalg.eigvals(basis.T @ (jacobian * size / size[:, None]) @ basis)


@np.errstate(all="ignore")
def _changes(model: Model, present: list[int]) -> tuple[np.ndarray, np.ndarray]:
    """What the rates and each pulse do to the compartments (columns) at many samples (rows).

    The second table has the same with every term counted as positive.
    """
    system = model.system
    trees = list(system.rates)
    for jump in system.jumps:
        for name, after in zip(system.states, system.after(jump), strict=True):
            trees.append(0.0 if after == name else node("+", after, node("neg", name)))
    n = len(system.states)
    count = FEW_STATES + STATES_PER_COMPARTMENT * n
    states = sample_states(model, count, np.isin(np.arange(n), present))
    # A state beside a far switch is weighted down, or its flows would dwarf all others.
    weights = 1 / np.fmax(np.abs(states).max(axis=0) / np.abs(states[:, :count]).max(), 1)
    times = sample_times(model)[:, None]

    def table(program: Program) -> np.ndarray:
        found = values_at(model, program, times, states) * weights
        return np.hstack(list(found.reshape(1 + len(system.jumps), n, -1))).T

    program = system.program(trees)
    return table(program), table(calculus.absolute_terms(program))


def _conserved(net: np.ndarray, absolute: np.ndarray) -> np.ndarray:
    """Weights whose sum no sample changes: the null space of the table, once it is equilibrated."""
    # Rows and columns are scaled by their terms, so that neither units nor a fast flow hide a leak.
    defined = np.isfinite(absolute).all(axis=1)
    net = net[defined]
    absolute = absolute[defined]
    column_unit = absolute.max(axis=0, initial=0)
    column_unit[column_unit == 0] = 1.0
    row_unit = (absolute / column_unit).max(axis=1, keepdims=True, initial=0)
    row_unit[row_unit == 0] = 1.0
    _, singular_values, weights = np.linalg.svd(net / column_unit / row_unit, full_matrices=False)
    weights = weights[singular_values < CONSERVED]
    weights[np.abs(weights) < NO_WEIGHT] = 0.0
    return _echelon(weights / column_unit)


def _echelon(rows: np.ndarray) -> np.ndarray:
    """The same row space, with each row 1 in a column of its own, in which the others are 0."""
    if not rows.size:
        return rows
    pivots = linalg.qr(rows, pivoting=True)[2][: len(rows)]
    return np.linalg.solve(rows[:, pivots], rows).round(WEIGHT_DIGITS)


def _is_bounded(totals: np.ndarray, column: int) -> bool:
    """Whether some conserved sum, with no negative weight, includes this compartment."""
    own = totals[:, column]
    if not own.any():
        return False
    if (totals[own > 0] >= 0).all(axis=1).any():
        return True
    # No row shows it, but a combination of the rows may.
    zeros = np.zeros(totals.shape[1])
    found = optimize.linprog(0 * own, A_ub=-totals.T, b_ub=zeros, A_eq=[own], b_eq=[1])
    return bool(found.success)


def _read(system: System) -> set[str]:
    """The compartments on which anything depends. A pulse that only adds to one does not count."""
    read = system.depends_on(*system.rates, *system.infected.values())
    for jump in system.jumps:
        for name, tree in jump.values.items():
            read |= system.depends_on(tree) - {name}
            if not _only_adds(system, tree, name):
                read.add(name)
    return read


def _only_adds(system: System, tree: Expr, name: str) -> bool:
    match tree:
        case Node("+", terms):
            own = [term for term in terms if name in system.depends_on(term)]
            return len(own) == 1 and _only_adds(system, own[0], name)
        case str() if tree in system.derived:
            return _only_adds(system, system.derived[tree], name)
    return tree == name
