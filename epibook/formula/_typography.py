"""Text as people paste it from papers and spreadsheets, turned into plain ASCII signs.

Some pasted numbers are also valid arithmetic with another value: 2·35, 2.4 × 10−5, 2020-10-15.
Those are refused, with both readings in the message. Nothing is ever guessed.
"""

import re
import unicodedata
from collections.abc import Callable

from ..errors import COUNT_DAYS, ModelError

_INVISIBLE = re.compile("[\u200b\u200c\u200d\u2060\ufeff\u00ad]")
_SIGNS = str.maketrans(
    dict.fromkeys("·⋅∙•‧・˙×⨯✕✖∗", "*")
    | dict.fromkeys("−–—‐‑‒", "-")
    | dict.fromkeys("÷⁄∕", "/")
    | {"^": "**", "≤": "<=", "≥": ">=", "≠": "!="}
)
_RAISED = "[⁰¹²³⁴-⁹]+"
_FRACTION = f"(?:[¼-¾⅐-⅞]|{_RAISED}[⁄∕/][₀-₉]+)"

_START = r"(?<![\w.])(?<![0-9.][eE][-+−])"  # of a number, so not within one or within a name
_END = r"(?![\w.])"
_NUMBER = rf"{_START}(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)"
_SPLIT = r"[0-9]+,[0-9]+"
_MINUS = "[-−–—‐‑‒]"
_DOT = "[·⋅∙•‧・˙]"
_CROSS = "[×⨯✕✖xX]"
_POWER = rf"\s*(?:\^|\*\*|[⁺⁻]?{_RAISED})"

_YEAR = "(?:19|20)[0-9]{2}"
_MONTH = "(?:0?[1-9]|1[0-2])"
_DAY = "(?:0?[1-9]|[12][0-9]|3[01])"
_DAY_AND_MONTH = rf"(?:{_MONTH}-{_DAY}|{_DAY}-{_MONTH})"
_FULL_DATE = rf"(?:{_YEAR}-{_MONTH}-{_DAY}|{_DAY_AND_MONTH}-{_YEAR})"
_MONTH_NAME = "(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"


def _with_any_separator(date: str) -> str:
    """A pattern whose parts are joined by dashes, and its kin with slashes or points."""
    parts = re.split(r"(?<=[)}])-", date)
    return "|".join(separator.join(parts) for separator in (_MINUS, "/", r"\."))


_DATE = re.compile(rf"{_START}(?:{_with_any_separator(_FULL_DATE)})(?![0-9.])")
# These could be arithmetic, so they count as dates only when they are the whole of a time.
_SHORT_DATE = re.compile(
    rf"{_with_any_separator(_DAY_AND_MONTH + '-[0-9]{2}')}"
    rf"|{_with_any_separator(f'(?:[0-9]{{2}}|[0-9]{{4}})-{_MONTH}-{_DAY}')}"
    rf"|{_YEAR}(?:{_MINUS}|/)(?:0[1-9]|1[0-2])|{_MONTH}(?:{_MINUS}|/){_YEAR}"
    rf"|{_YEAR}(?:0[1-9]|1[0-2])(?:0[1-9]|[12][0-9]|3[01])|{_YEAR}-?W[0-9]{{2}}.*"
)
_WORDY_DATE = re.compile(
    rf"\b[0-9]{{1,2}}(?:st|nd|rd|th)?(?:[ .]+(?:of )?{_MONTH_NAME}\b|-{_MONTH_NAME}-[0-9])"
    rf"|\b{_MONTH_NAME}\.? +[0-9]"
)

_RANGE = "It looks like a range. Choose one value, or to subtract write a plain minus with spaces."
_TWO_NUMBERS = re.compile(rf"({_NUMBER})[-−]({_NUMBER})")


def _digits(text: str) -> str:
    return re.sub("[^0-9]", "", text)


def _thousands(match: re.Match[str]) -> str:
    whole, decimals = _digits(match["whole"]), match["decimals"]
    number = f"{whole}.{_digits(decimals)}" if decimals else whole
    hint = f"Write the number with nothing between its thousands: {number}."
    if match[0].count(",") == 1 and not decimals:
        hint += f" If the comma is a decimal point, write {match[0].replace(',', '.')}."
    return hint


def _percent(match: re.Match[str]) -> str:
    share = float(match[1].replace(",", ".")) / (1000 if "‰" in match[0] else 100)
    return f"Write it as a share of 1: {share:.12g}. In a formula, % gives a remainder."


def _lost_exponent(match: re.Match[str]) -> str:
    factor = match["factor"] or "1"
    sign = "-" if match["sign"] else ""
    return (
        f"If an exponent has lost its superscript, write {factor}e{sign}{match['power']}. "
        "If not, write it with * and with spaces around any minus."
    )


_Hint = Callable[[re.Match[str]], str]
#: Patterns that are never read, each with the way out.
_TRAPS: list[tuple[str, _Hint]] = [
    (
        rf"{_START}(?<!\^)(?<!\*\*)([0-9]+){_DOT}(?!10{_POWER}|10{_MINUS}[0-9])([0-9]+)(?![0-9.])",
        lambda m: (
            f"If the raised dot is a decimal point, write {m[1]}.{m[2]}; "
            f"to multiply, write {m[1]}*{m[2]}."
        ),
    ),
    (
        rf"(?P<factor>{_NUMBER})\s*(?:{_CROSS}|{_DOT})\s*10\s*(?P<sign>{_MINUS})\s*"
        rf"(?P<power>[0-9]+){_END}",
        _lost_exponent,
    ),
    (
        rf"(?P<factor>{_NUMBER})\s*[*∗]\s*10\s*(?P<sign>{_MINUS})(?P<power>[0-9]+){_END}",
        _lost_exponent,
    ),
    (
        rf"(?P<factor>{_NUMBER})\s*{_CROSS}\s*10(?P<sign>)[ +]?(?P<power>[1-9][0-9]?){_END}",
        _lost_exponent,
    ),
    (
        rf"(?P<factor>)(?:^\s*10\s*|{_START}10(?!-))(?P<sign>{_MINUS})(?P<power>[0-9]+){_END}",
        _lost_exponent,
    ),
    (
        rf"(?P<factor>{_NUMBER})\s*(?:{_CROSS}|{_DOT}|\*)\s*10 ?\((?P<sign>{_MINUS})?"
        r"(?P<power>[0-9]+)\)",
        _lost_exponent,
    ),
    (
        rf"{_START}([0-9]+)\.10(?:(?:\^|\*\*)\(?{_MINUS}|⁻)",
        lambda m: f"If the point multiplies, write {m[1]}*10^; if not, write {m[1]}.1^.",
    ),
    (
        r"[⁺⁻](?![⁰¹²³⁴-⁹])[0-9]*",
        lambda m: "Only the sign of the exponent is raised. Write the power with ^, as in 10^-5.",
    ),
    (
        rf"^\s*({_NUMBER})−1\s*$",
        lambda m: f"If an exponent has lost its superscript, write 1/{m[1]}; if not, {m[1]} - 1.",
    ),
    (
        rf"^\s*({_NUMBER})\s*[(\[][^()\[\]]*?{_NUMBER}\s*(?:{_MINUS}|,|to)\s*{_NUMBER}[)\]]\s*$",
        lambda m: f"For an estimate with its range, write {m[1]} alone; to multiply, {m[1]}*(...).",
    ),
    (
        rf"({_NUMBER})[–—‒]({_NUMBER})|^\s*({_NUMBER})\s+[–—‒]\s+({_NUMBER})\s*$",
        lambda m: _RANGE,
    ),
    (
        rf"{_START}([0-9]+(?:[.,][0-9]+)?|\.[0-9]+)(?:\s*‰|\s*[%％](?!\s*[\w(.+\-−])|[%％](?=\s*[-+−]))",
        _percent,
    ),
    (
        rf"{_START}(?P<whole>[1-9][0-9]{{0,2}}(?:(?:[\s'’][0-9]{{3}})+|(?:\.[0-9]{{3}}){{2,}}"
        rf"|\.[0-9]{{3}}(?=,[0-9]+\s*$)))(?P<decimals>[.,][0-9]+)?(?![0-9])",
        _thousands,
    ),
    (
        # Within min and max, 1,500 may be two values. 1,000 never is.
        rf"(?:^\s*|{_START}(?=[0-9]+,0[0-9]))(?P<whole>[1-9][0-9]{{0,2}}(?:,[0-9]{{2,3}})*,[0-9]{{3}})"
        rf"(?P<decimals>\.[0-9]+)?(?![0-9])",
        _thousands,
    ),
    (
        # Two numbers in min or max, beside a third value, were surely meant as one.
        rf"(?:min|max) ?\((?:[^(),]*, ?{_SPLIT} ?\)|{_SPLIT} ?,)",
        lambda m: (
            "A comma separates the values of min and max. Within a number, write a point "
            "before decimals and nothing between thousands."
        ),
    ),
    (
        rf"{_START}([0-9]+)(?:\s*({_FRACTION})|\s+([0-9]+[/⁄][0-9]+))",
        lambda m: f"For a mixed fraction, write ({m[1]} + {_fraction(m[2] or m[3])}).",
    ),
    (
        rf"({_NUMBER})(?:\s*[xX]\s*10{_POWER})",
        lambda m: "To multiply, write * and not the letter x.",
    ),
    (
        rf"({_NUMBER})(?:\s+[eE]\s*|[eE]\s+|[dD])({_MINUS}|\+)([0-9]+){_END}",
        lambda m: f"For a power of ten, write {m[1]}e{m[2].translate(_SIGNS)}{m[3]}.",
    ),
    (
        rf"{_NUMBER}[₀-₉]+",
        lambda m: "A number cannot have a subscript. Leave it out.",
    ),
]
_COMPILED_TRAPS = [(re.compile(pattern), hint) for pattern, hint in _TRAPS]


def _fraction(text: str) -> str:
    return unicodedata.normalize("NFKC", text).translate(_SIGNS)


def _refuse_date(match: re.Match[str] | None) -> None:
    if match:
        raise ModelError(f"it holds a date. {COUNT_DAYS}.")


def refuse_short_date(text: str) -> None:
    """For a text that stands for a time, refuse also 10/15/20, 2020-10 and their kin."""
    _refuse_date(_SHORT_DATE.fullmatch(text.strip()))
    if ", " in text and "(" not in text:
        raise ModelError("it holds several times. Give them as a list, as in at=[1, 2].")


def plain(text: str) -> str:
    """Undo the typography of a formula, or refuse it if a number in it has two readings."""
    text = re.sub(r"\s+", " ", _INVISIBLE.sub("", text))
    _refuse_date(_DATE.search(text) or _WORDY_DATE.search(text))
    for pattern, hint in _COMPILED_TRAPS:
        match = pattern.search(text)
        if match:
            raise ModelError(f"{match[0].strip()!r} is not a plain number. {hint(match)}")
    ends = _TWO_NUMBERS.fullmatch(text.strip())
    if ends and 0 < float(ends[1]) < float(ends[2]):  # 5-7, but not 1-0.3
        raise ModelError(f"{ends[0]!r} is not a plain number. {_RANGE}")
    text = re.sub(_FRACTION, lambda match: f"({_fraction(match[0])})", text)
    text = re.sub(f"[⁺⁻]?{_RAISED}", r"**(\g<0>)", text)
    return unicodedata.normalize("NFKC", text.translate(_SIGNS)).translate(_SIGNS)
