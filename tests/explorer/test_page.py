"""Explorers as a reader meets them: in a page opened from a file, with no kernel."""

import math
import re

import numpy as np
import pytest
from playwright.sync_api import expect

import epibook as eb
from epibook._plots import colors
from epibook.explorer import Panel, Slider
from tests import hard_inputs as hard
from tests.browser import PHONE, Tab, curves, explorers, message
from tests.explorer.reading import DECAY, DOSED, decay, enter, points, results


def labels(explorer):
    return explorer.locator("svg text:not(:empty)").all_text_contents()


def test_three_moves_leave_one_plot_of_the_last_value(view):
    explorer = view(decay())
    for position in ("20", "200", "50"):
        explorer.get_by_role("slider").fill(position)
    assert explorer.get_by_role("textbox").input_value() == "0.5"
    assert results(explorer) == [f"{math.exp(-1):.5f}"]
    (path,) = curves(explorer)
    (left, top), *_, (right, bottom) = drawn = points(path)
    for x, y in drawn:
        fallen = (1 - math.exp(-(x - left) / (right - left))) / (1 - math.exp(-1))
        assert y == pytest.approx(top + fallen * (bottom - top), abs=0.3)


def test_the_starting_curve_stays_until_reset(view):
    explorer = view(decay())
    start, ghost = curves(explorer), explorer.locator(".ex-ghost")
    explorer.get_by_role("slider").fill("0")
    assert curves(explorer) != start
    assert ghost.get_attribute("d") == start[0]
    explorer.get_by_role("button", name="Reset").click()
    assert (curves(explorer), ghost.get_attribute("d")) == (start, "")


def test_a_preset_may_set_what_has_no_slider(view):
    explorer = view(decay(presets={"Still": {"k": 0, "x": 3}, "Slow": {"k": 0.5}}))
    explorer.get_by_role("button", name="Still").click()
    assert results(explorer) == ["3"]
    expect(explorer).to_contain_text("with x(0) = 3")
    explorer.get_by_role("button", name="Slow").click()
    assert results(explorer) == ["0.36788"]
    expect(explorer.get_by_role("button", pressed=True)).to_have_text("Slow")


@pytest.mark.parametrize(
    ("slider", "values"),
    [
        (Slider(0.013, 1.777), ["0.013", "0.02", "1.777"]),
        (Slider(1e-6, 10, log=True), ["1e-6", "1.08e-6", "10"]),
        (Slider(1, 14, step=1), ["1", "2", "14"]),
    ],
)
def test_the_keyboard_reaches_both_ends_by_round_steps(view, slider, values):
    explorer = view(decay(sliders={"k": slider}))
    for key, value in zip(["Home", "ArrowRight", "End"], values, strict=True):
        explorer.get_by_role("slider").press(key)
        assert explorer.get_by_role("textbox").input_value() == value


@pytest.mark.parametrize(
    ("text", "k"),
    [("0.25", "0.25"), (" 0,5", "0.5"), ("3e1", "30"), ("1 / 3", "0.33333"), ("55 %", "0.55")],
)
def test_a_typed_value_is_used_even_beyond_the_slider(view, text, k):
    explorer = view(decay(readouts=["k"]))
    enter(explorer, text)
    assert results(explorer) == [k]


@pytest.mark.parametrize("text", ["", "abc", "1e999", "1,000", "1/0", "1/", "1/2/3", "%"])
def test_a_typed_value_that_is_no_number_is_refused(view, text):
    explorer = view(decay(readouts=["k"]))
    enter(explorer, text)
    expect(explorer.get_by_role("alert")).to_contain_text(f"Cannot read “{text}”")
    assert results(explorer) == ["1"]


def test_an_unclear_comma_is_explained(view):
    explorer = view(decay())
    enter(explorer, "1,500")
    expect(explorer.get_by_role("alert")).to_contain_text("Type 1500 or 1.5.")


def test_a_preset_takes_a_click_while_a_box_holds_nonsense(view):
    explorer = view(decay(presets={"Slow": {"k": 0.5}}, readouts=["k"]))
    explorer.get_by_role("textbox").fill("abc")
    explorer.get_by_role("button", name="Slow").click(delay=50)
    assert results(explorer) == ["0.5"]
    expect(explorer.locator(".ex-complaint")).to_be_empty()


def test_sliders_and_warnings_show_symbols_in_place_of_code(view):
    model = eb.Model({"S_free": "-betaA - KV - y"}, {"betaA": 1, "KV": 1, "y": 1}, {"S_free": 1})
    symbols = {"S_free": "The healthy herd", "y": "I_max"}
    sliders = dict.fromkeys(["betaA", "KV", "y"], (0, 2))
    explorer = view(eb.explore(model, 1, sliders=sliders, symbols=symbols))
    written = [name.inner_html() for name in explorer.locator(".ex-name b").all()]
    assert written == ["β<sub>A</sub>", "K<sub>V</sub>", "I<sub>max</sub>"]
    assert message(explorer).startswith("The healthy herd turns negative")


def test_an_undefined_closed_form_is_a_dash_and_the_run_goes_on(view):
    model = DECAY.extend(params={"H": "sqrt(2 - k)", "big": "H > 0.5"})
    panels = [["x"], Panel("H", against="k", marks={"here": ("k", "H")})]
    readouts = ["H", "big", "x > 1"]
    explorer = view(eb.explore(model, 2, sliders={"k": (0, 4)}, readouts=readouts, show=panels))
    assert results(explorer) == ["1", "yes", "no"]
    assert "here" in labels(explorer)
    enter(explorer, "3")
    assert (results(explorer), message(explorer)) == (["–", "–", "no"], "")
    assert "here" not in labels(explorer)
    run, graph = ([x for x, _ in points(path)] for path in curves(explorer))
    assert max(graph) - min(graph) == pytest.approx((max(run) - min(run)) / 2, rel=0.02)


def test_a_blow_up_shows_a_message_until_the_slider_moves_back(view):
    explorer = view(eb.explore(hard.BLOW_UP, 2, sliders={"x": (0, 2)}, readouts=["x"]))
    assert "x blows up near t = 1" in message(explorer)
    assert results(explorer) == ["–"]
    enter(explorer, "0.25")
    assert (message(explorer), results(explorer)) == ("", ["0.5"])


def test_a_heavy_run_gives_way_to_the_next_move(view):
    rates = {f"x{n}": f"k*cos(k*t + {n})" for n in range(30)}
    model = eb.Model(rates, {"k": 1}, dict.fromkeys(rates, 3))
    explorer = view(eb.explore(model, 2, sliders={"k": (0, 1e7)}, show="x0", readouts=["x0"]))
    busy = explorer.evaluate("""(root) => ["200", "0"].map((position) => {
      const slider = root.querySelector("input[type=range]");
      slider.value = position;
      slider.dispatchEvent(new Event("input"));
      return root.ariaBusy;
    })""")
    assert busy[0] == "true"
    assert (results(explorer), message(explorer)) == (["3"], "")


def test_a_burst_of_moves_ends_on_the_last_and_adds_or_removes_no_node(view):
    panels = [Panel("x", log=True, marks={"end": (2, "x if k < 1 else -1")}), Panel("k - x")]
    explorer = view(decay(show=panels))
    changed = explorer.evaluate("""(root) => {
      const watcher = new MutationObserver(() => {});
      watcher.observe(root, { childList: true, subtree: true });
      const slider = root.querySelector("input[type=range]");
      for (let position = 200; position >= 50; position--) {
        slider.value = position;
        slider.dispatchEvent(new Event("input"));
      }
      return watcher.takeRecords().length;
    }""")
    assert (changed, results(explorer)) == (0, ["0.36788"])
    assert "end" in labels(explorer)


def test_the_height_is_held_during_a_drag_but_gives_way_to_a_message(view):
    explorer = view(decay(allowed="k <= 1.5"))
    held, kept, grown = explorer.evaluate("""(root) => {
      const slider = root.querySelector("input[type=range]");
      performance.now = () => 0; // so that each move is answered at once
      const before = root.offsetHeight;
      function growthAt(position) {
        slider.value = position;
        slider.dispatchEvent(new Event("input"));
        return root.offsetHeight - before;
      }
      const kept = growthAt(10);
      return [getComputedStyle(root).contain, kept, growthAt(200)];
    }""")
    assert (held, kept) == ("strict", 0)
    assert grown > explorer.locator(".ex-message").bounding_box()["height"] > 0


def test_a_slow_device_still_draws_during_a_drag(view):
    explorer = view(decay(readouts=["k"]))
    drawn = explorer.evaluate("""async (root) => {
      let clock = performance.now();
      performance.now = () => (clock += 12); // each slice of a run now has time for one step of it
      const slider = root.querySelector("input[type=range]");
      const seen = new Set();
      for (let position = 1; position <= 30; position++) {
        slider.value = position;
        slider.dispatchEvent(new Event("input"));
        seen.add(root.querySelector(".ex-result").textContent);
        await new Promise((resolve) => setTimeout(resolve));
      }
      return seen.size;
    }""")
    assert drawn > 5
    assert results(explorer) == ["0.3"]


def test_a_log_axis_reaches_a_deep_trough(view):
    explorer = view(eb.explore(hard.DEEP_TROUGH, 12000, show="I", log=True))
    assert "10⁻¹⁰⁰" in labels(explorer)
    tick = float(explorer.get_by_text("10⁻¹⁰⁰").get_attribute("y"))
    assert tick < max(y for _, y in points(curves(explorer)[0])) < tick + 40


@pytest.mark.parametrize("log", [False, True])
@pytest.mark.parametrize("curve", ["0*x", "k", "-x", "1e-310*x", "1e308*x", "log(-x)", "1/(t - 1)"])
def test_awkward_curves_leave_the_axes_whole(view, curve, log):
    explorer = view(decay(show=curve, log=log))
    assert not re.search("NaN|Infinity|undefined", explorer.inner_html())
    assert explorer.locator("text[text-anchor=end]:not(:empty)").count() >= 2


def test_a_late_window_and_dots_every_period(view):
    model = hard.still(eb.Pulse({"x": "x + 1"}, every=0.1))
    explorer = view(eb.explore(model, 1, show=[Panel("x", every=0.2)], t_start=0.5))
    assert len(points(curves(explorer)[0])) == 3
    explorer.get_by_role("img").press("Home")
    expect(explorer.locator(".ex-place")).to_have_text("t = 0.6")
    expect(explorer.locator(".ex-value")).to_have_text("7")


def test_a_phase_plane_draws_one_formula_against_another(view):
    model = eb.Model({"x": "-y", "y": "x"}, initial={"x": 1, "y": 0}, signed=["x", "y"])
    explorer = view(eb.explore(model, 7, show=[], phase=("x", "y"), marks={"centre": (0, 0)}))
    cx, cy = (float(explorer.locator(".ex-mark").get_attribute(name)) for name in ("cx", "cy"))
    drawn = points(curves(explorer)[0])
    wide, tall = max(x for x, _ in drawn) - cx, max(y for _, y in drawn) - cy
    for x, y in drawn:
        assert math.hypot((x - cx) / wide, (y - cy) / tall) == pytest.approx(1, abs=0.01)


def test_a_cobweb_climbs_between_the_map_and_the_diagonal(view):
    panel = Panel("x", every=1, cobweb="x/2 + dose", range=(0, 5))
    explorer = view(eb.explore(DOSED, 3, sliders={"dose": (0, 2)}, show=panel))

    def drawn():
        """The staircase and the map, in the units of the axes, whose corners the diagonal joins."""
        (stairs,) = curves(explorer)
        diagonal, image = (x.get_attribute("d") for x in explorer.locator(".ex-guide").all())
        origin, *_, corner = np.array(points(diagonal))
        return [5 * (points(path) - origin) / (corner - origin) for path in (stairs, image)]

    stairs, _ = drawn()
    corners = [(1, 0), (1, 2.5), (2.5, 2.5), (2.5, 3.25), (3.25, 3.25), (3.25, 3.625)]
    assert stairs == pytest.approx(np.array(corners), abs=0.01)
    enter(explorer, "1")
    stairs, image = drawn()
    assert stairs[-1] == pytest.approx([1.75, 1.875], abs=0.01)
    assert image[:, 1] == pytest.approx(image[:, 0] / 2 + 1, abs=0.01)


def test_hovering_gives_the_values_at_that_time_in_every_panel(view):
    explorer = view(decay(show=[["x"], ["2*x"]]))
    explorer.get_by_role("img").first.hover()
    t = float(explorer.locator(".ex-place").first.text_content().removeprefix("t = "))
    values = [float(text) for text in explorer.locator(".ex-value").all_text_contents()]
    assert 0.8 < t < 1.1
    assert values == pytest.approx([math.exp(-t), 2 * math.exp(-t)], rel=1e-3)


def test_text_stays_text(view):
    text = "</script><b><!-- $x$ &amp; '\" \\"
    explorer = view(
        decay(
            title=text,
            sliders={"k": Slider(0, 2, unit=text, label=text)},
            readouts={text: "x"},
            presets={text: {}},
            show=Panel({text: "x"}, label=text, marks={text: (1, 0.5)}),
            theorems={text: {"conclusion": {text: "x > 0"}}},
        )
    )
    assert explorer.text_content().count(text) == 10


def test_explorers_on_one_page_are_independent(tab, page_file):
    first, second = explorers(tab.open(page_file(decay(), decay())))
    first.get_by_role("slider").fill("0")
    assert (results(first), results(second)) == (["1"], ["0.13534"])


def test_a_phone_needs_no_sideways_scrolling_and_works_by_touch(browser, page_file):
    widget = decay(show=[["x"], ["2*x"]], phase=("x", "k*x"), title="Unbroken" * 12)
    with Tab(browser, **PHONE) as phone:
        (explorer,) = explorers(phone.open(page_file(widget)))
        assert phone.page.evaluate("document.documentElement.scrollWidth") == 390
        explorer.get_by_role("slider").tap(position={"x": 3, "y": 15})
        assert results(explorer) == ["1"]
        explorer.get_by_role("img").first.tap()
        expect(explorer.locator(".ex-place").first).to_contain_text("t = ")


def test_long_texts_leave_room_for_the_rest(view):
    text = "per thousand animals in the herd per day " * 3
    explorer = view(decay(sliders={"k": Slider(0, 2, unit=text, label=text)}))
    explorer.page.set_viewport_size(PHONE["viewport"])
    assert explorer.locator(".ex-name").bounding_box()["width"] > 90
    assert explorer.get_by_role("textbox").bounding_box()["width"] > 70


def test_compartments_have_the_colours_that_figures_give_them(view):
    model = hard.CLOSED_SIR.extend(params={"i": "I/(S + I)", "s": "1 - i", "u": "2*I"})
    panels = [["i"], ["S", "I", "u"], ["u", "s"], ["I", "i"]]
    explorer = view(eb.explore(model, 1, show=panels))
    i, S, I, u, u_again, s, *together = explorer.locator(".ex-curve").evaluate_all(
        "(paths) => paths.map((path) => path.style.getPropertyValue('--on-light'))"
    )
    assert [[i], [S, I], [s]] == [colors(["i"]), colors(["S", "I"]), colors(["s"])]
    assert u == u_again and u not in (S, I)
    assert together[0] == I != together[1]


def luminance(color):
    rgb = [int(part) / 255 for part in re.findall(r"\d+", color)]
    return sum(w * x**2.2 for w, x in zip((0.2126, 0.7152, 0.0722), rgb, strict=True))


@pytest.mark.parametrize(
    "switch",
    [
        "document.documentElement.dataset.theme = 'dark'",
        "document.body.dataset.jpThemeLight = false",
    ],
)
def test_every_colour_stands_out_in_a_dark_theme(view, switch):
    names = dict.fromkeys(eb.COLORS, 1)
    explorer = view(eb.explore(eb.Model(names, initial=names), 1))
    explorer.page.evaluate(switch)
    paper = luminance(explorer.evaluate("(root) => getComputedStyle(root).backgroundColor"))
    strokes = explorer.locator(".ex-curve").evaluate_all(
        "(paths) => paths.map((path) => getComputedStyle(path).stroke)"
    )
    assert len(set(strokes)) == len(names)
    assert min((luminance(stroke) + 0.05) / (paper + 0.05) for stroke in strokes) > 4.5


def test_a_slider_moves_a_trigger_in_a_run_that_starts_late(view):
    params = {"top": 4, "k": eb.Tabulated([0, 72], [9, 1])}
    model = eb.Model({"x": "k*x"}, params, {"x": 1}, [eb.Pulse({"x": "1"}, when="x > top")])
    readouts = ["x", eb.Readout("x", over="max")]
    widget = eb.explore(model, 74, t0=72, sliders={"top": (2, 9), "x": (1, 2)}, readouts=readouts)
    explorer = view(widget)
    assert results(explorer) == [f"{math.exp(2) / 4:.5g}", "4"]
    assert {"72", "74"} <= set(labels(explorer))
    expect(explorer).to_contain_text("x(72)")
    enter(explorer, "2")
    assert results(explorer) == [f"{math.exp(2) / 4:.5g}", "2"]


def test_a_long_value_is_shown_whole(view):
    widget = eb.explore(DECAY.replace(k=-7.827789e-16), 2, sliders={"k": (-1, 1)})
    box = view(widget).get_by_role("textbox")
    assert box.input_value() == "-7.827789e-16"
    assert box.evaluate("(box) => box.scrollWidth <= box.clientWidth")
