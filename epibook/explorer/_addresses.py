"""Links to explorers. web/address.js reads and writes the same form."""

import re
from urllib.parse import urlencode

from ..errors import ModelError, brief
from ._arguments import Json, text

#: The mime type under which the book's build is told each explorer's `outline`.
RECORD = "application/vnd.epibook.explorer+json"


def checked_id(id: str) -> str:
    """Return an explorer's id if it can stand in an address as it is."""
    if not re.fullmatch("[a-z0-9][a-z0-9-]*", text(id, "An explorer's id")):
        raise ModelError(
            f"An explorer's id is {brief(id)}. "
            "Use lower-case letters, digits and hyphens, as in 'theorem-3'."
        )
    return id


def anchor(id: str) -> str:
    """The id of the HTML element that holds an explorer."""
    return f"explorer-{checked_id(id)}"


def outline(spec: Json) -> Json:
    """What a link may name: an explorer's id, its presets' labels and its theorems' blocks."""
    return {
        "id": spec["id"],
        "presets": [preset["label"] for preset in spec["presets"]],
        "blocks": [theorem["name"] for theorem in spec["theorems"]],
    }


def address(id: str, preset: str | None = None, block: str | None = None) -> str:
    """What follows ``page.html`` in a link that opens an explorer, scrolled into view.

    Args:
        id: The ``id`` that was given to `explore`.
        preset: The label of one of its presets. By default it opens at the model's own values.
        block: The name of one of its theorems, whose block is then marked and shown first.
    """
    label = "" if preset is None else text(preset, "A preset's label")
    query = {f"{id}-preset": label}
    if block is not None:
        query[f"{id}-block"] = text(block, "A theorem's name")
    return f"?{urlencode(query)}#{anchor(id)}"
