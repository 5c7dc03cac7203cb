"""Export to SBML Level 3: `outline` restates a model in SBML's terms, and `document` writes it."""

from ._document import sbml_text

__all__ = ["sbml_text"]
