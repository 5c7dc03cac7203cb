"""What a random run is given and what it remembers, and the steps that both methods take."""

import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ._compiling import Formulas, allocating, call, inlined
from ._constants import MOST_INDIVIDUALS

# Numba's binomial loses the digits of a smaller probability in 1 - p, and Poisson's law is then as
# close as this to the true one.
RARE = 1e-8


class Status(IntEnum):
    """In lower case, those after the first two are keys of the table of failures."""

    FINE = 0
    HALTED = 1
    BAD_RATE = 2
    NEGATIVE_RATE = 3
    EMPTY_SOURCE = 4
    BAD_MOVE = 5
    BROKEN_JUMP = 6
    PILE_UP = 7
    CROWD = 8
    EVENTFUL = 9


# The places in a run's tally.
T = 0
SPAN = 1  # the place of the last stop
WINDOW = 2  # the length of the next
RECORDED = 3  # the number of times at which the state has been kept
EVENTS = 4  # candidates and windows, or leaps
TRIGGERED = 5
EXTINCT = 6
STATUS = 7
CULPRIT = 8  # the place of the flow, change or compartment at fault
TALLY = 9


class Job(NamedTuple):
    """What all the runs of a request share. See `Process` for flows, changes and triggers."""

    start: np.ndarray  # the counts, and one more for outside, of which nothing is ever read
    size: float
    constants: np.ndarray
    flows: np.ndarray  # rows of (source, target)
    changes: np.ndarray  # rows of (source, target, pulse)
    triggers: np.ndarray
    infected: np.ndarray
    stops: np.ndarray
    inside: np.ndarray  # for each span, the first and last time at which rates are read
    lines: np.ndarray  # for each span, the tables as straight lines
    scheduled: np.ndarray  # the pulses of all the stops, one after another
    first_scheduled: np.ndarray  # where those of each stop begin
    times: np.ndarray  # at which to keep the state, in order
    passed: np.ndarray  # when each of those is over, allowing for rounding, and then infinity
    tolerance: float  # of a leap, or 0 for the exact method
    instant: float  # the shortest window
    glance: float  # the longest window in which a rate may turn negative unseen
    max_events: float
    max_triggered: float
    halt: np.ndarray  # set by another thread


class Work(NamedTuple):
    """The memory of one run, which does not grow."""

    tally: np.ndarray
    counts: np.ndarray
    low: np.ndarray  # the box
    high: np.ndarray
    left: np.ndarray  # for each compartment, those who have not yet been drawn to leave
    unclaimed: np.ndarray  # and how many of them are expected to be left
    rates: np.ndarray  # the results of the three programs
    bounds: np.ndarray
    amounts: np.ndarray
    floors: np.ndarray  # for each flow, the sum of the upper bounds before its own
    sure: np.ndarray  # and that plus its lower bound
    stream: np.ndarray  # the state of the exact method's random numbers
    taken: np.ndarray  # for each flow, its events in a leap
    armed: np.ndarray  # for each trigger
    due: np.ndarray  # for each pulse
    states: np.ndarray  # the counts at the job's times


@inlined
def is_fine(work: Work) -> bool:
    return bool(work.tally[STATUS] == Status.FINE.value)


@inlined
def fail(work: Work, status: Status, culprit: int) -> None:
    if is_fine(work):
        work.tally[STATUS] = status.value
        work.tally[CULPRIT] = culprit


@inlined
def _inside(job: Job, work: Work, t: float) -> float:
    """Time is read just inside a span, so that a switch at its ends is never seen."""
    span = int(work.tally[SPAN])
    return float(min(max(t, job.inside[span, 0]), job.inside[span, 1]))


@inlined
def is_void(job: Job, flow: int, rate: float, counts: np.ndarray) -> bool:
    """Whether a rate is undefined with nobody to leave, as S*I/N is when all have died. It is 0."""
    source = job.flows[flow, 0]
    return bool(math.isnan(rate) and source < len(counts) - 1 and counts[source] == 0)


@inlined
def read_rates(job: Job, work: Work, model: Formulas, t: float, counts: np.ndarray) -> None:
    t = _inside(job, work, t)
    lines = job.lines[int(work.tally[SPAN])]
    call(model.rates, t, t, counts, counts, job.constants, lines, work.rates)


@inlined
def read_bounds(
    job: Job, work: Work, model: Formulas, until: float, low: np.ndarray, high: np.ndarray
) -> bool:
    """Bound the rates from now on. Says whether nothing could happen unseen within the bounds."""
    t = work.tally[T]
    lines = job.lines[int(work.tally[SPAN])]
    early = _inside(job, work, t)
    late = _inside(job, work, until)
    call(model.bounds, early, late, low, high, job.constants, lines, work.bounds)
    for k in range(len(work.rates)):
        is_trigger = k >= len(job.flows)
        if not is_trigger and is_void(job, k, work.bounds[2 * k + 1], high):
            work.bounds[2 * k] = 0
            work.bounds[2 * k + 1] = 0
        least = work.bounds[2 * k]
        most = work.bounds[2 * k + 1]
        may_be_negative = least < 0 and until - t > job.glance
        if not most - least < math.inf or (least < most and (is_trigger or may_be_negative)):
            return False
    return True


@inlined
def record(job: Job, work: Work, until: float, length: float) -> None:
    """Keep the state at the times before ``until``. A leap's events are spread evenly over it."""
    row = int(work.tally[RECORDED])
    while job.passed[row] < until:
        for k in range(len(work.counts)):
            work.states[row, k] = work.counts[k]
        for flow in range(len(job.flows) if length else 0):
            share = max(job.times[row] - work.tally[T], 0.0) / length
            events = np.floor(share * work.taken[flow])
            work.states[row, job.flows[flow, 0]] -= events
            work.states[row, job.flows[flow, 1]] += events
        row += 1
    work.tally[RECORDED] = row


@inlined
def begin_draws(work: Work) -> None:
    for k in range(len(work.counts)):
        work.left[k] = work.counts[k]
        work.unclaimed[k] = work.counts[k]


@allocating
def poisson(rng: Generator, mean: float) -> float:
    """A mean past the limit is cut, to where it still breaks the limit but overflows no integer."""
    return float(rng.poisson(min(mean, 2 * MOST_INDIVIDUALS)))


@allocating
def _binomial(rng: Generator, count: float, share: float) -> float:
    if share < RARE:
        return min(poisson(rng, count * share), count)
    return float(rng.binomial(int(count), share))


@inlined
def draw(work: Work, rng: Generator, source: int, mean: float) -> float:
    """How many leave a compartment by one more way: a multinomial, one binomial at a time."""
    unclaimed = work.unclaimed[source]
    share = mean / unclaimed if mean < unclaimed else 1.0
    leaving = _binomial(rng, work.left[source], share) if mean > 0 else 0.0
    work.left[source] -= leaving
    work.unclaimed[source] -= mean
    return float(leaving)
