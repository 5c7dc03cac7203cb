"""Cases of a search, solved and sampled: in bulk by `sweep`, or one at a time by `simulate`."""

import warnings
from typing import Any

import numpy as np

from ...errors import ModelError, SolverError
from ...model import Model
from ...simulation import simulate
from ...sweeps import sweep

#: The samples in each of the stretches that end at an eighth, a quarter, half and all of a run.
SAMPLES = 128
#: Further samples, evenly over the six decades before, where fast rates act.
EARLY_SAMPLES = 96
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
        failed: True for each case that could not be solved.
    """

    def __init__(self, model: Model, values: dict[str, np.ndarray]) -> None:
        self.model = model
        self.values = values
        self.count = len(next(iter(values.values())))
        self.t_end = 0.0
        self.times: np.ndarray = np.zeros(1)
        self.failed: np.ndarray = np.zeros(self.count, bool)
        self._later: Any = None

    def solve(self, horizon: float, t_end: float, alone: bool, options: dict[str, Any]) -> None:
        """Run every case by `sweep`, or if ``alone`` the one case by `simulate`."""
        self.t_end = t_end
        self.times = sample_times(horizon, t_end)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # failures are counted, and signs are for conditions
            if not alone:
                # A stiff method takes a thousand times as long, so stiff cases count as unsolved.
                options = {"max_stiff": 0} | options
                result = sweep(self.model, horizon, self.values, times=self.times[1:], **options)
                self.failed = result.failed
                self._later = result.at(self.times[1:])
                return
            try:
                model = self.model.replace(**{name: x[0] for name, x in self.values.items()})
                self._later = simulate(model, horizon).at(self.times[1:])
            except (ModelError, SolverError):
                self.failed[0] = True

    def __getitem__(self, formula: str) -> np.ndarray:
        table = np.full((self.count, len(self.times)), np.nan)
        table[:, 0] = self.model.evaluate(formula, **self.values)
        if self._later is not None:
            table[:, 1:] = self._later[formula]
        return table
