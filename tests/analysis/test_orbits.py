"""Periodic orbits, against closed forms and against differences of plain runs."""

from math import e, exp, pi

import numpy as np
import pytest
from pytest import approx

import epibook as eb
from tests.analysis import models
from tests.analysis.models import SEASONAL_SEIR, SEASONAL_SIRS, SIRS, after, pulsed

pytestmark = pytest.mark.filterwarnings("error")

DECAY = eb.Model({"x": "-x"}, initial={"x": 0})
CASES = {
    "season": SEASONAL_SIRS,
    "school terms": SEASONAL_SIRS.replace(beta="0.6 if t % 50 < 35 else 0.3"),
    "a nonlinear pulse": pulsed(SEASONAL_SIRS, {"I": "I - I^2", "R": "R + I^2"}, every=25),
    "a kink": models.CAPPED.replace(S=0.5, I=0.1, R=0.4, k=0.05, c=0.003).extend(
        params={"beta": SEASONAL_SIRS.params["beta"]}, season=50
    ),
    "a switch in the state": SEASONAL_SIRS.replace(gamma="0.25 if I < 0.08 else 0.27"),
    "five million": SEASONAL_SEIR,
    "births that balance over a year": models.SEASONAL_BIRTHS,
}


@pytest.mark.parametrize("name", CASES)
def test_orbits_repeat_and_their_multipliers_match_differences(name):
    model = CASES[name]
    orbit = eb.periodic_orbit(model)
    x = np.array(list(orbit.state.values()))
    assert after(model, x, orbit.period) == approx(x, rel=1e-8)
    assert x.sum() == approx(sum(model.start.values()), rel=1e-9)
    ends = [[after(model, x + s * h, orbit.period) for s in (1, -1)] for h in np.diag(1e-5 * x)]
    slopes = np.array([up - down for up, down in ends]).T / (2e-5 * x)
    assert np.poly([1, *orbit.multipliers]) == approx(np.poly(slopes), abs=1e-5)


@pytest.mark.parametrize(
    ("when", "x"),
    [({}, e / (e - 1)), ({"at": 0}, e / (e - 1)), ({"at": 7.25}, exp(0.25) / (e - 1))],
)
def test_the_state_is_the_one_just_after_a_pulse_at_the_end(when, x):
    orbit = eb.periodic_orbit(pulsed(DECAY, {"x": "x + 1"}, every=1, **when))
    assert [orbit.state["x"], *orbit.run.at([0, 1])["x"]] == approx([x] * 3)
    assert orbit.multipliers == approx([1 / e])


def test_a_signed_orbit_that_repels():
    model = eb.Model({"x": "x + cos(t)"}, initial={"x": 0}, season="2*pi", signed=["x"])
    orbit = eb.periodic_orbit(model)
    assert (orbit.state["x"], orbit.stable) == (approx(-0.5), False)
    assert orbit.multipliers == approx([exp(2 * pi)])


@pytest.mark.parametrize("start", [{"S": 1 - 1e-12, "I": 1e-12}, {"S": 0, "I": 1}])
def test_a_poor_guess_still_finds_the_endemic_orbit(start):
    found, wanted = (eb.periodic_orbit(SEASONAL_SIRS.replace(**x)) for x in (start, {}))
    assert dict(found.state) == approx(dict(wanted.state), rel=1e-9)
    assert found.multipliers == approx(wanted.multipliers, abs=1e-9)
    assert found.state["I"] > 0.1


def test_a_guess_without_infection_stays_without():
    orbit = eb.periodic_orbit(SEASONAL_SIRS.replace(S=0.5, I=0, R=0.5))
    assert (dict(orbit.state), orbit.stable) == (approx({"S": 1, "I": 0, "R": 0}), False)
    assert orbit.multipliers[0] == approx(exp(0.25 * 50))


def test_a_counter_need_not_repeat_unless_it_is_reset():
    model = SEASONAL_SIRS.extend(rates={"C": "F"}, initial={"C": 2})
    counted, reset = eb.periodic_orbit(model), eb.periodic_orbit(pulsed(model, {"C": 0}, every=50))
    assert (counted.counters, counted.state["C"], counted.stable) == (("C",), 2, True)
    assert (reset.counters, reset.state["C"], reset.stable) == ((), 0, True)
    assert counted.run.final["C"] - 2 == approx(reset.run.before(50)["C"])


def test_periods_that_are_fractions():
    model = pulsed(pulsed(SIRS, {"I": "I"}, every="1/3"), {"I": "I"}, every=0.7)
    assert eb.disease_free(model).period == approx(7)
