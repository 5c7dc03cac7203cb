"""A theorem, written once: its card, its proof's assumptions, its search and its explorer."""

from ._audit import Audit
from ._example import Example
from ._statement import Statement

__all__ = ["Audit", "Example", "Statement"]
