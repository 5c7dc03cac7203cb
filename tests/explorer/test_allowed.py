"""Values at which a model does not apply."""

import pytest

import epibook as eb
from tests.browser import curves, message
from tests.explorer.reading import enter, results, texts

#: Each pulse keeps 1 - rho of x, and nothing else happens.
CULLED = eb.Model(
    {"x": "0", "rest": "0"},
    {"rho": 0.5, "T": 1, "x0": 1},
    {"x": "x0", "rest": "2 - x0"},
    [eb.Pulse({"x": "(1 - rho)*x"}, every="T")],
)
ALLOWED = ["0 <= rho <= 1", "T > 0", "rest >= 0"]


def culling(name="rho", ends=(0.1, 0.8), **options):
    show = [["x"], eb.Panel("2*T*rho", against=name), eb.Panel("x", every="T", cobweb="x/2")]
    shown = {"show": show, "readouts": ["2*rho", "x"], "conclusion": ["x > 0.1"]}
    return eb.explore(CULLED, 1, sliders={name: ends}, **shown, **options)


def finding(explorer):
    return explorer.locator(".ex-theorem").get_attribute("data-finding")


@pytest.mark.parametrize(
    ("name", "ends", "typed", "told"),
    [
        ("rho", (0.1, 0.8), "55", "need 0 ≤ ρ ≤ 1. For a percentage, type 55%."),
        ("rho", (0.1, 0.8), "-0.1", "ρ = −0.1 is outside the model's assumptions"),
        ("T", (0.5, 2), "0", "need T > 0."),
        ("x0", (0, 3), "2.5", "need rest ≥ 0 at the start."),
    ],
)
def test_a_broken_assumption_is_named_and_nothing_is_answered(view, name, ends, typed, told):
    options = {"readouts": ["2*rho", "x"], "conclusion": ["x > 0.1"], "allowed": ALLOWED}
    explorer = view(eb.explore(CULLED, 1, sliders={name: ends}, **options))
    enter(explorer, typed)
    assert told in message(explorer)
    assert set(texts(explorer, ".ex-result, .ex-truth, .ex-value")) == {"–"}
    assert finding(explorer) == "withheld"
    explorer.get_by_role("button", name="Reset").click()
    assert (results(explorer), message(explorer), finding(explorer)) == (["1", "0.5"], "", "agrees")


def test_no_kind_of_panel_is_drawn_outside_the_assumptions(view):
    explorer = view(culling(allowed=ALLOWED))
    enter(explorer, "55")
    assert curves(explorer) == ["", "", ""]
    assert "NaN" not in explorer.inner_html()


def test_an_allowed_value_beyond_the_slider_is_answered_in_full(view):
    explorer = view(culling(allowed=ALLOWED))
    enter(explorer, "1")
    assert (results(explorer), message(explorer)) == (["2", "0"], "")
    assert finding(explorer) == "counterexample"


def test_with_no_assumption_a_value_beyond_the_slider_is_no_counterexample(view):
    explorer = view(culling())
    enter(explorer, "1")
    assert message(explorer).startswith("ρ = 1 is outside its slider's range of 0.1 to 0.8")
    assert (results(explorer), finding(explorer)) == (["2", "0"], "withheld")
    enter(explorer, "0.85")
    assert (results(explorer), finding(explorer)) == (["1.7", "0.15"], "agrees")


@pytest.mark.parametrize(("name", "typed"), [("rho", "55"), ("T", "-1")])
def test_with_no_assumption_a_value_that_breaks_the_model_gets_no_answer(view, name, typed):
    explorer = view(culling(name, (0.5, 1)))
    enter(explorer, typed)
    assert "range of 0.5 to 1" in message(explorer)
    assert (results(explorer), finding(explorer)) == (["–", "–"], "withheld")
