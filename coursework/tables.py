"""A table, as a platform exports it or as a spreadsheet or an editor saves it again."""

import codecs
import csv
import io
import re
import unicodedata
from collections.abc import Collection
from pathlib import Path

from python_calamine import CalamineError, CalamineWorkbook

from . import CourseError

#: The cells of each row that has any, by the number of its first line.
Rows = dict[int, list[str]]

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
#: How workbooks begin. The suffix does not tell, since Blackboard calls its text files .xls.
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_SEPARATORS = "\t;,|"


def word(text: str) -> str:
    """A heading without capitals, spaces or punctuation."""
    return re.sub(r"[\W_]", "", text.casefold())


def tidy(cell: str) -> str:
    """A cell without invisible characters, and without what a spreadsheet adds to a number."""
    visible = "".join(x for x in cell if x.isspace() or not unicodedata.category(x).startswith("C"))
    text = " ".join(visible.split())
    number = re.fullmatch(r"'(\d+)|=\"(\d+)\"|(\d+)[.,]0+", text)
    return "".join(number.groups("")) if number else text


def number(cell: str) -> float | None:
    """A cell's number, which may have a decimal comma. A mark is too small for other commas."""
    text = unicodedata.normalize("NFKC", tidy(cell)).replace(",", ".").removeprefix("'")
    return float(text) if re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", text) else None


def known_in(cells: list[str], headings: Collection[str]) -> int:
    """How many of some headings a row has."""
    return len({word(cell) for cell in cells}.intersection(headings))


def read_table(path: Path, headings: Collection[str]) -> Rows:
    """A file's rows. Of its sheets or possible separators, the one that shows most ``headings``."""
    try:
        content = path.read_bytes()
    except OSError as error:
        raise CourseError(f"Cannot read {path}: {error.strerror}.") from None

    def shown(rows: Rows) -> int:
        return max((known_in(cells, headings) for cells in rows.values()), default=-1)

    if content.startswith(_WORKBOOKS):
        return max(_sheets(content, path), key=shown, default={})
    text = _text(content, path)
    separators = sorted(_SEPARATORS, key=text.count, reverse=True)
    readings = [_split(text, separator) for separator in separators]
    rows, broken = max(readings, key=lambda reading: shown(reading[0]))
    if broken:
        raise CourseError(
            f"Line {broken} of {path} has a double quote that does not enclose a whole cell. "
            "Remove it, or close it at the cell's end."
        )
    return rows


def _sheets(content: bytes, path: Path) -> list[Rows]:
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = [book.get_sheet_by_name(name) for name in book.sheet_names]
    except CalamineError:
        raise CourseError(f"{path} cannot be opened as a workbook. Save it as CSV.") from None
    tables = []
    for sheet in sheets:
        rows = [list(map(_written, row)) for row in sheet.to_python(skip_empty_area=False)]
        tables.append({line: row for line, row in enumerate(rows, 1) if any(map(tidy, row))})
    return tables


def _written(value: object) -> str:
    whole = isinstance(value, float) and value.is_integer()
    return f"{value:.0f}" if whole else unicodedata.normalize("NFC", str(value))


def _text(content: bytes, path: Path) -> str:
    encodings = [encoding for mark, encoding in _MARKS.items() if content.startswith(mark)][:1]
    if not encodings and b"\0" in content[:2]:  # UTF-16 without its mark
        encodings = ["utf-16-be" if content.startswith(b"\0") else "utf-16-le"]
    for encoding in encodings or ["utf-8", "cp1252", "mac-roman"]:
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text and not text.startswith(("{\\rtf", "%PDF")):
            return unicodedata.normalize("NFC", text)
    raise CourseError(f"{path} is not plain text or a workbook. Save it as CSV, in UTF-8.")


def _split(text: str, separator: str) -> tuple[Rows, int | None]:
    """The rows under one separator, and the line of a stray quote that ended them early."""
    lines = [f"{line.rstrip(' ')}\n" for line in text.splitlines()]
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    rows = {}
    line = 1
    try:
        for cells in reader:
            if any(map(tidy, cells)) and not cells[0].startswith("sep="):
                rows[line] = cells
            line = reader.line_num + 1
    except csv.Error:
        return rows, line
    return rows, None
