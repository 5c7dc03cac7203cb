"""Real Chromium, cut off from every other host. conftest.py offers its fixtures to all."""

import os
import warnings
from pathlib import Path
from urllib.parse import urlsplit

import pytest

ROOT = Path(__file__).resolve().parents[1]
#: EPIBOOK_SITE may name another folder, such as that of a preview.
SITE = ROOT / os.environ.get("EPIBOOK_SITE", "_build/html")
AXE = ROOT / "node_modules" / "axe-core" / "axe.min.js"
MOUNT = b"data-epibook-explorer='"  # once in a page for each explorer
PHONE = {"viewport": {"width": 390, "height": 844}, "has_touch": True, "is_mobile": True}


def is_local(url):
    """Whether a request stays on this computer."""
    parts = urlsplit(url)
    loopback = parts.hostname in ("localhost", "127.0.0.1", "::1")
    return loopback or parts.scheme in ("file", "data", "blob", "about")


class Tab:
    """A Playwright ``page``, its script ``errors``, and the URLs that it was ``blocked`` from.

    The options go to ``Browser.new_context``: ``Tab(browser, **PHONE)`` is a phone.
    """

    def __init__(self, browser, **options):
        self.errors = []
        self.blocked = []
        self.context = browser.new_context(service_workers="block", **options)
        self.context.route(lambda url: not is_local(url), self._block)
        self.context.route_web_socket(lambda url: not is_local(url), self._block_socket)
        self.page = self.context.new_page()
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))

    def _block(self, route):
        self.blocked.append(route.request.url)
        route.abort()

    def _block_socket(self, socket):
        self.blocked.append(socket.url)  # a routed socket reaches no server unless it is told to

    def without_formulas(self):
        """Leave the formulas as text, since setting them is most of a long page's load."""
        self.page.route("**/mathjax/**", lambda route: route.abort())
        return self

    def open(self, path):
        """Load a file from file://, and return the page."""
        self.page.goto(Path(path).resolve().as_uri())
        return self.page

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.context.close()


def skip_loudly(reason):
    """Skip a test with a warning, or fail it under CI, where nothing may be missing."""
    if os.environ.get("CI"):
        pytest.fail(reason, pytrace=False)
    warnings.warn(reason, stacklevel=1)
    pytest.skip(reason)


@pytest.fixture(scope="module")
def browser():
    """Chromium. It lasts for one module, as two Playwright sessions cannot overlap."""
    from bookbuild.browser import NoBrowserError, chromium  # other tests need no Playwright

    try:
        with chromium() as launched:
            yield launched
    except NoBrowserError as error:
        skip_loudly(f"The browser tests did not run. {error}")


@pytest.fixture
def tab(browser):
    """A fresh `Tab`. The test fails if its page raises an error or calls on another host."""
    with Tab(browser) as opened:
        yield opened
    assert opened.errors == [], opened.errors
    assert opened.blocked == [], opened.blocked


def axe_faults(page, selector="html", skip=None):
    """The serious and critical faults that axe-core finds in a part of a page, each as a line.

    ``skip`` names one rule to leave out.
    """
    if not AXE.exists():
        skip_loudly("NO AXE-CORE, so accessibility was not tested. Run: npm ci")
    page.evaluate(AXE.read_text(encoding="utf-8"))
    rules = {"label-content-name-mismatch": {"enabled": True}}
    if skip:
        rules[skip] = {"enabled": False}
    options = {"rules": rules, "resultTypes": ["violations"]}
    report = page.evaluate("(given) => axe.run(...given)", [selector, options])
    return [
        f"{violation['id']}: {node['html'][:200]}"
        for violation in report["violations"]
        if violation["impact"] in ("serious", "critical")
        for node in violation["nodes"]
    ]


def pages_with_explorers(site=SITE):
    """The pages of the built site that hold at least one explorer."""
    pages = sorted(site.rglob("*.html"))
    return [page for page in pages if MOUNT in page.read_bytes()]


def settle(explorer):
    """Wait until the explorer at a locator has drawn its present setting.

    One that has not started is scrolled to, as it waits for that.
    """
    explorer.evaluate("(root) => root.ariaBusy ?? root.scrollIntoView({ behavior: 'instant' })")
    explorer.and_(explorer.page.locator("[aria-busy=false]")).wait_for()
    explorer.locator("[data-stage=drawing]").wait_for(state="detached")
    explorer.locator(".ex-curve[d]").first.wait_for(state="attached")
    return explorer


def explorers(page):
    """A locator for each explorer of a page, with any folded section around it opened."""
    page.locator(".epibook-explorer").first.wait_for(state="attached")
    page.evaluate("document.querySelectorAll('details').forEach((fold) => (fold.open = true))")
    return [settle(explorer) for explorer in page.locator(".epibook-explorer").all()]


def curves(explorer):
    """The path data of an explorer's curves, once they are drawn."""
    paths = settle(explorer).locator(".ex-curve")
    return paths.evaluate_all("(paths) => paths.map((path) => path.getAttribute('d'))")


def message(explorer):
    """The failure or warning that an explorer shows; empty if there is none."""
    return settle(explorer).locator(".ex-message").text_content()
