"""The non-negative equilibria of a constant model: all of them, or else with a warning."""

import warnings
from typing import Any

import numpy as np

from ..errors import ModelError
from ..model import Model, check_model
from ._contract import ANALYSIS
from ._exact import Budget, TooHard
from ._jacobian import jumps_with_state
from ._period_map import forcing_periods
from ._progress import showing_progress
from ._results import Equilibrium
from ._samples import among
from ._steady_state import AT_REST, Found, Rest, Root, search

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

    They come in order of infection, then of size, and any continuum comes last, as one entry with
    ``isolated`` false. A conserved total keeps its initial value. Compartments in ``signed`` may
    be negative. A state at which a rate is 0/0 is not an equilibrium.

    The algebra is exact for rates made of arithmetic, whole powers, ``min``, ``max``, ``abs`` and
    ``if``, and is checked by a short numerical search. For other rates, or if it is too much work,
    a longer search is made instead, with a warning that it may have missed some. A rate that
    jumps with the state also gets a warning, since a run can be held on the jump itself.
    """
    check_model(model)
    ANALYSIS.accept(model)
    if model.pulses or forcing_periods(model):
        raise ModelError(
            f"The model has {'pulses' if model.pulses else 'seasons'}, so it does not come to "
            "rest. Use periodic_orbit(model) or disease_free(model), or make it constant with "
            "model.extend(pulses=[]) and model.replace(...)."
        )
    with showing_progress("equilibria"):
        rest = Rest(model)
        found, doubt = _solve(rest)
    if doubt:
        warnings.warn(doubt, stacklevel=2)
    if jumps_with_state(model.system):
        warnings.warn(SWITCHED, stacklevel=2)
    infected = among(model, model.system.infected)

    def rank(item: Found) -> tuple[Any, ...]:
        return item.equations is not None, item.x[infected].sum(), *item.x

    directions = rest.directions
    listed = []
    for x, equations in sorted(found, key=rank):
        eigenvalues = directions.eigenvalues(rest.jacobian(0.0, x), x)
        listed.append(Equilibrium(model, x, eigenvalues, directions.counters, equations))
    return listed


def _solve(rest: Rest) -> tuple[list[Found], str | None]:
    """The equilibria, and any doubt that they are all."""
    from ._groebner import Elimination  # only this waits for SymPy

    try:
        with np.errstate(all="ignore"):
            exact = _distinct(rest, Elimination(rest, Budget(ALGEBRA_SECONDS)).solutions())
    except TooHard:
        return _distinct(rest, _gathered(rest, search(rest, STARTS))), SEARCHED
    checks = [Found(root.x) for root in search(rest, CHECKING_STARTS) if root.simple]
    missed = [x for x in checks if not any(_is_within(rest, x, item, SAME) for item in exact)]
    return exact + _distinct(rest, missed, SAME), DISAGREED if missed else None


def _gathered(rest: Rest, roots: list[Root]) -> list[Found]:
    """One entry for each root. Roots that are not simple and spread over a face are a continuum."""
    found = _distinct(rest, [Found(root.x) for root in roots if root.simple], SAME)
    faces: dict[bytes, list[Found]] = {}
    for root in sorted(roots, key=lambda root: np.count_nonzero(root.x)):
        if not root.simple:
            faces.setdefault((root.x != 0).tobytes(), []).append(Found(root.x))
    for items in faces.values():
        apart = [x for x in items if not any(_is_beside(x.x, other.x) for other in found)]
        if all(_is_beside(item.x, apart[0].x) for item in apart):
            found += apart[:1]
        else:
            middle = sorted(apart, key=lambda item: tuple(item.x))[len(apart) // 2].x
            found.append(Found(middle, _face_equations(rest, middle)))
    return found


def _is_beside(x: np.ndarray, y: np.ndarray) -> bool:
    """Whether ``x`` is ``y`` to the accuracy of a multiple root, in which zeros are inexact."""
    slack = np.where(y == 0, SAME * np.abs(y).max(), SAME_MULTIPLE * np.abs(y))
    return bool((np.abs(x - y) <= slack).all())


def _face_equations(rest: Rest, x: np.ndarray) -> tuple[Any, ...]:
    """The equations of rest among the states that have the same zeros as ``x``."""
    from .. import symbolic

    model = rest.model
    names = [model.compartments[k] for k in rest.moving]
    zeros = [name for name, value in zip(names, x[rest.moving], strict=True) if value == 0]
    known = {**model.constants, **dict.fromkeys([*zeros, "t"], 0)}
    numbers = {symbolic.symbol(name): value for name, value in known.items()}
    rates = symbolic.rates(model)
    shifts = [symbolic.symbol(name) - model.start[name] for name in names]
    equations = [rates[name] for name in names] + [np.dot(row, shifts) for row in rest.totals]
    equations = [equation.subs(numbers) for equation in equations]
    return *map(symbolic.symbol, zeros), *(x for x in equations if x.free_symbols)


def _distinct(rest: Rest, found: list[Found], rtol: float = AT_REST) -> list[Found]:
    """Without those that are part of another. A continuum with fewer equations is the larger."""
    kept: list[Found] = []
    for item in sorted(found, key=lambda x: np.inf if x.equations is None else len(x.equations)):
        if not any(_is_within(rest, item, other, rtol) for other in kept):
            kept.append(item)
    return kept


def _is_within(rest: Rest, item: Found, other: Found, rtol: float) -> bool:
    if other.equations is None:
        return bool(np.allclose(item.x, other.x, rtol=rtol, atol=0))
    state = dict(zip(rest.model.compartments, item.x, strict=True))
    for equation in other.equations:
        numbers = {symbol: state[symbol.name] for symbol in equation.free_symbols}
        terms = [complex(term.subs(numbers)) for term in equation.as_ordered_terms()]
        if not abs(sum(terms)) <= rtol * sum(map(abs, terms)):
            return False
    return True
