"""Flows and moves: who goes where. A model's rates and a pulse's jump follow from them.

They are written out as ordinary formulas, so whatever solves the equations needs no more.
"""

import re
from collections.abc import Iterable, Mapping, Sequence, Set
from typing import TYPE_CHECKING, TypeAlias

from .._checks import is_table, listed
from ..errors import ModelError, brief, suggest
from ..formula import parse, resolve
from ._values import Value, checked_value

if TYPE_CHECKING:
    from ._model import Model

#: (from, to, amount), where None is outside. The amount is a flow's rate, or a move's probability.
Flow: TypeAlias = tuple[str | None, str | None, Value]

FLOW_EXAMPLE = "[('S', 'I', 'beta*S*I'), ('I', None, 'gamma*I')]"
MOVE_EXAMPLE = "[('S', 'R', 'p')]"

_PRODUCT = re.compile(r"[\w.*/^]+")  # a formula that needs no brackets in a sum
_AGREED: set[object] = set()  # by formulas, so that new numbers cost no algebra


def in_words(flow: Flow, kind: str = "flow") -> str:
    """A flow or a move, as messages name it."""
    source, target, amount = flow
    return f"the {kind} {brief(amount)} from {source or 'outside'} to {target or 'outside'}"


def checked_flows(given: object, argument: str, example: str) -> tuple[Flow, ...]:
    """A list of flows or moves, as tuples. Their names are not yet looked up."""
    advice = f"Write {argument} as a list of (from, to, amount), with None for outside: {example}."
    if is_table(given):
        raise ModelError(f"{argument} is {brief(given)}. {advice}")
    flows = []
    for item in [] if given is None else listed(given):
        parts = [] if isinstance(item, Set | Mapping) else listed(item)
        if len(parts) != 3 or not all(isinstance(end, str | None) for end in parts[:2]):
            raise ModelError(f"{argument} holds {brief(item)}. {advice}")
        source, target = (None if end is None else str(end).strip() for end in parts[:2])
        if source == target:
            raise ModelError(f"{brief(item)} in {argument} ends where it starts. Leave it out.")
        flows.append((source, target, checked_value(parts[2], f"The amount of {brief(item)}")))
    return tuple(flows)


def resolved(
    flows: Iterable[Flow], compartments: tuple[str, ...], params: Iterable[str], kind: str = "flow"
) -> tuple[Flow, ...]:
    """Flows whose ends are spelled as the compartments are, and whose formulas can be read."""
    known = (*compartments, *params)

    def compartment(end: str | None, flow: Flow) -> str | None:
        name = None if end is None else resolve(end, compartments)
        if name is None and end is not None:
            raise ModelError(
                f"{end!r}, in {in_words(flow, kind)}, is not a compartment: it has no initial "
                f"value. {suggest(end, compartments)} For outside, write None."
            )
        return name

    found = []
    for flow in flows:
        source, target, amount = flow
        if isinstance(amount, str):
            parse(amount, known, in_words(flow, kind))
        found.append((compartment(source, flow), compartment(target, flow), amount))
    return tuple(found)


def term(amount: Value) -> str:
    """An amount as it stands in a sum or a product."""
    text = str(amount).strip()
    return text if _PRODUCT.fullmatch(text) else f"({text})"


def net_rates(flows: Sequence[Flow], compartments: Iterable[str]) -> dict[str, Value]:
    """For each compartment, what flows in less what flows out."""
    rates: dict[str, Value] = {}
    for name in compartments:
        gains = [f" + {term(rate)}" for _, target, rate in flows if target == name]
        losses = [f" - {term(rate)}" for source, _, rate in flows if source == name]
        text = "".join(gains + losses)
        rates[name] = text.removeprefix(" + ") if gains else text.replace(" - ", "-", 1) or "0"
    return rates


def mean_jump(moves: Sequence[Flow]) -> dict[str, Value]:
    """The jump that some moves make on average."""
    names: list[str] = []  # each in its first spelling, since θ and theta are one name

    def spelled(end: str) -> str:
        return resolve(end, tuple(names)) or end

    stays: dict[str, str] = {}
    gains: dict[str, str] = {}
    for source, target, share in moves:
        if source is None:
            raise ModelError(
                f"{brief((source, target, share))} in moves starts outside, but a move takes a "
                f"share of a compartment. For arrivals, use a jump: {{{target!r}: '{target} + 5'}}."
            )
        source = spelled(source)
        names.append(source)
        stays[source] = f"{stays.get(source, '1')} - {term(share)}"
        if target is not None:
            target = spelled(target)
            names.append(target)
            gains[target] = f"{gains.get(target, '')} + {term(share)}*{source}"
    return {x: (f"({stays[x]})*{x}" if x in stays else x) + gains.get(x, "") for x in names}


def check_rates(model: "Model") -> None:
    """Refuse rates that are not, for all values of the parameters, the sums of the flows."""
    sums = net_rates(model.flows, model.compartments)
    system = model.system
    for (name, text), rate in zip(sums.items(), system.rates, strict=True):
        if text == model.rates[name]:
            continue
        trees = (rate, system.parse(str(text)))
        question = (trees, tuple(system.needed(trees).items()))
        if question not in _AGREED:
            from .. import symbolic

            if not symbolic.same(*symbolic.expressions(model, trees)):
                raise ModelError(
                    f"The flows at {name} add up to {brief(text)}, but its rate is "
                    f"{brief(model.rates[name])}. Mend one of them, or give only the flows."
                )
            _AGREED.add(question)
