"""A sudden change of state."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from numbers import Real
from typing import Any

import numpy as np

from .._checks import Duration, listed, real_array
from ..errors import ModelError, brief, warn
from ..formula import resolve
from ._definition import Definition, check_period
from ._flows import MOVE_EXAMPLE, Flow, checked_flows, mean_jump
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
        moves: A list of ``(from, to, probability)``, where None is outside: each member of a
            compartment moves with that probability. The jump of those compartments follows.

    Times are numbers, formulas in constant parameters, or durations if the model has a
    ``time_unit``.

    Raises:
        ModelError: If none of ``every``, ``at`` and ``when`` is given, a time is not finite, or the
            period is not positive. Formulas are read when a `Model` takes the pulse.

    Example:
        >>> halving = eb.Pulse({"x": "x/2"}, at=[1, 2], every=5)
        >>> run = eb.simulate(eb.Model({"x": 0}, initial={"x": 8}, pulses=[halving]), 6)
        >>> run.pulse_times, run.final["x"]
        (array([1., 2., 6.]), 1.0)
    """

    jump: Mapping[str, Value] = field(default_factory=dict)
    every: Value | None = None
    at: Sequence[Value] | Value | None = None
    when: str | None = None
    _: KW_ONLY
    moves: Sequence[Flow] = ()

    def __post_init__(self) -> None:
        if self.every is None and self.at is None and self.when is None:
            raise ModelError("A Pulse needs to know when to fire. Give every=, at= or when=.")
        if not isinstance(self.when, str | None):
            raise ModelError(
                f"A Pulse's when is {brief(self.when)}. Write a condition in quotes, such as "
                "'I > 0.01'. For times, use at=."
            )
        jump = checked_table(self.jump, "a Pulse's jump", "The new value of", checked_value)
        self._set(jump=jump)
        self._add_up_moves()
        if self.every is not None:
            self._set(every=_checked_time(self.every, "A Pulse's every"))
        if isinstance(self.every, float):
            check_period(self.every, "A Pulse's every")
        if isinstance(self.at, Mapping):
            warn(
                f"A Pulse's at is {brief(self.at)}, and only its keys count. For an amount that "
                "differs from time to time, use a Tabulated parameter in the jump."
            )
        if self.at is not None:
            self._set(at=_checked_times(listed(self.at)))

    def _add_up_moves(self) -> None:
        self._set(moves=checked_flows(self.moves, "moves", MOVE_EXAMPLE))
        means = mean_jump(self.moves)
        for name, value in self.jump.items():
            if means.get(resolve(name, tuple(means)) or name, value) != value:
                raise ModelError(
                    f"A Pulse sets {name} both in its jump and by its moves. Keep one of them, "
                    "or use two pulses."
                )
        self._set(jump=checked_table(means | dict(self.jump), "moves", "A move of", checked_value))

    @property
    def plain_jump(self) -> dict[str, Value]:
        """The part of the jump that does not follow from the moves."""
        means = mean_jump(self.moves)
        return {name: value for name, value in self.jump.items() if name not in means}

    def _arguments(self) -> dict[str, Any]:
        return super()._arguments() | {"jump": self.plain_jump}


def _checked_time(time: object, what: str) -> Value | Duration:
    return time if isinstance(time, Duration) else checked_value(time, what)


def _checked_times(times: list[object]) -> tuple[Value | Duration, ...]:
    what = "A time in a Pulse's at"
    kinds = set(map(type, times))
    # There may be millions of plain numbers, so those are checked together.
    if all(issubclass(kind, Real) and not issubclass(kind, Duration) for kind in kinds):
        numbers = real_array(times, what)
        if numbers is not None and np.isfinite(numbers).all():
            return tuple(numbers.tolist())
    return tuple(_checked_time(time, what) for time in times)
