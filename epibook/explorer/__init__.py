"""Sliders for any model, solved in the browser, so that they work with or without a kernel."""

from .addresses import RECORD, address
from .options import Panel, Readout, Slider
from .scripts import page_script, share_script
from .widget import Explorer, explore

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
