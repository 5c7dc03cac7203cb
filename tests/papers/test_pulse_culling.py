import numpy as np
import pytest

import epibook as eb
from epibook.papers import pulse_culling as paper


def test_the_closed_forms_agree_with_the_general_equilibria_and_r0():
    herd = paper.HERD.replace(delta1=1.3)
    endemic = eb.equilibria(herd)[-1].state
    assert herd.evaluate(paper.ENDEMIC_S) == pytest.approx(endemic["S"])
    assert herd.evaluate(paper.ENDEMIC_I) == pytest.approx(endemic["I"])
    assert herd.evaluate(paper.R0) == pytest.approx(eb.r0(herd))


def test_the_multiplier_is_that_of_the_disease_free_orbit():
    herd = paper.CULLED.replace(c_S=0.2, c_I=0.3, T=1.5, delta1=1.3)
    assert herd.evaluate(paper.MULTIPLIER) == pytest.approx(eb.disease_free(herd).multipliers[0])


def test_a_herd_culled_faster_than_it_breeds_has_mean_zero():
    assert paper.CULLED.evaluate(paper.HEALTHY_MEAN, c_S=0.5) == 0


def test_solves_checks_both_the_rates_and_the_start():
    assert paper.solves(paper.FADING_DEATHS, "4", "1 + t")
    assert not paper.solves(paper.FADING_DEATHS, "4", "1 + 2*t")
    assert not paper.solves(paper.FADING_DEATHS.replace(I=2), "4", "1 + t")


def test_meets_checks_the_standing_signs_and_the_whole_run():
    run = eb.simulate(paper.FADING_DEATHS, 3)
    assert paper.meets(run, "d > 0")
    assert not paper.meets(run, "d > 0.5")
    assert not paper.meets(eb.simulate(paper.HERD.replace(d=-0.1), 1), "r > 0")


def test_the_printed_kernel_is_right_only_for_a_constant_rate():
    def solved(k, printed):
        run = eb.simulate(eb.Model({"x": f"({k})*x + 1"}, initial={"x": 1}), 1)
        return paper.integral_form(run, "x", k, "1", 1, printed)

    assert solved("1", printed=True) == pytest.approx(2 * np.e - 1)
    assert solved("1/(1 + t)", printed=False) == pytest.approx(2 + 2 * np.log(2))
    assert solved("1/(1 + t)", printed=True) == pytest.approx(3.5)


def test_the_ceilings_by_hand():
    assert paper.FLUCTUATING.evaluate(paper.DEATH_CEILING) == pytest.approx(300 * (1 + 0.75 / 0.4))
    assert paper.FLUCTUATING.evaluate(paper.CROWDING_CEILING) == pytest.approx(600)


def test_no_fluctuating_culled_herd_rises_through_a_ceiling():
    sets = paper.random_sets(5, seed=1)
    for k in range(5):
        herd = paper.FLUCTUATING.replace(**{name: x[k] for name, x in sets.items()})
        limit = herd.evaluate(f"max(N, min({paper.DEATH_CEILING}, {paper.CROWDING_CEILING}))")
        assert eb.simulate(herd, 10).peak("N")[1] <= limit * (1 + 1e-9)


def test_the_healthy_map_is_one_period_of_a_run():
    herd = paper.CULLED.replace(c_S=0.2, T=1.5, delta1=1.3, S=20, I=0)
    assert herd.evaluate(paper.HEALTHY_MAP) == pytest.approx(eb.simulate(herd, 1.5).final["S"])


def test_the_culled_fading_herd_gains_half_an_animal_a_period():
    end = eb.simulate(paper.CULLED_FADING, 10).final
    assert (end["S"], end["I"]) == pytest.approx((4, 6))


def test_only_the_infected_herd_survives_in_the_refuge():
    assert eb.simulate(paper.REFUGE, 400).final["I"] == pytest.approx(28.446, abs=0.01)
    assert eb.simulate(paper.REFUGE.replace(I=0), 400).final["N"] < 1e-9
