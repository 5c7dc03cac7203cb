"""A tree as MathML, in which a truth value and a number are different things."""

from collections.abc import Mapping

from ..formula import CONDITIONS, OPERATIONS, Expr, Node
from ..formula._operations import column
from ..formula._tree import node

#: A model has no units, and libSBML warns of any that is left unsaid.
UNIT = "dimensionless"
_CLOCK = (
    '<csymbol encoding="text" definitionURL="http://www.sbml.org/sbml/symbols/time">t</csymbol>'
)
_MATHML = column("mathml", "SBML")
_MATH = (
    '<math xmlns="http://www.w3.org/1998/Math/MathML" '
    'xmlns:sbml="http://www.sbml.org/sbml/level3/version2/core">{}</math>'
)


def mathml(tree: Expr, identifiers: Mapping[str, str], is_test: bool = False) -> str:
    """A ``math`` element, whose value is true or false if ``is_test``, and otherwise a number."""
    content = _element(tree, identifiers, is_test)
    return _MATH.format(content.replace("<cn>", f'<cn sbml:units="{UNIT}">'))


def _element(tree: Expr, identifiers: Mapping[str, str], is_test: bool) -> str:
    is_condition = isinstance(tree, Node) and tree.op in CONDITIONS
    if is_test != is_condition:
        converted = node("!=", tree, 0.0) if is_test else node("if", tree, 1.0, 0.0)
        return _element(converted, identifiers, is_test)
    if isinstance(tree, str):
        return _CLOCK if tree == "t" else f"<ci>{identifiers[tree]}</ci>"
    if not isinstance(tree, Node):
        return f"<cn>{float(tree)!r}</cn>"
    row = OPERATIONS[str(tree.op)]
    # So many of its first arguments are truth values.
    tests = len(tree.args) if row.kind == "logic" else int(row.name == "if")
    args = [_element(arg, identifiers, place < tests) for place, arg in enumerate(tree.args)]
    return _MATHML[row.name](*args)
