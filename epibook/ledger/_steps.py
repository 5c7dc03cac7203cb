"""Formulas with steps in them, taken apart into pieces that are continuous."""

from collections.abc import Callable, Set
from itertools import combinations

import sympy as sp
from sympy.logic.boolalg import Boolean

from ._domains import as_written

STAIRCASES = (sp.floor, sp.ceiling)


def has_corner(x: sp.Expr) -> bool:
    return isinstance(x, sp.Min | sp.Max | sp.Abs)


def by_cases(x: sp.Expr) -> sp.Expr:
    """min, max or abs as cases. SymPy's own rewriting leaves abs of a quotient as it is."""
    if isinstance(x, sp.Abs):
        inside = x.args[0]
        return sp.Piecewise((inside, inside >= 0), (-inside, True))
    return x.rewrite(sp.Piecewise)


def pieces(x: sp.Expr, moving: Set[sp.Symbol]) -> list[tuple[Boolean, sp.Expr]]:
    """Each branch of a formula, with a condition that holds where it is taken and at its edges.

    Only a test on one of the ``moving`` symbols has edges that a solution can reach.
    """
    return [(_closure(where, moving), value) for where, value in _branches(x, sp.true)]


def _branches(x: sp.Expr, where: Boolean) -> list[tuple[Boolean, sp.Expr]]:
    if where is sp.false:
        return []
    parts = sp.postorder_traversal(sp.Tuple(x, where))
    choice = next((part for part in parts if isinstance(part, sp.Piecewise)), None)
    if choice is None:
        return [(where, x)]
    found = []
    earlier = sp.false
    for value, test in choice.args:
        table = {choice: value}
        found += _branches(x.xreplace(table), where.xreplace(table) & test & ~earlier)
        earlier |= test
    return found


def _closure(condition: Boolean, moving: Set[sp.Symbol]) -> Boolean:
    if not condition.free_symbols & moving:
        return condition
    condition = condition.to_nnf(simplify=False)
    if isinstance(condition, sp.And | sp.Or):
        return condition.func(*(_closure(part, moving) for part in condition.args))
    if not condition.is_Relational or isinstance(condition, sp.Ne):
        return sp.true
    if any(x.free_symbols & moving for x in condition.atoms(*STAIRCASES)):
        return sp.true
    closed = condition if isinstance(condition, sp.Eq) else condition.weak
    return closed | ~as_written(condition).defined  # a test may also change sign at a pole


def seamless(x: sp.Expr, moving: Set[sp.Symbol]) -> Boolean:
    """A condition under which a formula has no step: branches that meet have the same value."""
    steps = x.atoms(sp.Piecewise, sp.sign, sp.Heaviside, *STAIRCASES)
    steps = {step for step in steps if step.free_symbols & moving}
    if not steps:
        return sp.true
    joins = [step.args[0] > sp.floor(step.args[0]) for step in steps if type(step) in STAIRCASES]
    joins += [sp.Ne(step.args[0], 0) for step in steps if type(step) in (sp.sign, sp.Heaviside)]
    return sp.And(*joins, agree(x, moving, lambda value: value))


def agree(x: sp.Expr, moving: Set[sp.Symbol], measure: Callable[[sp.Expr], sp.Expr]) -> Boolean:
    """The condition that branches which meet agree in some measure, such as their slope."""
    if not any(choice.free_symbols & moving for choice in x.atoms(sp.Piecewise)):
        return sp.true
    measured = [(where, measure(value)) for where, value in pieces(x, moving)]
    pairs = combinations(measured, 2)
    return sp.And(*(~(here & there) | sp.Eq(a, b) for (here, a), (there, b) in pairs))


def corners(x: sp.Basic, t: sp.Symbol) -> list[sp.Expr]:
    """Polynomials in t that vanish where a formula changes its branch, and so at few times."""
    gaps = [test.lhs - test.rhs for test in x.atoms(sp.Rel)]
    gaps += [step.args[0] for step in x.atoms(sp.Heaviside)]
    polynomials = [gap for gap in gaps if gap.has(t) and gap.is_polynomial(t)]
    return [gap for gap in polynomials if sp.LC(gap, t).is_Rational and sp.degree(gap, t) > 0]
