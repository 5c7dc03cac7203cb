"""The values that a model allows, checked against it and turned into data for web/allowed.js."""

from collections.abc import Mapping, Sequence

from ..errors import ModelError, brief
from ..formula import names_in
from ._arguments import Json, text
from ._options import Readout
from ._problem import BrowserProblem
from ._readouts import describe_readouts
from ._symbols import worded


def describe_allowed(
    problem: BrowserProblem, given: str | Sequence[str], symbols: Mapping[str, str]
) -> list[Json]:
    """Each condition as a read-out of the start, with the ``names`` that it holds."""
    if not isinstance(given, Sequence):
        raise ModelError(
            f"allowed must be a list of conditions such as ['0 <= p <= 1']: got {brief(given)}."
        )
    formulas = [given] if isinstance(given, str) else given
    return [_describe(problem, text(x, "Each condition in allowed"), symbols) for x in formulas]


def _describe(problem: BrowserProblem, formula: str, symbols: Mapping[str, str]) -> Json:
    names = names_in(problem.model.system.parse(formula, "a condition in allowed"))
    (readout,) = describe_readouts(problem, [Readout(formula, "start")], "allowed")
    if not readout["test"]:
        raise ModelError(
            f"allowed has {brief(formula)}, which cannot be true or false. "
            "Give a condition, such as '0 <= p <= 1'."
        )
    return readout | {"label": worded(formula, symbols), "names": sorted(names)}
