"""The formulas of an `Algebra`, read into SymPy: its names, primes, and ``after()``."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import TypeAlias

import sympy as sp
from sympy.logic.boolalg import Boolean

from .. import symbolic
from ..errors import ModelError, brief
from ..formula import Expr, Node, parse
from ..model import Model, Pulse
from ._decision import Claim
from ._domains import Partial, as_number, as_written, from_tree, made_of, put
from ._steps import STAIRCASES, agree, by_cases, has_corner, seamless

Formula: TypeAlias = str | float | sp.Basic
Condition: TypeAlias = str | Boolean | Sequence["Condition"]
Names: TypeAlias = str | Iterable[str]

TIME = symbolic.symbol("t")
#: This many repeats of a pulse are looked through, for an instant that it shares with others.
REPEATS = 400
_PRIMED = re.compile(r"([^\W\d]\w*)('+)")
_AFTER = re.compile(r"\bafter\(\s*(\w+)\s*\)")


class Reader:
    """A model's names and those added to it, with the meaning of each."""

    def __init__(
        self, model: Model, varying: Names, free: Names, let: Mapping[str, Formula]
    ) -> None:
        self.model = model
        self.varying = {model.lookup(name) for name in words(varying)}
        free = words(free)
        known = (*model.compartments, *model.params)
        if not self.varying <= set(model.params):
            raise ModelError("varying= is for parameters. Compartments vary by their rates.")
        for name in free:
            if name in known and name not in model.constants:
                raise ModelError(f"{name} is not a constant. To hide its formula, use varying=.")
        for name in let:
            if name in known:
                raise ModelError(f"The model has a {name} already. Give it another name in let=.")
        self.names = tuple(dict.fromkeys([*known, *free, *let]))
        zeros = dict.fromkeys(self.names, 0)
        Model(rates=zeros, initial=zeros)  # refuses a new name that no model could have
        hidden = self.varying | set(free)
        formulas = {k: x for k, x in model.params.items() if isinstance(x, str) and k not in hidden}
        self.formulas: dict[str, Formula] = {**formulas, **let}
        self._expanded: dict[str, Partial | None] = {}

    def moving(self, x: sp.Basic) -> set[sp.Symbol]:
        """The symbols of an expression that change with time, t among them."""
        for symbol in x.free_symbols:
            if symbol.name.rstrip("'") not in (*self.names, "t"):
                raise ModelError(
                    f"{symbol} is not one of the model's names, so nothing says how it changes "
                    f"with time. If it is a constant, say so with free='{symbol}'."
                )
        names = (*self.model.compartments, *self.varying, "t")
        return {symbol for symbol in x.free_symbols if symbol.name.rstrip("'") in names}

    def read(self, formula: Formula) -> Partial:
        """A formula, a number or an expression, with the formulas of parameters written out."""
        if isinstance(formula, str):
            x = self._folded(*self._parse(formula))
            return x._replace(value=as_number(x.value))
        if isinstance(formula, int | float) and sp.S(formula).is_finite:
            return Partial(sp.Rational(str(formula)))
        if not isinstance(formula, sp.Basic):
            raise ModelError(f"Write the formula as text, such as 'S + I': got {brief(formula)}.")
        if formula.has(sp.Float):
            raise ModelError(f"{brief(formula)} holds a rounded number. Use sympy.Rational.")
        for symbol in formula.free_symbols:
            if symbol.name.rstrip("'") in (*self.names, "t") and symbol != sp.Symbol(symbol.name):
                raise ModelError(
                    f"This symbol {symbol} is not the model's, which is a plain Symbol with no "
                    f"assumptions. Get that one from algebra.expression('{symbol}')."
                )
        return put(as_written(formula), {x: self._meaning(x) for x in formula.free_symbols})

    def claims(self, condition: Condition) -> list[Claim]:
        """The parts of a condition, which must all be true."""
        if isinstance(condition, list | tuple):
            return [claim for part in condition for claim in self.claims(part)]
        if isinstance(condition, bool):
            raise ModelError("Python has already decided this condition. Write it in quotes.")
        if not isinstance(condition, str):
            parts = condition.args if isinstance(condition, sp.And) else [condition]
            return [_claim(self.read(x), isinstance(x, sp.Eq), condition) for x in parts]
        tree, meanings = self._parse(condition)
        return [
            _claim(self._folded(x, meanings), isinstance(x, Node) and x.op == "==", condition)
            for x in _conjuncts(tree)
        ]

    def _meaning(self, symbol: sp.Symbol) -> Partial:
        name = symbol.name
        if name not in self.formulas:
            return Partial(symbol)
        if name not in self._expanded:
            self._expanded[name] = None
            try:
                self._expanded[name] = self.read(self.formulas[name])
            except ModelError:
                del self._expanded[name]
                raise
        meaning = self._expanded[name]
        if meaning is None:
            raise ModelError(f"{name} is defined in terms of itself. Check let=.")
        return meaning

    def _parse(self, text: str) -> tuple[Expr, dict[str, Partial]]:
        """The tree, with a stand-in for each N' and after(N), and what these stand for."""
        meanings: dict[str, Partial] = {}

        def stand_in(meaning: Partial) -> str:
            name = f"stand_in_{len(meanings)}"
            meanings[name] = meaning
            return name

        def primed(match: re.Match[str]) -> str:
            x = self.read(match[1])
            for _ in match[2]:
                x = self.derivative(x)
            return stand_in(x)

        text = _PRIMED.sub(primed, text.replace("′", "'"))
        text = _AFTER.sub(lambda match: stand_in(self.after_all(self.read(match[1]))), text)
        return parse(text, (*self.names, *meanings)), meanings

    def _folded(self, tree: Expr, meanings: Mapping[str, Partial]) -> Partial:
        return from_tree(tree, lambda x: meanings.get(x) or self._meaning(symbolic.symbol(x)))

    # The flow and the pulses

    def derivative(self, x: Partial) -> Partial:
        """The rate of change along solutions. There is none at a step or at a corner."""
        moving = self.moving(x.value)
        cases = x.value.replace(has_corner, by_cases)
        no_corner = agree(cases, moving, lambda branch: self.slope(branch).value)
        smooth = Partial(sp.true, seamless(x.value, moving), no_corner)
        slope = self.slope(x.value)
        return made_of(slope.value, [x.excusing(), slope, smooth])

    def slope(self, x: sp.Expr) -> Partial:
        """The chain rule, which takes a formula to be flat at its steps."""
        # SymPy takes a plain symbol to be complex, and then cannot differentiate abs.
        real = x.replace(has_corner, by_cases)
        stairs = {stair: sp.Dummy() for stair in real.atoms(*STAIRCASES)}
        real = real.xreplace(stairs)
        total = real.diff(TIME)
        parts = []
        for symbol in sorted(self.moving(x) - {TIME}, key=str):
            if symbol.name in self.model.rates:
                rate = self.read(self.model.rates[symbol.name])
            else:
                rate = Partial(symbolic.symbol(f"{symbol.name}'"))
            total += real.diff(symbol) * rate.value
            # No solution passes where a rate divides by zero, so a divisor that cancels may go.
            parts.append(rate._replace(divisors=sp.true))
        return made_of(total.xreplace({level: stair for stair, level in stairs.items()}), parts)

    def jump(self, pulse: Pulse) -> dict[sp.Symbol, Partial]:
        """The new value of each compartment that a pulse changes."""
        lookup = self.model.lookup
        return {symbolic.symbol(lookup(name)): self.read(new) for name, new in pulse.jump.items()}

    def after(self, x: Partial, pulses: Sequence[Pulse]) -> Partial:
        """A formula just after some pulses that fire together."""
        for pulse in reversed(pulses):
            x = put(x, self.jump(pulse))
        return x

    def after_all(self, x: Partial) -> Partial:
        """A formula just after an instant at which every pulse that bears on it fires."""
        if not self.model.pulses:
            raise ModelError("The model has 0 pulses, so nothing comes after one.")
        acting = []
        for pulse in reversed(self.model.pulses):
            jumped = self.after(x, [pulse])
            if jumped.value != x.value:
                acting.append(pulse)
            x = jumped
        if len(acting) > 1 and not self._may_meet(acting):
            raise ModelError(
                "These pulses never fire together, so after() could mean either. Ask about one "
                "at a time, with algebra.after(formula, pulse=0)."
            )
        return x

    def _may_meet(self, pulses: Sequence[Pulse]) -> bool:
        return any(
            all(self.fires(other, time) is not sp.false for other in pulses)
            for pulse in pulses
            for time in self.times(pulse, REPEATS)
        )

    def times(self, pulse: Pulse, repeats: int) -> list[sp.Expr]:
        """The first times at which a pulse fires."""
        every = sp.S.Zero if pulse.every is None else self.read(pulse.every).value
        listed = pulse.at if isinstance(pulse.at, tuple) else None
        firsts = [every] if listed is None else [self.read(time).value for time in listed]
        return [first + k * every for k in range(repeats if every != 0 else 1) for first in firsts]

    def fires(self, pulse: Pulse, time: sp.Expr) -> Boolean:
        """The condition that a pulse fires at some time."""
        waits = [time - first for first in self.times(pulse, 1)]
        if pulse.every is None:
            return sp.Or(*(sp.Eq(wait, 0) for wait in waits))
        turns = [sp.cancel(wait / self.read(pulse.every).value) for wait in waits]
        return sp.Or(*((n >= 0) & sp.Eq(n, sp.floor(n)) for n in turns))


def _conjuncts(tree: Expr) -> list[Expr]:
    if isinstance(tree, Node) and tree.op == "and":
        return [part for arg in tree.args for part in _conjuncts(arg)]
    return [tree]


def _claim(x: Partial, identity: bool, written: Condition) -> Claim:
    """A condition as it is. A name or a choice is true unless it is zero."""
    if x.value in (0, 1) or isinstance(x.value, sp.Symbol | sp.Piecewise):
        return Claim(x._replace(value=sp.Ne(x.value, 0)))
    if not isinstance(x.value, Boolean):
        raise ModelError(
            f"{brief(written)} is not a condition. Compare it with something, as in x >= 0."
        )
    return Claim(x, identity)


def words(names: Names) -> list[str]:
    return names.replace(",", " ").split() if isinstance(names, str) else list(names)
