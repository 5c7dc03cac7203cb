"""Epidemic models with pulses, seasons and feedback control, written once as formulas."""

from importlib import import_module
from importlib.metadata import version
from typing import TYPE_CHECKING, Any

from .errors import ModelError, NegativeWarning, SolverError
from .model import Model, Pulse
from .run import Run, State
from .simulation import simulate

if TYPE_CHECKING:
    from . import symbolic
    from .analysis import disease_free, equilibria, periodic_orbit, r0, threshold
    from .diagram import flow_diagram
    from .display import parameter_table, show, table
    from .explorer import Panel, Readout, Slider, explore
    from .ledger import Ledger
    from .plots import COLORS, subplots, use_style
    from .sweeps import sweep

# These load on first use, so that a plain run waits for neither SymPy, Matplotlib nor widgets.
_HOMES = {
    "analysis": ("disease_free", "equilibria", "periodic_orbit", "r0", "threshold"),
    "diagram": ("flow_diagram",),
    "display": ("parameter_table", "show", "table"),
    "explorer": ("Panel", "Readout", "Slider", "explore"),
    "ledger": ("Ledger",),
    "plots": ("COLORS", "subplots", "use_style"),
    "sweeps": ("sweep",),
}

__version__ = version("epibook")
__all__ = [
    "COLORS", "Ledger", "Model", "ModelError", "NegativeWarning", "Panel", "Pulse", "Run",
    "Readout",
    "Slider", "SolverError", "State", "disease_free", "equilibria", "explore", "flow_diagram",
    "parameter_table", "periodic_orbit", "r0", "show", "simulate", "subplots", "sweep", "symbolic",
    "table", "threshold", "use_style",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    if name == "symbolic":
        return import_module(".symbolic", __name__)
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f".{module}", __name__), name)
    raise AttributeError(f"module 'epibook' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
