"""The result of a simulation: its values at any time, as arrays, a table, a plot or a file."""

import os
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from .._checks import listed
from ..model import Model
from ._arguments import check_times
from ._dense_output import History
from ._peaks import highest
from ._tolerances import rounding

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame


class State(Mapping[str, Any]):
    """The compartments' values at one time, or at an array of times.

    It is a dictionary of compartments that also answers for any parameter or formula:
    ``state["S + I"]``. ``model.replace(**state)`` starts a model from it.
    """

    def __init__(self, model: Model, t: Any, y: Iterable[float | np.ndarray]) -> None:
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

    def __array__(self, *_: object, **__: object) -> NoReturn:
        """Without this, NumPy and pandas would take the names for the data."""
        raise TypeError(
            "A State holds its values by name. For a table use state.to_frame(), and for an "
            "array np.array(list(state.values()))."
        )

    def to_frame(self, show: str | Iterable[str] | None = None) -> "DataFrame":
        """A pandas DataFrame of ``t`` and the compartments, or the formulas in ``show``."""
        return data_frame({name: self[name] for name in ["t", *shown(self.model, show)]})

    def __repr__(self) -> str:
        if np.ndim(self.t):
            return f"State({', '.join(self)} at {self.t.size} times)"
        return f"State({', '.join(f'{name}={x:.6g}' for name, x in self._values.items())})"


def shown(model: Model, show: str | Iterable[str] | None) -> list[str]:
    """The formulas that an argument ``show`` asks for: by default, the compartments."""
    return ([] if show is None else listed(show)) or list(model.compartments)


def data_frame(columns: Mapping[str, ArrayLike], index: object = None) -> "DataFrame":
    try:
        import pandas
    except ImportError as error:
        raise ImportError("to_frame needs pandas. Install it with: pip install pandas") from error
    return pandas.DataFrame({name: np.ravel(values) for name, values in columns.items()}, index)


class Run:
    """A simulated model. ``run["I"]`` or ``run["S + I"]`` gives values at the times ``run.t``.

    Attributes:
        model: The model that was run.
        t0: The time at which the run started.
        t_end: The time at which the run ended.
        stopped: Whether ``until`` ended it.
        pulse_times: The instants at which pulses fired, in order.
    """

    def __init__(
        self, model: Model, history: History, times: np.ndarray | None, stopped: bool
    ) -> None:
        self.model = model
        self.stopped = stopped
        self.t_end = float(history.t[-1])
        self.pulse_times = history.pulse_times.copy()
        self._history = history
        self._times = times

    @property
    def t0(self) -> float:
        return float(self._history.t[0])

    @cached_property
    def _dense(self) -> State:
        return State(self.model, *self._history.dense)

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

    def _state(self, t: ArrayLike, before: bool) -> State:
        times = check_times(t, self.t_end, self.t0, self.model.time_unit)
        states = self._history.at(times.ravel(), before)
        return State(self.model, times[()], states.reshape(len(states), *times.shape))

    def at(self, t: ArrayLike) -> State:
        """The state at a time, or at an array of times, just after any pulse."""
        return self._state(t, before=False)

    def before(self, t: ArrayLike) -> State:
        """The state at a time, or at an array of times, just before any pulse."""
        return self._state(t, before=True)

    @property
    def final(self) -> State:
        """The state at the end of the run."""
        return self.at(self.t_end)

    def peak(self, formula: str) -> tuple[float, float]:
        """The time and the value of a formula's maximum. ``peak("-I")`` finds the trough of I."""
        return highest(self._history, self.model.system.parse(formula))

    def to_frame(self, show: str | Iterable[str] | None = None) -> "DataFrame":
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
        from .._plots import draw_curves

        curves = {name: self[name] for name in shown(self.model, show)}
        return draw_curves(self.t, curves, self.model.time_unit, ax, log, title, ylabel, line)

    def to_csv(self, path: str | os.PathLike[str], show: str | Iterable[str] | None = None) -> None:
        """Write ``t`` and the compartments, or the formulas in ``show``, with all their digits."""
        from ..export import csv_text

        names = shown(self.model, show)
        columns = [self.t.tolist(), *(self[name].tolist() for name in names)]
        text = csv_text([["t", *names], *zip(*columns, strict=True)])
        Path(path).write_text(text, encoding="utf-8", newline="")

    def __repr__(self) -> str:
        return (
            f"Run({', '.join(self.model.compartments)} from t = {self.t0:.6g} to {self.t_end:.6g}, "
            f"{len(self.pulse_times)} pulses)"
        )
