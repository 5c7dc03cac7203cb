"""Arithmetic on `LANES` runs at once, written in Python and compiled to vector instructions.

Operating on a `Vector` computes nothing: it appends an instruction to the function that Numba is
building. That compiles many times faster than generated source, and vectorises every formula.
"""

import math
import operator
from collections.abc import Callable
from functools import partial, reduce
from typing import Any

import numba
from llvmlite import ir
from numba.core.cgutils import get_or_insert_function
from numba.extending import intrinsic

from ..formula import COMPARISONS, Operations
from .kernel import LANES

_DOUBLE, _INDEX = ir.DoubleType(), ir.IntType(32)
_VECTOR = ir.VectorType(_DOUBLE, LANES)


def _instruction(name: str, reflected: bool = False) -> Callable[..., "Vector"]:
    def method(self: "Vector", other: Any) -> "Vector":
        operands = (self.value, self.like(other).value)
        return self.like(getattr(self.builder, name)(*operands[:: -1 if reflected else 1]))

    return method


class Vector:
    """One number for each lane. A comparison gives 1 where it holds and 0 elsewhere."""

    def __init__(self, builder: Any, value: Any) -> None:
        self.builder = builder
        self.value = value if isinstance(value, ir.Value) else _VECTOR([float(value)] * LANES)

    def like(self, value: Any) -> "Vector":
        """A number or an instruction as a vector of the same function."""
        return value if isinstance(value, Vector) else Vector(self.builder, value)

    __add__ = __radd__ = _instruction("fadd")
    __mul__ = __rmul__ = _instruction("fmul")
    __sub__, __rsub__ = _instruction("fsub"), _instruction("fsub", reflected=True)
    __truediv__, __rtruediv__ = _instruction("fdiv"), _instruction("fdiv", reflected=True)

    def __abs__(self) -> "Vector":
        return call("fabs", self)


def call(name: str, first: Vector, *others: Any) -> Vector:
    """One of LLVM's mathematical functions."""
    values = [first.like(x).value for x in (first, *others)]
    kind = ir.FunctionType(_VECTOR, [_VECTOR] * len(values))
    function = get_or_insert_function(first.builder.module, kind, f"llvm.{name}.v{LANES}f64")
    return first.like(first.builder.call(function, values))


def compare(sign: str, a: Vector, b: Any) -> Vector:
    test = a.builder.fcmp_unordered if sign == "!=" else a.builder.fcmp_ordered
    return a.like(a.builder.uitofp(test(sign, a.value, a.like(b).value), _VECTOR))


def where(test: Vector, yes: Any, no: Any) -> Vector:
    true = test.builder.fcmp_unordered("!=", test.value, test.like(0).value)
    return test.like(test.builder.select(true, test.like(yes).value, test.like(no).value))


def least(*values: Any) -> Vector:
    """As Python's ``min``, which passes over a NaN unless it comes first."""
    return reduce(lambda a, b: where(compare(">", a, b), b, a), values)


def greatest(*values: Any) -> Vector:
    """As Python's ``max``, which passes over a NaN unless it comes first."""
    return reduce(lambda a, b: where(compare("<", a, b), b, a), values)


def _remainder(a: Vector, b: Vector) -> Vector:
    rest = a.like(a.builder.frem(a.value, b.value))
    return where(compare("<", rest * call("copysign", a.like(1), b), 0), rest + b, rest)


def _tanh(x: Vector) -> Vector:
    builder, result = x.builder, x.value
    tanh = get_or_insert_function(builder.module, ir.FunctionType(_DOUBLE, [_DOUBLE]), "tanh")
    for lane in map(_INDEX, range(LANES)):
        value = builder.call(tanh, [builder.extract_element(x.value, lane)])
        result = builder.insert_element(result, value, lane)
    return x.like(result)


def operations(like: Callable[[float], Vector]) -> Operations:
    """The table with which `fold` turns a formula into instructions."""
    return {
        "+": lambda *terms: reduce(operator.add, terms),
        "neg": lambda x: x * -1,
        "*": operator.mul,
        "/": operator.truediv,
        "**": partial(call, "pow"),
        "%": _remainder,
        **{sign: partial(compare, sign) for sign in COMPARISONS},
        **{"and": least, "min": least, "or": greatest, "max": greatest},
        "not": lambda test: 1 - test,
        "if": where,
        "pi": lambda: like(math.pi),
        "abs": abs,
        "tanh": _tanh,
        **{name: partial(call, name) for name in ("exp", "log", "sqrt", "sin", "cos", "floor")},
    }


class Rows:
    """An array with one column for each lane, read and written a row at a time."""

    def __init__(self, builder: Any, pointer: Any) -> None:
        self.builder, self.pointer = builder, pointer

    def _address(self, row: int) -> Any:
        start = self.builder.gep(self.pointer, [_INDEX(row * LANES)])
        return self.builder.bitcast(start, _VECTOR.as_pointer())

    def __getitem__(self, row: int) -> Vector:
        return Vector(self.builder, self.builder.load(self._address(row), align=8))

    def __setitem__(self, row: int, vector: Vector) -> None:
        self.builder.store(vector.value, self._address(row), align=8)


def compiled(write: Callable[[Rows, Rows], None]) -> Any:
    """The C function of two arrays that does what ``write`` does to them."""
    pointer = numba.types.CPointer(numba.float64)
    signature = numba.void(pointer, pointer)

    def build(context: Any, builder: Any, _: Any, arrays: Any) -> Any:
        write(*(Rows(builder, array) for array in arrays))
        return context.get_dummy_value()

    body = intrinsic(lambda typing, given, out: (signature, build))
    return numba.cfunc(signature)(lambda given, out: body(given, out))
