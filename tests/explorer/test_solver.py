"""What only the browser's solver does. tests/simulation has the cases that all share."""

import math
import pkgutil
import re
import warnings
from collections.abc import Mapping
from importlib import import_module

import numpy as np
import pytest

import epibook as eb
from epibook import papers
from epibook.papers.time_varying_statements import _KNIFE_EDGE as KNIFE_EDGE
from epibook.simulation import stops
from tests import hard_inputs as hard


@pytest.fixture
def solve(in_browser):
    return in_browser


def paper_models():
    found = {}

    def collect(name, value):
        if isinstance(value, eb.Model):
            found.setdefault(value, name)
        elif isinstance(value, Mapping):
            for key, inner in value.items():
                collect(f"{name}.{key}", inner)
        elif isinstance(value, list | tuple):
            collect(name, dict(enumerate(value)))

    for module in pkgutil.iter_modules(papers.__path__):
        names = vars(import_module(f"{papers.__name__}.{module.name}"))
        collect(module.name, {k: x for k, x in names.items() if not k.startswith("__")})
    return [pytest.param(model, id=name) for model, name in found.items()]


def assert_agrees(result, run):
    """Every row agrees to 1e-5 of its value or, near a change of sign, of its neighbours'."""
    assert result["failure"] == ""
    t, y = result["t"], result["y"]
    assert t[-1] == run.t_end
    jumping = np.append(np.diff(t) == 0, False)
    assert t[jumping] == pytest.approx(run.pulse_times, rel=1e-12)
    after, before = run.at(t), run.before(t)
    for name, values in zip(run.model.compartments, y.T, strict=True):
        wanted = np.where(jumping, before[name], after[name])
        scale = np.abs(wanted)
        if wanted.min() < 0 < wanted.max():
            scale = np.maximum(scale, 1e-3 * scale.max())
        if wanted[0] == 0:  # neither solver controls relative error in the first steps from zero
            scale = np.where(t < 0.01 * t[-1], np.maximum(scale, 1e-6 * scale.max()), scale)
        assert np.max(np.abs(values - wanted) / (scale + 1e-280)) < 1e-5, name


@pytest.mark.parametrize("model", paper_models())
def test_paper_models_agree_with_simulate(solve, model):
    """To t = 400, unless the model breaks down or takes 10,000 steps before that."""
    horizon = 10 if model == KNIFE_EDGE else 400  # on that edge, rounding errors grow like exp(t)
    trial = solve(model, horizon)
    t_end = trial["t"][:10_000][-1]
    if trial["failure"]:
        with pytest.raises(eb.SolverError), warnings.catch_warnings(action="ignore"):
            eb.simulate(model, horizon)
        t_end *= 0.9
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", eb.NegativeWarning)
        run = eb.simulate(model, t_end)
    result = solve(model, t_end)
    assert_agrees(result, run)
    negative = [str(x.message).split()[0] for x in caught if x.category is eb.NegativeWarning]
    assert sorted(text.split()[0] for text in result["warnings"]) == sorted(negative)


def test_a_pulse_has_a_row_before_and_a_row_after(solve):
    result = solve(hard.REMOVAL, 2)
    assert result["y"][result["t"] == 1].sum(axis=1).tolist() == [100, 95]


def test_deep_trough_keeps_its_digits(solve):
    result = solve(hard.DEEP_TROUGH, 12000)
    assert result["y"][:, 1].min() == pytest.approx(1.9e-113, rel=0.01, abs=0)
    assert_agrees(result, eb.simulate(hard.DEEP_TROUGH, 12000))


ROBERTSON = eb.Model(
    {"a": "-0.04*a + 1e4*b*c", "b": "0.04*a - 1e4*b*c - 3e7*b^2", "c": "3e7*b^2"},
    initial={"a": 1, "b": 0, "c": 0},
)
FAST_STAGE = eb.Model(
    {"S": "0.02*(1 - S) - b*S*I", "E": "b*S*I - 1e5*E", "I": "1e5*E - I"},
    {"b": "3 if t % 20 < 10 else 1"},
    {"S": 0.9, "E": 1e-6, "I": 0.01},
    [eb.Pulse({"S": "S/2"}, every=30)],
)


@pytest.mark.parametrize(
    ("model", "t_end", "method"),
    [(hard.STIFF, 100, "auto"), (ROBERTSON, 1e4, "BDF"), (FAST_STAGE, 200, "auto")],
)
def test_stiff_models_are_solved(solve, model, t_end, method):
    assert_agrees(solve(model, t_end), eb.simulate(model, t_end, method=method))


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (hard.decay(-1000), "x blows up near t = 0.7"),
        (hard.decay("1 if x > 0.5 else -1"), "t = 0.69.*flips back and forth"),
        (hard.decay("cos(1e7*t)*1e7"), "limit of 300,000 solver steps"),
        (hard.decay("t % 1e-7 < 5e-8"), "switch more than 20000 times"),
        (hard.still(eb.Pulse(hard.HALVE, every=1e-9)), "5×10⁹ pulses"),
    ],
)
def test_a_run_that_cannot_go_on_says_why_and_when(solve, model, message):
    assert re.search(message, solve(model, 5)["failure"])


@pytest.mark.parametrize(
    ("values", "message"),
    [({"T": 0}, "period of the pulses is 0"), ({"a": -1}, "at t = −1"), ({"n": 0}, "initial")],
)
def test_settings_that_a_model_would_refuse_are_refused(solve, values, message):
    pulse = eb.Pulse(hard.HALVE, every="T", at="a")
    model = eb.Model({"x": "0"}, {"T": 1, "a": 0, "n": 1}, {"x": "1/n"}, [pulse])
    assert message in solve(model, 5, **values)["failure"]


def test_a_moved_parameter_reaches_starts_schedules_switches_and_formulas(solve):
    model = eb.Model(
        {"x": "-k*x*(t > 2*a)", "y": "x"},
        {"a": 1, "k": "a/4"},
        {"x": "a^2", "y": 1},
        [eb.Pulse({"x": "x + a"}, every="3*a")],
    )
    assert_agrees(solve(model, 10, a=0.7, y=3), eb.simulate(model.replace(a=0.7, y=3), 10))


SWITCHES = [
    "(t - 5)^2 < 1e-6",
    "1/(t - 5) > 1000",
    "(t - 5)^-2 > 1e6",
    "cos(t) < -0.999999",
    "sqrt(t) < 1 or log(t) > 2",
    "not exp(-t) >= tanh(t)",
    "min(t, 9 - t) > 4.4999",
    "(t if t < 3 else -t) > 2.999",
    "floor(t) != 4",
    "t*t <= t*t and t > 3",
    "tan(t) > 1000",
    "cosh(t - 5) < 1.000001",
    "ceil(t) == 4",
]


@pytest.mark.parametrize("test", SWITCHES)
def test_switches_are_found_where_simulate_finds_them(solve, test):
    model = eb.Model({"x": test}, initial={"x": 0})
    result = solve(model, 10, "x")
    for stop in stops(model, 10):
        assert np.abs(result["t"] - stop.time).min() < 1e-10
    assert result["finals"] == pytest.approx([eb.simulate(model, 10).final["x"]], rel=1e-7)


def test_names_that_mean_something_in_javascript_are_ordinary(solve):
    params = {"Math": 1, "__proto__": 2, "lambda": 3, "y": 4}
    model = eb.Model({"out": "-Math*__proto__*out/(lambda + y)"}, params, {"out": 1})
    assert solve(model, 7, "out", __proto__=3)["finals"] == pytest.approx([math.exp(-3)])
