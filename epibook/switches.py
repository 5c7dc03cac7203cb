"""Keeps the import path of version 0.1 working. The code is in epibook.simulation."""

from .formula.intervals import Bounds
from .simulation.rules import MAX_SWITCHES
from .simulation.switches import guards, switch_times, switches_of_runs

__all__ = ["MAX_SWITCHES", "Bounds", "guards", "switch_times", "switches_of_runs"]
