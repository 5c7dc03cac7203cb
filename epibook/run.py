"""The result of a simulation: its values at any time, as arrays, a plot or a file."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.integrate import DOP853

from .export import csv_text
from .model import Model
from .schedule import check_times, rounding

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class State(Mapping[str, Any]):
    """The compartments' values at one time, or at an array of times.

    It is a dictionary of compartments that also answers for any parameter or formula:
    ``state["S + I"]``. ``model.replace(**state)`` starts a model from it.
    """

    def __init__(self, model: Model, t: Any, y: Any) -> None:
        self.model, self.t = model, t
        self._values = dict(zip(model.compartments, y, strict=True))

    def __getitem__(self, formula: str) -> Any:
        system = self.model.system
        known = {**self.model.constants, **self._values, "t": self.t}
        (value,) = system.evaluate([system.parse(formula)], known)
        return np.array(np.broadcast_to(value, self.t.shape)) if np.ndim(self.t) else float(value)

    def __contains__(self, name: object) -> bool:
        return name in self._values

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __repr__(self) -> str:
        if np.ndim(self.t):
            return f"State({', '.join(self)} at {self.t.size} times)"
        return f"State({', '.join(f'{name}={x:.6g}' for name, x in self._values.items())})"


class History:
    """The solver's steps, from which the state at any time between them can be had."""

    def __init__(self, model: Model, t_end: float, y: np.ndarray) -> None:
        self.model, self.t_end = model, t_end
        self._times, self._states = [0.0], [y]
        self._curves: dict[int, Callable[..., np.ndarray]] = {}

    def add(self, t: float, y: np.ndarray, curve: Callable[..., np.ndarray] | None) -> None:
        """Record a pulse or a step. A step of DOP853 needs no interpolating ``curve``."""
        if curve:
            self._curves[len(self._times) - 1] = curve
        self._times.append(t)
        self._states.append(y)

    @cached_property
    def t(self) -> np.ndarray:
        return np.array(self._times)

    @cached_property
    def y(self) -> np.ndarray:
        return np.array(self._states).T

    def at(self, times: np.ndarray, before: bool = False) -> np.ndarray:
        """The states at a flat array of times, one column each."""
        slack, last = rounding(times, self.t_end), len(self.t) - 1
        rows = np.maximum(np.searchsorted(self.t, times + slack, side="right") - 1, 0)
        exact = times - self.t[rows] <= slack
        if before:
            rows = np.where(exact, np.searchsorted(self.t, times - slack).clip(max=last), rows)
        return self.after(rows, np.where(exact | (rows == last), 0.0, times - self.t[rows]))

    def after(self, rows: np.ndarray, delays: np.ndarray) -> np.ndarray:
        """The states at ``delays`` into the steps that start at ``rows``."""
        states = self.y[:, rows]
        between = np.flatnonzero(delays > 0)
        curved = np.isin(rows[between], list(self._curves))
        plain, between = between[~curved], between[curved]
        for part in (plain[k : k + 4096] for k in range(0, len(plain), 4096)):
            states[:, part] = self._shorter_steps(rows[part], delays[part])
        between = between[np.argsort(rows[between])]
        for part in np.split(between, np.flatnonzero(np.diff(rows[between])) + 1):
            if len(part):
                states[:, part] = self._curves[rows[part[0]]](self.t[rows[part]] + delays[part])
        return states

    def _shorter_steps(self, rows: np.ndarray, h: np.ndarray) -> np.ndarray:
        """Take accepted steps again, cut short and all at once: cheaper than interpolants."""
        system, start, y = self.model.system, self.t[rows], self.y[:, rows]
        margin = np.minimum(2 * rounding(start + h, self.t_end), h / 2)
        slopes = np.empty((DOP853.n_stages, *y.shape))
        with np.errstate(all="ignore"):
            for k, (weights, c) in enumerate(zip(DOP853.A, DOP853.C, strict=True)):
                stage = y + h * np.einsum("k,kij->ij", weights[:k], slopes[:k])
                values = {**self.model.constants, **dict(zip(system.states, stage, strict=True))}
                values["t"] = start + np.clip(c * h, margin, h - margin)
                for row, rate in enumerate(system.evaluate(system.rates, values)):
                    slopes[k, row] = rate
        return y + h * np.einsum("k,kij->ij", DOP853.B, slopes)


class Run:
    """A simulated model. ``run["I"]`` or ``run["S + I"]`` gives values at the times ``run.t``.

    Attributes:
        model: The model that was run.
        t_end: The time at which the run ended.
        stopped: Whether ``until`` ended it.
        pulse_times: The instants at which pulses fired.
    """

    def __init__(
        self, model: Model, history: History, times: np.ndarray | None, stopped: bool
    ) -> None:
        self.model, self.stopped, self.t_end = model, stopped, float(history.t[-1])
        self.pulse_times = history.t[1:][np.diff(history.t) == 0]
        self._history, self._times = history, times

    @cached_property
    def _dense(self) -> State:
        history = self._history
        lengths = np.append(np.diff(history.t), 0.0)
        least = min(8, max(1, 100_000 // len(lengths)))
        counts = np.maximum(least, np.ceil(1000 * lengths / (self.t_end or 1))).astype(int)
        counts[lengths <= 1e3 * rounding(history.t, self.t_end)] = 1
        rows = np.repeat(np.arange(len(lengths)), counts)
        delays = (np.arange(len(rows)) - (counts.cumsum() - counts)[rows]) * (lengths / counts)[
            rows
        ]
        return State(self.model, history.t[rows] + delays, history.after(rows, delays))

    @cached_property
    def _rows(self) -> State:
        if self._times is None:
            return self._dense
        return self.at(self._times[self._times <= self.t_end + rounding(self.t_end, self.t_end)])

    @property
    def t(self) -> np.ndarray:
        """The times of the rows."""
        return np.array(self._rows.t)

    def __getitem__(self, formula: str) -> np.ndarray:
        return np.asarray(self._rows[formula])

    def _state(self, t: Any, before: bool) -> State:
        times = check_times(t, self.t_end)
        states = self._history.at(times.ravel(), before)
        return State(self.model, times[()], states.reshape(len(states), *times.shape))

    def at(self, t: Any) -> State:
        """The state at a time, or at an array of times, just after any pulse."""
        return self._state(t, before=False)

    def before(self, t: Any) -> State:
        """The state at a time, or at an array of times, just before any pulse."""
        return self._state(t, before=True)

    @property
    def final(self) -> State:
        """The state at the end of the run."""
        return self.at(self.t_end)

    def peak(self, formula: str) -> tuple[float, float]:
        """The time and the value of a formula's maximum. ``peak("-I")`` finds the trough of I."""
        t, values = self._dense.t, self._dense[formula]
        k = int(np.argmax(values))
        best = float(t[k]), float(values[k])
        for _ in range(5):
            t = np.linspace(t[max(k - 1, 0)], t[min(k + 1, len(t) - 1)], 41)
            k = int(np.argmax(values := self.at(t)[formula]))
            best = max(best, (float(t[k]), float(values[k])), key=lambda point: point[1])
        return best

    def _columns(self, show: str | Sequence[str] | None) -> list[str]:
        return [show] if isinstance(show, str) else list(show or self.model.compartments)

    def plot(
        self,
        show: str | Sequence[str] | None = None,
        *,
        ax: "Axes | None" = None,
        log: bool = False,
        title: str | None = None,
        ylabel: str | None = None,
        **line: Any,
    ) -> "Axes":
        """Draw compartments or formulas against time. Other keywords go to ``Axes.plot``."""
        from .plots import draw_curves

        curves = {name: self[name] for name in self._columns(show)}
        return draw_curves(self.t, curves, self.model.time_unit, ax, log, title, ylabel, line)

    def to_csv(self, path: str | os.PathLike[str], show: str | Sequence[str] | None = None) -> None:
        """Write ``t`` and the compartments, or the formulas in ``show``, with all their digits."""
        names = self._columns(show)
        columns = [self.t.tolist(), *(self[name].tolist() for name in names)]
        text = csv_text([["t", *names], *zip(*columns, strict=True)])
        Path(path).write_text(text, encoding="utf-8", newline="")

    def __repr__(self) -> str:
        return (
            f"Run({', '.join(self.model.compartments)} from t = 0 to {self.t_end:.6g}, "
            f"{len(self.pulse_times)} pulses)"
        )
