"""Running notebooks, and the text-only form in which they are stored."""

import copy
import hashlib
import json
import os
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from importlib.metadata import distributions
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from nbformat import NotebookNode

ROOT = Path(__file__).resolve().parents[1]
CHAPTERS = ROOT / "chapters"
CACHE = ROOT / "_build" / "executed"
STORED_TYPES = ("text/plain", "text/latex", "text/markdown")
METADATA = {
    "kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"},
    "language_info": {"name": "python", "pygments_lexer": "ipython3", "file_extension": ".py"},
}


def papers() -> list[str]:
    """The names of the chapters about a paper, which are those that have an appendix."""
    return sorted(paper_of(x.stem) for x in CHAPTERS.glob("*-appendix.ipynb"))


def paper_of(page: str) -> str:
    """The chapter to which a page belongs: itself, unless it is an appendix."""
    return page.removesuffix("-appendix")


def read(path: Path) -> NotebookNode:
    return nbformat.read(path, as_version=4)


def tags(cell: NotebookNode) -> list[str]:
    return cell.metadata.get("tags", [])


def code_cells(notebook: NotebookNode) -> list[NotebookNode]:
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def package_files() -> list[Path]:
    files = (ROOT / "epibook").rglob("*")
    return sorted(path for path in files if path.suffix in (".py", ".pyi", ".js", ".css", ".typed"))


@cache
def _environment() -> bytes:
    """Everything besides its own code on which a notebook's outputs depend."""
    versions = sorted({f"{package.name} {package.version}" for package in distributions()})
    return b"".join([*(path.read_bytes() for path in package_files()), str(versions).encode()])


def execute(path: Path) -> NotebookNode:
    """The notebook with fresh outputs. They are reused until its code or the package changes."""
    notebook = read(path)
    cells = code_cells(notebook)
    key = hashlib.sha256(_environment() + repr([x.source for x in cells]).encode()).hexdigest()
    saved = CACHE / f"{path.stem}-{key[:20]}.json"
    if not saved.exists():
        settings = {"EPIBOOK_BOOK": "1", "TQDM_DISABLE": "1", "OPENBLAS_NUM_THREADS": "1"}
        environment = {k: x for k, x in os.environ.items() if k != "MPLBACKEND"} | settings
        client = NotebookClient(notebook, timeout=600, kernel_name="python3", record_timing=False)
        client.coalesce_streams = True  # else a busy machine may split a printed line in two
        client.extra_arguments = ["--IPKernelApp.log_level=ERROR"]
        try:
            client.execute(env=environment, cwd=str(path.parent))
        except Exception as error:
            raise RuntimeError(f"{path.name} did not run to its end.\n{error}") from None
        CACHE.mkdir(parents=True, exist_ok=True)
        for stale in CACHE.glob(f"{path.stem}-{'?' * 20}.json"):
            stale.unlink()
        draft = saved.with_suffix(".part")
        draft.write_text(json.dumps([cell.outputs for cell in cells]), encoding="utf-8")
        draft.replace(saved)
    outputs = nbformat.from_dict(json.loads(saved.read_text(encoding="utf-8")))
    for count, (cell, shown) in enumerate(zip(cells, outputs, strict=True), 1):
        cell.outputs = shown
        cell.execution_count = count
    notebook.metadata = nbformat.from_dict(METADATA)
    return notebook


def execute_all(paths: Iterable[Path]) -> dict[str, NotebookNode]:
    """Run notebooks side by side. The result is keyed by file name, without the suffix."""
    paths = list(paths)
    with ThreadPoolExecutor(min(os.cpu_count() or 1, 4)) as pool:
        return dict(zip((path.stem for path in paths), pool.map(execute, paths), strict=True))


def stored(notebook: NotebookNode) -> NotebookNode:
    """A notebook as it is committed: text outputs only, and long code and solutions folded."""
    notebook = copy.deepcopy(notebook)
    notebook.nbformat_minor = 5
    for number, cell in enumerate(notebook.cells):
        cell.id = f"cell-{number}"
        kept = {key: cell.metadata[key] for key in ("tags", "alt") if cell.metadata.get(key)}
        if {"hide-input", "solution"} & set(tags(cell)):
            kept["jupyter"] = {"source_hidden": True, "outputs_hidden": "solution" in tags(cell)}
        cell.metadata = nbformat.from_dict(kept)
        for output in cell.get("outputs", []):
            if "data" in output:
                output.data = {k: x for k, x in output.data.items() if k in STORED_TYPES}
                output.metadata = {}
    return notebook


def problems(notebook: NotebookNode) -> Iterator[str]:
    """Whatever would let nbval pass a stored notebook without testing it, or would bloat it."""
    for number, cell in enumerate(code_cells(notebook), 1):
        if cell.execution_count != number:
            yield f"code cell {number} was not executed in its turn"
        if "nbval" in " ".join([cell.source, *tags(cell)]).lower():
            yield f"code cell {number} opts out of nbval"
        for output in cell.outputs:
            extra = set(output.get("data", {})) - set(STORED_TYPES)
            if extra:
                yield f"code cell {number} stores {', '.join(sorted(extra))}"
            if output.output_type == "error" or output.get("name") == "stderr":
                yield f"code cell {number} stores an error or a warning"
