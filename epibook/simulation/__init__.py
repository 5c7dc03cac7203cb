"""One run of a model, and what the three solvers share: problem, schedule, tolerances, messages.

The sweep's generated code and the browser's solver use the same names for their counterparts of the
other files. CONTRIBUTING.md has the table.
"""

from ..formula import gross_rate
from ._arguments import Settings, check_end, check_start, check_times
from ._guards import pulse_condition
from ._integrate import integrate
from ._problem import Dynamics
from ._run import Run, State
from ._schedule import Schedule, Stop, long_run, periods, stops
from ._simulate import simulate
from ._stepper import Step
from ._switches import switch_times

__all__ = [
    "Dynamics",
    "Run",
    "Schedule",
    "Settings",
    "State",
    "Step",
    "Stop",
    "check_end",
    "check_start",
    "check_times",
    "gross_rate",
    "long_run",
    "integrate",
    "periods",
    "pulse_condition",
    "simulate",
    "stops",
    "switch_times",
]
