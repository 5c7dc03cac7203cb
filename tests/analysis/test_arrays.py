"""R0 for arrays of values: each member is the model with those values, and work is shared."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import epibook as eb
from epibook.analysis._continuation import Continuation
from epibook.formula import _calculus as calculus
from epibook.sweeps import SweepWarning
from tests.analysis.models import ALLEE, SEASONAL_SIRS, SEIR, SIR, SIRS, pulsed
from tests.analysis.test_r0 import sawtooth

pytestmark = pytest.mark.filterwarnings("error")

CAMPAIGN = pulsed(
    SIRS.extend(params={"p": 0.3, "T": 10}), {"S": "(1 - p)*S", "R": "R + p*S"}, every="T"
)
COVERAGE = np.array([0.5, 0.1, 0.3])
RECOVERY = np.array([[0.2], [0.4]])


def test_a_grid_against_the_closed_form():
    found = eb.r0(CAMPAIGN, {"gamma": RECOVERY, "p": COVERAGE})
    assert found == approx(0.5 / RECOVERY * sawtooth(0.05, 10, COVERAGE), rel=1e-9)


def test_nothing_is_derived_or_settled_twice(monkeypatch):
    eb.r0(CAMPAIGN)
    derived = calculus.jacobian.cache_info().misses
    settled = []
    run = Continuation.run
    monkeypatch.setattr(Continuation, "run", lambda self: settled.append(self) or run(self))
    eb.r0(CAMPAIGN, {"gamma": RECOVERY, "p": COVERAGE})
    assert (calculus.jacobian.cache_info().misses, len(settled)) == (derived, len(COVERAGE))


TIMED = SEASONAL_SIRS.extend(params={"beta": "0.2 + (c <= t % 50 < 2*c)", "c": 1})


@pytest.mark.parametrize(
    ("model", "name", "values"),
    [
        (CAMPAIGN, "T", [4, 7]),
        (CAMPAIGN.extend(params={"p": "2*q", "q": 0.1}), "q", [0.1, 0.2]),
        (SIR, "I", [0.01, 0.5]),
        (SIR, "S", [0.2, 0.7]),
        (ALLEE, "A", [20, 40]),
        (SEASONAL_SIRS, "β", [0.3, 0.6]),
        (TIMED, "c", [1e-3, 2e-3, 10]),
        (SIR.extend(rates={"S": "-F/N"}, params={"N": 1}), "N", [1, 10]),
    ],
)
def test_each_member_is_the_model_with_its_values(model, name, values):
    wanted = [eb.r0(model.replace(**{name: x})) for x in values]
    assert eb.r0(model, values={name: values}) == approx(wanted, rel=1e-10)
    assert wanted[0] != approx(wanted[1], rel=1e-5)


def test_shapes():
    frame = pd.DataFrame({"beta": [1, 2], "gamma": [0.5, 4]})
    assert eb.r0(SIR, frame) == approx([2, 0.5])
    assert eb.r0(SIR, {"beta": np.empty((0, 3))}).shape == (0, 3)
    assert eb.r0(SIR, {"beta": 1}).shape == eb.r0(SIR, {}).shape == ()
    assert eb.r0(SIR, True).free_symbols


def test_members_that_fail_are_nan_with_one_warning():
    with pytest.warns(SweepWarning) as caught:
        found = eb.r0(SEIR, {"b": [0.03, 0.02, np.nan, 0.04]})
    assert np.isnan(found).tolist() == [True, False, True, True]
    (warning,) = caught
    head, *reasons = str(warning.message).splitlines()
    assert (head, warning.filename) == ("3 of 4 models failed, so their R0 is NaN.", __file__)
    assert len(reasons) == 2
    assert "With b = 0.03: There is no disease-free state" in reasons[0]


def test_a_guess_is_told_once():
    with pytest.warns(UserWarning, match="where the initial I came from") as caught:
        eb.r0(SIR.extend(rates={"S": "-10*F"}), {"S": [0.5, 0.6]})
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("model", "arguments", "message"),
    [
        (SIR, {"values": {"Beta": [1]}}, "Did you mean 'beta'"),
        (SIR, {"values": {"beta": [1, 2], "gamma": [1, 2, 3]}}, "do not broadcast"),
        (SIR, {"symbolic": [1, 2]}, "values must be a dictionary"),
        (SIR, {"values": {"beta": [1]}, "symbolic": True}, "either values or symbolic"),
        (SIR, {"values": {"beta": np.ones((9999, 1)), "S": np.ones(9999)}}, "coarser grid"),
        (SIR.extend(infected=None), {"values": {"beta": [1]}}, "which compartments are infected"),
    ],
)
def test_a_bad_request(model, arguments, message):
    with pytest.raises(eb.ModelError, match=message):
        eb.r0(model, **arguments)
