"""Sliders for any model, solved in the browser, so that they work with or without a kernel."""

from ._addresses import RECORD, address
from ._options import Panel, Readout, Slider
from ._scripts import page_script, share_script
from ._widget import Explorer, explore

__all__ = [
    "RECORD",
    "Explorer",
    "Panel",
    "Readout",
    "Slider",
    "address",
    "explore",
    "page_script",
    "share_script",
]
