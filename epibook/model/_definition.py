"""What models, pulses and tables share."""

from collections.abc import Mapping
from dataclasses import Field, fields
from typing import Any, ClassVar, Self

from .._checks import listed
from ..errors import ModelError
from ._durations import has_durations, in_unit


def check_period(value: float, what: str) -> None:
    if value <= 0:
        raise ModelError(f"{what} is a period, so it must be positive, but it is {value:g}.")


class Definition:
    """Equality, copying and pickling by the arguments that define an object."""

    __dataclass_fields__: ClassVar[dict[str, Field[object]]]

    def _arguments(self) -> dict[str, Any]:
        given = {f.name: getattr(self, f.name) for f in fields(self) if f.init}
        return {key: dict(x) if isinstance(x, Mapping) else x for key, x in given.items()}

    def _set(self, **values: object) -> None:
        """Write past the freeze, while the object is being made."""
        vars(self).update(values)

    def _in_unit(self, time_unit: str | None, *names: str) -> Self:
        """This object, with numbers in place of any durations in the named arguments.

        A pulse or a table keeps its durations until a model takes it, since only that has a unit.
        """
        arguments = self._arguments()
        timed = [name for name in names if has_durations(listed(arguments[name]))]
        numbers = {name: in_unit(arguments[name], time_unit) for name in timed}
        return type(self)(**arguments | numbers) if numbers else self

    def __getstate__(self) -> dict[str, object]:
        return self._arguments()

    def __setstate__(self, arguments: dict[str, object]) -> None:
        # Checked and parsed afresh, so that a pickle holds nothing of a release's insides.
        type(self).__init__(self, **arguments)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Definition) and self._arguments() == other._arguments()

    def __hash__(self) -> int:
        values = self._arguments().values()
        return hash(tuple(frozenset(x.items()) if isinstance(x, dict) else x for x in values))

    def __repr__(self) -> str:
        shown = [f"{k}={x!r}" for k, x in self._arguments().items() if x not in (None, (), {})]
        return f"{type(self).__name__}({', '.join(shown)})"
