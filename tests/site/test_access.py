"""Every page of the built site, with its folds open: read by axe-core, and measured on a phone."""

import re

import pytest

from tests.browser import PHONE, SITE, Tab, axe_faults
from tests.site.built import PAGES, html

pytestmark = pytest.mark.site
WIDTH = PHONE["viewport"]["width"]
ADDRESSES = {name: html(name).as_uri() for name in PAGES}
ADDRESSES["search"] = f"{(SITE / 'search.html').as_uri()}?q=Theorem+3.1"
ADDRESSES["genindex"] = (SITE / "genindex.html").as_uri()

# The formulas of which a reader cannot see, or scroll to, both ends. It knows nothing of how
# access.js works: it climbs from each symbol through every box that could cut it off.
LOST_FORMULAS = """() => {
  const SLACK = 2; // pixels; an italic letter overhangs its box
  const saysItScrolls = (box, style) =>
    ["auto", "scroll"].includes(style.overflowX) &&
    box.getAttribute("tabindex") === "0" &&
    style.boxShadow !== "none";
  function isLost(symbol) {
    let { left, right } = symbol.getBoundingClientRect();
    for (let box = symbol.parentElement; box; box = box.parentElement) {
      const style = getComputedStyle(box);
      if (style.overflowX === "visible" && box !== document.documentElement) continue;
      const edges = box.getBoundingClientRect();
      if (left < edges.left - SLACK) return true;
      if (right <= edges.right + SLACK) continue;
      if (!saysItScrolls(box, style)) return true;
      ({ left, right } = edges);
    }
    return false;
  }
  function outermost(math) {
    // An accent's box is wider than its ink, and the letter under it is measured.
    const symbols = [...math.querySelectorAll("mjx-c:not(mjx-over *)")];
    const side = (symbol) => symbol.getBoundingClientRect().right;
    const sorted = symbols.map((symbol) => [side(symbol), symbol]).sort((a, b) => a[0] - b[0]);
    return sorted.length ? [sorted[0][1], sorted.at(-1)[1]] : [];
  }
  return [...document.querySelectorAll("article mjx-math")]
    .filter((math) => math.checkVisibility() && outermost(math).some(isLost))
    .map((math) => math.parentElement.textContent);
}"""


PROSE = """() => {
  const others = "pre, code, .sig, script, style, mjx-container";
  document.querySelectorAll(others).forEach((x) => x.remove());
  return document.querySelector("article")?.textContent ?? "";
}"""
UNRENDERED = re.compile(r".{0,30}(?:\$|\\[a-zA-Z(\[]|:::|\]\(|\*\*).{0,30}")

# axe-core's time grows with the number of elements, and most of those are alike. This keeps the
# text and the layout, one word of each colour in a block of code, and one symbol of each formula.
THIN = """() => {
  for (const code of document.querySelectorAll("pre")) {
    const words = [...code.querySelectorAll("span")];
    const kept = new Set(new Map(words.map((word) => [word.className, word])).values());
    for (const word of words.filter((x) => !kept.has(x))) word.replaceWith(...word.childNodes);
    code.normalize();
  }
  for (const spoken of document.querySelectorAll("mjx-assistive-mml > math")) {
    spoken.replaceChildren(spoken.textContent);
  }
  const drawn = [...document.querySelectorAll(".math:not(.epibook-wraps) mjx-math")];
  for (const [math, width] of drawn.map((x) => [x, x.offsetWidth])) {
    math.style.minWidth = `${width}px`;
    math.replaceChildren(math.querySelector("mjx-c") ?? "");
  }
}"""


def come_to_rest(page):
    """Wait until access.js has answered every change of the page's size."""
    page.wait_for_selector("html[data-fitted]", state="attached", timeout=120_000)
    page.evaluate("""async () => {
      await document.fonts.ready;
      do {
        await new Promise(requestAnimationFrame);
        await new Promise(requestAnimationFrame);
      } while (document.documentElement.dataset.fitted !== "true");
    }""")


def unfolded(tab, name):
    """A page with every fold open and every explorer drawn."""
    page = tab.page
    page.goto(ADDRESSES[name], timeout=120_000)
    if name == "search":
        page.locator("#search-results li").first.wait_for()
    come_to_rest(page)
    page.evaluate("document.querySelectorAll('details').forEach((fold) => (fold.open = true))")
    page.evaluate("window.dispatchEvent(new Event('beforeprint'))")  # explorers draw at once
    page.evaluate("window.dispatchEvent(new Event('afterprint'))")
    come_to_rest(page)
    return page


def sideways(page):
    return page.evaluate("document.documentElement.scrollWidth") - WIDTH


def thinned(page):
    page.evaluate(THIN)
    come_to_rest(page)
    return page


@pytest.mark.parametrize("name", ADDRESSES)
def test_axe_finds_nothing_serious_in_either_theme(browser, name):
    with Tab(browser, reduced_motion="reduce") as tab:
        page = thinned(unfolded(tab, name))
        for theme in ("light", "dark"):
            page.emulate_media(color_scheme=theme)
            page.wait_for_selector(f"html[data-theme={theme}]", state="attached")
            page.wait_for_function("document.getAnimations().length === 0")
            assert axe_faults(page) == [], theme


def test_axe_notices_one_faint_colour_of_code_in_a_thinned_page(browser):
    with Tab(browser) as tab:
        page = thinned(unfolded(tab, "reference-verdicts"))
        page.add_style_tag(content="pre .s2 { color: #ddd !important; }")
        assert "color-contrast" in axe_faults(page)[0]


@pytest.mark.parametrize("name", ADDRESSES)
def test_a_page_renders_offline_and_a_phone_loses_nothing(browser, name):
    with Tab(browser, **PHONE) as tab:
        page = unfolded(tab, name)
        assert page.evaluate(LOST_FORMULAS) == []
        assert sideways(page) == 0
        assert page.locator("mjx-merror").all_text_contents() == []
        images = page.locator("article img")
        assert images.evaluate_all("(all) => all.filter((x) => !x.naturalWidth || !x.alt)") == []
        assert axe_faults(thinned(page), skip="color-contrast") == []  # as on a desktop
        assert UNRENDERED.findall(page.evaluate(PROSE)) == []
    assert (tab.errors, tab.blocked) == ([], [])


def terms(count):
    return " + ".join(f"x_{{{k}}}" for k in range(count))


def inline(formula):
    return f'<p>So <span class="math">\\({formula}\\)</span>, and</p>'


def displayed(formula):
    return f'<div class="math">\\[{formula}\\]</div>'


@pytest.mark.parametrize(
    ("formula", "scrolls"),
    [
        (inline(terms(30)), False),
        (inline(rf"y = \frac{{{terms(30)}}}{{2}}"), True),
        (displayed(terms(10)), False),
        (displayed(terms(30)), True),
        (displayed(rf"{terms(9)} \tag{{3.14}}"), False),
        (displayed(rf"{terms(30)} \tag{{3.14}}"), True),
    ],
    ids=["wraps", "fraction", "shrinks", "scrolls", "numbered-shrinks", "numbered-scrolls"],
)
def test_a_wide_formula_wraps_shrinks_or_scrolls(browser, formula, scrolls):
    with Tab(browser, **PHONE) as tab:
        page = unfolded(tab, "your-own-model")
        page.locator("article.bd-article").evaluate(
            "(article, html) => { article.innerHTML = html; return MathJax.typesetPromise(); }",
            formula,
        )
        come_to_rest(page)
        assert page.evaluate(LOST_FORMULAS) == []
        assert sideways(page) == 0
        assert page.locator(".epibook-scrolls").count() == scrolls

        # With the theme's styles alone it is cut off, and the measurement says so.
        page.locator("link[href*='access.css']").evaluate("(link) => link.remove()")
        come_to_rest(page)
        assert len(page.evaluate(LOST_FORMULAS)) == 1


def test_an_explorers_message_does_not_fit_the_page_again_but_other_growth_does(tab):
    tab.without_formulas()
    page = unfolded(tab, "index")
    page.evaluate("""() => {
      window.fits = 0;
      new MutationObserver(() => fits++).observe(document.documentElement, {
        attributeFilter: ["data-fitted"],
      });
    }""")
    for selector, is_fitted in [(".ex-message", False), ("article h1", True)]:
        page.locator(selector).first.evaluate("(element) => element.append('word '.repeat(99))")
        come_to_rest(page)
        assert page.evaluate("fits > 0") == is_fitted
