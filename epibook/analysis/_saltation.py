"""How a disturbance crosses a switch on the state, at which the rates jump.

A disturbed run reaches the surface :math:`h(t, x) = 0` a little earlier or later, and for that long
it has the other side's rates. So the disturbance is multiplied by the *saltation matrix*
:math:`1 + (f^+ - f^-) \\nabla h^T / \\dot h^-`. See di Bernardo, Budd, Champneys and Kowalczyk,
*Piecewise-smooth Dynamical Systems* (2008), section 2.5.
"""

import numpy as np

from ..errors import SolverError
from ..formula import Expr, Node
from ..formula._tree import node
from ..model import Model
from ..simulation import _tolerances as tol
from ..simulation._dense_output import History
from ._samples import describe, values_at

# These are shares of the period, or of the change in h that so long a time would make.
SHORTEST_STEP = 1e-10  # a shorter one is a part of a crossing, and on neither side
ON_SURFACE = 1e-7  # an h that is further from zero has leapt past it, as at a pulse
BESIDE = 1e-11  # where the rates of each side are read: clear of rounding, and far below 1e-9
TIME_DIFFERENCE = 1e-6  # for the derivative of h by t: near the cube root of the rounding
TANGENT = 1e-9  # a run that moves towards a surface more slowly runs along it

SAME_SURFACE = 1e-9  # between two unit normals


class Saltation:
    """The saltation matrices of a model's rates, among the compartments at ``places``."""

    def __init__(self, model: Model, places: list[int]) -> None:
        system = model.system
        switches = system.state_switches(system.rates)
        surfaces = [_surface(switch) for switch in switches]
        self._model = model
        self._places = places
        self._switches = system.program(switches)
        self._is_staircase = np.array([isinstance(x, Node) and len(x.args) == 1 for x in switches])
        self._h = system.function(surfaces, model.constants)
        self._gradients = system.jacobian(surfaces, model.constants)
        self._rates = system.function(system.rates, model.constants)

    def along(self, history: History) -> dict[int, np.ndarray]:
        """The matrix at the end of each step that meets a switch, by the step's first row."""
        lengths = np.diff(history.t)
        rows = np.flatnonzero(lengths > SHORTEST_STEP * history.t_end)
        # Steps end at crossings, so their middles show the sides. After the last comes the first.
        middles = history.after(rows, lengths[rows] / 2)
        sides = values_at(self._model, self._switches, history.t[rows] + lengths[rows] / 2, middles)
        changed = sides != np.roll(sides, -1, axis=1)
        return {
            rows[k]: self._matrix(history, rows[k], middles[:, k], changed[:, k])
            for k in np.flatnonzero(changed.any(axis=0))
        }

    @np.errstate(all="ignore")
    def _matrix(
        self, history: History, row: int, middle: np.ndarray, changed: np.ndarray
    ) -> np.ndarray:
        period = history.t_end
        begin, end = history.t[row : row + 2].tolist()
        t = end - tol.INSIDE * tol.rounding(end, period)  # before any switch in time
        x = history.y[:, row + 1]

        # Each h is given the sign with which it rises through zero.
        h = np.array(self._h(t, x.tolist()))
        rise = h - self._h((begin + end) / 2, middle.tolist())
        sign = np.sign(rise)
        h = sign * np.where(self._is_staircase, h - h.round(), h)
        gradients = sign[:, None] * self._gradients(t, x)
        by_time = sign * self._by_time(t, x, min(TIME_DIFFERENCE * period, (end - begin) / 4))

        # A compartment at zero is left there, unless a surface reads no others.
        size = np.fmax(np.abs(x), np.abs(middle))
        size[gradients[changed & ~(gradients * size).any(axis=1)].any(axis=0)] = 1.0
        norms = np.abs(gradients) @ size
        normals = gradients * size / norms[:, None]
        scale = norms + np.abs(rise) * period / (end - begin)
        met = changed & (np.abs(h) < ON_SURFACE * scale) & (norms > 0)
        crossed: list[int] = []
        for k in np.flatnonzero(met).tolist():
            if not any(np.abs(normals[k] - normals[j]).max() < SAME_SURFACE for j in crossed):
                crossed.append(k)
        moves = size[:, None] * np.linalg.pinv(normals[crossed]) / norms[crossed]

        def rates(passed: int, distance: float) -> np.ndarray:
            """Just past the first few of the surfaces, and just short of the others."""
            sides = np.where(np.arange(len(crossed)) < passed, distance, -distance)
            beside = x + moves @ (sides * scale[crossed] - h[crossed])
            return np.array(self._rates(t, beside.tolist()))

        # Surfaces that are met at one instant are crossed one after the other.
        matrix = np.eye(len(self._places))
        for passed, k in enumerate(crossed):
            before = rates(passed, BESIDE)
            jump = rates(passed + 1, BESIDE) - before
            # A rate that is continuous differs twice as much at twice the distance.
            wider = rates(passed + 1, 2 * BESIDE) - rates(passed, 2 * BESIDE)
            jump[~np.isclose(jump, wider, rtol=0.1, atol=0)] = 0.0
            if not jump[self._places].any():
                continue
            speed = gradients[k] @ before + by_time[k]
            slowest = TANGENT * scale[k] / period
            if speed < slowest or speed + gradients[k] @ jump < -slowest:
                raise SolverError(
                    f"At t = {end:.6g}, where {describe(self._model, x)}, the run slides along a "
                    "switch in the rates instead of crossing it, so small disturbances cannot be "
                    "followed. Smooth the switch with tanh, or move its level."
                )
            matrix += np.outer(jump[self._places], gradients[k, self._places] @ matrix) / speed
        return matrix

    def _by_time(self, t: float, x: np.ndarray, dt: float) -> np.ndarray:
        """By a backward difference of second order, since a table has no formula to derive."""
        now, before, earlier = (np.array(self._h(t - k * dt, x.tolist())) for k in range(3))
        return (3 * (now - before) - (before - earlier)) / (2 * dt)


def _surface(switch: Expr) -> Expr:
    """What passes 0 where a comparison changes, or a whole number where floor or ceil does."""
    assert isinstance(switch, Node)
    left, *right = switch.args
    return node("+", left, node("neg", *right)) if right else left
