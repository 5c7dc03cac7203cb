"""Members solved by compiled code, in batches that are shared among threads."""

from collections.abc import Mapping
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait

import numba
import numpy as np

from ..errors import ModelError
from ..formula import calculus
from ..simulation import rules, schedule
from ..simulation.failures import DOUBTS
from ..simulation.schedule import Events
from . import kernel as K
from .outcomes import Doubt, Outcomes, Status, progress_bar
from .program import program_of
from .request import Request
from .stepping import compile_program

LARGEST_BATCH = 2048  # members: their columns stay in the processor's cache
BATCHES_PER_THREAD = 2  # at least, so that a thread with easy members finds more to do
POLL_SECONDS = 0.2  # between looks at the progress, and for an interrupt
FIRST_STEP = 1e-3  # of the run. A rejected step costs little here, so no better guess is made

# The kernel imports nothing, so it has its own copy of these codes.
assert (K.PENDING, K.DONE, K.PASS) == (Status.PENDING, Status.DONE, schedule.PASS)


def solve(request: Request, outcomes: Outcomes) -> None:
    """Solve in threads, while this one shows the progress and listens for an interrupt."""
    size = request.members.size
    if not size:
        return
    solver = _Solver(request, outcomes)
    threads = numba.config.NUMBA_NUM_THREADS
    batch = min(LARGEST_BATCH, K.LANES * (size // (BATCHES_PER_THREAD * threads * K.LANES) + 1))
    parts = (slice(k, min(k + batch, size)) for k in range(0, size, batch))
    with progress_bar(size) as bar, ThreadPoolExecutor(threads) as pool:
        try:
            pending = {pool.submit(solver.solve, part) for part in parts}
            while pending:
                done, pending = wait(pending, POLL_SECONDS, FIRST_EXCEPTION)
                for future in done:
                    future.result()
                bar.update(np.count_nonzero(outcomes.status) - bar.n)
        finally:
            solver.cancelled[0] = True


class _Solver:
    def __init__(self, request: Request, outcomes: Outcomes) -> None:
        self.request = request
        self.outcomes = outcomes
        self.members = request.members
        self.cancelled = np.zeros(1, bool)
        self.shared = None
        if not request.timing:
            self.shared = self._events(self.members.constants(slice(0, 1)), 1)
        self.program = program_of(self.members.system, request.peaks, request.method)
        self.functions = compile_program(self.program)

    def solve(self, part: slice) -> None:
        if self.cancelled[0]:
            return
        constants = self.members.constants(part)
        start = self.members.start(part, constants)
        self.outcomes.admit(part, constants, start)
        status = self.outcomes.status[part]
        try:
            row, events = self._rows_of_events(constants, status == Status.PENDING)
        except ModelError:  # too many events: halve the batch, down to the member at fault
            middle = (part.start + part.stop) // 2
            if middle == part.start:
                status[:] = Status.CROWDED
            else:
                self.solve(slice(part.start, middle))
                self.solve(slice(middle, part.stop))
            return
        job = K.Job(
            columns=self._columns(constants, start),
            first=row * events.times.shape[1],
            times=events.times.ravel(),
            actions=events.actions.ravel(),
            states=self.outcomes.states[part],
            status=status,
            cancelled=self.cancelled,
        )
        K.run(job, *self.functions)
        self._collect(part, job.columns)
        self._find_blow_ups(part, start)
        self._find_stiffness(part, job.columns, constants)

    def _events(self, constants: Mapping[str, np.ndarray], runs: int) -> Events:
        """The schedule's events, and those at which the kernel keeps a state or ends a member."""
        request = self.request
        count = len(request.outputs)
        slots = K.RECORD - np.arange(request.slots - 1)
        later = slots[count:]  # none, if there are no pulses
        before = Events(np.r_[0.0, request.outputs], np.r_[K.MEASURE, slots[:count]])
        after = Events(
            np.r_[request.outputs[: len(later)], request.t_end, request.t_end],
            np.r_[later, K.MEASURE, K.FINISH],
        )
        return request.schedule.events(constants, runs, before, after)

    def _rows_of_events(
        self, constants: Mapping[str, np.ndarray], valid: np.ndarray
    ) -> tuple[np.ndarray, Events]:
        """Each member's row in a table of events. Members with the same timing share one."""
        row = np.zeros(len(valid), int)
        if self.shared is not None:
            return row, self.shared
        if not valid.any():
            return row, Events(np.empty((0, 0)), np.empty((0, 0), int))
        keys = np.column_stack([constants[name][valid] for name in self.request.timing])
        _, chosen, inverse = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        row[valid] = inverse.ravel()
        distinct = {name: x[valid][chosen] for name, x in constants.items()}
        return row, self._events(distinct, len(chosen))

    def _columns(self, constants: Mapping[str, np.ndarray], start: np.ndarray) -> np.ndarray:
        """Each member's numbers at t = 0."""
        request = self.request
        rows = self.program.rows
        columns = np.zeros((len(start), rows("constants").stop))
        columns[:, K.T_END] = request.t_end
        columns[:, K.RTOL] = request.rtol
        columns[:, K.MAX_STEPS] = request.max_steps
        columns[:, K.LONGEST] = request.longest_step(constants)
        columns[:, K.WANTED] = np.minimum(FIRST_STEP * request.t_end, columns[:, K.LONGEST])
        columns[:, rows("state")] = start
        columns[:, rows("largest")] = np.abs(start)
        columns[:, rows("given")] = start != 0
        for block in (*DOUBTS, "peak", "peak_time"):
            columns[:, rows(block)] = -np.inf
        for name, row in zip(self.program.constants, rows("constants"), strict=True):
            columns[:, row] = constants[name]
        return columns

    def _collect(self, part: slice, columns: np.ndarray) -> None:
        outcomes = self.outcomes
        rows = self.program.rows
        outcomes.states[part, -1] = columns[:, rows("state")]
        outcomes.peaks[part, 0] = columns[:, rows("peak")]
        outcomes.peaks[part, 1] = columns[:, rows("peak_time")]
        outcomes.ended_at[part] = columns[:, K.T]
        outcomes.culprit[part] = columns[:, K.CULPRIT]
        done = outcomes.status[part] == Status.DONE
        for (doubt, k), found in outcomes.doubts.items():
            times = columns[:, rows(doubt)[k]]
            places = np.flatnonzero((times >= 0) & done)
            if len(places):
                found.append(Doubt(part.start + places[0], times[places[0]], len(places)))

    def _find_blow_ups(self, part: slice, start: np.ndarray) -> None:
        status = self.outcomes.status[part]
        for k in np.flatnonzero((status == Status.BAD_RATE) | (status == Status.STUCK)):
            sizes = np.abs(self.outcomes.states[part.start + k, -1])
            if rules.blew_up(float(np.abs(start[k]).max()), sizes.max()):
                status[k] = Status.BLOW_UP
                self.outcomes.culprit[part.start + k] = sizes.argmax()

    def _find_stiffness(
        self, part: slice, columns: np.ndarray, constants: Mapping[str, np.ndarray]
    ) -> None:
        """Of the members whose steps were too short, mark those that a stiff method would help."""
        status = self.outcomes.status[part]
        slow = np.flatnonzero(status == Status.SLOW)
        if not len(slow):
            return
        states = self.program.states
        known = {name: x[slow] for name, x in constants.items()}
        known |= dict(zip(states, self.outcomes.states[part][slow, -1].T, strict=True))
        known["t"] = columns[slow, K.T]
        entries = calculus.jacobian(self.program.rates, states).evaluate(known)
        table = np.column_stack([np.broadcast_to(entry, len(slow)) for entry in entries])
        jacobians = np.where(np.isfinite(table), table, 0.0).reshape(-1, len(states), len(states))
        fastest = np.abs(np.linalg.eigvals(jacobians)).max(axis=1)
        status[slow[fastest * columns[slow, K.WANTED] > rules.FOLLOWING]] = Status.STIFF
