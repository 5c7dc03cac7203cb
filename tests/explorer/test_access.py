"""An explorer with every part, read by axe-core in both themes and at a phone's width."""

import pytest

import epibook as eb
from tests.browser import PHONE, Tab, axe_faults, explorers
from tests.explorer.reading import DOSED


def everything():
    conclusion = {"x is never large " * 4: "x < 2", "x fades": eb.Readout("x < 1e-6", "limit")}
    return eb.explore(
        DOSED.extend(params={"x_max": 1}).replace(x=-1),
        5,
        id="all",
        title="Every part",
        sliders={"dose": eb.Slider(0, 4, unit="mg", label="given daily"), "x_max": (0, 2)},
        show=[["x", "1"], eb.Panel("x", every=1, cobweb="x/2 + dose", marks={"rest": (4, 4)})],
        presets={"Small": {"dose": 1}, "Large": {"dose": 3}},
        readouts=["x", eb.Readout("x", "max", since=2)],
        theorems={"Theorem 1": {"hypotheses": ["dose > 0", "dose"], "conclusion": conclusion}},
    )


@pytest.mark.parametrize("theme", ["light", "dark"])
@pytest.mark.parametrize("device", [{}, PHONE], ids=["desktop", "phone"])
def test_nothing_is_unreadable_unnamed_or_too_wide(browser, page_file, device, theme):
    with Tab(browser, **device) as tab:
        page = tab.page
        page.goto(f"{page_file(everything()).as_uri()}?all-preset=Small&all.typo=1")
        page.evaluate(f"document.documentElement.dataset.theme = '{theme}'")
        (explorer,) = explorers(page)
        assert explorer.locator(".ex-notice:not(:empty), .ex-message:not(:empty)").count() == 2
        assert axe_faults(page, ".epibook-explorer") == []
        assert explorer.evaluate("(root) => root.scrollWidth <= root.clientWidth")
        page.add_style_tag(content=".ex-scope { opacity: 0.3 }")
        assert "color-contrast" in str(axe_faults(page, ".epibook-explorer"))
