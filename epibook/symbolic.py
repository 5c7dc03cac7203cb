"""A model's formulas as SymPy expressions, for algebra and for exact derivatives."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import sympy as sp

from .formula import OPERATIONS, Expr, Operations, fold
from .formula._operations import Operation
from .model import Model


def symbol(name: str) -> sp.Symbol:
    """The SymPy symbol that stands for a name: a plain ``Symbol(name)``, with no assumptions."""
    return sp.Symbol(name)


def _number(x: Any) -> Any:
    """A condition used in arithmetic counts as 1 or 0."""
    return x if isinstance(x, sp.Expr) else sp.Piecewise((1, x), (0, True))


def _in_sympy(row: Operation) -> Callable[..., Any]:
    def apply(*args: Any) -> Any:
        if row.kind == "logic":
            return row.sympy(sp, *args)
        if row.name == "if":
            return row.sympy(sp, args[0], *map(_number, args[1:]))
        return row.sympy(sp, *map(_number, args))

    return apply


SYMPY: Operations = {name: _in_sympy(row) for name, row in OPERATIONS.items()} | {
    "table": lambda table, t: sp.Function(table.name)(t)  # any function, as far as algebra knows
}
_JACOBIANS: dict[Any, Callable[..., Any]] = {}  # by formulas, so new numbers cost no algebra


def expressions(model: Model, trees: Sequence[Expr]) -> list[sp.Expr]:
    """Trees as SymPy expressions, with formula parameters written out and decimals exact."""
    known: dict[str, Any] = {}

    def leaf(x: float | str) -> Any:
        return known.get(x, symbol(x)) if isinstance(x, str) else sp.Rational(repr(x))

    for name, tree in model.system.needed(trees).items():
        known[name] = _number(fold(tree, leaf, SYMPY))
    return [_number(fold(tree, leaf, SYMPY)) for tree in trees]


def expression(model: Model, formula: str) -> sp.Expr:
    """A formula in the model's names, as a SymPy expression."""
    return expressions(model, [model.system.parse(formula)])[0]


def rates(model: Model) -> dict[str, sp.Expr]:
    """Each compartment's rate of change."""
    return dict(zip(model.compartments, expressions(model, model.system.rates), strict=True))


def jump(model: Model, index: int = 0) -> dict[str, sp.Expr]:
    """Each compartment's value just after the pulse ``model.pulses[index]``."""
    trees = model.system.after(model.system.jumps[index])
    return dict(zip(model.compartments, expressions(model, trees), strict=True))


def derivative(model: Model, formula: str) -> sp.Expr:
    """The rate of change of a formula along solutions, by the chain rule."""
    quantity = expression(model, formula)
    flow = (quantity.diff(symbol(name)) * rate for name, rate in rates(model).items())
    return sp.Add(quantity.diff(symbol("t")), *flow)


def jacobian(model: Model) -> sp.Matrix:
    """The derivatives of the rates (rows) with respect to the compartments (columns)."""
    return sp.Matrix(list(rates(model).values())).jacobian([*map(symbol, model.compartments)])


def jacobian_function(
    model: Model, trees: Sequence[Expr] | None = None
) -> Callable[[float, Any], np.ndarray]:
    """``J(t, state)``: the exact derivatives of the rates, or other trees, by compartment.

    Steps in a formula count as flat, and an entry with no finite value is given as zero.
    ``System.jacobian`` needs no SymPy, but does not simplify, as ``I*sqrt(I)`` needs at I = 0.
    """
    system = model.system
    trees = tuple(system.rates if trees is None else trees)
    tables = system.tables(trees)
    key = (system.states, system.inputs, tuple(system.derived.items()), trees)
    if key not in _JACOBIANS:
        given = [*map(symbol, ("t", *system.states, *system.inputs))]
        given += [SYMPY["table"](table, symbol("t")) for table in tables]
        real = {x: sp.Dummy(real=True) for x in given}
        matrix = sp.Matrix(expressions(model, trees)).xreplace(real)
        matrix = matrix.jacobian([real[symbol(x)] for x in system.states])
        flat = matrix.replace(lambda x: isinstance(x, sp.Subs | sp.Derivative), lambda _: sp.S.Zero)
        _JACOBIANS[key] = sp.lambdify(list(real.values()), flat, "numpy", cse=True)
    function = _JACOBIANS[key]
    inputs = [np.float64(model.constants[x]) for x in system.inputs]

    def at(t: float, state: Any) -> np.ndarray:
        known = [np.float64(t), *np.asarray(state), *inputs, *(table(t) for table in tables)]
        with np.errstate(all="ignore"):
            values = np.array(function(*known), dtype=float)
        return np.where(np.isfinite(values), values, 0.0)

    return at


def same(a: Any, b: Any) -> bool:
    """Whether SymPy can reduce ``a - b`` to zero, for expressions or matrices."""
    difference = a - b
    entries = difference if isinstance(difference, sp.MatrixBase) else [difference]
    return all(sp.cancel(entry) == 0 or sp.simplify(entry) == 0 for entry in entries)
