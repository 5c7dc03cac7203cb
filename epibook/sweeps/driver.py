"""A sweep from start to end: check the request, solve it in batches on every core, report."""

import contextlib
import math
import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from pathlib import Path
from typing import Any

import numba
import numpy as np
from tqdm import tqdm

from ..errors import ModelError, NegativeWarning, brief, finite
from ..model import Model
from ..schedule import MAX_PULSES, check_run, check_times
from ..stepper import MAX_STEPS, check_rtol, negative_floor
from ..switches import MAX_SWITCHES
from . import kernel as K
from .control import compile_program
from .members import Members
from .result import Sweep, SweepWarning
from .steps import METHODS, Program, program_of
from .timetable import Timetable

_BATCH = 2048
_QUIET_SECONDS = 2.0
_REASONS = {
    K.BAD_VALUE: "a parameter or initial value is not a finite number. Check the values.",
    K.BAD_TIMING: "a period is not positive, or a pulse is before t = 0. Check the values.",
    K.CROWDED: f"there are more than {MAX_PULSES:,} pulses or {MAX_SWITCHES:,} switches. "
    "Shorten the run or space them out.",
    K.BLOW_UP: "the solution blows up near t = {t:.6g}. Check the signs in the rates, or "
    "end the run earlier.",
    K.BAD_RATE: "a rate has no finite value at t = {t:.6g}. Look for a division by zero, "
    "or the log, root or power of a negative number.",
    K.BAD_PULSE: "the pulse at t = {t:.6g} leaves a compartment without a finite value. "
    "Look for a division by zero in its formula.",
    K.STUCK: "the solver is stuck at t = {t:.6g}, where a rate is unbounded or flips back "
    "and forth with the state. Smooth such a switch with tanh.",
    K.SLOW: "the steps near t = {t:.6g} are too short to finish within max_steps. If the "
    "model is stiff, use simulate with method='LSODA'. If a rate flips back and forth with the "
    "state, smooth the switch with tanh. Otherwise raise max_steps=.",
}


def sweep(
    model: Model,
    t_end: float,
    values: Mapping[str, Any],
    times: Sequence[float] | np.ndarray | float | None = None,
    peaks: Sequence[str] | str | None = None,
    rtol: float = 1e-10,
    *,
    method: str = "DOP853",
    max_step: float | None = None,
    max_steps: int = MAX_STEPS,
) -> Sweep:
    """Solve :math:`x' = f(t, x; p)` from t = 0 for many values of :math:`p`, on every core.

    Each member is the run ``simulate(model.replace(...), t_end)``, with the same rules for pulses
    and switches and the same accuracy. A member that is invalid, blows up or is too stiff has NaN
    for its results and is marked in ``failed``; one `SweepWarning` says why.

    Args:
        model: The model. Whatever is not swept keeps its value.
        t_end: The end of every run. A pulse at this time fires.
        values: Arrays of parameters or initial values, by name. They broadcast as in NumPy:
            ``{"p": p[:, None], "tau": tau}`` is a grid, and arrays of one length are samples.
        times: Times at which to keep the state, for `Sweep.at` and `Sweep.before`.
        peaks: Formulas whose maximum to find, for `Sweep.peak`. ``"-I"`` finds the trough of I.
        rtol: The relative error allowed per step, in every compartment however small.
        method: "DOP853", or "RK45", which is faster if ``rtol`` is loose and stops are frequent.
        max_step: The longest step, as in `simulate`.
        max_steps: The limit on the solver's work for each member.
    """
    t_end = check_run(model, t_end)
    members = Members(model, values)
    times = np.atleast_1d(check_times(() if times is None else times, t_end))
    if times.ndim > 1:
        raise ModelError(
            f"times must be a flat list, shared by all members, but its shape is {times.shape}."
        )
    if isinstance(peaks, str) or not isinstance(peaks, Iterable):
        peaks = [] if peaks is None else [peaks]
    formulas = list(dict.fromkeys(model.system.parse(text, "a peak") for text in peaks))
    try:
        members.system.refuse_instants(formulas)
    except ModelError:
        raise ModelError("A peak tests t for equality. To keep an instant, use times=.") from None
    check_rtol(rtol)
    if str(method).upper() not in METHODS:
        raise ModelError(
            f"A sweep has no method={brief(method)}. Use {' or '.join(METHODS)}, or for a stiff "
            "model call simulate in a loop."
        )
    settings = {K.T_END: t_end, K.RTOL: float(rtol), K.MAX_STEPS: _limit(max_steps, "max_steps")}
    if max_step is not None:
        settings[K.LONGEST] = _limit(max_step, "max_step")
    program = program_of(members.system, formulas, method.upper())
    work = _Work(members, program, np.unique(times), settings)
    work.run()
    for message, category in work.complaints():
        warnings.warn(message, category, stacklevel=2)
    return Sweep(members, t_end, times, formulas, work.states, work.peaks, work.status != K.DONE)


def _limit(value: Any, name: str) -> float:
    if not (isinstance(value, float) and value == math.inf) and finite(value, name) <= 0:
        raise ModelError(f"{name} must be positive, but it is {brief(value)}.")
    return float(value)


class _Work:
    """The arrays of results, and how to fill them."""

    def __init__(
        self, members: Members, program: Program, outputs: np.ndarray, settings: dict[int, float]
    ) -> None:
        self.members, self.program, self.settings = members, program, settings
        size, count, peaks = members.size, len(program.states), len(program.peaks)
        slots = len(outputs) * (2 if program.jumps else 1) + 1
        _check_memory(members, 8 * (slots * count + 2 * peaks + 1) + 2)
        self.timetable = Timetable(members, settings[K.T_END], outputs, program.peaks)
        self.functions = compile_program(program)
        self.states, self.peaks = np.empty((size, slots, count)), np.empty((size, 2, peaks))
        self.status, self.ended_at = np.full(size, K.PENDING, np.uint8), np.empty(size)
        #: For each batch in which a compartment turns negative: its first member, time and count.
        self.negatives: list[list[tuple[int, float, int]]] = [[] for _ in program.states]
        self.cancelled = np.zeros(1, bool)

    def run(self) -> None:
        """Solve in threads, while this one shows the progress and listens for an interrupt."""
        size, threads = self.members.size, numba.config.NUMBA_NUM_THREADS
        batch = min(_BATCH, K.LANES * (size // (2 * threads * K.LANES) + 1))
        parts = (slice(k, min(k + batch, size)) for k in range(0, size, batch))
        bar = tqdm(total=size, unit=" runs", delay=_QUIET_SECONDS, leave=False)
        with bar, ThreadPoolExecutor(threads) as pool:
            try:
                pending = {pool.submit(self._batch, part) for part in parts}
                while pending:
                    done, pending = wait(pending, 0.2, FIRST_EXCEPTION)
                    for future in done:
                        future.result()
                    bar.update(np.count_nonzero(self.status) - bar.n)
            finally:
                self.cancelled[0] = True

    def _batch(self, part: slice) -> None:
        if self.cancelled[0]:
            return
        members, rows, count = self.members, self.program.rows, part.stop - part.start
        constants = members.constants(part)
        start, status = members.start(part, constants), self.status[part]
        status[:] = members.status(constants, start)
        try:
            events = self.timetable.events(constants, status == K.PENDING)
        except ModelError:  # too many events: halve the batch, down to the member at fault
            if count == 1:
                status[:] = K.CROWDED
            else:
                self._batch(slice(part.start, part.start + count // 2))
                self._batch(slice(part.start + count // 2, part.stop))
            return
        columns = self._columns(constants, start)
        job = K.Job(columns, *events, self.states[part], status, self.cancelled)
        K.run(job, *self.functions)

        self.states[part, -1], self.ended_at[part] = columns[:, rows("state")], columns[:, K.T]
        self.peaks[part] = columns[:, [rows("peak"), rows("peak_time")]] if rows("peak") else 0
        if len(lost := np.flatnonzero((status == K.BAD_RATE) | (status == K.STUCK))):
            then, now = (np.abs(y[lost]).max(axis=1) for y in (start, self.states[part, -1]))
            status[lost[now > 1e4 * np.where(then, np.minimum(then, 1e146), 1)]] = K.BLOW_UP
        for found, row in zip(self.negatives, rows("negative"), strict=True):
            if len(turned := np.flatnonzero((columns[:, row] >= 0) & (status == K.DONE))):
                found.append((part.start + turned[0], columns[turned[0], row], len(turned)))

    def _columns(self, constants: Mapping[str, np.ndarray], start: np.ndarray) -> np.ndarray:
        """Each member's numbers at t = 0."""
        program, rows, t_end = self.program, self.program.rows, self.settings[K.T_END]
        columns = np.zeros((len(start), rows("constants").stop))
        columns[:, K.LONGEST] = self.members.longest_step(constants, t_end, program.peaks)
        columns[:, [K.PULSE, *self.settings]] = [K.PASS, *self.settings.values()]
        columns[:, K.WANTED] = np.minimum(1e-3 * t_end, columns[:, K.LONGEST])
        columns[:, rows("state")] = start
        columns[:, rows("floor")] = negative_floor(np.abs(start))
        columns[:, [*rows("negative"), *rows("peak"), *rows("peak_time")]] = -np.inf
        for name, row in zip(program.constants, rows("constants"), strict=True):
            columns[:, row] = constants[name]
        return columns

    def complaints(self) -> Iterable[tuple[str, type[Warning]]]:
        """One warning for all the failures, and one for each compartment that turns negative."""
        members, lines = self.members, []
        for status, reason in _REASONS.items():
            if count := np.count_nonzero(hit := self.status == status):
                first = int(hit.argmax())
                why = reason.format(t=self.ended_at[first])
                lines.append(f"In {count:,}, such as the one with {members.describe(first)}, {why}")
        if lines:
            failed = np.count_nonzero(self.status != K.DONE)
            head = f"{failed:,} of {members.size:,} runs failed, so their results are NaN."
            yield "\n".join([head, *lines]), SweepWarning
        for name, found in zip(members.system.states, self.negatives, strict=True):
            if found and name not in members.model.signed:
                first, when, _ = min(found)
                message = (
                    f"{name} turns negative in {sum(x[2] for x in found):,} of {members.size:,} "
                    f"runs: near t = {when:.3g} in the one with {members.describe(first)}. Nothing "
                    "is clipped: check the rate or pulse that drains it, or list it in signed= if "
                    "this is meant."
                )
                yield message, NegativeWarning


def _check_memory(members: Members, bytes_each: int) -> None:
    """Refuse results that would fill over half the memory of the machine or its container."""
    memory = 2**34  # assumed where the system does not tell
    with contextlib.suppress(AttributeError, OSError, ValueError):
        memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
        memory = min(memory, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    if (needed := members.size * bytes_each) > memory / 2:
        raise ModelError(
            f"The results of {members.size:,} runs (shape {members.shape}) would take "
            f"{needed / 1e9:,.1f} GB, and the limit is {memory / 2e9:,.1f} GB, half of the memory. "
            "Use a coarser grid or fewer times, or sweep in parts."
        )
