"""Models with triggers, guards, tables or a late start, and their exact answers."""

from math import acos, cos, exp, log, pi, sin, sqrt

import numpy as np
from pytest import approx

import epibook as eb
from tests.hard_inputs import CLOSED_SIR, HALVE, Case, alone, decay, still

COUNT = {"n": "n + 1"}
ADD_ONE = {"x": "x + 1"}


def counted(model, *pulses):
    """The model with these pulses, and two compartments in which they can keep a record."""
    return model.extend(rates={"n": 0, "last": 0}, initial={"n": 0, "last": 0}, pulses=pulses)


def noting(when, **jump):
    return eb.Pulse(jump | COUNT | {"last": "t"}, when=when)


def ball(floor=0, bounce=0.5, **jump):
    """It lands at t = 1, and comes to rest at (1 + bounce)/(1 - bounce)."""
    pulse = eb.Pulse({"v": f"-{bounce}*v"} | jump, when=f"h < {floor}")
    return eb.Model({"h": "v", "v": -2}, {}, {"h": floor + 1, "v": 0}, [pulse], signed=["h", "v"])


def lockdown(close, reopen, fast=0):
    """I grows at rate 1 while open, and falls at rate 2 while closed. ``fast`` makes it stiff."""
    return eb.Model(
        {"I": "(1 - 3*closed)*I", "closed": 0, "days": "closed", "z": f"{fast}*(I - z)"},
        initial={"I": 1, "closed": 0, "days": 0, "z": 1},
        pulses=[
            eb.Pulse({"closed": 1}, when=f"closed == 0 and I > {close}"),
            eb.Pulse({"closed": 0}, when=f"closed == 1 and I < {reopen}"),
        ],
    )


WAVE = eb.Model({"x": "cos(t)"}, initial={"x": 0}, signed="x")
SPRING = eb.Model({"x": "v", "v": "-x"}, initial={"x": 0, "v": 1}, signed=["x", "v"])
SHARES = eb.Model(
    {"S": "-I/1000", "I": "I/1000", "R": 0}, {"N": "S + I + R"}, {"S": 0.9, "I": 0.1, "R": 0.3}
)

TRIGGERS = {
    "sawtooth": Case(
        alone("x").extend(pulses=[eb.Pulse(HALVE, when="x > 2")]), 5, "x", exp(5) / 2**7
    ),
    "its time": Case(counted(decay(1), noting("x < 0.1")), 9, "last", log(10)),
    "once while it stays true": Case(counted(decay(1), noting("x < 0.1")), 9, "n", 1),
    "true at the start": Case(counted(decay(1), noting("x > 0.1")), 9, "n + last", 1),
    "on the level at the start": Case(counted(alone("x"), noting("x > 1")), 9, "n + last", 1),
    "never": Case(counted(decay(1), noting("x > 1")), 9, "n", 0),
    "armed again": Case(counted(SPRING, noting("x > 0.5")), 20, "n + last", 4 + 6 * pi + pi / 6),
    "through zero": Case(counted(SPRING, noting("x < 0")), 60, "n + last", 10 + 19 * pi),
    "a graze": Case(
        counted(WAVE, noting("x > 0.999999")), 9, "n + last", 2 + 2.5 * pi - acos(0.999999)
    ),
    "a narrow band": Case(
        counted(alone("1"), noting("abs(x - 700) < 1e-4")), 2000, "last", 698.9999
    ),
    "within one step": Case(
        counted(alone("2 - 2*t"), noting("x > 1.99")).extend(signed="x"), 2000, "last", 0.9
    ),
    "a window in time": Case(counted(still(), noting("t % 10 < 1e-3")), 35, "n + last", 34),
    "a time joins its instant": Case(
        still(
            eb.Pulse(HALVE, when="t > 1"), eb.Pulse(ADD_ONE, at=1), eb.Pulse(HALVE, when="t >= 1")
        ),
        2,
        "x",
        0.75,
    ),
    "a share that the pulse rounds": Case(
        counted(
            SHARES,
            *[noting(f"I/N > 0.1000{k}/1.3", S="0.97*S", R="R + 0.03*S") for k in range(1, 9)],
        ),
        1,
        "n",
        8,
    ),
    "set off by a pulse": Case(
        still(
            eb.Pulse({"x": "10*x"}, when="x > 1.5"),
            eb.Pulse(ADD_ONE, at=1),
            eb.Pulse(ADD_ONE, at=1),
        ),
        1,
        "x",
        21,
    ),
    "two on one condition": Case(
        counted(alone("x"), eb.Pulse(HALVE, when="x > 2"), noting("x > 2")), 5, "n", 7
    ),
    "runs dry": Case(counted(alone("-sqrt(x)"), noting("x <= 0")), 5, "n", 1),
    "a ball": Case(ball(), 2.25, "h", 0.0625),
    "a ball with no bounce": Case(ball(bounce=0), 3, "h", -4),
    "on a stiff compartment": Case(
        counted(alone("1e9*(1 + t/1000 - x)"), *[noting(f"x > 1.00{k}") for k in range(1, 6)]),
        6,
        "n + last",
        10,
    ),
    "lockdown": Case(lockdown(exp(2), 1), 10, "days + I", 3 + exp(1)),
    "stiff lockdown": Case(lockdown(exp(2), 1, fast=1e6), 4, "days + I", 1 + exp(1)),
}

GUARDS = {
    "on the state": Case(still(eb.Pulse(HALVE, every=1, when="x > 0.2")), 9, "x", 0.125),
    "on the time": Case(still(eb.Pulse(HALVE, every=1, when="t % 7 == 0")), 15, "x", 0.25),
    "read in its turn": Case(
        still(eb.Pulse(ADD_ONE, at=1), eb.Pulse({"x": "5*x"}, at=1, when="x > 1.5")), 2, "x", 10
    ),
    "with no times": Case(still(eb.Pulse(HALVE, at=[], when="x > 0")), 2, "x", 1),
    "over an undefined jump": Case(
        still(eb.Pulse({"x": "1/(x - 1)"}, at=1, when="x > 1")), 2, "x", 1
    ),
}


def tenths(when, **params):
    """It counts those of the times 0.1, 0.2, ... at which the condition holds."""
    return counted(alone("0").extend(params=params), eb.Pulse(COUNT, every=0.1, when=when))


#: In floats, 3*0.1 > 0.3 and 3*0.3 < 0.9.
GUARDS_AT_ROUNDED_TIMES = {
    "up to": Case(tenths("t <= 0.3"), 1, "n", 3),
    "after": Case(tenths("t > 0.3"), 1, "n", 7),
    "before": Case(still(eb.Pulse(HALVE, every=0.3, when="t < 0.9")), 2, "x", 0.25),
    "at": Case(tenths("t == 0.3 or 7 == 10*t"), 1, "n", 2),
    "except at": Case(tenths("t != 0.3"), 1, "n", 9),
    "a season": Case(tenths("open", phase="t % 1", open="phase < 0.3"), 9.95, "n", 29),
    "every third": Case(tenths("t % 0.3 == 0"), 9.95, "n", 33),
    "whole steps": Case(tenths("floor(t/0.1) == ceil(t/0.1)"), 9.95, "n", 99),
    "an endless side": Case(tenths("t/wait > 1", wait=0), 1, "n", 10),
}

#: A model, its end, and the time at which its pulses pile up.
PILING_UP = {
    "a ball": (ball(), 10, approx(3, abs=1e-4)),
    "a ball, in a long run": (ball(bounce=0.9), 1e4, approx(19, abs=1e-3)),
    "a ball on a table": (ball(floor=1), 10, approx(3, abs=1e-4)),
    "a ball that is put back": (ball(floor=1, h=1), 10, approx(3, abs=1e-4)),
    "one level for both": (lockdown(2, 2), 10, approx(log(2), abs=1e-4)),
    "held at its level": (
        alone("x").extend(pulses=[eb.Pulse({"x": 2}, when="x > 2")]),
        5,
        approx(log(2), abs=1e-4),
    ),
    "in a circle": (
        still(eb.Pulse({"x": 0}, when="x > 0.5"), eb.Pulse({"x": 1}, when="x < 0.5")),
        1,
        0,
    ),
    "too many to finish": (
        alone("1").extend(pulses=[eb.Pulse({"x": 1}, when="x > 1.001")]),
        1e4,
        approx(0.1, abs=0.002),
    ),
}


def total(*arguments, rate="k", **options):
    """x is 1 plus the integral of a table."""
    return alone(rate, k=eb.Tabulated(*arguments, **options))


DAYS = np.arange(400)
DAILY = 1 + np.sin(DAYS)

TABLES = {
    "steps": Case(total([1, 2, 4], [3, 5, 7]), 5, "x", 1 + 6 + 10 + 7),
    "lines": Case(total([1, 2, 4], [3, 5, 7], "linear"), 5, "x", 1 + 3 + 4 + 12 + 7),
    "one row": Case(total([3], [2]), 5, "x", 11),
    "from before the start": Case(total([-2, 2], [0, 4], "linear"), 2, "x", 7),
    "a short row": Case(decay(eb.Tabulated([0, 50, 50.1], [0, 10, 0])), 100, "x", exp(-1)),
    "a narrow tent": Case(total([70, 70.01, 70.02], [0, 100, 0], "linear"), 100, "x", 2),
    "repeated steps": Case(total([1, 3], [2, 5], every=4), 9.5, "x", 1 + 5 + 28 + 1),
    "repeated lines": Case(total([0, 1], [0, 2], "linear", every=4), 10.5, "x", 1 + 8 + 1 + 2.25),
    "a closing row": Case(total([0, 1, 4], [0, 2, 0], "linear", every=4), 10.5, "x", 12.25),
    "a sawtooth": Case(total([0, 2], [0, 2], "linear", every=2), 5, "x", 5.5),
    "rounded periods": Case(total([0, 0.05], [1, 3], every=0.1), 0.3, "x + k", 2.6),
    "daily": Case(total(DAYS, DAILY), 400, "x", 1 + DAILY.sum()),
    "under a switch": Case(
        total([0, 50, 100], [0, 1, 0], "linear", rate="k > 0.999"), 100, "x", 1.1
    ),
    "steps under a switch": Case(total(DAYS, DAILY, rate="k > 1"), 400, "x", 1 + sum(DAILY > 1)),
    "in a jump": Case(
        total([0, 2.1], [1, 10], rate="0").extend(pulses=[eb.Pulse({"x": "x + k"}, every=0.7)]),
        2.5,
        "x",
        13,
    ),
    "two tables": Case(
        alone("a*b", a=eb.Tabulated([0, 1], [1, 2]), b=eb.Tabulated([0, 2], [0, 2], "linear")),
        3,
        "x",
        1 + 0.5 + 3 + 4,
    ),
}

TABLES_IN_TRIGGERS = {
    "steps": Case(
        counted(total([0, 3, 3.001, 7], [0, 1, 0, 1], rate="0"), noting("k > 0.5")),
        9,
        "n + last",
        9,
    ),
    "lines": Case(
        counted(total([0, 4], [0, 4], "linear", rate="0"), noting("k > x")), 9, "last", 1
    ),
}

#: A start, and a case that begins there.
LATE = {
    "the season": (72, Case(WAVE, 80, "x", sin(80) - sin(72))),
    "the schedule": (72, Case(still(eb.Pulse(HALVE, every=7)), 90, "x", 0.25)),
    "a pulse at the start": (0.3, Case(still(eb.Pulse(HALVE, every=0.1)), 0.45, "x", 0.25)),
    "rounded down": (2.1, Case(still(eb.Pulse(HALVE, every=0.7)), 2.5, "x", 0.5)),
    "listed pulses": (2, Case(still(eb.Pulse(HALVE, at=[0, 1, 2, 3, 9])), 5, "x", 0.25)),
    "before the first": (2, Case(still(eb.Pulse(HALVE, at=7, every=1)), 8, "x", 0.25)),
    "a window": (30, Case(decay("10 if t % 25 < 0.1 else 0"), 99, "x", exp(-2))),
    "past a billion pulses": (
        1e6,
        Case(still(eb.Pulse(ADD_ONE, every=2**-10)), 1e6 + 1, "x", 1026),
    ),
    "in years": (2020, Case(alone("sin(2*pi*t)"), 2020.4, "x", 1 + (1 - cos(0.8 * pi)) / (2 * pi))),
    "a smooth spike": (
        1e4,
        Case(decay("exp(-(t - 10070)^2/0.25)"), 10100, "x", exp(-sqrt(pi) / 2)),
    ),
    "a table": (6, Case(total([1, 3], [2, 5], every=4), 9.5, "x", 1 + 2 + 10 + 1)),
    "a trigger": (5, Case(counted(CLOSED_SIR, noting("t < 6")), 9, "n + last", 6)),
}
