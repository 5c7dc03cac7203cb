"""How the entries of a paper are grouped, ordered and counted, wherever they are listed."""

import html
import re
from collections import Counter
from collections.abc import Iterable, Sequence

from ._cards import VERDICT_COLORS, badge, basis_badge, shown_verdict
from ._evidence import Record

MAIN = "Main results"
MINOR = "Intermediate formulas and remarks"
NUMBERS = "Numbers"
FIGURES = "The paper's figures"
INHERITED = "Statements that only inherit a fault"
OUR_STATEMENTS = "Statements that we add"
OUR_FIGURES = "Figures that we add"
#: The groups that count in a paper's tally, and then all of them.
THEIRS = (MAIN, NUMBERS, FIGURES, MINOR)
GROUPS = (*THEIRS, INHERITED, OUR_STATEMENTS, OUR_FIGURES)
DECIDED = "Statements decided"

#: How a verdict was reached, from the strongest way to the weakest.
SHOWN_BASES = {"proved": "exactly", "searched": "by a search", "example": "on examples"}
#: Parts of a theorem, in order. As text, (v) would come after (ix).
_ROMAN = ("i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x")


def group_of(entry: Record) -> str:
    if entry["kind"] == "number":
        return NUMBERS
    if entry["kind"] == "figure":
        return OUR_FIGURES if entry["ours"] else FIGURES
    if entry.get("ours"):
        return OUR_STATEMENTS
    if entry.get("inherits"):
        return INHERITED
    return MAIN if entry["main"] else MINOR


def grouped(entries: Iterable[Record]) -> dict[str, list[Record]]:
    """One paper's entries, by group, each in the order of the paper's own numbers."""
    own = sorted(entries, key=place)
    groups = {title: [entry for entry in own if group_of(entry) == title] for title in GROUPS}
    return {title: group for title, group in groups.items() if group}


def place(entry: Record) -> tuple[bool, bool, str]:
    """Theorems come first, and extra figures last. Figure 2 comes before Figure 10."""
    label = entry["label"].partition(",")[0].replace("Equations", "Equation")
    for number, numeral in enumerate(_ROMAN, 1):
        label = label.replace(f"({numeral})", f"({number})")
    label = re.sub(r"\d+", lambda number: number[0].zfill(3), label)
    return not label.startswith("Theorem"), label.startswith("Extra"), label


def their_claims(entries: Iterable[Record]) -> list[Record]:
    return [entry for entry in entries if group_of(entry) in (MAIN, MINOR)]


def _verdicts(entries: Iterable[Record]) -> dict[str, int]:
    counts = Counter(map(shown_verdict, entries))
    return {verdict: counts[verdict] for verdict in VERDICT_COLORS if counts[verdict]}


def tally(entries: Sequence[Record]) -> dict[str, dict[str, int]]:
    """The verdicts counted in each group that is the paper's own, and then their bases."""
    rows = {title: _verdicts(x) for title, x in grouped(entries).items() if title in THEIRS}
    bases = Counter(entry.get("basis") for entry in their_claims(entries))
    rows[DECIDED] = {basis: bases[basis] for basis in SHOWN_BASES if bases[basis]}
    return {title: counts for title, counts in rows.items() if counts}


def uncounted(entries: Sequence[Record]) -> str:
    """A sentence on the entries that the tally leaves out, if there are any."""
    groups = grouped(entries)
    parts = [f"{title.lower()} ({len(x)})" for title, x in groups.items() if title not in THEIRS]
    return f"Not counted: {', '.join(parts)}." if parts else ""


def _heading(paper: str, count: int) -> str:
    return f"Ledger of {paper}: {count} {'entry' if count == 1 else 'entries'}"


def tally_text(paper: str, entries: Sequence[Record]) -> str:
    lines = [_heading(paper, len(entries))]
    for title, counts in tally(entries).items():
        parts = [f"{SHOWN_BASES.get(word, word)} {number}" for word, number in counts.items()]
        lines.append(f"{title}: {', '.join(parts)}")
    return "\n  ".join([*lines, uncounted(entries)]).rstrip()


def counts_html(counts: dict[str, int]) -> str:
    """A badge and a number for each verdict or basis."""

    def count(word: str, number: int) -> str:
        label = basis_badge(word, SHOWN_BASES[word]) if word in SHOWN_BASES else badge(word)
        return f'<span class="epibook-count">{label}&nbsp;<span>{number}</span></span>'

    return " ".join(count(word, number) for word, number in counts.items())


def verdict_counts(entries: Iterable[Record]) -> str:
    return counts_html(_verdicts(entries))


def tally_html(entries: Sequence[Record], notice: str) -> str:
    """The tally, for a page that has web/entries.css. ``notice`` is HTML to put under it."""
    rows = [
        f"<div><span>{title}</span><span>{counts_html(counts)}</span></div>"
        for title, counts in tally(entries).items()
    ]
    return f'<div class="epibook-tally">{"".join(rows)}<p>{notice}</p></div>'


def tally_table(paper: str, entries: Sequence[Record]) -> str:
    """The tally, for a notebook. That has no style sheet of ours, but lays out a table."""
    cell = '<td style="text-align:left;padding:.2em .5em">'
    rows = [
        f"<tr>{cell}{title}</td>{cell}{counts_html(counts)}</td></tr>"
        for title, counts in tally(entries).items()
    ]
    heading = f"<p><strong>{html.escape(_heading(paper, len(entries)))}</strong></p>"
    return f"{heading}<table>{''.join(rows)}</table><p>{uncounted(entries)}</p>"


def index_line(entry: Record, link: str) -> str:
    """The two sides of an entry's line in an index: ``link``, and its verdict."""
    verdict = badge(shown_verdict(entry))
    if group_of(entry) == OUR_STATEMENTS:
        verdict += f" {badge('ours')}"
    return f"<span>{link}</span><span>{verdict}</span>"
