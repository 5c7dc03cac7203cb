"""The entries, as the site's search page needs them. static/search.js matches and shows them."""

import html
from collections.abc import Mapping, Sequence

import numpy as np

from epibook.explorer._scripts import literal
from epibook.ledger import Entry
from epibook.ledger._cards import remarks, shown_verdict

from . import listing


def _searchable(entry: Entry, title: str) -> dict[str, str]:
    printed = [str(number) for number in np.atleast_1d(entry.get("printed", []))]
    texts = [entry["statement"], *printed, *(text for _, text in remarks(entry))]
    lead = f"<small>{html.escape(title)}</small> {listing.link(entry, root='')}"
    return {
        "label": entry["label"],
        "id": entry["id"],
        "text": " ; ".join(texts),
        "about": f"{entry['paper']} {title} {shown_verdict(entry)}",
        "html": listing.line(entry, lead),
    }


def search_data(entries: Sequence[Entry], titles: Mapping[str, str]) -> str:
    """A script element with every entry. A page that is opened as a file could not fetch them."""
    found = [_searchable(x, titles[x["paper"]]) for x in sorted(entries, key=listing.place)]
    return f'<script id="epibook-entries" type="application/json">{literal(found)}</script>'
