"""The two functions compiled for a model: ``step`` tries a step in every lane, ``jump`` a pulse.

Each lane decides for itself, so a choice is a `where` over all of them and never a branch.
"""

import math
import operator
from collections.abc import Sequence
from functools import lru_cache, partial, reduce
from typing import Any

from ..stepper import TINY, WINDOW, negative_floor
from . import kernel as K
from .steps import METHODS, Point, Program, Trial, dot
from .vectors import Rows, Vector, call, compiled, greatest, if_any, least, rough_root, where

_NUDGE = 1e-6  # the fraction of a step over which a peak formula's slope is measured


@lru_cache(maxsize=128)
def compile_program(program: Program) -> tuple[Any, Any]:
    """The functions ``step`` and ``jump`` that `kernel.solve` calls."""
    return compiled(partial(_step, program)), compiled(partial(_jump, program))


def _step(program: Program, rows: Rows) -> None:
    """Try a step, take it if it is good, and choose the size of the next."""
    trial = Trial(program, rows)
    t, h, small = trial.t, trial.h, trial.small
    error, finite = trial.error(), _finite(trial.ahead)
    long = h > 1e3 * trial.small_at_stop
    # A step is cut to end on a peak, or halved until it shows when a compartment turns negative.
    crossed = reduce(operator.or_, _below(program, rows, trial.ahead))
    cut, found = where(crossed & long & (h > 1e-4 * t), 0.5, 1), []
    for index in range(len(program.peaks)):
        roughness, fraction, *best = _climb(trial, index, long)
        error, cut = greatest(error, roughness * roughness), least(cut, fraction)
        found.append(best)

    good = (error <= 1) & finite
    # Where no step is small enough, as at a switch that depends on the state, step over it.
    forced = ~good & (h <= small * (1 / 9))
    taken = (good & (cut >= 1)) | (forced & finite)
    root = rough_root(where(finite, error, math.inf), 2 * METHODS[program.method].order)
    growth = least(greatest(0.87 * root, 0.2), where(rows[K.RETRY] > 0, 1, 10))
    growth = where(forced, 1, where(good & (cut < 1), cut, growth))
    # A step cut short by a stop is no reason to slow down.
    kept = where(taken & trial.arrives & (growth >= 1), rows[K.WANTED], 0)
    rows[K.WANTED] = greatest(least(greatest(h * growth, kept), rows[K.LONGEST]), 0.1 * small)
    rows[K.RETRY] = where(taken, 0, 1)
    rows[K.FORCED] = where(good & (h > 1e4 * small), 0, rows[K.FORCED] + where(forced, 1, 0))
    rows[K.STEPS] += where(taken & ~trial.arrives, 1, 0)
    rows.put(taken, K.T, trial.end)
    _take(program, rows, taken, trial.ahead, found)

    steps, limit = rows[K.STEPS], rows[K.MAX_STEPS]
    with if_any(forced | (steps > limit) | (due := steps >= rows[K.PACED] + WINDOW)):
        slow = (rows[K.T_END] - t) * WINDOW > 10 * limit * (t - rows[K.PACED_AT])
        rows.put(due, K.PACED, steps)
        rows.put(due, K.PACED_AT, t)
        _fail(rows, forced & ~finite, K.BAD_RATE)
        _fail(rows, rows[K.FORCED] > 100, K.STUCK)
        _fail(rows, (steps > limit) | (due & slow), K.SLOW)


def _jump(program: Program, rows: Rows) -> None:
    """Fire the pulse that each lane asks for, or measure its peak formulas."""
    pulse, y = rows[K.PULSE], [rows[row] for row in program.rows("state")]
    point = Point(program, rows, rows[K.T], y)
    for index, jump in enumerate(program.jumps, 1):
        y = [
            where(pulse.equals(index), point.value(x), old) for x, old in zip(jump, y, strict=True)
        ]
    found = [
        (where(pulse.equals(K.MEASURE), point.value(tree), math.nan), point.t)
        for tree in program.peaks
    ]
    asked, finite = pulse >= K.MEASURE, _finite(y)
    _take(program, rows, asked & finite, y, found)
    with if_any(asked & ~finite):
        _fail(rows, asked & ~finite, K.BAD_PULSE)
    rows[K.PULSE] = pulse.like(K.PASS)


def _finite(y: Sequence[Vector]) -> Vector:
    return reduce(operator.and_, [abs(x) < math.inf for x in y])


def _fail(rows: Rows, test: Vector, status: int) -> None:
    rows.put(test & rows[K.STATUS].equals(K.PENDING), K.STATUS, status)
    rows.put(test, K.STOP, rows[K.T])


def _below(program: Program, rows: Rows, y: Sequence[Vector]) -> list[Vector]:
    return [x < rows[row] for x, row in zip(y, program.rows("floor"), strict=True)]


def _take(program: Program, rows: Rows, taken: Vector, y: Sequence[Vector], peaks: Any) -> None:
    """Keep a new state, any higher peak, and the time if a compartment has turned negative."""
    below, floors = _below(program, rows, y), program.rows("floor")
    for x, row, floor in zip(y, program.rows("state"), floors, strict=True):
        rows.put(taken, row, x)
        rows.put(taken, floor, least(rows[floor], negative_floor(x)))
    for (value, time), row, when in zip(
        peaks, program.rows("peak"), program.rows("peak_time"), strict=True
    ):
        rows.put(higher := taken & (value > rows[row]), row, value)
        rows.put(higher, when, time)
    with if_any(taken & reduce(operator.or_, below)):
        for test, floor, when in zip(below, floors, program.rows("negative"), strict=True):
            rows.put(taken & test, floor, -math.inf)
            rows.put(taken & test, when, rows[K.T])


def _climb(trial: Trial, index: int, long: Vector) -> tuple[Vector, Vector, Vector, Vector]:
    """A peak formula's roughness, the fraction of the step to keep, its top and the time of that.

    A cubic through the formula's values and slopes locates a peak, but is too rough to give its
    height unless one end of the step is already close. So the step is cut to end there.
    """
    tree, record = trial.program.peaks[index], trial.rows[trial.program.rows("peak")[index]]
    values, h = [stage.value(tree) for stage in trial.stages], trial.h
    first, last = values[0], values[-1]
    # Its scale includes its response to relative error in the state, for one like abs(N - 1).
    shaken = [[y * (1 + 1e-9) if y is x else y for y in trial.ahead] for x in trial.ahead]
    response = 1e9 * greatest(*(abs(trial.point(1, y).value(tree) - last) for y in shaken))
    size = greatest(h.like(TINY), response, *(trial.stages[k].size(tree) for k in (0, -1)))
    back = [x - _NUDGE * h * k[-1] for x, k in zip(trial.ahead, trial.slopes, strict=True)]
    rise = (trial.point(_NUDGE, trial.moved([_NUDGE])).value(tree) - first) / size * (1 / _NUDGE)
    fall = (last - trial.point(1 - _NUDGE, back).value(tree)) / size * (1 / _NUDGE)
    change = (last - first) / size
    square, cube = 3 * change - 2 * rise - fall, rise + fall - 2 * change
    root = call("sqrt", square * square - 3 * cube * rise)
    x = where(square < 0, rise, square + root) / where(square < 0, root - square, -3 * cube)
    gain = x * (rise + x * (square + x * cube))
    inside, close = long & (x > 0) & (x < 1), gain - greatest(change, 0) < 1e-9
    hope = first + size * (gain + 0.05 * (abs(rise) + abs(fall)))
    fraction = where(inside & ~close & (hope > record), least(x, 0.98), 1)
    best, when = greatest(h.like(-math.inf), first), trial.t
    summit = where(inside & close, first + size * gain, math.nan)
    for value, time in (summit, trial.t + x * h), (last, trial.end):
        best, when = greatest(best, value), where(value > best, time, when)
    # Steps must follow the formula too, or one step could span several of its peaks.
    roughness = where(long, 1e6 * abs(dot(trial.estimates[0], values)) / size, 0)
    return roughness, fraction, best, when
