"""The period map of a seasonal or pulsed model, and its derivative."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..formula import COMPARISONS, Node, evaluate, walk
from ..model import Model, Pulse
from ..schedule import stops
from ..stepper import TINY, Step, Stepper
from ..symbolic import jacobian_function
from .structure import sizes

RTOL = 1e-11
NEUTRAL = 1e-10  # a change in one period that cannot be told from the error of the solver
MAX_STEPS = 200_000
INSIDE = 1e-100


def one_sided(jacobian: Callable[..., np.ndarray], t: float, x: Any) -> np.ndarray:
    """A Jacobian taken from just above any compartment that is 0, where min and max have kinks."""
    if all(x):
        return jacobian(t, x)
    slopes = jacobian(t, [part or INSIDE for part in x])
    slopes[(np.abs(slopes) < INSIDE**0.5) & np.equal(x, 0)[:, None]] = 0.0
    return slopes


class Cycle:
    """The map :math:`P` from the state just after t = 0 to the state just after t = period.

    Its ``model`` has the long-run schedule: each pulse is moved by whole periods into
    (0, every], so that one at t = 0 or one that starts late fires once in each period.
    The ``absent`` compartments are held at zero, or a stiff solver's rounding would seed them.
    """

    def __init__(self, model: Model, period: float, absent: Sequence[str] = ()) -> None:
        system, constants, pulses = model.system, model.constants, []
        for pulse, jump in zip(model.pulses, system.jumps, strict=True):
            every, *at = (float(evaluate(x, constants)) for x in (jump.every or 0.0, *jump.at))
            phases = [x % every if x % every > 1e-12 * x else every for x in at]
            pulses.append(pulse if phases == at else Pulse(pulse.jump, pulse.every, phases))
        self.model, self.period = model.extend(pulses=pulses), period
        self.stops, self._absent = stops(self.model, period), np.isin(system.states, absent)
        self.rates = system.function(system.rates, constants)
        jumps = [[jump.values.get(x, x) for x in system.states] for jump in system.jumps]
        self.jumps = [system.function(trees, constants) for trees in jumps]
        self.jump_jacobians = [jacobian_function(model, trees) for trees in jumps]
        self._steps_with_state = any(
            isinstance(part, Node)
            and part.op in (*COMPARISONS, "floor", "%")
            and system.depends_on(part) - {"t"}
            for tree in (*system.rates, *system.needed(system.rates).values())
            for part in walk(tree)
        )

    def carry(
        self,
        y: np.ndarray,
        rates: Callable[..., Any],
        jump: Callable[..., Any],
        atol: Any = TINY,
        record: Callable[[float, Step], None] = lambda start, step: None,
        zero: np.ndarray | None = None,
    ) -> np.ndarray:
        """The values at each step through a period, for the state and whatever follows it in ``y``.

        ``jump(index, t, y)`` applies a pulse, and ``record`` is shown each step as it is taken.
        ``zero`` marks the values after the state that are held at zero.
        """
        system, n = self.model.system, len(self._absent)
        names = [*system.states, *["The linearised model"] * (len(y) - n)]
        longest = np.inf
        if system.season is not None and any(map(system.flows, system.rates)):
            longest = float(evaluate(system.season, self.model.constants)) / 8
        keep = ~np.append(self._absent, np.zeros(len(y) - n, bool) if zero is None else zero)
        f = rates if keep.all() else lambda t, y: keep * rates(t, (keep * y).tolist())
        stepper = Stepper(
            f, names, self.period, rtol=RTOL, atol=atol, max_step=longest, max_steps=MAX_STEPS
        )
        t, path = 0.0, [y]
        with np.errstate(all="ignore"):
            for stop in self.stops:
                for step in stepper.advance(t, path[-1], stop.time):
                    record(t, step)
                    t = step.t
                    path.append(step.y)
                for index in stop.pulses:
                    path.append(np.array(jump(index, t, path[-1].tolist())))
        return np.array(path)

    def __call__(self, x: np.ndarray) -> np.ndarray:
        return self.carry(x, self.rates, lambda index, t, y: self.jumps[index](t, y))[-1]

    def linearised(self, x: np.ndarray, columns: Sequence[int]) -> tuple[np.ndarray, np.ndarray]:
        """The states along a period, and :math:`P'(x)` with only these ``columns`` filled in.

        The derivative obeys :math:`M' = J M` between pulses and :math:`M \\mapsto g' M` at each.
        That misses the shift of a switch that the state triggers, so there differences are used.
        """
        n, jacobian, size = len(x), jacobian_function(self.model), sizes(x)

        def extended(value: Callable[..., Any], slope: Callable[..., Any], t: float, y: Any) -> Any:
            change = one_sided(slope, t, y[:n]) @ np.reshape(y[n:], (n, -1))
            return np.concatenate((value(t, y[:n]), change.flat))

        # An absent infection has no solution of its own to keep the steps short in its troughs.
        absent = np.outer(x == 0, x[columns] == 0)
        atol = np.where(absent, TINY, np.fmax(RTOL * np.outer(size, 1 / size[columns]), TINY))
        path = self.carry(
            np.append(x, np.eye(n)[:, columns]),
            lambda t, y: extended(self.rates, jacobian, t, y),
            lambda index, t, y: extended(self.jumps[index], self.jump_jacobians[index], t, y),
            np.append(np.full(n, TINY), atol),
            zero=np.outer(self._absent, ~self._absent[columns]).ravel(),
        )
        matrix = np.zeros((n, n))
        matrix[:, columns] = path[-1, n:].reshape(n, -1)
        for k in (k for k in columns if self._steps_with_state and x[k]):
            nudge = 1e-4 * x[k] * np.eye(n)[k]
            matrix[:, k] = (self(x + nudge) - self(x - nudge)) / (2 * nudge[k])
        return path[:, :n], matrix
