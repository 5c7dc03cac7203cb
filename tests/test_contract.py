"""Every field and every function through every back end: each handles it, or refuses it by name.

A new field fails here until it has an example, and then shows which back ends get it wrong.
"""

from dataclasses import fields, replace

import numpy as np
import pytest

import epibook as eb
from epibook.formula import FUNCTIONS, OPERATIONS
from epibook.model import ANNOTATIONS
from epibook.sbml import sbml_text

END = 36  # by then x has forgotten its start, so the analysis can be compared with the others
SIZE = 1e7  # of a random run, whose error is then about 1e-3
PLAIN = eb.Model(flows=[(None, "x", "a"), ("x", None, "x")], params={"a": 1}, initial={"x": 0.5})
HALVE = eb.Pulse(moves=[("x", None, 0.5)], every=2)
TABLE = eb.Tabulated([0, 1], [1, 2], every=2)


def pulsed(pulse=HALVE, **changes):
    return PLAIN.extend(pulses=[replace(pulse, **changes) if changes else pulse])


def tabulated(**changes):
    return PLAIN.replace(a=replace(TABLE, **changes))


def with_rate(rate):
    return eb.Model({"x": rate}, {"a": 1}, {"x": 0.5})


#: For each field, two models that differ in nothing else. The second is the one that is run.
EXAMPLES = {
    "Model.rates": (with_rate("a - x"), with_rate("a - 2*x")),
    "Model.flows": (
        PLAIN,
        eb.Model(flows=[(None, "x", "3"), ("x", None, "x")], initial={"x": 0.5}),
    ),
    "Model.params": (PLAIN, PLAIN.replace(a=2)),
    "Model.initial": (with_rate("0"), with_rate("0").replace(x=2)),
    "Model.pulses": (PLAIN, pulsed()),
    "Model.infected": (pulsed(), pulsed().extend(infected={"x": "0"})),
    "Model.season": (pulsed(), pulsed().extend(season=2)),
    "Model.signed": (pulsed(), pulsed().extend(signed=["x"])),
    "Model.time_unit": (pulsed(), pulsed().extend(time_unit="days")),
    "Pulse.jump": (pulsed(), pulsed(eb.Pulse({"x": "x + 1"}, every=2))),
    "Pulse.moves": (pulsed(), pulsed(eb.Pulse(moves=[("x", None, 0.9)], every=2))),
    "Pulse.every": (pulsed(), pulsed(every=1)),
    "Pulse.at": (pulsed(), pulsed(at=[1])),
    "Pulse.when": (pulsed(), pulsed(when="x > 5")),
    "Tabulated.times": (tabulated(), tabulated(times=[0, 1.5])),
    "Tabulated.values": (tabulated(), tabulated(values=[1, 3])),
    "Tabulated.kind": (tabulated(), tabulated(kind="linear")),
    "Tabulated.every": (tabulated(), tabulated(every=4)),
}


def by_simulate(model):
    return eb.simulate(model, END).final["x"]


def by_sweep(model):
    return eb.sweep(model, END, {})["x"]


def by_random_run(model):
    return eb.stochastic(model, END, size=SIZE, runs=1, seed=1, method="leap", times=END)[
        "x"
    ].item()


def by_analysis(model):
    if model.pulses or model.system.tables(model.system.rates):
        return eb.periodic_orbit(model).state["x"]
    return eb.periodic_orbit(model.extend(season=1)).state["x"]


def by_sbml(model):
    runner = pytest.importorskip("roadrunner").RoadRunner(sbml_text(model))
    runner.integrator.relative_tolerance = 1e-10
    return runner.simulate(times=[0, END], selections=["x"])[-1, 0]


def by_certificate(model):
    return float(eb.certify(model, END).value("x").mid())


BACK_ENDS = {
    "simulate": by_simulate,
    "sweep": by_sweep,
    "browser": None,
    "random run": by_random_run,
    "analysis": by_analysis,
    "SBML": by_sbml,
    "certificate": by_certificate,
}
#: For each case that a back end refuses, a word of its message.
REFUSALS = {
    ("analysis", "Pulse.when"): "when=",
    ("certificate", "Pulse.when"): "when=",
    **{("certificate", field): "Tabulated" for field in EXAMPLES if field.startswith("Tab")},
    ("certificate", "floor"): "floor",
    ("certificate", "ceil"): "floor",
    ("random run", "Model.rates"): "flows",
    ("random run", "Model.signed"): "signed",
    ("random run", "Model.initial"): "flows",
}


@pytest.fixture(
    params=[pytest.param(x, marks=[pytest.mark.browser] * (x == "browser")) for x in BACK_ENDS]
)
def back_end(request):
    """Its name, and the function from a model to its x at the end."""
    if request.param != "browser":
        return request.param, BACK_ENDS[request.param]
    in_browser = request.getfixturevalue("in_browser")
    return "browser", lambda model: in_browser(model, END, "x")["finals"][0]


def check(back_end, feature, model):
    name, solve = back_end
    if (name, feature) in REFUSALS:
        with pytest.raises(eb.ModelError, match=REFUSALS[name, feature]):
            solve(model)
    else:
        error = 5e-3 if name == "random run" else 1e-6
        assert solve(model) == pytest.approx(by_simulate(model), rel=error)


def test_every_field_has_an_example():
    classes = eb.Model, eb.Pulse, eb.Tabulated
    assert set(EXAMPLES) == {f"{x.__name__}.{f.name}" for x in classes for f in fields(x) if f.init}


@pytest.mark.parametrize("field", EXAMPLES)
def test_an_example_shows_its_field_unless_that_is_an_annotation(field):
    without, model = EXAMPLES[field]
    assert field in model.features
    matters = not np.isclose(by_simulate(model), by_simulate(without), rtol=0.02)
    assert matters == (field not in ANNOTATIONS)


@pytest.mark.parametrize("field", EXAMPLES)
def test_a_field_is_handled_or_refused_by_name(back_end, field):
    check(back_end, field, EXAMPLES[field][1])


@pytest.mark.parametrize("field", [x for x in EXAMPLES if x.startswith("Pulse")] + ["Model.rates"])
def test_latex_shows_what_is_not_a_number(field):
    without, model = EXAMPLES[field]
    assert model.latex() != without.latex()


def with_a_new_field():
    model = pulsed()
    vars(model)["features"] = {**model.features, "Pulse.later": ("", 3)}
    return model


def test_a_new_field_is_refused_by_name(back_end):
    with pytest.raises(eb.ModelError, match="cannot handle a Pulse with later=3"):
        back_end[1](with_a_new_field())


@pytest.mark.parametrize(
    "call", [eb.Model.latex, eb.Algebra, eb.r0, eb.equilibria, eb.disease_free]
)
def test_by_the_other_calls_too(call):
    with pytest.raises(eb.ModelError, match="cannot handle a Pulse with later=3"):
        call(with_a_new_field())


@pytest.mark.slow
@pytest.mark.parametrize("function", FUNCTIONS)
def test_a_function_is_handled_or_refused_by_name(back_end, function):
    arguments = "x/10 + 0.3" if OPERATIONS[function].arity == 1 else "x/10 + 0.3, 0.2"
    flows = [(None, "x", f"2 + {function}({arguments})"), ("x", None, "x")]
    model = eb.Model(flows=flows, initial={"x": 0.5})
    check(back_end, function, model)
    assert model.latex() != PLAIN.latex()
