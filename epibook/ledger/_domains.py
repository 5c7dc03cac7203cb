"""Expressions together with the conditions under which they have a real value.

SymPy turns ``I/I`` into 1 and ``exp(log(x))`` into x as it builds them, so a domain cannot be read
off afterwards. It is collected one operation at a time, and carried beside the value.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import lru_cache, partial
from typing import NamedTuple

import sympy as sp
from sympy.core.function import Application, AppliedUndef
from sympy.logic.boolalg import Boolean

from .. import symbolic
from ..errors import ModelError, brief
from ..formula import Expr, fold

#: How many expressions keep their domain. A proof asks about the same few again and again.
REMEMBERED = 4096
_NOT_REAL = (sp.nan, sp.zoo, sp.I, sp.oo, -sp.oo)


class Partial(NamedTuple):
    """A number or a condition, and where it is defined. Elsewhere ``value`` means nothing."""

    value: sp.Basic
    #: That logarithms and roots have arguments in their range.
    domain: Boolean = sp.true
    #: That no divisor is zero. It is kept apart, because an identity is excused there.
    divisors: Boolean = sp.true

    @property
    def defined(self) -> Boolean:
        return sp.And(self.domain, self.divisors)

    @property
    def symbols(self) -> set[sp.Symbol]:
        return self.value.free_symbols | self.domain.free_symbols | self.divisors.free_symbols

    @property
    def true(self) -> Boolean:
        """For a condition: that it is defined and holds."""
        return sp.And(self.value, self.domain, self.divisors)

    def excusing(self) -> "Partial":
        """The same, with an identity excused wherever it is undefined for any reason."""
        return Partial(self.value, divisors=self.defined)


def made_of(value: sp.Basic, parts: Iterable[Partial]) -> Partial:
    """A value that is defined where all of its parts are."""
    parts = list(parts)
    domain = sp.And(*(part.domain for part in parts))
    return Partial(value, domain, sp.And(*(part.divisors for part in parts)))


def whole(x: Partial) -> Partial:
    """With the domain that the value shows as well, since a derivative has divisors of its own."""
    return made_of(x.value, [x, as_written(x.value)])


def from_tree(tree: Expr, meaning: Callable[[str], Partial]) -> Partial:
    """A formula's tree in SymPy, with decimals exact. ``meaning`` gives that of each name."""

    def leaf(x: float | str) -> Partial:
        return meaning(x) if isinstance(x, str) else Partial(sp.Rational(repr(x)))

    return fold(tree, leaf, {name: partial(_applied, name) for name in symbolic.SYMPY})


def _applied(name: str, *parts: Partial) -> Partial:
    operation = symbolic.SYMPY[name]
    values = [part.value for part in parts]
    try:
        value = operation(*values)
    except (TypeError, ValueError):  # SymPy refuses to order what is not a real number
        raise undefined(tuple(values)) from None
    if name in ("and", "or"):
        return _junction(value, parts, decisive=name == "or")
    if name == "if":
        return _choice(value, *parts)
    if name in ("+", "*", "neg") or not isinstance(value, sp.Expr):
        return made_of(value, parts)
    # Nothing cancels between fresh symbols, so on them the operation shows all that it needs.
    blanks = [sp.Dummy() for _ in values]
    if name == "**" and values[1].is_Rational:  # what a power needs depends on its exponent
        blanks[1] = values[1]
    needs = as_written(operation(*blanks))
    table = dict(zip(blanks, map(as_number, values), strict=True))
    own = Partial(value, _masked(needs.domain, table), _masked(needs.divisors, table))
    return made_of(value, [own, *parts])


def as_number(x: sp.Basic) -> sp.Expr:
    """A condition used in arithmetic counts as 1 or 0."""
    return symbolic.SYMPY["+"](x)


def _junction(value: Boolean, parts: Sequence[Partial], decisive: bool) -> Partial:
    """One true part settles an "or", and one false part an "and", whatever the others are."""
    whole = made_of(value, parts)
    if whole.defined is sp.true:
        return whole
    settling = [sp.And(x.defined, x.value if decisive else ~x.value) for x in parts]
    return Partial(value, sp.Or(whole.defined, *settling))


def _choice(value: sp.Expr, test: Partial, yes: Partial, no: Partial) -> Partial:
    """A branch need be defined only where it is taken."""
    domain = (~test.value | yes.domain) & (test.value | no.domain)
    divisors = (~test.value | yes.divisors) & (test.value | no.divisors)
    return made_of(value, [test, Partial(value, domain, divisors)])


@lru_cache(maxsize=REMEMBERED)
def as_written(x: sp.Basic) -> Partial:
    """A SymPy expression or condition, with the domain that it still shows."""
    if x in _NOT_REAL:
        return Partial(x, sp.false)
    if isinstance(x, sp.Piecewise):
        rest = Partial(sp.nan, sp.false)
        for value, test in reversed(x.args):
            rest = _choice(x, as_written(test), as_written(value), rest)
        return rest
    if isinstance(x, sp.ITE):
        return as_written(x.to_nnf(simplify=False))._replace(value=x)
    parts = [as_written(part) for part in x.args]
    if isinstance(x, sp.And | sp.Or):
        return _junction(x, parts, decisive=isinstance(x, sp.Or))
    try:
        return made_of(x, [_outermost(x), *parts])
    except TypeError:  # an argument is not real
        return Partial(x, sp.false)


def _outermost(x: sp.Basic) -> Partial:
    """What the last operation of an expression asks of its arguments."""
    if x.is_Pow:
        return _power(x)
    if isinstance(x, sp.log):
        return Partial(x, x.args[0] > 0)
    if isinstance(x, sp.tan | sp.cot):
        below = sp.cos if isinstance(x, sp.tan) else sp.sin
        return Partial(x, divisors=sp.Ne(below(x.args[0]), 0))
    if x.is_Atom or x.is_Add or x.is_Mul or not isinstance(x, sp.Expr) or _is_total(x):
        return Partial(x)
    return Partial(x, sp.Eq(sp.im(x), 0))


def _power(x: sp.Pow) -> Partial:
    base, exponent = x.args
    if exponent.is_Integer:
        return Partial(x) if exponent >= 0 else Partial(x, divisors=sp.Ne(base, 0))
    if exponent.is_Rational:
        return Partial(x, base >= 0, sp.Ne(base, 0) if exponent < 0 else sp.true)
    whole = sp.Eq(sp.floor(exponent), exponent)
    return Partial(x, (base > 0) | (sp.Eq(base, 0) & (exponent >= 0)) | ((base < 0) & whole))


def _is_total(x: sp.Expr) -> bool:
    """Whether a function is real for all real arguments."""
    if isinstance(x, AppliedUndef | sp.Heaviside):
        return True
    reals = [sp.Dummy(real=True) for _ in x.args]
    return isinstance(x, Application) and bool(x.func(*reals).is_real)


def put(x: Partial, table: Mapping[sp.Symbol, Partial]) -> Partial:
    """Values for some symbols, all at once. Each one that is used brings its own domain."""
    used = {symbol: table[symbol] for symbol in x.symbols & table.keys()}
    if not used:
        return x
    values = {symbol: part.value for symbol, part in used.items()}
    try:
        value = x.value.xreplace(values)
    except (TypeError, ValueError):
        raise undefined(x.value) from None
    for equation in x.value.atoms(sp.Eq, sp.Ne):  # SymPy would call nan unequal to everything
        if any(side.xreplace(values) in _NOT_REAL for side in equation.args):
            raise undefined(x.value)
    own = Partial(value, _masked(x.domain, values), _masked(x.divisors, values))
    return made_of(value, [own, *used.values()])


def _masked(condition: Boolean, values: Mapping[sp.Symbol, sp.Expr]) -> Boolean:
    """Values put into a domain.

    A comparison that then makes no sense may count as anything: what spoils it is a part of the
    same formula, whose own condition in the domain is then false.
    """
    if condition.is_Relational:
        try:
            return condition.xreplace(values)
        except (TypeError, ValueError):
            return sp.false
    parts = [_masked(part, values) for part in condition.args]
    return condition.func(*parts) if parts else condition


def undefined(x: object) -> ModelError:
    return ModelError(
        f"{brief(x)} is undefined at those values. Look for a division by zero, or for the "
        "logarithm or the root of a negative number."
    )
