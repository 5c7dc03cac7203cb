"""The CSV and SVG files that an explorer saves."""

import csv
import io
import math
from xml.etree import ElementTree

import pytest

import epibook as eb
from tests.browser import curves
from tests.explorer.reading import DOSED, decay, enter

SVG = "{http://www.w3.org/2000/svg}"


def saved(explorer, kind):
    with explorer.page.expect_download() as download:
        explorer.get_by_role("button", name=f"Save {kind}").click()
    assert download.value.suggested_filename.endswith(f".{kind.lower()}")
    return download.value.path().read_text(encoding="utf-8")


def table(explorer):
    return list(csv.DictReader(io.StringIO(saved(explorer, "CSV"))))


def test_the_csv_has_the_present_curve_with_all_its_digits(view):
    explorer = view(decay())
    enter(explorer, "0.5")
    rows = table(explorer)
    assert len(rows) > 400
    assert {row["setting_k"] for row in rows} == {"0.5"}
    for row in rows:
        assert float(row["y"]) == pytest.approx(math.exp(-0.5 * float(row["t"])), rel=1e-8)


def test_the_csv_ends_with_the_readouts(view):
    rows = table(view(decay(readouts={"left": "x", "low": "x < 0.5", "odd": "sqrt(-k)"})))
    columns = "panel series t pulse x_label x y setting_k readout_left readout_low readout_odd"
    assert list(rows[0]) == columns.split()
    assert float(rows[0]["readout_left"]) == pytest.approx(math.exp(-2), rel=1e-8)
    assert (rows[0]["readout_low"], rows[0]["readout_odd"]) == ("yes", "")


def test_the_two_sides_of_a_pulse_are_told_apart(view):
    panels = [["x"], eb.Panel("x", every=1), eb.Panel("x", every=1, cobweb=True)]
    rows = table(view(eb.explore(DOSED, 2, show=panels)))
    assert len({(row["panel"], row["t"], row["pulse"]) for row in rows}) == len(rows)
    at_one = [row for row in rows if row["t"] == "1"]
    assert [row["pulse"] for row in at_one] == ["before", "after", "after", "after"]
    assert [float(row["x"]) for row in at_one] == pytest.approx([1, 1, 1, 2.5])
    assert [float(row["y"]) for row in at_one] == pytest.approx([0.5, 2.5, 2.5, 3.25])


def test_labels_stay_inert_and_undefined_values_are_empty(view):
    labels = {"=1+1": "-k", ' @a,"b"\nc': "sqrt(-1 - k)"}
    rows = table(view(decay(show=eb.Panel(labels, against="k"))))
    last = {row["series"]: (row["t"], row["x"], row["y"]) for row in rows}
    assert last == {"'=1+1": ("", "2", "-2"), '\' @a,"b"\nc': ("", "2", "")}


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_the_svg_stands_alone_and_looks_like_the_plot(view, tab, tmp_path, theme):
    title = "<script>&amp;"
    explorer = view(decay(title=title, show=[{"left": "x"}, ["1 - x"]]))
    explorer.page.evaluate(f"document.documentElement.dataset.theme = '{theme}'")
    enter(explorer, "0.5")
    look = "(paths) => paths.map((x) => [getComputedStyle(x).stroke, getComputedStyle(x).fill])"
    paths = curves(explorer)
    looks = explorer.locator(".ex-curve").evaluate_all(look)
    path = tmp_path / "saved.svg"
    path.write_text(saved(explorer, "SVG"), encoding="utf-8")

    picture = ElementTree.parse(path)
    assert {title, "left", "time (days)"} <= {x.text for x in picture.iter(f"{SVG}text")}
    assert any(x.text.startswith("k = 0.5") for x in picture.iter(f"{SVG}text"))
    assert set(paths) <= {x.get("d") for x in picture.iter(f"{SVG}path")}
    assert tab.open(path).locator(".ex-curve").evaluate_all(look) == looks
