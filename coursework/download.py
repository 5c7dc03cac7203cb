"""The files of a download: a folder or a zip file, with any zip files that students handed in."""

import io
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from . import CourseError
from .platforms import is_receipt

#: A student's zip file, inside the platform's, inside a folder.
DEEPEST = 3
#: No notebook comes near this many bytes, and a larger file would be held in memory.
LARGEST = 200_000_000
#: The mark, among a zip entry's flags, of a name in UTF-8.
_UTF8 = 0x800
_BAD_ZIP = (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, ValueError)


@dataclass(frozen=True)
class File:
    """A file's path within the download. Only a notebook's content is kept."""

    path: PurePosixPath
    content: bytes = b""

    @property
    def is_notebook(self) -> bool:
        return _is_notebook(self.path)


def files_in(download: Path) -> list[File]:
    """Every file, but for what platforms, Jupyter and operating systems add. None is unpacked."""
    if not download.exists():
        raise CourseError(f"There is no {download}. Give the folder or zip file of submissions.")
    if download.is_dir():
        found = []
        for path in sorted(filter(Path.is_file, download.rglob("*"))):
            inside = PurePosixPath(path.relative_to(download).as_posix())
            found += _opened(inside, path.read_bytes() if _is_read(inside) else b"", 1)
    elif _is_notebook(PurePosixPath(download.name)):
        found = [File(PurePosixPath(download.name), download.read_bytes())]
    else:
        try:
            found = list(_unzipped(PurePosixPath(), download.read_bytes(), 1))
        except _BAD_ZIP:
            raise CourseError(f"{download} is not a whole zip file. Download it again.") from None
    if not any(file.is_notebook for file in found):
        raise CourseError(f"There is no notebook in {download}. Give the folder of submissions.")
    return found


def _is_notebook(path: PurePosixPath) -> bool:
    """Browsers sometimes save one with a second suffix."""
    return path.name.lower().endswith((".ipynb", ".ipynb.txt", ".ipynb.json"))


def _is_read(path: PurePosixPath) -> bool:
    return _is_notebook(path) or path.suffix.lower() == ".zip"


def _opened(path: PurePosixPath, content: bytes, depth: int) -> list[File]:
    if any(part.startswith((".", "__MACOSX")) for part in path.parts) or is_receipt(path.name):
        return []
    if path.suffix.lower() != ".zip" or depth > DEEPEST:
        return [File(path, content)]
    try:
        return list(_unzipped(path, content, depth + 1))
    except _BAD_ZIP:
        return [File(path)]


def _unzipped(place: PurePosixPath, content: bytes, depth: int) -> Iterator[File]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        for entry in sorted(archive.infolist(), key=lambda entry: entry.filename):
            path = place / _name(entry).replace("\\", "/").lstrip("/")
            if not entry.is_dir():
                wanted = _is_read(path) and entry.file_size <= LARGEST
                yield from _opened(path, archive.read(entry) if wanted else b"", depth)


def _name(entry: zipfile.ZipInfo) -> str:
    """An entry's name. Many programs write UTF-8 and do not say so."""
    if entry.flag_bits & _UTF8:
        return entry.filename
    try:
        return entry.filename.encode("cp437").decode()
    except UnicodeError:
        return entry.filename
