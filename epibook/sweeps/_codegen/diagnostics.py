"""What compiled code notes about each compartment, by the `_tolerances`.

These are the counterparts, on vectors, of `simulation._diagnostics` and `_underflow`.
"""

from collections.abc import Sequence

from ...simulation import _tolerances as tol
from .. import _integrate as K
from .._outcomes import Status
from .layout import Layout
from .runge_kutta import Trial
from .vectors import Rows, Vector, all_finite, greatest, if_any, least, rarely, some, where


def fail(rows: Rows, test: Vector, status: Status) -> None:
    """End the members for which the test holds."""
    rows.put(test & rows[K.STATUS].equals(Status.PENDING), K.STATUS, status)
    rows.put(test, K.STOP, rows[K.T])


def blame(rows: Rows, test: Vector, values: Sequence[Vector]) -> None:
    """Note the first compartment whose value is not finite."""
    for k in reversed(range(len(values))):
        rows.put(test & ~all_finite([values[k]]), K.CULPRIT, k)


def _turns_negative(
    layout: Layout, rows: Rows, y: Sequence[Vector], more_roundoff: Sequence[Vector] = ()
) -> list[Vector]:
    """For each compartment, whether it is truly negative in ``y`` for the first time."""
    roundoff = layout.read(rows, "roundoff")
    if more_roundoff:
        roundoff = [old + new for old, new in zip(roundoff, more_roundoff, strict=True)]
    levels = [tol.negative_level(largest) for largest in layout.read(rows, "largest")]
    columns = zip(y, levels, roundoff, layout.read(rows, "negative"), strict=True)
    return [(x < level - error) & (since < 0) for x, level, error, since in columns]


def crosses_zero(trial: Trial) -> Vector:
    """Whether some compartment turns negative in the step."""

    def write() -> list[Vector]:
        return [some(_turns_negative(trial.layout, trial.rows, trial.ahead, trial.roundoff))]

    return rarely(least(*trial.ahead) < 0, write)[0]


def keep(layout: Layout, rows: Rows, taken: Vector, y: Sequence[Vector]) -> None:
    """Keep a new state."""
    for x, row, largest in zip(y, layout.rows("state"), layout.rows("largest"), strict=True):
        rows.put(taken, row, x)
        rows[largest] = greatest(rows[largest], rows[row])


def note_negatives(layout: Layout, rows: Rows, taken: Vector) -> None:
    """Keep the time if a compartment has turned negative."""
    y = layout.read(rows, "state")
    with if_any(taken & (least(*y) < 0)):
        turned = _turns_negative(layout, rows, y)
        for test, row in zip(turned, layout.rows("negative"), strict=True):
            rows.put(taken & test, row, rows[K.T])


def note_roundoff(trial: Trial, taken: Vector) -> None:
    """Add up the rounding errors of a step, and note the compartments that they swamp."""
    rows = trial.rows
    block = trial.layout.rows
    with if_any(taken & (greatest(*trial.roundoff) > 0)):
        for k, roundoff in enumerate(trial.roundoff):
            total = rows[block("roundoff")[k]] + roundoff
            rows.put(taken, block("roundoff")[k], total)
            clear = rows[block("largest")[k]] > tol.HAD_DIGITS * total
            had_digits = (rows[block("given")[k]] > 0) | clear
            size = greatest(abs(trial.y[k]), abs(trial.ahead[k]))
            swamped = (size > tol.UNDERFLOW) & (size < tol.DIGITS_LOST * roundoff)
            cancels = abs(trial.slopes[k][0]) < tol.CANCELLED * trial.absolute_terms[k]
            first = rows[block("cancelled")[k]] < 0
            cancelled = taken & had_digits & swamped & cancels & first
            rows.put(cancelled, block("cancelled")[k], trial.end)


def note_crossing(trial: Trial, crosses: Vector, compared: Sequence[int]) -> None:
    """Keep the time if the compartments that make a trigger's condition true are at rest."""
    rows = trial.rows
    speeds = {k: abs(trial.slopes[k][0] / trial.y[k]) for k in compared}
    for speed in speeds.values():
        crosses = crosses & (speed * (rows[K.T_END] - rows[K.T0]) < tol.AT_REST)
    for k, speed in speeds.items():
        row = trial.layout.rows("at_rest")[k]
        fastest = speed >= greatest(*speeds.values())
        rows.put(crosses & fastest & (rows[row] < 0), row, trial.end)


def follow_underflow(trial: Trial, taken: Vector) -> None:
    """Add the source to what has underflowed, and fail a member in which that regrows."""
    rows = trial.rows
    layout = trial.layout
    sizes = [abs(x) for x in trial.ahead]
    flags = layout.read(rows, "underflowed")

    def are_tiny() -> list[Vector]:
        pairs = zip(flags, sizes, strict=True)
        return [(flag > 0) | ((x > 0) & (x < tol.UNDERFLOW)) for flag, x in pairs]

    tiny = rarely((greatest(*flags) > 0) | (least(*sizes) < tol.UNDERFLOW), are_tiny)
    with if_any(taken & some(tiny)):
        underflowed = [
            test & (x > 0) & (x < tol.REFILLED) for test, x in zip(tiny, sizes, strict=True)
        ]
        regrown = [test & (x > tol.REGROWN) for test, x in zip(underflowed, sizes, strict=True)]
        source = tol.UNDERFLOW_SOURCE * (trial.h / (rows[K.T_END] - rows[K.T0]))
        for k, x in enumerate(trial.ahead):
            stays = underflowed[k] & ~regrown[k]
            rows.put(taken, layout.rows("underflowed")[k], where(stays, 1, 0))
            moving = abs(trial.slopes[k][0]) > 0
            rows.put(taken & stays & moving, layout.rows("state")[k], x + source)
        with if_any(taken & some(regrown)):
            # The growth is real only if it would go on with these at zero: if others feed them.
            without = [where(test, 0, x) for test, x in zip(underflowed, trial.ahead, strict=True)]
            inflows = trial.rates(1, without)
            fed = some(
                test & (abs(rate) > 0) for test, rate in zip(underflowed, inflows, strict=True)
            )
            for k, test in enumerate(regrown):
                rows.put(taken & test & ~fed, K.CULPRIT, k)
                fail(rows, taken & test & ~fed, Status.UNDERFLOW)


def empty(trial: Trial, forced: Vector) -> Vector:
    """Set to zero the compartments that run dry, as under -sqrt(S). True where there was one."""
    found = []
    for x, slopes, row in zip(trial.y, trial.slopes, trial.layout.rows("state"), strict=True):
        drain = -1 * slopes[0]
        soon = forced & (x < tol.EMPTYING * trial.rounding * drain)
        overshot = ~trial.finite & (x < tol.UNDERFLOW)
        found.append((x > 0) & (drain > 0) & (soon | overshot))
        trial.rows.put(found[-1], row, 0)
    return some(found)
