"""The scorecard, and each chapter's tally and index, made from the ledger's entries."""

import html
from collections import Counter
from collections.abc import Mapping, Sequence

from epibook.ledger import FAULTS, Entry
from epibook.ledger._cards import VERDICT_COLORS, badge, basis_badge, shown_verdict

from . import listing
from .notebooks import paper_of

#: How a verdict was reached, from the strongest way to the weakest.
SHOWN_BASES = {"proved": "exactly", "searched": "by a search", "example": "on examples"}
NOTICE = (
    "The verdicts are computed. The readings behind them are model-labelled, that is, made by a "
    "language model, and the authors have not reviewed them. "
    '<a href="scorecard.html#the-verdicts">What the words mean</a>.'
)


def _count(label: str, number: int) -> str:
    return f'<span class="epibook-count">{label}&nbsp;<span>{number}</span></span>'


def _verdict_counts(entries: Sequence[Entry]) -> str:
    counts = Counter(map(shown_verdict, entries))
    return " ".join(_count(badge(x), counts[x]) for x in VERDICT_COLORS if counts[x])


def _basis_counts(entries: Sequence[Entry]) -> str:
    counts = Counter(entry.get("basis") for entry in entries)
    shown = [x for x in SHOWN_BASES if counts[x]]
    return " ".join(_count(basis_badge(x, SHOWN_BASES[x]), counts[x]) for x in shown)


def _their_claims(entries: Sequence[Entry]) -> list[Entry]:
    return [x for x in entries if listing.group_of(x) in (listing.MAIN, listing.MINOR)]


def tally(entries: Sequence[Entry], paper: str) -> str:
    """One paper's verdicts, counted by group. What we add is left out."""
    groups = listing.grouped(entries, paper)
    if not groups:
        return ""
    counts = {title: _verdict_counts(groups[title]) for title in listing.THEIRS if title in groups}
    claims = _their_claims([entry for entry in entries if entry["paper"] == paper])
    counts["Statements decided"] = _basis_counts(claims)
    rows = [f"<div><span>{title}</span><span>{text}</span></div>" for title, text in counts.items()]
    return f'<div class="epibook-tally">{"".join(rows)}<p>{NOTICE}</p></div>'


def index(entries: Sequence[Entry], page: str) -> str:
    """A paper's entries by its own numbers, for the end of its chapter and of its appendix.

    The row of an entry on the other page has that entry's id. So a link to either page arrives,
    wherever the entry is now.
    """
    own = [entry for entry in entries if entry["paper"] == paper_of(page)]
    rows = []
    for entry in sorted(own, key=listing.place):
        here = entry["url"].startswith(f"chapters/{page}.html")
        anchor = "" if here else f' id="{entry["id"]}"'
        other = "chapter" if page.endswith("-appendix") else "appendix"
        where = "" if here else f" <small>in the {other}</small>"
        verdict = badge(shown_verdict(entry))
        if entry["kind"] == "claim" and entry["ours"]:
            verdict += f" {badge('ours')}"
        rows.append(
            f"<li{anchor}><span>{listing.link(entry)}{where}</span><span>{verdict}</span></li>"
        )
    if not rows:
        return ""
    return f'## Index by the paper\'s numbers\n\n<ul class="epibook-index">{"".join(rows)}</ul>'


def totals(entries: Sequence[Entry]) -> str:
    """How much of the papers is checked."""
    kinds = Counter(x["kind"] for x in entries if listing.group_of(x) in listing.THEIRS)
    return f"{kinds['claim']} statements, {kinds['number']} numbers and {kinds['figure']} figures"


def basis_table(entries: Sequence[Entry]) -> str:
    """The papers' statements, counted by verdict and basis, as a Markdown table."""
    header = " | ".join(f"Decided {how}" for how in SHOWN_BASES.values())
    rows = [f"| Verdict | {header} |", "|---" + "|--:" * len(SHOWN_BASES) + "|"]
    claims = _their_claims(entries)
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


def _row(entry: Entry) -> str:
    facts = {
        "paper": entry["paper"],
        "results": "main" if listing.group_of(entry) == listing.MAIN else "other",
        "verdict": shown_verdict(entry),
        "cause": entry.get("fault"),
        "basis": entry.get("basis"),
    }
    data = " ".join(f'data-{name}="{value or ""}"' for name, value in facts.items())
    return f"<li {data}>{listing.line(entry, listing.link(entry))}</li>"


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
        for title, group in listing.grouped(entries, paper).items():
            parts.append(
                f'<details class="epibook-score"{" open" if title == listing.MAIN else ""}>'
                f"<summary><strong>{title}</strong> {_verdict_counts(group)}</summary>"
                f"<ul>{''.join(map(_row, group))}</ul></details>"
            )
    return "\n\n".join(parts)
