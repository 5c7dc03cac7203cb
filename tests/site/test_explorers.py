"""Every explorer of the built site, opened from file:// with no kernel and no network."""

import pytest

from bookbuild.notebooks import CHAPTERS
from tests.browser import (  # noqa: F401
    MOUNT,
    SITE,
    browser,
    curves,
    explorers,
    message,
    pages_with_explorers,
    settle,
    tab,
)

pytestmark = pytest.mark.site
PAGES = pages_with_explorers()


def picture(explorer):
    """All that a slider may change, apart from the controls themselves."""
    shown = settle(explorer).locator(".ex-result, .ex-value, svg text").all_text_contents()
    return curves(explorer), shown, message(explorer)


def test_every_explorer_of_a_notebook_reaches_its_page():
    """One inside an ipywidgets container would be left out without a word."""
    made = {
        path.stem: count
        for path in CHAPTERS.glob("*.ipynb")
        if (count := path.read_text(encoding="utf-8").count("Explorer("))
    }
    assert made
    assert {path.stem: path.read_bytes().count(MOUNT) for path in PAGES} == made


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.stem)
def test_explorers_start_well_and_follow_their_controls(tab, path):  # noqa: F811
    found = explorers(tab.open(path))
    assert len(found) == path.read_bytes().count(MOUNT)
    for number, explorer in enumerate(found, 1):
        assert message(explorer) == "", f"explorer {number}"
        assert any(curves(explorer)), f"explorer {number}"
        for preset in explorer.locator(".ex-preset").all():
            preset.click()
            assert message(explorer) == "", f"explorer {number}, {preset.text_content()}"
        for slider in explorer.get_by_role("slider").all():
            explorer.locator(".ex-reset").dispatch_event("click")
            seen = []
            for key in ("Home", "End"):
                slider.press(key)
                seen.append(picture(explorer))
            assert seen[0] != seen[1], f"explorer {number}, {slider.get_attribute('aria-label')}"
