import pytest

import epibook as eb
from epibook.papers import ebola as paper

VACCINATED = paper.BASE.replace(V0=1e-5, KV=0.001, Kxi=0.05).extend(params=paper.CLOSED_FORMS)


def test_r0_by_route_when_nobody_dies_of_old_age():
    plain = VACCINATED.replace(b1=1e-15, b2=1e-15, V0=0, KV=0, Kxi=0, alpha=0.1, tau0=0.1)
    routes = [plain.constants[name] for name in ("RI", "RA", "RD")]
    assert routes == pytest.approx([0.9 * 0.16 * 5, 0.1 * 0.05 * 10, 0.9 * 0.5 * 0.5 * 20])


def test_the_closed_forms_agree_with_the_general_functions():
    free, endemic = eb.equilibria(VACCINATED)
    known = VACCINATED.constants
    assert eb.r0(VACCINATED) == pytest.approx(known["R0"])
    assert [free.state["S"], free.state["R"]] == pytest.approx([known["Sdf"], known["Rdf"]])
    assert dict(endemic.state) == pytest.approx({x: known[f"{x}end"] for x in "SEIADR"})


def test_the_share_left_by_daily_culling_gives_the_pulsed_r0():
    model = paper.CULLED.replace(rho=0.8).extend(params=paper.CLOSED_FORMS)
    estimate = model.evaluate(f"RI + RA + RD*({paper.SHARE_LEFT})")
    assert eb.r0(model) == pytest.approx(estimate, abs=1e-5)


def test_euler_steps_approach_the_accurate_value_at_first_order():
    model = paper.CULLED.replace(rho=0.8)
    accurate = eb.simulate(model, 250).final["100*N"]
    coarse, fine = (paper.euler_survival(model, n) - accurate for n in (24, 48))
    assert coarse / fine == pytest.approx(2, rel=0.02)


@pytest.mark.parametrize(("steps", "T"), [(0, 1), (2.5, 2), (24, 0.3)])
def test_euler_steps_that_miss_the_removals_are_refused(steps, T):
    with pytest.raises(eb.ModelError, match="whole numbers"):
        paper.euler_survival(paper.CULLED.replace(T=T), steps)
