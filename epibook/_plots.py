"""The house style of figures, and curves against time."""

import itertools
from collections.abc import Mapping
from typing import Any

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes

#: One colour per compartment, from Okabe and Ito's colour-blind-safe palette.
COLORS = {
    "S": "#0072B2",
    "I": "#D55E00",
    "R": "#009E73",
    "E": "#E69F00",
    "A": "#CC79A7",
    "V": "#56B4E9",
    "D": "#777777",
    "N": "#222222",
}
WIDTH = 6.4  # inches: at this width the text is still legible on a phone
ROW_HEIGHT = 1.8  # inches for each row of panels
LABELS_HEIGHT = 1.6  # inches more, for titles, ticks and labels

STYLE: dict[Any, Any] = {
    "figure.figsize": (WIDTH, LABELS_HEIGHT + ROW_HEIGHT),
    "figure.constrained_layout.use": True,
    "figure.facecolor": "white",
    "font.size": 11.5,
    "axes.titlesize": 11.5,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.use_mathtext": True,
    "axes.prop_cycle": mpl.rcsetup.cycler(color=list(COLORS.values())),
    "grid.color": "#e8e8e8",
    "lines.linewidth": 1.7,
    "legend.fontsize": 10.5,
    "legend.edgecolor": "none",
    "legend.framealpha": 0.85,
    "pdf.fonttype": 42,
}


def use_style() -> None:
    """Make the house style Matplotlib's default for this session."""
    mpl.rcParams.update(STYLE)


def colors(names: list[str]) -> list[str]:
    """A colour for each name: its compartment's own, or else one that no other name uses."""
    own: list[str | None] = []
    for name in names:
        color = COLORS.get(name.upper())
        own.append(None if color in own else color)
    unused = [color for color in COLORS.values() if color not in own]
    spare = itertools.cycle(unused or COLORS.values())
    return [color or next(spare) for color in own]


def subplots(rows: int = 1, columns: int = 1, height: float | None = None, **options: Any) -> Any:
    """``plt.subplots`` at the book's width. ``height`` is that of the whole figure, in inches."""
    height = height or LABELS_HEIGHT + ROW_HEIGHT * rows
    with mpl.rc_context(STYLE):
        made = plt.subplots(rows, columns, figsize=(WIDTH, height), **options)
        interactive = mpl.is_interactive()
    # A notebook turns this on at its first figure. If that were undone, it would show no other.
    mpl.interactive(interactive)
    return made


def draw_curves(
    t: np.ndarray,
    curves: Mapping[str, np.ndarray],
    time_unit: str | None,
    ax: Axes | None,
    log: bool,
    title: str | None,
    ylabel: str | None,
    line: Mapping[str, object],
) -> Axes:
    """The drawing behind `Run.plot`."""
    axes: Axes = ax or subplots()[1]
    line = mpl.cbook.normalize_kwargs(dict(line), mpl.lines.Line2D)
    for (name, values), color in zip(curves.items(), colors(list(curves)), strict=True):
        axes.plot(t, values, **{"color": color, "label": name, **line})
    if log:
        axes.set_yscale("log", nonpositive="mask")
    axes.margins(x=0)
    if any(label.get_visible() for label in axes.get_xticklabels()):  # not an inner shared axis
        axes.set_xlabel(f"time ({time_unit})" if time_unit else "time")
    if ylabel or not axes.get_ylabel():
        axes.set_ylabel(ylabel or ", ".join(curves))
    if title:
        axes.set_title(title.replace("$", r"\$"))
    _, labels = axes.get_legend_handles_labels()
    if len(labels) > 1:
        with mpl.rc_context({} if ax else STYLE):
            axes.legend(ncols=2 if len(curves) > 3 else 1)
    return axes


def draw_runs(
    axes: Axes, t: np.ndarray, runs: Mapping[str, np.ndarray], bands: Mapping[str, np.ndarray]
) -> None:
    """The thin lines and the shading of `RandomRuns.plot`, under the curves of the same names."""
    for (name, rows), color in zip(runs.items(), colors(list(runs)), strict=True):
        if name in bands:
            axes.fill_between(t, *bands[name], color=color, alpha=0.15, linewidth=0)
        for k, row in enumerate(rows):
            axes.plot(t, row, color=color, lw=0.6, alpha=0.7, zorder=1.5, label=f"_{name}, run {k}")
