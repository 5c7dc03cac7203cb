"""The reference page on models says what the package does."""

import re
from pathlib import Path

import pytest

import epibook as eb
from epibook.formula import FUNCTIONS

PAGE = (Path(__file__).parents[2] / "chapters" / "reference-models.md").read_text(encoding="utf-8")


def test_it_lists_every_function():
    assert f"`{' '.join(FUNCTIONS)}`" in PAGE


def test_its_examples_run_and_its_restart_equals_the_unbroken_run():
    names = {"eb": eb}
    for block in re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL):
        exec(block, names)
    whole = eb.simulate(names["lockdown"], 200)
    assert whole.pulse_times[0] == 0
    assert whole.at(whole.pulse_times[1:4])["I"] == pytest.approx([0.02, 0.005, 0.02])
    assert dict(names["rest"].final) == pytest.approx(dict(whole.final), rel=1e-7)
