"""Models that are written in an unusual way, or whose size or stiffness has defeated a method."""

import pickle
import subprocess
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pytest
import sympy as sp
from pytest import approx

import epibook as eb
from epibook.analysis import _groebner as elimination
from epibook.papers import pulse_vaccination
from tests.analysis import models
from tests.analysis.models import (
    CAMPAIGNS,
    SEASONAL_SIRS,
    SIR,
    SIRS,
    after,
    age_groups,
    pulsed,
    slow,
)
from tests.analysis.test_equilibria import plain, states
from tests.analysis.test_r0 import LEAKY

pytestmark = pytest.mark.filterwarnings("error")

F = "0.5*S*I/N"
TWO_GROUPS = eb.Model(
    rates={"S1": "-f*S1", "I1": "f*S1 - I1", "R1": "I1", "S2": "-f*S2", "I2": "f*S2 - I2"},
    params={"f": "3*I1/N1 + (I2/N2 if N2 > 0 else 0)", "N1": "S1 + I1 + R1", "N2": "S2 + I2"},
    initial={"S1": 0.99, "I1": 0.01, "R1": 0, "S2": 0, "I2": 0},
    infected={"I1": "f*S1", "I2": "f*S2"},
)
MSEIR = eb.Model(
    rates={
        "M": "b*(N - S) - (delta + d)*M",
        "S": "b*S + delta*M - beta*S*I/N - d*S",
        "E": "beta*S*I/N - (eps + d)*E",
        "I": "eps*E - (gamma + d)*I",
        "R": "gamma*I - d*R",
    },
    params={"b": 0.02, "d": 0.02, "delta": 2, "beta": 500, "eps": 50, "gamma": 70}
    | {"x": 0.02, "N": "M + S + E + I + R"},
    initial={"M": 10, "S": 880, "E": 5, "I": 5, "R": 100},
    infected={"E": "beta*S*I/N", "I": 0},
)


def sir(rates, params, **initial):
    return eb.Model(
        {"I": f"{F} - 0.25*I"} | rates, params, {"I": 0.01} | initial, infected={"I": F}
    )


WRITTEN = {
    "S eliminated": sir({"R": "0.25*I"}, {"S": "1 - I - R", "N": 1}, R=0),
    "N for R": sir({"S": f"-{F}", "N": 0}, {}, S=0.99, N=1),
    "N for S": sir({"R": "0.25*I", "N": 0}, {"S": "N - I - R"}, R=0, N=1),
    "N for S, with deaths": sir({"R": "0.2*I", "N": "-0.05*I"}, {"S": "N - (I + R)"}, R=0, N=1),
    "all four": sir({"S": f"-{F}", "R": "0.2*I", "N": "-0.05*I"}, {}, S=0.99, R=0, N=1),
    "cases for S": sir({"C": F}, {"S": "1 - C", "N": 1}, C=0.01),
    "the loss in another form": sir({"S": "-S*(1 - exp(-0.5*I))"}, {"N": 1}, S=0.99),
    "caution is no pool": SIR.replace(F="beta*S*I*(1 - 2*I)"),
    "a common factor": SIR.extend(rates={"I": "I*(beta*S - gamma)"}),
}


@pytest.mark.parametrize("name", WRITTEN)
def test_r0_of_a_closed_epidemic_however_it_is_written(name):
    model = WRITTEN[name]
    assert eb.r0(model) == approx(2, rel=1e-12)
    assert eb.r0(pulsed(model, {"I": "I"}, every=3)) == approx(2, rel=1e-9)
    values = {sp.Symbol(name): x for name, x in model.constants.items()}
    assert float(eb.r0(model, symbolic=True).subs(values)) == approx(2)


def staged(rates, params=None, **initial):
    """A closed epidemic in which I and H infect, and S + I + H = 1 at the start."""
    new = "0.5*S*(I + H)"
    initial = {"S": 0.8, "I": 0.1, "H": 0.1} | initial
    rates = {"S": f"-{new}"} | {name: x.replace("new", new) for name, x in rates.items()}
    return eb.Model(rates, params, initial, infected={"I": new, "H": 0})


def test_the_infected_are_put_back_through_other_words_and_other_units():
    durations = staged({"I": "new - I/L", "H": "s*I - H"}, {"L": 5, "s": 0.2})
    assert eb.r0(durations) == approx(3)
    counts = SIR.extend(rates={"S": "-F/1000"}).replace(S=0.9, I=100)
    assert eb.r0(counts) == approx(2)
    scaled = counts.extend(rates={"S": "-F/N"}, params={"N": 400, "gamma": 0.475})
    assert eb.threshold(scaled, "N", (50, 1e4)) == approx(2000)


PART = {"I": "new - k*I", "H": "h*I - 0.2*H"}
#: A model, and the compartment whose origin its formulas do not show.
UNCLEAR = {
    "a part of a rate, or shedding": (staged(PART, {"k": 0.3, "h": 0.1}), "H"),
    "the same in numbers": (staged({"I": "new - 0.3*I", "H": "0.1*I - 0.2*H"}), "H"),
    "reached by a pulse": (pulsed(staged({"I": "new - I", "H": "-H"}), {"H": "I"}, every=1), "H"),
    "percent, or a loss": (SIR.extend(rates={"S": "-10*F"}), "I"),
    "a logarithm for S": (
        sir({"x": "-0.5*I"}, {"S": "exp(x)", "N": 1}, x=0).extend(signed=["x"]),
        "I",
    ),
    "two empty pools": (LEAKY.replace(S=0, V=0), "I"),
}


@pytest.mark.parametrize("name", UNCLEAR)
def test_a_guess_at_where_the_infected_came_from_is_told(name):
    model, unclear = UNCLEAR[name]
    for function in (eb.r0, eb.disease_free):
        with pytest.warns(UserWarning, match=f"where the initial {unclear} came from") as caught:
            function(model)
        assert caught[0].filename == __file__
    assert eb.r0(model.replace(**{unclear: 0})) >= 0  # the remedy, which must not warn


def test_flows_state_where_the_infected_came_from():
    """H holds hosts in the first model, and so they are put back. In the second it is shed."""
    new = "0.5*S*(I + H)"
    common = [("S", "I", new), ("H", None, "0.2*H")]
    hosts = [("I", "H", "0.1*I"), ("I", None, "0.2*I")]
    shed = [(None, "H", "0.1*I"), ("I", None, "0.3*I")]
    model = staged(PART, {"k": 0.3, "h": 0.1})
    for flows, S in ((hosts, 1), (shed, 0.9)):
        stated = eb.Model(flows=common + flows, initial=model.initial, infected=model.infected)
        assert eb.r0(stated) == approx(2.5 * S)


def test_a_total_or_an_open_population_leaves_no_guess():
    model = staged(PART, {"k": 0.3, "h": 0.1})
    whole = model.extend(rates={"R": "(k - h)*I + 0.2*H"}, initial={"R": 0})
    assert eb.r0(whole) == approx(2.5)
    assert eb.r0(model.extend(rates={"S": f"1 - S {model.rates['S']}"})) == approx(2.5)
    with pytest.warns(UserWarning, match="where the initial H came from") as caught:
        eb.threshold(model, "k", (0.2, 2))
    assert len(caught) == 1


@pytest.mark.parametrize(
    "model",
    [
        TWO_GROUPS,
        pulsed(TWO_GROUPS, {"S2": "2*S2"}, every=1),
        TWO_GROUPS.extend(rates={"S2": "N2*(1 - N2) - f*S2"}),
        TWO_GROUPS.replace(S1=1, I1=0),
    ],
)
def test_an_empty_group_infects_no_one(model):
    assert eb.r0(model) == approx(3, rel=1e-9)
    assert eb.disease_free(model).state["S1"] == approx(1)


def test_a_group_that_fills_is_not_empty():
    assert eb.r0(TWO_GROUPS.extend(rates={"S2": "1 - S2 - f*S2"})) == approx(4)
    assert eb.r0(TWO_GROUPS, symbolic=True) == 3


@pytest.mark.parametrize("tau", [slow(7.3), slow(7.9), 7.25])
def test_r0_over_hundreds_of_pulses(tau):
    """The season averages out against a sawtooth whose harmonics miss it."""
    model = pulse_vaccination.BASE.replace(p=0.3, tau=tau)
    number = eb.r0(model)
    assert number == approx(eb.r0(model.replace(epsilon=0)), rel=1e-9)
    assert tau != 7.3 or number == approx(1.3538035, abs=5e-8)


@pytest.mark.parametrize("values", [{}, {"b": "d"}, {"b": 0.03, "d": "x + 0.01"}])
def test_a_formula_where_births_equal_deaths(values):
    model = MSEIR.replace(**values)
    beta, eps, gamma = sp.symbols("beta eps gamma")
    d = eb.symbolic.expression(model, "d")
    assert eb.symbolic.same(eb.r0(model, symbolic=True), beta * eps / ((eps + d) * (gamma + d)))


@pytest.mark.parametrize("count", [4, slow(16)])
def test_many_groups(count):
    model = age_groups(count)
    number = 0.9 * 0.2 / (0.21 * 0.26) * np.abs(np.linalg.eigvals(models.mixing(count))).max()
    assert eb.r0(model) == approx(number, rel=1e-12)
    assert eb.threshold(model, "beta", (0, 2)) == approx(0.9 / number, rel=1e-10)


def test_many_groups_with_pulses():
    model = age_groups(4)
    assert eb.r0(pulsed(model, {"I0": "I0"}, every=20)) == approx(eb.r0(model), rel=1e-9)


@pytest.mark.parametrize("start", [1, slow(1e-8)])
@pytest.mark.parametrize("swing", [slow(1), slow(1.5), 2, slow(6)])
@pytest.mark.parametrize("mean", [0.05, -0.05])
def test_a_period_that_begins_in_the_hosts_trough(mean, swing, start):
    """S'/S has no mean over a period, so a host that persists has the mean of its growth rate."""
    model = eb.Model(
        rates={"S": f"S*({mean} + {swing}*cos(2*pi*t/100) - S) - S*I", "I": "S*I - 0.2*I"},
        initial={"S": start, "I": 0},
        infected={"I": "S*I"},
        season=100,
    )
    assert eb.r0(model) == approx(max(mean, 0) / 0.2, rel=1e-8)


def test_an_unstable_orbit_through_a_deep_trough():
    orbit = eb.periodic_orbit(CAMPAIGNS)
    assert [orbit.state["S"], orbit.state["I"]] == approx([0.0216197, 0.00698011], rel=3e-6)
    x = np.array(list(orbit.state.values()))
    assert after(CAMPAIGNS, x, 4) == approx(x, rel=1e-7)
    assert orbit.multipliers[0] == approx(-12.28, abs=0.02)


def test_denominators_hide_no_endemic_state():
    healthy, endemic = states(eb.equilibria(models.TUBERCULOSIS))
    assert healthy == approx([10, 0, 0, 0])
    assert endemic == approx([0.353337, 3.003176, 2.730160, 3.913326], abs=5e-7)


@pytest.mark.parametrize(
    ("rates", "point"),
    [
        ({"x": "(x + y - 1)*(x - 2)", "y": "(x + y - 1)*(y - 3)"}, [2, 3]),
        ({"x": "(x*y - 1)*(x - 2)", "y": "(x*y - 1)*(y - x)"}, [2, 2]),
    ],
)
@pytest.mark.parametrize("most_factored", [0, elimination.MOST_FACTORED])
def test_a_continuum_hides_no_isolated_state(rates, point, most_factored, monkeypatch):
    monkeypatch.setattr(elimination, "MOST_FACTORED", most_factored)
    alone, curve = eb.equilibria(plain(**rates))
    assert (list(alone.state.values()), alone.isolated) == (point, True)
    assert (len(curve.equations), curve.isolated) == (1, False)


def test_a_short_continuum_is_still_one():
    model = plain(x="x + y - 0.51", y="z - x + 0.5", z="x + y - 0.51 + 2*(z - x + 0.5)")
    (line,) = eb.equilibria(model.extend(rates={"z": f"({model.rates['z']})*(1 + x)"}))
    assert not line.isolated and 0.5 < line.state["x"] < 0.51


def test_the_search_checks_the_algebra(monkeypatch):
    monkeypatch.setattr(elimination.Elimination, "solutions", lambda self: [])
    with pytest.warns(UserWarning, match="that the exact algebra did not"):
        assert states(eb.equilibria(SIRS))[:, 0] == approx([1, 0.5])


def test_a_slow_leak_is_no_conserved_total():
    with pytest.warns(UserWarning, match="may miss some"):
        eb.equilibria(SIRS.extend(rates={"S": "w*R - F + 1e-17*(2 - S)"}))


def test_a_run_may_rest_on_a_switch():
    with pytest.warns(UserWarning, match="pushed onto the switch"):
        found = eb.equilibria(SIRS.replace(beta="0.1 if I > 0.01 else 1"))
    assert states(found).tolist() == [[1, 0, 0]]


@pytest.fixture
def searched(monkeypatch):
    """The algebra runs out of time on these models. It is given little, to spare the wait."""
    monkeypatch.setattr("epibook.analysis._equilibria.ALGEBRA_SECONDS", 0.05)

    def equilibria(model):
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "These rates are beyond exact algebra")
            return eb.equilibria(model)

    return equilibria


def test_malaria_with_and_without_mosquitoes(searched):
    no_vectors, healthy = searched(models.MALARIA)
    assert (no_vectors.state["Sv"], no_vectors.stable, healthy.stable) == (0, False, True)
    assert [healthy.state["Sh"], healthy.state["Sv"]] == approx([771.303, 1128.13], rel=5e-6)
    assert dict(healthy.state) == approx(dict(eb.disease_free(models.MALARIA).state))
    assert eb.r0(models.MALARIA) == approx(0.97877, abs=5e-6)


@pytest.mark.slow
@pytest.mark.parametrize("declared", [True, False])
def test_five_groups(declared, searched):
    model = age_groups(5, latent=False)
    found = searched(model if declared else model.extend(infected=None))
    healthy, endemic = sorted(found, key=lambda x: x.state["I0"])
    assert dict(healthy.state) == approx(dict(eb.disease_free(model).state))
    assert dict(endemic.state) == approx(
        dict(eb.simulate(model, 3000, method="LSODA").final), rel=1e-6
    )


def test_every_combination_of_four_strains(searched):
    forces = states(searched(models.ring()))[:, 2::3]
    assert len({tuple(row > 0) for row in forces}) == len(forces) == 16
    assert forces[forces.all(axis=1)] == approx(np.full((1, 4), 1 / 30))


def test_the_search_gives_a_continuum_as_one_entry():
    with pytest.warns(UserWarning, match="numerical search"):
        (line,) = eb.equilibria(SIR.replace(beta="0.5*exp(-I)"))
    assert repr(line) == "Equilibrium(a continuum: I = 0, R + S - 1.0 = 0)"


def test_the_search_gives_a_double_root_once():
    with pytest.warns(UserWarning, match="numerical search"):
        assert states(eb.equilibria(plain(x="exp(x - 1) - x"))) == approx(1, rel=1e-4)
    with pytest.warns(UserWarning, match="numerical search"):
        assert states(eb.equilibria(SIRS.replace(beta="0.25*exp(-I)"))).tolist() == [[1, 0, 0]]


def test_results_survive_pickling():
    orbits = [eb.periodic_orbit(SEASONAL_SIRS), eb.disease_free(SEASONAL_SIRS)]
    assert orbits[0].run.final["I"] == approx(orbits[0].state["I"])
    for result in [*orbits, *eb.equilibria(SIRS), *eb.equilibria(SIR), eb.disease_free(SIR)]:
        assert repr(pickle.loads(pickle.dumps(result))) == repr(result)
    for orbit in orbits:
        copy = pickle.loads(pickle.dumps(orbit))
        assert copy.monodromy == approx(orbit.monodromy)
        assert copy.run.at(7)["S"] == orbit.run.at(7)["S"]


@pytest.mark.slow
def test_an_orbit_comes_back_from_another_process():
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        orbit = pool.submit(eb.periodic_orbit, SEASONAL_SIRS).result()
    assert repr(orbit) == repr(eb.periodic_orbit(SEASONAL_SIRS))


def test_the_analysis_leaves_debuggers_alone(monkeypatch):
    hooks = []
    monkeypatch.setattr(sys, "settrace", hooks.append)
    assert len(eb.equilibria(SIRS)) == 2
    assert eb.r0(SIR, symbolic=True).free_symbols
    assert not hooks


@pytest.mark.slow
def test_numbers_do_not_wait_for_sympy():
    code = (
        "import sys, epibook as eb; from tests.analysis.models import SEASONAL_SIRS as m;"
        "eb.threshold(m, 'v', (0, 1)); eb.periodic_orbit(m); sys.exit('sympy' in sys.modules)"
    )
    assert (
        subprocess.run([sys.executable, "-c", code], cwd=Path(__file__).parents[2]).returncode == 0
    )
