"""A model as a jump process: what may happen, and programs that say at what rates."""

from typing import NamedTuple

from ..errors import ModelError
from ..formula import Expr, Program
from ..formula._calculus import absolute_terms
from ..formula._tree import node
from ..model import CONDITIONS, EQUATIONS, SCHEDULED_PULSES, TABLES, Consumer, Model, Value
from ..model._flows import FLOW_EXAMPLE, in_words
from ..simulation import pulse_condition
from ..simulation._tolerances import ROUNDOFF
from ._enclosure import enclosure

# Not Model.signed: a compartment here is a count.
_ANNOTATIONS = frozenset({"Model.infected", "Model.season", "Model.time_unit"})
RANDOM = Consumer("A random run", EQUATIONS | _ANNOTATIONS | SCHEDULED_PULSES | CONDITIONS | TABLES)


class Change(NamedTuple):
    """A flow, a move or a plain jump. Its ends are places among the compartments.

    The place after the last compartment is outside. A plain jump has one compartment at both ends.
    """

    source: int
    target: int
    amount: Expr
    #: What a message calls it.
    name: str
    #: The place in ``model.pulses`` of the pulse that makes it, or -1 for a flow.
    pulse: int = -1


class Process:
    """All that a kernel needs of a model's formulas. It holds none of the model's numbers.

    Attributes:
        flows: The events.
        changes: What the pulses do.
        triggers: The places of the pulses that have no schedule.
        infected: The places of the infected compartments.
        rates: The program for each flow's rate, and then for each trigger's condition.
        bounds: The `enclosure` of those, over a range of times and states.
        pulses: The program for the amount of each change, and then for each pulse's guard.
        tables: Those that the programs read.
    """

    def __init__(self, model: Model) -> None:
        RANDOM.accept(model)
        if not model.flows:
            raise ModelError(
                "A random run needs to know who goes where, and the net rates do not say: births "
                "at 3*x with deaths at 2*x are not births at x. List each event as (from, to, "
                f"rate), with None for outside, as in model.extend(flows={FLOW_EXAMPLE})."
            )
        self._model = model
        system = model.system
        self.flows = [self._change(*flow, in_words(flow)) for flow in model.flows]
        self.changes = [x for index in range(len(model.pulses)) for x in self._changes_of(index)]
        self.triggers = [index for index, jump in enumerate(system.jumps) if jump.triggered]
        self.infected = [system.states.index(name) for name in system.infected]

        rates = [flow.amount for flow in self.flows]
        system.refuse_instants(rates)
        conditions = [None if x.triggered else pulse_condition(system, x) for x in system.jumps]
        guards = [1.0 if condition is None else condition for condition in conditions]
        amounts = [change.amount for change in self.changes]
        watched = system.program([*rates, *system.triggers])
        self.rates = _without_noise(watched, len(rates))
        self.bounds = enclosure(watched, ("t", *system.states))
        self.pulses = system.program([*amounts, *guards])
        self.tables = list(dict.fromkeys([*self.rates.tables, *self.pulses.tables]))

    def _change(
        self, source: str | None, target: str | None, amount: Value, name: str, pulse: int = -1
    ) -> Change:
        model = self._model
        places = (*model.compartments, None)
        ends = [places.index(end and model.lookup(end)) for end in (source, target)]
        tree = model.system.parse(amount) if isinstance(amount, str) else amount
        return Change(ends[0], ends[1], tree, name, pulse)

    def _changes_of(self, index: int) -> list[Change]:
        pulse = self._model.pulses[index]
        moves = [self._change(*move, in_words(move, "move"), index) for move in pulse.moves]
        return moves + [self._change(x, x, new, x, index) for x, new in pulse.plain_jump.items()]


def _without_noise(program: Program, rates: int) -> Program:
    """A program in which a rate is zero if only rounding makes it negative, as 1 - S - I may be."""
    gross = absolute_terms(program)
    steps = dict(program.steps) | dict(gross.steps)
    results = list(program.results)
    for k, (rate, scale) in enumerate(zip(results[:rates], gross.results, strict=False)):
        if scale != node("abs", rate):
            name = f"#rate {k}"
            steps[name] = rate
            is_noise = node(">", name, node("*", -ROUNDOFF, scale))
            results[k] = node("if", is_noise, node("max", name, 0.0), name)
    return Program(tuple(steps.items()), tuple(results))
