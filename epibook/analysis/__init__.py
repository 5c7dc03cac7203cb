"""Reproduction numbers, thresholds, equilibria and periodic orbits, from a model's formulas.

`r0`, `threshold` and `disease_free` take three steps. The infected are put back where they came
from (``_origins``). Pseudo-transient continuation finds where the population then settles
(``_disease_free``). The equations of a rare infection are linearised there (``_invasion``).

With seasons or pulses, a steady state is a fixed point of the period map, which takes the same
steps as `simulate` (``_period_map``). Its Jacobian, the monodromy matrix, comes from the
variational equations (``_variational``) and their jumps at switches (``_saltation``).
`periodic_orbit` applies Newton's method to that map.

`equilibria` solves polynomial equations by Gröbner bases (``_groebner``), and checks or replaces
the result by Newton's method from many starts (``_steady_state``).

Every call first sets aside conserved totals and counters, which would make a Jacobian singular
(``_conservation``). Such structure is found by evaluating formulas at many states (``_samples``).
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
