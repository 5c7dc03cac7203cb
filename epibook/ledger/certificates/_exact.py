"""A model with exact numbers: each decimal is the fraction that it spells."""

from collections.abc import Iterable, Sequence
from typing import TypeAlias

import sympy as sp

from ...errors import ModelError, brief
from ...formula import Expr
from ...model import ANNOTATIONS, EQUATIONS, SCHEDULED_PULSES, Consumer, Model
from ...simulation import _tolerances as tol
from .._domains import Partial, as_number, as_written, from_tree, made_of
from .._steps import by_cases, has_corner
from ._balls import Formulas

Time: TypeAlias = float | str
#: The places in ``model.pulses`` of those that fire at each time.
Stops: TypeAlias = dict[sp.Rational, list[int]]

CERTIFICATE = Consumer("A certificate", EQUATIONS | ANNOTATIONS | SCHEDULED_PULSES)

#: Each pulse costs a step, and a step some milliseconds.
MAX_PULSES = 100_000


class ExactModel:
    """The rates, the jumps and their Jacobians, ready for balls, and the pulses' exact times."""

    def __init__(self, model: Model) -> None:
        if not isinstance(model, Model):
            raise ModelError(f"A certificate needs a Model first, but it got {brief(model)}.")
        CERTIFICATE.accept(model)
        self.model = model
        self.size = len(model.compartments)
        self.symbols = [sp.Symbol(name, real=True) for name in ("t", *model.compartments)]
        system = model.system
        self.rate_formulas, self.rates, self.jacobian = self._vector(system.rates)
        jumps = [self._vector(system.after(jump)) for jump in system.jumps]
        self.jump_formulas = [formulas for formulas, _, _ in jumps]
        self.jumps = [(jump, jacobian) for _, jump, jacobian in jumps]

    def _vector(self, trees: Sequence[Expr]) -> tuple[sp.Matrix, Formulas, Formulas]:
        """Some formulas in SymPy, the same for balls, and their Jacobian."""
        parts = self._read(trees)
        vector = sp.Matrix([part.value for part in parts])
        if vector.has(sp.floor, sp.ceiling):
            raise ModelError(
                "A certificate needs smooth formulas, without floor or %. Hold a rate that "
                "switches in a compartment of its own, and switch it with a Pulse."
            )
        cases = vector.applyfunc(lambda x: x.replace(has_corner, by_cases))
        jacobian = Formulas(self.symbols, cases.jacobian(self.symbols[1:]))
        # What the formulas still show is checked as they are computed.
        shown = made_of(sp.true, map(as_written, vector)).defined
        needs = sp.And.make_args(made_of(sp.true, parts).defined) - sp.And.make_args(shown)
        return vector, Formulas(self.symbols, cases, sp.And(*needs)), jacobian

    def _read(self, trees: Sequence[Expr]) -> list[Partial]:
        numbers = {k: x for k, x in self.model.params.items() if isinstance(x, float)}
        known = {k: Partial(sp.Rational(repr(float(x)))) for k, x in numbers.items()}
        known |= {symbol.name: Partial(symbol) for symbol in self.symbols}

        def read(tree: Expr) -> Partial:
            x = from_tree(tree, known.__getitem__)
            return x._replace(value=as_number(x.value))

        for name, tree in self.model.system.needed(trees).items():
            known[name] = read(tree)
        return list(map(read, trees))

    def expression(self, formula: Time) -> Partial:
        """A formula or a number, in ``t`` and the compartments."""
        return self._read([self.model.system.parse(str(formula))])[0]

    def formulas(self, formulas: Iterable[Time]) -> Formulas:
        """Formulas or numbers, ready for balls."""
        parts = list(map(self.expression, formulas))
        return Formulas(self.symbols, [x.value for x in parts], made_of(sp.true, parts).defined)

    def time(self, formula: Time) -> sp.Rational:
        time = self.expression(formula).value
        if not time.is_Rational or time < 0:
            raise ModelError(
                f"A certificate's times are fractions from 0 up, not {brief(formula)}."
            )
        return time

    def schedule(self) -> list[tuple[list[sp.Rational], sp.Rational | None]]:
        """For each pulse, its first times and its period."""
        found = []
        for pulse in self.model.pulses:
            every = None if pulse.every is None else self.time(pulse.every)
            firsts = list(map(self.time, pulse.at)) if isinstance(pulse.at, tuple) else [every]
            found.append((firsts, every))
        return found

    def stops(self, t_end: sp.Rational, kept: Iterable[sp.Rational]) -> Stops:
        """The start, the end, the kept times and every pulse, each with the pulses that fire then.

        Times that are equal up to rounding are one instant, as they are for the solvers: 52 times
        the float 1/52 is a little over 1, and yet that pulse belongs to the first year.
        """
        asked = {sp.S.Zero, t_end, *kept}
        fired = self._pulses(t_end + sp.Rational(tol.rounding(float(t_end), float(t_end))))
        stops: Stops = {}
        for instant in _instants([*asked, *fired], t_end):
            pulses = sorted({index for time in instant for index in fired.get(time, [])})
            named = [time for time in instant if time in asked]
            if pulses and len(named) > 1:
                raise ModelError(
                    f"The times {float(named[0])!r} and {float(named[1])!r} are one instant, that "
                    "of a pulse. Ask for only one of them."
                )
            stops |= {time: pulses for time in named or instant[:1]}
        return stops

    def _pulses(self, last: sp.Rational) -> Stops:
        fired: Stops = {}
        for index, (firsts, every) in enumerate(self.schedule()):
            for first in (time for time in firsts if time <= last):
                count = 1 if every is None else int((last - first) / every) + 1
                if count > MAX_PULSES:
                    raise ModelError(f"A certificate takes at most {MAX_PULSES:,} pulses.")
                for k in range(count):
                    fired.setdefault(first + k * (every or 0), []).append(index)
        return fired


def same_instant(first: sp.Rational, second: sp.Rational, t_end: sp.Rational) -> bool:
    """Whether two times of a run are equal up to rounding."""
    return float(abs(first - second)) <= tol.rounding(float(max(first, second)), float(t_end))


def _instants(times: Iterable[sp.Rational], t_end: sp.Rational) -> list[list[sp.Rational]]:
    instants: list[list[sp.Rational]] = []
    for time in sorted(set(times)):
        if not (instants and same_instant(instants[-1][-1], time, t_end)):
            instants.append([])
        instants[-1].append(time)
    return instants
