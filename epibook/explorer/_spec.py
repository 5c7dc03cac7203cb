"""The arguments of `explore`, checked against the model and turned into data for the browser."""

import json
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import asdict

from ..errors import ModelError, brief, finite
from ..formula import names_in
from ..model import Model, check_model
from ..simulation import check_end, check_start
from ._addresses import checked_id
from ._allowed import describe_allowed
from ._arguments import Json, T, dictionary, pair, text
from ._options import Panel, Presets, Readouts, Slider, Sliders, Theorems
from ._panels import describe_panels
from ._problem import BrowserProblem
from ._random import describe_random, with_chance
from ._readouts import describe_readouts, describe_theorems
from ._statements import (
    Explorable,
    checked_statements,
    describe_statements,
    read_statements,
    settable,
)
from ._symbols import symbol


def describe(
    model: Model,
    t_end: float,
    *,
    t0: float = 0,
    sliders: Sliders | None = None,
    size: Slider | tuple[float, float] | None = None,
    allowed: str | Sequence[str] = (),
    symbols: Mapping[str, str] | None = None,
    panels: Sequence[Panel] = (),
    presets: Presets | None = None,
    readouts: Readouts | None = None,
    hypotheses: Readouts | None = None,
    conclusion: Readouts | None = None,
    theorems: Theorems | None = None,
    statements: Mapping[str, Explorable] | None = None,
    t_start: float = 0,
    title: str = "",
    id: str | None = None,
) -> Json:
    """Everything that the browser needs, as JSON."""
    check_model(model)
    t_end = check_end(t_end, model.time_unit)
    t0 = check_start(t0, t_end, model.time_unit)
    if t_end == t0:
        raise ModelError(
            f"The end time t_end is {t_end:g}, so there is nothing to draw. Make it later than "
            "the start."
        )
    chance = None if size is None else with_chance(model, sliders, allowed, size)
    if chance:
        model = chance.model
        sliders = chance.sliders
        allowed = chance.allowed
    ranges = _sliders(model, sliders)
    settings = _presets(model, presets)
    in_presets = [name for values in settings.values() for name in values]
    names = list(dict.fromkeys([*ranges, *in_presets]))
    start = {name: _start(model, name, names) for name in names}
    _check_ranges(ranges, start, "the model")
    for label, values in settings.items():
        _check_ranges(ranges, values, f"the preset {brief(label)}")

    statements = checked_statements(statements)
    written = _symbols(model, symbols, {name for x in statements.values() for name in x.let})
    extended, blocks = read_statements(model, statements, written)
    problem = BrowserProblem(extended, t_end, t0)
    spec: Json = {
        "title": text(title, "The title"),
        "tEnd": t_end,
        "timeUnit": str(model.time_unit or ""),
        "inputs": [
            {
                "name": name,
                "symbol": symbol(name, written) + (f"({t0:g})" if name in model.start else ""),
                "start": start[name],
                "slider": asdict(ranges[name]) if name in ranges else None,
            }
            for name in names
        ],
        "presets": [
            {"label": label, "values": list((start | values).values())}
            for label, values in settings.items()
        ],
        "allowed": describe_allowed(problem, allowed, written),
        "panels": describe_panels(problem, panels, ranges, t_start),
        "readouts": describe_readouts(problem, readouts or None, "readouts"),
        "theorems": [
            *describe_statements(problem, blocks),
            *describe_theorems(problem, hypotheses, conclusion, theorems),
        ],
    }
    spec["random"] = chance and describe_random(problem, chance, names)
    spec["problem"] = problem.to_json(settable(extended, names) if blocks else names)
    for state in spec["problem"]["states"]:  # the solver uses these names only in its messages
        state["name"] = written.get(state["name"], state["name"])
    spec["id"] = _default_id(spec) if id is None else checked_id(id)
    return spec


def _by_name(model: Model, given: Mapping[str, T] | None, what: str, example: str) -> dict[str, T]:
    return {model.lookup(key): value for key, value in dictionary(given, what, example).items()}


def _symbols(model: Model, given: Mapping[str, str] | None, defined: set[str]) -> dict[str, str]:
    """The symbols of the model's names, and of those that are ``defined`` by statements."""
    typed = dictionary(given, "symbols", "{'y': 'I_max'}")
    symbols = {key if key in defined else model.lookup(key): x for key, x in typed.items()}
    return {name: text(value, f"The symbol of {name}") for name, value in symbols.items()}


def _sliders(model: Model, given: Sliders | None) -> dict[str, Slider]:
    sliders = {}
    for name, ends in _by_name(model, given, "sliders", "{'p': (0, 1)}").items():
        if isinstance(ends, Slider):
            sliders[name] = ends
        else:
            sliders[name] = Slider(*pair(ends, f"The slider for {name}", "(0, 1)"))
    return sliders


def _presets(model: Model, given: Presets | None) -> dict[str, dict[str, float]]:
    presets = {}
    for label, setting in dictionary(given, "presets", "{'Figure 3': {'p': 0.6}}").items():
        values = _by_name(model, setting, f"The preset {brief(label)}", "{'p': 1}")
        presets[label] = {
            name: finite(value, f"{name} in the preset {brief(label)}")
            for name, value in values.items()
        }
    return presets


def _start(model: Model, name: str, adjustable: Sequence[str]) -> float:
    """The starting value of something that the reader may change."""
    system = model.system
    if name in model.params and name in system.varying:
        raise ModelError(
            f"{name} = {brief(model.params[name])} changes during a run, so it cannot be set. "
            "Choose one of the constant parameters in its formula."
        )
    formulas = dict(zip(system.states, system.initial, strict=True)) | dict(system.derived)
    tree = formulas.get(name, 0.0)
    sources = names_in(tree).union(*map(names_in, system.needed([tree]).values()))
    clashes = sorted(sources.intersection(adjustable))
    if clashes:
        raise ModelError(
            f"{name} is computed from {clashes[0]}, so sliders and presets cannot set both. "
            f"Leave one out, or give {name} a number with model.replace."
        )
    return {**model.constants, **model.start}[name]


def _check_ranges(sliders: Mapping[str, Slider], values: Mapping[str, float], where: str) -> None:
    for name, slider in sliders.items():
        if name in values and not slider.low <= values[name] <= slider.high:
            raise ModelError(
                f"{name} is {values[name]:g} in {where}, outside its slider's range of "
                f"{slider.low:g} to {slider.high:g}. Widen the range or change the value."
            )


def _default_id(spec: Json) -> str:
    """A checksum of an explorer's words. Numbers are left out, so links outlive a changed value."""
    names = [item["name"] for item in spec["inputs"]]
    labels = [curve["label"] for panel in spec["panels"] for curve in panel["curves"]]
    words = json.dumps([spec["title"], names, labels])
    return f"{zlib.crc32(words.encode()):08x}"
