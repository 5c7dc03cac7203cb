"""Export to SBML Level 3: `_outline` restates a model in its terms, and `_document` writes it."""

from ._document import sbml_text

__all__ = ["sbml_text"]
