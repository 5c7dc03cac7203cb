"""Many runs of one model at once.

`members` turns the swept values into each run's constants, and `timetable` lists where each run
stops. `steps` writes a Runge-Kutta step on `vectors` of runs, `control` accepts or rejects it, and
`kernel` repeats it. `driver` shares the work among threads and returns a `result`.
"""

from .driver import sweep
from .result import States, Sweep, SweepWarning

__all__ = ["States", "Sweep", "SweepWarning", "sweep"]
