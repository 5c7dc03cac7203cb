"""SymPy expressions evaluated on Arb's balls, and on power series whose coefficients are balls."""

import operator
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import reduce
from typing import TypeAlias

import sympy as sp
from flint import arb, arb_series, ctx, fmpq
from sympy.logic.boolalg import Boolean

from ...errors import ModelError
from ...formula._operations import column
from .._steps import by_cases, has_corner

Enclosure: TypeAlias = arb | arb_series
Known: TypeAlias = dict[sp.Expr, Enclosure]

#: Bits in a ball's midpoint. Rounding then lies far below the error of truncation.
PRECISION = 128

_FUNCTIONS = column("ball", "A certificate")


class NotSmooth(ArithmeticError):
    """A ball reaches across a switch, a pole or the edge of a function's domain."""


@contextmanager
def working(terms: int = 1) -> Iterator[None]:
    """Set Arb's precision and the length of its series, which are global, for a while."""
    saved = ctx.prec, ctx.cap
    ctx.prec = PRECISION
    ctx.cap = terms
    try:
        yield
    finally:
        ctx.prec, ctx.cap = saved


def ball(number: sp.Rational) -> arb:
    """A ball around a rational number."""
    return arb(fmpq(int(number.p), int(number.q)))


def coefficients(x: Enclosure, count: int) -> list[arb]:
    """The first coefficients of a series, or of a constant."""
    known = x.coeffs() if isinstance(x, arb_series) else [x]
    return [*known, *[arb(0)] * count][:count]


class Formulas:
    """Expressions in some symbols. A part that they share is evaluated once.

    They have values only where ``defined`` holds, which stands for the terms that SymPy cancelled.
    """

    _defined: Boolean = sp.true

    def __init__(
        self,
        symbols: Sequence[sp.Symbol],
        expressions: Sequence[sp.Expr],
        defined: Boolean = sp.true,
    ) -> None:
        self._symbols = list(symbols)
        self._expressions = [sp.S(expression) for expression in expressions]
        self._defined = defined

    def __call__(self, *arguments: Enclosure) -> list[Enclosure]:
        known = dict(zip(self._symbols, arguments, strict=True))
        try:
            if not truth(self._defined, known, strictly=False):
                raise NotSmooth
            values = [_value(expression, known) for expression in self._expressions]
        except (ValueError, ZeroDivisionError) as error:
            if isinstance(error, ModelError):
                raise
            raise NotSmooth from error
        return list(map(_finite, values))


def _finite(x: Enclosure) -> Enclosure:
    if not coefficients(x, 1)[0].is_finite():
        raise NotSmooth
    return x


def truth(condition: Boolean, known: Known, strictly: bool = True) -> bool | None:
    """Whether a condition holds throughout some balls, fails throughout, or None.

    With ``strictly``, a comparison whose sides may be equal is None, as it may be a switch.
    """
    if condition in (sp.true, sp.false):
        return bool(condition)
    if isinstance(condition, sp.Rel):
        try:
            gap = coefficients(_finite(_value(condition.lhs - condition.rhs, known)), 1)[0]
        except (NotSmooth, ZeroDivisionError):
            return None
        signs = [sign for sign, out in ((-1, gap >= 0), (1, gap <= 0)) if not out]
        if gap.contains(0):
            if strictly:
                return None
            signs.append(0)
        answers = {bool(type(condition)(sign, 0)) for sign in signs}
        return answers.pop() if len(answers) == 1 else None
    if isinstance(condition, sp.ITE):
        return truth(condition.to_nnf(), known, strictly)
    parts = [truth(part, known, strictly) for part in condition.args]
    if isinstance(condition, sp.Not):
        return None if parts[0] is None else not parts[0]
    decisive = isinstance(condition, sp.Or)
    if decisive in parts:
        return decisive
    return None if None in parts else not decisive


def _value(x: sp.Expr, known: Known) -> Enclosure:
    if x not in known:
        known[x] = _compute(x, known)
    return known[x]


def _compute(x: sp.Expr, known: Known) -> Enclosure:
    if x.is_Rational:
        return ball(x)
    if x is sp.pi or x is sp.E:
        return arb.pi() if x is sp.pi else arb(1).exp()
    if isinstance(x, sp.Piecewise):
        return _value(_branch(x, known), known)
    if has_corner(x):
        return _value(by_cases(x), known)
    if isinstance(x, sp.Heaviside | sp.sign):
        return _value(x.rewrite(sp.Piecewise), known)
    parts = [_value(part, known) for part in x.args]
    if x.is_Add or x.is_Mul:
        return reduce(operator.add if x.is_Add else operator.mul, parts)
    if x.is_Pow and x.exp.is_Integer:
        power = reduce(operator.mul, [parts[0]] * abs(int(x.exp)))
        return power if x.exp > 0 else 1 / _finite(power)
    parts = list(map(_finite, parts))  # or atan and sin would give 1/0 a finite value
    if x.is_Pow:
        return (parts[0].log() * parts[1]).exp()
    if type(x).__name__ in _FUNCTIONS:
        return _FUNCTIONS[type(x).__name__](*parts)
    raise ModelError(f"A certificate needs smooth formulas, and cannot enclose {x}.")


def _branch(x: sp.Piecewise, known: Known) -> sp.Expr:
    for value, test in x.args:
        holds = truth(test, known)
        if holds is None:
            break
        if holds:
            return value
    raise NotSmooth
