"""The search for a counterexample: what is drawn, what is asked of each run, and the result."""

from .conditions import Always, AtEnd, AtStart, Computed, Eventually, Tends
from .driver import Control, search
from .ranges import Range, Shapes
from .result import Case, Search

__all__ = [
    "Always",
    "AtEnd",
    "AtStart",
    "Case",
    "Computed",
    "Control",
    "Eventually",
    "Range",
    "Search",
    "Shapes",
    "Tends",
    "search",
]
