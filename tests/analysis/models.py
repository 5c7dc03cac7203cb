"""Textbook models for the tests of the analysis, and a period map that shares no code with it."""

import numpy as np

import epibook as eb

SIR = eb.Model(
    rates={"S": "-F", "I": "F - gamma*I", "R": "gamma*I"},
    params={"beta": 0.5, "gamma": 0.25, "F": "beta*S*I"},
    initial={"S": 0.99, "I": 0.01, "R": 0},
    infected={"I": "F"},
)
SIRS = SIR.extend(
    rates={"S": "w*R - v*S - F", "R": "gamma*I + v*S - w*R"}, params={"w": 0.05, "v": 0}
)
SEASONAL_SIRS = SIRS.extend(params={"beta": "0.5*(1 + 0.3*cos(2*pi*t/50))"}, season=50)
#: Measles, in people and years.
SEIR = eb.Model(
    rates={
        "S": "b*N - beta*S*I/N - mu*S",
        "E": "beta*S*I/N - (sigma + mu)*E",
        "I": "sigma*E - (gamma + mu)*I",
        "R": "gamma*I - mu*R",
    },
    params={"beta": 1250, "sigma": 45, "gamma": 73, "mu": 0.02, "b": "mu", "N": "S + E + I + R"},
    initial={"S": 300_000, "E": 500, "I": 500, "R": 4_699_000},
    infected={"E": "beta*S*I/N", "I": 0},
)
SEIR_R0 = 1250 * 45 / (45.02 * 73.02)
SEASONAL_SEIR = SEIR.extend(params={"beta": "1250*(1 + a*cos(2*pi*t))", "a": 0.02}, season=1)
SEASONAL_BIRTHS = SEIR.extend(params={"b": "mu*(1 + 0.5*cos(2*pi*t))"}, season=1)
VECTOR = eb.Model(
    rates={"H": "-a*H*W + g*I", "I": "a*H*W - g*I", "M": "m*W - c*M*I", "W": "c*M*I - m*W"},
    params={"a": 0.03, "c": 0.2, "g": 0.1, "m": 0.15},
    initial={"H": 0.9, "I": 0.1, "M": 8, "W": 2},
    infected={"I": "a*H*W", "W": "c*M*I"},
)
STRAINS = eb.Model(
    rates={"S": "mu*(1 - S) - a*S*I - b*S*J", "I": "a*S*I - g*I", "J": "b*S*J - h*J"},
    params={"mu": 0.1, "a": 0.6, "b": 0.9, "g": 0.3, "h": 0.3},
    initial={"S": 0.5, "I": 0.1, "J": 0.1},
    infected={"I": "a*S*I", "J": "b*S*J"},
)
#: Hosts die out below A, and otherwise settle at K.
ALLEE = eb.Model(
    rates={"S": "r*S*(S/A - 1)*(1 - S/K) - beta*S*I", "I": "beta*S*I - I"},
    params={"r": 0.5, "A": 20, "K": 100, "beta": 0.02},
    initial={"S": 30, "I": 0},
    infected={"I": "beta*S*I"},
)
#: Treatment at the rate k, up to a capacity c: a backward bifurcation.
CAPPED = SIRS.extend(
    rates={"I": "F - gamma*I - T", "R": "gamma*I + T - w*R"},
    params={"T": "min(k*I, c)", "k": 0.5, "c": 0.001},
)


def groups(contacts):
    """Groups of size 1 that are infectious for one unit of time, so ``contacts`` is F V^-1."""
    rates, initial, infected = {}, {}, {}
    for k, row in enumerate(contacts):
        infected[f"I{k}"] = new = f"S{k}*({' + '.join(f'{x}*I{j}' for j, x in enumerate(row))})"
        rates |= {f"S{k}": f"0.1*(1 - S{k}) - {new}", f"I{k}": f"{new} - I{k}"}
        initial |= {f"S{k}": 0.9, f"I{k}": 0.01}
    return eb.Model(rates, {}, initial, infected=infected)


def pulsed(model, jump, **when):
    return model.extend(pulses=[*model.pulses, eb.Pulse(jump, **when)])


def after(model, x, period):
    """The state that `simulate` reaches from ``x``."""
    start = model.replace(**dict(zip(model.compartments, x, strict=True)))
    return np.array(list(eb.simulate(start, period, rtol=1e-12).final.values()))
