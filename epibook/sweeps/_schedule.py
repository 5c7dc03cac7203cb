"""The entries that the kernel follows: the schedule's, and those at which it keeps a state."""

from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from ..simulation import Schedule
from ..simulation._schedule import Timetable
from . import _integrate as K
from ._request import Request


def shared(request: Request) -> Timetable | None:
    """The one row of entries of all members, unless something swept bears on their timing."""
    if request.timing:
        return None
    constants = request.members.model.constants
    used = tuple((name, constants[name]) for name in request.timed_by if name in constants)
    return _one_row(request.schedule, request.outputs.tobytes(), used)


@lru_cache(maxsize=4)  # a fit asks for the same row at every call, but a row can take megabytes
def _one_row(
    schedule: Schedule, outputs: bytes, constants: tuple[tuple[str, float], ...]
) -> Timetable:
    arrays = {name: np.array([value]) for name, value in constants}
    return _timetable(schedule, np.frombuffer(outputs), arrays, 1)


def separate(
    request: Request, constants: Mapping[str, np.ndarray], valid: np.ndarray
) -> tuple[np.ndarray, Timetable]:
    """Each member's row in a timetable. Members with the same timing share one."""
    row = np.zeros(len(valid), int)
    if not valid.any():
        return row, Timetable(np.empty((0, 0)), np.empty((0, 0), int))
    keys = np.column_stack([constants[name][valid] for name in request.timing])
    _, chosen, inverse = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    row[valid] = inverse.ravel()
    distinct = {name: x[valid][chosen] for name, x in constants.items()}
    return row, _timetable(request.schedule, request.outputs, distinct, len(chosen))


def _timetable(
    schedule: Schedule, outputs: np.ndarray, constants: Mapping[str, np.ndarray], runs: int
) -> Timetable:
    """The slots in which states are kept are those of `Request.slots`."""
    slots = K.RECORD - np.arange(len(outputs))
    again = len(outputs) if schedule.system.jumps else 0
    end = schedule.t_end
    before = Timetable(np.r_[schedule.t0, outputs], np.r_[K.MEASURE, slots])
    after = Timetable(
        np.r_[outputs[:again], end, end], np.r_[slots[:again] - again, K.MEASURE, K.FINISH]
    )
    entries = schedule.timetable(constants, runs, before, after)
    if not schedule.system.triggers:
        return entries
    # Every instant is settled once its scheduled pulses are due, and before any state is kept.
    times = np.hstack([entries.times, np.tile(after.times, (runs, 1))])
    actions = np.r_[np.full(entries.times.shape[1], K.SETTLE), after.actions]
    return schedule.timetable(constants, runs, before, Timetable(times, actions))
