"""SI, SR and SIR models whose rates vary in time, and an SEIR model under vaccination control.

The paper is De la Sen and Alonso-Quesada, "On the properties of some epidemic models". It prints
no numbers, so every value here is ours. Starts are set by the parameters ``N0``, ``S0``, ``E0``
and ``I0``, and the last compartment takes the remainder. Closed forms are written in ``B``, ``M``
and ``G``, the integrals of beta, mu and gamma from time 0, which `with_integrals` adds to a model.
"""

import numpy as np

from ..model import Model

#: What the paper assumes of each model throughout. We add only that the SI and SEIR populations
#: are not empty, since their formulas divide by N, and we allow rho = 0, which the paper uses.
#: A rate that varies must be integrable over bounded times, for a solution to exist.
SI_ASSUMPTIONS = ("beta >= 0", "N0 > 0", "0 <= I0 <= N0")
SR_ASSUMPTIONS = ("beta >= 0", "mu >= 0", "0 <= S0 <= N0")
SIR_ASSUMPTIONS = ("beta >= 0", "gamma >= 0", "S0 >= 0", "I0 >= 0", "S0 + I0 <= N0")
SEIR_ASSUMPTIONS = (
    *(f"{rate} >= 0" for rate in ("beta", "sigma", "gamma", "mu", "nu", "omega", "V")),
    *(f"{start} >= 0" for start in ("S0", "E0", "I0")),
    "0 <= rho <= 1",
    "S0 + E0 + I0 <= N0",
    "N0 > 0",
)
#: Section VI adds these wherever it speaks of the target S = gamma N/beta.
CONTROL_ASSUMPTIONS = (*SEIR_ASSUMPTIONS, "beta > gamma", "V <= 1")
#: Not an assumption: Theorem 1 proves it for V in [0, 1], and later proofs use it.
SEIR_POSITIVE = ("S >= 0", "E >= 0", "I >= 0", "R >= 0", "N > 0")
#: Short names for the proofs: the infected, and the distance from the target.
SEIR_NAMES = {"Z": "E + I", "x": "S - gamma*N/beta"}
#: For a vaccination law, also the distance of R from its plan, and the doses that clipping adds.
LAW_NAMES = SEIR_NAMES | {"r": "R - goal", "p": "nu*N*(V - repaired)"}


def with_integrals(model: Model, **integrands: str) -> Model:
    """A copy that also integrates formulas from time 0: ``with_integrals(SI, B="beta")``."""
    zeros = dict.fromkeys(integrands, 0)
    return model.extend(rates=integrands, initial=zeros, signed=[*model.signed, *zeros])


#: Equations (1)-(3).
SI = Model(
    rates={"S": "-beta*S*I", "I": "beta*S*I"},
    params={"beta": "beta0", "beta0": 5e-4, "tau": 10, "N0": 1000, "I0": 10},
    initial={"S": "N0 - I0", "I": "I0"},
)
#: Four formulas for its beta. Only the fading one has a finite integral.
SI_TRANSMISSION = {
    "constant": "beta0",
    "seasonal": "beta0*(1 + sin(2*pi*t/tau))",
    "fading": "beta0*exp(-t/tau)",
    "harmonic": "beta0/(1 + t/2)",
}
#: Equation (6): I at any time, for any beta.
SI_SOLUTION = "N0*I0/(I0 + (N0 - I0)*exp(-N0*B))"

#: The SI model with a rate that fades as a power of time. It is integrable if k > 1.
SI_POWER = with_integrals(SI, B="beta").extend(params={"beta": "beta0/(1 + t/tau)^k", "k": 2})

#: Equations (13)-(15), with constant rates.
SR = Model(
    rates={"S": "-(mu + beta)*S", "R": "beta*S - mu*R"},
    params={"mu": 0.02, "beta": 0.2, "N0": 1000, "S0": 900, "N": "S + R"},
    initial={"S": "S0", "R": "N0 - S0"},
)
#: The same, with both rates integrable.
SR_FADING = SR.replace(mu="0.1*exp(-t/10)", beta="0.3*exp(-t/5)")
#: Equation (16), for any mu and beta.
SR_SOLUTION = {"N": "N0*exp(-M)", "S": "S0*exp(-M - B)", "R": "exp(-M)*(N0 - S0*exp(-B))"}
#: A case with varying rates whose solution is a rational function, and that solution.
SR_SOLVABLE = with_integrals(
    SR.replace(mu="1/(1 + t)", beta="1/(1 + t)", N0=1, S0=1), M="mu", B="beta"
)
SR_SOLVED = {"S": "1/(1 + t)^2", "R": "t/(1 + t)^2", "M": "log(1 + t)", "B": "log(1 + t)"}

#: Equations (19)-(21), with constant rates.
SIR = Model(
    rates={"S": "-beta*S*I", "I": "beta*S*I - gamma*I", "R": "gamma*I"},
    params={"beta": 5e-4, "gamma": 0.2, "N0": 1000, "S0": 990, "I0": 10, "N": "S + I + R"},
    initial={"S": "S0", "I": "I0", "R": "N0 - S0 - I0"},
    infected={"I": "beta*S*I"},
)
#: The same, with seasonal transmission and ever quicker removal.
SIR_VARYING = SIR.replace(beta="0.0005*(1 + 0.5*sin(2*pi*t/10))", gamma="0.1 + 0.01*t")
#: Rule (39), which holds I at its first value, multiplied by a factor ``c``.
SIR_HELD = with_integrals(SIR.replace(S0=900, I0=100), G="gamma").extend(
    params={"gamma": "0.4*exp(-t/20)", "beta": "c*gamma/D", "D": "S0 - I0*G", "c": 1}
)
#: A case with varying removal that can be solved exactly, and its solution.
SIR_SOLVABLE = with_integrals(SIR.replace(beta=1, gamma="2/(1 + t)", N0=2, S0=1, I0=1), G="gamma")
SIR_SOLVED = {"S": "1/(1 + t)", "I": "1/(1 + t)", "R": "2*t/(1 + t)", "G": "2*log(1 + t)"}

#: Equations (45)-(48), with no vaccination. The start is on the target S = gamma N/beta.
SEIR = Model(
    rates={
        "S": "nu*N*(1 - V) + omega*R - beta*S*I/N - mu*S",
        "E": "beta*S*I/N - (mu + sigma)*E",
        "I": "sigma*E - (mu + gamma)*I",
        "R": "nu*N*V + gamma*(1 - rho)*I - (mu + omega)*R",
    },
    params={
        "beta": 1,
        "sigma": 0.5,
        "gamma": 0.25,
        "mu": 0.02,
        "nu": 0.02,
        "omega": 0.004,
        "rho": 0,
        "V": 0,
        "N0": 1000,
        "S0": "gamma*N0/beta",
        "E0": 20,
        "I0": 10,
        "N": "S + E + I + R",
        "q": "1 - gamma/beta",
    },
    initial={"S": "S0", "E": "E0", "I": "I0", "R": "N0 - S0 - E0 - I0"},
    infected={"E": "beta*S*I/N", "I": "0"},
)

#: The SEIR model with V clipped to [0, 1], as in (70). Set ``Vbar`` to one of three laws:
#: ``"plain"`` (ours), ``"printed"`` (71) or ``"repaired"`` ((71) divided by nu N, as in (64)).
#: ``hdot`` is (68) with its integral solved, and ``goal`` is the R to which that law steers.
CONTROLLED = SEIR.extend(
    params={
        "V": "min(1, max(0, Vbar))",
        "Vbar": "plain",
        "clipped": "Vbar < 0 or Vbar > 1",
        "plain": "q + (omega*R - gamma*(1 - rho*gamma/beta)*I)/(nu*N)",
        "printed": "hdot - gamma*(1 - rho)*I",
        "repaired": "printed/(nu*N)",
        "hdot": "q*((nu - mu)*N - rho*gamma*I) + mu*ideal + (mu + omega)*goal",
        # The bracket is zero on target. Kept apart, it leaves no rounding to swamp a small N.
        "goal": "q*N - ideal + (gamma*N0/beta - S0)",
        "ideal": "(E0 + I0)*exp(-mu*t)",
    }
)

#: The repaired law, with ``Y``, the value that (73) gives for E + I. Theorem 3 bounds E + I by it.
PREDICTED = CONTROLLED.replace(Vbar="repaired").extend(
    rates={"Y": "clipped*(beta*S/N - gamma)*I - mu*Y"}, initial={"Y": "E0 + I0"}, signed=["Y"]
)

#: The same, with Theorem 3's ``J``, and a switch: ``divide=0`` gives the printed law.
EITHER_LAW = PREDICTED.extend(
    params={"Vbar": "repaired if divide > 0.5 else printed", "divide": 1, "J": "Y - ideal"}
)

#: The integrand of Theorem 2(ii), with the printed sign in its exponent and with the right one.
WEIGHTED_DEATHS = {"plus": "rho*gamma*exp((nu - mu)*t)*I", "minus": "rho*gamma*exp((mu - nu)*t)*I"}
#: Births outrun natural deaths, yet on target every class shrinks like exp(-mu t): Theorem 2(ii).
DWINDLING = CONTROLLED.replace(gamma=0.5, rho=0.5, mu=0.01, nu=0.015, omega=0.06, E0=60, I0=60)
#: With no natural deaths, the disease kills one person for each birth, and nothing changes.
#: The start is on target, and nu N = 1, so that all three laws ask for the same V = 0.26.
BALANCED_VALUES = {
    "gamma": 0.5,
    "rho": 0.5,
    "mu": 0,
    "nu": 0.01,
    "omega": 0.03,
    "N0": 100,
    "E0": 4,
    "I0": 4,
}
BALANCED = CONTROLLED.replace(**BALANCED_VALUES)
#: The exact solution of both: every class is its first value times exp(-mu t).
SEIR_SOLVED = {name: f"({start})*exp(-mu*t)" for name, start in SEIR.initial.items()}


def random_sets(count: int, seed: int) -> dict[str, np.ndarray]:
    """Random SEIR rates and starts with beta > gamma and 0 < nu <= mu, for `epibook.sweep`."""
    rng = np.random.default_rng(seed)
    ranges = {
        "gamma": (0.1, 0.5),
        "sigma": (0.2, 1),
        "mu": (0.01, 0.04),
        "omega": (0, 0.02),
        "rho": (0, 0.3),
        "E0": (1, 60),
        "I0": (1, 60),
    }
    sets = {name: rng.uniform(*ends, count) for name, ends in ranges.items()}
    sets["beta"] = sets["gamma"] * rng.uniform(1.5, 5, count)
    sets["nu"] = sets["mu"] * rng.uniform(0.7, 1, count)
    return sets
