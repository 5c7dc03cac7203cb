"""The equations of rest as polynomials with rational coefficients."""

import math
import sys
from collections.abc import Iterator
from fractions import Fraction
from functools import cache
from typing import Any

import sympy as sp
from sympy.polys.orderings import grevlex
from sympy.polys.rings import PolyRing

from ..formula import CONDITIONS, Expr, Node, evaluate
from ..symbolic import symbol
from ._steady_state import Rest
from ._time_limit import Budget, TooHard

DIGITS = 15  # that every float holds
SIMPLE = 10**6  # the largest denominator of a fraction that a float is taken to stand for
MOST_TERMS = 100_000  # in one product, which cannot be interrupted
HIGHEST_POWER = 50
LEAK = sp.QQ(1, 10**9)  # of like terms: more than the rounding of a total's weights leaves


def exact(x: float) -> Fraction:
    """The number that a float stands for, so that 0.1 + 0.2 is 3/10 and 1/3 is a third."""
    if not math.isfinite(x):
        raise TooHard
    simple = Fraction(x).limit_denominator(SIMPLE)
    if math.isclose(simple, x, rel_tol=2 * sys.float_info.epsilon):
        return simple
    return Fraction(f"{x:.{DIGITS}g}")


class _Undecided(Exception):
    """A switch was met that has not been set. The arguments are the switch and its settings."""


class Polynomials:
    """Writes the equations in a ring whose variables are, in order:

    - ``reciprocals``: one u for each denominator d, with the equation u d = 1. So no solution has
      d = 0 (Cox, Little and O'Shea, *Ideals, Varieties, and Algorithms*, 2015, section 4.2);
    - ``unknowns``: the moving compartments;
    - ``spare``: one that is in no equation.
    """

    def __init__(self, rest: Rest, budget: Budget) -> None:
        self._rest = rest
        self._budget = budget
        system = rest.model.system
        self._names = [system.states[k] for k in rest.moving]
        parts = system.parts(system.rates)
        bottoms = {part.args[1] for part in parts if part.op == "/"}
        bottoms |= {part.args[0] for part in parts if part.op == "**"}
        count = sum(bool(system.depends_on(tree) - {"t"}) for tree in bottoms)
        symbols = [*sp.symbols(f"u:{count}", cls=sp.Dummy), *map(symbol, self._names), sp.Dummy()]
        self.ring = PolyRing(symbols, sp.QQ, budget.metered(cache(grevlex)))
        self.reciprocals = self.ring.gens[:count]
        self.unknowns = self.ring.gens[count:-1]
        self.spare = self.ring.gens[-1]
        #: Whether any equation has a switch on the state.
        self.switched = False

    def number(self, x: float) -> Any:
        fraction = exact(x)
        return self.ring(sp.QQ(fraction.numerator, fraction.denominator))

    def systems(self) -> Iterator[list[Any]]:
        """The equations under every setting of their switches."""
        waiting: list[dict[Expr, int]] = [{}]
        while waiting:
            self._settings = waiting.pop()
            try:
                yield self._system()
            except _Undecided as undecided:
                switch, count = undecided.args
                waiting += [self._settings | {switch: k} for k in range(count)]
                self.switched = True

    def _system(self) -> list[Any]:
        rest = self._rest
        self._known: dict[Expr, Any] = dict(zip(self._names, self.unknowns, strict=True))
        self._known["t"] = self.ring.zero
        self._inverted: dict[Any, Any] = {}
        initial = [self.number(x) for x in rest.start[rest.moving]]
        rates = [self._write(rest.model.system.rates[k]) for k in rest.moving]
        ties = [u * bottom - 1 for bottom, u in self._inverted.items()]
        equations = {}
        for weights in rest.totals:  # each stands for the one rate that the others imply
            self._check_conserved(weights, rates, ties)
            own = ((weights == 1) & ((rest.totals != 0).sum(axis=0) == 1)).argmax()
            parts = zip(weights, self.unknowns, initial, strict=True)
            equations[rest.moving[own]] = sum(self.number(w) * (x - x0) for w, x, x0 in parts)
        for k, rate in zip(rest.moving, rates, strict=True):
            equations.setdefault(k, rate)
        return [*equations.values(), *ties, *self.reciprocals[len(ties) :]]

    def _check_conserved(self, weights: Any, rates: list[Any], ties: list[Any]) -> None:
        """Totals were found from samples, which a slow leak or a far switch can escape."""
        parts = [self.number(w) * x.rem(ties) for w, x in zip(weights, rates, strict=True)]
        for powers, leak in sum(parts, self.ring.zero).items():
            if abs(leak) > LEAK * sum(abs(part.get(powers, 0)) for part in parts):
                raise TooHard

    def _write(self, tree: Expr) -> Any:
        if isinstance(tree, Node):
            self._budget.check()
            return self._operation(tree)
        if not isinstance(tree, str):
            return self.number(tree)
        if tree not in self._known:
            model = self._rest.model
            formula = model.system.derived.get(tree)
            self._known[tree] = self._write(model.constants[tree] if formula is None else formula)
        return self._known[tree]

    def _operation(self, tree: Node) -> Any:
        if tree.op == "if":
            test, yes, no = tree.args
            return self._write(yes if self._write(test) else no)
        if tree.op == "*" and any(map(self._is_zero, tree.args)):
            return self.ring.zero  # the other factor need be no polynomial
        varies = bool(self._rest.model.system.depends_on(tree) - {"t"})
        if varies and tree.op in CONDITIONS:
            return self.ring(self._setting(tree, 2))
        if varies and tree.op in ("min", "max"):
            return self._write(tree.args[self._setting(tree, len(tree.args))])
        args = [self._write(arg) for arg in tree.args]
        match tree.op, args:
            case "+", _:
                return sum(args)
            case "neg", [x]:
                return -x
            case "*", [x, y]:
                return self._product(x, y)
            case "/", [x, y]:
                return self._product(x, self._inverse(y))
            case "abs", [x] if varies:
                return -x if self._setting(tree, 2) else x
            case "**", [x, y] if y.is_ground and y.LC.denominator == 1:
                return self._power(x, int(y.LC))
        if not all(arg.is_ground for arg in args):
            raise TooHard
        numbers = tuple(float(arg.LC) for arg in args)
        return self.number(float(evaluate(Node(tree.op, numbers), {})))

    def _is_zero(self, tree: Expr) -> bool:
        if isinstance(tree, Node):
            return tree.op in ("*", "neg") and any(map(self._is_zero, tree.args))
        return (self._rest.model.constants.get(tree) if isinstance(tree, str) else tree) == 0

    def _setting(self, switch: Node, count: int) -> int:
        if switch not in self._settings:
            raise _Undecided(switch, count)
        return self._settings[switch]

    def _product(self, x: Any, y: Any) -> Any:
        if len(x) * len(y) > MOST_TERMS:
            raise TooHard
        return x * y

    def _power(self, x: Any, exponent: int) -> Any:
        if abs(exponent) > HIGHEST_POWER:
            raise TooHard
        base = x if exponent >= 0 else self._inverse(x)
        power = self.ring.one
        for _ in range(abs(exponent)):
            self._budget.check()
            power = self._product(power, base)
        return power

    def _inverse(self, bottom: Any) -> Any:
        if not bottom:
            raise TooHard
        if bottom.is_ground:
            return self.ring(1 / bottom.LC)
        monic = bottom.monic()
        if monic not in self._inverted:
            self._inverted[monic] = self.reciprocals[len(self._inverted)]
        return self._inverted[monic] * (1 / bottom.LC)
