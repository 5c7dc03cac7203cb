"""A run enclosed in intervals, and the statements about it that the intervals decide."""

from collections.abc import Iterable

import sympy as sp
from flint import arb

from ...errors import ModelError, brief
from ...model import Model
from .._domains import Partial
from .._evidence import Exact
from .._questions import Question, asks
from ._balls import NotSmooth, ball, truth, working
from ._exact import ExactModel, Stops, Time, same_instant
from ._flow import Flow, enclose

#: The terms of the Taylor series. Beyond this, longer steps no longer repay their cost.
ORDER = 14
#: The digits shown of an enclosed value. Its last bits differ between processors.
DIGITS = 6
#: A ball this narrow around zero is shown as 0. Only the room left around an exact zero is so.
NEGLIGIBLE = 1e-60
#: A higher order than this gains nothing at the balls' precision.
HIGHEST_ORDER = 100


class Certificate:
    """A solution, with a bound on every error of truncation and rounding.

    Its methods answer True or False only where the bounds decide, and raise an error otherwise.
    """

    _case = Question().in_one_example()

    def __init__(self, model: ExactModel, flow: Flow) -> None:
        self._model = model
        self._flow = flow
        self._end = max(flow.after)

    def value(self, formula: str, t: Time | None = None, before: bool = False) -> arb:
        """A ball of python-flint that holds a formula's value: at the end, or at a kept time.

        The start, the pulses' times and ``times`` are kept. The value is the one just after any
        pulse, unless ``before`` is set.
        """
        time, state = self._state(t, before)
        with working():
            try:
                return self._model.formulas([formula])(ball(time), *state)[0]
            except NotSmooth:
                raise ModelError(f"{brief(formula)} has no certain value at t = {time}.") from None

    @asks("{condition}")
    def holds(self, condition: str, t: Time | None = None, before: bool = False) -> Exact:
        """Whether a condition is true at the end, or at a kept time."""
        time, state = self._state(t, before)
        expression = self._condition(condition)
        with working():
            answer = self._truth(expression, ball(time), state)
        return fact(answer, condition, self._shown(expression.value, time, state))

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
    def differs(self, formula: str, first: Time, second: Time) -> Exact:
        """Whether a formula has different values at two kept times."""
        a = self.value(formula, first)
        b = self.value(formula, second)
        found = f"{formula} is {shown(a)} at t = {first}, and {shown(b)} at t = {second}"
        return fact(None if a.overlaps(b) else True, f"that {formula} differs", found)

    def _state(self, t: Time | None, before: bool) -> tuple[sp.Rational, list[arb]]:
        time = self._end if t is None else self._model.time(t)
        if time not in self._flow.after:
            near = [kept for kept in self._flow.after if same_instant(kept, time, self._end)]
            if not near:
                raise ModelError(f"The certificate did not keep t = {t}. List it in times=.")
            time = near[0]
        return time, self._before(time) if before else self._flow.after[time]

    def _before(self, time: sp.Rational) -> list[arb]:
        return self._flow.before[time]

    def _condition(self, condition: str) -> Partial:
        x = self._model.expression(condition)
        if x.value in (0, 1):
            return x._replace(value=sp.true if x.value else sp.false)
        if not (isinstance(x.value, sp.Piecewise) and [y.expr for y in x.value.args] == [1, 0]):
            raise ModelError(f"{brief(condition)} is not a condition. Compare it with something.")
        return x._replace(value=x.value.args[0].cond)

    def _truth(self, condition: Partial, t: arb, state: list[arb]) -> bool | None:
        """True or False only where the condition is surely defined."""
        known = dict(zip(self._model.symbols, [t, *state], strict=True))
        if not truth(condition.defined, known, strictly=False):
            return None
        return truth(condition.value, known, strictly=False)

    def _shown(self, condition: sp.Basic, time: sp.Rational, state: list[arb]) -> str:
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


def shown(x: arb) -> str:
    """A ball's midpoint, if all the digits shown are certain, or else the ball."""
    if x.contains(0) and x.rad() < NEGLIGIBLE:
        return "0"
    if x.rad() <= abs(x.mid()) * 10.0**-DIGITS:
        return f"{float(x):.{DIGITS}g}"
    return f"{float(x):.3g} ± {float(x.rad()):.1g}"


def check_method(model: ExactModel, order: int, step: float | None) -> sp.Rational | None:
    """Refuse a bad order or step, and return the step as a fraction."""
    if not isinstance(order, int) or not 2 <= order <= HIGHEST_ORDER:
        raise ModelError(
            f"order must be a whole number from 2 to {HIGHEST_ORDER}, but it is {brief(order)}."
        )
    if step is not None and model.time(step) == 0:
        raise ModelError("step must be positive, but it is 0.")
    return None if step is None else model.time(step)


def stops_of(model: ExactModel, t_end: sp.Rational, times: Iterable[Time]) -> Stops:
    """The pulses that fire at each time at which the state is kept."""
    kept = [model.time(time) for time in times]
    if any(time > t_end for time in kept):
        raise ModelError(f"times reach to {float(max(kept)):g}, past the end at {float(t_end):g}.")
    return model.stops(t_end, kept)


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

    Returns:
        A `Certificate`, whose ``holds``, ``always`` and ``differs`` give facts for the ledger.

    Raises:
        ModelError: If the model has a table, a pulse with a condition, or a staircase.
        SolverError: If the solution blows up or meets a switch, or its enclosure grows too wide.

    Examples:
        >>> import epibook as eb
        >>> decay = eb.Model(rates={"x": "-x"}, initial={"x": 1})
        >>> eb.certify(decay, 1).holds("0.367879 < x < 0.367880")
        True (proved): x(1) = 0.367879
    """
    exact = ExactModel(model)
    fixed = check_method(exact, order, step)
    stops = stops_of(exact, exact.time(t_end), times)
    with working(order + 1):
        unused = [arb(0)] * len(exact.symbols)  # initial values depend only on parameters
        start = exact.formulas(model.initial[name] for name in model.compartments)(*unused)
        return Certificate(exact, enclose(exact, start, stops, order, fixed))
