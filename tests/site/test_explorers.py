"""Every explorer of the built site, opened from file:// with no kernel and no network."""

import json
from pathlib import Path
from urllib.parse import urlencode

import pytest
from playwright.sync_api import expect

from bookbuild.notebooks import CHAPTERS
from epibook.explorer._scripts import inline_script
from tests.browser import (
    MOUNT,
    PHONE,
    SITE,
    Tab,
    curves,
    explorers,
    message,
    pages_with_explorers,
    settle,
)
from tests.site.built import html, ledger, soup

pytestmark = pytest.mark.site
PAGES = pages_with_explorers()
PARTS = ".ex-result, .ex-truth, .ex-scope, .ex-value, svg text"
#: The explorers of version 0.1 by page, with their sliders, presets and "Try it" addresses.
RELEASED = json.loads(Path(__file__).with_name("released_explorers.json").read_text("utf-8"))
#: Values that cannot be, by the first words of a slider's label.
IMPOSSIBLE = {"fraction": (55, -0.1), "share": (55, -0.1), "time between": (-1,), "interval": (-1,)}
#: What the block of an entry's own case may find, by the entry's verdict.
FINDINGS = {
    "holds": ("agrees", "roughly-agrees"),
    "corrected": ("counterexample", "suspect"),
    "refuted": ("counterexample", "suspect"),
    "untestable": ("silent", "roughly-silent", "undecided"),
}


def picture(explorer):
    """All that a slider may change, apart from the controls themselves."""
    shown = settle(explorer).locator(PARTS).all_text_contents()
    runs = [path.get_attribute("d") for path in explorer.locator(".ex-run").all()]
    return curves(explorer), runs, shown, message(explorer)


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


def test_tab_passes_over_formulas_on_its_way_to_a_slider(tab):
    page = tab.open(html("pulse-vaccination"))
    page.wait_for_selector("html[data-fitted=true]", state="attached")
    stops = []
    while not page.evaluate("document.activeElement.closest('.epibook-explorer') !== null"):
        stops += page.locator(".math:focus, .math :focus:not(.epibook-scrolls)").all_inner_texts()
        page.keyboard.press("Tab")
    assert not stops


def specs(path):
    """What each explorer of a page was given, by its id."""
    hosts = soup(path).select("[data-epibook-explorer]")
    found = [json.loads(host["data-epibook-explorer"])["spec"] for host in hosts]
    return {spec["id"]: spec for spec in found}


def sliders(spec):
    return [item for item in spec["inputs"] if item["slider"]]


def follow(page, address):
    """Click on a link within the page, which is quicker than loading it. Gives the explorer."""
    page.evaluate(
        """(href) => {
          const link = Object.assign(document.createElement("a"), { href });
          document.body.append(link);
          link.click();
        }""",
        address,
    )
    return settle(page.locator(f"#{address.partition('#')[2]} .epibook-explorer"))


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.stem)
def test_every_slider_has_an_allowed_range(path):
    missing = [
        f"{id}: {item['name']}"
        for id, spec in specs(path).items()
        for item in sliders(spec)
        if not any(item["name"] in condition["names"] for condition in spec["allowed"])
    ]
    assert not missing, ", ".join(missing)


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.stem)
def test_impossible_fractions_and_times_get_no_answer(tab, path):
    page = tab.without_formulas().open(path)
    explorers(page)
    answered = []
    for id, spec in specs(path).items():
        for item in sliders(spec):
            kinds = [kind for kind in IMPOSSIBLE if item["slider"]["label"].startswith(kind)]
            for value in [value for kind in kinds for value in IMPOSSIBLE[kind]]:
                explorer = follow(page, f"?{id}.{item['name']}={value}#explorer-{id}")
                results = set(explorer.locator(".ex-result, .ex-truth").all_text_contents())
                if "assumptions" not in message(explorer) or results - {"–"}:
                    answered.append(f"{id}: {item['name']} = {value}")
    assert not answered, ", ".join(answered)


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.stem)
def test_every_try_link_shows_the_case_of_its_card_on_a_phone(browser, path):
    start = f"chapters/{path.name}"
    entries = [entry for entry in ledger() if (entry.get("try") or "").startswith(start)]
    faults = []
    with Tab(browser, **PHONE) as phone:
        page = phone.without_formulas().open(path)
        for entry in entries:
            explorer = follow(page, entry["try"].removeprefix(start))
            block = explorer.locator(".ex-theorem[aria-current=true]")
            if block.count() != 1:
                faults.append(f"{entry['id']} marks no block")
                continue
            expect(block.locator(".ex-part").first, entry["id"]).to_be_in_viewport(ratio=1)
            found = block.get_attribute("data-finding")
            if found not in FINDINGS[entry["verdict"]]:
                faults.append(f"{entry['id']} is {entry['verdict']}, but its block is {found}")
    assert not faults, "\n".join(faults)


@pytest.mark.parametrize("name", RELEASED)
def test_released_sliders_and_presets_keep_their_names_and_values(name):
    present = specs(html(name))
    for id, released in RELEASED[name]["explorers"].items():
        inputs = present[id]["inputs"]
        settings = {preset["label"]: preset["values"] for preset in present[id]["presets"]}
        settings[""] = [item["start"] for item in inputs]
        for label, changes in {"": {}, **released["presets"]}.items():
            pairs = zip(inputs, settings[label], strict=True)
            values = {item["name"]: value for item, value in pairs if item["slider"]}
            wanted = released["sliders"] | changes
            assert {x: values.get(x) for x in wanted} == pytest.approx(wanted), (id, label)


@pytest.mark.parametrize("name", RELEASED)
def test_released_links_open_with_nothing_ignored(tab, name):
    page = tab.without_formulas().open(html(name))
    addresses = list(RELEASED[name]["try"])
    for id, released in RELEASED[name]["explorers"].items():
        query = {f"{id}.{slider}": value for slider, value in released["sliders"].items()}
        addresses.append(f"?{urlencode(query)}#explorer-{id}")
    for address in addresses:
        explorer = follow(page, address)
        expect(explorer, address).to_be_in_viewport()
        expect(explorer.locator(".ex-notice"), address).to_be_empty()
        assert any(curves(explorer)), address
