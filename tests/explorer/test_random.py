"""An explorer's random runs: their laws, which are Python's too, and their place in the page."""

import csv
import io

import numpy as np
import pytest
from scipy import stats

import epibook as eb
from epibook.explorer._scripts import imported
from epibook.explorer._spec import describe
from tests.browser import Tab, axe_faults, message, settle
from tests.random_runs.laws import FALSE_ALARM, LAWS, SEASONAL, p_value

FINAL_COUNTS = """([spec, runs, tolerance]) => {
  const finish = (task) => {
    for (let step = task.next(); ; step = task.next()) if (step.done) return step.value;
  };
  const system = compile(spec.problem)(spec.presets[0].values);
  try {
    const job = { ...finish(randomJob(spec, system)), tolerance };
    return Array.from({ length: runs }, (_, k) => {
      const run = new RandomRun(job, k, [spec.tEnd]);
      finish(run.make());
      return run.states[spec.random.states.findLastIndex((name) => "xI".includes(name))];
    }).join();
  } catch (error) {
    return error.message;
  }
}"""
DRAWS = """([law, args]) => {
  const draws = new Draws(1, 0);
  return Array.from({ length: 20000 }, () => draws[law](...args)).join();
}"""
#: From one case with R0 = 2, half of the outbreaks fizzle out.
OUTBREAK = eb.Model(
    flows=[("S", "I", "beta*S*I"), ("I", None, "I")],
    params={"beta": 2, "first": 0.001},
    initial={"S": 1, "I": "first"},
    infected={"I": "beta*S*I"},
)


@pytest.fixture(scope="module")
def page(browser):
    with Tab(browser) as tab:
        for name in ("solver/integrate", "random/runs", "random/kernel", "random/draws"):
            tab.page.evaluate(
                f"{imported(f'{name}.js')}.then((x) => void Object.assign(window, x))"
            )
        yield tab.page


def answer(page, model, t_end, size, runs, tolerance=0):
    presets = {"given": {"size": size}}
    spec = describe(model, t_end, size=(0.5, 1e15), panels=[eb.Panel("t")], presets=presets)
    return page.evaluate(FINAL_COUNTS, [spec, runs, tolerance])


def numbers(text):
    return np.array(text.split(","), dtype=float)


@pytest.mark.parametrize("name", LAWS)
def test_exact_runs_follow_the_law(page, name):
    law = LAWS[name]()
    counts = numbers(answer(page, law.model, law.t_end, law.size, 8000))
    assert p_value(counts, law.chances) > FALSE_ALARM


@pytest.mark.parametrize("name", LAWS)
def test_short_leaps_cannot_be_told_from_the_law_in_a_thousand_runs(page, name):
    law = LAWS[name]()
    counts = numbers(answer(page, law.model, law.t_end, law.size, 1000, law.tolerance))
    assert p_value(counts.clip(max=len(law.chances) - 1), law.chances) > FALSE_ALARM


def test_leaps_in_a_vast_population_follow_the_equations(page):
    (count,) = numbers(answer(page, SEASONAL, 40, 1e14, 1, 0.03))
    assert count / 1e14 == pytest.approx(eb.simulate(SEASONAL, 40).final["I"], rel=3e-4)


@pytest.mark.parametrize(
    ("law", "args", "exact"),
    [
        ("binomial", [7, 0.8], stats.binom(7, 0.8)),
        ("binomial", [40, 0.45], stats.binom(40, 0.45)),
        ("binomial", [2000, 0.3], stats.binom(2000, 0.3)),
        ("binomial", [1e15, 3e-14], stats.poisson(30)),
        ("poisson", [0.3], stats.poisson(0.3)),
        ("poisson", [16.5], stats.poisson(16.5)),
        ("poisson", [500], stats.poisson(500)),
    ],
)
def test_draws_follow_their_law(page, law, args, exact):
    drawn = numbers(page.evaluate(DRAWS, [law, args]))
    assert p_value(drawn, exact.pmf(range(1000))) > FALSE_ALARM


@pytest.mark.parametrize(
    ("flow", "pulse", "text"),
    [
        (("x", None, -1), {}, "The rate of the flow -1.0 from x to outside is negative at t = 0"),
        (("x", None, 99), {}, "from x to outside takes an individual from an empty compartment"),
        (("x", None, 0), {"jump": {"x": "x/2"}}, "sets x to 2.5 individuals"),
        (("x", None, 0), {"moves": [("x", None, 2)]}, "has the probability 2"),
    ],
)
def test_a_fault_is_named(page, flow, pulse, text):
    model = eb.Model(flows=[flow], initial={"x": 5}, pulses=[eb.Pulse(**pulse, at=1)])
    assert text in answer(page, model, 2, 1, 1)


def outbreak(**options):
    return eb.explore(OUTBREAK, 6, **{"show": "I", "size": (10, 1e5), "id": "a"} | options)


def summary(explorer):
    return settle(explorer).locator(".ex-chance[aria-busy=false]").text_content()


def drawn(explorer):
    return settle(explorer).locator(".ex-run").get_attribute("d")


def enter(explorer, name, text):
    box = explorer.get_by_role("textbox", name=name)
    box.fill(text)
    box.press("Enter")


def test_runs_are_drawn_and_counted_and_the_link_repeats_them(view):
    explorer = view(outbreak())
    first = drawn(explorer)
    assert first.count("M") == 4
    assert "4 random runs, exact" in summary(explorer)
    gone = int(summary(explorer).split(" in ")[1].split()[0])
    assert stats.binomtest(gone, 50, 0.5).pvalue > FALSE_ALARM
    assert axe_faults(explorer.page, ".epibook-explorer") == []
    enter(explorer, "seed", "17")
    other = drawn(explorer), summary(explorer)
    assert other[0] != first
    explorer.page.wait_for_url("**a.seed=17*")
    explorer.page.reload()
    assert (drawn(explorer), summary(explorer)) == other


def test_the_line_says_what_the_size_changes(view):
    explorer = view(outbreak())
    enter(explorer, "size", "1e7")
    assert "approximated by leaps. The disease died out by t = 6 in 0 of 50" in summary(explorer)
    enter(explorer, "size", "100")
    assert "in 50 of 50 (100%). At this size, I starts with nobody." in summary(explorer)
    enter(explorer, "size", "-1")
    assert "size > 0" in message(explorer)
    assert summary(explorer) == drawn(explorer) == ""


def test_a_move_is_answered_while_runs_are_being_counted(tab, page_file):
    slow = eb.explore(SEASONAL, 8000, show="I", size=(100, 1e12))
    explorer = tab.open(page_file(slow)).locator(".epibook-explorer")
    explorer.get_by_text("Counting").wait_for()
    enter(explorer, "size", "1")
    assert "exact" in summary(explorer)


def test_a_move_is_answered_with_the_start_of_the_runs_and_they_grow_to_the_same_whole(view):
    explorer = view(outbreak(readouts=["size"]))
    enter(explorer, "size", "1e5")
    whole = drawn(explorer), summary(explorer)
    enter(explorer, "size", "10")
    busy, result, line, begun = explorer.evaluate("""(root) => {
      let clock = 0;
      performance.now = () => (clock += 1); // so that a stretch is a few turns, on any machine
      const slider = root.querySelector("input[type=range]");
      slider.value = slider.max;
      slider.dispatchEvent(new Event("input"));
      const texts = [".ex-result", ".ex-chance"].map((x) => root.querySelector(x).textContent);
      return [root.ariaBusy, ...texts, root.querySelector(".ex-run").getAttribute("d")];
    }""")
    assert (busy, result, line) == ("false", "100000", "Drawing 4 random runs…")
    assert begun.count("M") == 4
    assert len(begun) < len(whole[0])
    assert (drawn(explorer), summary(explorer)) == whole


def test_the_csv_has_the_runs_that_are_drawn(view):
    explorer = view(outbreak(show={"cases": "size*I"}))
    with explorer.page.expect_download() as download:
        explorer.get_by_role("button", name="Save CSV").click()
    rows = list(csv.DictReader(io.StringIO(download.value.path().read_text(encoding="utf-8"))))
    cases = [float(row["y"]) for row in rows if row["series"] == "cases, random run 4"]
    assert cases[0] == 1
    np.testing.assert_allclose(cases, np.rint(cases))
    assert (rows[0]["setting_size"], rows[0]["setting_seed"]) == ("1000", "1")


def test_the_widget_keeps_the_size_apart_from_the_model():
    model = OUTBREAK.extend(params={"size": 3})
    widget = eb.explore(model, 6, sliders={"beta": (1, 3)}, size=(10, 1e5))
    widget["size_"] = 50
    assert widget.values == {"beta": 2, "size_": 50, "seed": 1}
    assert widget.model == model


def test_what_random_runs_cannot_follow_is_refused():
    with pytest.raises(eb.ModelError, match="net rates do not say"):
        eb.explore(eb.Model({"x": "-x"}, initial={"x": 1}), 1, size=(1, 10))
    with pytest.raises(eb.ModelError, match="size must be a pair"):
        outbreak(size=100)
    model = eb.Model({"x": "-m*x"}, {"a": 1, "m": "2*a"}, {"x": 1}, flows=[("x", None, "2*a*x")])
    with pytest.raises(eb.ModelError, match="The flows at x"):
        eb.explore(model, 1, sliders={"m": (1, 3)}, size=(1, 10))
