"""A sudden change of state."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from .._checks import listed
from ..errors import ModelError, brief
from ._definition import Definition, check_period
from ._values import Value, checked_table, checked_value


@dataclass(frozen=True, eq=False, repr=False)
class Pulse(Definition):
    """A sudden change of state, :math:`x(t^+) = g(t, x(t^-))`, on a schedule or a condition.

    Args:
        jump: The new value of each compartment that changes. All read the state before the pulse.
        every: Alone, a period T: the pulse fires at T, 2T, ...
        at: The times at which it fires. With ``every``, the list repeats with that period.
        when: A condition such as ``"I > 0.01"``. Alone it is a trigger: the pulse fires each time
            that it turns true, and at the start if it is. With ``every`` or ``at`` it is a guard:
            the pulse fires at those times only if it holds.

    Times are numbers, or formulas in constant parameters.
    """

    jump: Mapping[str, Value]
    every: Value | None = None
    at: Sequence[Value] | Value | None = None
    when: str | None = None

    def __post_init__(self) -> None:
        if self.every is None and self.at is None and self.when is None:
            raise ModelError("A Pulse needs to know when to fire. Give every=, at= or when=.")
        if not isinstance(self.when, str | None):
            raise ModelError(
                f"A Pulse's when is {brief(self.when)}. Write a condition in quotes, such as "
                "'I > 0.01'. For times, use at=."
            )
        self._set(jump=checked_table(self.jump, "a Pulse's jump", "The new value of"))
        if self.every is not None:
            self._set(every=checked_value(self.every, "A Pulse's every"))
        if isinstance(self.every, float):
            check_period(self.every, "A Pulse's every")
        if isinstance(self.at, Mapping):
            warnings.warn(
                f"A Pulse's at is {brief(self.at)}, and only its keys count. For an amount that "
                "differs from time to time, use a Tabulated parameter in the jump.",
                stacklevel=3,
            )
        if self.at is not None:
            self._set(
                at=tuple(checked_value(time, "A time in a Pulse's at") for time in listed(self.at))
            )
