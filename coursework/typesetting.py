"""Markdown and its formulas as HTML that needs no script. Whatever was typed stays text."""

from typing import Any

from markdown_it import MarkdownIt
from markupsafe import Markup
from mdit_py_plugins.dollarmath import dollarmath_plugin

from epibook._typesetting import mathml


def _formula(latex: str, options: dict[str, Any]) -> str:
    return mathml(latex, displayed=options["display_mode"])


_MARKDOWN = MarkdownIt("commonmark", {"html": False}).enable("table")
_MARKDOWN.disable(["link", "image", "autolink", "reference", "entity"])
_MARKDOWN.use(dollarmath_plugin, renderer=_formula, allow_labels=False, double_inline=True)


def typeset(markdown: str) -> Markup:
    return Markup(_MARKDOWN.render(markdown))
