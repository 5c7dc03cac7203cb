"""What becomes of each member, however it was solved, and the warnings that sum it up."""

from collections.abc import Iterator, Mapping
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from .._checks import memory
from ..errors import ModelError
from ..simulation._messages import DOUBTS, FAILURES
from ..simulation._tolerances import MAX_PULSES, MAX_SWITCHES
from ._request import Request

MEMORY_SHARE = 0.5  # that results may fill: reading them makes copies


class SweepWarning(UserWarning):
    """Some members of a sweep failed. Their results are NaN, and ``failed`` marks them."""


class Status(IntEnum):
    """How a member ends. From `BLOW_UP` on, the names are those of a single run's `FAILURES`.

    NumPy is slow to take a member of an enumeration, so what every sweep runs uses its ``value``.
    """

    PENDING = 0
    DONE = 1
    BAD_VALUE = 2
    BAD_TIMING = 3
    CROWDED = 4
    BLOW_UP = 5
    BAD_RATE = 6
    BAD_PULSE = 7
    STUCK = 8
    UNDERFLOW = 9
    SLOW = 10
    STIFF = 11
    PILE_UP = 12


_REASONS = {
    Status.BAD_VALUE: "a parameter or initial value is not a finite number. Check the values.",
    Status.BAD_TIMING: "a period is not positive, or a pulse is before t = 0. Check the values.",
    Status.CROWDED: f"there are more than {MAX_PULSES:,} pulses or {MAX_SWITCHES:,} switches. "
    "Shorten the run or space them out.",
    Status.BLOW_UP: "the solution blows up near t = {t}. Check the signs in the rate of {name}, "
    "or end the run earlier.",
    Status.BAD_RATE: "a rate has no finite value at t = {t}. Look for a division by zero, "
    "or the log, root or power of a negative number.",
    Status.BAD_PULSE: "the pulse at t = {t} leaves a compartment without a finite value. "
    "Look for a division by zero in its formula.",
    Status.STUCK: "the solver is stuck at t = {t}, where a rate is unbounded or flips back "
    "and forth with the state. Smooth such a switch with tanh.",
    Status.UNDERFLOW: FAILURES["underflow"],
    Status.PILE_UP: FAILURES["pile_up"].replace("A", "a", 1),
    Status.SLOW: "the steps near t = {t} are too short to finish within max_steps. If a rate "
    "flips back and forth with the state, smooth the switch with tanh. Otherwise raise max_steps=.",
    Status.STIFF: "the model is stiff near t = {t}, and no more members may be finished by a "
    "stiff method. Raise max_stiff=.",
}


class Doubt(NamedTuple):
    """Some members share a doubt about one compartment: the first, its time, and their number."""

    member: int
    t: float
    members: int


class Outcomes:
    """Arrays with a row for each member. Threads may fill different rows at once."""

    def __init__(self, request: Request) -> None:
        self.request = request
        size = request.members.size
        width = len(request.members.system.states)
        _check_memory(request, 8 * (request.slots * width + 2 * len(request.peaks) + 2))
        #: By slot and compartment.
        self.states = np.empty((size, request.slots, width))
        #: The peaks' heights, and then their times.
        self.peaks = np.empty((size, 2, len(request.peaks)))
        self.status = np.full(size, Status.PENDING.value, np.uint8)
        #: For a member that failed: the time, and the place of the compartment at fault.
        self.ended_at = np.zeros(size)
        self.culprit = np.zeros(size, np.int32)
        #: By a key of `DOUBTS` and the place of a compartment.
        self.doubts: dict[tuple[str, int], list[Doubt]] = {
            (doubt, k): [] for doubt in DOUBTS for k in range(width)
        }

    def admit(self, part: slice, constants: Mapping[str, np.ndarray], start: np.ndarray) -> None:
        """Leave pending only those members whose values a `Model` would accept."""
        finite = np.isfinite([*constants.values(), *start.T]).all(axis=0)
        timely = self.request.schedule.is_valid(constants)
        status = np.where(timely, Status.PENDING.value, Status.BAD_TIMING.value)
        self.status[part] = np.where(finite, status, Status.BAD_VALUE.value)

    def members(self, status: Status) -> np.ndarray:
        return np.flatnonzero(self.status == status.value)

    def warnings(self) -> Iterator[Warning]:
        """One for all the failures, and one for each doubt about a compartment."""
        members = self.request.members
        failed = np.count_nonzero(self.status != Status.DONE.value)
        if failed:
            head = f"{failed:,} of {members.size:,} runs failed, so their results are NaN."
            yield SweepWarning("\n".join([head, *self._reasons()]))
        for (doubt, k), found in self.doubts.items():
            name = members.system.states[k]
            if found and name not in members.model.signed:
                category, event, advice = DOUBTS[doubt]
                first = min(found)
                count = sum(x.members for x in found)
                yield category(
                    f"{name} {event} in {count:,} of {members.size:,} runs: near t = "
                    f"{first.t:.3g} in the one with {members.describe(first.member)}. {advice}"
                )

    def _reasons(self) -> Iterator[str]:
        members = self.request.members
        for status, reason in _REASONS.items():
            found = self.members(status)
            if len(found):
                first = int(found[0])
                name = members.system.states[self.culprit[first]]
                why = reason.format(t=f"{self.ended_at[first]:.6g}", name=name)
                yield f"In {len(found):,}, such as the one with {members.describe(first)}, {why}"


def _check_memory(request: Request, bytes_each: int) -> None:
    members = request.members
    needed = members.size * bytes_each
    limit = MEMORY_SHARE * memory()
    if needed > limit:
        raise ModelError(
            f"The results of {members.size:,} runs (shape {members.shape}) would take "
            f"{needed / 1e9:,.1f} GB, and the limit is {limit / 1e9:,.1f} GB, half of the memory. "
            "Use a coarser grid or fewer times, or sweep in parts."
        )
