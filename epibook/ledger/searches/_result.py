"""What a search found."""

from dataclasses import dataclass
from typing import Any

from ...model import Model
from .._evidence import Evidence

#: Fewer passes than this are only examples. A fault in 1 case of 200 escapes under 1 % of the time.
ENOUGH = 1000
#: If more of the cases than this failed or never settled, the search did not cover its ground.
MOST_UNDECIDED = 0.2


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
        return self.base.replace(**self.values)

    def __repr__(self) -> str:
        shown = {k: x if isinstance(x, str) else f"{x:.12g}" for k, x in self.values.items()}
        return ", ".join(f"{name} = {text}" for name, text in shown.items())


class Search(Evidence):
    """The result of `search`. It is true if no violation was found.

    Attributes:
        violation: A `Case` that meets the hypotheses and breaks the conclusion, or None.
        counts: How many admissible cases "passed", were "unsettled", "failed" to run, or were
            "unconfirmed": violations in the sweep that `simulate` did not show.
        examples: For "nearest" (the nearest miss), and each kind of undecided case, one `Case`.
        control: The same search of the false variant, or None.
    """

    method = "search"
    knows_hypotheses = True

    def __init__(
        self,
        asked: dict[str, Any],
        counts: dict[str, int],
        violation: Case | None,
        examples: dict[str, Case],
    ) -> None:
        super().__init__(violation is None, f"it fails for {violation}" if violation else "")
        self.asked = asked
        self.counts = counts
        self.violation = violation
        self.examples = examples
        self.control: Search | None = None

    @property
    def shortfall(self) -> str:
        """Why a search that found nothing still earns no more than "example"."""
        undecided = self.counts["unsettled"] + self.counts["failed"]
        if self.violation:
            return ""
        if self.counts["unconfirmed"]:
            return "the two solvers disagree on whether some cases violate it"
        if undecided > MOST_UNDECIDED * (undecided + self.counts["passed"]):
            return f"over {MOST_UNDECIDED:.0%} of its runs failed or did not settle"
        if self.counts["passed"] < ENOUGH:
            return f"fewer than {ENOUGH:,} cases passed"
        if self.control is None:
            return "it has no control"
        return "it did not catch its control" if self.control.passed else ""

    @property
    def basis(self) -> str:
        return "searched" if self.passed and not self.shortfall else "example"

    def record(self) -> dict[str, Any]:
        control = None
        if self.control is not None:
            caught = self.control.violation
            control = {
                "statement": self.control.asked["description"],
                "caught": caught is not None,
                "case": caught.values if caught else None,
                "found": self.control.found,
            }
        search = self.asked | {"counts": self.counts, "shortfall": self.shortfall}
        search["violation"] = self.violation.values if self.violation else None
        return super().record() | {"search": search | {"control": control}}

    def __repr__(self) -> str:
        # No counts: a case on the edge of settling may fall either way on another processor.
        if self.violation:
            return f"False: {self.found}"
        if self.shortfall:
            return f"True (example): no violation, but {self.shortfall}"
        assert self.control is not None
        return (
            f"True (searched): no violation in over {ENOUGH:,} cases\n"
            f"  control: {self.control.asked['description']}\n  caught: {self.control.found}"
        )
