"""The commands that store a notebook's outputs and preview its page."""

import os
import shutil
import subprocess
import sys

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook

from bookbuild import __main__ as command
from bookbuild import notebooks

SOURCE = "from IPython.display import Markdown\n\nMarkdown(f'**{6 * 7}**')"


@pytest.fixture
def page(tmp_path, monkeypatch):
    """A notebook that was never run, in a folder of chapters of its own."""
    shutil.copy(notebooks.CHAPTERS / "conftest.py", tmp_path)
    monkeypatch.setattr(command, "CHAPTERS", tmp_path)
    monkeypatch.setattr(notebooks, "CACHE", tmp_path / "cache")
    path = tmp_path / "page.ipynb"
    nbformat.write(new_notebook(cells=[new_code_cell(SOURCE)]), path)
    return path


def nbval(path):
    return subprocess.run(
        [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env", path.name],
        cwd=path.parent,
        capture_output=True,
        text=True,
        env={k: x for k, x in os.environ.items() if not k.startswith("PYTEST")},
    ).stdout


def test_a_preview_changes_no_notebook(page, monkeypatch):
    built = []
    monkeypatch.setattr(command, "preview", built.append)
    monkeypatch.setattr(sys, "argv", ["bookbuild", "preview", "page"])
    before = page.read_bytes()
    command.main()
    assert built == [["page"]]
    assert page.read_bytes() == before


def test_a_markdown_output_is_stored_and_compared(page, monkeypatch):
    monkeypatch.setattr(sys, "argv", ["bookbuild", "store", "page"])
    command.main()
    assert "1 passed" in nbval(page)
    page.write_text(page.read_text("utf-8").replace("**42**", "**41**"), "utf-8")
    assert "1 failed" in nbval(page)
