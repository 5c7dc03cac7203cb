"""A proof that a periodic orbit exists, with bounds on its multipliers.

Krawczyk's test (Moore, Kearfott and Cloud, "Introduction to Interval Analysis", section 8.2) shows
that the period map has exactly one fixed point in a small box.
"""

from collections.abc import Iterable
from typing import Any

import sympy as sp
from flint import arb

from ...errors import ModelError, SolverError
from ...model import Model
from .._evidence import Exact
from ._balls import ball, working
from ._certificate import ORDER, Certificate, check_method, fact, shown, stops_of
from ._exact import ExactModel
from ._flow import Flow, column, enclose
from ._taylor import LEAST_ROOM, identity, norm

#: Newton's steps from the guess, at most. A guess from `periodic_orbit` needs none.
NEWTON_STEPS = 8
#: The test is tried once Newton's correction is below this share of each compartment.
CLOSE = 1e-8
#: The box is this many times as wide as that correction, and at least this share of the state.
WIDENING = 4
LEAST_SHARE = 1e-13
#: The monodromy matrix is squared up to this many times, to tell a multiplier from 1.
SQUARINGS = 20


class OrbitCertificate(Certificate):
    """A periodic orbit that is proved to exist, enclosed over one period from just after t = 0.

    Attributes:
        exists: That fact, to hand to the ledger.
    """

    def __init__(self, model: ExactModel, flow: Flow) -> None:
        super().__init__(model, flow)
        self._monodromy = flow.derivative()
        start = self._shown(sp.Add(*model.symbols), 0, flow.after[0])
        self.exists = fact(True, "", f"a cycle of period {float(self._end):g} has {start}")

    def stable(self) -> Exact:
        """True if every multiplier is inside the unit circle, and False if one is outside.

        For a power M of the monodromy matrix, the first follows from a norm below 1, and the
        second from a trace larger than the number of compartments.
        """
        with working():
            power = self._monodromy
            for _ in range(SQUARINGS):
                if norm(power) < 1:
                    return fact(True, "", "every multiplier is inside the unit circle")
                if abs(power.trace()) > self._model.size:
                    return fact(False, "", "a multiplier is outside the unit circle")
                power = power * power
        return fact(None, "whether the cycle is stable", "")

    def has_multiplier(self, low: float, high: float) -> Exact:
        """That a real multiplier lies between two numbers, by a change of sign of det(M - x I)."""
        unit = identity(self._model.size)
        with working():
            ends = [(self._monodromy - unit * ball(sp.Rational(str(x)))).det() for x in (low, high)]
            crosses = ends[0] * ends[1] < 0
        found = f"a multiplier lies between {low} and {high}" if crosses else ""
        return fact(crosses or None, f"whether a multiplier lies between {low} and {high}", found)


def certify_orbit(
    model: Model,
    period: float | str,
    times: Iterable[float | str] = (),
    *,
    order: int = ORDER,
    step: float | None = None,
) -> OrbitCertificate:
    """Prove that a periodic orbit passes near the model's initial values, and enclose it.

    Those values are a guess at the state just after t = 0, such as `periodic_orbit` gives. The
    orbit must be isolated, so eliminate any total that is conserved.

    Args:
        model: The model. Its rates and pulses must repeat after ``period``.
        period: A number, or a formula in constant parameters.
        times: Further times in the period at which to keep the state.
        order: As in `certify`.
        step: As in `certify`.
    """
    exact = ExactModel(model)
    fixed = check_method(exact, order, step)
    length = exact.time(period)
    _require_periodic(exact, length)
    stops = stops_of(exact, length, times)
    stops[sp.S.Zero] = []  # the last pulse is the first again
    unit = identity(exact.size)
    with working(order + 1):
        guess = column([arb(model.start[name]) for name in model.compartments])
        for _ in range(NEWTON_STEPS):
            flow = enclose(exact, guess.entries(), stops, order, fixed)
            try:
                inverse = (flow.derivative().mid() - unit).inv().mid()
            except ZeroDivisionError:
                break
            newton = guess - inverse * (column(flow.after[length]) - guess)
            pairs = list(zip(guess.entries(), (newton - guess).entries(), strict=True))
            if all(abs(change) <= CLOSE * abs(x) + WIDENING * change.rad() for x, change in pairs):
                box = column([_around(x, change) for x, change in pairs])
                flow = enclose(exact, box.entries(), stops, order, fixed)
                image = newton + (unit - inverse * (flow.derivative() - unit)) * (box - guess)
                if all(map(arb.contains_interior, box.entries(), image.entries())):
                    return OrbitCertificate(exact, flow)
            guess = newton.mid()
    start = ", ".join(shown(x) for x in guess.entries())
    raise SolverError(
        f"No cycle of period {float(length):g} could be proved near ({start}). Start from the "
        "state that periodic_orbit gives, and eliminate any total that is conserved."
    )


def _around(x: Any, change: Any) -> Any:
    return x + arb(0, (WIDENING * abs(change) + LEAST_SHARE * abs(x) + LEAST_ROOM).upper())


def _require_periodic(model: ExactModel, period: sp.Rational) -> None:
    """A fixed point of the map is a cycle only if the next period is like the first."""
    t = model.symbols[0]
    formulas = [x for vector in (model.rate_formulas, *model.jump_formulas) for x in vector]
    repeats = period > 0 and all(sp.expand(x.subs(t, t + period) - x) == 0 for x in formulas)
    for firsts, every in model.schedule():
        repeats = repeats and every is not None and period % every == 0 and max(firsts) <= every
    if not repeats:
        raise ModelError(
            f"The rates and pulses do not repeat after {float(period):g}. Give a multiple of the "
            "season and of each pulse's period."
        )
