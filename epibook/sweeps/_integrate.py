"""The solver's loop, compiled once for all models and cached on disk.

Members run side by side in lanes, each with its own time and step size, so that none affects
another. A member is one column of numbers, which a model's compiled functions advance. This loop
attends to the lanes that have reached a stop, and gives a finished member's lane to the next.

Numba renews its cache only when this file changes, so it uses nothing from the rest of epibook.
"""

import contextlib
from collections.abc import Callable
from typing import Any, NamedTuple

import numba
import numpy as np

ROUNDS = 50_000  # of the loop between pauses: some hundredths of a second for a small model
CACHE_LINE = 64  # bytes
IDLE = -1  # in place of a lane's member
FINISHED = -1  # in place of the member that waits for a lane

# The rows of a member's column.
T = 0
SINCE = 1  # the last stop
STOP = 2  # the next
ACTION = 3  # that the model's `jump` is to take
STATUS = 4
CULPRIT = 5  # the place of the compartment that made the member fail
WANTED = 6  # the length of the next step
RETRY = 7  # 1 if the last step was not taken
FORCED = 8  # the number of forced steps in this series
STEPS = 9
WINDOW_STEPS = 10  # the count of steps when the budget was last judged
WINDOW_START = 11  # and the time
T_END = 12
RTOL = 13
MAX_STEP = 14
MAX_STEPS = 15
T0 = 16
STATE = 17  # the first compartment. `Layout` places the rest

# A member's status. A model's functions write others, for failures.
PENDING = 0
DONE = 1

# The actions at a stop. Action k > 0 fires the k-th pulse.
PASS = 0
MEASURE = -1  # look for peaks and negative values
FINISH = -2
SETTLE = -3  # fire the pulses that are due, in a model with triggers
RECORD = -4  # RECORD - k keeps the state in slot k


class Job(NamedTuple):
    """A batch of members. Arrays over members have them as their first axis."""

    #: Each member's numbers at its start, to be replaced by those at its end.
    columns: np.ndarray
    #: Each member's first entry in ``times`` and ``actions``.
    first: np.ndarray
    times: np.ndarray
    actions: np.ndarray
    #: The recorded states, by slot and compartment.
    states: np.ndarray
    status: np.ndarray


def run(job: Job, lanes: int, step: Any, jump: Any, pause: Callable[[], None]) -> None:
    """Solve the job's pending members with a model's compiled functions.

    Compiled code is deaf to Ctrl-C, so it returns now and then, and ``pause`` is called.
    """
    size = job.columns.shape[1] * lanes
    space = np.zeros(size + CACHE_LINE)
    skip = -space.ctypes.data % CACHE_LINE // space.itemsize  # so that no vector straddles two
    rows = space[skip : skip + size].reshape(-1, lanes)
    members = np.full(lanes, IDLE)
    entries = np.zeros(lanes, int)
    waiting = 0
    while True:
        waiting = solve(job, step.ctypes, jump.ctypes, rows, members, entries, waiting)
        if waiting == FINISHED:
            return
        pause()


def _cached(function: Any) -> Any:
    # Nothing here allocates, so reference counting (_nrt), which would dominate the loop, is off.
    options = {"nogil": True, "_nrt": False, "no_cfunc_wrapper": True}
    with contextlib.suppress(RuntimeError):  # no folder can be written to
        return numba.njit(cache=True, **options)(function)
    return numba.njit(**options)(function)


@_cached
def solve(
    job: Job, step: Any, jump: Any, rows: Any, members: Any, entries: Any, waiting: int
) -> int:
    """``members`` has the member in each lane, and ``entries`` its next entry.

    ``waiting`` is the first member that has had no lane yet. Its new value is returned.
    """
    for _ in range(ROUNDS):
        firing = False
        moving = False
        held = False  # whether some lane has more to do before the next step
        for lane in range(len(members)):
            t = rows[T, lane]
            member = members[lane]
            entry = entries[lane]
            # A lane is between stops, empty, at its end, or at a stop with an entry to attend to.
            if t < rows[STOP, lane]:
                moving = True
            elif member == IDLE:
                if waiting < len(job.status):
                    if job.status[waiting] == PENDING:
                        members[lane] = waiting
                        entries[lane] = job.first[waiting]
                        for row in range(len(rows)):
                            rows[row, lane] = job.columns[waiting, row]
                    waiting += 1
                    held = True
            elif rows[STATUS, lane] != PENDING:
                for row in range(len(rows)):
                    job.columns[member, row] = rows[row, lane]
                job.status[member] = rows[STATUS, lane]
                members[lane] = IDLE
                held = True
            elif job.actions[entry] == FINISH:
                rows[STATUS, lane] = DONE
                held = True
            else:
                action = job.actions[entry]
                if action <= RECORD:
                    for row in range(job.states.shape[2]):
                        job.states[member, RECORD - action, row] = rows[STATE + row, lane]
                elif action != PASS:
                    rows[ACTION, lane] = action
                    firing = True
                stop = job.times[entry + 1]
                entries[lane] = entry + 1
                rows[SINCE, lane] = t
                rows[STOP, lane] = stop
                moving = True
                held |= stop <= t
        if firing:
            jump(rows.ctypes)
        if not held:
            if not moving:
                return FINISHED
            step(rows.ctypes)
    return waiting
