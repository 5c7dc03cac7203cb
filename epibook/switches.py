"""The times at which a model's rates switch, found by interval arithmetic.

A *guard* is a whole-number function of time alone, such as ``t % 25 < 0.1`` or ``floor(t/7)``,
and the rates are smooth in ``t`` while every guard keeps its value. Bounds on the guards over a
span of time prove that it holds no switch; any other span is cut up and examined again. So no
window is too short to be found, as it would be for a grid of sample times.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from itertools import combinations
from typing import Any, TypeAlias

import numpy as np

from .errors import ModelError
from .formula import COMPARISONS, Expr, Node, Operations, fold, names_in, walk
from .system import System

MAX_SWITCHES = 100_000
_MAX_SHARED = 10_000  # spans held at once for several runs
_CUTS, _ROUNDS = 16, 14  # 16**14 spans resolve the run to the last bit of its length

Bounds: TypeAlias = tuple[Any, Any]


def guards(system: System, trees: Sequence[Expr]) -> list[Expr]:
    """The guards of some formulas, including those inside the parameters that they mention."""
    found: list[Expr] = []
    for tree in (*system.needed(trees).values(), *trees):
        for part in walk(tree):
            match part:
                case Node(op, _) if op in (*COMPARISONS, "floor"):
                    found.append(part)
                case Node("%", args):
                    found.append(Node("floor", (Node("/", args),)))
                case Node("abs", (arg,)):
                    found.append(Node("<", (arg, 0.0)))
                case Node("min" | "max", args):
                    found += [Node("<", pair) for pair in combinations(args, 2)]
    return [guard for guard in dict.fromkeys(found) if system.depends_on(guard) == {"t"}]


def switch_times(
    system: System, watched: Sequence[Expr], constants: Mapping[str, float], t_end: float
) -> np.ndarray:
    """The times in [0, t_end] at which any of the ``watched`` guards changes its value."""
    values = {name: np.full(1, x) for name, x in constants.items()}
    return switches_of_runs(system, watched, values, 1, t_end)[1]


def switches_of_runs(
    system: System,
    watched: Sequence[Expr],
    constants: Mapping[str, np.ndarray],
    runs: int,
    t_end: float,
) -> tuple[np.ndarray, np.ndarray]:
    """The run and the time of every switch, in that order, given one constant for each run.

    Runs that together switch too often to examine at once are refused: pass fewer at a time.
    """
    if not watched:
        return np.empty(0, int), np.empty(0)
    needed = system.needed(watched)
    steps = {name: tree for name, tree in needed.items() if name in system.varying}
    used = {name for tree in (*steps.values(), *watched) for name in names_in(tree)}

    def bounds(start: np.ndarray, end: np.ndarray) -> list[Bounds]:
        known = {name: (x[run, None],) * 2 for name, x in constants.items() if name in used}
        known["t"] = (start, end)

        def leaf(x: float | str) -> Any:
            return known[x] if isinstance(x, str) else (np.float64(x),) * 2

        for name, tree in steps.items():
            known[name] = fold(tree, leaf, _BOUNDS)
        return [fold(guard, leaf, _BOUNDS) for guard in watched]

    run, start, end, loose = np.arange(runs), np.zeros(runs), np.full(runs, t_end), False
    with np.errstate(all="ignore"):
        for _ in range(_ROUNDS):
            edges = np.linspace(start, end, _CUTS + 1, axis=1)
            start, end = edges[:, :-1], edges[:, 1:]
            keep = start < end
            if not loose:
                keep &= reduce(np.logical_or, [low < high for low, high in bounds(start, end)])
                loose = runs == 1 and bool(keep.sum() > MAX_SWITCHES)
            if loose:  # bounds cannot settle f(t) < f(t); compare the two ends of each span
                ends = zip(bounds(start, start), bounds(end, end), strict=True)
                keep &= reduce(np.logical_or, [abs(a[0] - b[0]) > 0 for a, b in ends])
            run, start, end = run[keep.nonzero()[0]], start[keep], end[keep]
            if len(end) > (MAX_SWITCHES if runs == 1 else _MAX_SHARED):
                raise ModelError(
                    f"The rates switch more than {MAX_SWITCHES:,} times before t = {t_end:g}, "
                    "which is the limit. Shorten the run, or use the rates' averages."
                )
    return run, end


def _hull(*values: Any) -> Bounds:
    return reduce(np.fmin, values), reduce(np.fmax, values)


def _unless(unbounded: Any, bounds: Bounds) -> Bounds:
    return np.where(unbounded, -np.inf, bounds[0]), np.where(unbounded, np.inf, bounds[1])


def _rising(function: Callable[..., Any]) -> Callable[..., Bounds]:
    """Bounds for a function that never falls when any of its arguments rises."""
    return lambda *args: (function(*(a[0] for a in args)), function(*(a[1] for a in args)))


def _times(a: Bounds, b: Bounds) -> Bounds:
    return _hull(*(x * y for x in a for y in b))


def _over(a: Bounds, b: Bounds) -> Bounds:
    return _unless((b[0] <= 0) & (b[1] >= 0) & (b[0] < b[1]), _hull(*(x / y for x in a for y in b)))


def _power(a: Bounds, b: Bounds) -> Bounds:
    nearest_zero = np.clip(0.0, *a)
    return _hull(*(np.power(x, y) for x in (*a, nearest_zero) for y in b), 1 / np.where(
        (a[0] < 0) & (a[1] >= 0) & (b[0] < 0), -0.0, np.nan
    ))  # fmt: skip


def _remainder(a: Bounds, b: Bounds) -> Bounds:
    low, high = (np.floor(x) for x in _over(a, b))
    whole, wrapped = _times((low, low), b), _hull(0.0, *b)
    return (
        np.where(low == high, a[0] - whole[1], wrapped[0]),
        np.where(low == high, a[1] - whole[0], wrapped[1]),
    )


def _wave(function: Callable[..., Any], crest: float) -> Callable[[Bounds], Bounds]:
    def bound(a: Bounds) -> Bounds:
        def passes(phase: float) -> Any:
            return np.floor((a[0] - phase) / math.tau) < np.floor((a[1] - phase) / math.tau)

        low, high = _hull(function(a[0]), function(a[1]))
        return np.where(passes(crest + math.pi), -1.0, low), np.where(passes(crest), 1.0, high)

    return bound


def _less(a: Bounds, b: Bounds) -> Bounds:
    return 1.0 * (a[1] < b[0]), 1.0 * (a[0] < b[1])


def _not(a: Bounds) -> Bounds:
    return 1 - a[1], 1 - a[0]


def _choice(test: Bounds, yes: Bounds, no: Bounds) -> Bounds:
    return _hull(*(np.where(x, y, n) for x in test for y, n in zip(yes, no, strict=True)))


_min = _rising(lambda *values: reduce(np.minimum, values))
_max = _rising(lambda *values: reduce(np.maximum, values))
_BOUNDS: Operations = {
    "+": _rising(lambda *terms: sum(terms)),
    "neg": lambda a: (-a[1], -a[0]),
    "*": _times,
    "/": _over,
    "**": _power,
    "%": _remainder,
    "<": _less,
    ">": lambda a, b: _less(b, a),
    "<=": lambda a, b: _not(_less(b, a)),
    ">=": lambda a, b: _not(_less(a, b)),
    "!=": lambda a, b: _max(_less(a, b), _less(b, a)),
    "==": lambda a, b: _not(_max(_less(a, b), _less(b, a))),
    "and": _min,
    "or": _max,
    "not": _not,
    "if": _choice,
    "pi": lambda: (math.pi, math.pi),
    "min": _min,
    "max": _max,
    "abs": lambda a: _hull(abs(a[0]), abs(a[1]), abs(np.clip(0.0, *a))),
    "sin": _wave(np.sin, math.pi / 2),
    "cos": _wave(np.cos, 0.0),
    "log": _rising(lambda x: np.log(np.maximum(x, 0))),
    "sqrt": _rising(lambda x: np.sqrt(np.maximum(x, 0))),
    **{name: _rising(getattr(np, name)) for name in ("exp", "tanh", "floor")},
}
