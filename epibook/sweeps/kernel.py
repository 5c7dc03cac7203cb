"""The solver's loop, compiled once for all models and cached on disk.

Members run side by side in `LANES` lanes, each with its own time and step size, so that none
affects another. When one finishes or fails, the next takes its lane.
"""

import contextlib
import math
from typing import Any, NamedTuple

import numba
import numpy as np

from .. import schedule
from ..stepper import TINY

LANES = 8
# The rows of the array that a model's functions read; its constants follow the state.
T, H, LOW, HIGH, SHORTEST, RTOL, PULSE, STATE = range(8)
# The rows of the array that they write; PEAK_ROWS for each peak formula follow the state.
ERROR, GROWTH, PEAK_ROWS = 0, 1, 5
# How a member ends.
PENDING, DONE, BAD_VALUE, BAD_TIMING, CROWDED, BLOW_UP, BAD_RATE, BAD_PULSE, STUCK, SLOW = range(10)
# What happens at a stop. Actions from 0 up fire that pulse, and the one after the last finishes.
PASS, RECORD = -1, -2  # RECORD - k stores the state in slot k

_WINDOW = 10_000  # steps over which the pace of a run is judged
_LANE = np.dtype(
    [(name, np.int64) for name in ("member", "event", "steps", "forced", "rejected")]
    + [(name, np.float64) for name in ("stop", "h", "longest", "window_start")],
    align=True,
)


class Job(NamedTuple):
    """A batch of members. Arrays over members have them as their first axis."""

    t_end: float
    rtol: float
    max_steps: float
    finish: int
    #: The initial state, then the constants.
    start: np.ndarray
    longest: np.ndarray
    #: Each member's first event in ``times`` and ``actions``.
    first: np.ndarray
    times: np.ndarray
    actions: np.ndarray
    #: Results, by slot and compartment. The last slot is the final state.
    states: np.ndarray
    #: For each peak formula, its value and its time.
    peaks: np.ndarray
    status: np.ndarray
    failed_at: np.ndarray
    #: When each compartment turned negative: infinite if it has not, NaN if it may.
    negative_at: np.ndarray
    #: One flag, which another thread sets to abandon the job.
    cancelled: np.ndarray


def run(job: Job, step: Any, jump: Any) -> None:
    """Solve the job's pending members with a model's compiled functions."""
    count, peaks = job.states.shape[2], job.peaks.shape[1]
    given = _aligned(STATE + job.start.shape[1])
    out, largest = _aligned(STATE + count + PEAK_ROWS * peaks), _aligned(count)
    lanes = np.zeros(LANES, _LANE)
    lanes["member"], given[RTOL] = -1, job.rtol
    solve(job, step.ctypes, jump.ctypes, lanes, given, out, largest)


def _aligned(rows: int) -> np.ndarray:
    """Rows that start on cache lines, so that no vector straddles two."""
    space = np.zeros((rows + 1) * LANES)
    skip = -space.ctypes.data % 64 // 8
    return space[skip : skip + rows * LANES].reshape(rows, LANES)


# Nothing here allocates, so reference counting (_nrt), which would dominate the loop, is off.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_inline = numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)
_rounding = _inline(schedule.rounding)


def _cached(function: Any) -> Any:
    with contextlib.suppress(RuntimeError):  # no folder can be written to
        return numba.njit(cache=True, **_OPTIONS)(function)
    return numba.njit(**_OPTIONS)(function)


@_cached
def solve(job: Job, step: Any, jump: Any, lanes: Any, given: Any, out: Any, largest: Any) -> None:
    waiting = 0
    while not job.cancelled[0]:
        busy = firing = False
        for k in range(LANES):
            lane = lanes[k]
            while lane.member < 0 and waiting < len(job.status):
                if job.status[waiting] == PENDING:
                    _load(job, lane, k, waiting, given, largest)
                waiting += 1
            given[PULSE, k] = PASS
            if lane.member >= 0:
                busy = True
                firing |= given[T, k] >= lane.stop and _arrive(job, lane, k, given)
        if not busy:
            return
        if firing:
            jump(given.ctypes, out.ctypes)
            for k in range(LANES):
                if given[PULSE, k] != PASS:
                    _after_jump(job, lanes[k], k, given, out, largest)
            continue
        for k in range(LANES):
            t, lane = given[T, k], lanes[k]
            given[H, k] = lane.stop - t if t + 1.01 * lane.h >= lane.stop else (t + lane.h) - t
        step(given.ctypes, out.ctypes)
        for k in range(LANES):
            if lanes[k].member >= 0:
                _after_step(job, lanes[k], k, given, out, largest)


@_inline
def _load(job: Job, lane: Any, k: int, member: int, given: Any, largest: Any) -> None:
    lane.member, lane.event, lane.longest = member, job.first[member], job.longest[member]
    lane.steps = lane.forced = lane.rejected = 0
    given[T, k] = lane.stop = lane.window_start = 0.0
    lane.h = min(1e-3 * job.t_end, lane.longest)
    for row in range(job.start.shape[1]):
        given[STATE + row, k] = job.start[member, row]
    for row in range(len(largest)):
        largest[row, k] = abs(job.start[member, row])


@_inline
def _retire(job: Job, lane: Any, status: int, t: float) -> None:
    job.status[lane.member], job.failed_at[lane.member] = status, t
    lane.member = -1


@_inline
def _arrive(job: Job, lane: Any, k: int, given: Any) -> bool:
    """Work through a stop's actions. True if a pulse must fire before the rest can follow."""
    t = given[T, k]
    while job.times[lane.event] <= t:
        action = job.actions[lane.event]
        lane.event += 1
        if action >= 0:
            given[PULSE, k] = action
            return True
        if action <= RECORD:
            for row in range(job.states.shape[2]):
                job.states[lane.member, RECORD - action, row] = given[STATE + row, k]
    # The rates are read just inside the span, so a switch at either end is never seen.
    lane.stop = job.times[lane.event]
    margin = min(2 * _rounding(lane.stop, job.t_end), (lane.stop - t) / 2)
    given[LOW, k], given[HIGH, k] = t + min(2 * _rounding(t, job.t_end), margin), lane.stop - margin
    given[SHORTEST, k] = 1e3 * _rounding(lane.stop, job.t_end)
    return False


@_inline
def _accept(job: Job, lane: Any, k: int, h: float, given: Any, out: Any, largest: Any) -> None:
    """Take the new state, noting any compartment that turns negative by more than rounding."""
    for row in range(len(largest)):
        old, new = given[STATE + row, k], out[STATE + row, k]
        given[STATE + row, k], largest[row, k] = new, max(largest[row, k], new)
        if new < 0 and new < -1e-11 * largest[row, k] - 1e6 * TINY:
            when = given[T, k] + h * max(old, 0.0) / (max(old, 0.0) - new)
            if when < job.negative_at[lane.member, row]:
                job.negative_at[lane.member, row] = when


@_inline
def _all_finite(out: Any, k: int, count: int) -> bool:
    total = 0.0
    for row in range(count):
        total += 0 * out[STATE + row, k]
    return total == 0


@_inline
def _after_jump(job: Job, lane: Any, k: int, given: Any, out: Any, largest: Any) -> None:
    t, count = given[T, k], len(largest)
    if given[PULSE, k] == job.finish:
        for row in range(count):
            job.states[lane.member, -1, row] = given[STATE + row, k]
        for index in range(job.peaks.shape[1]):
            _offer(job, lane, index, out[STATE + count + PEAK_ROWS * index, k], t)
        _retire(job, lane, DONE, t)
    elif _all_finite(out, k, count):
        _accept(job, lane, k, 0.0, given, out, largest)
    else:
        _retire(job, lane, BAD_PULSE, t)


@_inline
def _after_step(job: Job, lane: Any, k: int, given: Any, out: Any, largest: Any) -> None:
    """Accept or reject the step just tried, and choose the size of the next."""
    t, h, growth = given[T, k], given[H, k], out[GROWTH, k]
    rounding = _rounding(t, job.t_end)
    if not out[ERROR, k] <= 1:
        if h > rounding / 9:
            lane.h, lane.rejected = max(h * growth, rounding / 10), 1
            return
        # No step is small enough, as at a switch that depends on the state: step over it.
        lane.forced, growth = lane.forced + 1, 1.0
        finite = _all_finite(out, k, len(largest))
        if lane.forced > 100 or not finite:
            grown = _has_grown(job, lane, k, given)
            _retire(job, lane, BLOW_UP if grown else STUCK if finite else BAD_RATE, t)
            return
    elif h > 1e4 * rounding:
        lane.forced = 0
    fraction = _climb(job, lane, k, given, out)
    if fraction < 1:
        lane.h = max(fraction * h, rounding)
        return
    _accept(job, lane, k, h, given, out, largest)
    wanted, arrived = h * (min(growth, 1.0) if lane.rejected else growth), h >= lane.stop - t
    if arrived and growth >= 1:  # a step cut short by a stop is no reason to slow down
        wanted = max(wanted, lane.h)
    lane.h, lane.rejected = max(min(wanted, lane.longest), rounding / 10), 0
    given[T, k] = lane.stop if arrived else t + h
    if not arrived:
        lane.steps += 1
        hopeless = lane.steps > job.max_steps
        if lane.steps % _WINDOW == 0:
            hopeless |= (job.t_end - t) * _WINDOW > 10 * job.max_steps * (t - lane.window_start)
            lane.window_start = t
        if hopeless:
            _retire(job, lane, SLOW, t)


@_inline
def _has_grown(job: Job, lane: Any, k: int, given: Any) -> bool:
    then = now = 0.0
    for row in range(job.states.shape[2]):
        then, now = (
            max(then, abs(job.start[lane.member, row])),
            max(now, abs(given[STATE + row, k])),
        )
    return now > min(1e4 * (then if then else 1.0), 1e150)


@_inline
def _offer(job: Job, lane: Any, index: int, value: float, t: float) -> None:
    if value > job.peaks[lane.member, index, 0]:
        job.peaks[lane.member, index, 0], job.peaks[lane.member, index, 1] = value, t


@_inline
def _climb(job: Job, lane: Any, k: int, given: Any, out: Any) -> float:
    """Note a step's peaks and return 1, or return the fraction of it that would end on one.

    A cubic through a formula's values and slopes locates a peak, but is too rough to give its
    height unless one end of the step is already close.
    """
    t, h = given[T, k], given[H, k]
    for index in range(job.peaks.shape[1]):
        row = STATE + job.states.shape[2] + PEAK_ROWS * index
        first, last, size = out[row, k], out[row + 1, k], out[row + 4, k]
        change, rise, fall = (last - first) / size, out[row + 2, k] / size, out[row + 3, k] / size
        square, cube = 3 * change - 2 * rise - fall, rise + fall - 2 * change
        root = math.sqrt(square * square - 3 * cube * rise)
        x = rise / (root - square) if square < 0 else -(square + root) / (3 * cube)
        _offer(job, lane, index, first, t)
        if 0 < x < 1 and h > given[SHORTEST, k]:
            gain = x * (rise + x * (square + x * cube))
            hope = first + size * (gain + 0.05 * (abs(rise) + abs(fall)))
            if gain - max(change, 0.0) < 1e-9:
                _offer(job, lane, index, first + size * gain, t + x * h)
            elif hope > job.peaks[lane.member, index, 0]:
                return min(x, 0.98)
        _offer(job, lane, index, last, min(t + h, lane.stop))
    return 1.0
