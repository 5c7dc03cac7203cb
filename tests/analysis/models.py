"""The models that the analysis is tested on."""

import epibook as eb

SIR = eb.Model(
    rates={"S": "-beta*S*I", "I": "beta*S*I - gamma*I", "R": "gamma*I"},
    params={"beta": 0.5, "gamma": 0.25},
    initial={"S": 0.99, "I": 0.01, "R": 0},
    infected={"I": "beta*S*I"},
)
SIRS = SIR.extend(rates={"S": "w*R - beta*S*I", "R": "gamma*I - w*R"}, params={"w": 0.05})
SEIR = eb.Model(
    rates={
        "S": "mu*N - beta*S*I/N - mu*S",
        "E": "beta*S*I/N - (sigma + mu)*E",
        "I": "sigma*E - (gamma + mu)*I",
        "R": "gamma*I - mu*R",
    },
    params={"beta": 1250, "sigma": 45, "gamma": 73, "mu": 0.02, "N": "S + E + I + R"},
    initial={"S": 300_000, "E": 500, "I": 500, "R": 4_699_000},
    infected={"E": "beta*S*I/N", "I": 0},
)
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
VACCINATION = eb.Model(
    rates={"S": "b*(1 - S) - beta*S*I", "I": "beta*S*I - m*I", "R": "gamma*I - b*R"},
    params={
        **{"b": 0.05, "gamma": 0.25, "alpha": 0.002, "beta0": 0.8, "eps": 0.2, "omega": 40},
        **{"p": 0.6, "tau": 8, "m": "b + gamma + alpha"},
        "beta": "beta0*(1 + eps*cos(2*pi*t/omega))",
    },
    initial={"S": 0.408166, "I": 0.002, "R": 0.08},
    pulses=[eb.Pulse({"S": "(1 - p)*S", "R": "R + p*S"}, every="tau")],
    infected={"I": "beta*S*I"},
    season="omega",
)
DOUBLE = VACCINATION.replace(b=0.01, gamma=0.5, beta0=1.6, eps=0.4, p=0.05)
TWIN = VACCINATION.replace(b=0.01, gamma=3, beta0=9, eps=0.06, p=0.02)
EBOLA = eb.Model(
    rates={
        "S": "b - (b + L)*S + eta*R - V",
        "E": "L*S - (b + gamma)*E",
        "I": "gamma*p*E - (b + alpha + tau + Kxi)*I",
        "A": "gamma*(1 - p)*E - (b + tau)*A",
        "D": "(b + alpha)*I + b*A - mu*D",
        "R": "tau*(I + A) + Kxi*I + V - (b + eta)*R",
    },
    params={
        **{"b": 1 / 25550, "beta": 0.16, "betaA": 0.05, "betaD": 0.5, "eta": 0.001, "p": 0.9},
        **{"gamma": 1 / 15.8, "alpha": 1 / 13.3, "tau": 1 / 12, "mu": 0.05, "rho": 0.1, "T": 1},
        **{"V0": 0, "KV": 0, "Kxi": 0, "V": "V0 + KV*S", "L": "beta*I + betaA*A + betaD*D"},
    },
    initial={"S": 100 / 105, "E": 1 / 105, "I": 3 / 105, "A": 0, "D": 0, "R": 1 / 105},
    infected={"E": "L*S", "I": 0, "A": 0, "D": 0},
)
BURIAL = EBOLA.extend(pulses=[eb.Pulse({"D": "(1 - rho)*D"}, every="T")])
LOGISTIC = eb.Model(
    rates={"S": "r*(1 - (S + I/2)/K)*S + (gamma - beta*S)*I", "I": "(beta*S - d - gamma)*I"},
    params={"r": 0.5, "K": 100, "beta": 0.02, "d": 0.2, "gamma": 0.3, "cS": 0, "cI": 0},
    initial={"S": 90, "I": 10},
    infected={"I": "beta*S*I"},
)
CULLING = LOGISTIC.extend(pulses=[eb.Pulse({"S": "(1 - cS)*S", "I": "(1 - cI)*I"}, every=1)])
