"""The coefficients of Dormand and Prince's pairs, which SciPy has under undocumented names."""

import warnings
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import integrate


class Tableau(NamedTuple):
    """The stages' weights ``a`` and times ``c``, and the step's weights ``b``."""

    a: np.ndarray
    b: np.ndarray
    c: np.ndarray
    #: The weights of each estimate of the error. DOP853 has two, of orders 5 and 3.
    errors: list[np.ndarray]
    order: int


def tableau(name: str) -> Tableau:
    method = getattr(integrate, name)
    errors = [method.E5, method.E3] if name == "DOP853" else [method.E]
    return Tableau(method.A, method.B, method.C, errors, method.order)


@cache
def has_tableau() -> bool:
    """Whether this SciPy still has those names. If not, say so the first time."""
    try:
        tableau("DOP853")
        tableau("RK45")
    except AttributeError as error:
        message = f"This SciPy hides its coefficients ({error}), so runs take a quarter longer."
        warnings.warn(message, RuntimeWarning, stacklevel=2)
        return False
    return True
