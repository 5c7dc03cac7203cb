"""The lesson's models are the papers' own, and its error bars are honest."""

import numpy as np
import pytest
from scipy import special, stats

import epibook as eb
from epibook.papers import chance, ebola, pulse_removal, pulse_vaccination


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (chance.VACCINATION, pulse_vaccination.BASE),
        (chance.ALTERNATING, pulse_vaccination.ALTERNATING),
        (chance.HERD, pulse_removal.LOGISTIC),
        (chance.EBOLA, ebola.CULLED),
    ],
)
def test_flows_and_moves_alone_give_the_papers_run(ours, theirs):
    rebuilt = eb.Model(
        flows=ours.flows, params=ours.params, initial=theirs.initial, pulses=ours.pulses
    )
    expected = dict(eb.simulate(theirs, 20).final)
    assert dict(eb.simulate(rebuilt, 20).final) == pytest.approx(expected, rel=1e-7)


def test_the_interval_of_a_critical_size_holds_it_as_often_as_it_says():
    rng = np.random.default_rng(1)
    sizes = np.geomspace(100, 10_000, 7)
    chances = special.expit(2 * np.log(700 / sizes))
    held = 0
    for _ in range(300):
        counted = [chance.Tally(k, 80) for k in rng.binomial(80, chances)]
        estimate = chance.critical_size(sizes, counted)
        held += estimate.low < 700 < estimate.high
    assert stats.binomtest(int(held), 300, chance.CONFIDENCE).pvalue > 1e-3


def test_no_critical_size_is_read_from_sizes_that_miss_it():
    with pytest.raises(eb.ModelError, match="must span a share of one half"):
        chance.critical_size([1, 2, 3], [chance.Tally(k, 10) for k in (10, 9, 7)])
