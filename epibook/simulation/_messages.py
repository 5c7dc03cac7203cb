"""What every solver says when a run cannot go on, or goes on with a doubtful value."""

from ..errors import AccuracyWarning, NegativeWarning, SolverError
from ._tolerances import SUNK

FAILURES = {
    "blow_up": "{name} blows up near t = {t}: it grows beyond what can be followed. Check the "
    "signs in its rate, or end the run earlier.",
    "bad_rate": "The rate of {name} has no finite value at t = {t}. Look for a division by zero, "
    "or the log, root or power of a negative number.",
    "bad_pulse": "The pulse at t = {t} leaves {name} without a finite value. Look for a division "
    "by zero in its formula.",
    "stuck": "The solver is stuck at t = {t}: a rate is unbounded there, or flips back and forth "
    "with the state. Smooth such a switch with tanh, or stop at it with until=.",
    "underflow": f"{{name}} fell below {SUNK:g}, where floating-point numbers underflow and lose "
    "their digits, and is growing again at t = {t}. Use log({name}) as the compartment, or add a "
    "small inflow.",
    "pile_up": "A trigger's pulses pile up at t = {t}: each follows the last almost at once, so "
    "the run cannot get past that time. Make the pulse move the state well away from its "
    "condition, or give closing and opening separate levels.",
    "slow": "The run needs more than the limit of {limit} solver steps: it is at t = {t} of {end}. "
    "If a rate flips back and forth with the state, smooth the switch with tanh. If the model is "
    "stiff, use method='LSODA'. Otherwise shorten the run or raise max_steps=.",
    "stiff": "The model is stiff near t = {t}: its fastest rate, {rate}, holds {method} to tiny "
    "steps. Use method='LSODA'.",
}

#: For each doubt: the warning, what happens to the compartment, and the advice.
DOUBTS = {
    "negative": (
        NegativeWarning,
        "turns negative",
        "Nothing is clipped: check the rate or pulse that drains it, or list it in signed= if "
        "this is meant.",
    ),
    "blurred": (
        AccuracyWarning,
        "loses its digits",
        "Its rate is a difference of terms so much larger that they cancel to rounding error. "
        "Write the rate without that subtraction, or list it in signed= if only its absolute "
        "error matters.",
    ),
}


def failure(cause: str, t: float, **details: object) -> SolverError:
    """The error for one of the `FAILURES`."""
    error = SolverError(FAILURES[cause].format(t=f"{t:.6g}", **details))
    error.cause = cause
    error.t = t
    error.name = str(details.get("name", ""))
    return error


def too_many_steps(t: float, t_end: float, max_steps: float) -> SolverError:
    return failure("slow", t, end=f"{t_end:g}", limit=f"{max_steps:,.0f}")
