import numpy as np
import pytest

import epibook as eb
from epibook.papers import pulse_vaccination as paper
from epibook.papers import pulse_vaccination_statements as statements

HAS_CYCLE = eb.Computed("a cycle lies below the sawtooth", statements.endemic_margin)


def margin(model):
    """The margin of one model, as a search asks for it."""
    starts = {"S": "S_0", "I": "I_0"}
    model = paper.with_sawtooth(model).extend(params={"S_0": 0, "I_0": 0}, initial=starts)
    return statements.endemic_margin(model, {"p": np.array([model.params["p"]])})[0]


@pytest.mark.parametrize(
    ("model", "guess"),
    [
        (paper.BASE.replace(p=0.5), {}),
        (paper.ALTERNATING, paper.ALTERNATING_GUESSES["one season"]),
    ],
    ids=["stable", "unstable"],
)
def test_the_margin_is_the_least_dent_of_the_cycle(model, guess):
    cycle = eb.periodic_orbit(model.replace(**guess)).run
    dent = cycle.at(np.linspace(0, 40, 65))["1 - S/S_star"]
    assert margin(model) == pytest.approx(dent.min(), rel=1e-3)


def test_below_the_threshold_the_margin_is_the_loss_in_a_season():
    assert margin(paper.BASE) == pytest.approx(paper.BASE.evaluate("omega*m*(R0 - 1)"))


def test_a_cycle_claimed_below_the_threshold_is_caught():
    found = statements.STANDING.assuming("R0 > 0.9", then=HAS_CYCLE).search().violation
    assert 0.9 < found.model.evaluate("R0") < 1


def test_the_disturbance_follows_the_monodromy_matrix():
    start = {"x": 0.3, "y": 2, "z": -1}
    end = eb.simulate(paper.with_disturbance(paper.BASE).replace(**start), 40).final
    expected = eb.disease_free(paper.BASE).monodromy @ list(start.values())
    assert [end[name] for name in start] == pytest.approx(expected)


@pytest.mark.parametrize(
    "change", [{}, {"p": 1}, {"epsilon": 0}, {"tau": 13}, {"S": 0.95}, {"gamma": 0}]
)
def test_each_standing_assumption_is_a_hypothesis(change):
    case = statements.FROM_ANY_START.case(paper.with_sawtooth(paper.BASE).replace(**change))
    assert all(case.hypotheses.values()) == (not change)
