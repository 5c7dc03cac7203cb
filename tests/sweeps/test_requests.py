"""What a sweep accepts and refuses, and the shape of what it returns."""

import pickle

import numpy as np
import pytest

import epibook as eb
from epibook.sweeps import SweepWarning
from epibook.sweeps import _integrate as kernel
from epibook.sweeps._codegen import stepper
from tests import hard_inputs as hard

pytestmark = pytest.mark.filterwarnings("error")

DECAY = eb.Model({"x": "-k*x"}, {"k": "2*beta", "beta": 0.5, "size": 1}, {"x": "3*size"})


def test_values_broadcast_and_times_add_a_last_axis():
    beta, x, times = np.array([0.1, 0.2, 0.3])[:, None], np.array([1, 2]), np.array([2, 0, 0.5])
    result = eb.sweep(DECAY, 2, {"β": beta, "x": x, "size": 7}, times)
    assert result.shape == result.failed.shape == (3, 2)
    assert result["x"] == pytest.approx(x * np.exp(-4 * beta))
    assert result["k + size + t"] == pytest.approx(2 * beta + [9, 9])
    assert result.at(0)["x"].tolist() == [[1, 2]] * 3
    along = x[:, None] * np.exp(-2 * beta[..., None] * times)
    assert result.at(result.times)["x*t"] == pytest.approx(along * times)
    assert result.before(times)["x"] == pytest.approx(along)
    assert list(result.final) == ["x"]
    assert repr(result) == "Sweep(6 runs in shape (3, 2) to t = 2, 0 failed)"


@pytest.mark.parametrize(
    "x",
    [2, [], np.ones((2, 0)), range(5), (True, False), np.float32([1, 2]), np.arange(9.0)[::-2]]
    + [np.arange(6).reshape(2, 3).T, np.broadcast_to([1, 2], (3, 2)), np.arange(10_001)],
)
def test_any_array_keeps_its_shape_and_order(x):
    np.testing.assert_allclose(
        eb.sweep(DECAY, 1, {"x": x})["x"], np.exp(-1) * np.array(x), strict=True
    )


def test_formulas_follow_swept_values_unless_they_are_swept_themselves():
    assert eb.sweep(DECAY, 1, {"size": [1, 2]})["x"] == pytest.approx(np.array([3, 6]) / np.e)
    for model in DECAY, DECAY.replace(k="x*(t > 0.5)"):
        result = eb.sweep(model, 1, {"k": [0, 1], "beta": [5, 5]})
        assert result["x"] == pytest.approx([3, 3 / np.e])
        assert result["k"].tolist() == [0, 1]


def test_a_result_shares_no_array_with_its_user_and_can_be_pickled():
    beta = np.array([1.0, 2.0])
    result = eb.sweep(DECAY, 0, {"beta": beta})
    beta[:] = result["x"][:] = result["beta"][:] = 0
    assert pickle.loads(pickle.dumps(result))["beta*x"].tolist() == [3, 6]


def test_new_values_compile_nothing():
    model = DECAY.extend(pulses=[eb.Pulse(hard.HALVE, every="size")])
    eb.sweep(model, 1, {"beta": [1, 2]})
    before = stepper.compile_model.cache_info().misses
    eb.sweep(model.replace(beta=3, x=2), 7, {"size": np.ones((3, 5), int).T}, [1, 2], rtol=1e-5)
    eb.sweep(model, 1, {"k": 1, "x": range(100)}, max_step=1, max_steps=1000)
    assert stepper.compile_model.cache_info().misses == before
    assert len(kernel.solve.signatures) == 1


def test_a_repeated_sweep_remembers_nothing_that_has_changed():
    model = hard.still().extend(params={"T": 1}, pulses=[eb.Pulse(hard.HALVE, every="T")])
    for _ in range(2):
        assert eb.sweep(model, 2, {})["x"] == 1 / 4
        assert eb.sweep(model, 3, {})["x"] == 1 / 8
        assert eb.sweep(model, 3, {}, times=1).at(1)["x"] == 1 / 2
        assert eb.sweep(model, 3, {}, times=2).at(2)["x"] == 1 / 4
        assert eb.sweep(model, 3, {"T": 3})["x"] == 1 / 2
        assert eb.sweep(model.replace(T=1.5), 3, {})["x"] == 1 / 4


def test_samples_may_be_the_columns_of_a_data_frame():
    pandas = pytest.importorskip("pandas")
    samples = pandas.DataFrame({"beta": [0.5, 1.0, None], "x": [1, 2, 3]}, index=[7, 3, 5])
    for table in samples, samples.convert_dtypes():
        with pytest.warns(SweepWarning, match="1 of 3 .*"):
            frame = eb.sweep(DECAY, 1, table).to_frame()
        assert list(frame) == ["beta", "x(0)", "x"]
        assert list(frame.index) == [7, 3, 5]
        assert frame["x"].tolist() == pytest.approx([np.exp(-1), 2 / np.e**2, np.nan], nan_ok=True)
    with pytest.raises(eb.ModelError, match="no parameter or compartment 'note'"):
        eb.sweep(DECAY, 1, samples.assign(note="first"))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"model": {"x": "-x"}}, "must be a Model"),
        ({"t_end": -1}, "t_end is -1"),
        ({"t_end": [1, 2]}, "one number"),
        ({"values": [1, 2]}, "must be a dictionary"),
        ({"values": {"Beta": [1]}}, "Did you mean 'beta'"),
        ({"values": {"beta": 1, "β": 2}}, "twice"),
        ({"values": {"beta": [1, 2], "x": [1, 2, 3]}}, r"x has shape \(3,\).*beta\[:, None\]"),
        *[
            ({"values": {"beta": value}}, "values of beta must be real numbers")
            for value in ("2*size", ["1"], None, [1j], [[1], [1, 2]], {1, 2}, 10**400)
        ],
        ({"times": [0, 2]}, "time 2 is outside"),
        ({"times": [np.nan]}, "nan is outside"),
        ({"times": [[0], [1]]}, "flat list"),
        ({"peaks": ["y"]}, "'y'"),
        ({"peaks": True}, "as text"),
        ({"peaks": ["x*(t == 0.5)"]}, "equality.*times="),
        ({"rtol": 0}, "between"),
        ({"method": "LSODA"}, "DOP853 or RK45.*simulate"),
        ({"max_step": 0}, "max_step must be positive"),
        ({"max_step": np.ones(2)}, "one number"),
        ({"max_stiff": -1}, "max_stiff must be 0 or more"),
        ({"max_steps": -1}, "max_steps must be positive"),
        ({"model": hard.still(eb.Pulse(hard.HALVE, every=1e-9))}, "limit is 1,000,000"),
        ({"model": hard.decay("t % 1e-7 < 5e-8")}, "more than 100,000 times"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(eb.ModelError, match=message):
        eb.sweep(**{"model": DECAY, "t_end": 1, "values": {}} | arguments)


def test_asking_for_what_was_not_kept_says_how_to_keep_it():
    result = eb.sweep(DECAY, 1, {}, times=[0.5])
    with pytest.raises(eb.ModelError, match="t = 0.25. List that time in times="):
        result.at([0.5, 0.25])
    with pytest.raises(eb.ModelError, match=r"peaks=\['x'\]"):
        result.peak("x")


@pytest.mark.parametrize(("side", "times"), [(10**6, 0), (1000, 10**6)])
def test_results_too_large_for_memory_are_refused(side, times):
    axis = np.linspace(0, 1, side)
    with pytest.raises(eb.ModelError, match=f"{side**2:,} runs .* GB, and the limit is"):
        eb.sweep(DECAY, 1, {"beta": axis[:, None], "x": axis}, np.linspace(0, 1, times))
