import contextlib
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import epibook as eb
from epibook.formula import evaluate, parse

VALUES = {"S": 3.0, "I": 2.0, "N": 8.0, "E": 5.0, "beta": 0.5, "gamma": 0.25, "lambda": 7.0}
NAMES = tuple(VALUES)


def value(text):
    return evaluate(parse(text, NAMES), VALUES)


@pytest.mark.parametrize(
    ("text", "answer"),
    [
        ("beta*S*I/N", 0.375),
        ("gamma*E", 1.25),
        ("I*I", 4),
        ("lambda*S", 21),
        ("β·S·I − γ×I", 2.5),
        ("S^2", 9),
        ("-S^2", -9),
        ("2^3^2", 512),
        ("S²", 9),
        ("I⁻¹", 0.5),
        ("½", 0.5),
        ("1/½", 2),
        ("  S\u00a0*\u2009I\u200b\n", 6),
        ("S - I - 1", 0),
        ("N/I/I", 2),
        ("-7 % S", 2),
        ("1 < I ≤ S", 1),
        ("(S > I) + (N > I)", 2),
        ("S if I > N or not S else E", 5),
        ("max(S, I, N) + floor(beta) + abs(-1)", 9),
        ("cos(π)", -1),
        ("1e-3*1_000", 1),
    ],
)
def test_formulas_have_the_value_that_a_reader_expects(text, answer):
    assert value(text) == answer


def test_a_greek_letter_and_its_name_are_distinct_when_both_exist():
    assert evaluate(parse("β - beta", ("β", "beta")), {"β": 3, "beta": 1}) == 2
    assert parse("beta", ("β",)) == "β"
    assert parse("π", ("π",)) == "π"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("beta S I", r"beta\*S"),
        ("2S", r"2\*S"),
        ("SI", r"Did you mean S\*I"),
        ("0,5*S", r"point: 0\.5"),
        ("gama*I", "Did you mean 'gamma'"),
        ("Beta*S", "Did you mean 'beta'"),
        ("e^S", r"exp\(x\)"),
        ("beta(S + I)", r"beta\*\(\.\.\.\)"),
        ("I(t)", "write just I"),
        ("(S + I", "never closed"),
        ("S + I)", "never opened"),
        ("S +", "incomplete"),
        ("S if I", "incomplete"),
        ("", "empty"),
        ("exp", "is a function"),
        ("min(S)", "two or more"),
        ("S.real", "'.' is not part"),
        ("S[0]", "round brackets"),
        ("np.exp(S)", r"not np\.exp"),
        ("S = I", "right-hand side"),
        ("ln(S)", "ln is not a function. The functions are"),
        ("open(S)", "open is not a function"),
        ("__import__('os')", "is not part"),
        ("9**9**9", "too large"),
        ("S + 1/0", "undefined"),
        ("1e999", "too large"),
        pytest.param("(" * 10_000 + "S" + ")" * 10_000, "limit is 10,000", id="brackets"),
        pytest.param("(" * 500 + "S" + ")" * 500, "limit of 100", id="nested"),
        pytest.param("-" * 9000 + "S", "too many terms|limit of 100", id="signs"),
    ],
)
def test_slips_are_refused_with_their_likely_fix(text, message):
    with pytest.raises(eb.ModelError, match=message):
        parse(text, NAMES)


def test_a_parameter_named_pi_is_never_silently_taken_for_the_constant():
    own = eb.Model({"S": "π - S"}, {"π": 10}, {"S": 0})
    assert eb.simulate(own, 50).final["S"] == pytest.approx(10)
    assert own.evaluate("cos(pi)") == -1
    with pytest.warns(UserWarning, match="has its own π"):
        assert own.evaluate("pi") == math.pi


@pytest.mark.parametrize(
    "text", ["I(t - 5)", "beta*S*I(t-gamma)", "β(t − 1)", "I[t - 1]", "I_{t-1}", "delay(I, 5)"]
)
def test_a_delay_is_refused_in_favour_of_a_chain_of_stages(text):
    with pytest.raises(eb.ModelError, match="no delays.*chain of stages"):
        parse(text, NAMES)


def test_a_long_sum_is_not_deep():
    assert value(" + ".join(["S"] * 500)) == 1500


PIECES = [*NAMES, *"()+-*/%<>=,. ²½t1", "**", " if ", " else ", " not ", "min(", "exp(", "1e9"]


@settings(max_examples=500)
@given(st.text() | st.lists(st.sampled_from(PIECES), max_size=12).map("".join))
def test_any_text_is_either_a_working_formula_or_a_model_error(text):
    with contextlib.suppress(eb.ModelError):
        assert np.ndim(evaluate(parse(text, NAMES), VALUES | {"t": 1.0})) == 0


def combine(parts):
    patterns = ["{} + {}", "{} - {}", "({})*({})", "-({})/(1 + abs({}))", "max({}, {})"]
    patterns += ["cos({})*tanh({})", "({} if S > I else {})", "({}) % 3 + ({})**2"]
    return st.builds(str.format, st.sampled_from(patterns), parts, parts)


@given(st.recursive(st.sampled_from(["S", "I", "beta", "2", "0.3"]), combine, max_leaves=8))
def test_every_form_of_a_formula_agrees_with_python(text):
    expected = pytest.approx(eval(text, vars(math) | VALUES), rel=1e-9, abs=1e-12)
    model = eb.Model({"S": text, "I": 0}, {"beta": 0.5}, {"S": 3, "I": 2})
    assert value(text) == expected
    assert model.system.function(model.system.rates, model.constants)(0, [3, 2])[0] == expected
    assert float(eb.symbolic.rates(model)["S"].subs({"S": 3, "I": 2, "beta": 0.5})) == expected
