"""False variants of a statement, made by machine, to show that its search can fail."""

from collections import Counter
from dataclasses import dataclass, replace
from typing import NamedTuple

from ...formula import names_in
from ..searches import Not, Range
from ..searches._conditions import PASSED, VIOLATED, Condition
from ..searches._conjecture import INADMISSIBLE, Conjecture
from ..searches._driver import Hunt
from ..searches._result import ENOUGH
from ..searches._space import Space

#: The passes after which a variant is given up. Its nearest misses are still pushed on.
CASES = 256
#: A few are enough for a denied conclusion, which is false in every case, and beyond the ranges.
FEW = 16

CAUGHT = "caught"
BEYOND = "caught beyond the ranges"
RARE = "too rare to be found"
MISSED = "missed"
NOT_NEEDED = "not needed"
BUILT_IN = "built into the ranges"
UNDECIDED = "undecided"


class Variant(NamedTuple):
    """How a statement was changed ("denied", "reversed" or "dropped"), where, and the result."""

    change: str
    condition: str
    result: str


@dataclass(frozen=True, repr=False)
class Audit:
    """The result of `Statement.audit`. It is true unless a denied conclusion was missed.

    Each variant is "caught", or else:

    - "caught beyond the ranges": the ranges never break this hypothesis, so they were widened;
    - "too rare to be found": its reverse was caught, but among all cases the search finds none;
    - "not needed": cases that break this hypothesis passed, and none broke the conclusion;
    - "built into the ranges": even then, no case breaks this hypothesis and meets the others;
    - "undecided": the cases that break it neither passed nor failed;
    - "missed": the search passes a conclusion, and does not catch its denial.
    """

    variants: tuple[Variant, ...]

    @property
    def counts(self) -> Counter[str]:
        return Counter(variant.result for variant in self.variants)

    def __bool__(self) -> bool:
        return not self.counts[MISSED]

    def __repr__(self) -> str:
        return "\n".join(f"{x.change} {x.condition}: {x.result}" for x in self.variants)


def audit(conjecture: Conjecture, seed: int) -> Audit:
    variants = []
    for conclusion in conjecture.conclusion:
        denied = _result(replace(conjecture, conclusion=[Not(conclusion)]), seed, FEW)
        result = CAUGHT if denied == CAUGHT else MISSED
        variants.append(Variant("denied", conclusion.written(str), result))
    for hypothesis in conjecture.hypotheses:
        opposite, dropped = _without(conjecture, hypothesis, seed)
        variants.append(Variant("reversed", hypothesis.written(str), opposite))
        variants.append(Variant("dropped", hypothesis.written(str), dropped))
    return Audit(tuple(variants))


def _without(conjecture: Conjecture, hypothesis: Condition, seed: int) -> tuple[str, str]:
    """The results with a hypothesis reversed, and with it dropped.

    Dropping it adds only the cases of its reverse, so that needs a search of its own only to show
    that the violation is still found among the others.
    """
    others = [x for x in conjecture.hypotheses if x is not hypothesis]
    opposite = replace(conjecture, hypotheses=[*others, Not(hypothesis)])
    result = _result(opposite, seed, CASES)
    if result == CAUGHT:
        dropped = _result(replace(conjecture, hypotheses=others), seed, ENOUGH)
        return CAUGHT, CAUGHT if dropped == CAUGHT else RARE
    if result in (BUILT_IN, UNDECIDED):  # one run that fails is enough for the latter
        wider = _result(replace(opposite, space=_widened(conjecture, hypothesis)), seed, FEW)
        result = {CAUGHT: BEYOND, BUILT_IN: result}.get(wider, wider)
    return result, result


def _result(conjecture: Conjecture, seed: int, cases: int) -> str:
    hunt = Hunt(conjecture, seed, cases)
    if cases > FEW:
        hunt.explore()
    else:
        hunt.draw()
    if hunt.count(VIOLATED):
        return CAUGHT
    if (hunt.outcome == INADMISSIBLE).all():
        return BUILT_IN
    return NOT_NEEDED if hunt.count(PASSED) else UNDECIDED


def _widened(conjecture: Conjecture, hypothesis: Condition) -> Space:
    """The space in which all that a hypothesis reads may be zero, negative, or twice as large."""
    system = conjecture.model.system
    trees = [system.parse(x) for x in hypothesis.watch().formulas]
    read = names_in(*trees, *system.needed(trees).values())
    over = dict(conjecture.space.given)
    for typed, (name, drawn) in zip(over, conjecture.space.over.items(), strict=True):
        if isinstance(drawn, Range) and read & {name, f"{name}_0", f"{name}_level"}:
            high = max(drawn.high, 2 * drawn.high)
            over[typed] = replace(drawn, high=high, zero=True, signed=True)
    return Space(conjecture.space.original, over)
