"""The pieces of LaTeX, which keep the terms in the order in which they were typed."""

import re
from collections.abc import Callable
from typing import NamedTuple

from ._names import GREEK
from ._tables import Table

# How tightly a piece holds together. It needs brackets wherever more is asked of it.
TEST, SUM, PRODUCT, ATOM = range(4)

_GREEK_NAME = "|".join(sorted(GREEK.values(), key=len, reverse=True))
_UNDERSCORED = re.compile(r"([^_]+)_(.+)")
_INDEXED = re.compile(rf"({_GREEK_NAME}|[^\W\d])([A-Z]|\d+|{_GREEK_NAME})")


class Piece(NamedTuple):
    text: str
    binding: int = ATOM

    def within(self, binding: int) -> str:
        return self.text if self.binding >= binding else rf"\left({self.text}\right)"

    def as_factor(self) -> str:
        return self.within(ATOM if self.text.startswith("-") else PRODUCT)


def _word(word: str) -> str:
    word = GREEK.get(word, word)
    if word == "epsilon":
        return r"\varepsilon"
    if word in GREEK.values():
        return "\\" + word
    if len(word) == 1 or word.isdigit():
        return word
    return rf"\mathrm{{{word}}}".replace("_", r"\_")


def split_name(name: str) -> tuple[str, str]:
    """A name's letter and its subscript, which may be empty: ``betaA`` is beta with an A."""
    match = _UNDERSCORED.fullmatch(name) or _INDEXED.fullmatch(name)
    if not match or name in GREEK.values():
        return name, ""
    return match[1], match[2]


def _name(name: str) -> Piece:
    letter, index = split_name(name)
    return Piece(f"{_word(letter)}_{{{_word(index)}}}" if index else _word(letter))


def leaf(value: float | str) -> Piece:
    if isinstance(value, str):
        return _name(value)
    digits, _, exponent = f"{value:.10g}".partition("e")
    if exponent:
        return Piece(rf"{digits}\times 10^{{{int(exponent)}}}", PRODUCT)
    return Piece(digits, SUM if value < 0 else ATOM)


def total(first: Piece, *rest: Piece) -> Piece:
    text = first.within(SUM)
    for piece in rest:
        term = piece.within(SUM)
        text += f" - {term[1:]}" if term.startswith("-") else f" + {term}"
    return Piece(text, SUM)


def negative(a: Piece) -> Piece:
    return Piece("-" + a.as_factor(), PRODUCT)


def product(a: Piece, b: Piece) -> Piece:
    right = b.as_factor()
    sign = r" \cdot " if right[0].isdigit() else r"\,"
    return Piece(a.within(PRODUCT) + sign + right, PRODUCT)


def fraction(a: Piece, b: Piece) -> Piece:
    return Piece(rf"\frac{{{a.text}}}{{{b.text}}}", PRODUCT)


def power(a: Piece, b: Piece) -> Piece:
    return Piece(f"{a.within(ATOM)}^{{{b.text}}}", PRODUCT)


def denial(test: Piece) -> Piece:
    return Piece(rf"\text{{not }} {test.within(SUM)}", TEST)


def cases(test: Piece, yes: Piece, no: Piece) -> Piece:
    first = rf"{yes.text} & \text{{if }} {test.text}"
    second = rf"{no.text} & \text{{otherwise}}"
    return Piece(rf"\begin{{cases}} {first} \\ {second} \end{{cases}}", TEST)


def table(rows: Table, t: Piece) -> Piece:
    kind = "lines" if rows.linear else "steps"
    first = leaf(rows.times[0]).text
    last = leaf(rows.times[-1]).text
    size = f"{len(rows.times)} row{'s' if len(rows.times) > 1 else ''}"
    text = rf"\text{{{kind} through a table of {size}, }} {t.text} = {first} \text{{ to }} {last}"
    if rows.every is not None:
        text += rf" \text{{, repeated every }} {leaf(rows.every).text}"
    return Piece(text, TEST)


def infix(sign: str, inner: int) -> Callable[..., Piece]:
    return lambda *args: Piece(f" {sign} ".join(arg.within(inner) for arg in args), TEST)


def logic(word: str) -> Callable[..., Piece]:
    def join(*tests: Piece) -> Piece:
        texts = [test.within(SUM if r"\text" in test.text else TEST) for test in tests]
        return Piece(rf" \text{{ {word} }} ".join(texts), TEST)

    return join


def enclosed(pattern: str) -> Callable[..., Piece]:
    """The arguments, with commas between them, in place of the # in a pattern."""
    return lambda *args: Piece(pattern.replace("#", ", ".join(arg.text for arg in args)))
