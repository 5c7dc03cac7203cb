"""Recipes made from a recipe by the chain rule: its derivatives, and the scale of its rounding."""

from functools import cache, lru_cache, reduce
from typing import TypeAlias

from ._operations import OPERATIONS
from ._parsing import parse
from ._program import Draft, Recipe
from ._tree import Expr, Node, node, product, substitute, total

#: The derivatives of a formula by the compartments on which it depends.
Gradient: TypeAlias = dict[str, Expr]


@cache
def _slope_formulas(op: str) -> list[Expr]:
    return [parse(text, ("x", "y")) for text in OPERATIONS[op].slopes]


def _slopes(tree: Node) -> list[tuple[Expr, Expr]]:
    """The arguments of an operation, each with the operation's derivative by it."""
    if not isinstance(tree.op, str):  # a table reads no compartment
        return []
    args = tree.args
    if len(args) > 2:  # min(a, b, c, d) is min(min(a, b), min(c, d))
        halves = args[: len(args) // 2], args[len(args) // 2 :]
        args = tuple(node(tree.op, *half) if len(half) > 1 else half[0] for half in halves)
    named = dict(zip("xy", args, strict=False))
    slopes = [substitute(formula, named) for formula in _slope_formulas(tree.op)]
    return list(zip(args, slopes, strict=False))


@lru_cache(maxsize=128)
def jacobian(recipe: Recipe, states: tuple[str, ...]) -> Recipe:
    """The derivatives of the results by the compartments, row after row. Steps count as flat.

    This is the forward mode of Griewank and Walther, *Evaluating Derivatives* (2008), section 3.1.
    """
    draft = Draft(recipe.steps)
    known: dict[Expr, Gradient] = {name: {name: 1.0} for name in states}

    def gradient(tree: Expr) -> Gradient:
        if not isinstance(tree, Node):
            return known.get(tree, {})
        if tree.op == "if":
            test = tree.args[0]
            yes, no = map(gradient, tree.args[1:])
            return {x: node("if", test, yes.get(x, 0.0), no.get(x, 0.0)) for x in yes | no}
        terms: dict[str, list[Expr]] = {}
        for arg, slope in [(arg, 1.0) for arg in tree.args] if tree.op == "+" else _slopes(tree):
            inner = gradient(arg)
            factor = draft.name(slope) if len(inner) > 1 else slope
            for x, derivative in inner.items():
                terms.setdefault(x, []).append(product(factor, derivative))
        return {x: total(parts) for x, parts in terms.items()}

    for name, tree in recipe.steps:
        known[name] = {x: draft.name(derivative) for x, derivative in gradient(tree).items()}
    rows = map(gradient, recipe.results)
    return draft.finish([row.get(x, 0.0) for row in rows for x in states])


def _gross(tree: Expr, known: dict[Expr, Expr | None]) -> Expr | None:
    """A tree with every term counted as positive, or None if it holds no sum that could cancel."""
    if not isinstance(tree, Node):
        return known.get(tree)
    inner = {arg: _gross(arg, known) for arg in tree.args}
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
    carried: list[Expr] = []
    for arg, slope in _slopes(tree):
        size = inner[arg] if arg in inner else _gross(arg, known)
        if size:
            carried.append(product(node("abs", slope), size))
    return total([node("abs", tree), *carried]) if carried else None


def gross_rate(tree: Expr) -> Expr:
    """A formula with no cancellation between its terms. `gross` also sees through parameters."""
    return _gross(tree, {}) or node("abs", tree)


@lru_cache(maxsize=512)
def gross(recipe: Recipe) -> Recipe:
    """The results with no cancellation between their terms: the scale of their rounding errors.

    This is a running error bound, as in Higham, *Accuracy and Stability of Numerical Algorithms*
    (2002), section 3.3, in which only sums count as sources of error.
    """
    draft = Draft(recipe.steps)
    known: dict[Expr, Expr | None] = {}
    for name, tree in recipe.steps:
        size = _gross(tree, known)
        known[name] = size and draft.name(size)
    return draft.finish([_gross(tree, known) or node("abs", tree) for tree in recipe.results])
