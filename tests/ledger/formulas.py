"""Random formulas, each with its value in ball arithmetic, computed without SymPy."""

import operator
from collections.abc import Callable
from typing import NamedTuple

from flint import arb


class Undefined(Exception):
    """A term is surely outside its domain."""


class Unsure(Exception):
    """A ball reaches across a step or the edge of a domain."""


class Formula(NamedTuple):
    text: str
    value: Callable


def sign(x):
    if x.is_zero():
        return 0
    if x.contains(0):
        raise Unsure
    return 1 if x > 0 else -1


def _within(x, *signs):
    if sign(x) not in signs:
        raise Undefined
    return x


def _floor(x):
    if not x.floor().is_exact():
        raise Unsure
    return x.floor()


UNARY = {
    "exp({})": arb.exp,
    "exp(-{})": lambda x: (-x).exp(),
    "log({})": lambda x: _within(x, 1).log(),
    "sqrt({})": lambda x: _within(x, 0, 1).sqrt(),
    "sin({})": arb.sin,
    "cos({})": arb.cos,
    "atan({})": arb.atan,
    "tanh({})": arb.tanh,
    "abs({})": abs,
    "floor({})": _floor,
    "ceil({})": lambda x: -_floor(-x),
    "({}^2)": lambda x: x * x,
    "(1/{})": lambda x: 1 / _within(x, -1, 1),
}
BINARY = {
    "({} + {})": operator.add,
    "({} - {})": operator.sub,
    "({}*{})": operator.mul,
    "({}/{})": lambda x, y: x / _within(y, -1, 1),
    "min({}, {})": arb.min,
    "max({}, {})": arb.max,
}
COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


def number(text):
    return Formula(f"({text})", lambda point: arb(text))


def name(text):
    return Formula(text, lambda point: point[text])


def applied(template, function, *parts):
    def value(point):
        result = function(*(part.value(point) for part in parts))
        if isinstance(result, arb) and not result.is_finite():
            raise Unsure
        return result

    return Formula(template.format(*(part.text for part in parts)), value)


def compared(symbol, left, right):
    compare = COMPARISONS[symbol]
    return applied(f"({{}} {symbol} {{}})", lambda x, y: compare(sign(x - y), 0), left, right)


def joined(word, first, second):
    """An "and" or an "or", which one part may settle even if the other is undefined."""
    decisive = word == "or"

    def value(point):
        parts = values(first, [point]) + values(second, [point])
        if decisive in parts:
            return decisive
        if len(parts) < 2:
            raise Unsure
        if None in parts:
            raise Undefined
        return not decisive

    return Formula(f"({first.text} {word} {second.text})", value)


def formula(chance, names, depth):
    """A random formula. A part is often used twice, since SymPy then cancels it."""
    if depth == 0:
        numbers = [number(chance.choice(["1", "2", "3", "0.5", "-1"]))]
        return chance.choice([*map(name, names), *numbers])
    first = formula(chance, names, depth - 1)
    second = formula(chance, names, chance.randrange(depth))
    kind = chance.random()
    if kind < 0.42:
        return applied(*chance.choice(list(UNARY.items())), first)
    if kind < 0.92:
        parts = [first, first if kind < 0.47 else second]
        chance.shuffle(parts)
        return applied(*chance.choice(list(BINARY.items())), *parts)
    bound = formula(chance, names, 0)
    test = compared(chance.choice(list(COMPARISONS)), formula(chance, names, 1), bound)
    return Formula(
        f"({first.text} if {test.text} else {second.text})",
        lambda point: (first if test.value(point) else second).value(point),
    )


def values(x, points):
    """A formula's values at those points where they are sure. None stands for undefined."""
    found = []
    for point in points:
        try:
            found.append(x.value(point))
        except Undefined:
            found.append(None)
        except Unsure:
            continue
    return found
