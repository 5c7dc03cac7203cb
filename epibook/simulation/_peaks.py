"""The maximum of a formula along a run."""

import math

import numpy as np

from ..formula import Expr
from ._dense_output import History

CANDIDATES = 64  # summits among the rows, the most hopeful first, that are looked at more closely
# Each is refined on grids, each of which spans two gaps of the one before.
POINTS = 21
ROUNDS = 7  # they narrow it 10**7 times, which also serves for a peak at a corner or a switch


def highest(history: History, tree: Expr) -> tuple[float, float]:
    """The time and the value of the maximum. Times at which there is no value are passed over."""
    model = history.model
    program = model.system.program([tree])

    def heights(t: np.ndarray, y: np.ndarray) -> np.ndarray:
        known = {**model.constants, **dict(zip(model.compartments, y, strict=True)), "t": t}
        values = np.broadcast_to(program.evaluate(known)[0], t.shape)
        return np.where(np.isnan(values), -math.inf, values)

    t, y = history.dense
    values = heights(t, y)
    best = int(values.argmax())
    time = float(t[best])
    height = float(values[best])
    if height == -math.inf:
        return math.nan, math.nan
    summits = _summits(values)
    left = t[np.maximum(summits - 1, 0)]
    right = t[np.minimum(summits + 1, len(t) - 1)]
    each = np.arange(len(summits))
    for _ in range(ROUNDS):
        grid = np.linspace(left, right, POINTS, axis=1)
        values = heights(grid.ravel(), history.at(grid.ravel())).reshape(grid.shape)
        if values.max() > height:
            time = float(grid.flat[values.argmax()])
            height = float(values.max())
        top = values.argmax(axis=1)
        left = grid[each, np.maximum(top - 1, 0)]
        right = grid[each, np.minimum(top + 1, POINTS - 1)]
    return time, height


@np.errstate(invalid="ignore")
def _summits(values: np.ndarray) -> np.ndarray:
    """The rows near which the maximum may lie. A summit may rise as far as its sides fall."""
    padded = np.pad(values, 1, mode="edge")
    lower = np.minimum(padded[:-2], padded[2:])
    higher = np.maximum(padded[:-2], padded[2:])
    hope = np.fmax(values, values + (values - lower))
    rows = np.flatnonzero((values >= higher) & (hope >= values.max()))
    return rows[np.argsort(-hope[rows], kind="stable")[:CANDIDATES]]
