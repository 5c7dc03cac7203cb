"""Pulses on vectors of runs, by the rules for one instant in `simulation._events`.

Without triggers, a pulse fires as soon as the kernel asks. With them it only becomes *due*, and all
that are due fire when the instant is *settled*, in the order of the list.
"""

from collections.abc import Sequence

from ...simulation import _tolerances as tol
from .. import _integrate as K
from .._outcomes import Status
from . import diagnostics
from .event_location import give_steps_back
from .layout import Layout
from .runge_kutta import Trial
from .vectors import Rows, Vector, all_finite, greatest, if_any, least, some, where, while_any


def act(layout: Layout, rows: Rows, action: Vector) -> None:
    """Take the kernel's action in each lane."""
    asked = [action.equals(index) for index in range(1, len(layout.problem.events) + 1)]
    if not layout.problem.triggers:
        _fire(layout, rows, ~action.equals(K.PASS), asked)
        return
    diagnostics.note_negatives(layout, rows, action.equals(K.MEASURE))
    for test, row in zip(asked, layout.rows("due"), strict=True):
        rows.put(test, row, 1)
    settling = action.equals(K.SETTLE)
    with if_any(settling):
        _look(layout, rows, settling)
        _settle(layout, rows, settling)


def after_step(trial: Trial, taken: Vector) -> None:
    """Arm the triggers that a step leaves false, and fire those that it leaves true.

    A change counts once it has lasted from one end of a step to the other. That step is as short as
    the one that located the change, and puts the state too far past the level for a pulse's
    rounding to undo it.
    """
    layout = trial.layout
    rows = trial.rows
    changes = []  # for each trigger, the lanes in which its condition is not as last noted
    turning = []  # and those of them in which it has turned true
    for index, program in layout.problem.triggers.items():
        was = trial.emit(program, 0, trial.y)[0] > 0
        holds = trial.emit(program, 1, trial.ahead)[0] > 0
        armed = rows[layout.rows("armed")[index]] > 0
        changes.append(~(armed ^ holds))
        turning.append(armed & holds)
        with if_any(taken & changes[-1]):
            _note(layout, rows, taken & ~(was ^ holds), index, holds)
            diagnostics.note_crossing(
                trial, taken & holds & ~was, layout.problem.events[index].compared
            )
    # A change that has not yet lasted a step is confirmed by another step just as short.
    wanted = greatest(least(rows[K.WANTED], trial.h), tol.FORCED_STEP * trial.rounding)
    rows.put(taken & some(changes), K.WANTED, wanted)
    # To find x < 0 a step must pass zero. Whether x is negative is for the pulse to decide.
    diagnostics.note_negatives(layout, rows, taken & ~some(turning))
    with if_any(taken & (greatest(*layout.read(rows, "leaving")) > 0)):
        for index, leaves in _those_leaving(layout, rows).items():
            was_leaving = rows[layout.rows("leaving")[index]] > 0
            diagnostics.fail(rows, taken & was_leaving & ~leaves, Status.PILE_UP)
    # One that fires within rounding of the stop takes its turn there.
    stop = rows[K.STOP]
    _settle(layout, rows, taken & (stop - rows[K.T] > tol.rounding(stop, rows[K.T_END])))


def _fire(layout: Layout, rows: Rows, acting: Vector, chosen: Sequence[Vector]) -> None:
    """Fire each pulse in the lanes that have chosen it. No lane chooses two."""
    before = layout.read(rows, "state")
    y = before
    for test, event in zip(chosen, layout.problem.events, strict=True):
        if event.guard:
            test = test & (layout.emit(event.guard, rows, rows[K.T], before)[0] > 0)
        after = layout.emit(event.jump, rows, rows[K.T], before)
        y = [where(test, new, old) for new, old in zip(after, y, strict=True)]
    finite = all_finite(y)
    diagnostics.keep(layout, rows, acting & finite, y)
    diagnostics.note_negatives(layout, rows, acting & finite)
    with if_any(acting & ~finite):
        diagnostics.blame(rows, acting & ~finite, y)
        diagnostics.fail(rows, acting & ~finite, Status.BAD_PULSE)


def _settle(layout: Layout, rows: Rows, settling: Vector) -> None:
    """Fire what is due, and what that sets off. It ends, as a trigger that fires twice piles up."""

    # The loop is written once and runs in the machine code, so its test is given as a function.
    def busy() -> Vector:
        due = greatest(*layout.read(rows, "due")) > 0
        return settling & due & rows[K.STATUS].equals(Status.PENDING)

    fires = busy()
    with if_any(fires):
        already = _those_leaving(layout, rows)  # by the roundoff of a stiff rate
        with while_any(busy) as acting:
            _fire(layout, rows, acting, _take_first_due(layout, rows, acting))
            _look(layout, rows, acting)
        for index, leaves in _those_leaving(layout, rows).items():
            rows.put(fires, layout.rows("leaving")[index], where(leaves & ~already[index], 1, 0))


def _take_first_due(layout: Layout, rows: Rows, acting: Vector) -> list[Vector]:
    """For each pulse, the lanes in which its turn has come. It is then no longer due."""
    chosen = []
    for row in layout.rows("due"):
        chosen.append(acting & (rows[row] > 0))
        acting = acting & ~chosen[-1]
        rows.put(chosen[-1], row, 0)
    return chosen


def _inside(rows: Rows) -> Vector:
    """As with rates, ``t`` is read just inside the span that lies ahead."""
    since = rows[K.SINCE]
    stop = rows[K.STOP]
    earliest = since + tol.INSIDE * tol.rounding(since, rows[K.T_END])
    latest = stop - tol.INSIDE * tol.rounding(stop, rows[K.T_END])
    return greatest(least(rows[K.T], latest), earliest)


def _look(layout: Layout, rows: Rows, looking: Vector) -> None:
    """Read every trigger at an instant."""
    for index, program in layout.problem.triggers.items():
        (value,) = layout.emit(program, rows, _inside(rows), layout.read(rows, "state"))
        _note(layout, rows, looking, index, value > 0)


def _those_leaving(layout: Layout, rows: Rows) -> dict[int, Vector]:
    """For each trigger at a fixed level, whether it is not armed but is about to be."""
    t = _inside(rows)
    y = layout.read(rows, "state")
    slopes = layout.emit(layout.problem.rates, rows, t, y)
    found = {}
    for index, program in layout.problem.triggers.items():
        compared = layout.problem.events[index].compared
        if not compared:
            continue
        fastest = greatest(*[where(y[k].equals(0), 0, abs(slopes[k] / y[k])) for k in compared])
        h = tol.LEAVING / fastest
        ahead = [x + h * slope for x, slope in zip(y, slopes, strict=True)]
        (later,) = layout.emit(program, rows, t, ahead)
        armed = rows[layout.rows("armed")[index]] > 0
        found[index] = ~armed & (fastest > 0) & later.equals(0)
    return found


def _note(layout: Layout, rows: Rows, looking: Vector, index: int, holds: Vector) -> None:
    """Note whether one trigger's condition holds. If it was armed, its pulse becomes due."""
    armed = layout.rows("armed")[index]
    turned = looking & holds & (rows[armed] > 0)
    rows.put(looking, armed, where(holds, 0, 1))
    rows.put(looking & ~holds, layout.rows("leaving")[index], 0)
    rows.put(turned, layout.rows("due")[index], 1)
    give_steps_back(rows, turned)
    _refuse_pile_up(layout, rows, turned, index)


def _refuse_pile_up(layout: Layout, rows: Rows, turned: Vector, index: int) -> None:
    """Their frequency is judged once in every `tol.RECENT_PULSES`, to keep no list."""
    last, count, since = (layout.rows(x)[index] for x in ("fired", "recent", "recent_since"))
    t = rows[K.T]
    t_end = rows[K.T_END]
    rounding = tol.rounding(t, t_end)
    shortest = greatest((t - rows[K.T0]) / tol.MAX_PULSES, tol.UNDIVIDED_STEP * rounding)
    full = rows[count] >= tol.RECENT_PULSES
    hopeless = (t_end - t) * tol.RECENT_PULSES > tol.MAX_PULSES * (t - rows[since])
    piled = (t - rows[last] <= shortest) | (full & hopeless)
    diagnostics.fail(rows, turned & piled, Status.PILE_UP)
    anew = full | rows[count].equals(0)
    rows.put(turned & anew, since, t)
    rows.put(turned, count, where(anew, 1, rows[count] + 1))
    rows.put(turned, last, t)
