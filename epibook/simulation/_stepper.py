"""SciPy's solvers, driven from one stop to the next under the `_tolerances`.

The methods are Dormand and Prince's explicit pairs (Hairer, Nørsett and Wanner, *Solving Ordinary
Differential Equations I*, 1993, sections II.5 and II.10), and for stiff models LSODA (Petzold,
SIAM J. Sci. Stat. Comput. 4, 1983), Radau and BDF. SciPy fixes a solver's absolute tolerance when
it is made, so a new solver is made whenever another tolerance is needed.
"""

import contextlib
import math
import threading
import warnings
from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import integrate

from ..errors import SolverError
from ..formula._intervals import Bounds
from . import _tolerances as tol
from ._arguments import Settings
from ._event_location import DenseOutput
from ._messages import failure
from ._problem import Dynamics
from ._stiffness import EXPLICIT, StepBudget
from ._underflow import Underflow

FIRST_STEP = 0.01  # of the fastest time scale: Hairer, Nørsett and Wanner, section II.4
SHORTEST_FIRST_STEP = 1e-9  # of the span, for a compartment that starts from almost nothing
FIRST_REVIEW = 8  # steps after which a compartment that started at zero has a size of its own
REVIEW_EVERY = 64  # steps between later reviews of the tolerances, each of which may cost a restart
STALE = (
    10  # a tolerance for roundoff is renewed at once when the roundoff has shrunk by this factor
)

# Before SciPy 1.17, LSODA keeps its state in globals. The filter of warnings is global too.
_ONE_AT_A_TIME = threading.RLock()


@dataclass(frozen=True)
class Line:
    """The straight line from (t, y) at a given slope, in place of a solver's interpolant."""

    t: float
    y: np.ndarray
    slope: np.ndarray

    def __call__(self, times: float | np.ndarray) -> np.ndarray:
        return (self.y + np.multiply.outer(times - self.t, self.slope)).T


class Step(NamedTuple):
    """A step of the solver, or a pulse, from the time ``start`` to the state ``y`` at ``t``."""

    start: float
    t: float
    y: np.ndarray
    #: Makes the state as a function of time within the step. Call it before the next is taken.
    dense_output: Callable[[], DenseOutput]
    #: The method that took the step, unless it was forced or is a pulse.
    method: str | None = None
    #: The rates read ``t`` within these bounds, just inside the stops on either side.
    span: Bounds = (-math.inf, math.inf)
    #: For a pulse, its place in ``model.pulses``.
    pulse: int | None = None
    #: True if it was cut short where a trigger's condition turned true.
    triggers: bool = False
    #: False if another pulse follows at the same instant.
    settled: bool = True

    @classmethod
    def of_pulse(cls, index: int, t: float, y: np.ndarray) -> "Step":
        return cls(t, t, y, lambda: Line(t, y, np.zeros(len(y))), pulse=index)


class Stepper:
    """Solves ``y' = rates(t, y)``, keeping its step size and its count of work across stops."""

    def __init__(self, dynamics: Dynamics, settings: Settings) -> None:
        self.dynamics = dynamics
        self.settings = settings
        self.budget = StepBudget(dynamics, settings)
        self.underflow = Underflow(dynamics.names, settings.t_end - settings.t0)
        self.h = 0.0
        self._cancelling = False  # whether any compartment has been within the roundoff of its rate

    def advance(self, t: float, y: np.ndarray, end: float) -> Generator[Step, None, None]:
        """Step from ``t`` to ``end``. Call it with NumPy's floating-point warnings off."""
        self._begin(t, y, end)
        while self.t < end:
            slope = np.array(self._f(self.t, self.y), dtype=float)
            if not _finite(slope) or self._forced > tol.MAX_FORCED:
                raise self._failure(slope)
            self.h = self.h or self._first_step(slope)
            # After a forced step DOP853 goes on, since it copes best with a broken rate.
            method = "DOP853" if self._forced else self.budget.method
            with contextlib.nullcontext() if method in EXPLICIT else _ONE_AT_A_TIME:
                stalled = yield from self._follow(method, slope)
            if stalled:
                yield self._force()

    def _begin(self, t: float, y: np.ndarray, end: float) -> None:
        self.t = t
        self.y = y
        self.end = end
        self._size = max(map(abs, y.tolist()))
        self._taken = 0
        self._forced = 0
        margin = min(tol.INSIDE * self.settings.rounding(end), (end - t) / 2)
        self._earliest = t + min(tol.INSIDE * self.settings.rounding(t), margin)
        self._latest = end - margin
        self._span = (self._earliest, self._latest)

    def _inside(self, t: float) -> float:
        return float(min(max(t, self._earliest), self._latest))

    def _rates(self, t: float, y: np.ndarray) -> ArrayLike:
        return self.dynamics.rates(self._inside(t), y.tolist())

    def _f(self, t: float, y: np.ndarray) -> ArrayLike:
        """The rates as a solver sees them. A run spends its time here, so it makes few calls."""
        if not self._earliest <= t <= self._latest:
            t = self._inside(t)
        slope = self.dynamics.rates(float(t), y.tolist())
        source = self.underflow.source
        return slope if source is None else source + slope

    def _first_step(self, slope: np.ndarray) -> float:
        span = self.end - self.t
        present = self.y != 0
        fastest = np.abs(slope[present] / self.y[present]).max(initial=0)
        return max(FIRST_STEP / max(fastest, 1 / span), SHORTEST_FIRST_STEP * span)

    def _follow(self, method: str, slope: np.ndarray) -> Generator[Step, None, bool]:
        """Take steps with one solver, until it must be renewed. True if it could take no more."""
        h = min(self.h, self.end - self.t, self.settings.max_step)
        allowed = self._roundoff(self.h) if self._forced or self._cancelling else None
        atol = self._atol(h, slope, allowed)
        provisional = self._forced > 0 or (atol is not None and bool(atol.any()))
        solver = self._solver(method, h, atol)
        chosen = self.budget.method
        first = self.h
        while self.t < self.end:
            if not _took_step(solver, method):
                return True
            start = self.t
            before = self.y
            self.t = float(solver.t)
            self.y = solver.y.copy()
            self.h = getattr(solver, "h_abs", self.t - start)  # SciPy does not promise that name
            is_short = self.t - start <= tol.RECOVERED_STEP * self.settings.rounding(start)
            if not is_short:
                self._forced = 0
            nudged = is_short and self._nudge(before)
            emptied = self.underflow.follow(self._rates, self.t, self.y)
            yield Step(start, self.t, self.y, solver.dense_output, method, self._span)
            self._taken += 1
            if self._taken > 1:  # a span's first step is free, so that pulses use up no steps
                self.budget.count(self._f, self.t, self.y, self.h)

            # An absolute tolerance suits only the state for which it was chosen. Looking costs a
            # call of the rates, and a restart costs several steps, so it is reviewed now and then.
            review = self._taken == FIRST_REVIEW or self._taken % REVIEW_EVERY == 0
            outdated = review and (provisional or self._roundoff(self.h).any())
            if allowed is not None and not outdated:
                outdated = self._is_stale(allowed, first)
            if emptied or nudged or outdated or self.budget.method != chosen:
                break
        return False

    def _nudge(self, before: np.ndarray) -> bool:
        """Whether compartments that stood still had to be helped over a switch. See `tol.NUDGE`."""
        switches = self.dynamics.switches
        still = self.y == before
        if not switches or not still.any():
            return False
        t = self._inside(self.t)
        ahead = self.y + still * tol.NUDGE * abs(self.y) * np.sign(self._rates(t, self.y))
        sides = np.array([switches.values(t, y.tolist()) for y in (self.y, ahead)], dtype=float)
        crosses = bool((abs(sides[1] - sides[0]) > 0).any())
        if crosses:
            self.y = ahead
        return crosses

    def _atol(self, h: float, slope: np.ndarray, allowed: np.ndarray | None) -> np.ndarray | None:
        """The absolute tolerances, if relative error has no meaning for some compartment.

        That is so within the ``allowed`` roundoff of its rate, and at zero.
        """
        y = self.y
        if y.all():
            return allowed
        # One that starts from zero is judged by where a step of Euler's method would take it.
        largest = np.abs(y).max() or 1.0
        likely = h * np.fmax(np.abs(slope), np.abs(self._f(self.t + h, y + h * slope)))
        likely = np.where(likely > 0, np.fmin(likely, largest), largest)
        at_zero = np.where(y == 0, tol.ATOL_AT_ZERO * self.settings.rtol * likely, 0.0)
        return at_zero if allowed is None else np.maximum(allowed, at_zero)

    def _is_stale(self, allowed: np.ndarray, h: float) -> bool:
        """Whether the roundoff allowed in steps of h has come to hide a compartment that shrank."""
        lenient = allowed > STALE * self.settings.rtol * np.abs(self.y)
        return bool(lenient.any() and (lenient & (allowed > STALE * self._roundoff(h))).any())

    def _roundoff(self, h: float) -> np.ndarray:
        if self.dynamics.absolute_terms is None:
            return np.zeros(len(self.y))
        found = roundoff(
            self.y, h, self.dynamics.absolute_terms(self._inside(self.t), self.y.tolist())
        )
        self._cancelling |= bool(found.any())
        return found

    def _solver(self, method: str, h: float, atol: np.ndarray | None) -> integrate.OdeSolver:
        settings = self.settings
        options: dict[str, object] = {"rtol": settings.rtol, "max_step": settings.max_step}
        options["atol"] = settings.atol if atol is None else np.maximum(settings.atol, atol)
        jacobian = self.dynamics.jacobian
        if method in EXPLICIT:
            options["first_step"] = h
        elif jacobian:
            options["jac"] = lambda t, y: jacobian(self._inside(t), y)
        return getattr(integrate, method)(self._f, self.t, self.y, self.end, **options)

    def _force(self) -> Step:
        """Cross a place where no step is small enough, with one tiny step of Heun's method."""
        t = self.t
        small = self.settings.rounding(t)
        h = min(tol.FORCED_STEP * small, self.end - t)
        # A compartment that is about to run dry does so now, or the step would take it below zero.
        drain = -np.array(self._f(t, self.y), dtype=float)
        y = np.where((self.y > 0) & (self.y < tol.EMPTYING * small * drain), 0.0, self.y)
        first = np.array(self._f(t, y), dtype=float)
        slope = (first + self._f(t + h, y + h * first)) / 2
        ahead = y + h * slope
        if not _finite(ahead):
            raise self._failure(ahead)
        self._forced += 1
        self.t = min(t + h, self.end)
        self.y = ahead
        self.h = tol.AFTER_FORCED * h
        return Step(t, self.t, ahead, lambda: Line(t, y, slope), span=self._span)

    def _failure(self, ahead: np.ndarray) -> SolverError:
        names = self.dynamics.names
        sizes = np.abs(self.y)
        if tol.blew_up(self._size, sizes.max()):
            return failure("blow_up", self.t, name=names[sizes.argmax()])
        broken = [name for name, x in zip(names, ahead, strict=True) if not np.isfinite(x)]
        if broken:
            return failure("bad_rate", self.t, name=", ".join(broken))
        return failure("stuck", self.t)


def roundoff(y: np.ndarray, h: float, absolute_terms: ArrayLike) -> np.ndarray:
    """The rounding error of a step of h, in compartments that are the difference of big terms."""
    turnover = h * np.array(absolute_terms, dtype=float)
    cancelled = np.isfinite(turnover) & (np.abs(y) < tol.CANCELLED * turnover)
    return np.where(cancelled, tol.ROUNDOFF * turnover, 0.0)


def _finite(values: np.ndarray) -> bool:
    """For a few values, this is quicker than NumPy."""
    return all(map(math.isfinite, values.tolist()))


def _took_step(solver: integrate.OdeSolver, method: str) -> bool:
    before = solver.t
    if method in EXPLICIT:
        solver.step()
    else:
        # SciPy's complaints end in our own error. It raises for a Jacobian that is not finite.
        with warnings.catch_warnings(), contextlib.suppress(ValueError):
            warnings.filterwarnings("ignore", module="scipy")  # and not another thread's warnings
            solver.step()
    return bool(solver.t > before and _finite(solver.y))
