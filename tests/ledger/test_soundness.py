"""False things that exact algebra and certificates must not prove, each beside a true one."""

import doctest
import math
import sys

import pytest
import sympy as sp

import epibook as eb
from epibook.papers import ebola
from tests.ledger.models import DECAY, HARVESTED, LOGISTIC, SIR

STILL = eb.Model(rates={"x": "0"}, initial={"x": 1})
BLOW_UP = eb.Model(rates={"x": "x^2"}, initial={"x": 1})
GROWING = eb.Algebra(SIR, "beta > gamma > 0")


def pulsed(*pulses, model=STILL):
    return eb.Algebra(model.extend(pulses=pulses)).with_values()


@pytest.mark.parametrize(
    ("formula", "limit"),
    [
        ("exp(beta*t)*exp(-gamma*t)", math.inf),
        ("exp(gamma*t)*exp(-beta*t)", 0),
        ("exp(-gamma*t)*(exp(gamma*t) - 1)", 1),
        ("ceil(exp(-gamma*t))", 1),
        ("floor(-exp(-gamma*t))", -1),
        ("1 if exp(-gamma*t) > 0 else 0", 1),
        ("(beta + t^2*sin(t))*exp(-gamma*t)", 0),
        ("log(1 + t)*exp(-gamma*t)", 0),
        ("t*(2 + sin(t))", math.inf),
        ("sin(t)/t", 0),
        ("t*sin(1/t)", 1),
        ("floor(t)/t", 1),
        ("(1 + 1/t)^t", "exp(1)"),
        ("max(gamma, beta - 1/t)", "beta"),
        ("5 if t < 3 else atan(t)", "pi/2"),
    ],
)
def test_a_formula_tends_to_its_limit_and_to_nothing_else(formula, limit):
    for value in {limit, 0, 1, math.inf}:
        if (limit, value) != ("beta", 1):
            assert GROWING.tends(formula, value).passed == (value == limit)


@pytest.mark.parametrize(
    "formula", ["sin(t)", "t % 1", "beta*cos(gamma*t)", "1/(2 + sin(t))", "t if t < 1 else 2"]
)
def test_what_keeps_within_bounds_is_bounded(formula):
    assert GROWING.bounded(formula)


@pytest.mark.parametrize(
    "formula",
    [
        "t*sin(t)",
        "tan(t)",
        "1/(1 + sin(t))",
        "1/(1 - t % 1)",
        "1/t",
        "1/(t - 1) if t > 1 else 0",
        "1/(t - 1 if t < 1 else 1)",
        "t*(sin(t) > 0)",
    ],
)
def test_what_has_a_pole_or_swings_ever_wider_is_not_called_bounded(formula):
    with pytest.raises(eb.ModelError, match="Cannot tell"):
        GROWING.bounded(formula)


def test_a_solution_ends_at_its_pole():
    exact = eb.Algebra(BLOW_UP)
    assert exact.solves(x="1/(1 - t)")
    for question in (
        lambda: exact.tends("1/(1 - t)", 0),
        lambda: exact.at(x="1/(1 - t)").tends("1/x", -math.inf),
        lambda: exact.given("t < 1").tends("1/(1 - t)", 0),
        lambda: exact.tends("exp(-t)/sin(t)", 0),
    ):
        with pytest.raises(eb.ModelError, match="undefined at some time"):
            question()
    assert exact.given("t > 1").tends("1/(1 - t)", 0)


@pytest.mark.parametrize("path", ["1 if t < 1 else 0", "5 if t == 1 else 1", "1 + (t > 2)"])
def test_a_step_solves_nothing(path):
    with pytest.raises(eb.ModelError, match="step"):
        eb.Algebra(STILL).solves(x=path)


@pytest.mark.parametrize(
    "path", ["1 + min(t, 1)", "1 + t if t <= 1 else 2", "(3 + t - abs(t - 1))/2"]
)
def test_a_corner_is_no_step(path):
    assert eb.Algebra(STILL.extend(rates={"x": "t < 1"})).solves(x=path)


def test_a_step_has_no_rate():
    exact = eb.Algebra(DECAY, "k > 0", let={"V": "x > 1", "W": "x if x > 0 else 0"})
    assert exact.holds("W' <= 0")
    for question in (lambda: exact.holds("V' == 0"), lambda: exact.rate("V")):
        with pytest.raises(eb.ModelError, match="step|smooth"):
            question()


def test_a_corner_has_no_rate():
    exact = eb.Algebra(STILL.extend(rates={"x": "1"}), let={"V": "x if x > 0 else 0"})
    assert exact.given("x != 0").holds("V' >= 0")
    with pytest.raises(eb.ModelError, match="undefined"):
        exact.at(x=0).holds("V' <= 0")


def test_pulses_undo_each_other_only_at_one_instant():
    double = {"x": "2*x"}
    halve = {"x": "x/2"}
    apart = pulsed(eb.Pulse(double, at=1, every=2), eb.Pulse(halve, every=2))
    assert apart.solves(x="1").found == "it fails at t = 1"
    with pytest.raises(eb.ModelError, match="never fire together"):
        apart.holds("after(x) == x")
    assert pulsed(eb.Pulse(double, every=2), eb.Pulse(halve, every=2)).solves(x="1")
    assert pulsed(eb.Pulse(double, at=[1, 2]), eb.Pulse(halve, at=[2, 1])).solves(x="1")


def test_a_pulse_is_judged_at_its_own_times():
    assert pulsed(eb.Pulse({"x": "t*x"}, at=1)).solves(x="1")
    assert not pulsed(eb.Pulse({"x": "t*x"}, every=1)).solves(x="1")


def test_a_path_may_not_lean_on_a_compartment_that_jumps():
    pair = eb.Model(rates={"x": "0", "y": "0"}, initial={"x": 1, "y": 1})
    assert eb.Algebra(pair).solves(x="y")
    assert not pulsed(eb.Pulse({"y": "y/2"}, every=1), model=pair).solves(x="y")


def test_assumptions_on_the_state_do_not_shorten_a_path():
    exact = eb.Algebra(DECAY.replace(k=-1), "x <= 1").with_values()
    assert not exact.solves(x="1 + t")
    assert exact.solves(x="exp(t)")


def test_a_formula_for_a_rate_is_one_for_all_its_derivatives():
    assert eb.Algebra(DECAY, varying="k").at(k="t^2").holds("k'' == 2")


@pytest.mark.parametrize(
    ("question", "message"),
    [
        (lambda: GROWING.bounded(sp.exp(sp.Symbol("t", positive=True))), "not the model's"),
        (lambda: GROWING.bounded(sp.exp(sp.Symbol("time"))), "not one of the model's"),
        (lambda: GROWING.rate(sp.Symbol("J")), "not one of the model's"),
        (lambda: GROWING.tends("1/t", "I"), "varies in time"),
        (lambda: GROWING.given("1 <= I <= 2 and exp(I) > 100").holds("I > 0"), "contradict"),
        (lambda: GROWING.given("sin(I) > I > 0").tends("1/t", 0), "contradict"),
        (lambda: GROWING.given("I < 0 and log(I)^2 >= 0").holds("I < 0"), "contradict"),
        (lambda: GROWING.given("I < 0").holds("log(I)^2 >= 0"), "undefined"),
        (lambda: GROWING.given("I >= 0").holds("I/I > 0"), "undefined at I = 0"),
        (lambda: GROWING.given("I >= 0").holds("0/I < 1"), "undefined at I = 0"),
        (lambda: GROWING.at(I=-1).holds("log(I)^2 < 0"), "undefined"),
        (lambda: GROWING.given("I == 0").holds("I/I == 1"), "undefined"),
        (lambda: GROWING.holds("sqrt(I)^2 == I"), "undefined"),
        (lambda: GROWING.given("I < 0").same("exp(log(I))", "I"), "undefined"),
        (lambda: GROWING.given("I >= 0").holds("not (1/I < 0 and S > 0)"), "undefined"),
        (lambda: GROWING.given("I < 0").possible("sqrt(I) < 0"), "undefined"),
        (lambda: GROWING.holds([]), "empty"),
        (lambda: GROWING.possible([]), "empty"),
        (lambda: GROWING.same([], []), "empty"),
        (lambda: eb.Algebra(DECAY).at(k="t").solves(x="exp(-k*t)"), "is a constant"),
        (lambda: eb.Algebra(DECAY).solves(x="x"), "back to itself"),
    ],
)
def test_a_question_without_a_meaning_is_an_error(question, message):
    with pytest.raises(eb.ModelError, match=message):
        question()


def test_assumptions_too_large_to_decide_still_need_a_witness():
    exact = eb.Algebra(ebola.BASE, ebola.RATES + ebola.GAINS, let=ebola.CLOSED_FORMS)
    assert exact.given("R0 < 1").holds("1 > 0")
    with pytest.raises(eb.ModelError, match="contradict"):
        exact.given(["R0 < 1", "R0 > 2"]).holds("1 > 0")


def test_a_term_need_be_defined_only_where_it_counts():
    exact = GROWING.given("I >= 0")
    assert exact.holds("I == 0 or I/I > 0")
    assert exact.holds("(log(I)^2 if I > 0 else 0) >= 0")
    assert exact.holds("I/I == 1")
    assert exact.same("exp(log(I))", "I").question.text.endswith("where both are defined")


@pytest.mark.parametrize(
    "assumed", ["I^2 == 2", "I == exp(-b) and b > 1", "exp(I) > 1000 and I < 20 and log(S) > 3"]
)
def test_a_witness_is_found_off_the_round_numbers(assumed):
    assert GROWING.given(assumed).holds("I != 0")


def test_a_jump_is_read_over_the_whole_enclosure():
    step = eb.Pulse({"x": "x + 1 if x >= 0.5 else x"}, at=1)
    model = eb.Model(rates={"x": "-x^2"}, initial={"x": 1}, pulses=[step])
    with pytest.raises(eb.SolverError, match="not smooth"):
        eb.certify(model, 1)
    assert eb.certify(model.replace(x=3), 1).holds("1.7499 < x < 1.7501")


@pytest.mark.parametrize("per_year", [3, 7, 52])
def test_a_certificate_fires_the_pulses_that_a_run_does(per_year):
    model = STILL.extend(pulses=[eb.Pulse({"x": "x + 1"}, every=1 / per_year)])
    run = eb.certify(model, 1)
    assert run.value("x").contains(int(eb.simulate(model, 1).final["x"]))
    assert run.value("x").contains(1 + per_year)
    assert run.value("x", before=True).contains(per_year)
    assert run.value("x", f"2/{per_year}").contains(3)


def test_a_cycle_has_a_pulse_at_its_start():
    cycle = eb.certify_orbit(HARVESTED.replace(x=0.2), period=1)
    assert cycle.value("x", 0, before=True).overlaps(2 * cycle.value("x", 0))


def test_an_equilibrium_is_no_cycle():
    rest = eb.certify_orbit(LOGISTIC.replace(x=1), period=7)
    assert rest.stable()
    with pytest.raises(eb.ModelError, match="equilibrium"):
        bool(rest.exists)
    forced = eb.Model(rates={"x": "1 + sin(2*pi*t)/1000 - x"}, initial={"x": 1})
    assert eb.certify_orbit(forced, period=1).exists


@pytest.mark.parametrize("condition", ["x/x > 0", "atan(1/x) < 2", "exp(log(x - 1)) < 0"])
def test_a_certificate_says_nothing_outside_a_domain(condition):
    with pytest.raises(eb.ModelError):
        eb.certify(DECAY.replace(x=0), 1).holds(condition)


def test_a_rate_outside_its_domain_has_no_solution():
    with pytest.raises(eb.SolverError, match="beyond t = (1|0.9999)"):
        eb.certify(STILL.extend(rates={"x": "sqrt(1 - t)^2"}), 2)


@pytest.mark.parametrize("name", ["Algebra", "certify", "certify_orbit"])
def test_the_example_in_a_docstring_runs(name):
    results = doctest.testmod(sys.modules[getattr(eb, name).__module__])
    assert results.attempted and not results.failed
