"""Exact algebra on a model's formulas, with a limit on how much SymPy may work."""

import itertools
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import sympy as sp

from ..errors import SolverError
from ..model import Model
from ..symbolic import expressions, rates, same, symbol
from .infection_free import InfectionFree
from .infections import split
from .invasion import radius

MAX_CALLS = 20_000_000


class TooHard(BaseException):
    """The algebra cannot be finished. It is no ``Exception``, which SymPy would catch."""


@contextmanager
def work_limit() -> Iterator[None]:
    """Raise `TooHard` after `MAX_CALLS` function calls, which is the same on a busy machine."""
    calls, before = itertools.count(), sys.gettrace()

    def check(*_: Any) -> None:
        if next(calls) > MAX_CALLS:
            raise TooHard

    sys.settrace(check)
    try:
        yield
    finally:
        sys.settrace(before)


def exact(x: float) -> sp.Rational:
    """The decimal that a float stands for, to 15 digits, so that 0.1 + 0.2 is 3/10."""
    return sp.Rational(f"{x:.15g}")


def r0_formula(free: InfectionFree, value: float) -> sp.Expr:
    """The spectral radius of :math:`F V^{-1}` as a formula, checked against its ``value``."""
    model = free.model
    numbers = {symbol(name): sp.Float(x, 30) for name, x in model.constants.items()}
    numbers |= {symbol(k): sp.Float(x, 30) for k, x in zip(model.compartments, free.x, strict=True)}
    try:
        with work_limit():
            matrix = _next_generation(free, numbers)
            blocks = [matrix.extract(k, k) for k in matrix.strongly_connected_components()]
            roots = [_perron_root(block, numbers) for block in blocks]
            roots = list(dict.fromkeys(root for root in roots if root != 0)) or [sp.S.Zero]
            formula = sp.Max(*roots, evaluate=False) if len(roots) > 1 else roots[0]
            if not np.isclose(complex(formula.xreplace(numbers)), value, rtol=1e-7, atol=0):
                raise TooHard
    except TooHard:
        raise SolverError(
            "No formula for R0 was found: the disease-free state or the largest eigenvalue has no "
            f"simple one for general parameters. Use r0(model) for the number, {value:.6g}."
        ) from None
    return formula


def _next_generation(free: InfectionFree, numbers: dict[Any, Any]) -> sp.Matrix:
    """:math:`F V^{-1}`, among the compartments in which infections begin."""
    model, infected = free.model, [symbol(name) for name in free.names]
    small = sp.Dummy(positive=True)
    near = numbers | dict.fromkeys(infected, sp.Float(1e-100))
    terms = sp.Matrix([_branch(model, x, near) for x in expressions(model, split(model))])
    slopes = terms.jacobian(infected).xreplace(dict.fromkeys(infected, small)).subs(small, 0)
    new, out = slopes[: len(infected), :], -slopes[len(infected) :, :].applyfunc(sp.factor)
    begin = [k for k in range(new.rows) if not new[k, :].is_zero_matrix]
    if slopes.free_symbols & {*map(symbol, model.compartments)}:
        state = _state(free, near)
        new, out = new.xreplace(state), out.xreplace(state)
    stays = out.LUsolve(sp.eye(new.rows)[:, begin])

    def entry(row: int, column: int) -> sp.Expr:  # a term for each route of transmission
        return sp.Add(*(sp.factor(new[begin[row], k] * stays[k, column]) for k in range(new.rows)))

    return sp.Matrix(len(begin), len(begin), entry)


def _branch(model: Model, formula: sp.Expr, numbers: dict[Any, Any]) -> sp.Expr:
    """A formula with each switch on the compartments set as it is at ``numbers``."""

    def choose(switch: Any) -> Any:
        value = switch.xreplace(numbers)
        return min(choices(switch), key=lambda x: abs(x.xreplace(numbers) - value))

    states = [symbol(name) for name in model.compartments]
    return formula.replace(lambda x: choices(x) and x.has(*states), choose)


def choices(formula: Any) -> list[sp.Expr]:
    """The formulas between which a switch chooses; none for anything else."""
    if isinstance(formula, sp.Piecewise):
        return [value for value, _ in formula.args]
    if isinstance(formula, sp.Abs):
        return [formula.args[0], -formula.args[0]]
    return list(formula.args) if isinstance(formula, sp.Min | sp.Max) else []


def _state(free: InfectionFree, numbers: dict[Any, Any]) -> dict[Any, Any]:
    """The disease-free state as formulas, eliminating one compartment at a time."""
    model, names = free.model, [free.model.compartments[k] for k in free.structure.moving]
    start = dict(zip(model.compartments, expressions(model, model.system.initial), strict=True))
    for name, shares in free.homes.items():
        for home, share in shares.items():
            start[home] += exact(share) * start[name]
    none = {symbol(name): sp.S.Zero for name in free.names}
    equations = [
        _branch(model, x, numbers).subs(none) for k, x in rates(model).items() if k in names
    ]
    for weights in free.structure.totals:
        parts = (exact(w) * (symbol(k) - start[k]) for w, k in zip(weights, names, strict=True))
        equations.append(sp.Add(*parts))
    solved: dict[Any, Any] = {}
    while unknown := [symbol(name) for name in names if symbol(name) not in solved]:
        options = [
            (sp.degree(factor, x), sp.count_ops(factor), k, factor)
            for equation in equations
            for factor in sp.Mul.make_args(sp.factor(sp.together(equation.xreplace(solved))))
            for k, x in enumerate(unknown)
            if factor.has(x) and factor.is_polynomial(x)
        ]
        for degree, _, k, factor in sorted(options, key=lambda option: option[:3]):
            x = unknown[k]
            roots = sp.roots(factor, x) if degree <= 2 else ()
            if (root := _matching(roots, numbers[x], numbers)) is not None:
                solved = {key: value.xreplace({x: root}) for key, value in solved.items()}
                solved[x] = root
                break
        else:
            raise TooHard
    if not all(same(equation.xreplace(solved), sp.S.Zero) for equation in equations):
        raise TooHard
    return solved


def _matching(formulas: Any, value: Any, numbers: dict[Any, Any]) -> Any:
    """The first formula that has this value, if any has."""
    for formula in formulas:
        if np.isclose(complex(formula.xreplace(numbers)), float(value), rtol=1e-7, atol=1e-90):
            return formula
    return None


def _perron_root(block: sp.Matrix, numbers: dict[Any, Any]) -> sp.Expr:
    """The largest eigenvalue of an irreducible non-negative matrix."""
    trace = block.trace()
    if block.rows == 1 or (block * block - trace * block).applyfunc(sp.cancel).is_zero_matrix:
        return trace  # it has rank one
    letters = {entry: sp.Dummy() for entry in block if entry != 0}
    polynomial = block.applyfunc(lambda entry: letters.get(entry, 0)).charpoly()
    roots = sp.roots(polynomial.as_expr(), polynomial.gen, cubics=False, quartics=False)
    entries = {letter: entry for entry, letter in letters.items()}
    value = radius(np.array(block.xreplace(numbers), dtype=float))
    if (root := _matching([x.xreplace(entries) for x in roots], value, numbers)) is None:
        raise TooHard
    return root
