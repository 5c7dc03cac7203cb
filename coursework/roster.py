"""A class list, as an editor, a spreadsheet or a registry saves it."""

import codecs
import csv
import re
import unicodedata
from pathlib import Path

from . import CourseError

#: The headings of a column of identifiers, in order of preference, without spaces or punctuation.
HEADINGS = (
    *("id", "ids", "identifier", "identifiers", "studentid", "studentids", "sid", "idnumber"),
    *("studentnumber", "studentno", "userid", "netid", "username", "login", "email", "emails"),
    *("emailaddress", "student", "students", "name", "names", "studentname", "fullname", "roster"),
)
#: File systems allow 255 bytes in a name, and a letter takes up to four.
LONGEST = 60
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_WINDOWS_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)

Rows = dict[int, list[str]]


def folder_name(student: str) -> str:
    """An identifier as the name of a folder, on any system."""
    name = re.sub(r"[^\w@.+-]|^\.|\.$", "_", student)
    return f"_{name}" if _WINDOWS_DEVICES.fullmatch(name) else name


def read_roster(path: Path) -> list[str]:
    """The identifiers: one on each line, or in a column with a heading such as "id" or "email"."""
    students: list[str] = []
    lines: dict[str, int] = {}
    for line, student in _column(_rows(_text(path))).items():
        _check(student, line)
        first = lines.setdefault(folder_name(student).casefold(), line)
        if first != line:
            raise CourseError(
                f"Line {line} of the roster has {student!r}, and line {first} has the same, apart "
                "from any capitals or punctuation. Give each student one line."
            )
        students.append(student)
    if not students:
        raise CourseError(f"The roster {path} lists nobody. Put one identifier on each line.")
    return students


def _text(path: Path) -> str:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise CourseError(f"Cannot read the roster {path}: {error.strerror}.") from None
    marked = [encoding for mark, encoding in _MARKS.items() if content.startswith(mark)]
    for encoding in marked[:1] or ["utf-8", "cp1252"]:
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text and not text.startswith(("{\\rtf", "%PDF")):
            return unicodedata.normalize("NFC", text)
    raise CourseError(f"The roster {path} is not plain text. Save it as CSV or text, in UTF-8.")


def _rows(text: str) -> Rows:
    """The cells of each row that has any, by the number of its first line."""
    separator = max("\t;,|", key=text.count)
    lines = [f"{line.rstrip(' ')}\n" for line in text.splitlines()]
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    rows = {}
    number = 1
    try:
        for row in reader:
            cells = [_tidy(cell) for cell in row]
            if any(cells) and not cells[0].startswith(("#", "sep=")):
                rows[number] = cells
            number = reader.line_num + 1
    except csv.Error:
        raise CourseError(
            f"Line {number} of the roster has a double quote that does not enclose a whole cell. "
            "Remove it, or close it at the cell's end."
        ) from None
    return rows


def _tidy(cell: str) -> str:
    """A cell without invisible characters, and without what a spreadsheet adds to a number."""
    visible = "".join(x for x in cell if x.isspace() or not unicodedata.category(x).startswith("C"))
    text = " ".join(visible.split())
    number = re.fullmatch(r"'(\d+)|=\"(\d+)\"|(\d+)[.,]0+", text)
    return "".join(number.groups("")) if number else text


def _column(rows: Rows) -> dict[int, str]:
    """The identifiers, by line. Lines above a heading are a title, and a heading may come again."""
    for number, cells in rows.items():
        words = [re.sub(r"[\W_]", "", cell.casefold()) for cell in cells]
        known = [words.index(heading) for heading in HEADINGS if heading in words]
        if known:
            _check_title([line for line in rows if line < number], rows, number)
            below = {line: row for line, row in rows.items() if line > number and row != cells}
            return {line: _under(cells, known[0], row, line) for line, row in below.items()}
    return {line: _only(cells, line) for line, cells in rows.items()}


def _check_title(above: list[int], rows: Rows, heading: int) -> None:
    """A single word above a heading may be a student, who must not be dropped."""
    for line in above:
        filled = list(filter(None, rows[line]))
        if len(filled) == 1 and " " not in filled[0]:
            raise CourseError(
                f"Line {heading} of the roster looks like a heading, but {filled[0]!r} stands "
                f"above it, on line {line}. Put the heading first, or leave it out."
            )


def _under(headings: list[str], column: int, row: list[str], line: int) -> str:
    if any(row[len(headings) :]):
        raise CourseError(
            f"Line {line} of the roster has more cells than the headings: {row}. "
            "Put an identifier that contains a comma in double quotes."
        )
    if column >= len(row) or not row[column]:
        raise CourseError(f"Line {line} of the roster has nothing under {headings[column]!r}.")
    return row[column]


def _only(cells: list[str], line: int) -> str:
    filled = list(filter(None, cells))
    if len(filled) > 1:
        raise CourseError(
            f"Line {line} of the roster has several cells: {filled}. Put one identifier on each "
            "line, or head their column 'id'."
        )
    return filled[0]


def _check(student: str, line: int) -> None:
    if re.fullmatch(r"\d[.,]\d+E\+\d+", student, re.IGNORECASE):
        raise CourseError(
            f"Line {line} of the roster has {student}, which a spreadsheet has rounded. "
            "Format the column as text, and enter the identifiers again."
        )
    if len(student) > LONGEST:
        raise CourseError(f"Line {line} of the roster has over {LONGEST} characters. Shorten it.")
