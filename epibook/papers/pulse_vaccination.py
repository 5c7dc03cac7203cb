r"""An SIR model with a seasonal infection rate and pulse vaccination.

The paper is Jin, Haque and Liu, "Pulse vaccination in the periodic infection rate SIR epidemic
model" (a preprint dated 26 September 2018). For equal pulses every ``tau``, its results have
closed forms, which are formula parameters of `BASE` and of the models made from it:

- ``S_star``, the infection-free sawtooth :math:`S^*(t)`, and ``S_low``, its value after a pulse;
- ``R0``, the long-run mean of :math:`\beta S^*/m`, where :math:`m = b + \gamma + \alpha`.

The functions are the paper's own integrals, for any schedule. A pulse at the end of an interval
belongs to that interval, so every state is the one just after any pulse.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from ..errors import ModelError
from ..model import Model, Pulse
from ..simulation import check_end, simulate, stops

_JUMP = {"S": "(1 - p)*S", "R": "R + p*S"}
_CLOSED_FORMS = {
    "E": "exp(-b*tau)",
    "S_low": "K*(1 - p)*(1 - E)/(1 - (1 - p)*E)",
    # Not t % tau, which rounding can leave just short of tau at the time of a pulse.
    "S_star": "K - (K - S_low)*exp(-b*(t - tau*floor(t/tau + 1e-10)))",
    # The cosine averages out unless every pulse falls on the same date of the season.
    "in_step": "epsilon/(1 + (2*pi/(b*omega))^2) if abs(sin(pi*tau/omega)) < 1e-9 else 0",
    "R0": "beta0/m*(K - (K - S_low)*(1 - E)/(b*tau)*(1 + in_step))",
}

#: Equations (2.3) and (2.4) with the values and the start of Figure 1(a).
BASE = Model(
    rates={"S": "b*K - beta*S*I - b*S", "I": "beta*S*I - m*I", "R": "gamma*I - b*R"},
    params={
        "K": 1,
        "b": 0.05,
        "gamma": 0.25,
        "alpha": 0.002,
        "beta0": 0.8,
        "epsilon": 0.2,
        "omega": 40,
        "p": 0.6,
        "tau": 8,
        "beta": "beta0*(1 + epsilon*cos(2*pi*t/omega))",
        "m": "b + gamma + alpha",
        "N": "S + I + R",
        **_CLOSED_FORMS,
    },
    initial={"S": 0.408166, "I": 0.002, "R": 0.08},
    pulses=[Pulse(_JUMP, every="tau")],
    infected={"I": "beta*S*I"},
    season="omega",
)

#: The two starts of Figure 2.
FIGURE_2_STARTS = {
    "few infected": {"S": 0.108166, "I": 0.001, "R": 0.08},
    "many infected": {"S": 0.708166, "I": 0.2, "R": 0.08},
}

#: For each of the paper's runs, by figure: p, tau and R0 as printed.
PRINTED_R0 = {
    "1(a–c)": (0.6, 8, "0.85909"),
    "1(d–f)": (0.505, 8, "0.99892"),
    "2(a–c)": (0.5, 8, "1.00702"),
    "2(d–f)": (0.15, 8, "1.88779"),
    "2(g–i)": (0, 8, "2.64901"),
    "3(a–c)": (0.5, 5, "0.72972"),
    "3(d–f)": (0.5, 13, "1.34774"),
}

#: Our values, at which large and small outbreaks alternate.
ALTERNATING = BASE.replace(b=0.01, gamma=0.5, beta0=1.6, epsilon=0.4, p=0.05)

#: Our values, at which the outbreaks follow no visible pattern.
IRREGULAR = ALTERNATING.replace(gamma=1, beta0=2, p=0.02)

#: Our values, at which two stable cycles and a saddle all have the period of the season.
COEXISTING = BASE.replace(b=0.01, gamma=3, beta0=9, epsilon=0.06, p=0.02)

#: A guess for each of those three cycles, for `epibook.periodic_orbit`.
COEXISTING_GUESSES = {
    "small outbreaks": {"S": 0.295, "I": 0.0015, "R": 0.7},
    "large outbreaks": {"S": 0.38, "I": 0.0115, "R": 0.6},
    "saddle": {"S": 0.251, "I": 0.00184, "R": 0.74},
}

#: A guess for the unstable cycle of one season of `ALTERNATING`, and for its stable one of two.
ALTERNATING_GUESSES = {
    "one season": {"S": 0.3456, "I": 0.0065, "R": 0.645},
    "two seasons": {"S": 0.3169, "I": 0.0006, "R": 0.68},
}

#: The paper's standing assumptions on its constants (Section 2).
CONSTANTS = "K > 0 and b > 0 and gamma > 0 and alpha >= 0 and 0 <= p < 1"

#: Its assumption that beta is positive and not constant, for a cosine season.
SEASONAL = "beta0 > 0 and 0 < epsilon < 1"

#: Its domain Omega.
OMEGA = "min(S, I, R) >= 0 and N < K"

#: All three, as a condition on a model's start.
HYPOTHESES = f"{CONSTANTS} and {SEASONAL} and {OMEGA}"

#: The theory also needs the same pulses in every season. The slack allows for rounding in 40/3.
REPEATING = "abs(omega/tau - floor(omega/tau + 0.5)) < 1e-9"

#: The floor on lim inf I that the chapter's proof of Theorem 4.1 gives, for a cosine season.
FLOOR = "b*m*(R0 - 1)/(2*K*(beta0*(1 + epsilon))^2)*exp(-omega*m*R0 - beta0*(1 + epsilon)*K/b)"

# A common period is sought among this many pulses, which is enough for a tau with two decimals.
_MOST_PULSES = 10_000

# Gauss's rule of this order is exact to rounding for the book's integrands, on an eighth of a span.
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)


def without_closed_forms(model: Model) -> Model:
    """The model without the parameters that hold only for equal pulses and a cosine season."""
    params = {name: x for name, x in model.params.items() if name not in _CLOSED_FORMS}
    return replace(model, params=params)


def common_period(model: Model) -> float:
    """The time after which the seasons and equally spaced pulses repeat together."""
    omega = model.constants["omega"]
    seasons = Fraction(model.constants["tau"] / omega).limit_denominator(_MOST_PULSES).numerator
    return seasons * omega


def _with_copy(model: Model, rates: dict[str, str], initial: dict[str, Any], name: str) -> Model:
    """The model with more compartments, of which ``name`` is vaccinated as S is."""
    vaccination, *others = model.pulses
    jump = {**vaccination.jump, name: f"(1 - p)*{name}"}
    pulses = [replace(vaccination, jump=jump), *others]
    return model.extend(rates=rates, initial=initial, pulses=pulses)


def with_sawtooth(model: Model) -> Model:
    """The model with :math:`S^*` as a compartment, ``S_free``.

    Unlike the formula ``S_star``, it has one value just before a pulse and another just after.
    """
    return _with_copy(model, {"S_free": "b*(K - S_free)"}, {"S_free": "S_low"}, "S_free")


def with_disturbance(model: Model) -> Model:
    r"""The model with the sawtooth, and the equations linearised about it (Section 3).

    ``x``, ``y`` and ``z`` disturb :math:`S^*`, :math:`I = 0` and :math:`R^*`. Each starts at 1.
    """
    model = with_sawtooth(model)
    vaccination, *others = model.pulses
    rates = {"x": "-b*x - beta*S_free*y", "y": "(beta*S_free - m)*y", "z": "gamma*y - b*z"}
    jump = {**vaccination.jump, "x": "(1 - p)*x", "z": "z + p*x"}
    return model.extend(
        rates=rates,
        initial=dict.fromkeys(rates, 1),
        pulses=[replace(vaccination, jump=jump), *others],
        signed=[*model.signed, *rates],
    )


def with_twin(model: Model) -> Model:
    """The model beside a second population, ``S2`` and ``I2``, which differs only in its start."""
    rates = {f"{x}2": re.sub(r"\b([SI])\b", r"\g<1>2", str(model.rates[x])) for x in "SI"}
    start = FIGURE_2_STARTS["many infected"]
    return _with_copy(model, rates, {"S2": start["S"], "I2": start["I"]}, "S2")


def with_records(model: Model, period: str = "omega") -> Model:
    """The model with I as this period began, ``I_now``, and as the last one did, ``I_last``."""
    records = {"I_now": 0, "I_last": 0}
    reading = Pulse({"I_now": "I", "I_last": "I_now"}, every=period)
    return model.extend(rates=records, initial=records, pulses=[*model.pulses, reading])


def on_dates(model: Model, dates: Sequence[float]) -> Model:
    """The model with pulses on the same dates in every season, and so without the closed forms."""
    omega = model.constants["omega"]
    if not all(0 < date <= omega for date in dates):
        raise ModelError(f"The dates {dates} leave the season. Give dates in (0, {omega:g}].")
    params = {k: x for k, x in model.params.items() if k not in (*_CLOSED_FORMS, "tau")}
    return replace(model, params=params, pulses=[Pulse(_JUMP, at=dates, every="omega")])


def _pulse_times(model: Model, t: float) -> np.ndarray:
    """The times of the pulses in (0, t]."""
    found = stops(model, check_end(t))
    return np.array([stop.time for stop in found if stop.pulses and stop.time > 0])


def integral(model: Model, function: Callable[[np.ndarray], Any], t: float) -> float:
    """The integral over (0, t) of a function that is smooth between pulses, by Gauss's rule."""
    edges = np.unique([*_pulse_times(model, t), *np.linspace(0, t, 9)])
    half = np.diff(edges)[:, None] / 2
    nodes = edges[:-1, None] + half * (1 + _NODES)
    return float((half * _WEIGHTS).ravel() @ np.asarray(function(nodes.ravel())))


def survival(model: Model, t: float, s: Any) -> Any:
    """:math:`W(t, s)`: the share of the susceptibles at s who are alive and unvaccinated at t."""
    count = (_pulse_times(model, t) > np.asarray(s)[..., None]).sum(axis=-1)
    return (1 - model.constants["p"]) ** count * np.exp(-model.constants["b"] * (t - np.asarray(s)))


def susceptibles(model: Model, t: float, start: float) -> float:
    r""":math:`S(t) = W(t, 0) S(0) + bK \int_0^t W(t, s)\,ds`, in the absence of infection."""
    born = model.evaluate("b*K") * integral(model, lambda s: survival(model, t, s), t)
    return float(survival(model, t, 0) * start + born)


def periodic_start(model: Model) -> float:
    """:math:`S^*(0)`, for pulses that repeat in every season."""
    omega = model.constants["omega"]
    if "tau" in model.params and not model.evaluate(REPEATING):
        tau = model.constants["tau"]
        raise ModelError(
            f"Pulses every {tau:g} do not repeat in each season of {omega:g}. "
            "Choose a tau that divides omega, or fix the dates with on_dates."
        )
    return float(susceptibles(model, omega, 0) / (1 - survival(model, omega, 0)))


def first_order(model: Model) -> Model:
    r"""Equation (5.12) for :math:`u_{11}` and :math:`u_{21}`, started on its periodic solution.

    The model must have :math:`R_0 = 1`. Here ``S`` is :math:`S^*`, and :math:`u_{21}(0) = 1`.
    """
    (pulse,) = model.pulses
    omega = model.constants["omega"]
    linear = Model(
        rates={"S": "b*(K - S)", "u11": "-b*u11 - beta*S*u21", "u21": "(beta*S - m)*u21"},
        params={name: x for name, x in model.params.items() if name != "N"},
        initial={"S": periodic_start(model), "u11": 0, "u21": 1},
        pulses=[replace(pulse, jump={"S": "(1 - p)*S", "u11": "(1 - p)*u11"})],
        season="omega",
        signed=["u11"],
    )
    end = simulate(linear, omega).final
    if abs(end["u21"] - 1) > 1e-6:
        raise ModelError(
            f"The branch starts at R0 = 1, but R0 is {end['1 + log(u21)/(omega*m)']:.8g}. "
            "Find the threshold first, with epibook.threshold."
        )
    return linear.replace(u11=end["u11"] / (1 - survival(model, omega, 0)))


def branch_slope(model: Model) -> float:
    r""":math:`\mu_1 = -\overline{\beta u_{11}}`, for a model with :math:`R_0 = 1`.

    On the branch of endemic cycles, :math:`\overline{\beta S^*} - m \approx \mu_1 I(0)`.
    """
    omega = model.constants["omega"]
    run = simulate(first_order(model), omega)
    return -integral(model, lambda t: run.at(t)["beta*u11"], omega) / omega


def random_sets(count: int, r0: tuple[float, float], seed: int) -> dict[str, np.ndarray]:
    """Random rates, schedules and starts that meet `HYPOTHESES`, for `epibook.sweep`.

    There are 1 to 10 pulses in a season, and ``beta0`` is scaled to put R0 in the range given.
    """
    rng = np.random.default_rng(seed)
    ranges = {
        "b": (0.02, 0.2),
        "gamma": (0.15, 0.5),
        "alpha": (0, 0.05),
        "epsilon": (0.01, 0.95),
        "p": (0, 0.9),
        "K": (0.5, 2),
    }
    sets = {name: rng.uniform(*ends, count) for name, ends in ranges.items()}
    sets["tau"] = BASE.constants["omega"] / rng.integers(1, 11, count)
    sets["beta0"] = rng.uniform(*r0, count) / BASE.evaluate("R0", beta0=1, **sets)
    return sets | {name: sets["K"] * x for name, x in random_starts(count, seed + 1).items()}


def random_starts(count: int, seed: int) -> dict[str, np.ndarray]:
    """Starts with S + I + R < 1, in which I is spread over the decades from 1e-9 to 0.5."""
    rng = np.random.default_rng(seed)
    I = 10 ** rng.uniform(-9, np.log10(0.5), count)
    S, R, _ = (1 - I) * rng.dirichlet(np.ones(3), count).T
    return {"S": S, "I": I, "R": R}
