"""Many runs of one model at once.

`members` turns the swept values into each run's constants, and `timetable` lists where each run
stops. `steps` compiles the model into a Runge-Kutta step on `vectors` of runs, which `kernel`
repeats. `driver` shares the work among threads and returns a `result`.
"""

from .driver import sweep
from .result import States, Sweep, SweepWarning

__all__ = ["States", "Sweep", "SweepWarning", "sweep"]
