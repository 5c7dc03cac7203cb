"""A ledger entry as a reader sees it: a card in a page, or a few lines of text."""

import html
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from .._display import markup

Record = Mapping[str, Any]

_GOOD = "#00714f"
_MENDED = "#8a5a00"
_BAD = "#b23c00"
_NEUTRAL = "#5c6470"
VERDICT_COLORS = {
    "holds": _GOOD,
    "corrected": _MENDED,
    "refuted": _BAD,
    "untestable": _NEUTRAL,
    "matches": _GOOD,
    "explained": _MENDED,
    "differs": _BAD,
    "reproduced": _GOOD,
    "reconstructed": "#00629b",
    "ours": _NEUTRAL,
}
#: For each basis: the border of its badge, so that it shows without colour, and what it means.
_BASES = {
    "proved": ("2px solid", "Decided exactly, by algebra or in interval arithmetic"),
    "searched": ("1px dashed", "A search found no counterexample. That is not a proof"),
    "example": ("1px dotted", "Rests on particular cases"),
}
_PILL = "border-radius:.8em;padding:.1em .6em;font-size:.85em;white-space:nowrap"
_ROLES = {"as printed": "claimed"}


def badge(verdict: str) -> str:
    style = f"background:{VERDICT_COLORS[verdict]};color:#fff;{_PILL}"
    return f'<span class="epibook-verdict" style="{style}">{verdict}</span>'


def basis_badge(basis: str) -> str:
    border, meaning = _BASES[basis]
    style = f"border:{border} currentColor;{_PILL}"
    return f'<span class="epibook-basis" style="{style}" title="{meaning}">{basis}</span>'


def shown_verdict(entry: Record) -> str:
    """The word on an entry's badge. A figure that the paper does not have is not a copy of one."""
    ours = entry["kind"] == "figure" and entry["ours"] and entry["verdict"] != "differs"
    return "ours" if ours else entry["verdict"]


def badges(entry: Record) -> str:
    """The verdict, with its basis and whose statement it is."""
    parts = [badge(shown_verdict(entry))]
    if entry.get("basis"):
        parts.append(basis_badge(entry["basis"]))
    if entry["kind"] == "claim" and entry.get("ours"):
        parts.append(badge("ours"))
    return " ".join(parts)


def _numbers(values: Any) -> str:
    return ", ".join(x if isinstance(x, str) else f"{x:.7g}" for x in np.atleast_1d(values))


def remarks(entry: Record) -> list[tuple[str, str]]:
    """What an entry says beyond its statement, as (heading, text)."""
    found = []
    if entry["kind"] == "number":
        heading = "At our values the paper's formula gives" if entry.get("formula") else "Printed"
        values = f"{_numbers(entry['printed'])}; computed {_numbers(entry['computed'])}."
        found.append((heading, values))
        reading = entry["reading"]
        if reading:
            found.append(("Another reading:", f"{reading['text']}: {_numbers(reading['value'])}."))
    headings = {
        "repair": "Repair:",
        "instead": f"What is true ({entry.get('instead_basis') or 'example'}):",
        "chosen": "Chosen by us:",
        "note": "",
    }
    found += [(heading, entry[key]) for key, heading in headings.items() if entry.get(key)]
    if entry["verdict"] == "reproduced":
        found.append(("", "Drawn from the printed inputs; we have not seen the original."))
    if entry.get("damage"):
        found.append(("", "This may be damage in our copy of the text, and not the authors' own."))
    return found


class _Line(NamedTuple):
    """A line of a card's evidence, and the lines under it."""

    text: str
    under: tuple["_Line", ...] = ()


def _check_line(check: Record, counts: bool) -> _Line:
    role = f"{_ROLES.get(check['role'], check['role'])}: " if "role" in check else ""
    text = f"{'✓' if check['passed'] else '✗'} {role}{check['text']}"
    if check.get("found"):
        text += f"; found: {check['found']}"
    under = [_check_line(step, counts) for step in check.get("steps", [])]
    if "search" in check:
        under += map(_Line, _search_lines(check["search"], counts))
    return _Line(text, tuple(under))


def _search_lines(search: Record, counts: bool) -> Iterator[str]:
    """What was searched. Counts may differ by a case or two between processors."""
    yield "Drawn: " + "; ".join(f"{name}: {text}" for name, text in search["over"].items())
    if search["hypotheses"]:
        yield "Kept if: " + "; ".join(search["hypotheses"])
    yield "Tested: " + "; ".join(search["conclusion"])
    method = f"Seed {search['seed']}."
    if search["t_end"]:
        method += f" Each run went to t = {search['t_end']:g}"
        if search["t_most"] > search["t_end"]:
            method += f", or until it settled but at most to {search['t_most']:g}"
        method += f", and was read at {search['samples']} times."
    yield method
    if counts and not search["violation"]:
        yield (
            "{passed:,} cases passed. Not counted as passes: {unsettled:,} that did not settle and "
            "{failed:,} that could not be run."
        ).format(**search["counts"])
    control = search["control"]
    if control and control["caught"]:
        yield f"Control, which is false: {control['statement']}. Caught: {control['found']}."
    if search["shortfall"]:
        yield f"This counts only as an example, since {search['shortfall']}."


def _arguments(checks: list[Record]) -> Iterator[tuple[str, str]]:
    """The reasoning of each proof among some checks, as (heading, text)."""
    headings = {"repaired": "Why the repair works:", "instead": "Why that is true:"}
    for check in checks:
        if "argument" in check:
            default = "Why:" if check["passed"] else "Why it fails:"
            yield headings.get(check.get("role", ""), default), check["argument"]
        yield from _arguments(check.get("steps", []))


def _parameter_lines(entry: Record) -> list[_Line]:
    """Every value of the first model, and for the others only those that differ."""
    lines: list[_Line] = []
    first: Record = next(iter(entry.get("parameters", {}).values()), {})
    for name, values in entry.get("parameters", {}).items():
        alike = bool(lines) and values.keys() == first.keys()
        shown = [f"{k} = {_numbers(x)}" for k, x in values.items() if not alike or first[k] != x]
        text = ("as the first, with " if alike else "") + ", ".join(shown)
        lines.append(_Line(f"{name or 'parameters'}: {text if shown else 'as the first'}"))
    return lines


def _lines(entry: Record, counts: bool) -> list[_Line]:
    checks = [_check_line(check, counts) for check in entry.get("checks", [])]
    return checks + _parameter_lines(entry)


def _summary(entry: Record) -> str:
    if entry["kind"] == "figure":
        return "Checks and parameters"
    runs = entry.get("runs", 0)
    sampled = f"{runs:,} numerical {'case' if runs == 1 else 'cases'}"
    if entry.get("seed") is not None:
        sampled += f" (seed {entry['seed']})"
    kinds = [sampled if kind == "sampled runs" else kind for kind in entry["evidence"]]
    return f"Evidence: {', '.join(kinds)}" if kinds else "Checks"


def card_text(entry: Record) -> str:
    """The card as plain text. It is the same on every machine, so that nbval can compare it."""

    def indented(lines: Any, depth: int) -> Iterator[str]:
        for line in lines:
            yield "  " * depth + line.text
            yield from indented(line.under, depth + 1)

    basis = f" ({entry['basis']})" if entry.get("basis") else ""
    lines = [f"{entry['label']} [{entry['id']}]: {shown_verdict(entry)}{basis}", entry["statement"]]
    paragraphs = [*remarks(entry), *_arguments(entry.get("checks", []))]
    lines += [f"{heading} {text}".strip() for heading, text in paragraphs]
    return "\n  ".join([*lines, *indented(_lines(entry, counts=False), 0)])


def figure_report(entry: Record) -> str:
    """A redrawn figure's caption and checks. It has no verdict, as its inputs may be a reader's."""
    lines = [f"{entry['label']}. {entry['statement']}"]
    lines += [f"  {line.text}" for line in _lines(entry, counts=False)]
    if entry["verdict"] == "differs":
        lines.append("A CHECK FAILS, so the caption may not describe the figure at these values.")
    return "\n".join(lines)


def preset_hint(entry: Record) -> str:
    """What stands for the "Try it" link in a notebook, where an explorer has no address."""
    preset = (entry.get("explorer") or {}).get("preset")
    return f"<p><em>Try it</em> with the preset “{html.escape(preset)}”.</p>" if preset else ""


def card_html(entry: Record, links: str = "") -> str:
    """The card. ``links`` is HTML to put at its foot."""

    def paragraphs(pairs: Any) -> str:
        return "".join(f"<p><em>{html.escape(head)}</em> {markup(x)}</p>" for head, x in pairs)

    def listed(lines: Any) -> str:
        items = "".join(f"<li>{markup(line.text)}{listed(line.under)}</li>" for line in lines)
        return f"<ul>{items}</ul>" if items else ""

    label = markup(entry["label"])
    body = f"<p>{badges(entry)} <strong>{label}.</strong> {markup(entry['statement'])}</p>"
    body += paragraphs(remarks(entry))
    reasoning = paragraphs(_arguments(entry.get("checks", [])))
    lines = listed(_lines(entry, counts=True))
    if lines:
        summary = _summary(entry).replace(
            "Evidence", "Argument and evidence" if reasoning else "Evidence"
        )
        body += f"<details><summary>{summary}</summary>{reasoning}{lines}</details>"
    style = f"border-left:4px solid {VERDICT_COLORS[shown_verdict(entry)]};padding:.3em .8em"
    return f'<div class="epibook-entry" style="{style}">{body}{links}</div>'
