"""How entries are grouped, ordered and written as a line, wherever the site lists them."""

import re
from collections.abc import Iterator, Sequence

from epibook._display import markup
from epibook.ledger import FAULTS, Entry
from epibook.ledger._cards import badges, phrase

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

_OUTCOMES = {
    "repair": "Repair:",
    "instead": "What is true:",
    "printed_proof": "The printed proof fails:",
}
#: Parts of a theorem, in order. As text, (v) would come after (ix).
_ROMAN = ("i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x")


def group_of(entry: Entry) -> str:
    if entry["kind"] == "number":
        return NUMBERS
    if entry["kind"] == "figure":
        return OUR_FIGURES if entry["ours"] else FIGURES
    if entry["ours"]:
        return OUR_STATEMENTS
    if entry["inherits"]:
        return INHERITED
    return MAIN if entry["main"] else MINOR


def grouped(entries: Sequence[Entry], paper: str) -> dict[str, list[Entry]]:
    """One paper's entries, by group, each in the order of the paper's own numbers."""
    own = sorted((entry for entry in entries if entry["paper"] == paper), key=place)
    groups = {title: [entry for entry in own if group_of(entry) == title] for title in GROUPS}
    return {title: group for title, group in groups.items() if group}


def place(entry: Entry) -> tuple[bool, bool, str]:
    """Theorems come first, and extra figures last. Figure 2 comes before Figure 10."""
    label = entry["label"].partition(",")[0].replace("Equations", "Equation")
    for number, numeral in enumerate(_ROMAN, 1):
        label = label.replace(f"({numeral})", f"({number})")
    label = re.sub(r"\d+", lambda number: number[0].zfill(3), label)
    return not label.startswith("Theorem"), label.startswith("Extra"), label


def link(entry: Entry, root: str = "../") -> str:
    """An entry's label, leading to its card. ``root`` leads to the root of the site."""
    return f'<a href="{root}{entry["url"]}">{markup(entry["label"])}</a>'


def line(entry: Entry, lead: str) -> str:
    """An entry's badges, and then ``lead``, its statement, and what became of it."""
    damage = " <em>(possibly damage in our copy)</em>" if entry.get("damage") else ""
    outcome = "".join(f"<p><em>{head}</em> {markup(text)}</p>" for head, text in _outcome(entry))
    text = f"{lead}. {markup(entry['statement'])}{damage}{outcome}"
    return f"<span>{badges(entry)}</span><div>{text}</div>"


def _outcome(entry: Entry) -> Iterator[tuple[str, str]]:
    """What a reader must know before relying on a statement, as (heading, text)."""
    if entry.get("fault"):
        yield "Cause:", f"{FAULTS[entry['fault']]}."
    if entry["verdict"] == "untestable":
        yield "Why:", entry["note"]
    for key, heading in _OUTCOMES.items():
        if entry.get(key):
            yield heading, entry[key]
    other = entry.get("other_reading")
    if other:
        yield f"Another reading ({phrase(other)}):", other["statement"]
