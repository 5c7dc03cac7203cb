"""What the theorems about `pulse_vaccination` share: standing assumptions, ranges and symbols.

The paper allows any periodic infection rate and unequal campaigns, and so do the chapter's proofs.
These statements are about the family that it simulates, a cosine season and equal campaigns, for
which R0 has a closed form.
"""

import warnings

import numpy as np

from .. import AtStart, Model, Range, Statement, Tends, sweep
from .pulse_vaccination import BASE, CONSTANTS, OMEGA, SEASONAL, with_sawtooth

#: The standing assumptions on the rates and the schedule, with no conclusion yet. The length of a
#: season stays at 40, which only fixes the unit of time.
STANDING = Statement(
    with_sawtooth(BASE),
    given={"the standing assumptions": [CONSTANTS, SEASONAL, "omega/tau == floor(omega/tau)"]},
    over={
        "K": (0.1, 10),
        "b": (0.01, 1),
        "gamma": (0.02, 2),
        "alpha": Range(0.001, 1, zero=True),
        "beta0": (0.02, 5),
        "epsilon": (0.01, 0.99),
        "p": (0, 0.99),
        "tau": [40, 20, 10, 8, 5, 2],
    },
    t_end=320,
    symbols={"S_free": "S^*"},
    cases=256,
)

#: The start lies in the paper's domain.
IN_OMEGA = {"the start lies in Ω": AtStart(OMEGA)}

#: The standing assumptions of a theorem about every solution.
FROM_ANY_START = STANDING.assuming(
    IN_OMEGA,
    over={
        "S": Range(0.001, 10, zero=True),
        "I": Range(1e-9, 10, zero=True),
        "R": Range(0.001, 10, zero=True),
    },
)

#: For a model `with_twin`: both populations start with some of the disease.
TWO_POSITIVE_STARTS = {
    "two positive starts": AtStart("I > 0 and I2 > 0 and S2 > 0 and S2 + I2 < K"),
}

#: Two runs have merged at this share of their peaks, which can be far above a small cycle.
_MERGED = 1e-7
#: For such a model: the two populations forget their starts.
MERGE = {"the two merge": [Tends(x, to=f"{x}2", within=_MERGED) for x in "IS"]}

#: Newton's method gives a case up after this many steps.
_MOST_STEPS = 30
#: A step changes ln S and ln I by at most these, since far from a cycle the slopes mislead.
_LONGEST_STEP = np.array([0.5, 3])
#: The difference in ln S and ln I from which slopes are taken: well above the solver's error.
_NUDGE = 1e-5
#: A start is on a cycle if a season changes ln S and ln I by less than this: a search's accuracy.
_RETURNED = 1e-6
#: The times in a season at which a cycle is compared with the sawtooth.
_SAMPLES = 64


def endemic_margin(model: Model, cases: dict[str, np.ndarray]) -> np.ndarray:
    r"""For `epibook.Computed`: how far below the sawtooth a cycle of one season with I > 0 stays.

    Newton's method looks for the cycle, stable or not. The margin is its least :math:`1 - S/S^*`.
    If I shrinks over a season even on the sawtooth, no cycle lies below that, and the margin is
    the negative change in ln I. Where neither is found, it is NaN.
    """
    model = model.extend(rates={"G": "beta*S - m"}, initial={"G": 0}, signed=["G"])
    season = model.constants["omega"]
    times = np.linspace(0, season, _SAMPLES + 1)[1:]

    def read(rows: np.ndarray, start: np.ndarray, *formulas: str) -> list[np.ndarray]:
        values = {name: x[rows] for name, x in cases.items()}
        values |= {"S_0": start[..., 0], "I_0": start[..., 1]}
        runs = sweep(model, season, values, times, max_stiff=0).at(times)
        return [runs[formula] for formula in formulas]

    def column(formula: str) -> np.ndarray:
        return np.broadcast_to(model.evaluate(formula, **cases), len(cases["p"]))

    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")  # a case that cannot be solved stays NaN
        rows = np.arange(len(cases["p"]))
        (rare,) = read(rows, np.column_stack([column("S_low"), column("0")]), "G")
        margin = np.where(rare[:, -1] < 0, rare[:, -1], np.nan)
        # The guess is the equilibrium of the model with its seasons and campaigns averaged.
        guess = np.column_stack([column("S_low/R0"), column("b*K*(1 - 1/R0)/m")])
        rows = np.flatnonzero((rare[:, -1] > 0) & (guess > 0).all(axis=1))
        logs = np.log(guess[rows])
        nudges = _NUDGE * np.array([[0, 0], [1, 0], [0, 1]])[:, None]
        for _ in range(_MOST_STEPS):
            if not len(rows):
                break
            S, G, dent = read(rows, np.exp(logs + nudges), "log(S/S_0)", "G", "1 - S/S_free")
            misses = np.stack([S[..., -1], G[..., -1]], axis=-1)
            found = (abs(misses[0]) < _RETURNED).all(axis=1)
            margin[rows[found]] = dent[0, found].min(axis=1)
            slopes = np.moveaxis(misses[1:] - misses[0], 0, -1) / _NUDGE
            going = ~found & (abs(np.linalg.det(slopes)) > 0)
            step = np.linalg.solve(slopes[going], -misses[0, going, :, None])[..., 0]
            logs = logs[going] + np.clip(step, -_LONGEST_STEP, _LONGEST_STEP)
            rows = rows[going]
    return margin
