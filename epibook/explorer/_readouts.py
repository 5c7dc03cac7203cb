"""Read-outs and theorems, checked against the model and turned into data for web/measure.js."""

import re
from collections.abc import Sequence

from ..errors import ModelError, brief
from ..formula import COMPARISONS, Expr, Node
from ..model import Model
from ..simulation import gross_rate
from ._arguments import Json, dictionary, pretty, text, tree_of
from ._options import Readout, Readouts, Theorems
from ._problem import BrowserProblem

_THEOREM = "{'hypotheses': {'R₀ < 1': 'R0 < 1'}, 'conclusion': {'I stays low': 'I <= 0.1'}}"


def describe_readouts(
    problem: BrowserProblem, given: Readouts | None, what: str, conditions_over: str = "end"
) -> list[Json]:
    """A group of read-outs as JSON. A condition given as plain text is read ``conditions_over``."""
    return [
        describe_readout(problem, label, x, conditions_over) for label, x in _labelled(given, what)
    ]


def describe_theorems(
    problem: BrowserProblem,
    hypotheses: Readouts | None,
    conclusion: Readouts | None,
    theorems: Theorems | None,
) -> list[Json]:
    """The theorems as JSON. ``hypotheses`` and ``conclusion`` make one that has no name."""
    described = []
    if hypotheses is not None or conclusion is not None:
        described.append(_theorem(problem, "", hypotheses, conclusion))
    for name, given in dictionary(theorems, "theorems", f"{{'Theorem 1': {_THEOREM}}}").items():
        parts = dictionary(given, f"The theorem {brief(name)}", _THEOREM)
        unknown = sorted(parts.keys() - {"hypotheses", "conclusion"})
        if unknown:
            raise ModelError(
                f"The theorem {brief(name)} has the key {brief(unknown[0])}. "
                "Its keys are 'hypotheses' and 'conclusion'."
            )
        described.append(_theorem(problem, name, parts.get("hypotheses"), parts.get("conclusion")))
    return described


def _theorem(
    problem: BrowserProblem, name: str, hypotheses: Readouts | None, conclusion: Readouts | None
) -> Json:
    assumed = describe_readouts(problem, hypotheses, "hypotheses", "always")
    concluded = describe_readouts(problem, conclusion, "conclusion", "always")
    if not any(readout["test"] for readout in concluded):
        raise ModelError(
            f"The conclusion of {brief(name) if name else 'the theorem'} is {brief(conclusion)}, "
            "which cannot be true or false. Give it a condition, such as {'I is low': 'I < 0.1'}."
        )
    groups = {"hypotheses": assumed, "conclusion": concluded}
    rows = {k: [{"label": x["label"], "checks": [x]} for x in group] for k, group in groups.items()}
    return {"name": name, **rows}


def _labelled(given: Readouts | None, what: str) -> list[tuple[str, str | Readout]]:
    """Labels and read-outs. One that is given no label has its formula for one."""
    if isinstance(given, str | Readout):
        given = [given] if given else []
    if not isinstance(given, Sequence):
        return list(dictionary(given, what, "{'total': 'S + I'}").items())
    labelled = []
    for item in given:
        formula = item.formula if isinstance(item, Readout) else item
        labelled.append((pretty(text(formula, f"Each formula in {what}")), item))
    return labelled


def describe_readout(
    problem: BrowserProblem, label: str, given: str | Readout, conditions_over: str
) -> Json:
    system = problem.model.system
    where = f"the read-out {brief(label)}"
    tree = system.parse(given.formula if isinstance(given, Readout) else given, where)
    sides: list[Expr] = []
    test = _test(problem.model, tree, sides)
    if isinstance(given, Readout):
        readout = given
    else:
        readout = Readout(given, conditions_over if test else "end")
    if test and readout.over in ("max", "min"):
        raise ModelError(
            f"over={readout.over!r} needs a number, but {where} is the condition "
            f"{brief(readout.formula)}. Use over='always' or over='ever'."
        )
    if not test and readout.over in ("always", "ever"):
        raise ModelError(
            f"over={readout.over!r} needs a condition, but {where} is {brief(readout.formula)}. "
            "Compare it with something, as in 'I < 0.1', or use over='max' or over='min'."
        )
    return {
        "label": label,
        "over": readout.over,
        "since": _since(problem, readout.since, where),
        "varies": bool(system.depends_on(tree)),
        "test": test,
        # Under "r stays away from zero", the two sides of some switch would only puzzle a reader.
        "compares": bool(re.search("[<>≤≥=≠]", label)) and isinstance(tree, Node),
        "output": problem.output(*sides) if test else problem.output(tree),
    }


def _since(problem: BrowserProblem, since: float | str | None, where: str) -> int | None:
    if since is None:
        return None
    time = tree_of(problem.model, since, f"since= in {where}")
    too_late = isinstance(time, float) and time > problem.t_end
    if too_late or problem.model.system.depends_on(time):
        raise ModelError(
            f"since= in {where} is {brief(since)}. Use a time up to the end, "
            f"{problem.t_end:g}, or a formula in constant parameters."
        )
    return problem.stop_at(time)


def _test(model: Model, tree: Expr, sides: list[Expr]) -> Json | None:
    """A condition's logic, or None for a number. What it compares is added to ``sides``.

    The browser does the comparing itself, so that it can tell a false comparison from one that
    is undefined or lost in the solver's error.
    """
    system = model.system
    tree = model.system.spelled_out(tree)
    if not isinstance(tree, Node):
        return None
    if tree.op in ("and", "or", "not", "if"):
        parts = [_test(model, part, sides) for part in tree.args]
        return {"op": tree.op, "parts": parts} if all(parts) else None
    if tree.op not in COMPARISONS:
        return None
    left, right = tree.args
    if tree.op == "!=" and right == 0:  # how the parser reads a name within "and", "or" and "not"
        named = _test(model, left, sides)
        if named:
            return named
    first = len(sides)
    sides += [left, right, _size(model, left, right)]
    return {"op": tree.op, "first": first, "solved": bool(system.depends_on(tree) - {"t"})}


def _size(model: Model, left: Expr, right: Expr) -> Expr:
    """The size to which a comparison's error is relative: ``a - b > 0`` is judged as ``a > b``."""
    if 0 in (left, right):
        return gross_rate(model.system.spelled_out(right if left == 0 else left))
    return Node("min", (Node("abs", (left,)), Node("abs", (right,))))
