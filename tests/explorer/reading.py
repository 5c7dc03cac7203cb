"""A model solved by hand, and ways to work and to read an explorer in a page."""

import re

import epibook as eb
from tests.browser import settle

DECAY = eb.Model({"x": "-k*x"}, {"k": 1}, {"x": 1}, time_unit="days")
#: x = 1 at the start. It halves in each unit of time, and then gains the dose.
DOSED = eb.Model(
    {"x": "-log(2)*x"}, {"dose": 2}, {"x": 1}, pulses=[eb.Pulse({"x": "x + dose"}, every=1)]
)


def decay(**options):
    return eb.explore(DECAY, 2, **{"sliders": {"k": (0, 2)}, "readouts": ["x"], **options})


def texts(explorer, selector):
    found = settle(explorer).locator(selector).all_text_contents()
    return [text.replace("\N{NO-BREAK SPACE}", " ") for text in found]


def results(explorer):
    return texts(explorer, ".ex-result")


def enter(explorer, text):
    explorer.get_by_role("textbox").first.fill(text)
    explorer.get_by_role("textbox").first.press("Enter")


def points(path):
    return [(float(x), float(y)) for x, y in re.findall(r"[ML]([-\d.]+),([-\d.]+)", path)]
