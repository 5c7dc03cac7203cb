"""The non-negative equilibria of a constant model: all of them, or else with a warning."""

from typing import TYPE_CHECKING

import numpy as np

from .._progress import counting_steps
from ..errors import ModelError, warn
from ..model import Model
from ._contract import check_analysable
from ._exact import Intractable, TimeLimit
from ._period_map import forcing_periods
from ._results import Equilibrium
from ._samples import is_discontinuous, mask_of
from ._steady_state import RESIDUAL, Root, SteadyState, SteadyStateEquations, search

if TYPE_CHECKING:
    import sympy as sp

ALGEBRA_SECONDS = 1.5  # many times what the book's models take
STARTS = 300  # of a search that stands in for the algebra
CHECKING_STARTS = 30  # of one that checks it
SAME = 1e-6  # relative: two simple roots this close are one
SAME_MULTIPLE = 1e-3  # the same for a multiple root, which is found less accurately

SEARCHED = (
    "These rates are beyond exact algebra, so the equilibria come from a numerical search. "
    "It may miss some."
)
DISAGREED = (
    "A numerical search found an equilibrium that the exact algebra did not. It is included, but "
    "others may be missing. This can happen where rounding decides whether two rates are equal."
)
SWITCHED = (
    "A rate switches with the state. A run that is pushed onto the switch from both sides can "
    "rest there too, and is not listed. For a state that lies on a switch, stable ignores the jump."
)


def equilibria(model: Model) -> list[Equilibrium]:
    """The solutions of :math:`f(x) = 0` with :math:`x \\ge 0`, for a model constant in time.

    A conserved total keeps its initial value. Compartments in ``signed`` may be negative. A state
    at which a rate is 0/0 is not an equilibrium.

    The algebra is exact for rates made of arithmetic, whole powers, ``min``, ``max``, ``abs`` and
    ``if``, and is checked by a short numerical search. For other rates, or if it is too much work,
    a longer search is made instead, with a warning that it may have missed some. A rate that
    jumps with the state also gets a warning, since a run can be held on the jump itself.

    Returns:
        A list in order of infection, then of size. A continuum is one entry, and comes last.

    Raises:
        ModelError: If the model has seasons or pulses.

    Example:
        >>> eb.equilibria(eb.Model({"I": "2*(1 - I)*I - I"}, initial={"I": 0.1}))
        [Equilibrium(I=0, not stable), Equilibrium(I=0.5, stable)]
    """
    check_analysable(model)
    if model.pulses or forcing_periods(model):
        raise ModelError(
            f"The model has {'pulses' if model.pulses else 'seasons'}, so it does not come to "
            "rest. Use periodic_orbit(model) or disease_free(model), or make it constant with "
            "model.extend(pulses=[]) and model.replace(...)."
        )
    with counting_steps("equilibria"):
        steady = SteadyStateEquations(model)
        found, doubt = _solve(steady)
    if doubt:
        warn(doubt)
    if is_discontinuous(model.system, model.system.rates):
        warn(SWITCHED)
    infected = mask_of(model, model.system.infected)

    def rank(item: SteadyState) -> tuple[float, ...]:
        return item.equations is not None, item.x[infected].sum(), *item.x

    laws = steady.laws
    listed = []
    for x, equations in sorted(found, key=rank):
        eigenvalues = laws.eigenvalues(steady.jacobian(0.0, x), x)
        listed.append(Equilibrium(model, x, eigenvalues, laws.counters, equations))
    return listed


def _solve(steady: SteadyStateEquations) -> tuple[list[SteadyState], str | None]:
    """The equilibria, and any doubt that they are all."""
    from ._groebner import Elimination  # only this waits for SymPy

    try:
        with np.errstate(all="ignore"):
            exact = _distinct(steady, Elimination(steady, TimeLimit(ALGEBRA_SECONDS)).solutions())
    except Intractable:
        return _distinct(steady, _gathered(steady, search(steady, STARTS))), SEARCHED
    checks = [SteadyState(root.x) for root in search(steady, CHECKING_STARTS) if root.simple]
    missed = [x for x in checks if not any(_is_within(steady, x, item, SAME) for item in exact)]
    return exact + _distinct(steady, missed, SAME), DISAGREED if missed else None


def _gathered(steady: SteadyStateEquations, roots: list[Root]) -> list[SteadyState]:
    """One entry for each root. Roots that are not simple and spread over a face are a continuum."""
    found = _distinct(steady, [SteadyState(root.x) for root in roots if root.simple], SAME)
    faces: dict[bytes, list[SteadyState]] = {}
    for root in sorted(roots, key=lambda root: np.count_nonzero(root.x)):
        if not root.simple:
            faces.setdefault((root.x != 0).tobytes(), []).append(SteadyState(root.x))
    for items in faces.values():
        apart = [x for x in items if not any(_is_beside(x.x, other.x) for other in found)]
        if all(_is_beside(item.x, apart[0].x) for item in apart):
            found += apart[:1]
        else:
            middle = sorted(apart, key=lambda item: tuple(item.x))[len(apart) // 2].x
            found.append(SteadyState(middle, _face_equations(steady, middle)))
    return found


def _is_beside(x: np.ndarray, y: np.ndarray) -> bool:
    """Whether ``x`` is ``y`` to the accuracy of a multiple root, in which zeros are inexact."""
    slack = np.where(y == 0, SAME * np.abs(y).max(), SAME_MULTIPLE * np.abs(y))
    return bool((np.abs(x - y) <= slack).all())


def _face_equations(steady: SteadyStateEquations, x: np.ndarray) -> "tuple[sp.Expr, ...]":
    """The steady-state equations among the states that have the same zeros as ``x``."""
    from .. import symbolic

    model = steady.model
    names = [model.compartments[k] for k in steady.active]
    zeros = [name for name, value in zip(names, x[steady.active], strict=True) if value == 0]
    known = {**model.constants, **dict.fromkeys([*zeros, "t"], 0)}
    numbers = {symbolic.symbol(name): value for name, value in known.items()}
    rates = symbolic.rates(model)
    shifts = [symbolic.symbol(name) - model.start[name] for name in names]
    equations = [rates[name] for name in names] + [np.dot(row, shifts) for row in steady.totals]
    equations = [equation.subs(numbers) for equation in equations]
    return *map(symbolic.symbol, zeros), *(x for x in equations if x.free_symbols)


def _distinct(
    steady: SteadyStateEquations, found: list[SteadyState], rtol: float = RESIDUAL
) -> list[SteadyState]:
    """Without those that are part of another. A continuum with fewer equations is the larger."""
    kept: list[SteadyState] = []
    for item in sorted(found, key=lambda x: np.inf if x.equations is None else len(x.equations)):
        if not any(_is_within(steady, item, other, rtol) for other in kept):
            kept.append(item)
    return kept


def _is_within(
    steady: SteadyStateEquations, item: SteadyState, other: SteadyState, rtol: float
) -> bool:
    if other.equations is None:
        return bool(np.allclose(item.x, other.x, rtol=rtol, atol=0))
    state = dict(zip(steady.model.compartments, item.x, strict=True))
    for equation in other.equations:
        numbers = {symbol: state[symbol.name] for symbol in equation.free_symbols}
        terms = [complex(term.subs(numbers)) for term in equation.as_ordered_terms()]
        if not abs(sum(terms)) <= rtol * sum(map(abs, terms)):
            return False
    return True
