"""Each figure's downloads: its picture, its data and the script that writes both."""

import json
import re
import subprocess
import sys

import pandas as pd
import pytest

import epibook as eb
from bookbuild.notebooks import papers
from epibook.papers import pulse_removal
from tests.browser import SITE
from tests.site.built import html, ledger

pytestmark = pytest.mark.site

#: Runs scripts, each in its own folder and without the extras. One process saves the imports.
RUN = """
import json, os, runpy, sys
sys.modules.update(dict.fromkeys(["flint", "z3", "pandas"]))
import matplotlib.pyplot as plt

for script, folder in json.load(sys.stdin).items():
    os.chdir(folder)
    runpy.run_path(script)
    plt.close("all")
"""


def figures(paper=None):
    return [x for x in ledger() if x["kind"] == "figure" and paper in (None, x["paper"])]


def table(path):
    texts = dict.fromkeys(["series", "x_label", "y_label", "case", "pulse"], str)
    return pd.read_csv(path, dtype=texts)


def test_every_figure_has_its_features_its_parameters_and_its_picture():
    for entry in figures():
        assert entry["verdict"] != "differs" and entry["parameters"], entry["url"]
        assert (SITE / entry["pdf"]).read_bytes().startswith(b"%PDF"), entry["url"]


@pytest.mark.parametrize("paper", papers())
def test_each_table_is_labelled_and_pivots(paper):
    for entry in figures(paper):
        rows = table(SITE / entry["csv"])
        assert len(rows) > 1, entry["id"]
        assert rows[["letter", "x_label", "y_label"]].notna().all(axis=None), entry["id"]
        rows.pivot(index="point", columns=["panel", "series"], values="y")
        timed = rows[rows["x_label"].str.startswith("time") & rows["value"].isna()]
        timed.pivot(index=["x", "pulse"], columns=["panel", "series"], values="y")


def test_the_lesson_on_chance_has_scripts_but_stays_out_of_the_ledger(tmp_path):
    scripts = sorted((SITE / "figures").glob("chance-fig-*.py"))
    assert len(scripts) == html("chance").read_text(encoding="utf-8").count("Script (Python)") > 0
    assert not figures("chance")
    # The others take longer, and use nothing more of the set-up cell.
    folders = json.dumps({str(script): str(tmp_path) for script in scripts[:3]})
    subprocess.run([sys.executable, "-c", RUN], input=folders.encode(), check=True)
    for name in [script.with_suffix(".csv").name for script in scripts[:3]]:
        pd.testing.assert_frame_equal(table(tmp_path / name), table(SITE / "figures" / name))


def test_a_downloaded_curve_is_the_models_own():
    rows = table(SITE / "figures" / "pulse-removal-fig-3.csv")
    curve = rows[(rows["letter"] == "c") & (rows["case"] == "p = 0.63")]
    run = eb.simulate(pulse_removal.EXAMPLE_1.replace(p=0.63), 100)
    before = curve[curve["pulse"] == "before"]
    others = curve[curve["pulse"] != "before"]
    assert len(before) == 100
    assert before["y"].to_numpy() == pytest.approx(run.before(before["x"].to_numpy())["N"])
    assert others["y"].to_numpy() == pytest.approx(run.at(others["x"].to_numpy())["N"])


@pytest.mark.parametrize("paper", papers())
def test_each_script_writes_the_sites_data_and_nothing_else(paper, tmp_path):
    folders = {entry["py"]: tmp_path / entry["id"] for entry in figures(paper)}
    for folder in folders.values():
        folder.mkdir()
    jobs = json.dumps({str(SITE / script): str(folder) for script, folder in folders.items()})
    done = subprocess.run([sys.executable, "-c", RUN], input=jobs.encode(), capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    assert b"A CHECK FAILS" not in done.stdout
    for entry in figures(paper):
        name = f"{paper}-{entry['id']}"
        folder = folders[entry["py"]]
        assert sorted(path.name for path in folder.iterdir()) == [f"{name}.csv", f"{name}.pdf"]
        pd.testing.assert_frame_equal(table(folder / f"{name}.csv"), table(SITE / entry["csv"]))


@pytest.mark.parametrize(
    ("name", "parameter", "value", "shown"),
    [
        ("pulse-removal-fig-2", "beta", "1.3", "A CHECK FAILS"),
        ("pulse-vaccination-fig-2", "tau", "7", "280"),  # the period of season and pulses together
        ("ebola-fig-12", "rho", "0.37", "0.37"),
    ],
)
def test_a_script_draws_with_a_changed_parameter(tmp_path, name, parameter, value, shown):
    script = (SITE / "figures" / f"{name}.py").read_text(encoding="utf-8")
    changed, count = re.subn(rf"(?m)^( *{parameter} ?= ?)[\d.]+", rf"\g<1>{value}", script, count=1)
    (tmp_path / "figure.py").write_text(changed, encoding="utf-8")
    printed = subprocess.check_output([sys.executable, "figure.py"], cwd=tmp_path).decode()
    assert count == 1 and shown in printed
    assert not table(tmp_path / f"{name}.csv").equals(table(SITE / "figures" / f"{name}.csv"))
