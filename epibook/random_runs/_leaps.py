"""The events of a short time, drawn together.

Rates are read at an estimated midpoint (Gillespie, *J. Chem. Phys.* 115, 2001). Those who leave a
compartment are drawn from those who are in it, so no count can turn negative (Bretó, He, Ionides
and King, *Ann. Appl. Stat.* 3, 2009).
"""

import math

import numpy as np
from numpy.random import Generator

from ._compiling import Formulas, inlined, kernel
from ._state import (
    EVENTS,
    WINDOW,
    Job,
    Status,
    T,
    Work,
    begin_draws,
    draw,
    fail,
    poisson,
    read_bounds,
    read_rates,
    record,
)


@inlined
def _is_steady(job: Job, work: Work, length: float) -> bool:
    """Whether time alone changes every rate by little in a leap, or by next to no events."""
    for flow in range(len(job.flows)):
        most = work.bounds[2 * flow + 1]
        change = most - work.bounds[2 * flow]
        if change > job.tolerance * most and change * job.size * length > job.tolerance**2:
            return False
    return True


@inlined
def _choose_leap(job: Job, work: Work, model: Formulas, end: float) -> float:
    """The end of a leap, with the counts that are expected halfway there left in ``work.low``."""
    t = work.tally[T]
    counts = work.counts
    gains = work.low
    losses = work.high
    for k in range(len(counts)):
        gains[k] = 0
        losses[k] = 0
    for flow in range(len(job.flows)):
        losses[job.flows[flow, 0]] += work.rates[flow] * job.size
        gains[job.flows[flow, 1]] += work.rates[flow] * job.size
    length = work.tally[WINDOW]
    for k in range(len(counts) - 1):
        turnover = max(gains[k], losses[k])
        allowed = job.tolerance * max(counts[k], 1.0)
        if turnover * length > allowed:
            length = allowed / turnover
    until = min(t + length, end)
    work.tally[WINDOW] = 2 * length
    while until - t > job.instant:
        if read_bounds(job, work, model, until, counts, counts) and _is_steady(
            job, work, until - t
        ):
            break
        work.tally[WINDOW] = until - t
        until = (t + until) / 2
    for k in range(len(counts)):  # whole numbers, as a rate such as I*(I - 1) needs
        work.low[k] = np.rint(counts[k] + (until - t) / 2 * (gains[k] - losses[k]))
    return float(until)


@kernel
def leap(job: Job, work: Work, model: Formulas, rng: Generator, end: float) -> None:
    """All the events of a short time at once."""
    counts = work.counts
    outside = len(counts) - 1
    until = _choose_leap(job, work, model, end)
    length = until - work.tally[T]
    for flow in range(len(job.flows)):
        work.taken[flow] = work.rates[flow]
    read_rates(job, work, model, until - length / 2, work.low)
    begin_draws(work)
    for flow in range(len(job.flows)):
        source = job.flows[flow, 0]
        # The midpoint is only an estimate, so a rate that is invalid there is nobody's fault.
        rate = work.rates[flow] if 0 <= work.rates[flow] < math.inf else work.taken[flow]
        mean = rate * job.size * length
        if source != outside and counts[source] > 0:
            work.taken[flow] = draw(work, rng, source, mean)
        else:
            work.taken[flow] = poisson(rng, mean)
            if source != outside and work.taken[flow] > 0:
                fail(work, Status.EMPTY_SOURCE, flow)
    record(job, work, until, length)
    for flow in range(len(job.flows)):
        counts[job.flows[flow, 0]] -= work.taken[flow]
        counts[job.flows[flow, 1]] += work.taken[flow]
    work.tally[EVENTS] += 1
    work.tally[T] = until
