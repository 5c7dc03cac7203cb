"""Conditions as questions for exact algebra, where they can be put so."""

import math
from collections.abc import Collection
from typing import TYPE_CHECKING

from ...model import Model
from .._evidence import Exact
from ..searches import Always, AtRest, AtStart, Bounded, Eventually, Not, Tends
from ..searches._conditions import Condition
from ._names import substituted

if TYPE_CHECKING:
    from .._algebra import Algebra


def as_formula(condition: Condition, model: Model, varying: Collection[str] = ()) -> str | None:
    """A formula that is true at every time exactly when the condition holds, if there is one."""
    if type(condition) is Always:
        return condition.formula
    if isinstance(condition, AtStart):
        start = {name: str(x) for name, x in model.initial.items()} | {"t": "0"}
        return substituted(model, condition.formula, start, varying)
    if type(condition) is AtRest:
        condition.compartments(model)
        point = {model.lookup(name): str(x) for name, x in condition.point.items()}
        rests = " and ".join(f"({model.rates[name]}) == 0" for name in point)
        return substituted(model, rests, point, varying)
    if isinstance(condition, Not) and not condition.needs_run(model):
        inner = as_formula(condition.condition, model, varying)
        return inner and f"not ({inner})"
    return None


def along(algebra: "Algebra", condition: Condition, model: Model) -> Exact | None:
    """A condition's truth on one solution, which the algebra has in terms of t."""
    formula = as_formula(condition, model)
    if formula is not None:
        return algebra.holds(formula)
    if isinstance(condition, Not):
        inner = along(algebra, condition.condition, model)
        return None if inner is None else ~inner
    if isinstance(condition, Bounded):
        return algebra.bounded(condition.formula)
    if isinstance(condition, Tends):
        if condition.to in (math.inf, -math.inf):
            return algebra.tends(condition.formula, condition.to)
        return algebra.tends(f"({condition.formula}) - ({condition.to})", 0)
    if isinstance(condition, Eventually):
        if not Always(condition.formula).needs_run(model):
            return algebra.holds(condition.formula)
        return _eventually(algebra, condition)
    return None


def _eventually(algebra: "Algebra", condition: Eventually) -> Exact | None:
    """The plain cases: a weak bound that always holds, and a gap that closes or runs away."""
    small, sign, large = condition.inequality()
    excess = f"({small}) - ({large})"
    fact = algebra.holds(condition.formula) if sign == "<=" else ~algebra.tends(excess, 0)
    if fact.passed == (sign == "<="):
        return fact
    runs_away = algebra.tends(excess, math.inf)
    return ~runs_away if runs_away else None
