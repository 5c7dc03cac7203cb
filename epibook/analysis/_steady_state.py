"""The equations of a constant model at rest, as numbers."""

import copy
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from ..formula import _calculus as calculus
from ..model import Model
from ._conservation import Directions
from ._continuation import Drift, Settling
from ._jacobian import Slopes
from ._progress import tick
from ._samples import among, filled, sizes, start, values

AT_REST = 1e-10  # of its scale: a rate below this is zero, to the accuracy of a solved state


MOST_FACES = 130  # seven strains in every combination
FEWEST_STARTS = 6  # on each face
SPREADS = (1.0, 3.0, 8.0)  # of the logarithms of the starts, about the usual sizes
SIGNED_AT_ZERO = 0.2  # the share of starts in which a signed compartment is zero
SEED = 1e-3  # of the largest compartment: what a run starts with in place of none
SETTLING_STEPS = 60  # Newton's method goes on from where they end

MAX_STEPS = 60
LONGEST_STEP = 3.0  # in the logarithms
FURTHEST = 200.0  # logarithm, from the usual size: the start has then left for another face
DAMPING = 1e-9  # it keeps a step finite where the slopes are singular
CLOSE = 1e-10  # a step this short ends the iteration
ONE_SIDED = 1 - 1e-12  # net over gross: beyond this the smaller side is lost in rounding
SINGULAR = 1e-7  # a singular value below this may be that of a continuum or a double root


class Found(NamedTuple):
    """A state at rest. If it lies on a continuum, ``equations`` are zero along that."""

    x: np.ndarray
    equations: tuple[Any, ...] | None = None


class Rest:
    """One equation for the rate of each moving compartment, and one for each conserved total.

    The methods take states as the columns of an array, and give a row for each state.
    """

    def __init__(self, model: Model) -> None:
        self.model = model
        self.directions = Directions(model)
        self.moving = self.directions.moving
        self.totals = self.directions.totals
        self.start = start(model)
        self.signed = among(model, model.signed)
        self.amounts = self.totals @ self.start[self.moving]
        self._net = model.system.program([model.system.rates[k] for k in self.moving])
        self._gross = calculus.absolute_terms(self._net)
        self.jacobian = Slopes(model, self._net, self.moving, self.moving)
        on_face = np.ones(len(self.start), bool)  # a compartment at zero stays exactly there
        self._net_jacobian = Slopes(model, self._net, self.moving, self.moving, on_face)
        self._gross_jacobian = Slopes(model, self._gross, self.moving, self.moving, on_face)

    def states(self, moving: Any) -> np.ndarray:
        """Whole states, from a column of the moving compartments' values for each."""
        states = self.start[:, None].repeat(np.shape(moving)[1], axis=1)
        states[self.moving] = moving
        return states

    def net(self, states: np.ndarray) -> np.ndarray:
        rates = values(self.model, self._net, 0.0, states)
        return np.hstack([rates.T, (self.totals @ states[self.moving]).T - self.amounts])

    def gross(self, states: np.ndarray) -> np.ndarray:
        """`net`, with every term counted as positive."""
        rates = values(self.model, self._gross, 0.0, states)
        sums = (np.abs(self.totals) @ np.abs(states[self.moving])).T + np.abs(self.amounts)
        return np.hstack([rates.T, sums])

    def net_slopes(self, states: np.ndarray) -> np.ndarray:
        """The derivatives of `net` by the logarithms of the moving compartments."""
        x = states[self.moving].T[:, None, :]
        return np.hstack([self._net_jacobian(0.0, states) * x, self.totals * x])

    def gross_slopes(self, states: np.ndarray) -> np.ndarray:
        x = states[self.moving].T[:, None, :]
        return np.hstack([self._gross_jacobian(0.0, states) * x, np.abs(self.totals * x)])

    @np.errstate(all="ignore")
    def holds(self, states: np.ndarray) -> np.ndarray:
        """Whether each state is allowed and at rest. One at which a rate is 0/0 is not."""
        allowed = (self.signed[:, None] | (states >= 0))[self.moving].all(axis=0)
        scale = self.gross(states) + np.abs(self.net_slopes(states)).sum(axis=2)
        balanced = np.isfinite(scale) & (np.abs(self.net(states)) <= AT_REST * scale)
        return allowed & balanced.all(axis=1)


class Root(NamedTuple):
    x: np.ndarray
    #: Whether its slopes are regular, which shows that it is isolated.
    simple: bool


@np.errstate(all="ignore")
def search(rest: Rest, starts: int) -> list[Root]:
    """The root, if any, from each of about so many fixed starts, and from the end of a run."""
    x = np.hstack([_settled(rest), _starts(rest, starts)])
    size = sizes(rest.start)[rest.moving, None]
    roots: list[Root] = []
    for _ in range(MAX_STEPS):
        tick()
        gaps, slopes = _linearised(rest, rest.states(x))
        distance = np.abs(np.log(np.abs(np.where(x == 0, size, x)) / size)).max(axis=0)
        sound = np.isfinite(gaps).all(axis=1) & np.isfinite(slopes).all(axis=(1, 2))
        sound &= distance < FURTHEST
        slopes = slopes[sound]
        steps = _least_squares(slopes, -gaps[sound])
        lengths = np.abs(steps).max(axis=1)
        x = x[:, sound] * np.exp(steps.T * LONGEST_STEP / np.fmax(lengths, LONGEST_STEP))
        done = lengths < CLOSE
        roots += _roots(rest, x[:, done], slopes[done])
        x = x[:, ~done]
        if not x.size:
            return roots
    # Steps stay long at a multiple root, and where rounding is magnified.
    return roots + _roots(rest, x, slopes[~done])


def _roots(rest: Rest, x: np.ndarray, slopes: np.ndarray) -> list[Root]:
    if not x.size:
        return []
    states = rest.states(x)
    kept = rest.holds(states)
    ranks = (np.linalg.svdvals(slopes[kept]) > SINGULAR).sum(axis=1)
    simple = ranks == np.count_nonzero(x[:, kept], axis=0)
    return list(map(Root, states.T[kept], simple.tolist()))


def _linearised(rest: Rest, states: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Half of log(gains/losses) for each equation, and its slopes by the logarithms.

    An equation with only gains or only losses is taken as it stands, over its scale.
    """
    net = rest.net(states)
    gross = rest.gross(states)
    net_slopes = rest.net_slopes(states)
    share = net / gross
    balance_slopes = net_slopes - share[..., None] * rest.gross_slopes(states)
    balance_slopes /= (gross * (1 - share**2))[..., None]
    scale = gross + np.abs(net_slopes).sum(axis=2)
    scale[scale == 0] = 1.0
    two_sided = np.abs(share) < ONE_SIDED
    gaps = np.where(two_sided, np.arctanh(share), net / scale)
    return gaps, np.where(two_sided[..., None], balance_slopes, net_slopes / scale[..., None])


def _least_squares(matrices: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """Damped solutions by QR, since NumPy's ``lstsq`` takes only one matrix at a time."""
    count, _, n = matrices.shape
    damping = np.broadcast_to(DAMPING * np.eye(n, n + 1), (count, n, n + 1))
    augmented = np.hstack([np.dstack([matrices, targets]), damping])
    triangle = np.asarray(np.linalg.qr(augmented, mode="r"))
    return np.linalg.solve(triangle[:, :n, :n], triangle[:, :n, n:])[..., 0]


def _faces(rest: Rest) -> np.ndarray:
    """Sets of moving compartments that fill no others and can hold the totals, one to a column.

    Each is a smaller one with one compartment added and whatever that fills. If they are too
    many, only the smallest of each generation is carried on.
    """
    model = rest.model
    n = len(rest.start)
    counters = ~np.isin(np.arange(n), rest.moving)
    faces: dict[bytes, np.ndarray] = {}
    seeds = np.array([counters, np.ones(n, bool)])
    while len(seeds):
        tick()
        reached = sorted(np.unique(filled(model, seeds.T).T, axis=0), key=np.count_nonzero)
        new = [face for face in reached if face.tobytes() not in faces]
        new = new if len(faces) + len(new) <= MOST_FACES else new[:1]
        faces |= {face.tobytes(): face for face in new}
        larger = [face | one for face in new for one in np.eye(n, dtype=bool)[~face]]
        seeds = np.unique(np.reshape(larger, (-1, n)), axis=0)
    healthy = filled(model, ~among(model, model.system.infected))
    found = np.unique([*faces.values(), healthy], axis=0)[:, rest.moving].T
    can_hold = (rest.totals != 0) @ found | (rest.amounts == 0)[:, None]
    return found[:, can_hold.all(axis=0)]


def _starts(rest: Rest, starts: int) -> np.ndarray:
    faces = _faces(rest)
    present = faces.repeat(max(FEWEST_STARTS, starts // faces.shape[1]), axis=1)
    random = np.random.default_rng(0)
    spread = np.resize(SPREADS, present.shape[1])
    x = sizes(rest.start)[rest.moving, None] * np.exp(spread * random.normal(size=present.shape))
    odds = [(1 - SIGNED_AT_ZERO) / 2, SIGNED_AT_ZERO, (1 - SIGNED_AT_ZERO) / 2]
    signs = random.choice([-1, 0, 1], present.shape, p=odds)
    return x * np.where(rest.signed[rest.moving, None], signs, present)


def _settled(rest: Rest) -> np.ndarray:
    """Where the model drifts from its initial state, once no compartment is empty."""
    model = rest.model
    rates = model.system.function([model.system.rates[k] for k in rest.moving], model.constants)

    def drift(x: np.ndarray) -> Drift:
        return Drift(np.array(rates(0.0, x.tolist()), dtype=float), rest.jacobian(0.0, x))

    seeded = np.where(rest.start == 0, SEED * sizes(rest.start), rest.start)
    settling = Settling(drift, copy.copy(rest.directions), rest.signed, seeded)
    with suppress(np.linalg.LinAlgError):  # the rates may have no value on the way
        settling.run(SETTLING_STEPS)
    return settling.x[rest.moving, None]
