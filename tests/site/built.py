"""The built site's pages and ledger."""

import json
from functools import cache

from bs4 import BeautifulSoup

from bookbuild.notebooks import CHAPTERS
from tests.browser import SITE

PAGES = sorted(path.stem for path in CHAPTERS.iterdir() if path.suffix in (".md", ".ipynb"))


def html(name):
    return SITE / "chapters" / f"{name}.html"


@cache
def soup(path):
    return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")


@cache
def ledger():
    return json.loads((SITE / "ledger.json").read_text(encoding="utf-8"))
