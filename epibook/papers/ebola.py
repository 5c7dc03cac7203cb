r"""An SEIADR model of Ebola, in which the unburied dead infect the living.

From De la Sen, Ibeas, Alonso-Quesada and Nistal, Discrete Dynamics in Nature and Society 2017,
article 4232971. It has three controls: vaccination :math:`V = V_0 + K_V S`, treatment
:math:`\xi = K_\xi I`, and the removal ("culling") of a fraction ``rho`` of the bodies every ``T``
days. It is a teaching model, not public-health guidance.
"""

import numpy as np

from ..errors import ModelError
from ..model import Model, Pulse

#: Equations (1)-(8) with the values of Section 4, no control and no pulses. N counts the living.
BASE = Model(
    rates={
        "S": "b1 - (b2 + lambda)*S + eta*R - V",
        "E": "lambda*S - (b2 + gamma)*E",
        "I": "gamma*p*E - (b2 + alpha + tau0)*I - xi",
        "A": "gamma*(1 - p)*E - (b2 + tau0)*A",
        "D": "(b2 + alpha)*I + b2*A - mu*D",
        "R": "tau0*(I + A) + xi + V - (b2 + eta)*R",
    },
    params={
        "b1": 1 / 25550,
        "b2": 1 / 25550,
        "beta": 0.16,
        "betaA": 0.05,
        "betaD": 0.5,
        "eta": 1 / 1000,
        "gamma": 1 / 15.8,
        "alpha": 1 / 13.3,
        "tau0": 1 / 12,
        "p": 0.9,
        "mu": 1 / 20,
        "V0": 0,
        "KV": 0,
        "Kxi": 0,
        "lambda": "beta*I + betaA*A + betaD*D",
        "V": "V0 + KV*S",
        "xi": "Kxi*I",
        "N": "S + E + I + A + R",
    },
    initial={"S": 1000 / 1050, "E": 10 / 1050, "I": 30 / 1050, "A": 0, "D": 0, "R": 10 / 1050},
    infected={"E": "lambda*S", "I": "0", "A": "0", "D": "0"},
    time_unit="days",
)

#: Figure 3: a tenth of the bodies is removed once a day.
CULLED = BASE.extend(params={"rho": 0.1, "T": 1}, pulses=[Pulse({"D": "(1 - rho)*D"}, every="T")])

#: Figure 20: all three controls, with the gains as printed.
CONTROLLED = CULLED.replace(V0=0.2 / 25550, KV=0.002, Kxi=0.01)

#: The runs of Section 4, under the number of the first figure to show each. A figure's check
#: compares with these, so that a reader who edits the figure's model does not move its baseline.
RUNS = {
    1: BASE,
    3: CULLED,
    4: CULLED.replace(rho=0.8),
    7: CULLED.replace(rho=0.8, T=2),
    12: CONTROLLED.replace(KV=0, Kxi=0),
    14: CULLED.replace(V0=0.8 / 25550),
    16: CONTROLLED.replace(Kxi=0),
    20: CONTROLLED,
}

#: The standing assumptions on the rates, from Section 2. The paper calls them all non-negative,
#: and divides by b2 and mu.
RATES = [
    "b2 > 0 and mu > 0 and 0 <= p <= 1",
    "min(beta, betaA, betaD) >= 0",
    "min(b1, eta, gamma, alpha, tau0) >= 0",
]

#: The standing assumptions on the gains, which may vary in time. From Theorem 5 on, they settle.
GAINS = ["min(V0, KV, Kxi) >= 0"]

#: The standing assumptions on the rounds of culling, for the models that have them.
ROUNDS = ["0 <= rho <= 1 and T > 0"]

#: Theorem 1's cap on the fixed supply of vaccine, which stays in force after it.
SUPPLY = ["V0 <= b1 + eta*R"]

#: What that cap leaves of a supply that settles, since R cannot stay above b1/b2.
SETTLED_SUPPLY = ["V0 <= b1 + eta*b1/b2"]

#: Assumed at the start, and by Theorem 1 true ever after.
NON_NEGATIVE = ["min(S, E, I, A, D, R) >= 0"]

#: The treatment law (23), for I > 0. It is given as xi, because its gain xi/I is singular at 0.
TREATMENT_LAW = BASE.replace(xi="(alpha + tau0)*E + alpha*A + lambda*S")

#: A state on the stable cycle of period 2T that rare, hard culling sets up. Ours, not the paper's.
ALTERNATING = CULLED.replace(
    eta=0,
    rho=0.95,
    T=1500,
    S=0.1814778849057,
    E=6.790969752087e-4,
    I=2.460184098152e-4,
    A=5.238008234554e-5,
    D=1.900106183756e-5,
    R=0.4685425494780,
)

#: Closed forms for constant gains and no pulses: ``model.extend(params=CLOSED_FORMS)`` adds them.
#: ``Sdf`` and ``Rdf`` are (42), and ``CI``, ``CA`` and ``CD`` are (48). ``R0`` is the sum of the
#: routes ``RI``, ``RA`` and ``RD``. ``Send`` to ``Rend`` are the endemic point, (56) as repaired.
CLOSED_FORMS = {
    "BE": "b2 + gamma",
    "BI": "b2 + alpha + tau0 + Kxi",
    "BA": "b2 + tau0",
    "BR": "b2 + eta",
    "CI": "gamma*p/BI",
    "CA": "gamma*(1 - p)/BA",
    "CD": "((b2 + alpha)*CI + b2*CA)/mu",
    "Sdf": "(b2*(b1 - V0) + eta*b1)/(b2*(BR + KV))",
    "Rdf": "(b2*V0 + KV*b1)/(b2*(BR + KV))",
    "RI": "Sdf*beta*CI/BE",
    "RA": "Sdf*betaA*CA/BE",
    "RD": "Sdf*betaD*CD/BE",
    "R0": "RI + RA + RD",
    "Send": "BE/(beta*CI + betaA*CA + betaD*CD)",
    "Eend": "b2*(BR + KV)*(Sdf - Send)/(b2*(gamma + BR) + eta*mu*CD)",
    "Iend": "CI*Eend",
    "Aend": "CA*Eend",
    "Dend": "CD*Eend",
    "Rend": "(((tau0 + Kxi)*CI + tau0*CA)*Eend + V0 + KV*Send)/BR",
}

#: The endemic point and the disease-free point, in the names of `CLOSED_FORMS`.
ENDEMIC = {name: f"{name}end" for name in BASE.compartments}
DISEASE_FREE = {"S": "Sdf", "E": "0", "I": "0", "A": "0", "D": "0", "R": "Rdf"}

#: The cases still to be caused by one person in D, I or A while S = Sdf, and the Lyapunov
#: function ``L`` that has them as weights. They need `CLOSED_FORMS`.
WEIGHTS = {
    "wD": "Sdf*betaD/mu",
    "wI": "(Sdf*beta + (b2 + alpha)*wD)/BI",
    "wA": "(Sdf*betaA + b2*wD)/BA",
    "L": "E + wI*I + wA*A + wD*D",
}

#: The share of a body's infectious time that culling leaves, if deaths come at a steady rate.
#: With it as a factor on ``RD``, the sum of the routes is close to the pulsed R0.
SHARE_LEFT = "1 - rho*(1 - exp(-mu*T))/(mu*T*(1 - (1 - rho)*exp(-mu*T)))"


def assumptions(model: Model) -> list[str]:
    """The standing assumptions that apply to a model, on its rates, gains, rounds and classes."""
    rounds = ROUNDS if model.pulses else []
    return [*RATES, *GAINS, *rounds, *SUPPLY, *NON_NEGATIVE]


def per_hour(model: Model) -> Model:
    """The model with its two feedback gains read per hour: our guess at what the paper ran."""
    return model.replace(KV=24 * model.constants["KV"], Kxi=24 * model.constants["Kxi"])


def linearised(S: str, force: str = "0", extra: str = "0") -> list[list[str]]:
    """The paper's matrices (49) to (51), as rows of formulas in the names of `CLOSED_FORMS`.

    Args:
        S: The number susceptible at the equilibrium.
        force: The force of infection there.
        extra: What is added to each transmission rate: "1" in (51).
    """
    routes = [f"({rate} + {extra})*{S}" for rate in ("beta", "betaA", "betaD")]
    return [
        [f"-(b2 + KV + {force})", "0", *(f"-{route}" for route in routes), "eta"],
        [force, "-BE", *routes, "0"],
        ["0", "gamma*p", "-BI", "0", "0", "0"],
        ["0", "gamma*(1 - p)", "0", "-BA", "0", "0"],
        ["0", "0", "b2 + alpha", "b2", "-mu", "0"],
        ["KV", "0", "tau0 + Kxi", "tau0", "0", "-BR"],
    ]


def kappa_forms() -> dict[str, str]:
    """Formulas that end in ``kappa``, the number (66). They need `CLOSED_FORMS` and `WEIGHTS`.

    It takes the 1-norm of the inverse of (49). Column X of that inverse is, but for its sign, the
    state at which the linearised model rests when people are added to X at unit rate.
    """
    forms: dict[str, str] = {}
    for X, weight in {"E": "1", "I": "wI", "A": "wA", "D": "wD"}.items():
        added = {name: int(name == X) for name in "EIAD"}
        forms |= {
            f"E_{X}": f"{weight}/(BE*(1 - R0))",
            f"I_{X}": f"CI*E_{X} + {added['I']}/BI",
            f"A_{X}": f"CA*E_{X} + {added['A']}/BA",
            f"D_{X}": f"((b2 + alpha)*I_{X} + b2*A_{X} + {added['D']})/mu",
            f"caught_{X}": f"BE*E_{X} - {added['E']}",
            f"cured_{X}": f"(tau0 + Kxi)*I_{X} + tau0*A_{X}",
            f"S_{X}": f"(eta*cured_{X} - BR*caught_{X})/(b2*(BR + KV))",
            f"R_{X}": f"(cured_{X} + KV*S_{X})/BR",
            f"column_{X}": " + ".join(f"abs({name}_{X})" for name in BASE.compartments),
        }
    forms["norm"] = "max(1/b2, column_E, column_I, column_A, column_D)"  # S and R both give 1/b2
    forms["kappa"] = "norm*Sdf*(KV/BR*(1 + max(beta, betaA, betaD)) + 1)"
    return forms


def euler_survival(model: Model, steps_per_day: int = 24) -> float:
    """The percentage alive on day 250 under forward Euler steps: our guess at the paper's solver.

    The step that ends on a culling time also takes away ``rho`` times the D with which it began.
    The paper names no solver. For accurate values, use `epibook.simulate`.
    """
    rho = model.constants.get("rho", 0)
    gap = model.constants.get("T", 1) * steps_per_day
    if not (steps_per_day >= 1 and steps_per_day % 1 == 0 and gap % 1 == 0):
        raise ModelError(
            f"steps_per_day is {steps_per_day}, which puts {gap:g} steps between removals. "
            "Choose it so that both are positive whole numbers."
        )
    rates = model.system.function(model.system.rates, model.constants)
    x = list(model.start.values())
    dead = model.compartments.index("D")
    for k in range(250 * int(steps_per_day)):
        removed = rho * x[dead] if (k + 1) % gap == 0 else 0
        slopes = rates(k / steps_per_day, x)
        x = [value + slope / steps_per_day for value, slope in zip(x, slopes, strict=True)]
        x[dead] -= removed
    return 100 * model.evaluate("N", **dict(zip(model.compartments, x, strict=True)))


def random_sets(count: int, seed: int) -> dict[str, np.ndarray]:
    """Random rates, constant gains and infected starts, for `epibook.sweep`.

    Lives are short and R0 is at least 20 % away from 1, so that runs settle within 4,000 days.
    """
    rng = np.random.default_rng(seed)
    ranges = {
        **dict.fromkeys(["b1", "b2"], (0.01, 0.05)),
        **dict.fromkeys(["beta", "betaA", "betaD", "p", *BASE.compartments], (0.01, 1)),
        **dict.fromkeys(["gamma", "alpha", "tau0", "mu"], (0.03, 0.3)),
        **dict.fromkeys(["eta", "KV", "Kxi"], (0, 0.1)),
        "V0": (0, 0.01),
    }
    sets = {name: rng.uniform(*ends, count) for name, ends in ranges.items()}
    wanted = np.exp(rng.choice([-1, 1], count) * rng.uniform(0.25, 2, count))
    scale = wanted / BASE.extend(params=CLOSED_FORMS).evaluate("R0", **sets)
    return sets | {name: sets[name] * scale for name in ("beta", "betaA", "betaD")}
