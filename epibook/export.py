"""Data on its way out: CSV text, and the numbers behind a Matplotlib figure."""

import csv
import io
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

COLUMNS = ("panel", "series", "x_label", "y_label", "x", "y", "value")
DIGITS = 10  # more than any solver here is accurate to


def csv_text(rows: Iterable[Iterable[Any]]) -> str:
    """Rows as CSV. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    for row in rows:
        writer.writerow(map(_inert, row))
    return out.getvalue()


def _inert(cell: Any) -> Any:
    risky = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if risky else cell


def figure_csv(figure: "Figure") -> str:
    """The curves, points, bars and colour maps of a figure: one row for each plotted point."""
    rows: list[Iterable[Any]] = [COLUMNS]
    panels = [ax for ax in figure.axes if ax.get_label() != "<colorbar>"]
    for panel, ax in enumerate(panels, 1):
        labels = [_x_label(ax), ax.get_ylabel()]
        for place, (artist, points) in enumerate(_series(ax), 1):
            name = _name(artist, place)
            unmasked: np.ndarray = np.ma.asarray(points, dtype=float).filled(np.nan)
            for point in unmasked.tolist():
                numbers = [float(f"{x:.{DIGITS}g}") for x in point]
                no_value = [""] if len(numbers) == 2 else []
                rows.append([panel, name, *labels, *numbers, *no_value])
    return csv_text(rows)


def _x_label(ax: "Axes") -> str:
    """A panel's own label, or that of a panel with which it shares the axis."""
    for other in (ax, *ax.get_shared_x_axes().get_siblings(ax)):
        if other.get_xlabel():
            return other.get_xlabel()
    return ""


def _name(artist: Any, place: int) -> str:
    label = str(artist.get_label()).lstrip("_")
    automatic = not label or label.startswith(("child", "nolegend"))
    return f"series {place}" if automatic else label


def _series(ax: "Axes") -> Iterator[tuple[Any, Any]]:
    """Each artist that shows data, with its points as rows (x, y) or (x, y, value)."""
    from matplotlib.collections import PathCollection, QuadMesh
    from matplotlib.contour import ContourSet

    for line in ax.lines:
        if line.get_transform() == ax.transData:  # not a guide drawn across the panel
            yield line, line.get_xydata()
    for bars in ax.containers:
        if hasattr(bars, "datavalues"):
            yield bars, _bar_points(bars)
    for shape in ax.collections:
        if isinstance(shape, QuadMesh):
            yield shape, _mesh_points(shape)
        elif isinstance(shape, PathCollection):
            yield shape, shape.get_offsets()
        elif isinstance(shape, ContourSet):
            # Filled contours have one path fewer than levels.
            for level, path in zip(shape.levels, shape.get_paths(), strict=False):
                yield shape, [(x, y, level) for x, y in np.asarray(path.vertices)]


def _bar_points(bars: Any) -> list[tuple[float, float]]:
    points = []
    for bar, size in zip(bars, bars.datavalues, strict=True):
        x, y = bar.get_center()
        points.append((x, size) if bars.orientation == "vertical" else (size, y))
    return points


def _mesh_points(mesh: Any) -> np.ndarray:
    corners = np.asarray(mesh.get_coordinates())
    centres = (corners[:-1, :-1] + corners[1:, 1:]) / 2
    values = np.ma.asarray(mesh.get_array())
    return np.ma.column_stack([centres.reshape(-1, 2), values.ravel()])
