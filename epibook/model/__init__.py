"""Models, pulses and tables: what a user writes, checked once and then immutable."""

from ._durations import in_unit
from ._features import ANNOTATIONS, CONDITIONS, EQUATIONS, SCHEDULED_PULSES, TABLES, Consumer
from ._model import Model, check_model
from ._pulse import Pulse
from ._tabulated import Tabulated
from ._values import Value

__all__ = [
    "ANNOTATIONS",
    "CONDITIONS",
    "EQUATIONS",
    "SCHEDULED_PULSES",
    "TABLES",
    "Consumer",
    "Model",
    "Pulse",
    "Tabulated",
    "Value",
    "check_model",
    "in_unit",
]
