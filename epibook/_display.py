"""Tables, text and figures as they appear in a notebook, with a plain form for a terminal."""

import html
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real

import matplotlib.pyplot as plt
from IPython import get_ipython
from IPython.display import display
from matplotlib.figure import Figure

from .formula import latex
from .model import Model

SHOWN_DPI = 100  # pixels of the page for each inch of a figure
SAVED_DPI = 2 * SHOWN_DPI  # so that it is sharp on a dense screen


def markup(text: str) -> str:
    """Text as HTML. It stays text, except that ``$...$`` is mathematics."""
    return re.sub(r"\$([^$]+)\$", r'<span class="math">\\(\1\\)</span>', html.escape(text))


def in_notebook() -> bool:
    """Whether this is a Jupyter kernel, and not a script or a terminal."""
    return hasattr(get_ipython(), "kernel")


def picture(figure: Figure, alt: str) -> tuple[dict[str, bytes | str], dict[str, object]]:
    """A figure's display data and metadata: a sharp image with its description."""
    out = io.BytesIO()
    figure.savefig(out, format="png", dpi=SAVED_DPI)
    data: dict[str, bytes | str] = {"image/png": out.getvalue(), "text/plain": f"Figure: {alt}"}
    metadata: dict[str, object] = {
        "image/png": {"alt": alt, "width": round(SHOWN_DPI * figure.get_figwidth())}
    }
    return data, metadata


def show(figure: Figure, alt: str) -> None:
    """Show a figure in a notebook, described by ``alt`` for readers who cannot see it.

    In a script the figure stays open, for ``plt.show()`` or ``savefig``.
    """
    if in_notebook():
        data, metadata = picture(figure, alt)
        display(data, metadata=metadata, raw=True)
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
