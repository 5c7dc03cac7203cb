"""The proofs on the time-varying pages must break when a rate of the model is wrong.

Each statement is run as the notebook has it, after the set-up cell and the lines of its own cell
that make no entry.
"""

import ast
import json
from pathlib import Path

import pytest

import epibook as eb
from epibook.papers import time_varying as paper
from epibook.papers import time_varying_statements  # noqa: F401 (before any model is spoiled)

CHAPTERS = Path(__file__).parents[2] / "chapters"

#: For each model's classes: the rate that is spoiled, and the statements that must notice.
SPOILED = {
    "SI": {
        "I": "eq-6 eq-7 sec-2-attractor eq-9 eq-10 eq-12 sec-2-case-2 sec-2-stable sec-2-monotone",
    },
    "SR": {
        "R": "eq-16 sec-3-limits sec-3-monotone eq-17-first eq-17-last eq-18",
    },
    "SIR": {
        "I": "sec-4-spread eq-39 eq-44 eq-33-first eq-33-last eq-38 eq-22 eq-32 sec-4-wellposed"
        " sec-4-diverge eq-28 eq-41 sec-4-gamma-limit eq-42 eq-43-necessary eq-43-sufficient"
        " rule-from-below eq-34",
        "R": "eq-37-first eq-37-last",
        "S": "eq-43-weaker",
    },
    "SEIR": {
        "E": "thm-1-decay thm-1-limits thm-2-i thm-3-bound eq-49 eq-57 thm-2-ii-range"
        " thm-2-ii-integral thm-2-ii-extinct thm-2-iii sec-6-growth eq-73 eq-74"
        " sec-6-population sec-6-saturation law-short-form",
        "R": "eq-71 eq-67",
    },
}
#: These say that no class turns negative, which only a loss can spoil.
POSITIVITY = ("thm-1-positive", "thm-3-positive")
#: These use no rate: (30) and (61) are plain algebra.
RATELESS = ("eq-30", "eq-61")

#: How the ledger refuses a proof, an example or a true statement that does not check.
BROKEN = (
    "The argument breaks",
    "neither prove nor refute",
    "tests nothing",
    "its own checks",
    "contradicts its verdict",
    "checks behind it must pass",
)

CASES = [
    (id, classes, name, "+ 5")
    for classes, by_rate in SPOILED.items()
    for name, ids in by_rate.items()
    for id in ids.split()
]
CASES += [(id, "SEIR", "S", "- 5") for id in POSITIVITY]


def entry_id(statement):
    """The id of the statement that a line records, or None."""
    if not ast.unparse(statement).startswith(("ledger.claim(", "ledger.untestable(")):
        return None
    return statement.value.args[0].value


def programs():
    """For each id, the lines that lead to its entry."""
    found = {}
    for path in sorted(CHAPTERS.glob("time-varying*.ipynb")):
        cells = [c for c in json.loads(path.read_text("utf-8"))["cells"] if "outputs" in c]
        setup, *others = (ast.parse("".join(cell["source"])).body for cell in cells)
        for lines in others:
            before = list(setup)
            for line in lines:
                if entry_id(line):
                    found[entry_id(line)] = [*before, line]
                else:
                    before.append(line)
    return found


PROGRAMS = programs()


def verdict(id):
    names = {}
    exec(compile(ast.Module(PROGRAMS[id], []), id, "exec"), names)
    return names["ledger"][id]["verdict"]


def test_every_statement_is_tried():
    assert sorted(PROGRAMS) == sorted([*(case[0] for case in CASES), *RATELESS])


@pytest.mark.parametrize(("id", "classes", "name", "term"), CASES)
def test_a_wrong_rate_breaks_the_proof(monkeypatch, id, classes, name, term):
    for key, model in list(vars(paper).items()):
        if isinstance(model, eb.Model) and set(model.compartments) & set("SEIR") == set(classes):
            wrong = model.extend(rates={name: f"{model.rates[name]} {term}"})
            monkeypatch.setattr(paper, key, wrong)
    try:
        found = verdict(id)
    except eb.ModelError as error:
        assert any(words in str(error) for words in BROKEN), error
    else:
        monkeypatch.undo()
        assert found != verdict(id)
