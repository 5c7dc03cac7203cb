"""Members solved by compiled code, in batches that are shared among threads."""

import math
import threading
from collections.abc import Callable, Mapping
from concurrent.futures import CancelledError
from functools import partial

import numba
import numpy as np

from .._progress import in_threads, progress_bar
from ..errors import ModelError
from ..formula import _calculus as calculus
from ..simulation import _schedule as schedule
from ..simulation import _tolerances as tol
from ..simulation._messages import WARNINGS
from ..simulation._schedule import Timetable
from ..simulation._stiffness import EXPLICIT
from ..simulation._tableau import tableau
from . import _integrate as K
from . import _schedule
from ._codegen.layout import layout_of
from ._codegen.stepper import compile_model
from ._codegen.vectors import LANES, compiled
from ._outcomes import Outcomes, SharedFinding, Status
from ._request import Request

LARGEST_BATCH = 2048  # members: their columns stay in the processor's cache
BATCHES_PER_THREAD = 2  # at least, so that a thread with easy members finds more to do
FIRST_STEP = 1e-3  # of the run. A rejected step costs little here, so no better guess is made

# The kernel imports nothing, so it has its own copy of these codes.
assert (K.PENDING, K.DONE, K.PASS) == (Status.PENDING, Status.DONE, schedule.PASS)


def load() -> None:
    """Compile the loop, or read it from the cache, by giving it nothing to do."""
    for method in EXPLICIT:
        tableau(method)
    numbers = np.empty(0)
    places = np.empty(0, int)
    job = K.Job(
        np.empty((0, K.STATE)), places, numbers, places, np.empty((0, 1, 1)), np.empty(0, np.uint8)
    )
    nothing = compiled(lambda rows: None)
    K.run(job, LANES, nothing, nothing, lambda: None)


def solve(request: Request, outcomes: Outcomes) -> None:
    size = request.members.size
    if not size:
        return
    solver = _Solver(request, outcomes)
    threads = numba.config.NUMBA_NUM_THREADS
    shares = BATCHES_PER_THREAD * threads if threads > 1 else 1
    batch = min(LARGEST_BATCH, LANES * math.ceil(size / (shares * LANES)))
    parts = [slice(k, min(k + batch, size)) for k in range(0, size, batch)]
    with progress_bar(size) as show:

        def report() -> None:
            show(int(np.count_nonzero(outcomes.status)))

        if len(parts) == 1:  # starting a thread would take longer than many a run
            solver.solve(parts[0], report)
        else:
            _share(solver, parts, threads, report)


def _share(solver: "_Solver", parts: list[slice], threads: int, report: Callable[[], None]) -> None:
    abandoned = threading.Event()

    def pause() -> None:
        if abandoned.is_set():
            raise CancelledError

    tasks = [partial(solver.solve, part, pause) for part in parts]
    in_threads(tasks, threads, report, abandoned.set)


class _Solver:
    def __init__(self, request: Request, outcomes: Outcomes) -> None:
        self.request = request
        self.outcomes = outcomes
        self.members = request.members
        self.shared = _schedule.shared(request)
        self.layout = layout_of(self.members.system, request.peaks, request.method)
        self.functions = compile_model(self.layout)

    def solve(self, part: slice, pause: Callable[[], None]) -> None:
        constants = self.members.constants(part)
        start = self.members.start(part, constants)
        self.outcomes.admit(part, constants, start)
        status = self.outcomes.status[part]
        if self.shared is None:
            crowded = self.request.schedule.is_surely_crowded(constants, len(status))
            status[crowded & (status == K.PENDING)] = Status.CROWDED.value
        try:
            row, entries = self._rows_of_timetable(constants, status == K.PENDING)
        except ModelError:  # too many entries: halve the batch, down to the member at fault
            middle = (part.start + part.stop) // 2
            if middle == part.start:
                status[:] = Status.CROWDED
            else:
                self.solve(slice(part.start, middle), pause)
                self.solve(slice(middle, part.stop), pause)
            return
        job = K.Job(
            columns=self._columns(constants, start),
            first=row * entries.times.shape[1],
            times=entries.times.ravel(),
            actions=entries.actions.ravel(),
            states=self.outcomes.states[part],
            status=status,
        )
        K.run(job, LANES, *self.functions, pause)
        self._collect(part, job.columns)
        if (status != K.DONE).any():
            self._find_blow_ups(part, start)
            self._find_stiffness(part, job.columns, constants)

    def _rows_of_timetable(
        self, constants: Mapping[str, np.ndarray], valid: np.ndarray
    ) -> tuple[np.ndarray, Timetable]:
        """Each member's row in a timetable."""
        if self.shared is None:
            return _schedule.separate(self.request, constants, valid)
        return np.zeros(len(valid), int), self.shared

    def _columns(self, constants: Mapping[str, np.ndarray], start: np.ndarray) -> np.ndarray:
        """Each member's numbers at its start."""
        request = self.request
        rows = self.layout.span
        columns = np.zeros((len(start), rows("constants").stop))
        for row in K.T0, K.T, K.SINCE, K.STOP, K.WINDOW_START:
            columns[:, row] = request.t0
        columns[:, K.T_END] = request.t_end
        columns[:, K.RTOL] = request.rtol
        columns[:, K.MAX_STEPS] = request.max_steps
        columns[:, K.MAX_STEP] = request.max_step_of(constants)
        columns[:, K.WANTED] = np.minimum(FIRST_STEP * request.length, columns[:, K.MAX_STEP])
        columns[:, rows("state")] = start
        columns[:, rows("largest")] = np.abs(start)
        columns[:, rows("given")] = start != 0
        columns[:, rows("armed")] = 1
        for block in (*WARNINGS, "peak", "peak_time", "fired", "paused_until"):
            columns[:, rows(block)] = -np.inf
        for name, row in zip(self.layout.constants, self.layout.rows("constants"), strict=True):
            columns[:, row] = constants[name]
        return columns

    def _collect(self, part: slice, columns: np.ndarray) -> None:
        outcomes = self.outcomes
        rows = self.layout.span
        outcomes.states[part, -1] = columns[:, rows("state")]
        outcomes.peaks[part, 0] = columns[:, rows("peak")]
        outcomes.peaks[part, 1] = columns[:, rows("peak_time")]
        outcomes.ended_at[part] = columns[:, K.T]
        outcomes.culprit[part] = columns[:, K.CULPRIT]
        done = outcomes.status[part] == K.DONE
        for kind in WARNINGS:
            times = columns[:, rows(kind)]
            raised = (times >= 0) & done[:, None]
            for k in raised.any(axis=0).nonzero()[0]:
                places = np.flatnonzero(raised[:, k])
                first = SharedFinding(part.start + places[0], times[places[0], k], len(places))
                outcomes.findings[kind, k].append(first)

    def _find_blow_ups(self, part: slice, start: np.ndarray) -> None:
        status = self.outcomes.status[part]
        for k in np.flatnonzero((status == Status.BAD_RATE) | (status == Status.STUCK)):
            sizes = np.abs(self.outcomes.states[part.start + k, -1])
            if tol.blew_up(float(np.abs(start[k]).max()), sizes.max()):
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
        states = self.layout.problem.states
        known = {name: x[slow] for name, x in constants.items()}
        known |= dict(zip(states, self.outcomes.states[part][slow, -1].T, strict=True))
        known["t"] = columns[slow, K.T]
        entries = calculus.jacobian(self.layout.problem.rates, states).evaluate(known)
        table = np.column_stack([np.broadcast_to(entry, len(slow)) for entry in entries])
        jacobians = np.where(np.isfinite(table), table, 0.0).reshape(-1, len(states), len(states))
        fastest = np.abs(np.linalg.eigvals(jacobians)).max(axis=1)
        status[slow[fastest * columns[slow, K.WANTED] > tol.NONSTIFF_STEP]] = Status.STIFF
