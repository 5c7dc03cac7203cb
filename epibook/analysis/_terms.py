"""Formulas multiplied out into terms, so that one rate's gain can be found as another's loss."""

import math
from collections import Counter
from collections.abc import Iterable
from functools import cached_property, reduce
from typing import Any

import numpy as np

from ..formula import NUMPY, Expr, Node, Table
from ..model import Model
from ._samples import FEW_STATES, sample_states, sample_times

MOST_TERMS = 2000  # a product that would have more is left whole
SAME = 1e-9  # relative: far above rounding, and far below any coincidence


class Term:
    """A constant ``coefficient`` times something that varies, whose samples are its ``shape``.

    Attributes:
        sign: 1 for a gain and -1 for a loss, even if the coefficient is 0.
        factors: The names and numbers that make up the coefficient.
        needs: The compartments in it, other than in a denominator.
    """

    def __init__(
        self,
        coefficient: float,
        shape: Any = 1.0,
        sign: int = 1,
        factors: tuple[Any, ...] = (),
        needs: frozenset[str] = frozenset(),
    ) -> None:
        self.coefficient = coefficient
        self.shape = shape
        self.sign = sign
        self.factors = factors
        self.needs = needs

    @classmethod
    def constant(cls, value: float, name: str | None = None) -> "Term":
        factors = () if name is None and abs(value) == 1 else (name or abs(value),)
        return cls(value, sign=-1 if value < 0 else 1, factors=factors)

    def __mul__(self, other: "Term") -> "Term":
        return Term(
            self.coefficient * other.coefficient,
            self.shape * other.shape,
            self.sign * other.sign,
            self.factors + other.factors,
            self.needs | other.needs,
        )

    def inverse(self) -> "Term":
        factors = tuple(x + "^-1" if isinstance(x, str) else -x for x in self.factors)
        return Term(np.divide(1, self.coefficient), np.divide(1, self.shape), self.sign, factors)

    @cached_property
    def _sums(self) -> tuple[float, float]:
        """Two weighted sums of the samples. Their ratio is the same for all terms of one shape."""
        samples = np.atleast_1d(self.shape)
        samples = np.where(np.isfinite(samples), samples, 0.0)
        return float(samples.mean()), float(samples @ np.sqrt(np.arange(len(samples))))

    @property
    def size(self) -> float:
        """A number that can be compared and added among terms of one shape."""
        return self.coefficient * self._sums[0]

    def is_like(self, other: "Term") -> bool:
        """Whether the two differ only by a constant factor."""
        a, b = self._sums
        c, d = other._sums
        return (a == 0) == (c == 0) and math.isclose(a * d, b * c, rel_tol=SAME)


class Terms:
    """Multiplies out a model's formulas, through its parameters. Like terms are not merged."""

    def __init__(self, model: Model) -> None:
        times = sample_times(model)
        count = max(FEW_STATES, 2 * len(times))
        self._known = {"t": [Term(1.0, np.resize(times, count))]}
        for name, row in zip(model.compartments, sample_states(model, count), strict=True):
            self._known[name] = [Term(1.0, row, needs=frozenset([name]))]
        for name in model.system.inputs:
            self._known[name] = [Term.constant(model.constants[name], name)]
        for name, tree in model.system.derived.items():
            self._known[name] = self(tree)

    @np.errstate(all="ignore")
    def __call__(self, tree: Expr) -> list[Term]:
        if isinstance(tree, str):
            return self._known[tree]
        if not isinstance(tree, Node):
            return [Term.constant(tree)] if tree else []
        args = [self(arg) for arg in tree.args]
        match tree.op:
            case "+":
                terms = [term for arg in args for term in arg]
                return terms if len(terms) <= MOST_TERMS else [_whole("+", terms)]
            case "neg":
                return _product([Term.constant(-1.0)], args[0])
            case "*":
                return reduce(_product, args)
            case "/":
                bottom = args[1][0] if len(args[1]) == 1 else _whole("+", args[1])
                return _product(args[0], [bottom.inverse()])
            case "if":
                yes = _product([_whole("+", args[0])], args[1])
                return yes + _product([_whole("not", args[0])], args[2])
        return [_whole(tree.op, *args)]


def _product(first: list[Term], second: list[Term]) -> list[Term]:
    if len(first) * len(second) > MOST_TERMS:
        return [_whole("*", first, second)]
    return [a * b for a in first for b in second]


def _whole(op: str | Table, *args: list[Term]) -> Term:
    """The one term that is an operation on some sums."""
    function = op if isinstance(op, Table) else NUMPY[op]
    value = function(*(sum(term.coefficient * term.shape for term in arg) for arg in args))
    if np.ndim(value) == 0:
        return Term.constant(float(value))
    return Term(1.0, value, needs=frozenset(x for arg in args for term in arg for x in term.needs))


def gains(terms: Iterable[Term]) -> list[Term]:
    return [term for term in terms if term.sign > 0]


def losses(terms: Iterable[Term]) -> list[Term]:
    return [term for term in terms if term.sign < 0]


def uncancelled(terms: Iterable[Term]) -> list[Term]:
    """Without the pairs that cancel at any values of the parameters, as in a sum of rates."""
    alike: dict[Any, list[Term]] = {}
    for term in terms:
        kept = alike.setdefault((term.needs, frozenset(Counter(term.factors).items())), [])
        opposite = next((x for x in kept if x.sign != term.sign and x.is_like(term)), None)
        if opposite and _equal([opposite, term, term], [term]):
            kept.remove(opposite)
        else:
            kept.append(term)
    return [term for kept in alike.values() for term in kept]


def contains(whole: list[Term], part: list[Term]) -> bool:
    """Whether the terms of ``part`` stand in ``whole``, one by one or merged with their likes."""
    for term in part:
        own = [other for other in part if other.is_like(term)]
        likes = [other for other in whole if other.is_like(term)]
        same_sign = [other for other in likes if other.sign == term.sign]
        if not any(_equal(x, y) for x, y in [(own, likes), (own, same_sign)]):
            copies = sum(_equal([term], [other]) for other in own)
            if sum(_equal([term], [other]) for other in likes) < copies:
                return False
    return True


def _equal(first: list[Term], second: list[Term]) -> bool:
    gap = sum(term.size for term in first) - sum(term.size for term in second)
    return abs(gap) <= SAME * sum(abs(term.size) for term in first)
