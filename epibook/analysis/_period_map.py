"""A model's common period, and the map that carries a state through it as `simulate` would."""

import dataclasses
import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from .._progress import tick
from ..errors import ModelError
from ..formula import Expr, Table
from ..formula import _calculus as calculus
from ..model import Model
from ..simulation import Dynamics, Settings, integrate, long_run, periods, stops
from ..simulation import _tolerances as tol
from ..simulation._dense_output import History
from ._samples import formulas, names_read, sample_states, sample_times, season, values_at

RTOL = 1e-11  # per step, so that an orbit is good to nine digits
NEUTRAL = 10 * RTOL  # a change in one period that cannot be told from the error of the solver
MAX_STEPS = 200_000  # in one period, which is followed many times
NO_PULSE = -1

MAX_REPEATS = 1000  # of the longest period, in the common one
WHOLE = tol.SAME_TIME / 2  # relative: so the last pulse of a period falls on its end

# A season is checked in every window of the first few, and at odd times far beyond them.
SEASONS_CHECKED = 20
FAR_SEASONS = np.geomspace(0.0137, 9876.54, 40)
SAME_SWING = 1e-6  # of a formula's swing: above what the rounding of so large a time does to it
SAME_VALUE = 1e-12  # of its terms: its own rounding


class Trajectory(NamedTuple):
    """The solution over a period. Each row of its history but the last begins a step or pulse."""

    history: History
    #: For each of those rows, the place of its pulse in ``model.pulses``, or `NO_PULSE`.
    pulses: np.ndarray

    @property
    def start(self) -> np.ndarray:
        return self.history.y[:, 0].copy()

    @property
    def end(self) -> np.ndarray:
        return self.history.y[:, -1].copy()


class PeriodMap:
    """The map :math:`P` from the state just after t = 0 to the state just after t = period.

    Its ``model`` has the long-run schedule. The compartments marked ``absent`` start at zero and
    stay there.
    """

    def __init__(self, model: Model, period: float, absent: np.ndarray | None = None) -> None:
        self.model = long_run(model)
        self.period = period
        self._absent = absent
        # The new infections are integrated along these steps, so their switches end steps too.
        new_infections = list(model.system.infected.values())
        self._stops = stops(self.model, period, new_infections)
        self._dynamics = Dynamics.of(self.model, new_infections)
        if absent is not None:
            self._dynamics = _uncoupled(self._dynamics, absent)

    def __reduce__(self) -> tuple[type, tuple[Model, float, np.ndarray | None]]:
        return PeriodMap, (self.model, self.period, self._absent)

    def trajectory(self, x: np.ndarray, rtol: float = RTOL) -> Trajectory:
        settings = Settings.of(self.model, self.period, rtol=rtol, max_steps=MAX_STEPS)
        history = History(self.model, self.period, x)
        pulses = []
        for step in integrate(self._dynamics, x, self._stops, settings):
            history.record(step)
            pulses.append(NO_PULSE if step.pulse is None else step.pulse)
            tick()
        return Trajectory(history, np.array(pulses))

    def __call__(self, x: np.ndarray) -> np.ndarray:
        return self.trajectory(x).end


def _uncoupled(dynamics: Dynamics, absent: np.ndarray) -> Dynamics:
    """Hide the absent from a stiff method's linear algebra, whose rounding would seed them."""
    jacobian = dynamics.jacobian
    assert jacobian
    kept = np.outer(~absent, ~absent)
    return dataclasses.replace(dynamics, jacobian=lambda t, y: kept * jacobian(t, y))


def forcing_periods(model: Model) -> list[float]:
    """The season, if formulas change with ``t``, and the period of each table that they read."""
    trees = [tree for tree in formulas(model) if "t" in model.system.depends_on(tree)]
    sources = names_read(model.system, trees, model.constants)
    lengths = [_table_period(table) for table in model.system.tables(trees) if table in sources]
    if "t" not in sources:
        return lengths
    length = season(model)
    if length is None:
        raise ModelError(
            "The model depends on t, but it has no season. If it repeats, give the period, as in "
            "Model(..., season=365). If not, hold whatever varies at one value with replace()."
        )
    _check_season(model, trees, _common_multiple([length, *lengths]))
    return [length, *lengths]


def _table_period(table: Table) -> float:
    if table.every is None:
        raise ModelError(
            f"The table of {table.name} does not repeat, so the model has no period. If it should, "
            "give Tabulated(..., every=). If not, hold it at one value, such as its last: "
            f"model.replace({table.name}={table.values[-1]:.6g})."
        )
    return table.every


@np.errstate(all="ignore")
def _check_season(model: Model, trees: list[Expr], length: float) -> None:
    program = model.system.program(trees)
    states = sample_states(model)
    times = np.append(np.sort(sample_times(model, SEASONS_CHECKED)), length * FAR_SEASONS)
    if any(part.op in ("==", "!=") for part in model.system.parts(trees)):
        # An equality in t holds only at an instant, which may be that of a pulse.
        pulses = [stop.time for stop in stops(model, SEASONS_CHECKED * length) if stop.pulses]
        times = np.append(times, pulses)
    found = values_at(model, program, times[:, None], states)
    absolute = values_at(model, calculus.absolute_terms(program), times[:, None], states)
    size = np.fmax.reduce(absolute, axis=1, keepdims=True)
    swing = np.fmax.reduce(np.abs(found - found[:, :1]), axis=1, keepdims=True)
    for others in (times + length, times % length):
        gap = np.abs(values_at(model, program, others[:, None], states) - found)
        same = np.isnan(found) | (gap <= SAME_SWING * swing + SAME_VALUE * size)
        wrong = ~same.all(axis=(0, 2))
        if wrong.any():
            k = wrong.argmax()
            raise ModelError(
                f"season is {season(model):g}, but the model does not repeat with that period: it "
                f"differs between t = {times[k]:.6g} and t = {others[k]:.6g}. Set season to the "
                "period of everything that depends on t."
            )


def common_period(model: Model, keep_idle_season: bool = True) -> float | None:
    """The least common multiple of the season and the periods of tables and pulses, if any.

    An idle season is one in which nothing changes.
    """
    lengths = forcing_periods(model)
    length = season(model)
    if length and keep_idle_season:
        lengths.append(length)
    for pulse, every in zip(model.pulses, periods(model), strict=True):
        if every is None:
            raise ModelError(
                f"{pulse} does not repeat, so the model has no period. Give it every=, or leave it "
                "out with model.extend(pulses=[...]) and start from the state that it leads to."
            )
        lengths.append(every)
    return _common_multiple(lengths) if lengths else None


def _common_multiple(lengths: list[float]) -> float:
    lengths = list(dict.fromkeys(lengths))
    ratios = max(lengths) / np.array(lengths)
    fractions = [Fraction(ratio).limit_denominator(MAX_REPEATS) for ratio in ratios]
    repeats = math.lcm(*(fraction.denominator for fraction in fractions))
    counts = repeats * ratios
    if repeats > MAX_REPEATS or not np.allclose(counts, counts.round(), rtol=WHOLE, atol=0):
        raise ModelError(
            f"The periods {' and '.join(f'{x:.12g}' for x in lengths)} have no common multiple "
            f"within {MAX_REPEATS} times the longest, so the model does not repeat. Round them to "
            "a simple ratio, such as 364 and 7, and write a fraction as one: '1/3', not 0.3333. To "
            "vary one period freely, remove the other, by setting the seasonal swing to zero, say."
        )
    return repeats * max(lengths)
