"""The ledger: one entry for each statement, number and figure of a paper.

No verdict or basis is an argument. Each is derived from the results that the entry is given.
"""

import base64
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from IPython.display import display
from matplotlib.figure import Figure

from .._display import in_notebook, picture, print_anywhere, show_picture
from ..errors import ModelError, brief
from ..export import figure_csv, figure_pdf
from ..model import Model
from ._cards import card_html, card_text, figure_report, phrase, preset_hint
from ._claims import Claim, Offered, Reading, other_reading_of, passed, records, require
from ._evidence import Check, Checks, Record, attempted, gather, weakest
from ._findings import Counterexamples, Stated
from ._links import wanted_explorer
from ._listing import tally_table, tally_text
from ._page import check_path, page_html
from ._wording import sentence
from .statements import Statement

if TYPE_CHECKING:
    from ..explorer import Explorer

#: While the book is built, an entry's output also carries its record, under this media type.
RECORD = "application/vnd.epibook.entry+json"

Entry: TypeAlias = Record


def agrees(printed: str, computed: float) -> bool:
    """Whether ``computed`` rounds to ``printed``, at the number of digits printed."""
    number = Decimal(printed)
    half = Decimal(10) ** int(number.as_tuple().exponent) / 2
    return bool(np.isfinite(computed)) and abs(Decimal(float(computed)) - number) <= half


class Ledger(Mapping[str, Entry]):
    """The entries of one paper, by id. It displays as its tally of verdicts.

    `claim`, `untestable`, `number` and `figure` each record an entry and show it.
    Texts are plain, with mathematics between ``$`` signs. *Checks* are dictionaries from a
    description to a computed result: a fact from `Algebra` or a certificate, a `Proof`, a
    `search`, a truth value, or a list or array of them that must all be true.

    Args:
        paper: The paper's name in files and addresses.
        save: The id of a figure. The ledger then shows no entries. It writes that figure as
            ``PAPER-ID.pdf`` and ``PAPER-ID.csv`` in the current folder, and reports its checks.
    """

    def __init__(self, paper: str, save: str | None = None) -> None:
        self.paper = paper
        self.save = save
        self._entries: dict[str, Entry] = {}

    @cached_property
    def statements(self) -> dict[str, dict[str, list[Statement]]]:
        """For each claim's id, the `Statement` objects in it that "hold", and those that "fail"."""
        return {}

    @cached_property
    def _pictures(self) -> dict[str, bytes]:
        """Each figure as it was when it was judged. A ledger that version 0.2 stored has none."""
        return {}

    def __getstate__(self) -> dict[str, object]:
        """A stored ledger is its entries. A `Computed` in a statement may not be storable."""
        return {name: x for name, x in vars(self).items() if name != "statements"}

    def __getitem__(self, id: str) -> Entry:
        return self._entries[id]

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)

    def __repr__(self) -> str:
        return tally_text(self.paper, list(self.values()))

    def _repr_html_(self) -> str:
        return tally_table(self.paper, list(self.values()))

    def to_html(
        self,
        path: str | os.PathLike[str],
        explorers: "Explorer | Iterable[Explorer]" = (),
        *,
        title: str = "",
        introduction: str = "",
    ) -> None:
        """Write the tally, the cards, the figures and sliders as one page that works offline.

        A ``try_it`` or an ``inherits`` that leads nowhere gets a warning, and its card no link.

        Args:
            path: The file. A page that is there already is replaced.
            explorers: Those to show, as they are now set, under their models' equations.
            title: The heading. By default it is the paper's name.
            introduction: Text to open with, such as the citation. A blank line ends a paragraph.

        Raises:
            ModelError: If two explorers have one id, or the path is no place for a page.
        """
        file = check_path(path)
        entries = list(self.values())
        page = page_html(title or self.paper, introduction, entries, self._pictures, explorers)
        file.write_bytes(page.encode("utf-8", "replace"))

    def claim(
        self,
        id: str,
        label: str,
        statement: Stated,
        *,
        tests: Checks | None = None,
        algebra: bool = False,
        runs: int = 0,
        seed: int | None = None,
        hypotheses: Checks | None = None,
        counterexample: Counterexamples | None = None,
        repair: Offered | None = None,
        instead: Offered | None = None,
        fault: str | None = None,
        other_reading: Reading | None = None,
        inherits: str | None = None,
        printed_proof: str | tuple[str, Checks] = "",
        main: bool = False,
        damage: bool = False,
        note: str = "",
        crosschecks: Checks | None = None,
        try_it: tuple[str, ...] | str | None = None,
        ours: bool = False,
    ) -> None:
        """Record a statement: it *holds*, is *corrected* or is *refuted*.

        A `Statement` that is said to hold is always searched, proved or not. One in words has only
        its checks, and the basis of the weakest of them.

        Args:
            id: A key in lower case, such as "thm-1-i".
            label: Where the paper has it, such as "Theorem 1(1)".
            statement: The statement as printed: a `Statement`, a list with one for each of its
                parts, or a sentence.
            tests: What must be true if the statement is, such as a `Proof`.
            algebra: Whether plain truth values came from algebra. They still earn only "example".
            runs: The number of runs or sampled points behind plain truth values.
            seed: The seed, if they were drawn at random.
            hypotheses: The hypotheses, checked on the example. In words, a `Disproof` or a
                numerical failure counts only if these are given and all pass.
            counterexample: A model, a `Statement.case`, or a list of them. Each must meet the
                `Statement`'s hypotheses and break its conclusion.
            repair: A small repair and its checks. If it holds, a failure is *corrected*.
            instead: A different, true statement and its checks. It has a basis of its own, and
                does not soften the verdict.
            fault: The cause of a failure: "slip", "boundary", "hypothesis" or "false". A
                `Statement` that fails must have one.
            other_reading: A harsher `Reading` of the same words. It gets a verdict of its own.
            inherits: The id of the entry whose slip this only repeats. It stays out of the tally.
            printed_proof: Where the paper's own proof fails, although the result stands. A pair
                adds checks that show it.
            main: Whether this is a main result, not an intermediate formula or a remark.
            damage: Whether the fault may come from the extraction of the paper's text.
            note: Anything else that a reader should know.
            crosschecks: Independent checks, such as a run beside a proof. They must pass, and
                leave the basis as it is.
            try_it: The id of an explorer in the paper's pages, the label of one of its presets,
                and the name of the theorem's block there, unless that is this entry's label.
            ours: Whether the statement is our own, and so stays out of the paper's tally.

        Returns:
            Nothing. The entry is shown, and kept as ``ledger[id]``.

        Raises:
            ModelError: If no verdict follows: a search violates a proved statement or is
                inconclusive, a counterexample is none, or a cross-check fails.

        Examples:
            >>> import epibook as eb
            >>> decay = eb.Model(rates={"x": "-k*x"}, params={"k": 1}, initial={"x": 1})
            >>> rates = {"k": eb.Range(0.1, 10, zero=True), "x": (0.1, 10)}
            >>> fades = eb.Statement(decay, "k >= 0", eb.Tends("x"), over=rates, t_end=10)
            >>> ledger = eb.Ledger("notes")
            >>> ledger.claim("fades", "A guess", fades, fault="boundary",
            ...     repair=fades.assuming("k > 0"))  # doctest: +ELLIPSIS
            A guess [fades]: corrected...
        """
        reading = Reading(
            statement,
            tests=tests,
            hypotheses=hypotheses,
            counterexample=counterexample,
            repair=repair,
            instead=instead,
            crosschecks=crosschecks,
            fault=fault,
            algebra=algebra,
            runs=runs,
        )
        claim = Claim(id, reading)
        details = claim.record()
        gap, shown = (printed_proof, {}) if isinstance(printed_proof, str) else printed_proof
        results = gather(shown)
        require(results, f"The gap in the printed proof of {id} is not shown: {{}} fails.")
        details["checks"] += records(results, "printed proof")
        details |= {
            "seed": details["seed"] if seed is None else seed,
            "printed_proof": gap,
            "main": main,
            "ours": ours,
            "damage": damage,
            "note": note,
        }
        self.statements[id] = claim.statements
        self._claim(id, label, details, other_reading, inherits, try_it)

    def untestable(
        self,
        id: str,
        label: str,
        statement: str,
        *,
        reason: str,
        checks: Checks | None = None,
        other_reading: Reading | None = None,
        inherits: str | None = None,
        main: bool = False,
        damage: bool = False,
        try_it: tuple[str, ...] | str | None = None,
    ) -> None:
        """Record a statement that is vacuous, circular or illegible. ``checks`` back the reason."""
        results = gather(checks)
        if not reason:
            raise ModelError(f"{id} needs a reason, and the checks behind it must pass.")
        require(results, f"{id} needs a reason, and the checks behind it must pass. {{}} fails.")
        details: Record = {
            "verdict": "untestable",
            "statement": sentence(statement),
            "basis": weakest(results.values()),
            **dict.fromkeys(["decided_by", "given", "then", "fault", "seed", "control"]),
            "typeset": {},
            "runs": 0,
            "evidence": [],
            "checks": records(results, "reason"),
            "repair": "",
            "instead": "",
            "instead_basis": None,
            "printed_proof": "",
            "main": main,
            "ours": False,
            "damage": damage,
            "note": reason,
        }
        self.statements[id] = {"hold": [], "fail": []}
        self._claim(id, label, details, other_reading, inherits, try_it)

    def _claim(
        self,
        id: str,
        label: str,
        details: Record,
        other: Reading | None,
        inherits: str | None,
        try_it: tuple[str, ...] | str | None,
    ) -> None:
        if inherits is not None and (not isinstance(inherits, str) or inherits == id):
            raise ModelError(f"inherits is the id of another entry, not {brief(inherits)}.")
        details |= {
            "inherits": inherits,
            "explorer": wanted_explorer(try_it),
            "other_reading": None,
        }
        if other is not None:
            claim = other_reading_of(id, details["verdict"], other)
            details["other_reading"] = claim.record()
            for key, parts in claim.statements.items():
                self.statements[id][key] += parts
        details["holding"] = [statement.key for statement in self.statements[id]["hold"]]
        self._record(id, "claim", details.pop("verdict"), label, details.pop("statement"), details)

    def number(
        self,
        id: str,
        label: str,
        statement: str,
        *,
        printed: str | Sequence[str],
        computed: float | Sequence[float],
        reading: tuple[str, float | Sequence[float]] | None = None,
        note: str = "",
        formula: bool = False,
    ) -> None:
        """Record a printed number: it *matches*, is *explained* by another reading, or *differs*.

        ``printed`` is text, so that its digits count. ``reading`` is a description of another
        reading of the paper and the value computed under it. Lists compare item by item.
        ``formula`` says that the paper prints only a formula, which we evaluated for ``printed``.
        """
        texts = np.atleast_1d(printed).tolist()
        if not all(isinstance(x, str) and re.fullmatch(r"-?\d*\.?\d+(e-?\d+)?", x) for x in texts):
            raise ModelError(f"Give printed as text, such as '0.60', not {brief(printed)}.")

        def fits(values: float | Sequence[float]) -> bool:
            return all(agrees(*pair) for pair in zip(texts, np.atleast_1d(values), strict=True))

        verdict = "matches" if fits(computed) else "differs"
        other = None
        if reading is not None:
            other = {"text": reading[0], "value": np.asarray(reading[1], float).tolist()}
            if verdict == "differs" and fits(reading[1]):
                verdict = "explained"
        details = {
            "printed": printed,
            "computed": np.asarray(computed, float).tolist(),
            "reading": other,
            "note": note,
            "formula": formula,
        }
        self._record(id, "number", verdict, label, statement, details)

    def figure(
        self,
        id: str,
        figure: Figure,
        caption: str,
        *,
        alt: str,
        features: Mapping[str, "Check | Callable[[], Check]"],
        models: Model | Mapping[str, Model],
        chosen: str = "",
        ours: bool = False,
    ) -> None:
        """Record and show a figure: *reproduced*, *reconstructed*, or *differs* if a feature fails.

        Args:
            id: "fig-3" for Figure 3, or "fig-extra-1" for one beyond the numbered ones.
            figure: The Matplotlib figure.
            caption: What it shows.
            alt: A description for readers who cannot see it.
            features: Checks on the numbers drawn. One that could raise an error at other
                parameters is best given as a function, ``lambda: ...``. It then only fails.
            models: The model drawn, or several by name, so that their parameters can be stated.
            chosen: The inputs that the paper does not print. Without any, it is *reproduced*.
            ours: Whether the paper has no such figure.
        """
        results = attempted(features)
        if not results or not re.fullmatch(r"fig-(extra-)?\d+", id):
            raise ModelError(f"{id!r} needs a feature to check, and an id like 'fig-3'.")
        ours = ours or "extra" in id
        verdict = "reconstructed" if chosen or ours else "reproduced"
        files = {}
        if os.environ.get("EPIBOOK_BOOK"):
            files["pdf"] = base64.b64encode(figure_pdf(figure)).decode()
            files["csv"] = figure_csv(figure)
        if id == self.save:
            # Before the picture is drawn, since each drawing moves the layout a little.
            name = f"{self.paper}-{id}"
            Path(f"{name}.pdf").write_bytes(figure_pdf(figure))
            Path(f"{name}.csv").write_bytes(figure_csv(figure).encode())
        png = picture(figure)
        if in_notebook():
            show_picture(figure, alt, png)
        named = {"": models} if isinstance(models, Model) else models
        label = f"{'Extra figure' if 'extra' in id else 'Figure'} {id.rpartition('-')[2]}"
        details = {
            "alt": alt,
            "checks": records(results, "feature"),
            "chosen": chosen,
            "ours": ours,
            "parameters": {name: _values(model) for name, model in named.items()},
        }
        verdict = verdict if passed(results) else "differs"
        self._record(id, "figure", verdict, label, caption, details, files)
        self._pictures[id] = png
        if id == self.save:
            print_anywhere(f"{figure_report(self[id])}\nWrote {name}.pdf and {name}.csv.")

    def _record(
        self,
        id: str,
        kind: str,
        verdict: str,
        label: str,
        statement: str,
        details: Mapping[str, object],
        files: Mapping[str, str] | None = None,
    ) -> None:
        if not re.fullmatch(r"[a-z0-9][a-z0-9.-]*", id):
            raise ModelError(f"The id {brief(id)} may have only a-z, digits, '.' and '-'.")
        entry: Entry = {"paper": self.paper, "id": id, "kind": kind, "verdict": verdict}
        entry |= {"label": label, "statement": statement, **details}
        entry["summary"] = phrase(entry)
        self._entries[id] = entry
        if self.save is not None:
            return
        if not in_notebook():
            print_anywhere(card_text(entry))
            return
        card = card_html(entry, preset_hint(entry))
        data: dict[str, object] = {"text/plain": card_text(entry), "text/html": card}
        if os.environ.get("EPIBOOK_BOOK"):
            data[RECORD] = {"entry": entry, "files": files or {}}
        display(data, raw=True)


def _values(model: Model) -> dict[str, float | str]:
    params = {k: x if isinstance(x, float | str) else repr(x) for k, x in model.params.items()}
    return {**params, **{f"{name}(0)": value for name, value in model.start.items()}}
