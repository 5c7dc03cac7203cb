"""One accurate run of a model."""

import warnings
from collections.abc import Iterable

import numpy as np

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
from . import _tolerances as rules
from ._dense_output import History
from ._diagnostics import Report, Watch
from ._event_location import Ending
from ._integrate import march
from ._messages import DOUBTS
from ._problem import Dynamics, Settings, check_end, check_grid, check_start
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
    rtol: float = rules.RTOL,
    method: str = "auto",
    max_step: float | None = None,
    max_steps: int = rules.MAX_STEPS,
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
    """
    check_model(model)
    SIMULATE.accept(model)
    t_end = check_end(t_end, model.time_unit)
    t0 = check_start(t0, t_end, model.time_unit)
    grid = None if times is None else check_grid(times, t_end, t0, model.time_unit)
    ending = None if until is None else Ending(model, until, t_end)
    settings = Settings.of(
        model, t_end, rtol=rtol, method=method, max_step=max_step, max_steps=max_steps, t0=t0
    )
    schedule = stops(model, t_end, [ending.tree] if ending else [], t0)
    doubts: list[tuple[str, int, float]] = []
    try:
        history, stopped = solve(model, schedule, settings, lambda *x: doubts.append(x), ending)
    finally:  # a doubt may explain a failure that follows it
        for doubt, k, t in doubts:
            category, event, advice = DOUBTS[doubt]
            message = f"{model.compartments[k]} {event} at t = {t:.6g}. {advice}"
            warnings.warn(message, category, stacklevel=2)
    return Run(model, history, grid, stopped)


def solve(
    model: Model,
    schedule: list[Stop],
    settings: Settings,
    report: Report,
    ending: Ending | None = None,
) -> tuple[History, bool]:
    """The steps of a run, and whether ``ending`` cut it short."""
    y = np.array(list(model.start.values()))
    dynamics = Dynamics.of(model)
    history = History(model, settings.t_end, y, settings.t0)
    watch = Watch(model, dynamics, settings.t0, y, report)
    if ending and ending.at_stop.holds(settings.t0, y):
        return history, True
    for step in march(dynamics, y, schedule, settings):
        if ending and step.pulse is None:
            curve = step.curve()
            found = ending.first(curve, step.start, step.t)
            if found is not None:
                watch.check(step._replace(t=found, y=curve(found)))
                history.add(found, curve(found), curve)
                return history, True
        watch.check(step)
        if step.settled:
            history.record(step)
            if ending and ending.at_stop.holds(step.t, step.y):
                return history, True
    return history, False
