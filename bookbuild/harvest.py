"""What the site takes from the executed notebooks: entries, images and files to download."""

import base64
import html
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from nbformat import NotebookNode

from epibook import explorer, ledger
from epibook._display import markup
from epibook.ledger import Entry
from epibook.ledger._cards import card_html, shown_verdict

from .notebooks import code_cells, paper_of, papers, tags
from .scripts import figure_script

DOWNLOADS = {"pdf": "Figure (PDF)", "csv": "Data (CSV)", "py": "Script (Python)"}
#: Where a PNG file keeps its width and its height, in four bytes each.
PNG_WIDTH = slice(16, 20)
PNG_HEIGHT = slice(20, 24)


class Placed(NamedTuple):
    """An explorer's page, the labels of its presets, and the names of its theorems' blocks."""

    page: str
    presets: list[str]
    blocks: list[str]


class Harvest:
    """Collects from the notebooks, and leaves HTML in the place of each image and entry.

    Attributes:
        entries: The papers' entries, as in ledger.json.
        files: The files to publish, by their paths in the site.
    """

    def __init__(self, notebooks: Mapping[str, NotebookNode]) -> None:
        self.entries: list[Entry] = []
        self.files: dict[str, bytes] = {}
        self._explorers: dict[tuple[str, str], Placed] = {}
        self._links: dict[tuple[str, str], str] = {}
        for page, notebook in notebooks.items():
            for record in _records(notebook, explorer.RECORD):
                self._place(page, record)
            for entry in (record["entry"] for record in _records(notebook, ledger.RECORD)):
                link = f'<a href="{page}.html#{entry["id"]}">{markup(entry["label"])}</a>'
                self._links[entry["paper"], entry["id"]] = link
        for page, notebook in notebooks.items():
            self._take(page, notebook)

    def _place(self, page: str, record: dict[str, Any]) -> None:
        key = paper_of(page), record["id"]
        if key in self._explorers:
            raise ValueError(f"{paper_of(page)} has two explorers with the id {record['id']!r}.")
        self._explorers[key] = Placed(page, record["presets"], record["blocks"])

    def _take(self, page: str, notebook: NotebookNode) -> None:
        pictures = 0
        setup = "\n".join(cell.source for cell in code_cells(notebook) if "setup" in tags(cell))
        for cell in code_cells(notebook):
            outputs: list[NotebookNode] = []
            for output in cell.outputs:
                data = output.get("data", {})
                if "image/png" in data:
                    pictures += 1
                    path = f"figures/{page}-image-{pictures}.png"
                    output.data = {"text/html": self._image(path, output, cell)}
                elif ledger.RECORD in data:
                    record = data[ledger.RECORD]
                    image = ""
                    if record["entry"]["kind"] == "figure":
                        image = outputs.pop().data["text/html"]
                        record["files"]["py"] = figure_script(record["entry"], setup, cell.source)
                    output.data = {"text/html": self._card(page, record, image)}
                elif "text/html" in data:
                    output.data = {"text/html": data["text/html"]}
                outputs.append(output)
            cell.outputs = outputs

    def _image(self, path: str, output: NotebookNode, cell: NotebookNode) -> str:
        alt = output.metadata.get("image/png", {}).get("alt") or cell.metadata.get("alt")
        if not alt:
            raise ValueError(f"{path} has no alt text: use eb.show.")
        png = base64.b64decode(output.data["image/png"])
        self.files[path] = png
        size = (
            f'width="{int.from_bytes(png[PNG_WIDTH])}" height="{int.from_bytes(png[PNG_HEIGHT])}"'
        )
        image = f'<img src="../{path}" alt="{html.escape(alt)}" {size}>'
        return f'<a class="epibook-figure" href="../{path}">{image}</a>'

    def _card(self, page: str, record: dict[str, Any], image: str) -> str:
        entry = dict(record["entry"])
        entry["url"] = f"chapters/{page}.html#{entry['id']}"
        entry["verdict"] = shown_verdict(entry)
        if entry["kind"] == "claim":
            entry["try"] = self._try_address(page, entry)
        if paper_of(page) in papers():
            self._enter(page, entry)
        elif entry["paper"] != page:  # a lesson's example. Its own figures are published below
            return image + self._card_html(entry)
        for kind, content in record["files"].items():
            path = f"figures/{entry['paper']}-{entry['id']}.{kind}"
            entry[kind] = path
            self.files[path] = base64.b64decode(content) if kind == "pdf" else content.encode()
        return f'<div id="{entry["id"]}">{image}{self._card_html(entry)}</div>'

    def _card_html(self, entry: Entry) -> str:
        """A notebook names an inherited fault by its id, since that may be on the other page."""
        card = card_html(entry, _links(entry))
        source = entry.get("inherits")
        if not source:
            return card
        if (entry["paper"], source) not in self._links:
            raise ValueError(f"{entry['id']} inherits from {source!r}, but no entry has that id.")
        return card.replace(f"[{source}]", self._links[entry["paper"], source])

    def _enter(self, page: str, entry: Entry) -> None:
        paper = paper_of(page)
        if entry["paper"] != paper:
            raise ValueError(
                f"The ledger in {page} is named {entry['paper']!r}. Name it {paper!r}."
            )
        if any((x["paper"], x["id"]) == (paper, entry["id"]) for x in self.entries):
            raise ValueError(f"The ledger of {paper} has {entry['id']} twice.")
        self.entries.append(entry)

    def _try_address(self, page: str, entry: Entry) -> str | None:
        """The address of the explorer that an entry names, from the root of the site."""
        wanted = entry["explorer"]
        if wanted is None:
            return None
        placed = self._explorers.get((paper_of(page), wanted["id"]))
        asking = f"The try_it of {entry['id']} in {page} names"
        if placed is None:
            raise ValueError(f"{asking} {wanted['id']!r}, but no explorer has that id.")
        if wanted["preset"] not in (None, *placed.presets):
            raise ValueError(f"{asking} the preset {wanted['preset']!r}. It has {placed.presets}.")
        if wanted["block"] not in (None, *placed.blocks):
            raise ValueError(f"{asking} the block {wanted['block']!r}. It has {placed.blocks}.")
        block = wanted["block"] or _own_block(entry, placed.blocks)
        address = explorer.address(wanted["id"], wanted["preset"], block)
        return f"chapters/{placed.page}.html{address}"


def _own_block(entry: Entry, blocks: list[str]) -> str | None:
    """The block that has an entry's label for its name, or else an explorer's only one."""
    if entry["label"] in blocks:
        return str(entry["label"])
    return blocks[0] if len(blocks) == 1 else None


def _records(notebook: NotebookNode, kind: str) -> Iterator[dict[str, Any]]:
    for cell in code_cells(notebook):
        for output in cell.outputs:
            if kind in output.get("data", {}):
                yield output.data[kind]


def _links(entry: Entry) -> str:
    """The foot of a card."""
    links = [
        f'<a href="../{entry[kind]}" download>{text}</a>'
        for kind, text in DOWNLOADS.items()
        if kind in entry
    ]
    if entry.get("try"):
        address = html.escape(entry["try"].removeprefix("chapters/"))
        preset = html.escape(entry["explorer"]["preset"] or "")
        links.append(f'<a class="epibook-try-it" href="{address}">Try it</a> {preset}')
    return f'<p class="epibook-downloads">{" · ".join(links)}</p>' if links else ""
