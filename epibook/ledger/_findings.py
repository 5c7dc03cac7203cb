"""What became of one statement: whether it stands, and how firmly that is known.

A statement in words has only the checks that it is handed. A `Statement` is also put to its own
search or counterexample, so that the verdict cannot outlive a change in what it says.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeAlias

from ..errors import ModelError, brief
from ..model import Model
from ._evidence import Evidence, Exact, Joint, Proof, weakest
from .searches import Search
from .searches._result import MOST_UNDECIDED
from .statements import Example, Statement

Results: TypeAlias = dict[str, Evidence]
#: A sentence, a `Statement`, or one for each part of a theorem.
Stated: TypeAlias = str | Statement | Sequence[Statement]
Counterexamples: TypeAlias = Model | Example | Sequence[Model | Example]

#: Beside a proof, a search only guards against a wrong argument, and may leave this share open.
MOST_UNDECIDED_BESIDE_A_PROOF = 0.5
#: With no proof, fewer different cases than this are no ground for a general statement at all.
FEWEST_PASSES = 32


@dataclass(frozen=True)
class Finding:
    """A statement with its results.

    Attributes:
        tests: What must be true if the statement is.
        hypotheses: What makes a counterexample one.
        guards: Checks that had to agree, and on which the basis does not rest.
        grounds: The results on which it does.
    """

    stated: Stated
    tests: Results
    hypotheses: Results = field(default_factory=dict)
    guards: Results = field(default_factory=dict)
    grounds: Sequence[Evidence] = ()

    @property
    def parts(self) -> list[Statement]:
        return parts_of(self.stated)

    @property
    def passed(self) -> bool:
        return bool(self.tests) and all(self.tests.values())


def parts_of(stated: Stated) -> list[Statement]:
    if isinstance(stated, str):
        return []
    parts = list(stated) if isinstance(stated, list | tuple) else [stated]
    found = [part for part in parts if isinstance(part, Statement)]
    if not found or len(found) < len(parts):
        raise ModelError(f"Give a sentence, a Statement or a list of them, not {brief(stated)}.")
    return found


def within(results: Sequence[Evidence]) -> Iterator[Evidence]:
    """Some results, and all those that they are made of."""
    for result in results:
        yield result
        if isinstance(result, Joint):
            yield from within(result.parts)


def find(
    name: str,
    stated: Stated,
    tests: Results,
    hypotheses: Results | None = None,
    counterexample: Counterexamples | None = None,
) -> Finding:
    """Judge a statement. ``name`` says which, in an error."""
    hypotheses = hypotheses or {}
    for text, result in tests.items():
        if result.inconclusive:
            raise ModelError(f"{name} has no verdict, as {text!r} is undecided. {result.found}")
    finding = Finding(stated, tests, hypotheses, grounds=[*hypotheses.values(), *tests.values()])
    if not finding.parts:
        if counterexample is not None:
            raise ModelError(f"{name} is only words, so no counterexample= can be checked on it.")
        return finding
    if counterexample is not None:
        return _with_examples(name, finding, counterexample)
    return _upheld(name, finding) if all(tests.values()) else _toppled(name, finding)


def _numbered(finding: Finding, text: str) -> list[str]:
    count = len(finding.parts)
    return [text] if count == 1 else [f"{text}, for part {k + 1}" for k in range(count)]


def _trials(finding: Finding) -> Results:
    """For each part, its search, or its only case."""
    results: Results = {}
    searches = _numbered(finding, "a search over its hypotheses")
    cases = _numbered(finding, "its only case")
    for part, search, case in zip(finding.parts, searches, cases, strict=True):
        if part.over:
            results[search] = part.search()
            continue
        example = part.case()
        if not all(example.hypotheses.values()):
            raise ModelError(f"A statement about one case needs its hypotheses met. {example!r}")
        results[case] = Joint([*example.hypotheses.values(), *example.conclusions.values()])
    return results


def _proves(finding: Finding) -> bool:
    """Whether the tests, all of which have passed, prove the whole statement.

    They must be exact, and not about one example if the statement is general. Facts that are not
    the statement's own conclusion prove it only with an argument that joins them.
    """
    results = list(within(list(finding.tests.values())))
    facts = [x for x in results if isinstance(x, Exact)]
    general = all(part.over for part in finding.parts)
    if weakest(results) != "proved" or (general and any(x.question.particular for x in facts)):
        return False
    decided = [x.decides for x in facts]
    argued = any(isinstance(x, Proof) for x in results)
    return argued or all(part in decided for part in finding.parts)


def _upheld(name: str, finding: Finding) -> Finding:
    """No test has failed, so the statement holds unless its search says otherwise."""
    proved = _proves(finding)
    trials = _trials(finding)
    for result in trials.values():
        if isinstance(result, Search):
            _require_coverage(name, result, proved)
        elif result.inconclusive:
            raise ModelError(f"{name} has no verdict, as too much is undecided. {result.found}")
        if proved and not (result.passed or result.inconclusive):
            raise ModelError(
                f"{name} has a proof, but {result.found}. Mend the statement or the proof. If that "
                "run is only slow to reach its limit, raise t_most."
            )
    if proved:
        guards = {k: x.beside_a_proof() if isinstance(x, Search) else x for k, x in trials.items()}
        return replace(finding, guards=guards)
    failed = [result for result in trials.values() if not result.passed]
    return replace(finding, tests=finding.tests | trials, grounds=failed or [*trials.values()])


def _require_coverage(name: str, search: Search, proved: bool) -> None:
    """Refuse a search that found no violation, if it decided too little for that to mean much."""
    if search.violation is not None:
        return
    allowed = MOST_UNDECIDED_BESIDE_A_PROOF if proved else MOST_UNDECIDED
    scant = not proved and search.counts["passed"] < FEWEST_PASSES
    if search.undecided > allowed or search.counts["unconfirmed"] or scant:
        raise ModelError(
            f"{name} has no verdict, as its search decided too little. {search.trouble}"
        )


def _toppled(name: str, finding: Finding) -> Finding:
    """A test has failed, and no case is named. So the statement itself must be seen to fail."""
    failed = [x for x in within(list(finding.tests.values())) if not x.passed]
    decided = [x for x in failed if isinstance(x, Exact) and x.decides in finding.parts]
    if decided:
        return replace(finding, grounds=decided)
    trials = {k: x for k, x in _trials(finding).items() if not (x.passed or x.inconclusive)}
    if not trials:
        raise ModelError(
            f"A test of {name} fails, but its search finds no case that meets the hypotheses and "
            "breaks the conclusion. Name one, with counterexample=."
        )
    if finding.hypotheses and weakest(finding.grounds) == "proved":
        return replace(finding, tests=finding.tests | trials)
    return replace(finding, tests=finding.tests | trials, grounds=[*trials.values()])


def _with_examples(name: str, finding: Finding, given: Counterexamples) -> Finding:
    """Each case must meet the hypotheses of some part, and break that part's conclusion."""
    cases = given if isinstance(given, Sequence) else [given]
    if not cases:
        raise ModelError(f"The list of counterexamples to {name} is empty.")
    if len(finding.parts) == 1 and all(finding.tests.values()) and _proves(finding):
        raise ModelError(f"{name} has both a proof and a counterexample.")
    met: Results = {}
    broken: Results = {}
    for k, case in enumerate(cases):
        example = refuting(finding.parts, case)
        if example is None:
            reports = "\n".join(repr(_example(part, case)) for part in finding.parts)
            raise ModelError(
                f"The counterexample to {name} must meet given and break then.\n{reports}"
            )
        which = "the example" if len(cases) == 1 else f"example {k + 1}"
        admitted = Joint(example.hypotheses.values())
        admitted.found = ""
        if example.hypotheses:
            met[f"{which} meets every one"] = admitted
        for place, (text, result) in enumerate(example.broken.items()):
            result.found = "" if place else example.values
            broken[f"{text}, in {which}"] = result
    # Of the computer's checks and the author's, the firmer counts: for the hypotheses, and then
    # for the failure.
    failed = [x for x in finding.tests.values() if not x.passed]
    grounds = _firmer([*met.values()], [*finding.hypotheses.values()]) if met else []
    grounds += _firmer([*broken.values()], failed)
    return Finding(finding.stated, finding.tests | broken, finding.hypotheses | met, {}, grounds)


def refuting(parts: Sequence[Statement], case: Model | Example) -> Example | None:
    """The case as a counterexample to the first part that it refutes."""
    examples = (_example(part, case) for part in parts)
    return next((example for example in examples if example.refutes), None)


def _example(part: Statement, case: Model | Example) -> Example:
    return case.of(part) if isinstance(case, Example) else part.case(case)


def _firmer(computed: list[Evidence], supplied: list[Evidence]) -> list[Evidence]:
    return supplied if weakest(supplied) == "proved" != weakest(computed) else computed
