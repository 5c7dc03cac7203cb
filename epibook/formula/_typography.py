"""Text as people paste it from papers and spreadsheets.

Its signs are turned into ASCII, and valid arithmetic is computed. A pasted number may be arithmetic
by accident, as 2·35 and 2020-10-15 are. So a text is compared with the two tables below, but only
as a whole: no part of a longer formula is ever second-guessed.
"""

import re
import unicodedata

from ..errors import COUNT_DAYS, ModelError

_DOTS = "·⋅∙•‧・˙"
_CROSSES = "×⨯✕✖"
_DASHES = "−–—‐‑‒"
_SIGNS = str.maketrans(
    dict.fromkeys(f"{_DOTS}{_CROSSES}∗", "*")
    | dict.fromkeys(_DASHES, "-")
    | dict.fromkeys("÷⁄∕", "/")
    | {"^": "**", "≤": "<=", "≥": ">=", "≠": "!="}
)
_INVISIBLE = "[\u200b\u200c\u200d\u2060\ufeff\u00ad]"
_RAISED = "[⁰¹²³⁴-⁹]+"
_FRACTION = rf"[¼-¾⅐-⅞]|(?<![\w)]){_RAISED}[⁄∕/][₀-₉]+"

_MINUS = f"[-{_DASHES}]"
_NUMBER = r"([0-9]+(?:\.[0-9]*)?|\.[0-9]+)"
_SIGNED = f"({_MINUS}?[0-9.]+)"
_TIMES = f" ?[{_DOTS}{_CROSSES}xX] ?"
_YEAR = "(?:19|20)[0-9]{2}"
_MONTH = "(?:0?[1-9]|1[0-2])"
_DAY = "(?:0?[1-9]|[12][0-9]|3[01])"
_DAY_AND_MONTH = rf"(?:{_DAY}\1{_MONTH}|{_MONTH}\1{_DAY})\1"
_SEPARATED = f"(?=[0-9]+([-{_DASHES}/.]))"  # a date keeps to one separator, which is then \1
_DATE = rf"{_SEPARATED}(?:{_YEAR}\1{_MONTH}\1{_DAY}|{_DAY_AND_MONTH}{_YEAR})"

#: Texts that are surely no arithmetic, and what they are. A number in braces is a group.
_SURELY = {
    f"(?=.{{10}}$){_DATE}": f"a date. {COUNT_DAYS}.",  # with two digits for both day and month
    f"({_MINUS}?[0-9]+)[{_DOTS}]([0-9]+)((?: ?[{_CROSSES}x] ?10[-−^⁻⁰¹²³⁴-⁹0-9]+)?)": (
        "a decimal with a raised point: write {0}.{1}{2}. To multiply, write {0}*{1}."
    ),
    rf"{_SIGNED}{_TIMES}10 ?\(?{_MINUS}([0-9][0-9]?)\)?": (
        "a power of ten that has lost its superscript: write {0}e-{1}."
    ),
}
#: Texts that only may be something else.
_MAYBE = {
    _DATE: f"If it is a date: {COUNT_DAYS}.",
    f"10{_MINUS}([0-9]+)": "If it is a power of ten, write 1e-{0}.",
    f"{_SIGNED} ?[*∗] ?10{_MINUS}([0-9]+)": "If it is a power of ten, write {0}e-{1}.",
    f"{_SIGNED}{_TIMES}10 ?({_MINUS}|[+]|) ?([1-9][0-9]?)": (
        "If it is a power of ten, write {0}e{1}{2}."
    ),
    rf"([0-9]+)\.10(?:\^{_MINUS}[0-9]+|⁻{_RAISED})": "If the point multiplies, write {0}*10^.",
    f"{_NUMBER}−1": "If the −1 is an exponent, write 1/{0}.",
}
#: A date with a short year, or with no day, is suspected only where a time is expected.
_SHORT_DATE = (
    f"{_SEPARATED}{_DAY_AND_MONTH}[0-9][0-9]"
    f"|{_YEAR}(?:{_MINUS}|/)(?:0[1-9]|1[0-2])"
    f"|{_YEAR}[01][0-9][0-3][0-9]"
)
_RANGE = f"{_NUMBER}(?:{_MINUS}| [–—‒] ){_NUMBER}"


def plain(text: str) -> str:
    """A formula with its typography undone."""
    text = _tidied(text)
    meaning = _look_up(text, _SURELY)
    if meaning:
        raise ModelError(f"it is {meaning}")
    if re.search(f"[⁺⁻](?!{_RAISED})", text):  # NFKC would lower it, and make 10⁻5 into 5
        raise ModelError("only the sign of an exponent is raised. Use ^, as in 10^-5.")
    text = re.sub(_FRACTION, lambda match: f"({unicodedata.normalize('NFKC', match[0])})", text)
    text = re.sub(f"[⁺⁻]?{_RAISED}", r"**(\g<0>)", text)
    # Before NFKC, which would split ˙ in two, and after it, which makes new minus signs.
    return unicodedata.normalize("NFKC", text.translate(_SIGNS)).translate(_SIGNS)


def other_reading(text: str, is_time: bool) -> str | None:
    """A sentence on what else the whole of a text may mean, if there is anything."""
    text = _tidied(text)
    if is_time and re.fullmatch(_SHORT_DATE, text):
        return _MAYBE[_DATE]
    ends = re.fullmatch(_RANGE, text)
    if ends and 0 < float(ends[1]) < float(ends[2]):  # 5-7, but not 1-0.3
        return "If it is a range, choose one value. If not, write a plain minus with spaces."
    return _look_up(text, _MAYBE)


def _tidied(text: str) -> str:
    return " ".join(re.sub(_INVISIBLE, "", text).split())


def _look_up(text: str, table: dict[str, str]) -> str | None:
    for pattern, sentence in table.items():
        match = re.fullmatch(pattern, text)
        if match:
            return sentence.format(*[group.translate(_SIGNS) for group in match.groups()])
    return None
