"""A box of starts carried through steps and pulses.

Boxes around boxes grow exponentially, so the set is kept as a centre plus a box in a frame that
turns with the flow: Lohner's QR method (section 7 of the paper cited in `taylor`).
"""

from dataclasses import dataclass, field

import numpy as np
import scipy.linalg
import sympy as sp
from flint import arb, arb_mat

from ...errors import SolverError
from ._balls import NotSmooth, ball
from ._exact import ExactModel, Stops
from ._taylor import LEAST_ROOM, TaylorStep, TooLong, identity, take_step

#: The relative remainder that a step aims at. It sets the width of the result, not its truth.
STEP_ERROR = 1e-13
#: After a step that was too long, the next try is this much of it. After an easy one, 1/this.
SHORTER = sp.Rational(3, 4)
#: A step this much shorter than the run means a switch, a pole, or a box that has grown too wide.
SHORTEST = 1e-9
#: A run of this many steps would take about half an hour.
MAX_STEPS = 200_000


@dataclass
class Flow:
    """Enclosures along a run.

    Attributes:
        before: The state just before any pulse, at each stop.
        after: The state just after.
        tubes: For each step: its start, its end, and the states in between.
        derivatives: For each step and pulse, the derivative of its end by its start.
    """

    before: dict[sp.Rational, list[arb]] = field(default_factory=dict)
    after: dict[sp.Rational, list[arb]] = field(default_factory=dict)
    tubes: list[tuple[sp.Rational, sp.Rational, list[arb]]] = field(default_factory=list)
    derivatives: list[arb_mat] = field(default_factory=list)

    def derivative(self) -> arb_mat:
        """That of the whole run. Multiplying in pairs keeps the overestimates from compounding."""
        factors = self.derivatives
        while len(factors) > 1:
            pairs = [b * a for a, b in zip(factors[::2], factors[1::2], strict=False)]
            factors = pairs + factors[2 * len(pairs) :]
        return factors[0]


class _Set:
    """The states ``centre + frame*r``, for r in ``spread``."""

    def __init__(self, box: list[arb]) -> None:
        self.centre = [x.mid() for x in box]
        self.frame = identity(len(box))
        self.spread = column([x - x.mid() for x in box])

    def box(self) -> list[arb]:
        offsets = (self.frame * self.spread).entries()
        return [x + offset.union(0) for x, offset in zip(self.centre, offsets, strict=True)]

    def move(self, image: list[arb], derivative: arb_mat, scales: list[arb]) -> None:
        """Apply a map, by the mean value theorem, given its image of the centre."""
        moved = derivative * self.frame
        # The frame is orthogonal in units of each compartment's size, so a small one stays sharp.
        sizes = [abs(x).upper() + LEAST_ROOM for x in scales]
        sizes = [size.mid() for size in sizes]
        relative = _diagonal([1 / size for size in sizes])
        edges = relative * moved * _diagonal([r.rad() for r in self.spread.entries()])
        lengths = np.array(edges.mid().tolist(), float)
        turn = scipy.linalg.qr(np.nan_to_num(lengths), pivoting=True)[0]
        self.frame = _diagonal(sizes) * arb_mat(turn.tolist())
        inverse = arb_mat(turn.tolist()).inv() * relative
        # Multiplying the two matrices first is the point: their product is nearly triangular, so
        # the box is wrapped in a new one that is hardly larger.
        self.centre = [x.mid() for x in image]
        error = column([x - x.mid() for x in image])
        self.spread = (inverse * moved) * self.spread + inverse * error


def column(entries: list[arb]) -> arb_mat:
    return arb_mat(len(entries), 1, entries)


def _diagonal(entries: list[arb]) -> arb_mat:
    matrix = identity(len(entries))
    for k, entry in enumerate(entries):
        matrix[k, k] = entry
    return matrix


def enclose(
    model: ExactModel, start: list[arb], stops: Stops, order: int, step: sp.Rational | None
) -> Flow:
    """Carry a box from t = 0 through ``stops``, which gives the pulses that fire at each time."""
    flow = Flow()
    states = _Set(start)
    t = sp.S.Zero
    length = step or sp.S.One
    for stop in sorted(stops):
        while t < stop:
            taken, h, length = _step(model, states, t, stop, length, order, fixed=step is not None)
            states.move(taken.end, taken.derivative, taken.tube)
            flow.tubes.append((t, t + h, taken.tube))
            flow.derivatives.append(taken.derivative)
            t += h
            if len(flow.tubes) > MAX_STEPS:
                raise SolverError(
                    f"The certificate needs over {MAX_STEPS:,} steps. Shorten the run."
                )
        flow.before[stop] = states.box()
        for index in stops[stop]:
            flow.derivatives.append(_jump(model, states, stop, index))
        flow.after[stop] = states.box()
    return flow


def _step(
    model: ExactModel,
    states: _Set,
    t: sp.Rational,
    stop: sp.Rational,
    length: sp.Rational,
    order: int,
    fixed: bool,
) -> tuple[TaylorStep, sp.Rational, sp.Rational]:
    """A step toward a stop, how long it was, and the length to try next."""
    box = states.box()
    while True:
        h = min(length, stop - t)
        try:
            taken = take_step(model, ball(t), ball(h), states.centre, box, order)
            if fixed:
                return taken, h, length
            if taken.error <= STEP_ERROR:
                easy = h == length and taken.error <= STEP_ERROR * float(SHORTER) ** order
                return taken, h, _short_fraction(length / SHORTER) if easy else length
        except TooLong:
            if fixed:
                raise SolverError(
                    f"The step {float(h):g} is too long: the solution cannot be enclosed over it "
                    f"at t = {float(t):g}. Shorten step=, or leave it out."
                ) from None
        length = _short_fraction(h * SHORTER)
        if length < SHORTEST * stop:
            raise SolverError(
                f"The solution cannot be enclosed beyond t = {float(t):.6g}. It blows up or meets "
                "a switch there, or its enclosure has grown too wide."
            )


def _short_fraction(x: sp.Rational) -> sp.Rational:
    """A number cut to two digits, so that sums of steps stay short fractions."""
    return sp.Rational(f"{float(x):.2g}")


def _jump(model: ExactModel, states: _Set, t: sp.Rational, index: int) -> arb_mat:
    jump, jacobian = model.jumps[index]
    box = states.box()
    try:
        # The mean value theorem needs the whole box on one branch. The Jacobian cannot tell, since
        # the branches of a step may have the same slope.
        jump(ball(t), *box)
        image = jump(ball(t), *states.centre)
        derivative = arb_mat(model.size, model.size, jacobian(ball(t), *box))
    except NotSmooth:
        raise SolverError(f"The pulse at t = {float(t):g} is not smooth at that state.") from None
    states.move(image, derivative, [arb(a).union(b) for a, b in zip(image, box, strict=True)])
    return derivative
