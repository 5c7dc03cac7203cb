import pytest

import epibook as eb
from epibook.papers import pulse_removal as paper
from epibook.papers import pulse_removal_lemmas as lemmas
from epibook.papers import pulse_removal_statements as shared


def test_survival_thresholds_of_a_curve_that_crosses_once_and_one_that_crosses_twice():
    assert paper.survival_thresholds(paper.EXAMPLE_1) == pytest.approx([0.61970841])
    assert paper.survival_thresholds(paper.DIP) == pytest.approx([0.16707448, 0.79079707])


def test_survival_thresholds_that_nearly_touch_are_both_found():
    lowest = min(paper.EXAMPLE_1.evaluate("H", p=[0.38758, 0.38759]))
    # H is proportional to exp(-d T), so this d lifts its minimum to just under 1.
    d = paper.EXAMPLE_1.evaluate(f"d + log({lowest}) + 1e-9")
    thresholds = paper.survival_thresholds(paper.EXAMPLE_1.replace(d=d))
    assert thresholds == pytest.approx([0.38758, 0.38758], abs=1e-4)


@pytest.mark.parametrize("change", [{"beta": 0.5}, {"d": 0.5}, {"beta": 0.7, "alpha": 0}])
def test_no_survival_thresholds_for_a_weak_disease_a_doomed_herd_or_a_safe_one(change):
    assert paper.survival_thresholds(paper.EXAMPLE_1.replace(**change)) == []


def test_the_closed_forms_describe_the_limit_of_a_run():
    run = eb.simulate(paper.EXAMPLE_1, 100)
    assert run.final["i"] == pytest.approx(run.final["g"])
    assert run.final["N"] / run.at(99)["N"] == pytest.approx(run.final["H"])


def test_the_cycle_of_the_fraction_is_g_and_its_multiplier_is_one_over_lambda():
    orbit = eb.periodic_orbit(paper.FRACTION)
    assert orbit.state["i"] == pytest.approx(paper.FRACTION.evaluate("g"))
    assert orbit.multipliers == pytest.approx([paper.FRACTION.evaluate("1/((1 - p)*E)")])


def test_the_multipliers_of_a_crowded_cycle_are_one_over_lambda_and_one_over_h():
    orbit = eb.periodic_orbit(paper.LOGISTIC.replace(p=0.15))
    expected = [orbit.state["1/H"], orbit.state["1/((1 - p)*E)"]]
    assert sorted(abs(orbit.multipliers)) == pytest.approx(sorted(expected))


@pytest.mark.parametrize("p", [0, 0.5, 0.63, 0.7, 1])
def test_a_crowded_herd_is_the_uncrowded_one_divided_by_its_accumulated_crowding(p):
    uncrowded = paper.EXAMPLE_1.replace(p=p).extend(rates={"L": "N"}, initial={"L": 0})
    expected = eb.simulate(uncrowded, 20).final["N/(1 + 0.005*d*L)"]
    assert eb.simulate(paper.CROWDED.replace(p=p), 20).final["N"] == pytest.approx(expected)


def test_the_general_threshold_of_the_crowded_herd_is_p1():
    assert eb.threshold(paper.CROWDED, "p", (0, 0.9)) == pytest.approx(paper.CROWDED.evaluate("p1"))


def test_r0_is_refused_for_a_herd_that_grows_for_ever():
    with pytest.raises((eb.ModelError, eb.SolverError), match="(?i)free"):
        eb.r0(paper.EXAMPLE_1)


def test_random_sets_meet_the_standing_assumptions():
    sets = paper.random_sets(50, seed=1)
    met = paper.EXAMPLE_1.evaluate(f"{paper.STANDING} and {paper.GROWING}", **sets)
    assert met.tolist() == [1] * 50


def test_the_cycle_of_the_statements_is_the_solution_from_g_at_and_between_pulses():
    model = shared.FRACTIONS.model.extend(params=shared.FRACTIONS.let).replace(T=1.5)
    run = eb.simulate(model.replace(i=model.constants["g"]), 6)
    assert run["i"] == pytest.approx(run["cycle"])


@pytest.mark.parametrize(
    ("conclusion", "true_at", "false_at"),
    [(shared.FRACTION_FADES, 0.8, 0.5), (shared.FRACTION_CYCLES, 0.5, 0.8)],
)
def test_a_conclusion_about_the_fraction_is_true_on_one_side_of_the_threshold(
    conclusion, true_at, false_at
):
    statement = shared.FRACTIONS.replace(then=conclusion, t_end=64, t_most=64)
    assert all(statement.case(statement.model.replace(p=true_at)).conclusions.values())
    assert statement.case(statement.model.replace(p=false_at)).refutes


LEMMAS = [
    (lemmas.period_map, paper.EXAMPLE_1),
    (lemmas.growth, paper.EXAMPLE_1),
    (lemmas.herd_size, paper.EXAMPLE_1),
    (lemmas.crowding, paper.CROWDED),
]


@pytest.mark.parametrize(("lemma", "model"), LEMMAS)
def test_a_lemma_is_proved_for_the_papers_model(lemma, model):
    assert eb.Proof("A lemma.", lemma(model)).basis == "proved"


@pytest.mark.parametrize(("lemma", "model"), LEMMAS)
def test_a_wrong_rate_breaks_a_lemma(lemma, model):
    wrong = model.extend(rates={"I": f"{model.rates['I']} + 0.01*alpha*I"})
    with pytest.raises(eb.ModelError, match="breaks at the step"):
        eb.Proof("A lemma.", lemma(wrong))


@pytest.mark.parametrize(("lemma", "model"), LEMMAS)
def test_a_wrong_pulse_breaks_a_lemma(lemma, model):
    wrong = model.extend(pulses=[eb.Pulse({"I": "(1 - 0.99*p)*I"}, every="T")])
    with pytest.raises(eb.ModelError, match="breaks at the step"):
        eb.Proof("A lemma.", lemma(wrong))


def test_crowding_is_not_mistaken_for_its_absence():
    with pytest.raises(eb.ModelError, match="breaks at the step"):
        eb.Proof("A lemma.", lemmas.growth(paper.CROWDED))
    with pytest.raises(eb.ModelError, match="breaks at the step"):
        eb.Proof("A lemma.", lemmas.crowding(paper.EXAMPLE_1.extend(params={"r": 0.005})))
