"""Interval arithmetic: from bounds on an operation's arguments to bounds on its value.

There is one rule for each shape that an operation's graph can have. It takes the operation ``f``
on numbers, any constants of the shape, and the arguments' (low, high) pairs, which may be arrays.
Undefined values are left out, and rounding is not directed. See Moore, Kearfott and Cloud,
*Introduction to Interval Analysis* (2009), chapter 5.
"""

import math
from collections.abc import Callable
from functools import reduce
from typing import Any, TypeAlias

import numpy as np

Numbers: TypeAlias = float | np.ndarray
#: Two floats or two arrays. Only the caller knows which.
Bounds: TypeAlias = tuple[Any, Any]
Function: TypeAlias = Callable[..., Numbers]


def _hull(*values: Numbers) -> Bounds:
    return reduce(np.fmin, values), reduce(np.fmax, values)


def _ends(a: Bounds) -> tuple[Numbers, ...]:
    """A constant has one end, which halves the work."""
    return a[:1] if a[0] is a[1] else a


def _unbounded_if(test: Numbers, bounds: Bounds) -> Bounds:
    return np.where(test, -np.inf, bounds[0]), np.where(test, np.inf, bounds[1])


def _passes(a: Bounds, phase: float, period: float) -> Numbers:
    """Whether an interval holds ``phase`` plus some whole number of periods."""
    return np.floor((a[0] - phase) / period) < np.floor((a[1] - phase) / period)


def rising(f: Function, *args: Bounds) -> Bounds:
    """It never falls when any of its arguments rises."""
    return f(*[a[0] for a in args]), f(*[a[1] for a in args])


def rising_from(f: Function, lowest: float, a: Bounds) -> Bounds:
    """It rises, and is undefined below ``lowest``."""
    return f(np.maximum(a[0], lowest)), f(np.maximum(a[1], lowest))


def falling(f: Function, a: Bounds) -> Bounds:
    return f(a[1]), f(a[0])


def valley(f: Function, a: Bounds) -> Bounds:
    """It falls until zero, and rises after it."""
    return _hull(f(a[0]), f(a[1]), f(np.clip(0.0, *a)))


def wave(f: Function, crest: float, a: Bounds) -> Bounds:
    """It swings between -1 and 1 with period 2 pi, and is 1 at ``crest``."""
    low, high = _hull(f(a[0]), f(a[1]))
    low = np.where(_passes(a, crest + math.pi, math.tau), -1.0, low)
    high = np.where(_passes(a, crest, math.tau), 1.0, high)
    return low, high


def branches(f: Function, pole: float, a: Bounds) -> Bounds:
    """It rises between poles, which are pi apart."""
    return _unbounded_if(_passes(a, pole, math.pi), rising(f, a))


def corners(f: Function, a: Bounds, b: Bounds) -> Bounds:
    """It is monotone in each argument while the other is fixed."""
    return _hull(*[f(x, y) for x in _ends(a) for y in _ends(b)])


def equality(f: Function, a: Bounds, b: Bounds) -> Bounds:
    """It has one value where its arguments are equal, and another elsewhere."""
    nearest = f(np.clip(b[0], *a), np.clip(a[0], *b))
    return _hull(nearest, *corners(f, a, b))


def quotient(f: Function, a: Bounds, b: Bounds) -> Bounds:
    holds_zero = (b[0] <= 0) & (b[1] >= 0) & (b[0] < b[1])
    return _unbounded_if(holds_zero, corners(f, a, b))


def power(f: Function, a: Bounds, b: Bounds) -> Bounds:
    # x^2 is least at zero, between the corners, and 1/x has a pole there. _hull passes over NaN.
    nearest_zero = np.clip(0.0, *a)
    pole = np.where((a[0] < 0) & (a[1] >= 0) & (b[0] < 0), -np.inf, np.nan)
    return _hull(*corners(f, a, b), f(nearest_zero, b[0]), f(nearest_zero, b[1]), pole)


def remainder(f: Function, a: Bounds, b: Bounds) -> Bounds:
    # With no wrap in between, it is a - k*b for one whole k. Otherwise it is anywhere from 0 to b.
    fewest, most = rising(np.floor, quotient(np.divide, a, b))
    whole = corners(np.multiply, (fewest, fewest), b)
    wrapped = _hull(0.0, *b)
    low = np.where(fewest == most, a[0] - whole[1], wrapped[0])
    high = np.where(fewest == most, a[1] - whole[0], wrapped[1])
    return low, high


def choice(f: Function, test: Bounds, yes: Bounds, no: Bounds) -> Bounds:
    return _hull(*[f(x, yes[end], no[end]) for x in test for end in (0, 1)])
