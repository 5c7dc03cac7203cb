"""The standing assumptions of the pulse-culling paper, as statements that have no conclusion yet.

Each theorem on the paper's pages adds its own hypotheses and its conclusion to one of them. Two
standing assumptions are left out, as no proof uses them: that beta is periodic, and that none of
r, d and gamma is zero at all times. `pulse_culling_checks.admissible` asks both of an example.
"""

from functools import partial

from .. import AtStart, Eventually, Pulse, Range, Shapes, Stable, Statement, Tends
from . import pulse_culling as paper
from .pulse_culling_checks import integrating

#: With the signs, this says that each coefficient is bounded and that p stays away from zero.
BOUNDED = "abs(r) + p + 1/p + beta + abs(d) + gamma + delta1 + delta2 <= M"
#: That herds stay non-negative is Theorem 2.2, on which all later results draw.
STANDING = {"the standing assumptions": [*paper.SIGNS, BOUNDED, *paper.NONNEGATIVE]}
#: The same for a theorem that has positivity to show.
FROM_THE_START = {
    "the standing assumptions": [*paper.SIGNS, BOUNDED, *map(AtStart, paper.NONNEGATIVE)]
}
#: The weak form, which with a bounded p bounds p/delta1.
LOGISTIC = {"Assumption 3.1": "delta1_min > 0"}
#: That bound.
K = "p_max/delta1_min"
UNCROWDED_BY_THE_SICK = {"Assumption 3.2": paper.ASSUMPTIONS["3.2"]}
FRACTIONS = {"fractions between 0 and 1": ["0 <= c_S <= 1", "0 <= c_I <= 1"]}
NO_DISEASE = {"no disease": "I == 0"}
#: The hypothesis of Theorem 3.3(ii). It bounds S too.
SUBCRITICAL = {
    "lim sup β · lim sup S + ε ≤ lim inf d + lim inf γ": [
        "0 < epsilon <= d_liminf + gamma_liminf",
        Eventually("beta_limsup*S + epsilon <= d_liminf + gamma_liminf"),
    ]
}
#: The integrals from 0 to t that the theorems speak of.
INTEGRANDS = {
    "int_r": "r",
    "int_d": "d",
    "int_g": "g",
    "int_h": "h",
    "int_k": "k",
    "int_dI": "d*I",
    "int_drain": "(g + d)*I",
}
#: A limit that is approached as 1/t is still this share of its start at an explorer's end.
SLOWLY = 0.05
#: It is asked of the exponential, which a run also judges where the integral rises for ever.
SINKING = {"∫g → −∞": Tends("exp(int_g)", within=SLOWLY)}

_SYMBOLS = {
    **{name: rf"\textstyle\int {name.removeprefix('int_')}" for name in INTEGRANDS},
    "int_drain": r"\textstyle\int (g + d)I",
    "healthy": "X",
}
#: Every statement has a proof, so its search is only a guard, and may be short. A run that needs
#: more steps than these is stiff, or about to reach infinity.
_guarded = partial(Statement, t_end=10, cases=128, max_steps=5000)
_RATES = (0.03, 3)
_STARTS = {"S": Range(0.01, 10, zero=True), "I": Range(0.01, 10, zero=True)}
_SPEED = (0.3, 3)
_NOT_PERIODIC = ("fading fast", "fading slowly", "creeping up", "easing down", "growing")


def constant_rates() -> Statement:
    """Every herd with constant coefficients, as in Theorem 2.1."""
    rates = dict.fromkeys(["d", "gamma", "delta1", "delta2"], Range(*_RATES, zero=True))
    rates |= {"r": Range(*_RATES, zero=True, signed=True), "beta": Range(*_RATES)}
    return _guarded(
        paper.HERD,
        given={"the standing assumptions": [*paper.SIGNS, *paper.NONNEGATIVE]},
        over={**rates, "p": (0.3, 30), **_STARTS},
    )


def printed_test() -> tuple[Statement, Statement]:
    """The two directions of Theorem 2.1(iv). P is the paper's value for the true I_2."""
    let = {
        "S_2": paper.ENDEMIC_S,
        "I_2": paper.ENDEMIC_I,
        "P": paper.PRINTED_I,
        "A_11": "r*(1 - 3*delta1*S_2/p) - (beta + 2*r*delta2/p)*P",
        "A_12": "gamma - (beta + r*delta2/p)*S_2",
    }
    endemic = constant_rates().assuming("I_2 > 0", let=let)
    stable = Stable({"S": "S_2", "I": "I_2"})
    passes = {
        "the paper's trace is negative": "A_11 < d + gamma",
        "its determinant is positive": "-A_11*(d + gamma) > A_12*beta*P",
    }
    says = (
        "The endemic state is asymptotically stable exactly when the paper's matrix has a "
        "negative trace and a positive determinant."
    )
    return endemic.assuming(stable, then=passes, says=says), endemic.assuming(passes, then=stable)


def varying_rates() -> Statement:
    """Every herd of Section 2. Beside it lives a second herd, ``healthy``, which starts small.

    M, B and epsilon stand for any constants.
    """
    model = integrating(paper.HERD, **INTEGRANDS).extend(
        rates={"healthy": "r*(1 - delta1*healthy/p)*healthy"}, initial={"healthy": 0.001}
    )
    return _guarded(
        model,
        given=STANDING,
        over={
            "r": any_shape(signed=True),
            "d": any_shape(),
            "gamma": any_shape(),
            "beta": _seasonal(*_RATES),
            "p": _seasonal(0.3, 30),
            "delta1": _seasonal(*_RATES, zero=True),
            "delta2": _seasonal(*_RATES, zero=True),
            **_STARTS,
            "healthy": (1e-5, 1e-3),
            "M": [1e6],
            "B": (0.1, 10),
            "epsilon": (0.05, 1),
        },
        let={"M": 1e6, "B": 3, "epsilon": 0.05, "N_0": "S_0 + I_0"},
        symbols=_SYMBOLS | {"N_0": "N(0)"},
    )


def with_culls(statement: Statement) -> Statement:
    """The same under (12), every T. W adds up -ln(1 - w), for each share w of the herd culled."""
    count = Pulse({"W": "W - log(1 - (c_S*S + c_I*I)/N)"}, every="T")
    model = statement.model.extend(
        params={name: paper.CULLED.params[name] for name in ("c_S", "c_I", "T")},
        rates={"W": 0},
        initial={"W": 0},
        pulses=[count, *paper.CULLED.pulses],
    )
    culls = {"c_S": (0, 1), "c_I": (0, 1), "T": (0.3, 3)}
    return statement.assuming(FRACTIONS, model=model, then=statement.then, over=culls)


def herd_as_capacity() -> Statement:
    """Every healthy herd that is its own capacity, as in Assertions 4.3 and 4.4."""
    model = integrating(paper.HERD.replace(p="N", S=100, I=0), L="r*(1 - delta1)")
    standing = ["delta1 >= 0", "abs(r) + delta1 <= M"]
    return _guarded(
        model,
        given=[{"the standing assumptions": standing}, NO_DISEASE, "p == N", "S > 0"],
        over={
            "r": any_shape(signed=True),
            "delta1": any_shape(),
            "S": (0.01, 100),
            "M": [1e6],
            "B": (0.1, 10),
            "epsilon": (0.05, 1),
        },
        let={"M": 1e6, "B": 3, "epsilon": 0.05, "N_0": "S_0 + I_0"},
        symbols={"N_0": "N(0)"},
        t_most=160,
    )


def any_shape(signed: bool = False) -> Shapes:
    """A bounded rate: constant, periodic, fading, or creeping to a limit."""
    return Shapes(*_RATES, zero=True, signed=signed, without="growing", speed=_SPEED)


def at_most_zero_in_the_limit(formula: str) -> Tends:
    """The condition lim sup <= 0. Unlike `Eventually`, it can be met from above."""
    return Tends(f"max({formula}, 0)", within=SLOWLY)


def _seasonal(low: float, high: float, zero: bool = False) -> Shapes:
    return Shapes(low, high, zero=zero, without=_NOT_PERIODIC, speed=_SPEED)
