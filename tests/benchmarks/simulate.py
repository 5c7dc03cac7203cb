"""`simulate` against a hand-written `solve_ivp` restart loop of about the same accuracy."""

import math
from functools import partial

import numpy as np
from scipy.integrate import solve_ivp

import epibook as eb
from tests.benchmarks.timing import fastest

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


if __name__ == "__main__":
    main()
