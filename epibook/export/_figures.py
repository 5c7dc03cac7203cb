"""A Matplotlib figure as files: its picture, and the numbers that it shows."""

import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from string import ascii_lowercase
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ._curves import needed, pulse_sides
from ._text import csv_text

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.collections import QuadMesh
    from matplotlib.container import BarContainer
    from matplotlib.figure import Figure

    _Series = Artist | BarContainer

#: The first seven are those of format version 1, and keep their places.
COLUMNS = (
    *("panel", "series", "x_label", "y_label", "x", "y", "value"),
    *("letter", "case", "pulse", "point"),
)
DIGITS = 10  # more than any solver here is accurate to
_LETTERED = re.compile(r"\(([a-z])\)\s*")


def figure_pdf(figure: "Figure") -> bytes:
    """A figure as a PDF file with no date in it, so that the same figure gives the same bytes."""
    out = io.BytesIO()
    figure.savefig(out, format="pdf", metadata={"CreationDate": None})
    return out.getvalue()


def figure_csv(figure: "Figure") -> str:
    """The curves, points, bars and colour maps of a figure, with a row for each point.

    A long curve keeps the points that redraw it, and both sides of each pulse.
    """
    rows: list[Sequence[object]] = [COLUMNS]
    panels = [ax for ax in figure.axes if ax.get_label() != "<colorbar>"]
    for panel, ax in enumerate(panels, 1):
        labels = [_axis_label(ax, "x"), _axis_label(ax, "y")]
        letter = _letter(ax, panels)
        seen: Counter[str] = Counter()
        for place, (artist, points) in enumerate(_series(ax), 1):
            name = _name(artist, place)
            case = _case(artist, name, ax)
            seen[name] += 1
            if seen[name] > 1:
                name += f" ({seen[name]})"
            for count, (numbers, side) in enumerate(_points(artist, points, ax), 1):
                rows.append([panel, name, *labels, *numbers, letter, case, side, count])
    return csv_text(rows)


def _points(artist: "_Series", points: ArrayLike, ax: "Axes") -> Iterator[tuple[list[object], str]]:
    """The x, y and value of each point that is kept, and its side of a pulse."""
    from matplotlib.lines import Line2D

    table: np.ndarray = np.ma.asarray(points, dtype=float).filled(np.nan)
    sides = np.full(len(table), "", dtype=object)
    kept = np.ones(len(table), bool)
    if isinstance(artist, Line2D) and artist.get_linestyle() != "None":
        sides = pulse_sides(table[:, 0])
        # Markers and steps show every point, so only a plain line may be thinned.
        if artist.get_marker() == "None" and artist.get_drawstyle() == "default":
            ax.get_xlim()  # makes Matplotlib work out the limits of both axes
            kept = needed((ax.transScale + ax.transLimits).transform(table), sides != "")
    for point, side in zip(table[kept].tolist(), sides[kept], strict=True):
        numbers: list[object] = [float(f"{x:.{DIGITS}g}") for x in point]
        yield numbers + [""] * (3 - len(numbers)), side


def _axis_label(ax: "Axes", axis: str) -> str:
    """A panel's own label, or that of a panel that shares the axis, or that of the figure."""
    sharing = getattr(ax, f"get_shared_{axis}_axes")().get_siblings(ax)
    labels = [getattr(other, f"get_{axis}label")() for other in (ax, *sharing)]
    return next(filter(None, labels), getattr(ax.figure, f"get_sup{axis}label")())


def _title(ax: "Axes") -> str:
    return ax.get_title("left") or ax.get_title("center")


def _letter(ax: "Axes", panels: list["Axes"]) -> str:
    """The letter in a panel's title, or else that of its place. Twin axes are one panel."""
    places = list(dict.fromkeys(x.get_subplotspec() or x for x in panels))
    place = ax.get_subplotspec() or ax
    for other in panels:
        lettered = _LETTERED.match(_title(other))
        if lettered and (other.get_subplotspec() or other) == place:
            return lettered[1]
    return ascii_lowercase[places.index(place) % len(ascii_lowercase)]


def _case(artist: "_Series", name: str, ax: "Axes") -> str:
    """A curve's ``gid``, or the settings in its panel's title and its label, or else the title."""
    title = _LETTERED.sub("", _title(ax), count=1)
    settings = ", ".join(text for text in (title, name) if "=" in text)
    gid = artist.get_gid() if hasattr(artist, "get_gid") else None
    return gid or settings or title


def _name(artist: "_Series", place: int) -> str:
    label = str(artist.get_label()).lstrip("_")
    automatic = not label or label.startswith(("child", "nolegend", "container"))
    return f"series {place}" if automatic else label


def _series(ax: "Axes") -> Iterator[tuple["_Series", ArrayLike]]:
    """Each artist that shows data, with its points as rows (x, y) or (x, y, value)."""
    from matplotlib.collections import PathCollection, QuadMesh
    from matplotlib.container import BarContainer
    from matplotlib.contour import ContourSet

    for line in ax.lines:
        if line.get_transform() == ax.transData:  # not a guide drawn across the panel
            yield line, line.get_xydata()
    for bars in ax.containers:
        if isinstance(bars, BarContainer):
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


def _bar_points(bars: "BarContainer") -> list[tuple[float, float]]:
    points = []
    for bar, size in zip(bars, np.asarray(bars.datavalues), strict=True):
        x, y = bar.get_center()
        points.append((x, size) if bars.orientation == "vertical" else (size, y))
    return points


def _mesh_points(mesh: "QuadMesh") -> np.ndarray:
    corners = np.asarray(mesh.get_coordinates())
    centres = (corners[:-1, :-1] + corners[1:, 1:]) / 2
    values: np.ndarray = np.ma.asarray(mesh.get_array())
    return np.ma.column_stack([centres.reshape(-1, 2), values.ravel()])
