import json
import runpy
from pathlib import Path

import numpy as np
import pytest

import epibook as eb
from epibook.papers import ebola as paper
from epibook.papers import ebola_settings as settings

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


def matrix(rows, model):
    return np.array([[model.evaluate(entry) for entry in row] for row in rows])


def test_the_printed_jacobians_have_the_eigenvalues_of_the_equilibria():
    force = "(beta*Iend + betaA*Aend + betaD*Dend)"
    printed = [paper.linearised("Sdf"), paper.linearised("Send", force=force)]
    for rows, point in zip(printed, eb.equilibria(VACCINATED), strict=True):
        found = np.linalg.eigvals(matrix(rows, VACCINATED))
        assert np.sort_complex(found) == pytest.approx(np.sort_complex(point.eigenvalues))


@pytest.mark.parametrize("changes", [{}, {"KV": 0.05}, {"b1": 0.3, "b2": 0.2, "betaD": 3}])
def test_kappa_has_the_norm_of_the_inverse_jacobian(changes):
    model = VACCINATED.replace(**changes).extend(params=paper.WEIGHTS | paper.kappa_forms())
    inverse = np.linalg.inv(matrix(paper.linearised("Sdf"), model))
    columns = [model.constants[f"column_{x}"] for x in "EIAD"]
    assert columns == pytest.approx(abs(inverse).sum(axis=0)[1:5])
    assert model.constants["norm"] == pytest.approx(np.linalg.norm(inverse, 1))


def test_the_weights_of_one_new_case_add_up_to_r0():
    model = VACCINATED.extend(params=paper.WEIGHTS)
    assert model.evaluate("gamma*(p*wI + (1 - p)*wA)/BE") == pytest.approx(eb.r0(model))


def test_gains_per_hour_give_the_printed_survival():
    run = eb.simulate(paper.per_hour(paper.CONTROLLED), 250)
    assert run.final["100*N"] == pytest.approx(98.74, abs=0.005)


def test_the_alternating_state_returns_after_two_rounds_and_not_one():
    start = paper.ALTERNATING.start["I"]
    one, two = eb.simulate(paper.ALTERNATING, 3000).at([1500, 3000])["I"]
    assert two == pytest.approx(start, rel=1e-5)
    assert one < 0.7 * start


@pytest.mark.parametrize("changes", [{"p": 1.1}, {"V0": 1}, {"rho": 2}, {"b2": 0}, {"E": -1}])
def test_the_standing_assumptions_admit_the_paper_and_refuse_bad_values(changes):
    conditions = paper.assumptions(paper.CONTROLLED)
    assert all(paper.CONTROLLED.evaluate(x) for x in conditions)
    assert not all(paper.CONTROLLED.evaluate(x, **changes) for x in conditions)


def test_the_runs_of_section_4_have_the_controls_of_their_captions():
    b1 = paper.BASE.constants["b1"]
    names = ("rho", "T", "V0", "KV", "Kxi")
    found = {k: [x.constants.get(name) for name in names] for k, x in paper.RUNS.items()}
    assert found[7] == [0.8, 2, 0, 0, 0]
    assert found[12] == pytest.approx([0.1, 1, 0.2 * b1, 0, 0])
    assert found[14] == pytest.approx([0.1, 1, 0.8 * b1, 0, 0])
    assert found[16] == pytest.approx([0.1, 1, 0.2 * b1, 0.002, 0])


def test_theorem_10_reads_r0_at_the_limit_of_a_gain():
    fades = settings.SETTLING_GAINS.assuming("R0 <= 1", then="t >= 0")
    model = settings.SETTLING_GAINS.model.replace(b1=0.001, b2=0.001, KV="0.05*t/(1 + t)")
    strong = fades.case(model.replace(KV_limsup=0.05))
    weak = fades.case(model.replace(KV="0.05/(1 + t)", KV_limsup=0))
    assert all(strong.hypotheses.values())
    assert [bool(x) for x in weak.hypotheses.values()] == [True, True, True, False]


def run_cells(page, ids):
    """Run a notebook's set-up cell, and the cells that name some entries or explorers."""
    path = Path(__file__).parents[2] / "chapters" / f"{page}.ipynb"
    names = {}
    for cell in json.loads(path.read_text(encoding="utf-8"))["cells"]:
        source = "".join(cell["source"])
        wanted = cell["cell_type"] == "code" and any(x in source for x in ids)
        if wanted or "setup" in cell["metadata"].get("tags", []):
            exec(source, names)


@pytest.mark.parametrize(
    ("page", "ids", "compartment", "term", "step"),
    [
        ("ebola", ['id="bounds"', '"thm-1-positive"'], "I", "-A/100", "inflow less its drain"),
        ("ebola", ['"thm-5-ii"'], "D", "alpha*A", "rest only at"),
        ("ebola", ['id="law"', '"thm-2-ii-gain"'], "A", "-alpha*A", "26"),
        ("ebola", ['"thm-10-i"'], "E", "beta*E*S", "steps 2 and 6"),
        ("ebola-appendix", ['"eq-30"'], "D", "-b2*D", "mu t"),
        ("ebola-appendix", ['id="immune"', '"thm-2-iii"'], "R", "-mu*R", "B_R R"),
        ("ebola-appendix", ['"eq-49-50"'], "A", "-Kxi*A", "determinant"),
        ("ebola-appendix", ['"no-hopf"'], "R", "alpha*A", "characteristic equation"),
        ("ebola-appendix", ['"lifelong-immunity"'], "I", "-b2*I", "formula for \\$H"),
    ],
)
def test_a_wrong_rate_breaks_the_proofs(monkeypatch, page, ids, compartment, term, step):
    monkeypatch.setattr(eb, "use_style", lambda: None)
    wrong = {compartment: f"{paper.BASE.rates[compartment]} + {term}"}
    for name in ("BASE", "CULLED", "TREATMENT_LAW"):
        monkeypatch.setattr(paper, name, getattr(paper, name).extend(rates=wrong))
    rebuilt = runpy.run_path(settings.__file__, run_name=settings.__name__)
    for name in ("ANY_GAINS", "PERIODIC_GAINS", "SETTLING_GAINS", "CONSTANT_GAINS"):
        monkeypatch.setattr(settings, name, rebuilt[name])
    with pytest.raises(eb.ModelError, match=f"The argument breaks at the step .*{step}"):
        run_cells(page, ids)


@pytest.mark.parametrize("name", "SEIADR")
def test_reaching_the_endemic_point_is_asked_of_every_class(name):
    model = paper.BASE.extend(params=paper.CLOSED_FORMS).replace(b1=0.01, b2=0.01)
    reaches = eb.Statement(model, then=settings.REACHES_ENDEMIC, t_end=8000, t_most=8000)
    assert all(reaches.case().conclusions.values())
    ends = {f"{x}end": model.constants[f"{x}end"] for x in "SEIADR"}
    ends[f"{name}end"] *= 1.1
    assert reaches.case(model.replace(**ends)).refutes


def test_the_search_of_theorem_10_runs_a_disease_that_nobody_passes_on():
    harmless = settings.SETTLING_GAINS.replace(then="E >= 0", over={"gamma": [0]}, cases=32)
    assert harmless.search().counts["failed"] == 0
