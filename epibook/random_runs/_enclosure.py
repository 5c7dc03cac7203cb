"""Bounds on formulas, as a program that can be compiled like any other.

The rules of interval arithmetic in formula/_intervals.py are written for NumPy's arrays. Here they
are run once on stand-ins that compute nothing and write down each operation, so that compiled code
and the browser follow those very rules.
"""

from collections.abc import Callable, Iterable
from functools import partial
from typing import TypeAlias

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from ..formula import OPERATIONS, Expr, Program, Table, _intervals, fold
from ..formula._program import Builder
from ..formula._tree import node

#: Operations that only an enclosure holds. Unlike min and max, they pass over an undefined value.
EXTREMES = ("fmin", "fmax")

_UFUNCS = {
    "add": "+",
    "multiply": "*",
    "divide": "/",
    "negative": "neg",
    "less": "<",
    "less_equal": "<=",
    "greater": ">",
    "greater_equal": ">=",
    "equal": "==",
    "bitwise_and": "and",
    "bitwise_or": "or",
    "minimum": "min",
    "maximum": "max",
}


def lowest(name: str) -> str:
    """The name of an enclosure's input for the lower end of a variable."""
    return f"#low {name}"


def highest(name: str) -> str:
    return f"#high {name}"


def variables_source(states: Iterable[str], size: str) -> dict[str, str]:
    """How generated code reads the time and the compartments, or their ends, from its arguments."""
    reads = {"t": "early", lowest("t"): "early", highest("t"): "late"}
    for k, name in enumerate(states):
        reads[name] = f"(low[{k}] / {size})"
        reads[lowest(name)] = reads[name]
        reads[highest(name)] = f"(high[{k}] / {size})"
    return reads


class _Traced(NDArrayOperatorsMixin):
    """A value in a program that is being written."""

    def __init__(
        self, builder: Builder, tree: Expr, among: frozenset[object] = frozenset()
    ) -> None:
        self.builder = builder
        self.tree = builder.name(tree)
        #: If this is the least or the greatest of some values: the operation with each of them.
        self.among = among

    def apply(self, op: str | Table, *args: "_Traced | float") -> "_Traced":
        trees = [x.tree if isinstance(x, _Traced) else float(x) for x in args]
        if op not in EXTREMES:
            return _Traced(self.builder, node(op, *trees))
        # Where an argument is one number, a rule finds each corner twice. Once is enough.
        first = args[0].among if isinstance(args[0], _Traced) else frozenset()
        among = first | {(op, trees[0])}
        tree = trees[0] if (op, trees[1]) in among else node(op, *trees)
        return _Traced(self.builder, tree, among | {(op, trees[1])})

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *args: "_Traced | float") -> "_Traced":
        if ufunc is np.subtract:
            return self.apply("+", args[0], self.apply("neg", args[1]))
        return self.apply(_UFUNCS.get(ufunc.__name__, ufunc.__name__), *args)

    def __array_function__(
        self, function: object, types: object, args: tuple["_Traced | float", ...], kwargs: object
    ) -> "_Traced":
        if function is np.clip:
            return self.apply("min", self.apply("max", *args[:2]), args[2])
        return self.apply("if", *args) if function is np.where else NotImplemented


_Interval: TypeAlias = tuple[_Traced, _Traced]


def _bounds(op: str | Table, *args: _Interval) -> _Interval:
    function: Callable[..., _Traced] = partial(args[0][0].apply, op)
    if all(low.tree == high.tree for low, high in args):
        value = function(*[low for low, _ in args])
        return value, value
    if isinstance(op, Table):  # a straight line, since each of its rows begins at a stop
        first, last = map(function, args[0])
        return first.apply("fmin", first, last), first.apply("fmax", first, last)
    rule, *constants = OPERATIONS[op].shape
    return getattr(_intervals, rule)(function, *constants, *args)


def enclosure(program: Program, variables: Iterable[str]) -> Program:
    """A program for the lower and the upper bound of each result in turn.

    For each of the ``variables``, it reads the two inputs `lowest` and `highest`.
    """
    builder = Builder()
    traced = partial(_Traced, builder)
    given = {name: (traced(name), traced(name)) for name in program.inputs}
    given |= {name: (traced(lowest(name)), traced(highest(name))) for name in variables}

    def number(x: float) -> _Interval:
        return traced(x), traced(x)

    operations = {name: partial(_bounds, name) for name in OPERATIONS}
    operations |= {"table": partial(_bounds), "pi": partial(number, np.pi)}

    def enclose(tree: Expr, known: dict[str, _Interval]) -> _Interval:
        return fold(tree, lambda x: known[x] if isinstance(x, str) else number(x), operations)

    return builder.finish([end.tree for ends in program.follow(given, enclose) for end in ends])
