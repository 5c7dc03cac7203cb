"""A model's formulas at many fixed states, to learn what holds at all of them.

An identity, such as a conserved total, is tested at random points: that is far quicker than
algebra, and sees through any way of writing it (Schwartz, J. ACM 27, 1980).
"""

from collections.abc import Collection, Iterable
from typing import TypeAlias

import numpy as np

from ..formula import NUMPY, Expr, Operations, Program, System, evaluate, fold
from ..model import Model
from ..simulation import switch_times

DECADES = 3  # on each side of a compartment's usual size, to reach both sides of its switches
FEW_STATES = 24  # enough to tell whether a formula is zero
RANDOM_TIMES = 16
OFF_CENTRE = 2**0.5 - 1  # where a window of time is sampled: at no round fraction of it
SHORTEST_WINDOW = 1e-9  # of the span: two switches closer than this are one

Times: TypeAlias = float | np.ndarray

_ZERO_STAYS = {**NUMPY, "/": lambda top, bottom: np.where(top == 0, 0.0, np.divide(top, bottom))}


def formulas(model: Model) -> list[Expr]:
    """Everything that drives a model: its rates, its jumps and its new infections."""
    system = model.system
    jumps = [tree for jump in system.jumps for tree in jump.values.values()]
    return [*system.rates, *jumps, *system.infected.values()]


def season(model: Model) -> float | None:
    tree = model.system.season
    return None if tree is None else float(evaluate(tree, model.constants))


def initial_state(model: Model) -> np.ndarray:
    return np.array(list(model.start.values()))


def mask_of(model: Model, names: Collection[str]) -> np.ndarray:
    """For each compartment, whether it is one of these."""
    return np.array([name in names for name in model.compartments])


def scales(x: np.ndarray) -> np.ndarray:
    """A positive unit for each compartment: its own size, or the largest if it is zero."""
    largest = np.abs(x).max(axis=0, initial=0)
    return np.where(x != 0, np.abs(x), np.where(largest > 0, largest, 1.0))


def describe(model: Model, x: Iterable[float]) -> str:
    pairs = zip(model.compartments, x, strict=True)
    return ", ".join(f"{name}={value:.6g}" for name, value in pairs)


@np.errstate(all="ignore")
def values_at(
    model: Model, program: Program, t: Times, states: np.ndarray, operations: Operations = NUMPY
) -> np.ndarray:
    """A program's results, by row, where ``t`` broadcasts against each row of ``states``."""

    def compute(tree: Expr, known: dict[Expr, Times]) -> Times:
        return fold(tree, lambda leaf: known.get(leaf, leaf), operations)

    given = {**model.constants, **dict(zip(model.compartments, states, strict=True)), "t": t}
    table = np.empty((len(program.results), *np.broadcast_shapes(np.shape(t), states.shape[1:])))
    for row, result in enumerate(program.follow(given, compute)):
        table[row] = result
    return table


def sample_times(model: Model, seasons: int = 1) -> np.ndarray:
    """Irregular times, with one inside every window between switches or rows, however short."""
    system = model.system
    trees = formulas(model)
    if "t" not in system.depends_on(*trees):
        return np.zeros(1)
    tables = system.tables(trees)
    period = max([season(model) or 0.0, *(table.every or 0.0 for table in tables)]) or 1.0
    span = seasons * period
    switches = switch_times(system, system.time_switches(trees), model.constants, span)
    rows = [table.knots(0.0, table.every or period) for table in tables]
    edges = np.sort(np.concatenate([[0, span], switches, *rows]))
    lengths = np.diff(edges)
    inside = (edges[:-1] + OFF_CENTRE * lengths)[lengths > SHORTEST_WINDOW * span]
    return np.append(inside, span * np.random.default_rng(0).random(RANDOM_TIMES))


def sample_states(model: Model, count: int = FEW_STATES) -> np.ndarray:
    """Fixed states, one to a column, in which no compartment is zero.

    Half lie around the initial state. In the rest every compartment is about as large as the
    largest. A signed compartment is negative in every second one.
    """
    size = scales(initial_state(model))
    centres = np.full((len(size), count), size.max())
    centres[:, : count // 2] = size[:, None]
    states = centres * 10 ** np.random.default_rng(0).uniform(-DECADES, DECADES, centres.shape)
    states[mask_of(model, model.signed), 1::2] *= -1
    return states


def nonzero(model: Model, trees: Iterable[Expr], present: np.ndarray) -> np.ndarray:
    """For each tree, whether it has a value other than 0 while only the ``present`` are not 0.

    ``present`` has a row for each compartment. If it has columns, so has the answer. The share
    0/0 of an empty group counts as 0.
    """
    states = sample_states(model).reshape(len(present), *[1] * present.ndim, -1)
    program = model.system.program(list(trees))
    times = sample_times(model)[:, None]
    found = values_at(model, program, times, states * present[..., None, None], _ZERO_STAYS)
    return (np.abs(found) > 0).any(axis=(-2, -1))


def reachable(model: Model, present: np.ndarray) -> np.ndarray:
    """The ``present`` compartments, with all that they fill in time. The others stay empty."""
    system = model.system
    trees = [*system.rates, *(tree for jump in system.jumps for tree in system.after(jump))]
    while not present.all():
        gaining = nonzero(model, trees, present).reshape(-1, *present.shape).any(axis=0)
        if not (gaining & ~present).any():
            break
        present = present | gaining
    return present


def rate_of(system: System, name: str) -> Expr:
    return system.rates[system.states.index(name)]
