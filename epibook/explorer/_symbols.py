"""A model's names as a reader sees them: beside a slider, and in a message."""

import re
from collections.abc import Mapping

from ..formula import split_name
from ._arguments import pretty

_NAME = re.compile(r"\b[^\W\d]\w*")
_SIGNS = {"<=": "≤", ">=": "≥", "!=": "≠", "==": "=", "**": "^", "*": "·"}


def symbol(name: str, symbols: Mapping[str, str]) -> str:
    """The symbol given for a name, or else the equations' own. A subscript follows ``_``."""
    if name in symbols:
        return symbols[name]
    letter, index = split_name(name)
    if not index or index.isdigit():
        return pretty(name)
    return f"{pretty(letter)}_{pretty(index)}"


def worded(formula: str, symbols: Mapping[str, str]) -> str:
    """A formula in those symbols: ``0 <= rho <= 1`` becomes ``0 ≤ ρ ≤ 1``."""
    for code, sign in _SIGNS.items():
        formula = formula.replace(code, sign)
    return _NAME.sub(lambda name: symbol(name[0], symbols), formula.strip())
