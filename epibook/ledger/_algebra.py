"""Exact facts about a model, derived from its own rates, so that a wrong model breaks a proof."""

import copy
from collections.abc import Mapping, Sequence
from types import SimpleNamespace
from typing import TypeAlias

import sympy as sp
from sympy.logic.boolalg import Boolean

from .. import symbolic
from ..errors import ModelError, brief, suggest
from ..model import ANNOTATIONS, EQUATIONS, SCHEDULED_PULSES, Consumer, Model
from ._decision import (
    Claim,
    can_hold,
    counterexample,
    equal,
    follows,
    require_defined_somewhere,
    require_possible,
)
from ._domains import Partial, made_of, whole
from ._evidence import Exact
from ._limits import INFINITIES, Tail, UnknownLimit
from ._paths import departure
from ._points import Point, describe
from ._questions import Question, asks
from ._reading import TIME, Condition, Formula, Names, Reader, words
from ._steps import seamless
from ._substitution import Substitution

Formulas: TypeAlias = Formula | sp.MatrixBase | Sequence["Formulas"]

ALGEBRA = Consumer("Algebra", EQUATIONS | ANNOTATIONS | SCHEDULED_PULSES)

#: A limit is about all times, so in its assumptions this stands for the one that they speak of.
_THEN = sp.Dummy("then")


class Algebra:
    """A model's parameters and compartments as symbols, under some assumptions.

    In its formulas ``N'`` is the rate of change of N along solutions, and ``after(N)`` is N just
    after the pulses. A SymPy expression may stand wherever a formula does. ``t >= 0`` is assumed.

    Args:
        model: The model. The values of its parameters play no part, until `with_values`.
        assume: A condition, or a list of them.
        varying: Parameters that stand for any function of time, whatever the model gives them.
        free: New names for any constants. A constant that the model defines loses its formula.
        let: New names for formulas.

    Returns:
        An object whose `holds`, `possible`, `same`, `solves`, `tends` and `bounded` each give a
        fact for the ledger. A fact is true or false, and ``~fact`` is its denial.

    Raises:
        ModelError: From any question that is neither proved nor refuted: one that is too hard,
            has a term outside its domain, or has assumptions that no values are found to meet.

    Examples:
        >>> import epibook as eb
        >>> decay = eb.Model(rates={"x": "-k*x"}, params={"k": 1}, initial={"x": 1})
        >>> exact = eb.Algebra(decay, "k > 0 and x >= 0")
        >>> exact.holds("x' <= 0")
        True (proved)
        >>> exact.at(k=2).holds("x' < 0")
        False (proved): it fails at x = 0
        >>> exact.tends("t*exp(-k*t)", 0)
        True (proved): it tends to 0
    """

    #: What a card tells of the case to which this algebra is narrowed.
    _case = Question()

    def __init__(
        self,
        model: Model,
        assume: Condition = (),
        *,
        varying: Names = (),
        free: Names = (),
        let: Mapping[str, Formula] | None = None,
    ) -> None:
        if not isinstance(model, Model):
            raise ModelError(f"Algebra needs a Model first, but it got {brief(model)}.")
        ALGEBRA.accept(model)
        self.model = model
        self._reader = Reader(model, varying, free, let or {})
        self._put = Substitution(self._reader)
        self._assumptions = [claim.condition for claim in self._claims(assume)]
        self._case = Question().assuming(assume)

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update(state)
        if "_reader" not in state:  # as version 0.1 stored it
            old = SimpleNamespace(**state)
            let = {name: x for name, x in old._formulas.items() if name not in self.model.params}
            bound = {*self.model.compartments, *old._varying, *old._formulas}
            free = [name for name in old._names if name not in bound]
            self._reader = Reader(self.model, old._varying, free, let)
            self._put = Substitution(self._reader)
            for table in old._substitutions:
                self._put = self._put.then({})
                self._put.table |= {symbol: Partial(x) for symbol, x in table.items()}
            self._assumptions = [Partial(x) for x in sp.And.make_args(old._assumed)]

    # Narrowing the case

    def given(self, condition: Condition) -> "Algebra":
        """The same algebra with a further assumption."""
        other = copy.copy(self)
        other._assumptions = self._assumptions + [x.condition for x in self._claims(condition)]
        other._case = self._case.assuming(condition)
        return other

    def at(self, /, **values: Formula) -> "Algebra":
        """The same algebra with formulas put for names, all at once and after any derivative.

        It is for a boundary, ``at(S=0)``, an equilibrium, or a solution in terms of ``t``. The
        assumptions get the same values, and still restrict the symbols that remain. So does
        every expression handed to the result, even one that came from it.
        """
        plain = [x for x in self._reader.names if x not in self._reader.formulas]
        for name in values:
            if name not in (*plain, "t"):
                raise ModelError(f"Cannot put a value for {name!r}. {suggest(name, plain)}")
        other = copy.copy(self)
        other._put = self._put.then({name: self._reader.read(x) for name, x in values.items()})
        other._assumptions = [other._put.last(x) for x in (Partial(TIME >= 0), *self._assumptions)]
        other._case = self._case.at(values)
        return other

    def with_values(self) -> "Algebra":
        """The same algebra with the model's own numbers, as exact decimals, for its constants."""
        numbers = self.model.constants
        kept = self._reader.varying | self._reader.formulas.keys()
        other = self.at(**{name: x for name, x in numbers.items() if name not in kept})
        other._case = self._case.in_one_example()
        return other

    # Expressions

    def expression(self, formula: Formula | sp.MatrixBase) -> sp.Expr:
        """A formula as a SymPy expression, with everything written out."""
        if isinstance(formula, sp.MatrixBase):
            return formula.applyfunc(self.expression)
        return self._value(formula).value

    def rate(self, formula: Formula | sp.MatrixBase) -> sp.Expr:
        """The rate of change of a formula along solutions, between pulses."""
        if isinstance(formula, sp.MatrixBase):
            return formula.applyfunc(self.rate)
        x = self._reader.read(formula)
        smooth = self._put(Partial(sp.true, seamless(x.value, self._reader.moving(x.value))))
        if not follows(self._assumed, smooth.domain):
            raise ModelError(f"{brief(formula)} may have a step, where it has no rate of change.")
        return self._put(self._reader.derivative(x)).value

    def after(self, formula: Formula | sp.MatrixBase, pulse: int | None = None) -> sp.Expr:
        """A formula just after ``model.pulses[pulse]``, or after all the pulses in their order."""
        if isinstance(formula, sp.MatrixBase):
            return formula.applyfunc(lambda entry: self.after(entry, pulse))
        x = self._reader.read(formula)
        if pulse is None:
            return self._put(self._reader.after_all(x)).value
        pulses = self.model.pulses
        if not 0 <= pulse < len(pulses):
            raise ModelError(f"The model has {len(pulses)} pulses, so it has not that one.")
        return self._put(self._reader.after(x, [pulses[pulse]])).value

    def jacobian(self, compartments: Names | None = None) -> sp.Matrix:
        """The derivatives of the rates by the compartments, or the block for some of them."""
        names = self.model.compartments if compartments is None else words(compartments)
        rates = sp.Matrix([self._reader.read(f"{name}'").value for name in names])
        slopes = rates.jacobian([symbolic.symbol(name) for name in names])
        return slopes.applyfunc(lambda x: self._put(Partial(x)).value)

    # Facts

    @asks("{condition}")
    def holds(self, condition: Condition) -> Exact:
        """Whether a condition is defined and true for all values that meet the assumptions.

        If it is false, the result names exact values at which it fails. An equation is read as an
        identity, which says nothing where one of its divisors is zero.
        """
        return _verdict(counterexample(self._assumed, self._claims(condition)))

    @asks("for some values, {condition}")
    def possible(self, condition: Condition) -> Exact:
        """Whether a condition is true for some values that meet the assumptions."""
        parts = [whole(claim.condition) for claim in self._claims(condition)]
        if not parts:
            raise ModelError("The list of conditions is empty, so there is nothing to decide.")
        require_possible(self._assumed)
        if can_hold(sp.And(self._assumed, *(part.true for part in parts))):
            return _fact(True)
        for part in parts:
            require_defined_somewhere(self._assumed, part.defined)
        return _fact(False)

    @asks("{first} equals {second}, where both are defined")
    def same(self, first: Formulas, second: Formulas) -> Exact:
        """Whether two formulas, or two matrices or lists of them, are equal wherever defined."""
        left = self._entries(first)
        right = self._entries(second)
        if len(left) != len(right):
            raise ModelError(f"Cannot compare {len(left)} entries with {len(right)}.")
        claims = [x._replace(condition=x.condition.excusing()) for x in map(equal, left, right)]
        return _verdict(counterexample(self._assumed, claims))

    @asks("{path} solves the equations")
    def solves(self, /, *, start: bool = True, pulses: bool = True, **path: Formula) -> Exact:
        """Whether formulas for some compartments obey their rates: ``solves(S="4", I="1 + t")``.

        They must also have the model's initial values, and be left unchanged by its pulses,
        unless ``start`` or ``pulses`` is False. They may have no step. If they have a pole, they
        are a solution up to it, and `tends` and `bounded` will refuse them.
        """
        if not path or not path.keys() <= set(self.model.compartments):
            raise ModelError(f"Give formulas for some of {', '.join(self.model.compartments)}.")
        formulas = {name: self._reader.read(x) for name, x in path.items()}
        assumptions = [Partial(TIME >= 0), *self._assumptions]
        return _verdict(departure(self._reader, self._put, assumptions, formulas, start, pulses))

    @asks("{formula} tends to {value}")
    def tends(self, formula: Formula, value: Formula) -> Exact:
        """Whether a formula in ``t`` tends to a value, or to ``math.inf``, as t grows.

        The formula must be defined for all t > 0, or from any time that the assumptions allow,
        since no solution goes on beyond a pole.
        """
        tail, limit = self._limit(formula)
        if tail.ripples_in(limit):
            raise ModelError(f"Cannot find the limit of {brief(formula)}: it may oscillate.")
        found = f"it tends to {_plain(limit)}"
        if value in INFINITIES:
            return _fact(limit == sp.S(value), found)
        target = self._value(value)
        if self._reader.moving(target.value):
            raise ModelError(f"A limit is a constant, but {brief(value)} varies in time.")
        if limit in INFINITIES:
            return _fact(False, found)
        agrees = equal(Partial(limit), target)._replace(identity=False)
        return _fact(counterexample(self._assumed, [agrees]) is None, found)

    @asks("{formula} is bounded")
    def bounded(self, formula: Formula) -> Exact:
        """Whether a formula in ``t`` is bounded for t >= 0."""
        try:
            limit = self._limit(formula)[1]
        except ModelError as error:
            raise ModelError(f"Cannot tell whether {brief(formula)} is bounded. {error}") from None
        if limit in INFINITIES:
            return _fact(False, f"it tends to {_plain(limit)}")
        x = whole(self._value(formula))
        always = self._assumed.xreplace({TIME: _THEN}) & (TIME >= 0)
        if not (follows(always, x.defined) and Tail(TIME, always).has_no_pole(x.value)):
            raise ModelError(f"Cannot tell whether {brief(formula)} is bounded. Try holds().")
        return _fact(True)

    def _limit(self, formula: Formula) -> tuple[Tail, sp.Expr]:
        x = whole(self._value(formula))
        for symbol in self._reader.moving(x.value) - {TIME}:
            raise ModelError(f"{symbol} varies in time. Put its formula for it, with at().")
        require_possible(self._assumed)
        assumed = self._assumed.xreplace({TIME: _THEN}) & (TIME > 0) & (TIME >= _THEN)
        # A solution ends at a pole of any compartment, even one that the formula leaves out.
        states = [whole(self._value(name)) for name in self.model.compartments]
        needs = made_of(x.value, [x, *(state for state in states if state.value.has(TIME))])
        if not follows(assumed, needs.defined):
            raise ModelError(
                f"{brief(formula)} may be undefined at some time: it needs {brief(needs.defined)}. "
                "A solution ends at its first pole. For another formula, assume that t is past it."
            )
        tail = Tail(TIME, assumed)
        try:
            return tail, tail.limit(x.value)
        except UnknownLimit:
            raise ModelError(
                f"Cannot find the limit of {brief(formula)}. It may have none, or one that depends "
                "on a sign that the assumptions leave open."
            ) from None

    # Reading formulas

    @property
    def _assumed(self) -> Boolean:
        """The assumptions as one condition. To assume a thing is to assume that it is defined."""
        return sp.And(TIME >= 0, *(whole(x).true for x in self._assumptions))

    def _value(self, formula: Formula) -> Partial:
        return self._put(self._reader.read(formula))

    def _entries(self, formulas: Formulas) -> list[Partial]:
        if isinstance(formulas, list | tuple | sp.MatrixBase):
            return [entry for item in formulas for entry in self._entries(item)]
        return [self._value(formulas)]

    def _claims(self, condition: Condition) -> list[Claim]:
        claims = self._reader.claims(condition)
        return [claim._replace(condition=self._put(claim.condition)) for claim in claims]


def _verdict(failure: Point | None) -> Exact:
    return _fact(failure is None, f"it fails at {describe(failure)}" if failure else "")


def _fact(passed: bool, found: str = "") -> Exact:
    return Exact(passed, found, "algebra")


def _plain(x: sp.Expr) -> str:
    return min(str(x), str(sp.expand(x)), key=len).replace("oo", "infinity")
