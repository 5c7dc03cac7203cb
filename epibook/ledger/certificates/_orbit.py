"""A proof that a periodic orbit exists, with bounds on its multipliers.

Krawczyk's test (Moore, Kearfott and Cloud, "Introduction to Interval Analysis", section 8.2) shows
that the period map has exactly one fixed point in a small box.
"""

from collections.abc import Iterable
from contextlib import suppress

import sympy as sp
from flint import arb

from ...errors import ModelError, SolverError
from ...model import Model
from .._evidence import Exact
from ._balls import NotSmooth, ball, working
from ._certificate import ORDER, Certificate, check_method, fact, shown, stops_of
from ._exact import ExactModel, same_instant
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
    """A periodic orbit that is proved to exist, enclosed over one period from just after t = 0."""

    def __init__(self, model: ExactModel, flow: Flow) -> None:
        super().__init__(model, flow)
        self._monodromy = flow.derivative()

    @property
    def exists(self) -> Exact:
        """That there is a cycle, as a fact for the ledger. An orbit that may be at rest is none."""
        start = self._shown(sp.Add(*self._model.symbols), 0, self._flow.after[0])
        if not self._moves():
            raise ModelError(
                f"The orbit with {start} may be an equilibrium, which is no cycle. Its stability "
                "and its values can still be asked for."
            )
        return fact(True, "", f"a cycle of period {float(self._end):g} has {start}")

    def _moves(self) -> bool:
        """An orbit at rest would have one state throughout, and there the rates would vanish."""
        start = self._flow.after[0]
        states = [*self._flow.before.values(), *self._flow.after.values()]
        states += [tube for _, _, tube in self._flow.tubes]
        if not all(all(map(arb.overlaps, start, state)) for state in states):
            return True
        for time, _, _ in self._flow.tubes:
            with working(), suppress(NotSmooth):
                if not all(rate.contains(0) for rate in self._model.rates(ball(time), *start)):
                    return True
        return False

    def _before(self, time: sp.Rational) -> list[arb]:
        """Just before the start of a period is just before the end of the last one."""
        return super()._before(self._end if time == 0 else time)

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

    Returns:
        An `OrbitCertificate`: a `Certificate` for one period, which also has the fact ``exists``,
        and answers ``stable`` and ``has_multiplier``.

    Raises:
        ModelError: As `certify` does, and if the model does not repeat after ``period``.
        SolverError: If no isolated orbit can be proved near the guess.

    Examples:
        >>> import epibook as eb
        >>> harvest = eb.Pulse({"x": "x/2"}, every=1)
        >>> fish = eb.Model(rates={"x": "x*(1 - x)"}, initial={"x": 0.2}, pulses=[harvest])
        >>> cycle = eb.certify_orbit(fish, period=1)
        >>> cycle.exists
        True (proved): a cycle of period 1 has x(0) = 0.209012
        >>> cycle.stable()
        True (proved): every multiplier is inside the unit circle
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
                # Newton's map, with its slope frozen, has the period map's fixed points. If it
                # takes a box into the box's interior, there is exactly one of them inside.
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


def _around(x: arb, change: arb) -> arb:
    return x + arb(0, (WIDENING * abs(change) + LEAST_SHARE * abs(x) + LEAST_ROOM).upper())


def _require_periodic(model: ExactModel, period: sp.Rational) -> None:
    """A fixed point of the map is a cycle only if the next period is like the first."""
    t = model.symbols[0]
    formulas = [x for vector in (model.rate_formulas, *model.jump_formulas) for x in vector]
    repeats = period > 0 and all(sp.expand(x.subs(t, t + period) - x) == 0 for x in formulas)
    for firsts, every in model.schedule():
        repeats = repeats and every is not None and period % every == 0 and max(firsts) <= every
        # Such a pulse would be apart from the start of the first period, but not of the second.
        repeats = repeats and not any(
            x and same_instant(period, period + x, period) for x in firsts
        )
    if not repeats:
        raise ModelError(
            f"The rates and pulses do not repeat after {float(period):g}. Give a multiple of the "
            "season and of each pulse's period."
        )
