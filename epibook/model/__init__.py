"""Models, pulses and tables: what a user writes, checked once and then immutable."""

from .model import Model, refuse_conditions, refuse_tables
from .pulse import Pulse
from .tabulated import Tabulated
from .values import Value

__all__ = ["Model", "Pulse", "Tabulated", "Value", "refuse_conditions", "refuse_tables"]
