"""An entry as a line, for the scorecard and the search."""

from collections.abc import Iterator

from epibook._display import markup
from epibook.ledger import FAULTS, Entry
from epibook.ledger._cards import badges, phrase

_OUTCOMES = {
    "repair": "Repair:",
    "instead": "What is true:",
    "printed_proof": "The printed proof fails:",
}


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
