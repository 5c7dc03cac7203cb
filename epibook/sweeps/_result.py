"""The result of a sweep."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from ..errors import ModelError, brief
from ..formula import Expr
from ..simulation import check_times
from ..simulation._run import data_frame, shown
from ..simulation._tolerances import rounding
from ._members import Members

if TYPE_CHECKING:
    from pandas import DataFrame


class States(Mapping[str, np.ndarray]):
    """Every member's state at one time, or at an array of times along the last axes.

    It is a dictionary of compartments that also answers for any parameter or formula:
    ``states["S + I"]``.
    """

    def __init__(self, members: Members, failed: np.ndarray, t: Any, y: np.ndarray) -> None:
        self.t = t
        self._system = members.system
        self._shape = y.shape[:-1]
        spread = (..., *[None] * np.ndim(t))
        self._failed = failed[spread]
        self._known = {name: x[spread] for name, x in members.inputs.items()} | {"t": t}
        self._known |= {name: y[..., k] for k, name in enumerate(self._system.states)}

    def __getitem__(self, formula: str) -> np.ndarray:
        if isinstance(formula, str) and formula in self:  # reading a formula is slow beside a run
            return np.where(self._failed, np.nan, self._known[formula])[()]
        (value,) = self._system.evaluate([self._system.parse(formula)], self._known)
        return np.where(self._failed, np.nan, np.broadcast_to(value, self._shape))[()]

    def __contains__(self, name: object) -> bool:
        return name in self._system.states

    def __iter__(self) -> Iterator[str]:
        return iter(self._system.states)

    def __len__(self) -> int:
        return len(self._system.states)

    def __array__(self, *_: object, **__: object) -> NoReturn:
        """Without this, NumPy and pandas would take the names for the data."""
        raise TypeError(
            "States hold their values by name, as in states['I']. For a table of the final "
            "values, use the sweep's to_frame()."
        )

    def __repr__(self) -> str:
        return f"States({', '.join(self)} in shape {self._shape})"


class Endings(NamedTuple):
    """For the members that failed: when they did, and whether they blew up."""

    t: np.ndarray
    blew_up: np.ndarray


class Sweep:
    """Many runs of a model. ``result["I"]`` or ``result["S + I"]`` gives their final values.

    Attributes:
        model: The model that was swept.
        shape: The shape to which the swept values broadcast, and so the shape of each result.
        t0: The start of every run.
        t_end: The end of every run.
        times: The times at which the state was kept, as they were requested.
        failed: True for each member that could not be run to the end. All its results are NaN.
        final: The state at ``t_end``, after any pulse.
    """

    t0 = 0.0  # of the oldest pickles, which have none

    def __init__(
        self,
        members: Members,
        t_end: float,
        times: np.ndarray,
        formulas: Sequence[Expr],
        states: np.ndarray,
        peaks: np.ndarray,
        failed: np.ndarray,
        t0: float,
        endings: Endings,
    ) -> None:
        self.model = members.model
        self.shape = members.shape
        self.t0 = t0
        self.t_end = t_end
        self.times = times
        self._members = members
        self._endings = endings
        self._formulas = list(formulas)
        self._states = states.reshape(*self.shape, *states.shape[1:])
        self._peaks = peaks.reshape(*self.shape, *peaks.shape[1:])
        self.failed = failed.reshape(self.shape)
        self.final = States(members, self.failed, t_end, self._states[..., -1, :])

    @cached_property
    def _kept(self) -> np.ndarray:
        return np.unique(self.times)

    def __getitem__(self, formula: str) -> np.ndarray:
        return self.final[formula]

    def __contains__(self, name: object) -> bool:
        return name in self.final

    def __iter__(self) -> NoReturn:
        raise TypeError(
            "A Sweep holds its values by name, as in result['I']. For a table use "
            "result.to_frame(), and for the names result.model.compartments."
        )

    def to_frame(self, show: str | Iterable[str] | None = None) -> "DataFrame":
        """A pandas DataFrame with a row for each member: its swept values, and its final ones.

        These are the compartments, or the formulas in ``show``. A swept initial value is in a
        column such as ``I(0)``. Samples that came as a DataFrame keep its index.
        """
        columns = {
            f"{name}(0)" if name in self else name: np.broadcast_to(values, self.shape)
            for name, values in self._members.values.items()
        }
        columns |= {name: self[name] for name in shown(self.model, show)}
        return data_frame(columns, self._members.labels)

    def at(self, t: ArrayLike) -> States:
        """The states at one of ``times``, just after any pulse. An array adds a last axis."""
        return self._state(t, self._after, self.failed)

    def before(self, t: ArrayLike) -> States:
        """The states at one of ``times``, just before any pulse. An array adds a last axis."""
        return self._state(t, 0, self.failed)

    def _unmasked(self, t: ArrayLike) -> tuple[States, Endings]:
        """As `at`, for searches. A failed member's states mean nothing from its ending on."""
        return self._state(t, self._after, np.zeros(self.shape, bool)), self._endings

    @property
    def _after(self) -> int:
        """The first slot of the states just after pulses."""
        return len(self._kept) if self.model.pulses else 0

    def _state(self, t: ArrayLike, offset: int, masked: np.ndarray) -> States:
        times = check_times(t, self.t_end, self.t0, self.model.time_unit)
        slack = rounding(times, self.t_end)
        slots = np.searchsorted(self._kept, times - slack)
        missing = np.append(self._kept, np.inf)[slots] > times + slack
        if missing.any():
            raise ModelError(
                f"The sweep did not keep the state at t = {times[missing].flat[0]:.15g}. "
                "List that time in times= when you call sweep."
            )
        return States(self._members, masked, times[()], self._states[..., offset + slots, :])

    def peak(self, formula: str) -> np.ndarray:
        """Each member's largest value of a formula that was listed in ``peaks``."""
        return self._peak(formula, 0)

    def peak_time(self, formula: str) -> np.ndarray:
        """The time at which each member reaches `peak`."""
        return self._peak(formula, 1)

    def _peak(self, formula: str, column: int) -> np.ndarray:
        tree = self.model.system.parse(formula)
        if tree not in self._formulas:
            raise ModelError(
                f"The sweep did not follow the peak of {brief(formula)}. "
                f"Pass peaks=[{brief(formula)}] when you call sweep."
            )
        found = self._peaks[..., self._formulas.index(tree)]
        return np.where(self.failed | (found[..., 1] < 0), np.nan, found[..., column])[()]

    def __repr__(self) -> str:
        return (
            f"Sweep({self.failed.size:,} runs in shape {self.shape} to t = {self.t_end:.6g}, "
            f"{self.failed.sum():,} failed)"
        )
