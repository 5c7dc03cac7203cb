"""Periodic orbits by shooting: Newton's method on the period map.

It works on :math:`\\log(P(x)/x)` where it can: a deep trough makes that nearly linear, and a
vanishing infection is not one of its roots. Steps are damped by the natural monotonicity test of
Deuflhard, *Newton Methods for Nonlinear Problems* (2004), section 3.3.

Where the map stretches and folds, damped steps come to rest where the residual is least but not
zero. The iteration of Davidchack and Lai (Phys. Rev. E 60, 1999) gets past those places: it follows
the residual itself while that is large, and turns into Newton's method as it shrinks.
"""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from numbers import Integral
from typing import NamedTuple

import numpy as np

from .._progress import counting_steps
from ..errors import ModelError, SolverError, brief
from ..model import Model
from ..simulation import _tolerances as tol
from ._conservation import ConservationLaws, Residual
from ._contract import check_analysable
from ._period_map import RTOL, PeriodMap, Trajectory, common_period
from ._results import MARGIN, Orbit
from ._samples import describe, initial_state, mask_of, scales
from ._variational import TOLERANCE, Monodromy

MAX_PERIODS = 1000
WARM_UPS = (0, 2, 8, 32)  # further periods to run before each try
REPEATS = 1e-6  # relative: a state this close to the first is a repeat of it
STUCK = 1e-3  # relative: a run this close to an unwanted orbit will not leave it soon
STEP_OFF = 0.1  # relative: how far it is then moved

LONGEST_STEP = 3.0  # in logarithms, or in units of a compartment's size
HALVINGS = 7  # of a step, before it is given up
CLOSE = 1e-7  # a step this short leaves an error of about its square
ROOT_RESIDUAL = 1e-5  # the largest at a root: a very unstable orbit magnifies the last step
EMPTIED = 1e-9  # of its value: a compartment that one step cuts below this is zero
SINGULAR = 1e-15  # of the largest singular value: smaller ones are rounding

# While the residual is large, a rough period map gives as good a step in a third of the time.
LARGE = 1e-2
ROUGH_RTOL = 1e-5
ROUGH_JACOBIAN = 1e-2


def periodic_orbit(model: Model, periods: int = 1) -> Orbit:
    """Solve :math:`P(x) = x`, where :math:`P` carries a state through ``periods`` common periods.

    The model must have a season or repeating pulses. Its initial state is the guess, read as the
    state just after any pulse at t = 0, and fixes any conserved total. Newton's method finds
    unstable orbits as well as stable ones; if it fails, it is tried again further along the run.
    A model can have several orbits, and other guesses may find others.

    An orbit that has lost an infection present in the guess is returned only if it is stable.
    For the disease-free orbit, stable or not, use `disease_free`.

    Args:
        model: A seasonal or pulsed model.
        periods: 2 for an orbit that repeats only every second period, and so on.

    Returns:
        The orbit, with its state, its multipliers and a run through one period.

    Raises:
        ModelError: If the model has no period.
        SolverError: If no orbit is found, or only one that repeats sooner than asked.

    Example:
        >>> dose = eb.Pulse({"x": "x + 1"}, every="log(2)")
        >>> eb.periodic_orbit(eb.Model({"x": "-x"}, initial={"x": 1}, pulses=[dose]))
        Orbit(period 0.6931471806, x=2, stable)
    """
    check_analysable(model)
    if not isinstance(periods, Integral) or not 1 <= periods <= MAX_PERIODS:
        raise ModelError(
            f"periods must be a whole number from 1 to {MAX_PERIODS}, not {brief(periods)}."
        )
    period = common_period(model)
    if period is None:
        raise ModelError(
            "The model has no season and no pulses, so nothing sets a period. "
            "Use equilibria(model) for its steady states, or simulate it to see a cycle."
        )
    with counting_steps("periodic_orbit"):
        return _find(model, period, periods)


def _find(model: Model, period: float, periods: int) -> Orbit:
    period_map = PeriodMap(model, periods * period)
    shooting = Shooting(period_map)
    laws = shooting.laws
    watched = mask_of(model, model.infected or model.compartments) & ~mask_of(model, model.signed)
    problem = f"Newton's method found no orbit of period {period_map.period:g}"
    x = initial_state(model)
    if not x.all():
        x = period_map(x)  # to fill the compartments that start empty
    for warm_up in WARM_UPS:
        for _ in range(warm_up):
            x = period_map(x)
        strategies = [IN_LOGARITHMS, PLAIN] if warm_up else [IN_LOGARITHMS, PLAIN, DAVIDCHACK_LAI]
        for root in shooting.roots(x, strategies):
            state = np.where(mask_of(model, laws.counters), initial_state(model), root.x)
            multipliers = laws.eigenvalues(root.monodromy, state)
            orbit = Orbit(period_map, state, multipliers, laws.counters)
            # The disease-free orbit draws Newton's method even where no run would go to it.
            lost_infection = (watched & (state == 0) & (x != 0)).any()
            if lost_infection and not orbit.stable:
                continue
            sooner = _repeats_after(model, period, periods, state, laws.active)
            if not sooner:
                return orbit
            problem = f"The only orbit found repeats after {sooner:g}, not just {orbit.period:g},"
            if np.allclose(x, state, rtol=STUCK, atol=0):
                x = _step_off(root, laws.active)
            break
    raise SolverError(
        f"{problem} from {describe(model, initial_state(model))}. Simulate the model to see "
        "whether it settles and with what period. Then change periods=, or start nearer with "
        "model.replace(**run.final)."
    )


def _repeats_after(
    model: Model, period: float, periods: int, state: np.ndarray, active: list[int]
) -> float:
    """The time after which an orbit repeats, if that is sooner than asked for; otherwise 0."""
    if periods == 1:
        return 0.0
    period_map = PeriodMap(model, period)
    x = state
    for count in range(1, periods // 2 + 1):
        x = period_map(x)
        if np.allclose(x[active], state[active], rtol=REPEATS, atol=0):
            return count * period
    return 0.0


def _step_off(root: "FixedPoint", active: list[int]) -> np.ndarray:
    """A state beside an orbit, in the direction in which that is least stable."""
    multipliers, vectors = np.linalg.eig(root.monodromy)
    direction = vectors[:, np.abs(multipliers).argmax()].real
    x = root.x.copy()
    x[active] += STEP_OFF * direction / np.abs(direction / scales(root.x)[active]).max()
    return x


class Strategy(NamedTuple):
    logarithms: bool
    follows_residual: bool
    max_steps: int


IN_LOGARITHMS = Strategy(logarithms=True, follows_residual=False, max_steps=40)
#: This one can also find an orbit on which a compartment of the guess is empty.
PLAIN = Strategy(logarithms=False, follows_residual=False, max_steps=40)
DAVIDCHACK_LAI = Strategy(logarithms=True, follows_residual=True, max_steps=100)


class FixedPoint(NamedTuple):
    x: np.ndarray
    #: :math:`P'(x)` among the active compartments.
    monodromy: np.ndarray


class Shooting:
    """Solves :math:`P(x) = x`, with every conserved total at its initial value."""

    def __init__(self, period_map: PeriodMap) -> None:
        self._period_map = period_map
        self.laws = ConservationLaws(period_map.model)
        self._monodromy = Monodromy(period_map.model, self.laws.active)

    def roots(self, x: np.ndarray, strategies: Iterable[Strategy]) -> Iterator[FixedPoint]:
        """The root that each strategy finds from a guess, if it finds one."""
        first = self._trajectory(x, RTOL)
        if first is None:
            return
        for strategy in strategies:
            root = None
            with np.errstate(all="ignore"), suppress(SolverError, np.linalg.LinAlgError):
                root = self._iterate(first, strategy)
            if root is not None:
                yield FixedPoint(root, self._monodromy(self._period_map.trajectory(root)))

    def _iterate(self, trajectory: Trajectory, strategy: Strategy) -> np.ndarray | None:
        model = self._period_map.model
        signed = mask_of(model, model.signed) | (trajectory.start < 0)
        rough = False  # the first trajectory must be accurate, to find the neutral sums
        for _ in range(strategy.max_steps):
            monodromy = self._jacobian(trajectory, rough)
            step = _NewtonStep(trajectory, monodromy, self.laws, signed, strategy)
            if rough and step.residual < LARGE:
                trajectory = self._period_map.trajectory(trajectory.start)
                rough = False
                continue
            if step.length < CLOSE and not rough:
                return step.state(1.0) if step.proves_a_root() else None
            rough = step.residual >= LARGE
            following = self._damped(step, ROUGH_RTOL if rough else RTOL, strategy)
            if following is None:
                return None
            trajectory = following
        return None

    def _jacobian(self, trajectory: Trajectory, rough: bool) -> np.ndarray:
        matrix = self._monodromy(trajectory, ROUGH_JACOBIAN if rough else TOLERANCE)
        if not rough:
            change = (trajectory.end - trajectory.start)[self.laws.active]
            residual = Residual(change, matrix - np.eye(len(matrix)), periodic=True)
            self.laws.add_neutral_sums(trajectory.start, residual)
        return matrix

    def _damped(self, step: "_NewtonStep", rtol: float, strategy: Strategy) -> Trajectory | None:
        """The trajectory from the furthest point along the step that the strategy accepts."""
        damping = LONGEST_STEP / max(step.length, LONGEST_STEP)
        for _ in range(HALVINGS):
            trajectory = self._trajectory(step.state(damping), rtol)
            if trajectory and (strategy.follows_residual or step.is_improved_by(trajectory)):
                return trajectory
            damping /= 2
        return None

    def _trajectory(self, x: np.ndarray, rtol: float) -> Trajectory | None:
        """None if it cannot be followed, as through a trough below the smallest float."""
        with suppress(SolverError):
            return self._period_map.trajectory(x, rtol)
        return None


class _NewtonStep:
    """The Newton step from a trajectory's start, in logarithms or in relative units."""

    def __init__(
        self,
        trajectory: Trajectory,
        monodromy: np.ndarray,
        laws: ConservationLaws,
        signed: np.ndarray,
        strategy: Strategy,
    ) -> None:
        active = laws.active
        self._path = trajectory.history.y
        self._active = active
        self._signed = signed[active]
        x = self._path[active, 0]
        end = trajectory.end[active]
        self._logged = strategy.logarithms & ~self._signed & (x > 0) & (end > 0)
        self._live = (x != 0) | (end != 0)
        reach = np.where(self._signed, np.abs(self._path[active]).max(axis=1), np.fmax(x, end))
        self._size = scales(np.where(self._logged, x, reach))
        self._totals = laws.totals / (np.abs(laws.totals) @ self._size)[:, None]
        self._wanted = self._totals @ initial_state(trajectory.history.model)[active]

        residuals = self._residuals(trajectory)
        self.residual = float(np.abs(residuals).max(initial=0))
        end_size = np.where(self._logged, end, self._size)
        shift = self.residual if strategy.follows_residual and self.residual >= LARGE else 0.0
        jacobian = monodromy * self._size / end_size[:, None] - (1 + shift) * np.eye(len(x))
        self._jacobian = np.vstack([jacobian[self._live], self._totals * self._size])[:, self._live]
        # With the totals' rows there are more equations than unknowns, but they are consistent.
        self._inverse = np.linalg.pinv(self._jacobian, rtol=SINGULAR)
        self._step = np.zeros(len(x))
        self._step[self._live] = -self._inverse @ residuals
        self.length = float(np.abs(self._step).max(initial=0))

    def _residuals(self, trajectory: Trajectory) -> np.ndarray:
        x = trajectory.start[self._active]
        end = trajectory.end[self._active]
        residual = np.where(self._logged, np.log(end / x), (end - x) / self._size)
        return np.append(residual[self._live], self._totals @ x - self._wanted)

    def state(self, damping: float) -> np.ndarray:
        state = self._path[:, 0].copy()
        x = state[self._active]
        step = damping * self._step
        moved = np.where(self._logged, x * np.exp(step), x + step * self._size)
        moved[~self._signed & (moved < EMPTIED * x)] = 0.0
        state[self._active] = moved
        return state

    def is_improved_by(self, trajectory: Trajectory) -> bool:
        remaining = np.linalg.norm(self._inverse @ self._residuals(trajectory))
        return bool(remaining < np.linalg.norm(self._step))

    def proves_a_root(self) -> bool:
        """A short step proves nothing where the Jacobian is singular or the values underflow."""
        regular = (np.linalg.svdvals(self._jacobian) > MARGIN).all()
        lowest = np.abs(self._path[self._path != 0]).min(initial=1)
        return bool(regular and self.residual < ROOT_RESIDUAL and lowest > tol.UNDERFLOW)
