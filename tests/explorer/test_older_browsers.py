"""The scripts keep to Safari 15.4 and Firefox 115. The browsers that run the tests are newer."""

import re

import pytest

from tests.browser import ROOT
from tests.explorer.reading import decay

#: What is tempting and came later. Any of it would stop a script, or do nothing.
NEWER = {
    "copying methods of arrays": r"\.(with|toReversed|toSorted|toSpliced)\(",
    "methods of iterators": r"\.(keys|values|entries)\(\)\.(map|filter|some|every|find|toArray)\(",
    "methods of sets": r"\.(union|intersection|difference|isSubsetOf|isDisjointFrom)\(",
    "new static methods": r"\.(groupBy|fromAsync|withResolvers|sumPrecise)\(",
    "a look behind in a regular expression": r"\(\?<[=!]",
    "ARIA as properties": r"\.aria[A-Z]",
    "a class's static block": r"\bstatic \{",
}


@pytest.mark.parametrize("folder", ["epibook", "bookbuild", "coursework"])
def test_no_script_uses_what_came_later(folder):
    scripts = sorted((ROOT / folder).rglob("*.js"))
    found = [
        f"{path.name}: {feature}"
        for path in scripts
        for feature, pattern in NEWER.items()
        if re.search(pattern, path.read_text(encoding="utf-8"))
    ]
    assert scripts and not found


def test_a_click_gives_a_slider_the_focus_where_the_browser_does_not(view):
    slider = view(decay()).get_by_role("slider")
    slider.dispatch_event("click")
    assert slider.evaluate("(range) => range === document.activeElement")
