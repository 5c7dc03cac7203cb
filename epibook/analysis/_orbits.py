"""Periodic orbits: the states that the period map leaves unchanged."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from numbers import Integral
from typing import NamedTuple

import numpy as np

from ..errors import ModelError, SolverError, brief
from ..model import Model, check_model
from ..simulation import _tolerances as rules
from . import _variational as linear
from ._conservation import Directions
from ._contract import ANALYSIS
from ._period_map import NEUTRAL, RTOL, Cycle, Lap, common_period
from ._progress import showing_progress
from ._results import MARGIN, Orbit
from ._samples import among, describe, sizes, start
from ._variational import Monodromy

MAX_PERIODS = 1000
WARM_UPS = (0, 2, 8, 32)  # further periods to run before each try
REPEATS = 1e-6  # relative: a state this close to the first is a repeat of it
STUCK = 1e-3  # relative: a run this close to an unwanted orbit will not leave it soon
STEP_OFF = 0.1  # relative: how far it is then moved


LONGEST_STEP = 3.0  # in logarithms, or in units of a compartment's size
HALVINGS = 7  # of a step, before it is given up
CLOSE = 1e-7  # a step this short leaves an error of about its square
CLOSED = 1e-5  # the largest gap at a root: a very unstable orbit magnifies the last step
EMPTIED = 1e-9  # of its value: a compartment that one step cuts below this is zero
SINGULAR = 1e-15  # of the largest singular value: smaller ones are rounding

# While the gap is wide, a rough period map gives as good a step in a third of the time.
WIDE = 1e-2
ROUGH_RTOL = 1e-5
ROUGH_SLOPES = 1e-2


def periodic_orbit(model: Model, periods: int = 1) -> Orbit:
    """Solve :math:`P(x) = x`, where :math:`P` carries a state through ``periods`` common periods.

    The model must have a season or repeating pulses. Its initial state is the guess, read as the
    state just after any pulse at t = 0, and fixes any conserved total. Newton's method finds
    unstable orbits as well as stable ones; if it fails, it is tried again further along the run.
    A model can have several orbits, and other guesses may find others.

    An orbit that has lost an infection present in the guess is returned only if it is stable.
    For the infection-free orbit, stable or not, use `disease_free`.

    Args:
        model: A seasonal or pulsed model.
        periods: 2 for an orbit that repeats only every second period, and so on.

    Raises:
        SolverError: If no orbit is found, or only one that repeats sooner than asked.
    """
    check_model(model)
    ANALYSIS.accept(model)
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
    with showing_progress("periodic_orbit"):
        return _find(model, period, periods)


def _find(model: Model, period: float, periods: int) -> Orbit:
    cycle = Cycle(model, periods * period)
    shooting = Shooting(cycle)
    directions = shooting.directions
    watched = among(model, model.infected or model.compartments) & ~among(model, model.signed)
    problem = f"Newton's method found no orbit of period {cycle.period:g}"
    x = start(model)
    if not x.all():
        x = cycle(x)  # to fill the compartments that start empty
    for warm_up in WARM_UPS:
        for _ in range(warm_up):
            x = cycle(x)
        methods = [IN_LOGARITHMS, PLAIN] if warm_up else [IN_LOGARITHMS, PLAIN, FAR_REACHING]
        for root in shooting.roots(x, methods):
            state = np.where(among(model, directions.counters), start(model), root.x)
            multipliers = directions.eigenvalues(root.monodromy, state)
            orbit = Orbit(cycle, state, multipliers, directions.counters)
            lost_infection = (watched & (state == 0) & (x != 0)).any()
            if lost_infection and not orbit.stable:
                continue
            sooner = _repeats_after(model, period, periods, state, directions.moving)
            if not sooner:
                return orbit
            problem = f"The only orbit found repeats after {sooner:g}, not just {cycle.period:g},"
            if np.allclose(x, state, rtol=STUCK, atol=0):
                x = _step_off(root, directions.moving)
            break
    raise SolverError(
        f"{problem} from {describe(model, start(model))}. Simulate the model to see whether it "
        "settles and with what period. Then change periods=, or start nearer with "
        "model.replace(**run.final)."
    )


def _repeats_after(
    model: Model, period: float, periods: int, state: np.ndarray, moving: list[int]
) -> float:
    """The time after which an orbit repeats, if that is sooner than asked for; otherwise 0."""
    if periods == 1:
        return 0.0
    cycle = Cycle(model, period)
    x = state
    for count in range(1, periods // 2 + 1):
        x = cycle(x)
        if np.allclose(x[moving], state[moving], rtol=REPEATS, atol=0):
            return count * period
    return 0.0


def _step_off(root: "Root", moving: list[int]) -> np.ndarray:
    """A state beside an orbit, in the direction in which that is least stable."""
    multipliers, vectors = np.linalg.eig(root.monodromy)
    way = vectors[:, np.abs(multipliers).argmax()].real
    x = root.x.copy()
    x[moving] += STEP_OFF * way / np.abs(way / sizes(root.x)[moving]).max()
    return x


class Method(NamedTuple):
    logarithms: bool
    follows_gap: bool
    max_steps: int


IN_LOGARITHMS = Method(logarithms=True, follows_gap=False, max_steps=40)
#: This one can also find an orbit on which a compartment of the guess is empty.
PLAIN = Method(logarithms=False, follows_gap=False, max_steps=40)
FAR_REACHING = Method(logarithms=True, follows_gap=True, max_steps=100)


class Root(NamedTuple):
    x: np.ndarray
    #: :math:`P'(x)` among the moving compartments.
    monodromy: np.ndarray


class Shooting:
    """Solves :math:`P(x) = x`, with every conserved total at its initial value."""

    def __init__(self, cycle: Cycle) -> None:
        self._cycle = cycle
        self.directions = Directions(cycle.model)
        self._monodromy = Monodromy(cycle, self.directions.moving)

    def roots(self, x: np.ndarray, methods: Iterable[Method]) -> Iterator[Root]:
        """The root that each method finds from a guess, if it finds one."""
        first = self._lap(x, RTOL)
        if first is None:
            return
        for method in methods:
            root = None
            with np.errstate(all="ignore"), suppress(SolverError, np.linalg.LinAlgError):
                root = self._iterate(first, method)
            if root is not None:
                yield Root(root, self._monodromy(self._cycle.lap(root)))

    def _iterate(self, lap: Lap, method: Method) -> np.ndarray | None:
        model = self._cycle.model
        signed = among(model, model.signed) | (lap.start < 0)
        rough = False  # the first lap must be accurate, to find the neutral sums
        for _ in range(method.max_steps):
            step = _Step(lap, self._slope(lap, rough), self.directions, signed, method)
            if rough and step.gap < WIDE:
                lap = self._cycle.lap(lap.start)
                rough = False
                continue
            if step.length < CLOSE and not rough:
                return step.state(1.0) if step.proves_a_root() else None
            rough = step.gap >= WIDE
            following = self._damped(step, ROUGH_RTOL if rough else RTOL, method)
            if following is None:
                return None
            lap = following
        return None

    def _slope(self, lap: Lap, rough: bool) -> np.ndarray:
        matrix = self._monodromy(lap, ROUGH_SLOPES if rough else linear.TOLERANCE)
        if not rough:
            drift = (lap.end - lap.start)[self.directions.moving]
            self.directions.hold_neutral(lap.start, drift, matrix - np.eye(len(matrix)), NEUTRAL)
        return matrix

    def _damped(self, step: "_Step", rtol: float, method: Method) -> Lap | None:
        """The lap from the furthest point along the step that the method accepts."""
        damping = LONGEST_STEP / max(step.length, LONGEST_STEP)
        for _ in range(HALVINGS):
            lap = self._lap(step.state(damping), rtol)
            if lap and (method.follows_gap or step.is_improved_by(lap)):
                return lap
            damping /= 2
        return None

    def _lap(self, x: np.ndarray, rtol: float) -> Lap | None:
        """None if it cannot be followed, as through a trough below the smallest float."""
        with suppress(SolverError):
            return self._cycle.lap(x, rtol)
        return None


class _Step:
    """The Newton step from the start of a lap, in logarithms or in units of each compartment."""

    def __init__(
        self,
        lap: Lap,
        monodromy: np.ndarray,
        directions: Directions,
        signed: np.ndarray,
        method: Method,
    ) -> None:
        moving = directions.moving
        self._path = lap.history.y
        self._moving = moving
        self._signed = signed[moving]
        x = self._path[moving, 0]
        end = lap.end[moving]
        self._logged = method.logarithms & ~self._signed & (x > 0) & (end > 0)
        self._live = (x != 0) | (end != 0)
        reach = np.where(self._signed, np.abs(self._path[moving]).max(axis=1), np.fmax(x, end))
        self._size = sizes(np.where(self._logged, x, reach))
        self._totals = directions.totals / (np.abs(directions.totals) @ self._size)[:, None]
        self._wanted = self._totals @ start(lap.history.model)[moving]

        gaps = self._gaps(lap)
        self.gap = float(np.abs(gaps).max(initial=0))
        end_size = np.where(self._logged, end, self._size)
        caution = self.gap if method.follows_gap and self.gap >= WIDE else 0.0
        slope = monodromy * self._size / end_size[:, None] - (1 + caution) * np.eye(len(x))
        self._slope = np.vstack([slope[self._live], self._totals * self._size])[:, self._live]
        self._inverse = np.linalg.pinv(self._slope, rtol=SINGULAR)
        self._step = np.zeros(len(x))
        self._step[self._live] = -self._inverse @ gaps
        self.length = float(np.abs(self._step).max(initial=0))

    def _gaps(self, lap: Lap) -> np.ndarray:
        x = lap.start[self._moving]
        end = lap.end[self._moving]
        gap = np.where(self._logged, np.log(end / x), (end - x) / self._size)
        return np.append(gap[self._live], self._totals @ x - self._wanted)

    def state(self, damping: float) -> np.ndarray:
        state = self._path[:, 0].copy()
        x = state[self._moving]
        step = damping * self._step
        moved = np.where(self._logged, x * np.exp(step), x + step * self._size)
        moved[~self._signed & (moved < EMPTIED * x)] = 0.0
        state[self._moving] = moved
        return state

    def is_improved_by(self, lap: Lap) -> bool:
        remaining = np.linalg.norm(self._inverse @ self._gaps(lap))
        return bool(remaining < np.linalg.norm(self._step))

    def proves_a_root(self) -> bool:
        """A short step proves nothing where the slope is singular or the values underflow."""
        regular = (np.linalg.svdvals(self._slope) > MARGIN).all()
        lowest = np.abs(self._path[self._path != 0]).min(initial=1)
        return bool(regular and self.gap < CLOSED and lowest > rules.SUNK)
