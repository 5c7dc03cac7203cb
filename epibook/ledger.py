"""The ledger: one entry for each statement, number and figure of a paper.

No verdict is an argument. Each is derived here from the computed results that the entry is given.
"""

import base64
import io
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Any, TypeAlias

import numpy as np
from IPython.display import display
from matplotlib.figure import Figure

from .cards import card_html, card_text
from .display import in_notebook, show
from .errors import ModelError, brief
from .export import figure_csv
from .model import Model

#: While the book is built, an entry's output also carries its record, under this media type.
RECORD = "application/vnd.epibook.entry+json"

Checks: TypeAlias = Mapping[str, Any]
Entry: TypeAlias = dict[str, Any]


def _results(checks: Checks, role: str) -> list[dict[str, Any]]:
    """Each check is a truth value, or an array or list of them that must all be true."""
    results = []
    for text, value in checks.items():
        truths = np.asarray(
            [bool(x) if _is_sympy_truth(x) else x for x in value]
            if isinstance(value, list | tuple)
            else (bool(value) if _is_sympy_truth(value) else value)
        )
        if truths.dtype != bool or not truths.size:
            raise ModelError(
                f"The check {text!r} must be True or False, or a non-empty array of them, "
                f"but it is {brief(value)}."
            )
        results.append({"role": role, "text": text, "passed": bool(truths.all())})
    return results


def _is_sympy_truth(value: Any) -> bool:
    return type(value).__name__ in ("BooleanTrue", "BooleanFalse")


def _passed(results: list[dict[str, Any]]) -> bool:
    return bool(results) and all(result["passed"] for result in results)


def agrees(printed: str, computed: float) -> bool:
    """Whether ``computed`` rounds to ``printed``, at the number of digits printed."""
    number = Decimal(printed)
    half = Decimal(10) ** int(number.as_tuple().exponent) / 2
    return bool(np.isfinite(computed)) and abs(Decimal(float(computed)) - number) <= half


class Ledger(Mapping[str, Entry]):
    """The entries of one paper, by id. Each method records an entry and shows it.

    Texts are plain, with mathematics between ``$`` signs. *Checks* are dictionaries from a
    description to a computed truth value (or an array of them, which must all be true).
    """

    def __init__(self, paper: str) -> None:
        self.paper = paper
        self._entries: dict[str, Entry] = {}

    def __getitem__(self, id: str) -> Entry:
        return self._entries[id]

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)

    def claim(
        self,
        id: str,
        label: str,
        statement: str,
        *,
        tests: Checks,
        algebra: bool = False,
        runs: int = 0,
        seed: int | None = None,
        hypotheses: Checks | None = None,
        repair: tuple[str, Checks] | None = None,
        instead: tuple[str, Checks] | None = None,
        main: bool = False,
        damage: bool = False,
        note: str = "",
    ) -> None:
        """Record a statement: it *holds*, is *corrected* or is *refuted*.

        Args:
            id: A key in lower case, such as "thm-1-i".
            label: Where the paper has it, such as "Theorem 1(1)".
            statement: The statement as printed, in our words.
            tests: What must be true if the statement is. It holds if they all pass.
            algebra: Whether tests were made by exact algebra.
            runs: The number of runs or sampled points that were tested.
            seed: The seed, if they were drawn at random.
            hypotheses: The statement's hypotheses, checked on the example. A numerical failure
                counts only if these are given and all pass.
            repair: A small repair and its checks. If they pass, a failure is *corrected*.
            instead: A different, true statement and its checks. It does not soften the verdict.
            main: Whether this is a main result, not an intermediate formula or a remark.
            damage: Whether the fault may come from the extraction of the paper's text.
            note: Anything else that a reader should know.
        """
        tested, assumed = _results(tests, "as printed"), _results(hypotheses or {}, "hypothesis")
        mended = _results(repair[1], "repaired") if repair else []
        replaced = _results(instead[1], "instead") if instead else []
        if not tested or not (algebra or runs > 0):
            raise ModelError(f"{id} needs tests, and algebra=True or runs= to say of what kind.")
        if unmet := [result["text"] for result in assumed if not result["passed"]]:
            raise ModelError(f"The example for {id} tests nothing: it breaks {unmet[0]!r}.")
        if not (_passed(tested) or assumed or algebra):
            failed = next(result["text"] for result in tested if not result["passed"])
            raise ModelError(f"{id} fails {failed!r}. Check its hypotheses= on the example.")
        if instead and not _passed(replaced):
            raise ModelError(f"What {id} offers instead does not pass its own checks.")
        verdict = "holds" if _passed(tested) else "corrected" if _passed(mended) else "refuted"
        evidence = {
            "counterexample": verdict != "holds" and bool(assumed),
            "algebra": algebra,
            "sampled runs": runs > 0,
        }
        self._record(
            id, "claim", verdict, label, statement, main=main, runs=int(runs), seed=seed,
            evidence=[kind for kind, used in evidence.items() if used],
            checks=assumed + tested + mended + replaced, damage=damage, note=note,
            repair=repair[0] if repair and verdict == "corrected" else "",
            instead=instead[0] if instead else "",
        )  # fmt: skip

    def untestable(
        self,
        id: str,
        label: str,
        statement: str,
        *,
        reason: str,
        checks: Checks | None = None,
        main: bool = False,
        damage: bool = False,
    ) -> None:
        """Record a statement that is vacuous, circular or illegible. ``checks`` back the reason."""
        results = _results(checks or {}, "reason")
        if not reason or (results and not _passed(results)):
            raise ModelError(f"{id} needs a reason, and the checks behind it must pass.")
        self._record(
            id, "claim", "untestable", label, statement, main=main, evidence=[], checks=results,
            damage=damage, note=reason,
        )  # fmt: skip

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
    ) -> None:
        """Record a printed number: it *matches*, is *explained* by another reading, or *differs*.

        ``printed`` is text, so that its digits count. ``reading`` is a description of another
        reading of the paper and the value computed under it. Lists compare item by item.
        """
        texts = np.atleast_1d(printed).tolist()
        if not all(isinstance(x, str) and re.fullmatch(r"-?\d*\.?\d+(e-?\d+)?", x) for x in texts):
            raise ModelError(f"Give printed as text, such as '0.60', not {brief(printed)}.")

        def fits(values: Any) -> bool:
            return all(agrees(*pair) for pair in zip(texts, np.atleast_1d(values), strict=True))

        explained = reading is not None and fits(reading[1])
        other = reading and {"text": reading[0], "value": np.asarray(reading[1], float).tolist()}
        self._record(
            id, "number", "matches" if fits(computed) else "explained" if explained else "differs",
            label, statement, printed=printed, computed=np.asarray(computed, float).tolist(),
            reading=other, note=note,
        )  # fmt: skip

    def figure(
        self,
        id: str,
        figure: Figure,
        caption: str,
        *,
        alt: str,
        features: Checks,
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
            features: Checks on the numbers drawn.
            models: The model drawn, or several by name, so that their parameters can be stated.
            chosen: The inputs that the paper does not print. Without any, it is *reproduced*.
            ours: Whether the paper has no such figure.
        """
        results = _results(features, "feature")
        if not results or not re.fullmatch(r"fig-(extra-)?\d+", id):
            raise ModelError(f"{id!r} needs a feature to check, and an id like 'fig-3'.")
        ours = ours or "extra" in id
        verdict = "reconstructed" if chosen or ours else "reproduced"
        files = {}
        if os.environ.get("EPIBOOK_BOOK"):
            pdf = io.BytesIO()
            figure.savefig(pdf, format="pdf", metadata={"CreationDate": None})
            files = {"pdf": base64.b64encode(pdf.getvalue()).decode(), "csv": figure_csv(figure)}
        show(figure, alt)
        named = {"": models} if isinstance(models, Model) else models
        self._record(
            id, "figure", verdict if _passed(results) else "differs",
            f"{'Extra figure' if 'extra' in id else 'Figure'} {id.rpartition('-')[2]}", caption,
            files, alt=alt, checks=results, chosen=chosen, ours=ours,
            parameters={
                name: {**model.params, **{f"{x}(0)": value for x, value in model.start.items()}}
                for name, model in named.items()
            },
        )  # fmt: skip

    def _record(
        self, id: str, kind: str, verdict: str, label: str, statement: str,
        files: Mapping[str, str] | None = None, **details: Any,
    ) -> None:  # fmt: skip
        if not re.fullmatch(r"[a-z0-9][a-z0-9.-]*", id):
            raise ModelError(f"The id {brief(id)} may have only a-z, digits, '.' and '-'.")
        entry = {"paper": self.paper, "id": id, "kind": kind, "verdict": verdict}
        self._entries[id] = entry = entry | {"label": label, "statement": statement, **details}
        if not in_notebook():
            print(card_text(entry))
            return
        data: dict[str, Any] = {"text/plain": card_text(entry), "text/html": card_html(entry)}
        if os.environ.get("EPIBOOK_BOOK"):
            data[RECORD] = {"entry": entry, "files": files or {}}
        display(data, raw=True)
