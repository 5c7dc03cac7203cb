"""Flow diagrams whose arrows are checked against the model's rates."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
import sympy
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch, FancyBboxPatch

from . import symbolic
from ._display import show
from ._plots import colors, subplots
from .errors import ModelError
from .formula import latex
from .model import Model
from .model._flows import Flow, term

End: TypeAlias = str | tuple[float, float]
Arrow: TypeAlias = tuple[End, End, str] | tuple[End, End, str, float]

# Lengths are in the units of `places`, unless they say otherwise.
HALF_SIDE = 0.3  # of a box
CORNER = 0.08  # the radius of a box's corners
LABEL_GAP = 0.08  # between an arrow and its label
BORDER = 0.45  # around the outermost centres: half a box, and room for a label
WIDEST = 6.2  # inches: the book's width, less the figure's padding
LARGEST_UNIT = 0.95  # inches, so that a small diagram is not blown up to the full width
REACH = 1.1  # from a box's centre to the far end of an arrow that comes from or goes outside
BEND = 0.35  # of an arrow that would otherwise lie on another, or cross a box
PADDING = 0.1  # inches, above and below together


class _Flow(NamedTuple):
    """An arrow, with its optional bend filled in."""

    source: End
    target: End
    formula: str
    bend: float = 0.0


def flow_diagram(
    model: Model,
    places: Mapping[str, tuple[float, float]],
    flows: Sequence[Arrow] | None = None,
    pulses: Sequence[Arrow] | None = None,
) -> None:
    """Draw compartments as boxes and flows as arrows. Arrows that miss a rate are refused.

    Args:
        model: The model. The flows into and out of each box must add up to its rate.
        places: The centre of each box. Leave about 2 between neighbours.
        flows: Arrows ``(from, to, formula)``. An end is a compartment, or a point outside the
            population. A fourth entry bends the arrow: 0.3 to its right, -0.3 to its left.
            By default, they are the model's own ``flows``.
        pulses: Dashed arrows for the amounts that pulses move, checked against the jumps.
            By default, they are the pulses' own ``moves``.
    """
    steady = [_Flow(*arrow) for arrow in flows or ()]
    sudden = [_Flow(*arrow) for arrow in pulses or ()]
    if flows is None:
        steady = _laid_out(model, model.flows, places, sudden)
    if pulses is None:
        moves = [move for pulse in model.pulses for move in pulse.moves]
        amounts = [(source, target, f"{term(p)}*{source}") for source, target, p in moves]
        sudden = _laid_out(model, amounts, places, steady)
    rates = symbolic.rates(model)
    jumps = [symbolic.jump(model, k) for k in range(len(model.pulses))]
    for name in places:
        _check_sum(model, name, steady, rates[name])
        _check_sum(model, name, sudden, sum(jump[name] - symbolic.symbol(name) for jump in jumps))

    points: dict[End, np.ndarray] = {}
    for flow in (*steady, *sudden):
        for end in (flow.source, flow.target):
            points[end] = np.array(places[end] if isinstance(end, str) else end, dtype=float)
    laid_out = (steady if flows is None else []) + (sudden if pulses is None else [])
    crests = [_crest(points[x.source], points[x.target], x.bend) for x in laid_out]
    figure, ax = _canvas(np.array([*points.values(), *crests]))
    boxes = _draw_boxes(ax, places)
    words = []
    for group, dashed in ((steady, False), (sudden, True)):
        for flow in group:
            label = latex(model.system.parse(flow.formula))
            _draw_arrow(ax, flow, label, points, boxes, dashed)
            words.append(_in_words(flow) + (" at each pulse" if dashed else ""))
    show(figure, f"Flow diagram: {'; '.join(words)}.")


def _laid_out(
    model: Model,
    flows: Sequence[Flow],
    places: Mapping[str, tuple[float, float]],
    drawn: Sequence[_Flow],
) -> list[_Flow]:
    """Arrows for flows, clear of those ``drawn``. A compartment with no place counts as outside."""
    terms: dict[tuple[str | None, ...], list[str]] = {}
    for *ends, amount in flows:
        names = [None if end is None else model.lookup(str(end)) for end in ends]
        key = tuple(name if name in places else None for name in names)
        terms.setdefault(key, []).append(str(amount))
    labels = {ends: " + ".join(map(term, x)) if len(x) > 1 else x[0] for ends, x in terms.items()}
    arrows = list(drawn)
    for (source, target), label in labels.items():
        if source and target:
            arrows.append(_Flow(source, target, label, _bend(source, target, places, arrows)))
    for (source, target), label in labels.items():
        if source and not target:
            arrows.append(_Flow(source, _free_point(source, places, arrows, -90), label))
        elif target and not source:
            arrows.append(_Flow(_free_point(target, places, arrows, 180), target, label))
    return arrows[len(drawn) :]


def _bend(
    source: str, target: str, places: Mapping[str, tuple[float, float]], arrows: Sequence[_Flow]
) -> float:
    """No bend if the straight way is free, and else one that arches upwards."""
    way = np.linspace(places[source], places[target])
    others = [place for name, place in places.items() if name not in (source, target)]
    crosses = any(np.abs(way - place).max(axis=1).min() < HALF_SIDE for place in others)
    taken = sum({arrow.source, arrow.target} == {source, target} for arrow in arrows)
    upwards = -1 if places[target][0] > places[source][0] else 1
    return upwards * BEND * (crosses + taken)


def _crest(tail: np.ndarray, head: np.ndarray, bend: float) -> np.ndarray:
    """The middle of a bent arrow."""
    across, up = head - tail
    return (tail + head + bend * np.array([up, -across])) / 2


def _free_point(
    name: str, places: Mapping[str, tuple[float, float]], arrows: Sequence[_Flow], wanted: float
) -> tuple[float, float]:
    """A point outside a box, clear of its arrows, and as near as may be to the ``wanted`` angle."""

    def point(end: End) -> complex:
        return complex(*(places[end] if isinstance(end, str) else end))

    taken = []
    for source, target, _, bend in arrows:
        if name == source:
            taken.append((point(target) - point(name)) * complex(1, -2 * bend))
        if name == target:
            taken.append((point(source) - point(name)) * complex(1, 2 * bend))
    taken += [point(x) - point(name) for x in places if 0 < abs(point(x) - point(name)) < 2 * REACH]

    def clearance(direction: complex) -> int:
        """In steps of 45 degrees, of which two are enough."""
        angles = [abs(np.angle(other / direction, deg=True)) for other in taken]
        return round(min([90, *angles]) / 45)

    turns = np.array([0, 90, -90, 180, 45, -45, 135, -135])
    best = point(name) + REACH * max(np.exp(1j * np.radians(wanted + turns)), key=clearance)
    return best.real, best.imag


def _check_sum(model: Model, name: str, flows: Sequence[_Flow], change: sympy.Expr) -> None:
    """Refuse arrows that, in less out, are not a compartment's ``change``."""
    gains = [symbolic.expression(model, x.formula) for x in flows if x.target == name]
    losses = [symbolic.expression(model, x.formula) for x in flows if x.source == name]
    net = sum(gains) - sum(losses)
    if not symbolic.same(net, change):
        advice = (
            "" if flows else " Give the arrows here, or the model flows= and its pulses moves=."
        )
        raise ModelError(f"The arrows at {name} add up to {net}, not to {change}.{advice}")


def _canvas(points: np.ndarray) -> tuple[Figure, Axes]:
    """Bare axes that just hold the points."""
    left, bottom = points.min(axis=0) - BORDER
    right, top = points.max(axis=0) + BORDER
    unit = min(WIDEST / (right - left), LARGEST_UNIT)
    figure, ax = subplots(height=unit * (top - bottom) + PADDING)
    ax.set(xlim=(left, right), ylim=(bottom, top), aspect="equal")
    ax.axis("off")
    return figure, ax


def _draw_boxes(ax: Axes, places: Mapping[str, tuple[float, float]]) -> dict[End, FancyBboxPatch]:
    boxes: dict[End, FancyBboxPatch] = {}
    half = HALF_SIDE - CORNER
    for (name, (x, y)), color in zip(places.items(), colors(list(places)), strict=True):
        style = f"round,pad={CORNER}"
        boxes[name] = FancyBboxPatch((x - half, y - half), 2 * half, 2 * half, style, color=color)
        ax.add_patch(boxes[name])
        ax.text(
            x, y, name, color="white", size=17, weight="bold", ha="center", va="center_baseline"
        )
    return boxes


def _draw_arrow(
    ax: Axes,
    flow: _Flow,
    label: str,
    points: Mapping[End, np.ndarray],
    boxes: Mapping[End, FancyBboxPatch],
    dashed: bool,
) -> None:
    tail = points[flow.source]
    head = points[flow.target]
    arrow = FancyArrowPatch(
        tuple(tail),
        tuple(head),
        patchA=boxes.get(flow.source),
        patchB=boxes.get(flow.target),
        arrowstyle="-|>",
        connectionstyle=f"arc3,rad={flow.bend}",
        mutation_scale=15,
        color="#333333",
        linewidth=1.3,
        linestyle=(0, (3, 2)) if dashed else "-",
    )
    ax.add_patch(arrow)

    length = np.hypot(*(head - tail))
    along = (head - tail) / length
    right = np.array([along[1], -along[0]])
    if flow.source in boxes:
        tail = tail + HALF_SIDE * along
    if flow.target in boxes:
        head = head - HALF_SIDE * along
    middle = (tail + head + flow.bend * length * right) / 2
    # The label goes outside a bend. Otherwise it goes above, or to the right of an upright arrow.
    side = np.sign(flow.bend) or np.sign(right[1] + right[0] / 100)
    outward = side * right
    x, y = middle + LABEL_GAP * outward
    ax.text(
        x,
        y,
        f"${label}$".replace(r"\frac", r"\dfrac"),
        size=12.5,
        ha={-1: "right", 0: "center", 1: "left"}[round(outward[0])],
        va={-1: "top", 0: "center", 1: "bottom"}[round(outward[1])],
    )


def _in_words(flow: _Flow) -> str:
    words = flow.formula
    if isinstance(flow.source, str):
        words += f" from {flow.source}"
    if isinstance(flow.target, str):
        words += f" to {flow.target}"
    return words
