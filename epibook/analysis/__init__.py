"""Reproduction numbers, thresholds, equilibria and periodic orbits, from a model's formulas."""

from .infection_free import disease_free
from .orbits import periodic_orbit
from .reproduction import r0, threshold
from .results import Equilibrium, Orbit
from .steady import equilibria

__all__ = [
    "Equilibrium", "Orbit", "disease_free", "equilibria", "periodic_orbit", "r0", "threshold",
]  # fmt: skip
