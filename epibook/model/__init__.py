"""Models, pulses and tables: what a user writes, checked once and then immutable."""

from ._model import Model, refuse_conditions, refuse_tables
from ._pulse import Pulse
from ._tabulated import Tabulated
from ._values import Value

__all__ = ["Model", "Pulse", "Tabulated", "Value", "refuse_conditions", "refuse_tables"]
