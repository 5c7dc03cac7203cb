"""Keeps the import path of version 0.1 working. The code is in epibook.simulation."""

from typing import Any

from .model import Model
from .simulation import Stop, check_end, check_model, check_times, stops
from .simulation.rules import MAX_PULSES, rounding

__all__ = ["MAX_PULSES", "Stop", "check_run", "check_times", "rounding", "stops"]


def check_run(model: Model, t_end: Any) -> float:
    check_model(model)
    return check_end(t_end)
