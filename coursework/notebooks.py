"""Reading a homework's notebook, in whatever state a student has left it."""

import json
import re
from collections.abc import Iterable
from dataclasses import dataclass, field

_HEADING = re.compile(r"^## Question (\d+) \(\d+ points?\)", re.MULTILINE)
#: What Otter puts around and in the place of an answer.
_SCAFFOLD = re.compile(
    r"<!-- (BEGIN|END) QUESTION -->|_Type your answer here, replacing this text\._"
    r'|^grader\.check\("\w+"\)$|^homework\.task\(STUDENT\)$|^\w+ = \.\.\.$',
    re.MULTILINE,
)
_IMAGES = ("image/png", "image/jpeg", "image/gif")


class UnreadableError(ValueError):
    """A file is not a notebook."""


@dataclass(frozen=True)
class Cell:
    """A cell. Its ``images`` were pasted into it or drawn by it, and are data: addresses."""

    kind: str
    source: str
    tags: list[str] = field(default_factory=list)
    images: list[str] = field(default_factory=list)


def read_cells(content: bytes) -> list[Cell]:
    try:
        return [_cell(cell) for cell in json.loads(content)["cells"]]
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise UnreadableError from error


def _cell(cell: dict) -> Cell:
    bundles = [*(cell.get("attachments") or {}).values()]
    bundles += [output.get("data", {}) for output in cell.get("outputs", [])]
    images = [
        f"data:{kind};base64,{''.join(bundle[kind])}"
        for bundle in bundles
        for kind in _IMAGES
        if kind in bundle
    ]
    source = "".join(cell["source"]).encode(errors="replace").decode().replace("\r\n", "\n")
    tags = list(map(str, cell.get("metadata", {}).get("tags", [])))
    return Cell(cell["cell_type"], source, tags, images)


def claims(content: bytes) -> tuple[str, str]:
    """Whose notebook this says it is, and for which week. Some editors drop the metadata."""
    try:
        text = "\n".join(cell.source for cell in read_cells(content))
    except UnreadableError:
        return "", ""
    students = re.findall(r"""^STUDENT\s*=\s*(?:"(.*?)"|'(.*?)'|(\d+))""", text, re.MULTILINE)
    weeks = re.findall(r"^# Week (\d+):", text, re.MULTILINE)
    student = "".join(students[-1]) if students else _noted(content, "epibook", "student")
    week = _noted(content, "otter", "assignment_name") or "".join(f"week-{x}" for x in weeks[:1])
    return student, week


def _noted(content: bytes, section: str, key: str) -> str:
    try:
        return str(json.loads(content)["metadata"][section][key])
    except (LookupError, TypeError):
        return ""


def sections(cells: Iterable[Cell]) -> dict[int, list[Cell]]:
    """The cells of each question, by its number. The first is the one with its heading."""
    found: dict[int, list[Cell]] = {}
    section: list[Cell] = []
    for cell in cells:
        heading = _HEADING.search(cell.source) if cell.kind == "markdown" else None
        if heading:
            section = found.setdefault(int(heading[1]), [])
        section.append(cell)
    return found


def answer(cells: list[Cell], solution: list[Cell], number: int, written: bool) -> list[Cell]:
    """What a student put under a question, without what they were given.

    If they have removed a written question's heading, all their own text stands in for it.
    """
    given = [x.source for x in solution if "otter_assign_solution_cell" not in x.tags]
    own = sections(cells).get(number)
    if own is None:
        own = [cell for cell in cells if written and cell.kind != "code"]
        own = [cell for cell in own if not _HEADING.search(cell.source)]
    elif not written:
        own = [cell for cell in own if cell.kind == "code"]
    found = []
    for cell in own:
        source = cell.source
        if cell.kind == "markdown":
            for text in given:
                source = source.removeprefix(text)
        source = _SCAFFOLD.sub("", source).strip()
        if source or cell.images:
            found.append(Cell(cell.kind, source, images=cell.images))
    return found
