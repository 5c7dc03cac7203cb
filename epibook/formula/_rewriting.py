"""Formulas rearranged so that they keep their digits when a compartment is tiny.

As typed, ``1 - exp(-x)`` is zero below x = 1e-16, and ``S*I/N`` is zero once S and I are below
1e-162. They are computed as ``-expm1(-x)`` and ``S*(I/N)``. Every rule is an identity, and sees
through parameters, so it does not matter which parts of a formula have names. See Higham,
*Accuracy and Stability of Numerical Algorithms* (2002), sections 1.7 and 1.14.
"""

from collections import Counter
from functools import cache, lru_cache, reduce

from ._operations import STAIRCASES
from ._program import Builder, Program
from ._tree import Expr, Node, names_in, node, product, total

#: Where a value is further than this from 1, subtracting 1 as typed loses under two digits.
NEAR_ONE = 0.01


@lru_cache(maxsize=2048)
def stable(program: Program, states: tuple[str, ...]) -> Program:
    """A program for the same values, free of the usual kinds of cancellation and underflow."""
    writer = _Writer(states)
    for name, tree in program.steps:
        writer.define(name, tree)
    return writer.finish([writer.rewrite(tree) for tree in program.results])


def _factors(tree: Expr) -> tuple[int, list[Expr]]:
    """A term's sign, and its factors other than 1."""
    match tree:
        case Node("neg", (arg,)):
            sign, factors = _factors(arg)
            return -sign, factors
        case Node("*", (a, b)):
            left_sign, left = _factors(a)
            right_sign, right = _factors(b)
            return left_sign * right_sign, left + right
    return 1, [] if tree == 1.0 else [tree]


def _without(terms: tuple[Expr, ...], term: Expr) -> Expr:
    rest = list(terms)
    rest.remove(term)
    return total(rest)


class _Writer(Builder):
    def __init__(self, states: tuple[str, ...]) -> None:
        super().__init__()
        self.states = states
        self.moving = set(states)  # the names that depend on a compartment
        # Each parameter is examined once, however many formulas mention it.
        self.minus_one = cache(self._minus_one)
        self.degree = cache(self._degree)
        self.divide = cache(self._divide)

    def moves(self, tree: Expr) -> bool:
        return not self.moving.isdisjoint(names_in(tree))

    def name(self, tree: Expr) -> Expr:
        name = super().name(tree)
        if isinstance(name, str) and self.moves(tree):
            self.moving.add(name)
        return name

    def define(self, name: str, tree: Expr) -> None:
        self.steps[name] = self.rewrite(tree)
        if self.moves(tree):
            self.moving.add(name)
        self.degree(name)  # in order, so that a long chain of parameters is no deep recursion
        self.minus_one(name)

    def rewrite(self, tree: Expr) -> Expr:
        # Under floor or a comparison, a change in the last digit could change the result.
        if not isinstance(tree, Node) or tree.op in STAIRCASES or not self.moves(tree):
            return tree
        tree = node(tree.op, *map(self.rewrite, tree.args))
        match tree:
            case Node("+", terms):
                return self._sum(list(terms))
            case Node("log", (arg,)):
                return self._log(arg)
            case Node("/", (top, bottom)):
                return self._quotient(top, bottom)
        return tree

    def _near_one(self, excess: Expr, near: Expr, far: Expr) -> Expr:
        """``near`` while some value is 1 plus a small ``excess``, and else the form as typed."""
        return self.name(node("if", node("<", node("abs", excess), NEAR_ONE), near, far))

    def _minus_one(self, tree: Expr) -> Expr | None:
        """``tree - 1`` with no subtraction, if the tree has a form that allows it."""
        if not self.moves(tree):
            return None
        # "x and y" below is None, for no such form, as soon as a part has none.
        match tree:
            case str(name) if name in self.steps:
                excess = self.minus_one(self.steps[name])
                return excess and self.name(excess)
            case Node("+", terms) if 1.0 in terms:
                return _without(terms, 1.0)
            case Node("exp", (x,)):
                return node("expm1", x)
            case Node("cos", (x,)):
                return product(-2.0, node("**", node("sin", node("/", x, 2.0)), 2.0))
            case Node("cosh", (x,)):
                return product(2.0, node("**", node("sinh", node("/", x, 2.0)), 2.0))
            case Node("sqrt", (a,)):
                # sqrt(a) - 1 = (a - 1)/(sqrt(a) + 1)
                excess = self.minus_one(a)
                return excess and node("/", excess, node("+", tree, 1.0))
            case Node("*", (a, b)):
                # a*b - 1 = (a - 1)*b + (b - 1)
                first = self.minus_one(a)
                second = self.minus_one(b)
                return first and second and self.name(node("+", product(first, b), second))
            case Node("/", (top, bottom)):
                return self._ratio_minus_one(top, bottom)
            case Node("**", (a, b)) if self.moves(b) or self.minus_one(a):
                # a^b = exp(b*log(a)), used only near 1, since the logarithm needs a > 0.
                b = self.name(b)
                exponent = self.name(product(b, self._log(a)))
                as_typed = node("+", node("**", self.name(a), b), -1.0)
                return self._near_one(exponent, node("expm1", exponent), as_typed)
        return None

    def _ratio_minus_one(self, top: Expr, bottom: Expr) -> Expr | None:
        """For ``K/(K + x)``, ``(K + x)/K`` and ``1/exp(x)``."""
        match self._spelled_out(top), self._spelled_out(bottom):
            case _, Node("+", terms) if top in terms:
                return node("/", node("neg", _without(terms, top)), bottom)
            case Node("+", terms), _ if bottom in terms:
                return node("/", _without(terms, bottom), bottom)
            case 1.0, Node("exp", (x,)):
                return node("expm1", node("neg", x))
        excess = self.minus_one(bottom) if top == 1.0 else None
        return excess and node("/", node("neg", excess), bottom)

    def _spelled_out(self, tree: Expr) -> Expr:
        while isinstance(tree, str) and tree in self.steps:
            tree = self.steps[tree]
        return tree

    def _log(self, arg: Expr) -> Expr:
        excess = self.minus_one(arg)
        if isinstance(arg, Node) and arg.op == "+" and 1.0 in arg.args:  # even if it is constant
            excess = _without(arg.args, 1.0)
        if excess is None:
            return node("log", arg)
        excess = self.name(excess)
        return self._near_one(excess, node("log1p", excess), node("log", arg))

    def _sum(self, terms: list[Expr]) -> Expr:
        """Join each pair of terms ``a*u - a`` into ``a*(u - 1)``, where `minus_one` knows u."""
        split = [_factors(term) for term in terms]
        # Terms are filed by sign and factors, in any order, so a partner is found without a search.
        unpaired = {
            (sign, frozenset(Counter(factors).items())): place
            for place, (sign, factors) in enumerate(split)
        }
        joined: dict[int, Expr | None] = {}  # None for a term that its partner has taken in
        for place, (sign, factors) in enumerate(split):
            for k, factor in enumerate(factors):
                rest = factors[:k] + factors[k + 1 :]
                partner = unpaired.get((-sign, frozenset(Counter(rest).items())))
                if partner is None or partner in joined or place in joined:
                    continue
                excess = self.minus_one(factor)
                if excess is not None:
                    term = reduce(product, [*rest, excess])
                    joined[place] = term if sign > 0 else node("neg", term)
                    joined[partner] = None
        kept = [joined.get(place, term) for place, term in enumerate(terms)]
        return total([term for term in kept if term is not None])

    def _degree(self, tree: Expr) -> float:
        """How many compartments a formula multiplies together."""
        match tree:
            case str(name) if name in self.steps:
                return self.degree(self.steps[name])
            case Node("+" | "neg", args):
                return max(map(self.degree, args))
            case Node("*", (a, b)):
                return self.degree(a) + self.degree(b)
            case Node("/", (a, b)):
                return self.degree(a) - self.degree(b)
            case Node("**", (a, float(exponent))):
                return self.degree(a) * exponent
        return 1 if tree in self.states else 0

    def _quotient(self, top: Expr, bottom: Expr) -> Expr:
        # Only a product of compartments can underflow while its quotient is still a number.
        if self.degree(top) <= 1 or self.degree(bottom) <= 0:
            return node("/", top, bottom)
        # The bottom can underflow too, so divide by one of its factors at a time.
        match self._spelled_out(bottom):
            case Node("*", (a, b)) if self.degree(bottom) > 1:
                return self._quotient(self._quotient(top, a), b)
            case Node("**", (a, 2.0)):
                a = self.name(a)
                return self._quotient(self._quotient(top, a), a)
        return self.divide(top, self.name(bottom))

    def _divide(self, top: Expr, bottom: Expr) -> Expr:
        """``top/bottom``, with the division done before compartments are multiplied."""
        if self.degree(top) <= 1:
            return node("/", top, bottom)
        match top:
            case str(name):
                return self.name(self.divide(self.steps[name], bottom))
            case Node("+" | "neg" as op, args):
                return node(op, *[self.divide(arg, bottom) for arg in args])
            case Node("*", (a, b)) if self.degree(b) > 0:
                return product(a, self.divide(b, bottom))
            case Node("*" | "/" as op, (a, b)):
                return node(op, self.divide(a, bottom), b)
            case Node("**", (a, 2.0)):
                return product(a, self.divide(a, bottom))
        return node("/", top, bottom)
