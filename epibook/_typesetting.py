"""LaTeX as MathML, which a browser sets with no script and no network."""

import html
import re
from xml.etree import ElementTree

from latex2mathml.converter import convert_to_element

#: The attributes with which LaTeX could link to something, or restyle the page.
_UNWANTED = ("href", "style", "class", "id")
#: Symbols in a row that fit the line of a phone. A longer formula may be broken after these signs.
LONGEST_PIECE = 16
_BREAKS = frozenset("=<>≤≥+−,")
_PRIMES = frozenset("′″‴")


def mathml(latex: str, displayed: bool = False) -> str:
    """A formula as HTML. Its text stays text, and one that cannot be read is shown as typed."""
    # The converter knows neither the environment of a model's equations nor a gap between rows.
    known = re.sub(r"\\\\\[[\d.]+\w\w\]", r"\\\\", latex).replace("{aligned}", "{align*}")
    try:
        math = convert_to_element(known, display="block" if displayed else "inline")
    except Exception:  # the converter's errors have no common class
        return f"<code>{html.escape(latex)}</code>"
    for element in math.iter():
        # The converter writes symbols as entities, and its own output leaves \text unescaped.
        element.text = html.unescape(element.text or "")
        element.attrib = {k: html.unescape(x) for k, x in element.items() if k not in _UNWANTED}
    # A prime is small and raised already. As a superscript it is a speck in WebKit.
    for power in math.iter("msup"):
        if power[-1].text in _PRIMES:
            power.tag = "mrow"
    pieces = [math] if displayed else _pieces(math)
    return "".join(ElementTree.tostring(piece, encoding="unicode") for piece in pieces)


def _pieces(math: ElementTree.Element) -> list[ElementTree.Element]:
    """A long formula as several, since a browser breaks a line only between formulas."""
    (row,) = math
    if sum(bool(element.text) for element in row.iter()) <= LONGEST_PIECE:
        return [math]
    pieces = [ElementTree.Element("math", math.attrib)]
    for element in row:
        is_sign = len(pieces[-1]) == 0  # as the minus of "x = -1"
        pieces[-1].append(element)
        if element.tag == "mo" and element.text in _BREAKS and not is_sign:
            pieces.append(ElementTree.Element("math", math.attrib))
    return pieces
