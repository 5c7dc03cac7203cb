"""The runs against exact distributions. Seeds are fixed, and no seed was picked to pass."""

import math

import numpy as np
import pytest
from scipy import stats

import epibook as eb
from tests.random_runs.laws import FALSE_ALARM, LAWS, SEASONAL, p_value

pytestmark = pytest.mark.slow  # the first to run compiles the kernel

RUNS = 8000


def final_counts(law, runs=RUNS, **options):
    made = eb.stochastic(
        law.model, law.t_end, size=law.size, runs=runs, seed=1, times=[law.t_end], **options
    )
    return made["x"][:, 0] * law.size


@pytest.mark.parametrize("name", LAWS)
def test_exact_runs_follow_the_law(name):
    law = LAWS[name]()
    assert p_value(final_counts(law), law.chances) > FALSE_ALARM


@pytest.mark.parametrize("name", LAWS)
def test_the_same_check_sees_rates_that_are_a_little_wrong(name):
    law = LAWS[name]()
    error = 2 if name in ("guarded_moves", "windows_tables_and_spikes") else 1.15
    (source, target, rate), *others = law.model.flows
    wrong = law.model.extend(flows=[(source, target, f"{error}*({rate})"), *others])
    assert p_value(final_counts(law._replace(model=wrong)), law.chances) < FALSE_ALARM


@pytest.mark.parametrize("name", LAWS)
def test_short_leaps_cannot_be_told_from_the_law_in_a_thousand_runs(name):
    law = LAWS[name]()
    counts = final_counts(law, 1000, method="leap", tolerance=law.tolerance)
    counts = counts.clip(max=len(law.chances) - 1)  # a leap may overshoot where an outbreak stops
    assert p_value(counts, law.chances) > FALSE_ALARM


def test_the_time_of_extinction_is_that_of_the_last_recovery():
    flows = [("E", "I", "E"), ("I", None, "I")]
    model = eb.Model(flows=flows, initial={"E": 9, "I": 0}, infected={"E": "0", "I": "0"})
    extinct = eb.stochastic(model, 50, runs=RUNS, seed=1, times=[]).extinct
    assert stats.kstest(extinct, lambda t: stats.gamma.cdf(t, 2) ** 9).pvalue > FALSE_ALARM


def test_the_state_is_right_at_times_between_events():
    model = eb.Model(flows=[("x", None, "x")], initial={"x": 40})
    runs = eb.stochastic(model, 3, runs=RUNS, seed=1, times=[0.01, 0.5, 2])
    for t, counts in zip(runs.t, runs["x"].T, strict=True):
        assert p_value(counts, stats.binom.pmf(range(41), 40, math.exp(-t))) > FALSE_ALARM


def distance(size, runs, **options):
    """The root mean square of the runs' relative distance from the equations."""
    made = eb.stochastic(SEASONAL, 40, size=size, runs=runs, seed=1, **options)
    return np.sqrt(np.mean((made["I"] / eb.simulate(SEASONAL, 40, times=made.t)["I"] - 1) ** 2))


def test_runs_approach_the_equations_as_the_root_of_the_size():
    assert distance(1e4, 100) / distance(1e6, 40) == pytest.approx(10, rel=0.25)


def test_the_error_of_leaps_in_a_vast_population_is_of_second_order():
    coarse, fine = (distance(1e14, 1, method="leap", tolerance=x) for x in (0.06, 0.015))
    assert coarse < 1e-3
    assert coarse / fine == pytest.approx(16, rel=0.25)


def test_leaps_have_the_spread_of_exact_runs():
    options = {"size": 3000, "runs": 1500, "times": [20]}
    exact = eb.stochastic(SEASONAL, 20, seed=1, **options)["I"]
    leaps = eb.stochastic(SEASONAL, 20, seed=2, method="leap", **options)["I"]
    assert stats.ks_2samp(exact[:, 0], leaps[:, 0]).pvalue > FALSE_ALARM


def test_the_longest_leaps_lose_nobody_and_leave_no_count_negative():
    runs = eb.stochastic(
        LAWS["final_size"]().model, 20, size=30, method="leap", tolerance=0.5, seed=1
    )
    assert runs["min(S, I, x)"].min() == 0
    np.testing.assert_allclose(runs["S + I + x"], 1, rtol=1e-14)


def test_a_rare_move_among_very_many_is_not_rounded_away():
    law = LAWS["guarded_moves"]()
    model = law.model.extend(pulses=[eb.Pulse(moves=[("S", "x", 4e-17)], at=0)])
    counts = eb.stochastic(model, 0, size=1e15, runs=2000, seed=1)["x"] * 1e15
    assert stats.binomtest(np.count_nonzero(counts), 2000, -math.expm1(-0.04)).pvalue > FALSE_ALARM
