"""One step of Taylor's method, with a bound on its remainder.

The step, and the test that the solution exists all through it, follow Nedialkov, Jackson and
Corliss, "Validated solutions of initial value problems for ordinary differential equations",
Appl. Math. Comput. 105 (1999), and Corliss and Rihm's enclosure of high order.
"""

from typing import NamedTuple

from flint import arb, arb_mat, arb_series, ctx

from ._balls import NotSmooth, coefficients
from ._exact import ExactModel

#: The room left around the polynomial's range for the remainder, as a share of that range.
ROOM = 2.0**-6
#: The least room, for a compartment that is still: as a share of its size, and for one at zero.
LEAST_SHARE = 2.0**-50
LEAST_ROOM = 2.0**-900


class TooLong(ArithmeticError):
    """The solution could not be enclosed over a step of this length."""


class TaylorStep(NamedTuple):
    """What is known of the solutions that start in a box."""

    #: Holds the end of the solution from the box's centre.
    end: list[arb]
    #: Holds the derivative of the end by the start, for every start in the box.
    derivative: arb_mat
    #: Holds every such solution, all through the step.
    tube: list[arb]
    #: The largest remainder, relative to the size of its compartment.
    error: float


def take_step(
    model: ExactModel, t: arb, h: arb, centre: list[arb], box: list[arb], order: int
) -> TaylorStep:
    """Enclose the step from t to t + h, or raise `TooLong`."""
    span = arb(0).union(h)
    try:
        # Guess a tube: the range of the Taylor polynomial, with a little room around it.
        series = _solution(model, t, box, order)
        swept = [_polynomial(coefficients(x, order), span) for x in series]
        tube = [
            x + arb(0, x.rad() * ROOM + abs(x).upper() * LEAST_SHARE + LEAST_ROOM) for x in swept
        ]
        # While a solution is in the tube, its next coefficient is among those of the tube. If
        # that remainder fits inside the room, no solution can be the first to reach the wall.
        wide = _solution(model, t + span, tube, order + 1)
        last = [coefficients(x, order + 1)[order] for x in wide]
        for outer, inner, c in zip(tube, swept, last, strict=True):
            if not outer.contains_interior(inner + c * arb(0).union(h**order)):
                raise TooLong
        # Only the centre is carried forward. The rest of the box follows by the derivative.
        remainders = [c * h**order for c in last]
        middle = _solution(model, t, centre, order)
        end = [
            _polynomial(coefficients(x, order), h) + r
            for x, r in zip(middle, remainders, strict=True)
        ]
        derivative = _polynomial(_variation(model, t, series, order), h)
        derivative += _variation_remainder(model, t + span, wide, h, order)
    except NotSmooth as error:
        raise TooLong from error
    errors = [float(r.rad() / abs(x).upper()) for r, x in zip(remainders, tube, strict=True)]
    return TaylorStep(end, derivative, tube, max(errors))


def identity(size: int) -> arb_mat:
    return arb_mat([[int(i == j) for j in range(size)] for i in range(size)])


def norm(matrix: arb_mat) -> arb:
    """An upper bound on the largest sum of magnitudes in a row."""
    return max(sum(map(abs, row), arb(0)).upper() for row in matrix.tolist())


def _solution(model: ExactModel, t: arb, start: list[arb], terms: int) -> list[arb_series]:
    """The solution's Taylor series. Each round of Picard's iteration fixes one more term."""
    series = [arb_series([x], prec=1) for x in start]
    for known in range(1, terms):
        rates = model.rates(arb_series([t, 1], prec=known), *series)
        series = [
            x + arb_series(rate, prec=known).integral()
            for x, rate in zip(start, rates, strict=True)
        ]
    assert ctx.cap >= terms and all(x.prec >= terms for x in series)
    return series


def _variation(model: ExactModel, t: arb, series: list[arb_series], terms: int) -> list[arb_mat]:
    """The Taylor coefficients of V, where V' = J V and V(0) is the identity."""
    size = model.size
    entries = [
        coefficients(x, terms) for x in model.jacobian(arb_series([t, 1], prec=terms), *series)
    ]
    jacobian = [arb_mat(size, size, [entry[k] for entry in entries]) for k in range(terms - 1)]
    found = [identity(size)]
    for k in range(1, terms):
        total = arb_mat(size, size)
        for j in range(k):
            total += jacobian[j] * found[k - 1 - j]
        found.append(total / k)
    return found


def _variation_remainder(
    model: ExactModel, times: arb, wide: list[arb_series], h: arb, order: int
) -> arb_mat:
    """Lagrange's remainder for V. It needs V within the step, which Gronwall's lemma bounds."""
    terms = _variation(model, times, wide, order + 1)
    drift = ((norm(terms[1]) * h).exp() - 1).upper()
    within = identity(model.size) + arb_mat(model.size, model.size, [arb(0, drift)] * model.size**2)
    return terms[order] * within * h**order


def _polynomial(terms: list[arb] | list[arb_mat], x: arb) -> arb | arb_mat:
    value = terms[-1]
    for term in reversed(terms[:-1]):
        value = value * x + term
    return value
