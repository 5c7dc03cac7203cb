"""The one table of operators and functions. Every form of a formula is made from it.

To add a function, add a row. Where NumPy, Python's ``math``, C, JavaScript, SymPy, Arb, LaTeX and
MathML all know it by one name, the row gives only that name, its derivative and the shape of its
graph. Where a back end lacks it, the row says None, and that back end refuses it by name.
"""

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial, reduce
from itertools import combinations
from typing import Any, NoReturn

import numpy as np

from ..errors import ModelError
from . import _typeset as tex
from ._tree import Expr, Operations, node


@dataclass(frozen=True)
class Operation:
    """One row: what an operation is in each back end."""

    name: str
    #: On numbers and arrays.
    numpy: Callable[..., Any]
    #: From the source code of its arguments to its own.
    python: Callable[..., str]
    javascript: Callable[..., str] | None
    #: A function of the ``sympy`` module and the arguments, so that SymPy loads only when needed.
    sympy: Callable[..., Any]
    latex: Callable[..., tex.Piece]
    #: From the MathML of its arguments to its own, in the subset that SBML has.
    mathml: Callable[..., str] | None
    #: A routine of sweeps/_codegen/vectors.py, or else a function of the C library.
    vector: str | None
    #: For a function that SymPy keeps under its name: on Arb's balls and power series.
    ball: Callable[[Any], Any] | None = None
    #: A rule of `intervals`, and its constants.
    shape: tuple[Any, ...] = ("rising",)
    #: Its derivatives by its arguments x and y. None are given if it is flat between its steps.
    derivatives: tuple[str, ...] = ()
    #: From its arguments to whole-number formulas: it is smooth while they keep their values.
    switching_functions: Callable[..., list[Expr]] = lambda *args: []
    #: The number of its arguments, or None for two or more.
    arity: int | None = 1
    #: "operator", "function", "comparison" or "logic". The last two are 1 if true and 0 if false.
    kind: str = "operator"


def _infix(sign: str, prefix: str = "") -> Callable[..., str]:
    return lambda *args: f"{prefix}({f' {sign} '.join(args)})"


def _call(name: str) -> Callable[..., str]:
    return lambda *args: f"{name}({', '.join(args)})"


def _applied(name: str) -> Callable[..., str]:
    return lambda *args: f"<apply><{name}/>{''.join(args)}</apply>"


def _remainder_mathml(x: str, y: str) -> str:
    """MathML's own remainder takes the sign of x, and ours takes that of y."""
    whole = _applied("floor")(_applied("divide")(x, y))
    return _applied("minus")(x, _applied("times")(y, whole))


def _in_sympy(name: str) -> Callable[..., Any]:
    return lambda sp, *args: getattr(sp, name)(*args)


def _reduced(function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *args: reduce(function, args)


def _function(name: str, derivative: str, latex: str = "", **others: Any) -> Operation:
    """A function's row. ``latex`` has # for the argument. A staircase has the derivative "0"."""
    usual: dict[str, Any] = {
        "numpy": getattr(np, name, None),
        "python": _call(name),
        "javascript": _call(f"Math.{name}"),
        "sympy": _in_sympy(name),
        "latex": tex.enclosed(latex or rf"\{name}\left(#\right)"),
        "vector": name,
        "ball": operator.methodcaller(name),
        "mathml": _applied(name),
        "derivatives": (derivative,),
    }
    if derivative == "0":
        usual |= {"derivatives": (), "ball": None, "switching_functions": lambda x: [node(name, x)]}
    return Operation(name, kind="function", **usual | others)


def _extreme(name: str, numpy: Any, derivatives: tuple[str, str]) -> Operation:
    return _function(
        name,
        "",
        numpy=_reduced(numpy),
        sympy=_in_sympy(name.title()),
        derivatives=derivatives,
        switching_functions=lambda *args: [node("<", *pair) for pair in combinations(args, 2)],
        arity=None,
    )


def _comparison(sign: str, name: str, latex: str, shape: str = "corners") -> Operation:
    test = getattr(operator, name)
    return Operation(
        sign,
        numpy=lambda a, b: 1.0 * test(a, b),
        python=_infix(sign),
        javascript=lambda a, b: f"(+({a} {sign} {b}))",
        sympy=_in_sympy(name.title()),
        latex=tex.infix(latex, tex.SUM),
        mathml=_applied({"le": "leq", "ge": "geq", "ne": "neq"}.get(name, name)),
        vector=name,
        shape=(shape,),
        switching_functions=lambda a, b: [node(sign, a, b)],
        arity=2,
        kind="comparison",
    )


def _junction(word: str, sign: str, extreme: str, numpy: Any) -> Operation:
    return Operation(
        word,
        numpy=_reduced(numpy),
        python=_infix(word),
        javascript=_infix(sign),
        sympy=_in_sympy(word.title()),
        latex=tex.logic(word),
        mathml=_applied(word),
        vector=extreme,
        arity=None,
        kind="logic",
    )


_FUNCTIONS = (
    _function("exp", "exp(x)"),
    _function(
        "expm1",
        "exp(x)",
        r"\left(e^{#} - 1\right)",
        sympy=lambda sp, x: sp.exp(x) - 1,
        mathml="<apply><minus/><apply><exp/>{}</apply><cn>1</cn></apply>".format,
    ),
    _function("log", "1/x", shape=("rising_from", 0), mathml=_applied("ln")),
    _function(
        "log1p",
        "1/(1 + x)",
        r"\mathrm{log1p}\left(#\right)",
        shape=("rising_from", -1),
        sympy=lambda sp, x: sp.log(1 + x),
        mathml="<apply><ln/><apply><plus/><cn>1</cn>{}</apply></apply>".format,
    ),
    _function(
        "log10",
        "1/(x*log(10))",
        r"\log_{10}\left(#\right)",
        shape=("rising_from", 0),
        sympy=lambda sp, x: sp.log(x, 10),
        mathml="<apply><log/><logbase><cn>10</cn></logbase>{}</apply>".format,
    ),
    _function(
        "sqrt", "0.5/sqrt(x)", r"\sqrt{#}", shape=("rising_from", 0), mathml=_applied("root")
    ),
    _function("sin", "cos(x)", shape=("wave", math.pi / 2)),
    _function("cos", "-sin(x)", shape=("wave", 0)),
    _function("tan", "1 + tan(x)^2", shape=("branches", math.pi / 2)),
    _function("atan", "1/(1 + x^2)", r"\arctan\left(#\right)", mathml=_applied("arctan")),
    _function("sinh", "cosh(x)", ball=lambda x: (x.exp() - (-x).exp()) / 2),
    _function("cosh", "sinh(x)", shape=("valley",), ball=lambda x: (x.exp() + (-x).exp()) / 2),
    _function("tanh", "1 - tanh(x)^2", ball=lambda x: 1 - 2 / ((2 * x).exp() + 1)),
    _function(
        "abs",
        "(x > 0) - (x < 0)",
        r"\left|#\right|",
        shape=("valley",),
        sympy=_in_sympy("Abs"),
        switching_functions=lambda x: [node("<", x, 0.0)],
    ),
    _function("floor", "0", r"\left\lfloor #\right\rfloor"),
    _function(
        "ceil",
        "0",
        r"\left\lceil #\right\rceil",
        sympy=_in_sympy("ceiling"),
        mathml=_applied("ceiling"),
    ),
    _extreme("min", np.minimum, ("x <= y", "x > y")),
    _extreme("max", np.maximum, ("x >= y", "x < y")),
)
_CONDITIONS = (
    _comparison("<", "lt", "<"),
    _comparison("<=", "le", r"\leq"),
    _comparison(">", "gt", ">"),
    _comparison(">=", "ge", r"\geq"),
    _comparison("==", "eq", "=", "equality"),
    _comparison("!=", "ne", r"\neq", "equality"),
    _junction("and", "&&", "min", np.minimum),
    _junction("or", "||", "max", np.maximum),
    Operation(
        "not",
        numpy=lambda test: 1.0 - test,
        python="(not {})".format,
        javascript="(1 - {})".format,
        sympy=_in_sympy("Not"),
        latex=tex.denial,
        mathml=_applied("not"),
        vector="not",
        shape=("falling",),
        kind="logic",
    ),
)
_OPERATORS = (
    Operation(
        "+",
        numpy=_reduced(np.add),
        python=_infix("+"),
        javascript=_infix("+"),
        sympy=_in_sympy("Add"),
        latex=tex.total,
        mathml=_applied("plus"),
        vector="add",
        derivatives=("1", "1"),
        arity=None,
    ),
    Operation(
        "neg",
        numpy=np.negative,
        python="(-{})".format,
        javascript="(-{})".format,
        sympy=lambda sp, x: -x,
        latex=tex.negative,
        mathml=_applied("minus"),
        vector="negate",
        shape=("falling",),
        derivatives=("-1",),
    ),
    Operation(
        "*",
        numpy=np.multiply,
        python=_infix("*"),
        javascript=_infix("*"),
        sympy=_in_sympy("Mul"),
        latex=tex.product,
        mathml=_applied("times"),
        vector="multiply",
        shape=("corners",),
        derivatives=("y", "x"),
        arity=2,
    ),
    Operation(
        "/",
        numpy=np.divide,
        python=_infix("/"),
        javascript=_infix("/"),
        sympy=lambda sp, x, y: x / y,
        latex=tex.fraction,
        mathml=_applied("divide"),
        vector="divide",
        shape=("quotient",),
        derivatives=("1/y", "-x/y/y"),
        arity=2,
    ),
    Operation(
        "**",
        numpy=np.power,
        python=_call("pow"),
        javascript=_call("Math.pow"),
        sympy=_in_sympy("Pow"),
        latex=tex.power,
        mathml=_applied("power"),
        vector="pow",
        shape=("power",),
        derivatives=("y*x^(y - 1)", "x^y*log(x)"),
        arity=2,
    ),
    Operation(
        "%",
        numpy=np.mod,
        python=_infix("%"),
        javascript=_call("mod"),
        sympy=lambda sp, x, y: x - y * sp.floor(x / y),
        latex=tex.infix(r"\;\mathrm{mod}\;", tex.ATOM),
        mathml=_remainder_mathml,
        vector="modulo",
        shape=("remainder",),
        derivatives=("1", "-floor(x/y)"),
        switching_functions=lambda x, y: [node("floor", node("/", x, y))],
        arity=2,
    ),
    Operation(
        "if",
        numpy=np.where,
        python="({1} if {0} else {2})".format,
        javascript="({} ? {} : {})".format,
        sympy=lambda sp, test, yes, no: sp.Piecewise((yes, test), (no, True)),
        latex=tex.cases,
        mathml="<piecewise><piece>{1}{0}</piece><otherwise>{2}</otherwise></piecewise>".format,
        vector="choose",
        shape=("choice",),
        arity=3,
    ),
    Operation(
        "pi",
        numpy=lambda: math.pi,
        python=lambda: "pi",
        javascript=lambda: "Math.PI",
        sympy=lambda sp: sp.pi,
        latex=tex.enclosed(r"\pi"),
        mathml=lambda: "<pi/>",
        vector="pi",
        arity=0,
    ),
)

OPERATIONS = {row.name: row for row in (*_OPERATORS, *_CONDITIONS, *_FUNCTIONS)}
FUNCTIONS = tuple(row.name for row in _FUNCTIONS)
CONDITIONS = tuple(row.name for row in _CONDITIONS)
COMPARISONS = tuple(row.name for row in _CONDITIONS if row.kind == "comparison")
#: The operations whose values are whole numbers, and so change only in steps.
STAIRCASES = CONDITIONS + tuple(row.name for row in _FUNCTIONS if not row.derivatives)


def column(name: str, who: str, adapt: Callable[[Any], Any] = lambda entry: entry) -> Operations:
    """One back end's column, with which `fold` translates a tree or refuses it."""

    def refuse(operation: str, *_: object) -> NoReturn:
        raise ModelError(f"{who} cannot handle the function {operation}. Write it with others.")

    entries = {operation: getattr(row, name) for operation, row in OPERATIONS.items()}
    return {
        operation: partial(refuse, operation) if entry is None else adapt(entry)
        for operation, entry in entries.items()
    }
