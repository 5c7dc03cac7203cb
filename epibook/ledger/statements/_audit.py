"""False variants of a statement, made by machine, to show that its search can fail."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import partial
from itertools import compress
from typing import NamedTuple

import numpy as np

from ...formula import names_in
from ..searches import Not, Range
from ..searches._conditions import PASSED, VIOLATED, Always, AtStart, Condition
from ..searches._conjecture import INADMISSIBLE, Conjecture
from ..searches._driver import Hunt, sequence
from ..searches._result import ENOUGH
from ..searches._runs import Runs, in_bulk
from ..searches._space import Space

#: The passes after which a variant is given up. Its nearest misses are still pushed on.
CASES = 256
#: Those beyond the ranges, where nothing is pushed on.
WIDER = 128
#: A few are enough for a denied conclusion, which is false in every case.
FEW = 16
#: The draws and the runs that show how each hypothesis breaks. With fewer runs than the last
#: number, a break could well be overlooked, so every reverse is searched in full.
SURVEY_DRAWS = 2**15
SURVEY_RUNS = 512
FEW_FOR_A_SURVEY = 64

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

    - "caught beyond the ranges": caught only once the ranges of what it reads were widened;
    - "too rare to be found": its reverse was caught, but among all cases the search finds none;
    - "not needed": most cases that break this hypothesis passed, and none broke the conclusion;
    - "built into the ranges": even then, no case breaks this hypothesis and meets the others;
    - "undecided": most cases that break it could not be run, or did not settle;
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
    for hypothesis, breaks in zip(conjecture.hypotheses, _survey(conjecture, seed), strict=True):
        opposite, dropped = _without(conjecture, hypothesis, breaks, seed)
        variants.append(Variant("reversed", hypothesis.written(str), opposite))
        variants.append(Variant("dropped", hypothesis.written(str), dropped))
    return Audit(tuple(variants))


class _Breaks(NamedTuple):
    """Whether the ranges may break one hypothesis and meet the others: at t = 0, or only later."""

    at_start: bool
    later: bool


def _survey(conjecture: Conjecture, seed: int) -> list[_Breaks]:
    """How each hypothesis breaks, from draws and runs that all of them share.

    Most standing assumptions, such as S >= 0, never break in a run that starts by meeting them.
    A search of each reverse would make the same thousands of runs, only to throw them away.
    """
    hypotheses = conjecture.hypotheses
    space = conjecture.space
    points = sequence(space.size, seed).random(SURVEY_DRAWS)
    start = Runs(conjecture.model, space.values(points))
    refused = _table([~x.could_hold(start) for x in hypotheses], len(points))
    own = points[~refused.any(axis=0)][:SURVEY_RUNS]
    if len(own) < FEW_FOR_A_SURVEY:
        return [_Breaks(True, True) for _ in hypotheses]
    runs = Runs(conjecture.model, space.values(own))
    plain = [isinstance(x, Always) for x in hypotheses]
    if any(x.needs_run(conjecture.model) for x in compress(hypotheses, plain)):
        solver = partial(in_bulk, max_steps=conjecture.max_steps)
        runs.follow(conjecture.t_end, conjecture.t_end, conjecture.t_end, solver)
    seen = ~runs.failed | runs.blew_up
    with np.errstate(all="ignore"):
        judged = [seen & (x.judge(runs).outcome == VIOLATED) for x in compress(hypotheses, plain)]
    later = np.ones(len(hypotheses), bool)  # a short run cannot clear a limit
    later[plain] = _alone(_table(judged, len(own)))
    return [_Breaks(*pair) for pair in zip(_alone(refused), later, strict=True)]


def _table(rows: list[np.ndarray], cases: int) -> np.ndarray:
    return np.array(rows, bool).reshape(-1, cases)


def _alone(broken: np.ndarray) -> np.ndarray:
    """For each row, whether in some column it is the only one that is broken."""
    return np.asarray((broken & (broken.sum(axis=0) == 1)).any(axis=1))


def _without(
    conjecture: Conjecture, hypothesis: Condition, breaks: _Breaks, seed: int
) -> tuple[str, str]:
    """The results with a hypothesis reversed, and with it dropped.

    Dropping it adds only the cases of its reverse, so that needs a search of its own only to show
    that the violation is still found among the others.
    """
    others = [x for x in conjecture.hypotheses if x is not hypothesis]
    reverse = Not(hypothesis)
    if type(hypothesis) is Always and not breaks.later:
        reverse = Not(AtStart(hypothesis.formula))  # which needs no run to select its cases
    opposite = replace(conjecture, hypotheses=[reverse, *others])
    result = _result(opposite, seed, CASES) if any(breaks) else BUILT_IN
    if result == CAUGHT:
        dropped = _result(replace(conjecture, hypotheses=others), seed, ENOUGH)
        return CAUGHT, CAUGHT if dropped == CAUGHT else RARE
    space = _widened(conjecture, hypothesis)
    if space.over != conjecture.space.over:
        wider = _result(replace(opposite, space=space), seed, WIDER)
        if wider == CAUGHT:
            result = BEYOND
        elif result != NOT_NEEDED and wider != BUILT_IN:
            result = wider
    return result, result


def _result(conjecture: Conjecture, seed: int, cases: int) -> str:
    hunt = Hunt(conjecture, seed, cases)
    if cases > WIDER:
        hunt.explore()
    else:
        hunt.draw()
    if hunt.count(VIOLATED):
        return CAUGHT
    admissible = len(hunt.outcome) - hunt.count(INADMISSIBLE)
    if not admissible:
        return BUILT_IN
    return NOT_NEEDED if 2 * hunt.count(PASSED) > admissible else UNDECIDED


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
