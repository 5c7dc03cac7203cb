import io

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import epibook as eb
from epibook.export import figure_csv

HALVED = eb.Model({"x": "x/2"}, initial={"x": 1}, pulses=[eb.Pulse({"x": "x/2"}, every=1)])


@pytest.fixture(autouse=True)
def closed_figures():
    yield
    plt.close("all")


def table(figure):
    return pd.read_csv(io.StringIO(figure_csv(figure)), keep_default_na=False, na_values=["nan"])


def test_the_data_of_a_figure_are_its_curves_and_maps_but_not_its_guides():
    figure, ax = eb.subplots()
    ax.plot([0, 1], [2, 3], label="=curve")
    ax.axhline(1)
    figure.colorbar(ax.pcolormesh([0, 2], [0, 4], [[7]], label="_map"))
    rows = table(figure)[["series", "x", "y", "value"]].to_numpy().tolist()
    assert rows == [["'=curve", 0, 2, ""], ["'=curve", 1, 3, ""], ["map", 1, 2, "7.0"]]


def test_a_row_names_its_panel_its_case_and_both_axes():
    figure, axes = eb.subplots(2, 2, sharex=True, sharey=True)
    for ax, title in zip(axes.T.flat, ["(a) p = 0", "(b) none", "(c)", "(d) size"], strict=True):
        ax.set_title(title, loc="left")
    axes[0, 0].plot([0], [1], label="q = 1")
    axes[1, 0].plot([0], [1])
    axes[0, 1].plot([0], [1], gid="late")
    axes[1, 1].twinx().plot([0], [1], label="q = 2")
    axes[1, 0].set(xlabel="time", ylabel="size")
    rows = table(figure)
    assert rows[["letter", "case"]].to_numpy().tolist() == [
        ["a", "p = 0, q = 1"],
        ["c", "late"],
        ["b", "none"],
        ["d", "q = 2"],
    ]
    assert set(rows["x_label"]) == {"time"} and set(rows["y_label"][:3]) == {"size"}


def test_both_sides_of_each_pulse_are_kept_and_the_table_pivots():
    ax = eb.simulate(HALVED, 30).plot()
    eb.simulate(HALVED.replace(x=2), 30).plot(ax=ax)
    wide = table(ax.figure).pivot(index=["x", "pulse"], columns="series", values="y")
    assert list(wide.columns) == ["x", "x (2)"]
    before = wide.xs("before", level="pulse")
    assert list(before.index) == list(range(1, 31))
    assert wide.xs("after", level="pulse").to_numpy() == pytest.approx(before.to_numpy() / 2)


@pytest.mark.parametrize("scale", ["linear", "log"])
def test_a_thinned_curve_redraws_the_whole_one(scale):
    x = np.linspace(0, 10, 50_001)
    y = np.exp(-x) * (1.5 + np.sin(3 * x))
    y[30_000] *= 3  # a spike of one point
    figure, ax = eb.subplots()
    ax.plot(x, y)
    ax.set_yscale(scale)
    rows = table(figure)
    seen = np.log if scale == "log" else np.asarray
    error = np.interp(x, rows["x"], seen(rows["y"])) - seen(y)
    away = abs(x - 6) > 0.1
    assert len(rows) < 300
    assert abs(error[away]).max() < 0.005 * np.ptp(seen(y)) and abs(error[30_000]) < 1e-8


def test_a_gap_stays_a_gap():
    x = np.arange(1000.0)
    figure, ax = eb.subplots()
    ax.plot(x, np.where((x > 300) & (x < 600), np.nan, 1))
    rows = table(figure)
    assert rows["x"].tolist() == [0, 300, 301, 599, 600, 999]
    assert rows["y"].isna().tolist() == [False, False, True, True, False, False]
