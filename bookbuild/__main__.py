"""``python -m bookbuild store [NAME ...]`` refreshes the outputs that notebooks store.
``python -m bookbuild preview NAME ...`` builds a site of only those pages, and changes no notebook.
``python -m bookbuild pdf`` prints the built site to book.pdf at its root.
"""

import argparse
import json
import sys

import nbformat

from .notebooks import CHAPTERS, ROOT, execute_all, paper_of, papers, problems, stored


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bookbuild", description=__doc__)
    parser.add_argument("action", choices=["store", "preview", "pdf"])
    parser.add_argument("names", nargs="*", help="pages in chapters/, without their suffix")
    arguments = parser.parse_args()
    if arguments.action == "pdf":
        from .printing import print_book

        print_book(ROOT / "_build" / "html")
        return
    names = arguments.names or sorted(path.stem for path in CHAPTERS.glob("*.ipynb"))
    missing = [name for name in names if not any(CHAPTERS.glob(f"{name}.*"))]
    if missing:
        parser.error(f"there is no page {missing[0]} in chapters/")
    paths = [path for name in names for path in CHAPTERS.glob(f"{name}.ipynb")]
    try:
        notebooks = {name: stored(notebook) for name, notebook in execute_all(paths).items()}
    except RuntimeError as error:
        sys.exit(str(error))
    if arguments.action == "store":
        for name, notebook in notebooks.items():
            nbformat.write(notebook, CHAPTERS / f"{name}.ipynb")
    found = [f"{name}: {x}" for name, notebook in notebooks.items() for x in problems(notebook)]
    if found:
        sys.exit("\n".join(found))
    if arguments.action == "preview":
        preview(names)


def preview(names: list[str]) -> None:
    from jupyter_book.cli.main import main as jupyter_book

    folder = ROOT / "_build" / f"preview-{names[0]}"
    folder.mkdir(parents=True, exist_ok=True)
    # A card may lead to an explorer on its paper's other page.
    shown = [paper for paper in papers() if paper in map(paper_of, names)]
    pages = dict.fromkeys([*names, *shown, *(f"{paper}-appendix" for paper in shown)])
    root, *rest = (f"chapters/{name}" for name in pages)
    toc: dict[str, object] = {"format": "jb-book", "root": root}
    if rest:
        toc["chapters"] = [{"file": page} for page in rest]
    (folder / "_toc.yml").write_text(json.dumps(toc), encoding="utf-8")
    jupyter_book(
        ["build", str(ROOT), "-q", "--toc", str(folder / "_toc.yml"), "--path-output", str(folder)]
    )


if __name__ == "__main__":
    main()
