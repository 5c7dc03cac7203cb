"""Every non-negative equilibrium of a constant model, by exact elimination."""

import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import sympy as sp
from scipy import optimize

from ..errors import ModelError
from ..model import Model, refuse_conditions, refuse_tables
from ..simulation import check_model, gross_rate
from ..symbolic import jacobian_function, rates, symbol
from .algebra import TooHard, choices, exact, work_limit
from .cycle import one_sided
from .results import Equilibrium
from .structure import Structure, is_seasonal, sizes

#: A state, and for a continuum through it, the Gröbner basis of that continuum.
Found = tuple[np.ndarray, Any]


def equilibria(model: Model) -> list[Equilibrium]:
    """The solutions of :math:`f(x) = 0` with :math:`x \\ge 0`, for a model constant in time.

    They come in order of infection, then of size, and any continuum comes last, as one entry with
    ``isolated`` false. A conserved total keeps its initial value. Compartments in ``signed`` may
    be negative. A state at which a rate is 0/0 is not an equilibrium.

    The algebra is exact for rates made of arithmetic, whole powers, ``min``, ``max``, ``abs`` and
    ``if``. For other rates, or if it is too much work, a numerical search is made instead, with a
    warning that it may have missed some.
    """
    check_model(model)
    refuse_conditions(model, "The analysis")
    refuse_tables(model, "The analysis")
    system = model.system
    if model.pulses or is_seasonal(model):
        raise ModelError(
            f"The model has {'pulses' if model.pulses else 'seasons'}, so it does not come to "
            "rest. Use periodic_orbit(model) or disease_free(model), or make it constant with "
            "model.extend(pulses=[]) and model.replace(...)."
        )
    problem = _Problem(model)
    try:
        with work_limit():
            found = list(problem.solve())
    except TooHard:
        warnings.warn(
            "These rates are beyond exact algebra, so the equilibria come from a numerical search. "
            "It may miss some, and it gives a continuum as separate points.",
            stacklevel=2,
        )
        found = list(problem.search())
    kept: list[Found] = []
    for x, basis in sorted(found, key=lambda item: np.inf if item[1] is None else len(item[1])):
        if not any(problem.within((x, basis), other) for other in kept):
            kept.append((x, basis))
    infected, structure = np.isin(system.states, list(system.infected)), problem.structure
    kept.sort(key=lambda item: (item[1] is not None, item[0][infected].sum(), *item[0]))
    return [
        Equilibrium(
            model,
            x,
            structure.eigenvalues(one_sided(problem.jacobian, 0.0, x), x),
            structure.counters,
            None if basis is None else basis.exprs,
        )
        for x, basis in kept
    ]


class _Problem:
    """The equations of rest: the totals, and the rates that those do not already imply."""

    def __init__(self, model: Model) -> None:
        self.model, self.structure = model, Structure(model)
        self.start, self.moving = np.array(list(model.start.values())), self.structure.moving
        self.unknowns = [symbol(model.compartments[k]) for k in self.moving]
        self.signed = np.isin(model.compartments, model.signed)
        self.rates = model.system.function(model.system.rates, model.constants)
        self.jacobian = jacobian_function(model)
        self.gross = model.system.function([*map(gross_rate, model.system.rates)], model.constants)

    def state(self, values: Any) -> np.ndarray:
        x = self.start.copy()
        x[self.moving] = values
        return x

    def balance(self, x: np.ndarray) -> np.ndarray:
        """The moving compartments' rates, gross rates, and responses to a relative change in x."""
        response = np.abs(self.jacobian(0.0, x) * x).sum(axis=1)
        rows = [self.rates(0.0, x.tolist()), self.gross(0.0, x.tolist()), response]
        return np.array(rows)[:, self.moving]

    def misfit(self, x: np.ndarray) -> np.ndarray:
        """The rates and the totals' errors, as fractions of the terms that make them up."""
        totals, moving = self.structure.totals, self.moving
        net, gross, response = self.balance(x)
        scale = np.append(gross + response, np.abs(totals) @ np.abs(self.start)[moving])
        return np.append(net, totals @ (x - self.start)[moving]) / (scale + 1e-300)

    def valid(self, x: np.ndarray) -> bool:
        return bool((self.signed | (x >= 0)).all() and (np.abs(self.misfit(x)) < 1e-10).all())

    def solve(self) -> Iterator[Found]:
        numbers = {symbol(k): exact(x) for k, x in self.model.constants.items()} | {symbol("t"): 0}
        formulas = [rates(self.model)[x.name].subs(numbers) for x in self.unknowns]
        shifts = sp.Matrix(self.unknowns) - sp.Matrix([*map(exact, self.start[self.moving])])
        totals = self.structure.totals
        for weights in totals:
            own = np.flatnonzero((weights == 1) & (np.count_nonzero(totals, axis=0) == 1))[0]
            formulas[own] = shifts.dot([*map(exact, weights)])
        for branch in _branches(sp.Tuple(*formulas)):
            branch = branch.replace(
                lambda x: x.is_number and not x.is_Rational and x.is_finite,
                lambda x: exact(float(x)),
            )
            if not all(formula.is_rational_function(*self.unknowns) for formula in branch):
                raise TooHard
            tops, bottoms = zip(*(sp.fraction(sp.together(x)) for x in branch), strict=True)
            for basis in self.components(tops, bottoms):
                yield from self.describe(basis, bottoms)

    def components(self, equations: Sequence[Any], bottoms: Sequence[Any]) -> Iterator[Any]:
        """Gröbner bases that together hold every non-negative solution, split at each factor."""
        for stage in range(2):
            for k, equation in enumerate(equations):
                poly = sp.Poly(equation, *self.unknowns, domain="QQ")
                parts = [factor for factor, power in poly.factor_list()[1] for _ in range(power)]
                rest = [*equations[:k], *equations[k + 1 :]]
                if len(parts) > 1:
                    for part in dict.fromkeys(parts):
                        yield from self.components([*rest, part.as_expr()], bottoms)
                    return
                one_sign = len({x > 0 for x in poly.coeffs()}) == 1 and not self.signed.any()
                if one_sign and len(poly.terms()) > 1:  # such a sum is zero only if each term is
                    yield from self.components([*rest, *sp.Add.make_args(poly.as_expr())], bottoms)
                    return
            if stage == 0:
                basis = sp.groebner(equations, *self.unknowns, order="grevlex", domain="QQ")
                if any(basis.contains(sp.expand(bottom)) for bottom in bottoms):
                    return
                equations = basis.exprs
        yield basis

    def describe(self, basis: Any, bottoms: Sequence[Any]) -> Iterator[Found]:
        """A component's points. A continuum is sliced until a valid point on it is found."""
        leads = [poly.monoms(order="grevlex")[0] for poly in basis.polys]
        loose = [k for k in range(len(self.unknowns)) if all(m[k] < sum(m) for m in leads)]
        if not loose:
            yield from ((x, None) for x in self.points(basis) if self.valid(x))
            return

        def cut(equation: Any) -> Iterator[Found]:
            for part in self.components([*basis.exprs, equation], bottoms):
                yield from self.describe(part, bottoms)

        own, largest = sizes(self.start)[self.moving[loose[-1]]], sizes(self.start).max()
        for value in (own / 3, *largest * np.array([0.3, 0.7, 0.97, 0.03, 1e-3, 1e-6, 3, 30, 1e4])):
            for x, _ in cut(self.unknowns[loose[-1]] - exact(value)):
                yield x, basis
                return
        for unknown in self.unknowns:  # it may still touch the non-negative states at their edge
            if not basis.contains(unknown):
                yield from cut(unknown)

    def points(self, basis: Any) -> Iterator[np.ndarray]:
        """The real points of a finite set, from the roots of one mixture of the unknowns."""
        u = sp.Dummy()
        mixture = u - sum(sp.prime(20 + 7 * k) * x for k, x in enumerate(self.unknowns))
        whole = sp.groebner([*basis.exprs, mixture], *self.unknowns, u, order="grevlex")
        *formulas, last = whole.fglm("lex").exprs
        values = [
            sp.expand(x - f / sp.LC(f, x)) for x, f in zip(self.unknowns, formulas, strict=False)
        ]
        if len(formulas) != len(values) or any(x.free_symbols - {u} for x in values):
            raise TooHard
        for factor, _ in sp.Poly(last, u).factor_list()[1]:
            reduced = [sp.Poly(value, u).rem(factor) for value in values]
            for root in factor.real_roots():
                yield self.state([float(poly.eval(root.evalf(100))) for poly in reduced])

    def search(self) -> Iterator[Found]:
        """Roots from many starts, in logarithms, with a random choice of compartments at zero."""
        random, size = np.random.default_rng(0), sizes(self.start)[self.moving]
        signed = self.signed[self.moving]
        for _ in range(300):
            present = random.random(len(size)) < random.choice([0.4, 0.7, 1])

            def state(z: np.ndarray, present: np.ndarray = present) -> np.ndarray:
                return self.state(present * size * np.where(signed, z, np.exp(z.clip(-60, 60))))

            guess = random.normal(0, 3, len(size))
            with np.errstate(all="ignore"):
                z = optimize.root(lambda z: self.misfit(state(z)), guess, method="lm", tol=1e-14).x
                x = state(z)
                if np.abs(z[present]).max(initial=0) < 50 and self.valid(x) and self.sharp(x):
                    yield x, None

    def sharp(self, x: np.ndarray) -> bool:
        """Whether a root is more than rounding: 1 - exp(-I) - 2*I seems zero at any tiny I."""
        net, gross, response = self.balance(x)
        doubt = np.abs(net) + 1e-16 * gross
        return bool(((doubt <= 1e-7 * response) | (x[self.moving] == 0)).all())

    def within(self, item: Found, other: Found) -> bool:
        """Whether a point or a continuum is part of another."""
        (x, basis), (y, larger) = item, other
        if larger is None:
            return bool(np.allclose(x, y, rtol=1e-7, atol=0))
        if basis is not None:
            return all(basis.contains(equation) for equation in larger.exprs)
        values = dict(zip(self.unknowns, x[self.moving], strict=True))
        sums = [[float(a.subs(values)) for a in sp.Add.make_args(e)] for e in larger.exprs]
        return all(abs(sum(terms)) <= 1e-10 * sum(map(abs, terms)) for terms in sums)


def _branches(formulas: sp.Tuple) -> Iterator[sp.Tuple]:
    """The formulas under every setting of their switches."""
    switch = next((x for x in sp.preorder_traversal(formulas) if choices(x)), None)
    if switch is None:
        yield formulas
    for choice in choices(switch):
        yield from _branches(formulas.xreplace({switch: choice}))
