"""Each recipe works alone, and without the packages that only another needs."""

import re
import sys

import matplotlib.pyplot as plt
import numpy as np
import pytest

import epibook as eb
from bookbuild.notebooks import CHAPTERS, read, tags

CELLS = read(CHAPTERS / "recipes.ipynb").cells
(SETUP,) = [cell.source for cell in CELLS if "setup" in tags(cell)]
NEEDS_SALIB = "Rank the parameters"


def recipes():
    """The code under each heading."""
    found = {}
    for cell in CELLS:
        if cell.cell_type == "markdown":
            found |= {title: [] for title in re.findall(r"^## (.*)", cell.source, re.MULTILINE)}
        elif found:
            found[list(found)[-1]].append(cell.source)
    return found


RECIPES = recipes()


@pytest.fixture
def run_alone(monkeypatch):
    """Run a recipe where SALib cannot be imported, and give the names that it made."""
    for name in ["SALib", *(x for x in sys.modules if x.startswith("SALib."))]:
        monkeypatch.setitem(sys.modules, name, None)
    monkeypatch.setattr(plt, "show", lambda: plt.close("all"))

    def run(title):
        names = {}
        with plt.rc_context():
            exec("\n".join([SETUP, *RECIPES[title]]), names)
        return names

    return run


def best_r0_on_a_grid():
    """The lowest R0 of all schedules in steps of a tenth of a month, with no use of the package."""
    t = np.arange(121) / 10
    # The integrals from 0 of beta, and of beta*exp(-t/6).
    omega = 2 * np.pi / 12
    z = -1 / 6 + 1j * omega
    plain = 9 * (t - 0.5 * np.sin(omega * t) / omega)
    damped = 9 * (6 * (1 - np.exp(-t / 6)) - 0.5 * ((np.exp(z * t) - 1) / z).real)
    rows = np.indices((120, 120, 120)).reshape(3, -1)
    rows = rows[:, (np.diff(rows, axis=0) >= 0).all(axis=0)]
    edges = [0, *rows, 120]
    immune = 0
    for _ in range(10):  # years, in each of which a wrong start shrinks by a factor of 34
        total = plain[-1]
        for k in range(4):
            a, b = edges[k : k + 2]
            total = total - immune * np.exp(t[a] / 6) * (damped[b] - damped[a])
            immune = immune * np.exp((t[a] - t[b]) / 6)
            if k < 3:
                immune = 0.4 + 0.6 * immune
    return total.min() / 12 / 6


@pytest.mark.slow
@pytest.mark.parametrize("title", [x for x in RECIPES if x != NEEDS_SALIB])
def test_a_recipe_prints_alone_what_it_prints_in_the_book(title, run_alone, capsys):
    names = run_alone(title)
    outputs = [x for cell in CELLS if cell.source in RECIPES[title] for x in cell.outputs]
    assert capsys.readouterr().out == "".join(x.get("text", "") for x in outputs)
    if title == "Time pulses under a budget":
        assert 0 < best_r0_on_a_grid() - eb.r0(names["plan"]) < 1e-4


def test_the_recipe_that_needs_salib_comes_last_so_that_it_stops_no_other(run_alone):
    assert list(RECIPES)[-1] == NEEDS_SALIB
    with pytest.raises(ModuleNotFoundError, match="SALib"):
        run_alone(NEEDS_SALIB)


def test_the_error_for_a_delay_names_a_recipe():
    with pytest.raises(eb.ModelError) as error:
        eb.Model({"I": "-I(t - 5)"}, initial={"I": 1})
    (title,) = re.findall(r'see "(.*)" in the book\'s Recipes', str(error.value))
    assert "delay" in title and title in RECIPES
