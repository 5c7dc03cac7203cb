"""Exact random runs against rebop on one core, and the error of leaps against exact runs."""

import os

os.environ["NUMBA_NUM_THREADS"] = "1"  # read when Numba is imported
os.environ["TQDM_DISABLE"] = "1"

from functools import partial

import numpy as np
import rebop

import epibook as eb
from epibook.papers import chance
from tests.benchmarks.timing import fastest, seconds
from tests.random_runs.laws import SEASONAL

ROUNDS = 3
EVENTS_TIMED = 200_000  # people in all the runs of one timing, which makes 13 million events
T_END = 400
AT_LEAST = 1.5  # times the speed of rebop, with 10,000 people
ENDEMIC = SEASONAL.extend(pulses=[]).replace(beta=0.8, S=0.375, I=0.104, R=0.521)


def by_rebop(size, runs):
    b, beta, gamma = (ENDEMIC.constants[name] for name in ("b", "beta", "gamma"))
    process = rebop.Gillespie()
    process.add_reaction(b * size, [], ["S"])
    process.add_reaction(beta / size, ["S", "I"], ["I", "I"])
    process.add_reaction(gamma, ["I"], ["R"])
    for name in ENDEMIC.compartments:
        process.add_reaction(b, [name], [])
    start = {name: round(x * size) for name, x in ENDEMIC.start.items()}
    made = [process.run(start, tmax=T_END, nb_steps=200, rng=k) for k in range(runs)]
    return np.array([run["I"].values for run in made]) / size


def by_epibook(size, runs, **options):
    return eb.stochastic(ENDEMIC, T_END, size=size, runs=runs, seed=1, **options)["I"]


def speed():
    print("| People | Exact, times as fast as rebop | Leaps, times as fast as exact |")
    print("|--:|--:|--:|")
    ratios = {}
    for size in (1000, 10_000, 100_000):
        runs = EVENTS_TIMED // size
        tasks = {
            "rebop": partial(by_rebop, size, runs),
            "exact": partial(by_epibook, size, runs),
            "leap": partial(by_epibook, size, runs, method="leap"),
        }
        theirs, ours = tasks["rebop"](), tasks["exact"]()
        np.testing.assert_allclose(ours.mean(), theirs.mean(), rtol=0.02)  # the same process
        times = fastest(tasks, ROUNDS)
        ratios[size] = times["rebop"] / times["exact"]
        print(f"| {size:,} | {ratios[size]:.1f} | {times['exact'] / times['leap']:.1f} |")
    return ratios[10_000]


def errors():
    print("\n| Method | Minor outbreaks (%) | Mean of I (%) | Its spread (%) | Error at 1e14 |")
    print("|---|--:|--:|--:|--:|")
    curve = eb.simulate(SEASONAL, 40, times=range(41))["I"]
    for tolerance in (None, 0.3, 0.1, 0.03):
        options = {"seed": 1} | ({"method": "leap", "tolerance": tolerance} if tolerance else {})
        small = chance.OUTBREAK.replace(N=200)
        minor = eb.stochastic(small, 40, runs=20_000, times=40, **options)["R"] < 50
        I = eb.stochastic(SEASONAL, 20, size=3000, runs=10_000, times=20, **options)["I"]
        cells = [
            f"{100 * minor.mean():.1f} ± {100 * minor.std() / np.sqrt(minor.size):.1f}",
            f"{100 * I.mean():.3f} ± {100 * I.std() / np.sqrt(I.size):.3f}",
            f"{100 * I.std():.3f} ± {100 * I.std() / np.sqrt(2 * I.size):.3f}",
            "",
        ]
        if tolerance:
            vast = eb.stochastic(SEASONAL, 40, size=1e14, runs=1, times=range(41), **options)
            cells[-1] = f"{np.abs(vast['I'] / curve - 1).max():.0e}"
        print(f"| {f'Leaps of {tolerance}' if tolerance else 'Exact'} | {' | '.join(cells)} |")


def main():
    print(f"First call: {seconds(by_epibook, 100, 1):.1f} s\n")
    ratio = speed()
    errors()
    if ratio < AT_LEAST:
        raise SystemExit(f"Exact runs are {ratio:.1f} times as fast as rebop, not {AT_LEAST}.")


if __name__ == "__main__":
    main()
