"""Sweeps against exact answers and against `simulate`."""

import math

import numpy as np
import pytest

import epibook as eb
from tests import hard_inputs as hard

pytestmark = pytest.mark.filterwarnings("error")

HALVING = eb.Model({"x": "0"}, {"T": 1}, {"x": 1}, [eb.Pulse(hard.HALVE, every="T")])
WINDOW = eb.Model(
    {"x": "-10*x if on <= t % period < on + 0.1 else 0"}, {"on": 0, "period": 25}, {"x": 1}
)


def close(expected, rel=1e-6):
    return pytest.approx(np.asarray(expected), rel=rel, abs=0)


def random_model(rng):
    """Flows among a few compartments, with a season, a window, a kink and two kinds of pulse."""
    names = [f"x{k}" for k in range(rng.integers(2, 5))]
    laws = ["", "*{y}", "/(1 + {y})", "*exp(-{y})", "*wave", "*(1 + 3*window)", "*min(1, t/on)"]
    rates = dict.fromkeys(names, "0")
    pairs = [
        *zip(names, np.roll(names, 1), strict=True),
        *(rng.permutation(names)[:2] for _ in "ab"),
    ]
    for source, target in pairs:
        law = rng.choice(laws).format(y=rng.choice(names))
        flow = f"{rng.uniform(0.05, 0.6):.3f}*{rng.choice(['a', 'b'])}*{source}{law}"
        rates[source] += f" - {flow}"
        rates[target] += f" + {flow}"
    x, y = rng.permutation(names)[:2]
    pulses = [
        eb.Pulse({x: f"(1 - p)*{x}", y: f"{y} + p*{x}"}, every="T"),
        eb.Pulse({y: f"{y}/2 + wave/10"}, at=[0, "on", 3], every=rng.choice([None, 4, "2*T"])),
    ]
    params = {"a": 1, "b": "2*a", "p": 0.5, "T": 1, "on": 1}
    params |= {"wave": "1 + sin(2*t)/2", "window": "on < t % 5 < on + 0.3"}
    initial = dict(zip(names, ["p", 0, 0.4, 1e-9], strict=False))
    return eb.Model(rates, params, initial, pulses[:: rng.choice([1, -1])])


@pytest.mark.parametrize("seed", range(12))
def test_random_models_and_schedules_agree_with_simulate(seed):
    rng = np.random.default_rng(seed)
    model, times = random_model(rng), [12, 0, 3, 0.3, *rng.uniform(0, 12, 3)]
    values = {name: rng.uniform(0.2, 1, 20) for name in ("a", "p", rng.choice(["b", "x0"]))}
    # Round periods and times make pulses meet each other, the switches and the outputs.
    values |= {name: rng.choice([0.3, 1, 1.5, *rng.uniform(0.5, 4, 3)], 20) for name in ("T", "on")}
    peaks, method = ["x1", "-x0*wave"], ["DOP853", "DOP853", "RK45"][seed % 3]
    result = eb.sweep(model, 12, values, times, peaks, method=method)
    for k in 0, 9, 19:
        run = eb.simulate(model.replace(**{name: x[k] for name, x in values.items()}), 12)
        for name in *model.compartments, "b*wave*x0":
            assert result[name][k] == close(run.final[name])
            assert result.at(times)[name][k] == close(run.at(times)[name])
            assert result.before(times)[name][k] == close(run.before(times)[name])
        for name in peaks:
            assert result.peak(name)[k] == close(run.peak(name)[1])


def test_forcing_may_be_bare_shared_or_mixed_with_the_state():
    params = {"a": "cos(t)", "b": "a*x + 2*a", "w": 1}
    rates = {"x": "a", "y": "b + t", "z": "t", "u": "sin(w*t + 0*x)"}
    model = eb.Model(rates, params, dict.fromkeys(rates, 0))
    x = math.sin(2)
    exact = [x, x * x / 2 + 2 * x + 2, 2, 1 - math.cos(2)]
    assert list(eb.sweep(model, 2, {}).final.values()) == close(exact)


def test_sine_and_cosine_are_right_to_the_last_digits():
    pulse = eb.Pulse({"s": "sin(a)", "c": "cos(a)"}, at=0)
    model = eb.Model({"s": 0, "c": 0}, {"a": 0}, {"s": 0, "c": 0}, [pulse], signed=["s", "c"])
    a = np.r_[np.arange(-999, 999) * np.pi / 4, np.geomspace(1e-300, 1e6), np.linspace(-9, 9, 9999)]
    result = eb.sweep(model, 0, {"a": a})
    assert result["s"] == close(np.sin(a), 1e-15)
    assert result["c"] == close(np.cos(a), 1e-15)
    assert result["max(abs(s), abs(c))"].max() == 1
    huge = np.geomspace(1e6, 1e14)  # these are right to the last digit of the argument
    assert (abs(eb.sweep(model, 0, {"a": huge})["s"] - np.sin(huge)) < np.spacing(huge)).all()


@pytest.mark.parametrize("method", ["DOP853", "RK45"])
def test_deep_troughs_keep_their_digits(method):
    gamma, times = [0.1, 0.09, 0.15], [3000, 6000, 11529]
    result = eb.sweep(hard.DEEP_TROUGH, 12000, {"gamma": gamma}, times, ["-I"], method=method)
    assert -result.peak("-I")[0] == close(1.9e-113, 0.01)
    assert result.at(11529)["I"][0] == pytest.approx(0.04525, abs=5e-6)
    # In log I nothing is small, so this reference owes nothing to relative error control.
    logs = eb.Model(
        {"S": "mu*(1 - S) - beta*S*I", "L": "beta*S - gamma - mu"},
        {**hard.DEEP_TROUGH.params, "I": "exp(L)"},
        {"S": 0.99, "L": math.log(0.01)},
        signed=["L"],
    )
    for k, value in enumerate(gamma):
        run = eb.simulate(logs.replace(gamma=value), 12000, rtol=1e-13)
        assert result.at(times)["I"][k] == close(run.at(times)["I"])
        assert result["I"][k] == close(run.final["I"])
        assert result.peak("-I")[k] == close(-math.exp(-run.peak("-L")[1]))


@pytest.mark.parametrize("method", ["DOP853", "RK45"])
def test_a_rate_that_switches_on_leaves_no_negative_wherever_the_switch_falls(method):
    model = eb.Model({"x": "1", "y": "x > level"}, {"level": 1}, {"x": 0, "y": 0})
    level = np.linspace(0.1, 2.9, 500)
    assert eb.sweep(model, 3, {"level": level}, method=method)["y"] == close(3 - level)


def test_no_false_negatives():
    assert (eb.sweep(hard.CLOSED_SIR, 1000, {"beta": [0.3, 0.5]}, peaks="-I").peak("-I") < 0).all()


@pytest.mark.parametrize("method", ["DOP853", "RK45"])
def test_a_tighter_tolerance_gives_a_smaller_error(method):
    decay = hard.decay(1)
    loose, tight = (eb.sweep(decay, 30, {}, rtol=x, method=method)["x"] for x in (1e-4, 1e-11))
    assert abs(tight * math.exp(30) - 1) < 1e-5 * abs(loose * math.exp(30) - 1) < 1e-7


def test_each_member_has_its_own_period():
    counts = np.arange(1, 1001)  # too many pulses for one table
    assert eb.sweep(HALVING, 0.3, {"T": 0.3 / counts})["x"].tolist() == (0.5**counts).tolist()
    assert eb.sweep(HALVING, 0.3, {"T": [2, 0.1, 0.3001, 0.1]})["x"].tolist() == [1, 1 / 8] * 2


def test_each_member_has_its_own_switch_times():
    on, period = np.linspace(0, 9, 300)[:, None], np.array([10, 25, 50, 200])
    result = eb.sweep(WINDOW, 100, {"on": on, "period": period})
    assert result["x"] == close(np.exp([[-10, -4, -2, -1]] * 300))


def test_steps_do_not_leap_over_a_spike_in_each_members_season():
    model = hard.decay("0").extend(params={"k": "exp(40*(cos(2*pi*t/P + 2) - 1))", "P": 1})
    model = model.extend(season="P")
    result = eb.sweep(model, 40, {"P": [0.5, 4, 40]})
    assert result["x"] == close([math.exp(-40 * np.i0(40) / math.exp(40))] * 3)


def test_max_step_finds_a_narrower_spike():
    spike = hard.decay("100*exp(-((t - 70.123)/0.001)^2)")
    assert eb.sweep(spike, 100, {}, max_step=0.004)["x"] == close(math.exp(-0.1 * math.pi**0.5))


def test_outputs_at_two_spellings_of_a_pulse_time_fire_it_once():
    result = eb.sweep(HALVING, 0.35, {"T": 0.1}, times=[0.3, 3 * 0.1])
    assert result.at([0.3, 3 * 0.1])["x"].tolist() == [0.125, 0.125]
    assert result.before([0.3, 3 * 0.1])["x"].tolist() == [0.25, 0.25]
    assert result["x"] == 0.125


def test_an_output_grid_may_overshoot_by_rounding():
    result = eb.sweep(HALVING, 0.3, {"T": [0.1]}, times=[k * 0.1 for k in range(4)])
    assert result.at(result.times)["x"].tolist() == [[1, 0.5, 0.25, 0.125]]


def test_derived_values_follow_a_pulse():
    result = eb.sweep(hard.REMOVAL, 2, {"I": [10, 20]}, times=1)
    assert result.before(1)["N"].tolist() == [100, 110]
    assert result.at(1)["N"].tolist() == [95, 100]


def test_the_peak_of_an_epidemic_has_its_closed_form():
    beta = np.linspace(0.05, 2, 200)
    result = eb.sweep(hard.CLOSED_SIR, 2000, {"beta": beta}, peaks=["I"])
    level = np.minimum(0.1 / beta, 0.99)
    assert result.peak("I") == close(1 - level + 0.1 / beta * np.log(level / 0.99), 1e-8)
    when, _ = eb.simulate(hard.CLOSED_SIR.replace(beta=2), 50).peak("I")
    assert result.peak_time("I")[[0, -1]] == close([0, when])


def test_the_highest_of_many_peaks_is_found_though_the_state_stands_still():
    formula, w = "x*sin(w*t)*exp(-(t - 50)^2/1000)", [0.7, 3, 40]
    model = hard.still().extend(params={"w": 1})
    exact = [model.evaluate(formula, w=x, t=np.linspace(44, 56, 10**6)).max() for x in w]
    assert eb.sweep(model, 100, {"w": w}, peaks=formula).peak(formula) == close(exact, 1e-7)


@pytest.mark.parametrize(("t_end", "at"), [(0, 0), (2, 0), (2, 1), (2, 2)])
def test_peaks_see_both_sides_of_an_instant_but_not_between_its_pulses(t_end, at):
    model = hard.still(eb.Pulse({"x": "100*x"}, at=at), eb.Pulse({"x": "x/200"}, at=at))
    result = eb.sweep(model, t_end, {}, peaks=["x", "-x"])
    assert (result.peak("x"), result.peak_time("x")) == (1, 0)
    assert (result.peak("-x"), result.peak_time("-x")) == (-0.5, at)


def test_a_peak_formula_may_pick_out_a_window():
    late = "x if t > after else 0"
    model = hard.decay(1).extend(params={"after": 0})
    result = eb.sweep(model, 9, {"after": [1, 5]}, peaks=[late, "log(-x)"])
    assert result.peak(late) == close(np.exp([-1, -5]))
    assert np.isnan([result.peak("log(-x)"), result.peak_time("log(-x)")]).all()


def test_a_peak_formula_that_is_only_rounding_error_does_not_stall_the_solver():
    model = hard.CLOSED_SIR.extend(rates={"R": "gamma*I"}, initial={"R": 0})
    drifts = ["abs(S + I + R - 1)", "log(S + I + R)", "(S + I - gamma/beta*log(S/0.99) - 1)^2"]
    result = eb.sweep(model, 200, {"beta": np.linspace(0.2, 1, 9)}, peaks=drifts, max_steps=1000)
    assert np.abs([result.peak(drift) for drift in drifts]).max() < 1e-9


def test_a_peak_may_lie_on_a_switch_in_the_state():
    formula, gamma = "I if S > 0.5 else 0", np.array([0.05, 0.1, 0.2])
    result = eb.sweep(hard.CLOSED_SIR, 100, {"gamma": gamma}, peaks=formula)
    assert result.peak(formula) == close(0.5 + gamma / 0.5 * math.log(0.5 / 0.99))


def test_a_large_model_agrees_with_simulate():
    rates, groups = {}, range(12)
    for i in groups:
        force = " + ".join(f"beta/{1 + abs(i - j)}*I{j}" for j in groups)
        rates |= {f"S{i}": f"-S{i}*({force})", f"I{i}": f"S{i}*({force}) - I{i}/10"}
    initial = {name: 1 / 12 if name[0] == "S" else 1e-4 * (name == "I0") for name in rates}
    model = eb.Model(rates, {"beta": "b*(1 + sin(t)/2)", "b": 1}, initial)
    result, run = eb.sweep(model, 50, {"b": [2, 1]}), eb.simulate(model, 50)
    assert [x[1] for x in result.final.values()] == close(list(run.final.values()))
