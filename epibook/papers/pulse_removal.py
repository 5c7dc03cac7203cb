r"""An SI model from which a fraction of the infectives is removed at fixed intervals.

The paper is probably Fuhrman, Lauko and Pinter, "Asymptotic behavior of an SI epidemic model
with pulse removal" (2004). Its closed forms are formula parameters of every model here:

- ``p1`` and ``p2``, the thresholds :math:`p_1^*` and :math:`p_2^*`;
- ``g``, the limit of the infected fraction just after a pulse;
- ``H``, the limit of the growth factor of I per period. The paper defines it for ``p < p1``;
  beyond that it is continued by the factor for a vanishing infected fraction.

The hypotheses that its theorems share are in `epibook.papers.pulse_removal_statements`, and their
algebra is in `epibook.papers.pulse_removal_lemmas`.
"""

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from ..model import Model, Pulse

#: The standing assumptions. All four theorems have them, and Theorems 2 and 3 add `GROWING`.
#: The paper also takes I > 0, so a statement that the disease lasts is about an infected herd.
STANDING = "b > 0 and k > 0 and T > 0 and 0 <= p <= 1 and d >= 0 and alpha >= 0"
#: Without the disease, the herd grows.
GROWING = "b > d"

#: Equation (10): the infected fraction one period after it was ``i``, both just after a pulse.
PERIOD_MAP = "(1 - p)*E*i/(1 + (beta - alpha)/k*(E - 1)*i - p*E*i)"
#: Equation (11): the map's second fixed point, whether or not it lies in [0, 1].
FIXED_POINT = "((1 - p)*E - 1)/((beta - alpha)/k*(E - 1) - p*E)"
#: The value of p at which that fixed point has its pole.
POLE = "(beta - alpha)/k*(E - 1)/E"

#: Roots of H = 1 are found to within a hundred roundings, since p is at most 1.
_ROOT_TOLERANCE = 1e-14
#: A run of 200 pulses shows its limits if it is this far from a threshold, in log growth a period.
_CLEAR_OF_THRESHOLDS = 0.1

_NUMBERS = {"beta": 2.25, "b": 0.4, "d": 0.1, "alpha": 0.8, "T": 1, "p": 0.5}
_SHARES = {"N": "S + I", "s": "S/N", "i": "I/N"}
_CLOSED_FORMS = {
    "k": "beta - b - alpha",
    "E": "exp(k*T)",
    "p1": "1 - 1/E",
    "p2": "1 - exp(-(beta - d - alpha)*T)",
    "g": f"{FIXED_POINT} if p < p1 else 0",
    "H": "(1 - p)*exp((beta - d - alpha)*T)"
    "*((1 + (beta - alpha)/k*g*(E - 1))^(-beta/(beta - alpha)) if p < p1 else 1)",
}

#: Equations (1)-(3) with the rates of Example 1. The paper prints no start, so this one is ours.
EXAMPLE_1 = Model(
    rates={"S": "b*N - d*S - beta*S*(I/N)", "I": "beta*S*(I/N) - (d + alpha)*I"},
    params=_NUMBERS | _SHARES | _CLOSED_FORMS,
    initial={"S": 60, "I": 30},
    pulses=[Pulse({"I": "(1 - p)*I"}, every="T")],
    infected={"I": "beta*S*(I/N)"},
)

#: Equation (8): the infected fraction of the same herd, as a model of its own.
FRACTION = Model(
    rates={"i": "k*i - (beta - alpha)*i^2"},
    params=_NUMBERS | _CLOSED_FORMS,
    initial={"i": EXAMPLE_1.evaluate("i")},
    pulses=[Pulse({"i": "(1 - p)*i/(1 - p*i)"}, every="T")],
)

#: Equations (16)-(18): Example 1, with a death rate that rises with crowding.
CROWDED = EXAMPLE_1.extend(
    rates={
        "S": "b*N - d*(1 + r*N)*S - beta*S*(I/N)",
        "I": "beta*S*(I/N) - (d*(1 + r*N) + alpha)*I",
    },
    params={"r": 0.005},
)

#: Our values for Figures 6 and 7, for which the paper prints none. They fit its axis ticks.
LOGISTIC = CROWDED.replace(beta=0.9, alpha=0.25, S=350, I=100)

#: A milder disease, for which H(p) falls below 1 and rises above it again.
DIP = CROWDED.replace(alpha=0.2)


def survival_thresholds(model: Model) -> list[float]:
    """The values of p in (0, p1) at which H(p) = 1, in rising order.

    H has no peak inside that range, so there is at most one root on each side of its minimum.
    """
    p1 = model.constants["p1"]
    if p1 <= 0:
        return []

    def excess(p: float) -> float:
        return float(model.evaluate("H", p=p)) - 1

    lowest = minimize_scalar(excess, bounds=(0, p1), options={"xatol": _ROOT_TOLERANCE}).x
    sides = [(0, lowest), (lowest, p1)]
    return [
        brentq(excess, low, high, xtol=_ROOT_TOLERANCE)
        for low, high in sides
        if excess(low) * excess(high) < 0
    ]


def random_sets(count: int, seed: int) -> dict[str, np.ndarray]:
    """Random rates and starts with b > d > 0 and beta > b + alpha, for `epibook.sweep`.

    T is 1, which is only a choice of time unit. Draws within 10 % per period of a threshold are
    dropped, because they settle too slowly for a finite run to show their limits.
    """
    rng = np.random.default_rng(seed)
    size = 4 * count  # enough to leave `count` after the dropping
    d = rng.uniform(0.02, 0.2, size)
    b = d + rng.uniform(0.12, 0.6, size)
    alpha = rng.uniform(0.05, 1, size)
    sets = {
        "b": b,
        "d": d,
        "alpha": alpha,
        "beta": b + alpha + rng.uniform(0.2, 1.5, size),
        "p": rng.uniform(0, 0.95, size),
        "S": rng.uniform(10, 100, size),
        "I": rng.uniform(1, 100, size),
    }
    distance = EXAMPLE_1.evaluate("min(abs(log(H)), abs(log((1 - p)*E)))", **sets)
    clear = distance > _CLEAR_OF_THRESHOLDS
    return {name: values[clear][:count] for name, values in sets.items()}
