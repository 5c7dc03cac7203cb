"""The page of ``ledger.to_html``, as the code of "Adding a paper" writes it."""

import contextlib
import re

import pytest

import epibook as eb
from tests.browser import ROOT
from tests.platforms.browsers.window import find, watched

NEXT_TO = 3  # pixels; a slanted letter overhangs its subscript
BOXES = """(selector) => [...document.querySelectorAll(selector)].map((element) =>
  [...element.children].map((child) => child.getBoundingClientRect().toJSON()),
)"""


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    manual = (ROOT / "chapters" / "adding-a-paper.md").read_text(encoding="utf-8")
    folder = tmp_path_factory.mktemp("reader")
    with contextlib.chdir(folder):
        exec("\n".join(re.findall(r"```python\n(.*?)```", manual, re.DOTALL)), {})
    path = folder / "report.html"
    path.write_text(watched(path.read_text(encoding="utf-8")), encoding="utf-8")
    return path.as_uri()


def test_try_it_sets_the_explorer_to_the_counterexample(window, report):
    window.open(report)
    assert window.run("return document.querySelector('#fig-1 img').naturalWidth") > 0
    assert next(window.explorers()).read(".ex-theorem", "data-finding") == ["agrees"]
    window.reach(find(window.driver, ".epibook-try-it")).click()
    explorer = window.explorer("growth")
    assert explorer.value(-1) == 0.4
    assert explorer.read(".ex-theorem", "data-finding") == ["counterexample"]


def test_a_subscript_sits_below_and_next_to_its_symbol(window, tmp_path):
    """In an equation's left side too, which is aligned to the right."""
    model = eb.Model({"x_1": "-x_1", "longer": "x_1"}, initial={"x_1": 1, "longer": 0})
    path = tmp_path / "report.html"
    eb.Ledger("paper").to_html(path, [eb.explore(model, 1)], introduction="$R_0$")
    window.driver.get(path.as_uri())
    subscripts = window.evaluate(BOXES, "msub")
    assert len(subscripts) == 4
    for symbol, index in subscripts:
        assert index["bottom"] > symbol["bottom"]
        assert index["left"] == pytest.approx(symbol["right"], abs=NEXT_TO)
