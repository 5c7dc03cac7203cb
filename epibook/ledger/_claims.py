"""From what became of a statement and of its repair, to a verdict, its basis and its record."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import TypeAlias, cast

from ..errors import ModelError, brief, suggest
from ._evidence import Checks, Disproof, Evidence, Proof, Record, gather, weakest
from ._findings import Counterexamples, Finding, Results, Stated, find, within
from ._wording import formal, sentence, with_assumptions
from .statements import Statement

#: The causes of a fault, as a card tells them.
FAULTS = {
    "slip": "a misprint or an error of algebra",
    "boundary": "it fails only at an edge",
    "hypothesis": "a hypothesis is missing",
    "false": "the idea itself fails",
}
#: From the kindest to the harshest.
VERDICTS = ("holds", "corrected", "refuted")

#: A statement with its checks. A `Statement` may stand alone, and is then only searched.
Offered: TypeAlias = tuple[Stated, Checks] | Statement | Sequence[Statement]


def records(results: Results, role: str, given: Sequence[str] = ()) -> list[Record]:
    found = [{"role": role, "text": text} | result.record() for text, result in results.items()]
    return [with_assumptions(record, given) for record in found]


def passed(results: Results) -> bool:
    return bool(results) and all(results.values())


def require(results: Results, message: str) -> None:
    """Refuse results of which one failed. ``message`` has a ``{}`` for that one."""
    for text, result in results.items():
        if not result.passed:
            raise ModelError(f"{message.format(repr(text))} {result.found}".strip())


def searches(checks: list[Record]) -> Iterator[Record]:
    """The searches among the records of some checks, and among their steps."""
    for check in checks:
        if "search" in check:
            yield check["search"]
        yield from searches(check.get("steps", []))


@dataclass(frozen=True)
class Reading:
    """One reading of a paper's sentence, with its evidence. The arguments are `Ledger.claim`'s."""

    statement: Stated
    _: KW_ONLY
    tests: Checks | None = None
    hypotheses: Checks | None = None
    counterexample: Counterexamples | None = None
    repair: Offered | None = None
    instead: Offered | None = None
    crosschecks: Checks | None = None
    fault: str | None = None
    algebra: bool = False
    runs: int = 0


class Claim:
    """A reading, judged. ``name`` says which, in an error."""

    def __init__(self, name: str, reading: Reading) -> None:
        self.name = name
        self.reading = reading
        hypotheses = gather(reading.hypotheses)
        require(hypotheses, f"The example for {name} tests nothing: it breaks {{}}.")
        tests = gather(reading.tests)
        self.printed = find(name, reading.statement, tests, hypotheses, reading.counterexample)
        self.repair = self._offered("The repair of", reading.repair)
        self.instead = self._offered("What is offered instead of", reading.instead)
        self.crosschecks = gather(reading.crosschecks)
        if not self.printed.parts:
            self._require_evidence()
        if reading.instead is not None and not self.instead.tests:
            raise ModelError(f"What {name} offers instead needs its own checks.")
        require(self.instead.tests, f"What {name} offers instead fails its own checks: {{}}.")
        require(self.crosschecks, f"A cross-check of {name} contradicts its verdict: {{}}.")
        if self.repair.parts:
            require(self.repair.tests, f"The repair of {name} does not hold: {{}}.")
        self._require_fault()

    @property
    def verdict(self) -> str:
        if self.printed.passed:
            return "holds"
        return "corrected" if self.repair.passed else "refuted"

    @property
    def statements(self) -> dict[str, list[Statement]]:
        """Its `Statement` objects, by whether they were found to hold."""
        found: dict[str, list[Statement]] = {"hold": [], "fail": []}
        for finding in (self.printed, self.repair, self.instead):
            found["hold" if finding.passed else "fail"] += finding.parts
        return found

    def record(self) -> Record:
        """What an entry keeps of it."""
        printed = self.printed
        grounds = self._grounds()
        basis = weakest(grounds)
        argued = any(isinstance(x, Proof) for x in within(grounds))
        checks = self._checks()
        searched = list(searches(checks))
        controls = [search["control"] for search in searched if search["control"]]
        runs = int(self.reading.runs) + sum(sum(x["counts"].values()) for x in searched)
        evidence = {
            "counterexample": self.verdict != "holds" and bool(printed.hypotheses),
            "algebra": self.reading.algebra,
            **dict.fromkeys(self._methods(), True),
            "sampled runs": runs > 0,
        }
        repair = self.repair if self.verdict == "corrected" else Finding("", {})
        shown = {"statement": printed, "repair": repair, "instead": self.instead}
        plain = formal(printed.parts, plainly=True)
        return {
            "verdict": self.verdict,
            "statement": sentence(printed.stated),
            "basis": basis,
            "decided_by": ("argument" if argued else "computer") if basis == "proved" else None,
            "given": plain["given"] if printed.parts else None,
            "then": plain["then"] if printed.parts else None,
            "typeset": {
                key: formal(x.parts, [] if x is printed else printed.parts)
                for key, x in shown.items()
                if x.parts
            },
            "fault": self.reading.fault,
            "runs": runs,
            "seed": searched[0]["seed"] if searched else None,
            "evidence": [kind for kind, used in evidence.items() if used],
            "checks": checks,
            "control": controls[0] if controls else None,
            "repair": sentence(repair.stated),
            "instead": sentence(self.instead.stated),
            "instead_basis": weakest(self.instead.grounds) if self.instead.tests else None,
        }

    def _offered(self, what: str, offered: Offered | None) -> Finding:
        if offered is None:
            return Finding("", {})
        name = f"{what} {self.name}"
        match offered:
            case (stated, Mapping() as checks):
                return find(name, stated, gather(checks))
            case Statement() | (Statement(), *_):
                return find(name, cast(Stated, offered), {})
        raise ModelError(f"{name} must be a statement and its checks, not {brief(offered)}.")

    def _require_evidence(self) -> None:
        """Refuse results from which no verdict follows on a statement in words."""
        reading = self.reading
        tests = self.printed.tests
        if not tests or not (reading.algebra or reading.runs > 0 or self._methods()):
            raise ModelError(
                f"{self.name} needs tests, and algebra=True or runs= to say of what kind."
            )
        for text, result in tests.items():
            declared = reading.algebra and not isinstance(result, Disproof)
            if not (result.passed or reading.hypotheses or result.knows_hypotheses or declared):
                raise ModelError(
                    f"{self.name} fails {text!r}. Check its hypotheses= on the example."
                )

    def _require_fault(self) -> None:
        """A cause is named by the author, so a verdict that changes unnoticed stops here."""
        fault = self.reading.fault
        if fault is not None and fault not in FAULTS:
            raise ModelError(f"There is no fault {brief(fault)}. {suggest(str(fault), FAULTS)}")
        if self.verdict == "holds" and fault is not None:
            raise ModelError(f"{self.name} holds, so it cannot have fault={fault!r}.")
        if self.verdict != "holds" and fault is None and self.printed.parts:
            found = "; ".join(x.found for x in self.printed.tests.values() if not x.passed)
            raise ModelError(
                f"{self.name} is {self.verdict} ({found}). If that is so, name the cause with "
                f"fault=, one of: {', '.join(FAULTS)}."
            )

    def _grounds(self) -> list[Evidence]:
        """The results on which the verdict rests."""
        return [*self.printed.grounds, *([] if self.verdict == "holds" else self.repair.grounds)]

    def _methods(self) -> list[str]:
        """The kinds of exact result and search among the grounds and the guards."""
        results = [*self._grounds(), *self.printed.guards.values()]
        leaves = [leaf for result in results for leaf in result.leaves()]
        return list(dict.fromkeys(x.method for x in leaves if x.method != Evidence.method))

    def _checks(self) -> list[Record]:
        checks = records(self.printed.hypotheses, "hypothesis")
        roles = {"as printed": self.printed, "repaired": self.repair, "instead": self.instead}
        for role, finding in roles.items():
            assumed = [set(part.assumptions()) for part in finding.parts]
            given = sorted(set.intersection(*assumed)) if assumed else []
            checks += records(finding.tests | finding.guards, role, given)
        return checks + records(self.crosschecks, "cross-check")


def other_reading_of(id: str, verdict: str, reading: Reading) -> Claim:
    """Judge an entry's other reading. The entry itself must have taken the kinder one."""
    if not isinstance(reading, Reading):
        raise ModelError(f"other_reading must be an eb.Reading, but it is {brief(reading)}.")
    claim = Claim(f"the other reading of {id}", reading)
    if verdict in VERDICTS and VERDICTS.index(claim.verdict) < VERDICTS.index(verdict):
        raise ModelError(
            f"The other reading of {id} is kinder ({claim.verdict}) than the entry's ({verdict}). "
            "Exchange them: an entry takes the reading that is kinder to the authors."
        )
    return claim
