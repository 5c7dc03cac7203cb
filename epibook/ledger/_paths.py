"""Whether formulas for some compartments are a solution of a model."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import groupby

import sympy as sp
from sympy.logic.boolalg import Boolean

from .. import symbolic
from ..errors import ModelError
from ._decision import Claim, can_hold, counterexample, equal, follows
from ._domains import Partial, made_of, put, whole
from ._points import Point
from ._reading import TIME, Reader
from ._steps import corners, seamless
from ._substitution import Substitution

#: A pulse that moves a path somewhere is tried at this many of its repeats, to see it do so.
TRIED_REPEATS = 3


def departure(
    reader: Reader,
    earlier: Substitution,
    assumptions: Sequence[Partial],
    formulas: Mapping[str, Partial],
    start: bool,
    pulses: bool,
) -> Point | None:
    """Values at which a path departs from the rates, the start or the pulses. None if it never."""
    path = _Path(reader, earlier, assumptions, _written_out(formulas))
    failure = path.against_rates()
    if failure is None and start:
        failure = path.against_start()
    if failure is None:
        path.require_seamless()
    if failure is None and pulses and reader.model.pulses:
        failure = path.against_pulses()
    return failure


def _written_out(formulas: Mapping[str, Partial]) -> dict[str, Partial]:
    """The formulas with none left that mentions another's compartment, as in S = 1 - I."""
    table = {symbolic.symbol(name): x for name, x in formulas.items()}
    for _ in formulas:
        table = {symbol: put(x, table) for symbol, x in table.items()}
    for symbol, x in table.items():
        if x.symbols & table.keys():
            raise ModelError(f"The formula for {symbol} leads back to itself. Write it in t.")
    return {symbol.name: x for symbol, x in table.items()}


class _Path:
    def __init__(
        self,
        reader: Reader,
        earlier: Substitution,
        assumptions: Sequence[Partial],
        formulas: Mapping[str, Partial],
    ) -> None:
        self._reader = reader
        self._earlier = earlier
        self._assumptions = assumptions
        self._formulas = formulas
        self._along = earlier.then(formulas)
        self._assumed = sp.And(*map(self._assumed_along, assumptions))
        for symbol in set().union(*(x.value.free_symbols for x in formulas.values())):
            value = earlier(Partial(symbol)).value
            if reader.moving(value) and not reader.moving(symbol):
                raise ModelError(f"{symbol} is a constant, but is set to {value}. Use varying=.")

    def _assumed_along(self, assumption: Partial) -> Boolean:
        """An assumption about the path's own compartments need hold only at some one time.

        Otherwise I <= 1 would leave only t = 0 of the path I = 1 + t, and any tangent would pass.
        """
        along = whole(self._along.last(assumption)).true
        if not {symbol.name for symbol in assumption.symbols} & self._formulas.keys():
            return along
        once = sp.Symbol("t at which it is assumed")
        return along.xreplace({TIME: once}) & (once >= 0)

    def against_rates(self) -> Point | None:
        claims = []
        for name, formula in self._formulas.items():
            # Steps are looked for afterwards, so that a path with the wrong slope is plainly false.
            slope = self._reader.slope(formula.value)
            slope = self._along(made_of(slope.value, [slope, formula]))
            rate = self._along(self._reader.read(self._reader.model.rates[name]))
            claim = equal(slope, rate).condition
            # At a corner the slope has two values, and a single instant changes no solution.
            gaps = corners(slope.value, TIME) + corners(rate.value, TIME)
            elsewhere = sp.And(claim.divisors, *(sp.Ne(gap, 0) for gap in gaps))
            claims.append(Claim(claim._replace(divisors=elsewhere), identity=True))
        return counterexample(self._assumed, claims)

    def against_start(self) -> Point | None:
        initial = {name: self._reader.read(x) for name, x in self._reader.model.initial.items()}
        start = self._earlier.then({"t": Partial(sp.S.Zero), **initial})
        assumed = sp.And(*(whole(start.last(x)).true for x in self._assumptions))
        claims = [equal(start(x), start(initial[name])) for name, x in self._formulas.items()]
        return counterexample(assumed, claims)

    def require_seamless(self) -> None:
        for name, formula in self._formulas.items():
            x = self._along(formula).value
            if not follows(self._assumed, seamless(x, self._reader.moving(x))):
                raise ModelError(
                    f"The formula for {name} may have a step, and no rate makes one. Check each "
                    "stretch by itself, with start=False, and then that they join."
                )

    def against_pulses(self) -> Point | None:
        """Pulses with one schedule always fire together. Others do so only at some instants."""
        pulses = self._reader.model.pulses
        teams = [list(team) for _, team in groupby(pulses, lambda x: (x.every, x.at))]
        gaps = [self._reader.after(gap, team) for team in teams for gap in self._gaps()]
        with suppress(ModelError):  # it is enough, but not needed, that no state on the path moves
            if counterexample(self._assumed, [_vanishes(self._along(x)) for x in gaps]) is None:
                return None
        times = {time for pulse in pulses for time in self._reader.times(pulse, TRIED_REPEATS)}
        for time in sp.ordered(times):
            failure = self._against_instant(time)
            if failure is not None:
                return failure
        if any(pulse.every is not None for pulse in pulses):
            raise ModelError(
                "Cannot tell whether the pulses always leave these formulas unchanged. Ask with "
                "pulses=False, and check each pulse with after()."
            )
        return None

    def _against_instant(self, time: sp.Expr) -> Point | None:
        gaps = self._gaps()
        for pulse in reversed(self._reader.model.pulses):
            fires = self._reader.fires(pulse, time)
            jump = {
                symbol: new._replace(value=sp.Piecewise((new.value, fires), (symbol, True)))
                for symbol, new in self._reader.jump(pulse).items()
            }
            gaps = [put(gap, jump) for gap in gaps]
        instant = self._along(Partial(time)).value
        now = {TIME: Partial(instant)}
        assumed = put(Partial(self._assumed), now).value
        if not can_hold(assumed):
            return None
        failure = counterexample(assumed, [_vanishes(put(self._along(x), now)) for x in gaps])
        return None if failure is None else failure | {TIME: instant}

    def _gaps(self) -> list[Partial]:
        """How far each compartment is from its formula, which may hold others that jump."""
        formulas = self._formulas.items()
        return [x._replace(value=symbolic.symbol(name) - x.value) for name, x in formulas]


def _vanishes(x: Partial) -> Claim:
    return equal(x, Partial(sp.S.Zero))
