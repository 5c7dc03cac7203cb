"""The chain rule on a program: its derivatives, and the scale of its rounding errors."""

from functools import cache, lru_cache, reduce
from typing import TypeAlias

from ._operations import OPERATIONS
from ._parsing import parse
from ._program import Builder, Program
from ._tree import Expr, Node, node, product, substitute, total

#: The derivatives of a formula by the compartments on which it depends.
Gradient: TypeAlias = dict[str, Expr]


@cache
def _derivative_formulas(op: str) -> list[Expr]:
    return [parse(text, ("x", "y")) for text in OPERATIONS[op].derivatives]


def _partials(tree: Node) -> list[tuple[Expr, Expr]]:
    """The arguments of an operation, each with the operation's derivative by it."""
    if not isinstance(tree.op, str):  # a table reads no compartment
        return []
    args = tree.args
    if len(args) > 2:  # min(a, b, c, d) is min(min(a, b), min(c, d))
        middle = len(args) // 2
        halves = (args[:middle], args[middle:])
        args = tuple(node(tree.op, *half) if len(half) > 1 else half[0] for half in halves)
    named = dict(zip("xy", args, strict=False))
    partials = [substitute(formula, named) for formula in _derivative_formulas(tree.op)]
    return list(zip(args, partials, strict=False))


@lru_cache(maxsize=128)
def jacobian(program: Program, states: tuple[str, ...]) -> Program:
    """The derivatives of the results by the compartments, row after row. Steps count as flat.

    This is the forward mode of Griewank and Walther, *Evaluating Derivatives* (2008), section 3.1.
    """
    builder = Builder(program.steps)
    known: dict[Expr, Gradient] = {name: {name: 1.0} for name in states}

    def gradient(tree: Expr) -> Gradient:
        if not isinstance(tree, Node):
            return known.get(tree, {})
        if tree.op == "if":
            test = tree.args[0]
            yes, no = map(gradient, tree.args[1:])
            return {x: node("if", test, yes.get(x, 0.0), no.get(x, 0.0)) for x in yes | no}
        terms: dict[str, list[Expr]] = {}
        partials = [(arg, 1.0) for arg in tree.args] if tree.op == "+" else _partials(tree)
        for arg, partial in partials:
            inner = gradient(arg)
            # Named if several derivatives share it, so that the code computes it once.
            factor = builder.name(partial) if len(inner) > 1 else partial
            for x, derivative in inner.items():
                terms.setdefault(x, []).append(product(factor, derivative))
        return {x: total(parts) for x, parts in terms.items()}

    for name, tree in program.steps:
        known[name] = {x: builder.name(derivative) for x, derivative in gradient(tree).items()}
    rows = map(gradient, program.results)
    return builder.finish([row.get(x, 0.0) for row in rows for x in states])


def _absolute_terms(tree: Expr, known: dict[Expr, Expr | None]) -> Expr | None:
    """A tree with every term counted as positive, or None if it holds no sum that could cancel."""
    if not isinstance(tree, Node):
        return known.get(tree)
    inner = {arg: _absolute_terms(arg, known) for arg in tree.args}
    sizes = [inner[arg] or node("abs", arg) for arg in tree.args]
    if tree.op == "+":
        return total(sizes)
    if not any(inner.values()):
        return None
    match tree:
        case Node("*" | "neg"):
            return reduce(product, sizes)
        case Node("/", (_, bottom)):
            return node("/", sizes[0], node("abs", bottom))
        case Node("if", (test, _, _)):
            return node("if", test, *sizes[1:])
    # Any other operation magnifies the errors of its arguments by its derivatives.
    carried: list[Expr] = []
    for arg, partial in _partials(tree):
        size = inner[arg] if arg in inner else _absolute_terms(arg, known)
        if size:
            carried.append(product(node("abs", partial), size))
    return total([node("abs", tree), *carried]) if carried else None


def gross_rate(tree: Expr) -> Expr:
    """As `absolute_terms`, for one tree. It does not see through parameters."""
    return _absolute_terms(tree, {}) or node("abs", tree)


@lru_cache(maxsize=512)
def absolute_terms(program: Program) -> Program:
    """The results with no cancellation between their terms: the scale of their rounding errors.

    This is a running error bound, as in Higham, *Accuracy and Stability of Numerical Algorithms*
    (2002), section 3.3, in which only sums count as sources of error.
    """
    builder = Builder(program.steps)
    known: dict[Expr, Expr | None] = {}
    for name, tree in program.steps:
        size = _absolute_terms(tree, known)
        known[name] = size and builder.name(size)
    return builder.finish(
        [_absolute_terms(tree, known) or node("abs", tree) for tree in program.results]
    )
