"""Sliders for any model, solved in the browser, so that they work with or without a kernel."""

from .options import Panel, Slider
from .widget import Explorer, explore

__all__ = ["Explorer", "Panel", "Slider", "explore"]
