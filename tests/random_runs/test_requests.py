"""What `stochastic` takes and gives: seeds, times, the result, failures and limits."""

import _thread
import os
import pickle
import signal
import subprocess
import sys
import threading
import tracemalloc

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import epibook as eb
from epibook.formula import FUNCTIONS
from tests.random_runs.laws import SEASONAL

pytestmark = pytest.mark.slow  # the first to run compiles the kernel

METHODS = pytest.mark.parametrize("method", ["exact", "leap"])
QUEUE = eb.Model(
    flows=[(None, "x", "a + b*t"), ("x", None, "c + d*x")],
    params={"a": 0, "b": 0, "c": 0, "d": 0},
    initial={"x": 5},
    infected={"x": "0"},
)


def seasonal(t_end=20, **options):
    return eb.stochastic(SEASONAL, t_end, **{"size": 500, "runs": 4, "seed": 7} | options)


@METHODS
def test_a_run_depends_only_on_the_seed_and_its_place(method, monkeypatch):
    many = seasonal(40, runs=9, times=range(41), method=method)["I"]
    monkeypatch.setattr("epibook.random_runs._compiling.threads", lambda: 1)
    few = seasonal(20, runs=3, times=[13, 2, 13], method=method)["I"]
    np.testing.assert_array_equal(few, many[:3, [13, 2, 13]])
    assert len(np.unique(many, axis=0)) == 9
    assert not np.array_equal(
        seasonal(40, runs=9, times=range(41), method=method, seed=8)["I"], many
    )


def test_a_fresh_seed_is_kept_so_that_the_runs_can_be_repeated():
    first = seasonal(seed=None)
    assert first.seed != seasonal(seed=None).seed
    np.testing.assert_array_equal(seasonal(seed=first.seed)["I"], first["I"])


def test_the_inlined_generator_is_numpys():
    import numba

    from epibook.random_runs._exact import uniform

    generator = np.random.Generator(np.random.SFC64(3))
    stream = tuple(generator.bit_generator.state["state"]["state"])
    draw = numba.njit(lambda stream: uniform(stream))
    for expected in generator.random(50):
        u, stream = draw(tuple(map(np.uint64, stream)))
        assert u == expected


def test_a_time_is_read_after_its_pulses_and_both_ends_fire():
    pulses = [eb.Pulse({"x": "2*x"}, every=0.1), eb.Pulse({"x": "x + 1"}, at=[0.1, 0.3])]
    runs = eb.stochastic(QUEUE.extend(pulses=pulses), 0.4, t0=0.1, times=[0.1, 0.29, 0.3, 0.4])
    assert runs["x"][0].tolist() == [11, 22, 45, 90]


def test_triggers_follow_the_rules_of_simulate():
    pulses = [
        eb.Pulse({"x": "x + 10"}, when="x < 6"),
        eb.Pulse({"x": "3*x"}, when="10 < x < 16"),
        eb.Pulse({"x": "dose"}, when="t >= 2"),
        eb.Pulse({"x": "x + 1"}, at=[2, 3], when="x > 40"),
    ]
    model = QUEUE.extend(pulses=pulses, params={"dose": eb.Tabulated([0, 2], [100, 1])})
    times = [0, 1, 2, 3]
    expected = eb.simulate(model, 3, times=times)["x"]
    np.testing.assert_array_equal(eb.stochastic(model, 3, times=times, runs=1)["x"][0], expected)


def test_every_function_is_compiled_to_its_value():
    formulas = [
        f"{name}(x/9, 2, 0.5)" if name in ("min", "max") else f"{name}(x/9)" for name in FUNCTIONS
    ]
    formulas += ["(-x) % 3", "(x/2)^2", "-(x > 1)", "(x > 1 and x < 3) or not x == 4", "pi"]
    jump = "floor(1e6*(" + " + ".join(f"({formula})" for formula in formulas) + "))"
    model = QUEUE.extend(pulses=[eb.Pulse({"x": jump}, at=0)])
    assert eb.stochastic(model, 0, runs=1)["x"].item() == model.evaluate(jump)


def test_extinction_is_the_first_time_and_may_be_never():
    pulses = [eb.Pulse(moves=[("x", None, 1)], at=2), eb.Pulse({"x": 3}, at=3)]
    model = QUEUE.extend(pulses=pulses)
    assert eb.stochastic(model, 5, runs=1).extinct.tolist() == [2]
    assert eb.stochastic(model, 1, runs=1).extinct.tolist() == [np.inf]
    assert eb.stochastic(model.replace(x=0), 5, t0=1, runs=1).extinct.tolist() == [1]
    with pytest.raises(eb.ModelError, match="which compartments are infected"):
        _ = eb.stochastic(QUEUE.extend(infected=None), 1).extinct


def test_the_result_reads_formulas_and_can_be_stored(tmp_path):
    runs = seasonal(times=[0, 10, 20])
    assert runs["I"].shape == runs["beta"].shape == runs["b"].shape == (4, 3)
    np.testing.assert_allclose(runs["beta*I"][:, 2], 0.64 * runs["I"][:, 2])
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(runs))["S"], runs["S"])
    frame = runs.to_frame()
    assert list(frame) == ["run", "t", "S", "I", "R"]
    np.testing.assert_array_equal(frame.pivot(index="run", columns="t", values="I"), runs["I"])
    runs.to_csv(tmp_path / "runs.csv")
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "runs.csv"), frame)


def test_a_plot_has_the_curve_some_runs_and_a_band():
    runs = seasonal(runs=50)
    axes = runs.plot("I", runs=2)
    curve, *drawn = axes.lines
    assert curve.get_ydata()[-1] == eb.simulate(SEASONAL, 20).final["I"]
    np.testing.assert_array_equal([line.get_ydata() for line in drawn], runs["I"][:2])
    top = axes.collections[0].get_paths()[0].vertices[:, 1].max()
    assert top == np.quantile(runs["I"], 0.95, axis=0).max()
    plt.close(axes.figure)


def test_memory_does_not_grow_with_the_events():
    seasonal()
    peaks = []
    for size in (100, 300_000):
        tracemalloc.start()
        seasonal(size=size)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.5 * peaks[0]


@METHODS
@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"c": -1}, "the flow 'c [+] d[*]x' from x to outside is negative at t = 0: -1"),
        ({"a": 1e-9, "b": -2e-10}, "from outside to x is negative at t = 5"),
        ({"c": 9}, "the flow 'c [+] d[*]x' from x to outside takes an individual from an empty"),
        ({"a": "1/(x - 5)"}, "from outside to x has no finite value at t = 0"),
    ],
)
def test_a_faulty_flow_is_named(method, values, message):
    with pytest.raises(eb.SolverError, match=message):
        eb.stochastic(QUEUE.replace(**values), 10, seed=1, method=method)


def test_a_rate_that_is_negative_only_by_rounding_or_after_the_end_is_no_fault():
    assert 0.3 - 0.1 * 3 < 0
    assert eb.stochastic(QUEUE.replace(c=0.3, d=-0.1, x=3), 10)["x"].min() == 3
    assert eb.stochastic(QUEUE.replace(a=10, b=-1), 10, seed=1)["x"].max() > 5


@pytest.mark.parametrize(
    ("pulse", "message"),
    [
        (eb.Pulse({"x": "x/2"}, at=1), "t = 1 sets x to 2.5 individuals.*moves="),
        (eb.Pulse({"x": "x - 6"}, at=1), "sets x to -1 individuals"),
        (eb.Pulse(moves=[("x", None, 0.6), ("x", None, 0.7)], at=1), "move 0.7 from x to outside"),
        (eb.Pulse(moves=[("x", None, -0.1)], at=1), "probability -0.1"),
        (eb.Pulse({"x": 2e15}, at=1), "x passes the limit of 1e[+]15 individuals"),
    ],
)
def test_a_faulty_pulse_is_named(pulse, message):
    with pytest.raises(eb.SolverError, match=message):
        eb.stochastic(QUEUE.extend(pulses=[pulse]), 2)


def test_triggers_that_fire_each_other_for_ever_are_stopped():
    pulses = [eb.Pulse({"x": 0}, when="x > 1"), eb.Pulse({"x": 5}, when="x < 1")]
    with pytest.raises(eb.SolverError, match="pile up at t = 0"):
        eb.stochastic(QUEUE.extend(pulses=pulses), 2, runs=1)


def test_too_many_events_are_refused_with_the_way_out():
    with pytest.raises(eb.SolverError, match="limit of 100000 events.*method='leap'"):
        seasonal(size=1e9, max_events=1e5)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"size": 0}, "size must be positive"),
        ({"size": 1e16}, "S starts at 6e[+]15 individuals.*limit of 1e[+]15"),
        ({"runs": 2.5}, "runs must be a whole number"),
        ({"runs": 10**12}, "GB, and the limit is"),
        ({"seed": -1}, "seed must be a whole number"),
        ({"seed": "one"}, "seed must be a whole number"),
        ({"times": [21]}, "outside the run"),
        ({"method": "tau"}, "Use 'exact' or 'leap'"),
        ({"method": "leap", "tolerance": 0}, "tolerance must be above 0"),
    ],
)
def test_a_bad_request_is_refused(options, message):
    with pytest.raises(eb.ModelError, match=message):
        seasonal(**options)


def test_flows_are_never_guessed_and_counts_have_no_sign():
    with pytest.raises(eb.ModelError, match=r"net rates do not say.*extend\(flows=\["):
        eb.stochastic(eb.Model({"x": "-x"}, initial={"x": 5}), 1)
    with pytest.raises(eb.ModelError, match="cannot handle a Model with signed="):
        eb.stochastic(QUEUE.extend(signed="x"), 1)


def test_a_start_that_rounds_to_nobody_gets_a_warning():
    with pytest.warns(UserWarning, match="I starts at 0.25 of an individual"):
        seasonal(size=5)


def test_an_interrupt_ends_even_one_endless_run(request):
    # A job that a shell starts in the background ignores Ctrl-C, and would never end.
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, previous))
    seasonal()
    before = threading.active_count()
    timer = threading.Timer(0.3, _thread.interrupt_main)
    timer.start()
    with pytest.raises(KeyboardInterrupt):
        seasonal(size=1e13, runs=1, max_events=np.inf)
    timer.join()
    assert threading.active_count() <= before


def test_without_numba_the_runs_are_the_same():
    script = (
        "import sys; sys.modules['numba'] = None\n"
        "import epibook as eb, pickle\n"
        "model = pickle.loads(sys.stdin.buffer.read())\n"
        "for method in ('exact', 'leap'):\n"
        "    runs = eb.stochastic(model, 20, size=500, runs=4, seed=7, times=20, method=method)\n"
        "    print(runs['I'].tolist())"
    )
    command = [sys.executable, "-c", script]
    environment = os.environ | {"PYTHONWARNINGS": "default"}
    done = subprocess.run(
        command, input=pickle.dumps(SEASONAL), capture_output=True, check=True, env=environment
    )
    expected = [str(seasonal(times=20, method=x)["I"].tolist()) for x in ("exact", "leap")]
    assert done.stdout.decode().splitlines() == expected
    assert b"Numba cannot be loaded" in done.stderr
