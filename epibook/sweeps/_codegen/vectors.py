"""Arithmetic on `LANES` runs at once, written in Python and compiled to vector instructions.

Operating on a `Vector` computes nothing: it appends an instruction to the function that Numba is
building. That compiles many times faster than generated source, and vectorises every formula.
"""

import math
import operator
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial, reduce
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core.cgutils import (
    alloca_once,
    for_range,
    get_or_insert_function,
    global_constant,
    make_bytearray,
)
from numba.core.codegen import get_host_cpu_features
from numba.extending import intrinsic

from ...formula import Operations
from ...formula._operations import column

#: The numbers in one of the processor's vector registers. More would crowd each other out of them.
LANES = 8 if "+avx512f" in get_host_cpu_features() else 4

_DOUBLE = ir.DoubleType()
_INDEX = ir.IntType(32)
_VECTOR = ir.VectorType(_DOUBLE, LANES)

#: They add up to pi, and their products with halves of whole numbers up to a million are exact.
_PARTS_OF_HALF_TURN = (3.1415926534682512, 1.2154201012607932e-10, 4.044532497591901e-21)
#: Taylor's series of (sin(x) - x)/x^3 in x^2. Its next term adds under 2e-18 up to pi/2.
_SINE_SERIES = [(-1) ** k / math.factorial(2 * k + 1) for k in range(1, 11)]
_WIDEST_ANGLE = 2  # after reduction, unless the argument is too large to tell one turn from another


def _instruction(name: str, *options: str, reflected: bool = False) -> Callable[..., "Vector"]:
    def method(self: "Vector", other: Any) -> "Vector":
        operands = (self.value, self.like(other).value)[:: -1 if reflected else 1]
        return self.like(getattr(self.builder, name)(*options, *operands))

    return method


class Vector:
    """One number for each lane, or one truth value, which ``&``, ``|``, ``^``, ``~`` combine."""

    def __init__(self, builder: Any, value: Any) -> None:
        self.builder = builder
        self.value = value if isinstance(value, ir.Value) else _VECTOR([float(value)] * LANES)

    def like(self, value: Any) -> "Vector":
        """A number or an instruction as a vector of the same function."""
        return value if isinstance(value, Vector) else Vector(self.builder, value)

    __add__ = _instruction("fadd")
    __radd__ = __add__
    __mul__ = _instruction("fmul")
    __rmul__ = __mul__
    __sub__ = _instruction("fsub")
    __rsub__ = _instruction("fsub", reflected=True)
    __truediv__ = _instruction("fdiv")
    __rtruediv__ = _instruction("fdiv", reflected=True)
    __lt__ = _instruction("fcmp_ordered", "<")
    __le__ = _instruction("fcmp_ordered", "<=")
    __gt__ = _instruction("fcmp_ordered", ">")
    __ge__ = _instruction("fcmp_ordered", ">=")
    __and__ = _instruction("and_")
    __or__ = _instruction("or_")
    __xor__ = _instruction("xor")
    equals = _instruction("fcmp_ordered", "==")

    def __invert__(self) -> "Vector":
        return self.like(self.builder.not_(self.value))

    def __abs__(self) -> "Vector":
        return call("fabs", self)


def call(name: str, first: Vector, *others: Any) -> Vector:
    """One of LLVM's mathematical functions."""
    values = [first.like(x).value for x in (first, *others)]
    kind = ir.FunctionType(_VECTOR, [_VECTOR] * len(values))
    function = get_or_insert_function(first.builder.module, kind, f"llvm.{name}.v{LANES}f64")
    return first.like(first.builder.call(function, values))


def multiply_add(a: Vector, b: Any, c: Any) -> Vector:
    """``a*b + c``, in one instruction where the processor has it."""
    return call("fmuladd", a, b, c)


def all_finite(values: Sequence[Vector]) -> Vector:
    """Zero times a finite number is zero, and times any other is NaN."""
    zero = values[0].like(0)
    return reduce(lambda total, x: multiply_add(x, 0, total), values, zero).equals(0)


def some(tests: Iterable[Vector]) -> Vector:
    return reduce(operator.or_, tests)


def where(test: Vector, yes: Any, no: Any) -> Vector:
    return test.like(test.builder.select(test.value, test.like(yes).value, test.like(no).value))


def if_any(test: Vector) -> Any:
    """A ``with`` block that is skipped unless some lane needs it. Only its stores outlive it."""
    bits = test.builder.bitcast(test.value, ir.IntType(LANES))
    return test.builder.if_then(test.builder.icmp_unsigned("!=", bits, bits.type(0)), likely=False)


@contextmanager
def while_any(test: Callable[[], Vector]) -> Iterator[Vector]:
    """A ``with`` block that is repeated as long as some lane needs it. It is given those lanes."""
    builder = test().builder
    top = builder.append_basic_block()
    builder.branch(top)
    builder.position_at_end(top)
    lanes = test()
    with if_any(lanes):
        yield lanes
        builder.branch(top)


def rarely(test: Vector, write: Callable[[], list[Vector]]) -> list[Vector]:
    """The results of ``write``, which must be zero or false in lanes where the test fails.

    They are not computed unless it holds in some lane.
    """
    builder = test.builder
    skipped = builder.block
    with if_any(test):
        results = write()
        entered = builder.block
    merged = [builder.phi(x.value.type) for x in results]
    for phi, x in zip(merged, results, strict=True):
        phi.add_incoming(x.value, entered)
        phi.add_incoming(phi.type(None), skipped)
    return [test.like(phi) for phi in merged]


def each(write: Callable[[Vector], list[Vector]], inputs: Sequence[Vector]) -> list[list[Vector]]:
    """``[write(x) for x in inputs]`` as a loop, so that ``write`` is compiled once."""
    builder = inputs[0].builder
    like = inputs[0].like
    places = [_INDEX(k) for k in range(len(inputs))]
    given = alloca_once(builder, _VECTOR, len(inputs))
    for place, x in zip(places, inputs, strict=True):
        builder.store(x.value, builder.gep(given, [place]))
    arrays = []
    with for_range(builder, _INDEX(len(inputs))) as loop:
        for x in write(like(builder.load(builder.gep(given, [loop.index])))):
            arrays.append(alloca_once(builder, _VECTOR, len(inputs)))
            builder.store(x.value, builder.gep(arrays[-1], [loop.index]))
    return [[like(builder.load(builder.gep(x, [place]))) for x in arrays] for place in places]


def once(name: str, write: Callable[[Vector], Vector], x: Vector) -> Vector:
    """``write(x)`` as a call to a function, which is written when its name is first met."""
    function = get_or_insert_function(x.builder.module, ir.FunctionType(_VECTOR, [_VECTOR]), name)
    if function.is_declaration:
        function.linkage = "internal"
        function.attributes.add("noinline")
        inner = ir.IRBuilder(function.append_basic_block())
        inner.ret(write(Vector(inner, *function.args)).value)
    return x.like(x.builder.call(function, [x.value]))


def gather(like: Vector, numbers: np.ndarray) -> Callable[[Vector], Vector]:
    """A function from each lane's place in a fixed array, which must exist, to the number there."""
    builder = like.builder
    data = bytearray(np.asarray(numbers, float).tobytes())
    array = global_constant(builder, "numbers", make_bytearray(data))
    array.align = 8
    start = builder.bitcast(array, _DOUBLE.as_pointer())

    def read(places: Vector) -> Vector:
        whole = builder.fptosi(places.value, ir.VectorType(_INDEX, LANES))
        result = places.value
        for lane in map(_INDEX, range(LANES)):
            address = builder.gep(start, [builder.extract_element(whole, lane)])
            result = builder.insert_element(result, builder.load(address), lane)
        return like.like(result)

    return read


def least(*values: Any) -> Vector:
    """As Python's ``min``, which passes over a NaN unless it comes first."""
    return reduce(lambda a, b: where(b < a, b, a), values)


def greatest(*values: Any) -> Vector:
    """As Python's ``max``, which passes over a NaN unless it comes first."""
    return reduce(lambda a, b: where(b > a, b, a), values)


def rough_root(x: Vector, degree: int) -> Vector:
    """``x ** (-1 / degree)`` within 7%, and cheaply: a float's bits are nearly its logarithm.

    See Blinn, "Floating-point tricks", IEEE Computer Graphics and Applications 17 (1997).
    """
    builder = x.builder
    whole = ir.VectorType(ir.IntType(64), LANES)
    high = builder.lshr(builder.bitcast(abs(x).value, whole), whole([32] * LANES))
    share = 2**32 // degree
    one = 1023 << 20  # the high half of the bits of 1.0
    bits = builder.mul(high, whole([share] * LANES))
    bits = builder.sub(whole([one * (2**32 + share)] * LANES), bits)
    return x.like(builder.bitcast(bits, _VECTOR))


def _remainder(a: Vector, b: Vector) -> Vector:
    rest = _instruction("frem")(a, b)
    return where(rest * call("copysign", a.like(1), b) < 0, rest + b, rest)


def _sine(quarters: int, x: Vector) -> Vector:
    """sin(x + quarters*pi/2). The C library's would be called lane by lane, ten times slower.

    The angle is brought within a quarter turn of a zero as in Cody and Waite, *Software Manual for
    the Elementary Functions* (1980).
    """
    halves = call("rint", multiply_add(x, 1 / math.pi, quarters / 2))
    zero = halves - quarters / 2
    for part in _PARTS_OF_HALF_TURN:
        x = multiply_add(zero, -part, x)
    square = x * x
    value = multiply_add(x * square, _polynomial(_SINE_SERIES, square), x)
    value = greatest(least(value, 1), -1)
    even = (halves * 0.5).equals(call("rint", halves * 0.5))
    return where(square > _WIDEST_ANGLE**2, math.nan, where(even, value, -1 * value))


def _polynomial(coefficients: Sequence[float], x: Vector) -> Vector:
    """Its even and odd terms are summed apart, so that the processor can work on both at once."""
    square = x * x
    numbers = [x.like(c) for c in coefficients]
    even, odd = (
        reduce(lambda total, c: multiply_add(square, total, c), part[::-1])
        for part in (numbers[::2], numbers[1::2])
    )
    return multiply_add(x, odd, even)


def _from_c_library(name: str, x: Vector) -> Vector:
    """A function for which LLVM has no instruction, called lane by lane."""
    builder = x.builder
    function = get_or_insert_function(builder.module, ir.FunctionType(_DOUBLE, [_DOUBLE]), name)
    function.attributes.add("readnone")  # so that LLVM may drop or share calls
    function.attributes.add("nounwind")
    result = x.value
    for lane in map(_INDEX, range(LANES)):
        value = builder.call(function, [builder.extract_element(x.value, lane)])
        result = builder.insert_element(result, value, lane)
    return x.like(result)


def _extreme(beats: Callable[[Vector, Vector], Vector], *values: Vector) -> Vector:
    """The least or greatest value, which is NaN if any is."""
    return reduce(lambda a, b: where(beats(b, a) | ~b.equals(b), b, a), values)


def _as_number(test: Callable[[Vector, Vector], Vector]) -> Callable[[Vector, Vector], Vector]:
    return lambda a, b: where(test(a, b), 1, 0)


#: What the column ``vector`` of the table of operations may name, besides the C library.
_ROUTINES: Operations = {
    "add": lambda *terms: reduce(operator.add, terms),
    "negate": lambda x: x * -1,
    "multiply": operator.mul,
    "divide": operator.truediv,
    "modulo": _remainder,
    "eq": _as_number(Vector.equals),
    "ne": _as_number(lambda a, b: ~a.equals(b)),
    "not": lambda test: 1 - test,
    "choose": lambda test, yes, no: where(test.equals(0), no, yes),
    "min": partial(_extreme, operator.lt),
    "max": partial(_extreme, operator.gt),
    "abs": abs,
    "sin": partial(_sine, 0),
    "cos": partial(_sine, 1),
    **{name: _as_number(getattr(operator, name)) for name in ("lt", "le", "gt", "ge")},
    **{name: partial(call, name) for name in ("pow", "exp", "log", "sqrt", "floor", "ceil")},
}


def operations(like: Callable[[float], Vector]) -> Operations:
    """The table with which `fold` turns a formula into instructions."""
    routines = {**_ROUTINES, "pi": lambda: like(math.pi)}
    return column("vector", "A sweep", lambda x: routines.get(x) or partial(_from_c_library, x))


class Rows:
    """An array with one column for each lane, read and written a row at a time."""

    def __init__(self, builder: Any, pointer: Any) -> None:
        self.builder = builder
        self.pointer = pointer

    def _address(self, row: int) -> Any:
        start = self.builder.gep(self.pointer, [_INDEX(row * LANES)])
        return self.builder.bitcast(start, _VECTOR.as_pointer())

    def __getitem__(self, row: int) -> Vector:
        return Vector(self.builder, self.builder.load(self._address(row), align=8))

    def __setitem__(self, row: int, vector: Vector) -> None:
        self.builder.store(vector.value, self._address(row), align=8)

    def function(
        self, write: Callable[..., list[Vector]], inputs: int, outputs: int, inline: bool
    ) -> Callable[[list[Vector]], list[Vector]]:
        """``write(rows, vectors)``, which gives other vectors, as a function written once."""
        results = ir.LiteralStructType([_VECTOR] * outputs)
        kind = ir.FunctionType(results, [self.pointer.type, *[_VECTOR] * inputs])
        function = ir.Function(self.builder.module, kind, "rates")
        function.linkage = "internal"
        inner = ir.IRBuilder(function.append_basic_block())
        function.attributes.add("alwaysinline" if inline else "noinline")
        pointer, *arguments = function.args
        packed = results(ir.Undefined)
        for k, x in enumerate(write(Rows(inner, pointer), [Vector(inner, x) for x in arguments])):
            packed = inner.insert_value(packed, x.value, k)
        inner.ret(packed)

        def apply(vectors: list[Vector]) -> list[Vector]:
            packed = self.builder.call(function, [self.pointer, *(x.value for x in vectors)])
            return [vectors[0].like(self.builder.extract_value(packed, k)) for k in range(outputs)]

        return apply

    def put(self, test: Vector, row: int, value: Any) -> None:
        """Write to a row in the lanes where the test holds."""
        self[row] = where(test, value, self[row])


def compiled(write: Callable[[Rows], None]) -> Any:
    """The C function of an array that does what ``write`` does to it."""
    signature = numba.void(numba.types.CPointer(numba.float64))

    def build(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        write(Rows(builder, *arguments))
        return context.get_dummy_value()

    body = intrinsic(lambda typing, rows: (signature, build))
    return numba.cfunc(signature)(lambda rows: body(rows))
