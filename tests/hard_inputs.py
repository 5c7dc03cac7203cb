"""Small models that trip up solvers, with their exact answers. Every solver must pass them."""

from math import acos, exp, expm1, log, log1p, pi, sqrt
from typing import NamedTuple

from pytest import approx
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


def alone(rate, **params):
    return eb.Model({"x": rate}, params, {"x": 1})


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


def _with_force(force, start, recovery):
    rates = {"S": "-f*S", "I": f"f*S - {recovery}*I"}
    return eb.Model(rates, {"f": force}, dict(zip("SI", start, strict=True)))


def _dwindling(rate):
    return eb.Model({"x": rate, "y": "-y"}, {"N": "x + y"}, {"x": 1, "y": 1})


EMPTYING = eb.Model({"S": "-f", "I": "f - 0.05*I"}, {"f": "2*S^0.9*I^0.97"}, {"S": 0.99, "I": 0.01})
MEASLES = eb.Model(
    {"S": "0.02*(1 - S) - 1800*S*I", "I": "1800*S*I - 100.02*I"},
    initial={"S": 0.055, "I": 1e-4},
    pulses=[eb.Pulse({"S": "S/10"}, at=range(1, 11))],
)

#: Cancellation, underflow and compartments that run dry.
SMALL = {
    "1 - exp": Case(alone("-(1 - exp(-x))"), 100, "x", log1p(expm1(1) * exp(-100))),
    "1 - exp, named": Case(
        alone("spared - 1", spared="exp(-x)"), 100, "x", log1p(expm1(1) * exp(-100))
    ),
    "a - a*exp": Case(alone("a*exp(-x) - a", a=2), 50, "x", log1p(expm1(1) * exp(-100))),
    "1 - power": Case(alone("(1 - p)^x - 1", p=0.5), 200, "x", log1p(2.0**-200) / log(2)),
    "log(1 + x)": Case(alone("-(1 + x)*log(1 + x)"), 100, "x", expm1(log(2) * exp(-100))),
    "1 - K/(K + x)": Case(alone("K/(K + x) - 1", K=1), 100, "x", lambertw(exp(-99)).real),
    "sqrt(1 + x) - 1": Case(
        alone("-2*sqrt(1 + x)*(sqrt(1 + x) - 1)"), 100, "x", 2 * (sqrt(2) - 1) * exp(-100)
    ),
    "dies out in a fast turnover": Case(alone("a*x - (a + 0.5)*x", a=500), 200, "x", exp(-100)),
    "dies out in a faster turnover": Case(alone("a*x - (a + 0.5)*x", a=5e4), 50, "x", exp(-25)),
    "a formula read at the end": Case(decay(1), 100, "1 - exp(-x)", exp(-100)),
    "a product underflows": Case(_dwindling("-2*x*y/N"), 600, "x", exp(-600)),
    "a square underflows": Case(_dwindling("-2*x^2/N"), 600, "x", exp(-600)),
    "runs dry": Case(alone("-sqrt(x)"), 5, "x", 0),
    "runs dry slowly": Case(alone("-x^0.99"), 200, "x", 0),
    "runs dry, and is refilled": Case(
        alone("-sqrt(x)").extend(pulses=[eb.Pulse({"x": "x + 1"}, at=3)]), 4, "x", 0.25
    ),
    "sinks, and is refilled": Case(
        decay(10).extend(pulses=[eb.Pulse({"x": "x + 1"}, at=99)]), 100, "x", exp(-10)
    ),
    "sinks, and is fed": Case(
        eb.Model({"x": "k*x", "y": "x^2 - 9*y"}, {"k": "-1 if t < 400 else 1"}, {"x": 1, "y": 1}),
        800,
        "y",
        1 / 11,
    ),
}

#: Answers that are known to five digits or six.
ROUNDED = {
    "cancellation": Case(
        _with_force("1 - exp(-0.5*I/1e7)", (1e7 - 10, 10), 0.2), 365, "I", 2.6176e-13
    ),
    "a tiny chance at each contact": Case(
        _with_force("1 - (1 - 0.05/1e7)^(10*I)", (1e7 - 10, 10), 0.2), 365, "I", 2.6176e-13
    ),
    "a product underflows first": Case(
        eb.Model({"S": "0.1*S - 2*S*I/N", "I": "2*S*I/N - I"}, {"N": "S + I"}, {"S": 99, "I": 1}),
        270,
        "S",
        4.4362e-217,
    ),
    "a compartment empties": Case(EMPTYING, 100, "I + (S != 0)", 0.00749831),
}

#: A model, its end, a pattern for the cause of its failure, and the time of that.
FAILING = {
    "blow-up": (BLOW_UP, 2, "blows up", approx(1, abs=1e-5)),
    "overflow": (decay(-1), 1000, "blows up", approx(705, abs=5)),
    "log of a negative": (alone("log(x - 2)"), 5, "no finite value", 0),
    "division by zero": (alone("1/(x - 1)"), 5, "no finite value", 0),
    "root of a negative": (
        alone("-1 - sqrt(x)"),
        5,
        "no finite value",
        approx(2 - 2 * log(2), abs=1e-4),
    ),
    "undefined in max": (alone("max(0, sqrt(1 - t))"), 2, "no finite value", approx(1)),
    "undefined in min": (alone("min(sqrt(1 - t), 9)"), 2, "no finite value", approx(1)),
    "undefined pulse": (still(eb.Pulse({"x": "1/(x - 1)"}, at=1)), 2, "pulse .* leaves", 1),
    "chatter": (alone("-1 if x > 0.5 else 1"), 5, "flips back", approx(0.5, abs=0.01)),
    "regrows from underflow": (MEASLES, 30, "I fell below .* underflow", approx(14, abs=4)),
    "regrows from far below": (
        decay("10 if t < 500 else -10"),
        1000,
        "x fell below .* underflow",
        approx(510, abs=5),
    ),
}
