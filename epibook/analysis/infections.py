"""What ``infected=`` says about a model: which terms are new infections, and whom they drain."""

from functools import cache
from typing import Any

import numpy as np
import sympy as sp

from ..errors import ModelError, brief
from ..formula import Expr, Node, fold
from ..model import Model
from ..symbolic import SYMPY, expressions, symbol
from .structure import Structure, sample, sample_times


def split(model: Model) -> list[Expr]:
    """The infected compartments' new infections, followed by the rest of each one's rate."""
    system = model.system
    rates = dict(zip(system.states, system.rates, strict=True))
    rest = [Node("+", (rates[x], Node("neg", (new,)))) for x, new in system.infected.items()]
    return [*system.infected.values(), *rest]


def check_infected(model: Model) -> None:
    """Refuse a model that cannot stay free of infection, or whose ``infected`` does not fit it."""
    system, names = model.system, list(model.system.infected)
    if not names:
        raise ModelError(
            "The model does not say which compartments are infected. List each with its rate of "
            "new infections, as in Model(..., infected={'E': 'beta*S*I', 'I': '0'})."
        )
    for name, given in (model.infected or {}).items():
        rate, new = system.rates[system.states.index(name)], system.infected[name]
        gains = [rate, new, *(jump.values.get(name, 0.0) for jump in system.jumps)]
        if (np.abs(sample(model, gains, sample_times(model), names)) > 0).any():
            raise ModelError(
                f"There is no disease-free state: {name} changes even when {', '.join(names)} = 0. "
                "Set imported cases to zero, and list in infected= every compartment that "
                "carries the infection."
            )
        # A rate that is chosen whole by an `if` has no terms to compare.
        choices = expressions(model, [rate])[0].atoms(sp.Piecewise)
        if any(value.has(*map(symbol, names)) for x in choices for value, _ in x.args):
            continue
        if not any(
            _terms(model, new, sign).items() <= _terms(model, rate, sign).items()
            for sign in (-1, sp.Dummy())
        ):
            raise ModelError(
                f"The new infections of {name}, {brief(given)}, are not terms of its rate, "
                f"{brief(model.rates[name])}. Copy them into infected= just as they stand there."
            )


def homes(model: Model) -> dict[str, dict[str, float]]:
    """For each infected compartment, the uninfected ones that its members came from, with shares.

    Members are traced back through terms that one rate gains and another loses, or else through a
    conserved total. A pathogen that is shed into water is lost by no one, so it has no home.
    """
    system, times = model.system, sample_times(model)
    rates, states = dict(zip(system.states, system.rates, strict=True)), system.states
    terms = cache(lambda name: _terms(model, rates[name]))
    infected, healthy = set(system.infected), set(states) - set(system.infected)

    def drains(name: str, source: str) -> bool:
        full, empty = (sample(model, [system.infected[name]], times, x) for x in ([], [source]))
        return bool(system.depends_on(rates[source]) & infected and (empty < full / 2).any())

    @cache
    def counted() -> set[str]:
        whole = Structure(model)
        return {states[k] for k, w in zip(whole.moving, whole.totals.T, strict=True) if w.any()}

    def feeds(source: str, name: str) -> bool:
        shares = [
            (gain / -loss, a / b, b)
            for a, gain in terms(name).items()
            for b, loss in terms(source).items()
            if gain > 0 > loss and a.has(symbol(source)) and not (a / b).has(*map(symbol, states))
        ]
        parts = [(x * ratio, b) for x, ratio, b in shares if x <= 1 and sp.denom(ratio) == 1]
        # A part of a named rate, such as p*sigma*E, is a move. A bare 0.1*I might be shedding.
        plain = any(share == 1 or b != symbol(source) for share, b in parts)
        return name in counted() if shares and not plain and source in counted() else bool(parts)

    found = {
        x: {k for k in healthy if drains(x, k)} or {k for k in healthy if feeds(k, x)}
        for x in system.infected
    }
    links = [(k, x) for x in found for k in found if not found[x] and k != x and feeds(k, x)]
    for source, name in links * len(found):
        found[name] |= found[source]
    shares = {}
    for name, sources in found.items():
        weights = {k: model.start[k] for k in states if k in sources}
        total = sum(weights.values())
        shares[name] = {k: x / total if total else 1 / len(weights) for k, x in weights.items()}
    return shares


def _terms(model: Model, tree: Expr, minus: Any = -1) -> dict[Any, Any]:
    """A formula multiplied out: each product of names, with the number in front of it.

    With a symbol for ``minus``, gains and losses stay apart.
    """

    def leaf(x: Any) -> Any:
        derived = model.system.derived
        return build(derived[x]) if x in derived else expressions(model, [x])[0]

    def build(tree: Expr) -> Any:
        return fold(tree, leaf, {**SYMPY, "neg": lambda x: SYMPY["*"](sp.S(minus), x)})

    formula = sp.expand(SYMPY["+"](build(tree)), multinomial=False)
    return {term: number for term, number in formula.as_coefficients_dict().items() if formula != 0}
