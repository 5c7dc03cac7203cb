"""What an entry says of a `Statement`, and of the assumptions behind each step of its proof."""

from collections.abc import Iterator, Sequence

from ._evidence import Record
from ._findings import Stated, parts_of
from .searches._comparisons import conjuncts
from .statements import Statement
from .statements._clauses import Clause

_SAME = {"given": "the same hypotheses", "then": "the same conclusion"}


def sentence(stated: Stated) -> str:
    """The statement in words. A `Statement` that has none of its own is read out."""
    if isinstance(stated, str):
        return stated
    parts = parts_of(stated)
    said = dict.fromkeys(part.says for part in parts if part.says)
    return " ".join(said or map(_read_out, parts))


def _read_out(part: Statement) -> str:
    given = " and ".join(x.label or part.written(x) for x in part.hypotheses)
    then = " and ".join(x.label or part.written(x) for x in part.conclusions)
    return f"If {given}, then {then}." if given else f"In every case, {then}."


def formal(
    parts: Sequence[Statement], original: Sequence[Statement] = (), plainly: bool = False
) -> dict[str, list[str]]:
    """The hypotheses that all parts share, what each concludes, and the names that they define.

    What merely repeats an ``original`` is not spelled out again.
    """
    write = str if plainly else None
    given = [[part.written(x, write) for x in _divided(part, parts)] for part in parts]
    shared = [x for x in (given[0] if given else []) if all(x in others for others in given)]
    found: dict[str, list[str]] = {"given": shared, "then": [], "where": []}
    for part, own in zip(parts, given, strict=True):
        then = [part.written(x, write) for x in part.conclusions]
        extra = " and ".join(x for x in own if x not in shared)
        found["then"] += [f"if {extra}, then {' and '.join(then)}"] if extra else then
        defined = [part.typeset(f"{name} == ({part.let[name]})") for name in _defined(part)]
        found["where"] += [x for x in defined if x not in found["where"]]
    if original:
        before = formal(original)
        found["where"] = [x for x in found["where"] if x not in before["where"]]
        for key, same in _SAME.items():
            inside_parts = key == "given" and len(original) > 1 and found["then"] == before["then"]
            if (before[key] or inside_parts) and set(before[key]) <= set(found[key]):
                found[key] = [same, *(x for x in found[key] if x not in before[key])]
    return found


def _divided(part: Statement, parts: Sequence[Statement]) -> Iterator[Clause]:
    """A part's hypotheses. Where all parts have some of a label's conditions, it keeps those."""

    def said(statement: Statement, clause: Clause) -> list[str]:
        singles = [Clause(clause.label, (x,)) for x in clause.conditions]
        return [statement.written(x, str) for x in singles]

    texts = [{text for clause in x.hypotheses for text in said(x, clause)} for x in parts]
    common = set.intersection(*texts)
    for clause in part.hypotheses:
        pairs = zip(clause.conditions, said(part, clause), strict=True)
        shared = tuple(x for x, text in pairs if text in common)
        own = tuple(x for x in clause.conditions if x not in shared)
        if shared and own:
            yield Clause(clause.label, shared)
            yield Clause(f"more of {clause.label}", own)
        else:
            yield clause


def _defined(part: Statement) -> list[str]:
    """The names of ``let`` that the conditions need, unless they are drawn."""
    return [name for name in part.let if name in part.needed and name not in part.over]


def with_assumptions(check: Record, given: Sequence[str]) -> Record:
    """A check whose questions list only what they assume beyond ``given``.

    What all its steps assume is said once, under the check's key "assumed".
    """
    questions = list(_questions(check))
    for question in questions:
        question["assumed"] = _apart(question["assumed"])
    lists = [question["assumed"] for question in questions if question["assumed"]]
    shared = [x for x in lists[0] if all(x in others for others in lists)] if lists[1:] else []
    known = {_squeezed(x) for x in _apart(given)}
    for question in questions:
        own = [x for x in question["assumed"] if x not in shared]
        question["assumed"] = [x for x in own if _squeezed(x) not in known]
    beyond = [x for x in shared if _squeezed(x) not in known]
    return check | ({"assumed": beyond} if beyond else {})


def _questions(check: Record) -> Iterator[Record]:
    yield from check.get("asked", [])
    for step in check.get("steps", []):
        yield from _questions(step)


def _apart(conditions: Sequence[str]) -> list[str]:
    return list(dict.fromkeys(x for condition in conditions for x in conjuncts(condition)))


def _squeezed(condition: str) -> str:
    return condition.replace(" ", "")
