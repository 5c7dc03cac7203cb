"""The numbers, formulas and dictionaries of them that a user writes, checked."""

import re
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping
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


def respelled(
    added: Mapping[Hashable, object],
    known: tuple[str, ...],
    beside: Collection[Mapping[Hashable, object]],
) -> dict[Hashable, object]:
    """A table for `Model.extend`, with each key that stands for a ``known`` name spelled as that.

    A model may have both β and beta. They stay two names if both are keys, if one is defined by
    the other, or if the formulas in the tables ``beside`` it use both.
    """
    names = indexed(known)
    used = _words(value for table in beside for value in table.values())
    table: dict[Hashable, object] = {}
    for key, value in added.items():
        name = names.resolve(str(key))
        is_apart = (
            name in table
            or any(name in other or name in _words([other.get(key)]) for other in beside)
            or {key, name} <= used
        )
        table[key if name is None or is_apart else name] = value
    return table


def _words(values: Iterable[object]) -> set[str]:
    return {word for text in values if isinstance(text, str) for word in re.findall(r"\w+", text)}
