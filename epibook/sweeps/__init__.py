"""Many runs of one model at once.

`driver` checks a `request`, whose `members` are the runs, and returns a `result` made from their
`outcomes`. Members are solved in `batches` by compiled code, or `singly` as `simulate` would.

Only the compiled code needs Numba. A model's `program` is written on `vectors` of runs: a `trial`
step with its `forcing`, the `stepping` that accepts or rejects it, and what `watching` and `peaks`
note on the way. The `kernel` repeats that from each stop of the `timetable` to the next.
"""

from .driver import sweep
from .outcomes import SweepWarning
from .result import States, Sweep

__all__ = ["States", "Sweep", "SweepWarning", "sweep"]
