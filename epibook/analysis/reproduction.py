"""The reproduction number, and the parameter value at which it is 1."""

import math
from collections.abc import Sequence
from functools import cache
from typing import Any, Literal, overload

import numpy as np
from scipy import optimize

from ..errors import ModelError, SolverError, brief, finite
from ..model import Model
from ..schedule import check_run
from .algebra import r0_formula
from .cycle import INSIDE
from .infection_free import InfectionFree, radius
from .results import decays
from .structure import is_seasonal


@overload
def r0(model: Model, symbolic: Literal[False] = False) -> float: ...
@overload
def r0(model: Model, symbolic: bool) -> Any: ...
def r0(model: Model, symbolic: bool = False) -> Any:
    """The reproduction number :math:`R_0 = \\rho(F V^{-1})`, or its periodic counterpart.

    Near the `disease_free` solution a rare infection obeys :math:`y' = (F - V) y`, where
    :math:`F` holds the new infections named in ``infected``. With seasons or pulses, :math:`R_0`
    is the number for which :math:`y' = (F/R_0 - V) y`, pulses included, neither grows nor shrinks
    over the common period. Either way the infection can invade exactly when :math:`R_0 > 1`.
    Controls in the model count, so this is also what some call the controlled number.

    Args:
        model: A model with ``infected``, and with ``season`` if it depends on ``t``.
        symbolic: Return a SymPy formula in the parameters, for a model without seasons or pulses.
            It describes the disease-free state that the model's present values lead to.

    Raises:
        ModelError: If the model has no disease-free solution, no period, or no finite R0.
    """
    check_run(model, 0)
    if symbolic and (model.pulses or "t" in model.system.depends_on(*model.system.rates)):
        raise ModelError(
            "R0 has no general formula with seasons or pulses. Use r0(model) for the number, or "
            "drop them with model.extend(pulses=[]) and model.replace(...)."
        )
    free = _linearise(model)
    if (value := _number(free)) == math.inf:
        raise ModelError(
            f"R0 is not finite: even with no new infections, {', '.join(free.names)} would not "
            "empty. Give each infected compartment a way out, and check that infected= lists "
            "every new infection and no compartment that only counts."
        )
    return r0_formula(free, value) if symbolic else value


def threshold(model: Model, name: str, bracket: Sequence[float]) -> float:
    """The value of a parameter at which :math:`R_0 = 1`.

    Args:
        model: A model as `r0` needs it.
        name: A constant parameter, or a compartment for its initial value.
        bracket: ``(low, high)``, with R0 above 1 at one end and below 1 at the other. If R0
            crosses 1 several times in between, one of the crossings is returned.
    """
    check_run(model, 0)
    if (name := model.lookup(name)) in model.system.varying and name in model.params:
        raise ModelError(
            f"{name} = {brief(model.params[name])} changes during a run, so it has no one "
            "threshold. Choose a constant parameter in its formula."
        )
    try:
        low, high = bracket
    except (TypeError, ValueError):
        raise ModelError(f"Give the bracket as (low, high), not {brief(bracket)}.") from None
    low, high = sorted(finite(end, "Each end of the bracket") for end in (low, high))

    @cache
    def at(value: float) -> tuple[InfectionFree, float]:
        try:
            free = _linearise(model.replace(**{name: value}))
            return free, math.atan(free.growth())  # it has the sign of R0 - 1, and is finite
        except (ModelError, SolverError) as error:
            raise type(error)(f"The search tried {name} = {value:.12g}. {error}") from None

    if at(low)[1] * at(high)[1] > 0:
        raise ModelError(
            f"R0 is {_number(at(low)[0]):.6g} at {name} = {low:g} and {_number(at(high)[0]):.6g} "
            f"at {name} = {high:g}, on the same side of 1. Choose a bracket with R0 above 1 at one "
            "end and below 1 at the other; there may be none."
        )
    tolerance = max(1e-18 * (high - low), 1e-300)
    root = optimize.brentq(lambda x: at(x)[1], low, high, xtol=tolerance, rtol=1e-11, maxiter=300)
    if abs((value := _number(at(root)[0])) - 1) > 1e-6:
        raise ModelError(
            f"R0 jumps past 1 at {name} = {root:.6g}, where it is {value:.6g}, so no value gives "
            f"R0 = 1. Look for a switch or a collapse of the population that {name} sets off."
        )
    return float(root)


def _linearise(model: Model) -> InfectionFree:
    """A season in which nothing changes has no bearing on R0, and need not fit the pulses."""
    idle = model.season is not None and not is_seasonal(model)
    return InfectionFree(model.extend(season=None) if idle else model)


def _averages(free: InfectionFree) -> tuple[np.ndarray, np.ndarray]:
    """F and V, or rough means over the period with pulses as rates. Both must have valid signs."""
    times, states, weights = np.zeros(1), free.x[None], np.ones(1)
    if cycle := free.cycle:
        edges, path = cycle.path(free.x)
        times, states = (edges[1:] + edges[:-1]) / 2, (path[1:] + path[:-1]) / 2
        weights = np.diff(edges) / cycle.period
    blocks, further = (
        np.array([free.blocks(t, x, inside) for t, x in zip(times, states, strict=True)])
        for inside in (INSIDE, INSIDE**0.5)
    )
    if not np.allclose(blocks, further, rtol=1e-6, atol=1e-12 * np.abs(blocks).max() + 1e-40):
        raise ModelError(
            "R0 is not defined: when infection is rare, the rates are not proportional to it. "
            "Look for a root or a power below 1, such as sqrt(I)."
        )
    blocks[np.abs(blocks) < 1e-6 * np.abs(further)] = 0.0  # these vanish with the infection
    inflows = np.minimum(blocks[:, 0], blocks[:, 1] * (1 - np.eye(len(free.names))))
    if (negative := (inflows < -1e-12 * np.abs(blocks).max()).any(axis=(0, 2))).any():
        raise ModelError(
            f"The new infections of {free.names[negative.argmax()]} are negative at times, or more "
            "than its rate gains. In infected=, give just the terms that add newly infected, and "
            "check that no transmission rate falls below zero."
        )
    new, other = np.tensordot(weights, blocks, 1)
    for stop in cycle.stops if cycle else ():
        state = path[np.searchsorted(edges, stop.time)]
        for index in stop.pulses:
            other += (free.kick(index, stop.time, state) - np.eye(len(new))) / edges[-1]
    return new, -other


def _number(free: InfectionFree) -> float:
    new, out = _averages(free)
    empties = decays(np.linalg.eigvals(-out))
    guess = radius(np.linalg.solve(out, new)) if empties else 1.0
    if free.cycle is None:
        return guess if empties else math.inf
    growth = cache(free.growth)
    if not empties and growth(0.0) > -1e-10 / free.cycle.period:
        return math.inf
    if guess == 0 or not new.any() or growth(1 / guess) == -math.inf:
        return 0.0 if growth(0.0) < 0 else math.inf
    near, rising = 1 / guess, growth(1 / guess) < 0
    for ratio in (1.02, 1.2, 2, 2, 4, 4, 10, 10, 100):
        far = near * ratio if rising else near / ratio
        if (growth(far) < 0) != rising:
            noise = 1e-11 * abs(growth(far) - growth(near)) / math.log(ratio)

            def sign(factor: float, noise: float = noise) -> float:
                return growth(factor) if abs(growth(factor)) > noise else 0.0

            return 1 / optimize.brentq(sign, near, far, xtol=1e-300, rtol=1e-10)
        near = far
    if growth(0.0) >= 0:
        return math.inf
    raise SolverError(
        f"R0 is {'below' if rising else 'above'} {1 / near:.3g}, too far from the value for "
        "averaged rates to be followed. Check that the seasons of transmission overlap."
    )
