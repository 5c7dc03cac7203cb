"""From a checked request to its runs: the kernel's arguments, its threads and its failures."""

import math
from typing import NamedTuple

import numpy as np

from .._progress import in_threads, progress_bar
from ..errors import ModelError, SolverError, warn
from ..formula import Table
from ..model import Model
from ..simulation import _tolerances as tol
from ..simulation import stops
from ..simulation._messages import failure
from . import _compiling, _kernel
from ._constants import GLANCES, MOST_INDIVIDUALS
from ._exact import GROUP
from ._process import Process
from ._state import CULPRIT, EXTINCT, STATUS, TALLY, Job, Status, T, Work

STREAM_WORDS = 4  # of 64 bits, in the state of SFC64


class Request(NamedTuple):
    """The arguments of `stochastic`, checked. The times are distinct and in order."""

    model: Model
    t0: float
    t_end: float
    size: float
    runs: int
    seed: int
    times: np.ndarray
    #: Of a leap, or 0 for the exact method.
    tolerance: float
    max_events: float


def starting_counts(model: Model, size: float) -> np.ndarray:
    """The initial values as the nearest whole numbers of individuals."""
    for name, value in model.start.items():
        count = value * size
        if not 0 <= count <= MOST_INDIVIDUALS:
            raise ModelError(
                f"With size={size:g}, {name} starts at {count:g} individuals. A count must lie "
                f"between 0 and the limit of {MOST_INDIVIDUALS:g}."
            )
        if 0 < count < 0.5:
            warn(
                f"With size={size:g}, {name} starts at {count:g} of an individual, which rounds to "
                "none. If the model counts shares of a population, give its number as size=."
            )
    return np.floor(np.array(list(model.start.values())) * size + 0.5)


def _lines(tables: list[Table], starts: np.ndarray, inside: np.ndarray) -> np.ndarray:
    """For each span: its start, and the value and the slope of each table from there on."""
    ends = inside[:, 1]
    columns = [starts]
    for table in tables:
        rise = table(ends) - table(starts)
        columns += [table(starts), np.divide(rise, ends - starts, where=rise != 0, out=rise)]
    return np.column_stack(columns)


def _job(request: Request, process: Process) -> Job:
    tables = process.tables
    model = request.model
    t_end = request.t_end
    amounts = [flow.amount for flow in process.flows]
    schedule = stops(model, t_end, [*amounts, *(table.name for table in tables)], request.t0)
    starts = np.array([stop.time for stop in schedule])
    ends = np.append(starts[1:], t_end)
    earliest = starts + tol.INSIDE * tol.rounding(starts, t_end)
    latest = np.maximum(earliest, ends - tol.INSIDE * tol.rounding(ends, t_end))
    inside = np.column_stack([earliest, latest])
    changes = [(x.source, x.target, x.pulse) for x in process.changes]
    return Job(
        start=np.append(starting_counts(model, request.size), 0.0),
        size=request.size,
        constants=np.array([*model.constants.values(), request.size]),
        flows=np.array([(x.source, x.target) for x in process.flows], np.uint32),
        changes=np.array(changes, np.int64).reshape(-1, 3),
        triggers=np.array(process.triggers, np.int64),
        infected=np.array(process.infected, np.int64),
        stops=starts,
        inside=inside,
        lines=_lines(tables, starts, inside),
        scheduled=np.array([pulse for stop in schedule for pulse in stop.pulses], np.int64),
        first_scheduled=np.cumsum([0, *(len(stop.pulses) for stop in schedule)], dtype=np.int64),
        times=request.times,
        passed=np.append(request.times + tol.rounding(request.times, t_end), math.inf),
        tolerance=request.tolerance,
        instant=tol.rounding(t_end, t_end),
        glance=(t_end - request.t0) / GLANCES,
        max_events=request.max_events,
        max_triggered=float(tol.MAX_PULSES),
        halt=np.zeros(1, bool),
    )


def _work(job: Job, pulses: int) -> Work:
    places = len(job.start)
    flows = len(job.flows)
    watched = flows + len(job.triggers)
    return Work(
        tally=np.zeros(TALLY),
        counts=np.zeros(places),
        low=np.zeros(places),
        high=np.zeros(places),
        left=np.zeros(places),
        unclaimed=np.zeros(places),
        rates=np.zeros(watched),
        bounds=np.zeros(2 * watched),
        amounts=np.zeros(len(job.changes) + pulses),
        floors=np.full(flows + GROUP, math.inf),
        sure=np.zeros(flows),
        stream=np.zeros(STREAM_WORDS, np.uint64),
        taken=np.zeros(flows),
        armed=np.zeros(len(job.triggers), bool),
        due=np.zeros(pulses, bool),
        states=np.zeros((len(job.times), places)),
    )


def _failure(request: Request, process: Process, work: Work, run: int) -> SolverError:
    status = Status(work.tally[STATUS])
    culprit = int(work.tally[CULPRIT])
    name = ""
    value = math.nan
    if status in (Status.BAD_MOVE, Status.BROKEN_JUMP):
        name = process.changes[culprit].name
        value = work.amounts[culprit] * (request.size if status == Status.BROKEN_JUMP else 1)
    elif status == Status.CROWD:
        name = request.model.compartments[culprit]
    else:
        name = process.flows[culprit].name
        value = work.rates[culprit]
    limit = MOST_INDIVIDUALS if status == Status.CROWD else request.max_events
    t = float(work.tally[T])
    error = failure(status.name.lower(), t, name=name, value=f"{value:.15g}", limit=f"{limit:g}")
    error.add_note(f"This was run {run}, counting from 0, with seed={request.seed}.")
    return error


def solve(request: Request, process: Process) -> tuple[np.ndarray, np.ndarray]:
    """The counts by compartment, run and time, and each run's time of extinction."""
    model = request.model
    programs = (process.rates, process.bounds, process.pulses)
    job = _job(request, process)
    if _compiling.WHY_SLOW:
        warn(f"{_compiling.WHY_SLOW}, so random runs are some hundreds of times slower.")
    names = (model.compartments, tuple(model.constants))
    code = [_compiling.compiled(_compiling.source(x, *names, process.tables)) for x in programs]
    formulas = _compiling.Formulas(*(function() for function in code))
    counts = np.empty((len(model.compartments), request.runs, len(request.times)))
    extinct = np.full(request.runs, math.nan)
    generator = np.random.Generator(np.random.SFC64())
    run_one = _compiling.entry(_kernel.run, job, _work(job, len(model.pulses)), formulas, generator)

    waiting = iter(range(request.runs))

    def make() -> None:
        work = _work(job, len(model.pulses))
        rng = np.random.Generator(np.random.SFC64())
        unused = dict(rng.bit_generator.state)
        for run in waiting:
            # One stream for the exact method's events, and one for binomials.
            sequence = np.random.SeedSequence(request.seed, spawn_key=(run,))
            words = sequence.generate_state(2 * STREAM_WORDS, np.uint64)
            work.stream[:] = words[:STREAM_WORDS]
            rng.bit_generator.state = unused | {"state": {"state": words[STREAM_WORDS:]}}
            with np.errstate(all="ignore"):
                run_one(job, work, formulas, rng)
            if job.halt[0]:
                return
            if work.tally[STATUS] != Status.FINE:
                raise _failure(request, process, work, run)
            counts[:, run] = work.states[:, :-1].T
            extinct[run] = work.tally[EXTINCT]

    threads = min(_compiling.threads(), request.runs)
    with progress_bar(request.runs) as show:

        def report() -> None:
            show(int(np.count_nonzero(extinct >= 0)))

        in_threads([make] * threads, threads, report, lambda: job.halt.fill(True))
    return counts, extinct
