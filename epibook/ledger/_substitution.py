"""What `Algebra.at` has put for names, one call after another."""

from collections.abc import Mapping

import sympy as sp

from ._domains import Partial, put
from ._reading import Reader


class Substitution:
    """Formulas for some names, to be put in after those of an earlier substitution."""

    def __init__(
        self,
        reader: Reader,
        formulas: Mapping[str, Partial] | None = None,
        earlier: "Substitution | None" = None,
    ) -> None:
        self._reader = reader
        self._formulas = formulas or {}
        self._earlier = earlier
        self.table: dict[sp.Symbol, Partial] = {}

    def then(self, formulas: Mapping[str, Partial]) -> "Substitution":
        return Substitution(self._reader, formulas, self)

    def __call__(self, x: Partial) -> Partial:
        return x if self._earlier is None else self.last(self._earlier(x))

    def last(self, x: Partial) -> Partial:
        """Only this substitution's own formulas put in. One for k is also one for k' and k''."""
        for symbol in x.symbols - self.table.keys():
            name = symbol.name.rstrip("'")
            if self._earlier is not None and name in self._formulas:
                formula = self._formulas[name]
                for _ in range(symbol.name.count("'")):
                    formula = self._reader.derivative(formula)
                self.table[symbol] = self._earlier(formula)
        return put(x, self.table)
