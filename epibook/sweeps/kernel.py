"""The solver's loop, compiled once for all models and cached on disk.

Members run side by side in lanes, each with its own time and step size, so that none affects
another. A member is one column of numbers, which a model's compiled functions advance. This loop
attends to the lanes that have reached a stop, and gives a finished member's lane to the next.

Numba renews its cache only when this file changes, so it uses nothing from the rest of epibook.
"""

import contextlib
from typing import Any, NamedTuple

import numba
import numpy as np

LANES = 8
# The rows of a member's column. The compartments start at STATE, and `Program` places the rest.
T, SINCE, STOP, PULSE, STATUS, WANTED, RETRY, FORCED, STEPS, PACED, PACED_AT = range(11)
T_END, RTOL, LONGEST, MAX_STEPS, STATE = range(11, 16)
# How a member ends.
PENDING, DONE, BAD_VALUE, BAD_TIMING, CROWDED, BLOW_UP, BAD_RATE, BAD_PULSE, STUCK, SLOW = range(10)
# What happens at a stop. MEASURE looks for peaks and negative values, and k > 0 fires pulse k.
MEASURE, PASS, FINISH, RECORD = 0, -1, -2, -3  # RECORD - k stores the state in slot k


class Job(NamedTuple):
    """A batch of members. Arrays over members have them as their first axis."""

    #: Each member's numbers at its start, to be replaced by those at its end.
    columns: np.ndarray
    #: Each member's first event in ``times`` and ``actions``.
    first: np.ndarray
    times: np.ndarray
    actions: np.ndarray
    #: The recorded states, by slot and compartment.
    states: np.ndarray
    status: np.ndarray
    #: One flag, which another thread sets to abandon the job.
    cancelled: np.ndarray


def run(job: Job, step: Any, jump: Any) -> None:
    """Solve the job's pending members with a model's compiled functions."""
    size = job.columns.shape[1] * LANES
    space = np.zeros(size + LANES)
    skip = -space.ctypes.data % 64 // 8  # so that no vector straddles two cache lines
    rows = space[skip : skip + size].reshape(-1, LANES)
    solve(job, step.ctypes, jump.ctypes, rows, *np.full((2, LANES), -1))


def _cached(function: Any) -> Any:
    # Nothing here allocates, so reference counting (_nrt), which would dominate the loop, is off.
    options = {"nogil": True, "_nrt": False, "no_cfunc_wrapper": True}
    with contextlib.suppress(RuntimeError):  # no folder can be written to
        return numba.njit(cache=True, **options)(function)
    return numba.njit(**options)(function)


@_cached
def solve(job: Job, step: Any, jump: Any, rows: Any, members: Any, events: Any) -> None:
    waiting = 0
    while not job.cancelled[0]:
        firing = moving = held = False
        for k in range(LANES):
            t, member, event = rows[T, k], members[k], events[k]
            if t < rows[STOP, k]:
                moving = True
            elif member < 0:
                if waiting < len(job.status):
                    if job.status[waiting] == PENDING:
                        members[k], events[k] = waiting, job.first[waiting]
                        for row in range(len(rows)):
                            rows[row, k] = job.columns[waiting, row]
                    waiting, held = waiting + 1, True
            elif rows[STATUS, k] != PENDING:
                for row in range(len(rows)):
                    job.columns[member, row] = rows[row, k]
                job.status[member], members[k], held = rows[STATUS, k], -1, True
            elif job.actions[event] == FINISH:
                rows[STATUS, k], held = DONE, True
            else:
                action, stop = job.actions[event], job.times[event + 1]
                if action >= MEASURE:
                    rows[PULSE, k], firing = action, True
                elif action <= RECORD:
                    for row in range(job.states.shape[2]):
                        job.states[member, RECORD - action, row] = rows[STATE + row, k]
                events[k], rows[SINCE, k], rows[STOP, k] = event + 1, t, stop
                moving, held = True, held | (stop <= t)
        if firing:
            jump(rows.ctypes)
        if not held:  # no lane has more to do at its stop
            if not moving:
                return
            step(rows.ctypes)
