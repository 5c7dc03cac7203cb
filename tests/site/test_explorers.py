"""Every explorer of the built site, opened from file:// with no kernel and no network."""

import json

import pytest
from playwright.sync_api import expect

from bookbuild.notebooks import CHAPTERS
from epibook.explorer._scripts import inline_script
from tests.browser import MOUNT, SITE, curves, explorers, message, pages_with_explorers, settle

pytestmark = pytest.mark.site
PAGES = pages_with_explorers()
PARTS = ".ex-result, .ex-truth, .ex-scope, .ex-value, svg text"


def picture(explorer):
    """All that a slider may change, apart from the controls themselves."""
    shown = settle(explorer).locator(PARTS).all_text_contents()
    return curves(explorer), shown, message(explorer)


def findings(explorer):
    theorems = settle(explorer).locator(".ex-theorem")
    return set(theorems.evaluate_all("(all) => all.map((x) => x.dataset.finding)"))


def is_the_point(explorer):
    """A run may turn negative or blow up where that shows a theorem failing, or not applying."""
    is_told = "turns negative" in message(explorer) or "blows up" in message(explorer)
    return is_told and bool(findings(explorer) & {"counterexample", "suspect", "silent"})


def test_every_explorer_of_a_notebook_reaches_its_page():
    """One inside an ipywidgets container would be left out without a word."""
    counts = {x.stem: x.read_bytes().count(b"Explorer(") for x in CHAPTERS.glob("*.ipynb")}
    made = {name: count for name, count in counts.items() if count}
    assert made
    assert {path.stem: path.read_bytes().count(MOUNT) for path in PAGES} == made


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.stem)
def test_explorers_start_well_and_follow_their_controls(tab, path):
    found = explorers(tab.without_formulas().open(path))
    assert len(found) == path.read_bytes().count(MOUNT)
    for number, explorer in enumerate(found, 1):
        assert message(explorer) == "", f"explorer {number}"
        assert any(curves(explorer)), f"explorer {number}"
        for preset in explorer.locator(".ex-preset").all():
            preset.click()
            where = f"explorer {number}, {preset.text_content()}"
            assert message(explorer) == "" or is_the_point(explorer), where
        for slider in explorer.get_by_role("slider").all():
            explorer.locator(".ex-reset").dispatch_event("click")
            seen = []
            for key in ("Home", "End"):
                slider.press(key)
                seen.append(picture(explorer))
            assert seen[0] != seen[1], f"explorer {number}, {slider.get_attribute('aria-label')}"


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.stem)
def test_a_page_holds_no_copy_of_the_script(path):
    assert inline_script().encode() not in path.read_bytes()


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.stem)
def test_a_copied_address_restores_the_last_explorer(tab, path):
    page = tab.without_formulas().open(path)
    explorer = explorers(page)[-1]
    explorer.get_by_role("slider").first.press("PageUp")
    explorer.get_by_role("slider").first.press("ArrowLeft")
    moved = picture(explorer)
    explorer.click(position={"x": 5, "y": 5})  # a click writes the address at once
    copied = page.url
    page.goto("about:blank")
    page.goto(copied)
    expect(explorer).to_be_in_viewport()
    assert picture(explorer) == moved


def test_a_try_link_keeps_its_explorer_in_view_while_the_formulas_are_set(tab):
    entries = json.loads((SITE / "ledger.json").read_text(encoding="utf-8"))
    links = {x["try"].partition(".html")[0]: x["try"] for x in entries if x.get("try")}
    assert links
    for link in links.values():  # one for each page
        tab.page.goto(f"{SITE.as_uri()}/{link}")
        tab.page.evaluate("async () => { await MathJax.startup.promise; }")
        explorer = tab.page.locator(f"#{link.partition('#')[2]} .epibook-explorer")
        expect(explorer, link).to_be_in_viewport()
