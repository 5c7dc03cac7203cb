"""What ``infected=`` says about a model: which terms are new infections, and whom they drain."""

from typing import Any

import numpy as np
import sympy as sp

from ..errors import ModelError
from ..formula import Expr, Node
from ..model import Model
from ..symbolic import expressions, symbol
from .structure import sample, sample_times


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
    healthy = {symbol(x) for x in system.states if x not in names}
    for name, new in system.infected.items():
        rate = system.rates[system.states.index(name)]
        gains = [rate, new, *(jump.values.get(name, 0.0) for jump in system.jumps)]
        if (np.abs(sample(model, gains, sample_times(model), names)) > 0).any():
            raise ModelError(
                f"There is no disease-free state: {name} changes even when {', '.join(names)} = 0. "
                "Set imported cases to zero, and list in infected= every compartment that "
                "carries the infection."
            )
        known = _terms(model, rate)
        for term in _terms(model, new):
            if term.free_symbols & healthy and not term.has(sp.Piecewise) and term not in known:
                raise ModelError(
                    f"The new infections of {name} include {term}, but its rate does not. "
                    f"Copy them into infected= just as they stand in the rate of {name}."
                )


def homes(model: Model) -> dict[str, dict[str, float]]:
    """For each infected compartment, the uninfected ones that its members came from, with shares.

    Members are traced back through terms that one rate gains and another loses. A pathogen that
    is shed into water is lost by no one, so it has no home.
    """
    system, times = model.system, sample_times(model)
    rates, states = dict(zip(system.states, system.rates, strict=True)), system.states
    terms = {name: _terms(model, rates[name]) for name in system.infected}

    def drains(name: str, source: str) -> bool:
        full, empty = (sample(model, [system.infected[name]], times, x) for x in ([], [source]))
        return bool(system.depends_on(rates[source]) & terms.keys() and (empty < full / 2).any())

    def feeds(source: str, name: str) -> bool:
        return any(
            0 < gain <= -loss and sp.denom(a / b) == 1 and not (a / b).has(*map(symbol, states))
            for a, gain in terms[name].items()
            for b, loss in terms[source].items()
        )

    found = {x: {k for k in states if k not in terms and drains(x, k)} for x in terms}
    links = [(k, x) for x in terms for k in terms if not found[x] and k != x and feeds(k, x)]
    for source, name in links * len(terms):
        found[name] |= found[source]
    shares = {}
    for name, sources in found.items():
        weights = {k: model.start[k] for k in states if k in sources}
        total = sum(weights.values())
        shares[name] = {k: x / total if total else 1 / len(weights) for k, x in weights.items()}
    return shares


def _terms(model: Model, tree: Expr) -> dict[Any, Any]:
    """A formula multiplied out: each product of names, with the number in front of it."""
    terms = sp.expand(expressions(model, [tree])[0], multinomial=False).as_coefficients_dict()
    return dict(terms)
