"""Random compartment models, and other ways to write the same model."""

import re
from functools import cache

import numpy as np

import epibook as eb


@cache
def random_model(seed, closed=None, forced=False):
    """One or two groups, each with a random choice of stages, flows and incidence.

    If it is ``closed``, each group keeps its size. A ``forced`` one has a season and pulses.
    """
    random = np.random.default_rng(seed)
    params, flows, initial, infected, jump = {}, [], {}, {}, {}

    def rate(low, high):
        name = f"k{len(params)}"
        params[name] = float(f"{low * (high / low) ** random.random():.2g}")
        return name

    def chance(share=0.5):
        return random.random() < share

    closed = chance() if closed is None else closed
    count = 2 if chance(0.3) else 1
    wave = "(1 + 0.4*cos(2*pi*t/12))*" if forced else ""
    for g in range(count):
        S, E, I, R, V, N, f = (f"{letter}{g}" for letter in "SEIRVNf")
        latent, leaky = chance(), chance(0.4)
        names = [S, *[E] * latent, I, R, *[V] * leaky]
        first = names[1]
        initial |= {x: round(random.uniform(0.02, 0.2), 2) for x in names} | {S: 1}
        params[N] = " + ".join(names)
        sources = [f"I{j}/N{j}" if chance() else f"I{j}" for j in range(count)]
        params[f] = wave + "(" + " + ".join(f"{rate(0.1, 2)}*{x}" for x in sources) + ")"
        new = [(S, first, f"{f}*{S}"), *[(V, first, f"{rate(0.1, 0.8)}*{f}*{V}")] * leaky]
        infected |= {I: "0"} | {first: " + ".join(formula for *_, formula in new)}
        flows += [*new, (I, R, f"{rate(0.1, 0.5)}*{I}")]
        flows += [(E, I, f"{rate(0.1, 1)}*{E}")] * latent
        flows += [(R, S, f"{rate(0.01, 0.1)}*{R}")] * chance()
        flows += [(S, V, f"{rate(0.01, 0.1)}*{S}")] * (leaky and chance())
        if not closed or chance(0.7):
            death = rate(0.01, 0.05)
            flows += [(x, None, f"{death}*{x}") for x in names]
            flows += [(None, S, f"{death}*{N}" if closed else rate(0.01, 0.1))]
        flows += [(I, None, f"{rate(0.01, 0.2)}*{I}")] * (not closed and chance())
        jump |= {I: f"0.8*{I}", R: f"{R} + 0.2*{I}"}
    rates = dict.fromkeys(initial, "0")
    for source, target, formula in flows:
        for name, sign in ((source, "-"), (target, "+")):
            if name:
                rates[name] += f" {sign} {formula}"
    pulses = [eb.Pulse(jump, every=4)] * forced
    return eb.Model(rates, params, initial, pulses, infected, 12 if forced else None)


def _rewritten(model, texts, key=str, rate="{}", amount="{}", speed=1, **replaced):
    """The model with ``texts`` in place of names, and its rates and amounts in a wrapper."""

    def text(formula):
        if not isinstance(formula, str):
            return formula
        return re.sub(r"\b[A-Za-z]\w*", lambda found: texts.get(found[0], found[0]), formula)

    def table(formulas, wrapper="{}"):
        return {key(name): wrapper.format(text(x)) for name, x in formulas.items()}

    parts = {
        "rates": model.rates,
        "params": model.params,
        "initial": model.start,
        "jumps": [pulse.jump for pulse in model.pulses],
    } | replaced
    return eb.Model(
        table(parts["rates"], rate),
        {key(name): text(x) for name, x in parts["params"].items()},
        table(parts["initial"], amount),
        [eb.Pulse(table(jump, amount), every=4 / speed) for jump in parts["jumps"]],
        table(model.infected, rate),
        model.season and model.season / speed,
    )


def renamed(model):
    """With other names, and the compartments in reverse order."""
    names = {name: f"z{k}" for k, name in enumerate([*model.rates, *model.params][::-1])}
    backwards = dict(reversed(model.rates.items()))
    other = _rewritten(model, names, key=names.get, rates=backwards)
    return other, {name: names[name] for name in model.rates}


def inlined(model):
    """With no parameter left."""
    same = {name: name for name in model.rates}
    texts = {name: f"({x})" for name, x in model.params.items()}
    return _rewritten(_rewritten(model, texts), texts, params={}), same


def in_other_units(model, people=1e6, speed=365):
    """With a unit of time that is longer, and a unit of population that is smaller."""
    texts = {name: f"({name}/{people})" for name in model.rates} | {"t": f"({speed}*t)"}
    other = _rewritten(
        model, texts, rate=f"{people * speed}*({{}})", amount=f"{people}*({{}})", speed=speed
    )
    return other, {name: f"{name}/{people}" for name in model.rates}


def eliminated(model, name, total_as_compartment):
    """With ``name`` as what the others leave of the first group's total.

    Unless that total becomes a compartment, it must be conserved.
    """
    members = model.params["N0"].split(" + ")
    params = {k: x for k, x in model.params.items() if k != "N0"}
    params[name] = " - ".join(["N0", *(x for x in members if x != name)])
    rates = {k: x for k, x in model.rates.items() if k != name}
    initial = {k: x for k, x in model.start.items() if k != name}
    if total_as_compartment:
        rates["N0"] = " + ".join(f"({model.rates[x]})" for x in members)
        initial["N0"] = model.evaluate("N0")
    else:
        params["N0"] = model.evaluate("N0")
    jumps = [{k: x for k, x in pulse.jump.items() if k != name} for pulse in model.pulses]
    other = _rewritten(model, {}, rates=rates, params=params, initial=initial, jumps=jumps)
    return other, {name: name for name in model.rates}
