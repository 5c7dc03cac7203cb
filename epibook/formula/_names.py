"""The spellings of a name."""

import unicodedata
from functools import lru_cache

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


class Names:
    """Some names, indexed by spelling, so that a look-up costs the same however many there are."""

    def __init__(self, known: tuple[str, ...]) -> None:
        self.known = known
        self._exact = frozenset(known)
        # Backwards, so that of two names with one spelling the first is kept.
        self._plain = {plain_name(name): name for name in reversed(known)}
        self._latin = {plain_name(name).translate(_TO_LATIN): name for name in reversed(known)}

    def resolve(self, name: str) -> str | None:
        """The known name meant by ``name``. Unless both exist, ``β`` and ``beta`` are one name."""
        if name in self._exact:
            return name
        plain = plain_name(name)
        return self._plain.get(plain) or self._latin.get(plain.translate(_TO_LATIN))


@lru_cache(maxsize=256)
def indexed(known: tuple[str, ...]) -> Names:
    """The same object for the same names, so that it can key a cache without being read."""
    return Names(known)


def resolve(name: str, known: tuple[str, ...]) -> str | None:
    """As `Names.resolve`, for a single look-up."""
    return indexed(known).resolve(name)
