"""One run of a model, and the rules that every solver follows.

`driver` takes a request. `schedule` says where to stop, `marching` goes from stop to stop with the
`stepper`, and `firing` applies the pulses. `conditions` and `watch` look at each step, and
`history` keeps it for the `run`. The `rules` and the `failures` are also those of the sweep and of
the browser's solver.
"""

from ..formula import gross_rate
from . import _tolerances as rules
from ._guards import pulse_condition
from ._integrate import march
from ._problem import Dynamics, Settings, check_end, check_start, check_times
from ._run import Run, State
from ._schedule import Schedule, Stop, long_run, periods, stops
from ._simulate import simulate
from ._stepper import Step
from ._switches import guards, switch_times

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
    "guards",
    "long_run",
    "march",
    "periods",
    "pulse_condition",
    "rules",
    "simulate",
    "stops",
    "switch_times",
]
