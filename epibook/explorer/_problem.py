"""What the browser's solver is given: a model's program, and the times at which to stop."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from ..formula import Expr
from ..model import Model
from ..simulation import _tolerances as tol
from ..simulation._messages import FAILURES, WARNINGS
from ._javascript import source, table_data

#: The solvers' common constants and messages, as the browser is sent them.
_TOLERANCES = {name: x for name, x in vars(tol).items() if isinstance(x, float | int)}
_MESSAGES = {kind: message.what for kind, message in (FAILURES | WARNINGS).items()}


@dataclass
class BrowserProblem:
    """One model to be solved from ``t0`` to ``t_end``, and what panels and read-outs need of it."""

    model: Model
    t_end: float
    t0: float = 0.0
    outputs: dict[tuple[Expr, ...], int] = field(default_factory=dict)
    windows: list[float] = field(default_factory=list)
    periods: list[int] = field(default_factory=list)
    instants: list[int] = field(default_factory=list)

    def output(self, *trees: Expr) -> int:
        """Have the browser compute some trees, and say where in ``system.outputs`` they are."""
        return self.outputs.setdefault(trees, len(self.outputs))

    def draw_from(self, time: float) -> None:
        """Stop at a time, and take enough steps after it to draw a smooth curve."""
        self.windows.append(time)

    def stop_every(self, period: Expr) -> int:
        """Stop at each multiple of a constant formula. Returns that formula's output."""
        self.periods.append(self.output(period))
        return self.periods[-1]

    def stop_at(self, time: Expr) -> int:
        """Stop at a constant formula's value, if it is in the run. Returns the formula's output."""
        self.instants.append(self.output(time))
        return self.instants[-1]

    def to_json(self, inputs: Sequence[str]) -> dict[str, Any]:
        """The data for the solver. ``inputs`` names the values that the reader may change."""
        model = self.model
        return {
            "t0": self.t0,
            "tEnd": self.t_end,
            "states": [{"name": x, "signed": x in model.signed} for x in model.compartments],
            "tol": _TOLERANCES,
            "messages": _MESSAGES,
            "windows": self.windows,
            "periods": self.periods,
            "instants": self.instants,
            "tables": [table_data(table) for table in model.system.tables(model.system.names)],
            "program": source(model, inputs, list(self.outputs)),
        }
