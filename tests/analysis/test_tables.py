"""Rates from repeating tables, against closed forms."""

from math import exp, log

import numpy as np
import pytest
from pytest import approx

import epibook as eb
from tests.analysis.models import SEASONAL_SEIR, SEASONAL_SIRS, SIR, SIRS, after, pulsed

pytestmark = pytest.mark.filterwarnings("error")

DAILY = np.random.default_rng(0).random(365)
TERMS = eb.Tabulated([0, 30], [0.6, 0.1], every=40)  # its mean is 0.475
#: With one infected compartment and S = 1, R0 is the mean of beta over the mean of gamma.
MEANS = {
    "steps": (SIR.replace(beta=TERMS), 1.9),
    "lines": (SIR.replace(beta=eb.Tabulated([10, 25], [0.6, 0.2], "linear", every=40)), 1.6),
    "a late first row": (SIR.replace(beta=eb.Tabulated([95, 125], [0.6, 0.1], every=40)), 1.9),
    "daily": (SIR.replace(beta=eb.Tabulated(range(365), DAILY, every=365)), 4 * DAILY.mean()),
    "one hour": (SIR.replace(beta=eb.Tabulated([0, 9, 9 + 1 / 24], [0, 240, 0], every=40)), 1),
    "two periods": (
        SIR.replace(beta=TERMS, gamma=eb.Tabulated([0, 5], [0.1, 0.4], every=7)),
        0.475 / (1.3 / 7),
    ),
    "with pulses": (
        pulsed(SIR.replace(beta=TERMS), {"I": "I/2"}, every=6),
        0.475 / (0.25 + log(2) / 6),
    ),
    "with a season": (
        SIR.extend(params={"beta": TERMS, "gamma": "0.25 + 0.1*cos(2*pi*t/12)"}, season=12),
        1.9,
    ),
    "in place of a season": (SEASONAL_SIRS.extend(params={"beta": TERMS}, season="sqrt(2)"), 1.9),
    "in a switch": (SIR.extend(params={"x": TERMS, "beta": "1 if x > 0.3 else 0"}), 3),
    "switched off": (SIR.extend(params={"x": eb.Tabulated([0], [1]), "beta": "0.5 + 0*x"}), 2),
}


@pytest.mark.parametrize("name", MEANS)
def test_r0(name):
    model, answer = MEANS[name]
    assert eb.r0(model) == approx(answer, rel=1e-9)


def test_a_table_is_the_formula_that_it_spells():
    """With a latent stage the order of the rows counts, and no mean gives the answer."""
    table = SEASONAL_SEIR.replace(beta=eb.Tabulated([0, 0.75], [1600, 200], every=1))
    formula = SEASONAL_SEIR.replace(beta="1600 if t % 1 < 0.75 else 200")
    assert eb.r0(table) == approx(eb.r0(formula), rel=1e-9)
    assert eb.r0(table) != approx(eb.r0(formula.replace(beta=1250)), rel=1e-3)


def test_a_threshold():
    model = SIRS.replace(beta=TERMS)
    assert eb.threshold(model, "gamma", (0.1, 1)) == approx(0.475, rel=1e-9)
    with pytest.raises(eb.ModelError, match="changes during a run"):
        eb.threshold(model, "beta", (0, 1))


def test_orbits():
    inflow = eb.Tabulated([0, 1], [1, 0], every=2)
    orbit = eb.periodic_orbit(eb.Model({"x": "u - x"}, {"u": inflow}, {"x": 1}))
    assert (orbit.period, orbit.state["x"]) == approx((2, 1 / (1 + exp(1))), rel=1e-9)
    assert orbit.multipliers == approx([exp(-2)])
    model = SIRS.replace(beta=TERMS)
    x = np.array(list(eb.periodic_orbit(model).state.values()))
    assert x[1] > 0 and after(model, x, 40) == approx(x, rel=1e-8)


def test_one_day_of_imported_cases_leaves_no_disease_free_state():
    imports = eb.Tabulated(range(365), 1.0 * (np.arange(365) == 200), every=365)
    with pytest.raises(eb.ModelError, match="I changes even when I = 0"):
        eb.r0(SIR.extend(rates={"I": "F - gamma*I + x"}, params={"x": imports}))
