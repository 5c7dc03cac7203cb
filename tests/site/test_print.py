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
    page.locator(".epibook-explorer").evaluate_all(
        """(explorers) => explorers.forEach((explorer, k) => {
            explorer.querySelector(".ex-name").prepend(`SETS${k}X`);
            explorer.querySelector(".ex-legend").prepend(`PLOTS${k}X`);
        })"""
    )
    sheets = [x.extract_text() for x in PdfReader(io.BytesIO(page.pdf())).pages]
    for k in range(count):
        assert any(f"OPENS{k}X" in text and f"CLOSES{k}X" in text for text in sheets), k
    settings, plots = ([re.findall(rf"{x}(\d+)X", y) for y in sheets] for x in ("SETS", "PLOTS"))
    assert any(settings) and settings == plots
    assert "fraction removed" in "".join(sheets) and "Show code" not in "".join(sheets)
    assert page.locator(".epibook-explorer:not(:has(.ex-curve[d]))").count() == 0
    assert page.locator(".epibook-entry details[open]").count() == 0


def printed_low_on_a_page(tab, content):
    """The words on each sheet, when the content starts two thirds of the way down the first."""
    tab.page.set_content(
        '<main class="bd-main"><div class="bd-content"><article class="bd-article"><section>'
        f'<div style="height: 170mm"></div>{content}'
    )
    tab.page.add_style_tag(content=".bd-main .bd-content table { break-inside: avoid; }")  # theme
    tab.page.add_style_tag(path=SITE / "_static" / "print.css")
    sheets = PdfReader(io.BytesIO(tab.page.pdf(prefer_css_page_size=True))).pages
    return [set(re.findall("[a-z]+", sheet.extract_text())) for sheet in sheets]


def test_only_prose_overtakes_a_figure_that_must_wait_for_the_next_page(tab):
    figure = (
        '<div class="cell tag_hide-input">'
        '<div class="epibook-figure" style="height: 120mm">plot</div>'
        '<div class="epibook-entry">caption</div></div>'
    )
    sheets = printed_low_on_a_page(tab, f"{figure}<p>prose</p><h2>heading</h2>")
    assert sheets == [{"prose"}, {"plot", "caption", "heading"}]


@pytest.mark.parametrize(("rows", "before_the_break"), [("abcde", ""), ("abcdef", "abc")])
def test_a_table_breaks_with_three_rows_or_more_on_each_side(tab, rows, before_the_break):
    body = "".join(f'<tr style="height: 20mm"><td>{x}</td></tr>' for x in rows)
    first, _ = printed_low_on_a_page(tab, f"<table>{body}</table>")
    assert first == set(before_the_break)
