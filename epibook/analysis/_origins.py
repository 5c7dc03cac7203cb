"""Where the infected came from, so that they can be put back there.

The rates are multiplied out, and members are traced back through the terms that one rate gains and
another loses. A pathogen that is shed into water is lost by no one, so it has no origin. The
formulas cannot always show which is which: in ``H' = h*I`` beside ``I' = -k*I``, only the author
knows whether h is a part of k. Where that matters, the author is warned and asked to state it.
"""

import math
from collections import Counter
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np

from ..errors import ModelError, brief
from ..formula import NUMPY, Expr, Node, Table
from ..formula._tree import node
from ..model import Model
from ._conservation import ConservationLaws
from ._samples import (
    FEW_STATES,
    initial_state,
    is_discontinuous,
    rate_of,
    sample_states,
    sample_times,
    values_at,
)

MOST_TERMS = 2000  # a product that would have more is left whole
SAME = 1e-9  # relative: far above rounding, and far below any coincidence


@dataclass(eq=False)
class Term:
    """A constant ``coefficient`` times something that varies, whose samples are its ``shape``.

    Attributes:
        sign: 1 for a gain and -1 for a loss, even if the coefficient is 0.
        factors: The names and numbers that make up the coefficient.
        needs: The compartments in it, other than in a denominator.
    """

    coefficient: float
    shape: float | np.ndarray = 1.0
    sign: int = 1
    factors: tuple[str | float, ...] = ()
    needs: frozenset[str] = frozenset()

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
        states = sample_states(model, max(FEW_STATES, 2 * len(times)))
        self._known = {"t": [Term(1.0, np.resize(times, states.shape[1]))]}
        for name, row in zip(model.compartments, states, strict=True):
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
    alike: dict[Hashable, list[Term]] = {}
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


def _at_most(first: Term, second: Term) -> bool:
    return abs(first.size) <= abs(second.size) * (1 + SAME)


def _equal(first: list[Term], second: list[Term]) -> bool:
    gap = sum(term.size for term in first) - sum(term.size for term in second)
    return abs(gap) <= SAME * sum(abs(term.size) for term in first)


class Origin(NamedTuple):
    """A pool of susceptibles, and what it does to the state to put one member back into it."""

    size: Expr
    #: None if the pool is not a compartment but what the others leave, such as ``1 - I - R``.
    compartment: str | None
    #: -1 if the compartment counts those who have left the pool, as C does in ``1 - C``, and
    #: 1/N if it is a fraction where the infected are a count.
    change: float = 1


class Origins:
    """The origins of each infected compartment. They seldom depend on the parameters' values."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._terms = Terms(model)
        check_new_infections(model, self._terms)
        system = model.system
        self._rates = {name: self._terms(rate_of(system, name)) for name in system.states}
        self._healthy = [name for name in system.states if name not in system.infected]
        self._rates |= {name: uncancelled(self._rates[name]) for name in self._healthy}
        self._new = {name: self._terms(tree) for name, tree in system.infected.items()}
        self._guessed: set[str] = set()
        self._pools = {name: self._first_stage(name) for name in system.infected}
        self._add_later_stages()

    def shares(self, model: Model) -> dict[str, dict[str, float]]:
        """What each compartment gains for one member of each infected one that is put back.

        Several pools share them in proportion to their initial sizes in ``model``.
        """
        shares: dict[str, dict[str, float]] = {}
        for name, pools in self._pools.items():
            weights = _weights(model, pools)
            weights = weights if weights.sum() else np.ones(len(pools))
            shares[name] = {
                pool.compartment: pool.change * weight / weights.sum()
                for pool, weight in zip(pools, weights, strict=True)
                if pool.compartment
            }
        return shares

    def guesses(self, model: Model) -> list[str]:
        """The compartments with members in ``model`` whose `shares` the formulas do not settle."""
        return [
            name
            for name, pools in self._pools.items()
            if model.start[name]
            and (name in self._guessed or (pools and not _weights(model, pools).sum()))
        ]

    def _first_stage(self, name: str) -> list[Origin]:
        """The pools that the new infections of a compartment drain."""
        system = self._model.system
        new = self._new[name]
        arrivals = gains(new or self._rates[name])
        drained = [x for x in self._healthy if self._transfers(x, arrivals)]
        drained = drained or [x for x in self._healthy if self._is_exposed(x, gains(new))]
        # A pool may be no compartment but a difference in the incidence, as 1 - I - R or 1 - C.
        # It subtracts the infected themselves, or else a count of all their cases.
        sums = [part for part in system.parts([system.infected[name]]) if part.op == "+"]
        for tree in sums:
            subtracted = {
                min(term.needs): -term.coefficient
                for term in losses(self._terms(tree))
                if len(term.needs) == 1 and term.coefficient
            }
            for x, weight in subtracted.items():
                counts_cases = x in self._healthy and contains(self._rates[x], new)
                if (x == name or counts_cases) and subtracted.keys() >= set(drained):
                    size = node("/", tree, weight)
                    difference = Origin(size, x, -1) if counts_cases else Origin(size, None)
                    return [*(Origin(pool, pool) for pool in drained), difference]
        by_pulses = system.depends_on(*(jump.values.get(name, 0.0) for jump in system.jumps))
        if not drained and (new or (not arrivals and by_pulses - {name, "t"})):
            self._guessed.add(name)
        return [Origin(x, x, self._cost(x, name)) for x in drained]

    def _cost(self, source: str, name: str) -> float:
        """What ``source`` loses for each new infection: 1, unless their units differ."""
        pairs = self._transfers(source, gains(self._new[name]))
        term = next((gain for gain, _ in pairs if gain.size), None)
        if term is None:
            return 1.0

        def net(formulas: Iterable[list[Term]]) -> float:
            return sum(x.size for terms in formulas for x in terms if x.is_like(term)) / term.size

        lost = -net([self._rates[source]])
        infected = net(self._new.values())
        if infected > lost * (1 + SAME) > 0:
            return lost / infected
        spared = net(self._rates[x] for x in self._healthy if x != source)
        if infected + max(spared, 0) < lost * (1 - SAME):
            self._guessed.add(name)  # either the rest leave the model, or the units differ
        return 1.0

    def _transfers(self, source: str, arrivals: list[Term]) -> list[tuple[Term, Term]]:
        """The pairs of an arrival and a like loss that comes out of ``source`` itself."""
        return [
            (gain, loss)
            for loss in losses(self._rates[source])
            if source in loss.needs
            for gain in arrivals
            if source in gain.needs and gain.is_like(loss)
        ]

    def _is_exposed(self, source: str, new: list[Term]) -> bool:
        """Whether new infections need ``source`` and infection drains it, if by unlike terms."""
        own = [term for term in self._rates[source] if source in term.needs]
        infected = self._model.system.infected
        drained = bool(losses(own)) and any(not term.needs.isdisjoint(infected) for term in own)
        return drained and any(source in term.needs for term in new)

    def _add_later_stages(self) -> None:
        """A stage that is reached by moving on has the origins of all that lead to it."""
        pools = self._pools
        later = [name for name in pools if not pools[name]]
        links = [(x, name) for name in later for x in pools if x != name and self._moves(x, name)]
        growing = True
        while growing:
            growing = False
            for source, name in links:
                missing = [pool for pool in pools[source] if pool not in pools[name]]
                pools[name] += missing
                growing |= bool(missing)
                if missing and source in self._guessed:
                    self._guessed.add(name)

    def _moves(self, source: str, name: str) -> bool:
        """Whether members move from one infected compartment to another, and are not just shed."""
        if self._model.flows:
            return any(flow[:2] == (source, name) for flow in self._model.flows)
        pairs = self._transfers(source, gains(self._rates[name]))
        # Those who move cannot outnumber those who leave. Pathogens can.
        parts = [(gain, loss) for gain, loss in pairs if _at_most(gain, loss)]
        if any(b.factors and Counter(b.factors) <= Counter(a.factors) for a, b in parts):
            return True  # the same rate or a part of it, as p*sigma*E is of sigma*E
        if pairs and source in self._in_a_total:
            return name in self._in_a_total  # a conserved population holds all its members
        if any(loss.size and _at_most(loss, gain) for gain, loss in parts):
            return True  # the same rate in other words
        if parts:
            self._guessed.add(name)
        # Until the author says, a part of a bare number moves, and a rate with a name is shedding.
        return any(not any(isinstance(x, str) for x in loss.factors) for _, loss in parts)

    @cached_property
    def _in_a_total(self) -> set[str]:
        laws = ConservationLaws(self._model)
        weighted = np.compress(laws.totals.any(axis=0), laws.active)
        return {self._model.compartments[k] for k in weighted}


def _weights(model: Model, pools: list[Origin]) -> np.ndarray:
    """The pools' initial sizes, if there are several."""
    if len(pools) <= 1:
        return np.ones(len(pools))
    program = model.system.program([pool.size for pool in pools])
    return values_at(model, program, 0.0, initial_state(model))


def check_new_infections(model: Model, terms: Terms) -> None:
    """Refuse new infections that are not terms of their compartment's rate."""
    system = model.system
    for name, given in (model.infected or {}).items():
        rate = rate_of(system, name)
        branches = [x for part in system.parts([rate]) if part.op == "if" for x in part.args[1:]]
        if system.depends_on(*branches) & set(system.infected):
            continue  # the new infections may be spread over the branches
        new = system.infected[name]
        if is_discontinuous(system, [new]) and not is_discontinuous(system, [rate]):
            continue  # only the infections within a window count as new
        if not contains(terms(rate), terms(new)):
            raise ModelError(
                f"The new infections of {name}, {brief(given)}, are not terms of its rate, "
                f"{brief(model.rates[name])}. Copy them into infected= just as they stand there."
            )
