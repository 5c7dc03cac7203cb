"""An SIS model with logistic births, time-varying rates and pulse culling of either class.

The paper is De la Sen, Ibeas and Alonso-Quesada, "On a SIS model with impulsive effects". It
prints no parameter values, so every number here is ours. It calls the culled fractions p and q;
they are ``c_S`` and ``c_I`` here, because ``p`` is also its carrying capacity.

The closed forms are formulas for `Model.evaluate`. They assume constant rates unless they say
otherwise. The proofs are in the chapter and its appendix, and the tools that they share are in
`epibook.papers.pulse_culling_checks`.
"""

import numpy as np
import sympy as sp
from scipy.integrate import cumulative_simpson, simpson

from .. import symbolic
from ..model import Model, Pulse
from ..simulation import Run

#: The seven coefficients. Each is a bounded, piecewise continuous function of time. Also beta is
#: periodic, p stays above a positive level, and none of r, d and gamma is zero at all times.
COEFFICIENTS = ("r", "p", "delta1", "delta2", "beta", "d", "gamma")
#: The signs that the paper assumes throughout. That of r is free.
SIGNS = ("d >= 0", "gamma >= 0", "delta1 >= 0", "delta2 >= 0", "beta > 0", "p > 0")
#: The states that it considers.
NONNEGATIVE = ("S >= 0", "I >= 0")
#: The two numbered assumptions, in the strict form that counterexamples meet: the herd is logistic
#: with capacity p (3.1), and only the healthy count against it (3.2). They are in force from
#: Section 3 on, except where a statement's own words set one aside.
ASSUMPTIONS = {"3.1": "delta1 == 1", "3.2": "delta2 == 0"}
#: Assumption 3.1 in the weak form that proofs use: the herd that the land can carry, p/delta1,
#: stays below some constant K.
LOGISTIC = ("K > 0", "p <= delta1*K")

#: The growth rate of I, and that of S apart from recoveries.
GROWTH_RATES = {"h": "beta*S - d - gamma", "k": "g - beta*I"}
#: The reproduction number without culling.
R0 = "beta*p/(delta1*(d + gamma))"
#: The endemic equilibrium. Its I is negative if R0 < 1.
ENDEMIC_S = "(d + gamma)/beta"
ENDEMIC_I = "r*(d + gamma)*(p - delta1*(d + gamma)/beta)/(d*beta*p + r*delta2*(d + gamma))"
#: The paper's formula for that I.
PRINTED_I = "gamma*(d + gamma)*(p - delta1*(d + gamma)/beta)/(d*beta*p + r*delta2)"
#: The paper's Jacobian. Its lower left entry is lost in our copy, so that one is the true entry.
PRINTED_JACOBIAN = (
    ("r*(1 - 3*delta1*S/p) - (beta + 2*r*delta2/p)*I", "gamma - (beta + r*delta2/p)*S"),
    ("beta*I", "-(d + gamma)"),
)
#: For `CULLED`: the size of a disease-free herd just after a cull, from S just after the last.
HEALTHY_MAP = "(1 - c_S)*p*S/(delta1*S + (p - delta1*S)*exp(-r*T))"
#: For `CULLED`: the mean size of the disease-free herd, which is 0 if culling destroys it.
HEALTHY_MEAN = "max(0, p/delta1*(1 + log(1 - c_S)/(r*T)))"
#: For `CULLED`: the factor by which a rare infection grows in one period.
MULTIPLIER = f"(1 - c_I)*exp(T*(beta*{HEALTHY_MEAN} - d - gamma))"

#: Equations (1.a) and (1.b), with constant rates for which R0 = 4.
HERD = Model(
    rates={"S": "g*S + (gamma - beta*S)*I", "I": "(beta*S - d - gamma)*I"},
    params={
        **{"r": 0.5, "p": 100, "delta1": 1, "delta2": 0.5, "beta": 0.02, "d": 0.2, "gamma": 0.3},
        **{"N": "S + I", "G": "delta1*S + delta2*I", "g": "r*(1 - G/p)"},
    },
    initial={"S": 90, "I": 10},
    infected={"I": "beta*S*I"},
)

#: Its endemic state, (10, 6), is stable, though the paper's matrix has a negative determinant.
MISJUDGED = HERD.replace(r=0.02, delta2=5, beta=0.004, d=0.02, gamma=0.02, S=11, I=5)

#: `HERD` without disease, under a capacity that rises and falls.
SEASONAL = HERD.replace(p="100 + 20*sin(2*pi*t/10)", delta2=1, S=10, I=0).extend(season=10)

#: A death rate that is positive but fades. The exact solution is S = 4, I = 1 + t.
FADING_DEATHS = HERD.replace(
    r=1, p=8, delta2=0, beta=1, d="1/(1 + t)", gamma="4 - 2/(1 + t)", S=4, I=1
)

#: That herd with a floor ``d0`` under its death rate.
FLOORED_DEATHS = FADING_DEATHS.extend(params={"d0": 0}).replace(d="d0 + 1/(1 + t)")

#: A growth rate that averages zero, and no crowding. In runs the herd grows all the same.
BOOM_AND_BUST = HERD.replace(
    r="sin(t)", p=1, delta1=0, delta2=0, beta=1, d="exp(-t)", gamma="1 + r", S=1, I=1
)

_SICK, _HEALTHY = {"I": "(1 - c_I)*I"}, {"S": "(1 - c_S)*S"}

#: Equation (12), with both classes culled together at equal intervals.
CULLED = HERD.extend(
    params={"c_S": 0, "c_I": 0.5, "T": 1}, pulses=[Pulse(_HEALTHY | _SICK, every="T")]
)

#: `FLOORED_DEATHS`, with a cull at each whole time that would take ``a`` sick animals from the
#: exact solution. For d0 = 0 that is S = 4, I = J, where n counts the culls so far.
CULLED_FADING = FLOORED_DEATHS.extend(
    params={
        "a": 0.5,
        "n": "floor(t)",
        "J": "1 + t - a*n",
        "d": "d0 + 1/J",
        "gamma": "4 - 2/J",
        "c_I": "a/(1 + a + (1 - a)*t)",
    },
    pulses=[Pulse(_SICK, every=1)],
)

#: Culls that would wipe out a healthy herd. This one survives them, among its sick.
REFUGE = CULLED.replace(beta=0.1, d=0.02, c_S=0.9, c_I=0, T=4)

#: Each class on its own uneven calendar, which repeats every 4 units of time.
UNEVEN = HERD.extend(
    params={"c_S": 0.3, "c_I": 0.65},
    pulses=[Pulse(_HEALTHY, at=[3, 3.4], every=4), Pulse(_SICK, at=[0.2, 0.5, 0.7, 1.5], every=4)],
)

#: `UNEVEN` with every coefficient x a sinusoid between ``x_min`` and ``x_max``.
FLUCTUATING = UNEVEN.extend(
    params={
        name: value
        for x in COEFFICIENTS
        for name, value in {
            x: f"{x}_min + ({x}_max - {x}_min)*(1 + sin({x}_speed*t + {x}_phase))/2",
            f"{x}_min": HERD.constants[x] / 2,
            f"{x}_max": HERD.constants[x] * 1.5,
            f"{x}_speed": 1,
            f"{x}_phase": 0,
        }.items()
    }
)
#: For `FLUCTUATING`: levels that N cannot rise through, if r >= 0. Each needs its divisors > 0.
DEATH_CEILING = "p_max/delta1_min*(1 + r_max/(4*d_min))"
CROWDING_CEILING = "p_max/min(delta1_min, delta2_min)"


def random_sets(count: int, seed: int) -> dict[str, np.ndarray]:
    """Random rates, starts and culled fractions, for `epibook.sweep` with `FLUCTUATING`.

    Each coefficient swings by up to 90 % about a mean within a factor of 3 of its value in `HERD`.
    """
    rng = np.random.default_rng(seed)
    sets = {x: rng.uniform(0, 0.6, count) for x in ("c_S", "c_I")}
    sets |= {x: 10 ** rng.uniform(0, 2.7, count) for x in ("S", "I")}
    for x in COEFFICIENTS:
        mean, swing = HERD.constants[x] * 3 ** rng.uniform(-1, 1, count), rng.uniform(0, 0.9, count)
        sets[f"{x}_min"], sets[f"{x}_max"] = mean * (1 - swing), mean * (1 + swing)
        sets[f"{x}_speed"] = rng.uniform(0.3, 3, count)
        sets[f"{x}_phase"] = rng.uniform(0, 2 * np.pi, count)
    return sets


def meets(run: Run, condition: str = "N >= 0") -> bool:
    """Whether a condition, and the signs that the paper always assumes, hold all along a run."""
    signs = " and ".join(SIGNS + NONNEGATIVE)
    return bool(run[f"{signs} and ({condition})"].all())


def solves(model: Model, S: str, I: str) -> bool:
    """Whether two formulas in t have the model's start and obey its rates, by exact algebra."""
    t = symbolic.symbol("t")
    numbers = {name: sp.Rational(repr(value)) for name, value in model.constants.items()}
    path = {x: symbolic.expression(model, f).subs(numbers) for x, f in (("S", S), ("I", I))}
    return all(
        symbolic.same(path[x].diff(t), rate.subs(numbers | path))
        and float(path[x].subs(t, 0)) == model.start[x]
        for x, rate in symbolic.rates(model).items()
    )


def integral_form(run: Run, x: str, k: str, f: str, t: float, printed: bool = False) -> float:
    """The value of x at time t by variation of constants, given that x' = k x + f along a run.

    What entered at t - u has since grown by the exponential of the integral of k over [t - u, t].
    With ``printed``, that integral is taken over [0, u], as in equations (2) and (8).
    """
    u = np.linspace(0, t, 2001)
    states = run.at(u)
    growth = cumulative_simpson(states[k], x=u, initial=0)
    kernel = np.exp(growth if printed else growth[-1] - growth[::-1])
    return float(states[x][0] * np.exp(growth[-1]) + simpson(kernel * states[f][::-1], x=u))
