"""The equations :math:`f(x) = 0` of a constant model, and Newton's method from many starts at once.

The compartments that are not zero at an equilibrium fill no others, so each such *face* of the
states is searched in turn, in logarithms. The equation for a compartment is log(gains/losses) = 0,
which is close to linear in those, and exactly so where each side has one term.
"""

import copy
from contextlib import suppress
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .._progress import tick
from ..formula import _calculus as calculus
from ..model import Model
from ._conservation import ConservationLaws, Residual
from ._continuation import Continuation
from ._jacobian import Jacobian
from ._samples import initial_state, mask_of, reachable, scales, values_at

if TYPE_CHECKING:
    import sympy as sp

RESIDUAL = 1e-10  # of its scale: a rate below this is zero, to the accuracy of a solved state

MOST_FACES = 130  # seven strains in every combination
FEWEST_STARTS = 6  # on each face
SPREADS = (1.0, 3.0, 8.0)  # of the logarithms of the starts, about the usual sizes
SIGNED_AT_ZERO = 0.2  # the share of starts in which a signed compartment is zero
SEED = 1e-3  # of the largest compartment: what a run starts with in place of none
CONTINUATION_STEPS = 60  # Newton's method goes on from where they end

MAX_STEPS = 60
LONGEST_STEP = 3.0  # in the logarithms
FURTHEST = 200.0  # logarithm, from the usual size: the start has then left for another face
DAMPING = 1e-9  # it keeps a step finite where the Jacobian is singular
CLOSE = 1e-10  # a step this short ends the iteration
ONE_SIDED = 1 - 1e-12  # net over absolute: beyond this the smaller side is lost in rounding
SINGULAR = 1e-7  # a singular value below this may be that of a continuum or a double root


class SteadyState(NamedTuple):
    """An equilibrium. If it lies on a continuum, ``equations`` are zero along that."""

    x: np.ndarray
    equations: "tuple[sp.Expr, ...] | None" = None


class SteadyStateEquations:
    """One equation for the rate of each active compartment, and one for each conserved total.

    The methods take states as the columns of an array, and give a row for each state.
    """

    def __init__(self, model: Model) -> None:
        self.model = model
        self.laws = ConservationLaws(model)
        self.active = self.laws.active
        self.totals = self.laws.totals
        self.start = initial_state(model)
        self.signed = mask_of(model, model.signed)
        self.amounts = self.totals @ self.start[self.active]
        self._net = model.system.program([model.system.rates[k] for k in self.active])
        self._absolute = calculus.absolute_terms(self._net)
        self.jacobian = Jacobian(model, self._net, self.active, self.active)
        on_face = np.ones(len(self.start), bool)  # a compartment at zero stays exactly there
        self._net_jacobian = Jacobian(model, self._net, self.active, self.active, on_face)
        self._absolute_jacobian = Jacobian(model, self._absolute, self.active, self.active, on_face)

    def states(self, active: np.ndarray) -> np.ndarray:
        """Whole states, from a column of the active compartments' values for each."""
        states = self.start[:, None].repeat(np.shape(active)[1], axis=1)
        states[self.active] = active
        return states

    def net(self, states: np.ndarray) -> np.ndarray:
        rates = values_at(self.model, self._net, 0.0, states)
        return np.hstack([rates.T, (self.totals @ states[self.active]).T - self.amounts])

    def absolute(self, states: np.ndarray) -> np.ndarray:
        """`net`, with every term counted as positive."""
        rates = values_at(self.model, self._absolute, 0.0, states)
        sums = (np.abs(self.totals) @ np.abs(states[self.active])).T + np.abs(self.amounts)
        return np.hstack([rates.T, sums])

    def net_jacobian(self, states: np.ndarray) -> np.ndarray:
        """The derivatives of `net` by the logarithms of the active compartments."""
        x = states[self.active].T[:, None, :]
        return np.hstack([self._net_jacobian(0.0, states) * x, self.totals * x])

    def absolute_jacobian(self, states: np.ndarray) -> np.ndarray:
        x = states[self.active].T[:, None, :]
        return np.hstack([self._absolute_jacobian(0.0, states) * x, np.abs(self.totals * x)])

    @np.errstate(all="ignore")
    def holds(self, states: np.ndarray) -> np.ndarray:
        """Whether each state is allowed and steady. One at which a rate is 0/0 is not."""
        allowed = (self.signed[:, None] | (states >= 0))[self.active].all(axis=0)
        scale = self.absolute(states) + np.abs(self.net_jacobian(states)).sum(axis=2)
        balanced = np.isfinite(scale) & (np.abs(self.net(states)) <= RESIDUAL * scale)
        return allowed & balanced.all(axis=1)


class Root(NamedTuple):
    x: np.ndarray
    #: Whether its Jacobian is regular, which shows that it is isolated.
    simple: bool


@np.errstate(all="ignore")
def search(steady: SteadyStateEquations, starts: int) -> list[Root]:
    """The root, if any, from each of about so many fixed starts, and from the end of a run."""
    x = np.hstack([_settled(steady), _starts(steady, starts)])
    size = scales(steady.start)[steady.active, None]
    roots: list[Root] = []
    for _ in range(MAX_STEPS):
        tick()
        residuals, jacobians = _linearised(steady, steady.states(x))
        distance = np.abs(np.log(np.abs(np.where(x == 0, size, x)) / size)).max(axis=0)
        usable = np.isfinite(residuals).all(axis=1) & np.isfinite(jacobians).all(axis=(1, 2))
        usable &= distance < FURTHEST
        jacobians = jacobians[usable]
        steps = _least_squares(jacobians, -residuals[usable])
        lengths = np.abs(steps).max(axis=1)
        x = x[:, usable] * np.exp(steps.T * LONGEST_STEP / np.fmax(lengths, LONGEST_STEP))
        done = lengths < CLOSE
        roots += _roots(steady, x[:, done], jacobians[done])
        x = x[:, ~done]
        if not x.size:
            return roots
    # Steps stay long at a multiple root, and where rounding is magnified.
    return roots + _roots(steady, x, jacobians[~done])


def _roots(steady: SteadyStateEquations, x: np.ndarray, jacobians: np.ndarray) -> list[Root]:
    if not x.size:
        return []
    states = steady.states(x)
    kept = steady.holds(states)
    ranks = (np.linalg.svdvals(jacobians[kept]) > SINGULAR).sum(axis=1)
    simple = ranks == np.count_nonzero(x[:, kept], axis=0)
    return list(map(Root, states.T[kept], simple.tolist()))


def _linearised(steady: SteadyStateEquations, states: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Half of log(gains/losses) for each equation, and its derivatives by the logarithms.

    An equation with only gains or only losses is taken as it stands, over its scale.
    """
    net = steady.net(states)
    absolute = steady.absolute(states)
    net_jacobian = steady.net_jacobian(states)
    # That is arctanh(net/absolute), so neither side need be written out.
    share = net / absolute
    balance = net_jacobian - share[..., None] * steady.absolute_jacobian(states)
    balance /= (absolute * (1 - share**2))[..., None]
    scale = absolute + np.abs(net_jacobian).sum(axis=2)
    scale[scale == 0] = 1.0
    two_sided = np.abs(share) < ONE_SIDED
    residuals = np.where(two_sided, np.arctanh(share), net / scale)
    return residuals, np.where(two_sided[..., None], balance, net_jacobian / scale[..., None])


def _least_squares(matrices: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """Damped solutions by QR, since NumPy's ``lstsq`` takes only one matrix at a time."""
    count, _, n = matrices.shape
    damping = np.broadcast_to(DAMPING * np.eye(n, n + 1), (count, n, n + 1))
    augmented = np.hstack([np.dstack([matrices, targets]), damping])
    triangle = np.asarray(np.linalg.qr(augmented, mode="r"))
    return np.linalg.solve(triangle[:, :n, :n], triangle[:, :n, n:])[..., 0]


def _faces(steady: SteadyStateEquations) -> np.ndarray:
    """Sets of active compartments that fill no others and can hold the totals, one to a column.

    Each is a smaller one with one compartment added and whatever that fills. If they are too
    many, only the smallest of each generation is carried on.
    """
    model = steady.model
    n = len(steady.start)
    counters = ~np.isin(np.arange(n), steady.active)
    faces: dict[bytes, np.ndarray] = {}
    seeds = np.array([counters, np.ones(n, bool)])
    while len(seeds):
        tick()
        reached = sorted(np.unique(reachable(model, seeds.T).T, axis=0), key=np.count_nonzero)
        new = [face for face in reached if face.tobytes() not in faces]
        new = new if len(faces) + len(new) <= MOST_FACES else new[:1]
        faces |= {face.tobytes(): face for face in new}
        larger = [face | one for face in new for one in np.eye(n, dtype=bool)[~face]]
        seeds = np.unique(np.reshape(larger, (-1, n)), axis=0)
    healthy = reachable(model, ~mask_of(model, model.system.infected))
    found = np.unique([*faces.values(), healthy], axis=0)[:, steady.active].T
    can_hold = (steady.totals != 0) @ found | (steady.amounts == 0)[:, None]
    return found[:, can_hold.all(axis=0)]


def _starts(steady: SteadyStateEquations, starts: int) -> np.ndarray:
    faces = _faces(steady)
    present = faces.repeat(max(FEWEST_STARTS, starts // faces.shape[1]), axis=1)
    random = np.random.default_rng(0)
    spread = np.resize(SPREADS, present.shape[1])
    size = scales(steady.start)[steady.active, None]
    x = size * np.exp(spread * random.normal(size=present.shape))
    odds = [(1 - SIGNED_AT_ZERO) / 2, SIGNED_AT_ZERO, (1 - SIGNED_AT_ZERO) / 2]
    signs = random.choice([-1, 0, 1], present.shape, p=odds)
    return x * np.where(steady.signed[steady.active, None], signs, present)


def _settled(steady: SteadyStateEquations) -> np.ndarray:
    """Where the model drifts from its initial state, once no compartment is empty."""
    model = steady.model
    rates = model.system.function([model.system.rates[k] for k in steady.active], model.constants)

    def residual_at(x: np.ndarray) -> Residual:
        return Residual(np.array(rates(0.0, x.tolist()), dtype=float), steady.jacobian(0.0, x))

    seeded = np.where(steady.start == 0, SEED * scales(steady.start), steady.start)
    continuation = Continuation(residual_at, copy.copy(steady.laws), steady.signed, seeded)
    with suppress(np.linalg.LinAlgError):  # the rates may have no value on the way
        continuation.run(CONTINUATION_STEPS)
    return continuation.x[steady.active, None]
