"""The first time at which a condition on the state holds, wherever it lies within a step.

Comparing the two ends of a step misses a condition that comes and goes between them. So the step is
cut into spans, and a span is dropped only when interval arithmetic shows that the condition cannot
hold in it: the search of `switches`, with bounds on the state from the solver's interpolant.
"""

import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from ..errors import STEPPED_OVER, brief
from ..formula import Expr, condition
from ..formula._intervals import Bounds
from ..formula._tree import node
from ..model import Model
from ._guards import at_instant
from ._switches import CUTS, ROUNDS
from ._tolerances import FIRM, LEAVING, rounding

#: The state as a function of time within a step, with compartments on the first axis.
Curve = Callable[[Any], np.ndarray]

# A curve strays from a chord by an eighth of its second difference. This allows twice as much.
BULGE = 0.25
# Bounds never settle S + I + R > 1.000001, since they take the terms to be independent. Beyond
# this many undecided spans their ends are trusted, by then at most 1/4096 of a step apart.
MAX_UNDECIDED = 256
LOCATED = 0.01  # of `rounding`: the width to which the time is narrowed


class Condition:
    """A formula in a model's names that is true or false."""

    def __init__(self, model: Model, tree: Expr) -> None:
        self.model = model
        self.tree = tree
        self._states = model.compartments
        self._constants = model.constants
        self._program = model.system.program([tree])
        needs = set() if model.system.level_moves(tree) else model.system.depends_on(tree)
        #: The places of the compartments that it reads, or none if their level moves in time.
        self.reads = [k for k, x in enumerate(self._states) if x in needs]
        used = self._program.inputs & model.constants.keys()
        self._fixed = {name: (np.float64(model.constants[name]),) * 2 for name in used}

    def denial(self) -> "Condition":
        return Condition(self.model, node("not", condition(self.tree)))

    def holds(self, t: float | np.ndarray, y: np.ndarray) -> np.ndarray:
        """Whether it holds at some times, given the states with compartments on the first axis."""
        known = {**self._constants, **dict(zip(self._states, y, strict=True)), "t": t}
        (value,) = self._program.evaluate(known)
        return np.broadcast_to(value, np.shape(t)) != 0

    def is_leaving(self, t: float, y: np.ndarray, slope: np.ndarray) -> bool:
        """Whether it is about to turn false. See `rules.LEAVING`."""
        fastest = max((abs(slope[k] / y[k]) for k in self.reads if y[k]), default=0.0)
        return fastest > 0 and not self.holds(t, y + slope * (LEAVING / fastest))

    def _bounds(self, t: Bounds, low: np.ndarray, high: np.ndarray) -> Bounds:
        known = {name: (low[k], high[k]) for k, name in enumerate(self._states)}
        ((least, most),) = self._program.enclose(self._fixed | known | {"t": t})
        return np.broadcast_to(least, low.shape[1:]), np.broadcast_to(most, low.shape[1:])

    def _may_hold(self, edges: np.ndarray, y: np.ndarray) -> np.ndarray:
        """For each span between neighbouring edges: False if it surely does not hold there."""
        bulge = BULGE * np.abs(np.diff(y, 2)).max(axis=-1, keepdims=True)
        low = np.minimum(y[..., :-1], y[..., 1:]) - bulge
        high = np.maximum(y[..., :-1], y[..., 1:]) + bulge
        return self._bounds((edges[:, :-1], edges[:, 1:]), low, high)[1] != 0

    def first(self, curve: Curve, start: float, end: float) -> float | None:
        """The first time in (start, end] at which it holds along a curve, if there is one."""
        return self._search(curve, start, end, (-math.inf, math.inf), self.holds)

    def first_firmly(self, curve: Curve, start: float, end: float, span: Bounds) -> float | None:
        """As `first`, but by the margin `rules.FIRM`, and with ``t`` read within a span."""

        def firmly(t: np.ndarray, y: np.ndarray) -> np.ndarray:
            ends = curve(np.array([start, end]))
            margin = FIRM * np.abs(ends).max(axis=1) * (ends[:, 0] != ends[:, 1])
            margin = margin[:, None, None]
            return self._bounds((t, t), y - margin, y + margin)[0] != 0

        return self._search(curve, start, end, span, firmly) if start < end else None

    def _search(
        self, curve: Curve, start: float, end: float, span: Bounds, holds: Callable[..., Any]
    ) -> float | None:
        found = None
        lefts, rights = np.array([start]), np.array([end])
        for _ in range(ROUNDS):
            edges = np.linspace(lefts, rights, CUTS + 1, axis=1)
            y = curve(edges.ravel()).reshape(-1, *edges.shape)
            lefts, rights = edges[:, :-1].ravel(), edges[:, 1:].ravel()
            edges = edges.clip(*span)
            keep = self._may_hold(edges, y).flatten()
            if found is None and not keep.any():
                break
            true = np.flatnonzero(holds(edges[:, 1:], y[..., 1:]))
            if len(true):
                keep[true[0] :] = False
            if keep.sum() > MAX_UNDECIDED:
                keep[:] = False
            if len(true):
                found = float(rights[true[0]])
                keep[true[0]] = True
            lefts, rights = lefts[keep], rights[keep]
            if not keep.any() or (rights - lefts < LOCATED * rounding(rights, 0)).all():
                break
        return found


class Ending(Condition):
    """The value of ``until=``. A test such as ``t == 0.3`` makes a stop, and is met there."""

    def __init__(self, model: Model, text: str, t_end: float) -> None:
        system = model.system
        tree = system.parse(text, "until")
        super().__init__(model, tree)
        tests = [x for x in system.parts([tree]) if x.op == "==" and system.depends_on(x) == {"t"}]
        if any(system.varies_continuously(side) for test in tests for side in test.args):
            tree = at_instant(system, tree, t_end)
        passing = system.passing_equalities(tree)
        system.check_condition(tree, "until", text, watched=system.spelled_out(tree) in passing)
        if passing:
            warnings.warn(
                f"until tests two values for equality, in {brief(text)}. {STEPPED_OVER} "
                "That test can be missed unless a pulse makes them so. Use < or >.",
                stacklevel=3,
            )
        #: The same, for the end of a step, where the time may have been rounded.
        self.at_stop = Condition(model, tree)
