"""What exact algebra needs: floats as fractions, and a limit on the time that it may take."""

import itertools
import math
import sys
import time
from collections.abc import Callable
from fractions import Fraction
from typing import TypeAlias, TypeVar

from .._progress import tick

CHECK_EVERY = 32  # calls of a metered function, since a look at the clock costs several of them
DIGITS = 15  # that every float holds
SIMPLE = 10**6  # the largest denominator of a fraction that a float is taken to stand for

Monomial: TypeAlias = tuple[int, ...]
Key = TypeVar("Key")


class Intractable(Exception):
    """The algebra cannot be finished, or not in time."""


class TimeLimit:
    """Seconds of this thread's own processor time, so that a busy machine gets as far."""

    def __init__(self, seconds: float) -> None:
        self._end = time.thread_time() + seconds

    def check(self) -> None:
        tick()
        if time.thread_time() > self._end:
            raise Intractable

    def metered(self, function: Callable[[Monomial], Key]) -> Callable[[Monomial], Key]:
        """A monomial order that checks the time. SymPy has no limit of its own, but calls this."""
        calls = itertools.count()

        def checked(argument: Monomial) -> Key:
            if next(calls) % CHECK_EVERY == 0:
                self.check()
            return function(argument)

        return checked


def rational(x: float) -> Fraction:
    """The number that a float stands for, so that 0.1 + 0.2 is 3/10 and 1/3 is a third."""
    if not math.isfinite(x):
        raise Intractable
    simple = Fraction(x).limit_denominator(SIMPLE)
    if math.isclose(simple, x, rel_tol=2 * sys.float_info.epsilon):
        return simple
    return Fraction(f"{x:.{DIGITS}g}")
