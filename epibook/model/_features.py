"""The contract between a model and whatever computes with it.

A *feature* is a field of `Model`, `Pulse` or `Tabulated` that has been given a value, such as
"Pulse.when". The features are read off the classes, so a new field is one at once, and every
`Consumer` refuses it until it is added to that consumer's list. For functions, the same is done by
the columns of ``formula.OPERATIONS``.
"""

from collections.abc import Iterator, Mapping
from dataclasses import MISSING, dataclass, fields
from typing import TYPE_CHECKING

from ..errors import ModelError, brief
from ._definition import Definition

if TYPE_CHECKING:
    from ._model import Model

#: Flows and moves are written out as rates and jumps, so to read those is to handle them.
EQUATIONS = frozenset({"Model.rates", "Model.flows", "Model.params", "Model.initial"})
#: These describe a model, but change none of its solutions. A consumer may have no use for them.
ANNOTATIONS = frozenset({"Model.infected", "Model.season", "Model.signed", "Model.time_unit"})
SCHEDULED_PULSES = frozenset(
    {"Model.pulses", "Pulse.jump", "Pulse.moves", "Pulse.every", "Pulse.at"}
)
CONDITIONS = frozenset({"Pulse.when"})
TABLES = frozenset({"Tabulated.times", "Tabulated.values", "Tabulated.kind", "Tabulated.every"})

_REFUSAL = "{who} cannot handle a {kind} with {field}={value}. Leave that out."
_BETTER_REFUSALS = {
    "Pulse.when": "{who} needs pulses at set times, but one has when={value}, so its times depend "
    "on the run. Use simulate, or leave the pulse out.",
    "Tabulated.times": "{who} needs formulas, but {name} is a Tabulated. Use simulate, or give "
    "{name} a number or a formula with model.replace.",
}

#: For each feature in use: the name of the parameter that has it, if any, and the value.
Features = Mapping[str, tuple[str, object]]


def features_of(definition: Definition, name: str = "") -> Iterator[tuple[str, tuple[str, object]]]:
    """The items of `Features`, for a model and for the pulses and tables in it."""
    kind = next(x for x in type(definition).__mro__ if Definition in x.__bases__)
    for field in fields(kind):
        value = getattr(definition, field.name, None)
        if field.init and (field.default is MISSING or value != field.default):
            yield f"{kind.__name__}.{field.name}", (name, value)
            for key, part in _parts(value):
                if isinstance(part, Definition):
                    yield from features_of(part, key)


def _parts(value: object) -> list[tuple[str, object]]:
    if isinstance(value, Mapping):
        return list(value.items())
    if isinstance(value, tuple) and set(map(type, value)) != {float}:  # which may be millions
        return [("", part) for part in value]
    return []


@dataclass(frozen=True)
class Consumer:
    """A back end, with the features that it handles. It calls `accept` before anything else."""

    #: As the subject of a sentence.
    name: str
    handles: frozenset[str]

    def accept(self, model: "Model") -> None:
        """Refuse a model that uses any other feature, by that feature's name."""
        for feature, (name, value) in model.features.items():
            if feature not in self.handles:
                kind, field = feature.split(".")
                text = _BETTER_REFUSALS.get(feature, _REFUSAL)
                details = {"kind": kind, "field": field, "name": name, "value": brief(value)}
                raise ModelError(text.format(who=self.name, **details))
