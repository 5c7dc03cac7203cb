"""One explorer: its controls, its numbers, its address and the files that it saves."""

import math
from xml.etree import ElementTree

import pytest
from scipy import stats
from selenium.webdriver import ActionChains, Keys

import epibook as eb
from tests.explorer.reading import decay
from tests.explorer.test_random import outbreak
from tests.explorer.test_saving import SVG
from tests.random_runs.laws import FALSE_ALARM, SEASONAL

SHOWN = 1e-4  # a read-out has five digits
SOLVED = 1e-5  # as in tests/explorer/test_solver.py


def seasonal():
    return eb.explore(SEASONAL, 100, sliders={"p": (0, 0.5)}, show="I", readouts=["S"], id="a")


def assert_shows_pythons_number(explorer):
    (shown,) = explorer.read(".ex-result")
    run = eb.simulate(SEASONAL.replace(p=explorer.value()), 100)
    assert float(shown) == pytest.approx(run.final["S"], rel=SHOWN)


def test_a_slider_follows_the_mouse_and_then_the_keys(window, view):
    explorer = view(seasonal())
    before = explorer.read(".ex-curve", "d")
    slider = explorer.slider()
    drag = ActionChains(window.driver).click_and_hold(slider)
    drag.move_by_offset(slider.size["width"] // 4, 0).release().perform()
    dragged = explorer.value()
    assert dragged == pytest.approx(0.375, abs=0.01)  # from the middle to three quarters
    assert explorer.read(".ex-curve", "d") != before
    assert_shows_pythons_number(explorer)
    ActionChains(window.driver).send_keys(Keys.RIGHT).perform()
    assert explorer.value() > dragged


def test_a_slider_follows_the_keys(view):
    explorer = view(seasonal())
    values = []
    for key in (Keys.END, Keys.LEFT, Keys.HOME, Keys.RIGHT):
        explorer.slider().send_keys(key)
        values.append(explorer.value())
        assert_shows_pythons_number(explorer)
    assert values == [0.5, 0.498, 0, 0.002]


def test_a_box_takes_a_fraction_and_reset_takes_it_back(view):
    explorer = view(seasonal())
    before = explorer.picture()
    explorer.enter("1/8")
    assert explorer.value() == 0.125
    assert_shows_pythons_number(explorer)
    explorer.control(".ex-reset").click()
    assert explorer.picture() == before


def test_random_runs_are_drawn_and_counted_and_the_link_repeats_them(window, view):
    explorer = view(outbreak())
    (first,) = explorer.read(".ex-run", "d")
    assert first.count("M") == 4
    (summary,) = explorer.read(".ex-chance")
    gone = int(summary.split(" in ")[1].split()[0])
    assert stats.binomtest(gone, 50, 0.5).pvalue > FALSE_ALARM
    explorer.enter("17", number=-1)
    assert explorer.read(".ex-run", "d") != [first]
    other = explorer.picture()
    window.wait(lambda: "a.seed=17" in window.driver.current_url, "the address")
    window.open(window.driver.current_url)
    assert window.explorer("a").picture() == other


def test_the_csv_has_pythons_curve(view):
    explorer = view(seasonal())
    explorer.enter("0.05")
    rows = [row for row in explorer.table() if row["pulse"] != "before"]
    assert len(rows) > 400
    assert {row["setting_p"] for row in rows} == {"0.05"}
    run = eb.simulate(SEASONAL.replace(p=0.05), 100)
    wanted = run.at([float(row["t"]) for row in rows])["I"]
    assert [float(row["y"]) for row in rows] == pytest.approx(wanted, rel=SOLVED)


def test_the_svg_stands_alone_and_looks_like_the_plot(window, view, tmp_path):
    explorer = view(decay(title="β < 1 & R₀"))
    explorer.enter("0.5")
    assert float(explorer.read(".ex-result")[0]) == pytest.approx(math.exp(-1), rel=SHOWN)
    look = """() => [...document.querySelectorAll(".ex-curve, .ex-ghost")].map((path) => {
      const { stroke, strokeWidth, strokeOpacity, fill } = getComputedStyle(path);
      return [path.getAttribute("d"), stroke, strokeWidth, strokeOpacity, fill];
    })"""
    on_the_page = window.evaluate(look)
    path = tmp_path / "saved.svg"
    path.write_text(explorer.save("SVG"), encoding="utf-8")
    texts = {x.text for x in ElementTree.parse(path).iter(f"{SVG}text")}
    assert {"β < 1 & R₀", "time (days)"} <= texts
    window.driver.get(path.as_uri())
    assert on_the_page and window.evaluate(look) == on_the_page
