"""Which pulses fire at an instant, and where within a step a trigger makes a new instant.

A *trigger* fires when its condition turns true, and is *armed* while it is false. A *guard* is the
condition of a scheduled pulse. The rules for one instant are those of persistent events with
priorities in SBML Level 3. The sweep and the browser have them in files of the same name.
"""

import warnings
from collections import deque
from collections.abc import Iterable

import numpy as np

from ..errors import STEPPED_OVER, brief
from ..model import Model
from . import _tolerances as tol
from ._arguments import Settings
from ._event_location import Arc, Locator
from ._guards import at_instant
from ._messages import failure
from ._problem import Dynamics, compared
from ._stepper import Step

FALSE = (0.0,)
TRUE = (1.0,)
# The dense output of a stiff method errs by hundreds of times its tolerance, so after a trigger has
# fired the state may snap back across the level. Unless the pulse sent it back, it must get this
# far beyond the level to arm the trigger.
STIFF_ARMING = 1e-6


class Events:
    """Knows which triggers are armed, and when each has fired."""

    def __init__(self, dynamics: Dynamics, settings: Settings) -> None:
        self.dynamics = dynamics
        self.settings = settings
        self.armed = set(dynamics.triggers)
        self._leaving: set[int] = set()
        self._fired: dict[int, deque[float]] = {
            index: deque(maxlen=tol.RECENT_PULSES) for index in dynamics.triggers
        }
        self._span = (settings.t0, settings.t0)

    def aim(self, start: float, end: float) -> None:
        """Begin a span between two stops. As with rates, ``t`` is read just inside it."""
        earliest = start + tol.INSIDE * self.settings.rounding(start)
        self._span = (earliest, max(earliest, end - tol.INSIDE * self.settings.rounding(end)))

    def crossing(self, arc: Arc, stiff: bool) -> float | None:
        """The first time at which a trigger fires in a step. Others are armed up to it."""
        triggers = self.dynamics.triggers
        arc = arc._replace(span=self._span)
        # A trigger that is true at the start must first turn false, perhaps within this very step.
        armed_for = dict.fromkeys(self.armed, arc)
        for index in triggers.keys() - self.armed:
            margin = STIFF_ARMING if stiff and index not in self._leaving else tol.EVENT_MARGIN
            time = triggers[index].first_change(arc, TRUE, margin)
            if time is not None:
                armed_for[index] = arc.after(time)
        times = [triggers[k].first_change(x, FALSE, tol.EVENT_MARGIN) for k, x in armed_for.items()]
        first = min((time for time in times if time is not None), default=None)
        self.armed |= {k for k, x in armed_for.items() if first is None or x.start <= first}
        self._leaving -= self.armed
        if (
            self._leaving
            and first is None
            and self._leaving - self._those_leaving(arc.end, arc.last)
        ):
            raise failure("pile_up", max(self._fired[index][-1] for index in self._leaving))
        return first

    def fire(self, t: float, y: np.ndarray, scheduled: Iterable[int] = ()) -> list[Step]:
        """The pulses of one instant. Of those that are due, the first in the list goes first."""
        dynamics = self.dynamics
        due = {*scheduled, *self._turned_true(t, y)}
        already = self._those_leaving(t, y) if due else set()  # by the roundoff of a stiff rate
        steps = []
        while due:
            index = min(due)
            due.remove(index)
            if index in dynamics.guards and not dynamics.guards[index].holds(t, y):
                continue
            y = np.array(dynamics.jumps[index](t, y.tolist()), dtype=float)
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
        """The triggers that are true, but about to turn false. See `tol.LEAVING`."""
        triggers = self.dynamics.triggers
        if len(self.armed) == len(triggers):
            return set()
        slope = np.array(self.dynamics.rates(self._inside(t), y.tolist()), dtype=float)
        found = set()
        for index in triggers.keys() - self.armed:
            trigger = triggers[index]
            fastest = max((abs(slope[k] / y[k]) for k in trigger.compared if y[k]), default=0.0)
            if fastest > 0 and not trigger.holds(t, y + slope * (tol.LEAVING / fastest)):
                found.add(index)
        return found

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
        settings = self.settings
        undivided = tol.UNDIVIDED_STEP * settings.rounding(t)
        if fired and t - fired[-1] <= max((t - settings.t0) / tol.MAX_PULSES, undivided):
            raise failure("pile_up", t)
        full = len(fired) == tol.RECENT_PULSES
        if full and (settings.t_end - t) * len(fired) > tol.MAX_PULSES * (t - fired[0]):
            raise failure("pile_up", t)
        fired.append(t)


class Until:
    """The terminal event ``until=``. A test such as ``t == 0.3`` makes a stop, and is met there."""

    def __init__(self, model: Model, text: str, t_end: float) -> None:
        system = model.system
        tree = system.parse(text, "until")
        self.tree = tree
        self.within_step = Locator(model, system.program([tree]), compared(system, tree))
        tests = [x for x in system.parts([tree]) if x.op == "==" and system.depends_on(x) == {"t"}]
        if any(system.varies_continuously(side) for test in tests for side in test.args):
            tree = at_instant(system, tree, t_end)
        passing = system.passing_equalities(tree)
        system.check_condition(tree, "until", text, watched=system.spelled_out(tree) in passing)
        if passing:
            warnings.warn(
                f"until tests two values for equality, in {brief(text)}. {STEPPED_OVER} "
                "That test can be missed unless a pulse makes them so. Use < or >.",
                stacklevel=3,
            )
        #: For the end of a step, where the time may have been rounded.
        self.at_stop = Locator(model, system.program([tree]))
