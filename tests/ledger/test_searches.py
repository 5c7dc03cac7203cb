import math

import numpy as np
import pytest

import epibook as eb
from epibook.ledger.searches._space import Space
from tests.ledger.models import DECAY, LOGISTIC

RATES = {"k": eb.Range(0.01, 10, zero=True), "x": (0.1, 10)}
FALLS = {"over": RATES, "conclusion": "x <= x_0"}


def test_a_true_statement_that_catches_its_control_is_searched():
    result = eb.search(DECAY, 5, **FALLS, control="x <= x_0*exp(-1.01*k*t)")
    assert result.passed and result.basis == "searched"
    assert result.counts["passed"] >= 1000
    assert not result.control.passed


@pytest.mark.parametrize(
    ("options", "why"),
    [
        ({}, "no control"),
        ({"control": "x <= 2*x_0"}, "did not catch"),
        ({"control": "x < x_0", "cases": 10}, "fewer than 1,000"),
        ({"control": "1 < 0"}, "false in every case"),
        ({"control": "x < x_0", "over": {"k": [1], "x": (2, 2)}}, "fewer than 1,000"),
        ({"control": "k < 0", "over": {"x": (1, 2)}, "conclusion": "k > 0"}, "fewer than 1,000"),
    ],
)
def test_a_weaker_search_is_only_an_example(options, why):
    result = eb.search(DECAY, 5, **FALLS | options)
    assert result.passed and result.basis == "example"
    assert why in result.shortfall


def test_a_violation_at_a_boundary_is_found_in_numbers_that_can_be_typed():
    result = eb.search(DECAY, 5, over=RATES, conclusion=eb.AtEnd("x < x_0"))
    case = result.violation
    assert not result and result.basis == "example"
    assert case.values["k"] == 0
    assert case.values["x"] == float(f"{case.values['x']:.1g}")
    assert eb.simulate(case.model, 5)["x"][-1] == case.values["x"]


def test_the_optimiser_reaches_a_violation_that_drawing_misses():
    model = DECAY.extend(params={"a": 0.5})
    hole = "(k - 0.3141)^2 + (a - 0.2718)^2 + 0.01 >= 0.01 + 0.002^2"
    result = eb.search(model, over={"k": (0, 1), "a": (0, 1)}, conclusion=hole)
    assert result.counts["passed"] >= 1000
    assert result.violation.values == pytest.approx({"k": 0.3141, "a": 0.2718}, abs=0.002)


def test_a_rate_that_fades_fast_breaks_what_constant_rates_pass():
    asked = {"hypotheses": "k_positive", "conclusion": eb.Tends("x", to=0)}
    found = eb.search(DECAY, 50, over={"k": eb.Shapes(0.1, 1)}, **asked)
    assert "exp(-" in found.violation.values["k"]


def test_runs_that_fail_are_never_passes():
    model = eb.Model(rates={"x": "x^2"}, initial={"x": 1})
    result = eb.search(model, 2, over={"x": (0.01, 10)}, conclusion="x > 0", control="x < 1")
    assert result.counts["failed"] > 0.2 * result.counts["passed"]
    assert result.inconclusive and not result and result.violation is None
    assert result.examples["failed"].values["x"] >= 0.5


def test_what_a_run_breaks_before_it_blows_up_counts():
    model = eb.Model(rates={"x": "x^2"}, initial={"x": 1})  # it reaches infinity at t = 1/x(0)
    over = {"x": (1, 10)}
    assert eb.search(model, 2, over=over, conclusion="x <= 20", cases=8).violation
    # No run gets to the end, so none is known to meet this hypothesis.
    at_end = eb.search(model, 2, over=over, hypotheses=eb.AtEnd("x > 0"), conclusion="x <= 20")
    assert at_end.violation is None and at_end.inconclusive
    wider = {"x": (0.01, 10)}
    tame = eb.search(model, 2, over=wider, hypotheses="x <= 20", conclusion="x > 0", cases=64)
    assert tame and tame.counts["failed"] == 0


@pytest.mark.parametrize(
    ("rates", "limit"),
    [
        ((-20, -10), eb.Tends("x")),
        ((-20, -10), eb.Bounded("x")),
        ((-1, -0.5), eb.Tends("-x", to=math.inf)),
    ],
)
def test_a_run_that_overflows_or_heads_the_other_way_breaks_a_limit(rates, limit):
    assert eb.search(DECAY, 100, over={"k": rates}, conclusion=limit, cases=8).violation


def test_an_overflow_elsewhere_breaks_no_limit():
    model = DECAY.extend(rates={"y": "1e6 - y"}, initial={"y": 1})
    found = eb.search(model, 100, over={"k": (-20, -10)}, conclusion=eb.Bounded("y"), cases=8)
    assert found.violation is None and found.inconclusive


def test_a_search_in_which_every_run_fails_earns_no_verdict_and_says_why():
    measles = eb.Model(
        rates={"S": "0.02 - (1800*I + 0.02)*S", "I": "1800*I*S - 100.02*I"},
        params={"p": 0.1, "T": 3},
        initial={"S": 0.06, "I": 0.001},
        pulses=[eb.Pulse({"S": "(1 - p)*S"}, every="T")],
    )
    over = {"p": (0.05, 0.3), "T": (2, 4)}
    result = eb.search(measles, 200, over=over, conclusion=eb.Tends("I"), cases=10, max_steps=500)
    assert not result and result.counts["passed"] == 0
    ledger = eb.Ledger("paper")
    with pytest.raises(eb.ModelError, match="no verdict.*0 of .* could not be run.*max_steps"):
        ledger.claim("a", "A", "It dies out.", tests={"a search": [result]})
    with pytest.raises(eb.ModelError, match="no verdict"):
        ledger.claim("a", "A", "So.", tests={"a": False}, algebra=True, repair=("b", {"c": result}))


def test_a_violation_is_not_rounded_out_of_its_range():
    result = eb.search(DECAY, over={"k": (0.05, 0.284)}, conclusion="k < 0.28")
    assert result.violation.values["k"] == 0.284


def test_runs_that_have_not_settled_are_never_passes():
    result = eb.search(DECAY, 1, over={"k": (1e-3, 1e-2)}, conclusion=eb.Tends("x", to=0), t_most=4)
    assert result.counts["passed"] == 0
    assert result.counts["unsettled"] > 1000
    assert result.basis == "example"


@pytest.mark.parametrize(
    "limit", [eb.Tends("x", to=1), eb.Eventually("x >= 0.5"), eb.Eventually("x <= 0.5")]
)
def test_a_tiny_value_that_is_still_growing_has_not_settled(limit):
    over = {"r": (0.5, 1), "x": (1e-12, 1e-10)}
    result = eb.search(LOGISTIC, 4, over=over, conclusion=limit, t_most=4, cases=10)
    assert result.counts["passed"] == 0 and result.violation is None


def test_a_level_that_has_just_begun_to_fall_has_not_settled():
    late = DECAY.extend(params={"k": "0 if t < 2.5 else a", "a": 1})
    result = eb.search(late, 4, over={"a": (1, 2)}, conclusion=eb.Tends("x"), t_most=4, cases=10)
    assert result.violation is None and result.counts["passed"] == 0


def test_a_ratio_of_values_lost_to_underflow_is_no_violation():
    pair = eb.Model({"x": "-(1 + k)*x", "y": "-y"}, {"k": 1}, {"x": 1, "y": 1})
    asked = {"over": {"k": (1e-4, 1e-3)}, "conclusion": eb.Tends("x/(x + y)"), "cases": 10}
    assert eb.search(pair, 100, **asked).violation is None


def test_a_drift_that_the_swing_of_pulses_hides_is_no_violation():
    slow = DECAY.extend(params={"q": 1}, pulses=[eb.Pulse({"x": "exp(1 - q)*x"}, every=1)])
    over = {"q": (1e-4, 2e-4)}
    assert eb.search(
        slow, 64, over=over, conclusion=eb.Tends("x"), t_most=256, cases=10
    ).inconclusive


def test_fast_growth_is_not_taken_for_the_swing_of_an_oscillation():
    over = {"k": (-1, -0.5)}
    assert eb.search(DECAY, 100, over=over, conclusion=eb.Tends("x", to=np.inf), cases=10)


def test_a_seed_fixes_the_cases():
    def nearest(seed):
        asked = {"over": {"k": (0, 1)}, "conclusion": "(k - 0.5)^2 + 2 > 1", "cases": 10}
        return eb.search(DECAY, **asked, seed=seed).examples["nearest"].values

    assert nearest(1) == nearest(1) != nearest(2)


def test_draws_cover_the_decades_the_ends_the_signs_and_the_ties():
    over = {"k": eb.Range(1e-3, 1e3, zero=True, signed=True, also="x_0"), "x": (2, 3)}
    space = Space(DECAY, over)
    drawn = space.values(np.random.default_rng(0).random((4000, space.size)))
    k = drawn["k"]
    assert {0, 1e-3, 1e3, -1e-3, -1e3} <= set(k)
    assert np.mean(k == drawn["x_0"]) == pytest.approx(0.1, abs=0.02)
    assert np.histogram(np.log10(abs(k[k != 0])), range(-3, 4))[0].min() > 400


def test_what_is_known_of_a_shape_is_true_of_its_formula():
    space = Space(DECAY, {"k": eb.Shapes(0.1, 1, signed=True, without="growing")})
    drawn = space.values(np.random.default_rng(0).random((200, space.size)))
    t = np.concatenate([np.linspace(0, 300, 6000), 1e7 + np.linspace(0, 300, 6000)])
    k = space.model.evaluate("k", t=t[:, None], **drawn)
    late = k[t > 1e6]
    seen = {"min": k.min(0), "max": k.max(0), "liminf": late.min(0), "limsup": late.max(0)}
    for name, value in seen.items():
        assert space.model.evaluate(f"k_{name}", **drawn) == pytest.approx(value, abs=1e-2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"hypotheses": "k < 0"}, "No case"),
        ({"conclusion": []}, "empty"),
        ({"conclusion": "k*x"}, "not a condition"),
        ({"over": {"kk": (0, 1)}}, "kk"),
        ({"over": {"k": (1, 0)}}, "low, then high"),
        ({"over": {"x": eb.Shapes(1, 2)}}, "compartment"),
        ({"t_end": 0}, "give t_end"),
        ({"seed": 0.5}, "whole number"),
    ],
)
def test_a_search_that_could_show_nothing_is_refused(options, message):
    with pytest.raises(eb.ModelError, match=message):
        eb.search(DECAY, **{"t_end": 1, "cases": 10} | FALLS | options)
