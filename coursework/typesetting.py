"""Markdown and its formulas as HTML that needs no script. Whatever was typed stays text."""

import html
from typing import Any
from xml.etree import ElementTree

from latex2mathml.converter import convert_to_element
from markdown_it import MarkdownIt
from markupsafe import Markup
from mdit_py_plugins.dollarmath import dollarmath_plugin

#: The attributes with which LaTeX could link to something, or restyle the page.
_UNWANTED = ("href", "style", "class", "id")


def _formula(latex: str, options: dict[str, Any]) -> str:
    try:
        math = convert_to_element(latex, display="block" if options["display_mode"] else "inline")
    except Exception:  # the converter's errors have no common class
        return f"<code>{html.escape(latex)}</code>"
    for element in math.iter():
        # The converter writes symbols as entities, and its own output leaves \text unescaped.
        element.text = html.unescape(element.text or "")
        element.attrib = {k: html.unescape(x) for k, x in element.items() if k not in _UNWANTED}
    return ElementTree.tostring(math, encoding="unicode")


_MARKDOWN = MarkdownIt("commonmark", {"html": False}).enable("table")
_MARKDOWN.disable(["link", "image", "autolink", "reference", "entity"])
_MARKDOWN.use(dollarmath_plugin, renderer=_formula, allow_labels=False, double_inline=True)


def typeset(markdown: str) -> Markup:
    return Markup(_MARKDOWN.render(markdown))
