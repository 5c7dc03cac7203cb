"""The search for a counterexample: what is drawn, what is asked of each run, and the result."""

from ._conditions import Always, AtEnd, AtStart, Computed, Eventually, Tends
from ._driver import Control, search
from ._ranges import Range, Shapes
from ._result import Case, Search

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
