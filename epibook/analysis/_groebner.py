"""Every non-negative solution of the steady-state equations, by Gröbner bases.

The solutions are split into parts that are either finite or free of isolated points. Sections
refer to Becker and Weispfenning, *Gröbner Bases* (1993).
"""

from collections.abc import Iterable, Iterator
from functools import cache

import numpy as np
import sympy as sp
from sympy.polys.fglmtools import matrix_fglm
from sympy.polys.groebnertools import groebner
from sympy.polys.orderings import grevlex
from sympy.polys.rings import PolyElement, PolyRing

from ..formula import CONDITIONS, Expr, Node, evaluate
from ..symbolic import symbol
from ._exact import Intractable, Monomial, TimeLimit, rational
from ._samples import scales
from ._steady_state import SteadyState, SteadyStateEquations

MOST_TERMS = 100_000  # in one product, which cannot be interrupted
HIGHEST_POWER = 50
LEAK = sp.QQ(1, 10**9)  # of like terms: more than the rounding of a total's weights leaves

MOST_FACTORED = 30  # terms of a polynomial in several variables: factoring cannot be interrupted
AGREED = sp.QQ(1, 10**18)  # relative: a value is then known to the last bit of a float
BISECTIONS = 64  # of a root's interval, between looks at the values that depend on it

#: Where a continuum is cut in search of a non-negative point, as shares of the largest compartment.
CUTS = (0.3, 0.7, 0.97, 0.03, 1e-3, 1e-6, 3, 30, 1e4)

Basis = list[PolyElement]


class _Undecided(Exception):
    """A switch was met that has not been set. The arguments are the switch and its settings."""


class Polynomials:
    """Writes the equations in a ring whose variables are, in order:

    - ``reciprocals``: one u for each denominator d, with the equation u d = 1. So no solution has
      d = 0 (Cox, Little and O'Shea, *Ideals, Varieties, and Algorithms*, 2015, section 4.2);
    - ``unknowns``: the active compartments;
    - ``spare``: one that is in no equation.
    """

    def __init__(self, steady: SteadyStateEquations, limit: TimeLimit) -> None:
        self._steady = steady
        self._limit = limit
        system = steady.model.system
        self._names = [system.states[k] for k in steady.active]
        parts = system.parts(system.rates)
        bottoms = {part.args[1] for part in parts if part.op == "/"}
        bottoms |= {part.args[0] for part in parts if part.op == "**"}
        count = sum(bool(system.depends_on(tree) - {"t"}) for tree in bottoms)
        symbols = [*sp.symbols(f"u:{count}", cls=sp.Dummy), *map(symbol, self._names), sp.Dummy()]
        self.ring = PolyRing(symbols, sp.QQ, limit.metered(cache(grevlex)))
        self.reciprocals = self.ring.gens[:count]
        self.unknowns = self.ring.gens[count:-1]
        self.spare = self.ring.gens[-1]
        #: Whether any equation has a switch on the state.
        self.switched = False

    def number(self, x: float) -> PolyElement:
        fraction = rational(x)
        return self.ring(sp.QQ(fraction.numerator, fraction.denominator))

    def systems(self) -> Iterator[Basis]:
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

    def _system(self) -> Basis:
        steady = self._steady
        self._known: dict[Expr, PolyElement] = dict(zip(self._names, self.unknowns, strict=True))
        self._known["t"] = self.ring.zero
        self._inverted: dict[PolyElement, PolyElement] = {}
        initial = [self.number(x) for x in steady.start[steady.active]]
        rates = [self._write(steady.model.system.rates[k]) for k in steady.active]
        ties = [u * bottom - 1 for bottom, u in self._inverted.items()]
        equations = {}
        for weights in steady.totals:  # each stands for the one rate that the others imply
            self._check_conserved(weights, rates, ties)
            own = ((weights == 1) & ((steady.totals != 0).sum(axis=0) == 1)).argmax()
            parts = zip(weights, self.unknowns, initial, strict=True)
            equations[steady.active[own]] = sum(self.number(w) * (x - x0) for w, x, x0 in parts)
        for k, rate in zip(steady.active, rates, strict=True):
            equations.setdefault(k, rate)
        return [*equations.values(), *ties, *self.reciprocals[len(ties) :]]

    def _check_conserved(self, weights: np.ndarray, rates: Basis, ties: Basis) -> None:
        """Totals were found from samples, which a slow leak or a far switch can escape."""
        parts = [self.number(w) * x.rem(ties) for w, x in zip(weights, rates, strict=True)]
        for powers, leak in sum(parts, self.ring.zero).items():
            if abs(leak) > LEAK * sum(abs(part.get(powers, 0)) for part in parts):
                raise Intractable

    def _write(self, tree: Expr) -> PolyElement:
        if isinstance(tree, Node):
            self._limit.check()
            return self._operation(tree)
        if not isinstance(tree, str):
            return self.number(tree)
        if tree not in self._known:
            model = self._steady.model
            formula = model.system.derived.get(tree)
            self._known[tree] = self._write(model.constants[tree] if formula is None else formula)
        return self._known[tree]

    def _operation(self, tree: Node) -> PolyElement:
        if tree.op == "if":
            test, yes, no = tree.args
            return self._write(yes if self._write(test) else no)
        if tree.op == "*" and any(map(self._is_zero, tree.args)):
            return self.ring.zero  # the other factor need be no polynomial
        varies = bool(self._steady.model.system.depends_on(tree) - {"t"})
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
            raise Intractable
        numbers = tuple(float(arg.LC) for arg in args)
        return self.number(float(evaluate(Node(tree.op, numbers), {})))

    def _is_zero(self, tree: Expr) -> bool:
        if isinstance(tree, Node):
            return tree.op in ("*", "neg") and any(map(self._is_zero, tree.args))
        return (self._steady.model.constants.get(tree) if isinstance(tree, str) else tree) == 0

    def _setting(self, switch: Node, count: int) -> int:
        if switch not in self._settings:
            raise _Undecided(switch, count)
        return self._settings[switch]

    def _product(self, x: PolyElement, y: PolyElement) -> PolyElement:
        if len(x) * len(y) > MOST_TERMS:
            raise Intractable
        return x * y

    def _power(self, x: PolyElement, exponent: int) -> PolyElement:
        if abs(exponent) > HIGHEST_POWER:
            raise Intractable
        base = x if exponent >= 0 else self._inverse(x)
        power = self.ring.one
        for _ in range(abs(exponent)):
            self._limit.check()
            power = self._product(power, base)
        return power

    def _inverse(self, bottom: PolyElement) -> PolyElement:
        if not bottom:
            raise Intractable
        if bottom.is_ground:
            return self.ring(1 / bottom.LC)
        monic = bottom.monic()
        if monic not in self._inverted:
            self._inverted[monic] = self.reciprocals[len(self._inverted)]
        return self._inverted[monic] * (1 / bottom.LC)


class Elimination:
    """Raises `Intractable` unless it can show that its list of solutions is complete."""

    def __init__(self, steady: SteadyStateEquations, limit: TimeLimit) -> None:
        self._steady = steady
        self._limit = limit
        self._polynomials = Polynomials(steady, limit)
        self._ring = self._polynomials.ring
        self._unknowns = self._polynomials.unknowns
        signed = steady.signed[steady.active]
        self._non_negative = [x for x, free in zip(self._unknowns, signed, strict=True) if not free]

    def solutions(self) -> list[SteadyState]:
        systems = self._polynomials.systems()
        return [found for system in systems for found in self._solve(system, set())]

    def _solve(self, equations: Basis, seen: set[frozenset[PolyElement]]) -> Iterator[SteadyState]:
        # Splitting is tried from the cheapest way to the dearest: a basis costs far more than a
        # look at the terms, and factoring more than reading the points off a finite set.
        equations = [equation for equation in equations if equation]
        cases = self._evident_cases(equations)
        if cases is None:
            basis = groebner(equations, self._ring)
            if basis == [1] or frozenset(basis) in seen:
                return
            seen.add(frozenset(basis))
            cases = self._evident_cases(basis)
            if cases is None and not self._free(basis):
                points = self._points(basis)
                if points is not None:
                    yield from map(SteadyState, points)
                    return
                cases = self._factor_cases(basis)
                if cases is None:
                    raise Intractable
            cases = cases or self._factor_cases(basis) or self._unmixed_cases(basis)
            if cases is None:
                yield from self._continuum(basis)
                return
        for case in cases:
            yield from self._solve(case, seen)

    def _evident_cases(self, equations: Basis) -> list[Basis] | None:
        """Simpler systems that have the same non-negative solutions between them, if evident."""
        for k, equation in enumerate(equations):
            others = [*equations[:k], *equations[k + 1 :]]
            # Terms of one sign must each be zero, and a common factor may be.
            one_sign = len({coefficient > 0 for coefficient in equation.values()}) == 1
            if one_sign and len(equation) > 1 and _variables(equation) <= set(self._non_negative):
                return [[*others, *(self._ring({powers: 1}) for powers in equation)]]
            common = self._ring({tuple(map(min, zip(*equation, strict=True))): 1})
            if common != 1 and not equation.is_linear:
                return [[*others, x] for x in (*_variables(common), equation.exquo(common))]
        return None

    def _factor_cases(self, basis: Basis) -> list[Basis] | None:
        for equation in basis:
            self._limit.check()
            if not equation.is_linear and len(equation) <= MOST_FACTORED:
                factors = equation.factor_list()[1]
                if sum(power for _, power in factors) > 1:
                    return [[*basis, factor] for factor, _ in factors]
        return None

    def _unmixed_cases(self, basis: Basis) -> list[Basis] | None:
        """Part a continuum from any isolated points that share its equations.

        Those can lie only where a leading coefficient h, in the free variables, is zero. So the
        cases are h = 0, and the closure of the solutions with h other than 0 (section 8.7).
        """
        free = self._free(basis)
        spare = self._polynomials.spare
        bound = [x for x in self._ring.gens if x not in free]
        places = [self._ring.index(x) for x in bound]
        for equation in self._basis_with_first(bound, basis):
            lead = max((tuple(powers[k] for k in places) for powers in equation), key=grevlex)
            monomial = sp.prod(x**power for x, power in zip(bound, lead, strict=True))
            terms = {m: c for m, c in equation.items() if tuple(m[k] for k in places) == lead}
            h = self._ring(terms).exquo(monomial)
            if not h.is_ground:
                closure = self._without([spare], [*basis, spare * h - 1])
                if any(polynomial.rem(basis) for polynomial in closure):
                    return [closure, [*basis, h]]
        return None

    def _free(self, basis: Basis) -> list[PolyElement]:
        """Variables that can be chosen freely together. A finite set has none (section 9.3)."""
        leads = [_variables(equation.leading_monom()) for equation in basis]
        free: list[PolyElement] = []
        for x in reversed(self._ring.gens[:-1]):
            if not any(lead <= {x, *free} for lead in leads):
                free.append(x)
        return free

    def _ring_with_first(self, first: Iterable[PolyElement]) -> PolyRing:
        """The ring in which any power of the ``first`` variables outranks all of the others."""
        places = [self._ring.index(x) for x in first]

        @cache
        def rank(powers: Monomial) -> tuple[object, object]:
            return grevlex(tuple(powers[k] for k in places)), grevlex(powers)

        return PolyRing(self._ring.symbols, sp.QQ, self._limit.metered(rank))

    def _basis_with_first(self, first: Iterable[PolyElement], equations: Basis) -> Basis:
        ring = self._ring_with_first(first)
        basis = groebner([ring.from_dict(equation) for equation in equations], ring)
        return [self._ring.from_dict(equation) for equation in basis]

    def _without(self, unwanted: Iterable[PolyElement], equations: Basis) -> Basis:
        """What the equations imply for the other variables (section 6.2)."""
        basis = self._basis_with_first(unwanted, equations)
        return [equation for equation in basis if _variables(equation).isdisjoint(unwanted)]

    def _continuum(self, basis: Basis) -> Iterator[SteadyState]:
        """One non-negative point of a continuum, or else the places at which it touches them."""
        equations = self._without(self._polynomials.reciprocals, basis)
        formulas = tuple(equation.as_expr() for equation in equations)
        steady = self._steady
        free = self._free(equations + list(self._polynomials.reciprocals))[0]
        size = scales(steady.start)
        own = size[steady.active[self._unknowns.index(free)]]
        for value in (own / 3, *size.max() * np.array(CUTS)):
            for found in self._solve([*basis, free - self._polynomials.number(value)], set()):
                yield SteadyState(found.x, formulas)
                return
        # A flat continuum that has non-negative points has a corner, at which some are zero.
        if self._polynomials.switched or not all(equation.is_linear for equation in equations):
            raise Intractable
        seen: set[frozenset[PolyElement]] = set()
        sides = [[*basis, x] for x in self._non_negative if x.rem(basis)]
        corners = [found for side in sides for found in self._solve(side, seen)]
        if len(corners) > 1:
            middle = np.mean([corner.x for corner in corners], axis=0)
            corners = [SteadyState(middle, formulas)]
        yield from corners

    def _points(self, basis: Basis) -> list[np.ndarray] | None:
        """The states of a finite set, or None if a multiple root hides them.

        A linear form in the unknowns tells the points apart. In the lexical basis (section 9.1)
        it has a polynomial of its own, and each unknown is a polynomial in it.
        """
        spare = self._polynomials.spare
        separating = spare - sum(sp.prime(20 + 7 * k) * x for k, x in enumerate(self._unknowns))
        ring = self._ring_with_first([spare])
        whole = [ring.from_dict(equation) for equation in (separating.rem(basis), *basis)]
        lexical = matrix_fglm(whole, ring, self._limit.metered(tuple))
        *formulas, last = map(self._ring.from_dict, lexical)
        if len(formulas) != len(self._ring.gens) - 1:
            return None
        own = formulas[len(self._polynomials.reciprocals) :]
        values = [x - formula for x, formula in zip(self._unknowns, own, strict=True)]
        if any(_variables(value) - {spare} for value in values):
            return None
        points: list[list[float]] = []
        for factor, _ in _univariate(last).factor_list()[1]:
            reduced = [_univariate(value).rem(factor) for value in values]
            points += self._at_real_roots(factor, reduced)
        if not points:
            return []
        states = self._steady.states(np.transpose(points))
        return list(states.T[self._steady.holds(states)])

    def _at_real_roots(self, factor: PolyElement, values: Basis) -> Iterator[list[float]]:
        """The values at each root of an irreducible polynomial, to full precision."""
        if factor.degree() == 1:
            yield [float(value.LC) for value in values]
            return
        for low, high in factor.ring.dup_isolate_real_roots_sqf(factor, fast=True):
            rises = factor(low) < 0
            while any(abs(x(high) - x(low)) > AGREED * abs(x(low)) for x in values):
                for _ in range(BISECTIONS):
                    self._limit.check()
                    middle = (low + high) / 2
                    if (factor(middle) < 0) == rises:
                        low = middle
                    else:
                        high = middle
            yield [float(value(low)) for value in values]


def _variables(polynomial: PolyElement) -> set[PolyElement]:
    return {
        x for x, power in zip(polynomial.ring.gens, polynomial.degrees(), strict=True) if power > 0
    }


def _univariate(polynomial: PolyElement) -> PolyElement:
    """A polynomial in the last variable, in a ring of its own."""
    ring = PolyRing(polynomial.ring.symbols[-1:], sp.QQ)
    return ring.from_dict({powers[-1:]: value for powers, value in polynomial.items()})
