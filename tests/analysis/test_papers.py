"""The general methods, on the models of the book."""

import numpy as np
import pytest
from pytest import approx

import epibook as eb
from epibook.papers import ebola, pulse_culling, pulse_removal
from epibook.papers import pulse_vaccination as vaccination

BASE = vaccination.BASE


@pytest.mark.parametrize(
    ("p", "tau", "answer"),
    [
        (0.6, 8, 0.85909445),
        (0.505, 8, 0.99892292),
        (0.5, 8, 1.00702432),
        (0.15, 8, 1.88779008),
        (0, 8, 2.64900662),
        (0.5, 5, 0.72971882),
        (0.5, 13, 1.33106854),
        (0.5, 40, 2.02351947),
    ],
)
def test_r0_with_pulse_vaccination(p, tau, answer):
    assert eb.r0(BASE.replace(p=p, tau=tau)) == approx(answer, abs=5e-9)


def test_pulses_on_fixed_dates_differ_from_a_pulse_every_13():
    model = BASE.replace(p=0.5, tau=13)
    assert eb.r0(vaccination.on_dates(model, [13, 26, 39])) == approx(1.34773965, abs=5e-9)
    assert eb.disease_free(model).period == 520


def test_thresholds_of_pulse_vaccination():
    assert eb.threshold(BASE, "p", (0, 0.9)) == approx(0.50433235, abs=5e-9)
    steady = BASE.replace(p=0.5, epsilon=0)  # an idle season need not fit the pulses
    assert eb.threshold(steady, "tau", (5, 13)) == approx(7.91222969, abs=5e-9)


def test_the_infection_free_sawtooth():
    orbit = eb.disease_free(BASE)
    assert (orbit.period, orbit.stable, orbit.state["I"]) == (40, True, 0)
    assert orbit.state["S"] == approx(0.18018449, abs=5e-9)
    assert orbit.run.before(40)["S"] == approx(0.45046123, abs=5e-9)
    assert orbit.multipliers == approx([0.18229316, 0.13533528, 0.00138583], abs=5e-9)
    assert orbit.monodromy[0, 1] == approx(-0.18383295, abs=5e-9)
    assert orbit.monodromy[2, :2] == approx([0.13394945, 0.12612169], abs=5e-9)


def test_an_unstable_orbit_and_its_double():
    single, double = (eb.periodic_orbit(vaccination.ALTERNATING, periods=k) for k in (1, 2))
    assert [single.state[x] for x in "SI"] == approx([0.34557117, 6.5141279e-3], rel=2e-8)
    assert single.multipliers[[0, 2]] == approx([-1.40588984, -0.19583491], abs=5e-9)
    assert (single.stable, double.stable, double.period) == (False, True, 80)
    assert sorted(double.run.at([0, 40])["I"]) == approx([5.9464036e-4, 2.8141221e-2], rel=2e-8)
    assert double.multipliers[1] == approx(-0.004357 + 0.255679j, abs=7e-7)


@pytest.mark.parametrize(
    ("guess", "S", "I", "multiplier", "stable"),
    [
        ((0.295, 0.0015), 0.29514586, 1.4997830e-3, -0.266303 + 0.480080j, True),
        ((0.38, 0.0115), 0.38007440, 1.1486330e-2, 0.377889 + 0.385807j, True),
        ((0.251, 0.00184), 0.25112397, 1.8407396e-3, 1.742749, False),
    ],
)
def test_three_orbits_coexist(guess, S, I, multiplier, stable):
    orbit = eb.periodic_orbit(vaccination.COEXISTING.replace(S=guess[0], I=guess[1]))
    assert [orbit.state["S"], orbit.state["I"]] == approx([S, I], rel=5e-8)
    assert np.abs(orbit.multipliers - multiplier).min() < 7e-7
    assert orbit.stable == stable


@pytest.mark.parametrize(
    ("values", "S", "I"),
    [
        ({"p": 0.5}, 0.24629850, 1.3716915e-3),  # just above the threshold
        ({"p": 0.5, "tau": 13}, 0.23896998, 0.06341428),
        ({"p": 0.6}, 0.18018449, 0),
    ],
)
def test_orbits_from_the_printed_start(values, S, I):
    orbit = eb.periodic_orbit(BASE.replace(**values))
    assert [orbit.state["S"], orbit.state["I"]] == approx([S, I], rel=1e-7, abs=0)
    assert orbit.stable


@pytest.mark.parametrize(
    ("rho", "T", "V0", "KV", "Kxi", "answer"),
    [
        (0, 1, 0, 0, 0, 5.2353174),
        (0.1, 1, 0, 0, 0, 2.3423208),
        (0.8, 1, 0, 0, 0, 1.1226277),
        (0.8, 2, 0, 0, 0, 1.2683776),
        (0.1, 1, 0.2, 0, 0, 2.3246762),
        (0.1, 1, 0.8, 0, 0, 2.2717424),
        (0.1, 1, 0.2, 0.048, 0, 0.0492599),
        (0.1, 1, 0.2, 0.048, 0.24, 0.0203581),
        (0.1, 1, 0.2, 0.002, 0, 0.7948506),
        (0.1, 1, 0.2, 0.002, 0.01, 0.7489051),
    ],
)
def test_r0_of_ebola_with_burials(rho, T, V0, KV, Kxi, answer):
    model = ebola.CULLED.replace(rho=rho, T=T, V0=V0 / 25550, KV=KV, Kxi=Kxi)
    assert eb.r0(model) == approx(answer, abs=5e-8)


def test_ebola_without_control():
    assert eb.r0(ebola.BASE) == approx(5.2353174, abs=5e-8)
    assert eb.threshold(ebola.BASE, "Kxi", (0, 1)) == approx(0.714726, abs=5e-7)
    free, endemic = eb.equilibria(ebola.BASE)
    assert (free.state["S"], free.stable, endemic.stable) == (approx(1), False, True)
    point = [0.1910104, 1.113604e-3, 4.000565e-4, 8.453781e-5, 6.019680e-4, 0.03886185]
    assert list(endemic.state.values()) == approx(point, rel=5e-7)


def test_the_formula_for_ebola_holds_at_other_values():
    other = ebola.BASE.replace(V0=0.2 / 25550, KV=0.002, Kxi=0.01)
    formula = eb.r0(ebola.BASE, symbolic=True)
    values = {eb.symbolic.symbol(name): x for name, x in other.constants.items()}
    assert float(formula.subs(values)) == approx(1.6723888, abs=5e-8)


def test_the_herd_has_three_equilibria():
    empty, healthy, endemic = found = eb.equilibria(pulse_culling.HERD)
    states = np.array([list(x.state.values()) for x in found])
    assert states == approx(np.array([[0, 0], [100, 0], [25, 250 / 7]]))
    assert [*empty.eigenvalues, *healthy.eigenvalues] == approx([0.5, -0.5, 1.5, -0.5])
    assert endemic.eigenvalues[0] == approx(-0.27678571 + 0.33300100j, abs=7e-9)
    assert [x.stable for x in found] == [False, False, True]


@pytest.mark.slow
def test_culling_both_classes():
    herd = pulse_culling.CULLED.replace(c_S=0, c_I=0)
    free = eb.disease_free(herd.replace(c_S=0.2, c_I=0.5))
    assert free.multipliers[0] == approx(0.91784992, abs=5e-9)
    assert eb.threshold(herd, "c_I", (0, 1)) == approx(0.77686984, abs=5e-9)
    assert eb.threshold(herd, "c_S", (0, 0.9)) == approx(0.31271072, abs=5e-9)
    assert eb.r0(herd.replace(c_S=0.5)) == 0  # the herd dies out


@pytest.mark.slow
def test_a_growing_host_has_neither_r0_nor_an_orbit():
    with pytest.raises(eb.ModelError, match="no disease-free state.*S grows without limit"):
        eb.r0(pulse_removal.EXAMPLE_1)
    with pytest.raises(eb.SolverError, match="Newton's method found no orbit of period 1"):
        eb.periodic_orbit(pulse_removal.EXAMPLE_1)
