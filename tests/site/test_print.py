"""book.pdf, and one page as a reader prints it."""

import io
import re
from collections import Counter

import pytest
from pypdf import PdfReader

from tests.browser import SITE, skip_loudly
from tests.site.built import PAGES, html, ledger, soup

pytestmark = pytest.mark.site


def plain(text):
    return re.sub(r"[^a-z0-9]", "", text.lower().replace("ﬁ", "fi").replace("ﬂ", "fl"))


@pytest.fixture(scope="module")
def book():
    if not (SITE / "book.pdf").exists():
        skip_loudly("NO book.pdf, so it was not tested. Run: make pdf")
    return PdfReader(SITE / "book.pdf")


@pytest.fixture(scope="module")
def texts(book):
    return [page.extract_text() for page in book.pages]


def chapters(book):
    return [item for item in book.outline if not isinstance(item, list)]


def test_the_site_links_to_the_pdf_exactly_if_it_exists():
    links = soup(html("index")).select("a[href='../book.pdf']")
    assert bool(links) == (SITE / "book.pdf").exists()


def test_the_bookmarks_and_the_contents_lead_to_every_chapter(book, texts):
    first = book.get_destination_page_number(chapters(book)[0])
    contents = plain("".join(texts[:first]))
    assert len(chapters(book)) == len(PAGES)
    for chapter in chapters(book):
        page = book.get_destination_page_number(chapter)
        assert plain(chapter.title) in plain(texts[page])
        assert plain(f"{chapter.title} {page + 1}") in contents


def test_each_page_has_its_number_and_more(book, texts):
    first = book.get_destination_page_number(chapters(book)[0])
    for number, text in enumerate(texts[first:], first + 1):
        assert str(number) in (text.split()[0], text.split()[-1]) or text.endswith(str(number))
        assert len(text.split()) > 3, f"page {number} is blank"
        assert not re.search(r"Show (code|the set-up)|Save CSV\s*Save SVG", text), number


def test_links_stay_in_the_book_or_lead_to_the_web(book):
    links = [x.get_object() for page in book.pages for x in page.annotations or []]
    places = {name.lstrip("/") for name in book.named_destinations}
    inner = {str(link["/Dest"]).lstrip("/") for link in links if "/Dest" in link}
    cards = {x["url"].removeprefix("chapters/").replace(".html#", "--") for x in ledger()}
    assert cards <= inner <= places
    outer = [link["/A"]["/URI"] for link in links if "/A" in link]
    assert [x for x in outer if not x.startswith("https://") or ".invalid" in x] == []


def test_the_indexes_and_the_scorecard_give_the_page_of_each_entry(book, texts):
    printed = Counter(int(x) for text in texts for x in re.findall(r" p\. (\d+)", text))
    places = {name.lstrip("/"): x for name, x in book.named_destinations.items()}
    cards = [x["url"].removeprefix("chapters/").replace(".html#", "--") for x in ledger()]
    pages = Counter(book.get_destination_page_number(places[card]) + 1 for card in cards)
    assert all(printed[page] >= 3 * count for page, count in pages.items())  # two indexes


def test_a_printed_page_splits_no_card_and_draws_its_explorers(tab):
    page = tab.open(html("pulse-removal"))
    page.evaluate("async () => { await MathJax.startup.promise; await window.epibookExplorers; }")
    count = page.locator(".epibook-entry").evaluate_all(
        """(cards) => cards.map((card, k) => {
            card.prepend(`OPENS${k}X`);
            card.append(`CLOSES${k}X`);
        }).length"""
    )
    sheets = [x.extract_text() for x in PdfReader(io.BytesIO(page.pdf())).pages]
    for k in range(count):
        assert any(f"OPENS{k}X" in text and f"CLOSES{k}X" in text for text in sheets), k
    assert "fraction removed" in "".join(sheets) and "Show code" not in "".join(sheets)
    assert page.locator(".epibook-explorer:not(:has(.ex-curve[d]))").count() == 0
    assert page.locator(".epibook-entry details[open]").count() == 0
