import copy
import math
import pickle

import numpy as np
import pandas as pd
import pytest

import epibook as eb
from tests.model.decay import model


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"params": {"k": math.nan}}, "parameter k must be a finite number, but it is nan"),
        ({"params": {"k": [1, 2]}}, "parameter k must be one number"),
        ({"params": {"k": lambda t: t}}, "Write it as a formula in quotes"),
        ({"params": {"k": "1/a", "a": 0}}, "parameter k = '1/a' must be a finite"),
        ({"params": {"k": "a", "a": "k"}}, "in a circle"),
        ({"params": {"k": 1, "x": 2}}, "both a compartment and a parameter"),
        ({"params": {"k": 1, "t": 2}}, "'t' is reserved"),
        ({"params": {"k": 1, "my rate": 2}}, "'my rate' in params is not a name"),
        ({"params": {"k": 1, "k ": 2}}, "twice"),
        ({"initial": {}}, "No initial value for x"),
        ({"initial": {"X": 1}}, "Did you mean 'x'"),
        ({"initial": {"x": "t"}}, "t changes during a run"),
        ({"rates": {}}, "at least one"),
        ({"rates": ["-k*x"]}, "must be a dictionary"),
        ({"rates": {"x": "-0.5*x*(t == 1)"}}, "use a Pulse"),
        ({"params": {"k": "1 if day == 0 else 0", "day": "t % 7"}}, "use a Pulse"),
        ({"pulses": [{"x": "0"}]}, "list of Pulse objects"),
        ({"pulses": [eb.Pulse({"k": "0"}, every=1)]}, "'k' is not a compartment"),
        ({"pulses": [eb.Pulse({"x": "0"}, every="k - 2")]}, "must be positive, but it is 0"),
        ({"pulses": [eb.Pulse({"x": "0"}, every="x")]}, "x changes during a run"),
        ({"pulses": [eb.Pulse({"x": "0"}, at=[-1])]}, "runs start at t = 0"),
        ({"pulses": [eb.Pulse({"x": "0"}, when="x")]}, "must be an inequality"),
        ({"pulses": [eb.Pulse({"x": "0"}, when="x", every=1)]}, "must be an inequality"),
        ({"pulses": [eb.Pulse({"x": "0"}, when="x == 0.5")]}, "steps over the instant"),
        ({"pulses": [eb.Pulse({"x": "0"}, when="x > 0 and t == 1")]}, "steps over the instant"),
        ({"pulses": [eb.Pulse({"x": "0"}, when="X > 1")]}, "Did you mean 'x'"),
        ({"pulses": [eb.Pulse({"x": "0"}, at="1, 2")]}, "as a list"),
        ({"rates": {"x": eb.Tabulated([0], [1])}}, "a name in params"),
        ({"params": {"k": eb.Tabulated([0], [1])}, "initial": {"x": "k"}}, "k changes during"),
        ({"season": -1}, "season is a period"),
        ({"infected": {"y": "0"}}, "'y' is not a compartment"),
    ],
)
def test_a_bad_model_is_refused_by_name(changes, message):
    with pytest.raises(eb.ModelError, match=message):
        model(**changes)


def test_a_pandas_series_serves_as_a_dictionary():
    assert model(params=pd.Series({"k": 2}), initial=pd.Series({"x": 1})) == model()


@pytest.mark.parametrize("exactly", [lambda x: eb.Algebra(x), lambda x: eb.certify(x, 1)])
def test_proofs_refuse_what_they_would_ignore(exactly):
    with pytest.raises(eb.ModelError, match="k is a Tabulated"):
        exactly(model().replace(k=eb.Tabulated([0], [1])))
    with pytest.raises(eb.ModelError, match="has when='x > 2'"):
        exactly(model(pulses=[eb.Pulse({"x": "0"}, every=1, when="x > 2")]))


def test_replace_returns_a_new_model_and_follows_formulas():
    first = model(params={"k": "2*a", "a": 1}, initial={"x": "k + 1"})
    second = first.replace(a=np.float32(3))
    assert (first.start["x"], second.start["x"], second.constants["k"]) == (3, 7, 6)
    assert first.replace(k=5, x=0.5).start["x"] == 0.5
    with pytest.raises(eb.ModelError, match="no parameter or compartment 'nosuch'"):
        first.replace(nosuch=1)


def test_a_model_cannot_be_changed_even_through_its_arguments():
    params = {"k": 2}
    fixed = model(params=params)
    params["k"] = 3
    with pytest.raises(TypeError):
        fixed.params["k"] = 3
    with pytest.raises(AttributeError):
        fixed.season = 1
    assert fixed.params["k"] == 2


def test_a_model_survives_copying_pickling_and_its_own_repr():
    pulse = eb.Pulse({"x": "x/2"}, at=np.arange(3), every=5, when="x > 0.1")
    table = eb.Tabulated(np.arange(2), [1, 2], "linear", every=7)
    original = model(pulses=[pulse], params={"k": table}, time_unit="days")
    copies = [copy.deepcopy(original), pickle.loads(pickle.dumps(original))]
    assert {*copies, eval(repr(original), dict(vars(eb)))} == {original}
    assert original != original.replace(k=3)


def test_extend_adds_a_counter():
    counted = model().extend(rates={"gone": "k*x"}, initial={"gone": 0})
    assert eb.simulate(counted, 1).final["gone"] == pytest.approx(1 - math.exp(-2))


@pytest.mark.parametrize(("own", "other"), [("β", "beta"), ("beta", "β"), ("R0", "R₀")])
def test_extend_takes_a_second_spelling_as_replace_does(own, other):
    first = eb.Model({"x": f"-{own}*x"}, {own: 1}, {"x": 1})
    assert first.extend(params={other: 2}) == first.replace(**{other: 2}) != first
    assert first.extend(params={other: 2}, rates={"x": own}).params == {own: 2}
    second = eb.Model({own: 0}, {}, {own: 1}, infected={own: 0})
    changed = second.extend(rates={other: 3}, initial={other: 4}, infected={other: 5})
    assert changed == eb.Model({own: 3}, {}, {own: 4}, infected={own: 5})


@pytest.mark.parametrize(
    "arguments",
    [
        {"params": {"beta": 2, "β": 1}},
        {"params": {"beta": "2*β"}},
        {"params": {"beta": 2}, "rates": {"x": "beta - β"}},
    ],
)
def test_extend_keeps_apart_two_spellings_that_it_is_given_side_by_side(arguments):
    first = eb.Model({"x": "-β*x"}, {"β": 1}, {"x": 1})
    assert first.extend(**arguments).constants == {"β": 1, "beta": 2}


def test_evaluate_reads_a_number_that_is_given_as_text():
    assert model().evaluate("k/x", k="0.3", x=["1", "2"]).tolist() == [0.3, 0.15]
    with pytest.raises(eb.ModelError, match="k must be a number"):
        model().evaluate("k", k="fast")


def test_a_complex_number_counts_only_if_it_is_real():
    assert model().evaluate("k", k=np.array([2 + 0j])).tolist() == [2]
    with pytest.raises(eb.ModelError, match="k must be a number"):
        model().evaluate("k", k=np.array([2 + 1j]))


def test_evaluate_broadcasts_through_formula_parameters_and_initial_values():
    chained = model(params={"k": "2*a", "a": 1}, initial={"x": "k + 1"})
    assert chained.evaluate("x + t", a=[[1], [2]], t=[0, 10]).tolist() == [[3, 13], [5, 15]]
