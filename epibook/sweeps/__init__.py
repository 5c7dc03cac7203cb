"""Many runs of one model at once.

`driver` checks a `request`, whose `members` are the runs, and returns a `result` made from their
`outcomes`. Members are solved in `batches` by compiled code, or `singly` as `simulate` would.

Only the compiled code needs Numba. A model's `layout` is written on `vectors` of runs: a `trial`
step with its `forcing` and `tables`, the `stepping` that accepts or rejects it, what `watching`,
`peaks` and `crossings` note on the way, and the `firing` of pulses. The `kernel` repeats that from
each stop of the `timetable` to the next.
"""

from ._outcomes import SweepWarning
from ._result import States, Sweep
from ._sweep import sweep

__all__ = ["States", "Sweep", "SweepWarning", "sweep"]
