import os

from nbclient import NotebookClient
from nbformat.v4 import new_code_cell, new_notebook

from bookbuild.notebooks import ROOT


def test_every_cell_of_a_notebook_shows_its_plot_and_not_only_the_first():
    plot = "eb.simulate(model, 1).plot();"
    setup = "import epibook as eb\nmodel = eb.Model({'x': '-x'}, initial={'x': 1})"
    notebook = new_notebook(cells=[new_code_cell(code) for code in (setup, plot, plot)])
    environment = {name: x for name, x in os.environ.items() if name != "MPLBACKEND"}
    NotebookClient(notebook).execute(env=environment, cwd=str(ROOT))
    pictures = [sum("image/png" in x.get("data", {}) for x in c.outputs) for c in notebook.cells]
    assert pictures == [0, 1, 1]
