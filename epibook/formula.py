"""Formulas: from the text a user types to a small tree. Nothing typed is ever executed.

A tree is a number, a name, or a `Node`. Every other form of a formula (values, Python source,
LaTeX, SymPy, JavaScript) is made from the tree by `fold`, with one table of operations each.
"""

import ast
import math
import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache, reduce
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .errors import ModelError, brief, suggest

MAX_LENGTH = 10_000
MAX_DEPTH = 100


class Node(NamedTuple):
    """One operation: a key of `NUMPY`. ``a - b`` is ``+(a, neg(b))``; ``if`` is (test, yes, no)."""

    op: str
    args: tuple["Expr", ...]


Expr: TypeAlias = float | str | Node
Operations: TypeAlias = Mapping[str, Callable[..., Any]]

FUNCTIONS = ("exp", "log", "sqrt", "sin", "cos", "tanh", "abs", "floor", "min", "max")
COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
CONDITIONS = (*COMPARISONS, "and", "or", "not")
KEYWORDS = ("if", "else", "and", "or", "not")
RESERVED = ("t", "pi", *FUNCTIONS, *KEYWORDS)
GREEK = dict(zip(
    "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ",
    re.findall(r"\w+", "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi "
               "pi rho sigma tau upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma "
               "Phi Psi Omega"),
    strict=True,
))  # fmt: skip

NUMPY: Operations = {
    "+": lambda *terms: reduce(np.add, terms),
    "neg": np.negative,
    "*": np.multiply,
    "/": np.divide,
    "**": np.power,
    "%": np.mod,
    "<": lambda a, b: 1.0 * (a < b),
    "<=": lambda a, b: 1.0 * (a <= b),
    ">": lambda a, b: 1.0 * (a > b),
    ">=": lambda a, b: 1.0 * (a >= b),
    "==": lambda a, b: 1.0 * (a == b),
    "!=": lambda a, b: 1.0 * (a != b),
    "and": lambda *tests: reduce(np.minimum, tests),
    "or": lambda *tests: reduce(np.maximum, tests),
    "not": lambda test: 1.0 - test,
    "if": np.where,
    "pi": lambda: math.pi,
    "min": lambda *values: reduce(np.minimum, values),
    "max": lambda *values: reduce(np.maximum, values),
    **{name: getattr(np, name) for name in FUNCTIONS[:-2]},
}

_OPERATORS = {
    ast.Mult: "*", ast.Div: "/", ast.Pow: "**", ast.Mod: "%", ast.Lt: "<", ast.LtE: "<=",
    ast.Gt: ">", ast.GtE: ">=", ast.Eq: "==", ast.NotEq: "!=", ast.And: "and", ast.Or: "or",
}  # fmt: skip
_TYPOGRAPHY = str.maketrans(
    dict.fromkeys("·⋅∙•×∗", "*") | dict.fromkeys("−–—‐‑‒", "-") | dict.fromkeys("÷⁄∕", "/")
    | dict.fromkeys("\u200b\u200c\u200d\u2060\ufeff\u00ad", "")
    | {"^": "**", "≤": "<=", "≥": ">=", "≠": "!="}
)  # fmt: skip
_HINTS = {
    "[]{}": "Use round brackets.",
    ".": "Write names and functions plainly: exp(x), not np.exp(x).",
    "=": "Give only the right-hand side of an equation. To compare, write ==.",
    "&|": "Write 'and' or 'or'.",
}
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+(?:_[0-9]+)*\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    r"|(?P<name>[^\W\d]\w*)|(?P<sign>\*\*|[<>=!]=|[-+*/%<>(),])|(?P<other>\S)"
)


def fold(tree: Expr, leaf: Callable[[Any], Any], operations: Operations) -> Any:
    """Rebuild a tree from the leaves up: ``leaf`` gets each number and name."""
    if isinstance(tree, Node):
        return operations[tree.op](*[fold(arg, leaf, operations) for arg in tree.args])
    return leaf(tree)


def evaluate(tree: Expr, values: Mapping[str, Any]) -> Any:
    """The value of a tree, for numbers or arrays. Undefined values are NaN or infinite."""
    with np.errstate(all="ignore"):
        return fold(tree, lambda x: values[x] if isinstance(x, str) else x, NUMPY)


def walk(tree: Expr) -> Iterator[Expr]:
    """Every part of a tree, itself included."""
    yield tree
    if isinstance(tree, Node):
        for arg in tree.args:
            yield from walk(arg)


def names_in(tree: Expr) -> set[str]:
    """The names that a tree mentions directly."""
    return {part for part in walk(tree) if isinstance(part, str)}


def resolve(name: str, known: tuple[str, ...]) -> str | None:
    """The known name meant by ``name``. Unless both exist, ``β`` and ``beta`` are one name."""
    if name in known:
        return name
    for table in ({}, str.maketrans(GREEK)):
        wanted, *spelled = (
            unicodedata.normalize("NFKC", word.strip()).translate(table) for word in (name, *known)
        )
        if wanted in spelled:
            return known[spelled.index(wanted)]
    return None


@lru_cache(maxsize=4096)
def parse(text: str, known: tuple[str, ...], where: str = "the formula") -> Expr:
    """Read a formula in ``t`` and the ``known`` names. ``where`` names it in error messages."""
    try:
        if len(text) > MAX_LENGTH:
            raise ModelError(f"it has {len(text):,} characters, and the limit is {MAX_LENGTH:,}.")
        source, leaves = _disguise(_plain(text), (*known, "t"))
        return _convert(ast.parse(source, mode="eval").body, leaves, 0)
    except ModelError as error:
        problem = str(error)
    except SyntaxError:
        problem = "it is incomplete. Look for a missing value, operator or 'else'."
    except (RecursionError, MemoryError):
        problem = "it has too many terms. Give parts of it names of their own, in params."
    raise ModelError(f"Cannot read {where}, {brief(text)}: {problem}")


def _plain(text: str) -> str:
    """Undo the typography of a formula pasted from a paper."""
    text = re.sub("[⁺⁻]?[⁰¹²³⁴-⁹]+", r"**(\g<0>)", text)
    text = re.sub("[¼-¾⅐-⅞]", r"(\g<0>)", text)
    return unicodedata.normalize("NFKC", text).translate(_TYPOGRAPHY)


def _disguise(text: str, known: tuple[str, ...]) -> tuple[str, dict[str, Expr]]:
    """Swap each name and number for a placeholder, so that ``lambda`` is a name like any other."""
    tokens = [(match.lastgroup, match[0]) for match in _TOKEN.finditer(text)]
    if not tokens:
        raise ModelError("it is empty. Write 0 for no change.")
    _check_punctuation(tokens, known)
    words: list[str] = []
    leaves: dict[str, Expr] = {}
    for (kind, word), (_, following) in zip(tokens, [*tokens[1:], (None, "")], strict=True):
        if word in FUNCTIONS and following != "(":
            raise ModelError(f"{word} is a function. Write {word}(...).")
        if kind != "sign" and word not in (*KEYWORDS, *FUNCTIONS):
            leaves[f"_{len(words)}"] = float(word) if kind == "number" else _name(word, known)
            word = f"_{len(words)}"
        words.append(word)
    return " ".join(words), leaves


def _name(word: str, known: tuple[str, ...]) -> Expr:
    if word != "pi" and (name := resolve(word, known)):
        return name
    if word in ("pi", "π"):
        return Node("pi", ())
    splits = [(word[:k], word[k:]) for k in range(1, min(len(word), 30))]
    products = [f"Did you mean {a}*{b}?" for a, b in splits if a in known and b in known]
    hint = "Write exp(x) for e to the power x." if word == "e" else suggest(word, known)
    raise ModelError(f"{brief(word)} is not a compartment or parameter. {[*products, hint][0]}")


def _check_punctuation(tokens: list[tuple[str | None, str]], known: tuple[str, ...]) -> None:
    """Name the usual slips of typing, which Python would only call invalid syntax."""
    for kind, word in tokens:
        if kind == "other":
            hint = next((text for signs, text in _HINTS.items() if word in signs), "Leave it out.")
            raise ModelError(f"{word!r} is not part of the formula language. {hint}")
    brackets: list[str] = []
    for k, (kind, word) in enumerate(tokens):
        last_kind, last = tokens[k - 1] if k else ("sign", "")
        after_value = last == ")" or (last_kind != "sign" and last not in (*KEYWORDS, *FUNCTIONS))
        if after_value and word == "(" and last_kind == "name":
            hint = (
                f"To multiply, write {last}*(...); for a parameter that varies, write just {last}."
                if resolve(last, (*known, "pi"))
                else f"The functions are {', '.join(FUNCTIONS)}; log is the natural logarithm."
            )
            raise ModelError(f"{last} is not a function. {hint}")
        if after_value and (word == "(" or (kind != "sign" and word not in KEYWORDS)):
            raise ModelError(f"an operator is missing. To multiply, write {last}*{word}.")
        if word == "," and brackets[-1:] not in (["min"], ["max"]):
            following = tokens[k + 1][1] if k + 1 < len(tokens) else ""
            example = f"{last}.{following}" if (last + following).isdigit() else "0.5"
            raise ModelError(
                f"a comma belongs only in min and max. Write decimals with a point: {example}."
            )
        if word == "(":
            brackets.append(last)
            if len(brackets) > MAX_DEPTH:
                raise ModelError(f"its brackets nest deeper than the limit of {MAX_DEPTH}.")
        elif word == ")":
            if not brackets:
                raise ModelError("a bracket is closed that was never opened.")
            brackets.pop()
    if brackets:
        raise ModelError("a bracket is never closed.")


def condition(tree: Expr) -> Expr:
    """A tree read as true or false: any number but zero is true."""
    return tree if isinstance(tree, Node) and tree.op in CONDITIONS else Node("!=", (tree, 0.0))


def _convert(node: ast.expr, leaves: Mapping[str, Expr], depth: int) -> Expr:
    """Translate the allowed kinds of syntax node, and refuse every other."""
    if depth > MAX_DEPTH:
        raise ModelError(f"its operations nest deeper than the limit of {MAX_DEPTH}.")

    def part(child: ast.expr) -> Expr:
        return _convert(child, leaves, depth + 1)

    tree: Expr
    match node:
        case ast.Name(id=name):
            tree = leaves[name]
        case ast.BinOp(op=ast.Add() | ast.Sub()):
            terms: list[Expr] = []
            while isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub):
                term = part(node.right)
                terms.append(term if isinstance(node.op, ast.Add) else Node("neg", (term,)))
                node = node.left
            tree = Node("+", (part(node), *reversed(terms)))
        case ast.BinOp(left, op, right):
            tree = Node(_OPERATORS[type(op)], (part(left), part(right)))
        case ast.UnaryOp(ast.UAdd(), operand):
            tree = part(operand)
        case ast.UnaryOp(ast.USub(), operand):
            tree = Node("neg", (part(operand),))
        case ast.UnaryOp(ast.Not(), operand):
            tree = Node("not", (condition(part(operand)),))
        case ast.BoolOp(logic, values):
            tree = Node(_OPERATORS[type(logic)], tuple(condition(part(x)) for x in values))
        case ast.Compare(left, ops, rest):
            sides = [part(side) for side in (left, *rest)]
            if any(isinstance(x, Node) and x.op == "and" for y in sides[1:-1] for x in walk(y)):
                raise ModelError("it nests chains of comparisons. Name the inner one in params.")
            links = [Node(_OPERATORS[type(o)], (sides[k], sides[k + 1])) for k, o in enumerate(ops)]
            tree = links[0] if len(links) == 1 else Node("and", tuple(links))
        case ast.IfExp(test, yes, no):
            tree = Node("if", (condition(part(test)), part(yes), part(no)))
        case ast.Call(ast.Name(id=name), args, []) if name in FUNCTIONS:
            several = name in ("min", "max")
            if (len(args) < 2) if several else (len(args) != 1):
                raise ModelError(
                    f"{name} takes {'two or more values' if several else 'one value'}."
                )
            tree = Node(name, tuple(part(arg) for arg in args))
        case _:
            raise ModelError("it is incomplete. Look for a missing value or a doubled operator.")
    if not names_in(tree) and not np.isfinite(evaluate(tree, {})):
        raise ModelError("a part of it is too large or undefined, so it has no finite value.")
    return tree
