"""R0, thresholds and disease-free states, against answers found another way."""

from math import exp, log, pi, sqrt

import numpy as np
import pytest
import sympy as sp
from pytest import approx
from scipy.linalg import expm
from scipy.optimize import brentq

import epibook as eb
from tests.analysis import models
from tests.analysis.models import ALLEE, SEIR, SEIR_R0, SIR, SIRS, STRAINS, VECTOR, groups, pulsed

pytestmark = pytest.mark.filterwarnings("error")

VACCINATE = {"S": "0.7*S", "R": "R + 0.3*S"}
LATENT = eb.Model(
    rates={"S": "-b*S*I", "E": "b*S*I - s*E", "I": "p*s*E - g*I", "A": "(1 - p)*s*E - g*A"},
    params={"b": 1, "s": 0.2, "p": 0.5, "g": 0.25},
    initial={"S": 0.7, "E": 0.1, "I": 0.1, "A": 0.1},
    infected={"E": "b*S*I", "I": 0, "A": 0},
)
WATER = eb.Model(
    rates={"S": "-1e-6*S*W", "I": "1e-6*S*W - 0.2*I", "R": "0.2*I", "W": "0.1*I - 0.01*W"},
    initial={"S": 9e4, "I": 1e4, "R": 0, "W": 1e5},
    infected={"I": "1e-6*S*W", "W": 0},
)
ALARM = SIR.extend(  # people are vaccinated while they remember cases
    rates={"S": "-F - S*M", "R": "gamma*I + S*M", "M": "I - 0.1*M"}, initial={"M": 0}
)
LEAKY = SIR.extend(
    rates={"V": "-0.2*beta*V*I", "I": "F + 0.2*beta*V*I - gamma*I"},
    initial={"S": 0.4, "V": 0.4, "I": 0.2},
    infected={"I": "F + 0.2*beta*V*I"},
)


def seasonal(beta, model=SIR):
    return model.extend(params={"beta": beta}, season=365)


def sawtooth(w, T, p=0.3):
    """The mean of S, where S' = w (1 - S) and a pulse takes the share p every T."""
    return 1 - p * (1 - exp(-w * T)) / (w * T * (1 - (1 - p) * exp(-w * T)))


CONSTANT = {
    "closed SIR": (SIR, 2),
    "complex eigenvalues": (groups([[0, 2, 0], [0, 0, 2], [2, 0, 0]]), 2),
    "two groups": (groups([[2, 1], [0.5, 1.5]]), 2.5),
    "SEIR": (SEIR, SEIR_R0),
    "vector and host": (VECTOR, 2),
    "host to host": (VECTOR.extend(infected={"W": 0}), 4),
    "two strains": (STRAINS, 3),
    "some immune for life": (SIR.replace(S=0.59, R=0.4), 1.2),
    "waning": (SIRS.replace(S=0.59, R=0.4), 2),
    "waning and vaccination": (SIRS.replace(v=0.15), 0.5),
    "vaccination for life": (SIRS.replace(v=0.15, w=0), 0),
    "leaky vaccine": (LEAKY, 1.2),
    "vaccination only after cases": (ALARM, 2),
    "later stages go back too": (LATENT, 2),
    "so they do with a counter": (LATENT.extend(rates={"C": "p*s*E"}, initial={"C": 0}), 2),
    "pathogens are not hosts": (WATER, 5),
    "cumulative cases": (SEIR.extend(rates={"C": "sigma*E"}, initial={"C": 0}), SEIR_R0),
    "ten million": (SIR.replace(S=9e6, I=1e6, beta=5e-8), 2),
    "a thousandth": (SIR.replace(S=9e-4, I=1e-4, beta=500), 2),
    "frequency-dependent": (SIR.replace(F="beta*S*I/(S + I + R)", S=1e7), 2),
    "per second": (SIRS.replace(beta=5e-6, gamma=2.5e-6, w=1e-10, v=1e-10), 1),
    "fast and slow": (SIRS.replace(w=1e-5, v=1e-5, beta=2e6, gamma=1e5), 10),
    "no transmission": (SIR.replace(beta=0), 0),
    "a very slow leak": (SIRS.extend(rates={"S": "w*R - F + 1e-9*(0.5 - S)"}), 1),
    "huge": (SIR.replace(beta=1e12), 4e12),
    "needs two infectives": (SIR.replace(F="beta*S*I^2"), 0),
    "clumped contacts": (SIR.replace(F="2*S*log(1 + beta*I/2)"), 2),
    "min in the incidence": (SIR.replace(F="beta*min(S, I)"), 2),
    "lockdown above a level": (SIR.replace(beta="0.5 if I < 0.001 else 0.1"), 2),
    "capped treatment": (models.CAPPED, 2 / 3),
    "just enough hosts": (ALLEE.replace(S=20.001), 2),
    "just too few hosts": (ALLEE.replace(S=19.999), 0),
    "far too many hosts": (ALLEE.replace(S=1e5), 2),
    "only the infected": (
        eb.Model({"I": "2*I*(1 - I) - I"}, initial={"I": 0.1}, infected={"I": "2*I*(1 - I)"}),
        2,
    ),
}
PERIODIC = {
    "cosine": (seasonal("0.5*(1 + cos(2*pi*t/365))"), 2),
    "school terms": (seasonal("0.6 if t % 365 < 292 else 0.1"), 2),
    "one hour a year": (seasonal("24*365*(100 <= t % 365 < 100 + 1/24)"), 4),
    "half a wave": (seasonal("max(0, cos(2*pi*t/365))"), 4 / pi),
    "a festival": (seasonal("0.1 + 73*exp(-((t % 365 - 100)/2)^2)"), 0.4 + 1.6 * sqrt(pi)),
    "huge": (seasonal("1e6*(1 + cos(2*pi*t/365))"), 4e6),
    "tiny": (seasonal("1e-12*(1 + cos(2*pi*t/365))"), 4e-12),
    "no transmission": (seasonal("0*cos(2*pi*t/365)"), 0),
    "removal": (pulsed(SIR, {"I": "I/2"}, every=5), 0.5 / (0.25 + log(2) / 5)),
    "a pulse that adds": (pulsed(SIR, {"I": "2*I"}, every=5), 0.5 / (0.25 - log(2) / 5)),
    "a very slow leak": (
        pulsed(SIR.extend(rates={"S": "1e-5*(0.5 - S) - F"}), {"I": "I"}, every=1),
        1,
    ),
    "removal alone": (pulsed(SIR.replace(gamma=0), {"I": "I/2"}, every=5), 2.5 / log(2)),
    "total removal": (pulsed(SIR, {"I": 0}, every=5), 0),
    "removal of a number": (pulsed(SIR, {"I": "max(I - 0.001, 0)"}, every=5), 0),
    "vaccination": (pulsed(SIRS, VACCINATE, every=10), 2 * sawtooth(0.05, 10)),
    "from t = 0": (pulsed(SIRS, VACCINATE, every=10, at=0), 2 * sawtooth(0.05, 10)),
    "at both ends": (pulsed(SIRS, VACCINATE, every=10, at=[0, 10]), 2 * sawtooth(0.05, 10)),
    "starting late": (pulsed(SIRS, VACCINATE, every=10, at=503), 2 * sawtooth(0.05, 10)),
    "twice a period": (pulsed(SIRS, VACCINATE, every=10, at=[2, 7]), 2 * sawtooth(0.05, 5)),
    "rounded times": (pulsed(SIRS, VACCINATE, every=0.1, at=0.3), 2 * sawtooth(0.05, 0.1)),
    "vaccination for life": (pulsed(SIR, VACCINATE, every=10), 0),
    "a fixed supply": (
        pulsed(SIRS, {"S": "S - min(S, 0.1)", "R": "R + min(S, 0.1)"}, every=5),
        1.2,
    ),
    "counted doses": (
        pulsed(SIRS.extend(rates={"C": 0}, initial={"C": 0}), VACCINATE | {"C": "C + S"}, every=10),
        2 * sawtooth(0.05, 10),
    ),
    "births that balance over a year": (models.SEASONAL_BIRTHS, SEIR_R0),
    "a birth pulse that balances": (
        pulsed(SIR.extend(rates={"S": "-F - 0.5*S"}), {"S": "exp(0.5)*S"}, every=1),
        4 * (1 - exp(-0.5)),
    ),
    "strains that take turns": (
        STRAINS.extend(
            params={"a": "60*(1 + cos(2*pi*t/365))", "b": "59*(1 - cos(2*pi*t/365))"}, season=365
        ).replace(g=30, h=30),
        2,
    ),
}


@pytest.mark.parametrize("name", CONSTANT)
def test_constant_models(name):
    model, answer = CONSTANT[name]
    value = eb.r0(model)
    assert type(value) is float
    assert value == approx(answer, rel=1e-10, abs=0)


@pytest.mark.parametrize("name", PERIODIC)
def test_periodic_models(name):
    model, answer = PERIODIC[name]
    value = eb.r0(model)
    assert type(value) is float
    assert value == approx(answer, rel=1e-9, abs=0)


@pytest.mark.parametrize("sigma", [4, 45, 1e6])
@pytest.mark.parametrize("kept", [1, 0.2, 0])
def test_school_terms_and_removals_against_matrix_exponentials(sigma, kept):
    model = SEIR.extend(params={"beta": "1600 if t % 1 < 0.75 else 200"}, season=1)
    model = pulsed(
        model.replace(sigma=sigma), {"I": f"{kept}*I", "R": f"R + {1 - kept}*I"}, every=1
    )

    def excess(r):
        term, holiday = (np.array([[-sigma - 0.02, b / r], [sigma, -73.02]]) for b in (1600, 200))
        year = np.diag([1, kept]) @ expm(holiday / 4) @ expm(0.75 * term)
        return log(np.abs(np.linalg.eigvals(year)).max())

    assert eb.r0(model) == approx(brentq(excess, 5, 30, xtol=1e-12), rel=1e-8)


def test_averaging_the_rates_misleads_for_a_vector():
    """The reference is the spectral radius of the next-generation operator, on Fourier modes."""
    model = VECTOR.extend(params={"a": "0.0081*(1 + cos(2*pi*t/60))"}, season=60)
    spin = 2j * pi / 60 * np.arange(-40, 41)
    bites = 0.0081 * (np.eye(81) + np.eye(81, k=1) / 2 + np.eye(81, k=-1) / 2)
    two_generations = bites @ np.diag(2 / ((0.15 + spin) * (0.1 + spin)))
    answer = sqrt(np.abs(np.linalg.eigvals(two_generations)).max())
    assert eb.r0(model) == approx(answer, rel=1e-9)
    assert answer < 1 < eb.r0(VECTOR.replace(a=0.0081))
    infected = eb.simulate(model.replace(I=1e-6, H=1, W=0, M=10), 1200).at([600, 1200])["I"]
    assert infected[1] < infected[0]


@pytest.mark.slow
def test_a_stiff_host_is_not_seeded_with_infection_by_rounding():
    model = VECTOR.extend(
        rates={"M": "10*m*(1 + 0.8*cos(2*pi*t/8)) - m*M - c*M*I"},
        params={"m": 1e3, "c": 1e5, "a": 10},
        season=8,
    )
    orbit = eb.disease_free(model)
    assert (orbit.state["I"], orbit.state["W"], orbit.stable) == (0, 0, False)
    assert orbit.state["M"] == approx(10 + 8 / (1 + (2 * pi / 8e3) ** 2), rel=1e-9)


def test_r0_depends_on_no_unit():
    years = pulsed(models.SEASONAL_SEIR.replace(a=0.3), VACCINATE, every=0.5)
    rates = {name: years.constants[name] / 365 for name in ("sigma", "gamma", "mu")}
    days = SEIR.replace(beta="1250/365*(1 + 0.3*cos(2*pi*t/365))", **rates).extend(season=365)
    small = days.replace(**{name: x * 2e-10 for name, x in SEIR.start.items()})
    assert eb.r0(pulsed(small, VACCINATE, every=182.5)) == approx(eb.r0(years), rel=1e-9)


def test_a_rare_infection_holds_steady_at_the_threshold():
    """A switch that the state triggers, pulses on both classes, and a season that misses them."""
    model = pulsed(SIRS, VACCINATE | {"I": "0.8*I", "R": "R + 0.3*S + 0.2*I"}, every=4).extend(
        params={"beta": "b*(1 + 0.5*sin(2*pi*t/6))*(1 if S > 0.36 else 0.5)", "b": 1}, season=6
    )
    critical = model.replace(b=1 / eb.r0(model))
    seeded = critical.replace(**dict(eb.disease_free(critical).state) | {"I": 1e-30})
    assert eb.simulate(seeded, 24).final["I"] == approx(1e-30, rel=1e-6, abs=0)


@pytest.mark.parametrize(
    ("model", "name", "bracket", "answer"),
    [
        (SIR, "beta", (0, 1e9), 0.25),
        (SIR, "gamma", (1, 0), 0.5),  # R0 is infinite at one end
        (SIR, "β", np.array([0.25, 1]), 0.25),
        (SIR, "S", (0, 1), 0.49),
        (SIR.replace(S=9e6, I=1e6), "beta", (0, 1), 2.5e-8),
        (SIRS, "v", (0, 1), 0.05),
    ],
)
def test_thresholds(model, name, bracket, answer):
    assert eb.threshold(model, name, bracket) == approx(answer, rel=1e-10, abs=0)


@pytest.mark.parametrize(
    ("model", "answer"),
    [
        (SIR, "b/g"),
        (SIRS.replace(v=0.1), "b*w/(g*(v + w))"),
        (SIRS, "b*w/(g*(v + w))"),
        (SEIR, "b*sigma/((sigma + mu)*(g + mu))"),
        (ALLEE, "b*K"),
        (SIR.replace(F="beta*min(S, I)"), "b/g"),
    ],
)
def test_formulas(model, answer):
    names = {"b": sp.Symbol("beta"), "g": sp.Symbol("gamma")}
    assert eb.symbolic.same(eb.r0(model, symbolic=True), sp.parse_expr(answer, names))


@pytest.mark.parametrize("model", [STRAINS, VECTOR])
def test_formulas_with_several_roots_hold_at_other_values(model):
    other = model.replace(a=7, g=0.4)
    values = {sp.Symbol(name): x for name, x in other.constants.items()}
    assert float(eb.r0(model, symbolic=True).subs(values)) == approx(eb.r0(other))


def test_the_disease_free_state_of_a_constant_model():
    free = eb.disease_free(SIRS.replace(v=0.15))
    assert dict(free.state) == approx({"S": 0.25, "I": 0, "R": 0.75})
    assert (free.eigenvalues, free.stable) == (approx([-0.125, -0.2]), True)
    assert not eb.disease_free(SIR).stable
