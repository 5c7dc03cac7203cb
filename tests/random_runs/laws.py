"""Random processes whose exact distribution is known, for Python's runs and the browser's alike.

In each, the law is that of the count in the compartment ``x`` at the end.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import stats
from scipy.integrate import quad, solve_ivp

import epibook as eb

#: The chance that one check fails for a faultless method, had its seed been another.
FALSE_ALARM = 1e-4
FEWEST_EXPECTED = 10  # runs in a class, for the chi-squared law to hold
COUNTS = np.arange(1000)


class Law(NamedTuple):
    model: eb.Model
    t_end: float
    #: Of 0, 1, 2, ... individuals.
    chances: np.ndarray
    size: float = 1
    #: Of leaps whose error is too small to show in a thousand runs.
    tolerance: float = 0.02


def p_value(counts, chances):
    """Pearson's test, with neighbouring counts pooled until each class is large enough."""
    counts = np.rint(counts).astype(int)
    if counts.min() < 0 or counts.max() >= len(chances) or not chances[counts].all():
        return 0.0
    expected = len(counts) * chances / chances.sum()
    observed = np.bincount(counts, minlength=len(chances))
    edges = [0]
    for k in range(1, len(chances)):
        if min(expected[edges[-1] : k].sum(), expected[k:].sum()) >= FEWEST_EXPECTED:
            edges.append(k)
    return stats.chisquare(*(np.add.reduceat(x, edges) for x in (observed, expected))).pvalue


def minor_outbreak():
    """From 2 cases with R0 = 2, the chance is 1/4. Stopping at 40 changes that by 1e-12."""
    flows = [(None, "x", "2*x*(x < 40)"), ("x", None, "x*(x < 40)")]
    chances = np.zeros(41)
    chances[[0, 40]] = 1 / 4, 3 / 4
    return Law(eb.Model(flows=flows, initial={"x": 2}, infected={"x": "2*x"}), 60, chances)


def final_size():
    """An SIR among 30, by following the probability through the states of its master equation."""
    size = 30
    reached = np.zeros((size + 1, size + 2))
    reached[size - 1, 1] = 1
    for s in range(size - 1, -1, -1):
        infects = 2 * s / size / (2 * s / size + 1)
        for i in range(size - s, 0, -1):
            reached[s, i - 1] += (1 - infects) * reached[s, i]
            reached[s - 1, i + 1] += infects * reached[s, i]
    flows = [("S", "I", "2*S*I"), ("I", "x", "I")]
    initial = {"S": 1 - 1 / size, "I": 1 / size, "x": 0}
    return Law(eb.Model(flows=flows, initial=initial), 60, reached[::-1, 0], size)


def varying_birth_and_death():
    """Kendall's law (Ann. Math. Statist. 19, 1948): extinct, or else geometric."""
    end = 4

    def decline(t):
        return 0.15 * t**2 - t - 0.3 * math.sin(3 * t)

    spread = math.exp(-decline(end)) * (
        1 + quad(lambda t: 0.3 * t * math.exp(decline(t)), 0, end)[0]
    )
    alive = math.exp(-decline(end)) / spread
    chances = alive * stats.geom.pmf(COUNTS, 1 / spread)
    chances[0] = 1 - alive
    flows = [(None, "x", "(1 + 0.9*cos(3*t))*x"), ("x", None, "0.3*t*x")]
    return Law(eb.Model(flows=flows, initial={"x": 1}), end, chances)


def windows_tables_and_spikes():
    """Arrivals are Poisson, whatever their rate. Each of these would be missed by a frozen one."""
    params = {
        "window": "2e6*(3 <= t < 3.000001)",  # 2 in all
        "spike": "1e4*exp(-((t - 7)*1e4)^2)",  # sqrt(pi)
        "ramp": eb.Tabulated([0, 1, 2], [0, 0.4, 0], "linear", every=2),  # 2
        "steps": eb.Tabulated([0, 5, 5.01], [0, 100, 0]),  # 1
    }
    model = eb.Model(flows=[(None, "x", x) for x in params], params=params, initial={"x": 0})
    return Law(model, 10, stats.poisson.pmf(COUNTS, 5 + math.sqrt(math.pi)))


def time_and_state_entwined():
    """No factor of this rate is a function of time alone. The master equation is integrated."""
    x = COUNTS[:40]

    def master(t, p):
        arriving = 3 * (1 + np.sin(t * x)) * p
        leaving = 0.5 * x * p
        return np.roll(arriving, 1) + np.roll(leaving, -1) - arriving - leaving

    chances = solve_ivp(master, (0, 3), 1.0 * (x == 0), rtol=1e-9, atol=1e-14).y[:, -1]
    flows = [(None, "x", "3*(1 + sin(t*x))"), ("x", None, "0.5*x")]
    return Law(eb.Model(flows=flows, initial={"x": 0}), 3, np.abs(chances))


def many_flows_and_hundreds_of_individuals():
    """Arrivals and independent deaths leave a Poisson number. Here the boxes are wide."""
    flows = [(None, "x", 0.1)] * 10 + [("x", None, "x/2")] * 2
    model = eb.Model(flows=flows, initial={"x": 0})
    return Law(model, 2, stats.poisson.pmf(COUNTS, -400 * math.expm1(-2)), 400)


def a_herd_that_dies_out():
    """All die at one rate, whatever else befalls them. With the last, a rate becomes 0/0."""
    flows = [("x", None, "x*x/(x + y)"), ("x", None, "x*y/(x + y)"), ("y", None, "y")]
    model = eb.Model(flows=flows, initial={"x": 5, "y": 2})
    return Law(model, 2, stats.binom.pmf(COUNTS, 5, math.exp(-2)))


def guarded_moves():
    """Each of 50 has two chances, at 0.1 and 0.3, and may have gone another way at the first."""
    moves = [("S", None, 0.5), ("S", "x", 0.3)]
    pulse = eb.Pulse(moves=moves, every=0.1, when="t <= 0.3 and t != 0.2")
    model = eb.Model(flows=[("S", None, "S")], initial={"S": 1, "x": 0}, pulses=[pulse])
    chance = 0.3 * math.exp(-0.1) + 0.2 * 0.3 * math.exp(-0.3)
    return Law(model, 1, stats.binom.pmf(COUNTS, 50, chance), 50)


def a_trigger_on_the_state():
    """Every 25th arrival empties the queue, and is counted.

    A leap overshoots the level by about half its tolerance, and at 0.02 that can be seen.
    """
    pulse = eb.Pulse({"queue": 0, "x": "x + 1"}, when="queue >= 25")
    model = eb.Model(flows=[(None, "queue", 100)], initial={"queue": 0, "x": 0}, pulses=[pulse])
    chances = stats.poisson.pmf(COUNTS, 200).reshape(-1, 25).sum(axis=1)
    return Law(model, 2, chances, tolerance=0.005)


def a_trigger_between_events():
    """The condition turns true at t = 0.5, as time passes a level that the state sets."""
    pulse = eb.Pulse(moves=[("S", "x", 1)], when="4*t > level")
    model = eb.Model(
        flows=[("S", None, "3*S")], initial={"S": 6, "x": 0, "level": 2}, pulses=[pulse]
    )
    return Law(model, 3, stats.binom.pmf(COUNTS, 6, math.exp(-1.5)))


LAWS = {
    make.__name__: cache(make)
    for make in (
        minor_outbreak,
        final_size,
        varying_birth_and_death,
        windows_tables_and_spikes,
        time_and_state_entwined,
        many_flows_and_hundreds_of_individuals,
        a_herd_that_dies_out,
        guarded_moves,
        a_trigger_on_the_state,
        a_trigger_between_events,
    )
}

#: A seasonal SIR with births and pulse vaccination.
SEASONAL = eb.Model(
    flows=[
        (None, "S", "b"),
        ("S", "I", "beta*S*I"),
        ("I", "R", "gamma*I"),
        ("S", None, "b*S"),
        ("I", None, "b*I"),
        ("R", None, "b*R"),
    ],
    params={"b": 0.05, "gamma": 0.25, "p": 0.1, "beta": "0.8*(1 + 0.2*cos(2*pi*t/40))"},
    initial={"S": 0.6, "I": 0.05, "R": 0.35},
    pulses=[eb.Pulse(moves=[("S", "R", "p")], every=8)],
    infected={"I": "beta*S*I"},
    season=40,
)
