"""The ways to an entry: the search, the scorecard's filters, the indexes and the Try links."""

import re
from urllib.parse import urlencode

import pytest
from playwright.sync_api import expect

from bookbuild.notebooks import papers
from epibook.ledger._listing import MAIN, group_of
from tests.browser import SITE, settle
from tests.site.built import html, ledger, soup

pytestmark = pytest.mark.site


def entry(paper, id):
    (found,) = (x for x in ledger() if (x["paper"], x["id"]) == (paper, id))
    return found


def search(tab, query):
    """The links on the search page, in order, once Sphinx has added its own."""
    tab.page.goto(f"{(SITE / 'search.html').as_uri()}?{urlencode({'q': query})}")
    tab.page.locator(".search-summary:not(:empty)").wait_for(state="attached")
    links = tab.page.locator("#search-results li a")
    return links.evaluate_all("(all) => all.map((x) => x.getAttribute('href'))")


@pytest.mark.parametrize(
    ("query", "label"),
    [
        ("Theorem 3.1", r"Theorem 3\.1\b"),
        ("thm 3.1", r"Theorem 3\.1\b"),
        ("Thm.3.1", r"Theorem 3\.1\b"),
        ("Figure 12", r"Figure 12$"),
        ("fig. 1", r"Figure 1$"),
        ("(56)", r"Equations? \(56\)"),
        ("eq 56", r"Equations? \(56\)"),
    ],
)
def test_the_search_puts_the_entries_with_that_number_first(tab, query, label):
    wanted = {x["url"] for x in ledger() if re.match(label, x["label"])}
    assert wanted and set(search(tab, query)[: len(wanted)]) == wanted


def test_a_hit_names_its_paper_and_verdict(tab):
    number = entry("ebola", "text-98.74")
    assert number["url"] in search(tab, "98.74")[:3]
    hit = tab.page.locator(f"#search-results li:has(a[href='{number['url']}'])")
    assert "Ebola" in hit.inner_text() and number["verdict"] in hit.inner_text()


def test_a_papers_name_narrows_the_search(tab):
    assert search(tab, "ebola figure 2")[0] == entry("ebola", "fig-2")["url"]


@pytest.mark.parametrize(
    ("query", "paper", "label"),
    [
        ("Theorem 3.2 De la Sen", "pulse-culling", "Theorem 3.2"),
        ("Fuhrman Theorem 4", "pulse-removal", "Theorem 4"),
        ("Jin Theorem 3.1(iv) proof", "pulse-vaccination", "Theorem 3.1"),
        ("asymptotic behavior of an SI epidemic model, theorem 2", "pulse-removal", "Theorem 2"),
    ],
)
def test_an_author_a_title_or_a_word_too_many_still_finds_the_theorem(tab, query, paper, label):
    first = search(tab, query)[0]
    (found,) = (x for x in ledger() if x["url"] == first)
    assert found["paper"] == paper and found["label"].startswith(label)


def test_an_excerpt_has_neither_code_nor_tex(tab):
    search(tab, "removal")
    source = html("pulse-removal").read_text(encoding="utf-8")
    text = tab.page.evaluate("(source) => Search.htmlToText(source, '')", source)
    assert "herd" in text
    assert not re.search(r"\\[a-z(]|import epibook", text)


@pytest.mark.parametrize("query", ["Theorem 77.7", "<img src=x onerror=alert(1)> zzz"])
def test_a_search_for_nothing_finds_no_entry(tab, query):
    search(tab, query)
    assert tab.page.locator(".epibook-found, #search-results img").count() == 0


def shown(page):
    links = page.locator(".epibook-score li:visible > div > a")
    return sorted(links.evaluate_all("(all) => all.map((x) => x.getAttribute('href').slice(3))"))


def test_the_scorecard_filters_and_a_reload_keeps_the_choice(tab):
    page = tab.without_formulas().open(html("scorecard"))
    wanted = ledger()
    for name, value in {"verdict": "refuted", "basis": "proved", "paper": "ebola"}.items():
        page.get_by_label(name.capitalize(), exact=True).select_option(value)
        wanted = [x for x in wanted if x.get(name) == value]
        assert wanted and shown(page) == sorted(x["url"] for x in wanted)
    page.reload()
    assert shown(page) == sorted(x["url"] for x in wanted)
    assert page.locator(".epibook-filters output").inner_text().startswith(f"{len(wanted)} of")


def test_a_filter_on_main_results_and_a_cause_keeps_the_counts_and_opens_in_view(tab):
    page = tab.without_formulas().page
    page.goto(f"{html('scorecard').as_uri()}?results=main&cause=false")
    wanted = [x for x in ledger() if x.get("main") and x["fault"] == "false"]
    assert any(x["inherits"] for x in wanted)
    assert wanted and shown(page) == sorted(x["url"] for x in wanted)
    counts = page.locator(".epibook-score .epibook-count:visible > :last-child").all_inner_texts()
    assert sum(map(int, counts)) == len(wanted)
    expect(page.locator(".epibook-filters")).to_be_in_viewport()


def test_back_finds_the_folds_as_they_were(tab):
    page = tab.without_formulas().open(html("scorecard"))
    fold = page.locator("details.epibook-score").nth(1)
    fold.locator("summary").click()
    fold.locator("li a").first.click()
    page.go_back()
    expect(fold).to_have_attribute("open", "")


@pytest.mark.parametrize("paper", papers())
def test_a_chapters_index_leads_to_every_entry(paper):
    listed = [a["href"].removeprefix("../") for a in soup(html(paper)).select(".epibook-index a")]
    assert sorted(listed) == sorted(x["url"] for x in ledger() if x["paper"] == paper)


@pytest.mark.parametrize("paper", papers())
def test_a_tally_counts_the_papers_own_statements_and_says_who_read_them(paper):
    tally = soup(html(paper)).select_one(".epibook-tally")
    counts = [int(x.text.split()[-1]) for x in tally.div.select(".epibook-count")]
    main = [x for x in ledger() if x["paper"] == paper and group_of(x) == MAIN]
    assert sum(counts) == len(main)
    assert "model-labelled" in tally.text and "not reviewed" in tally.text


@pytest.mark.parametrize("paper", papers())
def test_each_try_link_opens_an_explorer_at_its_preset(tab, paper):
    entries = [x for x in ledger() if x["paper"] == paper and x.get("try")]
    assert entries
    tab.without_formulas()
    for claim in sorted(entries, key=lambda x: (x["url"].partition("#")[0], x["try"])):
        address = (SITE / claim["url"].partition("#")[0]).as_uri()
        if not tab.page.url.startswith(address):
            tab.page.goto(address)
        tab.page.locator(f"[id='{claim['id']}'] .epibook-try-it").click()
        tab.page.wait_for_url(f"{SITE.as_uri()}/{claim['try'].partition('?')[0]}*")
        explorer = settle(
            tab.page.locator(f"#explorer-{claim['explorer']['id']} .epibook-explorer")
        )
        expect(explorer, claim["id"]).to_be_in_viewport()
        expect(explorer.locator(".ex-notice"), claim["id"]).to_be_empty()
        pressed = explorer.locator("button[aria-pressed=true]").all_inner_texts()
        assert claim["explorer"]["preset"] in (None, *pressed), claim["id"]
        wanted = ".ex-theorem" if claim["main"] else ".ex-theorem, .ex-readout"
        assert explorer.locator(wanted).count() > 0, claim["id"]
