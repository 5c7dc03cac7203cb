"""Every event of a run, by thinning.

*Candidates* are drawn at rates that bound the true ones from above, and each is accepted with the
ratio of the two (Lewis and Shedler, *Naval Research Logistics Quarterly* 26, 1979). The bounds hold
over a *window* of time and a *box* of counts, so most events need no formula at all: a candidate
under the lower bound is sure (Thanh, Priami and Zunino, *J. Chem. Phys.* 141, 2014). Waiting times
have no memory, so a window may be dropped and another begun at any event, without bias.
"""

import math
from typing import TypeAlias

import numpy as np

from ._compiling import Formulas, inlined, kernel
from ._constants import GROWTH, LOOSEST, SMALLEST_PRODUCT
from ._state import (
    EVENTS,
    RECORDED,
    WINDOW,
    Job,
    Status,
    T,
    Work,
    fail,
    read_bounds,
    read_rates,
    record,
)

GROUP = 8  # flows, which is all that most models have. As many infinite floors follow the last

Stream: TypeAlias = tuple[np.uint64, np.uint64, np.uint64, np.uint64]


@inlined
def _is_close(job: Job, work: Work, length: float) -> bool:
    """Whether few candidates would be wasted in a window."""
    least = 0.0
    most = 0.0
    for flow in range(len(job.flows)):
        least += max(work.bounds[2 * flow], 0.0)
        most += max(work.bounds[2 * flow + 1], 0.0)
    return most <= LOOSEST * least or (most - least) * job.size * length <= 1


@inlined
def _choose_box(job: Job, work: Work, model: Formulas, end: float) -> float:
    """Find a box and a window with close bounds, and return the window's end."""
    t = work.tally[T]
    counts = work.counts
    outside = len(counts) - 1
    # A wider box lasts longer, but leaves more candidates in doubt. To empty or to begin to fill a
    # compartment is always to leave the box, so that the loop need not look for extinction.
    for k in range(outside):
        reach = np.floor(math.sqrt(counts[k]))
        work.low[k] = max(counts[k] - reach, min(counts[k], 1.0))
        work.high[k] = counts[k] + reach
    work.low[outside] = -math.inf
    work.high[outside] = math.inf
    until = min(t + max(work.tally[WINDOW], job.instant), end)
    is_point = False
    while True:
        work.tally[EVENTS] += 1
        is_safe = read_bounds(job, work, model, until, work.low, work.high)
        if is_safe and _is_close(job, work, until - t):
            return float(until)
        if not is_point:
            is_point = True
            for k in range(outside):
                work.low[k] = counts[k]
                work.high[k] = counts[k]
        elif until - t > job.instant:
            until = (t + until) / 2
            work.tally[WINDOW] = until - t
        else:  # a trigger fires in this instant, or a rate has no bound: step over it
            for k in range(2 * len(job.flows)):
                work.bounds[k] = work.rates[k // 2]
            return float(until)


@inlined
def uniform(stream: Stream) -> tuple[float, Stream]:
    """A number in [0, 1), and the stream after it. This is NumPy's SFC64, bit for bit.

    To call NumPy's own takes as long as all the rest of an event.
    """
    a, b, c, count = stream
    bits = a + b + count
    turned = (c << np.uint64(24)) | (c >> np.uint64(40))
    after = (b ^ (b >> np.uint64(11)), c + (c << np.uint64(3)), turned + bits, count + np.uint64(1))
    return np.int64(bits >> np.uint64(11)) * 2.0**-53, after


@inlined
def _stack(job: Job, work: Work) -> float:
    """Lay the flows' upper bounds end to end, and return their total."""
    total = 0.0
    for flow in range(len(job.flows)):
        work.floors[flow] = total
        work.sure[flow] = total + work.bounds[2 * flow]
        total += max(work.bounds[2 * flow + 1], 0.0)
    return total


@inlined
def _flow_at(floors: np.ndarray, height: float) -> np.uint64:
    """The last flow whose floor is not above a height.

    Within a group they are counted, as the branches of a search would be mispredicted.
    """
    first = np.uint64(0)
    while floors[first + np.uint64(GROUP)] <= height:
        first += np.uint64(GROUP)
    flow = first
    for k in range(1, GROUP):
        flow += np.uint64(floors[first + np.uint64(k)] <= height)
    return flow


@kernel
def cross_box(job: Job, work: Work, model: Formulas, end: float) -> None:
    """Exact events, until the counts leave their box or the window ends.

    A waiting time is -log(u)/rate, for a uniform u. So the time is kept as the product of the u,
    and its logarithm is taken only where it is needed (Knuth, *Seminumerical Algorithms*, 3.4.1).
    """
    tally = work.tally
    counts = work.counts
    floors = work.floors
    until = _choose_box(job, work, model, end)
    total = _stack(job, work)
    rate = total * job.size
    began = tally[T]
    t = until
    product = 1.0
    look_below = 1.0
    candidates = 0
    stream = (work.stream[0], work.stream[1], work.stream[2], work.stream[3])
    while rate > 0:
        u, stream = uniform(stream)
        product *= 1 - u
        if product <= look_below:
            t = min(began - math.log(product) / rate, until)
            record(job, work, t, 0.0)
            if t == until:
                break
            horizon = min(until, job.passed[int(tally[RECORDED])])
            look_below = math.exp((began - horizon) * rate)
        candidates += 1
        u, stream = uniform(stream)
        height = u * total
        flow = _flow_at(floors, height)
        happens = height < work.sure[flow]
        if not happens:
            t = min(began - math.log(product) / rate, until)
            read_rates(job, work, model, t, counts)
            if not work.rates[flow] >= 0:
                break
            happens = height < floors[flow] + work.rates[flow]
        source = job.flows[flow, 0]
        target = job.flows[flow, 1]
        if happens:
            counts[source] -= 1
            counts[target] += 1
        has_left = counts[source] < work.low[source] or counts[target] > work.high[target]
        if has_left or product < SMALLEST_PRODUCT:
            t = min(began - math.log(product) / rate, until)
            if source < len(counts) - 1 and counts[source] < 0:
                fail(work, Status.EMPTY_SOURCE, int(flow))
            break
    for k in range(len(work.stream)):
        work.stream[k] = stream[k]
    tally[EVENTS] += candidates
    tally[WINDOW] = max(GROWTH * (t - began), tally[WINDOW] / 2)
    tally[T] = t
