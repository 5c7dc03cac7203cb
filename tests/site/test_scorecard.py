"""ledger.json, and the scorecard and downloads that are made from it."""

import re
from collections import Counter

import pytest

from bookbuild.notebooks import papers
from epibook.ledger._cards import shown_verdict
from epibook.ledger._listing import MAIN, group_of
from tests.site.built import html, ledger, soup

pytestmark = pytest.mark.site


def of_kind(kind):
    return [entry for entry in ledger() if entry["kind"] == kind]


def test_the_scorecard_lists_each_entry_once_with_its_verdict():
    listed = [
        (row.a["href"].removeprefix("../"), row.select_one(".epibook-verdict").text)
        for row in soup(html("scorecard")).select(".epibook-score li")
    ]
    assert sorted(listed) == sorted((entry["url"], shown_verdict(entry)) for entry in ledger())
    assert {entry["paper"] for entry in ledger()} == set(papers())
    theirs = [entry for entry in of_kind("claim") if not (entry["ours"] or entry["inherits"])]
    assert f"{len(theirs)} statements" in soup(html("scorecard")).text


def test_every_refuted_main_result_is_proved():
    refuted = [x for x in of_kind("claim") if x["main"] and x["verdict"] == "refuted"]
    assert refuted and [x["url"] for x in refuted if x["basis"] != "proved"] == []


def test_a_searched_statement_has_its_cases_and_its_control():
    for entry in of_kind("claim"):
        assert entry["basis"] in ("proved", "searched", "example")
        if entry["basis"] == "searched":
            assert entry["runs"] >= 1000 and entry["control"]["caught"], entry["url"]


def test_a_row_says_what_became_of_its_statement():
    rows = {row.a["href"][3:]: row for row in soup(html("scorecard")).select(".epibook-score li")}
    headings = {
        "fault": "Cause",
        "repair": "Repair",
        "instead": "What is true",
        "other_reading": "Another reading",
        "printed_proof": "printed proof fails",
    }
    for entry in of_kind("claim"):
        shown = " ".join(x.text for x in rows[entry["url"]].select("p > em"))
        assert {key for key, text in headings.items() if text in shown} == {
            key for key in headings if entry[key]
        }


def test_a_row_names_the_entry_whose_fault_it_inherits():
    rows = {row.a["href"][3:]: row for row in soup(html("scorecard")).select(".epibook-score li")}
    (entry,) = [x for x in ledger() if (x["paper"], x["id"]) == ("pulse-culling", "thm-5.2")]
    assert "Theorem 5.2, which inherits from Theorem 3.1." in rows[entry["url"]].text


def test_every_fault_has_its_cause():
    faulty = [x for x in of_kind("claim") if x["verdict"] in ("corrected", "refuted")]
    assert faulty and [x["url"] for x in faulty if not x["fault"]] == []


@pytest.mark.parametrize("paper", papers())
def test_a_chapters_opening_box_links_to_every_refuted_main_result(paper):
    links = soup(html(paper)).select(".epibook-summary a")
    linked = {link["href"].partition("#")[2] for link in links}
    main = [x for x in of_kind("claim") if x["paper"] == paper and group_of(x) == MAIN]
    assert {x["id"] for x in main if x["verdict"] == "refuted"} <= linked


def test_our_own_figures_are_not_called_copies():
    assert {entry["verdict"] for entry in of_kind("figure") if entry["ours"]} == {"ours"}


def test_no_two_entries_share_an_id():
    assert max(Counter((entry["paper"], entry["id"]) for entry in ledger()).values()) == 1


@pytest.mark.parametrize("paper", papers())
def test_no_figure_number_is_left_out(paper):
    ids = [entry["id"] for entry in of_kind("figure") if entry["paper"] == paper]
    numbers = sorted(int(x[4:]) for x in ids if re.fullmatch(r"fig-\d+", x))
    assert numbers and numbers == list(range(1, len(numbers) + 1))
