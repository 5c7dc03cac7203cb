"""False variants of a statement, made by machine, to show that its search can fail."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from ..searches import Not
from ..searches._conditions import PASSED, VIOLATED, Condition
from ..searches._conjecture import INADMISSIBLE, Conjecture
from ..searches._driver import Hunt

#: The passes after which a variant is given up. Its nearest misses are still pushed on.
CASES = 256
#: A denied conclusion is false in every case, so a few are enough.
FEW = 8

CAUGHT = "caught"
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
    """The result of `Statement.audit`. It is true unless a variant that is false was missed.

    Each variant is "caught", or else:

    - "not needed": cases that break this hypothesis passed, and none broke the conclusion;
    - "built into the ranges": no case that was drawn breaks this hypothesis and meets the others;
    - "undecided": the cases that break it neither passed nor failed;
    - "missed": the variant is known to be false, and its search did not show that.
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
    return Audit(tuple(_variants(conjecture, seed)))


def _variants(conjecture: Conjecture, seed: int) -> Iterator[Variant]:
    def result(given: list[Condition], then: list[Condition], cases: int) -> str:
        hunt = Hunt(replace(conjecture, hypotheses=given, conclusion=then), seed, cases)
        hunt.explore()
        if hunt.count(VIOLATED):
            return CAUGHT
        if (hunt.outcome == INADMISSIBLE).all():
            return BUILT_IN
        return NOT_NEEDED if hunt.count(PASSED) else UNDECIDED

    for conclusion in conjecture.conclusion:
        denied = result(conjecture.hypotheses, [Not(conclusion)], FEW)
        yield Variant("denied", conclusion.written(str), CAUGHT if denied == CAUGHT else MISSED)
    for hypothesis in conjecture.hypotheses:
        others = [x for x in conjecture.hypotheses if x is not hypothesis]
        opposite = result([*others, Not(hypothesis)], conjecture.conclusion, CASES)
        dropped = opposite  # it adds only the cases of the opposite to those that have passed
        if opposite == CAUGHT and result(others, conjecture.conclusion, CASES) != CAUGHT:
            dropped = MISSED
        yield Variant("reversed", hypothesis.written(str), opposite)
        yield Variant("dropped", hypothesis.written(str), dropped)
