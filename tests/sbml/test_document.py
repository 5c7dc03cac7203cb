"""Exported files, read by libSBML and run by libRoadRunner, which we did not write."""

import math
from xml.etree import ElementTree

import libsbml
import numpy as np
import pytest
from roadrunner import RoadRunner

import epibook as eb
from epibook.formula import OPERATIONS
from epibook.papers import ebola, pulse_culling, pulse_removal, pulse_vaccination, time_varying
from epibook.sbml import sbml_text
from tests import events
from tests import hard_inputs as hard
from tests.formula.test_operations import PAIRS, formula, right_values

PAPERS = {
    "time-varying": (time_varying.CONTROLLED, 200),
    "pulse-removal": (pulse_removal.EXAMPLE_1.replace(p=0.63), 100),
    "pulse-vaccination": (pulse_vaccination.BASE.replace(p=0.3), 400),
    "pulse-culling": (pulse_culling.CULLED, 100),
    "ebola": (ebola.CONTROLLED, 250),
}
EXACT = (
    hard.EXACT | events.TRIGGERS | events.GUARDS | events.GUARDS_AT_ROUNDED_TIMES | events.TABLES
)
EXACT |= {f"trigger on {name}": case for name, case in events.TABLES_IN_TRIGGERS.items()}
#: libRoadRunner looks at conditions only at the ends of its steps, takes no root of zero, and
#: lets a rounding error arm a trigger again.
BEYOND_IT = [
    "crest of a wave",
    "smooth spike",
    "a graze",
    "a narrow band",
    "within one step",
    "runs dry",
    "a share that the pulse rounds",
]
LOCKDOWN = eb.Model(
    {"S": "-beta*S*I", "I": "beta*S*I - 0.2*I", "closed": 0},
    {"beta": "0.1 if closed > 0 else 0.5"},
    {"S": 0.999, "I": 0.001, "closed": 0},
    [eb.Pulse({"closed": 1}, when="I > 0.05"), eb.Pulse({"closed": 0}, when="I < 0.01")],
)


def tabulated(*arguments, **options):
    return hard.decay(eb.Tabulated(*arguments, **options))


FEATURES = {
    "two triggers": LOCKDOWN,
    "a trigger at the start": hard.still(eb.Pulse(hard.HALVE, when="x > 0.7")),
    "one pulse triggers another": hard.still(
        eb.Pulse({"x": "x + 1"}, when="x < 0.3"), eb.Pulse(hard.HALVE, every=7)
    ),
    "a guard": hard.decay(-0.1).extend(pulses=[eb.Pulse(hard.HALVE, every=3, when="x > 2")]),
    "a guard reads the time": hard.still(eb.Pulse(hard.HALVE, every=10, when="t >= 30")),
    "steps": tabulated([5, 20, 20.1, 60], [0.01, 10, -0.02, 0.03]),
    "lines": tabulated([-5, 20, 60], [0.01, 0.05, -0.02], kind="linear"),
    "lines that start late": tabulated([15, 20], [0.01, 0.05], kind="linear"),
    "repeated steps": tabulated([2, 2.1, 5], [1, 0.01, -0.02], every=7),
    "repeated lines": tabulated([2, 3, 5], [0.1, 0.01, -0.02], kind="linear", every=7),
    "one row": tabulated([3], [0.02]),
    "a year of days": tabulated(np.arange(365), 0.1 * np.sin(np.arange(365))),
}


@pytest.fixture
def export(tmp_path):
    def text_of(model):
        model.to_sbml(tmp_path / "model.xml")
        text = (tmp_path / "model.xml").read_text(encoding="utf-8")
        document = libsbml.readSBMLFromString(text)
        document.checkConsistency()
        assert document.getErrorLog().toString() == ""
        assert document.getLevel() == 3
        return text

    return text_of


def run_elsewhere(text, times, names, floor=1e-30):
    runner = RoadRunner(text)
    runner.integrator.relative_tolerance = 1e-11
    runner.integrator.absolute_tolerance = floor
    runner.integrator.maximum_num_steps = 10**6
    return np.array(runner.simulate(times=list(times), selections=list(names))).T


def assert_agrees(text, model, t_end):
    times = np.linspace(0, t_end, 51)
    ours = eb.simulate(model, t_end).at(times[1:])
    theirs = run_elsewhere(text, times, model.compartments)
    for name, values in zip(model.compartments, theirs, strict=True):
        assert values[1:] == pytest.approx(ours[name], rel=1e-5, abs=0), name


@pytest.mark.parametrize("paper", PAPERS)
def test_each_papers_main_model_runs_alike_in_libroadrunner(export, paper):
    model, t_end = PAPERS[paper]
    assert_agrees(export(model), model, t_end)


def test_the_comparison_notices_a_slightly_different_model(export):
    model, t_end = PAPERS["ebola"]
    with pytest.raises(AssertionError):
        assert_agrees(export(model.replace(rho=0.1001)), model, t_end)


@pytest.mark.parametrize("name", FEATURES)
def test_triggers_guards_and_tables_run_alike(export, name):
    assert_agrees(export(FEATURES[name]), FEATURES[name], 100)


@pytest.mark.parametrize("name", [name for name in EXACT if name not in BEYOND_IT])
def test_hard_inputs_keep_their_exact_answers(export, name):
    model, t_end, wanted, answer = EXACT[name]
    text = export(model.extend(params={"wanted": wanted}))
    found = run_elsewhere(text, [0, t_end], ["wanted"], floor=1e-14)[0, -1]
    assert found == pytest.approx(answer, rel=1e-5)


@pytest.mark.parametrize("time", ["1/3", "2/3", "3*0.1", "0.7*3", "1000 + 1/7", "pi"])
@pytest.mark.parametrize("when", ["t >= T", "t > T", "3*t >= 3*T", "late", "t >= start + T"])
def test_a_trigger_in_time_and_a_scheduled_pulse_share_their_instant(export, time, when):
    halve = eb.Pulse(hard.HALVE, when=when)
    add = eb.Pulse({"x": "x + 1"}, at=time)
    params = {"T": time, "late": "t/T >= 1"}
    for pulses, answer in ([halve, add], 1.5), ([add, halve], 1):
        model = eb.Model({"x": 0, "start": 0}, params, {"x": 1, "start": 0}, pulses)
        t_end = 2 * model.constants["T"]
        assert run_elsewhere(export(model), [0, t_end], ["x"])[0, -1] == answer


def test_they_share_it_at_the_start(export):
    model = hard.still(eb.Pulse(hard.HALVE, when="t > 0"), eb.Pulse({"x": "x + 1"}, at=0))
    assert run_elsewhere(export(model), [0, 1], ["x"])[0, -1] == 1.5


def test_they_share_it_in_every_period_and_with_the_row_of_a_table(export):
    pulses = [
        eb.Pulse({"x": "x/2 + k"}, when="t % 1 >= 1/3"),
        eb.Pulse({"x": "x + 1"}, at="1/3", every=1),
    ]
    table = eb.Tabulated([0, 1 / 3, 0.5], [100, 2, 100], every=1)
    model = eb.Model({"x": 0}, {"k": table}, {"x": 2}, pulses)
    assert run_elsewhere(export(model), [0, 1, 2, 3], ["x"]).tolist() == [[2, 4, 5, 5.5]]


@pytest.mark.parametrize("time", [1 / 3, 2 / 3, 200 + 2 / 3, math.e])
def test_a_run_that_ends_at_a_pulse_has_it(export, time):
    text = export(hard.still(eb.Pulse(hard.HALVE, at=time)))
    assert run_elsewhere(text, [0, time * (1 - 1e-7), time], ["x"]).tolist() == [[1, 1, 0.5]]


def test_a_chain_of_parameters_in_a_jump_is_not_written_out():
    params = {"p0": "t"} | {f"p{k + 1}": f"(p{k} + p{k})/2" for k in range(40)}
    model = eb.Model({"x": 0}, params, {"x": 0}, [eb.Pulse({"x": "p40"}, at=1)])
    assert len(sbml_text(model)) < 100_000


@pytest.mark.parametrize("op", OPERATIONS)
def test_each_operation_keeps_its_values(export, op):
    model = eb.Model({"a": 0, "b": 0}, {"value": formula(op)}, {"a": 1, "b": 1})
    runner = RoadRunner(export(model))
    values = []
    for runner["a"], runner["b"] in PAIRS:
        values.append(runner["value"])
    assert values == right_values(op)


def test_a_parameter_that_is_changed_elsewhere_moves_the_pulses_and_the_start(export):
    model = eb.Model({"x": 0}, {"T": 1, "x0": 1}, {"x": "2*x0"}, [eb.Pulse(hard.HALVE, every="T")])
    document = libsbml.readSBMLFromString(export(model))
    document.getModel().getParameter("T").setValue(2)
    document.getModel().getParameter("x0").setValue(4)
    assert run_elsewhere(document.toSBML(), [0, 5], ["x"]).tolist() == [[8, 2]]


def test_names_become_distinct_identifiers_and_stay_as_labels(export):
    names = ["β", "beta", "time", "lambda", "é", "è", "pulse_1_count", "avogadro"]
    model = eb.Model(
        {"x": " + ".join(names)},
        {name: 2**k for k, name in enumerate(names)},
        {"x": 0},
        [eb.Pulse(hard.HALVE, every=1)],
    )
    text = export(model)
    parameters = [
        x.attrib for x in ElementTree.fromstring(text.encode()).iterfind(".//{*}parameter")
    ]
    assert run_elsewhere(text, [0, 1.5], ["x"])[0, -1] == pytest.approx(255)
    assert {x["name"]: x["id"] for x in parameters}["beta"] == "beta"
    assert [x["name"] for x in parameters][:8] == names


@pytest.mark.parametrize("label", ["</p><b>days</b> & ]]> <!--", "a &amp; b &#60;", "días"])
def test_a_label_stays_text(export, label):
    root = ElementTree.fromstring(export(hard.decay(1).extend(time_unit=label)).encode())
    assert f"time_unit: {label}" in [x.text for x in root.iterfind(".//{*}p")]


def test_what_xml_cannot_hold_is_refused_by_name_and_no_file_is_lost(tmp_path):
    path = tmp_path / "model.xml"
    path.write_text("mine")
    with pytest.raises(eb.ModelError, match="time_unit"):
        hard.decay(math.pi).extend(time_unit="da\0ys").to_sbml(path)
    assert path.read_text("utf-8") == "mine"
