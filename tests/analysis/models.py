"""Textbook models for the tests of the analysis, and a period map that shares no code with it."""

import numpy as np
import pytest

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


def slow(*values):
    """A case of a test that is left out of the quick run."""
    return pytest.param(*values, marks=pytest.mark.slow)


def pulsed(model, jump, **when):
    return model.extend(pulses=[*model.pulses, eb.Pulse(jump, **when)])


def after(model, x, period):
    """The state that `simulate` reaches from ``x``."""
    start = model.replace(**dict(zip(model.compartments, x, strict=True)))
    return np.array(list(eb.simulate(start, period, rtol=1e-12).final.values()))


def age_groups(count, latent=True, beta=0.9):
    """SEIR or SIR with births, in groups of unlike sizes that all mix."""
    stages = "SEIR" if latent else "SIR"
    first = stages[1]
    params = {"beta": beta, "sigma": 0.2, "gamma": 0.25, "mu": 0.01}
    rates, initial, infected = {}, {}, {}
    for k in range(count):
        contacts = " + ".join(f"{c:.4f}*I{j}/N{j}" for j, c in enumerate(mixing(count)[k]))
        params |= {f"f{k}": f"beta*({contacts})", f"N{k}": " + ".join(f"{x}{k}" for x in stages)}
        rates[f"S{k}"] = f"mu*{100 + 10 * k} - f{k}*S{k} - mu*S{k}"
        if latent:
            rates[f"E{k}"] = f"f{k}*S{k} - (sigma + mu)*E{k}"
        rates[f"I{k}"] = (f"sigma*E{k}" if latent else f"f{k}*S{k}") + f" - (gamma + mu)*I{k}"
        rates[f"R{k}"] = f"gamma*I{k} - mu*R{k}"
        initial |= {f"{x}{k}": 0 for x in stages} | {f"S{k}": 99 + 10 * k, f"I{k}": 1}
        infected |= {f"I{k}": 0} | {f"{first}{k}": f"f{k}*S{k}"}
    return eb.Model(rates, params, initial, infected=infected)


def mixing(count):
    """The contact matrix of `age_groups`."""
    return (np.random.default_rng(count).uniform(0.2, 1.8, (count, count)) / count).round(4)


#: The treated can be infected again.
TUBERCULOSIS = eb.Model(
    rates={
        "S": "1 - 0.1*S - 10*S*I/N",
        "E": "(10*S + 5*T)*I/N - 2.1*E",
        "I": "E - 1.1*I",
        "T": "E + I - 0.1*T - 5*T*I/N",
    },
    params={"N": "S + E + I + T"},
    initial={"S": 9, "E": 0, "I": 1, "T": 0},
    infected={"E": "(10*S + 5*T)*I/N", "I": 0},
)
#: Chitnis, Cushing and Hyman (2006).
MALARIA = eb.Model(
    rates={
        "Sh": "0.03285 + 7.666e-5*Nh + 0.0146*Rh - (lh + fh)*Sh",
        "Eh": "lh*Sh - (0.08333 + fh)*Eh",
        "Ih": "0.08333*Eh - (0.003704 + 3.454e-4 + fh)*Ih",
        "Rh": "0.003704*Ih - (0.0146 + fh)*Rh",
        "Sv": "0.4*Nv - (lv + fv)*Sv",
        "Ev": "lv*Sv - (0.1 + fv)*Ev",
        "Iv": "0.1*Ev - fv*Iv",
    },
    params={
        "Nh": "Sh + Eh + Ih + Rh",
        "Nv": "Sv + Ev + Iv",
        "fh": "4.212e-5 + 1e-7*Nh",
        "fv": "0.1429 + 2.279e-4*Nv",
        "c": "10.8/(0.6*Nv + 18*Nh)",
        "lh": "0.02*c*Iv",
        "lv": "c*(0.8333*Ih + 0.008333*Rh)",
    },
    initial={"Sh": 500, "Eh": 10, "Ih": 30, "Rh": 0, "Sv": 4000, "Ev": 100, "Iv": 50},
    infected={"Eh": "lh*Sh", "Ih": 0, "Rh": 0, "Ev": "lv*Sv", "Iv": 0},
)
#: Measles in fractions and years, with half of the susceptibles vaccinated every fourth year.
CAMPAIGNS = eb.Model(
    rates={"S": "0.02*(1 - S) - 1800*S*I", "I": "1800*S*I - 100.02*I", "R": "100*I - 0.02*R"},
    initial={"S": 0.055, "I": 1e-4, "R": 0.9449},
    pulses=[eb.Pulse({"S": "S/2", "R": "R + S/2"}, every=4)],
    infected={"I": "1800*S*I"},
)
#: The model of the page "Your own model".
FEVER = eb.Model(
    rates={"S": "r*I - a*V*S", "I": "a*V*S - r*I", "M": "h - a*I*M - m*M", "V": "a*I*M - m*V"},
    params={"a": 0.08, "r": 0.05, "m": 0.1, "p": 0.3, "T": 14, "h": "0.2 + 0.1*sin(2*pi*t/364)"},
    initial={"S": 0.99, "I": 0.01, "M": 2, "V": 0},
    pulses=[eb.Pulse({"M": "(1 - p)*M", "V": "(1 - p)*V"}, every="T")],
    infected={"I": "a*V*S", "V": "a*I*M"},
    season=364,
)


def ring():
    """Four strains, each of which gives partial immunity to its two neighbours."""
    rates, initial = {}, {}
    for k in range(4):
        n = f"(L{(k - 1) % 4} + L{(k + 1) % 4})"
        rates[f"S{k}"] = f"0.02*(1 - S{k}) - S{k}*(L{k} + {n})"
        rates[f"P{k}"] = f"S{k}*{n} - (L{k} + 0.02)*P{k}"
        rates[f"L{k}"] = f"40*(S{k} + 0.4*P{k})*L{k} - 10*L{k}"
        initial |= {f"S{k}": 0.25, f"P{k}": 0.1, f"L{k}": 0.001 * (k + 1)}
    return eb.Model(rates, initial=initial)
