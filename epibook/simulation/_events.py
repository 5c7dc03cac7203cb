"""Which pulses fire at an instant, and where within a step a trigger makes a new instant.

A *trigger* fires when its condition turns true, and is *armed* while it is false. A *guard* is the
condition of a scheduled pulse. The rules for one instant are those of persistent events with
priorities in SBML Level 3. The browser has them in firing.js.
"""

from collections import deque
from collections.abc import Iterable

import numpy as np

from . import _tolerances as rules
from ._event_location import Curve
from ._messages import failure
from ._problem import Dynamics, Settings
from ._stepper import Step
from ._tolerances import rounding


class Firing:
    """Knows which triggers are armed, and when each has fired."""

    def __init__(self, dynamics: Dynamics, settings: Settings) -> None:
        self.dynamics = dynamics
        self.settings = settings
        self.armed = set(dynamics.triggers)
        self._leaving: set[int] = set()
        self._denials = {index: test.denial() for index, test in dynamics.triggers.items()}
        self._fired: dict[int, deque[float]] = {
            index: deque(maxlen=rules.RECENT_PULSES) for index in dynamics.triggers
        }
        self._span = (settings.t0, settings.t0)

    def aim(self, start: float, end: float) -> None:
        """Begin a span between two stops. As with rates, ``t`` is read just inside it."""
        earliest = start + rules.INSIDE * self._rounding(start)
        self._span = (earliest, max(earliest, end - rules.INSIDE * self._rounding(end)))

    def _rounding(self, t: float) -> float:
        return rounding(t, self.settings.t_end)

    def crossing(self, curve: Curve, start: float, end: float) -> float | None:
        """The first time in a step at which a trigger fires. Others are armed up to that time."""
        armed_at = dict.fromkeys(self.armed, start)
        for index in self._denials.keys() - self.armed:
            time = self._denials[index].first_firmly(curve, start, end, self._span)
            if time is not None:
                armed_at[index] = time
        triggers = self.dynamics.triggers
        times = [triggers[k].first_firmly(curve, x, end, self._span) for k, x in armed_at.items()]
        first = min((time for time in times if time is not None), default=None)
        self.armed |= {index for index, x in armed_at.items() if first is None or x <= first}
        self._leaving -= self.armed
        if self._leaving and first is None and self._leaving - self._those_leaving(end, curve(end)):
            raise failure("pile_up", max(self._fired[index][-1] for index in self._leaving))
        return first

    def fire(self, t: float, y: np.ndarray, scheduled: Iterable[int] = ()) -> list[Step]:
        """The pulses of one instant. Of those that are due, the first in the list goes first."""
        dynamics = self.dynamics
        due = {*scheduled, *self._turned_true(t, y)}
        already = self._those_leaving(t, y) if due else set()  # by the noise of a stiff rate
        steps = []
        while due:
            index = min(due)
            due.remove(index)
            if index in dynamics.guards and not dynamics.guards[index].holds(t, y):
                continue
            y = np.array(dynamics.jump(index, t, y.tolist()), dtype=float)
            defined = np.isfinite(y)
            if not defined.all():
                raise failure("bad_pulse", t, name=dynamics.names[defined.argmin()])
            steps.append(Step.of_pulse(index, t, y))
            due.update(self._turned_true(t, y))
        if steps:
            self._leaving = self._those_leaving(t, y) - already
        return [step._replace(settled=False) for step in steps[:-1]] + steps[-1:]

    def _inside(self, t: float) -> float:
        return min(max(t, self._span[0]), self._span[1])

    def _those_leaving(self, t: float, y: np.ndarray) -> set[int]:
        triggers = self.dynamics.triggers
        if len(self.armed) == len(triggers):
            return set()
        slope = np.array(self.dynamics.rates(self._inside(t), y.tolist()), dtype=float)
        return {k for k in triggers.keys() - self.armed if triggers[k].is_leaving(t, y, slope)}

    def _turned_true(self, t: float, y: np.ndarray) -> list[int]:
        triggers = self.dynamics.triggers
        if not triggers:
            return []
        false = {index for index, test in triggers.items() if not test.holds(self._inside(t), y)}
        turned = sorted(self.armed - false)
        self.armed = false
        for index in turned:
            self._refuse_pile_up(self._fired[index], t)
        return turned

    def _refuse_pile_up(self, fired: deque[float], t: float) -> None:
        """Note that a trigger fires, unless its pulses come too thick ever to be got through."""
        t0, t_end = self.settings.t0, self.settings.t_end
        shortest = max((t - t0) / rules.MAX_PULSES, rules.UNDIVIDED_STEP * self._rounding(t))
        if fired and t - fired[-1] <= shortest:
            raise failure("pile_up", t)
        full = len(fired) == rules.RECENT_PULSES
        if full and (t_end - t) * len(fired) > rules.MAX_PULSES * (t - fired[0]):
            raise failure("pile_up", t)
        fired.append(t)
