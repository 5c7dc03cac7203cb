"""Equilibria, against ones solved by hand."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq

import epibook as eb
from epibook.analysis import _equilibria as steady
from tests.analysis.models import ALLEE, CAPPED, SEIR, SEIR_R0, SIR, SIRS, STRAINS, VECTOR, groups

pytestmark = pytest.mark.filterwarnings("error")

ENDEMIC = [[1, 0, 0], [0.5, 1 / 12, 5 / 12]]


def states(found):
    return np.array([list(x.state.values()) for x in found])


def plain(start=1, **rates):
    return eb.Model(rates, initial=dict.fromkeys(rates, start))


@pytest.mark.parametrize(
    ("model", "points", "stable"),
    [
        (SIRS, ENDEMIC, [False, True]),
        (SIRS.replace(beta=0.2), [[1, 0, 0]], [True]),
        (SIRS.replace(beta=0.25), [[1, 0, 0]], [False]),  # a zero eigenvalue decides nothing
        (SIRS.replace(S=9e6, I=1e6, beta=5e-8), 1e7 * np.array(ENDEMIC), [False, True]),
        (SIRS.replace(S=9e-4, I=1e-4, beta=500), 1e-3 * np.array(ENDEMIC), [False, True]),
        (SIRS.replace(S=1, I=1e-20), ENDEMIC, [False, True]),
        (VECTOR, [[1, 0, 10, 0], [7 / 16, 9 / 16, 40 / 7, 30 / 7]], [False, True]),
        (STRAINS, [[1, 0, 0], [1 / 2, 1 / 6, 0], [1 / 3, 0, 2 / 9]], [False, False, True]),
        (ALLEE, [[0, 0], [20, 0], [100, 0], [50, 18.75]], [True, False, False, False]),
        (plain(x="x*(1 - y)", y="y*(x - 1)"), [[0, 0], [1, 1]], [False, False]),
        (plain(x="2 - x^2"), [[2**0.5]], [True]),
        (plain(x="2 - x^2").extend(signed=["x"]), [[-(2**0.5)], [2**0.5]], [False, True]),
        (plain(x="1 + x"), [], []),
    ],
)
def test_isolated_equilibria(model, points, stable):
    found = eb.equilibria(model)
    assert states(found) == approx(np.array(points), rel=1e-12, abs=0)
    assert [x.stable for x in found] == stable
    assert all(x.isolated for x in found)


def test_totals_and_counters_add_no_eigenvalue():
    _, endemic = eb.equilibria(SIRS.extend(rates={"C": "F"}, initial={"C": 3}))
    by_hand = np.linalg.eigvals([[-0.05 - 0.5 / 12, -0.3], [0.5 / 12, 0]])
    assert endemic.eigenvalues == approx(sorted(by_hand, key=lambda x: -x.imag))
    assert (endemic.counters, endemic.state["C"], endemic.stable) == (("C",), 3, True)


def test_an_empty_population_is_no_equilibrium_where_the_rates_divide_by_it():
    free, endemic = eb.equilibria(SEIR)
    assert [free.state["S"], endemic.state["S"]] == approx([5e6, 5e6 / SEIR_R0])


def test_a_backward_bifurcation():
    found = eb.equilibria(CAPPED)
    # Above capacity, S = (gamma + c/I)/beta and R = (gamma I + c)/w, and they sum to 1 with I.
    assert states(found)[:, 1] == approx([0, *sorted(np.roots([6, -0.48, 0.002]))])
    assert [x.stable for x in found] == [True, False, True]
    assert eb.r0(CAPPED) < 1


def test_a_closed_epidemic_can_end_anywhere():
    (line,) = eb.equilibria(SIR)
    assert (line.isolated, line.stable) == (False, False)
    assert {str(x) for x in line.equations} == {"I", "R + S - 1"}
    assert [line.state["I"], line.state["S + R"]] == approx([0, 1])
    assert "continuum" in repr(line)


def test_equal_strains_share_a_line_beside_an_isolated_state():
    free, line = eb.equilibria(STRAINS.replace(b=0.6))
    assert (free.isolated, line.isolated) == (True, False)
    assert [line.state["S"], line.state["I + J"]] == approx([1 / 2, 1 / 6])


def test_two_groups_settle_where_a_long_run_does():
    model = groups([[2, 1], [0.5, 1.5]])
    _, endemic = eb.equilibria(model)
    assert dict(endemic.state) == approx(dict(eb.simulate(model, 400).final), rel=1e-8)


def test_rates_beyond_algebra_are_searched_with_a_warning():
    with pytest.warns(UserWarning, match="numerical search"):
        found = eb.equilibria(SIRS.replace(beta="0.5*exp(-10*I)"))
    level = brentq(lambda I: 0.5 * np.exp(10 * I) + 6 * I - 1, 0, 1, xtol=1e-14)
    assert states(found)[:, 1] == approx([0, level], rel=1e-9)


def test_algebra_that_takes_too_long_gives_way_to_the_search(monkeypatch):
    monkeypatch.setattr(steady, "ALGEBRA_SECONDS", -1)
    with pytest.warns(UserWarning, match="numerical search"):
        assert states(eb.equilibria(SIRS)) == approx(np.array(ENDEMIC))


@pytest.mark.parametrize("force", ["1 - exp(-3*I)", "log(1 + 3*I)", "sqrt(1 + 6*I) - 1"])
def test_rounding_near_no_infection_is_not_an_equilibrium(force):
    model = eb.Model({"S": "1 - S*f - S", "I": "S*f - I"}, {"f": force}, {"S": 0.5, "I": 0.3})
    with pytest.warns(UserWarning, match="numerical search"):
        endemic, healthy = eb.equilibria(model)
    assert dict(healthy.state) == approx({"S": 1, "I": 0})
    assert endemic.stable and endemic.state["I"] == approx(endemic.state["f/(1 + f)"])
