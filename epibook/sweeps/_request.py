"""What a sweep is asked to do, checked."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from .._checks import listed
from ..errors import ModelError, brief, finite
from ..formula import Expr, evaluate
from ..simulation import Schedule
from ..simulation import _tolerances as tol
from ..simulation._problem import REMEMBERED
from ..simulation._stiffness import EXPLICIT
from ._members import Members

_schedule = lru_cache(maxsize=REMEMBERED)(Schedule)
_max_step = lru_cache(maxsize=REMEMBERED)(tol.max_step)


@lru_cache(maxsize=REMEMBERED)
def _timed_by(schedule: Schedule) -> tuple[str, ...]:
    return tuple(sorted(schedule.parameters))


@dataclass(frozen=True)
class Request:
    """The arguments of `sweep`. ``outputs`` are the distinct ``times``, in order."""

    members: Members
    t0: float
    t_end: float
    outputs: np.ndarray
    peaks: tuple[Expr, ...]
    rtol: float
    method: str
    max_step: float | None
    max_steps: float

    @property
    def length(self) -> float:
        return self.t_end - self.t0

    @property
    def schedule(self) -> Schedule:
        return _schedule(self.members.system, self.t_end, self.peaks, self.t0)

    @property
    def timed_by(self) -> tuple[str, ...]:
        """The names on which the stops depend."""
        return _timed_by(self.schedule)

    @property
    def timing(self) -> list[str]:
        """Those of them that are swept."""
        return [name for name in self.timed_by if name in self.members.values]

    @property
    def slots(self) -> int:
        """How many states a member keeps.

        They are those before any pulse at each output, then those after it if the model has
        pulses, and last the final state.
        """
        return len(self.outputs) * (2 if self.members.system.jumps else 1) + 1

    def max_step_of(self, constants: Mapping[str, float | np.ndarray]) -> float | np.ndarray:
        if self.max_step is not None:
            return self.max_step
        formula = _max_step(self.members.system, self.peaks)
        return evaluate(formula, {**constants, tol.LENGTH: self.length or math.inf})


def check_peaks(members: Members, peaks: object) -> tuple[Expr, ...]:
    if peaks is None:
        return ()
    system = members.model.system
    formulas = tuple(dict.fromkeys(system.parse(text, "a peak") for text in listed(peaks)))
    try:
        members.system.refuse_instants(formulas)
    except ModelError:
        raise ModelError("A peak tests t for equality. To keep an instant, use times=.") from None
    return formulas


def check_method(method: object) -> str:
    if str(method).upper() not in EXPLICIT:
        raise ModelError(
            f"A sweep has no method={brief(method)}. Use {' or '.join(EXPLICIT)}. Members that "
            "prove stiff are finished by a stiff method, as in simulate."
        )
    return str(method).upper()


def check_count(value: object, name: str, most: int) -> int:
    """A number of members, which may be zero or infinite. It is cut down to ``most``."""
    number = most if isinstance(value, float) and value == math.inf else finite(value, name)
    if number < 0:
        raise ModelError(f"{name} must be 0 or more, but it is {number:g}.")
    return int(min(number, most))
