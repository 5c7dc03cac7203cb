"""The built site as one PDF file. Chromium prints each page, and pypdf binds them."""

import html
import io
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

import yaml
from bs4 import BeautifulSoup
from playwright.sync_api import Browser, Page
from pypdf import PageObject, PdfReader, PdfWriter
from pypdf.generic import DecodedStreamObject, DictionaryObject, NameObject, TextStringObject

from .browser import chromium
from .notebooks import ROOT
from .pages import PDF_MARK
from .provenance import provenance

#: Chromium keeps a link to another page only as a web address. This one can never be a real one.
INSIDE = "https://book.invalid/"
#: Ends the address of a link over which the number of its target's page is to be written.
PAGE_MARK = "?page"
NUMBER_SIZE = 6.5  # points
#: The width of the text on A4 with the margins of static/print.css, in pixels of 1/96 inch.
TEXT_WIDTH = 658
SECONDS = 300  # for one page, on a busy machine
#: Gives each place in a page a name that is unique in the book, and points the links at those.
RENAME = (Path(__file__).parent / "rename.js").read_text(encoding="utf-8")
CONTENTS_STYLE = """
@page { size: A4; margin: 20mm 18mm; }
body { font: 10.5pt/1.45 sans-serif; }
header { break-after: page; padding-top: 30%; }
header h1 { font-size: 26pt; line-height: 1.2; }
a { color: inherit; display: flex; gap: 0.4em; text-decoration: none; }
a i { border-bottom: 1px dotted; flex: 1; margin-bottom: 0.35em; }
a.chapter { break-after: avoid; font-weight: bold; margin-top: 0.7em; }
a.section { margin-left: 1.5em; }
"""


class Heading(NamedTuple):
    """A line of the contents. ``place`` is the name that RENAME gives it."""

    title: str
    place: str
    is_chapter: bool


def print_book(site: Path) -> None:
    """Write book.pdf at the site's root, and link to it from the pages."""
    paths = [site / f"{name}.html" for name in _files(yaml.safe_load(_read(ROOT / "_toc.yml")))]
    headings = [heading for path in paths for heading in _headings(path)]
    places: dict[str, int] = {}
    parts = []
    with chromium() as browser:
        count = len(_contents(browser, headings, {}).pages)
        for path in paths:
            part = _printed(browser, path, count + 1)
            for name, target in part.named_destinations.items():
                places[name.lstrip("/")] = count + (part.get_destination_page_number(target) or 0)
            count += len(part.pages)
            parts.append(part)
        parts.insert(0, _contents(browser, headings, places))
    _bound(parts, headings, places).write(site / "book.pdf")
    for path in paths:
        link = '<a class="epibook-pdf" href="../book.pdf">The whole book (PDF)</a>'
        path.write_text(_read(path).replace(PDF_MARK, link), encoding="utf-8")


def _read(path: Path) -> str:
    return path.read_text(encoding="utf-8")


def _files(node: Mapping) -> Iterator[str]:
    """The pages under a node of the table of contents, in their order."""
    yield from (node[key] for key in ("root", "file") if key in node)
    for key in ("parts", "chapters", "sections"):
        for child in node.get(key, []):
            yield from _files(child)


def _headings(path: Path) -> Iterator[Heading]:
    page = BeautifulSoup(_read(path), "html.parser")
    for section in page.select("article section[id]:has(> h1, > h2)"):
        heading = section.select("h1, h2")[0]
        title = heading.text.removesuffix("#").replace("\\(", "").replace("\\)", "")
        yield Heading(title, f"{path.stem}--{section['id']}", heading.name == "h1")


def _pdf(page: Page) -> PdfReader:
    content = page.pdf(prefer_css_page_size=True)
    page.close()
    return PdfReader(io.BytesIO(content))


def _printed(browser: Browser, path: Path, first_page: int) -> PdfReader:
    page = browser.new_page(viewport={"width": TEXT_WIDTH, "height": 1000})
    page.set_default_timeout(1000 * SECONDS)
    page.emulate_media(media="print")
    page.goto(path.as_uri())
    page.evaluate("async () => { await MathJax.startup.promise; await window.epibookExplorers; }")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")  # early, so that formulas are fitted
    page.evaluate("async () => { await document.fonts.ready; }")
    page.wait_for_function("document.documentElement.dataset.fitted === 'true'")
    page.evaluate(RENAME, [INSIDE, PAGE_MARK])
    page.add_style_tag(content=f"@page :first {{ counter-set: page {first_page}; }}")
    return _pdf(page)


def _contents(browser: Browser, headings: list[Heading], places: Mapping[str, int]) -> PdfReader:
    """The title page and the contents."""
    built = provenance()
    lines = [
        f'<a class="{"chapter" if x.is_chapter else "section"}" href="{INSIDE}{x.place}">'
        f"{html.escape(x.title)}<i></i>{places.get(x.place, 0) + 1}</a>"
        for x in headings
    ]
    page = browser.new_page()
    page.set_content(
        f"<style>{CONTENTS_STYLE}</style><header><h1>{html.escape(headings[0].title)}</h1>"
        f"<p>epibook {built['epibook']}, commit {built['commit'][:7]}</p>"
        "<p>On the book's site the sliders move, and each card shows its code and its checks.</p>"
        f"</header><h1>Contents</h1>{''.join(lines)}"
    )
    return _pdf(page)


def _page_numbers(page: PageObject, numbers: list[tuple[list[float], int]]) -> PageObject:
    """A sheet with "p. 12" in each of some rectangles.

    An index comes before pages that it names, and this saves printing every chapter twice.
    """
    sheet = PageObject.create_blank_page(width=page.mediabox.width, height=page.mediabox.height)
    keys = {"/Type": "/Font", "/Subtype": "/Type1", "/BaseFont": "/Helvetica"}
    font = DictionaryObject({NameObject(key): NameObject(x) for key, x in keys.items()})
    fonts = DictionaryObject({NameObject("/Number"): font})
    sheet[NameObject("/Resources")] = DictionaryObject({NameObject("/Font"): fonts})
    lines = [
        f"BT /Number {NUMBER_SIZE} Tf {box[0]:.2f} {min(box[1::2]):.2f} Td ( p. {number}) Tj ET"
        for box, number in numbers
    ]
    content = DecodedStreamObject()
    content.set_data("\n".join(lines).encode())
    sheet[NameObject("/Contents")] = content
    return sheet


def _bound(parts: list[PdfReader], headings: list[Heading], places: Mapping[str, int]) -> PdfWriter:
    book = PdfWriter()
    for part in parts:
        book.append(part)
    for page in book.pages:
        numbers = []
        for annotation in page.annotations or []:
            link = annotation.get_object()
            address = link.get("/A", {}).get("/URI", "")
            if address.startswith(INSIDE):
                place = address.removeprefix(INSIDE).removesuffix(PAGE_MARK)
                del link["/A"]
                link[NameObject("/Dest")] = TextStringObject(f"/{place}")
                if address.endswith(PAGE_MARK):
                    numbers.append((link["/Rect"], places[place] + 1))
        if numbers:
            page.merge_page(_page_numbers(page, numbers))
    chapter = None
    for heading in headings:
        parent = None if heading.is_chapter else chapter
        item = book.add_outline_item(
            title=heading.title, page_number=places[heading.place], parent=parent, is_open=False
        )
        if heading.is_chapter:
            chapter = item
    book.add_metadata({"/Title": headings[0].title})
    book.page_mode = "/UseOutlines"
    book.compress_identical_objects()
    return book
