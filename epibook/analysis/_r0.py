"""The reproduction number, and the parameter value at which it is 1."""

import math
from collections.abc import Sequence
from functools import cache
from typing import TYPE_CHECKING, Literal, overload

from scipy import optimize

from .._progress import counting_steps
from ..errors import ModelError, SolverError, brief, finite
from ..model import Model
from ..simulation import _tolerances as tol
from ._conservation import ConservationLaws
from ._contract import check_analysable
from ._disease_free import DiseaseFreeSolution
from ._origins import Origins
from ._period_map import common_period
from ._samples import mask_of

if TYPE_CHECKING:
    import sympy as sp

THRESHOLD_RTOL = 1e-11  # the accuracy of the growth rate whose root it is
THRESHOLD_ATOL = 1e-18  # of the bracket, for a threshold at zero
MAX_TRIES = 300  # enough to bisect down to either
AT_ONE = 1e-6  # if R0 is further than this from 1 at the root, it has jumped


@overload
def r0(model: Model, symbolic: Literal[False] = False) -> float: ...
@overload
def r0(model: Model, symbolic: bool) -> "float | sp.Expr": ...
def r0(model: Model, symbolic: bool = False) -> "float | sp.Expr":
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

    Returns:
        The number, or the formula.

    Raises:
        ModelError: If the model has no disease-free solution, no period, or no finite R0.
        SolverError: If a period cannot be followed, or no formula is found.

    Example:
        >>> rates = {"I": "beta*(1 - I)*I - I/4"}
        >>> sis = eb.Model(rates, {"beta": 0.5}, {"I": 0.1}, infected={"I": "beta*(1 - I)*I"})
        >>> eb.r0(sis), eb.r0(sis, symbolic=True)
        (2.0, 4*beta)
    """
    check_analysable(model)
    if symbolic and (model.pulses or "t" in model.system.depends_on(*model.system.rates)):
        raise ModelError(
            "R0 has no general formula with seasons or pulses. Use r0(model) for the number, or "
            "drop them with model.extend(pulses=[]) and model.replace(...)."
        )
    with counting_steps("r0"):
        free = _disease_free(model)
        value = free.invasion.reproduction_number()
        if value == math.inf:
            raise ModelError(
                f"R0 is not finite: even with no new infections, {', '.join(free.invasion.names)} "
                "would not empty. Give each infected compartment a way out, and check that "
                "infected= lists every new infection and no compartment that only counts."
            )
        free.warn_of_guesses()
        if not symbolic:
            return value
        from ._r0_formula import r0_formula  # only this waits for SymPy

        return r0_formula(free, value)


def threshold(model: Model, name: str, bracket: Sequence[float]) -> float:
    """The value of a parameter at which :math:`R_0 = 1`.

    Args:
        model: A model as `r0` needs it.
        name: A constant parameter, or a compartment for its initial value.
        bracket: ``(low, high)``, with R0 above 1 at one end and below 1 at the other.

    Returns:
        The value. If R0 crosses 1 several times in the bracket, one of the crossings.

    Raises:
        ModelError: If R0 is on one side of 1 at both ends, jumps past 1, or is not defined.

    Example:
        >>> rates = {"I": "beta*(1 - I)*I - I/4"}
        >>> sis = eb.Model(rates, {"beta": 0.5}, {"I": 0.1}, infected={"I": "beta*(1 - I)*I"})
        >>> round(eb.threshold(sis, "beta", (0, 1)), 9)
        0.25
    """
    check_analysable(model)
    name = model.lookup(name)
    if name in model.system.varying and name in model.params:
        raise ModelError(
            f"{name} = {brief(model.params[name])} changes during a run, so it has no one "
            "threshold. Choose a constant parameter in its formula, or multiply it by one."
        )
    try:
        low, high = bracket
    except (TypeError, ValueError):
        raise ModelError(f"Give the bracket as (low, high), not {brief(bracket)}.") from None
    low, high = sorted(finite(end, "Each end of the bracket") for end in (low, high))
    with counting_steps("threshold"):
        root, free = _crossing(model, name, low, high)
    free.warn_of_guesses()
    return root


def _crossing(
    model: Model, name: str, low: float, high: float
) -> tuple[float, DiseaseFreeSolution]:
    """The root of the growth rate, which has the sign of R0 - 1 and costs less, by Brent's method.

    See Brent, *Algorithms for Minimization without Derivatives* (1973), chapter 4.
    """
    # Where the infected came from is traced once, unless it sets the size of a closed population.
    closed = ConservationLaws(model, mask_of(model, model.system.infected)).totals.any()
    origins = None if closed else Origins(model)

    @cache
    def free(value: float) -> DiseaseFreeSolution:
        try:
            return _disease_free(model.replace(**{name: value}), origins)
        except (ModelError, SolverError) as error:
            raise type(error)(f"The search tried {name} = {value:.12g}. {error}") from None

    @cache
    def growth(value: float) -> float:
        return free(value).invasion.growth()

    def number(value: float) -> float:
        return free(value).invasion.reproduction_number()

    if growth(low) * growth(high) > 0:
        raise ModelError(
            f"R0 is {number(low):.6g} at {name} = {low:g} and {number(high):.6g} at "
            f"{name} = {high:g}, on the same side of 1. Choose a bracket with R0 above 1 at one "
            "end and below 1 at the other; there may be none."
        )
    atol = max(THRESHOLD_ATOL * (high - low), tol.ATOL)
    root = optimize.brentq(growth, low, high, xtol=atol, rtol=THRESHOLD_RTOL, maxiter=MAX_TRIES)
    value = number(root)
    if abs(value - 1) > AT_ONE:
        raise ModelError(
            f"R0 jumps past 1 at {name} = {root:.6g}, where it is {value:.6g}, so no value gives "
            f"R0 = 1. Look for a switch or a collapse of the population that {name} sets off."
        )
    return float(root), free(root)


def _disease_free(model: Model, origins: Origins | None = None) -> DiseaseFreeSolution:
    """A season in which nothing changes has no bearing on R0, and need not fit the pulses."""
    return DiseaseFreeSolution(model, common_period(model, keep_idle_season=False), origins)
