"""A run enclosed in intervals, and the statements about it that the intervals decide."""

from collections.abc import Iterable
from typing import Any

import sympy as sp

from ...errors import ModelError, brief
from ...model import Model
from .._evidence import Exact
from .._questions import Question, asks
from ._balls import Formulas, NotSmooth, ball, truth, working
from ._exact import ExactModel
from ._flow import Flow, enclose

#: The terms of the Taylor series. Beyond this, longer steps no longer repay their cost.
ORDER = 14
#: The digits shown of an enclosed value. Its last bits differ between processors.
DIGITS = 6


class Certificate:
    """A solution, with a bound on every error of truncation and rounding.

    Its methods answer True or False only where the bounds decide, and raise an error otherwise.
    """

    _case = Question().in_one_example()

    def __init__(self, model: ExactModel, flow: Flow) -> None:
        self._model = model
        self._flow = flow
        self._end = max(flow.after)

    def value(self, formula: str, t: Any = None, before: bool = False) -> Any:
        """A ball of python-flint that holds a formula's value: at the end, or at a kept time.

        The start, the pulses' times and ``times`` are kept. The value is the one just after any
        pulse, unless ``before`` is set.
        """
        time, state = self._state(t, before)
        with working():
            try:
                formulas = Formulas(self._model.symbols, [self._model.expression(formula)])
                return formulas(ball(time), *state)[0]
            except NotSmooth:
                raise ModelError(f"{brief(formula)} has no certain value at t = {time}.") from None

    @asks("{condition}")
    def holds(self, condition: str, t: Any = None, before: bool = False) -> Exact:
        """Whether a condition is true at the end, or at a kept time."""
        time, state = self._state(t, before)
        expression = self._condition(condition)
        with working():
            answer = self._truth(expression, ball(time), state)
        return fact(answer, condition, self._shown(expression, time, state))

    @asks("at every time of the run, {condition}")
    def always(self, condition: str) -> Exact:
        """Whether a condition is true at every time of the run, between the steps too."""
        expression = self._condition(condition)
        flow = self._flow
        with working():
            kept = [*flow.before.items(), *flow.after.items()]
            answers = [(t, self._truth(expression, ball(t), state)) for t, state in kept]
            for start, end, tube in flow.tubes:
                answers.append((start, self._truth(expression, ball(start).union(ball(end)), tube)))
        if any(answer is False for _, answer in answers):
            return fact(False, condition, "it fails during the run")
        return fact(all(answer for _, answer in answers) or None, condition, "")

    @asks("{formula} differs between t = {first} and t = {second}")
    def differs(self, formula: str, first: Any, second: Any) -> Exact:
        """Whether a formula has different values at two kept times."""
        a = self.value(formula, first)
        b = self.value(formula, second)
        found = f"{formula} is {shown(a)} at t = {first}, and {shown(b)} at t = {second}"
        return fact(None if a.overlaps(b) else True, f"that {formula} differs", found)

    def _state(self, t: Any, before: bool) -> tuple[Any, list[Any]]:
        time = self._end if t is None else self._model.time(t)
        states = self._flow.before if before else self._flow.after
        if time not in states:
            raise ModelError(f"The certificate did not keep t = {t}. List it in times=.")
        return time, states[time]

    def _condition(self, condition: str) -> Any:
        value = self._model.expression(condition)
        if value in (0, 1):
            return sp.true if value else sp.false
        if not (isinstance(value, sp.Piecewise) and [x.expr for x in value.args] == [1, 0]):
            raise ModelError(f"{brief(condition)} is not a condition. Compare it with something.")
        return value.args[0].cond

    def _truth(self, condition: Any, t: Any, state: list[Any]) -> bool | None:
        try:
            return truth(condition, dict(zip(self._model.symbols, [t, *state], strict=True)), False)
        except NotSmooth:
            return None

    def _shown(self, condition: Any, time: Any, state: list[Any]) -> str:
        pairs = zip(self._model.symbols[1:], state, strict=True)
        values = [f"{x}({float(time):g}) = {shown(y)}" for x, y in pairs if condition.has(x)]
        return ", ".join(values)

    def __repr__(self) -> str:
        values = self._shown(sp.Add(*self._model.symbols), self._end, self._flow.after[self._end])
        return f"{type(self).__name__}({values})"


def fact(answer: bool | None, question: str, found: str) -> Exact:
    if answer is None:
        raise ModelError(f"The enclosure is too wide to decide {question}. {found}".strip())
    result = Exact(answer, found, "certificate")
    result.question = Question().in_one_example()
    return result


def shown(x: Any) -> str:
    """A ball's midpoint, if all the digits shown are certain, or else the ball."""
    if x.contains(0) and x.rad() < 10.0 ** (-10 * DIGITS):
        return "0"
    if x.rad() <= abs(x.mid()) * 10.0**-DIGITS:
        return f"{float(x):.{DIGITS}g}"
    return f"{float(x):.3g} ± {float(x.rad()):.1g}"


def check_method(model: ExactModel, order: int, step: float | None) -> Any:
    """Refuse a bad order or step, and return the step as a fraction."""
    if not isinstance(order, int) or not 2 <= order <= 100:
        raise ModelError(f"order must be a whole number from 2 to 100, but it is {brief(order)}.")
    if step is not None and model.time(step) == 0:
        raise ModelError("step must be positive, but it is 0.")
    return None if step is None else model.time(step)


def stops_of(model: ExactModel, t_end: Any, times: Iterable[Any]) -> dict[Any, list[int]]:
    """The pulses that fire at each time at which the state is kept."""
    kept = [model.time(time) for time in times]
    if any(time > t_end for time in kept):
        raise ModelError(f"times reach to {float(max(kept)):g}, past the end at {float(t_end):g}.")
    return {time: [] for time in (sp.S.Zero, t_end, *kept)} | model.pulses(t_end)


def certify(
    model: Model,
    t_end: float | str,
    times: Iterable[float | str] = (),
    *,
    order: int = ORDER,
    step: float | None = None,
) -> Certificate:
    """Enclose the solution from the model's initial values, in interval arithmetic.

    Each decimal in the model is read as an exact fraction. The rates must be smooth along the
    solution, between its pulses.

    Args:
        model: The model.
        t_end: The end of the run: a number, or a formula in constant parameters.
        times: Further times at which to keep the state.
        order: The number of terms of the Taylor series.
        step: A fixed step. One that is too long is refused. By default the steps adapt.
    """
    exact = ExactModel(model)
    fixed = check_method(exact, order, step)
    stops = stops_of(exact, exact.time(t_end), times)
    with working(order + 1):
        start = Formulas([], [exact.expression(model.initial[x]) for x in model.compartments])()
        return Certificate(exact, enclose(exact, start, stops, order, fixed))
