"""The numbers, formulas and dictionaries of them that a user writes, checked."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, TypeAlias

from .._checks import is_table
from ..errors import ModelError, brief, finite, suggest
from ..formula import RESERVED, resolve
from ..formula._names import plain_name
from ._tabulated import Tabulated

Value: TypeAlias = float | str


def checked_value(value: Any, what: str) -> Value:
    if isinstance(value, Tabulated):
        raise ModelError(f"{what} is a Tabulated. Give that a name in params, and use the name.")
    if callable(value) or getattr(value, "free_symbols", None):
        raise ModelError(f"{what} is {brief(value)}. Write it as a formula in quotes: 'beta*S*I'.")
    return str(value) if isinstance(value, str) else finite(value, what)


def checked_table(table: Any, argument: str, what: str) -> Mapping[str, Any]:
    """A checked, read-only copy of a dictionary from names to numbers or formulas."""
    if not is_table(table):
        raise ModelError(
            f"{argument} must be a dictionary from names to numbers or formulas, "
            f"such as {{'I': 0.1}}, but it is {brief(table)}."
        )
    checked: dict[str, Any] = {}
    seen = set()
    for key, value in table.items():
        name = str(key).strip() if isinstance(key, str) else ""
        plain = plain_name(name)
        if not (plain.isidentifier() and plain.replace("_", "a").isalnum()):
            raise ModelError(
                f"{brief(key)} in {argument} is not a name. Use letters, digits and _, "
                "starting with a letter."
            )
        if plain in RESERVED:
            raise ModelError(f"{name!r} is reserved in formulas. In {argument}, call it {name}_.")
        if plain in seen:
            raise ModelError(f"{name!r} appears twice in {argument}. Keep one of them.")
        seen.add(plain)
        may_stay = argument == "params" and isinstance(value, Tabulated)
        checked[name] = value if may_stay else checked_value(value, f"{what} {name}")
    return MappingProxyType(checked)


def by_compartment(table: Mapping[str, Any], compartments: tuple[str, ...]) -> Mapping[str, Any]:
    """A table whose keys must be compartments."""
    keyed = {}
    for key, value in table.items():
        name = resolve(key, compartments)
        if name is None:
            hint = suggest(key, compartments)
            raise ModelError(f"{key!r} is not a compartment: it has no rate. {hint}")
        keyed[name] = value
    return MappingProxyType(keyed)
