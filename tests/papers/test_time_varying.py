"""The closed forms and vaccination laws of the time-varying paper, against simulation."""

import numpy as np
import pytest

import epibook as eb
from epibook.papers import time_varying as paper
from epibook.papers import time_varying_statements as stated


@pytest.mark.parametrize("beta", paper.SI_TRANSMISSION.values())
def test_si_solution_matches_a_run(beta):
    run = eb.simulate(paper.with_integrals(paper.SI.replace(beta=beta), B="beta"), 60)
    assert run[paper.SI_SOLUTION] == pytest.approx(run["I"], rel=1e-7)


def test_harmonic_transmission_makes_the_odds_grow_linearly():
    run = eb.simulate(paper.SI.replace(beta=paper.SI_TRANSMISSION["harmonic"]), 196)
    assert run.final["I"] == pytest.approx(500)  # the odds start at 1/99 and grow by 1 + t/2


@pytest.mark.parametrize("model", [paper.SR, paper.SR_FADING])
def test_sr_solution_matches_a_run(model):
    run = eb.simulate(paper.with_integrals(model, M="mu", B="beta"), 50)
    for name, formula in paper.SR_SOLUTION.items():
        assert run[formula] == pytest.approx(run[name], rel=1e-7)


def test_the_holding_rule_freezes_the_infectious():
    run = eb.simulate(paper.SIR_HELD, 400)
    assert run["I"] == pytest.approx(100)
    assert run.final["S"] == pytest.approx(900 - 100 * 0.4 * 20)


@pytest.mark.parametrize("law", ["plain", "repaired"])
def test_a_law_holds_the_target_in_a_changing_population(law):
    run = eb.simulate(paper.CONTROLLED.replace(Vbar=law, nu=0.025, rho=0.2), 200)
    assert run["S/N"] == pytest.approx(0.25)
    assert run["E + I"] == pytest.approx(30 * np.exp(-0.02 * run.t))


def test_the_printed_law_lacks_the_number_of_births():
    assert paper.CONTROLLED.evaluate("repaired") == pytest.approx(0.769)
    assert paper.CONTROLLED.evaluate("printed") == pytest.approx(0.769 * 20)


def test_the_reduced_law_is_equation_68_even_off_target_and_clipped():
    literal = paper.CONTROLLED.replace(Vbar="repaired", S0=300, I0=150, nu=0.025, rho=0.2).extend(
        rates={
            "h": "q*((nu - mu)*N - rho*gamma*I) + a*exp(-a*t)*(N0 - S0 - E0 - I0)"
            " + mu*(E0 + I0)*exp(-mu*t) - a^2*z + a*h",
            "z": "h - a*z",
        },
        params={"a": "mu + omega"},
        initial={"h": 0, "z": 0},
    )
    run = eb.simulate(literal, 100)
    assert run["clipped"].any()
    assert run[literal.rates["h"]] == pytest.approx(run["hdot"], rel=1e-6)


def test_the_prediction_is_exact_while_clipping_never_stops():
    run = eb.simulate(paper.PREDICTED.replace(omega=0.02), 100)
    assert run["clipped"].all()
    assert run["Y"] == pytest.approx(run["E + I"])


def test_the_dwindling_population_shrinks_at_the_death_rate():
    run = eb.simulate(paper.DWINDLING, 100)
    assert run["V"] == pytest.approx(0.52)
    assert run.final["N"] == pytest.approx(1000 / np.e)


def test_random_sets_meet_the_theorems_hypotheses():
    condition = "beta > gamma and 0 < nu <= mu and R > 0"
    assert paper.SEIR.evaluate(condition, **paper.random_sets(500, seed=0)).all()


@pytest.mark.parametrize(
    ("model", "solution"),
    [
        (paper.SR_SOLVABLE, paper.SR_SOLVED),
        (paper.SIR_SOLVABLE, paper.SIR_SOLVED),
        (paper.DWINDLING, paper.SEIR_SOLVED),
        (paper.BALANCED, paper.SEIR_SOLVED),
    ],
)
def test_an_exact_solution_matches_a_run(model, solution):
    run = eb.simulate(model, 30)
    for name, formula in solution.items():
        assert run[formula] == pytest.approx(run[name], rel=1e-7)


@pytest.mark.parametrize("law", ["printed", "repaired"])
def test_without_natural_deaths_the_infection_outlasts_theorem_3s_bound(law):
    run = eb.simulate(paper.PREDICTED.replace(Vbar=law, **paper.BALANCED_VALUES), 500)
    assert not run["clipped"].any()
    assert run["Y - ideal"] == pytest.approx(0)
    assert run["E + I"] == pytest.approx(8)


@pytest.mark.parametrize("tilt", [0.9, 1.1])
def test_the_searched_knife_edge_is_on_target_and_balanced(tilt):
    run = eb.simulate(stated.BALANCE.model.replace(mu=0.5, tilt=tilt), 8)
    assert not run["clipped"].any()
    assert run["S/N"] == pytest.approx(0.5)
    assert run.final["minus"] == pytest.approx(1 - np.exp(-8), rel=1e-4)


def test_with_a_slow_recovery_an_unclipped_law_leaves_only_a_fading_excess():
    values = {"gamma": 0.03, "beta": 0.1, "omega": 0.03, "E0": 300, "I0": 300}
    run = eb.simulate(paper.EITHER_LAW.replace(**values), 300)
    free = run["clipped"] == 0
    assert free.any()
    assert not free.all()
    assert (run["gamma*(S - gamma*N/beta) <= (gamma + omega)*ideal"][free] == 1).all()
    assert (run["R - goal >= -((mu + omega)*q - mu)*N/(mu + omega)"] == 1).all()


@pytest.mark.filterwarnings("ignore:. loses its digits")  # it cannot know that a bracket is zero
def test_the_plan_keeps_its_digits_in_a_population_that_has_all_but_gone():
    run = eb.simulate(paper.EITHER_LAW.replace(mu=0.5, nu=0.25, omega=0), 200)
    assert run.final["N"] < 1e-18
    assert run.final["V"] == pytest.approx(0.75)
