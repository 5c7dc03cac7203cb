"""Random runs from start to end: check the request, make the runs, and hand them over."""

import secrets
from collections.abc import Iterable
from numbers import Integral

import numpy as np

from .._checks import memory
from ..errors import ModelError, brief, finite
from ..model import Model, check_model
from ..simulation._arguments import check_end, check_grid, check_limit, check_start
from ._constants import LOOSEST_TOLERANCE, MAX_EVENTS, TOLERANCE
from ._process import Process
from ._result import RandomRuns

METHODS = ("exact", "leap")
INTERVALS = 200  # between the times that are kept by default, which is enough for a plot
MEMORY_SHARE = 0.25  # of the machine's, for the result: to read a formula from it takes copies
SEED_BITS = 63  # of a seed that is drawn afresh, so that it fits in a column of integers


def stochastic(
    model: Model,
    t_end: float,
    *,
    size: float = 1,
    runs: int = 100,
    seed: int | None = None,
    times: Iterable[float] | float | None = None,
    t0: float = 0,
    method: str = "exact",
    tolerance: float = TOLERANCE,
    max_events: float = MAX_EVENTS,
) -> RandomRuns:
    """Random runs of a model in a finite population, on every core.

    A compartment with the value :math:`x` holds :math:`Nx` individuals, where :math:`N` is the
    size. A flow with the rate :math:`f(t, x)` moves one of them at a time, at the rate :math:`Nf`.
    As the size grows, the runs approach that of `simulate`.

    Args:
        model: A model with ``flows``. Its initial values are rounded to whole individuals.
        t_end: The end of every run. A pulse at this time fires.
        size: The individuals in one unit of a compartment: the population, if the model has shares.
        runs: How many runs to make.
        seed: A whole number. Run k depends only on it and on k. By default, a new one is drawn.
        times: The times at which to keep the state, just after any pulse. By default, 201 of them.
        t0: The start. The initial values hold just before it, so a pulse at this time fires too.
        method: "exact" draws every event. "leap" draws those of a short time together, which is
            approximate, and takes no longer in a larger population.
        tolerance: For "leap": the share of a compartment that may enter or leave it in one leap.
        max_events: The limit on the work of each run, in events or leaps.

    Returns:
        The runs. ``runs["I"]`` has a row for each run and a column for each time.

    Raises:
        ModelError: If the model has no flows, or an argument cannot be used.
        SolverError: If a rate is negative or drains an empty compartment, or a limit is passed.

    Examples:
        >>> flows = [(None, "I", "2*I"), ("I", None, "I")]
        >>> cases = eb.Model(flows=flows, initial={"I": 1}, infected={"I": "2*I"})
        >>> runs = eb.stochastic(cases, 6, runs=2000, seed=1)
        >>> print(f"{np.mean(runs.extinct < np.inf):.1f}")  # 1/R0 of the outbreaks fizzle out
        0.5
    """
    from ._job import Request, solve  # here, since Numba is slow to import

    check_model(model)
    process = Process(model)
    t_end = check_end(t_end, model.time_unit)
    t0 = check_start(t0, t_end, model.time_unit)
    size = check_limit(finite(size, "size"), "size")
    runs = _check_runs(runs)
    seed = _check_seed(seed)
    if times is None:
        times = np.unique(np.linspace(t0, t_end, INTERVALS + 1))
    grid = check_grid(times, t_end, t0, model.time_unit)
    _check_memory(runs, len(grid), len(model.compartments))
    method = _check_method(method)
    tolerance = _check_tolerance(tolerance) if method == "leap" else 0.0
    distinct, places = np.unique(np.clip(grid, t0, t_end), return_inverse=True)
    max_events = check_limit(max_events, "max_events")
    request = Request(model, t0, t_end, size, runs, seed, distinct, tolerance, max_events)
    counts, extinct = solve(request, process)
    if not np.array_equal(distinct, grid):
        counts = counts[:, :, places]
    return RandomRuns(model, grid, size, seed, method, t0, t_end, counts, extinct)


def _check_runs(runs: object) -> int:
    number = finite(runs, "runs")
    if number < 1 or not number.is_integer():
        raise ModelError(f"runs must be a whole number, 1 or more, but it is {number:g}.")
    return int(number)


def _check_seed(seed: object) -> int:
    if seed is None:
        return secrets.randbits(SEED_BITS)
    if not isinstance(seed, Integral) or int(seed) < 0:
        raise ModelError(f"seed must be a whole number, 0 or more, but it is {brief(seed)}.")
    return int(seed)


def _check_method(method: object) -> str:
    if str(method).lower() not in METHODS:
        raise ModelError(f"method={brief(method)} is unknown. Use 'exact' or 'leap'.")
    return str(method).lower()


def _check_tolerance(tolerance: object) -> float:
    number = finite(tolerance, "tolerance")
    if not 0 < number <= LOOSEST_TOLERANCE:
        raise ModelError(
            f"tolerance must be above 0 and at most {LOOSEST_TOLERANCE}, but it is {number:g}."
        )
    return number


def _check_memory(runs: int, times: int, compartments: int) -> None:
    needed = float(runs) * (times * compartments + 1) * np.dtype(float).itemsize
    limit = MEMORY_SHARE * memory()
    if needed > limit:
        raise ModelError(
            f"{runs:,} runs at {times:,} times would take {needed / 1e9:.3g} GB, and the limit is "
            f"{limit / 1e9:.3g} GB, a quarter of this machine's memory. Ask for fewer of either."
        )
