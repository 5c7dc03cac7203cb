"""Sliders and panels, as a user describes them."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from ..errors import ModelError, brief, finite


def text(value: Any, what: str) -> str:
    """Return ``value`` if it is text, or refuse it under the name ``what``."""
    if not isinstance(value, str):
        raise ModelError(f"{what} must be text in quotes, but it is {brief(value)}.")
    return value


def pair(value: Any, what: str, example: str) -> tuple[Any, Any]:
    """The two items of a tuple, list or array."""
    items = value.tolist() if isinstance(value, np.ndarray) else value
    if not isinstance(items, tuple | list) or len(items) != 2:
        raise ModelError(f"{what} must be a pair, such as {example}, but it is {brief(value)}.")
    return items[0], items[1]


def _interval(ends: Any, log: bool, what: str) -> tuple[float, float]:
    low, high = (finite(end, f"Each end of {what}") for end in pair(ends, what, "(0, 1)"))
    if not low < high:
        raise ModelError(f"The ends of {what} are {low:g} and {high:g}. Give low, then high.")
    finite(high - low, f"The length of {what}")
    if log and low <= 0:
        raise ModelError(
            f"The low end of {what} is {low:g}, which a log scale cannot reach. "
            "Start above zero, or leave out log=True."
        )
    return low, high


@dataclass(frozen=True)
class Slider:
    """The range of a parameter or an initial value. It starts at the model's own value.

    Args:
        low: The left end.
        high: The right end.
        log: Move by equal factors, for a range that spans decades.
        step: The distance between positions: 1 for whole numbers. By default there are about 200.
        unit: Shown after the value, such as "per day".
        label: What the name means, such as "fraction removed". It is shown beside the name.
    """

    low: float
    high: float
    log: bool = False
    step: float | None = None
    unit: str = ""
    label: str = ""

    def __post_init__(self) -> None:
        low, high = _interval((self.low, self.high), self.log, "a slider")
        step = None if self.step is None else finite(self.step, "A slider's step")
        if step is not None and self.log:
            raise ModelError(f"A log slider moves by factors, not by step={step:g}. Leave one out.")
        if step is not None and not 0 < step <= (high - low) * (1 + 1e-9):
            raise ModelError(
                f"A slider's step is {step:g}. Make it positive and at most {high - low:g}, "
                "the length of the slider."
            )
        text(self.unit, "A slider's unit")
        text(self.label, "A slider's label")
        vars(self).update(low=low, high=high, step=step, log=bool(self.log))


@dataclass(frozen=True)
class Panel:
    """One plot of an explorer: curves against time, unless ``against`` is given.

    Args:
        curves: A formula, a list of them, or a dictionary from labels to formulas. A plain
            number, such as ``"1"``, is drawn as a dashed reference line.
        log: Use a log scale on the vertical axis.
        label: The title of the vertical axis, such as "animals".
        range: Fix the vertical axis at ``(low, high)``. By default it follows the curves.
        against: What goes on the horizontal axis. A compartment, or a formula in compartments,
            makes a phase plane. A parameter that has a slider makes a graph of closed forms over
            that slider's range, with a dot at its present value: ``Panel("H", against="p")``.
        marks: Points to mark, as ``{"label": (x, y)}`` with two formulas or numbers.
        every: Draw dots at 0, T, 2T, ... (just after any pulse) in place of lines: a stroboscopic
            view. T is a number or a formula in constant parameters.
        t_start: Leave out the times before this one. By default it is the explorer's.
    """

    curves: str | Sequence[str] | Mapping[str, str]
    log: bool = False
    label: str = ""
    range: tuple[float, float] | None = None
    _: KW_ONLY
    against: str | None = None
    marks: Mapping[str, tuple[float | str, float | str]] | None = None
    every: float | str | None = None
    t_start: float | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.curves, str | Sequence | Mapping) or not self.curves:
            raise ModelError(
                "A panel needs a formula, a list of them or a dictionary from labels to formulas, "
                f"such as ['S', 'I'], but it has {brief(self.curves)}."
            )
        text(self.label, "A panel's label")
        if self.range is not None:
            vars(self).update(range=_interval(self.range, self.log, "a panel's range"))
