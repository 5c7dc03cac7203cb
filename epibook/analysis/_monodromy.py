"""The derivative of the period map, from the variational equations.

It obeys :math:`M' = f'(x) M` between pulses, and :math:`M \\mapsto g'(x) M` at each: see Parker
and Chua, *Practical Numerical Algorithms for Chaotic Systems* (1989), appendix B.
"""

from collections.abc import Sequence

import numpy as np

from . import _linear_ode as linear
from ._jacobian import Slopes, jumps_with_state
from ._linear_ode import Equations, Mesh
from ._period_map import Cycle, Lap
from ._samples import sizes

NUDGE = 1e-4  # relative, for central differences: near the cube root of the solver's error


class Monodromy:
    """:math:`P'(x)` among the compartments at ``places``. ``empty`` is as for `Slopes`."""

    def __init__(
        self, cycle: Cycle, places: Sequence[int], empty: np.ndarray | None = None
    ) -> None:
        model = cycle.model
        system = model.system
        self._cycle = cycle
        self._places = list(places)
        self._rates = Slopes.of(model, system.rates, places, empty)
        self._jumps = [Slopes.of(model, system.after(x), places, empty) for x in system.jumps]
        # The variational equations miss how the time of such a jump shifts.
        self._needs_differences = jumps_with_state(system)

    def __call__(self, lap: Lap, tolerance: float = linear.TOLERANCE) -> np.ndarray:
        """The matrix at the state from which the lap began."""
        if not self._places:
            return np.empty((0, 0))
        x = lap.start
        size = sizes(x)[self._places]
        solution = linear.solve(Mesh.of(lap), self._equations, np.diag(size), tolerance)
        with np.errstate(all="ignore"):
            scaled = solution.matrix * np.exp(solution.logarithm) / size
        matrix = np.where(solution.matrix == 0, 0.0, scaled)
        if self._needs_differences:
            for column in np.flatnonzero(x[self._places]):
                matrix[:, column] = self._difference(x, self._places[column])
        return matrix

    def _equations(self, mesh: Mesh) -> Equations:
        largest = np.abs(mesh.states).max(axis=2)
        units = sizes(largest)[self._places].T
        # An absent infection has no size of its own, and may return from any depth.
        absent = largest[self._places].T == 0
        return Equations(
            slopes=self._rates(mesh.times, mesh.states),
            kicks=mesh.kicks(self._jumps, len(self._places)),
            growth=np.zeros(mesh.times.shape),
            units=units,
            floors=np.where(absent, linear.NEGLIGIBLE * units, units),
        )

    def _difference(self, x: np.ndarray, k: int) -> np.ndarray:
        nudge = np.zeros(len(x))
        nudge[k] = NUDGE * x[k]
        change = self._cycle(x + nudge) - self._cycle(x - nudge)
        return change[self._places] / (2 * nudge[k])
