"""A statement about a model: its hypotheses, its conclusion, and the cases that it covers."""

import dataclasses
import zlib
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, TypeAlias

from ...errors import ModelError, brief, suggest
from ...formula import names_in
from ...model import Model
from .._evidence import Exact
from ..searches import Control, Search, Shapes, search
from ..searches._conditions import Condition, Conditions, Watch, Writer
from ..searches._conjecture import recording
from ..searches._driver import MAX_STEPS, horizons, prepare
from ..searches._ranges import Drawn
from ..searches._result import ENOUGH
from ..searches._space import Space, starts
from . import _names as names
from ._audit import Audit, audit
from ._clauses import Clause, Clauses, clauses, flat, formulas_in, typesetter
from ._exact import as_formula
from ._example import Example

if TYPE_CHECKING:
    from .._algebra import Algebra

_Rows: TypeAlias = dict[str, dict[str, Watch]]
#: The arguments that `Statement.replace` merges.
_MERGED = ("over", "let", "symbols")


@dataclass(frozen=True, eq=False, repr=False)
class Statement:
    """A theorem, written once: every case that meets ``given`` meets ``then``.

    Its card, its proof's assumptions, its search and its block in an explorer all come from this.
    In formulas, ``S_0`` is the initial value of a compartment S, and ``S_dot`` is its rate.

    Args:
        model: The model.
        given: Every hypothesis, the standing ones too: formulas, which must hold at all times, and
            the other conditions of `search`. A dictionary in the list gives some of them a label.
        then: The conclusion, in the same form.
        over: What its search draws, as in `search`. Without any, it is about the model as it is.
        t_end: The first length of a run. Leave it out if no condition speaks of later times.
        says: The statement in a sentence, with mathematics between ``$`` signs.
        let: New names for formulas or numbers. ``over`` may draw the numbers.
        symbols: The LaTeX of some names, such as ``{"p1": "p_1^*"}``.
        control: A slightly false variant, as in `search`. A statement with no proof needs one.
        t_most: As in `search`.
        max_steps: As in `search`.
        cases: As in `search`.
        seed: As in `search`.

    Raises:
        ModelError: If a formula cannot be read, or an argument is invalid.

    Examples:
        >>> import epibook as eb
        >>> decay = eb.Model(rates={"x": "-k*x"}, params={"k": 1}, initial={"x": 1})
        >>> rates = {"k": eb.Range(0.1, 10, zero=True), "x": (0.1, 10)}
        >>> fades = eb.Statement(decay, given="k > 0", then=eb.Tends("x"), over=rates, t_end=10)
        >>> fades
        Given: k > 0
        Then: x tends to 0
        >>> bool(fades.search())
        True
        >>> fades.replace(given="k >= 0").search().violation.values["k"]
        0.0
    """

    model: Model
    given: Clauses = ()
    then: Clauses = ()
    over: Mapping[str, Drawn] = field(default_factory=dict)
    t_end: float = 0
    _: KW_ONLY
    says: str = ""
    let: Mapping[str, str | float] = field(default_factory=dict)
    symbols: Mapping[str, str] = field(default_factory=dict)
    control: Control | Conditions | None = None
    t_most: float | None = None
    max_steps: int = MAX_STEPS
    cases: int = ENOUGH
    seed: int = 0

    def __post_init__(self) -> None:
        if not isinstance(self.model, Model):
            raise ModelError(f"A Statement needs a Model first, but it got {brief(self.model)}.")
        if not isinstance(self.says, str):
            raise ModelError(f"says must be a sentence in quotes, but it is {brief(self.says)}.")
        for name in _MERGED:
            table = getattr(self, name)
            if not isinstance(table, Mapping):
                raise ModelError(f"{name} must be a dictionary by name, but it is {brief(table)}.")
            object.__setattr__(self, name, dict(table))
        horizons(self.model, self.t_end, self.t_most)
        for formula in formulas_in(self.conditions):
            self._searched.system.parse(formula)

    def replace(self, **arguments: object) -> "Statement":
        """A copy with other arguments. ``over``, ``let`` and ``symbols`` are merged.

        A sentence is kept only while the hypotheses and the conclusion are.
        """
        merged = {x.name: getattr(self, x.name) for x in dataclasses.fields(self)}
        if arguments.keys() & {"given", "then"}:
            merged["says"] = ""
        for key, value in arguments.items():
            if key not in merged:
                raise ModelError(f"A Statement has no argument {key!r}. {suggest(key, merged)}")
            mergeable = key in _MERGED and isinstance(value, Mapping) and value
            merged[key] = merged[key] | value if mergeable else value
        return Statement(**merged)

    def assuming(self, *more: Clauses, **arguments: object) -> "Statement":
        """A copy with more hypotheses, and with other arguments as in `replace`."""
        return self.replace(given=[self.given, *more], **arguments)

    def search(self) -> Search:
        """Look for a counterexample among the cases of ``over``. It is done once, and kept."""
        return self._search

    def case(
        self,
        model: Model | None = None,
        *,
        solution: Mapping[str, str] | None = None,
        t_end: float | None = None,
        t_most: float | None = None,
    ) -> Example:
        """Check the hypotheses and the conclusion on one case, such as a counterexample.

        Args:
            model: The case: a model with the same equations. By default, the statement's own.
            solution: Formulas in ``t`` for its compartments. They are verified exactly, and then
                read in place of a run, so that algebra can decide limits too.
            t_end: The first length of its run, if not the statement's.
            t_most: The greatest, likewise.

        Returns:
            An `Example`, with ``hypotheses``, ``conclusions`` and ``refutes``.
        """
        model = self.model if model is None else model
        return Example(self, model, dict(solution or {}), t_end, t_most)

    def algebra(
        self,
        *,
        varying: str | Iterable[str] = (),
        free: str | Iterable[str] = (),
        let: Mapping[str, str] | None = None,
    ) -> "Algebra":
        """An `Algebra` that assumes those of the hypotheses that are formulas.

        A rate with `Shapes` stands for any function of time. The arguments are those of `Algebra`.
        """
        from .._algebra import Algebra  # it needs the extra `proofs`

        varying = varying.replace(",", " ").split() if isinstance(varying, str) else varying
        varying = [*self._shaped, *varying]
        assumed = self.assumptions(varying)
        algebra = Algebra(self._named, assumed, varying=varying, free=free, let=let)
        return algebra if self.over else algebra.with_values()

    def decide(self) -> Exact:
        """Have exact algebra decide the whole statement, with no written argument.

        Returns:
            A true fact if the conclusion follows from the hypotheses at each instant. A false one,
            with an exact counterexample, if it does not and no condition varies in time.

        Raises:
            ModelError: Otherwise, as for a limit. Such a statement needs a `Proof`.
        """
        asked = [as_formula(x, self._searched, self._shaped) for x in self._concluded]
        if not all(asked):
            raise ModelError("Algebra decides only formulas, AtStart and AtRest. Write a Proof.")
        fact = self.algebra().holds(asked)
        complete = len(self.assumptions()) == len(self.conditions_given) and not self._shaped
        if not fact and (not complete or any(x.needs_run(self._searched) for x in self.conditions)):
            raise ModelError(
                f"The conclusion does not follow at each instant ({fact.found}), but solutions "
                "may never come there. Write a Proof, or give a counterexample."
            )
        fact.decides = self
        return fact

    def audit(self) -> Audit:
        """Search false variants: each conclusion denied, each hypothesis reversed and dropped."""
        if not self.over:
            raise ModelError("This statement is about one case, so it has no search to audit.")
        given = self.conditions_given
        arguments = self.t_end, self.over, given, self._concluded, self.t_most, self.max_steps
        return audit(prepare(self._named, *arguments), self.seed)

    def __repr__(self) -> str:
        lines = [self.says] if self.says else []
        for heading, some in (("Given", self.hypotheses), ("Then", self.conclusions)):
            if some:
                lines.append(f"{heading}: {'; '.join(self.written(x, str) for x in some)}")
        return "\n".join(lines)

    # For cards, examples and explorers

    @cached_property
    def hypotheses(self) -> list[Clause]:
        return clauses(self.given, "given")

    @cached_property
    def conclusions(self) -> list[Clause]:
        return clauses(self.then, "then")

    @property
    def conditions_given(self) -> list[Condition]:
        return flat(self.hypotheses)

    @property
    def conditions(self) -> list[Condition]:
        return flat(self.hypotheses + self.conclusions)

    @property
    def key(self) -> str:
        """A checksum of what it says, by which the site matches an explorer's block to an entry."""
        said = [self.written(clause, str) for clause in self.hypotheses + self.conclusions]
        words = repr([dict(self.model.rates), self.model.pulses, len(self.hypotheses), said])
        return f"{zlib.crc32(words.encode()):08x}"

    @property
    def drawn(self) -> list[str]:
        return [self._named.lookup(name) for name in self.over]

    @cached_property
    def needed(self) -> set[str]:
        """The names that the conditions read, directly or through formulas."""
        system = self._named.system
        trees = [system.parse(x) for x in formulas_in(self.conditions)]
        return names_in(*trees, *system.needed(trees).values())

    def assumptions(self, varying: Iterable[str] = ()) -> list[str]:
        """The hypotheses that algebra can assume. To leave one out only makes a proof harder."""
        hidden = {*self._shaped, *varying}
        found = [as_formula(x, self._searched, hidden) for x in self.conditions_given]
        bounded = [x for x in self._shaped if self.needed & {f"{x}_min", f"{x}_max"}]
        bounds = [f"{x}_min <= {x} <= {x}_max" for x in bounded]
        return [*filter(None, found), *bounds]

    def written(self, clause: Clause, write: Writer | None = None) -> str:
        """A hypothesis or a conclusion in words, by default with its formulas typeset."""
        return clause.written(write or self.typeset, self._searched)

    @cached_property
    def typeset(self) -> Writer:
        return typesetter(self._named, names.symbols_of(self.model, self._shaped, self.symbols))

    def fitted(self, model: Model, estimate: bool) -> tuple[Model, set[str]]:
        """Another model with the names that the conditions need, and which are only estimates."""
        formulas = formulas_in(self.conditions)
        fitted = names.borrowing(model, self._named, formulas, self._shaped, estimate)
        for name, formula in self.let.items():
            if isinstance(formula, str) and model.params.get(name, formula) != formula:
                raise ModelError(f"The statement has {name} = {formula}, but this model has not.")
        return fitted

    def explored(self, model: Model, write: Writer) -> tuple[Model, _Rows, _Rows]:
        """For an explorer: its model with all that is read, and the rows of the two groups."""

        def rows(some: list[Clause]) -> _Rows:
            watches = [{x.written(write): x.watch() for x in clause.conditions} for clause in some]
            return {x.label or next(iter(row)): row for x, row in zip(some, watches, strict=True)}

        model = recording(self.fitted(model, estimate=False)[0], self.conditions)
        return model, rows(self.hypotheses), rows(self.conclusions if self._concluded else [])

    @property
    def _concluded(self) -> list[Condition]:
        if not self.conclusions:
            raise ModelError("This Statement has no conclusion. Give it then=.")
        return flat(self.conclusions)

    @cached_property
    def _shaped(self) -> list[str]:
        shaped = [name for name, drawn in self.over.items() if isinstance(drawn, Shapes)]
        return [name if name in self.let else self.model.lookup(name) for name in shaped]

    @cached_property
    def _named(self) -> Model:
        """The model with every name that a formula may use. What is drawn loses its formula."""
        taken = sorted(self.let.keys() & set(self.model.system.names))
        if taken:
            raise ModelError(f"The model has a {taken[0]} already. Give it another name in let=.")
        # As text, a number that is not drawn is itself in algebra too, and not any number.
        let = {k: x if k in self.over else str(x) for k, x in self.let.items()}
        facts = dict.fromkeys(names.facts_of(self._shaped), 1)
        model = names.with_rates(self.model).extend(params=facts | let)
        drawn = [starts(model).get(name, name) for name in map(model.lookup, self.over)]
        return model.extend(params={x: model.evaluate(x) for x in drawn if x in model.params})

    @cached_property
    def _searched(self) -> Model:
        """That model with its `Shapes`, which shows what varies in time."""
        return Space(self._named, self.over).model if self.over else self._named

    @cached_property
    def _search(self) -> Search:
        if not self.over:
            raise ModelError("This statement is about one case. Use case(), or give over=.")
        return search(
            self._named,
            self.t_end,
            over=self.over,
            hypotheses=self.conditions_given,
            conclusion=self._concluded,
            control=self.control,
            seed=self.seed,
            cases=self.cases,
            t_most=self.t_most,
            max_steps=self.max_steps,
        )
