"""A model compiled into two functions: one step of DOP853, and its pulses.

The error control is that of `epibook.stepper`: purely relative, but for a compartment that is
exactly zero or smaller than the rounding error of its own rate.
"""

from collections.abc import Sequence
from functools import lru_cache, reduce
from typing import Any, NamedTuple

import numpy as np
from scipy.integrate import DOP853

from ..formula import Expr, Node, fold, names_in
from ..stepper import TINY
from ..system import System
from .kernel import ERROR, GROWTH, HIGH, LOW, PEAK_ROWS, PULSE, RTOL, SHORTEST, STATE, H, T
from .vectors import Rows, Vector, call, compare, compiled, greatest, least, operations, where

_NOISE = 1000 * float(np.finfo(float).eps)
_NUDGE = 1e-6  # the fraction of a step over which a peak formula's slope is measured


class Program(NamedTuple):
    """All that compiled code depends on. It holds no parameter's value."""

    states: tuple[str, ...]
    constants: tuple[str, ...]
    derived: tuple[tuple[str, Expr], ...]
    rates: tuple[Expr, ...]
    jumps: tuple[tuple[Expr, ...], ...]
    peaks: tuple[Expr, ...]


def program_of(system: System, peaks: Sequence[Expr]) -> Program:
    jumps = tuple(tuple(jump.values.get(x, x) for x in system.states) for jump in system.jumps)
    trees = [*system.rates, *(tree for jump in jumps for tree in jump), *peaks]
    derived = {name: x for name, x in system.needed(trees).items() if name in system.varying}
    used = {name for tree in (*trees, *derived.values()) for name in names_in(tree)}
    constants = tuple(sorted(used - system.varying.keys()))
    return Program(system.states, constants, (*derived.items(),), system.rates, jumps, (*peaks,))


@lru_cache(maxsize=128)
def compile_program(program: Program) -> tuple[Any, Any]:
    """The functions ``step`` and ``jump`` that `kernel.solve` calls."""
    return (
        compiled(lambda given, out: _step(program, given, out)),
        compiled(lambda given, out: _jump(program, given, out)),
    )


class _Point:
    """Formulas at one time and state."""

    def __init__(self, program: Program, given: Rows, t: Vector, y: Sequence[Vector]) -> None:
        self.t, self.derived, self.operations = t, dict(program.derived), operations(t.like)
        self.known = {name: given[STATE + len(y) + k] for k, name in enumerate(program.constants)}
        self.known |= dict(zip(program.states, y, strict=True), t=t)
        self.sizes: dict[str, Vector] = {}

    def _leaf(self, x: float | str) -> Vector:
        if isinstance(x, str) and x not in self.known:
            self.known[x] = self.value(self.derived[x])
        return self.known[x] if isinstance(x, str) else self.t.like(x)

    def value(self, tree: Expr) -> Vector:
        return fold(tree, self._leaf, self.operations)

    def size(self, tree: Expr) -> Vector:
        """The value with every term counted as positive: the scale of its rounding error."""
        match tree:
            case Node("+" | "*" as op, args):
                return self.operations[op](*map(self.size, args))
            case Node("neg", (arg,)):
                return self.size(arg)
            case Node("/", (top, bottom)):
                return self.size(top) / abs(self.value(bottom))
            case str(name) if name in self.derived:
                if name not in self.sizes:
                    self.sizes[name] = self.size(self.derived[name])
                return self.sizes[name]
        return abs(self.value(tree))


def _dot(weights: Any, vectors: Sequence[Vector]) -> Vector:
    (first, weight), *rest = [(x, w) for x, w in zip(vectors, weights, strict=False) if w]
    return reduce(lambda total, term: call("fmuladd", *term, total), rest, first * weight)


def _step(program: Program, given: Rows, out: Rows) -> None:
    """Try a step from each lane's state: give the new state, its error and the next step's size."""
    t, h, rtol = given[T], given[H], given[RTOL]
    y = [given[STATE + k] for k in range(len(program.states))]

    def point(fraction: float, state: Sequence[Vector]) -> _Point:
        inside = least(greatest(t + fraction * h, given[LOW]), given[HIGH])
        return _Point(program, given, inside, state)

    def moved(weights: Any) -> list[Vector]:
        return [call("fmuladd", h, _dot(weights, k), x) for x, k in zip(y, slopes, strict=True)]

    stages: list[_Point] = []
    slopes: list[list[Vector]] = [[] for _ in y]
    for weights, fraction in zip(DOP853.A, DOP853.C.tolist(), strict=True):
        stages.append(point(fraction, moved(weights) if stages else y))
        for k, rate in zip(slopes, program.rates, strict=True):
            k.append(stages[-1].value(rate))
    ahead = moved(DOP853.B)

    largest = greatest(*map(abs, y))
    largest = where(largest, largest, 1)
    fifth = third = t.like(0)
    for row, (x, new, k, rate) in enumerate(zip(y, ahead, slopes, program.rates, strict=True)):
        turnover, guess = h * stages[0].size(rate), h * greatest(abs(k[0]), abs(k[1]))
        noise = where(compare("<", abs(x), 0.01 * turnover), _NOISE * turnover, 0)
        sliver = where(x, 0, 1e-6 * rtol * where(guess, least(guess, largest), largest))
        weight = h / (rtol * greatest(abs(new), abs(x)) + noise + sliver + TINY)
        e5, e3 = weight * _dot(DOP853.E5, k), weight * _dot(DOP853.E3, k)
        fifth, third = fifth + e5 * e5 + 0 * new, third + e3 * e3  # NaN unless new is finite
        out[STATE + row] = new
    error = fifth / call("sqrt", (fifth + 0.01 * third) * len(y) + TINY)

    if program.peaks:
        end = point(1, ahead)
        early = point(_NUDGE, moved([_NUDGE]))
        back = [x - _NUDGE * h * end.value(f) for x, f in zip(ahead, program.rates, strict=True)]
        late = point(1 - _NUDGE, back)
        for index, tree in enumerate(program.peaks):
            values, last = [stage.value(tree) for stage in stages], end.value(tree)
            size = greatest(t.like(TINY), stages[0].size(tree), end.size(tree))
            rise, fall = (
                (early.value(tree) - values[0]) / _NUDGE,
                (last - late.value(tree)) / _NUDGE,
            )
            for offset, x in enumerate([values[0], last, rise, fall, size]):
                out[STATE + len(y) + PEAK_ROWS * index + offset] = x
            # Steps must follow the formula too, or one step could span several of its peaks.
            roughness = 1e6 * abs(_dot(DOP853.E5, values)) / size
            error = greatest(error, where(compare(">", h, given[SHORTEST]), roughness, 0))
    out[ERROR] = error
    growth = 0.9 / call("sqrt", call("sqrt", call("sqrt", error)))
    out[GROWTH] = least(greatest(t.like(0.2), growth), 10)


def _jump(program: Program, given: Rows, out: Rows) -> None:
    """Give the state after the pulse that each lane asks for, and the peak formulas before it."""
    y = [given[STATE + k] for k in range(len(program.states))]
    point = _Point(program, given, given[T], y)
    for row, x in enumerate(y):
        for index, jump in enumerate(program.jumps):
            if jump[row] != program.states[row]:
                x = where(compare("==", given[PULSE], index), point.value(jump[row]), x)
        out[STATE + row] = x
    for index, tree in enumerate(program.peaks):
        out[STATE + len(y) + PEAK_ROWS * index] = point.value(tree)
