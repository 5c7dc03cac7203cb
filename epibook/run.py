"""Keeps the import path of version 0.1 working. The code is in epibook.simulation."""

from .simulation.history import History
from .simulation.run import Run, State

__all__ = ["History", "Run", "State"]
