"""One accurate run of a model."""

import math
import warnings
from collections.abc import Callable, Sequence
from importlib import import_module
from typing import Any

import numpy as np

from .errors import ModelError, NegativeWarning, SolverError, brief, finite
from .formula import CONDITIONS, Expr, Node, evaluate
from .model import Model
from .run import History, Run
from .schedule import check_run, check_times, rounding, stops
from .stepper import MAX_STEPS, Stepper, negative_floor


def simulate(
    model: Model,
    t_end: float,
    *,
    times: Sequence[float] | np.ndarray | None = None,
    until: str | None = None,
    rtol: float = 1e-10,
    method: str = "auto",
    max_step: float | None = None,
    max_steps: int = MAX_STEPS,
) -> Run:
    """Solve :math:`x' = f(t, x)` from t = 0, stopping at every pulse and every switch in time.

    Args:
        model: The model, with its initial values.
        t_end: The end of the run. A pulse at this time fires.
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
    t_end = check_run(model, t_end)
    system, constants = model.system, model.constants
    grid = None if times is None else np.atleast_1d(check_times(times, t_end))
    if grid is not None and grid.ndim > 1:
        raise ModelError(f"times must be a flat list, but its shape is {grid.shape}.")
    ending = [] if until is None else [_stop_condition(model, until)]
    stepper = Stepper(
        system.function(system.rates, constants), system.states, t_end, rtol=rtol, method=method,
        max_step=_longest_step(model, t_end, max_step), max_steps=finite(max_steps, "max_steps"),
        gross=system.function([gross_rate(rate) for rate in system.rates], constants),
        jacobian=lambda: import_module(".symbolic", __package__).jacobian_function(model),
    )  # fmt: skip
    jumps = [
        system.function([jump.values.get(name, name) for name in system.states], constants)
        for jump in system.jumps
    ]

    def ended(t: Any, y: np.ndarray) -> Any:
        values = {**constants, **dict(zip(system.states, y, strict=True)), "t": t}
        return np.broadcast_to(system.evaluate(ending, values)[0], np.shape(t)) != 0

    t, y = 0.0, np.array(list(model.start.values()))
    history, signs = History(model, t_end, y), _SignWatch(model, y)

    def finish(stopped: bool) -> Run:
        return Run(model, history, grid, stopped)

    with np.errstate(all="ignore"):
        for stop in stops(model, t_end, ending):
            for step in stepper.advance(t, y, stop.time):
                curve = step.curve() if ending or stepper.method != "DOP853" else None
                if ending and curve and (found := _first(ended, curve, t, step.t)) is not None:
                    signs.check(t, found, curve(found), step.curve)
                    history.add(found, curve(found), curve)
                    return finish(True)
                signs.check(t, step.t, step.y, step.curve)
                t, y = step.t, step.y
                history.add(t, y, curve)
            if ending and t == 0 and ended(t, y):
                return finish(True)
            if stop.pulses:
                for index in stop.pulses:
                    y = np.array(jumps[index](t, y.tolist()), dtype=float)
                    if not np.isfinite(y).all():
                        raise SolverError(
                            f"The pulse at t = {t:.6g} leaves "
                            f"{system.states[np.isfinite(y).argmin()]} without a finite value. "
                            "Look for a division by zero in its formula."
                        )
                    signs.check(t, t, y, None)
                history.add(t, y, None)
                if ending and ended(t, y):
                    return finish(True)
    return finish(False)


def _stop_condition(model: Model, until: str) -> Expr:
    tree = model.system.parse(until, "until")
    inner = model.system.derived.get(tree) if isinstance(tree, str) else tree
    if not isinstance(inner, Node) or inner.op not in CONDITIONS or inner.op == "==":
        raise ModelError(
            f"until must be an inequality, such as 'I < 0.001', but it is {brief(until)}. "
            "(A solver steps over the instant at which two values are equal.)"
        )
    return tree


def _longest_step(model: Model, t_end: float, given: float | None) -> float:
    """While nothing moves, steps would grow until they leapt over a change in the forcing."""
    if given is not None:
        if given != math.inf and finite(given, "max_step") <= 0:
            raise ModelError(f"max_step must be positive, but it is {given:g}.")
        return given
    system = model.system
    if not (t_end and any(map(system.flows, system.rates))):
        return math.inf
    if system.season is None:
        return t_end / 100
    return float(evaluate(system.season, model.constants)) / 8


def gross_rate(tree: Expr) -> Expr:
    """A formula with no cancellation between its terms."""
    match tree:
        case Node("+" | "*" as op, args):
            return Node(op, tuple(map(gross_rate, args)))
        case Node("neg", (arg,)):
            return gross_rate(arg)
        case Node("/", (top, bottom)):
            return Node("/", (gross_rate(top), Node("abs", (bottom,))))
    return Node("abs", (tree,))


def _first(test: Callable[..., Any], curve: Any, start: float, end: float) -> float | None:
    """The first time in (start, end] at which ``test(t, curve(t))`` is true, if any."""
    found = None
    for _ in range(12):
        times = np.linspace(start, end, 33)
        if not (true := test(times[1:], curve(times[1:]))).any():
            break
        start, end = times[true.argmax() : true.argmax() + 2]
        found = float(end)
        if end - start < rounding(end, 0) / 100:
            break
    return found


class _SignWatch:
    """Warns, once for each compartment, when it turns negative by more than rounding."""

    def __init__(self, model: Model, y: np.ndarray) -> None:
        self.names, self.largest = model.compartments, np.abs(y)
        self.watched = np.array([name not in model.signed for name in self.names])
        self.check(0.0, 0.0, y, None)

    def check(self, start: float, end: float, y: np.ndarray, curve: Any) -> None:
        self.largest = np.maximum(self.largest, y)
        if y.min() >= 0:
            return
        for k in np.flatnonzero(self.watched & (y < negative_floor(self.largest))):
            self.watched[k] = False
            when = curve and _first(lambda _, x, k=k: x[k] < 0, curve(), start, end)
            warnings.warn(
                f"{self.names[k]} turns negative at t = {when or end:.6g}. Nothing is clipped: "
                "check the rate or pulse that drains it, or list it in signed= if this is meant.",
                NegativeWarning,
                stacklevel=3,
            )
