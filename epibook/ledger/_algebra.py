"""Exact facts about a model, derived from its own rates, so that a wrong model breaks a proof."""

import copy
import re
from collections.abc import Iterable, Mapping
from typing import Any

import sympy as sp

from .. import symbolic
from ..errors import ModelError, brief, suggest
from ..model import ANNOTATIONS, EQUATIONS, SCHEDULED_PULSES, Consumer, Model
from ._decision import counterexample, describe, require_possible
from ._evidence import Exact
from ._questions import Question, asks

ALGEBRA = Consumer("Algebra", EQUATIONS | ANNOTATIONS | SCHEDULED_PULSES)

_TIME = symbolic.symbol("t")
_PRIMED = re.compile(r"([^\W\d]\w*)('+)")
_AFTER = re.compile(r"\bafter\(\s*(\w+)\s*\)")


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
    """

    #: What a card tells of the case to which this algebra is narrowed.
    _case = Question()

    def __init__(
        self,
        model: Model,
        assume: Any = (),
        *,
        varying: str | Iterable[str] = (),
        free: str | Iterable[str] = (),
        let: Mapping[str, Any] | None = None,
    ) -> None:
        if not isinstance(model, Model):
            raise ModelError(f"Algebra needs a Model first, but it got {brief(model)}.")
        ALGEBRA.accept(model)
        self.model = model
        self._varying = {model.lookup(name) for name in _words(varying)}
        known = (*model.compartments, *model.params)
        if not self._varying <= set(model.params):
            raise ModelError("varying= is for parameters. Compartments vary by their rates.")
        for name in _words(free):
            if name in known and name not in model.constants:
                raise ModelError(f"{name} is not a constant. To hide its formula, use varying=.")
        for name in let or {}:
            if name in known:
                raise ModelError(f"The model has a {name} already. Give it another name in let=.")
        self._names = tuple(dict.fromkeys([*known, *_words(free), *(let or {})]))
        hidden = self._varying | set(_words(free))
        formulas = {k: x for k, x in model.params.items() if isinstance(x, str) and k not in hidden}
        self._formulas = formulas | dict(let or {})
        self._expanded: dict[str, Any] = {}
        self._substitutions: list[dict[Any, Any]] = []
        self._assumed = sp.And(_TIME >= 0, self._condition(assume))
        self._case = Question().assuming(assume)

    # Narrowing the case

    def given(self, condition: Any) -> "Algebra":
        """The same algebra with a further assumption."""
        other = copy.copy(self)
        other._assumed = sp.And(self._assumed, self._condition(condition))
        other._case = self._case.assuming(condition)
        return other

    def at(self, /, **values: Any) -> "Algebra":
        """The same algebra with formulas put for names, all at once and after any derivative.

        It is for a boundary, ``at(S=0)``, an equilibrium, or a solution in terms of ``t``. The
        assumptions get the same values, and still restrict the symbols that remain. So does
        every expression handed to the result, even one that came from it.
        """
        table = {}
        for name, formula in values.items():
            if name not in (*self._names, "t") or name in self._formulas:
                plain = [x for x in self._names if x not in self._formulas]
                raise ModelError(f"Cannot put a value for {name!r}. {suggest(name, plain)}")
            table[symbolic.symbol(name)] = self.expression(formula)
            if name in self._varying:
                table[symbolic.symbol(f"{name}'")] = self.rate(formula)
        other = copy.copy(self)
        other._substitutions = [*self._substitutions, table]
        other._assumed = sp.And(_TIME >= 0, _put(self._assumed, table))
        other._case = self._case.at(values)
        return other

    def with_values(self) -> "Algebra":
        """The same algebra with the model's own numbers, as exact decimals, for its constants."""
        numbers = self.model.constants
        kept = self._varying | self._formulas.keys()
        other = self.at(**{name: x for name, x in numbers.items() if name not in kept})
        other._case = self._case.in_one_example()
        return other

    # Expressions

    def expression(self, formula: Any) -> Any:
        """A formula as a SymPy expression, with everything written out."""
        return self._substituted(self._read(formula))

    def rate(self, formula: Any) -> Any:
        """The rate of change of a formula along solutions, between pulses."""
        return self._substituted(self._derivative(self._read(formula)))

    def after(self, formula: Any, pulse: int | None = None) -> Any:
        """A formula just after ``model.pulses[pulse]``, or after all the pulses in their order."""
        return self._substituted(self._jumped(self._read(formula), pulse))

    def jacobian(self, compartments: str | Iterable[str] | None = None) -> sp.Matrix:
        """The derivatives of the rates by the compartments, or the block for some of them."""
        names = self.model.compartments if compartments is None else _words(compartments)
        rates = sp.Matrix([self._read(f"{name}'") for name in names])
        return self._substituted(rates.jacobian([symbolic.symbol(name) for name in names]))

    # Facts

    @asks("{condition}")
    def holds(self, condition: Any) -> Exact:
        """Whether a condition is true for all values that meet the assumptions.

        If it is not, the result names exact values at which it fails. If neither can be shown,
        that is an error.
        """
        return self._decide(self._condition(condition))

    @asks("for some values, {condition}")
    def possible(self, condition: Any) -> Exact:
        """Whether a condition is true for some values that meet the assumptions."""
        require_possible(self._assumed)
        point = counterexample(sp.And(self._assumed, self._condition(condition)), sp.false)
        return _fact(point is not None)

    @asks("{first} equals {second}")
    def same(self, first: Any, second: Any) -> Exact:
        """Whether two formulas, or two matrices or lists of them, are equal."""
        left = self._entries(first)
        right = self._entries(second)
        if len(left) != len(right):
            raise ModelError(f"Cannot compare {len(left)} entries with {len(right)}.")
        if any(entry.has(sp.nan, sp.zoo) for entry in left + right):
            raise ModelError("One side is undefined at those values. Look for a division by zero.")
        return self._decide(sp.And(*map(sp.Eq, left, right)))

    @asks("{path} solves the equations")
    def solves(self, /, *, start: bool = True, pulses: bool = True, **path: Any) -> Exact:
        """Whether formulas for some compartments obey their rates: ``solves(S="4", I="1 + t")``.

        They must also have the model's initial values, and be left unchanged by its pulses,
        unless ``start`` or ``pulses`` is False.
        """
        if not path or not path.keys() <= set(self.model.compartments):
            raise ModelError(f"Give formulas for some of {', '.join(self.model.compartments)}.")
        along = self.at(**path)
        pairs = [(along.rate(formula), along.rate(name)) for name, formula in path.items()]
        if pulses and self.model.pulses:
            pairs += [(along.after(x), along.expression(x)) for x in path]
        fact = along.same(*zip(*pairs, strict=True))
        if not (fact and start):
            return fact
        initial = self.model.initial
        return self.at(t=0, **initial).same(list(path.values()), [initial[x] for x in path])

    @asks("{formula} tends to {value}")
    def tends(self, formula: Any, value: Any) -> Exact:
        """Whether a formula in ``t`` tends to a value, or to ``math.inf``, as t grows."""
        limit = self._limit(formula)
        if isinstance(limit, sp.AccumBounds):
            raise ModelError(f"Cannot find the limit of {brief(formula)}: it may oscillate.")
        target = sp.S(value) if value in (sp.oo, -sp.oo) else self.expression(value)
        infinite = limit.is_infinite or target.is_infinite
        agrees = limit == target if infinite else self.same(limit, target).passed
        return _fact(agrees, f"it tends to {_plain(limit)}")

    @asks("{formula} is bounded")
    def bounded(self, formula: Any) -> Exact:
        """Whether a formula in ``t`` is bounded for t >= 0."""
        limit = self._limit(formula)
        if limit in (sp.oo, -sp.oo):
            return _fact(False, f"it tends to {_plain(limit)}")
        x = self.expression(formula)
        ends = limit.args if isinstance(limit, sp.AccumBounds) else [limit]
        defined = [sp.Ne(power.base, 0) for power in x.atoms(sp.Pow) if not power.exp.is_positive]
        defined += [logarithm.args[0] > 0 for logarithm in x.atoms(sp.log)]
        if any(end.is_infinite for end in ends) or x.has(sp.tan) or not self.holds(defined):
            raise ModelError(f"Cannot tell whether {brief(formula)} is bounded. Try holds().")
        return _fact(True)

    def _decide(self, claim: Any) -> Exact:
        require_possible(self._assumed)
        point = counterexample(self._assumed, claim)
        return _fact(point is None, f"it fails at {describe(point)}" if point else "")

    def _limit(self, formula: Any) -> Any:
        x = self.expression(formula)
        for symbol in x.free_symbols:
            if symbol.name.rstrip("'") in (*self.model.compartments, *self._varying):
                raise ModelError(f"{symbol} varies in time. Put its formula for it, with at().")
        if x.free_symbols <= {_TIME}:
            limit = sp.limit(x, _TIME, sp.oo)
        else:  # SymPy's limit takes parameters to be generic, and so passes over special values
            fading = {e: sp.S.Zero for e in x.atoms(sp.exp) if self._fades(e)}
            limit = x.xreplace(fading)
            divisors = [p.base.xreplace(fading) for p in x.atoms(sp.Pow) if not p.exp.is_positive]
            if not self.holds([sp.Ne(divisor, 0) for divisor in divisors]):
                limit = sp.nan
        if limit.has(_TIME, sp.nan, sp.zoo, sp.Limit):
            raise ModelError(
                f"Cannot find the limit of {brief(formula)}. With parameters in it, t may appear "
                "only in exponentials that decay, and no divisor may tend to zero."
            )
        return limit

    def _fades(self, exponential: Any) -> bool:
        slope = exponential.exp.diff(_TIME)
        return not slope.has(_TIME) and self.holds(slope < 0).passed

    # Reading formulas

    def _read(self, formula: Any) -> Any:
        """A formula, a number or an expression, with the formulas of parameters written out."""
        meanings: dict[Any, Any] = {}
        if isinstance(formula, str):
            formula, meanings = self._parse(formula)
        elif isinstance(formula, int | float):
            formula = sp.Rational(str(formula))
        elif not isinstance(formula, sp.Basic | sp.MatrixBase):
            raise ModelError(f"Write the formula as text, such as 'S + I': got {brief(formula)}.")
        if formula.has(sp.Float):
            raise ModelError(f"{brief(formula)} holds a rounded number. Use sympy.Rational.")
        for symbol in formula.free_symbols:
            if symbol.name in self._formulas:
                meanings[symbol] = self._definition(symbol.name)
        return formula.xreplace(meanings)

    def _definition(self, name: str) -> Any:
        if name not in self._expanded:
            self._expanded[name] = None
            self._expanded[name] = self._read(self._formulas[name])
        if self._expanded[name] is None:
            raise ModelError(f"{name} is defined in terms of itself. Check let=.")
        return self._expanded[name]

    def _parse(self, text: str) -> tuple[Any, dict[Any, Any]]:
        """The expression with a stand-in for each N' and after(N), and what these stand for."""
        meanings: dict[Any, Any] = {}

        def stand_in(meaning: Any) -> str:
            name = f"stand_in_{len(meanings)}"
            meanings[symbolic.symbol(name)] = meaning
            return name

        def primed(match: re.Match[str]) -> str:
            x = self._read(match[1])
            for _ in match[2]:
                x = self._derivative(x)
            return stand_in(x)

        text = _PRIMED.sub(primed, text.replace("′", "'"))
        text = _AFTER.sub(lambda match: stand_in(self._jumped(self._read(match[1]), None)), text)
        names = [*self._names, *map(str, meanings)]
        vocabulary = Model(rates=dict.fromkeys(names, 0), initial=dict.fromkeys(names, 0))
        return symbolic.expression(vocabulary, text), meanings

    def _derivative(self, x: Any) -> Any:
        total = x.diff(_TIME)
        for symbol in sorted(x.free_symbols, key=str):
            if symbol.name in self.model.rates:
                total += x.diff(symbol) * self._read(self.model.rates[symbol.name])
            elif symbol.name.rstrip("'") in self._varying:
                total += x.diff(symbol) * symbolic.symbol(f"{symbol.name}'")
        return total

    def _jumped(self, x: Any, pulse: int | None) -> Any:
        pulses = self.model.pulses
        if not pulses or (pulse is not None and not 0 <= pulse < len(pulses)):
            raise ModelError(f"The model has {len(pulses)} pulses, so it has not that one.")
        for each in reversed(pulses if pulse is None else [pulses[pulse]]):
            jump = {self.model.lookup(name): value for name, value in each.jump.items()}
            x = x.xreplace({symbolic.symbol(name): self._read(new) for name, new in jump.items()})
        return x

    def _substituted(self, x: Any) -> Any:
        for table in self._substitutions:
            x = _put(x, table)
        return x

    def _entries(self, formulas: Any) -> list[Any]:
        if isinstance(formulas, list | tuple | sp.MatrixBase):
            return [entry for item in formulas for entry in self._entries(item)]
        return [self.expression(formulas)]

    def _condition(self, condition: Any) -> Any:
        if isinstance(condition, list | tuple):
            return sp.And(*map(self._condition, condition))
        if isinstance(condition, bool):
            raise ModelError("Python has already decided this condition. Write it in quotes.")
        meanings: dict[Any, Any] = {}
        if isinstance(condition, str):
            number, meanings = self._parse(condition)
            condition = _truth(number, condition)
        return self._substituted(_put(self._read(condition), meanings))


def _put(x: Any, table: Mapping[Any, Any]) -> Any:
    try:
        result = x.xreplace(table)
        sides = [side.xreplace(table) for equation in x.atoms(sp.Eq) for side in equation.args]
        if not any(side in (sp.nan, sp.zoo) for side in sides):
            return result
    except TypeError:  # SymPy refuses to order what is not a real number
        pass
    raise ModelError(f"{brief(x)} is undefined at those values. Look for a division by zero.")


def _truth(number: Any, text: str) -> Any:
    """The condition behind a formula's value of 1 or 0."""
    if number in (0, 1):
        return sp.true if number else sp.false
    if isinstance(number, sp.Piecewise) and [piece.expr for piece in number.args] == [1, 0]:
        return number.args[0].cond
    if isinstance(number, sp.Symbol | sp.Piecewise):
        return sp.Ne(number, 0)
    raise ModelError(f"{brief(text)} is not a condition. Compare it with something, as in x >= 0.")


def _fact(passed: bool, found: str = "") -> Exact:
    return Exact(passed, found, "algebra")


def _plain(x: Any) -> str:
    return str(x).replace("oo", "infinity")


def _words(names: str | Iterable[str]) -> list[str]:
    return names.replace(",", " ").split() if isinstance(names, str) else list(names)
