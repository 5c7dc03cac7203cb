"""An explorer's panels, checked against the model and turned into data for web/plot.js."""

from collections.abc import Collection, Sequence

from matplotlib.colors import to_hex, to_rgb

from .._plots import COLORS, colors
from ..errors import ModelError, brief, finite
from ..formula import Expr, evaluate, names_in
from ..model import in_unit
from ._arguments import Json, dictionary, pair, pretty, text, tree_of
from ._options import Panel
from ._problem import BrowserProblem

#: On a dark page each colour is mixed with white. These shares of it give a contrast of 4.5.
KEPT_ON_DARK = 0.78
KEPT_OF_BLACK = 0.15
#: A colour with no channel above this counts as black.
BLACK = 0.25


def describe_panels(
    problem: BrowserProblem, panels: Sequence[Panel], sliders: Collection[str], t_start: float
) -> list[Json]:
    """The panels as JSON. ``sliders`` names what has one, and ``t_start`` is the explorer's."""
    described = [_describe(problem, panel, sliders, t_start) for panel in panels]
    _paint([panel["curves"] + panel["guides"] for panel in described])
    return described


def _describe(
    problem: BrowserProblem, panel: Panel, sliders: Collection[str], t_start: float
) -> Json:
    system = problem.model.system
    formulas = _formulas(panel)
    trees = [system.parse(formula, "a curve") for _, formula in formulas]
    against = "t" if panel.against is None else panel.against
    horizontal = system.parse(against, "a panel's against")
    kind = _kind(problem, panel, horizontal, trees, sliders)
    curves = [
        {"label": label, "formula": formula.strip(), "style": _style(panel, tree)}
        for (label, formula), tree in zip(formulas, trees, strict=True)
    ]
    described = {
        "kind": kind,
        "log": bool(panel.log),
        "label": panel.label,
        "range": panel.range and list(panel.range),
        "against": horizontal if kind == "graph" else None,
        "xLabel": pretty(against),
        "tStart": _start(problem, t_start if panel.t_start is None else panel.t_start),
        "every": _every(problem, panel),
        "marks": _marks(problem, panel),
        "curves": curves,
        "guides": [],
        "output": problem.output(horizontal, *trees),
    }
    if kind == "cobweb":
        described |= _cobweb(problem, panel, curves, trees)
    return described


def _formulas(panel: Panel) -> list[tuple[str, str]]:
    """Labels and formulas. A formula that is given no label is its own."""
    given = [panel.curves] if isinstance(panel.curves, str) else panel.curves
    if isinstance(given, Sequence):
        return [(pretty(text(formula, "Each formula in a panel")), formula) for formula in given]
    return list(dictionary(given, "a panel", "{'total': 'S + I'}").items())


def _kind(
    problem: BrowserProblem,
    panel: Panel,
    horizontal: Expr,
    trees: list[Expr],
    sliders: Collection[str],
) -> str:
    system = problem.model.system
    if panel.cobweb:
        return "cobweb"
    if horizontal == "t":
        return "time"
    if system.depends_on(horizontal):
        return "phase"
    if horizontal not in sliders:
        raise ModelError(
            f"Cannot plot against {brief(panel.against)}: it is constant and has no slider. "
            "Give it a slider, or plot against a compartment."
        )
    if system.depends_on(*trees) or panel.every is not None:
        raise ModelError(
            f"A panel against the parameter {horizontal} draws formulas in constant parameters, "
            f"but {brief(panel.curves)} needs a run. Leave out against=, or use a closed form."
        )
    return "graph"


def _style(panel: Panel, tree: Expr) -> str:
    if not names_in(tree):
        return "level"
    return "line" if panel.every is None else "dots"


def _start(problem: BrowserProblem, given: float) -> float:
    start = finite(in_unit(given, problem.model.time_unit), "t_start")
    if not 0 <= start < problem.t_end:
        raise ModelError(
            f"t_start is {start:g}. Choose a time from 0 up to the end, {problem.t_end:g}."
        )
    start = max(start, problem.t0)
    problem.draw_from(start)
    return start


def _every(problem: BrowserProblem, panel: Panel) -> int | None:
    if panel.every is None:
        return None
    model = problem.model
    period = tree_of(model, panel.every, "A panel's every")
    if model.system.depends_on(period) or evaluate(period, model.constants) <= 0:
        raise ModelError(
            f"A panel's every is {brief(panel.every)}, but it is a period. "
            "Use a positive number or a formula in constant parameters."
        )
    return problem.stop_every(period)


def _marks(problem: BrowserProblem, panel: Panel) -> list[Json]:
    marks = []
    for label, point in dictionary(panel.marks, "marks", "{'rest': ('1/R0', 0)}").items():
        where = f"The mark {brief(label)}"
        place = [tree_of(problem.model, x, where) for x in pair(point, where, "('1/R0', 0)")]
        marks.append({"label": label, "output": problem.output(*place)})
    return marks


def _cobweb(problem: BrowserProblem, panel: Panel, curves: list[Json], trees: list[Expr]) -> Json:
    """What a cobweb changes in a panel. Guides are drawn across the whole horizontal axis."""
    system = problem.model.system
    if len(trees) != 1 or not system.depends_on(*trees):
        raise ModelError(
            f"A cobweb follows one quantity of the run, but it has {brief(panel.curves)}. "
            "Give one compartment, such as 'S'."
        )
    (curve,) = curves
    (quantity,) = trees
    guides = [{"label": "diagonal", "formula": "", "style": "level", "output": None}]
    if isinstance(panel.cobweb, str):
        image = system.parse(panel.cobweb, "a cobweb's map")
        if quantity not in system.states or system.depends_on(image) - {quantity}:
            raise ModelError(
                f"The map {brief(panel.cobweb)} must be a formula in the panel's one compartment "
                f"and constant parameters, but the panel has {brief(panel.curves)}. "
                "Use cobweb=True to draw the staircase alone."
            )
        guide: Json = {"label": "map", "formula": panel.cobweb, "style": "line"}
        guide["output"] = problem.output(image)
        guide["state"] = system.states.index(str(quantity))
        guides.append(guide)
    return {
        "xLabel": f"{curve['label']}(n)",
        "curves": [curve | {"label": f"{curve['label']}(n + 1)", "style": "stairs"}],
        "guides": guides,
    }


def _paint(panels: Sequence[Sequence[Json]]) -> None:
    """Colour compartments as figures do, and give any other formula one colour in all panels."""
    keyed = []
    for curves in panels:
        taken: set[str] = set()
        for curve in curves:
            formula = curve.pop("formula")
            capital = formula.upper()  # i is like I, unless they share a panel
            is_compartment = capital in COLORS and capital not in taken
            taken.add(capital)
            keyed.append((curve, capital if is_compartment else f"({formula})"))
    keys = list(dict.fromkeys(key for curve, key in keyed if curve["style"] != "level"))
    palette = dict(zip(keys, colors(keys), strict=True))
    for curve, key in keyed:
        curve["color"] = palette.get(key, COLORS["D"])
        curve["colorOnDark"] = _lightened(curve["color"])


def _lightened(color: str) -> str:
    red, green, blue = to_rgb(color)
    kept = KEPT_OF_BLACK if max(red, green, blue) < BLACK else KEPT_ON_DARK
    white = 1 - kept
    return to_hex((white + kept * red, white + kept * green, white + kept * blue))
