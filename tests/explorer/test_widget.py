"""The Python side of an explorer, which needs no browser."""

import math

import ipywidgets
import pytest

import epibook as eb
from epibook.explorer import RECORD, Panel, Readout, Slider, _widget, address

SIR = eb.Model(
    {"S": "-beta*S*I", "I": "beta*S*I - gamma*I"},
    {"beta": 0.5, "gamma": 0.1, "R0": "beta/gamma", "N": "S + I"},
    {"S": 0.99, "I": 0.01},
)


def explorer(model=SIR):
    return eb.explore(model, 100, sliders={"beta": (0, 1), "I": Slider(1e-6, 0.1, log=True)})


def test_it_hands_back_the_model_as_set():
    widget = explorer()
    assert widget.model == SIR
    widget["β"] = 0.2
    widget.values = {"I": 0.05}
    assert widget.model == SIR.replace(beta=0.2, I=0.05)


def test_a_slider_can_take_over_a_constant_formula():
    assert eb.explore(SIR, 1, sliders={"R0": (0, 9)})["R0"] == 5


def test_a_link_works_both_ways_until_it_is_undone():
    widget, other = explorer(), ipywidgets.FloatSlider()
    link = widget.link("beta", other)
    assert other.value == 0.5
    other.value = 0.3
    assert widget.values == {"beta": 0.3, "I": 0.01}
    widget["beta"] = 0.7
    link.unlink()
    widget["beta"] = 0.1
    assert other.value == 0.7


def test_bad_values_and_links_are_refused():
    widget = explorer()
    with pytest.raises(eb.ModelError, match="No slider or preset sets 'gamma'"):
        widget["gamma"] = 1
    with pytest.raises(eb.ModelError, match="beta must be a finite number"):
        widget["beta"] = math.nan
    with pytest.raises(eb.ModelError, match="Cannot link beta to 3"):
        widget.link("beta", 3)
    assert widget.model == SIR


def test_the_plain_text_changes_with_the_model_but_not_with_rounding():
    def plain(model):
        return explorer(model)._repr_mimebundle_()[0]["text/plain"]

    assert plain(SIR).startswith("Explorer(beta=0.5, I=0.01, t_end=100, model ")
    assert plain(SIR) == plain(SIR.replace(gamma=0.3 - 0.2))
    assert plain(SIR) != plain(SIR.replace(gamma=0.11))
    assert plain(SIR) != plain(SIR.extend(rates={"S": "-beta*S"}))


@pytest.mark.parametrize(
    ("unattended", "voila", "is_widget"),
    [(False, False, True), (True, False, False), (True, True, True)],
)
def test_it_is_always_html_and_a_widget_where_a_kernel_stays(
    unattended, voila, is_widget, monkeypatch
):
    monkeypatch.setattr(_widget, "in_unattended_notebook", lambda: unattended)
    if voila:
        monkeypatch.setenv("VOILA_PREHEAT", "False")
    data, _ = explorer()._repr_mimebundle_()
    assert data["text/html"] == explorer().to_html()
    assert (_widget.WIDGET_VIEW in data) == is_widget


def test_the_book_is_told_the_id_and_the_presets(monkeypatch):
    monkeypatch.setenv("EPIBOOK_BOOK", "1")

    def record(model=SIR, **options):
        widget = eb.explore(model, 1, presets={"Figure 3": {"beta": 1}}, **options)
        return widget._repr_mimebundle_()[0][RECORD]

    assert record(id="ceiling") == {"id": "ceiling", "presets": ["Figure 3"], "blocks": []}
    assert record()["id"] == record(SIR.replace(gamma=1))["id"] != record(title="Other")["id"]
    assert address("ceiling", "Figure 3") == "?ceiling-preset=Figure+3#explorer-ceiling"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"model": "SIR"}, "must be a Model"),
        ({"t_end": -1}, "t_end is -1"),
        ({"t_end": 0}, "nothing to draw"),
        ({"t_start": 10}, "t_start is 10"),
        ({"sliders": ["beta"]}, "sliders must be a dictionary"),
        ({"sliders": {"gama": (0, 1)}}, "Did you mean 'gamma'"),
        ({"sliders": {"beta": (0, 1, 0.1)}}, "slider for beta must be a pair"),
        ({"sliders": {"beta": (1, 0)}}, "Give low, then high"),
        ({"sliders": {"beta": (0, math.inf)}}, "finite"),
        ({"sliders": {"beta": (1, 2)}}, "beta is 0.5 in the model, outside"),
        ({"sliders": {"N": (0, 2)}}, "changes during a run"),
        ({"sliders": {"R0": (0, 9), "beta": (0, 1)}}, "R0 is computed from beta"),
        ({"sliders": {"beta": (0, 1)}, "presets": {"A": {"beta": 2}}}, "2 in the preset 'A'"),
        ({"presets": {"beta": 0.2}}, "preset 'beta' must be a dictionary"),
        ({"presets": {"A": {"beta": "high"}}}, "must be one number"),
        ({"show": ["X"]}, "'X' is not a compartment"),
        ({"show": []}, "nothing to draw"),
        ({"show": [[]]}, "A panel needs a formula"),
        ({"show": [["S", 1]]}, "must be text"),
        ({"show": Panel("R0", against="beta")}, "has no slider"),
        ({"show": Panel("I", against="beta"), "sliders": {"beta": (0, 1)}}, "needs a run"),
        ({"show": Panel("I", every=0)}, "it is a period"),
        ({"show": Panel("I", every="S")}, "it is a period"),
        ({"readouts": {"total": "S +"}}, "the read-out 'total'"),
        ({"phase": "SI"}, "phase must be a pair"),
        ({"marks": {"A": (0, 0)}}, "needs a phase plane"),
        ({"marks": {"A": "S"}, "phase": ("S", "I")}, "mark 'A' must be a pair"),
        ({"id": "Theorem 3.1"}, "lower-case letters, digits and hyphens"),
        ({"id": "a\n"}, "lower-case letters, digits and hyphens"),
        ({"readouts": [Readout("I", "always")]}, "needs a condition"),
        ({"readouts": [Readout("I > 0", "max")]}, "needs a number"),
        ({"readouts": [Readout("I", "max", since=11)]}, "up to the end, 10"),
        ({"readouts": [Readout("I", "max", since="S")]}, "constant parameters"),
        ({"readouts": {"peak": 3}}, "the read-out 'peak' as text"),
        ({"hypotheses": ["R0 > 1"]}, "cannot be true or false"),
        ({"conclusion": ["I"]}, "cannot be true or false"),
        ({"theorems": {"A": {"hypothesis": ["R0 > 1"]}}}, "has the key 'hypothesis'"),
        ({"theorems": {"A": "I < 1"}}, "theorem 'A' must be a dictionary"),
        ({"show": Panel(["S", "I"], every=1, cobweb=True)}, "follows one quantity"),
        ({"show": Panel("S", every=1, cobweb="S*I")}, "the panel's one compartment"),
        ({"allowed": {"beta": (0, 1)}}, "allowed must be a list of conditions"),
        ({"allowed": ["beta"]}, "cannot be true or false"),
        ({"allowed": ["gama > 0"]}, "Did you mean 'gamma'"),
        ({"symbols": {"beta": 1}}, "symbol of beta must be text"),
        ({"title": 3}, "title must be text"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(eb.ModelError, match=message):
        eb.explore(**{"model": SIR, "t_end": 10, **arguments})


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Slider(0, 1, log=True), "log scale cannot reach"),
        (lambda: Slider(1, 9, log=True, step=1), "moves by factors"),
        (lambda: Slider(0, 1, step=2), "step is 2"),
        (lambda: Panel("I", cobweb=True), "Give that period as every="),
        (lambda: Readout("I", over="maxi"), "Did you mean 'max'"),
        (lambda: Readout("I", since=3), "has no effect"),
        (lambda: address("<a>"), "lower-case letters"),
        (lambda: Panel("I", log=True, range=(0, 1)), "log scale cannot reach"),
    ],
)
def test_bad_sliders_and_panels_are_named(make, message):
    with pytest.raises(eb.ModelError, match=message):
        make()
