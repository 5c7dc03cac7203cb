"""An explorer in a real JupyterLab, served on loopback."""

import json
import os
import secrets
import subprocess
import sys
import time

import nbformat
import pytest
from playwright.sync_api import expect

from tests.browser import curves, settle

CELL = """
import ipywidgets
from IPython.display import HTML
import epibook as eb

model = eb.Model({"x": "-k*x"}, {"k": 1}, {"x": 1})
explorer = eb.explore(model, 2, sliders={"k": (0, 2)}, readouts=["x"])
box, label = ipywidgets.FloatText(), ipywidgets.Label()
explorer.link("k", box)

def report(change):
    label.value = f"Python has x = {eb.simulate(explorer.model, 2).final['x']:.4f}"

explorer.observe(report, "values")
display(ipywidgets.VBox([explorer, box, label]))
HTML(explorer.to_html())
"""
PATIENCE = 120  # seconds for a server or a kernel to start


@pytest.fixture
def notebook_url(tmp_path):
    """Serves a notebook of one cell, with no settings or state shared with the user's Jupyter."""
    pytest.importorskip("jupyterlab", reason="JupyterLab is not installed: pip install '.[lab]'")
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(CELL)], metadata=kernel)
    nbformat.write(notebook, tmp_path / "trial.ipynb")
    folders = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR")
    token = secrets.token_hex()
    command = [
        sys.executable,
        "-m",
        "jupyterlab",
        "--no-browser",
        "--allow-root",
        "--ip=127.0.0.1",
        "--port=0",
        "--LabApp.news_url=None",
        "--LabApp.extension_manager=readonly",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]
    environment = os.environ | {name: str(tmp_path / name) for name in folders}
    with subprocess.Popen(
        command, cwd=tmp_path, env=environment | {"JUPYTER_TOKEN": token}
    ) as server:
        try:
            for _ in range(10 * PATIENCE):
                assert server.poll() is None, "JupyterLab stopped"
                found = [x.read_text("utf-8") for x in tmp_path.glob("*/jpserver-*.json")]
                if any(text.rstrip().endswith("}") for text in found):
                    break
                time.sleep(0.1)
            port = json.loads(found[0])["port"]
            yield f"http://127.0.0.1:{port}/lab/tree/trial.ipynb?token={token}"
        finally:
            server.terminate()


def test_values_travel_both_ways(tab, notebook_url):
    page = tab.page
    page.set_default_timeout(1000 * PATIENCE)
    page.goto(notebook_url)
    page.get_by_text("| Idle").wait_for()
    page.locator(".jp-Notebook .cm-content").first.press("Control+Enter")
    explorer = page.locator(".widget-vbox .epibook-explorer")
    start = curves(explorer)
    page.set_default_timeout(30_000)

    explorer.get_by_role("slider").fill("49")
    explorer.get_by_role("slider").press("ArrowRight")  # JupyterLab has a shortcut on this key
    expect(explorer.get_by_role("textbox")).to_have_value("0.5")
    page.get_by_text("Python has x = 0.3679").wait_for()
    box = page.locator(".widget-text input")
    expect(box).to_have_value("0.5")
    assert curves(explorer) != start

    box.fill("0.25")
    box.press("Enter")
    explorer.locator(".ex-result", has_text="0.60653").wait_for()
    expect(explorer.get_by_role("textbox")).to_have_value("0.25")

    explorer.get_by_role("textbox").fill("2")
    explorer.get_by_role("textbox").press("Enter")
    page.get_by_text("Python has x = 0.0183").wait_for()

    explorer.get_by_role("img").press("Home")
    expect(explorer.locator(".ex-place")).to_have_text("t = 0")

    saved = settle(page.locator(".epibook-explorer-host .epibook-explorer"))
    saved.get_by_role("slider").fill("0")
    expect(saved.locator(".ex-result")).to_have_text("1")
    assert "explorer" not in page.url
