"""From an executed notebook to a page.

Notebooks hold plain Markdown, so that they read well in JupyterLab. Cell tags say what the site
should box or fold, and this module adds the markup.
"""

import base64
import html
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell

from epibook.cards import card_html
from epibook.ledger import RECORD

from .notebooks import code_cells, papers, tags

BOXES = ("summary", "try", "exercise", "findings")
LINK = re.compile(r"\[([^\[\]]+)\]\(([\w-]+)\.(ipynb|md)(#[\w.-]+)?\)")
MATH = re.compile(r'(\(?)(<span class="math[\w ]*">[^<]*</span>)([,.:;?)]*)')


@dataclass
class Harvest:
    """The ledger entries of the pages so far, and the files to publish, by path in the site."""

    entries: list[dict[str, Any]] = field(default_factory=list)
    files: dict[str, bytes] = field(default_factory=dict)


def site_links(markdown: str) -> str:
    """Point links at built pages. Sphinx knows nothing of entries' anchors, so use plain HTML."""
    return LINK.sub(lambda m: f'<a href="{m[2]}.html{m[4] or ""}">{m[1]}</a>', markdown)


def unbroken(body: str) -> str:
    """Tie punctuation to inline mathematics, or a line could begin with a comma."""
    return MATH.sub(
        lambda m: f'<span class="epibook-unbroken">{m[0]}</span>' if m[1] or m[3] else m[0], body
    )


def harvest(name: str, notebook: NotebookNode, into: Harvest) -> None:
    """Collect a notebook's entries and images, and leave HTML in the place of each."""
    pictures = 0
    for cell in code_cells(notebook):
        outputs: list[NotebookNode] = []
        for output in cell.outputs:
            data = output.get("data", {})
            if "image/png" in data:
                pictures += 1
                path = f"figures/{name}-image-{pictures}.png"
                into.files[path] = base64.b64decode(data["image/png"])
                alt = output.metadata.get("image/png", {}).get("alt") or cell.metadata.get("alt")
                if not alt:
                    raise ValueError(f"Image {pictures} of {name} has no alt text: use eb.show.")
                output.data = {"text/html": _image(path, into.files[path], alt)}
            elif RECORD in data:
                drawn = data[RECORD]["entry"]["kind"] == "figure"
                image = outputs.pop().data["text/html"] if drawn else ""
                output.data = {"text/html": _entry(name, data[RECORD], image, into)}
            elif "text/html" in data:
                output.data = {"text/html": data["text/html"]}
            outputs.append(output)
        cell.outputs = outputs


def _image(path: str, png: bytes, alt: str) -> str:
    width, height = (int.from_bytes(png[k : k + 4]) for k in (16, 20))
    return (
        f'<a class="epibook-figure" href="../{path}"><img src="../{path}" '
        f'alt="{html.escape(alt)}" width="{width}" height="{height}"></a>'
    )


def _entry(page: str, record: dict[str, Any], image: str, into: Harvest) -> str:
    entry = dict(record["entry"], url=f"chapters/{page}.html#{record['entry']['id']}")
    if (paper := page.removesuffix("-appendix")) not in papers():  # a lesson's own example
        return image + card_html(entry)
    if entry["paper"] != paper:
        raise ValueError(f"The ledger in {page} is named {entry['paper']!r}. Name it {paper!r}.")
    if any((x["paper"], x["id"]) == (entry["paper"], entry["id"]) for x in into.entries):
        raise ValueError(f"The ledger of {entry['paper']} has {entry['id']} twice.")
    into.entries.append(entry)
    links = []
    for kind, content in record["files"].items():
        entry[kind] = path = f"figures/{entry['paper']}-{entry['id']}.{kind}"
        into.files[path] = base64.b64decode(content) if kind == "pdf" else content.encode()
        text = {"pdf": "Figure (PDF)", "csv": "Data (CSV)"}[kind]
        links.append(f'<a href="../{path}" download>{text}</a>')
    foot = f'<p class="epibook-downloads">{" · ".join(links)}</p>' if links else ""
    return f'<div id="{entry["id"]}">{image}{card_html(entry, foot)}</div>'


def exercise_table(notebooks: Mapping[str, NotebookNode], titles: Mapping[str, str]) -> str:
    """The numbers of each chapter's exercises, by difficulty, as a Markdown table."""
    rows = ["| Chapter | Easy | Medium | Hard |", "|---|---|---|---|"]
    for name, notebook in notebooks.items():
        text = "".join(cell.source for cell in notebook.cells if "exercise" in tags(cell))
        levels = [re.findall(rf"Exercise (\d+) \({x}\)", text) for x in ("easy", "medium", "hard")]
        if any(levels):
            cells = [f"[{titles[name]}]({name}.ipynb#exercises)", *map(", ".join, levels)]
            rows.append(site_links(f"| {' | '.join(cells)} |"))
    return "\n".join(rows)


def dressed(notebook: NotebookNode, tally: str) -> NotebookNode:
    """The notebook with its boxes drawn and its solutions folded. ``tally`` ends the summary."""

    def cells() -> Iterator[NotebookNode]:
        for folded, group in groupby(notebook.cells, lambda cell: "solution" in tags(cell)):
            if folded:
                yield new_markdown_cell(
                    '<details class="epibook-solution"><summary>Solution</summary>'
                )
            yield from group
            if folded:
                yield new_markdown_cell("</details>")

    for cell in notebook.cells:
        if "setup" in tags(cell):
            cell.metadata["mystnb"] = {"code_prompt_show": "Show the set-up cell"}
        if cell.cell_type == "markdown":
            cell.source = site_links(cell.source)
            if "summary" in tags(cell):
                cell.source += f"\n\n{tally}"
            for box in set(BOXES) & set(tags(cell)):
                cell.source = f":::::{{div}} epibook-box epibook-{box}\n\n{cell.source}\n:::::"
    notebook.cells, notebook.nbformat_minor = list(cells()), 5
    return notebook
