"""The reproduction number, and the parameter value at which it is 1."""

import math
from collections.abc import Sequence
from functools import cache
from typing import Any, Literal, overload

from scipy import optimize

from ..errors import ModelError, SolverError, brief, finite
from ..model import Model, refuse_conditions, refuse_tables
from ..simulation import check_model
from .algebra import r0_formula
from .infection_free import InfectionFree
from .invasion import Invasion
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
    check_model(model)
    refuse_conditions(model, "The analysis")
    refuse_tables(model, "The analysis")
    if symbolic and (model.pulses or "t" in model.system.depends_on(*model.system.rates)):
        raise ModelError(
            "R0 has no general formula with seasons or pulses. Use r0(model) for the number, or "
            "drop them with model.extend(pulses=[]) and model.replace(...)."
        )
    free = _linearise(model)
    if (value := free.invasion.number()) == math.inf:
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
    check_model(model)
    refuse_conditions(model, "The analysis")
    refuse_tables(model, "The analysis")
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
    def at(value: float) -> Invasion:
        try:
            return _linearise(model.replace(**{name: value})).invasion
        except (ModelError, SolverError) as error:
            raise type(error)(f"The search tried {name} = {value:.12g}. {error}") from None

    growth = cache(lambda value: at(value).growth())
    if growth(low) * growth(high) > 0:
        raise ModelError(
            f"R0 is {at(low).number():.6g} at {name} = {low:g} and {at(high).number():.6g} "
            f"at {name} = {high:g}, on the same side of 1. Choose a bracket with R0 above 1 at one "
            "end and below 1 at the other; there may be none."
        )
    tolerance = max(1e-18 * (high - low), 1e-300)
    root = optimize.brentq(growth, low, high, xtol=tolerance, rtol=1e-11, maxiter=300)
    if abs((value := at(root).number()) - 1) > 1e-6:
        raise ModelError(
            f"R0 jumps past 1 at {name} = {root:.6g}, where it is {value:.6g}, so no value gives "
            f"R0 = 1. Look for a switch or a collapse of the population that {name} sets off."
        )
    return float(root)


def _linearise(model: Model) -> InfectionFree:
    """A season in which nothing changes has no bearing on R0, and need not fit the pulses."""
    idle = model.season is not None and not is_seasonal(model)
    return InfectionFree(model.extend(season=None) if idle else model)
