"""The calls of each release keep their arguments, and the papers' modules their names."""

import inspect
import json
from importlib import import_module
from pathlib import Path
from pkgutil import resolve_name

import pytest

RELEASED = Path(__file__).parent
LINES = [
    x for path in RELEASED.glob("signatures-*.txt") for x in path.read_text("utf-8").splitlines()
]
SIGNATURES = sorted(set(LINES))
PAPERS = json.loads((RELEASED / "papers-2.json").read_text("utf-8"))


@pytest.mark.parametrize("line", SIGNATURES)
def test_arguments_keep_their_names_places_and_defaults(line):
    name, *words = line.split()
    signature = inspect.signature(resolve_name(f"epibook.{name}"))
    named = [word.rstrip("=") for word in words if not word.startswith("*")]
    positional = named[: words.index("*")] if "*" in words else named
    assert list(signature.parameters)[: len(positional)] == positional
    signature.bind(*positional, **dict.fromkeys(named[len(positional) :]))
    required = [word for word in words if word.isidentifier()]
    by_place = [word for word in required if word in positional]
    signature.bind(*by_place, **dict.fromkeys(set(required) - set(by_place)))


@pytest.mark.parametrize("module", PAPERS)
def test_a_papers_models_and_formulas_keep_their_names(module):
    assert (
        set(PAPERS[module].split()) - set(dir(import_module(f"epibook.papers.{module}"))) == set()
    )
