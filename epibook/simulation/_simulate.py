"""One accurate run of a model."""

import warnings
from collections.abc import Iterable

import numpy as np

from ..errors import SolverError
from ..model import (
    ANNOTATIONS,
    CONDITIONS,
    EQUATIONS,
    SCHEDULED_PULSES,
    TABLES,
    Consumer,
    Model,
    check_model,
)
from . import _tolerances as tol
from ._arguments import Settings, check_end, check_grid, check_start
from ._dense_output import History
from ._diagnostics import Diagnostics, Finding
from ._events import FALSE, Until
from ._integrate import arc_of, fires_at_start, integrate
from ._messages import WARNINGS
from ._problem import Dynamics
from ._run import Run
from ._schedule import Stop, stops

SIMULATE = Consumer("simulate", EQUATIONS | ANNOTATIONS | SCHEDULED_PULSES | CONDITIONS | TABLES)


def simulate(
    model: Model,
    t_end: float,
    *,
    t0: float = 0,
    times: Iterable[float] | None = None,
    until: str | None = None,
    rtol: float = tol.RTOL,
    method: str = "auto",
    max_step: float | None = None,
    max_steps: int = tol.MAX_STEPS,
) -> Run:
    """Solve :math:`x' = f(t, x)`, stopping at every pulse and every switch in time.

    Args:
        model: The model, with its initial values.
        t_end: The end of the run. A pulse at this time fires.
        t0: The start. The initial values hold just before it, so a pulse at this time fires too.
        times: Report exactly these times, each just after any pulse. By default the rows are
            close enough to plot, and a pulse time has two: before and after.
        until: A condition such as ``"I < 1e-6"``. The run ends when it first holds.
        rtol: The relative error allowed per step, in every compartment however small.
        method: "DOP853", "RK45", or for stiff models "Radau", "BDF" or "LSODA".
            "auto" starts with DOP853 and changes to LSODA if the model proves stiff.
        max_step: The longest step. Set it if a rate has a smooth spike in time that is
            narrower than a hundredth of the season or, without one, a thousandth of the run.
        max_steps: The limit on the solver's work.

    Returns:
        A `Run`, which gives any formula at its rows, or at any time.

    Raises:
        ModelError: If an argument cannot be used, or there would be too many pulses or switches.
        SolverError: If the solution blows up, a rate has no value, or ``max_steps`` runs out.

    Example:
        >>> halved = eb.Pulse({"x": "x/2"}, every=1)
        >>> run = eb.simulate(eb.Model({"x": "1"}, initial={"x": 0}, pulses=[halved]), 2)
        >>> round(run.before(2)["x"], 9), round(run.at(2)["x"], 9)
        (1.5, 0.75)
    """
    check_model(model)
    SIMULATE.accept(model)
    t_end = check_end(t_end, model.time_unit)
    t0 = check_start(t0, t_end, model.time_unit)
    grid = None if times is None else check_grid(times, t_end, t0, model.time_unit)
    terminal = None if until is None else Until(model, until, t_end)
    settings = Settings.of(
        model, t_end, rtol=rtol, method=method, max_step=max_step, max_steps=max_steps, t0=t0
    )
    schedule = stops(model, t_end, [terminal.tree] if terminal else [], t0)
    findings: list[Finding] = []
    try:
        history, stopped = solve(model, schedule, settings, findings, terminal)
    except SolverError as error:
        if error.cause == "stuck":  # the forced steps that led there mean nothing
            began = error.t - tol.RECOVERED_STEP * settings.rounding(error.t)
            findings = [finding for finding in findings if finding.t < began]
        raise
    finally:  # a warning may explain a failure that follows it
        for kind, k, t in findings:
            message = WARNINGS[kind]
            text = message.format(t, name=model.compartments[k], where=f"at t = {t:.6g}")
            warnings.warn(text, message.category, stacklevel=2)
    return Run(model, history, grid, stopped)


def solve(
    model: Model,
    schedule: list[Stop],
    settings: Settings,
    findings: list[Finding],
    until: Until | None = None,
) -> tuple[History, bool]:
    """The steps of a run, and whether ``until`` cut it short. It adds to the ``findings``."""
    y = np.array(list(model.start.values()))
    dynamics = Dynamics.of(model)
    history = History(model, settings.t_end, y, settings.t0)
    diagnostics = Diagnostics(model, dynamics, settings, y, findings)
    holds = until and until.at_stop.holds(settings.t0, y)
    if holds and not fires_at_start(dynamics, y, schedule, settings):  # pulses come first
        return history, True
    for step in integrate(dynamics, y, schedule, settings):
        if until and step.pulse is None:
            arc = arc_of(dynamics, y, step)
            found = until.within_step.first_change(arc, FALSE)
            if found is not None:
                state = arc.dense_output()
                if step.span[0] < found < step.span[1]:  # at a stop, the time may be the cause
                    diagnostics.check_crossing(until.within_step, found, state(found))
                diagnostics.check(step._replace(t=found, y=state(found)))
                history.add(found, state(found), state)
                return history, True
        y = step.y
        diagnostics.check(step)
        if step.settled:
            history.record(step)
            if until and until.at_stop.holds(step.t, y):
                return history, True
    return history, False
