"""A model lowered to programs, once, for all three solvers.

Here alone a pulse's ``when`` becomes a guard or a trigger. `simulate` binds the programs to numbers
(`Dynamics`), the sweep compiles them to vector instructions, and the explorer prints them as
JavaScript. What ``every`` and ``at`` mean is in `_schedule`.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..formula import Expr, Jump, Program, System
from ..formula import _calculus as calculus
from ..model import Model
from ._event_location import Locator
from ._guards import pulse_condition

#: A fit solves one model again and again. What follows from its formulas is kept for this many.
REMEMBERED = 32

#: A function of the time and the state, which is a list: plain floats are quicker than NumPy's.
Rates = Callable[[float, list[float]], ArrayLike]


class Event(NamedTuple):
    """A pulse, but for its schedule."""

    #: Every compartment's value after it.
    jump: Program
    #: The condition of a scheduled pulse, which fires only if this holds.
    guard: Program | None = None
    #: The condition of a pulse with no schedule, which fires when this turns true.
    trigger: Program | None = None
    #: See `compared`.
    compared: tuple[int, ...] = ()


class Problem(NamedTuple):
    """It holds no parameter's value, so models that differ only in those have equal problems."""

    states: tuple[str, ...]
    rates: Program
    events: tuple[Event, ...]

    @property
    def triggers(self) -> dict[int, Program]:
        """By their places in ``model.pulses``."""
        return {k: event.trigger for k, event in enumerate(self.events) if event.trigger}

    @property
    def absolute_terms(self) -> Program:
        """The rates with every term counted as positive: the scale of their rounding error."""
        return calculus.absolute_terms(self.rates)


@lru_cache(maxsize=REMEMBERED)
def lower(system: System) -> Problem:
    events = tuple(_event(system, jump) for jump in system.jumps)
    return Problem(system.states, system.program(system.rates), events)


def _event(system: System, jump: Jump) -> Event:
    after = system.program(system.after(jump))
    when = pulse_condition(system, jump)
    if when is None:
        return Event(after)
    if jump.triggered:
        return Event(after, trigger=system.program([when]), compared=compared(system, when))
    return Event(after, guard=system.program([when]))


def compared(system: System, condition: Expr) -> tuple[int, ...]:
    """The places of the compartments that a condition reads, or none if its level moves in time."""
    needs = set() if system.level_moves(condition) else system.depends_on(condition)
    return tuple(k for k, name in enumerate(system.states) if name in needs)


@dataclass(frozen=True)
class Dynamics:
    """A `Problem` with its numbers: ``y' = rates(t, y)``, and ``y = jumps[k](t, y)`` at a pulse."""

    names: Sequence[str]
    rates: Rates
    jumps: Sequence[Rates] = ()
    absolute_terms: Rates | None = None
    #: The derivatives of the rates, for the stiff methods.
    jacobian: Callable[[float, np.ndarray], np.ndarray] | None = None
    #: The switching functions of the rates that read a compartment, if there are any.
    switches: Locator | None = None
    #: By their pulses' places in ``model.pulses``.
    triggers: Mapping[int, Locator] = field(default_factory=dict)
    guards: Mapping[int, Locator] = field(default_factory=dict)

    @classmethod
    def of(cls, model: Model, also: Sequence[Expr] = ()) -> "Dynamics":
        """A model's. Switches in ``also`` count as those of its rates do."""
        system = model.system
        problem = lower(system)
        events = dict(enumerate(problem.events))
        switches = system.state_switches([*system.rates, *also])
        jacobian = cache(lambda: system.jacobian(system.rates, model.constants))  # seldom needed

        def bound(program: Program) -> Rates:
            return program.function(problem.states, model.constants)

        return cls(
            names=problem.states,
            rates=bound(problem.rates),
            jumps=[bound(event.jump) for event in problem.events],
            absolute_terms=bound(problem.absolute_terms),
            jacobian=lambda t, y: jacobian()(t, y),
            switches=Locator(model, system.program(switches)) if switches else None,
            triggers={
                k: Locator(model, x.trigger, x.compared) for k, x in events.items() if x.trigger
            },
            guards={k: Locator(model, x.guard) for k, x in events.items() if x.guard},
        )
