"""Programs written against version 0.1, and what they stored, keep working.

version-1.pickle was written by commit 442c592. It holds MODEL below, its run to 2.5 with
``times=[0, 1, 2.25]``, that run's final state, a run to 0.5 by Radau, and a sweep to 2.5 over
``a = [0.5, 1, nan]`` with ``times=[1]`` and ``peaks=["-x"]``.
"""

import math
import pickle
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

import epibook as eb

RELEASED = Path(__file__).parent
MODEL = eb.Model(
    {"x": "-k*x", "y": "k*x*tan"},
    {"k": "a*(t < 3)", "a": 0.5, "tan": 1, "T": 1, "N": "x + y"},
    {"x": 1, "y": 0},
    [eb.Pulse({"x": "x/2"}, every="T")],
    infected={"x": "0"},
    signed=["y"],
    time_unit="days",
)
NAMES = {
    "errors": "ModelError SolverError NegativeWarning brief finite suggest",
    "formula": "MAX_LENGTH MAX_DEPTH Node Expr Operations FUNCTIONS COMPARISONS CONDITIONS "
    "KEYWORDS RESERVED GREEK NUMPY fold evaluate walk names_in resolve parse condition",
    "latex": "latex",
    "model": "Value Pulse Model",
    "run": "State History Run",
    "schedule": "MAX_PULSES Stop rounding check_run check_times stops",
    "simulation": "simulate gross_rate",
    "stepper": "METHODS MAX_STEPS TINY NOISE WINDOW Rates check_rtol negative_floor Step Stepper",
    "switches": "MAX_SWITCHES Bounds guards switch_times switches_of_runs",
    "symbolic": "SYMPY expressions jacobian_function",
    "system": "PYTHON Jump System",
    "sweeps": "States Sweep SweepWarning sweep",
    "analysis": "Equilibrium Orbit",
    "explorer": "Explorer",
}


@pytest.mark.parametrize("module", NAMES)
def test_names_are_where_they_were(module):
    assert set(NAMES[module].split()) <= set(dir(import_module(f"epibook.{module}")))


@pytest.fixture(scope="module")
def stored():
    return pickle.loads((RELEASED / "version-1.pickle").read_bytes())


def test_a_stored_model_is_the_same_model(stored):
    assert stored["model"] == MODEL
    assert eb.simulate(stored["model"], 0.5).final["N"] == pytest.approx(1)


def test_a_stored_run_answers_at_any_time(stored):
    run = stored["run"]
    assert run.t.tolist() == [0, 1, 2.25]
    assert run.pulse_times.tolist() == [1, 2]
    assert run["x"] == pytest.approx(np.exp(-run.t / 2) / [1, 2, 4])
    assert run.before(1)["N"] == pytest.approx(1)
    assert run.at(1.7)["k*x"] == pytest.approx(math.exp(-0.85) / 4)
    assert run.peak("x") == (0, 1)
    assert dict(stored["state"]) == dict(run.final)
    assert stored["implicit run"].at(0.3)["x"] == pytest.approx(math.exp(-0.15))


def test_a_stored_sweep_answers_as_a_new_one_does(stored):
    with pytest.warns(UserWarning, match="1 of 3 runs failed"):
        new = eb.sweep(MODEL, 2.5, {"a": [0.5, 1, np.nan]}, times=[1], peaks=["-x"])
    for read in (
        lambda result: result["k*x + N"],
        lambda result: result.final["y"],
        lambda result: result.before(1)["x"],
        lambda result: result.at([1])["x"],
        lambda result: result.peak("-x"),
        lambda result: result.peak_time("-x"),
        lambda result: result.failed,
    ):
        np.testing.assert_allclose(read(stored["sweep"]), read(new), rtol=1e-9)
    assert repr(stored["sweep"]) == repr(new)


def test_the_stepper_takes_its_arguments_one_by_one():
    stepper = import_module("epibook.stepper").Stepper(lambda t, y: y, ["x"], 1, rtol=1e-9)
    *_, (t, y, _) = stepper.advance(0, np.ones(1), 1)
    assert (t, y[0]) == (1, pytest.approx(math.e))
