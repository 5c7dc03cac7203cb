"""``python -m bookbuild.audit [PAPER ...]`` shows that the checks of the book's theorems can fail.

It runs each paper's notebooks, and searches false variants of every `Statement` that holds there.
"""

import argparse
import contextlib
import io
import sys
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

import matplotlib.pyplot as plt

from epibook import Ledger, Statement
from epibook.ledger import Entry
from epibook.ledger.statements._audit import BEYOND, CAUGHT, MISSED

from .notebooks import CHAPTERS, code_cells, papers, read, tags


@dataclass
class Totals:
    """What an audit has counted."""

    main: int = 0
    written: int = 0
    statements: Counter[str] = field(default_factory=Counter)
    variants: Counter[str] = field(default_factory=Counter)

    def add(self, other: "Totals") -> None:
        self.main += other.main
        self.written += other.written
        self.statements += other.statements
        self.variants += other.variants

    def __str__(self) -> str:
        return (
            f"{self.written} of {self.main} testable main results are Statements.\n"
            f"  Statements: {_counts(self.statements)}\n"
            f"  False variants: {_counts(self.variants)}"
        )


def _counts(counts: Counter[str]) -> str:
    return ", ".join(f"{count} {name}" for name, count in counts.most_common()) or "none"


def ledger_of(page: str) -> Ledger:
    """Run a notebook in this process, which keeps its `Statement` objects, and show nothing."""
    names: dict[str, object] = {"__name__": "__main__"}
    with contextlib.redirect_stdout(io.StringIO()), contextlib.chdir(CHAPTERS):
        for cell in code_cells(read(CHAPTERS / f"{page}.ipynb")):
            if "solution" not in tags(cell):
                exec(compile(cell.source, page, "exec"), names)
                plt.close("all")
    ledger = names["ledger"]
    assert isinstance(ledger, Ledger)
    return ledger


def _is_main(entry: Entry) -> bool:
    testable = entry["kind"] == "claim" and entry["verdict"] != "untestable"
    return testable and entry["main"] and not entry["ours"]


def audit(ledgers: Iterable[Ledger]) -> Totals:
    """Print whatever a reader should look into, and count the rest."""
    totals = Totals()
    seen: set[Statement] = set()
    for ledger in ledgers:
        for id, entry in ledger.items():
            if _is_main(entry):
                totals.main += 1
                totals.written += entry["then"] is not None
                if entry["then"] is None:
                    print(f"{id}: only in words")
                elif entry["repair"] and "repair" not in entry["typeset"]:
                    print(f"{id}: its repair is only in words")
        for id, found in ledger.statements.items():
            totals.statements["shown false"] += len(set(found["fail"]) - seen)
            seen.update(found["fail"])
            for statement in found["hold"]:
                if statement not in seen:
                    seen.add(statement)
                    _vary(id, statement, totals)
    return totals


def _vary(id: str, statement: Statement, totals: Totals) -> None:
    if not statement.over:
        totals.statements["about one case"] += 1
        return
    totals.statements["audited"] += 1
    result = statement.audit()
    totals.variants += result.counts
    left: dict[str, dict[str, None]] = {}
    for variant in result.variants:
        if variant.result not in (CAUGHT, BEYOND):
            left.setdefault(variant.result, {})[variant.condition] = None
    for outcome, conditions in left.items():
        print(f"{id}: {outcome}: {'; '.join(conditions)}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bookbuild.audit", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="PAPER", help=f"among {', '.join(papers())}")
    names = parser.parse_args().names or papers()
    for name in names:
        if name not in papers():
            parser.error(f"there is no paper {name}. Choose among {', '.join(papers())}")
    plt.switch_backend("agg")
    book = Totals()
    for name in names:
        print(f"# {name}", flush=True)
        totals = audit(map(ledger_of, [name, f"{name}-appendix"]))
        print(f"{name}: {totals}\n", flush=True)
        book.add(totals)
    if len(names) > 1:
        print(f"The book: {book}")
    if book.variants[MISSED]:
        sys.exit("A search passes a conclusion, and does not catch its denial. See above.")


if __name__ == "__main__":
    # Output that is redirected on Windows has no Greek.
    sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    main()
