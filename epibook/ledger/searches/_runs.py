"""Cases of a search, solved and sampled: in bulk by `sweep`, or one at a time by `simulate`."""

import warnings
from collections.abc import Callable
from functools import cached_property

import numpy as np

from ...errors import ModelError, SolverError
from ...model import Model
from ...simulation import simulate
from ...sweeps import SweepWarning, sweep
from ._comparisons import TIE, UNDERFLOW

#: The samples in each of the stretches that end at an eighth, a quarter, half and all of a run.
SAMPLES = 128
#: Further samples, evenly over the six decades before, where fast rates act.
EARLY_SAMPLES = 96
#: A run in which a compartment passes this is not lengthened, as it would then overflow.
VAST = 1e60
#: A compartment that has decayed below this has lost its digits to underflow.
FADED = 1e-280
#: Its multiples never fall into step with a season or with pulses (Weyl's sequence).
_GOLDEN = (5**0.5 - 1) / 2


def sample_times(horizon: float, t_end: float) -> np.ndarray:
    """The times at which a run to ``horizon`` is judged. ``t_end`` is one of them."""
    spread = np.arange(1, SAMPLES + 1) * _GOLDEN % 1
    shares = [spread / 8, *((1 + spread) / k for k in (8, 4, 2))]
    early = np.geomspace(1e-7, 0.1, EARLY_SAMPLES)
    return np.unique([0, t_end, horizon, *horizon * np.concatenate([early, *shares])])


class Runs:
    """Cases at their start. ``runs["N"]`` has a row for each case and a column for each time.

    Attributes:
        failed: True for each case that could not be solved. Its row repeats its last good value.
        ended_at: The time at which each of those failed.
        blew_up: True for each of those that grew beyond what can be followed.
        why_failed: The solver's reason, if any did.
        complete: Whether they have been run to ``t_most``.
        final: True for each case that will not be run for longer: it may be about to overflow.
    """

    def __init__(self, model: Model, values: dict[str, np.ndarray]) -> None:
        self.model = model
        self.values = values
        self.count = len(next(iter(values.values()))) if values else 1
        self.t_end = 0.0
        self.times: np.ndarray = np.zeros(1)
        self.failed: np.ndarray = np.zeros(self.count, bool)
        self.ended_at: np.ndarray = np.zeros(self.count)
        self.blew_up: np.ndarray = np.zeros(self.count, bool)
        self.why_failed = ""
        self.complete = True
        self.final: np.ndarray = np.ones(self.count, bool)
        self._later: Callable[[str], np.ndarray] | None = None
        self._tables: dict[str, np.ndarray] = {}

    def follow(self, horizon: float, t_end: float, t_most: float, solver: "Solver") -> None:
        """Extend the cases to ``horizon``."""
        self.t_end = t_end
        self.times = sample_times(horizon, t_end)
        self._later = solver(self, horizon)
        self._tables = {}
        largest = np.max([abs(self[name][:, -1]) for name in self.model.compartments], axis=0)
        self.complete = horizon >= t_most
        self.final = self.complete | (largest > VAST)

    def __getitem__(self, formula: str) -> np.ndarray:
        if formula not in self._tables:
            table = np.empty((self.count, len(self.times)))
            system = self.model.system
            tree = system.parse(formula)
            table[:] = np.reshape(system.evaluate([tree], self._start), (-1, 1))
            if len(self.times) > 1 and system.depends_on(tree):
                table[:, 1:] = np.nan if self._later is None else self._later(formula)
                self._hold_last_values(table)
                if formula not in system.states:
                    table[self._hangs_on_underflow(formula)] = np.nan
            self._tables[formula] = table
        return self._tables[formula]

    @cached_property
    def _start(self) -> dict[str, np.ndarray | float]:
        """All that is needed to evaluate a formula at t = 0."""
        system = self.model.system
        known = {"t": 0.0} | self._inputs
        return dict(zip(system.states, system.evaluate(system.initial, known), strict=True)) | known

    @property
    def _inputs(self) -> dict[str, np.ndarray | float]:
        return {name: self.model.constants[name] for name in self.model.system.inputs} | self.values

    def _hold_last_values(self, table: np.ndarray) -> None:
        for row in np.flatnonzero(self.failed):
            reached = max(1, int(np.searchsorted(self.times, self.ended_at[row])))
            table[row, reached:] = table[row, reached - 1]

    def _hangs_on_underflow(self, formula: str) -> np.ndarray:
        """Where a formula ends up reading digits that are lost, as I/N does once N has decayed."""
        ends = {}
        for name in self.model.compartments:
            size = abs(self[name])
            decayed = ((size > 0) & (size < UNDERFLOW)).any(axis=1)
            ends[name] = self[name][:, -1], decayed & (size[:, -1] < FADED)
        if not any(faded.any() for _, faded in ends.values()):
            return np.zeros(self.count, bool)

        def value(power: int) -> np.ndarray:
            state = {
                name: np.where(faded, FADED / (k + 2) ** power, end)
                for k, (name, (end, faded)) in enumerate(ends.items())
            }
            return np.asarray(self.model.evaluate(formula, t=self.times[-1], **self.values | state))

        with np.errstate(all="ignore"):
            first = value(0)
            return np.asarray(abs(value(1) - first) > TIE * abs(first) + UNDERFLOW)

    def constants(self) -> dict[str, np.ndarray | float]:
        """Every constant parameter, for each case."""
        system = self.model.system
        names = list(self.model.constants)
        return dict(zip(names, system.evaluate(names, self._inputs), strict=True))

    def scale(self, table: np.ndarray) -> np.ndarray:
        """The largest size at the start, of a formula's values or of any compartment."""
        tables = [table, *(self[name] for name in self.model.compartments)]
        return np.asarray(np.max([abs(x[:, 0]) for x in tables], axis=0))


#: Solves some cases to a time, and marks those that fail. It returns a function from a formula to
#: its values after the start, or None if there are none.
Solver = Callable[[Runs, float], Callable[[str], np.ndarray] | None]


def in_bulk(runs: Runs, horizon: float, max_steps: int) -> Callable[[str], np.ndarray]:
    times = runs.times[1:]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("ignore")  # signs are for conditions to judge
        warnings.simplefilter("always", SweepWarning)
        # A stiff method takes a thousand times as long, so stiff cases count as unsolved.
        result = sweep(runs.model, horizon, runs.values, times, max_steps=max_steps, max_stiff=0)
    runs.failed = result.failed
    runs.why_failed = " ".join(" ".join(str(x.message).splitlines()) for x in caught)
    states, endings = result._unmasked(times)
    runs.ended_at, runs.blew_up = endings
    return states.__getitem__


def alone(runs: Runs, horizon: float) -> Callable[[str], np.ndarray] | None:
    """Solve the only case by `simulate`, which shares no solver with `sweep`."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            model = runs.model.replace(**{name: x[0] for name, x in runs.values.items()})
            return simulate(model, horizon).at(runs.times[1:]).__getitem__
        except (ModelError, SolverError) as error:
            runs.failed[0] = True
            runs.why_failed = str(error)
            if not isinstance(error, SolverError) or error.cause != "blow_up":
                return None
            runs.blew_up[0] = True
            runs.ended_at[0] = error.t
        last = runs.times[runs.times < runs.ended_at[0]][-1]
        try:
            return simulate(model, last).at(np.minimum(runs.times[1:], last)).__getitem__
        except (ModelError, SolverError):
            return None
