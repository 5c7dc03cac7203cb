"""One Runge-Kutta step on vectors of runs, and its error by the `_tolerances`.

The methods and their error norms are SciPy's: Dormand and Prince's pairs, in Hairer, Nørsett and
Wanner, *Solving Ordinary Differential Equations I* (1993), sections II.5 and II.10.
"""

import math
from collections.abc import Iterable, Sequence

from ...formula import Program, walk
from ...simulation import _tolerances as tol
from ...simulation._tableau import tableau
from .. import _integrate as K
from . import forcing
from .layout import Layout
from .vectors import Rows, Vector, all_finite, each, greatest, least, multiply_add, rarely, where

MOST_INLINED = 300  # terms and signs: rates up to this long are copied into every stage, for speed
THIRD_ORDER_WEIGHT = 0.01  # of that estimate's square, in DOP853's error


def dot(weights: Iterable[float], vectors: Sequence[Vector]) -> Vector:
    terms = [(x, weight) for x, weight in zip(vectors, weights, strict=False) if weight]
    total = terms[0][0] * terms[0][1]
    for x, weight in terms[1:]:
        total = multiply_add(x, weight, total)
    return total


class Trial:
    """A step of ``h`` from each lane's state ``y`` towards its stop. It reaches ``ahead``."""

    def __init__(self, layout: Layout, rows: Rows) -> None:
        self.layout = layout
        self.rows = rows
        self.method = tableau(layout.method)
        self.y = layout.read(rows, "state")
        self._choose_times()
        self._take_stages()
        self.finite = all_finite(self.ahead)
        #: For each compartment: its rate with every term counted as positive.
        self.absolute_terms = self.emit(layout.problem.absolute_terms, 0, self.y)
        self.roundoff = [
            self._roundoff(x, absolute_terms)
            for x, absolute_terms in zip(self.y, self.absolute_terms, strict=True)
        ]

    def _choose_times(self) -> None:
        rows = self.rows
        since = rows[K.SINCE]
        stop = rows[K.STOP]
        wanted = rows[K.WANTED]
        self.t = rows[K.T]
        self.arrives = self.t + tol.STRETCH * wanted >= stop
        self.h = where(self.arrives, stop - self.t, (self.t + wanted) - self.t)
        self.end = where(self.arrives, stop, self.t + self.h)
        self.rounding = tol.rounding(self.t, rows[K.T_END])
        rounding_at_stop = tol.rounding(stop, rows[K.T_END])
        #: Whether the step is long enough to be cut shorter.
        self.divisible = self.h > tol.UNDIVIDED_STEP * rounding_at_stop
        margin = least(tol.INSIDE * rounding_at_stop, (stop - since) * 0.5)
        self._earliest = since + least(tol.INSIDE * tol.rounding(since, rows[K.T_END]), margin)
        self._latest = stop - margin

    def _take_stages(self) -> None:
        method = self.method
        self._write_rates()
        #: The fraction of the step and the state at each stage, and each compartment's slopes.
        self.stages: list[tuple[float, list[Vector]]] = []
        self.slopes: list[list[Vector]] = [[] for _ in self.y]
        for weights, fraction in zip(method.a, method.c.tolist(), strict=True):
            self._stage(fraction, self.moved(weights) if self.stages else self.y)
        self.ahead = self.moved(method.b)
        self._stage(1, self.ahead)  # LLVM drops this one unless RK45 or a peak needs it

    def _write_rates(self) -> None:
        layout = self.layout
        parts = forcing.split(layout.problem.rates, layout.problem.states)
        fractions = self.method.c.tolist()

        def write(t: Vector) -> list[Vector]:
            return layout.emit_with(parts.forcing, self.rows, ["t"], [t])

        first, *later = map(self.time, fractions)
        values = [
            write(first),
            *each(write, later),
        ]  # `absolute_terms` shares the work of the first
        self._forcing = dict(zip(fractions, values, strict=True))
        names = (*parts.names, *layout.problem.states)
        trees = [*dict(parts.rest.steps).values(), *parts.rest.results]
        self._rest = self.rows.function(
            lambda rows, inputs: layout.emit_with(parts.rest, rows, names, inputs),
            inputs=len(names),
            outputs=len(self.y),
            inline=sum(1 for tree in trees for _ in walk(tree)) <= MOST_INLINED,
        )

    def rates(self, fraction: float, state: Sequence[Vector]) -> list[Vector]:
        """The rates at the time of one of the stages."""
        return self._rest([*self._forcing[fraction], *state])

    def _stage(self, fraction: float, state: list[Vector]) -> None:
        self.stages.append((fraction, state))
        for slopes, rate in zip(self.slopes, self.rates(fraction, state), strict=True):
            slopes.append(rate)

    def time(self, fraction: float) -> Vector:
        """Formulas are read just inside the span, so a switch at either end is never seen."""
        return least(greatest(self.t + fraction * self.h, self._earliest), self._latest)

    def emit(self, program: Program, fraction: float, state: Sequence[Vector]) -> list[Vector]:
        return self.layout.emit(program, self.rows, self.time(fraction), state)

    def moved(self, weights: Iterable[float]) -> list[Vector]:
        pairs = zip(self.y, self.slopes, strict=True)
        return [multiply_add(self.h, dot(weights, slopes), x) for x, slopes in pairs]

    def force(self, forced: Vector) -> None:
        """In these lanes, reach ``ahead`` by the mean of the slopes at the two ends.

        Across a switch, the method's negative weights could move a compartment the wrong way.
        """
        weights = [0.5, *[0] * (len(self.method.c) - 2), 0.5]
        plain = rarely(forced, lambda: [where(forced, x, 0) for x in self.moved(weights)])
        self.ahead = [where(forced, *pair) for pair in zip(plain, self.ahead, strict=True)]

    def _roundoff(self, x: Vector, absolute_terms: Vector) -> Vector:
        """The step's rounding error, if the compartment is a difference of big terms."""
        turnover = self.h * absolute_terms
        cancelled = (abs(x) < tol.CANCELLED * turnover) & (turnover < math.inf)
        return where(cancelled, tol.ROUNDOFF * turnover, 0)

    def _atols_at_zero(self) -> list[Vector]:
        """The error allowed in each compartment that starts the step at zero."""
        largest = greatest(*map(abs, self.y))
        largest = where(largest > 0, largest, 1)
        at_zero = []
        for x, slopes in zip(self.y, self.slopes, strict=True):
            likely = self.h * greatest(abs(slopes[0]), abs(slopes[1]))
            size = where(likely > 0, least(likely, largest), largest)
            at_zero.append(where(x.equals(0), tol.ATOL_AT_ZERO * self.rows[K.RTOL] * size, 0))
        return at_zero

    def error(self) -> Vector:
        """The square of the estimated error, as a share of that allowed."""
        rtol = self.rows[K.RTOL]
        at_zero = rarely(least(*map(abs, self.y)).equals(0), self._atols_at_zero)
        atols = [x + y + tol.ATOL for x, y in zip(self.roundoff, at_zero, strict=True)]
        squares = [self.h.like(0) for _ in self.method.errors]
        for x, new, slopes, atol in zip(self.y, self.ahead, self.slopes, atols, strict=True):
            scale = self.h / multiply_add(rtol, greatest(abs(new), abs(x)), atol)
            for index, weights in enumerate(self.method.errors):
                error = scale * dot(weights, slopes)
                squares[index] = multiply_add(error, error, squares[index])
        if len(squares) == 1:
            return squares[0] * (1 / len(self.y))
        fifth, third = squares
        return fifth * (fifth / ((fifth + THIRD_ORDER_WEIGHT * third) * len(self.y) + tol.ATOL))
