import math

import pytest
import sympy as sp

import epibook as eb
from tests.ledger.models import DECAY, HARVESTED, SIR

POSITIVE = "b > 0 and min(beta, gamma, S, I) >= 0"


@pytest.mark.parametrize(
    ("condition", "truth"),
    [
        ("N' == b*(1 - N) - gamma*I", True),
        ("N' == b*(1 - N)", False),
        ("N' <= b*(1 - N)", True),
        ("N' < b*(1 - N)", False),  # only at the boundary gamma I = 0
        ("N' == b*(1 - N) - 1.000000000001*gamma*I", False),
        ("I'' == (beta*S - b - gamma)*I' + beta*S'*I", True),
        ("exp(-b*t) <= 1", True),
        ("exp(-b*t) < 1", False),
        ("exp(b) >= 1 + b", True),
        ("exp(b) <= 1 + 2*b", False),
        ("log(1 + b) < b", True),
        ("1 + sin(t) >= 0", True),
        ("sqrt(S*I) <= N/2", True),
        ("abs(S - I) <= N", True),
        ("R0 <= beta/b", True),
        ("0.1 + 0.2 == 0.3", True),
    ],
)
def test_conditions_are_decided_for_all_admissible_values(condition, truth):
    fact = eb.Algebra(SIR, POSITIVE).holds(condition)
    assert (fact.passed, fact.basis) == (truth, "proved")


def test_a_false_condition_comes_with_values_at_which_it_fails():
    found = eb.Algebra(DECAY, "k > 0 and x > 0").holds("x' > -7").found
    point = dict(pair.split(" = ") for pair in found.removeprefix("it fails at ").split(", "))
    assert sp.Rational(point["k"]) * sp.Rational(point["x"]) >= 7


def test_a_wrong_model_breaks_an_identity():
    wrong = SIR.extend(rates={"I": "beta*S*I - gamma*I"})
    assert not eb.Algebra(wrong).holds("N' == b*(1 - N) - gamma*I")


def test_a_varying_parameter_has_a_derivative_of_its_own():
    assert eb.Algebra(DECAY).holds("x'' == k^2*x")
    varying = eb.Algebra(DECAY, varying="k")
    assert not varying.holds("x'' == k^2*x")
    assert varying.holds("x'' == (k^2 - k')*x")


def test_pulses_apply_in_their_order():
    model = DECAY.extend(pulses=[eb.Pulse({"x": "x/2"}, at=1), eb.Pulse({"x": "x + 1"}, at=1)])
    assert eb.Algebra(model).holds("after(x) == x/2 + 1")
    assert not eb.Algebra(model).holds("after(x) == (x + 1)/2")


@pytest.mark.parametrize(
    ("model", "path", "truth"),
    [
        (DECAY, "exp(-t)", True),
        (DECAY, "exp(-1.001*t)", False),
        (DECAY, "2*exp(-t)", False),  # the right rate from the wrong start
        (DECAY.replace(k="1/(1 + t)"), "1/(1 + t)", True),
        (HARVESTED.replace(x=1), "1", False),  # a pulse moves it
        (HARVESTED.replace(x=0), "0", True),
    ],
)
def test_an_exact_solution_obeys_the_rates_the_start_and_the_pulses(model, path, truth):
    assert eb.Algebra(model).with_values().solves(x=path).passed == truth


def test_limits_and_bounds():
    exact = eb.Algebra(DECAY, "k > 0")
    assert exact.tends("3 + exp(-k*t)", 3)
    assert exact.tends("exp(-k*t)", 0)
    assert not exact.tends("3 + exp(-k*t)", 0)
    assert exact.tends("log(1 + t)", math.inf)
    assert exact.bounded("t*exp(-t)")
    assert not exact.bounded("(1 + t)/sqrt(1 + t)")


@pytest.mark.parametrize(
    ("question", "message"),
    [
        (lambda: eb.Algebra(DECAY, "k > 0 and k < 0").holds("x > 0"), "contradict"),
        (lambda: eb.Algebra(DECAY, "k >= 0").tends("exp(-k*t)", 0), "Cannot find the limit"),
        (lambda: eb.Algebra(DECAY).tends("x", 0), "varies in time"),
        (lambda: eb.Algebra(DECAY).tends("sin(t)", 0), "oscillate"),
        (lambda: eb.Algebra(DECAY).bounded("1/(t - 1)"), "Cannot tell"),
        (lambda: eb.Algebra(DECAY, "x >= 0").holds("1/x > 0"), "undefined"),
        (lambda: eb.Algebra(DECAY).holds("sin(t) <= t"), "neither prove nor refute"),
        (lambda: eb.Algebra(DECAY).holds(1 < 2), "already decided"),
        (lambda: eb.Algebra(DECAY).holds("k*x"), "not a condition"),
        (lambda: eb.Algebra(DECAY).same(sp.Float(0.1), "0.1"), "rounded"),
    ],
)
def test_what_is_not_decided_is_an_error_and_never_a_pass(question, message):
    with pytest.raises(eb.ModelError, match=message):
        question()
