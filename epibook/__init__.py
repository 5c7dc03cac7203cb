"""Epidemic models with pulses, seasons and feedback control, written once as formulas."""

from importlib import import_module
from importlib.metadata import version
from typing import TYPE_CHECKING, Any

from . import _released
from .errors import AccuracyWarning, ModelError, NegativeWarning, SolverError
from .model import Model, Pulse, Tabulated
from .simulation import Run, State, simulate

if TYPE_CHECKING:
    from . import symbolic
    from ._diagram import flow_diagram
    from ._display import parameter_table, show, table
    from ._plots import COLORS, subplots, use_style
    from .analysis import disease_free, equilibria, periodic_orbit, r0, threshold
    from .explorer import Panel, Readout, Slider, explore
    from .ledger import Disproof, Ledger, Proof, observed
    from .ledger._algebra import Algebra as Algebra
    from .ledger.certificates import certify as certify
    from .ledger.certificates import certify_orbit as certify_orbit
    from .ledger.searches import (
        Always,
        AtEnd,
        AtStart,
        Computed,
        Control,
        Eventually,
        Range,
        Shapes,
        Tends,
        search,
    )
    from .sweeps import sweep

# These load on first use, so that a plain run waits for neither SymPy, Matplotlib nor widgets.
_HOMES = {
    "analysis": ("disease_free", "equilibria", "periodic_orbit", "r0", "threshold"),
    "_diagram": ("flow_diagram",),
    "_display": ("parameter_table", "show", "table"),
    "explorer": ("Panel", "Readout", "Slider", "explore"),
    "ledger": ("Disproof", "Ledger", "Proof", "observed"),
    "ledger._algebra": ("Algebra",),
    "ledger.certificates": ("certify", "certify_orbit"),
    "ledger.searches": (
        "Always",
        "AtEnd",
        "AtStart",
        "Computed",
        "Control",
        "Eventually",
        "Range",
        "Shapes",
        "Tends",
        "search",
    ),
    "_plots": ("COLORS", "subplots", "use_style"),
    "sweeps": ("sweep",),
}

_released.install()

__version__ = version("epibook")
# Without the names that need the extra `proofs`, so that `import *` works in any installation.
__all__ = [
    "AccuracyWarning",
    "Always",
    "AtEnd",
    "AtStart",
    "COLORS",
    "Computed",
    "Control",
    "Disproof",
    "Eventually",
    "Ledger",
    "Model",
    "ModelError",
    "NegativeWarning",
    "Panel",
    "Proof",
    "Pulse",
    "Range",
    "Readout",
    "Run",
    "Shapes",
    "Slider",
    "SolverError",
    "State",
    "Tabulated",
    "Tends",
    "disease_free",
    "equilibria",
    "explore",
    "flow_diagram",
    "observed",
    "parameter_table",
    "periodic_orbit",
    "r0",
    "search",
    "show",
    "simulate",
    "subplots",
    "sweep",
    "symbolic",
    "table",
    "threshold",
    "use_style",
]


def __getattr__(name: str) -> Any:
    if name == "symbolic":
        return import_module(".symbolic", __name__)
    for module, names in _HOMES.items():
        if name in names:
            return getattr(_load(module, name), name)
    raise AttributeError(f"module 'epibook' has no attribute {name!r}")


def _load(module: str, name: str) -> Any:
    try:
        return import_module(f".{module}", __name__)
    except ModuleNotFoundError as error:
        if error.name not in ("flint", "z3"):
            raise
        message = f"{name} needs two more packages: pip install python-flint z3-solver"
        raise ModuleNotFoundError(message, name=error.name) from error


def __dir__() -> list[str]:
    return __all__
