"""The model answers to the numerical questions, against the package."""

import numpy as np
import pytest

import epibook as eb
from coursework import homework

WEEKS = {week.name: week for week in homework.homeworks()}


def solved(name, student):
    """Every variable of a week's solutions."""
    week = WEEKS[name]
    code = [
        week.given(cell, "a seed", student) for cell in week.opening if cell.cell_type == "code"
    ]
    names = {}
    code += [x.solution for x in week.questions if not x.written and not x.form]
    exec("\n".join(code), names)
    return names


def week_1(x):
    (endemic,) = (state for state in eb.equilibria(x["sirs"]) if state.state["I"] > 0)
    period = 2 * np.pi / np.imag(endemic.eigenvalues).max()
    return {"endemic": endemic.state["I"], "days_between_waves": period}


def week_2(x):
    rate = f"{x['beta0']}/(1 + t/{x['tau']})^2*i*(1 - i)"
    model = eb.Model({"i": rate}, initial={"i": x["i0"]})
    half = eb.simulate(model, 1000, until="i > 0.5").t[-1]
    return {"never_infected": eb.simulate(model, 1e9)["1 - i"][-1], "half_way": half}


def week_3(x):
    pulse = eb.Pulse({"i": "(1 - p)*i"}, every=x["T"])
    params = x["village"].params
    rates = {"i": x["village"].rates["i"]}
    model = eb.Model(rates, params, {"i": 0.4}, pulses=[pulse], infected={"i": "beta*i*(1 - i)"})
    orbit = eb.periodic_orbit(model)
    rare = eb.simulate(model.replace(p=x["least_coverage"], i=1e-12), x["T"])["i"][-1]
    assert rare == pytest.approx(1e-12, rel=1e-6, abs=0)
    return {"after_visit": orbit.state["i"], "multiplier": abs(orbit.multipliers[0])}


def week_4(x):
    pulse = eb.Pulse(x["seasonal"].pulses[0].jump, every=x["tau"])
    params = x["seasonal"].params | {"beta": x["beta"]}
    model = eb.Model(x["seasonal"].rates, params, {"S": 0.5, "I": 0}, pulses=[pulse])
    after = eb.simulate(model, 100 * x["tau"])["S"][-1]
    growth = eb.simulate(model.replace(S=after, I=1e-14), x["tau"])["I"][-1] / 1e-14
    t = (np.arange(12_000) + 0.5) / 1000
    left = np.exp(-(x["b"] + x["w"]) * t)
    S = 1 - x["p"] * left / (1 - (1 - x["p"]) * np.exp(-(x["b"] + x["w"]) * 12))
    r0 = np.mean(x["seasonal"].evaluate("beta*S/(b + gamma)", t=t, S=S))
    return {"susceptible_after": after, "multiplier": growth, "seasonal_r0": r0}


def week_5(x):
    params = x["culled"].params | {"d": x["d"] + x["c"]}
    steady = eb.Model(x["culled"].rates, params, x["culled"].initial)
    (endemic,) = (state for state in eb.equilibria(steady) if state.state["I"] > 0)
    run = eb.simulate(x["culled"].extend(rates={"A": "S"}, initial={"A": 0}), 400)
    return {
        "herd": endemic.state["S + I"],
        "slowest_decay": -np.real(endemic.eigenvalues).max(),
        "mean_healthy": run.at(400)["A"] - run.at(399)["A"],
    }


def week_6(x):
    assert eb.r0(x["model"].replace(mu=1 / x["days_to_burial"])) == pytest.approx(1)
    return {"r0_from_bodies": eb.r0(x["model"].replace(beta=0, betaA=0))}


@pytest.mark.parametrize("check", [week_1, week_2, week_3, week_4, week_5, week_6])
def test_the_model_answers_agree_with_another_method(check):
    names = solved(check.__name__.replace("_", "-"), "s1")
    found = check(names)
    assert {name: names[name] for name in found} == pytest.approx(found, rel=1e-5)


@pytest.mark.parametrize("week", WEEKS.values(), ids=WEEKS)
def test_every_question_has_an_answer_at_the_ends_of_the_ranges(week, monkeypatch):
    monkeypatch.setattr(homework, "_draw", lambda key, *ends: ends[rng.integers(2)])
    rng = np.random.default_rng(0)
    for _ in range(8):
        assert all(0 < x < 1e4 for x in week.version("", "").answers.values())


@pytest.mark.parametrize("week", WEEKS.values(), ids=WEEKS)
def test_a_week_has_both_kinds_of_question_with_hints_and_a_rubric(week):
    assert {question.written for question in week.questions} == {True, False}
    for question in week.questions:
        assert "*Hint:*" in question.text and ("*Rubric:*" in question.text) == question.written


def test_numbers_depend_on_the_seed_and_the_student_alone():
    week = WEEKS["week-1"]

    def numbers(seed, student):
        return week.given(week.opening[-1], seed, student).splitlines()

    assert numbers("1", "ann") == ["beta = 0.660", "gamma = 0.136", "w = 0.0087", "I0 = 0.0043"]
    assert numbers("2", "ann") != numbers("1", "Ann") == numbers("1", "ann") != numbers("1", "s2")
