"""Tables, text and figures as they appear in a notebook, with a plain form for a terminal."""

import html
import io
import re
import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real

import matplotlib.pyplot as plt
from IPython import get_ipython
from IPython.display import display
from matplotlib.figure import Figure

from ._typesetting import mathml
from .formula import latex
from .model import Model

SHOWN_DPI = 100  # pixels of the page for each inch of a figure
SAVED_DPI = 2 * SHOWN_DPI  # so that it is sharp on a dense screen
#: Where a PNG file keeps its width and its height, in four bytes each.
PNG_WIDTH = slice(16, 20)
PNG_HEIGHT = slice(20, 24)


def markup(text: str) -> str:
    """Text as HTML. It stays text, except that ``$...$`` is mathematics."""
    return re.sub(r"\$([^$]+)\$", r'<span class="math">\\(\1\\)</span>', html.escape(text))


def typeset(marked: str) -> str:
    """HTML from `markup`, with its formulas set as MathML, for a page that has no MathJax."""
    formula = r'<span class="math">\\\(([^<]*)\\\)</span>'
    return re.sub(formula, lambda found: mathml(html.unescape(found[1])), marked)


def in_notebook() -> bool:
    """Whether this is a Jupyter kernel, and not a script or a terminal."""
    return hasattr(get_ipython(), "kernel")


def print_anywhere(text: str) -> None:
    """Print in any encoding: output that is redirected on Windows has no tick and no Greek."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    try:
        text.encode(encoding)
    except UnicodeEncodeError:
        text = text.replace("✓", "[yes]").replace("✗", "[no]")
        text = text.encode(encoding, "backslashreplace").decode(encoding)
    print(text)


def picture(figure: Figure) -> bytes:
    """A figure as a sharp PNG image."""
    out = io.BytesIO()
    figure.savefig(out, format="png", dpi=SAVED_DPI)
    return out.getvalue()


def image_html(png: bytes, alt: str, address: str) -> str:
    """An image's element. It states the size, so that the page does not shift as it loads."""
    size = f'width="{int.from_bytes(png[PNG_WIDTH])}" height="{int.from_bytes(png[PNG_HEIGHT])}"'
    return f'<img src="{address}" alt="{html.escape(alt)}" {size}>'


def show(figure: Figure, alt: str) -> None:
    """Show a figure in a notebook, described by ``alt`` for readers who cannot see it.

    In a script the figure stays open, for ``plt.show()`` or ``savefig``.
    """
    if in_notebook():
        show_picture(figure, alt, picture(figure))


def show_picture(figure: Figure, alt: str, png: bytes) -> None:
    """Show a figure's `picture` in its place."""
    metadata = {"image/png": {"alt": alt, "width": round(SHOWN_DPI * figure.get_figwidth())}}
    display({"image/png": png, "text/plain": f"Figure: {alt}"}, metadata=metadata, raw=True)
    plt.close(figure)


@dataclass(frozen=True, repr=False)
class Table:
    """Rows of text under a header."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]

    def __repr__(self) -> str:
        return "\n".join(" | ".join(row) for row in (self.header, *self.rows))

    def _repr_html_(self) -> str:
        head = _html_row(self.header, "th")
        body = "".join(_html_row(row, "td") for row in self.rows)
        return (
            '<div class="epibook-table" tabindex="0">'
            f"<table><thead>{head}</thead><tbody>{body}</tbody></table></div>"
        )


def _html_row(cells: Sequence[str], tag: str) -> str:
    return "<tr>" + "".join(f"<{tag}>{markup(cell)}</{tag}>" for cell in cells) + "</tr>"


def table(header: Sequence[str], rows: Iterable[Iterable[object]], digits: int = 6) -> Table:
    """A table to end a cell with. Numbers get ``digits`` digits, and ``$...$`` is mathematics."""

    def text(cell: object) -> str:
        rounded = isinstance(cell, Real | complex) and not isinstance(cell, int)
        return f"{cell:.{digits}g}" if rounded else str(cell)

    return Table(list(header), [[text(cell) for cell in row] for row in rows])


def parameter_table(model: Model, meanings: Mapping[str, str], chosen: Iterable[str] = ()) -> Table:
    """The parameters and initial values named in ``meanings``, marked as printed or chosen."""
    ours = {model.lookup(name) for name in chosen}

    def row(name: str, meaning: str) -> list[object]:
        numbers = {**model.constants, **model.start}
        value = numbers[name] if name in numbers else f"${latex(model.system.derived[name])}$"
        symbol = latex(name) + ("(0)" if name in model.start else "")
        return [f"${symbol}$", meaning, value, "chosen" if name in ours else "printed"]

    rows = [row(model.lookup(name), meaning) for name, meaning in meanings.items()]
    return table(["symbol", "meaning", "value", "source"], rows)
