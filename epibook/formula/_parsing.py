"""From text to a tree, through Python's parser and a list of the syntax that is allowed."""

import ast
import re
from collections.abc import Mapping
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..errors import COUNT_DAYS, ModelError, brief, suggest, warn
from . import _typography as typography
from ._names import Names, indexed
from ._operations import CONDITIONS, FUNCTIONS, OPERATIONS
from ._printers import evaluate
from ._tree import Expr, Node, names_in, node, walk

MAX_LENGTH = 10_000
MAX_DEPTH = 100  # half of what Python's own parser takes, so that generated code stays within it
LONGEST_FACTOR = 30  # letters, in the search for two names typed with no sign between them

KEYWORDS = ("if", "else", "and", "or", "not")
_FIRST_FUNCTIONS = ("exp", "log", "sqrt", "sin", "cos", "tanh", "abs", "floor", "min", "max")
#: No model may use these names. Any other function gives way to a model's own name, so that adding
#: one breaks no model.
RESERVED = ("t", "pi", *_FIRST_FUNCTIONS, *KEYWORDS)

_SYNTAX = {
    ast.Mult: "*",
    ast.Div: "/",
    ast.Pow: "**",
    ast.Mod: "%",
    ast.Lt: "<",
    ast.LtE: "<=",
    ast.Gt: ">",
    ast.GtE: ">=",
    ast.Eq: "==",
    ast.NotEq: "!=",
    ast.And: "and",
    ast.Or: "or",
}
_STRAY_SIGNS = {
    "[]{}": "Use round brackets, and leave out a citation such as [12].",
    ".": "Write names and functions plainly: exp(x), not np.exp(x).",
    "=": "Give only the right-hand side of an equation. To compare, write ==.",
    "&|": "Write 'and' or 'or'.",
    "\\": "Write plain text, not LaTeX: beta*S, 2.4e-5.",
    "±": "Give one value. To try a range of values, use sweep.",
    "‰": "Write it as a share: 0.005 for 5‰.",
    ":": "For a ratio, write /. A time of day is a fraction of a day.",
}
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+(?:_[0-9]+)*\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    r"|(?P<name>[^\W\d]\w*)|(?P<sign>\*\*|[<>=!]=|[-+*/%<>(),])|(?P<stray>\S)"
)
_ANGLES = ("sin", "cos", "tan")
_ON_TIMES = f" Give several times as a list, as in at=[1, 2]. Is it a date? {COUNT_DAYS}."
_NO_DELAYS = (
    "a model has no delays: a formula reads only the present. For a wait of 5 on average, pass "
    "through a chain of stages E1, ..., En, each left at the rate n/5. The more stages, the nearer "
    'it is to a fixed delay: see "Write a delay as a chain of stages" in the book\'s Recipes. '
    "To multiply, write * before the bracket."
)


class _Token(NamedTuple):
    kind: str  # "number", "name", "function", "sign" (keywords too) or "stray"
    text: str

    @property
    def is_value(self) -> bool:
        return self.kind in ("number", "name")


_EDGE = _Token("sign", "")


def parse(
    text: str, known: tuple[str, ...] | Names, where: str = "the formula", is_time: bool = False
) -> Expr:
    """Read a formula in ``t`` and the ``known`` names. ``where`` names it in messages."""
    names = known if isinstance(known, Names) else indexed(known)
    try:
        tree, caution = _read(text, names, is_time)
    except ModelError as error:
        has_digits = any(map(str.isdigit, text))
        advice = _ON_TIMES if is_time and has_digits and COUNT_DAYS not in str(error) else ""
        raise ModelError(f"Cannot read {where}, {brief(text)}: {error}{advice}") from None
    if caution:
        warn(f"In {where}, {caution}")
    return tree


def condition(tree: Expr) -> Expr:
    """A tree read as true or false: any number but zero is true."""
    if isinstance(tree, Node) and tree.op in CONDITIONS:
        return tree
    return node("!=", tree, 0.0)


@lru_cache(maxsize=4096)
def _read(text: str, names: Names, is_time: bool) -> tuple[Expr, str | None]:
    """The tree, and any warning. That is returned, since a cached call could not repeat it."""
    if len(text) > MAX_LENGTH:
        raise ModelError(f"it has {len(text):,} characters, and the limit is {MAX_LENGTH:,}.")
    tokens = _tokens(typography.plain(text), names)
    _check_delays(tokens, names)
    _check_signs(tokens)
    _check_neighbours(tokens, names)
    _check_brackets(tokens)
    tree = _tree(tokens, names)
    other = typography.other_reading(text, is_time)
    if other:
        return tree, f"{brief(text)} is computed as {evaluate(tree, {}):.12g}. {other}"
    own_pi = names.resolve("π")
    if own_pi and _has_loose_pi(tree):
        return tree, f"pi is 3.14159..., but the model has its own {own_pi}. Did you mean that?"
    return tree, None


def _tokens(text: str, names: Names) -> list[_Token]:
    tokens = []
    for match in _TOKEN.finditer(text):
        word = match[0]
        kind = str(match.lastgroup)
        if word in KEYWORDS:
            kind = "sign"
        elif word in FUNCTIONS and not names.resolve(word):
            kind = "function"
        tokens.append(_Token(kind, word))
    if not tokens:
        raise ModelError("it is empty. Write 0 for no change.")
    return tokens


def _tree(tokens: list[_Token], names: Names) -> Expr:
    # Python sees a placeholder for each value, so that lambda is a name like any other.
    words = []
    leaves: dict[str, Expr] = {}
    for index, token in enumerate(tokens):
        words.append(f"_{index}" if token.is_value else token.text)
        if token.is_value:
            leaves[words[-1]] = _leaf(token, names)
    try:
        return _convert(ast.parse(" ".join(words), mode="eval").body, leaves, 0)
    except SyntaxError:
        problem = "it is incomplete. Look for a missing value, operator or 'else'."
    except (RecursionError, MemoryError):
        problem = "it has too many terms. Give parts of it names of their own, in params."
    raise ModelError(problem)


def _meaning(word: str, names: Names) -> Expr | None:
    """What a name stands for. ``pi`` is always the constant, and ``π`` may be the model's own."""
    if word == "t":
        return word
    name = None if word == "pi" else names.resolve(word)
    return name or (node("pi") if word in ("pi", "π") else None)


def _check_delays(tokens: list[_Token], names: Names) -> None:
    """Explain ``I(t - 5)``, ``I[t - 5]`` and ``delay(I, 5)``, none of which is valid."""
    for place, token in enumerate(tokens):
        following = "".join(other.text for other in tokens[place + 1 : place + 4])
        if token.kind != "name" or not following.startswith(("(", "[", "{")):
            continue
        looks_back = following[1:] == "t-" and names.resolve(token.text.removesuffix("_"))
        if looks_back or token.text.lower() in ("delay", "lag"):
            raise ModelError(_NO_DELAYS)


def _check_signs(tokens: list[_Token]) -> None:
    for kind, word in tokens:
        if kind == "stray":
            hints = [hint for signs, hint in _STRAY_SIGNS.items() if word in signs]
            hint = hints[0] if hints else "Write the plain sign that it stands for, if any."
            raise ModelError(f"{word!r} is not part of the formula language. {hint}")


def _check_neighbours(tokens: list[_Token], names: Names) -> None:
    """Name the usual slips of typing, which Python would only call invalid syntax."""
    for left, right in pairwise([*tokens, _EDGE]):
        opens = right.text == "("
        if left.kind == "function" and not opens:
            raise ModelError(f"{left.text} is a function. Write {left.text}(...).")
        if left.kind == "name" and opens:
            name = left.text
            hint = f"The functions are {', '.join(FUNCTIONS)}; log is the natural logarithm."
            if _meaning(name, names):
                hint = f"To multiply, write {name}*(...). If {name} varies, write just {name}."
            raise ModelError(f"{name} is not a function. {hint}")
        if left.kind == right.kind == "number":
            raise ModelError(
                f"{left.text} and {right.text} stand side by side. Write one number with no "
                "spaces and at most one point, or put an operator between two."
            )
        if (left.is_value or left.text == ")") and (opens or right.kind != "sign"):
            hint = f"To multiply, write {left.text}*{right.text}."
            if right.kind == "name" and not _meaning(right.text, names):
                hint += " If that is a unit, leave it out. A power of ten is written as 2.4e-5."
            if left.kind == "number" and opens:
                hint += f" For an estimate with its range, write {left.text} alone."
                hint += " For a mixed fraction, write a sum, such as (1 + 1/2)."
            raise ModelError(f"an operator is missing. {hint}")
        if left.text == "%" and right.text in ("", "*", "/", ")"):
            raise ModelError("% gives a remainder. Write a percentage as a share: 0.05 for 5%.")


def _check_brackets(tokens: list[_Token]) -> None:
    """Check that brackets match, and that commas stand only between the values of min and max."""
    openers: list[_Token] = []
    padded = [_EDGE, *tokens, _EDGE]
    for place, token in enumerate(tokens, 1):
        if token.text == "(":
            openers.append(padded[place - 1])
            if len(openers) > MAX_DEPTH:
                raise ModelError(f"its brackets nest deeper than the limit of {MAX_DEPTH}.")
        elif token.text == ",":
            opener = openers[-1] if openers else _EDGE
            if opener.kind != "function" or OPERATIONS[opener.text].arity is not None:
                raise _stray_comma(padded[place - 1], padded[place + 1])
        elif token.text == ")":
            if not openers:
                raise ModelError("a bracket is closed that was never opened.")
            openers.pop()
    if openers:
        raise ModelError("a bracket is never closed.")


def _stray_comma(left: _Token, right: _Token) -> ModelError:
    digits = left.text.isdigit() and right.text.isdigit()
    example = f"{left.text}.{right.text}" if digits else "0.5"
    hint = f"Write decimals with a point: {example}."
    if digits and len(right.text) == 3 and left.text != "0":
        hint += f" Write thousands with no comma: {left.text}{right.text}."
    return ModelError(f"a comma belongs only in min and max. {hint}")


def _leaf(token: _Token, names: Names) -> Expr:
    word = token.text
    if token.kind == "number":
        return float(word)
    meaning = _meaning(word, names)
    if meaning:
        return meaning
    known = (*names.known, "t")
    hint = "Write exp(x) for e to the power x." if word == "e" else suggest(word, known)
    for k in range(1, min(len(word), LONGEST_FACTOR)):
        if word[:k] in known and word[k:] in known:
            hint = f"Did you mean {word[:k]}*{word[k:]}?"
            break
    raise ModelError(f"{brief(word)} is not a compartment or parameter. {hint}")


def _has_loose_pi(tree: Expr) -> bool:
    """Whether ``pi`` stands anywhere but in an angle, where it can only be the constant."""
    if not isinstance(tree, Node) or tree.op in _ANGLES:
        return False
    return tree.op == "pi" or any(map(_has_loose_pi, tree.args))


def _convert(syntax: ast.expr, leaves: Mapping[str, Expr], depth: int) -> Expr:
    """Translate the allowed kinds of syntax, and refuse every other."""
    if depth > MAX_DEPTH:
        raise ModelError(f"its operations nest deeper than the limit of {MAX_DEPTH}.")

    def part(child: ast.expr) -> Expr:
        return _convert(child, leaves, depth + 1)

    tree: Expr
    match syntax:
        case ast.Name(id=name):
            tree = leaves[name]
        case ast.BinOp(op=ast.Add() | ast.Sub()):
            terms: list[Expr] = []  # gathered in a loop, so that a long sum is not a deep one
            while isinstance(syntax, ast.BinOp) and isinstance(syntax.op, ast.Add | ast.Sub):
                term = part(syntax.right)
                terms.append(term if isinstance(syntax.op, ast.Add) else node("neg", term))
                syntax = syntax.left
            tree = node("+", part(syntax), *reversed(terms))
        case ast.BinOp(left, op, right):
            tree = node(_SYNTAX[type(op)], part(left), part(right))
        case ast.UnaryOp(ast.UAdd(), operand):
            tree = part(operand)
        case ast.UnaryOp(ast.USub(), operand):
            tree = node("neg", part(operand))
        case ast.UnaryOp(ast.Not(), operand):
            tree = node("not", condition(part(operand)))
        case ast.BoolOp(op, values):
            tree = node(_SYNTAX[type(op)], *[condition(part(value)) for value in values])
        case ast.Compare(left, ops, rest):
            tree = _chain([_SYNTAX[type(op)] for op in ops], [part(x) for x in (left, *rest)])
        case ast.IfExp(test, yes, no):
            tree = node("if", condition(part(test)), part(yes), part(no))
        case ast.Call(ast.Name(id=name), args, []) if name in FUNCTIONS:
            tree = _call(name, [part(arg) for arg in args])
        case _:
            raise ModelError("it is incomplete. Look for a missing value or a doubled operator.")
    # A part with no names has one value for ever, so 1/0 can be refused before any run.
    if not names_in(tree) and not np.isfinite(evaluate(tree, {})):
        raise ModelError("a part of it is too large or undefined, so it has no finite value.")
    return tree


def _chain(signs: list[str], sides: list[Expr]) -> Expr:
    """``a < b < c``. It repeats b, so chains within chains would double in size at each level."""
    inner = [part for side in sides[1:-1] for part in walk(side)]
    if any(isinstance(part, Node) and part.op == "and" for part in inner):
        raise ModelError("it nests chains of comparisons. Name the inner one in params.")
    links = [node(sign, sides[k], sides[k + 1]) for k, sign in enumerate(signs)]
    return links[0] if len(links) == 1 else node("and", *links)


def _call(name: str, args: list[Expr]) -> Expr:
    if OPERATIONS[name].arity is None and len(args) < 2:
        raise ModelError(f"{name} takes two or more values.")
    if OPERATIONS[name].arity == 1 and len(args) != 1:
        raise ModelError(f"{name} takes one value.")
    return node(name, *args)
