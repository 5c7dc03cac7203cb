"""The result of a simulation: its values at any time, as arrays, a table, a plot or a file."""

import os
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np

from ..checks import listed
from ..model import Model
from .history import History
from .request import check_times
from .rules import rounding

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The default rows, which must draw as a smooth curve.
ROWS_PER_RUN = 1000  # at least: more than a figure has pixels across
ROWS_PER_STEP = 8  # at least, since a step of DOP853 may span much of a wave
ROWS_ENOUGH = 100_000  # beyond this many, steps get fewer
UNDIVIDED_STEP = 1e3  # in units of `rounding`: rows within it could not be told apart

# A peak is refined on grids, each of which spans two gaps of the one before.
PEAK_POINTS = 41
PEAK_ROUNDS = 5  # they narrow it 20**5 times, and its height goes with the square of that


class State(Mapping[str, Any]):
    """The compartments' values at one time, or at an array of times.

    It is a dictionary of compartments that also answers for any parameter or formula:
    ``state["S + I"]``. ``model.replace(**state)`` starts a model from it.
    """

    def __init__(self, model: Model, t: Any, y: Any) -> None:
        self.model = model
        self.t = t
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

    def __array__(self, *_: Any, **__: Any) -> NoReturn:
        """Without this, NumPy and pandas would take the names for the data."""
        raise TypeError(
            "A State holds its values by name. For a table use state.to_frame(), and for an "
            "array np.array(list(state.values()))."
        )

    def to_frame(self, show: str | Iterable[str] | None = None) -> Any:
        """A pandas DataFrame of ``t`` and the compartments, or the formulas in ``show``."""
        import pandas

        names = ["t", *_columns(self.model, show)]
        return pandas.DataFrame({name: np.ravel(self[name]) for name in names})

    def __repr__(self) -> str:
        if np.ndim(self.t):
            return f"State({', '.join(self)} at {self.t.size} times)"
        return f"State({', '.join(f'{name}={x:.6g}' for name, x in self._values.items())})"


def _columns(model: Model, show: str | Iterable[str] | None) -> list[str]:
    return ([] if show is None else listed(show)) or list(model.compartments)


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
        self.model = model
        self.stopped = stopped
        self.t_end = float(history.t[-1])
        self.pulse_times = history.t[1:][np.diff(history.t) == 0]
        self._history = history
        self._times = times

    @cached_property
    def _dense(self) -> State:
        """Each of the solver's steps, divided evenly."""
        history = self._history
        lengths = np.append(np.diff(history.t), 0.0)
        fewest = min(ROWS_PER_STEP, max(1, ROWS_ENOUGH // len(lengths)))
        shares = np.ceil(ROWS_PER_RUN * lengths / (self.t_end or 1))
        counts = np.maximum(fewest, shares).astype(int)
        counts[lengths <= UNDIVIDED_STEP * rounding(history.t, self.t_end)] = 1
        steps = np.repeat(np.arange(len(lengths)), counts)
        places = np.arange(len(steps)) - (counts.cumsum() - counts)[steps]
        delays = places * (lengths / counts)[steps]
        return State(self.model, history.t[steps] + delays, history.after(steps, delays))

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

    def __contains__(self, name: object) -> bool:
        return name in self.model.compartments

    def __iter__(self) -> NoReturn:
        raise TypeError(
            "A Run holds its values by name, as in run['I']. For a table use run.to_frame(), "
            "and for the names run.model.compartments."
        )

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
        t = self._dense.t
        values = self._dense[formula]
        k = int(np.argmax(values))
        best = float(t[k]), float(values[k])
        for _ in range(PEAK_ROUNDS):
            t = np.linspace(t[max(k - 1, 0)], t[min(k + 1, len(t) - 1)], PEAK_POINTS)
            values = self.at(t)[formula]
            k = int(np.argmax(values))
            if values[k] > best[1]:
                best = float(t[k]), float(values[k])
        return best

    def to_frame(self, show: str | Iterable[str] | None = None) -> Any:
        """A pandas DataFrame of ``t`` and the compartments, or the formulas in ``show``."""
        return self._rows.to_frame(show)

    def plot(
        self,
        show: str | Iterable[str] | None = None,
        *,
        ax: "Axes | None" = None,
        log: bool = False,
        title: str | None = None,
        ylabel: str | None = None,
        **line: Any,
    ) -> "Axes":
        """Draw compartments or formulas against time. Other keywords go to ``Axes.plot``."""
        from ..plots import draw_curves

        curves = {name: self[name] for name in _columns(self.model, show)}
        return draw_curves(self.t, curves, self.model.time_unit, ax, log, title, ylabel, line)

    def to_csv(self, path: str | os.PathLike[str], show: str | Iterable[str] | None = None) -> None:
        """Write ``t`` and the compartments, or the formulas in ``show``, with all their digits."""
        from ..export import csv_text

        names = _columns(self.model, show)
        columns = [self.t.tolist(), *(self[name].tolist() for name in names)]
        text = csv_text([["t", *names], *zip(*columns, strict=True)])
        Path(path).write_text(text, encoding="utf-8", newline="")

    def __repr__(self) -> str:
        return (
            f"Run({', '.join(self.model.compartments)} from t = 0 to {self.t_end:.6g}, "
            f"{len(self.pulse_times)} pulses)"
        )
