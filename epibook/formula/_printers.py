"""The columns of the table of operations, each of which turns a tree into one of its forms."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from . import _intervals as intervals
from . import _typeset as typeset
from ._operations import OPERATIONS, Operation, column
from ._tables import Table
from ._tree import Expr, Operations, fold


def _bounds(row: Operation) -> Any:
    rule, *constants = row.shape
    return partial(getattr(intervals, rule), row.numpy, *constants)


NUMPY: Operations = {name: row.numpy for name, row in OPERATIONS.items()} | {
    "table": Table.__call__
}
PYTHON: Operations = {name: row.python for name, row in OPERATIONS.items()}
JAVASCRIPT: Operations = column("javascript", "An explorer")
LATEX: Operations = {name: row.latex for name, row in OPERATIONS.items()} | {"table": typeset.table}
BOUNDS: Operations = {name: _bounds(row) for name, row in OPERATIONS.items()} | {
    "table": Table.bounds
}


def evaluate(tree: Expr, values: Mapping[str, Any]) -> Any:
    """The value of a tree, for numbers or arrays. Undefined values are NaN or infinite."""
    if isinstance(tree, str):
        return values[tree]
    if isinstance(tree, float):
        return tree
    with np.errstate(all="ignore"):
        return fold(tree, lambda x: values[x] if isinstance(x, str) else x, NUMPY)


def enclose(tree: Expr, bounds: Mapping[str, intervals.Bounds]) -> intervals.Bounds:
    """The least and the greatest value that a tree can have, given those of its names."""

    def leaf(x: float | str) -> intervals.Bounds:
        if isinstance(x, str):
            return bounds[x]
        point = np.float64(x)
        return point, point

    with np.errstate(all="ignore"):
        return fold(tree, leaf, BOUNDS)


def latex(tree: Expr) -> str:
    """LaTeX for a formula tree, a name or a number."""
    return str(fold(tree, typeset.leaf, LATEX).text)
