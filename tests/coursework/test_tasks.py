"""The tasks: ours is one right answer of many, and a classmate's is seldom one."""

from functools import cache

import pytest

import epibook as eb
from bookbuild.notebooks import tags
from coursework.homework import homeworks
from coursework.kit.homework import task_fault

pytestmark = pytest.mark.slow
WEEKS = {week.name: week for week in homeworks()}
CLASS = ["s1", "s2", "s3"]


@cache
def version(week, student):
    return WEEKS[week].version("a seed", student)


@cache
def solved(week, student="s1", author=None):
    """The variables of a student's notebook, with the task's cell as some author typed it."""
    homework = WEEKS[week]
    names = version(week, student).numbers | version(week, author or student).task
    code = [x.source for x in homework.opening if x.cell_type == "code" and not tags(x)]
    exec("\n".join(code + [x.solution for x in homework.questions if not x.written]), names)
    return names


def fault(week, answer, student="s1"):
    given = version(week, student).numbers | version(week, student).task
    return task_fault("answer", answer, WEEKS[week].task_record(), given)


@pytest.mark.parametrize("week", WEEKS)
def test_an_answer_is_right_for_its_author_and_seldom_for_another(week):
    lucky = []
    for author in CLASS:
        answer = solved(week, author)[WEEKS[week].task.name]
        assert fault(week, answer, author) == ""
        lucky += [x for x in CLASS if x != author and not fault(week, answer, x)]
    assert len(lucky) <= 1  # two students' answers may be close by chance


@pytest.mark.parametrize("week", WEEKS)
def test_a_classmates_cell_does_not_solve_the_task(week):
    assert not version(week, "s1").task.keys() & version(week, "s1").numbers.keys()
    try:
        answer = solved(week, "s1", "s2")[WEEKS[week].task.name]
    except AssertionError:  # the classmate's claim has no counterexample among these numbers
        answer = None
    assert fault(week, answer)


@pytest.mark.parametrize("week", WEEKS)
@pytest.mark.parametrize("answer", [None, "text", (0, 35), {}, [(1, 2, 3)], float("nan")])
def test_nonsense_gets_a_reason(week, answer):
    assert "must be" in fault(week, answer)


def test_a_cut_must_be_enough_and_nearly_the_least():
    cut = solved("week-1")["least_cut"]
    assert not fault("week-1", cut + 0.0015)
    assert "which is above" in fault("week-1", cut - 0.002)
    assert "smaller by 0.003" in fault("week-1", cut + 0.004)


def test_a_counterexample_must_meet_the_hypotheses():
    case = solved("week-2")["overshoot"]
    assert not fault("week-2", case | {"gain": solved("week-2")["top_gain"]})
    assert "says nothing" in fault("week-2", case | {"gain": 5})
    assert "is enough" in fault("week-2", case | {"beta": 3})
    case = solved("week-5")["outbreak"]
    assert "says nothing" in fault("week-5", case | {"q": 0})
    assert "no more than" in fault("week-5", case | {"q": 0.99})


def test_a_repair_is_judged_by_its_formula_and_not_by_its_own_checks():
    x = solved("week-3")
    entry = x["repaired"]
    other = f"log(1 - {x['efficacy']}*p/1.005) + (beta - gamma - {x['clinic']})*T < 0"
    assert not fault("week-3", entry | {"repair": other})
    assert "a rare infection grows" in fault("week-3", entry | {"repair": x["printed"]})
    assert "asks too much" in fault("week-3", entry | {"repair": "beta < gamma"})
    assert "must be 'corrected'" in fault("week-3", entry | {"verdict": "refuted"})
    assert "must be an entry" in fault("week-3", entry | {"repair": "a larger coverage"})
    # The threshold on which the check rests is that of a run.
    threshold = x["valley"].evaluate(f"(1 - exp((gamma + {x['clinic']} - beta)*T))/{x['efficacy']}")
    rare = x["valley"].replace(p=threshold, i=1e-12)
    assert eb.simulate(rare, x["T"])["i"][-1] == pytest.approx(1e-12, rel=1e-6, abs=0)


def test_a_schedule_is_judged_by_the_packages_r0_and_by_its_budget():
    x = solved("week-4")
    names = version("week-4", "s1").numbers | version("week-4", "s1").task
    exec(WEEKS["week-4"].task_record()["check"], names)
    for times in ([0, 5], [11.5, 3], [4, 4]):
        assert names["r0_under"](x["two_campaigns"](times)) == pytest.approx(x["r0_with"](times))
    (first, large), (second, small) = x["schedule"]
    assert not fault("week-4", [(second + 0.05, small), (first, large)])
    assert "over the budget" in fault("week-4", [(first, large), (second, large)])
    assert "it can cover" in fault("week-4", [(first, large + small)])
    assert "which is above" in fault("week-4", [((first + 6) % 12, large), (second, small)])


def test_a_misprint_must_explain_all_three_numbers():
    ((name, value),) = solved("week-6")["misprint"].items()
    assert not fault("week-6", {name: value * 1.0001})
    assert "unlike the report's" in fault("week-6", {name: value * 1.01})
    assert "must be a dictionary with one" in fault("week-6", {name: value, "p": 0.9})
