"""Computed results, each of which knows how much it can show.

The basis of a result belongs to its class. Only exact algebra and certificates make an `Exact`,
and only a search makes a `Search`. Any other truth value is an example.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from ..errors import ModelError, brief
from ._questions import Question

if TYPE_CHECKING:
    from sympy.logic.boolalg import Boolean

#: From the weakest to the strongest.
BASES = ("example", "searched", "proved")

#: A result, a truth value, or a list or array of them that must all be true.
Check: TypeAlias = "Evidence | bool | np.bool_ | np.ndarray | Boolean | Sequence[Check]"
Checks: TypeAlias = Mapping[str, Check]
#: A part of ledger.json.
Record: TypeAlias = dict[str, Any]


class Evidence:
    """A truth value that came from one or a few floating-point cases.

    Attributes:
        passed: Whether the thing checked is true.
        found: What the computation found, in words.
    """

    #: The name of this kind of result in an entry's ``evidence``.
    method = "sampled runs"
    #: Whether a failure has already been checked against the statement's hypotheses.
    knows_hypotheses = False
    #: Whether it is false only because nothing was decided. No verdict follows from such a result.
    inconclusive = False

    def __init__(self, passed: bool, found: str = "") -> None:
        self.passed = bool(passed)
        self.found = found

    @property
    def basis(self) -> str:
        """How far the result can be trusted: "proved", "searched" or "example"."""
        return "example"

    def leaves(self) -> list["Evidence"]:
        """The single results behind this one."""
        return [self]

    def record(self) -> Record:
        """The result as it is stored in an entry."""
        return {"passed": self.passed, "basis": self.basis, "found": self.found}

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        return f"{self.passed} ({self.basis})" + (f": {self.found}" if self.found else "")


class Exact(Evidence):
    """A statement decided with no rounding error left unbounded. ``~fact`` is its denial."""

    knows_hypotheses = True
    question = Question()
    #: The `Statement` of which this is the whole, if any.
    decides: object = None

    def __init__(self, passed: bool, found: str, method: str) -> None:
        super().__init__(passed, found)
        self.method = method

    @property
    def basis(self) -> str:
        return "proved"

    def record(self) -> Record:
        question = asdict(self.question) | {"values": list(self.question.values)}
        return super().record() | ({"asked": [question]} if self.question.text else {})

    def __invert__(self) -> "Exact":
        denial = Exact(not self.passed, self.found, self.method)
        denial.question = replace(self.question, text=f"it is not so that {self.question.text}")
        return denial


class Joint(Evidence):
    """Several results that must all be true. It is as strong as the weakest of them."""

    def __init__(self, parts: Iterable[Evidence]) -> None:
        self.parts = list(parts)
        failed = [part for part in self.parts if not part.passed]
        findings = dict.fromkeys(part.found for part in failed or self.parts if part.found)
        super().__init__(not failed, "; ".join(findings))
        self.knows_hypotheses = all(part.knows_hypotheses for part in failed)
        self.inconclusive = bool(failed) and all(part.inconclusive for part in failed)

    @property
    def basis(self) -> str:
        return weakest(self.parts)

    def leaves(self) -> list[Evidence]:
        return [leaf for part in self.parts for leaf in part.leaves()]

    def record(self) -> Record:
        parts = [part.record() for part in self.parts]
        told = [{"text": "a part"} | part for part in parts if {"search", "steps"} & part.keys()]
        asked = [x for part in parts if "steps" not in part for x in part.get("asked", [])]
        more = {"steps": told, "asked": asked}
        return super().record() | {key: x for key, x in more.items() if x}


class Proof(Joint):
    """A few lines of reasoning that a statement is true, with each of their formulas checked.

    A step that fails is an error and not a verdict, since a broken proof refutes nothing.

    Args:
        argument: The reasoning. It must cover the whole statement, and name what it borrows.
        steps: From a description of each step to its computed result. The proof has the basis
            of its weakest step, so one floating-point step makes it an example.
    """

    def __init__(self, argument: str, steps: Checks) -> None:
        if not isinstance(argument, str) or not argument.strip() or not steps:
            raise ModelError("A proof needs its argument in words, and at least one checked step.")
        self.argument = argument
        self.steps = gather(steps)
        for text, step in self.steps.items():
            if not step.passed:
                raise ModelError(f"The argument breaks at the step {text!r}. {step.found}".strip())
        super().__init__(self.steps.values())
        self.found = ""

    def record(self) -> Record:
        steps = [{"text": text} | step.record() for text, step in self.steps.items()]
        return Evidence.record(self) | {"argument": self.argument, "steps": steps}

    def __repr__(self) -> str:
        steps = [f"\n  checked: {text}" for text in self.steps]
        return super().__repr__() + "".join(steps)


class Disproof(Proof):
    """A few lines of reasoning that a conclusion fails, with each of their formulas checked.

    It counts as a failed test, and only beside the ``hypotheses`` of its example.
    """

    def __init__(self, argument: str, steps: Checks) -> None:
        super().__init__(argument, steps)
        self.passed = False
        self.knows_hypotheses = False


def observed(truth: Check, found: str) -> Evidence:
    """A floating-point check with what it found: ``observed(N > 1, f"N(100) = {N:.2g}")``."""
    return Evidence(as_evidence(truth, found).passed, found)


def weakest(results: Iterable[Evidence]) -> str:
    """The basis of several results together."""
    return min((result.basis for result in results), key=BASES.index, default="example")


def gather(checks: Checks | None) -> dict[str, Evidence]:
    """Each check as evidence, under its description."""
    if checks is not None and not isinstance(checks, Mapping):
        raise ModelError(
            "Checks are a dictionary from descriptions to results, such as {'N is constant': ...}, "
            f"but these are {brief(checks)}."
        )
    return {text: as_evidence(value, text) for text, value in (checks or {}).items()}


def attempted(checks: Mapping[str, "Check | Callable[[], Check]"]) -> dict[str, Evidence]:
    """As `gather`, but a check may be a function. If it cannot be computed, it fails."""

    def attempt(check: "Check | Callable[[], Check]") -> Check:
        try:
            return check() if callable(check) else check
        except (ArithmeticError, LookupError, ValueError, RuntimeError) as error:
            return Evidence(False, f"it cannot be computed ({error})")

    if not isinstance(checks, Mapping):
        return gather(checks)
    return gather({text: attempt(check) for text, check in checks.items()})


def as_evidence(value: Check, text: str) -> Evidence:
    """A result, a truth value, or a list or array of them that must all be true."""
    if isinstance(value, Evidence):
        return value
    if isinstance(value, list | tuple) and value:
        return Joint(as_evidence(item, text) for item in value)
    if type(value).__name__ in ("BooleanTrue", "BooleanFalse"):  # SymPy's
        return Evidence(bool(value))
    truths = np.asarray(value)
    if truths.dtype != bool or not truths.size:
        raise ModelError(
            f"The check {text!r} must be True or False, or a non-empty array of them, "
            f"but it is {brief(value)}."
        )
    return Evidence(bool(truths.all()))
