"""SciPy's solvers, driven from one stop to the next under purely relative error control.

An absolute tolerance would let a compartment in a deep trough lose all its digits, so there is
none, but for two cases in which relative error has no meaning: a compartment that is exactly
zero, and one that is smaller than the rounding error of its own rate.
"""

import math
import warnings
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from scipy import integrate, optimize

from .errors import ModelError, SolverError, brief, finite
from .schedule import rounding

METHODS = ("auto", "DOP853", "RK45", "Radau", "BDF", "LSODA")
MAX_STEPS = 1_000_000
TINY = 1e-300
NOISE = 1000 * float(np.finfo(float).eps)  # the share of a step's turnover that may be rounding
WINDOW = 10_000  # steps over which the pace of a run is judged
_EXPLICIT = ("DOP853", "RK45")

Rates = Callable[[float, Any], Any]


def check_rtol(rtol: float) -> None:
    if not 1e-13 <= finite(rtol, "rtol") <= 0.1:
        raise ModelError(f"rtol must be between 1e-13 and 0.1, but it is {rtol:g}.")


def negative_floor(largest: Any) -> Any:
    """The level below which a compartment that has been this large is negative beyond rounding."""
    return -1e-11 * largest - 1e6 * TINY


class Step(NamedTuple):
    """The end of a step. ``curve()`` interpolates it, until the next step is taken."""

    t: float
    y: np.ndarray
    curve: Callable[[], Callable[[Any], np.ndarray]]


class Stepper:
    """Solves ``y' = rates(t, y)``, keeping its step size and its count of work across stops.

    ``gross`` gives the rates with every term counted as positive: the scale of their rounding.
    ``jacobian`` makes the function for the rates' derivatives, should a stiff method need it.
    """

    def __init__(
        self,
        rates: Rates,
        names: Sequence[str],
        t_end: float,
        *,
        rtol: float,
        atol: Any = TINY,
        method: str = "auto",
        max_step: float = math.inf,
        max_steps: float = MAX_STEPS,
        gross: Rates | None = None,
        jacobian: Callable[[], Rates] | None = None,
    ) -> None:
        spelled = {name.lower(): name for name in METHODS}.get(str(method).lower())
        if spelled is None:
            raise ModelError(f"method={brief(method)} is unknown. Use one of {', '.join(METHODS)}.")
        check_rtol(rtol)
        self.rates, self.gross, self.names, self.t_end = rates, gross, names, t_end
        self.rtol, self.atol, self.max_step, self.max_steps = rtol, atol, max_step, max_steps
        self.automatic = spelled == "auto"
        self.method = "DOP853" if self.automatic else spelled
        self.jacobian, self.h = jacobian and cache(jacobian), 0.0
        self._steps, self._window_start, self._noisy = 0, 0.0, False

    def advance(self, t: float, y: np.ndarray, end: float) -> Iterator[Step]:
        """Step from ``t`` to ``end``. Call it with NumPy's floating-point warnings off."""
        # The rates are read just inside the span, so a switch at either end is never seen.
        margin = min(2 * rounding(end, self.t_end), (end - t) / 2)
        low, high, rates = t + min(2 * rounding(t, self.t_end), margin), end - margin, self.rates

        def f(t: float, y: np.ndarray) -> Any:
            return rates(float(low if t < low else high if t > high else t), y.tolist())

        size, forced, taken = float(np.abs(y).max()), 0, 0
        while t < end:
            if not np.isfinite(slope := np.array(f(t, y), dtype=float)).all() or forced > 100:
                raise self._failure(t, y, slope, size)
            if not self.h:
                pace = np.abs(slope[y != 0] / y[y != 0]).max(initial=0)
                self.h = max(0.01 / max(pace, 1 / (end - t)), 1e-9 * (end - t))
            solver = self._solver(f, t, y, end, slope, rescue=forced > 0)
            while t < end and self._try(solver):
                if solver.t - t > 1e4 * rounding(t, self.t_end):
                    forced = 0
                self.h = getattr(solver, "h_abs", solver.t - t)
                t, y = float(solver.t), solver.y.copy()
                yield Step(t, y, solver.dense_output)
                taken += 1
                if (taken > 1 and self._count(f, t, y)) or (
                    (taken == 8 or taken % 64 == 0)
                    and (self._provisional or self._noise(t, y).any())
                ):
                    break
            else:
                if t < end:  # no step is small enough, as at a switch that depends on the state
                    h, forced = min(rounding(t, self.t_end) / 10, end - t), forced + 1
                    slope = np.array(f(t, y))
                    ahead = y + h * (slope + f(t + h, y + h * slope)) / 2
                    if not np.isfinite(ahead).all():
                        raise self._failure(t, y, ahead, size)
                    line = _line(t, y, h, ahead)
                    t, y, self.h = min(t + h, end), ahead, 100 * h
                    yield Step(t, y, line)

    def _solver(
        self, f: Rates, t: float, y: Any, end: float, slope: np.ndarray, rescue: bool
    ) -> Any:
        h = min(self.h, end - t, self.max_step)
        floor = self._noise(t, y) if rescue or self._noisy else np.zeros(len(y))
        if not y.all():  # guess each zero's size after one step, and allow a sliver of that
            guess = h * np.fmax(np.abs(slope), np.abs(f(t + h, y + h * slope)))
            guess = np.where(guess > 0, np.fmin(guess, 1e300), np.abs(y).max() or 1.0)
            guess = np.minimum(guess, np.abs(y).max() or 1.0)
            floor = np.where(y == 0, np.maximum(floor, 1e-6 * self.rtol * guess), floor)
        self._provisional = rescue or bool(floor.any())
        method = "DOP853" if rescue else self.method  # it copes best with a broken rate
        options = {"rtol": self.rtol, "atol": np.maximum(self.atol, floor)}
        if method in _EXPLICIT:
            options["first_step"] = h
        elif self.jacobian:
            exact, start = self.jacobian(), t + min(2 * rounding(t, self.t_end), h / 2)
            options["jac"] = lambda t, y: exact(max(t, start), y)
        return getattr(integrate, method)(f, t, y, end, max_step=self.max_step, **options)

    def _try(self, solver: Any) -> bool:
        before = solver.t
        if self.method in _EXPLICIT:
            solver.step()
        else:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # SciPy's complaints end in our own error
                try:
                    solver.step()
                except ValueError:  # a Jacobian that is not finite
                    return False
        return bool(solver.t > before and np.isfinite(solver.y).all())

    def _noise(self, t: float, y: np.ndarray) -> np.ndarray:
        """The rounding error of a step, for compartments that are the difference of big terms."""
        turnover = self.h * np.array(self.gross(t, y.tolist()) if self.gross else 0 * y)
        lost = np.isfinite(turnover) & (np.abs(y) < 0.01 * turnover)
        self._noisy |= bool(lost.any())
        return np.where(lost, NOISE * turnover, 0.0)

    def _count(self, f: Rates, t: float, y: np.ndarray) -> bool:
        """Count a step and refuse hopeless runs. True if the method has just been changed."""
        self._steps += 1
        explicit, left = self.method in _EXPLICIT, self.t_end - t
        if explicit and self._steps % 500 == 0 and left > 5000 * self.h:
            jacobian = optimize.approx_fprime(y, lambda x: f(t, x), 1e-7 * np.abs(y) + 1e-100)
            fastest = np.abs(np.linalg.eigvals(np.nan_to_num(np.atleast_2d(jacobian)))).max()
            # Following the solution takes steps under 0.5/fastest; stability alone allows more.
            if 1.5 < fastest * self.h < 20:
                if self.automatic:
                    self.method = "LSODA"
                    return True
                if left > self.max_steps * self.h:
                    raise SolverError(
                        f"The model is stiff near t = {t:.6g}: its fastest rate, {fastest:.2g}, "
                        f"holds {self.method} to tiny steps. Use method='LSODA'."
                    )
        hopeless = self._steps > self.max_steps
        if self._steps % WINDOW == 0:
            slow = left * WINDOW > 10 * self.max_steps * (t - self._window_start)
            hopeless |= slow and (explicit or self._steps > 3 * WINDOW)
            self._window_start = t
        if hopeless:
            raise SolverError(
                f"The run needs more than the limit of {self.max_steps:,.0f} solver steps: it is "
                f"at t = {t:.6g} of {self.t_end:g}. If a rate flips back and forth with the state, "
                "smooth the switch with tanh. If the model is stiff, use method='LSODA'. "
                "Otherwise shorten the run or raise max_steps=."
            )
        return False

    def _failure(self, t: float, y: np.ndarray, ahead: np.ndarray, size: float) -> SolverError:
        if np.abs(y).max() > min(1e4 * (size or 1.0), 1e150):
            return SolverError(
                f"{self.names[int(np.abs(y).argmax())]} blows up near t = {t:.6g}: it grows beyond "
                "what can be followed. Check the signs in its rate, or end the run earlier."
            )
        if bad := [self.names[int(k)] for k in np.flatnonzero(~np.isfinite(ahead))]:
            return SolverError(
                f"The rate of {', '.join(bad)} has no finite value at t = {t:.6g}. Look for a "
                "division by zero, or the log, root or power of a negative number."
            )
        return SolverError(
            f"The solver is stuck at t = {t:.6g}: a rate is unbounded there, or flips back and "
            "forth with the state. Smooth such a switch with tanh, or stop at it with until=."
        )


def _line(t: float, y: np.ndarray, h: float, ahead: np.ndarray) -> Callable[[], Any]:
    return lambda: lambda at: (y + np.multiply.outer((at - t) / h, ahead - y)).T
