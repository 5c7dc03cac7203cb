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
from ..formula import Expr
from ..model import Model
from ..schedule import MAX_PULSES, check_run, check_times
from ..stepper import MAX_STEPS, TINY
from ..switches import MAX_SWITCHES
from . import kernel
from .members import Members
from .result import Sweep, SweepWarning
from .steps import compile_program, program_of
from .timetable import Table, Timetable

_BATCH = 4096
_QUIET_SECONDS = 2.0
_REASONS = {
    kernel.BAD_VALUE: "a parameter or initial value is not a finite number. Check the values.",
    kernel.BAD_TIMING: "a period is not positive, or a pulse is before t = 0. Check the values.",
    kernel.CROWDED: f"there are more than {MAX_PULSES:,} pulses or {MAX_SWITCHES:,} switches. "
    "Shorten the run or space them out.",
    kernel.BLOW_UP: "the solution blows up near t = {t:.6g}. Check the signs in the rates, or "
    "end the run earlier.",
    kernel.BAD_RATE: "a rate has no finite value at t = {t:.6g}. Look for a division by zero, "
    "or the log, root or power of a negative number.",
    kernel.BAD_PULSE: "the pulse at t = {t:.6g} leaves a compartment without a finite value. "
    "Look for a division by zero in its formula.",
    kernel.STUCK: "the solver is stuck at t = {t:.6g}, where a rate is unbounded or flips back "
    "and forth with the state. Smooth such a switch with tanh.",
    kernel.SLOW: "the steps near t = {t:.6g} are too short to finish within max_steps. If the "
    "model is stiff, use simulate with method='LSODA'. If a rate flips back and forth with the "
    "state, smooth the switch with tanh. Otherwise raise max_steps=.",
}


def sweep(
    model: Model,
    t_end: float,
    values: Mapping[str, Any],
    times: Sequence[float] | np.ndarray | float | None = None,
    peaks: Sequence[str] | str = (),
    rtol: float = 1e-10,
    *,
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
    listed = [peaks] if isinstance(peaks, str) or not isinstance(peaks, Iterable) else peaks
    formulas = list(dict.fromkeys(model.system.parse(text, "a peak") for text in listed))
    if not 1e-13 <= finite(rtol, "rtol") <= 0.1:
        raise ModelError(f"rtol must be between 1e-13 and 0.1, but it is {rtol:g}.")
    if max_step not in (None, math.inf) and finite(max_step, "max_step") <= 0:
        raise ModelError(f"max_step must be positive, but it is {brief(max_step)}.")
    limits = float(rtol), finite(max_steps, "max_steps")
    work = _Work(members, t_end, np.unique(times), formulas, limits, max_step)
    work.run()
    for message, category in work.complaints():
        warnings.warn(message, category, stacklevel=2)
    failed = work.status != kernel.DONE
    return Sweep(members, t_end, times, formulas, work.states, work.peaks, failed)


class _Work:
    """The arrays of results, and how to fill them."""

    def __init__(
        self,
        members: Members,
        t_end: float,
        outputs: np.ndarray,
        formulas: Sequence[Expr],
        limits: tuple[float, float],
        max_step: float | None,
    ) -> None:
        system, size = members.system, members.size
        self.members, self.t_end, self.limits, self.max_step = members, t_end, limits, max_step
        slots = len(outputs) * (2 if system.jumps else 1) + 1
        _check_memory(members, 8 * (slots * len(system.states) + 2 * len(formulas) + 1) + 2)
        self.timetable = Timetable(system, t_end, outputs, formulas)
        self.timing = [name for name in self.timetable.inputs if name in members.values]
        self.shared = None
        if not self.timing:
            constants = {name: np.full(1, x) for name, x in members.model.constants.items()}
            constants |= members.constants(slice(0, 1)) if size else {}
            self.shared = self.timetable.table(constants, 1) if size else None
        self.program = program_of(system, formulas)
        self.functions = compile_program(self.program)
        self.states = np.empty((size, slots, len(system.states)))
        self.peaks = np.full((size, len(formulas), 2), [-np.inf, np.nan])
        self.status, self.failed_at = np.full(size, kernel.PENDING, np.uint8), np.zeros(size)
        #: For each batch in which a compartment turns negative: its first member, time and count.
        self.negatives: list[list[tuple[int, float, int]]] = [[] for _ in system.states]
        self.cancelled = np.zeros(1, bool)

    def run(self) -> None:
        """Solve in threads, while this one shows the progress and listens for an interrupt."""
        size, threads = self.members.size, numba.config.NUMBA_NUM_THREADS
        batch = min(_BATCH, max(4 * kernel.LANES, -(-size // (4 * threads))))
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
        members, count = self.members, part.stop - part.start
        constants = members.constants(part)
        start = members.start(part, constants)
        self.status[part] = members.status(constants, start)
        if not (valid := self.status[part] == kernel.PENDING).any():
            return
        try:
            table, rows = self._table(constants, valid)
        except ModelError:  # too many events: halve the batch, down to the member at fault
            if count == 1:
                self.status[part] = kernel.CROWDED
            else:
                self._batch(slice(part.start, part.start + count // 2))
                self._batch(slice(part.start + count // 2, part.stop))
            return
        longest = self.max_step or members.longest_step(constants, self.t_end, self.program.peaks)
        negative_at = np.where(np.column_stack(start) < -1e6 * TINY, 0.0, np.inf)
        job = kernel.Job(
            self.t_end, *self.limits, len(self.program.jumps),
            np.column_stack([*start, *(constants[name] for name in self.program.constants)]),
            np.full(count, longest, float), rows * table.times.shape[1], table.times.ravel(),
            table.actions.ravel(), self.states[part], self.peaks[part], self.status[part],
            self.failed_at[part], negative_at, self.cancelled,
        )  # fmt: skip
        kernel.run(job, *self.functions)
        for found, when in zip(self.negatives, negative_at.T, strict=True):
            if len(turned := np.flatnonzero((when < np.inf) & (job.status == kernel.DONE))):
                found.append((part.start + turned[0], when[turned[0]], len(turned)))

    def _table(
        self, constants: Mapping[str, np.ndarray], valid: np.ndarray
    ) -> tuple[Table, np.ndarray]:
        """The table of a batch's distinct schedules, and each member's row in it."""
        rows = np.zeros(len(valid), int)
        if self.shared:
            return self.shared, rows
        keys = np.column_stack([constants[name][valid] for name in self.timing])
        _, chosen, inverse = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        rows[valid] = inverse.ravel()
        distinct = {name: x[valid][chosen] for name, x in constants.items()}
        return self.timetable.table(distinct, len(chosen)), rows

    def complaints(self) -> Iterable[tuple[str, type[Warning]]]:
        """One warning for all the failures, and one for each compartment that turns negative."""
        members, lines = self.members, []
        for status, reason in _REASONS.items():
            if count := np.count_nonzero(hit := self.status == status):
                first = int(hit.argmax())
                why = reason.format(t=self.failed_at[first])
                lines.append(f"In {count:,}, such as the one with {members.describe(first)}, {why}")
        if lines:
            failed = np.count_nonzero(self.status != kernel.DONE)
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
