import matplotlib.pyplot as plt
import numpy as np
import pytest
import sympy as sp
from epibook.cards import card_html

import epibook as eb
from tests import hard_inputs as hard

YES, NO = {"a check": True}, {"a check": np.array([True, False])}


def claim(**arguments):
    ledger = eb.Ledger("paper")
    ledger.claim("thm-1", "Theorem 1", "A statement.", **{"runs": 2} | arguments)
    return ledger["thm-1"]


@pytest.fixture
def figure():
    yield eb.subplots()[0]
    plt.close("all")


@pytest.mark.parametrize(
    ("arguments", "verdict"),
    [
        ({"tests": YES}, "holds"),
        ({"tests": {"exact": sp.Integer(2) > 1}, "repair": ("unneeded", YES)}, "holds"),
        ({"tests": NO, "hypotheses": YES, "repair": ("a sign", YES)}, "corrected"),
        ({"tests": NO, "hypotheses": YES, "repair": ("a sign", NO)}, "refuted"),
        ({"tests": NO, "hypotheses": YES, "repair": ("unchecked", {})}, "refuted"),
        ({"tests": NO, "hypotheses": YES, "instead": ("another", YES)}, "refuted"),
        ({"tests": NO, "algebra": True}, "refuted"),
    ],
)
def test_a_verdict_follows_from_the_checks(arguments, verdict):
    assert claim(**arguments)["verdict"] == verdict


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"tests": {}}, "needs tests"),
        ({"tests": YES, "runs": 0}, "of what kind"),
        ({"tests": {"a residual": 0.3}}, "True or False"),
        ({"tests": {"no cases": np.array([], bool)}}, "non-empty"),
        ({"tests": NO}, "hypotheses="),
        ({"tests": NO, "hypotheses": NO}, "tests nothing"),
        ({"tests": NO, "hypotheses": YES, "instead": ("another", NO)}, "its own checks"),
    ],
)
def test_a_verdict_without_evidence_is_refused(arguments, message):
    with pytest.raises(eb.ModelError, match=message):
        claim(**arguments)


@pytest.mark.parametrize(
    ("printed", "computed", "reading", "verdict"),
    [
        ("62.1", 62.1216, None, "matches"),
        ("62.10", 62.1216, None, "differs"),
        ("62.10", 62.1216, ("coarse steps", 62.1047), "explained"),
        ("62.10", 62.1216, ("coarse steps", 62.106), "differs"),
        (["-.5", "1e-3"], [-0.54, 0.0012], None, "matches"),
        ("1", np.nan, None, "differs"),
    ],
)
def test_a_number_is_held_to_its_printed_digits(printed, computed, reading, verdict):
    ledger = eb.Ledger("paper")
    ledger.number("n", "N", "A number.", printed=printed, computed=computed, reading=reading)
    assert ledger["n"]["verdict"] == verdict


@pytest.mark.parametrize(
    ("features", "chosen", "verdict"),
    [(YES, "", "reproduced"), (YES, "the start", "reconstructed"), (NO, "", "differs")],
)
def test_a_figure_is_judged_by_its_features(figure, features, chosen, verdict):
    ledger = eb.Ledger("paper")
    ledger.figure(
        "fig-1", figure, "", alt="", features=features, models=hard.REMOVAL, chosen=chosen
    )
    assert ledger["fig-1"]["verdict"] == verdict
    assert ledger["fig-1"]["parameters"][""]["I(0)"] == 10


def test_text_stays_text_in_cards_and_tables():
    typed = "</script><b> and $a<b$"
    entry = claim(tests={typed: True}, note=typed)
    for page in (card_html(entry), eb.table([typed], [[typed]])._repr_html_()):
        assert "<b>" not in page
        assert r'&lt;/script&gt;&lt;b&gt; and <span class="math">\(a&lt;b\)' in page


def test_a_feature_that_cannot_be_computed_fails_and_the_figure_is_still_saved(
    figure, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    ledger = eb.Ledger("paper", save="fig-1")
    for id in ("fig-1", "fig-2"):
        features = {"a ratio": lambda: 1 / 0 > 1}
        ledger.figure(id, figure, "A caption.", alt="", features=features, models=hard.REMOVAL)
    assert sorted(x.name for x in tmp_path.iterdir()) == ["paper-fig-1.csv", "paper-fig-1.pdf"]
    printed = capsys.readouterr().out
    assert "division by zero" in printed and "A CHECK FAILS" in printed
    assert "Figure 2" not in printed


def test_a_flow_diagram_cannot_disagree_with_its_model():
    places, infection = {"S": (0, 0), "I": (2, 0)}, ("S", "I", "beta*S*I")
    with pytest.raises(eb.ModelError, match="arrows at S add up to"):
        eb.flow_diagram(hard.CLOSED_SIR, places, [infection])
    with pytest.raises(eb.ModelError, match="arrows at I add up to"):
        eb.flow_diagram(hard.REMOVAL, places, [], pulses=[("I", (3, 0), "I/3")])
