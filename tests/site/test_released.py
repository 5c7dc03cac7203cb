"""What readers stored from format versions 1 and 2 still works: addresses, keys and columns."""

import csv
import json
from pathlib import Path

import pytest

from tests.browser import SITE
from tests.site.built import ledger, soup

pytestmark = pytest.mark.site
RELEASED = json.loads(Path(__file__).with_name("released.json").read_text(encoding="utf-8"))
ADDRESSES = [
    (kind, page, id)
    for kind, pages in RELEASED["ids"].items()
    for page, ids in pages.items()
    for id in ids.split()
]


def test_each_entry_keeps_its_id_its_kind_and_its_keys():
    entries = {(entry["paper"], entry["id"]): entry for entry in ledger()}
    for kind, page, id in ADDRESSES:
        entry = entries[page.removesuffix("-appendix"), id]
        assert entry["kind"] == kind and set(RELEASED["keys"][kind].split()) <= set(entry), id


def test_each_address_arrives_at_its_card_or_at_a_link_to_it():
    urls = {(entry["paper"], entry["id"]): entry["url"] for entry in ledger()}
    for _, page, id in ADDRESSES:
        (target,) = soup(SITE / "chapters" / f"{page}.html").find_all(id=id)
        if not target.select(".epibook-entry"):
            assert target.a["href"] == f"../{urls[page.removesuffix('-appendix'), id]}"


def test_each_figure_keeps_its_files_and_their_columns():
    for kind, page, id in ADDRESSES:
        if kind == "figure":
            name = f"{page.removesuffix('-appendix')}-{id}"
            assert (SITE / "figures" / f"{name}.pdf").is_file()
            with open(SITE / "figures" / f"{name}.csv", encoding="utf-8", newline="") as file:
                header = next(csv.reader(file))
            assert header[: len(RELEASED["columns"])] == RELEASED["columns"]
