"""Whether a condition follows from some assumptions, for all real values of their symbols."""

import contextlib
import random
from typing import Any, TypeAlias

import sympy as sp

from ..errors import ModelError
from ._reals import Denial, Undecided, solution

Point: TypeAlias = dict[sp.Symbol, sp.Expr]

#: A short cut asks Z3 only about pieces with at most this many symbols.
FEW_SYMBOLS = 4
#: How many simple points are tried as counterexamples, where Z3's own point is not one.
GUESSES = 300
_SIMPLE = [
    sp.Rational(x) for x in ("0", "1", "2", "3", "5", "10", "1/2", "1/3", "1/10", "-1", "-2")
]


def counterexample(assumed: Any, claim: Any) -> Point | None:
    """Exact values that meet the assumptions and break the claim, or None if there are none."""
    for part in sp.And.make_args(claim):
        if _evident(assumed, part):
            continue
        try:
            hint = solution(sp.And(assumed, Denial(part)))
            if hint is None:
                continue
        except Undecided:
            hint = {}
        point = _confirmed(assumed, part, hint)
        if point is not None:
            return point
        if not (isinstance(part, sp.Eq) and sp.simplify(part.lhs - part.rhs) == 0):
            raise ModelError(_undecided(part, hint))
    return None


def require_possible(assumed: Any) -> None:
    """Refuse assumptions that contradict each other, since everything would follow from them."""
    with contextlib.suppress(Undecided):
        if solution(assumed, orders=1) is None:
            raise ModelError(
                "The assumptions contradict each other, so anything would follow from them. "
                "To show that a case is empty, use ~algebra.possible(condition)."
            )


def _undecided(claim: Any, hint: Point) -> str:
    if hint and claim.is_Relational and (claim.lhs - claim.rhs).subs(hint).has(sp.nan, sp.zoo):
        return f"The condition is undefined at {describe(hint)}. Assume that no divisor is zero."
    return (
        f"Exact algebra can neither prove nor refute {str(claim)[:200]}. Split it into smaller "
        "steps: give a large piece a name, or show it equal to a sum of terms with plain signs."
    )


def describe(point: Point) -> str:
    return ", ".join(f"{symbol} = {value}" for symbol, value in point.items())


def _evident(assumed: Any, claim: Any) -> bool:
    """Short cuts, for formulas with more symbols than Z3 can manage."""
    if isinstance(claim, sp.Eq):
        numerator, _ = sp.together(claim.lhs - claim.rhs).as_numer_denom()
        return bool(sp.expand(numerator) == 0)
    if not isinstance(claim, sp.Gt | sp.Ge | sp.Lt | sp.Le):
        return bool(claim is sp.true)
    excess = claim.gts - claim.lts
    if len(excess.free_symbols) <= FEW_SYMBOLS or excess.has(sp.Piecewise):
        return False
    signs = _Signs(assumed)
    strict = isinstance(claim, sp.Gt | sp.Lt)
    if signs.positive(excess, strict):
        return True
    above, below = sp.together(excess).as_numer_denom()
    return signs.positive(below, True) and signs.positive(sp.expand(above), strict)


class _Signs:
    """Signs that follow from those of an expression's terms and factors."""

    def __init__(self, assumed: Any) -> None:
        self._assumed = sp.And.make_args(assumed)
        self._known: dict[tuple[Any, bool], bool] = {}

    def positive(self, x: Any, strict: bool) -> bool:
        if (x, strict) not in self._known:
            self._known[x, strict] = self._by_parts(x, strict) or self._by_z3(x, strict)
        return self._known[x, strict]

    def _by_parts(self, x: Any, strict: bool) -> bool:
        if x.is_Rational:
            return bool(x > 0 if strict else x >= 0)
        if x.is_Mul:
            return all(self.positive(factor, strict) for factor in x.args)
        if x.is_Add:
            if not all(self.positive(term, False) for term in x.args):
                return False
            return not strict or any(self.positive(term, True) for term in x.args)
        if x.is_Pow and x.exp.is_Rational:
            return self.positive(x.base, strict or bool(x.exp < 0))
        return isinstance(x, sp.exp)

    def _by_z3(self, x: Any, strict: bool) -> bool:
        if x.is_Rational or len(x.free_symbols) > FEW_SYMBOLS:
            return False
        relevant = [fact for fact in self._assumed if fact.free_symbols & x.free_symbols]
        try:
            return (
                solution(sp.And(*relevant, Denial(x > 0 if strict else x >= 0)), orders=1) is None
            )
        except Undecided:
            return False


def _confirmed(assumed: Any, claim: Any, hint: Point) -> Point | None:
    """A counterexample checked by substitution: Z3's own point, or a simple one near it."""
    symbols = sorted(assumed.free_symbols | claim.free_symbols, key=str)
    point = dict.fromkeys(symbols, sp.S.One) | hint
    chance = random.Random(0)
    trial = point
    for _ in range(GUESSES):
        if _value(assumed, trial):
            point = trial
            if _value(claim, point) is False:
                return {x: point[x] for x in symbols if x in claim.free_symbols}
        if not symbols:
            break
        trial = point | {chance.choice(symbols): chance.choice(_SIMPLE)}
    return None


def _value(condition: Any, point: Point) -> bool | None:
    """A condition's truth at a point, or None if it is undefined there or too close to call."""
    try:
        value = condition.xreplace(point)
    except (TypeError, ValueError):  # SymPy refuses to order what is not a real number
        return None
    if isinstance(condition, sp.Eq | sp.Ne):
        gap = (condition.lhs - condition.rhs).xreplace(point)
        if not (gap.is_real and (gap.is_zero or gap.is_positive or gap.is_negative)):
            return None
        return bool(gap.is_zero) == isinstance(condition, sp.Eq)
    return bool(value) if value in (sp.true, sp.false) else None
