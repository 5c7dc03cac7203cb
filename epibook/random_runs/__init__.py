"""Random runs: a model's flows as events that befall whole individuals.

`_stochastic` takes a request. `_process` turns the model into three programs, one of which is
made by `_enclosure`. `_job` compiles them and shares out the runs, `_kernel` makes each one by
`_exact` or `_leaps`, and `_result` holds them all. The browser's copy is in explorer/web/random/.
"""

from ._process import Process
from ._result import RandomRuns
from ._stochastic import stochastic

__all__ = ["Process", "RandomRuns", "stochastic"]
