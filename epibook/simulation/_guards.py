"""A guard is read at its pulse's time as written, and not as it was rounded.

The third pulse of ``every=0.1`` comes at 0.30000000000000004, yet ``t <= 0.3`` must hold there. So
each part of the guard gets a *slack*: how far it moves if ``t`` moves within one instant. Sides
that differ by less are equal, and a step that lies that close has been reached.
"""

from typing import NamedTuple

from ..formula import Expr, Jump, Node, System
from ..formula._tree import node, total
from ._tolerances import SAME_START, SAME_TIME

MOST_SLACK = 1e300  # finite, so that t/0 > 1 holds, also when written with fewer digits


class _Loose(NamedTuple):
    tree: Expr
    slack: Expr = 0.0


def pulse_condition(system: System, jump: Jump) -> Expr | None:
    """A pulse's condition as solvers test it. A guard has one value throughout an instant."""
    if jump.when is None or jump.triggered:
        return jump.when
    return at_instant(system, jump.when)


def at_instant(system: System, condition: Expr, t_end: float = 0.0) -> Expr:
    """A condition, rewritten to have one value at all times that differ only by rounding."""
    known = {"t": _Loose("t", node("+", node("*", SAME_TIME, "t"), SAME_START * t_end))}

    def visit(tree: Expr) -> _Loose:
        if not isinstance(tree, Node):
            return known.get(tree, _Loose(tree)) if isinstance(tree, str) else _Loose(tree)
        return _loosened(tree, [visit(arg) for arg in tree.args])

    for name, tree in system.needed([condition]).items():
        loose = visit(tree)
        known[name] = loose._replace(tree=name) if loose.tree == tree else loose
    return visit(condition).tree


def _loosened(original: Node, parts: list[_Loose]) -> _Loose:
    args = [part.tree for part in parts]
    tree = node(original.op, *args)
    slacks = [part.slack for part in parts if part.slack != 0]
    if not slacks:
        return _Loose(tree)
    slack = node("min", total(slacks), MOST_SLACK)
    match original.op, args:
        case "+" | "neg" | "abs" | "min" | "max", _:
            return _Loose(tree, total(slacks))
        case "*", _:
            pairs = zip(parts, reversed(args), strict=True)
            terms: list[Expr] = [
                node("*", part.slack, node("abs", other)) for part, other in pairs if part.slack
            ]
            return _Loose(tree, total(terms))
        case "/", [_, b] if parts[0].slack:
            return _Loose(tree, node("/", parts[0].slack, node("abs", b)))
        case "%", [a, b]:
            turns = node("+", node("/", a, b), node("/", slack, node("abs", b)))
            return _Loose(_minus(a, node("*", b, node("floor", turns))), slack)
        case "floor", [a]:
            return _Loose(node("floor", node("+", a, slack)))
        case "ceil", [a]:
            return _Loose(node("ceil", _minus(a, slack)))
        case "<" | ">=", [a, b]:
            return _Loose(node(original.op, a, _minus(b, slack)))
        case ">" | "<=", [a, b]:
            return _Loose(node(original.op, a, node("+", b, slack)))
        case "==" | "!=", [a, b]:
            sign = "<=" if original.op == "==" else ">"
            return _Loose(node(sign, node("abs", _minus(a, b)), slack))
    return _Loose(tree)


def _minus(a: Expr, b: Expr) -> Expr:
    return node("+", a, node("neg", b))
