"""A figure's script: its cell as it is, after the part of the set-up cell that it needs."""

import ast
import re
import symtable
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple

from epibook import Model
from epibook.ledger import Entry

HEADER = '''\
"""{label} of the epibook chapter "{paper}".

It needs only the package. It writes {name}.pdf and .csv in the current folder.
"""'''


class Statement(NamedTuple):
    """A statement at the top level of a cell, with the comments above it."""

    node: ast.stmt
    text: str
    binds: set[str]
    reads: set[str]


def figure_script(entry: Entry, setup: str, cell: str) -> str:
    drawing = list(_statements(cell))
    prepared = _needed(list(_statements(setup)), drawing)
    imports = [x for x in prepared + drawing if isinstance(x.node, ast.Import | ast.ImportFrom)]
    inputs = _inputs(prepared + drawing)
    ledger = [x for x in prepared if "ledger" in x.binds]
    moved = imports + inputs + ledger
    sections = [[x for x in part if x not in moved] for part in (prepared, drawing)]
    rest = sections[0] + sections[1]
    used = {name for x in rest for name in x.reads} | {"eb"}
    code = "\n\n\n".join(_joined(section).strip("\n") for section in sections)
    values = [x.text.strip() for x in inputs]
    for reference, model in _models(imports, rest).items():
        name = reference.rpartition(".")[2]
        values.append(_with_values(name, reference, model, rest, inputs))
        code = re.sub(rf"(?<![\w.]){re.escape(reference)}\b", name, code)
    parts = [
        HEADER.format(**entry, name=f"{entry['paper']}-{entry['id']}"),
        "\n".join(_import(x, used) for x in imports if x.binds & used),
        "\n".join(["# The parameters. Change any of them.", *values]),
        f'ledger = eb.Ledger("{entry["paper"]}", save="{entry["id"]}")',
        code,
    ]
    return "\n\n".join(part.strip("\n") for part in parts) + "\n"


def _statements(source: str) -> Iterator[Statement]:
    lines = source.splitlines()
    done = 0
    for node in ast.parse(source).body:
        text = "\n".join(lines[done : node.end_lineno])
        done = node.end_lineno or done
        table = symtable.symtable(text, "cell", "exec")
        bound = {x.get_name() for x in table.get_symbols() if x.is_assigned() or x.is_imported()}
        yield Statement(node, text, bound, set(_globals_read(table)))


def _globals_read(table: symtable.SymbolTable) -> Iterator[str]:
    for symbol in table.get_symbols():
        if symbol.is_referenced() and symbol.is_global():
            yield symbol.get_name()
    for inner in table.get_children():
        yield from _globals_read(inner)


def _needed(setup: list[Statement], drawing: list[Statement]) -> list[Statement]:
    """Those that bind a name that the drawing needs, and those that bind none, as a style does."""
    wanted = {"eb"}
    own: set[str] = set()
    for statement in drawing:
        wanted |= statement.reads - own
        own |= statement.binds
    while True:
        kept = [x for x in setup if x.binds & wanted or not x.binds]
        reads = {name for x in kept for name in x.reads}
        if reads <= wanted:
            return kept
        wanted |= reads


def _inputs(statements: list[Statement]) -> list[Statement]:
    """Assignments that read no name and hold a number. Nothing before them uses what they bind."""
    found = []
    seen: set[str] = set()
    for statement in statements:
        constants = [x.value for x in ast.walk(statement.node) if isinstance(x, ast.Constant)]
        numerical = any(type(value) in (int, float) for value in constants)
        plain = isinstance(statement.node, ast.Assign) and not statement.reads
        if plain and numerical and not statement.binds & seen:
            found.append(statement)
        seen |= statement.binds | statement.reads
    return found


def _models(imports: list[Statement], code: list[Statement]) -> dict[str, Model]:
    """The package's models that some code names, by how it names them."""
    imported: dict[str, Any] = {}
    exec(_joined(imports), imported)
    found = {}
    for node in (node for statement in code for node in ast.walk(statement.node)):
        if isinstance(node, ast.Name):
            found[node.id] = imported.get(node.id)
        elif isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name):
            found[ast.unparse(node)] = getattr(imported.get(node.value.id), node.attr, None)
    return {reference: x for reference, x in found.items() if isinstance(x, Model)}


def _with_values(
    name: str, reference: str, model: Model, code: list[Statement], inputs: list[Statement]
) -> str:
    """An assignment that spells out a model's numbers, but for those that an input replaces."""
    calls = [x for statement in code for x in ast.walk(statement.node) if isinstance(x, ast.Call)]
    replacing = [x for x in calls if getattr(x.func, "attr", "") in ("replace", "sweep")]
    nodes = [node for call in replacing for node in ast.walk(call)]
    set_later = {x.arg for x in nodes if isinstance(x, ast.keyword)}
    set_later |= {ast.unparse(k).strip("'") for x in nodes for k in getattr(x, "keys", []) if k}
    lines = [f"{name} = {reference}.replace("]
    for key, value in {**model.params, **model.initial}.items():
        replaced = key in set_later and any(key in x.binds for x in inputs)
        if isinstance(value, float) and not replaced:
            note = "  # the code below also sets this" if key in set_later else ""
            lines.append(f"    {key}={_shortest(float(value))},{note}")
    return "\n".join([*lines, ")"])


def _shortest(value: float) -> str:
    """The shortest way to write exactly this number, such as 1/15.8."""
    fraction = Fraction(value).limit_denominator()
    quotients = [(fraction.numerator, fraction.denominator), (1, round(1 / (value or 1), 3) or 1)]
    exact = [f"{a} / {b}".removesuffix(".0") for a, b in quotients if a / b == value]
    return min([repr(value).removesuffix(".0"), *exact], key=len)


def _import(statement: Statement, used: set[str]) -> str:
    """An import of only the names that are used."""
    node = statement.node
    if not isinstance(node, ast.ImportFrom) or statement.binds <= used:
        return statement.text
    names = [alias for alias in node.names if (alias.asname or alias.name) in used]
    return ast.unparse(ast.ImportFrom(node.module, names, node.level))


def _joined(statements: list[Statement]) -> str:
    return "\n".join(statement.text for statement in statements)
