"""The analysis, in runs of the same model, and how its cost grows with groups and pulses."""

import os
import warnings
from functools import partial

import numpy as np

import epibook as eb
from epibook.papers import pulse_vaccination
from tests.analysis import models
from tests.benchmarks.timing import fastest, seconds

ROUNDS = 3
YEAR = 365
VACCINATION = pulse_vaccination.BASE.replace(p=0.3)


def r0_and_threshold(model):
    return eb.r0(model), eb.threshold(model, "beta", (0, 2))


def cases():
    """A call, its model, the name of that, and the length of the run that it is compared with."""
    for count in (4, 12, 16, 40):
        name = f"SEIR in {count} groups"
        yield "`r0` and `threshold`", r0_and_threshold, models.age_groups(count), name, YEAR
    for tau, pulses, period in ((7, 40, 280), (7.3, 400, 2920)):
        name = f"Seasonal SIR, {pulses} pulses in the common period"
        yield "`r0`", eb.r0, VACCINATION.replace(tau=tau), name, period
    coverage = partial(eb.threshold, name="p", bracket=(0, 0.9))
    yield "`threshold`", coverage, VACCINATION, "Seasonal SIR, 5 pulses a season", 400
    spraying = partial(eb.threshold, name="p", bracket=(0.5, 0.7))
    yield "`threshold`", spraying, models.FEVER, "Host and vector, 26 pulses a season", 364
    name = "Measles, a campaign every 4 years"
    yield "`periodic_orbit`", eb.periodic_orbit, models.CAMPAIGNS, name, 4
    for name, model in (
        ("SIR in 5 groups", models.age_groups(5, latent=False)),
        ("Four strains in a ring", models.ring()),
        ("Malaria, 7 compartments", models.MALARIA),
    ):
        yield "`equilibria`", eb.equilibria, model, name, YEAR


def grid_against_loop():
    """How many times faster one call is than a loop, over 4 values of p and 12 of gamma."""
    coverages = np.linspace(0.1, 0.8, 4)
    recoveries = np.linspace(0.1, 0.5, 12)

    def loop():
        return [[eb.r0(VACCINATION.replace(p=p, gamma=x)) for x in recoveries] for p in coverages]

    grid = partial(eb.r0, VACCINATION, {"p": coverages[:, None], "gamma": recoveries})
    np.testing.assert_allclose(grid(), loop(), rtol=1e-10)
    times = fastest({"grid": grid, "loop": loop}, ROUNDS)
    return times["loop"] / times["grid"]


def main():
    os.environ["TQDM_DISABLE"] = "1"  # read when the first call imports tqdm
    warnings.filterwarnings("ignore", "These rates are beyond exact algebra")
    eb.equilibria(models.SIRS)  # so that no row pays for imports
    print("| Call | Model | Run to t = | Cost in runs | First call (s) |")
    print("|---|---|--:|--:|--:|")
    taken = []
    for call, function, model, name, end in cases():
        first = seconds(function, model)  # this one also compiles the model's formulas
        tasks = {"call": partial(function, model), "run": partial(eb.simulate, model, end)}
        times = fastest(tasks, ROUNDS)
        print(f"| {call} | {name} | {end} | {times['call'] / times['run']:.0f} | {first:.1f} |")
        taken.append(times["call"])
    few_groups, _, _, many_groups, few_pulses, many_pulses, *_ = taken
    print(f"\nTen times the groups: {many_groups / few_groups:.0f} times the cost.")
    print(f"Ten times the pulses: {many_pulses / few_pulses:.0f} times the cost.")
    print(f"`r0` of a grid: {grid_against_loop():.1f} times as fast as a loop over its members.")


if __name__ == "__main__":
    main()
