"""Jacobians, taken from inside the non-negative states."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ..formula import Expr, Program
from ..formula import _calculus as calculus
from ..formula._program import Function
from ..model import Model
from ._samples import Times, mask_of, values_at

NEAR_ZERO = 1e-100  # stands for 0, where min and max have kinks: its cube does not underflow
HELD_AT_ZERO = 1e-300  # the same for an infection that is held at 0: far less than any host
VANISHING = 1e-40  # a derivative below this is a power of NEAR_ZERO, down to its square root
HELD_VANISHING = 1e-140  # the same for HELD_AT_ZERO


class Jacobian:
    """The derivatives of a program's results by the compartments in ``columns``.

    Result k belongs to the compartment ``rows[k]``. A compartment at 0 is taken as just above it,
    unless it is marked ``empty``. Steps count as flat, and an entry with no finite value as 0.
    """

    def __init__(
        self,
        model: Model,
        program: Program,
        rows: Sequence[int],
        columns: Sequence[int],
        empty: np.ndarray | None = None,
    ) -> None:
        self._model = model
        self._rows = list(rows)
        self._shape = (len(rows), len(columns))
        self._program = calculus.jacobian(program, tuple(model.compartments[k] for k in columns))
        self._zero = np.where(mask_of(model, model.system.infected), HELD_AT_ZERO, NEAR_ZERO)
        self._zero[list(columns)] = NEAR_ZERO
        if empty is not None:
            self._zero[empty] = 0.0

    @classmethod
    def of(
        cls,
        model: Model,
        trees: Sequence[Expr],
        places: Sequence[int],
        empty: np.ndarray | None = None,
    ) -> "Jacobian":
        """The square block at ``places``, of a list with one tree for each compartment."""
        program = model.system.program([trees[k] for k in places])
        return cls(model, program, places, places, empty)

    @cached_property
    def _function(self) -> Function:
        return self._program.function(self._model.compartments, self._model.constants)

    def __call__(self, t: Times, x: np.ndarray) -> np.ndarray:
        """The matrix at one state, or a stack of them if each row of ``x`` is an array."""
        inside = np.where(x.T == 0, self._zero, x.T).T
        if x.ndim == 1:
            entries = np.array(self._function(float(t), inside.tolist()), dtype=float)
        else:
            entries = values_at(self._model, self._program, t, inside)
        matrix = np.moveaxis(entries, 0, -1).reshape(*x.shape[1:], *self._shape)
        # What is left of the stand-ins for 0 would link compartments that are not linked.
        at_zero = np.moveaxis(x[self._rows] == 0, 0, -1)[..., None]
        held = (inside == HELD_AT_ZERO).any(axis=0)[..., None, None]
        vanishing = np.abs(matrix) < np.where(at_zero, VANISHING, held * HELD_VANISHING)
        return np.where(vanishing | ~np.isfinite(matrix), 0.0, matrix)
