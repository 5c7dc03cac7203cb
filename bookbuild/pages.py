"""From an executed notebook to a page.

Notebooks hold plain Markdown, so that they read well in JupyterLab. Cell tags say what the site
should box or fold, and this module adds the markup.
"""

import re
from collections.abc import Iterator, Mapping
from itertools import groupby

from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell

from .notebooks import tags

BOXES = ("summary", "try", "exercise", "findings")
#: The HTML around each run of cells that have one of these tags.
WRAPPERS = {
    "solution": ('<details class="epibook-solution"><summary>Solution</summary>', "</details>"),
    "gallery": ('<div class="epibook-gallery">', "</div>"),
}
#: Where `make pdf` puts a link to the printed book.
PDF_MARK = "<!-- pdf -->"
LINK = re.compile(r"\[([^\[\]]+)\]\(([\w-]+)\.(ipynb|md)(#[\w.-]+)?\)")
MATH = re.compile(r'(\(?)(<span class="math[\w ]*">[^<]*</span>)([,.:;?)]*)')


def site_links(markdown: str) -> str:
    """Point links at built pages. Sphinx knows nothing of entries' anchors, so use plain HTML."""
    return LINK.sub(lambda m: f'<a href="{m[2]}.html{m[4] or ""}">{m[1]}</a>', markdown)


def unbroken(body: str) -> str:
    """Tie punctuation to inline mathematics, or a line could begin with a comma."""
    return MATH.sub(
        lambda m: f'<span class="epibook-unbroken">{m[0]}</span>' if m[1] or m[3] else m[0], body
    )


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


def _wrapper(cell: NotebookNode) -> tuple[str, str] | None:
    return next((wrapper for tag, wrapper in WRAPPERS.items() if tag in tags(cell)), None)


def dressed(notebook: NotebookNode, tally: str, index: str) -> NotebookNode:
    """The notebook with its boxes drawn and its solutions folded.

    ``tally`` ends the summary, and ``index`` the page.
    """

    def cells() -> Iterator[NotebookNode]:
        for wrapper, group in groupby(notebook.cells, _wrapper):
            if wrapper:
                yield new_markdown_cell(wrapper[0])
            yield from group
            if wrapper:
                yield new_markdown_cell(wrapper[1])
        if index:
            yield new_markdown_cell(index)

    for cell in notebook.cells:
        if "setup" in tags(cell):
            cell.metadata["mystnb"] = {"code_prompt_show": "Show the set-up cell"}
        if cell.cell_type == "markdown":
            cell.source = site_links(cell.source)
            if "findings" in tags(cell):
                cell.source += f"\n\n{PDF_MARK}"
            if "summary" in tags(cell):
                cell.source += f"\n\n{tally}"
            for box in set(BOXES) & set(tags(cell)):
                cell.source = f":::::{{div}} epibook-box epibook-{box}\n\n{cell.source}\n:::::"
    notebook.cells = list(cells())
    notebook.nbformat_minor = 5
    return notebook
