"""The first time within a step at which a condition, or any whole-number formula, changes.

Comparing the two ends of a step misses a condition that comes and goes between them. So the step is
cut into spans, and a span is dropped only when interval arithmetic shows that nothing can change in
it: the search of `_switches`, with bounds on the state from the solver's dense output. Triggers,
``until=`` and the switches in a rate are all located in this way.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..formula import Program
from ..formula._intervals import Bounds
from ..model import Model
from ._tolerances import rounding

#: The state as a function of time within a step, with compartments on the first axis.
DenseOutput = Callable[[float | np.ndarray], np.ndarray]

POINTS = 256  # in one round: NumPy takes hardly longer for these than for a few
FEWEST_CUTS = 16  # of each span, when many spans share the points
ROUNDS = 14  # 16**14 spans resolve a step to the last bit of its length
# A curve strays from a chord by an eighth of its second difference. This allows twice as much.
CHORD_DEVIATION = 0.25
# Bounds never settle S + I + R > 1.000001, since they take the terms to be independent. Beyond
# this many undecided spans their ends are trusted, by then at most 1/4096 of a step apart.
MAX_UNDECIDED = 256
LOCATED = 0.01  # of `rounding`: the width to which the time is narrowed


class Arc(NamedTuple):
    """The solution during one step."""

    start: float
    end: float
    #: Makes the dense output, which costs a quarter of a step.
    dense_output: Callable[[], DenseOutput]
    #: For each compartment, bounds that are wide but cheap. None if there are no such.
    box: Sequence[Bounds] | None = None
    #: ``t`` is read within these, so that a switch in time at either end of a span is never seen.
    span: Bounds = (-math.inf, math.inf)


class Locator:
    """Some whole-number formulas of a model. A condition is one such formula, and is 0 or 1."""

    def __init__(self, model: Model, program: Program, compared: Sequence[int] = ()) -> None:
        #: For a condition, the places of the compartments that it compares with a fixed level.
        self.compared = compared
        #: ``values(t, y)``, for a list ``y``.
        self.values = program.function(model.compartments, model.constants)
        self.size = len(program.results)
        self._program = program
        inputs = program.inputs
        self._read = {name: k for k, name in enumerate(model.compartments) if name in inputs}
        used = inputs & model.constants.keys()
        self._fixed = {name: (np.float64(model.constants[name]),) * 2 for name in used}

    def holds(self, t: float, y: np.ndarray) -> bool:
        return self.values(float(t), y.tolist())[0] != 0

    def are_near(self, t: float, y: np.ndarray, share: float) -> np.ndarray:
        """For each formula, whether it could change if the state were off by a share of itself."""
        box = list(zip(y - share * np.abs(y), y + share * np.abs(y), strict=True))
        return np.array([low < high for low, high in self._bounds((np.float64(t),) * 2, box)])

    def first_change(
        self, arc: Arc, values: Sequence[float], margin: float = 0.0, after: float | None = None
    ) -> float | None:
        """The first time in an arc at which any formula differs from its place in ``values``.

        It must still differ if each compartment that moves is off by ``margin`` of its size. A
        formula whose value is given as NaN is passed over. The search begins just ``after`` a time.
        """
        start = arc.start if after is None else after
        if start >= arc.end or self._is_clear(arc, values):
            return None
        state = arc.dense_output()
        found = None
        slack = None
        lefts = np.array([start])
        rights = np.array([arc.end])
        for _ in range(ROUNDS):
            # Cut each span that is still in doubt. The edges have one row for each span.
            cuts = max(FEWEST_CUTS, POINTS // len(lefts))
            edges = lefts[:, None] + np.outer(rights - lefts, np.arange(cuts + 1) / cuts)
            edges[:, -1] = rights
            y = state(edges.ravel()).reshape(-1, *edges.shape)
            t = edges.clip(*arc.span)
            lefts = edges[:, :-1].ravel()
            rights = edges[:, 1:].ravel()
            keep = self._may_differ((t[:, :-1], t[:, 1:]), _between(y), values).flatten()
            if found is None and not keep.any():
                break
            if slack is None:
                ends = y[:, :1, [0, -1]]
                moves = ends[..., :1] != ends[..., 1:]
                slack = margin * np.abs(ends).max(axis=-1, keepdims=True) * moves

            # A change at the right edge of a span is certain, and nothing later can be the first.
            # An earlier span that is in doubt may still hide one, so it is kept too.
            box = list(zip(y[..., 1:] - slack, y[..., 1:] + slack, strict=True))
            changed = np.flatnonzero(self._must_differ((t[:, 1:], t[:, 1:]), box, values))
            if len(changed):
                keep[changed[0] :] = False
            if keep.sum() > MAX_UNDECIDED:
                keep[:] = False
            if len(changed):
                found = float(rights[changed[0]])
                keep[changed[0]] = True
            lefts = lefts[keep]
            rights = rights[keep]
            if (rights - lefts < LOCATED * rounding(rights, 0)).all():
                break
        return found

    def _is_clear(self, arc: Arc, values: Sequence[float]) -> bool:
        """Most steps are far from any change, and their box shows it."""
        times = np.float64(max(arc.start, arc.span[0])), np.float64(min(arc.end, arc.span[1]))
        return arc.box is not None and not self._may_differ(times, arc.box, values)

    def _bounds(self, t: Bounds, box: Sequence[Bounds]) -> list[Bounds]:
        known = {name: box[k] for name, k in self._read.items()}
        return self._program.enclose(self._fixed | known | {"t": t})

    def _may_differ(self, t: Bounds, box: Sequence[Bounds], values: Sequence[float]) -> np.ndarray:
        found = np.zeros(t[0].shape, bool)
        for (low, high), value in zip(self._bounds(t, box), values, strict=True):
            found |= (low < value) | (high > value)
        return found

    def _must_differ(self, t: Bounds, box: Sequence[Bounds], values: Sequence[float]) -> np.ndarray:
        found = np.zeros(t[0].shape, bool)
        for (low, high), value in zip(self._bounds(t, box), values, strict=True):
            found |= (low > value) | (high < value)
        return found


def _between(y: np.ndarray) -> list[Bounds]:
    """Bounds on each compartment between neighbouring points of the last axis."""
    deviation = CHORD_DEVIATION * np.abs(np.diff(y, 2)).max(axis=-1, keepdims=True)
    low = np.minimum(y[..., :-1], y[..., 1:]) - deviation
    high = np.maximum(y[..., :-1], y[..., 1:]) + deviation
    return list(zip(low, high, strict=True))
