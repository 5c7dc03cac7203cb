import copy
import math
import pickle

import numpy as np
import pytest

import epibook as eb

DECAY = {"rates": {"x": "-k*x"}, "params": {"k": 2}, "initial": {"x": 1}}


def model(**changes):
    return eb.Model(**DECAY | changes)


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
        ({"season": -1}, "season is a period"),
        ({"infected": {"y": "0"}}, "'y' is not a compartment"),
    ],
)
def test_a_bad_model_is_refused_by_name(changes, message):
    with pytest.raises(eb.ModelError, match=message):
        model(**changes)


@pytest.mark.parametrize(
    ("when", "message"),
    [({}, "when to fire"), ({"every": 0}, "every"), ({"at": [math.inf]}, "inf")],
)
def test_a_bad_pulse_is_refused(when, message):
    with pytest.raises(eb.ModelError, match=message):
        eb.Pulse({"x": "0"}, **when)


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
    original = model(pulses=[eb.Pulse({"x": "x/2"}, at=np.arange(3), every=5)], time_unit="days")
    copies = [copy.deepcopy(original), pickle.loads(pickle.dumps(original))]
    assert {*copies, eval(repr(original), {"Model": eb.Model, "Pulse": eb.Pulse})} == {original}
    assert original != original.replace(k=3)


def test_extend_adds_a_counter():
    counted = model().extend(rates={"gone": "k*x"}, initial={"gone": 0})
    assert eb.simulate(counted, 1).final["gone"] == pytest.approx(1 - math.exp(-2))


def test_evaluate_broadcasts_through_formula_parameters_and_initial_values():
    chained = model(params={"k": "2*a", "a": 1}, initial={"x": "k + 1"})
    assert chained.evaluate("x + t", a=[[1], [2]], t=[0, 10]).tolist() == [[3, 13], [5, 15]]


def test_equations_show_rates_parameters_and_pulses():
    shown = model(params={"k": "cos(t)"}, pulses=[eb.Pulse({"x": "x/2"}, every=3)])._repr_latex_()
    for part in (r"{x}' &= -k\,x", r"k &= \cos", r"x &\mapsto \frac{x}{2}", r"\text{every } 3"):
        assert part in shown
