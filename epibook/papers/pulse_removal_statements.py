"""What the theorems about pulse removal share: standing assumptions, ranges and conclusions.

The chapter and its appendix derive each theorem from one of the `epibook.Statement` objects here.
"""

import math
from functools import partial

from ..ledger.searches import AtStart, Range, Tends
from ..ledger.searches._ranges import Drawn
from ..ledger.statements import Statement
from ..model import Model, Pulse
from .pulse_removal import CROWDED, EXAMPLE_1, FRACTION, GROWING, STANDING

#: The names in an explorer's read-outs, as the chapter writes them.
SYMBOLS = {"p1": "p₁*", "p2": "p₂*"}
#: The size at which a healthy, crowded herd levels off.
CAPACITY = "(b - d)/(r*d)"

#: T stays 1, which only fixes the unit of time.
_RATES: dict[str, Drawn] = {
    "beta": (0.03, 10),
    "b": (0.01, 3),
    "alpha": Range(0.01, 3, zero=True),
    "p": (0, 1),
}
_HERDS = _RATES | {
    "d": Range(0.01, 3, zero=True),
    "S": Range(0.1, 100, zero=True),
    "I": Range(0.1, 100, zero=True),
}
_CROWDS = _HERDS | {"r": Range(1e-4, 0.1, zero=True)}

_STANDING = {"the standing assumptions": STANDING}
_INFECTED = {"an infected herd": [AtStart("S >= 0"), AtStart("I > 0")]}
#: Sections 2 and 3 say so in words: births exceed deaths, and the death rate rises with N.
CROWDING = {"a herd that grows until it is crowded": [GROWING, "d > 0", "r > 0"]}

#: The endemic cycle: the solution of (8) from g, at the time u since the last pulse.
_CYCLE = {"cycle": "g*exp(k*u)/(1 + (beta - alpha)/k*g*(exp(k*u) - 1))"}

#: Theorem 1's conclusions. Each bound shows that a solution which starts close stays close.
FRACTION_FADES = [Tends("i", to=0), {"stability": "0 <= i <= E*i_0"}]
FRACTION_CYCLES = [
    "0 < g < 1",
    Tends("i", to="cycle"),
    {"stability": "abs(i - cycle) <= abs(1/i_0 - 1/g)"},
]


def grows(name: str) -> Tends:
    """A number of animals tends to infinity."""
    return Tends(name, to=math.inf)


def clocked(model: Model) -> Model:
    """The model with u, the time since the last pulse, in which a cycle can be written."""
    reset = Pulse({"u": "0"}, every="T")
    return model.extend(rates={"u": "1"}, initial={"u": 0}, pulses=[*model.pulses, reset])


_statement = partial(
    Statement,
    t_end=8,
    t_most=2048,
    symbols={"p1": "p_1^*", "p2": "p_2^*", "cycle": "i^*", "H": "H(p)"},
    cases=256,
)

#: Theorem 1: the infected fraction, from anywhere in the paper's feasibility set.
FRACTIONS = _statement(
    clocked(FRACTION),
    given=[_STANDING, AtStart("0 <= i <= 1")],
    over=_RATES | {"i": Range(1e-4, 1, zero=True)},
    let=_CYCLE,
)
#: Theorems 2 and 3: the numbers, in a herd that would grow without the disease.
HERDS = _statement(EXAMPLE_1, given=[_STANDING, _INFECTED, GROWING], over=_HERDS)
#: Table 1, which speaks of the fraction's cycle too.
TABLE = HERDS.replace(model=clocked(EXAMPLE_1), let=_CYCLE)
#: Theorem 4's numbers, with only the hypotheses that it lists. Its setting adds `CROWDING`.
CROWDS = _statement(CROWDED, given=[_STANDING, _INFECTED], over=_CROWDS)
#: Theorem 4's fraction, from anywhere in the feasibility set.
CROWDED_FRACTIONS = _statement(
    clocked(CROWDED),
    given=[_STANDING, "r >= 0", {"any herd": [AtStart("min(S, I) >= 0"), AtStart("N > 0")]}],
    over=_CROWDS,
    let=_CYCLE | {"i_0": "I_0/(S_0 + I_0)"},
)
