"""Formulas as LaTeX, with the terms in the order in which they were typed."""

import re
from collections.abc import Callable
from typing import NamedTuple

from .formula import GREEK, Expr, Operations, fold

_TEST, _SUM, _PRODUCT, _ATOM = range(4)
_GREEK_NAME = "|".join(sorted(GREEK.values(), key=len, reverse=True))


class _Piece(NamedTuple):
    text: str
    binding: int = _ATOM

    def within(self, binding: int) -> str:
        return self.text if self.binding >= binding else rf"\left({self.text}\right)"


def latex(tree: Expr) -> str:
    """LaTeX for a formula tree, a name or a number."""
    return str(fold(tree, _leaf, _LATEX).text)


def _word(word: str) -> str:
    word = GREEK.get(word, word)
    if word in GREEK.values():
        return "\\" + {"epsilon": "varepsilon"}.get(word, word)
    return word if len(word) == 1 or word.isdigit() else rf"\mathrm{{{word}}}".replace("_", r"\_")


def _leaf(value: float | str) -> _Piece:
    if isinstance(value, str):
        match = re.fullmatch(r"([^_]+)_(.+)", value) or re.fullmatch(
            rf"({_GREEK_NAME}|[^\W\d])([A-Z]|\d+|{_GREEK_NAME})", value
        )
        whole = not match or value in GREEK.values()
        return _Piece(_word(value) if whole or not match else "{}_{{{}}}".format(
            *map(_word, match.groups())
        ))  # fmt: skip
    digits, _, power = f"{value:.10g}".partition("e")
    if power:
        return _Piece(rf"{digits}\times 10^{{{int(power)}}}", _PRODUCT)
    return _Piece(digits, _SUM if value < 0 else _ATOM)


def _sum(*terms: _Piece) -> _Piece:
    first, *rest = (term.within(_SUM) for term in terms)
    return _Piece(first + "".join(f" - {x[1:]}" if x[0] == "-" else f" + {x}" for x in rest), _SUM)


def _product(a: _Piece, b: _Piece) -> _Piece:
    left = a.text if a.text[0] == "-" and a.binding == _PRODUCT else a.within(_PRODUCT)
    right = b.within(_ATOM if b.text[0] == "-" else _PRODUCT)
    return _Piece(left + (r" \cdot " if right[0].isdigit() else r"\,") + right, _PRODUCT)


def _infix(sign: str, inner: int) -> Callable[..., _Piece]:
    return lambda *args: _Piece(f" {sign} ".join(arg.within(inner) for arg in args), _TEST)


def _logic(word: str) -> Callable[..., _Piece]:
    def join(*tests: _Piece) -> _Piece:
        texts = (x.within(_SUM if r"\text" in x.text else _TEST) for x in tests)
        return _Piece(rf" \text{{ {word} }} ".join(texts), _TEST)

    return join


def _call(name: str) -> Callable[..., _Piece]:
    return lambda *args: _Piece(rf"\{name}\left({', '.join(a.text for a in args)}\right)")


_LATEX: Operations = {
    "+": _sum,
    "neg": lambda a: _Piece("-" + a.within(_ATOM if a.text[0] == "-" else _PRODUCT), _PRODUCT),
    "*": _product,
    "/": lambda a, b: _Piece(rf"\frac{{{a.text}}}{{{b.text}}}", _PRODUCT),
    "**": lambda a, b: _Piece(f"{a.within(_ATOM)}^{{{b.text}}}", _PRODUCT),
    "%": _infix(r"\;\mathrm{mod}\;", _ATOM),
    "<": _infix("<", _SUM),
    ">": _infix(">", _SUM),
    "<=": _infix(r"\leq", _SUM),
    ">=": _infix(r"\geq", _SUM),
    "==": _infix("=", _SUM),
    "!=": _infix(r"\neq", _SUM),
    "and": _logic("and"),
    "or": _logic("or"),
    "not": lambda a: _Piece(rf"\text{{not }} {a.within(_SUM)}", _TEST),
    "if": lambda test, yes, no: _Piece(
        rf"\begin{{cases}} {yes.text} & \text{{if }} {test.text} \\ "
        rf"{no.text} & \text{{otherwise}} \end{{cases}}",
        _TEST,
    ),
    "pi": lambda: _Piece(r"\pi"),
    "sqrt": lambda a: _Piece(rf"\sqrt{{{a.text}}}"),
    "abs": lambda a: _Piece(rf"\left|{a.text}\right|"),
    "floor": lambda a: _Piece(rf"\left\lfloor {a.text}\right\rfloor"),
    **{name: _call(name) for name in ("exp", "log", "sin", "cos", "tanh", "min", "max")},
}
