"""What compiled code notes about compartments near zero, by the `rules`.

These are the counterparts, on vectors of runs, of `simulation.watch` and `simulation.depths`.
"""

from collections.abc import Sequence
from typing import Any

from ...simulation import _tolerances as rules
from .. import _integrate as K
from .._outcomes import Status
from .layout import Layout
from .runge_kutta import Trial
from .vectors import Rows, Vector, greatest, if_any, least, rarely, some, where


def fail(rows: Rows, test: Vector, status: Status) -> None:
    """End the members for which the test holds."""
    rows.put(test & rows[K.STATUS].equals(Status.PENDING), K.STATUS, status)
    rows.put(test, K.STOP, rows[K.T])


def _turns_negative(
    layout: Layout, rows: Rows, y: Sequence[Vector], more_noise: Sequence[Any] = ()
) -> list[Vector]:
    """For each compartment, whether it is truly negative in ``y`` for the first time."""
    noise = layout.read(rows, "noise")
    if more_noise:
        noise = [old + new for old, new in zip(noise, more_noise, strict=True)]
    floors = [rules.negative_floor(largest) for largest in layout.read(rows, "largest")]
    columns = zip(y, floors, noise, layout.read(rows, "negative"), strict=True)
    return [(x < floor - error) & (since < 0) for x, floor, error, since in columns]


def crosses_zero(trial: Trial) -> Vector:
    """Whether some compartment turns negative in the step."""

    def write() -> list[Vector]:
        return [some(_turns_negative(trial.layout, trial.rows, trial.ahead, trial.noise))]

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


def note_noise(trial: Trial, taken: Vector) -> None:
    """Add up the rounding errors of a step, and note the compartments that they swamp."""
    rows = trial.rows
    block = trial.layout.rows
    with if_any(taken & (greatest(*trial.noise) > 0)):
        for k, noise in enumerate(trial.noise):
            total = rows[block("noise")[k]] + noise
            rows.put(taken, block("noise")[k], total)
            clear = rows[block("largest")[k]] > rules.CLEAR * total
            had_digits = (rows[block("given")[k]] > 0) | clear
            size = greatest(abs(trial.y[k]), abs(trial.ahead[k]))
            in_noise = (size > rules.SUNK) & (size < rules.BLURRED * noise)
            cancels = abs(trial.slopes[k][0]) < rules.LOST * trial.gross[k]
            first = rows[block("blurred")[k]] < 0
            blurred = taken & had_digits & in_noise & cancels & first
            rows.put(blurred, block("blurred")[k], trial.end)


def follow_depths(trial: Trial, taken: Vector) -> None:
    """Feed the compartments that have sunk, and fail a member in which one rises by itself."""
    rows = trial.rows
    layout = trial.layout
    sizes = [abs(x) for x in trial.ahead]
    flags = layout.read(rows, "sunk")

    def are_deep() -> list[Vector]:
        pairs = zip(flags, sizes, strict=True)
        return [(flag > 0) | ((x > 0) & (x < rules.SUNK)) for flag, x in pairs]

    deep = rarely((greatest(*flags) > 0) | (least(*sizes) < rules.SUNK), are_deep)
    with if_any(taken & some(deep)):
        sunk = [test & (x > 0) & (x < rules.REFILLED) for test, x in zip(deep, sizes, strict=True)]
        risen = [test & (x > rules.RISEN) for test, x in zip(sunk, sizes, strict=True)]
        trickle = rules.TRICKLE * (trial.h / rows[K.T_END])
        for k, x in enumerate(trial.ahead):
            stays = sunk[k] & ~risen[k]
            rows.put(taken, layout.rows("sunk")[k], where(stays, 1, 0))
            moving = abs(trial.slopes[k][0]) > 0
            rows.put(taken & stays & moving, layout.rows("state")[k], x + trickle)
        with if_any(taken & some(risen)):
            without = [where(test, 0, x) for test, x in zip(sunk, trial.ahead, strict=True)]
            inflows = trial.rates(1, without)
            fed = some(test & (abs(rate) > 0) for test, rate in zip(sunk, inflows, strict=True))
            for k, test in enumerate(risen):
                rows.put(taken & test & ~fed, K.CULPRIT, k)
                fail(rows, taken & test & ~fed, Status.UNDERFLOW)


def empty(trial: Trial, forced: Vector) -> Vector:
    """Set to zero the compartments that run dry, as under -sqrt(S). True where there was one."""
    found = []
    for x, slopes, row in zip(trial.y, trial.slopes, trial.layout.rows("state"), strict=True):
        drain = -1 * slopes[0]
        soon = forced & (x < rules.EMPTYING * trial.rounding * drain)
        overshot = ~trial.finite & (x < rules.SUNK)
        found.append((x > 0) & (drain > 0) & (soon | overshot))
        trial.rows.put(found[-1], row, 0)
    return some(found)
