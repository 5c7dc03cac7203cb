"""The code of "Adding a paper", run from a built wheel in a folder outside the repository."""

import os
import re
import shutil
import subprocess
import sys
import zipfile

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook, new_output
from playwright.sync_api import expect

import epibook as eb
from tests.browser import ROOT, Tab, curves, explorers

pytestmark = pytest.mark.slow

PAGE = (ROOT / "chapters" / "adding-a-paper.md").read_text(encoding="utf-8")
KERNEL = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
PIP = ["-m", "pip", "--disable-pip-version-check"]
ALONE = ["--no-index", "--no-deps"]


def python(*arguments, **options):
    command = [sys.executable, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, **options)
    assert done.returncode == 0, (done.stdout + done.stderr).decode(errors="replace")


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    """Built from a copy, since setuptools leaves files in its source and reuses old ones."""
    source = tmp_path_factory.mktemp("source")
    shutil.copytree(ROOT / "epibook", source / "epibook", ignore=shutil.ignore_patterns("__pyc*"))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    python(*PIP, "wheel", *ALONE, "--no-build-isolation", "--no-cache-dir", ".", cwd=source)
    (built,) = source.glob("*.whl")
    return built


@pytest.fixture(scope="module")
def folder(wheel, tmp_path_factory):
    """A reader's folder, after the page's two commands."""
    installed = tmp_path_factory.mktemp("installed")
    python(*PIP, "install", *ALONE, "--no-compile", "--target", installed, wheel)
    folder = tmp_path_factory.mktemp("reader")
    blocks = re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)
    blocks.append(f"assert eb.__file__.startswith({str(installed)!r})")
    notebook = new_notebook(cells=list(map(new_code_cell, blocks)), metadata=KERNEL)
    nbformat.write(notebook, folder / "outbreak.ipynb")
    nbformat.write(saved_in_jupyterlab(), folder / "saved.ipynb")
    toc = "format: jb-book\nroot: outbreak\nchapters: [{file: saved}]\n"
    (folder / "_toc.yml").write_text(toc, encoding="utf-8")
    options = {"cwd": folder, "env": os.environ | {"PYTHONPATH": str(installed)}}
    options["env"].pop("MPLBACKEND", None)
    python("-m", "nbconvert", "--to", "html", "--execute", "outbreak.ipynb", **options)
    python("-c", "from jupyter_book.cli.main import main; main()", "build", ".", **options)
    return folder


def saved_in_jupyterlab():
    """Every cell has an output, so Jupyter Book does not run it."""
    model = eb.Model({"x": "-k*x"}, {"k": 1}, {"x": 1})
    data, _ = eb.explore(model, 1, sliders={"k": (0, 2)})._repr_mimebundle_()
    cell = new_code_cell("explorer", outputs=[new_output("display_data", data)])
    return new_notebook(cells=[cell], metadata=KERNEL)


def test_the_wheel_has_every_file_of_the_package(wheel):
    files = [x for x in (ROOT / "epibook").rglob("*.*") if "__pycache__" not in x.parts]
    with zipfile.ZipFile(wheel) as archive:
        packed = set(archive.namelist())
    assert {file.relative_to(ROOT).as_posix() for file in files} - packed == set()


def test_try_it_sets_the_explorer_to_the_counterexample(folder, tab, tmp_path):
    page = tab.open(shutil.copy(folder / "report.html", tmp_path))
    verdicts = page.locator(".epibook-entry .epibook-verdict")
    expect(verdicts).to_have_text(["corrected", "matches", "reproduced"])
    assert page.locator("#fig-1 img").evaluate("(image) => image.naturalWidth") > 0
    (explorer,) = explorers(page)
    expect(explorer).not_to_contain_text("counterexample")
    page.get_by_role("link", name="Try it").click()
    expect(explorer).to_be_in_viewport()
    expect(explorer.get_by_role("textbox").last).to_have_value("0.4")
    expect(explorer).to_contain_text("counterexample")


@pytest.mark.parametrize(
    "name", ["report.html", "outbreak.html", "_build/html/outbreak.html", "_build/html/saved.html"]
)
def test_a_slider_works_offline(folder, browser, name):
    with Tab(browser) as tab:  # the other tools' pages ask for MathJax, and are refused
        page = tab.open(folder / name)
        (explorer,) = explorers(page)
        start = curves(explorer)
        explorer.get_by_role("slider").first.press("End")
        expect(explorer.locator(".ex-curve").first).not_to_have_attribute("d", start[0])
        assert curves(explorer) != start
        expect(page.get_by_text("allow JavaScript")).to_have_count(0)


def test_without_scripts_a_sentence_stands_in_the_explorers_place(folder, browser):
    with Tab(browser, java_script_enabled=False) as tab:
        page = tab.open(folder / "outbreak.html")
        expect(page.locator("#explorer-growth p")).to_be_visible()
        expect(page.locator("table").last).to_contain_text("Main resultscorrected 1")
