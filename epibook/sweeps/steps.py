"""A model's formulas on vectors of runs, and one Runge-Kutta step with them.

The error control is that of `epibook.stepper`: purely relative, but for a compartment that is
exactly zero or smaller than the rounding error of its own rate.
"""

from collections.abc import Sequence
from functools import partial, reduce
from typing import Any, NamedTuple, cast

from scipy.integrate import DOP853, RK45

from ..formula import Expr, Node, fold, names_in, walk
from ..schedule import rounding
from ..stepper import NOISE, TINY
from ..system import System
from . import kernel as K
from .vectors import Rows, Vector, call, greatest, least, operations, where

METHODS = {"DOP853": DOP853, "RK45": RK45}
_INLINED = 300  # the most terms and signs in rates that are copied into every stage, for speed


class Program(NamedTuple):
    """All that compiled code depends on. It holds no parameter's value."""

    method: str
    states: tuple[str, ...]
    constants: tuple[str, ...]
    derived: tuple[tuple[str, Expr], ...]
    rates: tuple[Expr, ...]
    jumps: tuple[tuple[Expr, ...], ...]
    peaks: tuple[Expr, ...]

    def rows(self, block: str) -> range:
        """Where a member's column keeps a block of numbers.

        A compartment is negative once below its ``floor``, and ``negative`` is the time of that.
        """
        sizes = dict.fromkeys(("state", "floor", "negative"), len(self.states))
        sizes |= dict.fromkeys(("peak", "peak_time"), len(self.peaks))
        sizes["constants"] = len(self.constants)
        start = K.STATE + sum([*sizes.values()][: [*sizes].index(block)])
        return range(start, start + sizes[block])


def program_of(system: System, peaks: Sequence[Expr], method: str) -> Program:
    jumps = tuple(tuple(jump.values.get(x, x) for x in system.states) for jump in system.jumps)
    trees = [*system.rates, *(tree for jump in jumps for tree in jump), *peaks]
    derived = {name: x for name, x in system.needed(trees).items() if name in system.varying}
    used = {name for tree in (*trees, *derived.values()) for name in names_in(tree)}
    constants, formulas = tuple(sorted(used - system.varying.keys())), tuple(derived.items())
    return Program(method, system.states, constants, formulas, system.rates, jumps, tuple(peaks))


class Point:
    """Formulas at one time and state."""

    def __init__(self, program: Program, rows: Rows, t: Vector, y: Sequence[Vector]) -> None:
        self.t, self.derived, self.operations = t, dict(program.derived), operations(t.like)
        values = [*y, *(rows[row] for row in program.rows("constants"))]
        self.known = dict(zip(program.states + program.constants, values, strict=True), t=t)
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


def _rates(program: Program, rows: Rows, t: Vector, y: Sequence[Vector]) -> list[Vector]:
    return list(map(Point(program, rows, t, y).value, program.rates))


def dot(weights: Any, vectors: Sequence[Vector]) -> Vector:
    (first, weight), *rest = [(x, w) for x, w in zip(vectors, weights, strict=False) if w]
    return reduce(lambda total, term: call("fmuladd", *term, total), rest, first * weight)


class Trial:
    """A step from each lane's state towards its stop."""

    def __init__(self, program: Program, rows: Rows) -> None:
        self.program, self.rows, method = program, rows, METHODS[program.method]
        t, stop, wanted = rows[K.T], rows[K.STOP], rows[K.WANTED]
        self.t, self.arrives = t, t + 1.01 * wanted >= stop
        self.h = where(self.arrives, stop - t, (t + wanted) - t)
        self.end = where(self.arrives, stop, t + self.h)
        since, t_end = rows[K.SINCE], cast(float, rows[K.T_END])
        self.small, self.small_at_stop = rounding(t, t_end), rounding(stop, t_end)
        margin = least(2 * self.small_at_stop, (stop - since) * 0.5)
        self.low, self.high = since + least(2 * rounding(since, t_end), margin), stop - margin
        self.y = [rows[row] for row in program.rows("state")]
        length = sum(1 for x in (*program.rates, *dict(program.derived).values()) for _ in walk(x))
        self.rates = rows.function(partial(_rates, program), len(self.y), length <= _INLINED)
        self.stages: list[Point] = []
        self.slopes: list[list[Vector]] = [[] for _ in self.y]
        for weights, fraction in zip(method.A, method.C.tolist(), strict=True):
            self._stage(fraction, self.moved(weights) if self.stages else self.y)
        self.ahead = self.moved(method.B)
        self._stage(1, self.ahead)  # LLVM drops this one unless RK45 or a peak needs it
        self.estimates = [method.E] if method is RK45 else [method.E5, method.E3]

    def point(self, fraction: float, state: Sequence[Vector]) -> Point:
        """Formulas are read just inside the span, so a switch at either end is never seen."""
        inside = least(greatest(self.t + fraction * self.h, self.low), self.high)
        return Point(self.program, self.rows, inside, state)

    def _stage(self, fraction: float, state: Sequence[Vector]) -> None:
        self.stages.append(self.point(fraction, state))
        for k, rate in zip(self.slopes, self.rates(self.stages[-1].t, state), strict=True):
            k.append(rate)

    def moved(self, weights: Any) -> list[Vector]:
        pairs = zip(self.y, self.slopes, strict=True)
        return [call("fmuladd", self.h, dot(weights, k), x) for x, k in pairs]

    def error(self) -> Vector:
        """The square of the estimated error, as a share of that allowed."""
        h, rtol, largest = self.h, self.rows[K.RTOL], greatest(*map(abs, self.y))
        largest = where(largest > 0, largest, 1)
        squares = [h.like(0) for _ in self.estimates]
        rates = self.program.rates
        for x, new, k, rate in zip(self.y, self.ahead, self.slopes, rates, strict=True):
            turnover, guess = h * self.stages[0].size(rate), h * greatest(abs(k[0]), abs(k[1]))
            floor = where(abs(x) < 0.01 * turnover, NOISE * turnover, 0)
            sliver = 1e-6 * rtol * where(guess > 0, least(guess, largest), largest)
            floor = where(x.equals(0), floor + sliver, floor) + TINY
            weight = h / call("fmuladd", rtol, greatest(abs(new), abs(x)), floor)
            for index, error in enumerate(weight * dot(weights, k) for weights in self.estimates):
                squares[index] = call("fmuladd", error, error, squares[index])
        if len(squares) == 1:
            return squares[0] * (1 / len(self.y))
        return squares[0] * (squares[0] / ((squares[0] + 0.01 * squares[1]) * len(self.y) + TINY))
