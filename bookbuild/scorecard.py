"""The scorecard and the tallies, as Markdown and HTML made from the ledger's entries."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence

from epibook.cards import VERDICT_COLORS, badge
from epibook.display import markup
from epibook.ledger import Entry

GROUPS = {
    "Main results": lambda entry: entry["kind"] == "claim" and entry["main"],
    "Numbers": lambda entry: entry["kind"] == "number",
    "The paper's figures": lambda entry: entry["kind"] == "figure" and not entry["ours"],
    "Intermediate formulas and remarks": lambda entry: (
        entry["kind"] == "claim" and not entry["main"]
    ),
    "Figures that we add": lambda entry: entry["kind"] == "figure" and entry["ours"],
}


def _groups(entries: Sequence[Entry], paper: str) -> dict[str, list[Entry]]:
    own = [entry for entry in entries if entry["paper"] == paper]
    return {title: found for title, test in GROUPS.items() if (found := list(filter(test, own)))}


def _counts(entries: Sequence[Entry]) -> str:
    counts = Counter(entry["verdict"] for entry in entries)
    return " ".join(
        f'<span class="epibook-count">{badge(verdict)}&nbsp;{counts[verdict]}</span>'
        for verdict in VERDICT_COLORS
        if counts[verdict]
    )


def tally(entries: Sequence[Entry], paper: str) -> str:
    """One paper's verdicts, counted by group."""
    rows = [
        f"<div><span>{title}</span><span>{_counts(group)}</span></div>"
        for title, group in _groups(entries, paper).items()
        if not group[0].get("ours")
    ]
    return f'<div class="epibook-tally">{"".join(rows)}</div>'


def totals(entries: Sequence[Entry]) -> str:
    kinds = Counter(entry["kind"] for entry in entries)
    return f"{kinds['claim']} statements, {kinds['number']} numbers and {kinds['figure']} figures"


def _row(entry: Entry) -> str:
    link = f'<a href="{entry["url"].removeprefix("chapters/")}">{markup(entry["label"])}</a>'
    damage = " <em>(possibly damage in our copy)</em>" if entry.get("damage") else ""
    return (
        f"<li><span>{badge(entry['verdict'])}</span>"
        f"<span>{link}. {markup(entry['statement'])}{damage}</span></li>"
    )


def _place(entry: Entry) -> tuple[bool, bool, str]:
    """Theorems come first, and extra figures last. Figure 2 comes before Figure 10."""
    label = entry["label"].partition(",")[0].replace("Equations", "Equation")
    label = re.sub(r"\d+", lambda number: number[0].zfill(3), label)
    return not label.startswith("Theorem"), label.startswith("Extra"), label


def scorecard(entries: Sequence[Entry], titles: Mapping[str, str]) -> str:
    """Every entry, by paper. Main results are open, and the other groups are folded."""
    parts = []
    for paper in dict.fromkeys(entry["paper"] for entry in entries):
        parts.append(f"## {titles[paper]}")
        for title, group in _groups(entries, paper).items():
            group.sort(key=_place)
            parts.append(
                f'<details class="epibook-score"{" open" if group[0].get("main") else ""}>'
                f"<summary><strong>{title}</strong> {_counts(group)}</summary>"
                f"<ul>{''.join(map(_row, group))}</ul></details>"
            )
    return "\n\n".join(parts)
