"""Hypotheses and conclusions as a reader sees them: labelled, typeset, and not said twice."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypeAlias

from ...errors import ModelError, brief
from ...formula import CONDITIONS, Node, fold
from ...formula._printers import LATEX
from ...formula._typeset import ATOM, SUM, TEST, Piece, leaf
from ...model import Model
from ..searches._comparisons import chain, conjuncts
from ..searches._conditions import Always, AtStart, Condition, Conditions, Writer, conditions

#: What a user may write: conditions, and dictionaries that give labels to some of them.
Labelled: TypeAlias = Mapping[str, Conditions]
Clauses: TypeAlias = str | Condition | Labelled | Sequence["Clauses"]

#: A symbol with one of these needs brackets in a product, or it would seem to act on all of it.
_OPERATOR = re.compile(r"\\(inf|sup|liminf|limsup|int|operatorname)(?![a-z])")
_SIGNS = {"==": "=", "<=": r"\leq", ">=": r"\geq", "≤": r"\leq", "≥": r"\geq"}


class Clause(NamedTuple):
    """One item of a list of hypotheses or conclusions."""

    label: str
    conditions: tuple[Condition, ...]

    def written(self, write: Writer, model: Model) -> str:
        """The clause in words. It says "at the start" and "at all times" once each."""
        lasting = [x for x in self.conditions if type(x) is Always and x.needs_run(model)]
        starting = [x for x in self.conditions if isinstance(x, AtStart)]
        texts = [
            ", ".join(x.written(write) for x in self.conditions if x not in lasting + starting)
        ]
        if starting:
            texts.append(f"at the start, {', '.join(write(x.formula) for x in starting)}")
        if lasting:
            texts.append(f"{', '.join(x.written(write) for x in lasting)} at all times")
        text = "; ".join(filter(None, texts))
        return f"{self.label} ({text})" if self.label else text


def clauses(given: Clauses, role: str) -> list[Clause]:
    if isinstance(given, str | Condition):
        return [Clause("", (x,)) for x in _single(given, role)]
    if isinstance(given, Mapping):
        if not all(isinstance(label, str) and x for label, x in given.items()):
            raise ModelError(f"In {role}, give each label a condition: got {brief(given)}.")
        return [Clause(label, tuple(_single(x, role))) for label, x in given.items()]
    if not isinstance(given, list | tuple):
        raise ModelError(f"{role} must be formulas, such as 'N <= K', but it is {brief(given)}.")
    return [clause for item in given for clause in clauses(item, role)]


def _single(given: Conditions, role: str) -> list[Condition]:
    """Conditions, with those that "and" joins taken apart, so that each can be dropped alone."""
    found: list[Condition] = []
    for condition in conditions(given, f"conditions in {role}"):
        if isinstance(condition, Always):
            found += map(type(condition), conjuncts(condition.formula))
        else:
            found.append(condition)
    return found


def flat(some: Sequence[Clause]) -> list[Condition]:
    return [condition for clause in some for condition in clause.conditions]


def formulas_in(some: Sequence[Condition]) -> list[str]:
    """Every formula that a reader is shown."""
    found: list[str] = []

    def note(formula: str) -> str:
        found.append(formula)
        return formula

    for condition in some:
        condition.written(note)
    return found


def typesetter(model: Model, symbols: Mapping[str, str]) -> Writer:
    """A function from a formula to its mathematics, with some names written in their own way."""

    def named(x: float | str) -> Piece:
        if not isinstance(x, str) or x not in symbols:
            return leaf(x)
        if r"\text{ is" in symbols[x]:
            return Piece(symbols[x], TEST)
        return Piece(symbols[x], SUM if _OPERATOR.search(symbols[x]) else ATOM)

    def unequal(left: Piece, right: Piece) -> Piece:
        """The parser reads a name that stands for a condition as that name != 0."""
        return left if left.binding == TEST and right.text == "0" else LATEX["!="](left, right)

    def piece(text: str) -> Piece:
        return Piece(*fold(model.system.parse(text), named, {**LATEX, "!=": unequal}))

    def is_condition(text: str) -> bool:
        tree = model.system.parse(text)
        return isinstance(tree, Node) and tree.op in CONDITIONS

    def write(formula: str) -> str:
        pieces = chain(formula)
        if len(pieces) == 1:
            return f"${piece(formula).text}$"
        if pieces[1:-1] == ["=="] and all(map(is_condition, pieces[::2])):
            return f"{write(pieces[0])} exactly when {write(pieces[2])}"
        texts = [_SIGNS.get(x, x) if k % 2 else piece(x).within(SUM) for k, x in enumerate(pieces)]
        return f"${' '.join(texts)}$"

    return write
