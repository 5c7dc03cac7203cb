"""A basis follows from the kinds of result that an entry is given."""

import io
import re
import sys

import pytest
import sympy as sp

import epibook as eb
from bookbuild.notebooks import CHAPTERS
from epibook.ledger._cards import card_html
from tests.ledger.models import DECAY

EXACT = eb.Algebra(DECAY, "k > 0 and x > 0")
TRUE = EXACT.holds("x' < 0")
FALSE = EXACT.holds("x' > 0")
SEARCHED = eb.search(DECAY, over={"k": (0, 1)}, conclusion="k^2 <= k", control="k^2 <= 0.99*k")
PROOF = eb.Proof("It falls.", {"the rate is negative": TRUE})
DISPROOF = eb.Disproof("It does not rise.", {"the rate is negative": TRUE})


def claim(tests, **arguments):
    ledger = eb.Ledger("paper")
    ledger.claim("thm-1", "Theorem 1", "A statement.", tests={"a test": tests}, **arguments)
    return ledger["thm-1"]


@pytest.mark.parametrize(
    ("tests", "arguments", "verdict", "basis"),
    [
        (True, {"algebra": True}, "holds", "example"),
        (True, {"runs": 1_000_000, "seed": 1}, "holds", "example"),
        (sp.Integer(2) > 1, {"algebra": True}, "holds", "example"),
        (TRUE, {}, "holds", "proved"),
        (PROOF, {}, "holds", "proved"),
        (eb.certify(DECAY, 1).holds("x < 1"), {}, "holds", "proved"),
        (SEARCHED, {}, "holds", "searched"),
        ([TRUE, SEARCHED], {}, "holds", "searched"),
        ([TRUE, SEARCHED, True], {}, "holds", "example"),
        (eb.Proof("It falls.", {"a": TRUE, "in a run": True}), {}, "holds", "example"),
        (TRUE, {"crosschecks": {"a run": True}}, "holds", "proved"),
        (FALSE, {}, "refuted", "proved"),
        (DISPROOF, {"hypotheses": {"exactly": TRUE}}, "refuted", "proved"),
        (DISPROOF, {"hypotheses": {"in a run": True}}, "refuted", "example"),
        (FALSE, {"repair": ("a sign", {"a": TRUE})}, "corrected", "proved"),
        (FALSE, {"repair": ("a sign", {"a": SEARCHED})}, "corrected", "searched"),
        (FALSE, {"repair": ("a sign", {"a": True})}, "corrected", "example"),
    ],
)
def test_an_entry_has_the_basis_of_its_weakest_ground(tests, arguments, verdict, basis):
    entry = claim(tests, **arguments)
    assert (entry["verdict"], entry["basis"]) == (verdict, basis)
    assert f">{entry['summary'].removeprefix(verdict).strip()}</span>" in card_html(entry)


def test_what_is_offered_instead_has_a_basis_of_its_own():
    entry = claim(FALSE, instead=("It falls.", {"in a run": True}))
    assert (entry["basis"], entry["instead_basis"]) == ("proved", "example")


def test_a_searched_entry_shows_its_ground_and_its_control():
    entry = claim(SEARCHED)
    assert entry["runs"] >= 1000 and entry["control"]["caught"]
    assert "k: 0 to 1" in card_html(entry) and "0.99*k" in card_html(entry)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: eb.Proof("It rises.", {"a step": FALSE}), "breaks at the step"),
        (lambda: eb.Disproof("It rises.", {"a step": FALSE}), "breaks at the step"),
        (lambda: eb.Proof("Obviously.", {}), "at least one checked step"),
        (lambda: claim(DISPROOF), "hypotheses="),
        (lambda: claim(DISPROOF, algebra=True), "hypotheses="),
        (lambda: claim(DISPROOF, hypotheses={"one": FALSE}), "tests nothing"),
        (lambda: claim(TRUE, crosschecks={"a run": False}), "contradicts"),
        (lambda: claim(TRUE, try_it=("a", "b", "c", "d")), "try_it"),
    ],
)
def test_a_broken_argument_is_an_error_and_not_a_verdict(make, message):
    with pytest.raises(eb.ModelError, match=message):
        make()


def test_a_card_prints_where_the_encoding_has_no_tick(monkeypatch):
    out = io.TextIOWrapper(io.BytesIO(), encoding="cp1252")
    monkeypatch.setattr(sys, "stdout", out)
    claim(TRUE, note="β ≥ 0")
    out.seek(0)
    assert "[yes] claimed: a test" in out.read()


def test_the_examples_in_the_reference_run():
    text = (CHAPTERS / "reference-verdicts.md").read_text(encoding="utf-8")
    names = {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", text, re.S)), names)
    assert names["guess"].violation is not None
