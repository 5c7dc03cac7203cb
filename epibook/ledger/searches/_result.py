"""What a search found."""

import copy
from dataclasses import dataclass
from typing import TypedDict

from ...model import Model
from .._evidence import Evidence, Record
from ._space import starts

#: Fewer passes than this are only examples. A fault in 1 case of 200 escapes under 1 % of the time.
ENOUGH = 1000
#: If more of the cases than this failed or never settled, the search did not cover its ground.
MOST_UNDECIDED = 0.2


class Asked(TypedDict):
    """The question that a search was put, as its card tells it."""

    description: str
    over: dict[str, str]
    fixed: dict[str, float]
    hypotheses: list[str]
    conclusion: list[str]
    t_end: float
    t_most: float
    samples: int
    seed: int


@dataclass(frozen=True, repr=False)
class Case:
    """One case of a search.

    Attributes:
        values: Its numbers and formulas, by name.
        model: The model with those values.
    """

    values: dict[str, float | str]
    base: Model

    @property
    def model(self) -> Model:
        tied = starts(self.base)
        return self.base.replace(**{tied.get(name, name): x for name, x in self.values.items()})

    def __repr__(self) -> str:
        shown = {k: x if isinstance(x, str) else f"{x:.12g}" for k, x in self.values.items()}
        return ", ".join(f"{name} = {text}" for name, text in shown.items())


class Search(Evidence):
    """The result of `search`. It is true if it covered its ground and found no violation.

    Attributes:
        violation: A `Case` that meets the hypotheses and breaks the conclusion, or None.
        counts: How many different admissible cases "passed", were "unsettled", "failed" to run, or
            were "unconfirmed": violations in the sweep that `simulate` did not show.
        examples: For "nearest" (the nearest miss), and each kind of undecided case, one `Case`.
        control: The same search of the false variant, or None.
        why_failed: What the solver said of the first runs that failed.
    """

    method = "search"
    knows_hypotheses = True
    why_failed = ""
    is_guard = False

    def __init__(
        self,
        asked: Asked,
        counts: dict[str, int],
        violation: Case | None,
        examples: dict[str, Case],
        why_failed: str = "",
    ) -> None:
        super().__init__(violation is None, f"it fails for {violation}" if violation else "")
        self.asked = asked
        self.counts = counts
        self.violation = violation
        self.examples = examples
        self.control: Search | None = None
        self.why_failed = why_failed
        if violation is None and self.undecided > MOST_UNDECIDED:
            self.passed = False
            self.inconclusive = True
            self.found = self.trouble

    @property
    def undecided(self) -> float:
        """The share of the admissible cases that did not pass."""
        return 1 - self.counts["passed"] / max(sum(self.counts.values()), 1)

    @property
    def trouble(self) -> str:
        """What became of the cases that did not pass, and what to do about them."""
        advice = {
            "unsettled": "did not settle, such as {}. Raise t_most.",
            "failed": "could not be run or judged, such as {}.",
            "unconfirmed": "broke it in the sweep but not in simulate, such as {}.",
        }
        lines = [f"{self.counts['passed']:,} of {sum(self.counts.values()):,} cases passed."]
        for kind, text in advice.items():
            if self.counts[kind]:
                lines.append(f"{self.counts[kind]:,} {text.format(self.examples[kind])}")
        return " ".join([*lines, self.why_failed]).strip()

    def beside_a_proof(self) -> "Search":
        """A search with no violation, as a guard. It needs no control, and earns no basis."""
        guard = copy.copy(self)
        guard.passed = True
        guard.found = ""
        guard.inconclusive = False
        guard.is_guard = True
        return guard

    @property
    def shortfall(self) -> str:
        """Why a search that found nothing still earns no more than "example"."""
        if self.violation:
            return ""
        if self.counts["unconfirmed"]:
            return "the two solvers disagree on whether some cases violate it"
        if self.undecided > MOST_UNDECIDED:
            return f"over {MOST_UNDECIDED:.0%} of its runs failed or did not settle"
        if self.counts["passed"] < ENOUGH:
            return f"fewer than {ENOUGH:,} cases passed"
        if self.control is None:
            return "it has no control"
        if self.control.violation is None:
            return "it did not catch its control"
        if not self.control.counts["passed"]:
            return "its control is false in every case, and not only slightly"
        return ""

    @property
    def basis(self) -> str:
        return "searched" if self.passed and not self.shortfall else "example"

    def record(self) -> Record:
        control = None
        if self.control is not None:
            caught = self.control.violation
            control = {
                "statement": self.control.asked["description"],
                "caught": caught is not None,
                "case": caught.values if caught else None,
                "found": self.control.found if caught else "",
            }
        search = {
            **self.asked,
            "counts": self.counts,
            "shortfall": "" if self.is_guard else self.shortfall,
            "violation": self.violation.values if self.violation else None,
            "control": control,
        }
        return super().record() | {"search": search}

    def __repr__(self) -> str:
        # No counts: a case on the edge of settling may fall either way on another processor.
        if self.violation:
            return f"False: {self.found}"
        if self.inconclusive:
            return f"Inconclusive: {self.found}"
        if self.shortfall:
            return f"True (example): no violation, but {self.shortfall}"
        assert self.control is not None
        return (
            f"True (searched): no violation in over {ENOUGH:,} cases\n"
            f"  control: {self.control.asked['description']}\n  caught: {self.control.found}"
        )
