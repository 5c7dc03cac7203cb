"""One run of a model, and the rules that every solver follows.

`driver` takes a request. `schedule` says where to stop, `marching` goes from stop to stop with the
`stepper`, and `firing` applies the pulses. `conditions` and `watch` look at each step, and
`history` keeps it for the `run`. The `rules` and the `failures` are also those of the sweep and of
the browser's solver.
"""

from ..formula import gross_rate
from . import rules
from .driver import simulate
from .instants import pulse_condition
from .marching import march
from .request import Dynamics, Settings, check_end, check_model, check_start, check_times
from .run import Run, State
from .schedule import Schedule, Stop, long_run, periods, stops
from .stepper import Step
from .switches import guards, switch_times

__all__ = [
    "Dynamics",
    "Run",
    "Schedule",
    "Settings",
    "State",
    "Step",
    "Stop",
    "check_end",
    "check_model",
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
