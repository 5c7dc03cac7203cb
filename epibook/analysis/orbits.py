"""Periodic orbits, by Newton's method on the period map."""

from collections.abc import Iterator
from contextlib import suppress
from numbers import Integral

import numpy as np

from ..errors import ModelError, SolverError, brief
from ..model import Model, refuse_conditions, refuse_tables
from ..simulation import check_model
from .cycle import NEUTRAL, Cycle
from .results import MARGIN, Orbit
from .structure import Structure, common_period, sizes

_WARM_UPS = (0, 2, 8, 32)  # further periods to run before each try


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
    refuse_conditions(model, "The analysis")
    refuse_tables(model, "The analysis")
    if not isinstance(periods, Integral) or not 1 <= periods <= 1000:
        raise ModelError(f"periods must be a whole number from 1 to 1000, not {brief(periods)}.")
    if (period := common_period(model)) is None:
        raise ModelError(
            "The model has no season and no pulses, so nothing sets a period. "
            "Use equilibria(model) for its steady states, or simulate it to see a cycle."
        )
    cycle, structure = Cycle(model, periods * period), Structure(model)
    x = start = np.array(list(model.start.values()))
    watched = np.isin(model.compartments, list(model.infected or model.compartments))
    watched &= ~np.isin(model.compartments, model.signed)
    problem = f"Newton's method found no orbit of period {cycle.period:g}"
    for warm_up in _WARM_UPS:
        for _ in range(warm_up or int(not x.all())):
            x = cycle(x)
        for root, matrix in _roots(cycle, structure, x):
            root = np.where(np.isin(model.compartments, structure.counters), start, root)
            orbit = Orbit(cycle, root, structure.eigenvalues(matrix, root), structure.counters)
            if not orbit.stable and (watched & (root == 0) & (x != 0)).any():
                continue
            if not (sooner := _repeats_after(Cycle(model, period), structure, root, periods)):
                return orbit
            problem = f"The only orbit found repeats after {sooner:g}, not just {cycle.period:g},"
            if np.allclose(x, root, rtol=1e-3, atol=0):  # step off it, the way it is least stable
                values, vectors = np.linalg.eig(matrix)
                way = vectors[:, np.abs(values).argmax()].real
                x = root + 0.1 * way / np.abs(way / sizes(root)).max()
            break
    raise SolverError(
        f"{problem} from {', '.join(f'{k}={v:.6g}' for k, v in model.start.items())}. Simulate the "
        "model to see whether it settles and with what period. Then change periods=, or start "
        "nearer with model.replace(**run.final)."
    )


def _repeats_after(cycle: Cycle, structure: Structure, root: np.ndarray, periods: int) -> float:
    """The time after which an orbit repeats, if that is sooner than asked for; otherwise 0."""
    x, moving = root, structure.moving
    for count in range(1, periods // 2 + 1):
        x = cycle(x)
        if np.allclose(x[moving], root[moving], rtol=1e-6, atol=0):
            return count * cycle.period
    return 0.0


def _roots(
    cycle: Cycle, structure: Structure, x: np.ndarray
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Fixed points with their monodromy matrices: first one that keeps every compartment."""
    for logarithms in (True, False):
        with suppress(SolverError, np.linalg.LinAlgError), np.errstate(all="ignore"):
            if (root := _newton(cycle, structure, x, logarithms)) is not None:
                yield root, cycle.linearised(root, structure.moving)[1]


def _newton(
    cycle: Cycle, structure: Structure, x: np.ndarray, logarithms: bool
) -> np.ndarray | None:
    """Damped Newton steps. On :math:`\\log(P(x)/x)`, a vanishing infection is not a root."""
    model, moving = cycle.model, np.isin(np.arange(len(x)), structure.moving)
    signed = np.isin(model.compartments, model.signed) | (x < 0)
    for _ in range(40):
        path, matrix = cycle.linearised(x, structure.moving)
        end = path[-1]
        structure.hold(x, end - x, matrix - np.eye(len(x)), NEUTRAL)
        totals = structure.totals @ np.eye(len(x))[moving]
        wanted = totals @ list(model.start.values())
        live = moving & ((x != 0) | (end != 0))
        logged = logarithms & ~signed & (x > 0) & (end > 0)
        size = sizes(np.where(logged, x, np.where(signed, np.abs(path).max(0), np.fmax(x, end))))
        unit = sizes(np.abs(totals) @ size)

        def misfit(x: np.ndarray, end: np.ndarray) -> np.ndarray:
            gap = np.where(logged, np.log(end / x), (end - x) / size)  # noqa: B023
            return np.append(gap[live], (totals @ x - wanted) / unit)  # noqa: B023

        slope = matrix * size / np.where(logged, end, size)[:, None] - np.eye(len(x))
        slope = np.vstack([slope[live], totals * size / unit[:, None]])[:, live]
        inverse, step, gap = np.linalg.pinv(slope, rtol=1e-15), np.zeros(len(x)), misfit(x, end)
        step[live] = -inverse @ gap
        length, error = np.abs(step).max(), np.abs(gap).max(initial=0)
        for damping in 3 / max(length, 3) * 0.5 ** np.arange(7):
            trial = np.where(logged, x * np.exp(damping * step), x + damping * step * size)
            trial[~signed & (trial < 1e-9 * x)] = 0.0
            if length < 1e-7:
                # Where the slope is singular, or the values underflow, a short step proves nothing.
                sound = error < 1e-5 and (np.linalg.svdvals(slope) > MARGIN).all()
                return trial if sound and np.abs(path[path != 0]).min(initial=1) > 1e-280 else None
            if np.linalg.norm(inverse @ misfit(trial, cycle(trial))) < np.linalg.norm(step):
                break
        else:
            return None
        x = trial
    return None
