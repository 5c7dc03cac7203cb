"""Tools for judging the pulse-culling paper under its standing assumptions.

The chapter and its appendix share them. The arguments themselves are on those pages, and the
statements from which the theorems derive are in `epibook.papers.pulse_culling_statements`.
"""

from collections.abc import Mapping
from typing import Any

import sympy as sp

from .. import Algebra, Model, Pulse, Readout, symbolic
from .pulse_culling import ASSUMPTIONS, COEFFICIENTS, GROWTH_RATES, NONNEGATIVE, SIGNS

#: Any constant would do to show that an example's coefficients are bounded. This fits them all.
BOUND = 1000
#: In an explorer, a quantity has levelled off if the second half of the run multiplies it by less
#: than this. Steady growth from a small start nearly doubles it.
LEVEL = 1.2

#: What a card says of the numbered assumptions.
BEFORE = "Assumptions 3.1 and 3.2 are not yet in force."
MET = "Assumptions 3.1 and 3.2 are in force, and the example meets both."
UNUSED = "Assumptions 3.1 and 3.2 are in force, but the proof needs neither."


def integrating(model: Model, **integrands: str) -> Model:
    """The model with the growth rates ``h`` and ``k``, and the integrals of some formulas."""
    return model.extend(
        params=GROWTH_RATES,
        rates=integrands,
        initial=dict.fromkeys(integrands, 0),
        signed=[*model.signed, *integrands],
    )


def any_herd(model: Model, *, constant: bool = False, free: str = "", **integrands: str) -> Algebra:
    """Every herd that the paper allows, with coefficients that vary in time unless ``constant``.

    Its formulas may use the names that `integrating` adds.
    """
    varying = () if constant else COEFFICIENTS
    extended = integrating(model, **integrands)
    return Algebra(extended, [*SIGNS, *NONNEGATIVE], varying=varying, free=free)


def admissible(herd: Algebra, waived: tuple[str, ...] = ()) -> dict[str, Any]:
    """Checks that one set of coefficients meets the standing assumptions at all times.

    Args:
        herd: An algebra with the example's values in it.
        waived: What is not in force at the statement: the number of an assumption, a sign as
            `SIGNS` writes it, or a condition such as "gamma != 0".
    """
    values = ", ".join(_typeset(herd, name) for name in COEFFICIENTS)
    at_some_time = [f"{name} != 0" for name in ("r", "d", "gamma")]
    t = symbolic.symbol("t")
    season = herd.expression(herd.model.season or 1)  # a constant has every period
    checks: dict[str, Any] = {
        f"the standing assumptions in force, for {values}": [
            herd.holds([sign for sign in SIGNS if sign not in waived]),
            herd.holds([f"-{BOUND} <= {name} <= {BOUND}" for name in COEFFICIENTS]),
            herd.holds(f"p >= 1/{BOUND}"),
            herd.same("beta", herd.expression("beta").subs(t, t + season)),
            *(herd.possible(x) for x in at_some_time if x not in waived),
        ]
    }
    for number, condition in ASSUMPTIONS.items():
        if number not in waived:
            checks[f"Assumption {number}"] = herd.holds(condition)
    return checks


def exact_solution(
    model: Model, S: str, I: str, waived: tuple[str, ...] = ()
) -> tuple[Algebra, dict[str, Any]]:
    """The algebra along a solution, and checks that it is one and that the paper allows it."""
    herd = Algebra(integrating(model)).with_values()
    along = herd.at(S=S, I=I)
    text = f"{_typeset(along, 'S')}, {_typeset(along, 'I')} is an exact solution"
    solution = {text: [herd.solves(S=S, I=I), along.holds(NONNEGATIVE)]}
    return along, admissible(herd, waived) | solution


def culled_solution(model: Model) -> tuple[Algebra, dict[str, Any]]:
    """As `exact_solution`, for the solution S = 4, I = J of a model like `CULLED_FADING`."""
    # Between culls, the count n of those so far is a constant, m.
    stage = Algebra(model, "0 <= m <= t", varying="n", free="m").with_values().at(n="m")
    along = stage.at(S=4, I="J")
    at_cull = along.at(t="m + 1")
    solution = {
        "$0 < c_I < 1$": stage.holds("0 < c_I < 1"),
        "$S = 4$, $I = 1 + t - m/2$ is the solution after $m$ culls": [
            stage.solves(S="4", I="J", start=False, pulses=False),
            along.at(t=0, m=0).same(["S", "I"], [model.start["S"], model.start["I"]]),
            at_cull.same(["after(S)", "after(I)"], [4, "1 + t - (m + 1)/2"]),
        ],
    }
    return along, admissible(stage) | solution


def remembering(model: Model, t: float, *names: str) -> Model:
    """The model with a compartment ``x_mid`` for each name x, which keeps x's value at time t."""
    copies = {f"{name}_mid": name for name in names}
    return model.extend(
        rates=dict.fromkeys(copies, 0),
        initial=dict.fromkeys(copies, 0),
        signed=[*model.signed, *copies],
        pulses=[*model.pulses, Pulse(copies, at=[t])],
    )


def levels_off(name: str, label: str) -> dict[str, Readout]:
    """A read-out that stands in for "bounded", in a model `remembering` the middle of its run."""
    text = f"{label} levels off (gains under {LEVEL - 1:.0%} in the second half)"
    return {text: late(f"{name} <= {name}_mid + {LEVEL - 1:g}*abs({name}_mid)")}


def late(condition: str) -> Readout:
    """A read-out for a statement about a limit."""
    return Readout(condition, over="limit")


def theorem(hypotheses: Mapping[str, Any], conclusion: Mapping[str, Any]) -> dict[str, Any]:
    """One of an explorer's ``theorems``."""
    return {"hypotheses": hypotheses, "conclusion": conclusion}


def _typeset(herd: Algebra, name: str) -> str:
    value = sp.latex(herd.expression(name), ln_notation=True)
    return f"${sp.latex(symbolic.symbol(name))} = {value}$"
