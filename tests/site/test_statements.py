"""No setting of an explorer's sliders announces a counterexample to a statement that holds."""

import json
import math
import random

import pytest

import epibook as eb
from bookbuild.notebooks import paper_of
from epibook.explorer._scripts import imported
from tests.browser import pages_with_explorers
from tests.explorer.reading import DECAY
from tests.site.built import ledger, soup

SETTINGS = 200
#: The share of settings in which a slider is at each of its ends.
END_SHARE = 0.1

# As Explorer.solution does it, but with nothing drawn.
COUNTEREXAMPLES = f"""async ([spec, settings]) => {{
  const {{ compile, solve }} = await {imported("solver/integrate.js")};
  const {{ violation }} = await {imported("allowed.js")};
  const {{ theoremBlock }} = await {imported("theorems.js")};
  const bind = compile(spec.problem);
  const blocks = spec.theorems.map(theoremBlock);
  const found = {{}};
  for (const values of settings) {{
    const system = bind(values);
    if (violation(spec, values, system)) continue;
    const steps = solve(spec.problem, system);
    let step = steps.next();
    while (!step.done) step = steps.next();
    for (const [k, block] of blocks.entries()) {{
      block.show(step.value);
      if (block.element.dataset.finding !== "counterexample") continue;
      found[spec.theorems[k].name] = spec.inputs.map((x, i) => `${{x.name}}=${{values[i]}}`).join();
    }}
  }}
  return found;
}}"""


def position(slider, chance):
    low = slider["low"]
    high = slider["high"]
    share = min(max(chance.uniform(-END_SHARE, 1 + END_SHARE), 0), 1)
    if slider["log"]:
        return low * (high / low) ** share
    step = slider["step"]
    if not step:
        return low + share * (high - low)
    return float(f"{low + step * math.floor(share * (high - low) / step + 1e-9):.12g}")


def counterexamples(page, spec):
    """For each block that announces one, a setting. Each starts from the model or a preset."""
    chance = random.Random(0)
    starts = [[item["start"] for item in spec["inputs"]], *(x["values"] for x in spec["presets"])]
    settings = []
    for _ in range(SETTINGS):
        moved = chance.choice([0.3, 1])  # a few sliders keep a preset's ties, and all leave none
        pairs = zip(spec["inputs"], chance.choice(starts), strict=True)
        settings.append(
            [
                position(item["slider"], chance)
                if item["slider"] and chance.random() < moved
                else x
                for item, x in pairs
            ]
        )
    return page.evaluate(COUNTEREXAMPLES, [spec, settings])


def holding(spec, paper):
    """The blocks that are a Statement found to hold, or that the card of one which holds opens."""
    entries = [x for x in ledger() if x["paper"] == paper and x["kind"] == "claim"]
    keys = {key for entry in entries for key in entry["holding"]}
    tried = [x for x in entries if x["explorer"] and x["explorer"]["id"] == spec["id"]]
    names = {x["explorer"]["block"] or x["label"] for x in tried if x["verdict"] == "holds"}
    names -= {x["explorer"]["block"] or x["label"] for x in tried if x["verdict"] != "holds"}
    return [
        block for block in spec["theorems"] if block.get("key") in keys or block["name"] in names
    ]


def test_a_missing_hypothesis_would_be_noticed(tab):
    falls = eb.Statement(DECAY, "k >= 0", "x <= x_0", t_end=1)
    statements = {"whole": falls, "lacking": falls.replace(given=())}
    explorer = eb.explore(DECAY, 2, sliders={"k": (-0.1, 2)}, statements=statements)
    assert list(counterexamples(tab.page, explorer._spec)) == ["lacking"]


@pytest.mark.site
@pytest.mark.parametrize("path", pages_with_explorers(), ids=lambda path: path.stem)
def test_no_setting_breaks_a_statement_that_holds(tab, path):
    found = {}
    for host in soup(path).select("[data-epibook-explorer]"):
        spec = json.loads(host["data-epibook-explorer"])["spec"]
        spec["theorems"] = holding(spec, paper_of(path.stem))
        if spec["theorems"]:
            broken = counterexamples(tab.page, spec)
            found |= {f"{spec['id']}, {name}": values for name, values in broken.items()}
    assert not found
