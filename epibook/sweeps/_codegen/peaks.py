"""The maximum of a formula along each run, found step by step.

The cubic through the formula's values and slopes at the ends of a step (Hermite's) locates a peak,
but is too rough to give its height unless one end is already close. So the step is cut to end
there.
"""

import math
from typing import NamedTuple

from ...formula import Program
from ...formula import _calculus as calculus
from ...simulation._tolerances import ATOL
from .layout import Layout
from .runge_kutta import Trial, dot
from .vectors import Rows, Vector, call, greatest, least, where

NUDGE = 1e-6  # the fraction of a step over which a formula's slope is measured
SHAKE = 1e-9  # the relative change in a compartment by which the formula's response is measured
CLOSE = 1e-9  # of the formula's scale: the cubic is trusted for a gain in height this small
CUBIC_ERROR = 0.05  # of the slopes at the ends: how far the true peak may be above the cubic's
LONGEST_CUT = 0.98  # of the step, so that every cut makes progress
ROUGHNESS = 1e-6  # the relative error to which steps follow the formula, or one could span peaks


class Climb(NamedTuple):
    """What one step says about a formula."""

    #: The error with which the step follows it, as a share of that allowed.
    roughness: Vector
    #: The share of the step to keep.
    fraction: Vector
    height: Vector
    time: Vector


def keep(
    layout: Layout, rows: Rows, test: Vector, index: int, height: Vector, time: Vector
) -> None:
    """Keep a peak if it is higher than any before."""
    row = layout.rows("peak")[index]
    higher = test & (height > rows[row])
    rows.put(higher, row, height)
    rows.put(higher, layout.rows("peak_time")[index], time)


def trace(trial: Trial, program: Program) -> tuple[list[Vector], Vector, Vector]:
    """A formula's value at each stage, its scale, and the roughness as in `Climb`."""
    values = [trial.emit(program, *stage)[0] for stage in trial.stages]
    scale = _scale(trial, program, values[-1])
    roughness = abs(dot(trial.method.errors[0], values)) / scale * (1 / ROUGHNESS)
    return values, scale, where(trial.divisible, roughness, 0)


def climb(trial: Trial, index: int) -> Climb:
    program = trial.layout.peaks[index]
    values, scale, roughness = trace(trial, program)
    first = values[0]
    last = values[-1]
    pairs = zip(trial.ahead, trial.slopes, strict=True)
    nearly = [x - NUDGE * trial.h * slopes[-1] for x, slopes in pairs]
    rise = (trial.emit(program, NUDGE, trial.moved([NUDGE]))[0] - first) / scale * (1 / NUDGE)
    fall = (last - trial.emit(program, 1 - NUDGE, nearly)[0]) / scale * (1 / NUDGE)
    change = (last - first) / scale
    place, gain = _top_of_cubic(rise, change, fall)

    inside = trial.divisible & (place > 0) & (place < 1)
    close = gain - greatest(change, 0) < CLOSE
    hope = first + scale * (gain + CUBIC_ERROR * (abs(rise) + abs(fall)))
    record = trial.rows[trial.layout.rows("peak")[index]]
    fraction = where(inside & ~close & (hope > record), least(place, LONGEST_CUT), 1)

    height = greatest(first.like(-math.inf), first)
    time = trial.t
    summit = where(inside & close, first + scale * gain, math.nan)
    for value, when in (summit, trial.t + place * trial.h), (last, trial.end):
        time = where(value > height, when, time)
        height = greatest(height, value)
    return Climb(roughness, fraction, height, time)


def _scale(trial: Trial, program: Program, last: Vector) -> Vector:
    """The size of a formula's terms, or of its response to the state, for one like log(N)."""
    sizes = [trial.emit(calculus.absolute_terms(program), *trial.stages[k])[0] for k in (0, -1)]
    for shaken in trial.ahead:
        state = [x * (1 + SHAKE) if x is shaken else x for x in trial.ahead]
        sizes.append(abs(trial.emit(program, 1, state)[0] - last) * (1 / SHAKE))
    return greatest(last.like(ATOL), *[where(size < math.inf, size, 0) for size in sizes])


def _top_of_cubic(rise: Vector, change: Vector, fall: Vector) -> tuple[Vector, Vector]:
    """The place and height of the maximum of the cubic from (0, 0) to (1, change).

    Its slopes at the ends are ``rise`` and ``fall``. The root is taken in the form that does not
    cancel.
    """
    square = 3 * change - 2 * rise - fall
    cube = rise + fall - 2 * change
    root = call("sqrt", square * square - 3 * cube * rise)
    place = where(square < 0, rise, square + root) / where(square < 0, root - square, -3 * cube)
    return place, place * (rise + place * (square + place * cube))
