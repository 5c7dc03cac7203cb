"""A formula as a tree: a number, a name, or a `Node`."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple, TypeAlias

from ._tables import Table


class Node(NamedTuple):
    """One operation: a key of `OPERATIONS`, or a `Table`, whose argument is ``t``.

    ``a - b`` is ``+(a, neg(b))``, and the arguments of ``if`` are (test, yes, no).
    """

    op: str | Table
    args: tuple["Expr", ...]


Expr: TypeAlias = float | str | Node
#: For each operation, a function from its arguments in some form to its own.
Operations: TypeAlias = Mapping[str, Callable[..., Any]]


def node(op: str | Table, *args: Expr) -> Node:
    return Node(op, args)


def total(terms: list[Expr]) -> Expr:
    """The sum of any number of terms."""
    if len(terms) > 1:
        return node("+", *terms)
    return terms[0] if terms else 0.0


def product(a: Expr, b: Expr) -> Expr:
    """The product of two trees, with no factor of 1."""
    if a == 1.0:
        return b
    return a if b == 1.0 else node("*", a, b)


def fold(tree: Expr, leaf: Callable[[float | str], object], operations: Operations) -> Any:
    """Rebuild a tree from the leaves up: ``leaf`` gets each number and name.

    The operation "table" gets the `Table` before its argument.
    """
    if not isinstance(tree, Node):
        return leaf(tree)
    args = [fold(arg, leaf, operations) for arg in tree.args]
    if isinstance(tree.op, Table):
        return operations["table"](tree.op, *args)
    return operations[tree.op](*args)


def substitute(tree: Expr, trees: Mapping[str, Expr]) -> Expr:
    """A tree with other trees in place of some of its names."""
    if isinstance(tree, Node):
        return node(tree.op, *[substitute(arg, trees) for arg in tree.args])
    return trees.get(tree, tree) if isinstance(tree, str) else tree


def walk(tree: Expr) -> Iterator[Expr]:
    """Every part of a tree, itself first."""
    waiting = [tree]
    while waiting:
        part = waiting.pop()
        yield part
        if isinstance(part, Node):
            waiting += part.args[::-1]


def names_in(*trees: Expr) -> set[str]:
    """The names that some trees mention directly."""
    return {part for tree in trees for part in walk(tree) if isinstance(part, str)}


def tables_in(*trees: Expr) -> list[Table]:
    """The tables that some trees read directly, each once."""
    ops = [part.op for tree in trees for part in walk(tree) if isinstance(part, Node)]
    return list(dict.fromkeys(op for op in ops if isinstance(op, Table)))


def behind(definitions: Mapping[str, Expr], *trees: Expr) -> dict[str, Expr]:
    """The definitions that some trees need. Each must come after those that it mentions."""
    wanted = names_in(*trees)
    for name in reversed(list(definitions)):
        if name in wanted:
            wanted |= names_in(definitions[name])
    return {name: tree for name, tree in definitions.items() if name in wanted}
