import pytest
from flint import arb, ctx

import epibook as eb
from tests.ledger.models import DECAY, HARVESTED, LOGISTIC

ROTATION = eb.Model(rates={"x": "-y", "y": "x"}, initial={"x": 1, "y": 0})
SEASONAL = eb.Model(rates={"x": "cos(t)*x"}, initial={"x": 1})
BLOW_UP = eb.Model(rates={"x": "x^2"}, initial={"x": 1})
CORNERED = eb.Model(rates={"x": "abs(-1/(2*x))"}, initial={"x": 1})
HALVED = DECAY.extend(pulses=[eb.Pulse({"x": "x/2"}, every=0.1)])

#: A model, a time, and the exact value of x there.
SOLVED = [
    (DECAY, 50, lambda: arb(-50).exp()),
    (LOGISTIC, 5, lambda: 1 / (1 + 9 * arb(-5).exp())),
    (ROTATION, 100, lambda: arb(100).cos()),
    (SEASONAL, 20, lambda: arb(20).sin().exp()),
    (CORNERED, 3, lambda: arb(2)),
    (BLOW_UP, 0.9, lambda: arb(10)),
    (HALVED, 0.3, lambda: (arb(-3) / 10).exp() / 8),
]


@pytest.fixture(autouse=True)
def fine_balls():
    with ctx.workprec(300):
        yield


@pytest.mark.parametrize(("model", "t_end", "exact"), SOLVED)
def test_a_narrow_ball_holds_the_exact_solution(model, t_end, exact):
    ball = eb.certify(model, t_end).value("x")
    assert ball.contains(exact())
    assert ball.rad() < 1e-9 * abs(exact())


@pytest.mark.parametrize("order", [2, 3, 5])
def test_a_crude_method_is_wide_and_still_right(order):
    """The midpoint is far off here, so a remainder that was left out would show."""
    ball = eb.certify(LOGISTIC, 1, order=order, step=0.01).value("x")
    exact = 1 / (1 + 9 * arb(-1).exp())
    assert ball.contains(exact)
    assert abs(ball.mid() - exact) > 1e-25


def test_a_false_claim_is_refused():
    run = eb.certify(DECAY, 1)
    assert run.holds("0.36787944 < x < 0.36787945")
    assert not run.holds("x > 0.36787945")
    with pytest.raises(eb.ModelError, match="too wide"):
        run.holds("x > exp(-1)")


def test_always_looks_between_the_steps():
    run = eb.certify(ROTATION, 6)
    assert run.holds("x > 0", t=0) and run.holds("x > 0")
    assert not run.always("x > 0")
    assert run.always("x < 3")


def test_both_sides_of_a_pulse_are_kept():
    run = eb.certify(HALVED, 0.1)
    assert run.holds("x > 0.9", before=True) and run.holds("x < 0.5")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"model": BLOW_UP, "t_end": 0.9, "step": 0.9}, "too long"),
        ({"model": BLOW_UP, "t_end": 2, "step": 2}, "too long"),
        ({"model": DECAY.replace(k=100), "t_end": 1, "step": 1}, "too long"),
        ({"model": BLOW_UP, "t_end": 2}, "cannot be enclosed beyond t = (1|0.9999)"),
        ({"model": DECAY.replace(k="1 if t < 0.5 else 2"), "t_end": 1}, "switch"),
    ],
)
def test_a_step_that_proves_nothing_is_refused(arguments, message):
    with pytest.raises(eb.SolverError, match=message):
        eb.certify(**arguments)


def test_a_cycle_and_its_multiplier_are_those_of_the_closed_form():
    cycle = eb.certify_orbit(HARVESTED.replace(x=0.2), period=1)
    e = arb(1).exp()
    assert cycle.value("x", 0).contains((e / 2 - 1) / (e - 1))
    assert cycle.exists and cycle.stable()
    assert cycle.has_multiplier(0.7357588, 0.7357589)  # 2/e
    with pytest.raises(eb.ModelError, match="too wide"):
        cycle.has_multiplier(0.7357589, 1)


def test_an_unstable_cycle_is_not_called_stable():
    assert not eb.certify_orbit(HARVESTED.replace(x=0), period=1).stable()


def test_a_cycle_that_is_not_there_is_not_proved():
    drifting = eb.Model(rates={"x": "1 + x^2/100"}, initial={"x": 0})
    with pytest.raises(eb.SolverError):
        eb.certify_orbit(drifting, period=1)
    with pytest.raises(eb.ModelError, match="do not repeat"):
        eb.certify_orbit(HARVESTED, period=1.5)
    with pytest.raises(eb.ModelError, match="do not repeat"):
        eb.certify_orbit(SEASONAL, period=6)
