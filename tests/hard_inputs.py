"""Small models that trip up solvers, with their exact answers. Every solver must pass them."""

from math import acos, exp, pi, sqrt
from typing import NamedTuple

from scipy.special import lambertw

import epibook as eb

HALVE = {"x": "x/2"}


class Case(NamedTuple):
    model: eb.Model
    t_end: float
    formula: str
    answer: float


def still(*pulses):
    return eb.Model({"x": "0"}, initial={"x": 1}, pulses=pulses)


def decay(k):
    return eb.Model({"x": "-k*x"}, {"k": k}, {"x": 1})


def sir(mu):
    return eb.Model(
        {"S": "mu*(1 - S) - beta*S*I", "I": "beta*S*I - (gamma + mu)*I"},
        {"beta": 0.5, "gamma": 0.1, "mu": mu},
        {"S": 0.99, "I": 0.01},
    )


CLOSED_SIR = sir(0)
DEEP_TROUGH = sir(1 / 25550)
BLOW_UP = eb.Model({"x": "x^2"}, initial={"x": 1})
STIFF = eb.Model({"x": "-1e6*(x - cos(t))"}, initial={"x": 1}, signed=["x"])
OVERDRAWN = eb.Model({"S": "0"}, initial={"S": 0.2}, pulses=[eb.Pulse({"S": "S - 0.3"}, at=[2])])
REMOVAL = eb.Model(
    {"S": "0", "I": "0"}, {"N": "S + I"}, {"S": 90, "I": 10}, [eb.Pulse({"I": "I/2"}, at=[1])]
)
SWAP = eb.Model(
    {"a": "0", "b": "0"}, {}, {"a": 1, "b": 2}, [eb.Pulse({"a": "b", "b": "a"}, at=[1])]
)
CHAIN = eb.Model(
    {"x0": "-x0"} | {f"x{k}": f"x{k - 1} - x{k}" for k in range(1, 13)},
    initial={f"x{k}": float(k == 0) for k in range(13)},
)

EXACT = {
    "pulse at the start": Case(still(eb.Pulse(HALVE, at=[0, 1])), 1.5, "x", 0.25),
    "rounded pulse times": Case(still(eb.Pulse(HALVE, every=0.1)), 0.3, "x", 0.125),
    "rounded, then on": Case(still(eb.Pulse(HALVE, every=0.1)), 0.35, "x", 0.125),
    "listed twice": Case(still(eb.Pulse(HALVE, at=[0.3, 3 * 0.1])), 1, "x", 0.5),
    "period beyond the end": Case(still(eb.Pulse(HALVE, every=2)), 1, "x", 1),
    "repeated list": Case(still(eb.Pulse(HALVE, at=[13, 26, 39], every=40)), 79, "x", 2**-6),
    "list meets its repeat": Case(still(eb.Pulse(HALVE, at=[0, 1], every=1)), 2, "x", 2**-3),
    "same instant": Case(
        still(eb.Pulse(HALVE, at=[1]), eb.Pulse({"x": "x + 1"}, at=[1])), 2, "x", 1.5
    ),
    "same instant, rounded": Case(
        still(eb.Pulse(HALVE, at=[3 * 0.1]), eb.Pulse({"x": "x + 1"}, at=[0.3])), 2, "x", 1.5
    ),
    "jump reads the old state": Case(SWAP, 2, "10*a + b", 21),
    "derived values": Case(REMOVAL, 1, "N", 95),
    "short window": Case(decay("10 if 50 <= t < 50.1 else 0"), 100, "x", exp(-1)),
    "window by abs": Case(decay("10*(abs(t - 50) < 0.05)"), 100, "x", exp(-1)),
    "repeating window": Case(decay("10 if t % 25 < 0.1 else 0"), 99, "x", exp(-4)),
    "alternate days": Case(decay("floor(t) % 2 == 0"), 7, "x", exp(-4)),
    "crest of a wave": Case(decay("10*(sin(t) > 0.9999)"), 2 * pi, "x", exp(-20 * acos(0.9999))),
    "narrow tent": Case(decay("max(0, 10 - 100*abs(t - 50))"), 100, "x", exp(-1)),
    "false negatives": Case(CLOSED_SIR, 1000, "S", -lambertw(-4.95 * exp(-5)).real / 5),
    "chain of zeros": Case(CHAIN, 2, "x12", 2**12 * exp(-2) / 479001600),
    "switch on the state": Case(
        eb.Model({"x": "1", "y": "1 if x > 1 else 0"}, initial={"x": 0, "y": 0}), 3, "y", 2
    ),
    "dosing until empty": Case(
        eb.Model({"x": "-v", "y": "v"}, {"v": "1 if x > 0 else 0"}, {"x": 1, "y": 0}), 3, "y", 1
    ),
    "rate that cancels": Case(
        eb.Model({"x": "-x", "y": "0.1*x - x/10"}, initial={"x": 1, "y": 0}, signed=["y"]),
        5,
        "x + y",
        exp(-5),
    ),
    "smooth spike": Case(decay("exp(-(t - 70)^2/0.25)"), 100, "x", exp(-sqrt(pi) / 2)),
}
