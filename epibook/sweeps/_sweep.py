"""A sweep from start to end: check the request, solve it, and report."""

import math
import warnings
from collections.abc import Iterable, Mapping
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from ..model import (
    ANNOTATIONS,
    CONDITIONS,
    EQUATIONS,
    SCHEDULED_PULSES,
    TABLES,
    Consumer,
    Model,
    check_model,
    in_unit,
)
from ..simulation import _tolerances as tol
from ..simulation import check_end
from ..simulation._arguments import check_grid, check_limit, check_rtol, check_start
from . import _serial
from ._members import Members
from ._outcomes import Outcomes, Status
from ._request import Request, check_count, check_method, check_peaks
from ._result import Endings, Sweep

SWEEP = Consumer("A sweep", EQUATIONS | ANNOTATIONS | SCHEDULED_PULSES | CONDITIONS | TABLES)


def sweep(
    model: Model,
    t_end: float,
    values: Mapping[str, ArrayLike],
    times: Iterable[float] | float | None = None,
    peaks: Iterable[str] | str | None = None,
    rtol: float = tol.RTOL,
    *,
    t0: float = 0,
    method: str = "DOP853",
    max_step: float | None = None,
    max_steps: int = tol.MAX_STEPS,
    max_stiff: float = math.inf,
) -> Sweep:
    """Solve :math:`x' = f(t, x; p)` for many values of :math:`p`, on every core.

    Each member is the run ``simulate(model.replace(...), t_end)``, with the same rules for pulses
    and switches and the same accuracy. A member that is invalid or cannot be finished has NaN
    for its results and is marked in ``failed``; one `SweepWarning` says why.

    Args:
        model: The model. Whatever is not swept keeps its value.
        t_end: The end of every run. A pulse at this time fires.
        values: Arrays of parameters or initial values, by name. They broadcast as in NumPy:
            ``{"p": p[:, None], "tau": tau}`` is a grid, and arrays of one length are samples.
            So are the columns of a pandas DataFrame.
        times: Times at which to keep the state, for `Sweep.at` and `Sweep.before`.
        peaks: Formulas whose maximum to find, for `Sweep.peak`. ``"-I"`` finds the trough of I.
        rtol: The relative error allowed per step, in every compartment however small.
        t0: The start. The initial values hold just before it, so a pulse at this time fires too.
        method: "DOP853", or "RK45", which is faster if ``rtol`` is loose and stops are frequent.
        max_step: The longest step, as in `simulate`.
        max_steps: The limit on the solver's work for each member.
        max_stiff: How many members that are too stiff for ``method`` may be finished by a stiff
            method. That is done one by one, at the speed of `simulate`. Any others fail.

    Returns:
        A `Sweep`, whose arrays have the shape to which the values broadcast.

    Raises:
        ModelError: If an argument cannot be used, or the results would not fit in memory.

    Example:
        >>> decay = eb.Model({"x": "-k*x"}, {"k": 1}, {"x": 1})
        >>> eb.sweep(decay, 1, {"k": np.log([2, 4]), "x": [[1], [8]]})["x"].round(6).tolist()
        [[0.5, 0.25], [4.0, 2.0]]
    """
    check_model(model)
    SWEEP.accept(model)
    t_end = check_end(t_end, model.time_unit)
    t0 = check_start(t0, t_end, model.time_unit)
    members = Members(model, values)
    grid = np.empty(0) if times is None else check_grid(times, t_end, t0, model.time_unit)
    longest = in_unit(max_step, model.time_unit)
    request = Request(
        members=members,
        t0=t0,
        t_end=t_end,
        outputs=np.unique(grid),
        peaks=check_peaks(members, peaks),
        rtol=check_rtol(rtol),
        method=check_method(method),
        max_step=None if longest is None else check_limit(longest, "max_step"),
        max_steps=check_limit(max_steps, "max_steps"),
    )
    most_stiff = check_count(max_stiff, "max_stiff", members.size)
    outcomes = Outcomes(request)
    if _can_compile():
        from . import _batches

        _batches.solve(request, outcomes)
        _serial.solve(request, outcomes, outcomes.members(Status.STIFF)[:most_stiff])
    else:
        _serial.solve(request, outcomes, range(members.size))
    for warning in outcomes.warnings():
        warnings.warn(warning, stacklevel=2)
    failed = outcomes.status != Status.DONE.value
    endings = Endings(outcomes.ended_at, outcomes.status == Status.BLOW_UP.value)
    return Sweep(
        members, t_end, grid, request.peaks, outcomes.states, outcomes.peaks, failed, t0, endings
    )


@cache
def _can_compile() -> bool:
    """Whether compiled code can be made. If not, say so the first time."""
    try:
        import numba

        from . import _batches

        if not numba.config.DISABLE_JIT:
            _batches.load()
            return True
        reason = "NUMBA_DISABLE_JIT is set"
    except Exception as error:
        # The code generator uses undocumented names of Numba and SciPy, and a later version that
        # drops one may fail in any way.
        reason = f"Numba cannot be loaded or used ({type(error).__name__}: {error})"
    message = f"{reason}, so sweep loops over simulate. That is about a thousand times slower."
    warnings.warn(message, RuntimeWarning, stacklevel=3)
    return False
