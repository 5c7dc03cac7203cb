"""Sliders, panels and read-outs, as a user describes them."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass

from ..errors import ModelError, brief, finite, suggest
from ._arguments import pair, text

#: The ways in which a read-out can sum up a run, and those that look at a span of times.
SPANS = ("max", "min", "always", "ever")
OVER = ("end", "start", *SPANS, "limit")
#: A step may equal the slider's length, give or take the rounding of ``high - low``.
LENGTH_ROUNDING = 1e-9

Curves = str | Sequence[str] | Mapping[str, str]
Marks = Mapping[str, tuple[float | str, float | str]]


def _interval(ends: tuple[float, float], log: bool, what: str) -> tuple[float, float]:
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
        if step is not None and not 0 < step <= (high - low) * (1 + LENGTH_ROUNDING):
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
        cobweb: With ``every``, draw each value against the one before it, as a staircase with
            the diagonal. In place of True, a formula in the panel's compartment also draws that
            closed form of the map: ``Panel("x", every="T", cobweb="x*exp(-k*T) + dose")``.
    """

    curves: Curves
    log: bool = False
    label: str = ""
    range: tuple[float, float] | None = None
    _: KW_ONLY
    against: str | None = None
    marks: Marks | None = None
    every: float | str | None = None
    t_start: float | None = None
    cobweb: bool | str = False

    def __post_init__(self) -> None:
        if not isinstance(self.curves, str | Sequence | Mapping) or not self.curves:
            raise ModelError(
                "A panel needs a formula, a list of them or a dictionary from labels to formulas, "
                f"such as ['S', 'I'], but it has {brief(self.curves)}."
            )
        text(self.label, "A panel's label")
        if not isinstance(self.cobweb, bool | str):
            raise ModelError(f"cobweb is {brief(self.cobweb)}. Give True, or the map's formula.")
        if self.cobweb and (self.every is None or self.against is not None):
            raise ModelError(
                "A cobweb draws each value against the one a period before it. "
                "Give that period as every=, and leave out against=."
            )
        if self.range is not None:
            vars(self).update(range=_interval(self.range, self.log, "a panel's range"))


@dataclass(frozen=True)
class Readout:
    """A number or a condition that sums up a run.

    Args:
        formula: A formula such as ``"100*S"``, or a condition such as ``"I < 0.1"``.
        over: Which times count. ``"end"`` and ``"start"`` read one. ``"max"`` and ``"min"`` give
            a number's extremes. ``"always"`` and ``"ever"`` ask whether a condition holds at
            every computed point, on both sides of each pulse, or at any. ``"limit"`` reads the
            end, and says that a finite run shows a limit only roughly.
        since: With max, min, always or ever, leave out the times before this one. It is a number
            or a formula in constant parameters.
    """

    formula: str
    over: str = "end"
    since: float | str | None = None

    def __post_init__(self) -> None:
        text(self.formula, "A read-out's formula")
        if text(self.over, "A read-out's over") not in OVER:
            raise ModelError(
                f"A read-out cannot be over={brief(self.over)}. {suggest(self.over, OVER)}"
            )
        if self.since is not None and self.over not in SPANS:
            raise ModelError(
                f"over={self.over!r} reads one time, so since={brief(self.since)} has no effect. "
                f"Leave it out, or use one of: {', '.join(SPANS)}."
            )


Sliders = Mapping[str, Slider | tuple[float, float]]
Presets = Mapping[str, Mapping[str, float]]
Readouts = str | Readout | Sequence[str | Readout] | Mapping[str, str | Readout]
Theorems = Mapping[str, Mapping[str, Readouts]]
