import pytest

import epibook as eb
from epibook.papers import pulse_removal as paper


def test_survival_thresholds_of_a_curve_that_crosses_once_and_one_that_crosses_twice():
    assert paper.survival_thresholds(paper.EXAMPLE_1) == pytest.approx([0.61970841])
    assert paper.survival_thresholds(paper.DIP) == pytest.approx([0.16707448, 0.79079707])


def test_the_closed_forms_describe_the_limit_of_a_run():
    run = eb.simulate(paper.EXAMPLE_1, 100)
    assert run.final["i"] == pytest.approx(run.final["g"])
    assert run.final["N"] / run.at(99)["N"] == pytest.approx(run.final["H"])


def test_the_general_threshold_of_the_crowded_herd_is_p1():
    assert eb.threshold(paper.CROWDED, "p", (0, 0.9)) == pytest.approx(paper.CROWDED.evaluate("p1"))


def test_r0_is_refused_for_a_herd_that_grows_for_ever():
    with pytest.raises((eb.ModelError, eb.SolverError), match="(?i)free"):
        eb.r0(paper.EXAMPLE_1)
