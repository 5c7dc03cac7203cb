"""From the results handed to a statement's entry, to its verdict and its basis."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from ..errors import ModelError
from ._evidence import Disproof, Evidence, weakest

Results = dict[str, Evidence]


def records(results: Results, role: str) -> list[dict[str, Any]]:
    return [{"role": role, "text": text} | result.record() for text, result in results.items()]


def passed(results: Results) -> bool:
    return bool(results) and all(results.values())


def require(results: Results, message: str) -> None:
    """Refuse results of which one failed. ``message`` has a ``{}`` for that one."""
    for text, result in results.items():
        if not result.passed:
            raise ModelError(f"{message.format(repr(text))} {result.found}".strip())


def searches(checks: list[dict[str, Any]]) -> Iterator[dict[str, Any]]:
    """The searches among the records of some checks, and among their steps."""
    for check in checks:
        if "search" in check:
            yield check["search"]
        yield from searches(check.get("steps", []))


@dataclass
class Claim:
    """The results for one statement, by the part that they play."""

    tests: Results
    hypotheses: Results
    repair: Results
    instead: Results
    crosschecks: Results

    def validate(self, id: str, algebra: bool, runs: int) -> None:
        """Refuse results from which no verdict follows."""
        if not self.tests or not (algebra or runs > 0 or self.methods()):
            raise ModelError(f"{id} needs tests, and algebra=True or runs= to say of what kind.")
        require(self.hypotheses, f"The example for {id} tests nothing: it breaks {{}}.")
        for text, result in self.tests.items():
            declared = algebra and not isinstance(result, Disproof)
            if not (result.passed or self.hypotheses or result.knows_hypotheses or declared):
                raise ModelError(f"{id} fails {text!r}. Check its hypotheses= on the example.")
        require(self.instead, f"What {id} offers instead does not pass its own checks: {{}}.")
        require(self.crosschecks, f"A cross-check of {id} contradicts its verdict: {{}}.")

    @property
    def verdict(self) -> str:
        if passed(self.tests):
            return "holds"
        return "corrected" if passed(self.repair) else "refuted"

    @property
    def grounds(self) -> list[Evidence]:
        """The results on which the verdict rests."""
        repair = {} if self.verdict == "holds" else self.repair
        return [*self.hypotheses.values(), *self.tests.values(), *repair.values()]

    @property
    def basis(self) -> str:
        return weakest(self.grounds)

    def methods(self) -> list[str]:
        """The kinds of exact result and search among the grounds."""
        leaves = [leaf for result in self.grounds for leaf in result.leaves()]
        return list(dict.fromkeys(x.method for x in leaves if x.method != Evidence.method))

    def checks(self) -> list[dict[str, Any]]:
        return [
            *records(self.hypotheses, "hypothesis"),
            *records(self.tests, "as printed"),
            *records(self.repair, "repaired"),
            *records(self.instead, "instead"),
            *records(self.crosschecks, "cross-check"),
        ]
