"""Numba where it can be had, and plain Python where it cannot. Both give the same runs."""

import contextlib
import math
import zlib
from collections.abc import Callable
from functools import lru_cache, partial, reduce
from pathlib import Path
from typing import NamedTuple, TypeAlias, TypeVar, cast

import numpy as np

from ..formula import FUNCTIONS, OPERATIONS, PYTHON, Program, Table
from ._enclosure import EXTREMES, variables_source

try:
    import numba
    from numba.extending import overload
except (ImportError, OSError) as error:
    WHY_SLOW = f"Numba cannot be loaded ({error})"
else:
    WHY_SLOW = "NUMBA_DISABLE_JIT is set" if numba.config.DISABLE_JIT else ""

#: ``f(early, late, low, high, constants, lines, out)``. At one time and state, both ends are equal.
Formula: TypeAlias = Callable[..., None]
_Function = TypeVar("_Function", bound=Callable[..., object])

_KERNEL_FILES = ("_compiling", "_constants", "_exact", "_leaps", "_state")
# The kernel allocates nothing, so reference counting (_nrt), which would dominate its loop, is off.
_OPTIONS = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


class Formulas(NamedTuple):
    """The programs of a `Process`, ready to call."""

    rates: Formula
    bounds: Formula
    pulses: Formula


def threads() -> int:
    return 1 if WHY_SLOW else int(numba.config.NUMBA_NUM_THREADS)


def _compiled_with(**options: bool) -> Callable[[_Function], _Function]:
    if WHY_SLOW:
        return lambda function: function
    return numba.njit(no_cpython_wrapper=True, **_OPTIONS | options)


#: For the functions that only the kernel calls: large ones, small ones, and NumPy's distributions.
kernel = _compiled_with()
inlined = _compiled_with(forceinline=True)
allocating = _compiled_with(_nrt=True)


def cached(function: _Function) -> _Function:
    """Compile the kernel at its first call, and keep it on disk."""
    if WHY_SLOW:
        return function
    # Numba looks for changes in the function's own file alone, so the others go into its name.
    sources = [Path(__file__).with_stem(name).read_bytes() for name in _KERNEL_FILES]
    function.__qualname__ += f"_{zlib.crc32(b''.join(sources)):08x}"
    with contextlib.suppress(RuntimeError):  # no folder can be written to
        return numba.njit(cache=True, **_OPTIONS)(function)
    return numba.njit(**_OPTIONS)(function)


def call(f: Formula, early: float, late: float, *arrays: np.ndarray) -> None:
    f(np.float64(early), np.float64(late), *arrays)


if not WHY_SLOW:

    @overload(call, jit_options={"_nrt": False, "forceinline": True}, strict=False)
    def _call_by_address(*types: object) -> Formula:
        def by_address(
            f: Formula,
            early: float,
            late: float,
            low: np.ndarray,
            high: np.ndarray,
            constants: np.ndarray,
            lines: np.ndarray,
            out: np.ndarray,
        ) -> None:
            f(early, late, low.ctypes, high.ctypes, constants.ctypes, lines.ctypes, out.ctypes)

        return by_address


def _nested(name: str, *args: str) -> str:
    return reduce(f"{name}({{}}, {{}})".format, args)


# NumPy's functions, as they give NaN where Python's would raise, and floats where those give ints.
# Numba knows nothing of SciPy's, so one that NumPy lacks is Python's.
_SCOPE = {name: vars(np).get(name) or vars(math)[name] for name in FUNCTIONS} | {
    "min": np.minimum,
    "max": np.maximum,
    "fmin": np.fmin,
    "fmax": np.fmax,
    "pow": np.power,
    "pi": math.pi,
    "inf": math.inf,
    "nan": math.nan,
    "real": np.float64,
}
_OPERATIONS: dict[str, Callable[..., str]] = {
    **PYTHON,
    **{name: partial(_nested, name) for name in ("min", "max", *EXTREMES)},
}


def _as_number(write: Callable[..., str], *args: str) -> str:
    return f"real({write(*args)})"


_OPERATIONS |= {
    name: partial(_as_number, row.python)
    for name, row in OPERATIONS.items()
    if row.kind in ("comparison", "logic")
}


def source(
    program: Program, states: tuple[str, ...], constants: tuple[str, ...], tables: list[Table]
) -> str:
    """A `Formula`, as Python. It holds no user's text.

    Its ``constants`` end with the size. Its ``lines`` are a time, and each table's value and slope.
    """
    reads = variables_source(states, f"constants[{len(constants)}]")
    reads |= {name: f"constants[{k}]" for k, name in enumerate(constants)}
    given = {name: f"v{k}" for k, name in enumerate(sorted(program.inputs))}

    def read_table(table: Table, t: str) -> str:
        k = 2 * tables.index(table)
        return f"(lines[{k + 1}] + lines[{k + 2}] * ({t} - lines[0]))"

    number = "real({!r})".format if WHY_SLOW else "({!r})".format  # Python's own 1/0 would raise
    steps, results = program.source(given, _OPERATIONS | {"table": read_table}, number)
    body = [
        *(f"{variable} = {reads[name]}" for name, variable in given.items()),
        *(f"{variable} = {code}" for variable, code in steps.items()),
        *(f"out[{k}] = {code}" for k, code in enumerate(results)),
    ]
    return "\n ".join(["def f(early, late, low, high, constants, lines, out):", *body, "return"])


def interpreted(text: str) -> Formula:
    """The function that a `source` defines."""
    scope = dict(_SCOPE)
    exec(compile(text, "<model>", "exec"), scope)
    return cast(Formula, scope["f"])


@lru_cache(maxsize=256)
def compiled(text: str) -> Callable[[], Formula]:
    """What gives the `Formula` for a `source`. Its code lives only for as long as this does."""
    if WHY_SLOW:
        return partial(interpreted, text)
    signature = numba.void(*[numba.float64] * 2, *[numba.types.CPointer(numba.float64)] * 5)
    function = numba.cfunc(signature, error_model="numpy")(interpreted(text))
    return lambda: function.ctypes


def entry(function: Callable[..., None], *arguments: object) -> Callable[..., None]:
    """A kernel's code for arguments like these. To look it up takes longer than a small run."""
    if WHY_SLOW:
        return function
    return function.compile(tuple(map(numba.typeof, arguments)))  # type: ignore[attr-defined]
