"""The one loop over stops, steps and pulses, which `simulate` and the analysis both follow."""

import contextvars
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass
from functools import cache, partial

import numpy as np
from numpy.typing import ArrayLike

from ._arguments import Settings
from ._event_location import Arc, DenseOutput, overshoot
from ._events import Events
from ._problem import Dynamics
from ._schedule import Stop
from ._state_switches import StateSwitches
from ._stepper import Step, Stepper
from ._stiffness import EXPLICIT
from ._tolerances import UNDIVIDED_STEP

Steps = Generator[Step, None, None]


def integrate(
    dynamics: Dynamics, y: ArrayLike, stops: Iterable[Stop], settings: Settings
) -> Iterator[Step]:
    """Every step and every pulse in turn, from the state ``y`` just before the first stop."""
    # A trial step may overflow, harmlessly. NumPy keeps quiet about that in a context of its own,
    # since a `with` block in a generator would also silence the caller.
    quiet = contextvars.copy_context()
    quiet.run(np.seterr, all="ignore")
    steps = _Integration(dynamics, settings).steps(np.array(y, dtype=float), list(stops))
    return iter(partial(quiet.run, next, steps, None), None)


def fires_at_start(
    dynamics: Dynamics, y: np.ndarray, stops: list[Stop], settings: Settings
) -> bool:
    integration = _Integration(dynamics, settings)
    return bool(integration.fire(y, stops[0], stops[min(1, len(stops) - 1)]))


class _Integration:
    def __init__(self, dynamics: Dynamics, settings: Settings) -> None:
        self.dynamics = dynamics
        self.settings = settings
        self.stepper = Stepper(dynamics, settings)
        self.events = Events(dynamics, settings)
        self.switches = dynamics.switches and StateSwitches(dynamics.switches, settings)
        # Each layer is added only for a model that needs it.
        self.smooth = self._through_switches if self.switches else self.stepper.advance
        self.advance = self._through_triggers if dynamics.triggers else self.smooth

    def steps(self, y: np.ndarray, stops: list[Stop]) -> Steps:
        t = stops[0].time
        for stop, following in zip(stops, [*stops[1:], stops[-1]], strict=True):
            for step in self.advance(t, y, stop.time):
                y = step.y
                yield step
            t = stop.time
            for step in self.fire(y, stop, following):
                y = step.y
                yield step

    def fire(self, y: np.ndarray, stop: Stop, following: Stop) -> list[Step]:
        if self.dynamics.triggers:
            self.events.aim(stop.time, following.time)
        return self.events.fire(stop.time, y, stop.pulses)

    def _through_switches(self, t: float, y: np.ndarray, end: float) -> Steps:
        """As `Stepper.advance`, but a step that spans a switch is dropped and taken again."""
        assert self.switches
        target = end
        h = 0.0
        while t < end:
            with closing(self.stepper.advance(t, y, target)) as steps:
                for step in steps:
                    arc = arc_of(self.dynamics, y, step)._replace(span=step.span)
                    found = self.switches.earlier_end(arc)
                    if found is not None:
                        target = found
                        h = step.t - step.start
                        break
                    t = step.t
                    y = step.y
                    yield step._replace(dense_output=arc.dense_output)
                else:
                    target = end
                    self.stepper.h = max(self.stepper.h, h)  # a switch is no reason to slow down

    def _through_triggers(self, t: float, y: np.ndarray, end: float) -> Steps:
        """As `Stepper.advance`, but a step ends where a trigger fires, and the pulses follow it."""
        rounding = self.settings.rounding
        while t < end:
            with closing(self.smooth(t, y, end)) as steps:
                for step in steps:
                    arc = arc_of(self.dynamics, y, step)
                    found = self.events.crossing(arc, step.method not in EXPLICIT)
                    # One that fires within rounding of the stop takes its turn there.
                    if found is not None and end - found > rounding(end):
                        break
                    y = step.y
                    yield step
                else:
                    return
            t = found
            y = arc.dense_output()(t)
            yield step._replace(t=t, y=y, dense_output=arc.dense_output, triggers=True)
            # Going on with the whole step would hide pulses that come ever closer in its rounding.
            self.stepper.h = max(t - step.start, UNDIVIDED_STEP * rounding(t))
            for step in self.events.fire(t, y):
                y = step.y
                yield step


def arc_of(dynamics: Dynamics, y: np.ndarray, step: Step) -> Arc:
    """A step from the state ``y``, ready to be searched for events."""
    h = step.t - step.start
    rise = step.y - y
    if step.method in EXPLICIT:
        dense_output: Callable[[], DenseOutput] = cache(step.dense_output)
        before = dynamics.rates(max(step.start, step.span[0]), y.tolist())
        after = dynamics.rates(min(step.t, step.span[1]), step.y.tolist())
        first, last = h * np.array([before, after], dtype=float)
    else:
        state = step.dense_output()
        if step.method is not None:
            state = Anchored(state, step.start, step.t, y - state(step.start))
        dense_output = partial(_given, state)
        # The rates of a stiff model magnify the solver's error, so chords stand in for the slopes.
        first = 4 * (state(step.start + h / 4) - y)
        last = 4 * (step.y - state(step.t - h / 4))
    # A cubic with those slopes strays from its chord by 4/27 of this at most. The rest is room for
    # the higher terms.
    deviation = np.abs(first - rise) + np.abs(last - rise)
    deviation[np.isnan(deviation)] = np.inf
    return Arc(step.start, step.t, y, step.y, dense_output, overshoot(rise, deviation))


def _given(state: DenseOutput) -> DenseOutput:
    return state


@dataclass(frozen=True)
class Anchored:
    """Dense output made to start exactly where its step did: that of LSODA or BDF is only close."""

    curve: DenseOutput
    start: float
    end: float
    gap: np.ndarray

    def __call__(self, times: float | np.ndarray) -> np.ndarray:
        share = (self.end - times) / (self.end - self.start)
        return self.curve(times) + np.multiply.outer(self.gap, share)
