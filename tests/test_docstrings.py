"""The examples in the package's docstrings run, and print what they show."""

import doctest
import inspect
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

import epibook as eb

PACKAGE = Path(eb.__file__).parent
WITH_EXAMPLES = [
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts)
    for path in sorted(PACKAGE.rglob("*.py"))
    if ">>> " in path.read_text(encoding="utf-8")
]
MAIN_CALLS = [
    "Model",
    "Pulse",
    "Tabulated",
    "simulate",
    "sweep",
    "stochastic",
    "r0",
    "threshold",
    "equilibria",
    "periodic_orbit",
    "disease_free",
    "explore",
    "search",
    "Statement",
    "Algebra",
    "certify",
    "certify_orbit",
]


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_the_examples_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    failed, tried = doctest.testmod(import_module(name), extraglobs={"eb": eb, "np": np})
    assert tried and not failed


@pytest.mark.parametrize("name", MAIN_CALLS)
def test_a_main_call_says_what_it_returns_and_raises_and_has_an_example(name):
    text = inspect.getdoc(getattr(eb, name))
    assert "Raises:" in text and ">>> " in text
    assert "Returns:" in text or inspect.isclass(getattr(eb, name))
