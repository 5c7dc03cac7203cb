"""SymPy conditions as questions for Z3, which decides polynomial inequalities exactly.

The method is cylindrical decomposition (Jovanović and de Moura, "Solving non-linear arithmetic",
IJCAR 2012). A value of any other function becomes a new unknown, bound by facts that are true of
that function. So "no solution" is always right, and a solution must be checked again.
"""

import itertools
import operator
from collections.abc import Callable
from functools import reduce

import sympy as sp
import z3
from flint import arb
from sympy.logic.boolalg import Boolean, BooleanFunction

from ..errors import ModelError
from .certificates._balls import Formulas, NotSmooth, working

#: Z3's own count of its work, which unlike a clock is the same on every machine: under a second.
WORK_LIMIT = 200_000
#: The work depends hugely on the order of the unknowns, so many short tries beat one long one.
ORDERS = 40
#: Z3 does not count its work on algebraic numbers, so a clock stands behind the count.
MILLISECONDS_LIMIT = 20_000
#: exp(k x) is written as a power of exp(x) up to this k. Higher degrees slow Z3 too much.
HIGHEST_POWER = 8
#: Z3 is told a constant such as exp(1) to this many digits. Longer fractions slow it.
DIGITS = 20
#: The functions of which `_Translator._properties` knows something.
_TOLD = (sp.log, sp.sin, sp.cos, sp.tanh, sp.cosh, sp.floor, sp.ceiling)


class Undecided(Exception):
    """Z3 reached the limit of its work."""


def solution(condition: Boolean, orders: int = ORDERS) -> dict[sp.Symbol, sp.Expr] | None:
    """Rational values at or near a point where a condition may hold, or None if it never does."""
    translator = _Translator(condition)
    question = [translator.truth(condition), *translator.facts]
    for order in range(orders):
        tactic = z3.Tactic("qfnra-nlsat", translator.context)
        solver = z3.With(tactic, shuffle_vars=order > 0, seed=order).solver()
        solver.set(rlimit=WORK_LIMIT, timeout=MILLISECONDS_LIMIT)
        solver.add(question)
        answer = solver.check()
        if answer == z3.unsat:
            return None
        if answer == z3.sat:
            break
    else:
        raise Undecided
    point = {}
    for symbol in sorted(condition.free_symbols, key=str):
        value = solver.model().eval(translator.number(symbol), model_completion=True)
        if z3.is_algebraic_value(value):
            value = value.approx(DIGITS)
        point[symbol] = sp.Rational(value.numerator_as_long(), value.denominator_as_long())
    return point


def is_algebraic(condition: Boolean) -> bool:
    """Whether Z3 is told all about a condition, so that its "there is a solution" is a proof."""
    for x in sp.preorder_traversal(condition):
        if x.is_Pow:
            is_root = x.exp.is_Rational and x.exp > 0 and not x.is_number
            known = x.exp.is_Integer or is_root
        elif x.is_Symbol:
            known = x.assumptions0 == {"commutative": True}
        else:
            plain = sp.Rational | sp.Add | sp.Mul | sp.Abs | sp.Min | sp.Max | sp.Piecewise
            known = isinstance(x, plain) or not isinstance(x, sp.Expr)
        if not known:
            return False
    return True


def enclosure(number: sp.Expr) -> arb | None:
    """A ball that surely holds a constant, or None if it is not known to be real."""
    if number.free_symbols:
        return None
    try:
        with working():
            return Formulas([], [number])()[0]
    except (NotSmooth, ModelError):
        return None


class Denial(BooleanFunction):
    """True wherever a condition is false or undefined. SymPy's Not would lose the second case."""


class _Translator:
    """One condition's unknowns, and the facts known of them."""

    def __init__(self, condition: Boolean) -> None:
        self.context = z3.Context()  # a fresh one, so that earlier questions do not steer this one
        self.facts: list[z3.BoolRef] = []
        self._known: dict[sp.Expr, z3.ArithRef] = {}
        self._exponentials: list[tuple[z3.ArithRef, z3.ArithRef]] = []
        self._units: dict[sp.Expr, sp.Rational] = {}
        for power in condition.atoms(sp.exp):
            for factor, term in _terms(power.exp):
                self._units[term] = sp.gcd(self._units.get(term, 0), factor)

    def truth(self, condition: Boolean) -> z3.BoolRef:
        if isinstance(condition, sp.logic.boolalg.BooleanAtom):
            return z3.BoolVal(bool(condition), self.context)
        if isinstance(condition, sp.Gt | sp.Ge | sp.Lt | sp.Le):
            above = condition.gts.args if isinstance(condition.gts, sp.Min) else [condition.gts]
            below = condition.lts.args if isinstance(condition.lts, sp.Max) else [condition.lts]
            compare = operator.gt if isinstance(condition, sp.Gt | sp.Lt) else operator.ge
            return z3.And([self._relation(a - b, compare) for a in above for b in below])
        if isinstance(condition, sp.Eq | sp.Ne):
            compare = operator.eq if isinstance(condition, sp.Eq) else operator.ne
            return self._relation(condition.lhs - condition.rhs, compare)
        connective = {sp.And: z3.And, sp.Or: z3.Or, sp.Not: z3.Not, Denial: z3.Not, sp.ITE: z3.If}
        return connective[type(condition)](*map(self.truth, condition.args))

    def _relation(self, difference: sp.Expr, compare: Callable[..., z3.BoolRef]) -> z3.BoolRef:
        """``difference`` against zero. It is false where a divisor vanishes."""
        for part in sp.preorder_traversal(difference):
            if isinstance(part, sp.Piecewise):  # by cases, since a branch may guard a divisor
                answer = z3.BoolVal(False, self.context)
                for value, test in reversed(part.args):
                    branch = self._relation(difference.xreplace({part: value}), compare)
                    answer = z3.If(self.truth(test), branch, answer)
                return answer
        if difference.has(sp.nan, sp.zoo):
            return z3.BoolVal(False, self.context)
        above, below = map(self.number, difference.as_numer_denom())
        if z3.is_rational_value(below):
            return compare(above / below, 0)
        return z3.Or(z3.And(below > 0, compare(above, 0)), z3.And(below < 0, compare(-above, 0)))

    def number(self, x: sp.Expr) -> z3.ArithRef:
        if x not in self._known:
            self._known[x] = self._translate(x)
        return self._known[x]

    def _translate(self, x: sp.Expr) -> z3.ArithRef:
        if x.is_Rational:
            return z3.RealVal(str(x), self.context)
        if x.is_Add or x.is_Mul:
            return reduce(operator.add if x.is_Add else operator.mul, map(self.number, x.args))
        if x.is_Pow and x.exp.is_Integer:
            power = reduce(operator.mul, [self.number(x.base)] * abs(int(x.exp)))
            return power if x.exp > 0 else 1 / power
        if isinstance(x, sp.Abs):
            return z3.Abs(self.number(x.args[0]))
        if isinstance(x, sp.Min | sp.Max):
            first = operator.le if isinstance(x, sp.Min) else operator.ge
            return reduce(lambda a, b: z3.If(first(a, b), a, b), map(self.number, x.args))
        if isinstance(x, sp.exp):
            return self._exponential(x)
        return self._unknown(x)

    def _unknown(self, x: sp.Expr) -> z3.ArithRef:
        y = z3.Real(f"y{len(self._known)}", self.context)
        self._known[x] = y
        ball = enclosure(x)
        if ball is not None and ball.rad() * 10 ** (DIGITS + 1) < abs(ball):
            near = sp.Rational(ball.mid().str(DIGITS + 2, radius=False))
            slack = abs(near) / 10**DIGITS
            self.facts += [y >= self.number(near - slack), y <= self.number(near + slack)]
        elif x.args:
            self.facts += self._properties(x, y)
        return y

    def _exponential(self, x: sp.Expr) -> z3.ArithRef:
        """exp(2a - b) is exp(a)^2/exp(b), so that Z3 knows the law of exponents."""
        factors = []
        for factor, term in _terms(x.exp):
            unit = self._units.get(term, factor)
            count = factor / unit
            if not count.is_Integer or abs(count) > HIGHEST_POWER:
                unit = abs(factor)
            factors.append(sp.Pow(sp.exp(unit * term), factor / unit, evaluate=False))
        if len(factors) == 1 and factors[0].exp == 1:
            y = self._unknown(x)
        else:
            y = reduce(operator.mul, map(self.number, factors))
        a = self.number(x.exp)
        self.facts += [y > 0, y >= 1 + a, y * (1 - a) <= 1]
        self.facts.append(z3.Implies(a != 0, z3.And(y > 1 + a, y * (1 - a) < 1)))
        for b, other in self._exponentials:
            self.facts += [(a < b) == (y < other), (a == b) == (y == other)]
        self._exponentials.append((a, y))
        return y

    def _properties(self, x: sp.Expr, y: z3.ArithRef) -> list[z3.BoolRef]:
        """What is known of the value y of a function."""
        if isinstance(x, sp.exp) or not (x.is_Pow or isinstance(x, _TOLD)):
            return []
        a = self.number(x.args[0])
        if isinstance(x, sp.log):
            strict = z3.Implies(a != 1, z3.And(y < a - 1, a * y > a - 1))
            return [z3.Implies(a > 0, z3.And(y <= a - 1, a * y >= a - 1, strict))]
        if isinstance(x, sp.sin | sp.cos):
            partner = (sp.cos if isinstance(x, sp.sin) else sp.sin)(x.args[0])
            other = self.number(partner)
            return [y * y + other * other == 1]
        if isinstance(x, sp.tanh):
            return [y > -1, y < 1, (a > 0) == (y > 0), (a == 0) == (y == 0)]
        if isinstance(x, sp.floor):
            return [y <= a, a < y + 1]
        if isinstance(x, sp.ceiling):
            return [y - 1 < a, a <= y]
        if isinstance(x, sp.cosh):
            return [y >= 1]
        if x.is_Pow and x.exp.is_Rational and x.exp > 0:
            left = reduce(operator.mul, itertools.repeat(y, x.exp.q))
            return [z3.Implies(a >= 0, z3.And(y >= 0, left == self.number(x.base**x.exp.p)))]
        if x.is_Pow:
            growth = (a - 1) * self.number(x.exp)  # has the sign of the power's logarithm
            signs = z3.And(y > 0, (growth > 0) == (y > 1), (growth < 0) == (y < 1))
            return [z3.Implies(a > 0, signs)]
        return []


def _terms(exponent: sp.Expr) -> list[tuple[sp.Rational, sp.Expr]]:
    """A sum as pairs of a rational factor and the rest."""
    return [term.as_coeff_Mul() for term in sp.Add.make_args(sp.expand(exponent))]
