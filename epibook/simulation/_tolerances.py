"""The tolerances and limits that `simulate`, `sweep` and the browser's solver share.

The error of a step is controlled relative to each compartment's own size, because an absolute
tolerance would let a deep trough lose all its digits. Most of what follows covers the places where
relative error has no meaning: at zero, at the rounding error of a rate, and at underflow.

The functions take numbers, arrays or a sweep's vectors. The browser is sent the constants.
"""

import math
import sys
from collections.abc import Sequence
from typing import Any

from ..formula import Expr, System
from ..formula._tree import node

# The step budget and other limits, which turn a hopeless request into a quick refusal.
MAX_PULSES = 1_000_000
MAX_SWITCHES = 100_000
MAX_STEPS = 1_000_000
WINDOW = 10_000  # steps over which a run's progress is judged
PATIENCE = 10  # give up when that progress would need this many times the steps allowed
RECENT_PULSES = 100  # of one trigger, over which their frequency is judged

# Error control.
RTOL = 1e-10  # per step, which leaves 1e-6 after the longest of the book's runs
TIGHTEST_RTOL = 1e-13  # SciPy goes no lower than 100 times the machine's epsilon
LOOSEST_RTOL = 0.1  # above this an error estimate means nothing
ATOL = 1e-300  # just clear of underflow
ATOL_AT_ZERO = 1e-6  # a compartment at zero may err by this times rtol of its likely next size

# Events. A trigger's condition must have changed by this share of each compartment that moves.
# Rounding, as when a pulse moves people within a total, then cannot undo that and fire it twice.
EVENT_MARGIN = 100 * sys.float_info.epsilon
# A trigger is *leaving* if following the rates by this share of the state would make it false. If a
# pulse makes it so, and it turns back before it is armed, as a ball's last bounce does, pulses pile
# up. Without this rule the ball would fall through the floor.
LEAVING = 1000 * EVENT_MARGIN
# A crossing is doubtful if what crosses, at that speed, would move by less than this share of
# itself in the whole run: the accuracy promised. It may only be approaching the level.
AT_REST = 1e-6
# The same as EVENT_MARGIN for a switch in a rate. It is above the solver's own error, so that a
# state that rests on a switch is not taken to cross it at every step.
SWITCH_MARGIN = 10 * RTOL
# A state slides along a switch if a step ends this near it, within so many steps of crossing it.
SLIDING_BAND = 1e-6
SLIDING_STEPS = 10
# Just before a switch, error control may allow only steps that are too short to change the last
# digit of a slow compartment, which then never crosses. So after a step under RECOVERED_STEP, those
# that stood still are *nudged* along their rates by this share, if that takes them across.
NUDGE = EVENT_MARGIN

# Cancellation. A step's *turnover* is its length times the sum of the absolute terms of a rate.
CANCELLED = 0.01  # below this share of its turnover, a compartment is a difference of big terms
ROUNDOFF = 1000 * sys.float_info.epsilon  # the share of the turnover that may then be rounding
DIGITS_LOST = 1e4  # within this many times that roundoff, a compartment's error may pass 1e-6
HAD_DIGITS = 1e7  # a compartment that was once this many times its roundoff had digits to lose
NEGATIVE = 1e-11  # of a compartment's largest value: a lesser dip is the solver's own error

# Underflow. A dying infection would round to zero and stay there, even when it ought to come back.
# So the solvers add a tiny source term to the user's equation for a compartment that has fallen
# below UNDERFLOW. If it then regrows by itself, its size is the source's doing, and the run fails.
UNDERFLOW = 1e-290  # here ATOL becomes as large as the default relative tolerance
UNDERFLOW_SOURCE = 1e-293  # added over the whole run: below UNDERFLOW, but well above ATOL
REGROWN = 1e-250  # further above UNDERFLOW than the seasons swing a dying infection
REFILLED = 1e-200  # to leap from below REGROWN to here in one step takes a pulse or an inflow

# Time.
SAME_TIME = 1e-12  # relative: a sum of thousands of periods still meets their product
SAME_START = 1e-15  # of the run's length: the same for times near zero
STEPS_PER_SEASON = 8  # at least, or a long step could leap over a change in the forcing
STEPS_PER_RUN = 100  # the same, for forcing that has no season
NONSTIFF_STEP = 0.5  # of the fastest time scale: accuracy alone would ask for shorter steps
STRETCH = 1.01  # a step that falls this little short of a stop is stretched to reach it

# Where no step is small enough, as at a switch on the state, one is *forced*. Lengths of steps
# are in units of `rounding`.
INSIDE = 2  # rates are read this far inside a span, so that a switch at its ends is never seen
FORCED_STEP = 0.1  # too short to move an event by more than rounding
AFTER_FORCED = 100  # the step that is tried next, in forced steps
UNDIVIDED_STEP = 1e3  # times within a shorter step could hardly be told apart
RECOVERED_STEP = 1e4  # a step this long ends a series of forced ones
MAX_FORCED = 100  # in one series: any more, and the rate is unbounded or chatters
EMPTYING = 1e3  # at a forced step, a compartment that would be empty this soon is empty

# A failure is put down to a blow-up if the state has grown by this factor, or beyond this size.
BLOW_UP_GROWTH = 1e4
BLOW_UP_SIZE = 1e150  # a product of two such numbers overflows

#: The name that stands for the length of the run in `max_step`.
LENGTH = "#length"


def rounding(t: Any, t_end: Any) -> Any:
    """Times this close to ``t`` are the same instant as ``t``."""
    return SAME_TIME * abs(t) + SAME_START * t_end


def negative_level(largest: Any) -> Any:
    """The level below which a compartment that has been this large is truly negative."""
    return -NEGATIVE * largest - UNDERFLOW


def over_budget(left: Any, progress: Any, max_steps: Any) -> Any:
    """Whether a run with this much time left is hopeless, given its progress in one `WINDOW`."""
    return left * WINDOW > PATIENCE * max_steps * progress


def blew_up(before: float, now: float) -> bool:
    """Whether growth explains a failure, given the largest compartment then and now."""
    return now > min(BLOW_UP_GROWTH * (before or 1.0), BLOW_UP_SIZE)


def max_step(system: System, also: Sequence[Expr] = ()) -> Expr:
    """The longest step, as a formula in constant parameters and `LENGTH`."""
    if not any(map(system.varies_continuously, [*system.rates, *also])):
        return math.inf
    if system.season is None:
        return node("/", LENGTH, float(STEPS_PER_RUN))
    return node("/", system.season, float(STEPS_PER_SEASON))
