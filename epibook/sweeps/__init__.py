"""Many runs of one model at once. CONTRIBUTING.md follows a sweep through these files.

Only `_batches`, the loop in `_integrate` and the code generator in `_codegen` need Numba.
"""

from ._outcomes import SweepWarning
from ._result import States, Sweep
from ._sweep import sweep

__all__ = ["States", "Sweep", "SweepWarning", "sweep"]
