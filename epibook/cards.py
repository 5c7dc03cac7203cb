"""A ledger entry as a reader sees it: a card in a page, or a few lines of text."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .display import markup

_GOOD, _MENDED, _BAD, _NEUTRAL = "#00714f", "#8a5a00", "#b23c00", "#5c6470"
VERDICT_COLORS = {
    "holds": _GOOD, "corrected": _MENDED, "refuted": _BAD, "untestable": _NEUTRAL,
    "matches": _GOOD, "explained": _MENDED, "differs": _BAD,
    "reproduced": _GOOD, "reconstructed": "#00629b",
}  # fmt: skip


def badge(verdict: str) -> str:
    return (
        f'<span class="epibook-verdict" style="background:{VERDICT_COLORS[verdict]};color:#fff;'
        f'border-radius:.8em;padding:.1em .6em;font-size:.85em">{verdict}</span>'
    )


def _numbers(values: Any) -> str:
    return ", ".join(x if isinstance(x, str) else f"{x:.7g}" for x in np.atleast_1d(values))


def remarks(entry: Mapping[str, Any]) -> list[tuple[str, str]]:
    """What an entry says beyond its statement, as (heading, text)."""
    found = []
    if entry["kind"] == "number":
        values = f"{_numbers(entry['printed'])}; computed {_numbers(entry['computed'])}."
        found.append(("Printed", values))
        if reading := entry["reading"]:
            found.append(("Another reading:", f"{reading['text']}: {_numbers(reading['value'])}."))
    headings = {
        "repair": "Repair:",
        "instead": "What is true:",
        "chosen": "Chosen by us:",
        "note": "",
    }
    found += [(heading, entry[key]) for key, heading in headings.items() if entry.get(key)]
    if entry.get("damage"):
        found.append(("", "This may be damage in our copy of the text, and not the authors' own."))
    return found


def _evidence(entry: Mapping[str, Any]) -> str:
    if entry["kind"] == "figure":
        return "Checks and parameters"
    sampled = f"{entry.get('runs', 0):,} numerical {'case' if entry.get('runs') == 1 else 'cases'}"
    if entry.get("seed") is not None:
        sampled += f" (seed {entry['seed']})"
    kinds = [sampled if kind == "sampled runs" else kind for kind in entry["evidence"]]
    return f"Evidence: {', '.join(kinds)}" if kinds else "Checks"


def _check_lines(entry: Mapping[str, Any]) -> list[str]:
    return [
        f"{'✓' if check['passed'] else '✗'} {check['role']}: {check['text']}"
        for check in entry.get("checks", [])
    ]


def _parameter_lines(entry: Mapping[str, Any]) -> list[str]:
    """Every value of the first model, and for the others only those that differ."""
    lines: list[str] = []
    first: Mapping[str, Any] = next(iter(entry.get("parameters", {}).values()), {})
    for name, values in entry.get("parameters", {}).items():
        alike = bool(lines) and values.keys() == first.keys()
        shown = [f"{k} = {_numbers(x)}" for k, x in values.items() if not alike or first[k] != x]
        text = ("as the first, with " if alike else "") + ", ".join(shown)
        lines.append(f"{name or 'parameters'}: {text if shown else 'as the first'}")
    return lines


def card_text(entry: Mapping[str, Any]) -> str:
    lines = [f"{entry['label']} [{entry['id']}]: {entry['verdict']}", entry["statement"]]
    lines += [f"{heading} {text}".strip() for heading, text in remarks(entry)]
    return "\n  ".join([*lines, *_check_lines(entry), *_parameter_lines(entry)])


def card_html(entry: Mapping[str, Any], links: str = "") -> str:
    """The card. ``links`` is HTML to put at its foot."""
    parts = [
        f"<p>{badge(entry['verdict'])} <strong>{markup(entry['label'])}.</strong> "
        f"{markup(entry['statement'])}</p>",
        *(f"<p><em>{heading}</em> {markup(text)}</p>" for heading, text in remarks(entry)),
    ]
    if lines := _check_lines(entry) + _parameter_lines(entry):
        items = "".join(f"<li>{markup(line)}</li>" for line in lines)
        parts.append(f"<details><summary>{_evidence(entry)}</summary><ul>{items}</ul></details>")
    return (
        f'<div class="epibook-entry" style="border-left:4px solid '
        f'{VERDICT_COLORS[entry["verdict"]]};padding:.3em .8em">{"".join(parts)}{links}</div>'
    )
