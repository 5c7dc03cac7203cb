"""Reading the texts, pairs, dictionaries and formulas that `explore` is given."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

import numpy as np

from ..errors import ModelError, brief, finite
from ..formula import GREEK, Expr
from ..model import Model

T = TypeVar("T")
#: What is sent to the browser, whose code says what each key holds.
Json = dict[str, Any]

_LETTERS = {name: letter for letter, name in GREEK.items()}
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_NUMBERED_NAME = re.compile(r"\b(?P<letters>[^\W\d_]+)(?:_?(?P<digits>[0-9]+))?\b")


def text(value: object, what: str) -> str:
    """Return ``value`` if it is text, or refuse it under the name ``what``."""
    if not isinstance(value, str):
        raise ModelError(f"{what} must be text in quotes, but it is {brief(value)}.")
    return value


def pair(value: Sequence[T] | np.ndarray, what: str, example: str) -> tuple[T, T]:
    """The two items of a tuple, list or array."""
    items = value.tolist() if isinstance(value, np.ndarray) else value
    if not isinstance(items, tuple | list) or len(items) != 2:
        raise ModelError(f"{what} must be a pair, such as {example}, but it is {brief(value)}.")
    return items[0], items[1]


def dictionary(given: Mapping[str, T] | None, what: str, example: str) -> dict[str, T]:
    """A dictionary whose keys are text. None stands for an empty one."""
    if given is None:
        return {}
    if not isinstance(given, Mapping):
        raise ModelError(f"{what} must be a dictionary such as {example}: got {brief(given)}.")
    return {text(key, f"Each key of {what}"): value for key, value in given.items()}


def tree_of(model: Model, value: float | str, where: str) -> Expr:
    """A number, or a formula in the model's names."""
    if isinstance(value, str):
        return model.system.parse(value, where)
    return finite(value, where)


def pretty(formula: str) -> str:
    """A formula with Greek letters and subscripts: ``beta1*S`` becomes ``β₁·S``."""

    def spelled(name: re.Match[str]) -> str:
        letters = _LETTERS.get(name["letters"], name["letters"])
        return letters + (name["digits"] or "").translate(_SUBSCRIPTS)

    lettered = _NUMBERED_NAME.sub(spelled, formula.strip())
    return lettered.replace("**", "^").replace("*", "·")
