"""A model with exact numbers: each decimal is the fraction that it spells."""

from typing import Any

import sympy as sp

from ... import symbolic
from ...errors import ModelError, brief
from ...model import ANNOTATIONS, EQUATIONS, SCHEDULED_PULSES, Consumer, Model
from ._balls import Formulas, by_cases, has_corner

CERTIFICATE = Consumer("A certificate", EQUATIONS | ANNOTATIONS | SCHEDULED_PULSES)

#: Each pulse costs a step, and a step some milliseconds.
MAX_PULSES = 100_000


class ExactModel:
    """The rates, the jumps and their Jacobians, ready for balls, and the pulses' exact times."""

    def __init__(self, model: Model) -> None:
        if not isinstance(model, Model):
            raise ModelError(f"A certificate needs a Model first, but it got {brief(model)}.")
        CERTIFICATE.accept(model)
        self.model = model
        self.size = len(model.compartments)
        self.symbols = [sp.Symbol(name, real=True) for name in ("t", *model.compartments)]
        numbers = {k: x for k, x in model.params.items() if isinstance(x, float)}
        self._table = {symbolic.symbol(k): sp.Rational(repr(float(x))) for k, x in numbers.items()}
        self._table |= {symbolic.symbol(real.name): real for real in self.symbols}
        self.rate_formulas = self._vector(symbolic.rates(model))
        self.jump_formulas = [
            self._vector(symbolic.jump(model, k)) for k in range(len(model.pulses))
        ]
        self.rates, self.jacobian = self._with_jacobian(self.rate_formulas)
        self.jumps = [self._with_jacobian(jump) for jump in self.jump_formulas]

    def _vector(self, formulas: dict[str, Any]) -> sp.Matrix:
        return sp.Matrix(list(formulas.values())).xreplace(self._table)

    def _with_jacobian(self, vector: sp.Matrix) -> tuple[Formulas, Formulas]:
        if vector.has(sp.floor, sp.ceiling):
            raise ModelError(
                "A certificate needs smooth formulas, without floor or %. Hold a rate that "
                "switches in a compartment of its own, and switch it with a Pulse."
            )
        cases = vector.applyfunc(lambda x: x.replace(has_corner, by_cases))
        jacobian = cases.jacobian(self.symbols[1:])
        return Formulas(self.symbols, cases), Formulas(self.symbols, jacobian)

    def expression(self, formula: Any) -> Any:
        """A formula or a number, in ``t`` and the compartments."""
        return symbolic.expression(self.model, str(formula)).xreplace(self._table)

    def time(self, formula: Any) -> sp.Rational:
        time = self.expression(formula)
        if not time.is_Rational or time < 0:
            raise ModelError(
                f"A certificate's times are fractions from 0 up, not {brief(formula)}."
            )
        return time

    def schedule(self) -> list[tuple[list[sp.Rational], sp.Rational | None]]:
        """For each pulse, its first times and its period."""
        found = []
        for pulse in self.model.pulses:
            every = None if pulse.every is None else self.time(pulse.every)
            at: Any = [pulse.every] if pulse.at is None else pulse.at
            found.append(([self.time(time) for time in at], every))
        return found

    def pulses(self, t_end: sp.Rational) -> dict[sp.Rational, list[int]]:
        """The pulses that fire at each time in [0, t_end].

        The solvers' schedule merges times that are equal up to rounding, which a proof may not.
        """
        fired: dict[sp.Rational, list[int]] = {}
        for index, (firsts, every) in enumerate(self.schedule()):
            times = set()
            for first in (time for time in firsts if time <= t_end):
                count = 1 if every is None else int((t_end - first) / every) + 1
                if count > MAX_PULSES:
                    raise ModelError(f"A certificate takes at most {MAX_PULSES:,} pulses.")
                times |= {first + k * (every or 0) for k in range(count)}
            for time in times:
                fired.setdefault(time, []).append(index)
        return fired
