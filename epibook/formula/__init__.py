"""Formulas: from the text that a user types to a small tree, and from the tree to every other form.

Nothing typed is ever executed. `_typography` and `_parsing` make a `_tree`. `_operations` is the
one table of what a tree may hold, from which `_printers` make values, source code and LaTeX. A
model's trees together are a `_system`, which computes them by a straight-line `_program`.
"""

from ._calculus import gross_rate
from ._names import GREEK, Names, indexed, resolve
from ._operations import COMPARISONS, CONDITIONS, FUNCTIONS, OPERATIONS
from ._parsing import KEYWORDS, MAX_DEPTH, MAX_LENGTH, RESERVED, condition, parse
from ._printers import BOUNDS, JAVASCRIPT, NUMPY, PYTHON, evaluate, latex
from ._program import Program
from ._system import Jump, System
from ._tables import Table
from ._tree import Expr, Node, Operations, fold, names_in, walk
from ._typeset import split_name

__all__ = [
    "BOUNDS",
    "COMPARISONS",
    "CONDITIONS",
    "FUNCTIONS",
    "GREEK",
    "JAVASCRIPT",
    "KEYWORDS",
    "MAX_DEPTH",
    "MAX_LENGTH",
    "NUMPY",
    "OPERATIONS",
    "PYTHON",
    "RESERVED",
    "Expr",
    "Jump",
    "Names",
    "Node",
    "Operations",
    "Program",
    "System",
    "Table",
    "condition",
    "evaluate",
    "fold",
    "gross_rate",
    "indexed",
    "latex",
    "names_in",
    "parse",
    "resolve",
    "split_name",
    "walk",
]
