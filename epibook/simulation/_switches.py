"""The times at which a model's rates switch, found by interval arithmetic.

A *switching function* has whole numbers as values, like ``t % 25 < 0.1`` or ``floor(t/7)``, and the
rates are smooth while each keeps its value. Here are those that read the time alone. Their bounds
over a span prove that it holds no switch; any other span is cut up and examined again. So no
window is too short to be found, as it would be for a grid of sample times. This is the branch and
bound of Snyder, *Interval analysis for computer graphics* (SIGGRAPH 1992), section 3.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from ..errors import ModelError
from ..formula import Expr, Node, System
from ..formula._intervals import Bounds
from ._tolerances import MAX_SWITCHES

MAX_SHARED_SPANS = 10_000  # held at once for several runs
CUTS = 16  # enough for NumPy's overhead not to count
GRID = 3 * MAX_SWITCHES  # times: where switches are dense, about half of the gaps show one
ROUNDS = 14  # 16**14 spans resolve the run to the last bit of its length


def switch_times(
    system: System, watched: Sequence[Expr], constants: Mapping[str, float], t_end: float
) -> np.ndarray:
    """The times in [0, t_end] at which any of the ``watched`` functions changes its value."""
    values = {name: np.full(1, x) for name, x in constants.items()}
    return switches_of_runs(system, watched, values, 1, t_end)[1]


def switches_of_runs(
    system: System,
    watched: Sequence[Expr],
    constants: Mapping[str, np.ndarray],
    runs: int,
    t_end: float,
    t0: float = 0.0,
) -> tuple[np.ndarray, np.ndarray]:
    """The run and the time of every switch, in that order, given one constant for each run.

    Runs that together switch too often to examine at once are refused: pass fewer at a time.
    """
    if not watched:
        return np.empty(0, int), np.empty(0)
    program = system.program(watched)
    used = program.inputs - {"t"}

    def bounds(run: np.ndarray, start: np.ndarray, end: np.ndarray) -> list[Bounds]:
        known = {name: (constants[name][run, None],) * 2 for name in used}
        return program.enclose(known | {"t": (start, end)})

    def may_change(run: np.ndarray, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        return np.any([low < high for low, high in bounds(run, start, end)], axis=0)

    def does_change(run: np.ndarray, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        ends = zip(bounds(run, start, start), bounds(run, end, end), strict=True)
        return np.any([(a[0] < b[0]) | (a[0] > b[0]) for a, b in ends], axis=0)

    def surely_too_many() -> bool:
        """A grid of times gives a lower bound on their number, far sooner than the search does."""
        known = {name: constants[name] for name in used}
        values = program.evaluate(known | {"t": np.linspace(t0, t_end, GRID)})
        changes = np.any([(x[1:] < x[:-1]) | (x[1:] > x[:-1]) for x in values], axis=0)
        return bool(np.count_nonzero(changes) > MAX_SWITCHES)

    test = may_change
    run = np.arange(runs)
    start = np.full(runs, t0, float)
    end = np.full(runs, t_end, float)
    for _ in range(ROUNDS):
        edges = np.linspace(start, end, CUTS + 1, axis=1)
        start, end = edges[:, :-1], edges[:, 1:]
        keep = (start < end) & test(run, start, end)
        if runs == 1 and keep.size == keep.sum() == CUTS**3 and surely_too_many():
            raise too_many_switches(t_end)
        if runs == 1 and keep.sum() > MAX_SWITCHES:
            test = does_change  # bounds cannot settle f(t) < f(t), so compare the ends of each span
            keep &= test(run, start, end)
        run = run[keep.nonzero()[0]]
        start, end = start[keep], end[keep]
        if len(run) > (MAX_SWITCHES if runs == 1 else MAX_SHARED_SPANS):
            raise too_many_switches(t_end)
    return run, end


def fewest_switches(
    system: System,
    watched: Sequence[Expr],
    constants: Mapping[str, np.ndarray],
    t_end: float,
    t0: float,
) -> np.ndarray:
    """For each run, a lower bound that costs no search.

    The floor of something continuous, as in ``t % 7``, takes every whole value between its ends.
    """
    fewest = np.zeros(1)
    for function in watched:
        assert isinstance(function, Node)
        if not system.switching_functions(function.args) and not system.tables(function.args):
            program = system.program([function])
            first, last = (program.evaluate({**constants, "t": t})[0] for t in (t0, t_end))
            with np.errstate(invalid="ignore"):
                fewest = np.fmax(fewest, np.where(np.isfinite(last - first), abs(last - first), 0))
    return fewest


def too_many_switches(t_end: float) -> ModelError:
    return ModelError(
        f"The rates switch more than {MAX_SWITCHES:,} times before t = {t_end:g}, "
        "which is the limit. Shorten the run, or use the rates' averages."
    )
