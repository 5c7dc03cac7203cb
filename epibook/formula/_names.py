"""The spellings of a name."""

import unicodedata

# Omicron, and the capitals that look like Latin ones, have no name of their own in LaTeX.
_LETTERS = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ"


def _spelled_out(letter: str) -> str:
    word = unicodedata.name(letter).split()[-1].replace("LAMDA", "LAMBDA")
    return word.lower() if letter.islower() else word.title()


GREEK = {letter: _spelled_out(letter) for letter in _LETTERS}
_TO_LATIN = str.maketrans(GREEK)


def plain_name(name: str) -> str:
    """A name without subscripts, italic letters or spaces around it."""
    return unicodedata.normalize("NFKC", name.strip())


def resolve(name: str, known: tuple[str, ...]) -> str | None:
    """The known name meant by ``name``. Unless both exist, ``β`` and ``beta`` are one name."""
    if name in known:
        return name
    for table in ({}, _TO_LATIN):
        wanted = plain_name(name).translate(table)
        for other in known:
            if plain_name(other).translate(table) == wanted:
                return other
    return None
