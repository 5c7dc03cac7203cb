"""What a model's formulas imply at every state: its period, conserved totals and counters."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from scipy import linalg, optimize

from ..errors import ModelError
from ..formula import Expr, Node, evaluate
from ..model import Model
from ..simulation import gross_rate
from ..switches import guards, switch_times
from ..symbolic import expressions, symbol

MAX_REPEATS = 200


def formulas(model: Model) -> list[Expr]:
    """Everything that drives a model: its rates, its jumps and its new infections."""
    system = model.system
    jumps = [tree for jump in system.jumps for tree in jump.values.values()]
    return [*system.rates, *jumps, *system.infected.values()]


def season(model: Model) -> float | None:
    tree = model.system.season
    return None if tree is None else float(evaluate(tree, model.constants))


def sample_times(model: Model, seasons: int = 1) -> np.ndarray:
    """Irregular times, with one inside every window between switches, however short."""
    span, system = seasons * (season(model) or 1.0), model.system
    edges = [0, *switch_times(system, guards(system, formulas(model)), model.constants, span), span]
    inside = (edges[:-1] + 0.4142 * np.diff(edges))[np.diff(edges) > 1e-9 * span]
    return np.append(inside, span * np.random.default_rng(0).random(16))


def sample(
    model: Model, trees: Sequence[Expr], times: np.ndarray, zero: Sequence[str] = ()
) -> np.ndarray:
    """Values by tree, time and state, at fixed states that span six decades.

    Half lie around the initial state. In the rest every compartment is as large as the largest.
    """
    start, half = np.abs(list(model.start.values())), 12 + 2 * len(model.start)
    centres = np.c_[sizes(start), np.full(len(start), sizes(start).max())].repeat(half, axis=1)
    states = centres * 10 ** np.random.default_rng(0).uniform(-3, 3, centres.shape)
    for row, name in zip(states, model.compartments, strict=True):
        row *= 0 if name in zero else (-1) ** np.arange(len(row)) if name in model.signed else 1
    values = {**model.constants, **dict(zip(model.compartments, states, strict=True))}
    found = model.system.evaluate(trees, values | {"t": times[:, None]})
    return np.array([np.broadcast_to(x, (len(times), states.shape[1])) for x in found])


def is_seasonal(model: Model) -> bool:
    """Whether anything changes with ``t``. If it does, it must repeat with the model's season."""
    trees = [tree for tree in formulas(model) if "t" in model.system.depends_on(tree)]
    zeros = {symbol(name): 0 for name, x in model.constants.items() if x == 0}
    if not any(x.subs(zeros).has(symbol("t")) for x in expressions(model, trees)):
        return False
    if (length := season(model)) is None:
        raise ModelError(
            "The model depends on t, but it has no season. If it repeats, give the period, as in "
            "Model(..., season=365). If not, hold whatever varies at one value with replace()."
        )
    times = np.append(np.sort(sample_times(model, 20)), length * np.geomspace(0.0137, 9876.54, 40))
    values = sample(model, trees, times)
    rounding = 1e-12 * np.fmax.reduce(np.abs(values), axis=1, keepdims=True)
    swing = np.fmax.reduce(np.abs(values - values[:, :1]), axis=1, keepdims=True)
    for others in (times + length, times % length):
        close = np.abs(sample(model, trees, others) - values) <= 1e-6 * swing + rounding
        if (wrong := (~close & ~np.isnan(values)).any(axis=(0, 2))).any():
            k = wrong.argmax()
            raise ModelError(
                f"season is {length:g}, but the model does not repeat with that period: it differs "
                f"between t = {times[k]:.6g} and t = {others[k]:.6g}. Set season to the period of "
                "everything that depends on t."
            )
    return True


def common_period(model: Model) -> float | None:
    """The least common multiple of the season and the pulses' periods; None if there are none."""
    is_seasonal(model)
    periods = [length] if (length := season(model)) else []
    for pulse, jump in zip(model.pulses, model.system.jumps, strict=True):
        if jump.every is None:
            raise ModelError(
                f"{pulse} does not repeat, so the model has no period. Give it every=, or leave it "
                "out with model.extend(pulses=[...]) and start from the state that it leads to."
            )
        periods.append(float(evaluate(jump.every, model.constants)))
    if not periods:
        return None
    ratios = max(periods) / np.array(periods)
    repeats = math.lcm(*(Fraction(x).limit_denominator(MAX_REPEATS).denominator for x in ratios))
    counts = repeats * ratios
    if repeats > MAX_REPEATS or not np.allclose(counts, counts.round(), rtol=5e-13, atol=0):
        raise ModelError(
            f"The periods {' and '.join(f'{x:.12g}' for x in periods)} have no common multiple "
            f"within {MAX_REPEATS} times the longest, so the model does not repeat. Round them to "
            "a simple ratio, such as 364 and 7, and write a fraction as one: '1/3', not 0.333. To "
            "vary one period freely, remove the other, by setting the seasonal swing to zero, say."
        )
    return repeats * max(periods)


class Structure:
    """The directions in which a model's state can move while the ``absent`` compartments are 0.

    Attributes:
        counters: Compartments that nothing reads and no total bounds, such as a count of cases.
        moving: The places of the compartments that are neither absent nor counters.
        totals: One row of weights on those for each sum that rates and pulses conserve.
    """

    def __init__(self, model: Model, absent: Sequence[str] = ()) -> None:
        system, names = model.system, model.compartments
        changes = [list(system.rates)] + [
            [
                Node("+", (jump.values[x], Node("neg", (x,)))) if x in jump.values else 0.0
                for x in names
            ]
            for jump in system.jumps
        ]
        trees, times = [tree for change in changes for tree in change], sample_times(model)
        net, gross = (
            sample(model, group, times, absent).reshape(len(changes), len(names), -1)
            for group in (trees, [*map(gross_rate, trees)])
        )
        net, gross = np.hstack(list(net)).T, np.hstack(list(gross)).T

        def conserved(places: list[int]) -> np.ndarray:
            rows = np.ix_(np.isfinite(gross[:, places]).all(axis=1), places)
            unit = np.where((top := gross[rows].max(axis=0, initial=0)) > 0, top, 1.0)
            size = (gross[rows] / unit).max(axis=1, keepdims=True, initial=1e-300)
            _, strength, weights = np.linalg.svd(net[rows] / unit / size, full_matrices=False)
            weights = weights[strength < 1e-11]
            return _echelon(np.where(np.abs(weights) > 1e-10, weights, 0.0) / unit)

        def bounded(k: int) -> bool:
            own, zeros = totals.T[[present.index(k)]], np.zeros(len(present))
            return (
                bool(own.any()) and optimize.linprog(0 * own[0], -totals.T, zeros, own, 1).success
            )

        present = [k for k, name in enumerate(names) if name not in absent]
        totals = conserved(present)
        read = system.depends_on(*system.rates, *system.infected.values())
        for jump in system.jumps:  # only adding to a compartment leaves it unread
            for name, tree in jump.values.items():
                adds = expressions(model, [tree])[0].diff(symbol(name)) == 1
                read |= system.depends_on(tree, name) - ({name} if adds else set())
        idle = [k for k in present if names[k] not in read and not bounded(k)]
        idle = idle if len(idle) < len(names) else []
        self.counters = tuple(names[k] for k in idle)
        self.moving = [k for k in present if k not in idle]
        self.totals = self._always = conserved(self.moving)
        self._held: np.ndarray | None = None

    def hold(self, x: np.ndarray, drift: np.ndarray, slope: np.ndarray, tolerance: float) -> None:
        """Count as totals the sums that have no drift and no slope at any ``x`` given so far.

        One such is a population whose seasonal births just make up for a year's deaths.
        """
        size = sizes(x)[self.moving]
        change = np.c_[slope[np.ix_(self.moving, self.moving)] * size, drift[self.moving]]
        if self._held is None:
            into, moves = self.basis(size).T / size, np.abs(self.eigenvalues(slope, x)) > tolerance
            self._held = np.linalg.svd(into @ change).U[:, moves.sum() :].T @ into
        moved = np.abs(self._held @ change).max(axis=1)
        self._held = self._held[moved <= tolerance * (np.abs(self._held) @ size)]
        self.totals = np.vstack([self._always, self._held])

    def basis(self, size: np.ndarray) -> np.ndarray:
        """Orthonormal directions that keep the totals, for moving compartments in units of size."""
        weights = self.totals * size
        return np.linalg.qr(weights.T, mode="complete").Q[:, len(weights) :]

    def eigenvalues(self, matrix: np.ndarray, x: np.ndarray) -> np.ndarray:
        """The eigenvalues of a Jacobian at ``x``, without those of the totals and counters."""
        size = sizes(x)[self.moving]
        basis, scaled = self.basis(size), matrix[np.ix_(self.moving, self.moving)] * size
        return np.linalg.eigvals(basis.T @ (scaled / size[:, None]) @ basis)


def sizes(x: np.ndarray) -> np.ndarray:
    """A positive unit for each compartment: its own size, or the largest if it is zero."""
    return np.where(x != 0, np.abs(x), np.abs(x).max(initial=0) or 1.0)


def _echelon(rows: np.ndarray) -> np.ndarray:
    """The same row space, with each row 1 in a column of its own, in which the others are 0."""
    if not rows.size:
        return rows
    pivots = linalg.qr(rows, pivoting=True)[2][: len(rows)]
    return np.linalg.solve(rows[:, pivots], rows).round(12)
