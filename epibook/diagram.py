"""Flow diagrams whose arrows are checked against the model's rates."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np
from matplotlib.patches import FancyArrowPatch, FancyBboxPatch

from . import symbolic
from .display import show
from .errors import ModelError
from .latex import latex
from .model import Model
from .plots import colors, subplots

End: TypeAlias = str | tuple[float, float]
Arrow: TypeAlias = tuple[End, End, str] | tuple[End, End, str, float]
_HALF = 0.3  # half the side of a box


def flow_diagram(
    model: Model,
    places: Mapping[str, tuple[float, float]],
    flows: Sequence[Arrow],
    pulses: Sequence[Arrow] = (),
) -> None:
    """Draw compartments as boxes and flows as arrows. Arrows that miss a rate are refused.

    Args:
        model: The model. The flows into and out of each box must add up to its rate.
        places: The centre of each box. Leave about 2 between neighbours.
        flows: Arrows ``(from, to, formula)``. An end is a compartment, or a point outside the
            population. A fourth entry bends the arrow: 0.3 to its right, -0.3 to its left.
        pulses: Dashed arrows for the amounts that pulses move, checked against the jumps.
    """
    jumps = [symbolic.jump(model, k) for k in range(len(model.pulses))]
    for name in places:
        moved = sum(jump[name] - symbolic.symbol(name) for jump in jumps)
        for arrows, change in ((flows, symbolic.rates(model)[name]), (pulses, moved)):
            net = sum(
                ((to == name) - (source == name)) * symbolic.expression(model, formula)
                for source, to, formula, *_ in arrows
            )
            if not symbolic.same(net, change):
                raise ModelError(f"The arrows at {name} add up to {net}, not to {change}.")

    def point(end: End) -> np.ndarray:
        return np.array(places[end] if isinstance(end, str) else end, dtype=float)

    points = np.array([point(end) for arrow in (*flows, *pulses) for end in arrow[:2]])
    low, high = points.min(axis=0) - 0.45, points.max(axis=0) + 0.45
    figure, ax = subplots(height=min(6.2 / (high - low)[0], 0.95) * (high - low)[1] + 0.1)
    ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    ax.axis("off")
    boxes: dict[End, FancyBboxPatch] = {}
    for (name, (x, y)), color in zip(places.items(), colors(list(places)), strict=True):
        corner, side = (x - _HALF + 0.08, y - _HALF + 0.08), 2 * _HALF - 0.16
        boxes[name] = FancyBboxPatch(corner, side, side, "round,pad=0.08", color=color)
        ax.add_patch(boxes[name])
        ax.text(
            x, y, name, color="white", size=17, weight="bold", ha="center", va="center_baseline"
        )
    words = []
    for k, (source, to, formula, *rest) in enumerate((*flows, *pulses)):
        a, b, bend, sudden = point(source), point(to), rest[0] if rest else 0.0, k >= len(flows)
        ax.add_patch(FancyArrowPatch(
            tuple(a), tuple(b), patchA=boxes.get(source), patchB=boxes.get(to), arrowstyle="-|>",
            connectionstyle=f"arc3,rad={bend}", mutation_scale=15, color="#333333", lw=1.3,
            linestyle=(0, (3, 2)) if sudden else "-",
        ))  # fmt: skip
        along = (b - a) / np.hypot(*(b - a))
        right = np.array([along[1], -along[0]])
        middle = (a + b + _HALF * along * ((source in boxes) - (to in boxes))) / 2
        outward = right * (np.sign(bend) or np.sign(right[1] + right[0] / 100))
        x, y = middle + right * bend * np.hypot(*(b - a)) / 2 + 0.08 * outward
        ax.text(
            x, y, f"${latex(model.system.parse(formula))}$".replace(r"\frac", r"\dfrac"), size=12.5,
            ha=("right", "center", "left")[1 + round(outward[0])],
            va=("top", "center", "bottom")[1 + round(outward[1])],
        )  # fmt: skip
        ends = [f"{word} {end}" for word, end in (("from", source), ("to", to)) if end in boxes]
        words.append(" ".join([formula, *ends]) + (" at each pulse" if sudden else ""))
    show(figure, f"Flow diagram: {'; '.join(words)}.")
