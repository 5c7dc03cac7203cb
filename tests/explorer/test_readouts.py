"""Read-outs over a run, and what a theorem's block says, on models that are solved by hand."""

import math

import pytest

import epibook as eb
from epibook import Readout
from tests import hard_inputs as hard
from tests.browser import settle
from tests.explorer.reading import DECAY, DOSED, decay, enter, results, texts


@pytest.fixture
def read(view):
    """The result and the note of each of some read-outs."""

    def shown(model, t_end, *readouts):
        explorer = view(eb.explore(model, t_end, readouts=readouts))
        tiles = explorer.locator(".ex-readout").evaluate_all(
            "(tiles) => tiles.map((tile) => [...tile.children].slice(1).map((x) => x.textContent))"
        )
        return [" | ".join(tile).replace("\N{NO-BREAK SPACE}", " ") for tile in tiles]

    return shown


def test_numbers_are_read_at_the_times_asked_for(read):
    # Before and after the three pulses, x is 0.5, 2.5; 1.25, 3.25; 1.625, 3.625.
    readouts = [Readout("x", over) for over in ("end", "start", "max", "min", "limit")]
    assert read(DOSED, 3, *readouts, Readout("x", "min", since="dose/2 + 0.5")) == [
        "3.625",
        "1 | at the start",
        "3.625 | largest in the run",
        "0.5 | least in the run",
        "3.625 | finite run, so a rough limit",
        "1.25 | least since t = 1.5",
    ]


def test_readouts_of_the_same_formulas_keep_their_own_answers(read):
    asked = [("x < 2", "always"), ("x > 2", "always"), ("x > 2", "ever"), ("x < 2", "always")]
    answers = read(DECAY, 2, *(Readout(*pair) for pair in asked))
    assert [answer.split()[0] for answer in answers] == ["yes", "no", "no", "yes"]


def test_since_is_a_computed_point_and_lies_after_a_pulse(read):
    assert read(DECAY, 2, Readout("x", "max", since=0.7777))[0].startswith(
        f"{math.exp(-0.7777):.4} "
    )
    assert read(DOSED, 1.5, Readout("x > 1", "always", since=1)) == [
        "yes | at every time since t = 1"
    ]


def test_a_peak_between_steps_is_found_and_a_corner_is_not_overshot(read):
    wave = Readout("1 - 1e4*(t - 0.5013)^2", "max")  # far narrower than the panel's steps resolve
    corner = Readout("1 - 100*abs(t - 0.031)", "max")
    assert read(hard.still(), 2, wave)[0].startswith("1 ")
    assert float(read(hard.still(), 2, corner)[0].split()[0]) <= 1


def test_always_and_ever_see_both_sides_of_a_pulse_and_say_when(read):
    assert read(
        DOSED,
        3,
        Readout("x > 0.5001", "always"),
        Readout("x < 3.62", "always"),
        Readout("x < 4", "always"),
        Readout("x < 0.75", "ever"),
        Readout("x > 4", "ever"),
        Readout("x > 1", "always"),
    ) == [
        "no | first fails at t ≈ 1",
        "no | fails from t ≈ 3",
        "yes | at every time in the run",
        f"yes | first holds at t ≈ {math.log2(4 / 3):.3}",
        "no | at no time in the run",
        "no | first fails at t = 0",
    ]


def test_the_solvers_error_is_never_a_failure(read):
    circle = eb.Model({"x": "-y", "y": "x"}, initial={"x": 1, "y": 0}, signed=["x", "y"])
    exact = ["x^2 + y^2 >= 1", "x^2 + y^2 <= 1", "x^2 + y^2 - 1 >= 0", "0 >= x^2 + y^2 - 1"]
    false = "x^2 + y^2 >= 1.00001"
    found = read(circle, 50, *(Readout(formula, "always") for formula in [*exact, false]))
    assert [text.split()[0] for text in found] == ["yes", "yes", "yes", "yes", "no"]


def test_a_strict_bound_that_is_approached_is_too_close_to_call(read):
    bounds = [Readout("1 - x < 1", "always"), Readout("x > 0", "always")]  # x underflows
    assert [text.split(" | ")[0] for text in read(DECAY, 800, *bounds)] == ["too close"] * 2


def test_exact_ties_are_decided(read):
    model = hard.still(eb.Pulse({"x": "0"}, at=[1])).extend(params={"a": "0.1 + 0.2"})
    found = read(model, 2, "a > 0.3", "a <= 0.3", "a - 0.3 > 0", "x > 0", "x == 0")
    assert found == ["no", "yes", "no", "no", "yes"]


def test_an_undefined_part_matters_only_if_it_could_change_the_answer(read):
    model = DECAY.extend(params={"big": "sqrt(-k) > 1", "fast": "k > 0"})
    formulas = ["fast or big", "not fast and big", "fast and big", "not big"]
    found = read(
        model, 2, *formulas, "x < 1 if fast else big", Readout("sqrt(x - 0.5) < 9", "always")
    )
    assert found == ["yes", "no", "–", "–", "yes", "– | undefined at t ≈ 0.693"]


def test_a_run_that_stops_early_decides_only_what_it_saw(read):
    readouts = [Readout("x < 2", "always"), Readout("x > 0", "always"), Readout("x", "max")]
    assert read(hard.BLOW_UP, 2, *readouts, Readout("x", "start"), Readout("x", "min", 1.5)) == [
        "no | fails from t ≈ 0.5",
        "– | the run stopped early",
        "– | largest in the run",
        "1 | at the start",
        "– | the run has no such times",
    ]


@pytest.mark.parametrize(
    ("hypothesis", "conclusion", "marks", "words"),
    [
        ("k > 0", "x <= 1", ["✓ met", "✓ true"], "One run is not a proof"),
        ("k > 0", "x < 0.5", ["✓ met", "✗ false"], "in this run: a counterexample"),
        ("x < 0.5", "x < 0.5", ["✗ broken", "✗ false"], "so the theorem says nothing"),
        ("k > 0", Readout("x < 0.5", "limit"), ["✓ met", "✓ true"], "only roughly"),
        ("k > 0", Readout("x < 0.01", "limit"), ["✓ met", "✗ false"], "only if this lasts"),
        ("k > 0", Readout("x < 0.01", "ever"), ["✓ met", "✗ false"], "only if this lasts"),
        ("k > 0", Readout("x < 0.2", "always", 1), ["✓ met", "✗ false"], "only if this lasts"),
        (Readout("x < 1", "limit"), "x > 2", ["✓ met", "✗ false"], "only if this lasts"),
        (Readout("x < 0.01", "limit"), "x > 2", ["✗ broken", "✗ false"], "broken so far"),
        ("sqrt(-k) > 0", "x > 2", ["– unknown", "✗ false"], "cannot decide"),
        ("k > 0", "sqrt(-k) > 0", ["✓ met", "– unknown"], "cannot decide"),
    ],
)
def test_one_line_says_what_the_case_shows(view, hypothesis, conclusion, marks, words):
    explorer = view(decay(hypotheses=[hypothesis], conclusion=[conclusion]))
    assert texts(explorer, ".ex-truth") == marks
    assert words in texts(explorer, ".ex-finding")[0]


def test_each_theorem_follows_the_sliders_and_keeps_its_height(view):
    theorems = {
        "Theorem 1": {"hypotheses": {"k ≥ 0": "k >= 0", "2k": "2*k"}, "conclusion": ["x <= 1"]},
        "Theorem 2": {"conclusion": ["x > 0.2"]},
    }
    explorer = view(decay(theorems=theorems, allowed=["abs(k) <= 2"]))
    blocks = [explorer.get_by_role("group", name=name) for name in theorems]
    height = explorer.bounding_box()["height"]
    assert [x.get_attribute("data-finding") for x in blocks] == ["agrees", "counterexample"]
    enter(explorer, "-1")
    assert texts(explorer, ".ex-truth") == ["✗ broken", "−2", "✗ false", "✓ true"]
    assert texts(explorer, ".ex-scope")[0] == "−1 against 0"
    assert [x.get_attribute("data-finding") for x in blocks] == ["silent", "agrees"]
    # While the height is held, it may be rounded to the next 64th of a pixel.
    assert settle(explorer).bounding_box()["height"] == pytest.approx(height, abs=0.1)


def test_a_plain_condition_among_readouts_is_read_at_the_end(view):
    assert results(view(decay(readouts=["x < 0.5"]))) == ["yes"]
