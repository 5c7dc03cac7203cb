"""The scorecard, and each chapter's tally and index, made from the ledger's entries."""

import html
from collections import Counter
from collections.abc import Mapping, Sequence

from epibook._display import markup
from epibook.ledger import FAULTS, Entry
from epibook.ledger._cards import VERDICT_COLORS, shown_verdict
from epibook.ledger._listing import (
    MAIN,
    SHOWN_BASES,
    THEIRS,
    group_of,
    grouped,
    index_line,
    place,
    tally_html,
    their_claims,
    verdict_counts,
)

from . import listing
from .notebooks import paper_of

NOTICE = (
    "The verdicts are computed. The readings behind them are model-labelled, that is, made by a "
    "language model, and the authors have not reviewed them. "
    '<a href="scorecard.html#the-verdicts">What the words mean</a>.'
)


def tally(entries: Sequence[Entry], paper: str) -> str:
    own = _of_paper(entries, paper)
    return tally_html(own, NOTICE) if own else ""


def _of_paper(entries: Sequence[Entry], paper: str) -> list[Entry]:
    return [entry for entry in entries if entry["paper"] == paper]


def index(entries: Sequence[Entry], page: str) -> str:
    """A paper's entries by its own numbers, for the end of its chapter and of its appendix.

    The row of an entry on the other page has that entry's id. So a link to either page arrives,
    wherever the entry is now.
    """
    rows = []
    for entry in sorted(_of_paper(entries, paper_of(page)), key=place):
        here = entry["url"].startswith(f"chapters/{page}.html")
        anchor = "" if here else f' id="{entry["id"]}"'
        other = "chapter" if page.endswith("-appendix") else "appendix"
        where = "" if here else f" <small>in the {other}</small>"
        rows.append(f"<li{anchor}>{index_line(entry, listing.link(entry) + where)}</li>")
    if not rows:
        return ""
    return f'## Index by the paper\'s numbers\n\n<ul class="epibook-index">{"".join(rows)}</ul>'


def totals(entries: Sequence[Entry]) -> str:
    """How much of the papers is checked."""
    kinds = Counter(x["kind"] for x in entries if group_of(x) in THEIRS)
    return f"{kinds['claim']} statements, {kinds['number']} numbers and {kinds['figure']} figures"


def basis_table(entries: Sequence[Entry]) -> str:
    """The papers' statements, counted by verdict and basis, as a Markdown table."""
    header = " | ".join(f"Decided {how}" for how in SHOWN_BASES.values())
    rows = [f"| Verdict | {header} |", "|---" + "|--:" * len(SHOWN_BASES) + "|"]
    claims = their_claims(entries)
    every = Counter((entry["verdict"], entry["basis"]) for entry in claims)
    main = Counter((entry["verdict"], entry["basis"]) for entry in claims if entry["main"])
    for verdict in VERDICT_COLORS:
        if any(entry["verdict"] == verdict for entry in claims):
            cells = [f"{every[verdict, x]} ({main[verdict, x]})" for x in SHOWN_BASES]
            rows.append(f"| {verdict} | {' | '.join(cells)} |")
    return "\n".join(rows)


def _filter(name: str, options: Mapping[str, str]) -> str:
    choices = [f'<option value="{k}">{html.escape(text)}</option>' for k, text in options.items()]
    select = f'<select id="filter-{name}" name="{name}"><option value="">any</option>'
    label = f'<label for="filter-{name}">{name.capitalize()}</label>'
    return f"<div>{label}{select}{''.join(choices)}</select></div>"


def _row(entry: Entry, labels: Mapping[str, str]) -> str:
    """``labels`` has those of the paper's entries, by id."""
    # A theorem that inherits its fault is out of the tally, but is still a main result.
    is_main = entry.get("main") and not entry["ours"]
    facts = {
        "paper": entry["paper"],
        "results": "main" if is_main else "other",
        "verdict": shown_verdict(entry),
        "cause": entry.get("fault"),
        "basis": entry.get("basis"),
    }
    data = " ".join(f'data-{name}="{value or ""}"' for name, value in facts.items())
    lead = listing.link(entry)
    if entry.get("inherits"):
        lead += f", which inherits from {markup(labels[entry['inherits']])}"
    return f"<li {data}>{listing.line(entry, lead)}</li>"


def scorecard(entries: Sequence[Entry], titles: Mapping[str, str]) -> str:
    """Every entry, by paper, under the filters that static/scorecard.js works."""
    papers = {entry["paper"]: titles[entry["paper"]] for entry in entries}
    verdicts = set(map(shown_verdict, entries))
    filters = [
        _filter("paper", papers),
        _filter("results", {"main": "main results", "other": "all the others"}),
        _filter("verdict", {x: x for x in VERDICT_COLORS if x in verdicts}),
        _filter("cause", FAULTS),
        _filter("basis", {basis: f"decided {how}" for basis, how in SHOWN_BASES.items()}),
    ]
    parts = [f'<form class="epibook-filters" hidden>{"".join(filters)}<output></output></form>']
    for paper, heading in papers.items():
        parts.append(f"### {heading}")
        labels = {x["id"]: x["label"] for x in _of_paper(entries, paper)}
        for title, group in grouped(_of_paper(entries, paper)).items():
            parts.append(
                f'<details class="epibook-score"{" open" if title == MAIN else ""}>'
                f"<summary><strong>{title}</strong> {verdict_counts(group)}</summary>"
                f"<ul>{''.join(_row(x, labels) for x in group)}</ul></details>"
            )
    return "\n\n".join(parts)
