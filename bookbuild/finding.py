"""The entries, as the site's search page needs them. static/search.js matches and shows them."""

import html
import re
from collections.abc import Mapping, Sequence

import numpy as np
from nbformat import NotebookNode
from pybtex.database import parse_file

from epibook.explorer._scripts import literal
from epibook.ledger import Entry
from epibook.ledger._cards import remarks, shown_verdict
from epibook.ledger._listing import place

from . import listing
from .notebooks import CHAPTERS


def _searchable(entry: Entry, title: str, citation: str) -> dict[str, str]:
    printed = [str(number) for number in np.atleast_1d(entry.get("printed", []))]
    texts = [entry["statement"], *printed, *(text for _, text in remarks(entry))]
    lead = f"<small>{html.escape(title)}</small> {listing.link(entry, root='')}"
    return {
        "label": entry["label"],
        "id": entry["id"],
        "text": " ; ".join(texts),
        "about": f"{entry['paper']} {title} {citation} {shown_verdict(entry)}",
        "html": listing.line(entry, lead),
    }


def _letters(text: str) -> str:
    return re.sub("[^a-z]", "", text.lower())


def citation_in(chapter: NotebookNode) -> str:
    """The authors' surnames and the title of the first paper of the bibliography that it names."""
    prose = _letters("".join(x.source for x in chapter.cells if x.cell_type == "markdown"))
    papers = parse_file(CHAPTERS / "references.bib").entries.values()
    places = {prose.find(_letters(paper.fields["title"])): paper for paper in papers}
    places.pop(-1, None)
    if not places:
        return ""
    paper = places[min(places)]
    names = [name for x in paper.persons["author"] for name in (*x.prelast_names, *x.last_names)]
    return " ".join([*names, paper.fields["title"]])


def search_data(
    entries: Sequence[Entry], titles: Mapping[str, str], citations: Mapping[str, str]
) -> str:
    """A script element with every entry. A page that is opened as a file could not fetch them."""
    found = [
        _searchable(entry, titles[entry["paper"]], citations[entry["paper"]])
        for entry in sorted(entries, key=place)
    ]
    return f'<script id="epibook-entries" type="application/json">{literal(found)}</script>'
