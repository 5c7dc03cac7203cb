"""The built site: its explorers and their links, its formulas, the search and the scorecard."""

from urllib.parse import parse_qs, urlsplit

import pytest
from selenium.webdriver import Keys
from selenium.webdriver.support.select import Select

from tests.browser import MOUNT, SITE, pages_with_explorers
from tests.platforms.browsers.window import find, find_all
from tests.site.built import ledger
from tests.site.test_explorers import FINDINGS

PAGES = [path.relative_to(SITE).as_posix() for path in pages_with_explorers()]
NARROW = (500, 900)  # the narrowest window that Firefox allows

FOLLOW = """
const link = Object.assign(document.createElement("a"), { href: arguments[0] });
document.body.append(link);
link.click();
"""


def tried(start):
    """The entries whose "Try it" leads to an address that starts so."""
    return [entry for entry in ledger() if (entry.get("try") or "").startswith(start)]


def assert_shows_the_case(window, entry):
    explorer = window.explorer(entry["explorer"]["id"])
    assert explorer.read(".ex-notice") == [""], entry["id"]
    pressed = explorer.read("button[aria-pressed=true]")
    assert entry["explorer"]["preset"] in (None, *pressed), entry["id"]
    (found,) = explorer.read(".ex-theorem[aria-current=true]", "data-finding")
    assert found in FINDINGS[entry["verdict"]], entry["id"]


def test_the_site_has_explorers_and_links_to_them():
    assert PAGES and tried("chapters/")


@pytest.mark.parametrize("page", PAGES)
def test_every_explorer_draws_and_moves_and_every_try_link_shows_its_case(window, site, page):
    window.open((site / page).as_uri())
    number = 0
    for number, explorer in enumerate(window.explorers(), 1):
        assert explorer.read(".ex-message") == [""], number
        assert any(explorer.read(".ex-curve", "d")), number
        explorer.slider().send_keys(Keys.HOME)
        at_one_end = explorer.picture()
        explorer.slider().send_keys(Keys.END)
        assert explorer.picture() != at_one_end, number
    assert number == (site / page).read_bytes().count(MOUNT)
    for entry in tried(page):
        window.run(FOLLOW, entry["try"].removeprefix(page))
        assert_shows_the_case(window, entry)


@pytest.mark.parametrize("stays", [True, False], ids=["within a page", "to another page"])
def test_a_click_on_try_it_opens_the_case(window, site, stays):
    entries = tried("chapters/")
    entry = next(x for x in entries if x["try"].startswith(urlsplit(x["url"]).path) == stays)
    window.open((site / urlsplit(entry["url"]).path).as_uri())
    window.wait_for("html[data-fitted=true]")
    window.reach(find(window.driver, f"[id='{entry['id']}'] .epibook-try-it")).click()
    assert_shows_the_case(window, entry)


def test_a_written_link_reopens_as_it_was(window, site, address):
    window.open(address(site / "chapters/your-own-model.html"))
    *_, explorer = window.explorers()
    before = explorer.picture()
    explorer.slider().send_keys(Keys.PAGE_UP, Keys.LEFT)
    moved = explorer.picture()
    assert moved != before
    explorer.control(".ex-canvas").click()  # a click writes the address at once
    copied = window.driver.current_url
    window.open(copied)
    assert window.explorer(copied.partition("#explorer-")[2]).picture() == moved


def test_formulas_are_set_in_their_fonts_and_fit_a_narrow_window(window, typeset_site):
    entry = tried("chapters/pulse-removal.html")[-1]
    window.driver.set_window_size(*NARROW)
    window.open(f"{typeset_site.as_uri()}/{entry['try']}")
    window.wait_for("html[data-fitted=true]")
    assert_shows_the_case(window, entry)
    assert window.read("article .math mjx-container")
    assert window.read("mjx-merror, article .math:not(:has(mjx-container))") == []
    fonts = window.evaluate("async () => [...await document.fonts.ready].map((x) => x.status)")
    assert "loaded" in fonts and "error" not in fonts
    assert window.run("return document.documentElement.scrollWidth <= innerWidth")


def search(window, page, query):
    window.open(page)
    find(window.driver, "main input[name=q]").send_keys(query, Keys.ENTER)
    window.wait_for(".search-summary:not(:empty)")


@pytest.mark.parametrize(("query", "label"), [("thm 3.1", "Theorem 3.1"), ("(56)", "(56)")])
def test_the_search_puts_the_entry_with_that_number_first(window, site, query, label):
    search(window, (site / "search.html").as_uri(), query)
    first = window.read("#search-results li a", "href")[0]
    (entry,) = (x for x in ledger() if x["url"] == first)
    assert label in entry["label"]


def test_the_search_finds_pages(window, site, address):
    search(window, address(site / "search.html"), "removal")
    assert "chapters/pulse-removal.html" in window.read("ul.search li a", "href")


def listed(window):
    script = """
    const links = [...document.querySelectorAll(".epibook-score li > div > a")];
    return links.filter((x) => x.checkVisibility()).map((x) => x.getAttribute("href").slice(3));
    """
    return sorted(window.run(script))


def test_the_scorecard_filters_and_its_address_keeps_the_choice(window, site, address):
    window.open(address(site / "chapters/scorecard.html"))
    choices = {"verdict": "refuted", "basis": "proved", "paper": "ebola"}
    wanted = ledger()
    for name, value in choices.items():
        Select(window.reach(find(window.driver, f"select[name={name}]"))).select_by_value(value)
        wanted = [x for x in wanted if x.get(name) == value]
        assert wanted and listed(window) == sorted(x["url"] for x in wanted)
    copied = window.driver.current_url
    assert parse_qs(urlsplit(copied).query) == {name: [x] for name, x in choices.items()}
    window.open(copied)
    assert listed(window) == sorted(x["url"] for x in wanted)
    assert window.read(".epibook-filters output")[0].startswith(f"{len(wanted)} of")


def test_back_finds_the_scorecards_folds_as_they_were(window, site, address):
    window.open(address(site / "chapters/scorecard.html"))
    fold = find(window.driver, "details.epibook-score:not([open])")
    closed = listed(window)
    find(window.reach(fold), "summary").click()
    opened = listed(window)
    assert opened != closed
    window.reach(find_all(fold, "li a")[0]).click()
    window.wait_for(".epibook-entry")
    window.driver.back()
    window.wait_for(".epibook-filters:not([hidden])")
    assert listed(window) == opened
    window.driver.refresh()  # as when the browser has not kept the page in its memory
    assert listed(window) == opened
