"""Conditions on an equilibrium that is given by formulas. They need no run."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ...errors import ModelError, brief
from ...formula import _calculus as calculus
from ...model import Model
from ._comparisons import TIE
from ._conditions import FAILED, PASSED, UNSETTLED, VIOLATED, Condition, Judgement, Watch, Writer
from ._runs import Runs

#: A real part below this share of the largest eigenvalue may be zero. Rounding moves a double
#: eigenvalue by the square root of the machine's precision.
MARGINAL = 1e-7


@dataclass(frozen=True)
class AtRest(Condition):
    """A point is an equilibrium: ``AtRest({"S": "1/R0", "I": "b*(R0 - 1)/beta"})``.

    Args:
        point: Numbers, or formulas in constant parameters. Compartments on which the others do not
            depend may be left out. The rates may not vary in time, nor may pulses move the point.
    """

    point: Mapping[str, str | float]
    _kind = "rests"
    _words = "an equilibrium"

    def __post_init__(self) -> None:
        if not isinstance(self.point, Mapping) or not self.point:
            raise ModelError(f"Give a point such as {{'S': 1, 'I': 0}}, not {brief(self.point)}.")

    def judge(self, runs: Runs) -> Judgement:
        system = runs.model.system
        names = self.compartments(runs.model)
        known = runs.constants()
        places = [system.parse(str(x)) for x in self.point.values()]
        known |= dict(zip(names, system.evaluate(places, known), strict=True))
        rates = system.program([system.rates[system.states.index(name)] for name in names])

        def table(values: list[np.ndarray]) -> np.ndarray:
            return np.stack([np.broadcast_to(x, runs.count) for x in values], axis=1)

        gross = table(calculus.absolute_terms(rates).evaluate(known))
        unrest = (abs(table(rates.evaluate(known))) / np.where(gross > 0, gross, 1)).max(axis=1)
        slopes = table(calculus.jacobian(rates, names).evaluate(known))
        outcome, room = self._at_rest(slopes.reshape(runs.count, len(names), len(names)))
        outcome = np.select([np.isnan(unrest), unrest > TIE], [FAILED, VIOLATED], outcome)
        return Judgement(outcome, np.where(unrest > TIE, -unrest, room))

    def _at_rest(self, jacobians: np.ndarray) -> Judgement:
        """The outcome where the point is an equilibrium."""
        return Judgement(np.full(len(jacobians), PASSED), np.ones(len(jacobians)))

    def compartments(self, model: Model) -> tuple[str, ...]:
        """Those of the point, once it is seen to make sense for a model."""
        system = model.system
        names = tuple(map(model.lookup, self.point))
        places = [system.parse(str(x)) for x in self.point.values()]
        if not set(names) <= set(system.states) or system.depends_on(*places):
            raise ModelError(f"The point {brief(self.point)} must give constants for compartments.")
        needed = system.depends_on(*[system.rates[system.states.index(x)] for x in names])
        if "t" in needed or any(jump.values.keys() & names for jump in system.jumps):
            raise ModelError(
                f"{type(self).__name__} is for constant rates without pulses. For a cycle, use "
                "Tends or Repeats, or Computed with its multipliers."
            )
        missing = sorted(needed - set(names))
        if missing:
            raise ModelError(f"The point {brief(self.point)} needs a value for {missing[0]}.")
        return names

    def written(self, write: Writer) -> str:
        places = ", ".join(write(f"{name} == {x}") for name, x in self.point.items())
        return f"the point {places} is {self._words}"

    def watch(self) -> Watch:
        return Watch(self._kind, tuple(str(x) for pair in self.point.items() for x in pair))


class Stable(AtRest):
    """A point is an equilibrium, and every eigenvalue of its Jacobian has a negative real part.

    Where the largest real part is zero, the linearisation decides nothing: the case is unsettled.
    """

    _kind = "stable"
    _words = "an asymptotically stable equilibrium"
    _sign = -1

    def _at_rest(self, jacobians: np.ndarray) -> Judgement:
        defined = np.isfinite(jacobians).all(axis=(1, 2))
        eigenvalues = np.linalg.eigvals(np.where(defined[:, None, None], jacobians, 0))
        radius = abs(eigenvalues).max(axis=1)
        room = self._sign * eigenvalues.real.max(axis=1) / np.where(radius > 0, radius, 1)
        cases = [~defined, room > MARGINAL, room < -MARGINAL]
        return Judgement(np.select(cases, [FAILED, PASSED, VIOLATED], UNSETTLED), room)


class Unstable(Stable):
    """A point is an equilibrium, and an eigenvalue of its Jacobian has a positive real part."""

    _kind = "unstable"
    _words = "an unstable equilibrium"
    _sign = 1
