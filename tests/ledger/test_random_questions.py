"""Random questions, with each answer held against ball arithmetic, a closed form or a run.

No answer may be wrong, and a fair share must be "true", so that refusing all would not pass.
``EPIBOOK_TRIALS=40 pytest -s`` asks forty times as many, and prints the counts.
"""

import os
import random
from collections import Counter
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from flint import arb, ctx, fmpq

import epibook as eb
from tests.ledger import formulas
from tests.ledger.formulas import values
from tests.ledger.models import DECAY, LOGISTIC

TRIALS = int(os.environ.get("EPIBOOK_TRIALS", "1"))
#: Enough bits to know sin(t) at the latest time.
PRECISION = 1200
LATE = [2**40 + Fraction(k, 8) * 11 for k in range(9)]
LATEST = [2**400 + Fraction(k, 8) * 11 for k in range(9)]
#: Assumptions on a name, with values that meet them, the ends among them.
RANGES = {
    "{} > 0": ["1/1024", "1/2", "1", "2", "3", "20"],
    "{} >= 0": ["0", "1/2", "1", "2", "3", "20"],
    "1 <= {} <= 2": ["1", "5/4", "3/2", "2"],
    "0 < {} < 1": ["1/64", "1/4", "1/2", "1023/1024"],
    "{} < 0": ["-1/1024", "-1/2", "-1", "-2", "-20"],
    "-2 <= {} <= 2": ["-2", "-1", "-1/2", "0", "1/2", "1", "2"],
}


@pytest.fixture(autouse=True)
def fine_balls():
    with ctx.workprec(PRECISION):
        yield


def ball(x):
    return arb(fmpq(*Fraction(x).as_integer_ratio()))


def grid(**axes):
    return [dict(zip(axes, map(ball, point), strict=True)) for point in product(*axes.values())]


def asked(question, *arguments, **options):
    """A fact or a certificate, or None if it was refused."""
    try:
        return question(*arguments, **options)
    except (eb.ModelError, eb.SolverError):
        return None


def run_trials(trial, count, least_true):
    """Each trial has a seed of its own, and asserts that its answers are right."""
    answers = Counter()
    for seed in range(count * TRIALS):
        for fact in trial(random.Random(seed)):
            answers["refused" if fact is None else bool(fact)] += 1
    print(f"\n{trial.__name__}: {dict(answers)}")
    assert answers[True] >= least_true * answers.total()


def inequality(chance):
    on_x, on_k = chance.choices(list(RANGES), k=2)
    points = grid(x=RANGES[on_x], k=RANGES[on_k])
    left = formulas.formula(chance, ["x", "x", "k"], chance.randint(1, 3))
    symbol = chance.choice(list(formulas.COMPARISONS))
    # A bound near the extreme value seen is true or nearly so, which is where mistakes show.
    seen = [float(x) for x in values(left, points) if x is not None and abs(x) < 1000] or [0]
    bound = np.floor(min(seen)) if ">" in symbol else np.ceil(max(seen))
    claim = formulas.compared(symbol, left, formulas.number(str(int(bound))))
    exact = eb.Algebra(DECAY, [on_x.format("x"), on_k.format("k")])
    fact = asked(exact.holds, claim.text)
    if fact:
        assert all(values(claim, points)), (claim.text, on_x, on_k)
    elif fact is not None:
        pairs = fact.found.removeprefix("it fails at ").split(", ") if fact.found else []
        named = {pair[0]: ball(pair[4:]) for pair in pairs if "(" not in pair}
        found = values(claim, [point | named for point in points])
        assert False in found or len(found) < len(points), (claim.text, on_x, on_k, fact)
    yield fact


def compound(chance):
    """Conditions joined by and, or and not, with a formula put for one name."""
    on_k = chance.choice(list(RANGES))
    x = formulas.formula(chance, ["k"], chance.randint(0, 1))
    first, second = (
        formulas.compared(
            chance.choice(list(formulas.COMPARISONS)),
            formulas.formula(chance, ["x", "k"], chance.randint(1, 2)),
            formulas.formula(chance, ["x", "k"], 0),
        )
        for _ in range(2)
    )
    claim = formulas.joined(chance.choice(["and", "or"]), first, second)
    if chance.random() < 0.5:
        claim = formulas.applied("not {}", lambda truth: not truth, claim)
    points = [p | {"x": y} for p in grid(k=RANGES[on_k]) for y in values(x, [p]) if y is not None]
    exact = eb.Algebra(DECAY, on_k.format("k"))
    always = asked(lambda: exact.at(x=x.text).holds(claim.text))
    ever = asked(lambda: exact.at(x=x.text).possible(claim.text))
    found = values(claim, points)
    assert not always or all(found), (claim.text, x.text, on_k)
    assert ever is None or ever or not (always or any(found)), (claim.text, x.text, on_k)
    yield always
    yield ever


def distance(x, value, times, k):
    """The furthest that a formula is from a limit. One of infinity is seen through atan."""
    found = values(x, grid(t=times, k=[k]))
    assert None not in found, x.text
    gaps = [abs(y.atan() - np.arctan(value)) for y in found if y.atan().rad() < 1e-9]
    return max(map(float, gaps)) if len(gaps) == len(times) else None


def limit(chance):
    on_k = chance.choice(list(RANGES))
    x = formulas.formula(chance, ["t", "t", "t", "k"], chance.randint(2, 4))
    exact = eb.Algebra(DECAY, on_k.format("k"))
    last = values(x, grid(t=LATEST[:1], k=RANGES[on_k][-1:]))
    guess = float(last[0]) if last and last[0] is not None else 0.0
    guess = np.sign(guess) * np.inf if abs(guess) > 100 else round(guess * 2) / 2
    for value in dict.fromkeys([float(guess), 0.0]):
        fact = asked(exact.tends, x.text, value)
        yield fact
        if fact is None:
            return
        late = [distance(x, value, LATE, k) for k in RANGES[on_k]]
        latest = [distance(x, value, LATEST, k) for k in RANGES[on_k]]
        if None in late + latest:
            continue
        # 1/log(log(t)) is still far from 0 at any time that can be written, but it comes closer.
        arrives = all(b < 1e-12 or b < 0.999 * a for a, b in zip(late, latest, strict=True))
        if fact:
            assert arrives, (x.text, on_k, value)
        else:
            assert max(latest) > 0, (x.text, on_k, value)


def bound(chance):
    on_k = chance.choice(["1 <= {} <= 2", "-2 <= {} <= 2"])
    x = formulas.formula(chance, ["t", "t", "t", "k"], chance.randint(2, 3))
    fact = asked(eb.Algebra(DECAY, on_k.format("k")).bounded, x.text)
    nudge = Fraction(1, 2**200)
    early = [
        Fraction(n, 2) + side for n in range(9) for side in (-nudge, 0, nudge) if n or side >= 0
    ]
    if fact:
        found = values(x, grid(t=early + LATEST, k=RANGES[on_k]))
        assert not any(y is None or abs(y) > 1e12 for y in found), (x.text, on_k)
    elif fact is not None:
        late, latest = (distance(x, 0, times, RANGES[on_k][0]) for times in (LATE, LATEST))
        assert None in (late, latest) or latest > late or latest == np.pi / 2, (x.text, on_k)
    yield fact


#: A rate, and its solution from x = a.
SOLVED = [
    ("0", "a"),
    ("-k*x", "a*exp(-k*t)"),
    ("k*x*(1 - x)", "a/(a + (1 - a)*exp(-k*t))"),
    ("-k*x^2", "a/(1 + a*k*t)"),
    ("k*cos(t)*x", "a*exp(k*sin(t))"),
    ("k*(t < 1)", "a + k*min(t, 1)"),
    ("k*sqrt(x)", "(sqrt(a) + k*t/2)^2"),
]
#: Ways to write a path again. The first few leave it as it is.
REWRITTEN = [
    *["{0}"] * 4,
    "({0}) if t < 2 else ({0})*t/t",
    "max({0}, -1)",
    "({0}) + (t > 2)",
    "({0})*(1 if t < 3 else 2)",
    "({0}) + floor(t/2)",
    "({0}) + max(0, t - 2)",
    "({0}) + t^3/100",
    "1.01*({0})",
]
JUMPS = [[], [], ["x"], ["2*x", "x/2"], ["x + 1", "x - 1"], ["t*x"], ["x + (t > 2)"]]
SCHEDULES = [{"every": 1}, {"every": 2}, {"at": 1}, {"at": 1, "every": 2}, {"at": [1, 3]}]


def solution(chance):
    rate, path = chance.choice(SOLVED)
    path = chance.choice(REWRITTEN).format(path)
    pulses = [eb.Pulse({"x": jump}, **chance.choice(SCHEDULES)) for jump in chance.choice(JUMPS)]
    params = {"a": chance.choice([0.25, 1, 4]), "k": chance.choice([0.25, 0.5])}
    model = eb.Model({"x": rate}, params, {"x": "a"}, pulses, signed=["x"])
    fact = asked(eb.Algebra(model).with_values().solves, x=path)
    run = asked(eb.simulate, model, 6, times=np.arange(1, 48, 2) / 8)
    if fact is not None:
        agrees = run is not None and np.allclose(run["x"], run[path], rtol=1e-5)
        assert fact.passed == agrees, (rate, path, params, pulses)
    yield fact


def logistic(x, r, span):
    growth = (ball(r) * ball(span)).exp()
    return x * growth / (1 - x + x * growth)


#: A jump, and the same on a ball.
HARVESTS = {
    "x/2": lambda x: x / 2,
    "x + 0.25": lambda x: x + 0.25,
    "sqrt(x)": arb.sqrt,
    "min(x, 0.5)": lambda x: x.min(arb(0.5)),
    "x - 0.25 if x >= 0.5 else x": lambda x: x - 0.25 * (formulas.sign(x - 0.5) >= 0),
}


def enclosure(chance):
    r = Fraction(chance.randint(0, 8), 4)
    start = Fraction(chance.randint(1, 6), 4)
    periods = [Fraction(1, chance.choice([1, 2, 3, 7])) for _ in range(chance.randint(0, 2))]
    jumps = chance.choices(list(HARVESTS), k=len(periods))
    pulses = [eb.Pulse({"x": x}, every=float(T)) for x, T in zip(jumps, periods, strict=True)]
    model = LOGISTIC.replace(r=float(r), x=float(start)).extend(pulses=pulses)
    method = chance.choice([{}, {}, {"order": 3, "step": 0.02}, {"order": 6, "step": 0.25}])
    run = asked(eb.certify, model, 2, **method)
    if run is None:
        yield None
        return
    events = sorted((n * T, i) for i, T in enumerate(periods) for n in range(1, int(2 / T) + 1))
    x = ball(start)
    now = 0
    for time, index in events:
        x = HARVESTS[jumps[index]](logistic(x, r, time - now))
        now = time
    x = logistic(x, r, 2 - now)
    # The float 1/7 is not 1/7, which moves the solution by about this much.
    assert run.value("x").overlaps(x + arb(0, 1e-14)), (r, start, pulses, method)
    margin = chance.choice([-1e-3, -1e-9, 1e-9])
    fact = asked(run.holds, f"x > {float(x) + margin!r}")
    assert fact is None or fact.passed == (margin < 0)
    yield fact


def cycle(chance):
    r = Fraction(chance.randint(1, 12), 4)
    q = Fraction(chance.randint(1, 8), 8)
    harvested = LOGISTIC.extend(pulses=[eb.Pulse({"x": f"{float(q)}*x"}, every=1)])
    growth = ball(r).exp()
    start = (ball(q) * growth - 1) / (growth - 1)
    guess = chance.choice([0, 1.05, 1.05, 1.05]) * max(float(start), 0)
    orbit = asked(eb.certify_orbit, harvested.replace(r=float(r), x=guess), period=1)
    if orbit is None:
        yield None
        return
    x = orbit.value("x", 0)
    multiplier = ball(q) * growth if x.contains(0) else 1 / (ball(q) * growth)
    assert x.contains(0) or x.overlaps(start)
    assert orbit.value("x", 0, before=True).overlaps(x / ball(q))
    assert orbit.stable().passed == (multiplier < 1)
    assert orbit.has_multiplier(0.999 * float(multiplier), 1.001 * float(multiplier))
    assert not asked(orbit.has_multiplier, 1.001 * float(multiplier), 100)
    exists = asked(lambda: orbit.exists)
    assert bool(exists) == (q < 1 and not x.contains(0))
    yield exists


@pytest.mark.parametrize(
    ("trial", "count", "least_true"),
    [
        (inequality, 60, 0.15),
        (compound, 30, 0.15),
        (limit, 50, 0.15),
        (bound, 40, 0.1),
        (solution, 40, 0.1),
        (enclosure, 15, 0.3),
        (cycle, 8, 0.3),
    ],
)
def test_no_answer_is_wrong_and_a_fair_share_are_true(trial, count, least_true):
    run_trials(trial, count, least_true)
