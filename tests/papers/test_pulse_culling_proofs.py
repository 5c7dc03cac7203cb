"""The proofs on the pulse-culling pages, run against wrong models, and the tools that they use."""

import math
from functools import cache

import pytest

import epibook as eb
from bookbuild.notebooks import CHAPTERS, code_cells, read, tags
from epibook.papers import pulse_culling as paper
from epibook.papers import pulse_culling_checks as checks
from epibook.papers import pulse_culling_statements as stated

SLIPS = {
    "births": {"S": "g*S + S/100 + (gamma - beta*S)*I"},
    "recovery": {"S": "g*S + (2*gamma - beta*S)*I"},
    "deaths": {"I": "(beta*S + d - gamma)*I"},
    "imported cases": {"I": "(beta*S - d - gamma)*I + 1"},
}


@cache
def cells(page):
    return code_cells(read(CHAPTERS / f"{page}.ipynb"))


def entry(id):
    """An entry, made by its cell, the cells before it that state theorems, and the set-up."""
    for page in ("pulse-culling", "pulse-culling-appendix"):
        found = [k for k, cell in enumerate(cells(page)) if f'(\n    "{id}",' in cell.source]
        if found:
            *before, own = cells(page)[: found[0] + 1]
            stating = [x for x in before if "says=" in x.source and "ledger." not in x.source]
            names = {}
            for cell in [x for x in before if "setup" in tags(x)] + stating:
                exec(cell.source.partition("eb.explore(")[0], names)
            exec(own.source, names)
            return names["ledger"][id]
    raise KeyError(id)


def change_every_model(monkeypatch, change):
    for name, value in list(vars(paper).items()):
        if isinstance(value, eb.Model):
            monkeypatch.setattr(paper, name, change(value))


@pytest.mark.parametrize(
    ("id", "slip"),
    [
        ("thm-2.1-i", "births"),
        ("thm-2.1-ii-b", "births"),
        ("thm-2.2", "imported cases"),
        ("thm-2.2", "recovery"),
        ("cor-2.3-i-a", "births"),
        ("eq-8", "deaths"),
        ("thm-3.1", "deaths"),
        ("thm-3.2-b", "deaths"),
        ("thm-3.3-i-a", "recovery"),
        ("thm-3.3-ii", "imported cases"),
        ("thm-3.5-iv", "births"),
        ("thm-3.6-b", "recovery"),
        ("thm-3.7", "deaths"),
        ("thm-3.8-iii", "imported cases"),
        ("as-4.4-ii", "births"),
        ("thm-5.2", "recovery"),
        ("thm-5.3-ii", "recovery"),
    ],
)
def test_a_wrong_rate_breaks_a_proof(id, slip, monkeypatch):
    # With the right rates each of these cells runs, as the notebooks' own tests show.
    change_every_model(monkeypatch, lambda model: model.extend(rates=SLIPS[slip]))
    with pytest.raises(eb.ModelError, match="argument breaks|tests nothing|is not the solution"):
        entry(id)


def test_a_cull_that_takes_too_many_overturns_positivity(monkeypatch):
    greedy = eb.Pulse({"S": "(1 - c_S)*S", "I": "(1 - 2*c_I)*I"}, every="T")
    monkeypatch.setattr(paper, "CULLED", paper.CULLED.extend(pulses=[greedy]))
    with pytest.raises(eb.ModelError, match="thm-5.1 is refuted|argument breaks"):
        entry("thm-5.1")


def test_the_tally_of_the_culls_reads_the_herd_before_each():
    model = stated.with_culls(stated.constant_rates()).model.replace(c_S=0.5, c_I=0.5)
    assert eb.simulate(model, 3).final["W"] == pytest.approx(3 * math.log(2))


def test_the_printed_test_rejects_a_stable_state_only_for_some_herds():
    only_if, _ = stated.printed_test()
    assert only_if.case(paper.MISJUDGED).refutes
    assert not only_if.case(paper.MISJUDGED.replace(delta2=1)).refutes


def allowed(model, waived=()):
    results = checks.admissible(eb.Algebra(model).with_values(), waived).values()
    return all(all(x) if isinstance(x, list) else x for x in results)


@pytest.mark.parametrize(
    "change",
    [
        {"d": "1 - t"},
        {"gamma": "t"},
        {"gamma": 0},
        {"p": "exp(-t)"},
        {"beta": "1 + exp(-t)"},
        {"delta1": 2},
        {"delta2": 0.5},
    ],
    ids=str,
)
def test_an_example_that_breaks_one_assumption_is_not_admissible(change):
    assert allowed(paper.FADING_DEATHS)
    assert not allowed(paper.FADING_DEATHS.replace(**change))


def test_an_assumption_that_is_waived_is_not_checked():
    assert not allowed(paper.HERD, waived=("3.1",))
    assert allowed(paper.HERD, waived=("3.2",))


def test_remembering_keeps_the_value_just_after_a_cull():
    run = eb.simulate(checks.remembering(paper.CULLED_FADING, 2, "N"), 5)
    assert run.final["N_mid"] == pytest.approx(6)


def test_a_search_over_fading_and_creeping_rates_respects_the_ceiling():
    shapes = eb.Shapes(0.05, 2, without="growing")
    ceiling = "N <= max(S_0 + I_0, p*(1 + r_max/({}*d_min)))"
    search = eb.search(
        paper.CULLED.replace(p=1, delta2=0),
        30,
        over={
            "r": shapes,
            "d": shapes,
            "gamma": shapes,
            "beta": (0.1, 5),
            "c_S": eb.Range(0.01, 1, zero=True),
            "c_I": eb.Range(0.01, 1, zero=True),
            "S": eb.Range(0.01, 3, zero=True),
            "I": eb.Range(0.01, 3, zero=True),
        },
        hypotheses="d_min > 0",
        conclusion=ceiling.format(4),
        control=eb.Control("half the margin", conclusion=ceiling.format(8)),
        seed=1,
    )
    assert search.passed and search.basis == "searched"
