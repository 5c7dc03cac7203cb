"""Whether a condition follows from some assumptions, for all real values of their symbols.

Every answer is positive: a proof, or a point that was checked. All else is an error.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import sympy as sp
from sympy.logic.boolalg import Boolean

from ..errors import ModelError
from ._domains import REMEMBERED, Partial, made_of, undefined, whole
from ._points import Point, describe, point_near
from ._reals import ORDERS, Denial, Undecided, is_algebraic, solution

#: A short cut asks Z3 only about pieces with at most this many symbols.
FEW_SYMBOLS = 4
#: An error quotes at most this many characters of a formula.
QUOTED = 200


class Claim(NamedTuple):
    """A condition to decide. It must be defined wherever it is claimed."""

    condition: Partial
    #: An identity is claimed only where none of its divisors is zero.
    identity: bool = False


def equal(left: Partial, right: Partial) -> Claim:
    """The identity of two expressions."""
    sides = [whole(left), whole(right)]
    for side in sides:
        if side.defined is sp.false:
            raise undefined(side.value)
    return Claim(made_of(sp.Eq(left.value, right.value), sides), identity=True)


def counterexample(assumed: Boolean, claims: Sequence[Claim]) -> Point | None:
    """Exact values that meet the assumptions and break a claim, or None if all are proved."""
    if not claims:
        raise ModelError("The list is empty, so there is nothing to decide.")
    require_possible(assumed)
    doubts = []
    for claim in claims:
        try:
            point = _against(assumed, claim)
        except ModelError as doubt:  # a later claim may still be plainly false
            doubts.append(doubt)
            continue
        if point is not None:
            return point
    if doubts:
        raise doubts[0]
    return None


def _against(assumed: Boolean, claim: Claim) -> Point | None:
    """First what is evident, then Z3, whose "no solution" is a proof and whose point is a hint."""
    condition = whole(claim.condition)
    excused = condition.divisors if claim.identity else sp.true
    needed = condition.domain if claim.identity else condition.defined
    gaps = [x for x in sp.ordered(sp.And.make_args(needed)) if not follows(assumed & excused, x)]
    for part in sp.ordered(sp.And.make_args(condition.value)):
        if _evident(assumed, part):
            continue
        try:
            hint = solution(sp.And(assumed, excused, *gaps, Denial(part)))
        except Undecided:
            hint = {}
        if hint is None:
            continue
        point = point_near(sp.And(assumed, condition.defined, ~part), hint)
        if point is not None:
            return {x: point.get(x, sp.S.One) for x in sorted(part.free_symbols, key=str)}
        if not gaps and not (isinstance(part, sp.Eq) and sp.simplify(part.lhs - part.rhs) == 0):
            raise ModelError(
                f"Exact algebra can neither prove nor refute {str(part)[:QUOTED]}. Split it into "
                "smaller steps: give a large piece a name, or show it equal to a sum of terms "
                "with plain signs."
            )
    if gaps:
        raise _undefined(assumed, gaps[0])
    require_defined_somewhere(assumed, excused)
    return None


def _undefined(assumed: Boolean, needed: Boolean) -> ModelError:
    try:
        point = point_near(sp.And(assumed, ~needed), solution(assumed & ~needed, orders=1) or {})
    except Undecided:
        point = None
    at = {x: value for x, value in (point or {}).items() if x in needed.free_symbols}
    where = f"is undefined at {describe(at)}" if at else "may be undefined"
    if needed is sp.false:
        where = "is undefined at those values"
    return ModelError(
        f"The condition {where}: it needs {str(needed)[:QUOTED]}. Assume that no divisor is zero, "
        "that logarithms and roots have positive arguments, and that what has a rate is smooth."
    )


def follows(assumed: Boolean, claim: Boolean) -> bool:
    """Whether a claim was proved. False says only that it was not."""
    return all(_follows(assumed, part) for part in sp.And.make_args(claim))


@lru_cache(maxsize=REMEMBERED)
def _follows(assumed: Boolean, claim: Boolean) -> bool:
    if claim in sp.And.make_args(assumed) or _evident(assumed, claim):
        return True
    return _never(sp.And(assumed, Denial(claim)), ORDERS)


def _never(condition: Boolean, orders: int) -> bool:
    try:
        return solution(condition, orders) is None
    except Undecided:
        return False


@lru_cache(maxsize=REMEMBERED)
def can_hold(condition: Boolean) -> bool:
    """Whether some values meet a condition, which must include its own domain."""
    for orders in (1, ORDERS):  # a guess is often quicker than Z3's further tries
        try:
            hint = solution(condition, orders)
        except Undecided:
            hint = {}
        else:
            if hint is None or is_algebraic(condition):
                return hint is not None
        if point_near(condition, hint) is not None:
            return True
        if hint:
            break
    raise ModelError(
        f"Exact algebra found no values that meet {str(condition)[:QUOTED]}, and could not show "
        "that there are none. The assumptions may contradict each other, and anything would "
        "follow from them. Simplify them, or give a large piece a name with free=."
    )


def require_possible(assumed: Boolean) -> None:
    """Refuse assumptions that no values are known to meet."""
    if not can_hold(assumed):
        raise ModelError(
            "The assumptions contradict each other, so anything would follow from them. "
            "To show that a case is empty, use ~algebra.possible(condition)."
        )


def require_defined_somewhere(assumed: Boolean, defined: Boolean) -> None:
    """Refuse a formula that the assumptions leave without any value."""
    if defined is sp.true or point_near(assumed & defined, _example(assumed)) is not None:
        return
    if not can_hold(assumed & defined):
        raise ModelError(
            "The formula is undefined for all values that meet the assumptions. Look for a "
            "division by zero."
        )


@lru_cache(maxsize=REMEMBERED)
def _example(assumed: Boolean) -> Point:
    try:
        return solution(assumed, orders=1) or {}
    except Undecided:
        return {}


def _evident(assumed: Boolean, claim: Boolean) -> bool:
    """Short cuts, for formulas with more symbols than Z3 can manage. They presume the domain."""
    if isinstance(claim, sp.Eq):
        numerator, _ = sp.together(claim.lhs - claim.rhs).as_numer_denom()
        return bool(sp.expand(numerator) == 0)
    if not claim.is_Relational:
        return claim is sp.true
    if len(claim.free_symbols) <= FEW_SYMBOLS or claim.has(sp.Piecewise):
        return False
    signs = _Signs(assumed)
    if isinstance(claim, sp.Ne):
        return signs.nonzero(claim.lhs - claim.rhs)
    return signs.positive_sum(claim.gts - claim.lts, strict=isinstance(claim, sp.Gt | sp.Lt))


class _Signs:
    """Signs that follow from those of an expression's terms and factors."""

    def __init__(self, assumed: Boolean) -> None:
        self._assumed = sp.And.make_args(assumed)
        self._known: dict[tuple[sp.Expr, bool], bool] = {}

    def nonzero(self, x: sp.Expr) -> bool:
        if x.is_Mul:
            return all(map(self.nonzero, x.args))
        if x.is_Pow:
            return self.nonzero(x.base)
        return self.positive_sum(x, strict=True) or self.positive_sum(-x, strict=True)

    def positive_sum(self, x: sp.Expr, strict: bool) -> bool:
        """As `positive`, but terms may also cancel over a common denominator."""
        if self.positive(x, strict):
            return True
        above, below = sp.together(x).as_numer_denom()
        return self.positive(below, True) and self.positive(sp.expand(above), strict)

    def positive(self, x: sp.Expr, strict: bool) -> bool:
        if (x, strict) not in self._known:
            self._known[x, strict] = self._by_parts(x, strict) or self._by_z3(x, strict)
        return self._known[x, strict]

    def _by_parts(self, x: sp.Expr, strict: bool) -> bool:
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

    def _by_z3(self, x: sp.Expr, strict: bool) -> bool:
        if x.is_Rational or len(x.free_symbols) > FEW_SYMBOLS:
            return False
        relevant = [fact for fact in self._assumed if fact.free_symbols & x.free_symbols]
        return _never(sp.And(*relevant, Denial(x > 0 if strict else x >= 0)), orders=1)
