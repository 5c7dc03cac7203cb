"""What the site takes from the executed notebooks: entries, images and files to download."""

import base64
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from nbformat import NotebookNode

from epibook import explorer, ledger
from epibook._display import image_html, markup
from epibook.ledger import Entry
from epibook.ledger._cards import card_html, shown_verdict
from epibook.ledger._links import Outlines, add_explorer, foot, try_address, try_link, with_source

from .notebooks import code_cells, paper_of, papers, tags
from .scripts import figure_script

DOWNLOADS = {"pdf": "Figure (PDF)", "csv": "Data (CSV)", "py": "Script (Python)"}


class Harvest:
    """Collects from the notebooks, and leaves HTML in the place of each image and entry.

    Attributes:
        entries: The papers' entries, as in ledger.json.
        files: The files to publish, by their paths in the site.
    """

    def __init__(self, notebooks: Mapping[str, NotebookNode]) -> None:
        self.entries: list[Entry] = []
        self.files: dict[str, bytes] = {}
        # All three are kept by paper, since an entry may name what is on its paper's other page.
        self._outlines: dict[str, Outlines] = defaultdict(dict)
        self._explorer_pages: dict[tuple[str, str], str] = {}
        self._links: dict[str, dict[str, str]] = defaultdict(dict)
        for page, notebook in notebooks.items():
            for record in _records(notebook, explorer.RECORD):
                self._place(page, record)
            for entry in (record["entry"] for record in _records(notebook, ledger.RECORD)):
                link = f'<a href="{page}.html#{entry["id"]}">{markup(entry["label"])}</a>'
                self._links[entry["paper"]][entry["id"]] = link
        for page, notebook in notebooks.items():
            self._take(page, notebook)

    def _place(self, page: str, record: dict[str, Any]) -> None:
        add_explorer(self._outlines[paper_of(page)], record)
        self._explorer_pages[paper_of(page), record["id"]] = page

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
        image = image_html(png, alt, f"../{path}")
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
        return with_source(card_html(entry, _links(entry)), entry, self._links[entry["paper"]])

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
        if entry["explorer"] is None:
            return None
        paper = paper_of(page)
        address = try_address(entry, self._outlines[paper])
        return f"chapters/{self._explorer_pages[paper, entry['explorer']['id']]}.html{address}"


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
        links.append(try_link(entry, entry["try"].removeprefix("chapters/")))
    return foot(links)
