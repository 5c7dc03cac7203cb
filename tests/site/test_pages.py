"""Every page of the built site, its links, its colours and what built it."""

import json
import os
import re
import subprocess
import sys
from importlib.metadata import version
from urllib.parse import unquote, urlsplit

import pytest

from bookbuild.notebooks import ROOT
from tests.browser import SITE, Tab
from tests.site.built import PAGES, html, soup

pytestmark = pytest.mark.site


@pytest.mark.parametrize("name", PAGES)
def test_links_lead_somewhere(name):
    page, dead = html(name), []
    links = [urlsplit(a["href"]) for a in soup(page).select("a[href]")]
    for link in (link for link in links if not link.scheme):
        target = (page.parent / unquote(link.path)).resolve() if link.path else page
        if not target.is_file() or (
            link.fragment and not soup(target).find(id=unquote(link.fragment))
        ):
            dead.append(link.geturl())
    assert links and dead == []


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_outputs_take_the_colours_of_the_theme(browser, theme):
    with Tab(browser, color_scheme=theme) as tab:
        page = tab.open(html("pulse-removal"))
        page.evaluate("(theme) => (document.documentElement.dataset.theme = theme)", theme)
        texts = page.locator("article section > p, .epibook-entry > p, .epibook-table td")
        colours = texts.evaluate_all("(all) => all.map((x) => getComputedStyle(x).color)")
    assert len(colours) > 50 and len(set(colours)) == 1


def test_the_site_records_what_built_it():
    built = json.loads((SITE / "build.json").read_text("utf-8"))
    shown = soup(html("reproducing")).select_one("#what-built-this-site").text
    assert built["scipy"] == version("scipy")
    assert all(f"{name}: {value}" in shown for name, value in built.items())


def binder_links(page):
    return [a["href"] for a in soup(page).select("a[href*='mybinder.org']")]


def test_there_is_a_binder_link_only_if_the_repository_is_known(tmp_path):
    assert bool(binder_links(html("primer"))) == bool(os.environ.get("EPIBOOK_REPOSITORY"))
    toc = tmp_path / "_toc.yml"
    toc.write_text("{format: jb-book, root: chapters/primer}")
    subprocess.run(
        [
            sys.executable,
            "-c",
            "from jupyter_book.cli.main import main; main()",
            "build",
            ROOT,
            "-q",
            "--toc",
            toc,
            "--path-output",
            tmp_path,
        ],
        env=os.environ | {"EPIBOOK_REPOSITORY": "https://github.com/OWNER/NAME"},
        check=True,
        capture_output=True,
    )
    (link,) = binder_links(tmp_path / "_build" / "html" / "chapters" / "primer.html")
    assert re.search(r"/gh/OWNER/NAME/\w+\?urlpath=lab/tree/chapters/primer\.ipynb$", link)
