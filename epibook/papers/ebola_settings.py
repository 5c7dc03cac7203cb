"""The settings of the Ebola paper's theorems, as statements that have no conclusion yet.

Each holds the assumptions that stand at some place in the paper, and the cases that a search draws
there. Time is measured in lifetimes, so that ``b2`` is 1 wherever a search makes runs.
"""

import re

from ..ledger.searches import AtStart, Range, Shapes, Tends
from ..ledger.statements import Statement
from . import ebola

_GAINS = ("V0", "KV", "Kxi")
#: A gain changes within a lifetime, so that one that settles does so before a run ends.
_SPEED = (1, 30)

_SYMBOLS = {
    **{f"B{x}": f"B_{x}" for x in "EIAR"},
    **{f"{x}end": f"{x}^*" for x in "SEIADR"},
    **{f"{x}df": rf"{x}_\mathrm{{df}}" for x in "SR"},
    "betaA": r"\beta_A",
    "betaD": r"\beta_D",
    "KV": "K_V",
    "Kxi": r"K_\xi",
}

_RATES: dict[str, Range | tuple[float, float]] = {
    "b1": Range(0.3, 3, zero=True),
    **dict.fromkeys(["beta", "betaA", "betaD"], Range(0.1, 300, zero=True)),
    **dict.fromkeys(["eta", "gamma", "alpha", "tau0"], Range(0.03, 30, zero=True)),
    "mu": (0.1, 30),
    "p": (0, 1),
}
_STARTS = {"E": Range(1e-6, 1, zero=True), **dict.fromkeys("SIADR", Range(1e-3, 3, zero=True))}

# A model with no rounds borrows this rho, which is then the truth about it.
_MODEL = ebola.CULLED.replace(b1=1, b2=1, rho=0)


def _gains(without: list[str], period: str | None = None) -> dict[str, Shapes]:
    """The three gains. A supply that grew for ever would pass its cap, so it never does."""
    feedback = Shapes(0.03, 30, zero=True, without=without, speed=_SPEED, period=period)
    supply = Shapes(0, 3, zero=True, without=[*without, "growing"], speed=_SPEED, period=period)
    return {"V0": supply, "KV": feedback, "Kxi": feedback}


#: Theorems 1, 2 and 4(i): the gains and the fraction removed may vary in any way.
ANY_GAINS = Statement(
    _MODEL,
    given={
        "the standing assumptions": [
            *ebola.RATES,
            *ebola.GAINS,
            *ebola.ROUNDS,
            *ebola.SUPPLY,
            *map(AtStart, ebola.NON_NEGATIVE),
        ]
    },
    over={
        **_RATES,
        **_gains(without=[]),
        # The other shapes rise above their level, and so could pass 1.
        "rho": Shapes(
            0, 1, zero=True, without=["periodic", "easing down", "growing"], speed=_SPEED
        ),
        "T": (0.5, 5),
        **_STARTS,
    },
    t_end=20,
    symbols=_SYMBOLS,
    cases=256,  # enough beside a proof
)

#: Theorems 4 to 6 on cycles: each gain is constant or has the period of the rounds. The closed
#: forms are read at each phase, as the paper reads them.
PERIODIC_GAINS = ANY_GAINS.replace(
    model=_MODEL.extend(params=ebola.CLOSED_FORMS),
    over={
        **_gains(["fading fast", "fading slowly", "creeping up", "easing down", "growing"], "T"),
        "rho": Range(0, 1, zero=True),
    },
)

_LIMITS = {
    name: re.sub(rf"\b({'|'.join(_GAINS)})\b", r"\1_limsup", formula)
    for name, formula in ebola.CLOSED_FORMS.items()
}
# Where nobody passes the disease on, Send is infinite, and a model with that could not be run.
_LIMITS["Send"] = "BE/max(beta*CI + betaA*CA + betaD*CD, 1e-100)"

#: Theorem 10: the gains settle and the culling fades. The closed forms are read at the limits.
SETTLING_GAINS = ANY_GAINS.assuming(
    {"the gains settle": [f"{x}_liminf == {x}_limsup" for x in _GAINS]},
    {"the culling fades": "rho_limsup == 0"},
    model=_MODEL.extend(params=_LIMITS | {f"{x}_limsup": x for x in _GAINS}),
    over=_gains(without=["growing"]),
)

#: Theorems 5 to 10 on equilibria: constant gains and no culling. Their searches make no runs.
CONSTANT_GAINS = Statement(
    ebola.BASE.extend(params=ebola.CLOSED_FORMS),
    given={"the standing assumptions": [*ebola.RATES, *ebola.GAINS, *ebola.SETTLED_SUPPLY]},
    over={
        **_RATES,
        "b2": (0.01, 3),
        "V0": Range(0.003, 3, zero=True),
        **dict.fromkeys(["KV", "Kxi"], Range(0.03, 30, zero=True)),
    },
    symbols=_SYMBOLS,
)

#: The conclusion of Theorem 10(ii). E is read as a ratio, or a disease that lay dormant for a long
#: time would pass. The endemic I, A and D may be zero, so they have no ratio. S and R are
#: multiplied by E, since they rest at the wrong level while it is dormant, and would seem to fail.
REACHES_ENDEMIC = {
    "the solution tends to the endemic point": [
        Tends("E/(E + Eend)", to=0.5, within=0.01),
        *(Tends(x, to=f"{x}end", within=0.01) for x in "IAD"),
        *(Tends(f"E*{x}", to=f"Eend*{x}end", within=0.01) for x in "SR"),
    ]
}

#: Why the printed proof fails, for each of the three parts of Theorem 10.
OUTSIDE_THE_PLANE = "it applies Bendixson's criterion, which needs a plane, to six equations."
