"""Reproduction numbers, thresholds, equilibria and periodic orbits, from a model's formulas.

Read from the formulas: `samples` (values at many states), `slopes` (Jacobians), `timing` (the
common period), `directions` (totals and counters) and `terms` (a rate multiplied out).

One period: `cycle` marches through it as `simulate` does, `linear` solves linear equations along
its steps, and `monodromy` differentiates it. `orbits` finds the states that it leaves unchanged.

R0: `infections` checks ``infected=``, `origins` puts the infected back, `settling` follows the
population to its `infection_free` solution, and `invasion` measures a rare infection there.
`reproduction` has the two calls, and `next_generation` the formula.

Equilibria: `steady` has the call. It solves the equations of `rest` by `elimination` on their
`polynomials`, within a `budget`, and checks or replaces that by a numerical `search`.
"""

from ._disease_free import disease_free
from ._equilibria import equilibria
from ._orbits import periodic_orbit
from ._r0 import r0, threshold
from ._results import Equilibrium, Orbit

__all__ = [
    "Equilibrium",
    "Orbit",
    "disease_free",
    "equilibria",
    "periodic_orbit",
    "r0",
    "threshold",
]
