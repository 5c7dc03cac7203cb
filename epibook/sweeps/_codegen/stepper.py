"""Writes the two functions of a model: ``step`` tries a step in every lane, ``jump`` a pulse.

Each lane decides for itself, so a choice is a `where` over all of them and never a branch. Steps
are chosen as in Hairer, Nørsett and Wanner, *Solving Ordinary Differential Equations I* (1993),
section II.4.
"""

import math
from functools import lru_cache, partial
from typing import Any

from ...simulation import _tolerances as tol
from .. import _integrate as K
from .._outcomes import Status
from . import diagnostics, event_location, events, peaks
from .layout import Layout
from .runge_kutta import Trial
from .vectors import Rows, Vector, compiled, greatest, if_any, least, rough_root, where

SAFETY = 0.8  # of the step that would just meet the tolerance
# An estimate of the error is often small by accident. Acting on it in full has up to one step in
# four rejected on a seasonal model, so a step grows slowly unless it is far too short.
TRUST = 0.125  # the share of the suggested growth that is taken
LAG = 0.4  # a step is at least this share of the suggested one
MIN_FACTOR = 0.2  # by which a step may shrink at once
MAX_FACTOR = 10  # by which it may grow
SHORTEST = 1.11  # times the forced step: a step that is meant to be that long, after rounding
CROSSING = 1e-4  # relative: how closely the time at which a compartment turns negative is found


@lru_cache(maxsize=128)
def compile_model(layout: Layout) -> tuple[Any, Any]:
    """The functions ``step`` and ``jump`` that `_integrate.solve` calls."""
    return compiled(partial(_step, layout)), compiled(partial(_jump, layout))


def _step(layout: Layout, rows: Rows) -> None:
    """Try a step, take it if it is good, and choose the size of the next."""
    trial = Trial(layout, rows)
    error = trial.error()
    # A step is halved until it shows when a compartment turns negative, a trigger's condition
    # changes or a rate switches. Or it is cut to end on a peak.
    crosses = diagnostics.crosses_zero(trial)
    elapsed = trial.t - rows[K.T0]
    cut = where(crosses & trial.divisible & (trial.h > CROSSING * elapsed), 0.5, 1)
    shortest = trial.h <= SHORTEST * tol.FORCED_STEP * trial.rounding
    in_triggers = [
        event_location.examine(trial, x, tol.EVENT_MARGIN) for x in layout.trigger_switches
    ]
    in_rates = [
        event_location.examine_rate_switch(trial, k) for k in range(len(layout.rate_switches))
    ]
    for crossing in (*in_triggers, *in_rates):
        error = greatest(error, crossing.roughness * crossing.roughness)
        cut = where(crossing.unlocated & ~shortest, 0.5, cut)
    climbs = [peaks.climb(trial, index) for index in range(len(layout.peaks))]
    for climb in climbs:
        error = greatest(error, climb.roughness * climb.roughness)
        cut = least(cut, climb.fraction)

    good = (error <= 1) & trial.finite
    # Where no step is small enough, as at a switch that depends on the state, step over it.
    forced = ~good & shortest
    taken = (good & (cut >= 1)) | (forced & trial.finite)
    _plan_next(trial, error, good, forced, taken, cut)
    trial.force(forced)

    rows.put(taken, K.T, trial.end)
    diagnostics.note_roundoff(trial, taken)
    diagnostics.keep(layout, rows, taken, trial.ahead)
    for index, climb in enumerate(climbs):
        peaks.keep(layout, rows, taken, index, climb.height, climb.time)
    for index, crossing in enumerate(in_rates):
        with if_any(taken & crossing.may_change):
            event_location.begin_pause(trial, index, taken & crossing.may_change)
    if in_rates:
        event_location.nudge(trial, taken)
    diagnostics.follow_underflow(trial, taken)
    _check_progress(trial, good, forced, taken)
    if layout.problem.triggers:
        events.after_step(trial, taken)
    else:
        diagnostics.note_negatives(layout, rows, taken)


def _plan_next(
    trial: Trial, error: Vector, good: Vector, forced: Vector, taken: Vector, cut: Vector
) -> None:
    rows = trial.rows
    # The error is a square, and it goes with the step to the power of the method's order.
    ideal = SAFETY * rough_root(where(trial.finite, error, math.inf), 2 * trial.method.order)
    ideal = least(ideal, greatest(1 + TRUST * (ideal - 1), LAG * ideal))
    growth = least(greatest(ideal, MIN_FACTOR), where(rows[K.RETRY] > 0, 1, MAX_FACTOR))
    growth = where(forced, 1, where(good & (cut < 1), cut, growth))
    # A step cut short by a stop is no reason to slow down.
    kept = where(taken & trial.arrives & (growth >= 1), rows[K.WANTED], 0)
    wanted = least(greatest(trial.h * growth, kept), rows[K.MAX_STEP])
    rows[K.WANTED] = greatest(wanted, tol.FORCED_STEP * trial.rounding)
    rows[K.RETRY] = where(taken, 0, 1)


def _check_progress(trial: Trial, good: Vector, forced: Vector, taken: Vector) -> None:
    """Count steps, and end the lanes that cannot go on."""
    rows = trial.rows
    recovered = good & (trial.h > tol.RECOVERED_STEP * trial.rounding)
    rows[K.FORCED] = where(recovered, 0, rows[K.FORCED] + where(forced, 1, 0))
    rows[K.STEPS] += where(taken & ~trial.arrives, 1, 0)
    spent = rows[K.STEPS] > rows[K.MAX_STEPS]
    due = rows[K.STEPS] >= rows[K.WINDOW_STEPS] + tol.WINDOW
    with if_any(forced | ~trial.finite | spent | due):
        emptied = diagnostics.empty(trial, forced)
        progress = trial.t - rows[K.WINDOW_START]
        slow = tol.over_budget(rows[K.T_END] - trial.t, progress, rows[K.MAX_STEPS])
        rows.put(due, K.WINDOW_STEPS, rows[K.STEPS])
        rows.put(due, K.WINDOW_START, trial.t)
        broken = forced & ~trial.finite & ~emptied
        # A NaN spreads from stage to stage, so the earliest stage that has one has the last word.
        for stage in (-2, 1, 0):
            diagnostics.blame(rows, broken, [slopes[stage] for slopes in trial.slopes])
        diagnostics.fail(rows, broken, Status.BAD_RATE)
        diagnostics.fail(rows, rows[K.FORCED] > tol.MAX_FORCED, Status.STUCK)
        diagnostics.fail(rows, spent | (due & slow), Status.SLOW)


def _jump(layout: Layout, rows: Rows) -> None:
    """Fire the pulse that each lane asks for, or measure its peak formulas."""
    action = rows[K.ACTION]
    for index, program in enumerate(layout.peaks):
        (height,) = layout.emit(program, rows, rows[K.T], layout.read(rows, "state"))
        peaks.keep(layout, rows, action.equals(K.MEASURE), index, height, rows[K.T])
    events.act(layout, rows, action)
    rows[K.ACTION] = action.like(K.PASS)
