"""An explorer's block says what its Statement says."""

import math

import pytest

import epibook as eb
from tests.explorer.reading import DECAY, DOSED, decay, enter, texts
from tests.ledger.models import SIR

STANDING = {"as usual": ["k >= 0", eb.AtStart("x > 0")]}
ENDEMIC = {"S": "1/R0", "I": "b*(R0 - 1)/beta"}


def marks(view, model, t_end, *conditions):
    statements = {"Theorem": eb.Statement(model, then=conditions, t_end=1)}
    explorer = view(eb.explore(model, t_end, statements=statements))
    return [text.split()[1] for text in texts(explorer, ".ex-truth")], texts(explorer, ".ex-scope")


def test_the_standing_assumptions_and_the_start_follow_the_sliders(view):
    falls = eb.Statement(DECAY, STANDING, "x <= top", let={"top": "x_0"}, t_end=1)
    explorer = view(decay(sliders={"x": (-1, 5)}, statements={"Theorem 1": falls}))
    enter(explorer, "4")
    assert texts(explorer, ".ex-truth") == ["✓ met", "✓ true"]
    enter(explorer, "-1")
    assert texts(explorer, ".ex-truth") == ["✗ broken", "✗ false"]
    assert texts(explorer, ".ex-scope")[0] == "at the start, x > 0: at the start: −1 against 0"


@pytest.mark.parametrize(
    ("model", "true", "false"),
    [
        (DECAY, eb.Tends("x"), eb.Tends("x", to=1)),
        (DECAY, eb.Tends("t + x", to=math.inf), eb.Tends("1 - x", to=math.inf)),
        (DECAY, eb.Bounded("1 - x"), eb.Bounded("log(1 + t)")),
        (DECAY, eb.Eventually("1 + x <= 1"), eb.Eventually("1 + x <= 0.9")),
        (DECAY, eb.Eventually("1 + x > 0"), eb.Eventually("x > 0")),
        (DECAY, eb.Not("x > 0.5"), eb.Not(eb.Tends("x"))),
        (DOSED, eb.Repeats("x", every=1), eb.Repeats("x", every=1.5)),
        (SIR, eb.Stable(ENDEMIC), eb.Stable({"S": 1, "I": 0})),
        (SIR, eb.Unstable({"S": 1, "I": 0}), eb.AtRest({"S": 0.5, "I": 0})),
    ],
)
def test_each_kind_of_condition_is_shown_true_and_false(view, model, true, false):
    assert marks(view, model, 40, true, false)[0] == ["true", "false"]


def test_the_leading_eigenvalue_is_shown(view):
    # The Jacobian there has the trace -0.2 and the determinant 0.05, so the roots are -0.1 ± 0.2i.
    assert marks(view, SIR, 1, eb.Stable(ENDEMIC))[1][0].endswith("real part −0.1")


def test_what_a_run_cannot_show_is_unknown(view):
    computed = eb.Computed("k is small", lambda _, values: 1 - values["k"])
    assert marks(view, DECAY, 4, eb.Tends("x"), computed)[0] == ["unknown", "unknown"]


def test_no_limit_is_read_from_an_infinite_formula(view):
    vast = "1/(k - 1)"
    limits = [eb.Tends("x", to=vast), eb.Eventually(f"{vast} <= x"), eb.Bounded(vast)]
    assert marks(view, DECAY.replace(k=1), 4, *limits)[0] == ["unknown"] * 3


def test_symbols_may_name_what_a_statement_defines(view):
    statements = {"Theorem": eb.Statement(DECAY, then="x <= top", let={"top": "x_0"}, t_end=1)}
    explorer = view(decay(statements=statements, symbols={"top": "Ω"}))
    assert "x ≤ Ω" in explorer.inner_text()
    with pytest.raises(eb.ModelError, match="tip"):
        decay(statements=statements, symbols={"tip": "Ω"})


def test_numbers_stand_only_under_a_label_that_compares_them(view):
    hypotheses = {"k stays away from zero": "k == 1", "k < 2": "k < 2"}
    explorer = view(decay(hypotheses=hypotheses, conclusion=["x <= 1"]))
    assert texts(explorer, ".ex-scope")[:2] == ["", "1 against 2"]


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("x <= 1", "one eb.Statement"),
        (eb.Statement(DOSED, then="x > 0"), "not the equations"),
        (eb.Statement(DECAY, "k > 0"), "no conclusion"),
    ],
)
def test_a_statement_that_does_not_fit_is_refused(statement, message):
    with pytest.raises(eb.ModelError, match=message):
        decay(statements={"Theorem": statement})
