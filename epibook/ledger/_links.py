"""The links on a card in a page: to an explorer, and to the entry whose fault it inherits."""

import html
from collections.abc import Mapping, Sequence
from itertools import zip_longest
from typing import TypeAlias

from ..errors import ModelError, brief, suggest
from ..explorer import address
from ._evidence import Record

#: The outline of each explorer that a paper's entries may name, by its id.
Outlines: TypeAlias = dict[str, Record]


def wanted_explorer(try_it: tuple[str, ...] | str | None) -> dict[str, str | None] | None:
    """What an entry keeps of its ``try_it``."""
    if try_it is None:
        return None
    parts = [try_it] if isinstance(try_it, str) else try_it
    if not 1 <= len(parts) <= 3 or not all(isinstance(part, str) for part in parts):
        raise ModelError(f"try_it names an explorer, a preset and a block, not {brief(try_it)}.")
    return dict(zip_longest(("id", "preset", "block"), parts))


def add_explorer(outlines: Outlines, outline: Record) -> None:
    if outline["id"] in outlines:
        raise ModelError(
            f"Two explorers have the id {outline['id']!r}, so a link could not tell them apart. "
            "Give each its own, as in eb.explore(..., id='threshold')."
        )
    outlines[outline["id"]] = outline


def try_address(entry: Record, outlines: Outlines) -> str:
    """What follows ``page.html`` in the link to the explorer that an entry names."""
    wanted = entry["explorer"]

    def require(what: str, name: str | None, known: Sequence[str]) -> None:
        if name is not None and name not in known:
            raise ModelError(
                f"The try_it of {entry['id']} in {entry['paper']} names the {what} {name!r}, "
                f"but there is none of that name. {suggest(name, known)}"
            )

    require("explorer", wanted["id"], list(outlines))
    outline = outlines[wanted["id"]]
    require("preset", wanted["preset"], outline["presets"])
    require("block", wanted.get("block"), outline["blocks"])
    block = wanted.get("block") or _own_block(entry, outline["blocks"])
    return address(wanted["id"], wanted["preset"], block)


def _own_block(entry: Record, blocks: list[str]) -> str | None:
    """The block that has an entry's label for its name, or else an explorer's only one."""
    if entry["label"] in blocks:
        return str(entry["label"])
    return blocks[0] if len(blocks) == 1 else None


def try_link(entry: Record, target: str) -> str:
    preset = html.escape(entry["explorer"]["preset"] or "")
    return f'<a class="epibook-try-it" href="{html.escape(target)}">Try it</a> {preset}'


def foot(links: Sequence[str]) -> str:
    return f'<p class="epibook-downloads">{" · ".join(links)}</p>' if links else ""


def with_source(card: str, entry: Record, links: Mapping[str, str]) -> str:
    """A card names an inherited fault by its id. This puts there that id's item of ``links``."""
    source = entry.get("inherits")
    if not source:
        return card
    if source not in links:
        raise ModelError(f"{entry['id']} inherits from {source!r}, but no entry has that id.")
    return card.replace(f"fault of [{source}]", f"fault of {links[source]}")
