"""Models and arguments that have no answer get an error that says why."""

import pytest

import epibook as eb
from tests.analysis.models import ALLEE, SEASONAL_SIRS, SEIR, SIR, SIRS, groups, pulsed, slow

WAVE = "0.5*(1 + 0.2*cos(2*pi*t/365))"
NUMBERS = SIR.extend(rates={"I": "0.5*S*I - 0.25*I"})
TIMING = [
    (SIR.replace(beta=WAVE), "depends on t, but it has no season"),
    (SIR.replace(beta=WAVE).extend(season=365.25), "season is 365.25, but .* does not repeat"),
    (SIR.replace(beta="0.5 if t < 30 else 0.1").extend(season=365), "does not repeat"),
    (SIR.replace(beta="0.5 if t < 3000 else 0.1").extend(season=1), "does not repeat"),
    (SIR.replace(beta="0.5 + (400 < t < 400.1)").extend(season=365), "does not repeat"),
    (pulsed(SIR, {"I": "I/(2 + t)"}, every=1), "depends on t, but it has no season"),
    (pulsed(SEASONAL_SIRS, {"I": "I/2"}, every="sqrt(2)"), "50 and 1.414.* no common multiple"),
    (pulsed(SIR, {"I": "I/2"}, at=5), "does not repeat.*every="),
    (pulsed(SIR, {"I": "I/2 if t % 3 == 0 else I"}, every=1).extend(season=1), "does not repeat"),
    (SIR.replace(beta=eb.Tabulated([0, 9], [1, 0.2])), r"beta does not repeat.*\(beta=0.2\)"),
    (pulsed(SIR, {"S": "S/2"}, when="I > 0.1"), "when='I > 0.1', so its times depend on the run"),
    (pulsed(SIR, {"S": "S/2"}, every=5, when="I > 0.1"), "times depend on the run"),
    ("SIR", "must be a Model"),
]
NO_DISEASE_FREE_STATE = [
    (SIR.extend(infected=None), "does not say which compartments are infected"),
    (SEIR.replace(b=0.0201), "no disease-free state.*S grows without limit"),
    (SIR.extend(rates={"S": "1 - F"}), "S grows without limit"),
    (SEIR.replace(b=0.0199), "a rate has no value.*die out"),
    (SIR.replace(F="beta*S*(I + 1e-9)"), "no disease-free state: I changes even when I = 0"),
    (pulsed(SIR, {"I": "I + 0.001"}, every=5), "no disease-free state: I changes"),
    (SEIR.extend(infected=None).extend(infected={"E": "beta*S*I/N"}), "list in infected="),
    (ALLEE.replace(S=20), "does not settle"),
    (pulsed(SIRS, {"S": "S - 0.4", "R": "R + 0.4"}, every=5), "does not settle.*negative"),
    (pulsed(SIR.extend(rates={"S": "-F"}), {"S": "20*S*exp(-S)"}, every=1), "whether it cycles"),
    (SIR.extend(infected={"I": "beta*I"}), "'beta\\*I', are not terms of its rate"),
    (SIR.extend(infected={"I": "F/2"}), "are not terms"),
    (NUMBERS.extend(infected={"I": "0.4*S*I"}), "are not terms"),
    (SEASONAL_SIRS.replace(beta="1.0*(t % 50 < 9)").extend(infected={"I": "beta*I"}), "not terms"),
    (SIRS.replace(v="0.15*(I > 0)"), "S changes in one way with no infection"),
    (pulsed(SIRS, {"S": "S/2 if I > 0 else S"}, every=5), "S changes in one way"),
    (SIR.replace(F="beta*S*I^0.97"), "not proportional"),
    (SIR.extend(rates={"I": "F - gamma*I - (0.001 if I > 0 else 0)"}), "not proportional"),
    (
        SIR.extend(rates={"S": "-F - S"}, params={"F": "S*I/(S + I) if S + I > 0 else 0"}),
        "population that dies out",
    ),
]


@pytest.mark.parametrize("function", [eb.r0, eb.disease_free, eb.periodic_orbit])
@pytest.mark.parametrize(("model", "message"), TIMING)
def test_a_model_without_a_period(function, model, message):
    with pytest.raises(eb.ModelError, match=message):
        function(model)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        *NO_DISEASE_FREE_STATE,
        (SIR.replace(gamma=0), "not finite"),
        (SIR.extend(infected={"R": 0}), "not finite"),
        (pulsed(SIR, {"I": "2*I"}, every=1), "not finite"),
        (SEASONAL_SIRS.replace(beta="0.5*(1 + 1.5*cos(2*pi*t/50))"), "negative at times"),
    ],
)
def test_a_model_without_r0(model, message):
    with pytest.raises(eb.ModelError, match=message):
        eb.r0(model)


def test_new_infections_may_cancel_in_the_rate():
    vertical = NUMBERS.extend(
        rates={"I": "0.5*S*I + 0.25*I - 0.25*I"}, infected={"I": "0.25*I + S*I/2"}
    )
    assert eb.r0(vertical) == pytest.approx(3)


def test_no_formula():
    with pytest.raises(eb.ModelError, match="no general formula with seasons or pulses"):
        eb.r0(SEASONAL_SIRS, symbolic=True)
    with pytest.raises(eb.SolverError, match="No formula for R0 was found"):
        eb.r0(groups([[1, 2, 3], [4, 5, 7], [6, 8, 9]]), symbolic=True)


@pytest.mark.parametrize(
    ("model", "name", "bracket", "message"),
    [
        (SIR, "beta", (0.3, 0.5), "R0 is 1.2 at beta = 0.3 and 2 at beta = 0.5, on the same side"),
        (SIR, "Beta", (0, 1), "Did you mean 'beta'"),
        (SIR, "beta", 1, r"\(low, high\), not 1"),
        (SIR, "beta", (0, float("inf")), "finite number"),
        (SEASONAL_SIRS, "beta", (0, 1), "changes during a run"),
        (ALLEE, "A", (21, 43), "R0 jumps past 1 at A = 30|tried A = 30.*does not settle"),
        (SIR.replace(F="S*I*(beta > 1)"), "beta", (0, 3), "R0 jumps past 1 at beta = 1"),
        (SEIR, "b", (0.02, 0.03), "The search tried b = 0.03.*grows without limit"),
    ],
)
def test_no_threshold(model, name, bracket, message):
    with pytest.raises(eb.ModelError, match=message):
        eb.threshold(model, name, bracket)


@pytest.mark.parametrize(
    "model",
    [
        SEASONAL_SIRS,
        pulsed(SIR, {"I": "I/2"}, every=1),
        SIR.replace(beta=eb.Tabulated([0, 1], [1, 2], every=2)),
    ],
)
def test_no_equilibria_with_seasons_or_pulses(model):
    with pytest.raises(eb.ModelError, match="does not come to rest. Use periodic_orbit"):
        eb.equilibria(model)


@pytest.mark.parametrize(
    ("model", "periods", "error", "message"),
    [
        (SIR, 1, eb.ModelError, "nothing sets a period"),
        (SEASONAL_SIRS, 0, eb.ModelError, "whole number from 1 to 1000, not 0"),
        (SEASONAL_SIRS, 1.5, eb.ModelError, "not 1.5"),
        (SEASONAL_SIRS, 2, eb.SolverError, "repeats after 50, not just 100"),
        slow(SEASONAL_SIRS.replace(w=0), 1, eb.SolverError, "found no orbit"),
        slow(eb.Model({"x": 1}, initial={"x": 1}, season=1), 1, eb.SolverError, "found no orbit"),
    ],
)
def test_no_orbit(model, periods, error, message):
    with pytest.raises(error, match=message):
        eb.periodic_orbit(model, periods)
