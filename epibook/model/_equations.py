"""A model as LaTeX."""

from typing import TYPE_CHECKING

from ..formula import Jump, latex
from ._features import ANNOTATIONS, CONDITIONS, EQUATIONS, SCHEDULED_PULSES, TABLES, Consumer
from ._pulse import Pulse

LATEX = Consumer("LaTeX", EQUATIONS | ANNOTATIONS | SCHEDULED_PULSES | CONDITIONS | TABLES)

if TYPE_CHECKING:
    from ._model import Model


MOST_TIMES_SHOWN = 6  # of one pulse, in the equations


def equations(model: "Model") -> str:
    LATEX.accept(model)
    system = model.system
    rates = zip(system.states, system.rates, strict=True)
    rows = [rf"{{{latex(name)}}}' &= {latex(rate)}" for name, rate in rates]
    jumps = [tree for jump in system.jumps for tree in jump.values.values()]
    conditions = [jump.when for jump in system.jumps if jump.when is not None]
    for name, tree in system.needed([*system.rates, *jumps, *conditions]).items():
        rows.append(f"{latex(name)} &= {latex(tree)}")
    for pulse, jump in zip(model.pulses, system.jumps, strict=True):
        when = _timing_latex(pulse, jump)
        for name, tree in jump.values.items():
            rows.append(rf"{latex(name)} &\mapsto {latex(tree)} \qquad {when}")
    return "\\begin{aligned}\n" + " \\\\[3pt]\n".join(rows) + "\n\\end{aligned}"


def _timing_latex(pulse: Pulse, jump: Jump) -> str:
    if jump.when is None:
        return _schedule_latex(pulse, jump)
    if jump.triggered:
        return rf"\text{{when }} {latex(jump.when)}"
    return rf"{_schedule_latex(pulse, jump)} \text{{, if }} {latex(jump.when)}"


def _schedule_latex(pulse: Pulse, jump: Jump) -> str:
    times = [latex(time) for time in jump.at]
    if len(times) > MOST_TIMES_SHOWN:
        times = [*times[:3], r"\ldots", times[-1]]
    at = r"\text{at } t = " + r",\ ".join(times)
    if jump.every is None:
        return at
    every = rf"\text{{every }} {latex(jump.every)}"
    return every if pulse.at is None else rf"{at} \text{{, repeated }} {every}"
