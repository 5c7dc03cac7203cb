"""What ``infected=`` says about a model: checks, and the split of each rate into F and V."""

from collections.abc import Collection

import numpy as np

from ..errors import ModelError, brief
from ..formula import Expr, Node, System
from ..formula._tree import node, total
from ..model import Model
from ._jacobian import INSIDE, VANISHING
from ._samples import among, filled, nonzero, sample_states, sample_times, values
from ._terms import Terms, contains

STEP = 1e-9  # relative: a smaller step in a rate would not show in R0


def rate_of(system: System, name: str) -> Expr:
    return system.rates[system.states.index(name)]


def check_can_be_free(model: Model) -> None:
    """Refuse a model that cannot stay free of infection."""
    system = model.system
    names = list(system.infected)
    if not names:
        raise ModelError(
            "The model does not say which compartments are infected. List each with its rate of "
            "new infections, as in Model(..., infected={'E': 'beta*S*I', 'I': '0'})."
        )
    trees = [*system.infected.values(), *(rate_of(system, name) for name in names)]
    trees += [jump.values.get(name, 0.0) for jump in system.jumps for name in names]
    changing = nonzero(model, trees, ~among(model, names)).reshape(-1, len(names)).any(axis=0)
    if changing.any():
        raise ModelError(
            f"There is no disease-free state: {names[changing.argmax()]} changes even when "
            f"{', '.join(names)} = 0. Set imported cases to zero, and list in infected= every "
            "compartment that carries the infection."
        )


@np.errstate(all="ignore")
def check_no_step(model: Model, counters: Collection[str]) -> None:
    """Refuse a control that any infection sets off, however rare: it has no linear equations."""
    system = model.system
    healthy = [name for name in system.states if name not in system.infected]
    changes = [(name, rate_of(system, name)) for name in healthy]
    changes += [pair for jump in system.jumps for pair in jump.values.items()]
    changes = [(name, tree) for name, tree in changes if name not in counters]
    program = system.program([tree for _, tree in changes])
    times = sample_times(model)[:, None]
    infected = among(model, system.infected)[:, None]
    states = sample_states(model)
    none = values(model, program, times, np.where(infected, 0.0, states))
    rare = values(model, program, times, np.where(infected, INSIDE, states))
    steps = (np.abs(rare - none) > STEP * np.abs(none) + VANISHING).any(axis=(1, 2))
    if steps.any():
        raise ModelError(
            f"R0 is not defined: {changes[steps.argmax()][0]} changes in one way with no infection "
            "and in another with any, however rare. Look for a switch at I > 0, and set it on, "
            "or off, or at a level above zero."
        )


def check_new_infections(model: Model, terms: Terms) -> None:
    """Refuse new infections that are not terms of their compartment's rate."""
    system = model.system
    for name, given in (model.infected or {}).items():
        rate = rate_of(system, name)
        branches = [x for part in system.parts([rate]) if part.op == "if" for x in part.args[1:]]
        if system.depends_on(*branches) & set(system.infected):
            continue  # the new infections may be spread over the branches
        if not contains(terms(rate), terms(system.infected[name])):
            raise ModelError(
                f"The new infections of {name}, {brief(given)}, are not terms of its rate, "
                f"{brief(model.rates[name])}. Copy them into infected= just as they stand there."
            )


def empty_groups(model: Model, x: np.ndarray) -> np.ndarray:
    """Marks the compartments that stay empty from the state ``x``, whatever infection arrives."""
    system = model.system
    infected = among(model, system.infected)
    new = [system.infected.get(name, 0.0) for name in system.states]
    present = filled(model, x != 0)
    while not present.all():
        reached = nonzero(model, new, present | infected) & ~present
        if not reached.any():
            break
        present = filled(model, present | reached)
    # With nobody at all to infect, the model is judged as it stands.
    return ~present & present[infected].any()


def other_flows(system: System, name: str) -> Expr:
    """An infected compartment's rate without its new infections.

    Terms that stand in both are struck out. To subtract them would cost the digits of the rest.
    """
    kept = _summands(system, rate_of(system, name))
    for sign, term in _summands(system, system.infected[name]):
        if (sign, term) in kept:
            kept.remove((sign, term))
        else:
            kept.append((-sign, term))
    return total([term if sign > 0 else node("neg", term) for sign, term in kept])


def _summands(system: System, tree: Expr, sign: int = 1) -> list[tuple[int, Expr]]:
    tree = system.spelled_out(tree)
    match tree:
        case Node("+", args):
            return [pair for arg in args for pair in _summands(system, arg, sign)]
        case Node("neg", (arg,)):
            return _summands(system, arg, -sign)
    return [(sign, tree)] if tree != 0.0 else []
