"""Conditions as text: their parts, and how much room their comparisons leave in a run."""

import re
from collections.abc import Callable, Iterator

import numpy as np

from ...errors import ModelError, brief

#: Two sides closer than this, relative to their size, are equal: it is the solvers' accuracy.
TIE = 1e-6
#: Below this, a value is lost to underflow in the products of a rate.
UNDERFLOW = 1e-150

_COMPARISON = r"<=|>=|==|<|>|≤|≥"


def margin(formula: str, values: Callable[[str], np.ndarray]) -> np.ndarray:
    """How true a condition is, from about -1 to 1: the relative room in its comparisons."""
    for word, combine in (("or", np.maximum), ("and", np.minimum)):
        parts = _joined_by(word, formula)
        if len(parts) > 1:
            return np.asarray(combine.reduce([margin(part, values) for part in parts]))
    rooms = [comparison(values(a), sign, values(b)) for a, sign, b in links(formula)]
    if rooms:
        return np.asarray(np.minimum.reduce(rooms))
    truth = values(formula)
    if not np.isin(truth[~np.isnan(truth)], (0, 1)).all():
        raise ModelError(f"{brief(formula)} is not a condition. Compare it with something.")
    return 2 * truth - 1


def comparison(small: np.ndarray, sign: str, large: np.ndarray) -> np.ndarray:
    """The room in one comparison, with a row for each case and a column for each time."""
    size = abs(small) + abs(large)
    room = (large - small) / np.where(size > 0, size, 1)
    room = np.where(np.isinf(size) & (small != large), np.sign(large - small), room)
    if sign == "<":
        # An exact tie breaks a strict inequality, unless the sides first closed in to within the
        # solver's error. Then it comes from rounding, as when a positive I decays to underflow.
        closing = (room != 0) & ((abs(room) < TIE) | (size < UNDERFLOW))
        rounded = np.logical_or.accumulate(closing, axis=1)
        room = np.where((size < UNDERFLOW) & rounded, 0, room)
        return np.where((room == 0) & ~rounded, -TIE, room + TIE)
    room = np.where(size < UNDERFLOW, 0, room)
    return TIE + (room if sign == "<=" else -abs(room))


def conjuncts(formula: str) -> list[str]:
    """The conditions that "and" joins."""
    parts = _joined_by("and", formula)
    if len(parts) == 1 or len(_joined_by("or", formula)) > 1:
        return [bare(formula)]
    return [inner for part in parts for inner in conjuncts(part)]


def chain(formula: str) -> list[str]:
    """The sides and signs of ``a < b <= c``, by turns. Any other formula is a single piece."""
    formula = bare(formula)
    if len(_split(formula, r"!=|\b(?:if|and|or|not)\b")) > 1:
        return [formula]
    return _split(formula, _COMPARISON)


def links(formula: str) -> Iterator[tuple[str, str, str]]:
    """The links of a chain of comparisons, each turned to read <, <= or ==."""
    pieces = chain(formula)
    for left, sign, right in zip(pieces[::2], pieces[1::2], pieces[2::2], strict=False):
        sign = {"≤": "<=", "≥": ">="}.get(sign, sign)
        yield (right, sign.replace(">", "<"), left) if ">" in sign else (left, sign, right)


def bare(formula: str) -> str:
    """A formula without any brackets that enclose the whole of it."""
    formula = formula.strip()
    depths = np.cumsum([(letter == "(") - (letter == ")") for letter in formula])
    enclosed = formula.startswith("(") and depths[:-1].all()
    return bare(formula[1:-1]) if enclosed else formula


def _joined_by(word: str, formula: str) -> list[str]:
    formula = bare(formula)
    if len(_split(formula, r"\bif\b")) > 1:
        return [formula]
    return _split(formula, rf"\b{word}\b")[::2]


def _split(formula: str, separator: str) -> list[str]:
    """The pieces and the separators, by turns, at those separators that are outside brackets."""
    pieces = []
    start = 0
    for match in re.finditer(separator, formula):
        before = formula[: match.start()]
        if before.count("(") == before.count(")"):
            pieces += [before[start:], match[0]]
            start = match.end()
    return [*pieces, formula[start:]]
