"""A model's formulas at many fixed states, to learn what holds at all of them.

An identity, such as a conserved total, is tested at random points: that is far quicker than
algebra, and sees through any way of writing it (Schwartz, J. ACM 27, 1980).
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cache
from typing import TypeAlias

import numpy as np

from ..formula import NUMPY, Expr, Node, Operations, Program, System, Table, evaluate, fold
from ..formula._operations import STAIRCASES
from ..model import Model
from ..simulation import switch_times

DECADES = 3  # on each side of a compartment's usual size, to reach both sides of its switches
FEW_STATES = 24  # enough to tell whether a formula is zero
SWITCH_STATES = 96  # so that two windows, in two compartments, are also met together
SWITCH_DECADES = 14.0  # on each side of a state, in which a switch is sought
SEARCH_PARTS = 32  # in each round of that search: enough for NumPy's overhead not to count
SEARCH_ROUNDS = 7  # which leave a state 1e-9 from the switch, and so clear of rounding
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


def sample_states(
    model: Model, count: int = FEW_STATES, present: np.ndarray | None = None
) -> np.ndarray:
    """Fixed states, along the last axis, in which only compartments not ``present`` are zero.

    Half of ``count`` lie around the initial state. In the others every compartment is about as
    large as the largest. A signed compartment is negative in every second one. If the model has
    switches on the state, further states lie beside those.
    """
    switches = model.system.state_switches(formulas(model))
    size = scales(initial_state(model))
    centres = np.full((len(size), count), size.max())
    centres[:, : count // 2] = size[:, None]
    states = centres * 10 ** np.random.default_rng(0).uniform(-DECADES, DECADES, centres.shape)
    states[mask_of(model, model.signed), 1::2] *= -1
    if present is not None:
        states = np.expand_dims(states, tuple(range(1, present.ndim))) * present[..., None]
    if not switches:
        return states
    states = states[..., np.arange(count + SWITCH_STATES) % count]
    times = np.resize(sample_times(model), states.shape[-1])
    _move_beside(model, switches, times[count:], states[..., count:])
    return states


@np.errstate(all="ignore")
def _move_beside(model: Model, switches: list[Expr], times: np.ndarray, states: np.ndarray) -> None:
    """Move each compartment to just one side of a switch that reads it, both chosen by lot.

    Random states would miss a narrow window, such as ``50 <= age < 53``, and all that flows in it.
    """
    system = model.system
    random = np.random.default_rng(0)
    reads = [system.depends_on(switch) for switch in switches]
    for name, row in zip(system.states, states, strict=True):
        own = [switch for switch, names in zip(switches, reads, strict=True) if name in names]
        if not own or not row.any():
            continue
        program = system.program(own)
        chosen = random.integers(len(own), size=(1, 1, *row.shape))
        known = {**model.constants, **dict(zip(system.states, states, strict=True)), "t": times}
        # The search is in decades from the present value, and keeps the first part with a change.
        low = np.full(row.shape, -SWITCH_DECADES)
        width = 2 * SWITCH_DECADES
        for _ in range(SEARCH_ROUNDS):
            width /= SEARCH_PARTS
            trials = row * 10 ** np.add.outer(width * np.arange(SEARCH_PARTS + 1), low)
            sides = np.array(program.evaluate(known | {name: trials}))
            changes = np.abs(np.diff(np.take_along_axis(sides, chosen, axis=0)[0], axis=0)) > 0
            low += width * changes.argmax(axis=0)
            if not changes.any():
                break
        beside = low + width * random.choice([-1, 2], row.shape)
        row *= np.where(changes.any(axis=0), 10**beside, 1.0)


def nonzero(model: Model, trees: Iterable[Expr], present: np.ndarray) -> np.ndarray:
    """For each tree, whether it has a value other than 0 while only the ``present`` are not 0.

    ``present`` has a row for each compartment. If it has columns, so has the answer. The share
    0/0 of an empty group counts as 0.
    """
    states = sample_states(model, present=present)[..., None, :]
    program = model.system.program(list(trees))
    times = sample_times(model)[:, None]
    found = values_at(model, program, times, states, _ZERO_STAYS)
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


def is_discontinuous(system: System, trees: Sequence[Expr]) -> bool:
    """Whether the state can make one of the trees jump, which no Jacobian shows."""
    steps = [part for part in system.parts(trees) if part.op in (*STAIRCASES, "%")]
    return bool(system.depends_on(*steps) - {"t"})


def names_read(
    system: System, trees: Sequence[Expr], known: Mapping[str, float]
) -> frozenset[str | Table]:
    """The other names and the tables that some trees read, once ``known`` values are put in.

    A zero switches off whatever it multiplies, as the swing of a season or the infected may.
    """

    @cache
    def reduced(tree: Expr) -> float | frozenset[str | Table]:
        """The tree's value if that is known, and otherwise what it reads."""
        if isinstance(tree, str):
            if tree in known:
                return known[tree]
            return reduced(system.derived[tree]) if tree in system.derived else frozenset([tree])
        if not isinstance(tree, Node):
            return tree
        if isinstance(tree.op, Table):
            return frozenset([tree.op])
        args = tuple(map(reduced, tree.args))
        match tree.op, args:
            case ("*", (0.0, _) | (_, 0.0)) | ("/", (0.0, _)):
                return 0.0
            case "**", (_, 0.0) | (1.0, _):
                return 1.0
            case "if", (float(test), yes, no):
                return yes if test else no
        numbers = tuple(arg for arg in args if not isinstance(arg, frozenset))
        if len(numbers) == len(args):
            return float(evaluate(Node(tree.op, numbers), {}))
        return frozenset().union(*(arg for arg in args if isinstance(arg, frozenset)))

    for name in system.needed(trees):  # in order, so that a long chain is no deep recursion
        reduced(name)
    return frozenset().union(*(x for x in map(reduced, trees) if isinstance(x, frozenset)))
