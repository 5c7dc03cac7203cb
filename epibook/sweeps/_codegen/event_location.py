"""Where within a step a trigger's condition may change, or a rate may switch.

A condition keeps its value while each of its `Switch` formulas does. A step is halved as long as
one of them may change in it, which is bisection by the solver's own steps. Steps also follow each
switch's margin, as they follow a peak's formula, so that it cannot come and go between two stages.
"""

from typing import NamedTuple

from ...simulation import _tolerances as tol
from .. import _integrate as K
from . import peaks
from .layout import Switch
from .runge_kutta import Trial
from .vectors import Rows, Vector, greatest, if_any, least, operations, some, where

# About as many steps as locate a switch, or a trigger's pulse and its arming. They are given back,
# so that events use up no steps.
LOCATING_STEPS = 200


class Crossing(NamedTuple):
    """What one step says about a switch."""

    #: The error with which the step follows its margin, as a share of that allowed.
    roughness: Vector
    may_change: Vector
    #: Whether it may change, while its margin moves by more than the precision that was asked for.
    unlocated: Vector


def examine(trial: Trial, switch: Switch, precision: float) -> Crossing:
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

    side, *others = (_side(switch, x) for x in (first, low, high, values[-1]))
    may_change = some((other < side) | (other > side) for other in others)
    return Crossing(roughness, may_change, may_change & ~(high - low <= precision * scale))


def examine_rate_switch(trial: Trial, index: int) -> Crossing:
    """Nothing is asked of a step that lies within the switch's pause."""
    layout = trial.layout
    crossing = examine(trial, layout.rate_switches[index], tol.SWITCH_MARGIN)
    watched = trial.end > trial.rows[layout.rows("paused_until")[index]]
    roughness = where(watched, crossing.roughness, 0)
    return Crossing(roughness, watched & crossing.may_change, watched & crossing.unlocated)


def begin_pause(trial: Trial, index: int, crossed: Vector) -> None:
    """As in `simulation._state_switches`."""
    rows = trial.rows
    pause = trial.layout.rows("pause")[index]
    until = trial.layout.rows("paused_until")[index]
    # A step that is taken across a watched switch is always near it.
    spacing = (rows[K.T_END] - rows[K.T0]) / tol.MAX_SWITCHES
    at_once = trial.end - rows[until] < greatest(spacing, tol.SLIDING_STEPS * trial.h)
    shortest = tol.UNDIVIDED_STEP * trial.rounding
    rows.put(crossed, pause, where(at_once, greatest(2 * rows[pause], shortest), 0))
    rows.put(crossed, until, trial.end + rows[pause])
    give_steps_back(rows, crossed & ~at_once)


def nudge(trial: Trial, taken: Vector) -> None:
    """Help compartments that stood still over a switch. See `tol.NUDGE`."""
    short = taken & (trial.h <= tol.RECOVERED_STEP * trial.rounding)
    with if_any(short):
        nudged = []
        for x, ahead, slopes in zip(trial.y, trial.ahead, trial.slopes, strict=True):
            sign = where(slopes[0] > 0, 1, 0) - where(slopes[0] < 0, 1, 0)
            nudged.append(where(ahead.equals(x), x + tol.NUDGE * sign * abs(x), ahead))
        crossed = []
        for switch in trial.layout.rate_switches:
            (old,), (new,) = (trial.emit(switch.margin, 1, y) for y in (trial.ahead, nudged))
            crossed.append(abs(_side(switch, new) - _side(switch, old)) > 0)
        for row, x in zip(trial.layout.rows("state"), nudged, strict=True):
            trial.rows.put(short & some(crossed), row, x)


def _side(switch: Switch, margin: Vector) -> Vector:
    staircase = operations(margin.like)[switch.op]
    return staircase(margin, *map(margin.like, switch.levels))


def give_steps_back(rows: Rows, test: Vector) -> None:
    rows.put(test, K.STEPS, greatest(rows[K.STEPS] - LOCATING_STEPS, 0))
