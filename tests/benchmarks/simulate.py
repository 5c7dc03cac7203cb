"""`simulate` against a hand-written `solve_ivp` restart loop of about the same accuracy."""

import itertools
import math
from functools import partial

import numpy as np
from scipy.integrate import solve_ivp

import epibook as eb
from tests.benchmarks.solvers import Solver, scipy_loop, simulate
from tests.benchmarks.timing import fastest
from tests.benchmarks.workloads import SEASONAL

MODEL = eb.Model(
    rates={"S": "b*(1 - S) - beta*S*I", "I": "beta*S*I - (b + gamma)*I", "R": "gamma*I - b*R"},
    params={"b": 0.05, "gamma": 0.25, "p": 0.1, "tau": 8, "beta": "0.8*(1 + 0.2*cos(2*pi*t/40))"},
    initial={"S": 0.4, "I": 0.002, "R": 0.08},
    pulses=[eb.Pulse({"S": "(1 - p)*S", "R": "R + p*S"}, every="tau")],
    season=40,
)


def rates(t, y):
    S, I, R = y
    infections = 0.8 * (1 + 0.2 * math.cos(2 * math.pi * t / 40)) * S * I
    return [0.05 * (1 - S) - infections, infections - 0.3 * I, 0.25 * I - 0.05 * R]


def by_hand(tau, rtol):
    y = [0.4, 0.002, 0.08]
    for start in range(0, 400, tau):
        solution = solve_ivp(rates, (start, start + tau), y, "DOP853", rtol=rtol, atol=1e-30)
        S, I, R = solution.y[:, -1]
        y = [0.9 * S, I, R + 0.1 * S]
    return np.array(y)


def packaged(model):
    return np.array(list(eb.simulate(model, 400).final.values()))


def plottable(model):
    run = eb.simulate(model, 400)
    return [run[name] for name in "SIR"]


def through_a_table(days):
    times = np.arange(days)
    model = MODEL.extend(params={"beta": eb.Tabulated(times, 0.8 + 0.1 * np.sin(times))}, pulses=[])
    return eb.simulate(model, days)["I"]


def seasonal_ratio():
    """Our time over that of one plain call, each at its loosest tolerance for an error of 1e-6."""
    values = SEASONAL.members(2, 2)
    exact = SEASONAL.exact(*values)
    method = ({"method": "DOP853"},)
    tuned = [
        Solver("", make, method).tuned(SEASONAL, values, exact) for make in (simulate, scipy_loop)
    ]
    ours, plain = fastest({k: partial(x, *values) for k, (_, x) in enumerate(tuned)}, 7).values()
    return ours / plain


LOCKDOWN = eb.Model(
    rates={"S": "0.01*(1 - S - I) - beta*S*I", "I": "beta*S*I - 0.1*I", "closed": 0},
    params={"beta": "0.3*(1 - 0.8*closed)"},
    initial={"S": 0.999, "I": 0.001, "closed": 0},
    pulses=[eb.Pulse({"closed": 1}, when="I > 0.02"), eb.Pulse({"closed": 0}, when="I < 0.005")],
)


def with_events(t_end):
    def rates(t, y, beta, level):
        S, I = y
        return [0.01 * (1 - S - I) - beta * S * I, beta * S * I - 0.1 * I]

    def reached(t, y, beta, level):
        return y[1] - level

    reached.terminal = True
    options = {"method": "DOP853", "rtol": 1e-10, "atol": 1e-30, "events": reached}
    t, y = 0, [0.999, 0.001]
    for phase in itertools.cycle([(0.3, 0.02), (0.06, 0.005)]):
        solution = solve_ivp(rates, (t, t_end), y, args=phase, **options)
        t, y = solution.t[-1], solution.y[:, -1]
        if t >= t_end:
            return y


def trigger_ratio(t_end=2000):
    run = partial(eb.simulate, LOCKDOWN, t_end)
    np.testing.assert_allclose(run().final["I"], with_events(t_end)[1], rtol=1e-6)
    ours, loop = fastest({0: run, 1: partial(with_events, t_end)}, 7).values()
    return len(run().pulse_times), ours / loop


def main():
    print("| Pulses | Our error | The loop's | Relative time | With rows for a plot |")
    print("|--:|--:|--:|--:|--:|")
    for tau in (1, 8, 80):
        model, exact = MODEL.replace(tau=tau), by_hand(tau, 3e-14)
        ours = max(np.abs(packaged(model) / exact - 1).max(), 1e-13)
        errors = {x: np.abs(by_hand(tau, x) / exact - 1).max() for x in np.logspace(-12, -6, 13)}
        rtol = max((x for x, error in errors.items() if error <= 2 * ours), default=1e-12)
        tasks = partial(by_hand, tau, rtol), partial(packaged, model), partial(plottable, model)
        loop, *times = fastest(dict(enumerate(tasks)), 40).values()
        ratios = " | ".join(f"{taken / loop:.2f}" for taken in times)
        print(f"| {400 // tau} | {ours:.0e} | {errors[rtol]:.0e} | {ratios} |")
    daily = {years: partial(through_a_table, 365 * years) for years in (1, 10)}
    one, ten = fastest(daily, 5).values()
    print(f"\nTen years of daily values: {ten:.1f} s, {ten / one:.1f} times as long as one year.")
    print(f"Seasons, both tuned to 1e-6: {seasonal_ratio():.2f} of the time of one plain call.")
    pulses, ratio = trigger_ratio()
    print(f"Two triggers and {pulses} pulses: {ratio:.1f} times a loop with SciPy's events.")


if __name__ == "__main__":
    main()
