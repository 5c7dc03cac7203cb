"""Where within a step a trigger's condition may change.

A condition keeps its value while each of its `Switch` formulas does. A step is halved as long as
one of them may change in it, which is bisection by the solver's own steps. Steps also follow each
switch's margin, as they follow a peak's formula, so that it cannot come and go between two stages.
"""

from typing import NamedTuple

from ...simulation import _tolerances as tol
from . import peaks
from .layout import Switch
from .runge_kutta import Trial
from .vectors import Vector, greatest, least, operations, some


class Crossing(NamedTuple):
    """What one step says about a switch."""

    #: The error with which the step follows its margin, as a share of that allowed.
    roughness: Vector
    #: Whether it may change in the step, while its margin moves by more than rounding.
    unlocated: Vector


def examine(trial: Trial, switch: Switch) -> Crossing:
    values, scale, roughness = peaks.trace(trial, switch.margin)
    first = values[0]
    change = values[-1] - first
    strays = [
        abs(value - first - fraction * change)
        for (fraction, _), value in zip(trial.stages, values, strict=True)
    ]
    # Between stages the margin is taken to stray no further than it does from the whole chord.
    deviation = greatest(first.like(0), *strays)
    low = least(*values) - deviation
    high = greatest(*values) + deviation

    staircase = operations(first.like)[switch.op]
    levels = [first.like(level) for level in switch.levels]
    side, *others = (staircase(x, *levels) for x in (first, low, high, values[-1]))
    may_change = some((other < side) | (other > side) for other in others)
    return Crossing(roughness, may_change & ~(high - low <= tol.EVENT_MARGIN * scale))
