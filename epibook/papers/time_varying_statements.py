"""The main results of the time-varying paper as Statements, for its cards and its explorers.

Each model has a base, with the standing assumptions and the cases that a search draws. Where a
hypothesis is an equation that chance would never meet, the base's model solves it for one value.
"""

import math

from ..ledger.searches import Control, Range, Shapes, Tends
from ..ledger.searches._ranges import Drawn
from ..ledger.statements import Statement
from . import time_varying as paper

#: Beside a proof, a search only guards against a wrong argument, and this many cases will do.
_GUARD = 256
_STANDING = "the standing assumptions"
_ANY_RATE = Shapes(0.01, 3, zero=True)
_ANY_CLASS = Range(0.001, 1, zero=True)

# Section II

_SI_STARTS: dict[str, Drawn] = {"N0": (0.1, 10), "I0": Range(0.001, 10, zero=True, also="N0")}
_SI = Statement(
    paper.with_integrals(paper.SI, B="beta"),
    given={_STANDING: paper.SI_ASSUMPTIONS},
    over={"beta": _ANY_RATE, **_SI_STARTS},
    t_end=5,
    t_most=5120,
    cases=_GUARD,
)
SI_FORMULA = _SI.replace(
    then={"I follows (6)": f"I == {paper.SI_SOLUTION}", "I stays in [0, N]": "0 <= I <= N0"},
    says=r"For any $\beta(t) \ge 0$, the SI model has the solution (6). It stays in $[0, N]$.",
)
SOME_ESCAPE = Statement(
    paper.SI_POWER.extend(params={"total": "beta0*tau/(k - 1)"}),
    given=[_SI.given, Tends("B", to="total")],
    then=Tends("I", to="N0*I0/(I0 + (N0 - I0)*exp(-N0*total))"),
    over={"beta0": Range(0.01, 3, zero=True), "tau": (0.1, 10), "k": (2, 10), **_SI_STARTS},
    t_end=100,
    t_most=1e6,
    cases=_GUARD,
    symbols={"total": r"B(\infty)"},
    says=r"In the SI model, $I$ tends to the value of (6) at $B(\infty)$, the total of $\beta$.",
)
NONE_ESCAPE = _SI.assuming(
    {"the total of β is infinite": "not beta_integrable"},
    "I0 > 0",
    then=Tends("I", to="N0"),
    says=r"If that total is infinite, then $I \to N$ from every start with $I_0 > 0$.",
)
NO_OUTBREAK = _SI.assuming("I0 == 0", then="I == 0", says="From $I_0 = 0$, $I$ stays at 0.")

#: A second outbreak K, under the same rate and from a start that is no smaller.
_TWO_OUTBREAKS = _SI.assuming(
    "0 < I0 <= K0 <= N0",
    model=paper.SI.extend(
        rates={"K": "beta*(N0 - K)*K"}, params={"K0": "min(2*I0, N0)"}, initial={"K": "K0"}
    ),
    over={"K0": (0.001, 10)},
)
STAYS_NEAR = _TWO_OUTBREAKS.replace(
    then={"K stays near I": "I <= K <= I + (K0 - I0)*(N0/I0)^2"},
    says="Each outbreak is stable: another, $K$, that starts near $I$ stays near it.",
)
ONE_LIMIT = _TWO_OUTBREAKS.replace(
    then=Tends("K", to="I"),
    says="“Globally asymptotically stable” has its usual sense: one limit attracts all outbreaks, "
    r"whether or not $\beta$ is integrable.",
)

# Section III

_SR = Statement(
    paper.with_integrals(paper.SR, M="mu", B="beta"),
    given={_STANDING: paper.SR_ASSUMPTIONS},
    over={"mu": _ANY_RATE, "beta": _ANY_RATE, "N0": Range(0.1, 10, also="S0"), "S0": _ANY_CLASS},
    t_end=5,
    t_most=5120,
    cases=_GUARD,
)
SR_FORMULAS = _SR.replace(
    then=[
        {f"{name} follows (16)": f"{name} == {paper.SR_SOLUTION[name]}" for name in "NS"},
        {"no class is negative": ["S >= 0", "R >= 0"]},
    ],
    says="For any rates, the SR model has $N = N_0 e^{-M}$, $S = S_0 e^{-M-B}$ and $R = N - S$, "
    "none of which is negative.",
)
ALL_DIE = _SR.assuming(
    {"the total of μ is infinite": "not mu_integrable"},
    then={"every class tends to 0": [Tends("S"), Tends("R")]},
    says=r"In the SR model, if $M(\infty)$ is infinite, every class tends to zero.",
)
ALL_IMMUNE = _SR.assuming(
    {"the total of β is infinite": "not beta_integrable"},
    then=[Tends("S"), Tends("R", to=paper.SR_SOLUTION["N"])],
    says=r"If $B(\infty)$ is infinite, $S \to 0$, while $R$ and $N$ tend to $N_0\,e^{-M(\infty)}$.",
)

# Section IV

_SIR = Statement(
    paper.SIR.replace(N0=1, S0=0.99, I0=0.01),
    given={_STANDING: paper.SIR_ASSUMPTIONS},
    over={"beta": _ANY_RATE, "gamma": _ANY_RATE, "S0": _ANY_CLASS, "I0": _ANY_CLASS},
    t_end=5,
    cases=_GUARD,
)
NEVER_STARTS = _SIR.assuming(
    "I0 == 0", then="I == 0", says="In the SIR model, $I$ stays at 0 if it starts there."
)
NEVER_RISES = _SIR.assuming(
    "I0 > 0",
    {"S ≤ γ/β": "beta*S <= gamma"},
    then=["I_dot <= 0", "I <= I0"],
    says=r"Otherwise it never rises if $S \le \gamma/\beta$ at all times.",
)
NEVER_FALLS = _SIR.assuming(
    "I0 > 0",
    {"S ≥ γ/β": "beta*S >= gamma"},
    then=["I_dot >= 0", "I_dot > 0 or beta*S == gamma"],
    says=r"If $S \ge \gamma/\beta$ at all times it never falls, and rises off the threshold.",
)

# Section VI, for any vaccination. The equations scale with N, so the searches take N0 = 1.

_NOT_NEGATIVE = {"no class is negative": [f"{name} >= 0" for name in "SEIR"]}
_SEIR_RATES: dict[str, Drawn] = {
    "gamma": Range(0.01, 10, zero=True),
    "sigma": Range(0.01, 10, zero=True),
    "omega": Range(0.001, 1, zero=True),
    "rho": Range(0, 1, zero=True),
    "mu": Range(0.01, 1, zero=True),
}
_SEIR = Statement(
    paper.SEIR.replace(N0=1, E0=0.02, I0=0.01, q=0),  # q is unused here, and divides by beta
    given=[{_STANDING: paper.SEIR_ASSUMPTIONS}, "V <= 1"],
    over={
        **_SEIR_RATES,
        "nu": Range(0.01, 1, zero=True, also="mu"),
        "beta": Range(0.01, 10, zero=True),
        "V": Shapes(0, 1.2),
        **dict.fromkeys(["S0", "E0", "I0"], _ANY_CLASS),
    },
    t_end=20,
    cases=_GUARD,
)
POSITIVE = _SEIR.replace(
    then=_NOT_NEGATIVE, says="If $V$ stays in $[0, 1]$, no class of the SEIR model turns negative."
)
FEW_BIRTHS = _SEIR.assuming(
    "nu <= mu",
    then=[_NOT_NEGATIVE, "N <= N0"],
    says=r"If $\nu \le \mu$ and $V$ stays in $[0, 1]$, every class stays bounded.",
)
# A gap that is zero from some time on is below such an envelope too.
CLOSING_GAP = _SEIR.assuming(
    "nu > mu",
    "rho*gamma > 0",
    {"the gap shrinks exponentially": "abs(I - (nu - mu)*N/(rho*gamma)) <= K*exp(-alpha*t)"},
    then=[_NOT_NEGATIVE, {"N is bounded": "N <= N0 + rho*gamma*K/alpha"}],
    let={"K": 50, "alpha": 0.01},
    over={"K": (0.01, 10), "alpha": (0.01, 1)},
    says=r"If $\nu > \mu$, $\rho\gamma > 0$, $V$ stays in $[0, 1]$, and $I - (\nu - \mu)N/"
    r"(\rho\gamma)$ is eventually zero or shrinks exponentially, every class stays bounded.",
)

# On the target. Only one V keeps S there, the plain law, so the searches use it.

#: A start as shares: ``start`` is S0 over its target, ``infected`` is the share of the other people
#: who are infected, and ``latent`` is the share of those who are in E.
_BY_SHARES = {
    "beta": "gamma + excess",
    "S0": "start*gamma*N0/beta",
    "E0": "latent*infected*(N0 - S0)",
    "I0": "(1 - latent)*infected*(N0 - S0)",
    "N0": 1,
    "excess": 1,
    "start": 1,
    "latent": 0.5,
    "infected": 0.1,
}
_SHARES: dict[str, Drawn] = {
    **_SEIR_RATES,
    "nu": Range(0.01, 1, also="mu"),
    "excess": (0.01, 10),
    "start": [1, 1.05],
    "latent": (0, 1),
    "infected": Range(1e-4, 0.99, zero=True),
}
_ON_TARGET = Statement(
    paper.CONTROLLED.replace(V="plain").extend(params=_BY_SHARES),
    given=[_SEIR.given, "beta > gamma", {"on target": "S == gamma*N/beta"}],
    over=_SHARES,
    t_end=10,
    t_most=2560,
    cases=_GUARD,
)
_TARGET_IS_HELD = r"If $\beta > \gamma$ and a $V$ in $[0, 1]$ holds $S = \gamma N/\beta$, then "
DECAY = _ON_TARGET.replace(
    then=["E + I == (E0 + I0)*exp(-mu*t)", "R + E + I == (1 - gamma/beta)*N"],
    says=_TARGET_IS_HELD + r"$E + I = (E_0 + I_0)\,e^{-\mu t}$, and $R$ falls short of "
    r"$(1 - \gamma/\beta)N$ by just that much.",
)
DIES_OUT = _ON_TARGET.replace(
    then=[Tends("E + I"), Tends("R", to="(1 - gamma/beta)*N")],
    says=_TARGET_IS_HELD + r"$E + I$ and $R - (1 - \gamma/\beta)N$ tend to zero.",
)
CONSTANT_POPULATION = _ON_TARGET.assuming(
    "nu == mu",
    "rho == 0",
    then="N == N0",
    over={"nu": ["mu", 0.5], "rho": [0, 0.5]},
    says=r"If $\nu = \mu$ and $\rho = 0$, $N$ is constant.",
)
OUTGROWS = _ON_TARGET.assuming(
    "nu > mu",
    "rho*gamma == 0 or nu >= mu + rho*gamma",
    then=Tends("N", to=math.inf),
    says="Otherwise it grows without bound.",
)

# A bounded population with nu > mu lies on a knife edge, so the search builds it. Time is in units
# of 1/nu. On target, I exp(mu t) goes from tilt*late to late. The edge fixes ``late``, and
# omega is the rate for which V is near ``share``.
_KNIFE_EDGE = paper.with_integrals(paper.CONTROLLED, **paper.WEIGHTED_DEATHS).extend(
    params={
        "late": "1/(rho*gamma*(1 + (tilt - 1)/(1 + sigma + gamma)))",
        "I0": "tilt*late",
        "E0": "late*(1 + gamma/sigma) - I0",
        "omega": "(share - 1 + 1/rho)/(q - E0 - I0)",
        "beta": "gamma + excess",
        **{"N0": 1, "nu": 1, "rho": 0.5, "gamma": 20, "sigma": 20, "excess": 20},
        **{"tilt": 1, "share": 0.5},
    }
)
# Rounding grows like exp(nu t) there, and a search confirms the failure of a limit in a long run,
# which has left the edge. So what holds is stated by explicit bounds, which a short run can break.
_STAYS_BOUNDED = Statement(
    _KNIFE_EDGE,
    given=[_ON_TARGET.given, "nu > mu", {"N is bounded": "N <= Nmax"}],
    over={
        **dict.fromkeys(["gamma", "sigma", "excess"], (1, 100)),
        "rho": (0.05, 1),
        "mu": (0, 0.99),
        "tilt": (0.8, 1.2),
        "share": (0, 1),
        "Nmax": (1, 10),
    },
    t_end=10,
    let={"Nmax": 2000},
    cases=_GUARD,
    symbols={
        "Nmax": r"N_{\max}",
        "plus": r"\rho\gamma\int_0^t e^{(\nu - \mu)u} I\,du",
        "minus": r"\rho\gamma\int_0^t e^{-(\nu - \mu)u} I\,du",
    },
)
_BOUNDED_ON_TARGET = r"On the target $S = \gamma N/\beta$ with $\nu > \mu$, a bounded population "
DEADLY_ENOUGH = _STAYS_BOUNDED.replace(
    then=["rho*gamma > 0", "nu < mu + rho*gamma"],
    says=_BOUNDED_ON_TARGET + r"needs $\rho\gamma > 0$ and $\nu < \mu + \rho\gamma$.",
)
BALANCE_AS_PRINTED = _STAYS_BOUNDED.replace(
    then=Tends("plus", to="N0"),
    says=_BOUNDED_ON_TARGET + r"needs $N_0 = \rho\gamma\int_0^\infty e^{(\nu - \mu)u} I\,du$.",
)
BALANCE = _STAYS_BOUNDED.replace(
    then={"the integral tends to N₀": "minus <= N0 <= minus + Nmax*exp(-(nu - mu)*t)"},
    says=r"the exponent is $-(\nu - \mu)u$, as the paper's proof has it.",
)
EXTINCTION = _STAYS_BOUNDED.replace(then=Tends("N"), says=_BOUNDED_ON_TARGET + "must die out.")
REPAIRED_EXTINCTION = _STAYS_BOUNDED.assuming(
    "mu > 0",
    then={"N tends to 0": "N <= rho*gamma*(E0 + I0)*exp(-mu*t)/nu"},
    says=r"assume $\mu > 0$.",
)

# Under the paper's law, clipped

_CLIPPED = Statement(
    paper.EITHER_LAW.extend(params=_BY_SHARES),
    given=[{_STANDING: paper.SEIR_ASSUMPTIONS}, "beta > gamma"],
    over=_SHARES | {"N0": (1, 1000), "divide": [0, 1]},
    t_end=10,
    t_most=2560,
    cases=_GUARD,
    symbols={
        "Vbar": r"\bar V",
        "printed": r"\dot h - \gamma(1 - \rho)I",
        "repaired": r"\frac{\dot h - \gamma(1 - \rho)I}{\nu N}",
    },
)
# With gamma = 0 the law holds S at zero, where a run has only rounding left. So these conclusions
# speak of N - S, which gives that rounding a scale.
_NONE_NEGATIVE = {"no class is negative": ["E + I + R <= N", "E >= 0", "I >= 0", "R >= 0"]}
CLIPPED_POSITIVE = _CLIPPED.replace(
    then=_NONE_NEGATIVE, says="The clipped vaccination law keeps every class non-negative."
)
CLIPPED_BOUNDED = _CLIPPED.assuming(
    "nu <= mu",
    then=[_NONE_NEGATIVE, "N <= N0"],
    says="Under the conditions of Theorem 2, such as those of its part (i), it keeps them bounded.",
)

_PRINTED_LAW = {"the printed law": "Vbar == printed"}
_REPAIRED_LAW = {"the repaired law": ["nu > 0", "Vbar == repaired"]}
_STARTS_ON_TARGET = {"it starts on target": "S0 == gamma*N0/beta"}
_STEERS = _CLIPPED.assuming(
    _STARTS_ON_TARGET,
    {"the V of (64) is in [0, 1]": "0 <= repaired <= 1"},
    then={"on target": "N - S == (1 - gamma/beta)*N"},
)
PRINTED_LAW_STEERS = _STEERS.assuming(
    _PRINTED_LAW,
    says=r"The law $\bar V = \dot h - \gamma(1 - \rho)I$, clipped, holds $S$ at $\gamma N/\beta$ "
    "if the $V$ that this needs stays in $[0, 1]$.",
)
REPAIRED_LAW_STEERS = _STEERS.assuming(_REPAIRED_LAW, says=r"divide by $\nu N$, as in (64).")

_FROM_ANY_START = _CLIPPED.assuming(
    {"Theorem 2(i) or (iii) applies": "nu <= mu or rho*gamma*I == (nu - mu)*N"},
    then={"E + I ≤ J in the limit": Tends("max(E + I, J)", to="J")},
    cases=1000,
)
PRINTED_BOUND = _FROM_ANY_START.assuming(
    _STARTS_ON_TARGET,
    _PRINTED_LAW,
    says=r"Under the clipped law and the conditions of Theorem 2, "
    r"$\limsup\,(E + I) \le \limsup J$. Here $J$ integrates "
    r"$e^{-\mu(t - u)}(\beta S/N - \gamma)I$ over the times $u$ at which $V$ is clipped.",
)
BOUND_FROM_ANY_START = _FROM_ANY_START.assuming(
    _REPAIRED_LAW,
    "mu > 0",
    says="The theorem does not repeat that the start is on target. Read so, it covers any start, "
    "and the other two repairs are not enough.",
)
_BAD_START = Control(
    "the same, from up to 5 % above the target, in a constant population",
    hypotheses=BOUND_FROM_ANY_START.conditions_given,
    over={"start": (1, 1.05), "nu": ["mu"], "rho": [0]},
)
REPAIRED_BOUND = BOUND_FROM_ANY_START.assuming(
    _STARTS_ON_TARGET,
    control=_BAD_START,
    says=r"assume $\mu > 0$, and divide the law by $\nu N$, as for (71).",
)
#: The one case that has no proof gets a search of its own, with time in mean lifetimes.
UNPROVED_CASE = REPAIRED_BOUND.assuming(
    {
        "the case has no proof": [
            "nu == mu",
            "rho == 0",
            "(mu + omega)*q > mu",
            "gamma > mu + omega",
        ]
    },
    over={
        **{"mu": [1], "nu": [1], "rho": [0], "N0": [1]},
        "gamma": (1, 1000),
        "excess": (0.01, 10000),
        "sigma": Range(0.01, 1000, zero=True, also="gamma"),
        "omega": (0.01, 100),
    },
    t_end=20,
    t_most=320,
)
