"""The arguments of `explore`, checked against the model and turned into data for the browser."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

from matplotlib.colors import to_hex, to_rgb

from ..errors import ModelError, brief, finite
from ..formula import COMPARISONS, CONDITIONS, GREEK, Expr, Node, evaluate, names_in
from ..model import Model
from ..plots import COLORS, colors
from ..schedule import check_run
from .options import Panel, Slider, pair, text
from .problem import Problem

_LETTERS = {name: letter for letter, name in GREEK.items()}
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


def describe(
    model: Model,
    t_end: float,
    *,
    sliders: Any = None,
    panels: Sequence[Panel] = (),
    presets: Any = None,
    readouts: Any = None,
    t_start: float = 0,
    title: str = "",
) -> dict[str, Any]:
    """Everything that the browser needs, as JSON."""
    if (t_end := check_run(model, t_end)) == 0:
        raise ModelError("The end time t_end is 0, so there is nothing to draw. Make it positive.")
    ranges = {
        name: x if isinstance(x, Slider) else Slider(*pair(x, f"The slider for {name}", "(0, 1)"))
        for name, x in _by_name(model, sliders, "sliders", "{'p': (0, 1)}").items()
    }
    settings = {
        label: {
            name: finite(x, f"{name} in the preset {brief(label)}")
            for name, x in _by_name(model, given, f"The preset {brief(label)}", "{'p': 1}").items()
        }
        for label, given in _dictionary(presets, "presets", "{'Figure 3': {'p': 0.6}}").items()
    }
    names = list(dict.fromkeys([*ranges, *(name for x in settings.values() for name in x)]))
    start = {name: _start(model, name, names) for name in names}
    places = {"the model": start} | {f"the preset {brief(k)}": x for k, x in settings.items()}
    for where, values in places.items():
        for name, slider in ranges.items():
            if name in values and not slider.low <= values[name] <= slider.high:
                raise ModelError(
                    f"{name} is {values[name]:g} in {where}, outside its slider's range of "
                    f"{slider.low:g} to {slider.high:g}. Widen the range or change the value."
                )

    problem = Problem(model, t_end)
    drawn = [_panel(model, panel, ranges, t_start, t_end, problem) for panel in panels]
    _paint([panel["curves"] for panel in drawn])
    shown = [_readout(model, *item, problem) for item in _labelled(readouts or {}, "readouts")]
    return {
        "title": text(title, "The title"),
        "tEnd": t_end,
        "timeUnit": str(model.time_unit or ""),
        "inputs": [
            {
                "name": name,
                "symbol": _pretty(name) + ("(0)" if name in model.start else ""),
                "start": start[name],
                "slider": asdict(ranges[name]) if name in ranges else None,
            }
            for name in names
        ],
        "presets": [
            {"label": label, "values": list((start | values).values())}
            for label, values in settings.items()
        ],
        "panels": drawn,
        "readouts": shown,
        "problem": problem.to_json(names),
    }


def _dictionary(given: Any, what: str, example: str) -> Mapping[str, Any]:
    if given is not None and not isinstance(given, Mapping):
        raise ModelError(f"{what} must be a dictionary such as {example}: got {brief(given)}.")
    return {text(key, f"Each key of {what}"): x for key, x in (given or {}).items()}


def _by_name(model: Model, given: Any, what: str, example: str) -> dict[str, Any]:
    return {model.lookup(key): x for key, x in _dictionary(given, what, example).items()}


def _labelled(formulas: Any, what: str) -> list[tuple[str, str]]:
    """Labels and formulas. A formula that is given no label is its own."""
    if isinstance(formulas, Sequence):
        listed = [formulas] if isinstance(formulas, str) else formulas
        return [(_pretty(text(x, f"Each formula in {what}")), x) for x in listed]
    return list(_dictionary(formulas, what, "{'total': 'S + I'}").items())


def _pretty(formula: str) -> str:
    """A formula with Greek letters and subscripts: ``beta1*S`` becomes ``β₁·S``."""

    def name(match: re.Match[str]) -> str:
        return _LETTERS.get(match[1], match[1]) + (match[2] or "").translate(_SUBSCRIPTS)

    spelled = re.sub(r"\b([^\W\d_]+)(?:_?([0-9]+))?\b", name, formula.strip())
    return spelled.replace("**", "^").replace("*", "·")


def _start(model: Model, name: str, adjustable: Sequence[str]) -> float:
    """The starting value of something that the reader may change."""
    system = model.system
    if name in model.params and name in system.varying:
        raise ModelError(
            f"{name} = {brief(model.params[name])} changes during a run, so it cannot be set. "
            "Choose one of the constant parameters in its formula."
        )
    tree = (dict(zip(system.states, system.initial, strict=True)) | {**system.derived}).get(name, 0)
    if clash := sorted(
        {x for part in (tree, *system.needed([tree]).values()) for x in names_in(part)}
        & {*adjustable}
    ):
        raise ModelError(
            f"{name} is computed from {clash[0]}, so sliders and presets cannot set both. "
            f"Leave one out, or give {name} a number with model.replace."
        )
    return {**model.constants, **model.start}[name]


def _tree(model: Model, value: Any, where: str) -> Expr:
    return model.system.parse(value, where) if isinstance(value, str) else finite(value, where)


def _panel(
    model: Model,
    panel: Panel,
    sliders: Mapping[str, Slider],
    t_start: float,
    t_end: float,
    problem: Problem,
) -> dict[str, Any]:
    system = model.system
    curves = _labelled(panel.curves, "a panel")
    trees = [system.parse(formula, "a curve") for _, formula in curves]
    against = "t" if panel.against is None else panel.against
    x = system.parse(against, "a panel's against")
    kind = "time" if x == "t" else "phase" if system.depends_on(x) else "graph"
    if kind == "graph" and x not in sliders:
        raise ModelError(
            f"Cannot plot against {brief(against)}: it is constant and has no slider. "
            "Give it a slider, or plot against a compartment."
        )
    if kind == "graph" and (system.depends_on(*trees) or panel.every is not None):
        raise ModelError(
            f"A panel against the parameter {x} draws formulas in constant parameters, but "
            f"{brief(panel.curves)} needs a run. Leave out against=, or use a closed form."
        )
    start = finite(t_start if panel.t_start is None else panel.t_start, "t_start")
    if not 0 <= start < t_end:
        raise ModelError(f"t_start is {start:g}. Choose a time from 0 up to the end, {t_end:g}.")
    problem.draw_from(start)
    every = None if panel.every is None else _tree(model, panel.every, "A panel's every")
    if every is not None and (system.depends_on(every) or evaluate(every, model.constants) <= 0):
        raise ModelError(
            f"A panel's every is {brief(panel.every)}, but it is a period. "
            "Use a positive number or a formula in constant parameters."
        )
    style = "line" if every is None else "dots"
    marks = []
    for label, point in _dictionary(panel.marks, "marks", "{'rest': ('1/R0', 0)}").items():
        where = f"The mark {brief(label)}"
        place = (_tree(model, value, where) for value in pair(point, where, "('1/R0', 0)"))
        marks.append({"label": label, "output": problem.output(*place)})
    return {
        "kind": kind,
        "log": bool(panel.log),
        "label": panel.label,
        "range": panel.range and list(panel.range),
        "against": x if kind == "graph" else None,
        "xLabel": _pretty(against),
        "tStart": start,
        "every": None if every is None else problem.stop_every(every),
        "marks": marks,
        "curves": [
            {"label": label, "formula": formula.strip(), "style": style if names_in(x) else "level"}
            for (label, formula), x in zip(curves, trees, strict=True)
        ],
        "output": problem.output(x, *trees),
    }


def _paint(panels: Sequence[Sequence[dict[str, Any]]]) -> None:
    """Colour compartments as figures do, and give any other formula one colour in all panels."""
    keys = []
    for curves in panels:
        taken: set[str] = set()
        for curve in curves:
            formula = curve.pop("formula")
            own = formula.upper() in COLORS.keys() - taken  # i is like I, unless they share a panel
            taken.add(formula.upper())
            keys.append((curve, formula.upper() if own else f"({formula})"))
    names = list(dict.fromkeys(key for curve, key in keys if curve["style"] != "level"))
    palette = dict(zip(names, colors(names), strict=True))
    for curve, key in keys:
        red, green, blue = rgb = to_rgb(color := palette.get(key, COLORS["D"]))
        kept = 0.15 if max(rgb) < 0.25 else 0.78
        light = (1 - kept * (1 - red), 1 - kept * (1 - green), 1 - kept * (1 - blue))
        curve.update(color=color, colorOnDark=to_hex(light))


def _readout(model: Model, label: str, formula: str, problem: Problem) -> dict[str, Any]:
    system = model.system
    tree = system.parse(formula, f"the read-out {brief(label)}")

    def compared(part: Expr) -> list[Expr]:
        """The values that a condition compares; none if the tree is not a condition."""
        while isinstance(part, str) and part in system.derived:
            part = system.derived[part]
        if not isinstance(part, Node) or part.op not in CONDITIONS:
            return []
        return (
            [*part.args] if part.op in COMPARISONS else [x for a in part.args for x in compared(a)]
        )

    return {
        "label": label,
        "condition": bool(sides := compared(tree)),
        "needsRun": bool(system.depends_on(tree)),
        "output": problem.output(tree, *sides),
    }
