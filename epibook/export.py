"""Data on its way out: CSV text, and the numbers behind a Matplotlib figure."""

import csv
import io
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def csv_text(rows: Iterable[Iterable[Any]]) -> str:
    """Rows as CSV. Text that a spreadsheet would run as a formula gets a leading apostrophe."""

    def inert(cell: Any) -> Any:
        risky = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
        return f"'{cell}" if risky else cell

    out = io.StringIO()
    csv.writer(out, lineterminator="\n").writerows(map(inert, row) for row in rows)
    return out.getvalue()


def figure_csv(figure: "Figure") -> str:
    """The curves, points, bars and colour maps of a figure: one row for each plotted point."""
    rows: list[list[Any]] = [["panel", "series", "x_label", "y_label", "x", "y", "value"]]
    panels = [ax for ax in figure.axes if ax.get_label() != "<colorbar>"]
    for number, ax in enumerate(panels, 1):
        x_label = next(filter(None, (
            other.get_xlabel() for other in (ax, *ax.get_shared_x_axes().get_siblings(ax))
        )), "")  # fmt: skip
        for k, (artist, points) in enumerate(_series(ax), 1):
            label = str(artist.get_label()).lstrip("_")
            name = f"series {k}" if label.startswith(("child", "nolegend")) or not label else label
            for point in np.ma.filled(np.ma.asarray(points, dtype=float), np.nan).tolist():
                numbers = [float(f"{x:.10g}") for x in point]
                rows.append([number, name, x_label, ax.get_ylabel(), *numbers, ""][:7])
    return csv_text(rows)


def _series(ax: "Axes") -> Iterator[tuple[Any, Any]]:
    from matplotlib.collections import PathCollection, QuadMesh
    from matplotlib.contour import ContourSet

    for line in ax.lines:
        if line.get_transform() == ax.transData:  # not a guide drawn across the panel
            yield line, line.get_xydata()
    for bars in ax.containers:
        if hasattr(bars, "datavalues"):
            upright = getattr(bars, "orientation", None) == "vertical"
            yield bars, [
                (bar.get_center()[0], size) if upright else (size, bar.get_center()[1])
                for bar, size in zip(bars, bars.datavalues, strict=True)
            ]  # fmt: skip
    for shape in ax.collections:
        if isinstance(shape, QuadMesh):
            corners = np.asarray(shape.get_coordinates())
            centres = ((corners[:-1, :-1] + corners[1:, 1:]) / 2).reshape(-1, 2)
            yield (
                shape,
                np.ma.column_stack([centres, np.ma.ravel(np.ma.asarray(shape.get_array()))]),
            )
        elif isinstance(shape, PathCollection):
            yield shape, shape.get_offsets()
        elif isinstance(shape, ContourSet):
            for level, path in zip(shape.levels, shape.get_paths(), strict=False):
                yield shape, [(x, y, level) for x, y in np.asarray(path.vertices)]
