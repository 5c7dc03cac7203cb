"""What becomes of each member, however it was solved, and the warnings that sum it up."""

from collections.abc import Iterator, Mapping
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from .._checks import memory
from ..errors import ModelError
from ..simulation._messages import FAILURES, WARNINGS, budget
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


#: Why a member was never started.
_REFUSALS = {
    Status.BAD_VALUE: "A parameter or initial value is not a finite number. Check the values.",
    Status.BAD_TIMING: "A period is not positive, or a pulse is before t = 0. Check the values.",
    Status.CROWDED: f"There are more than {MAX_PULSES:,} pulses or {MAX_SWITCHES:,} switches. "
    "Shorten the run or space them out.",
}


class SharedFinding(NamedTuple):
    """Some members share a warning about a compartment: the first, its time, and their number."""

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
        #: By a key of `WARNINGS` and the place of a compartment.
        self.findings: dict[tuple[str, int], list[SharedFinding]] = {
            (kind, k): [] for kind in WARNINGS for k in range(width)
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
        """One for all the failures, and one for each kind of finding about a compartment."""
        members = self.request.members
        failed = np.count_nonzero(self.status != Status.DONE.value)
        if failed:
            head = f"{failed:,} of {members.size:,} runs failed, so their results are NaN."
            yield SweepWarning("\n".join([head, *self._reasons()]))
        for (kind, k), found in self.findings.items():
            name = members.system.states[k]
            message = WARNINGS[kind]
            if found and not (message.spares_signed and name in members.model.signed):
                first = min(found)
                count = sum(x.members for x in found)
                where = (
                    f"in {count:,} of {members.size:,} runs: near t = {first.t:.3g} in the one "
                    f"with {members.describe(first.member)}"
                )
                yield message.category(message.format(first.t, name=name, where=where))

    def _reasons(self) -> Iterator[str]:
        members = self.request.members
        for status in Status:
            found = self.members(status)
            if status != Status.DONE and len(found):
                first = int(found[0])
                why = _REFUSALS.get(status) or self._failure(status, first)
                yield f"In {len(found):,}, such as the one with {members.describe(first)}: {why}"

    def _failure(self, status: Status, member: int) -> str:
        request = self.request
        return FAILURES[status.name.lower()].format(
            self.ended_at[member],
            name=request.members.system.states[self.culprit[member]],
            method=request.method,
            **budget(request.t_end, request.max_steps),
        )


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
