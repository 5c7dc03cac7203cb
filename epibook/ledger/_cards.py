"""A ledger entry as a reader sees it: a card in a page, or a few lines of text."""

import html
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .._display import markup
from ._claims import FAULTS
from ._evidence import Record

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
    "proved": ("2px solid", "Every formula is checked exactly. A written argument may join them"),
    "searched": ("1px dashed", "A search found no counterexample. That is not a proof"),
    "example": ("1px dotted", "Rests on particular cases, or on a search that falls short"),
}
_DECIDERS = {
    "computer": "Decided exactly by the computer, with no written argument",
    "argument": "A written argument, which the computer does not check, joins exact formulas",
}
#: What follows a verdict, by its basis, so that the two read as one phrase.
_HOW = {
    "holds": {
        "proved": "by a proof",
        "computer": "by a computer proof",
        "argument": "by a written proof with checked steps",
        "searched": "in a search, without a proof",
        "example": "in the cases tried",
    },
    "corrected": {
        "proved": "by a proved repair",
        "searched": "by a repair that passed a search",
        "example": "on numerical evidence",
    },
    "refuted": {
        "proved": "by an exact counterexample",
        "searched": "by a numerical counterexample",
        "example": "by a numerical counterexample",
    },
    "untestable": {
        "proved": "for a reason checked exactly",
        "searched": "for the reason given",
        "example": "for the reason given",
    },
}
#: True of this book, but not of a reader who has the paper.
UNSEEN = "; we have not seen the original"
_PILL = "border-radius:.8em;padding:.1em .6em;font-size:.85em"
_CODE = "color:inherit;white-space:normal;overflow-wrap:anywhere"
_ROLES = {"as printed": "claimed"}


def badge(verdict: str) -> str:
    style = f"background:{VERDICT_COLORS[verdict]};color:#fff;{_PILL};white-space:nowrap"
    return f'<span class="epibook-verdict" style="{style}">{verdict}</span>'


def basis_badge(basis: str, text: str = "", meaning: str = "") -> str:
    border, usual = _BASES[basis]
    style = f"border:{border} currentColor;{_PILL};display:inline-block"
    title = meaning or usual
    return f'<span class="epibook-basis" style="{style}" title="{title}">{text or basis}</span>'


def shown_verdict(entry: Record) -> str:
    """The word on an entry's badge. A figure that the paper does not have is not a copy of one."""
    ours = entry.get("kind") == "figure" and entry["ours"] and entry["verdict"] != "differs"
    return "ours" if ours else entry["verdict"]


def _how(entry: Record) -> str:
    ways = _HOW[entry["verdict"]]
    return ways.get(entry.get("decided_by", "")) or ways[entry["basis"]]


def phrase(entry: Record) -> str:
    """The verdict and its basis in plain words, such as "refuted by an exact counterexample"."""
    if entry.get("basis"):
        return f"{entry['verdict']} {_how(entry)}"
    return "our own figure" if shown_verdict(entry) == "ours" else entry["verdict"]


def badges(entry: Record) -> str:
    """The verdict, how it was earned, and whose statement it is."""
    parts = [badge(shown_verdict(entry))]
    if entry.get("basis"):
        meaning = _DECIDERS.get(entry.get("decided_by", ""), "")
        parts.append(basis_badge(entry["basis"], _how(entry), meaning))
    if entry.get("kind") == "claim" and entry.get("ours"):
        parts.append(badge("ours"))
    return " ".join(parts)


def _numbers(values: str | float | Sequence[str | float]) -> str:
    return ", ".join(x if isinstance(x, str) else f"{x:.7g}" for x in np.atleast_1d(values))


def _formal(entry: Record, key: str) -> list[tuple[str, str]]:
    """The hypotheses and the conclusion of the statement, of its repair, or of what is true."""
    typeset = entry.get("typeset", {}).get(key, {})
    lists = {name.capitalize(): "; ".join(items) for name, items in typeset.items() if items}
    if key == "statement" or not lists:
        return [(f"{name}:", f"{text}.") for name, text in lists.items()]
    return [("", " ".join(f"{name}: {text}." for name, text in lists.items()))]


def remarks(entry: Record) -> list[tuple[str, str]]:
    """What an entry says beyond its statement, as (heading, text)."""
    found = _formal(entry, "statement")
    if entry.get("fault"):
        found.append(("Cause:", f"{FAULTS[entry['fault']]}."))
    if entry.get("inherits"):
        text = f"this only repeats the fault of [{entry['inherits']}], and stays out of the tally."
        found.append(("Counted once:", text))
    if entry.get("kind") == "number":
        heading = "At our values the paper's formula gives" if entry.get("formula") else "Printed"
        values = f"{_numbers(entry['printed'])}; computed {_numbers(entry['computed'])}."
        found.append((heading, values))
        reading = entry["reading"]
        if reading:
            found.append(("Another reading:", f"{reading['text']}: {_numbers(reading['value'])}."))
    headings = {
        "repair": "Repair:",
        "instead": f"Instead, this holds {_HOW['holds'][entry.get('instead_basis') or 'example']}:",
        "printed_proof": "The printed proof fails:",
        "chosen": "Chosen by us:",
        "note": "",
    }
    for key, heading in headings.items():
        if entry.get(key):
            found += [(heading, entry[key]), *_formal(entry, key)]
    if entry["verdict"] == "reproduced":
        found.append(("", f"Drawn from the printed inputs{UNSEEN}."))
    if entry.get("damage"):
        found.append(("", "This may be damage in our copy of the text, and not the authors' own."))
    return found


class _Line(NamedTuple):
    """A line of a card's evidence, and the lines under it."""

    text: str
    under: tuple["_Line", ...] = ()
    #: Formulas as they were typed, to follow the text.
    code: str = ""


def _check_line(check: Record, full: bool) -> _Line:
    """With ``full``, as in a page: also the questions that were asked, and counts of cases."""
    role = f"{_ROLES.get(check['role'], check['role'])}: " if "role" in check else ""
    text = f"{'✓' if check['passed'] else '✗'} {role}{check['text']}"
    if check.get("found"):
        text += f"; found: {check['found']}"
    under = list(_question_lines(check)) if full else []
    under += [_check_line(step, full) for step in check.get("steps", [])]
    if "search" in check:
        under += map(_Line, _search_lines(check["search"], full))
    return _Line(text, tuple(under))


def _question_lines(check: Record) -> Iterator[_Line]:
    if check.get("assumed"):
        yield _Line("Assumed here, beyond any hypotheses above:", code="; ".join(check["assumed"]))
    for question in check.get("asked", []):
        text = question["text"] + "".join(f", at {values}" for values in question["values"])
        if question["assumed"]:
            text += f", assuming also {'; '.join(question['assumed'])}"
        yield _Line("Asked of one example:" if question["particular"] else "Asked:", code=text)


def _search_lines(search: Record, full: bool) -> Iterator[str]:
    """What was searched. Counts may differ by a case or two between processors."""
    yield "Drawn: " + "; ".join(f"{name}: {text}" for name, text in search["over"].items())
    if full and search.get("fixed"):
        yield "Not drawn: " + ", ".join(f"{k} = {x:g}" for k, x in search["fixed"].items())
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
    if full and not search["violation"]:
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


def _lines(entry: Record, full: bool) -> list[_Line]:
    checks = [_check_line(check, full) for check in entry.get("checks", [])]
    return checks + _parameter_lines(entry)


def _summary(entry: Record) -> str:
    if entry.get("kind") == "figure":
        return "Checks and parameters"
    runs = entry.get("runs", 0)
    sampled = f"{runs:,} numerical {'case' if runs == 1 else 'cases'}"
    if entry.get("seed") is not None:
        sampled += f" (seed {entry['seed']})"
    kinds = [sampled if kind == "sampled runs" else kind for kind in entry["evidence"]]
    return f"Evidence: {', '.join(kinds)}" if kinds else "Checks"


def card_text(entry: Record) -> str:
    """The card as plain text. It is the same on every machine, so that nbval can compare it."""

    def indented(lines: Iterable[_Line], depth: int) -> Iterator[str]:
        for line in lines:
            yield "  " * depth + line.text
            yield from indented(line.under, depth + 1)

    heading = f"{entry['label']} [{entry['id']}]" if "id" in entry else "Another reading"
    lines = [f"{heading}: {phrase(entry)}", entry["statement"]]
    paragraphs = [*remarks(entry), *_arguments(entry.get("checks", []))]
    lines += [f"{heading} {text}".strip() for heading, text in paragraphs]
    lines += indented(_lines(entry, full=False), 0)
    if entry.get("other_reading"):
        lines += card_text(entry["other_reading"]).splitlines()
    return "\n  ".join(lines)


def figure_report(entry: Record) -> str:
    """A redrawn figure's caption and checks. It has no verdict, as its inputs may be a reader's."""
    lines = [f"{entry['label']}. {entry['statement']}"]
    lines += [f"  {line.text}" for line in _lines(entry, full=False)]
    if entry["verdict"] == "differs":
        lines.append("A CHECK FAILS, so the caption may not describe the figure at these values.")
    return "\n".join(lines)


def preset_hint(entry: Record) -> str:
    """What stands for the "Try it" link in a notebook, where an explorer has no address."""
    preset = (entry.get("explorer") or {}).get("preset")
    return f"<p><em>Try it</em> with the preset “{html.escape(preset)}”.</p>" if preset else ""


def card_html(entry: Record, links: str = "") -> str:
    """The card. ``links`` is HTML to put at its foot."""

    def paragraphs(pairs: Iterable[tuple[str, str]]) -> str:
        return "".join(f"<p><em>{html.escape(head)}</em> {markup(x)}</p>" for head, x in pairs)

    def item(line: _Line) -> str:
        code = f' <code style="{_CODE}">{html.escape(line.code)}</code>' if line.code else ""
        return f"<li>{markup(line.text)}{code}{listed(line.under)}</li>"

    def listed(lines: Sequence[_Line]) -> str:
        return f"<ul>{''.join(map(item, lines))}</ul>" if lines else ""

    label = markup(entry.get("label", "Another reading"))
    body = f"<p>{badges(entry)} <strong>{label}.</strong> {markup(entry['statement'])}</p>"
    body += paragraphs(remarks(entry))
    reasoning = paragraphs(_arguments(entry.get("checks", [])))
    lines = listed(_lines(entry, full=True))
    if lines:
        summary = _summary(entry).replace(
            "Evidence", "Argument and evidence" if reasoning else "Evidence"
        )
        body += f"<details><summary>{summary}</summary>{reasoning}{lines}</details>"
    if entry.get("other_reading"):
        body += card_html(entry["other_reading"])
    kind = "entry" if "id" in entry else "reading"
    style = f"border-left:4px solid {VERDICT_COLORS[shown_verdict(entry)]};padding:.3em .8em"
    style += "" if "id" in entry else ";margin-top:.6em"
    return f'<div class="epibook-{kind}" style="{style}">{body}{links}</div>'
