"""What the three solvers say when a run cannot go on, or goes on with a doubtful value."""

from typing import NamedTuple

from ..errors import AccuracyWarning, NegativeWarning, SolverError
from ._tolerances import UNDERFLOW


class Message(NamedTuple):
    """A reader at a slider is told ``what`` happened, and the model's author the ``remedy`` too."""

    what: str
    remedy: str
    category: type[Warning] = AccuracyWarning
    #: Whether a warning is left out for a compartment that is listed in ``signed``.
    spares_signed: bool = True

    def format(self, t: float, **details: object) -> str:
        return f"{self.what} {self.remedy}".format(t=f"{t:.6g}", **details)


FAILURES = {
    "blow_up": Message(
        "{name} blows up near t = {t}: it grows beyond what can be followed.",
        "Check the signs in its rate, or end the run earlier.",
    ),
    "bad_rate": Message(
        "The rate of {name} has no finite value at t = {t}.",
        "Look for a division by zero, or the log, root or power of a negative number.",
    ),
    "bad_pulse": Message(
        "The pulse at t = {t} leaves {name} without a finite value.",
        "Look for a division by zero in its formula.",
    ),
    "stuck": Message(
        "The solver is stuck at t = {t}: a rate is unbounded there, or flips back and forth with "
        "the state.",
        "Smooth such a switch with tanh, or stop at it with until=.",
    ),
    "underflow": Message(
        f"{{name}} fell below {UNDERFLOW:g}, where floating-point numbers underflow and lose their "
        "digits, and is growing again at t = {t}.",
        "Use log({name}) as the compartment, or add a small inflow.",
    ),
    "pile_up": Message(
        "A trigger's pulses pile up at t = {t}: each follows the last almost at once, so the run "
        "cannot get past that time.",
        "Make the pulse move the state well away from its condition, or give closing and opening "
        "separate levels.",
    ),
    "slow": Message(
        "The run needs more than the limit of {limit} solver steps: it is at t = {t} of {end}. A "
        "rate is very fast there, or flips back and forth with the state.",
        "Smooth a switch with tanh. If the model is stiff, use simulate with method='LSODA'. "
        "Otherwise shorten the run or raise max_steps=.",
    ),
    "stiff": Message(
        "The model is stiff near t = {t}, which holds {method} to tiny steps.",
        "Use method='LSODA' in simulate, or raise max_stiff= in a sweep.",
    ),
    # Random runs.
    "negative_rate": Message(
        "The rate of {name} is negative at t = {t}: {value}.",
        "A flow goes one way, so give each direction a flow of its own, or write max(0, ...).",
    ),
    "empty_source": Message(
        "At t = {t}, {name} takes an individual from an empty compartment.",
        "Make its rate zero when nobody is there, as in k*S or k*(S > 0).",
    ),
    "bad_move": Message(
        "At t = {t}, {name} has the probability {value}.",
        "None may be negative, and those of one compartment may add up to at most 1.",
    ),
    "broken_jump": Message(
        "The pulse at t = {t} sets {name} to {value} individuals, which is not a count.",
        "To take a share at random, give the Pulse moves=[(from, to, probability)].",
    ),
    "crowd": Message(
        "{name} passes the limit of {limit} individuals at t = {t}.",
        "End the run earlier, or use a smaller size.",
    ),
    "eventful": Message(
        "A random run passes the limit of {limit} events at t = {t}.",
        "Use method='leap' or a smaller size, shorten the run, or raise max_events=.",
    ),
}

#: Each is about one compartment. A sweep puts the number of such runs in ``where``.
WARNINGS = {
    "negative": Message(
        "{name} turns negative {where}. Nothing is clipped.",
        "Check the rate or pulse that drains it, or list it in signed= if this is meant.",
        NegativeWarning,
    ),
    "cancelled": Message(
        "{name} loses its digits {where}. Its rate is a difference of terms so much larger that "
        "they cancel to rounding error.",
        "Write the rate without that subtraction, or list it in signed= if only its absolute "
        "error matters.",
    ),
    "at_rest": Message(
        "{name} crosses the level of a condition {where}, but so slowly that the solver's own "
        "error may have done it. The true solution may only approach that level.",
        "Move the level away from the value at which {name} settles.",
        spares_signed=False,
    ),
}


def failure(cause: str, t: float, **details: object) -> SolverError:
    """The error for one of the `FAILURES`."""
    error = SolverError(FAILURES[cause].format(t, **details))
    error.cause = cause
    error.t = t
    error.name = str(details.get("name", ""))
    return error


def budget(t_end: float, max_steps: float) -> dict[str, str]:
    """The details of the failure "slow"."""
    return {"end": f"{t_end:g}", "limit": f"{max_steps:,.0f}"}
