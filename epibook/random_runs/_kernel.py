"""One random run, from stop to stop, with its pulses.

It is compiled once for all models, and without Numba it runs as it stands.
"""

import math

import numpy as np
from numpy.random import Generator

from ._compiling import Formulas, cached, call, inlined, kernel
from ._constants import FIRST_WINDOW, MOST_INDIVIDUALS, WHOLE
from ._exact import cross_box
from ._leaps import leap
from ._state import (
    EVENTS,
    EXTINCT,
    SPAN,
    TALLY,
    TRIGGERED,
    WINDOW,
    Job,
    Status,
    T,
    Work,
    begin_draws,
    draw,
    fail,
    is_fine,
    is_void,
    read_rates,
    record,
)


@cached
def run(job: Job, work: Work, model: Formulas, rng: Generator) -> None:
    """Make one run. Its states and its tally are left in ``work``."""
    tally = work.tally
    for k in range(TALLY):
        tally[k] = 0
    for k in range(len(job.start)):
        work.counts[k] = job.start[k]
    for k in range(len(job.triggers)):
        work.armed[k] = True
    tally[WINDOW] = FIRST_WINDOW
    tally[EXTINCT] = math.inf
    last = len(job.stops) - 1
    for span in range(last + 1):
        tally[SPAN] = span
        tally[T] = job.stops[span]
        for k in range(job.first_scheduled[span], job.first_scheduled[span + 1]):
            work.due[job.scheduled[k]] = True
        end = job.stops[min(span + 1, last)]
        _settle(job, work, model, rng)
        while tally[T] < end and is_fine(work) and _can_go_on(job, work):
            if job.tolerance > 0:
                leap(job, work, model, rng, end)
            else:
                cross_box(job, work, model, end)
            if tally[T] < end and is_fine(work):
                _settle(job, work, model, rng)
        if not is_fine(work):
            return
        record(job, work, math.inf if span == last else end, 0.0)


@inlined
def _can_go_on(job: Job, work: Work) -> bool:
    for flow in range(len(job.flows)):
        if is_void(job, flow, work.rates[flow], work.counts):
            work.rates[flow] = 0
        if not 0 <= work.rates[flow] < math.inf:
            fail(work, Status.NEGATIVE_RATE if work.rates[flow] < 0 else Status.BAD_RATE, flow)
    if work.tally[EVENTS] > job.max_events:
        fail(work, Status.EVENTFUL, 0)
    if job.halt[0]:
        fail(work, Status.HALTED, 0)
    return is_fine(work)


@kernel
def _settle(job: Job, work: Work, model: Formulas, rng: Generator) -> None:
    """Fire this instant's pulses, by the rules of simulation/_events.py, and read the rates."""
    tally = work.tally
    while is_fine(work):
        read_rates(job, work, model, tally[T], work.counts)
        for k in range(len(job.triggers)):
            holds = work.rates[len(job.flows) + k] != 0
            if holds and work.armed[k]:
                work.due[job.triggers[k]] = True
                tally[TRIGGERED] += 1
            work.armed[k] = not holds
        pulse = 0
        while pulse < len(work.due) and not work.due[pulse]:
            pulse += 1
        if pulse == len(work.due):
            break
        work.due[pulse] = False
        _fire(job, work, model, rng, pulse)
        if tally[TRIGGERED] > job.max_triggered:
            fail(work, Status.PILE_UP, 0)
    for k in range(len(work.counts) - 1):
        if work.counts[k] > MOST_INDIVIDUALS:
            fail(work, Status.CROWD, k)
    infected = 0.0
    for k in range(len(job.infected)):
        infected += work.counts[job.infected[k]]
    if infected == 0:
        tally[EXTINCT] = min(tally[EXTINCT], tally[T])


@kernel
def _fire(job: Job, work: Work, model: Formulas, rng: Generator, pulse: int) -> None:
    t = work.tally[T]
    counts = work.counts
    lines = job.lines[int(work.tally[SPAN])]
    call(model.pulses, t, t, counts, counts, job.constants, lines, work.amounts)
    if not work.amounts[len(job.changes) + pulse]:  # its guard
        return
    begin_draws(work)
    before = work.low
    for k in range(len(counts)):
        before[k] = counts[k]
    for k in range(len(job.changes)):
        source = job.changes[k, 0]
        target = job.changes[k, 1]
        amount = work.amounts[k]
        if job.changes[k, 2] != pulse:
            continue
        if source == target:
            count = amount * job.size
            counts[target] = np.rint(count)
            slack = WHOLE * max(count, before[target], job.size, 1.0)
            if not (abs(count - counts[target]) <= slack and counts[target] >= 0):
                fail(work, Status.BROKEN_JUMP, k)
        elif before[source] > 0:
            mean = amount * before[source]
            if not 0 <= mean <= work.unclaimed[source] + WHOLE * before[source]:
                fail(work, Status.BAD_MOVE, k)
                return
            leaving = draw(work, rng, source, mean)
            counts[source] -= leaving
            counts[target] += leaving
