"""The reproduction number, and the parameter value at which it is 1."""

import math
import re
import warnings
from collections.abc import Collection, Mapping, Sequence
from functools import cache
from typing import TYPE_CHECKING, Literal, TypeAlias, overload

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize

from .._progress import counting_steps, progress_bar
from ..errors import ModelError, SolverError, brief, finite
from ..model import Model
from ..simulation import _tolerances as tol
from ..sweeps import SweepWarning
from ..sweeps._members import Members
from ._conservation import ConservationLaws
from ._contract import check_analysable
from ._disease_free import DiseaseFreeSolution, check_infected, parameters_without_infection
from ._origins import Origins
from ._period_map import common_period
from ._samples import mask_of

if TYPE_CHECKING:
    import sympy as sp

THRESHOLD_RTOL = 1e-11  # the accuracy of the growth rate whose root it is
THRESHOLD_ATOL = 1e-18  # of the bracket, for a threshold at zero
MAX_TRIES = 300  # enough to bisect down to either
AT_ONE = 1e-6  # if R0 is further than this from 1 at the root, it has jumped
MOST_MEMBERS = 10**7  # at some milliseconds each, they take a day

Arrays: TypeAlias = Mapping[str, ArrayLike]


@overload
def r0(model: Model, symbolic: Literal[False] = False) -> float: ...
@overload
def r0(model: Model, symbolic: bool) -> "float | sp.Expr": ...
@overload
def r0(model: Model, values: Arrays, /) -> np.ndarray: ...
@overload
def r0(model: Model, *, values: Arrays) -> np.ndarray: ...
def r0(
    model: Model, symbolic: bool | Arrays = False, *, values: Arrays | None = None
) -> "float | np.ndarray | sp.Expr":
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
        values: Arrays of parameters or initial values, by name, which broadcast as for `sweep`.
            They may also stand second, in place of ``symbolic``.

    Returns:
        The number, the formula, or an array in the broadcast shape of ``values``. In that, a member
        without an R0 is NaN, and one `SweepWarning` says why.

    Raises:
        ModelError: If the model has no disease-free solution, no period, or no finite R0.
        SolverError: If a period cannot be followed, or no formula is found.

    Example:
        >>> rates = {"I": "beta*(1 - I)*I - I/4"}
        >>> sis = eb.Model(rates, {"beta": 0.5}, {"I": 0.1}, infected={"I": "beta*(1 - I)*I"})
        >>> eb.r0(sis), eb.r0(sis, symbolic=True)
        (2.0, 4*beta)
        >>> eb.r0(sis, {"beta": [0.25, 0.5, 0.75]})
        array([1., 2., 3.])
    """
    check_analysable(model)
    if values is not None and symbolic:
        raise ModelError("Give r0 either values or symbolic=True. A formula holds for any values.")
    if values is not None or np.iterable(symbolic):
        return _r0_of_each(Members(model, symbolic if values is None else values))
    if symbolic and (model.pulses or "t" in model.system.depends_on(*model.system.rates)):
        raise ModelError(
            "R0 has no general formula with seasons or pulses. Use r0(model) for the number, or "
            "drop them with model.extend(pulses=[]) and model.replace(...)."
        )
    with counting_steps("r0"):
        free = _disease_free(model)
        value = _finite_r0(free)
        free.warn_of_guesses()
        if not symbolic:
            return value
        from ._r0_formula import r0_formula  # only this waits for SymPy

        return r0_formula(free, value)


def _finite_r0(free: DiseaseFreeSolution) -> float:
    value = free.invasion.reproduction_number()
    if value == math.inf:
        raise ModelError(
            f"R0 is not finite: even with no new infections, {', '.join(free.invasion.names)} "
            "would not empty. Give each infected compartment a way out, and check that "
            "infected= lists every new infection and no compartment that only counts."
        )
    return value


def _r0_of_each(members: Members) -> np.ndarray:
    check_infected(members.model)
    if members.size > MOST_MEMBERS:
        raise ModelError(
            f"The values make {members.size:,} models (shape {members.shape}), and the limit for "
            f"r0 is {MOST_MEMBERS:,}. Use a coarser grid."
        )
    family = _Family(members.model, members.values)
    # Members that are the same without infection come in a row, and share that solution.
    keys = [
        np.broadcast_to(members.values[name], members.shape).ravel() for name in family.of_hosts
    ]
    order = np.lexsort([np.arange(members.size), *keys])
    numbers = np.full(members.size, np.nan)
    reasons: dict[str, str] = {}
    warned = False
    with progress_bar(members.size, "models", "r0") as show:
        for done, member in enumerate(order.tolist(), 1):
            try:
                free = family.disease_free(members.swept(member))
                numbers[member] = _finite_r0(free)
                warned = warned or free.warn_of_guesses()
            except (ModelError, SolverError) as error:
                kind = re.sub(r"[-+.,\d]+(e[-+]\d+)?", "", str(error))
                reasons.setdefault(kind, f"With {members.describe(member)}: {error}")
            show(done)
    if reasons:
        head = f"{np.isnan(numbers).sum():,} of {members.size:,} models failed, so their R0 is NaN."
        warnings.warn("\n".join([head, *reasons.values()]), SweepWarning, stacklevel=3)
    return numbers.reshape(members.shape)


class _Family:
    """Models that differ in some ``names``. Those ``of_hosts`` act without infection."""

    def __init__(
        self, model: Model, names: Collection[str], origins: Origins | None = None
    ) -> None:
        system = model.system.with_inputs([name for name in names if name in model.params])
        self.of_hosts = sorted(parameters_without_infection(system).intersection(names))
        self._model = model
        self._origins = origins
        self._last: dict[tuple[float, ...], DiseaseFreeSolution] = {}

    def disease_free(self, values: dict[str, float]) -> DiseaseFreeSolution:
        key = tuple(values[name] for name in self.of_hosts)
        free = _disease_free(self._model.replace(**values), self._origins, self._last.get(key))
        self._last = {key: free}
        return free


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
    family = _Family(model, [name], None if closed else Origins(model))

    @cache
    def free(value: float) -> DiseaseFreeSolution:
        try:
            return family.disease_free({name: value})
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


def _disease_free(
    model: Model, origins: Origins | None = None, like: DiseaseFreeSolution | None = None
) -> DiseaseFreeSolution:
    """A season in which nothing changes has no bearing on R0, and need not fit the pulses."""
    return DiseaseFreeSolution(model, common_period(model, keep_idle_season=False), origins, like)
