"""Limits as t grows, found by rules whose every side condition is proved.

SymPy's ``limit`` takes parameters to be generic, and guesses at steps and oscillations. So it is
used only where Gruntz's algorithm is complete: on formulas made of t, exp and log ("On computing
limits in a symbolic manipulation system", ETH Zürich, 1996). The rest is the algebra of limits.

What keeps moving within known bounds, such as sin(t), becomes a *ripple*: a new symbol that may be
anywhere in [0, 1]. A formula then comes ever closer to its "limit", with the ripples' current
values put in. That interval is closed, so a sign proved all over it holds with room to spare.
"""

import sympy as sp
from sympy.core.function import PoleError
from sympy.logic.boolalg import Boolean

from ._decision import follows
from ._domains import as_written
from ._steps import STAIRCASES, pieces

INFINITIES = (sp.oo, -sp.oo)
#: Functions that are continuous wherever they are defined, and whose growth Gruntz can follow.
_SMOOTH = (sp.exp, sp.log, sp.atan, sp.tanh, sp.sinh, sp.cosh)
_WAVES = (sp.sin, sp.cos)


class UnknownLimit(Exception):
    """No rule applies."""


class Tail:
    """The behaviour of formulas for large t, for all parameters that meet some assumptions.

    A formula must be defined for all large t, and t must be the only symbol that moves.
    """

    def __init__(self, t: sp.Symbol, assumed: Boolean) -> None:
        self._t = t
        self._assumed = assumed
        self._ripples: dict[sp.Basic, sp.Dummy] = {}
        self._known: dict[sp.Expr, sp.Expr] = {}

    def limit(self, x: sp.Expr) -> sp.Expr:
        """An infinity, or an expression in the parameters and perhaps in ripples."""
        return self._limit(self._settled(x))

    def ripples_in(self, limit: sp.Expr) -> bool:
        return bool(limit.free_symbols & set(self._ripples.values()))

    def has_no_pole(self, x: sp.Expr) -> bool:
        """Whether a formula is bounded over every finite time: each piece is, edges included."""
        levelled = x.replace(lambda part: type(part) in STAIRCASES, self._sloped)
        return all(
            self._shown(~where | as_written(value).defined)
            for where, value in pieces(levelled, {self._t})
        )

    def _shown(self, claim: Boolean) -> bool:
        ranges = [(ripple >= 0) & (ripple <= 1) for ripple in self._ripples.values()]
        return follows(sp.And(self._assumed, *ranges), claim)

    def _ripple(self, source: sp.Basic) -> sp.Dummy:
        return self._ripples.setdefault(source, sp.Dummy(f"ripple{len(self._ripples)}"))

    # Steps, corners and waves give way to smooth formulas, from the inside out

    def _settled(self, x: sp.Expr) -> sp.Expr:
        """A formula without steps, equal to x for all large t at some values of its ripples."""
        if x == self._t or not x.has(self._t):
            return x
        if isinstance(x, sp.Piecewise):
            return self._branch(x)
        parts = [self._settled(part) for part in x.args]
        x = x.func(*parts)
        if not x.has(self._t):
            return x
        if type(x) in STAIRCASES:
            return self._stair(x)
        if isinstance(x, sp.Abs):
            side = self._sign(x.args[0])
            return x if side is None else side * x.args[0]
        if isinstance(x, sp.Min | sp.Max):
            return self._extreme(x)
        if type(x) in _WAVES and not self._converges(x.args[0]):
            return 2 * self._ripple(x) - 1
        return x

    def _branch(self, x: sp.Piecewise) -> sp.Expr:
        (value, test), *others = x.args
        taken = self._eventually(test)
        if taken:
            return self._settled(value)
        rest = self._settled(sp.Piecewise(*others)) if others else sp.nan
        if taken is False:
            return rest
        if not self._shown(as_written(value + rest).defined):  # the test may guard a pole
            raise UnknownLimit
        share = self._ripple(test)
        return share * self._settled(value) + (1 - share) * rest

    def _eventually(self, test: Boolean) -> bool | None:
        """Whether a test ends up true, ends up false, or None."""
        test = test.to_nnf(simplify=False)
        if test in (sp.true, sp.false):
            return bool(test)
        if test.is_Relational:
            if self._shown(test) or self._shown(~test):
                return self._shown(test)
            side = self._sign(self._settled(test.lhs - test.rhs))
            return None if side is None else bool(test.func(side, 0))
        parts = [self._eventually(part) for part in test.args]
        decisive = isinstance(test, sp.Or)
        if decisive in parts:
            return decisive
        return None if None in parts else not decisive

    def _stair(self, x: sp.Expr) -> sp.Expr:
        inside = x.args[0]
        level = self._limit(inside) if self._converges(inside) else sp.nan
        if level.is_number and level.is_real:
            side = self._sign(inside - level) if level.is_Integer else 0
            if side is not None and (level.is_Integer or self._shown(level > sp.floor(level))):
                return x.func(level + side * sp.S.Half)
        return self._sloped(x)

    def _sloped(self, x: sp.Expr) -> sp.Expr:
        """A staircase lies within 1 of its argument."""
        return x.args[0] + (1 if isinstance(x, sp.ceiling) else -1) * self._ripple(x)

    def _extreme(self, x: sp.Expr) -> sp.Expr:
        wanted = 1 if isinstance(x, sp.Max) else -1
        for part in x.args:
            if all(other == part or self._sign(part - other) == wanted for other in x.args):
                return part
        return x

    def _converges(self, x: sp.Expr) -> bool:
        try:
            limit = self._limit(x)
        except UnknownLimit:
            return False
        return limit not in INFINITIES and not self.ripples_in(limit)

    def _sign(self, x: sp.Expr) -> int | None:
        """The sign that a settled formula has for all large t, if that is known."""
        if x == 0:
            return 0
        try:
            limit = self._limit(x)
            if limit == 0 and self._is_exp_log(x):
                limit = self._limit(1 / x)
        except UnknownLimit:
            limit = sp.S.Zero
        return self._side(limit) or self._side(x)

    def _side(self, x: sp.Expr) -> int | None:
        """The sign that an expression has everywhere."""
        if x in INFINITIES:
            return 1 if x == sp.oo else -1
        return 1 if self._shown(x > 0) else -1 if self._shown(x < 0) else None

    # The algebra of limits

    def _limit(self, x: sp.Expr) -> sp.Expr:
        if x not in self._known:
            try:
                limit = self._by_parts(x)
            except UnknownLimit:
                limit = self._gruntz(x) if self._is_exp_log(x) else self._by_terms(x)
            if limit not in INFINITIES and not self._shown(as_written(limit).defined):
                raise UnknownLimit
            self._known[x] = limit
        return self._known[x]

    def _by_parts(self, x: sp.Expr) -> sp.Expr:
        if not x.has(self._t):
            return x
        if x == self._t:
            return sp.oo
        if x.is_Pow and not x.exp.is_Rational:
            if self._sign(x.base) != 1:
                raise UnknownLimit
            return self._function(sp.exp, self._limit(x.exp * sp.log(x.base)))
        if isinstance(x, sp.log) and self._limit(x.args[0]) == 0:
            return -sp.oo  # it is defined, so its argument comes from above
        limits = [self._limit(part) for part in x.args]
        if x.is_Add:
            return self._sum(limits)
        if x.is_Mul:
            return self._product(limits)
        if x.is_Pow:
            return self._power(x, limits[0])
        if isinstance(x, sp.Min | sp.Max):
            return x.func(*limits)
        return self._function(x.func, limits[0])

    def _sum(self, limits: list[sp.Expr]) -> sp.Expr:
        infinite = set(limits) & set(INFINITIES)
        if len(infinite) > 1:
            raise UnknownLimit
        return infinite.pop() if infinite else sp.Add(*limits)

    def _product(self, limits: list[sp.Expr]) -> sp.Expr:
        finite = sp.Mul(*(limit for limit in limits if limit not in INFINITIES))
        infinite = [limit for limit in limits if limit in INFINITIES]
        if not infinite:
            return finite
        side = self._side(finite)
        if side is None:  # nothing follows from 0 times infinity
            raise UnknownLimit
        return sp.Mul(side, *infinite)

    def _power(self, x: sp.Pow, base: sp.Expr) -> sp.Expr:
        if base in INFINITIES and x.exp < 0:
            return sp.S.Zero
        if base == 0 and x.exp < 0:
            side = self._side(x.base)
            if side is None:
                raise UnknownLimit
            return (side * sp.oo) ** -x.exp
        if base not in INFINITIES and not self._shown(as_written(base**x.exp).defined):
            raise UnknownLimit
        if x.exp < 0 and base not in INFINITIES and not self._shown(sp.Ne(base, 0)):
            raise UnknownLimit
        return base**x.exp

    def _function(self, function: type[sp.Function], inside: sp.Expr) -> sp.Expr:
        if function in (*_SMOOTH, sp.Abs) and inside in INFINITIES:
            return function(inside)
        if function not in (*_SMOOTH, *_WAVES, sp.Abs, sp.tan) or inside in INFINITIES:
            raise UnknownLimit
        return function(inside)

    # Where the parts do not decide: 0 times infinity, and infinity less infinity

    def _is_exp_log(self, x: sp.Expr) -> bool:
        functions = x.atoms(sp.Function, sp.Min, sp.Max)
        smooth = all(type(f) in (*_SMOOTH, *_WAVES) for f in functions if f.has(self._t))
        return x.free_symbols == {self._t} and smooth

    def _gruntz(self, x: sp.Expr) -> sp.Expr:
        t = sp.Dummy("t", positive=True)
        try:
            limit = sp.gruntz(x.xreplace({self._t: t}), t, sp.oo)
        except (NotImplementedError, PoleError, ValueError, TypeError, RecursionError):
            raise UnknownLimit from None
        if limit not in INFINITIES and not (limit.is_number and limit.is_real):
            raise UnknownLimit
        return limit

    def _by_terms(self, x: sp.Expr) -> sp.Expr:
        """Multiply out, so that the exponentials of each term can be weighed together."""
        terms = [a for part in sp.Add.make_args(x) for a in sp.Add.make_args(sp.expand_mul(part))]
        by_shape: dict[sp.Expr, sp.Expr] = {}
        for term in terms:
            constant, shape = sp.powsimp(term, combine="exp").as_independent(self._t, as_Add=False)
            by_shape[shape] = by_shape.get(shape, 0) + constant
        return self._sum(
            [self._product([c, self._term(shape, x)]) for shape, c in by_shape.items() if c != 0]
        )

    def _term(self, shape: sp.Expr, whole: sp.Expr) -> sp.Expr:
        if self._is_exp_log(shape):
            return self._gruntz(shape)
        factors = sp.Mul.make_args(shape)
        exponent = sp.Add(*(x.exp for x in factors if isinstance(x, sp.exp)))
        slope = sp.expand(exponent.diff(self._t))
        others = [x for x in factors if not isinstance(x, sp.exp)]
        if not slope.has(self._t) and self._side(slope) == -1 and all(map(self._is_slow, others)):
            return sp.S.Zero
        if shape == whole:
            raise UnknownLimit
        if isinstance(shape, sp.exp):
            shape = sp.exp(sp.collect(sp.expand(exponent), self._t))
        return self._by_parts(shape)

    def _is_slow(self, x: sp.Expr) -> bool:
        """Whether a factor grows more slowly than every exponential."""
        if x.is_polynomial(self._t) or self._limit(x) not in INFINITIES:
            return True
        if self._is_exp_log(x):
            return self._gruntz(x * sp.exp(-sp.sqrt(self._t))) == 0
        inside = x.args[0]
        is_power = isinstance(x, sp.log) or (x.is_Pow and not x.exp.has(self._t))
        return is_power and self._limit(inside) == sp.oo and self._is_slow(inside)
