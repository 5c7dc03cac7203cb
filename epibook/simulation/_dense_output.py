"""A run's dense output: the solver's steps, and the state at any time between them."""

from functools import cached_property

import numpy as np

from ..model import Model
from ._event_location import DenseOutput
from ._problem import lower
from ._stepper import Step
from ._tableau import has_tableau, tableau
from ._tolerances import INSIDE, UNDIVIDED_STEP, rounding

BATCH = 4096  # steps that are taken again at once: their stages fit the processor's cache

# The default rows, which must draw as a smooth curve.
ROWS_PER_RUN = 1000  # at least: more than a figure has pixels across
ROWS_PER_STEP = 8  # at least, since a step of DOP853 may span much of a wave
ROWS_ENOUGH = 100_000  # beyond this many, steps get fewer


class History:
    """One row for the start, one for the end of each step, and one after an instant's pulses."""

    def __init__(self, model: Model, t_end: float, y: np.ndarray, t0: float = 0.0) -> None:
        self.model = model
        self.t_end = t_end
        self._times = [t0]
        self._states = [y]
        self._curves: dict[int, DenseOutput] = {}  # by their first rows. Pickles have this name

    def add(self, t: float, y: np.ndarray, dense_output: DenseOutput | None) -> None:
        if dense_output is not None:
            self._curves[len(self._times) - 1] = dense_output
        self._times.append(t)
        self._states.append(y)

    def record(self, step: Step) -> None:
        """Add a pulse or a step. One of DOP853 needs no interpolant: see `_shorter_steps`."""
        plain = step.pulse is not None or (step.method == "DOP853" and has_tableau())
        self.add(step.t, step.y, None if plain else step.dense_output())

    @cached_property
    def t(self) -> np.ndarray:
        return np.array(self._times)

    @cached_property
    def y(self) -> np.ndarray:
        return np.array(self._states).T

    @cached_property
    def pulse_times(self) -> np.ndarray:
        return self.t[1:][np.diff(self.t) == 0]

    @cached_property
    def dense(self) -> tuple[np.ndarray, np.ndarray]:
        """The times and the states of the default rows: each step, divided evenly."""
        end = self.t[-1]
        lengths = np.append(np.diff(self.t), 0.0)
        fewest = min(ROWS_PER_STEP, max(1, ROWS_ENOUGH // len(lengths)))
        shares = np.ceil(ROWS_PER_RUN * lengths / (end - self.t[0] or 1))
        counts = np.maximum(fewest, shares).astype(int)
        counts[lengths <= UNDIVIDED_STEP * rounding(self.t, end)] = 1
        steps = np.repeat(np.arange(len(lengths)), counts)
        places = np.arange(len(steps)) - (counts.cumsum() - counts)[steps]
        delays = places * (lengths / counts)[steps]
        return self.t[steps] + delays, self.after(steps, delays)

    def at(self, times: np.ndarray, before: bool = False) -> np.ndarray:
        """The states at a flat array of times, one column each."""
        slack = rounding(times, self.t_end)
        # A trigger may fire within rounding of another pulse: take the first or the last of them.
        pulses = np.append(self.pulse_times, np.inf)
        first = np.searchsorted(pulses, times - slack)
        last = np.searchsorted(pulses, times + slack, side="right") - 1
        on_pulse = first <= last
        nearest = pulses[first if before else last]
        times = np.where(on_pulse, nearest, np.clip(times, self.t[0], self.t[-1]))
        rows = np.searchsorted(self.t, times, side="right") - 1
        if before:
            rows = np.where(on_pulse, np.searchsorted(self.t, times), rows)
        delays = times - self.t[rows]
        return self.after(rows, delays)

    def after(self, rows: np.ndarray, delays: np.ndarray) -> np.ndarray:
        """The states at ``delays`` into the steps that start at ``rows``."""
        states = self.y[:, rows]
        between = np.flatnonzero(delays > 0)
        interpolated = np.isin(rows[between], list(self._curves))
        plain = between[~interpolated]
        for first in range(0, len(plain), BATCH):
            part = plain[first : first + BATCH]
            states[:, part] = self._shorter_steps(rows[part], delays[part])
        curved = between[interpolated]
        curved = curved[np.argsort(rows[curved])]
        steps, firsts = np.unique(rows[curved], return_index=True)
        for row, part in zip(steps, np.split(curved, firsts)[1:], strict=True):
            states[:, part] = self._curves[row](self.t[row] + delays[part])
        return states

    @np.errstate(all="ignore")
    def _shorter_steps(self, rows: np.ndarray, h: np.ndarray) -> np.ndarray:
        """Take accepted steps again, cut short and all at once: cheaper than interpolants."""
        system = self.model.system
        rates = lower(system).rates
        method = tableau("DOP853")
        start = self.t[rows]
        y = self.y[:, rows]
        margin = np.minimum(INSIDE * rounding(start + h, self.t_end), h / 2)
        slopes = np.empty((len(method.c), *y.shape))
        for k, (weights, fraction) in enumerate(zip(method.a, method.c, strict=True)):
            stage = y + h * np.einsum("k,kij->ij", weights[:k], slopes[:k])
            known = {**self.model.constants, **dict(zip(system.states, stage, strict=True))}
            known["t"] = start + np.clip(fraction * h, margin, h - margin)
            for row, rate in enumerate(rates.evaluate(known)):
                slopes[k, row] = rate
        return y + h * np.einsum("k,kij->ij", method.b, slopes)
