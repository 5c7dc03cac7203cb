"""On random compartment models, the way in which a model is written changes no run."""

import re
from typing import NamedTuple

import numpy as np
import pytest

import epibook as eb
from tests.solvers import BROWSER

END = 30
SEEDS = range(12)
#: Rates per head. {y} is a compartment, N the total, K a fixed size and u the time in days.
PER_HEAD = [
    "1",
    "{y}/K",
    "{y}/N",
    "{y}/(K/10 + {y})",
    "1 - exp(-3*{y}/N)",
    "log(1 + {y}/K)",
    "(1 + cos(2*pi*u/7)/2)*{y}/N",
    "3 if u % 11 < 0.5 else 0.1",
    "min(1, 4*{y}/N)",
    "data",
]
AWKWARD = ["lambda", "β", "E", "I", "gamma", "tan", "x", "y", "state", "f", "s0", "v1", "Math"]


class Draw(NamedTuple):
    """A closed population, in units of a day and of the whole of it."""

    start: dict[str, float]
    flows: list[tuple[str, str, float, str]]
    data: np.ndarray
    every: float
    level: float

    def model(self, day=1.0, size=1.0, inline=False):
        params = {"K": size, "N": " + ".join(self.start), "u": f"t/{day}"}
        params["data"] = eb.Tabulated(day * np.arange(5), self.data, "linear", every=6 * day)
        rates = dict.fromkeys(self.start, "0")
        for k, (source, target, rate, shape) in enumerate(self.flows):
            params[f"flow{k}"] = f"{rate / day}*({shape})*{source}"
            flow = params[f"flow{k}"].replace("N", f"({params['N']})") if inline else f"flow{k}"
            rates[source] += f" - {flow}"
            rates[target] += f" + {flow}"
        pulses = [
            eb.Pulse({"A": "0.7*A", "B": "B + 0.3*A"}, every=self.every * day, when="A > C/2"),
            eb.Pulse({"B": "B/4", "C": "C + 0.75*B"}, when=f"B/N > {self.level}"),
        ]
        start = {name: size * x for name, x in self.start.items()}
        return eb.Model(rates, params, start, pulses)


def draw(seed):
    random = np.random.default_rng(seed)
    names = list("ABCDF"[: random.integers(3, 6)])
    start = 10 ** random.uniform(-5, 0, len(names))
    start[-1] *= random.integers(2)
    flows = [(name, "B", 0.2, "1") for name in names if name != "B"]  # so that the trigger fires
    for _ in range(2 * len(names)):
        source, target = map(str, random.choice(names, 2, replace=False))
        shape = random.choice(PER_HEAD).format(y=random.choice(names))
        flows.append((source, target, float(10 ** random.uniform(-1.5, 0)), shape))
    shares = dict(zip(names, (start / start.sum()).tolist(), strict=True))
    return Draw(shares, flows, random.random(5), random.uniform(2, 9), random.uniform(0.1, 0.25))


def final(model, t_end=END):
    return np.array(list(eb.simulate(model, t_end).final.values()))


def close_to(values):
    return pytest.approx(values, rel=1e-6, abs=0)


def renamed(model, names):
    def text(formula):
        if not isinstance(formula, str):
            return formula
        return re.sub(r"\b[A-Za-z]\w*", lambda word: names.get(word[0], word[0]), formula)

    def table(given):
        return {text(key): text(value) for key, value in given.items()}

    pulses = [eb.Pulse(table(x.jump), x.every, when=text(x.when)) for x in model.pulses]
    return eb.Model(table(model.rates), table(model.params), table(model.initial), pulses)


@pytest.fixture(params=SEEDS, scope="module")
def drawn(request):
    case = draw(request.param)
    return case, final(case.model())


def test_triggers_fire_in_most_of_the_models():
    models = [draw(seed).model() for seed in SEEDS]
    runs = [eb.simulate(model.extend(pulses=model.pulses[1]), END) for model in models]
    assert np.median([len(run.pulse_times) for run in runs]) > 3


def test_names_change_nothing(drawn):
    case, answer = drawn
    names = dict(zip([*case.start, "N", "K", "u", "data", "flow0"], AWKWARD, strict=False))
    assert final(renamed(case.model(), names)).tolist() == answer.tolist()


def test_a_parameter_may_be_written_out(drawn):
    case, answer = drawn
    assert final(case.model(inline=True)) == close_to(answer)


@pytest.mark.parametrize("day", [1 / 365, 86400])
def test_the_unit_of_time_changes_nothing(drawn, day):
    case, answer = drawn
    assert final(case.model(day=day), END * day) == close_to(answer)


@pytest.mark.parametrize("size", [1e-9, 8e9])
def test_the_unit_of_population_changes_nothing(drawn, size):
    case, answer = drawn
    assert final(case.model(size=size)) / size == close_to(answer)


def test_a_compartment_may_be_eliminated(drawn):
    """C is then a difference of large terms, so only absolute errors are compared."""
    case, answer = drawn
    model = case.model()
    others = [name for name in model.compartments if name != "C"]
    pulses = [
        eb.Pulse({k: x for k, x in pulse.jump.items() if k != "C"}, pulse.every, when=pulse.when)
        for pulse in model.pulses
    ]
    reduced = eb.Model(
        {name: model.rates[name] for name in others},
        {**model.params, "N": 1, "C": "1 - " + " - ".join(others)},
        {name: model.start[name] for name in others},
        pulses,
        signed=others,
    )
    state = eb.simulate(reduced, END).final
    assert [state[name] for name in model.compartments] == pytest.approx(answer, rel=0, abs=1e-6)


@pytest.mark.parametrize("solver", ["simulate by LSODA", BROWSER], indirect=True)
def test_the_solvers_agree(drawn, solver):
    case, answer = drawn
    assert solver(case.model(), END, *case.start) == (close_to(answer), "", [])


@pytest.mark.parametrize("seed", range(4))  # few, since each model is compiled
@pytest.mark.parametrize("solver", ["sweep"], indirect=True)
def test_the_sweep_agrees(seed, solver):
    case = draw(seed)
    model = case.model()
    assert solver(model, END, *case.start) == (close_to(final(model)), "", [])
