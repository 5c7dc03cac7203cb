from dataclasses import replace

import pytest

import epibook as eb
from epibook.papers import pulse_vaccination as paper
from epibook.papers import pulse_vaccination_proofs as proofs

STEPS = [
    proofs.multiplier_steps,
    proofs.extinction_steps,
    proofs.persistence_steps,
    proofs.existence_steps,
]


def with_rate(name, term):
    return replace(paper.BASE, rates={**paper.BASE.rates, name: f"{paper.BASE.rates[name]} {term}"})


WRONG = {
    "immunity wanes": with_rate("S", "+ b*R"),
    "infections last longer": with_rate("I", "+ alpha*I"),
    "pulses remove infectives": replace(
        paper.BASE,
        pulses=[eb.Pulse({"S": "(1 - p)*S", "I": "(1 - p)*I", "R": "R + p*S"}, every="tau")],
    ),
}


@pytest.mark.parametrize("steps", STEPS)
def test_the_steps_are_proved_for_the_papers_model(steps):
    assert eb.Proof("The chapter's argument.", steps(paper.BASE)).basis == "proved"


@pytest.mark.parametrize("steps", STEPS)
@pytest.mark.parametrize("wrong", WRONG)
def test_a_wrong_model_breaks_each_proof(steps, wrong):
    with pytest.raises(eb.ModelError, match="breaks at the step"):
        eb.Proof("The chapter's argument.", steps(WRONG[wrong]))


def test_obeys_checks_both_the_rates_and_the_jumps():
    facts = proofs.algebra()
    assert proofs.obeys(facts, S="S_star + 2*W", I=0)
    assert not proofs.obeys(facts, S="S_star + W^2", I=0)
    assert not proofs.obeys(facts, S="K", I=0)


@pytest.mark.parametrize(
    "change", [{"p": 1}, {"epsilon": 0}, {"epsilon": 1}, {"tau": 13}, {"S": 0.95}, {"gamma": 0}]
)
def test_each_standing_assumption_is_checked(change):
    assert not proofs.admissible(paper.BASE.replace(**change))


def test_r0_is_placed_exactly_on_either_side_of_the_threshold():
    assert proofs.admissible(paper.BASE.replace(p=0.504), "R0 > 1")
    assert not proofs.admissible(paper.BASE.replace(p=0.505), "R0 > 1")


def test_the_unstable_cycle_is_certified_stable_once_the_seasons_are_weak():
    guess = paper.ALTERNATING_GUESSES["one season"]
    assert not proofs.certified_cycle(paper.ALTERNATING, guess).stable()
    assert proofs.certified_cycle(paper.ALTERNATING.replace(epsilon=0.2), guess).stable()
