"""The numbers, formulas and dictionaries of them that a user writes, checked."""

from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import TypeAlias, TypeVar

from .._checks import is_table
from ..errors import ModelError, brief, finite, suggest
from ..formula import RESERVED, indexed
from ..formula._names import plain_name
from ._durations import in_unit
from ._tabulated import Tabulated

Value: TypeAlias = float | str
_Entry = TypeVar("_Entry")


def checked_value(value: object, what: str) -> Value:
    if isinstance(value, Tabulated):
        raise ModelError(f"{what} is a Tabulated. Give that a name in params, and use the name.")
    if callable(value) or getattr(value, "free_symbols", None):
        raise ModelError(f"{what} is {brief(value)}. Write it as a formula in quotes: 'beta*S*I'.")
    return str(value) if isinstance(value, str) else finite(value, what)


def checked_parameter(value: object, what: str, time_unit: str | None) -> Value | Tabulated:
    if isinstance(value, Tabulated):
        return value._in_unit(time_unit, "times", "values", "every")
    return checked_value(in_unit(value, time_unit), what)


def checked_table(
    table: object, argument: str, what: str, check: Callable[[object, str], _Entry]
) -> Mapping[str, _Entry]:
    """A read-only copy of a dictionary from names to values, each passed through ``check``."""
    if not is_table(table):
        raise ModelError(
            f"{argument} must be a dictionary from names to numbers or formulas, "
            f"such as {{'I': 0.1}}, but it is {brief(table)}."
        )
    checked = {}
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
        checked[name] = check(value, f"{what} {name}")
    return MappingProxyType(checked)


def by_compartment(
    table: Mapping[str, _Entry], compartments: tuple[str, ...]
) -> Mapping[str, _Entry]:
    """A table whose keys must be compartments."""
    names = indexed(compartments)
    keyed = {}
    for key, value in table.items():
        name = names.resolve(key)
        if name is None:
            hint = suggest(key, compartments)
            raise ModelError(f"{key!r} is not a compartment: it has no rate. {hint}")
        keyed[name] = value
    return MappingProxyType(keyed)
