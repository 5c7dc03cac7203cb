"""What models, pulses and tables share."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any, ClassVar

from ..errors import ModelError


def check_period(value: float, what: str) -> None:
    if value <= 0:
        raise ModelError(f"{what} is a period, so it must be positive, but it is {value:g}.")


class Definition:
    """Equality, copying and pickling by the arguments that define an object."""

    __dataclass_fields__: ClassVar[dict[str, Any]]

    def _arguments(self) -> dict[str, Any]:
        given = {f.name: getattr(self, f.name) for f in fields(self) if f.init}
        return {key: dict(x) if isinstance(x, Mapping) else x for key, x in given.items()}

    def _set(self, **values: Any) -> None:
        vars(self).update(values)

    def __getstate__(self) -> dict[str, Any]:
        return self._arguments()

    def __setstate__(self, arguments: dict[str, Any]) -> None:
        type(self).__init__(self, **arguments)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Definition) and self._arguments() == other._arguments()

    def __hash__(self) -> int:
        values = self._arguments().values()
        return hash(tuple(frozenset(x.items()) if isinstance(x, dict) else x for x in values))

    def __repr__(self) -> str:
        shown = [f"{k}={x!r}" for k, x in self._arguments().items() if x not in (None, (), {})]
        return f"{type(self).__name__}({', '.join(shown)})"
