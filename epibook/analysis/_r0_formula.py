"""R0 as a formula: the spectral radius of :math:`F V^{-1}`, worked out by SymPy.

The model's present values choose each branch and each root, and check the result.
"""

from collections.abc import Iterable
from typing import SupportsFloat

import numpy as np
import sympy as sp

from ..errors import SolverError
from ..symbolic import expressions, rates, same, symbol
from ._disease_free import DiseaseFreeSolution
from ._exact import Intractable, TimeLimit, rational
from ._invasion import transitions
from ._jacobian import NEAR_ZERO, VANISHING
from ._results import spectral_radius

SECONDS = 10.0  # there is no other way to the answer, so it may take a while
PRECISION = 30  # digits, so that cancellation in a formula does not spoil its check
SAME = 1e-7  # relative: a formula has the computed value
RANK_ONE = 1e-9  # the second singular value of such a matrix, relative to the first

# SymPy cannot be interrupted within one operation, so it is given none larger than these.
MOST_OPERATIONS = 1000  # in a formula to be factored
MOST_ENTRIES = 16  # other than 0, in a matrix whose eigenvalues are sought
HIGHEST_DEGREE = 2  # of an equation for the disease-free state: a cubic's roots help no reader


def r0_formula(free: DiseaseFreeSolution, value: float) -> sp.Expr:
    """A formula in the parameters, whose present value is ``value``."""
    try:
        return _Derivation(free).formula(value)
    except Intractable:
        raise SolverError(
            "No formula for R0 was found: the disease-free state or the largest eigenvalue has no "
            f"simple one for general parameters. Use r0(model) for the number, {value:.6g}."
        ) from None


class _Derivation:
    def __init__(self, free: DiseaseFreeSolution) -> None:
        self._free = free
        self._model = model = free.model
        self._limit = TimeLimit(SECONDS)
        self._states = [symbol(name) for name in model.compartments]
        self._infected = [symbol(name) for name in model.system.infected]
        self._empty = {x: sp.S.Zero for x, no in zip(self._states, free.empty, strict=True) if no}
        known = {**model.constants, **dict(zip(model.compartments, free.x, strict=True))}
        self._numbers = {symbol(name): sp.Float(x, PRECISION) for name, x in known.items()}
        self._near = (
            self._numbers | dict.fromkeys(self._infected, sp.Float(NEAR_ZERO)) | self._empty
        )

    def formula(self, value: float) -> sp.Expr:
        matrix = self._next_generation()
        # The eigenvalues are those of the irreducible blocks, such as one for each strain.
        blocks = [matrix.extract(k, k) for k in matrix.strongly_connected_components()]
        roots = [root for root in dict.fromkeys(map(self._perron_root, blocks)) if root != 0]
        formula = sp.Max(*roots, evaluate=False) if len(roots) > 1 else sp.Add(*roots)
        if self._matching([formula], value) is None:
            raise Intractable
        return formula

    def _factor(self, formula: sp.Expr) -> sp.Expr:
        self._limit.check()
        if sp.count_ops(formula) > MOST_OPERATIONS:
            raise Intractable
        return sp.factor(formula)

    def _matching(self, formulas: Iterable[sp.Expr], value: SupportsFloat) -> sp.Expr | None:
        """The first formula that has this value, if any has."""
        for formula in formulas:
            found = complex(formula.xreplace(self._numbers))
            if np.isclose(found, float(value), rtol=SAME, atol=VANISHING):
                return formula
        return None

    def _branch(self, formula: sp.Expr) -> sp.Expr:
        """A formula with each switch on the compartments set as it is when infection is rare."""

        def chosen(switch: sp.Expr) -> sp.Expr:
            if isinstance(switch, sp.Piecewise):
                return next(x for x, test in switch.args if test.xreplace(self._near))
            value = switch.xreplace(self._near)
            first = switch.args[0]
            choices = [first, -first] if isinstance(switch, sp.Abs) else switch.args
            return min(choices, key=lambda x: abs(x.xreplace(self._near) - value))

        def is_switch(part: sp.Basic) -> bool:
            kinds = (sp.Piecewise, sp.Abs, sp.Min, sp.Max)
            return isinstance(part, kinds) and part.has(*self._states)

        self._limit.check()
        return formula.replace(is_switch, chosen)

    def _gradient(self, formula: sp.Expr) -> list[sp.Expr]:
        """The derivatives by the infected compartments, as those go to zero together."""
        formula = self._branch(formula)
        small = sp.Dummy(positive=True)
        together = dict.fromkeys(self._infected, small)
        return [formula.diff(x).xreplace(together).subs(small, 0) for x in self._infected]

    def _next_generation(self) -> sp.Matrix:
        """:math:`F V^{-1}`, among the compartments in which infections begin."""
        model = self._model
        system = model.system
        others = [transitions(system, name) for name in system.infected]
        new = sp.Matrix([*map(self._gradient, expressions(model, [*system.infected.values()]))])
        out = -sp.Matrix([*map(self._gradient, expressions(model, others))]).applyfunc(self._factor)
        places = [k for k, x in enumerate(self._infected) if x not in self._empty]
        new = new.extract(places, places)
        out = out.extract(places, places)
        begin = [k for k in range(new.rows) if not new[k, :].is_zero_matrix]
        used = new.free_symbols | out.free_symbols
        if used & set(self._states):
            state = self._state(used)
            new = new.xreplace(state)
            out = out.xreplace(state)
        stays = out.LUsolve(sp.eye(new.rows)[:, begin])

        def entry(row: int, column: int) -> sp.Expr:  # a term for each route of transmission
            routes = (new[begin[row], k] * stays[k, column] for k in range(new.rows))
            return sp.Add(*map(self._factor, routes))

        return sp.Matrix(len(begin), len(begin), entry)

    def _state(self, used: set[sp.Symbol]) -> dict[sp.Symbol, sp.Expr]:
        """The disease-free state as formulas, eliminating one compartment at a time."""
        unknowns = [self._states[k] for k in self._free.laws.active]
        equations = self._equations(unknowns, used)
        solved: dict[sp.Symbol, sp.Expr] = {}
        while unknowns:
            x, root = self._next_root([e.xreplace(solved) for e in equations], unknowns)
            solved = {key: value.xreplace({x: root}) for key, value in solved.items()}
            solved[x] = root
            unknowns.remove(x)
        if not all(same(self._factor(e.xreplace(solved)), sp.S.Zero) for e in equations):
            raise Intractable
        return solved | self._empty

    def _equations(self, unknowns: list[sp.Symbol], used: set[sp.Symbol]) -> list[sp.Expr]:
        """The rates without infection, and the totals."""
        model = self._model
        initial = dict(zip(self._states, expressions(model, model.system.initial), strict=True))
        for name, shares in self._free.shares.items():
            for home, share in shares.items():
                initial[symbol(home)] += sp.Rational(rational(share)) * initial[symbol(name)]
        none = dict.fromkeys(self._infected, sp.S.Zero) | self._empty
        formulas = rates(model)
        equations = sp.Matrix([self._branch(formulas[x.name]).subs(none) for x in unknowns])
        shifts = sp.Matrix([x - initial[x] for x in unknowns])
        totals = []
        for row in self._free.laws.totals:
            weights = [sp.Rational(rational(weight)) for weight in row]
            equations = self._tied(equations, weights, unknowns, used)
            totals.append(shifts.dot(weights))
        return [*equations, *totals]

    def _tied(
        self,
        equations: sp.Matrix,
        weights: list[sp.Rational],
        unknowns: list[sp.Symbol],
        used: set[sp.Symbol],
    ) -> sp.Matrix:
        """The rates, with the parameters tied as a conserved total needs: births equal to deaths.

        A parameter that is not ``used`` in F or V gives way first.
        """
        while True:
            leak = sp.numer(self._factor(equations.dot(weights)))
            if leak == 0:
                return equations
            if not leak.is_polynomial(*unknowns):
                raise Intractable
            tie = sp.Poly(leak, *unknowns).coeffs()[0]
            names = sorted(tie.free_symbols, key=lambda x: (x in used, x.name))
            linear = [x for x in names if tie.is_polynomial(x) and sp.degree(tie, x) == 1]
            values = {x: self._matching(sp.roots(tie, x), self._numbers[x]) for x in linear}
            name = next((x for x in linear if values[x] is not None), None)
            if name is None:
                raise Intractable
            equations = equations.xreplace({name: values[name]})

    def _next_root(
        self, equations: list[sp.Expr], unknowns: list[sp.Symbol]
    ) -> tuple[sp.Symbol, sp.Expr]:
        """An unknown and its formula, from the simplest factor that gives its present value."""
        options = [
            (sp.degree(factor, x), sp.count_ops(factor), k, factor)
            for equation in equations
            for factor in sp.Mul.make_args(self._factor(sp.together(equation)))
            for k, x in enumerate(unknowns)
            if factor.has(x) and factor.is_polynomial(x)
        ]
        for degree, _, k, factor in sorted(options, key=lambda option: option[:3]):
            self._limit.check()
            x = unknowns[k]
            roots = sp.roots(factor, x) if degree <= HIGHEST_DEGREE else ()
            root = self._matching(roots, self._numbers[x])
            if root is not None:
                return x, root
        raise Intractable

    def _perron_root(self, block: sp.Matrix) -> sp.Expr:
        """The largest eigenvalue of an irreducible non-negative matrix."""
        numbers = np.array(block.xreplace(self._numbers), dtype=float)
        if np.linalg.matrix_rank(numbers, rtol=RANK_ONE) <= 1 and self._has_rank_one(block):
            return block.trace()
        if len(block.values()) > MOST_ENTRIES:
            raise Intractable
        # The characteristic polynomial is solved in letters, since the entries may be long.
        letters = {entry: sp.Dummy() for entry in block.values()}
        polynomial = block.applyfunc(lambda entry: letters.get(entry, 0)).charpoly()
        roots = sp.roots(polynomial.as_expr(), polynomial.gen, cubics=False, quartics=False)
        entries = {letter: entry for entry, letter in letters.items()}
        root = self._matching([x.xreplace(entries) for x in roots], spectral_radius(numbers))
        if root is None:
            raise Intractable
        return root

    def _has_rank_one(self, block: sp.Matrix) -> bool:
        """An irreducible matrix of rank one has no zero entry, so any may serve as the pivot."""
        others = range(1, block.rows)
        minors = (
            block[0, 0] * block[j, k] - block[j, 0] * block[0, k] for j in others for k in others
        )
        return all(self._factor(minor) == 0 for minor in minors)
