"""Keeps the import path of version 0.1 working. The code is in epibook.formula."""

from .formula import latex

__all__ = ["latex"]
