"""Periodic orbits: the states that the period map leaves unchanged."""

from numbers import Integral

import numpy as np

from ..errors import ModelError, SolverError, brief
from ..model import Model, check_model
from ._common_period import common_period
from ._contract import ANALYSIS
from ._period_map import Cycle
from ._progress import showing_progress
from ._results import Orbit
from ._samples import among, describe, sizes, start
from ._shooting import FAR_REACHING, IN_LOGARITHMS, PLAIN, Root, Shooting

MAX_PERIODS = 1000
WARM_UPS = (0, 2, 8, 32)  # further periods to run before each try
REPEATS = 1e-6  # relative: a state this close to the first is a repeat of it
STUCK = 1e-3  # relative: a run this close to an unwanted orbit will not leave it soon
STEP_OFF = 0.1  # relative: how far it is then moved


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


def _step_off(root: Root, moving: list[int]) -> np.ndarray:
    """A state beside an orbit, in the direction in which that is least stable."""
    multipliers, vectors = np.linalg.eig(root.monodromy)
    way = vectors[:, np.abs(multipliers).argmax()].real
    x = root.x.copy()
    x[moving] += STEP_OFF * way / np.abs(way / sizes(root.x)[moving]).max()
    return x
