"""Random runs as arrays, a table, a plot or a file."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, NoReturn

import numpy as np

from ..errors import ModelError
from ..model import Model
from ..simulation import State, simulate
from ..simulation._run import data_frame, shown

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame


@dataclass(frozen=True, eq=False, repr=False)
class RandomRuns:
    """What `stochastic` returns. ``runs["I"]`` or ``runs["S + I"]`` has the shape (runs, times).

    Values are in the model's units: times ``size``, they are numbers of individuals.

    Attributes:
        model: The model that was run.
        t: The times of the columns.
        size: The individuals in one unit.
        seed: The seed that repeats these runs, also if none was given.
        method: "exact" or "leap".
        t0: The start of the runs.
        t_end: Their end.
    """

    model: Model
    t: np.ndarray
    size: float
    seed: int
    method: str
    t0: float
    t_end: float
    _counts: np.ndarray
    _extinct: np.ndarray

    @property
    def extinct(self) -> np.ndarray:
        """For each run, the first time at which every infected compartment is empty, or inf."""
        if not self.model.infected:
            raise ModelError(
                "To tell when the disease is gone, the model must say which compartments are "
                "infected. Add them, as in model.extend(infected={'I': 'beta*S*I'})."
            )
        return self._extinct.copy()

    def __len__(self) -> int:
        return len(self._extinct)

    def __getitem__(self, formula: str) -> np.ndarray:
        t = np.broadcast_to(self.t, self._counts.shape[1:])
        return np.asarray(State(self.model, t, self._counts / self.size)[formula])

    def __contains__(self, name: object) -> bool:
        return name in self.model.compartments

    def __iter__(self) -> NoReturn:
        raise TypeError(
            "Random runs hold their values by name: runs['I'][k] is the k-th run. For a table "
            "use runs.to_frame()."
        )

    def _columns(self, show: str | Iterable[str] | None) -> dict[str, np.ndarray]:
        names = shown(self.model, show)
        label = "run"
        while label in names:
            label += "_"
        columns = {label: np.repeat(np.arange(len(self)), len(self.t))}
        return columns | {name: self[name].ravel() for name in ["t", *names]}

    def to_frame(self, show: str | Iterable[str] | None = None) -> "DataFrame":
        """A DataFrame of ``run``, ``t`` and the compartments, or the formulas in ``show``."""
        return data_frame(self._columns(show))

    def to_csv(self, path: str | os.PathLike[str], show: str | Iterable[str] | None = None) -> None:
        """Write the table of `to_frame`, with all its digits."""
        from ..export import csv_text

        columns = self._columns(show)
        rows = zip(*(column.tolist() for column in columns.values()), strict=True)
        Path(path).write_text(csv_text([list(columns), *rows]), encoding="utf-8", newline="")

    def plot(
        self,
        show: str | Iterable[str] | None = None,
        *,
        runs: int = 5,
        band: tuple[float, float] | None = (0.05, 0.95),
        ax: "Axes | None" = None,
        log: bool = False,
        title: str | None = None,
        ylabel: str | None = None,
    ) -> "Axes":
        """Draw the first ``runs``, a ``band`` between two quantiles, and the equations' curve."""
        from .._plots import draw_runs

        order = np.argsort(self.t)
        names = shown(self.model, show)
        values = {name: self[name][:, order] for name in names}
        bands = {name: np.quantile(rows, band, axis=0) for name, rows in values.items() if band}
        curve = simulate(self.model, self.t_end, t0=self.t0)
        axes = curve.plot(names, ax=ax, log=log, title=title, ylabel=ylabel)
        draw_runs(axes, self.t[order], {name: x[:runs] for name, x in values.items()}, bands)
        return axes

    def __repr__(self) -> str:
        return (
            f"RandomRuns({len(self)} runs of {', '.join(self.model.compartments)} from t = "
            f"{self.t0:.6g} to {self.t_end:.6g}, size={self.size:g}, seed={self.seed}, "
            f"method={self.method!r})"
        )
