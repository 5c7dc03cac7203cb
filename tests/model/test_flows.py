"""A model that is written as flows and moves is the model with the rates and jumps that follow."""

import dataclasses
import pickle
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pytest

import epibook as eb
from tests.random_runs.laws import SEASONAL

FLOWS = SEASONAL.flows  # of an SIR with births and deaths
COMMON = {
    "params": {"b": 0.05, "gamma": 0.25, "beta": 0.8, "p": 0.3},
    "initial": {"S": 0.9, "I": 0.1, "R": 0},
    "infected": {"I": "beta*S*I"},
}
BY_FLOWS = eb.Model(flows=FLOWS, pulses=[eb.Pulse(moves=[("S", "R", "p")], every=8)], **COMMON)
BY_RATES = eb.Model(
    rates={"S": "b*(1 - S) - beta*S*I", "I": "beta*S*I - (b + gamma)*I", "R": "gamma*I - b*R"},
    pulses=[eb.Pulse({"S": "(1 - p)*S", "R": "R + p*S"}, every=8)],
    **COMMON,
)


def test_the_rates_and_the_jump_read_as_one_would_write_them():
    assert BY_FLOWS.rates["S"] == "b - beta*S*I - b*S"
    assert BY_FLOWS.pulses[0].jump == BY_RATES.pulses[0].jump
    assert BY_FLOWS.compartments == ("S", "I", "R")


@pytest.mark.parametrize(
    "call",
    [
        lambda model: eb.simulate(model, 50).final["I"],
        lambda model: eb.r0(model),
        lambda model: eb.threshold(model, "p", (0, 0.9)),
        lambda model: eb.periodic_orbit(model).state["I"],
        lambda model: [x.state["I"] for x in eb.equilibria(model.extend(pulses=[]))],
    ],
)
def test_other_calls_cannot_tell_the_difference(call):
    np.testing.assert_allclose(call(BY_FLOWS), call(BY_RATES), rtol=1e-7)


def test_a_sum_or_a_choice_in_a_flow_keeps_its_meaning():
    flows = [("x", None, "a - 1"), ("x", None, "2 if a > 0 else 3"), (None, "y", 5), ("y", None, 7)]
    with warnings.catch_warnings(action="error"):
        model = eb.Model(flows=flows, params={"a": 4}, initial={"x": 0, "y": 0, "z": 0})
    assert [model.evaluate(rate) for rate in model.rates.values()] == [-5, -2, 0]


def test_moves_all_read_the_state_before_the_pulse():
    moves = [("θ", "y", "0.5 - 0.25"), ("theta", None, 0.5), ("y", "θ", 0.1)]
    pulse = eb.Pulse({"n": "n + 1"}, moves=moves, at=1)
    still = {"theta": 0, "y": 0, "n": 0}
    model = eb.Model(still, initial={"theta": 8, "y": 10, "n": 0}, pulses=[pulse])
    assert dict(eb.simulate(model, 1).final) == pytest.approx({"theta": 3, "y": 11, "n": 1})


def test_copies_keep_the_flows():
    assert pickle.loads(pickle.dumps(BY_FLOWS)) == BY_FLOWS
    assert eval(repr(BY_FLOWS), vars(eb) | {"Model": eb.Model, "Pulse": eb.Pulse}) == BY_FLOWS
    assert hash(dataclasses.replace(BY_FLOWS)) == hash(BY_FLOWS)
    assert BY_FLOWS.replace(b=0.1).flows == BY_FLOWS.flows
    assert dataclasses.replace(BY_FLOWS.pulses[0], every=4).moves == (("S", "R", "p"),)


def test_new_flows_make_new_rates_and_new_rates_drop_the_flows():
    waning = BY_FLOWS.extend(flows=[*FLOWS, ("R", "S", "0.1*R")])
    assert waning.rates["R"] == "gamma*I - b*R - 0.1*R"
    counted = BY_FLOWS.extend(rates={"C": "beta*S*I"}, initial={"C": 0})
    assert counted.flows == ()
    assert counted.rates == {**BY_FLOWS.rates, "C": "beta*S*I"}


def test_flows_are_checked_against_rates():
    assert BY_RATES.extend(flows=FLOWS).rates == BY_RATES.rates
    with pytest.raises(eb.ModelError, match="The flows at R add up to 'gamma[*]I', but its rate"):
        BY_RATES.extend(flows=FLOWS[:-1])
    with pytest.raises(eb.ModelError, match="The flows at S"):  # equal only while b is 0.05
        BY_RATES.extend(flows=[(None, "S", 0.05), *FLOWS[1:]])


def test_agreement_is_checked_again_when_a_formula_becomes_a_number():
    params = {"a": 1, "m": "2*a"}
    model = eb.Model({"x": "-m*x"}, params, {"x": 1}, flows=[("x", None, "2*a*x")])
    with pytest.raises(eb.ModelError, match="The flows at x"):
        model.replace(m=3)


@pytest.mark.parametrize(
    ("flows", "message"),
    [
        ({"S": "b"}, r"list of \(from, to, amount\)"),
        (("S", "I", "b"), "flows holds 'S'"),
        ([("S", "I")], r"list of \(from, to, amount\)"),
        ([("S", "S", "b")], "ends where it starts"),
        ([("S", "i", "b")], "'i', in the flow 'b' from S to i, is not a compartment.*mean 'I'"),
        ([("S", "", "b")], "For outside, write None"),
        ([("S", "I", "b) + (b")], "from S to I"),
        ([("S", "I", "bet*S")], "from S to I"),
        ([("S", "I", lambda S: S)], "formula in quotes"),
    ],
)
def test_a_bad_flow_is_named(flows, message):
    with pytest.raises(eb.ModelError, match=message):
        eb.Model(flows=flows, **COMMON)


def test_a_bad_move_is_named():
    with pytest.raises(eb.ModelError, match="starts outside"):
        eb.Pulse(moves=[(None, "S", 0.1)], every=1)
    with pytest.raises(eb.ModelError, match="sets S both in its jump and by its moves"):
        eb.Pulse({"S": "S/2"}, moves=[("S", "R", 0.1)], every=1)
    with pytest.raises(eb.ModelError, match="the move 'q' from S to R"):
        BY_FLOWS.extend(pulses=[eb.Pulse(moves=[("S", "R", "q")], every=1)])


def test_a_diagram_reads_the_flows_and_the_moves(monkeypatch):
    shown = []
    monkeypatch.setattr("epibook._diagram.show", lambda figure, words: shown.append(words))
    places = {"S": (0, 0), "I": (2, 0), "R": (4, 0)}
    eb.flow_diagram(BY_FLOWS, places)
    plt.close("all")
    assert shown == [
        "Flow diagram: beta*S*I from S to I; gamma*I from I to R; b to S; b*S from S; b*I from I; "
        "b*R from R; p*S from S to R at each pulse."
    ]
    with pytest.raises(eb.ModelError, match="Give the arrows here, or the model flows="):
        eb.flow_diagram(BY_RATES, places)
