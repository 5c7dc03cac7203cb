"""The search for a counterexample: what is drawn, what is asked of each run, and the result."""

from ._conditions import Always, AtEnd, AtStart, Bounded, Computed, Eventually, Not, Repeats, Tends
from ._driver import Control, search
from ._equilibria import AtRest, Stable, Unstable
from ._ranges import Range, Shapes
from ._result import Case, Search

__all__ = [
    "Always",
    "AtEnd",
    "AtRest",
    "AtStart",
    "Bounded",
    "Case",
    "Computed",
    "Control",
    "Eventually",
    "Not",
    "Range",
    "Repeats",
    "Search",
    "Shapes",
    "Stable",
    "Tends",
    "Unstable",
    "search",
]
