"""The blocks of hypotheses and conclusion that come from `Statement` objects."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Protocol, TypeAlias

from ..errors import ModelError, brief
from ..model import Model
from ._arguments import dictionary
from ._options import Readout
from ._problem import BrowserProblem
from ._readouts import describe_readout
from ._symbols import worded

#: For each row's label, its conditions by their words: a kind, formulas, and whether it is denied.
Rows: TypeAlias = Mapping[str, Mapping[str, tuple[str, Sequence[str], bool]]]
Blocks: TypeAlias = dict[str, tuple[str, Rows, Rows]]


class Explorable(Protocol):
    """A `Statement`, which lives in the ledger, a layer above this one."""

    @property
    def key(self) -> str: ...

    @property
    def let(self) -> Mapping[str, str | float]: ...

    def explored(self, model: Model, write: Callable[[str], str]) -> tuple[Model, Rows, Rows]: ...


def checked_statements(given: Mapping[str, Explorable] | None) -> Mapping[str, Explorable]:
    statements = dictionary(given, "statements", "{'Theorem 1': statement}")
    for name, statement in statements.items():
        if not hasattr(statement, "explored"):
            raise ModelError(f"{brief(name)} must be one eb.Statement, not {brief(statement)}.")
    return statements


def read_statements(
    model: Model, statements: Mapping[str, Explorable], symbols: Mapping[str, str]
) -> tuple[Model, Blocks]:
    """The model with all that some statements read, and the rows of each."""
    blocks: Blocks = {}
    for name, statement in statements.items():
        model, hypotheses, conclusion = statement.explored(model, lambda x: _plain(x, symbols))
        blocks[name] = statement.key, hypotheses, conclusion
    return model, blocks


def settable(extended: Model, names: Sequence[str]) -> list[str]:
    """What the sliders set in a statement's model, where the start of S is the parameter S_0."""
    return [f"{x}_0" if extended.initial.get(x) == f"{x}_0" else x for x in names]


def describe_statements(problem: BrowserProblem, blocks: Blocks) -> list[dict[str, object]]:
    def described(rows: Rows) -> list[dict[str, object]]:
        return [
            {"label": label, "checks": [_check(problem, text, *x) for text, x in row.items()]}
            for label, row in rows.items()
        ]

    return [
        {"name": name, "key": key, "hypotheses": described(given), "conclusion": described(then)}
        for name, (key, given, then) in blocks.items()
    ]


def _check(
    problem: BrowserProblem, text: str, kind: str, formulas: Sequence[str], denied: bool
) -> dict[str, object]:
    system = problem.model.system
    if kind in ("always", "start"):
        readout = Readout(formulas[0], kind)
        return describe_readout(problem, text, readout, kind) | {"denied": denied}
    check: dict[str, object] = {"label": text, "over": kind, "test": True, "denied": denied}
    if kind in ("rests", "stable", "unstable"):
        check["states"] = [system.states.index(problem.model.lookup(x)) for x in formulas[::2]]
        formulas = formulas[1::2]
    return check | {"output": problem.output(*map(system.parse, formulas))}


def _plain(formula: str, symbols: Mapping[str, str]) -> str:
    formula = re.sub(r"(\w+)_(liminf|limsup|min|max|mean)\b", r"\2 \1", formula)
    formula = re.sub(r"(\w+)_(bounded|integrable|positive)\b", r"\1 is \2", formula)
    return worded(re.sub(r"_dot\b", "′", formula), symbols)
