"""An explorer's random runs: their two sliders, and the process as the browser is sent it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from .._checks import listed
from ..errors import ModelError
from ..formula import JAVASCRIPT, Program, Table
from ..model import Model
from ..random_runs import Process, _constants
from ..random_runs._enclosure import variables_source
from ._arguments import Json, dictionary, pair
from ._javascript import _EXTREMES, _declared, _number, _stored, table_data
from ._options import Slider, Sliders
from ._problem import BrowserProblem

SEEDS = Slider(1, 200, step=1, label="picks the random runs")  # one for each pixel
_LIMITS = {name: x for name, x in vars(_constants).items() if isinstance(x, float | int)}


class Chance(NamedTuple):
    """A model with two more parameters, for the size and the seed, and sliders for them too.

    As parameters, they get their places in links, presets and saved files like any other.
    """

    model: Model
    sliders: Sliders
    allowed: list[str]
    names: tuple[str, str]


def with_chance(
    model: Model,
    sliders: Sliders | None,
    allowed: str | Sequence[str],
    size: Slider | Sequence[float],
) -> Chance:
    if not isinstance(size, Slider):
        low, high = pair(size, "size", "(100, 1_000_000)")
        size = Slider(low, high, log=True, label="of the population")
    if size.low <= 0:
        raise ModelError(f"The slider for size starts at {size.low:g}. Start it above zero.")
    middle = float(f"{math.sqrt(size.low) * math.sqrt(size.high):.1g}")
    names = (_unused("size", model), _unused("seed", model))
    start = (min(max(middle, size.low), size.high), SEEDS.low)
    given = dictionary(sliders, "sliders", "{'p': (0, 1)}")
    extended = model.extend(params=dict(zip(names, start, strict=True)))
    ranges = given | dict(zip(names, (size, SEEDS), strict=True))
    conditions = [*listed(allowed or ()), *(f"{name} > 0" for name in names)]
    return Chance(extended, ranges, conditions, names)


def _unused(name: str, model: Model) -> str:
    while name in model.system.names:
        name += "_"
    return name


def describe_random(problem: BrowserProblem, chance: Chance, inputs: Sequence[str]) -> Json:
    """The data for web/random/. ``inputs`` names the values that the reader may change."""
    model = chance.model
    process = Process(model)
    # A slider makes a number of a formula, after which rates and flows may no longer agree.
    model.replace(**{name: model.constants[name] for name in inputs if name in model.constants})
    programs = {"rates": process.rates, "bounds": process.bounds, "pulses": process.pulses}
    constants = list(dict.fromkeys([*chance.names, *model.constants]))
    lines = [
        *(f"const c{k} = constants[{k}];" for k in range(len(constants))),
        "return {",
        *(
            f"{name}: {_function(program, model.compartments, constants, process.tables)},"
            for name, program in programs.items()
        ),
        "};",
    ]
    flows, changes = (
        [{"source": x.source, "target": x.target, "pulse": x.pulse, "name": x.name} for x in group]
        for group in (process.flows, process.changes)
    )
    return {
        "states": list(model.compartments),
        "flows": flows,
        "changes": changes,
        "triggers": process.triggers,
        "infected": process.infected,
        "tables": [table_data(table) for table in process.tables],
        "constants": problem.output(*constants),
        "limits": _LIMITS,
        "program": "\n".join(lines),
    }


def _function(
    program: Program, states: Sequence[str], constants: Sequence[str], tables: list[Table]
) -> str:
    """One of the programs as JavaScript, which holds no user's text. c0 is the size."""
    reads = variables_source(states, "c0")
    reads |= {name: f"c{k}" for k, name in enumerate(constants)}
    table = {"table": lambda table, t: f"tables[{tables.index(table)}].at({t})"}
    steps, results = program.source(reads, {**JAVASCRIPT, **_EXTREMES, **table}, _number)
    return f"(early, late, low, high, out) => {{ {_declared(steps)}{_stored(results)}}}"
