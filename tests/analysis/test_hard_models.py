"""Models that are written in an unusual way, or whose size or stiffness has defeated a method."""

import pickle
import subprocess
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pytest
import sympy as sp
from pytest import approx

import epibook as eb
from epibook.analysis import elimination, progress
from epibook.papers import pulse_vaccination
from tests.analysis import models
from tests.analysis.models import CAMPAIGNS, SEASONAL_SIRS, SIR, SIRS, after, age_groups, pulsed
from tests.analysis.test_equilibria import plain, states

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


@pytest.mark.parametrize("tau", [7.3, 7.9, 7.25])
def test_r0_over_hundreds_of_pulses(tau):
    """The season averages out against a sawtooth whose harmonics miss it."""
    model = pulse_vaccination.BASE.replace(p=0.3, tau=tau)
    assert eb.r0(model) == approx(eb.r0(model.replace(epsilon=0)), rel=1e-9)
    assert tau != 7.3 or eb.r0(model) == approx(1.3538035, abs=5e-8)


@pytest.mark.parametrize("values", [{}, {"b": "d"}, {"b": 0.03, "d": "x + 0.01"}])
def test_a_formula_where_births_equal_deaths(values):
    model = MSEIR.replace(**values)
    beta, eps, gamma = sp.symbols("beta eps gamma")
    d = eb.symbolic.expression(model, "d")
    assert eb.symbolic.same(eb.r0(model, symbolic=True), beta * eps / ((eps + d) * (gamma + d)))


@pytest.mark.parametrize("count", [4, 16])
def test_many_groups(count):
    model = age_groups(count)
    number = 0.9 * 0.2 / (0.21 * 0.26) * np.abs(np.linalg.eigvals(models.mixing(count))).max()
    assert eb.r0(model) == approx(number, rel=1e-12)
    assert eb.threshold(model, "beta", (0, 2)) == approx(0.9 / number, rel=1e-10)


def test_many_groups_with_pulses():
    model = age_groups(4)
    assert eb.r0(pulsed(model, {"I0": "I0"}, every=20)) == approx(eb.r0(model), rel=1e-9)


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


def searched(model):
    """Whether these need the search depends on the machine's speed, and the answers do not."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "These rates are beyond exact algebra")
        return eb.equilibria(model)


def test_malaria_with_and_without_mosquitoes():
    no_vectors, healthy = searched(models.MALARIA)
    assert (no_vectors.state["Sv"], no_vectors.stable, healthy.stable) == (0, False, True)
    assert [healthy.state["Sh"], healthy.state["Sv"]] == approx([771.303, 1128.13], rel=5e-6)
    assert dict(healthy.state) == approx(dict(eb.disease_free(models.MALARIA).state))
    assert eb.r0(models.MALARIA) == approx(0.97877, abs=5e-6)


@pytest.mark.parametrize("declared", [True, False])
def test_five_groups(declared):
    model = age_groups(5, latent=False)
    found = searched(model if declared else model.extend(infected=None))
    healthy, endemic = sorted(found, key=lambda x: x.state["I0"])
    assert dict(healthy.state) == approx(dict(eb.disease_free(model).state))
    assert dict(endemic.state) == approx(dict(eb.simulate(model, 3000).final), rel=1e-6)


def test_every_combination_of_four_strains():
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


def test_an_orbit_comes_back_from_another_process():
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        orbit = pool.submit(eb.periodic_orbit, SEASONAL_SIRS).result()
    assert repr(orbit) == repr(eb.periodic_orbit(SEASONAL_SIRS))


CALLS = {
    "r0": lambda: eb.r0(SEASONAL_SIRS),
    "threshold": lambda: eb.threshold(SIRS, "v", (0, 1)),
    "disease_free": lambda: eb.disease_free(SEASONAL_SIRS),
    "equilibria": lambda: eb.equilibria(SIRS),
    "periodic_orbit": lambda: eb.periodic_orbit(SEASONAL_SIRS),
}


@pytest.mark.parametrize("name", CALLS)
def test_a_long_call_shows_progress(name, monkeypatch, capsys):
    monkeypatch.setattr(progress, "tqdm", partial(progress.tqdm, disable=False, mininterval=0))
    monkeypatch.setattr(progress, "QUIET_SECONDS", 1e-9)
    CALLS[name]()
    assert f"{name}: 2 steps" in capsys.readouterr().err
    monkeypatch.setattr(progress, "QUIET_SECONDS", 1e9)
    CALLS[name]()
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize("name", CALLS)
def test_an_interrupt_ends_the_call(name, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(progress.tqdm, "update", interrupt)
    with pytest.raises(KeyboardInterrupt):
        CALLS[name]()


def test_the_analysis_leaves_debuggers_alone(monkeypatch):
    hooks = []
    monkeypatch.setattr(sys, "settrace", hooks.append)
    assert len(eb.equilibria(SIRS)) == 2
    assert eb.r0(SIR, symbolic=True).free_symbols
    assert not hooks


def test_numbers_do_not_wait_for_sympy():
    code = (
        "import sys, epibook as eb; from tests.analysis.models import SEASONAL_SIRS as m;"
        "eb.threshold(m, 'v', (0, 1)); eb.periodic_orbit(m); sys.exit('sympy' in sys.modules)"
    )
    assert (
        subprocess.run([sys.executable, "-c", code], cwd=Path(__file__).parents[2]).returncode == 0
    )
