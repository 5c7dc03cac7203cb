"""A ledger as one page that needs no other file, no kernel and no network."""

import base64
import html
import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

from .. import __version__
from .._display import image_html, markup, typeset
from .._typesetting import mathml
from ..errors import ModelError, brief, warn
from ..explorer import Explorer
from ..explorer._addresses import outline
from ..explorer._arguments import text
from ..explorer._scripts import inline_script
from ._cards import UNSEEN, card_html
from ._evidence import Record
from ._links import Outlines, add_explorer, foot, try_address, try_link, with_source
from ._listing import grouped, index_line, place, tally_html, uncounted

WEB = Path(__file__).parent / "web"
ENTRIES_STYLE = WEB / "entries.css"
NOTICE = (
    "Each verdict is computed from the checks on its card. "
    "No computer checks that a statement says what the paper says."
)


def check_path(path: str | os.PathLike[str]) -> Path:
    """The file for a page. A slip in its name must not cost a notebook or a script."""
    if not isinstance(path, str | os.PathLike):
        raise ModelError(f"First give the page's file, such as 'report.html', not {brief(path)}.")
    file = Path(path).expanduser()
    if file.is_dir():
        raise ModelError(f"'{file}' is a folder. Name a file, such as '{file / 'report.html'}'.")
    if not file.parent.is_dir():
        raise ModelError(f"There is no folder '{file.parent}' for the page. Make it first.")
    if file.is_file() and file.suffix.lower() not in (".html", ".htm"):
        raise ModelError(f"The page would replace '{file}'. Give a name that ends in .html.")
    return file


def page_html(
    title: str,
    introduction: str,
    entries: Sequence[Record],
    pictures: Mapping[str, bytes],
    explorers: Explorer | Iterable[Explorer],
) -> str:
    shown = _listed(explorers)
    outlines: Outlines = {}
    for explorer in shown:
        add_explorer(outlines, outline(explorer._spec))
    paragraphs = re.split(r"\n\s*\n", text(introduction, "The introduction").strip())
    opening = [
        f"<h1>{markup(text(title, 'The title'))}</h1>",
        *(f"<p>{markup(paragraph)}</p>" for paragraph in paragraphs if paragraph),
        tally_html(entries, f"{NOTICE} {uncounted(entries)}"),
    ]
    links = {x["id"]: f'<a href="#{x["id"]}">{markup(x["label"])}</a>' for x in entries}
    index = [f"<li>{index_line(x, links[x['id']])}</li>" for x in sorted(entries, key=place)]
    opening.append(f'<ul class="epibook-index">{"".join(index)}</ul>')
    cards = []
    for heading, group in grouped(entries).items():
        cards.append(f"<h2>{heading}</h2>")
        for entry in group:
            card = _image(entry, pictures) + _card(entry, outlines, links)
            cards.append(f'<div id="{entry["id"]}">{card}</div>')
    article = [*map(typeset, opening), *_explorers(shown), *map(typeset, cards)]
    return "\n".join(
        [
            '<!doctype html><html lang="en"><head><meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<title>{html.escape(title)}</title>",
            '<link rel="icon" href="data:,">',  # else a browser asks the server for one
            f"<style>{_asset(ENTRIES_STYLE.name)}{_asset('page.css')}</style>",
            f"<script>{_asset('page.js')}</script>",
            "</head><body><main><article>",
            *article,
            f"</article></main><footer>Made with epibook {__version__}.</footer>",
            inline_script() if shown else "",
            "</body></html>\n",
        ]
    )


def _asset(name: str) -> str:
    return (WEB / name).read_text(encoding="utf-8")


def _listed(explorers: Explorer | Iterable[Explorer]) -> list[Explorer]:
    items = list(explorers) if isinstance(explorers, Iterable) else [explorers]
    if not all(isinstance(item, Explorer) for item in items):
        raise ModelError(f"explorers must list results of eb.explore, not {brief(explorers)}.")
    return items


def _explorers(explorers: Sequence[Explorer]) -> Iterator[str]:
    """Each explorer without its script, under its equations unless they are those of the last."""
    if explorers:
        yield "<h2>The model</h2>"
    last = ""
    for explorer in explorers:
        equations = explorer._model.latex()
        if equations != last:
            yield f'<div class="epibook-equations" tabindex="0">{mathml(equations, True)}</div>'
        last = equations
        yield explorer.to_html().replace(inline_script(), "")


def _image(entry: Record, pictures: Mapping[str, bytes]) -> str:
    if entry["kind"] != "figure":
        return ""
    png = pictures.get(entry["id"])
    if png is None:
        warn(f"This ledger was stored without the picture of {entry['id']}. Enter it again.")
        return ""
    address = f"data:image/png;base64,{base64.b64encode(png).decode()}"
    return f'<div class="epibook-figure">{image_html(png, entry["alt"], address)}</div>'


def _card(entry: Record, outlines: Outlines, links: Mapping[str, str]) -> str:
    """A card with those of its links that lead somewhere."""
    tries = []
    if entry.get("explorer"):
        try:
            tries.append(try_link(entry, try_address(entry, outlines)))
        except ModelError as error:
            warn(f"{error} The page has no link to it. Check the try_it, and explorers=[...].")
    card = card_html(entry, foot(tries)).replace(f"inputs{UNSEEN}", "inputs")
    try:
        return with_source(card, entry, links)
    except ModelError as error:
        warn(f"{error} The page has no link to it.")
        return card
