"""The first time within a step at which a condition, or any whole-number formula, changes.

Comparing the two ends of a step misses a condition that comes and goes between them. So the step is
cut into spans, and a span is dropped only when interval arithmetic shows that nothing can change in
it: the search of `_switches`, with bounds on the state from the solver's dense output. Triggers,
``until=`` and the switches in a rate are all located in this way.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from ..formula import Node, Program
from ..formula._intervals import Bounds
from ..formula._program import Function
from ..formula._tree import node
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
# this many undecided spans, the ends of those are trusted that are this small a share of the step.
MAX_UNDECIDED = 256
TRUSTED = 1 / 4000
LOCATED = 0.01  # of `rounding`: the width to which the time is narrowed
AROUND_ROOT = 8  # such widths on either side of a root: the first round cuts them finer than one


class Arc(NamedTuple):
    """The solution during one step."""

    start: float
    end: float
    #: The states at those times.
    first: np.ndarray
    last: np.ndarray
    #: Makes the dense output, which costs a quarter of a step.
    dense_output: Callable[[], DenseOutput]
    #: How far each compartment may pass beyond its two ends. It is 0 for one that cannot turn.
    overshoot: np.ndarray
    #: ``t`` is read within these, so that a switch in time at either end of a span is never seen.
    span: Bounds = (-math.inf, math.inf)

    def after(self, t: float) -> "Arc":
        overshoot = np.where(self.overshoot == 0, 0.0, math.inf)
        return self._replace(start=t, first=self.dense_output()(t), overshoot=overshoot)

    def inside(self, t: float) -> float:
        return min(max(t, self.span[0]), self.span[1])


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
        self._model = model
        self._places = [k for k, name in enumerate(model.compartments) if name in inputs]
        self._read = [model.compartments[k] for k in self._places]
        used = inputs & model.constants.keys()
        self._fixed = {name: (np.float64(model.constants[name]),) * 2 for name in used}

    def holds(self, t: float, y: np.ndarray) -> bool:
        return self.values(float(t), y.tolist())[0] != 0

    def are_near(self, t: float, y: np.ndarray, share: float) -> np.ndarray:
        """For each formula, whether it could change if the state were off by a share of itself."""
        y = y[self._places]
        box = list(zip(y - share * np.abs(y), y + share * np.abs(y), strict=True))
        return np.array([low < high for low, high in self._bounds((np.float64(t),) * 2, box)])

    def first_change(self, arc: Arc, values: Sequence[float], margin: float = 0.0) -> float | None:
        """The first time in an arc at which any formula differs from its place in ``values``.

        It must still differ if each compartment that moves is off by ``margin`` of its size. A
        formula whose value is given as NaN is passed over.
        """
        if arc.start >= arc.end or self._is_clear(arc, values):
            return None
        state = arc.dense_output()
        # What must differ for every state within the margin also differs for this one, which lags.
        lag = margin * np.maximum(abs(arc.first), abs(arc.last)) * np.sign(arc.last - arc.first)
        first_cuts = [arc.start, *self._around_root(arc, lag), arc.end]
        lag = lag[self._places, None, None]
        found = None
        lefts = np.array(first_cuts[:-1])
        rights = np.array(first_cuts[1:])
        for _ in range(ROUNDS):
            # Cut each span that is still in doubt. The edges have one row for each span.
            cuts = max(FEWEST_CUTS, POINTS // len(lefts))
            edges = lefts[:, None] + (rights - lefts)[:, None] * (np.arange(cuts + 1) / cuts)
            edges[:, -1] = rights
            y = state(edges.ravel())[self._places].reshape(-1, *edges.shape)
            t = np.minimum(np.maximum(edges, arc.span[0]), arc.span[1])
            keep = self._may_differ((t[:, :-1], t[:, 1:]), _between(y - lag), values).ravel()
            if found is None and not keep.any():
                break
            lefts = edges[:, :-1].ravel()
            rights = edges[:, 1:].ravel()

            # A change at the right edge of a span is certain, and nothing later can be the first.
            # An earlier span that is in doubt may still hide one, so it is kept too.
            box = zip(y[..., 1:] - abs(lag), y[..., 1:] + abs(lag), strict=True)
            changed = self._must_differ((t[:, 1:], t[:, 1:]), box, values).ravel().nonzero()[0]
            if len(changed):
                keep[changed[0] :] = False
            if np.count_nonzero(keep) > MAX_UNDECIDED:
                keep &= rights - lefts > TRUSTED * (arc.end - arc.start)
            if len(changed):
                found = float(rights[changed[0]])
                keep[changed[0]] = True
            lefts = lefts[keep]
            rights = rights[keep]
            if (rights - lefts < LOCATED * rounding(rights, 0)).all():
                break
        return found

    def _around_root(self, arc: Arc, lag: np.ndarray) -> list[float]:
        """Two cuts, close around where Brent's method finds the sides of a comparison equal.

        That is nearly always the change, and one round then shows it. If not, the search goes on.
        """

        state = arc.dense_output()
        known = {arc.start: arc.first, arc.end: arc.last}

        def gaps(t: float) -> list[float]:
            y = known[t] if t in known else state(t)
            return self._gaps(arc.inside(t), (y - lag).tolist())

        ends = enumerate(zip(gaps(arc.start), gaps(arc.end), strict=True))
        crossed = [k for k, (a, b) in ends if a < 0 < b or b < 0 < a]
        if not crossed:
            return []
        located = LOCATED * rounding(arc.end, 0)
        try:
            root = brentq(lambda t: gaps(t)[crossed[0]], arc.start, arc.end, xtol=located)
        except (ValueError, RuntimeError):  # it is undefined somewhere, or far from smooth
            return []
        around = root - AROUND_ROOT * located, root + AROUND_ROOT * located
        return [t for t in around if arc.start < t < arc.end]

    @cached_property
    def _gaps(self) -> Function:
        """For each comparison that reads the state, one side less the other."""
        model = self._model
        tests = model.system.state_switches(self._program.results)
        sides = [x.args for x in tests if isinstance(x, Node) and len(x.args) == 2]
        program = model.system.program([node("+", a, node("neg", b)) for a, b in sides])
        return program.function(model.compartments, model.constants)

    def _is_clear(self, arc: Arc, values: Sequence[float]) -> bool:
        """Most steps are far from any change, and a box around the whole of one shows it."""
        ends = [(arc.first[k], arc.last[k], arc.overshoot[k]) for k in self._places]
        box = [(min(a, b) - beyond, max(a, b) + beyond) for a, b, beyond in ends]
        times = np.float64(arc.inside(arc.start)), np.float64(arc.inside(arc.end))
        bounds = self._bounds(times, box)
        return not any(low < x or high > x for (low, high), x in zip(bounds, values, strict=True))

    def _bounds(self, t: Bounds, box: Iterable[Bounds]) -> list[Bounds]:
        """``box`` has only the compartments that are read."""
        return self._program.enclose(dict(zip(self._read, box, strict=True), t=t) | self._fixed)

    def _may_differ(self, t: Bounds, box: Iterable[Bounds], values: Sequence[float]) -> np.ndarray:
        found = np.zeros(t[0].shape, bool)
        for (low, high), value in zip(self._bounds(t, box), values, strict=True):
            found |= (low < value) | (high > value)
        return found

    def _must_differ(self, t: Bounds, box: Iterable[Bounds], values: Sequence[float]) -> np.ndarray:
        found = np.zeros(t[0].shape, bool)
        for (low, high), value in zip(self._bounds(t, box), values, strict=True):
            found |= (low > value) | (high < value)
        return found


def _between(y: np.ndarray) -> Iterable[Bounds]:
    """Bounds on each compartment between neighbouring points of the last axis."""
    left = y[..., :-1]
    right = y[..., 1:]
    rise = right - left
    bend = abs(rise[..., 1:] - rise[..., :-1]).max(axis=-1, keepdims=True)
    beyond = overshoot(rise, CHORD_DEVIATION * bend)
    return zip(np.minimum(left, right) - beyond, np.maximum(left, right) + beyond, strict=True)


def overshoot(rise: np.ndarray, deviation: np.ndarray) -> np.ndarray:
    """How far a curve may pass its ends, if it bends no more than a parabola of that deviation.

    A parabola's slope differs from its chord's by four times its height: a steep one never turns.
    """
    return np.maximum(deviation - abs(rise) / 4, 0)
