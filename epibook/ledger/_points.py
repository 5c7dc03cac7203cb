"""Exact points at which a condition holds, each checked by substitution."""

import random
from contextlib import suppress
from typing import TypeAlias

import sympy as sp
from sympy.logic.boolalg import Boolean, BooleanAtom

from ._reals import enclosure

Point: TypeAlias = dict[sp.Symbol, sp.Expr]

#: How many points are tried, where Z3's own is not one. Each costs about a millisecond.
GUESSES = 300
#: A counterexample reads best in round numbers, and boundaries lie at them.
_SIMPLE = [
    sp.Rational(x) for x in ("0", "1", "2", "3", "5", "10", "1/2", "1/3", "1/10", "-1", "-2")
]
#: Thresholds between rates may lie decades from 1, so a guess is also scaled.
_FACTORS = [sp.Rational(x) for x in ("1/1000", "1/10", "1/2", "2", "10", "1000")]


def point_near(condition: Boolean, hint: Point) -> Point | None:
    """A point at which a condition is surely true, or None if none was found.

    From the hint, one symbol of a failing part changes at a time, and a change is kept unless
    more parts fail after it: the min-conflicts heuristic.
    """
    parts = list(sp.ordered(sp.And.make_args(condition)))
    symbols = sorted(condition.free_symbols, key=str)
    point = {symbol: hint.get(symbol, sp.S.One) for symbol in symbols}
    failing = [part for part in parts if not truth(part, point)]
    chance = random.Random(0)
    for _ in range(GUESSES):
        strays = [x for x in symbols if not _suits(x, point[x])]
        if not failing and not strays:
            return point
        part = chance.choice(failing or [sp.true])
        choices = strays or sorted(part.free_symbols, key=str)
        if not choices:
            return None
        symbol = chance.choice(choices)
        trial = point | {symbol: _guess(symbol, part, point, chance)}
        touched = [x for x in parts if symbol in x.free_symbols]
        still = [x for x in failing if x not in touched]
        still += [x for x in touched if not truth(x, trial)]
        if len(still) <= len(failing):
            point = trial
            failing = still
    return None


def _suits(symbol: sp.Symbol, value: sp.Expr) -> bool:
    """Whether a value is what a user's ``Symbol("x", positive=True)`` says that it is."""
    return bool(sp.check_assumptions(value, symbol))


def _guess(symbol: sp.Symbol, part: Boolean, point: Point, chance: random.Random) -> sp.Expr:
    if isinstance(part, sp.Eq):  # no guess would hit q == exp(-b*T), so solve for q
        others = {x: value for x, value in point.items() if x != symbol}
        with suppress(TypeError, ValueError):  # SymPy refuses to order what is not a real number
            gap = (part.lhs - part.rhs).xreplace(others)
            slope = gap.diff(symbol)
            if slope.is_number and sign(slope):
                root = -gap.xreplace({symbol: sp.S.Zero}) / slope
                if sign(root) is not None:
                    return root
    return chance.choice([*_SIMPLE, *(factor * point[symbol] for factor in _FACTORS)])


def truth(condition: Boolean, point: Point) -> bool | None:
    """A condition's truth at a point, or None if it is undefined there or too close to call."""
    if isinstance(condition, BooleanAtom):
        return bool(condition)
    if condition.is_Relational:
        try:
            side = sign((condition.lhs - condition.rhs).xreplace(point))
        except (TypeError, ValueError):  # SymPy refuses to order what is not a real number
            return None
        return None if side is None else bool(condition.func(side, 0))
    if not isinstance(condition, sp.And | sp.Or):
        return truth(condition.to_nnf(simplify=False), point)
    parts = [truth(part, point) for part in condition.args]
    decisive = isinstance(condition, sp.Or)
    if decisive in parts:
        return decisive
    return None if None in parts else not decisive


def sign(number: sp.Expr) -> int | None:
    """The sign of a constant, or None if it is not real or too close to call."""
    if number.is_Rational:
        return int(sp.sign(number))
    ball = enclosure(number)
    if ball is None:
        return None
    if ball.contains(0):
        return 0 if sp.expand(number) == 0 else None
    return 1 if ball > 0 else -1


def describe(point: Point) -> str:
    return ", ".join(f"{symbol} = {value}" for symbol, value in point.items())
