"""An `Outline` as an SBML document, built by libSBML.

libSBML's check of consistency is left to the tests: its cost grows with the square of a model.
"""

import re
from collections.abc import Iterable
from xml.sax.saxutils import escape

from ..errors import ModelError, brief
from ..formula import GREEK, Expr
from ..formula._names import plain_name
from ..model import Model
from ._mathml import UNIT, mathml
from ._outline import Event, Outline

try:
    import libsbml
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        "to_sbml needs one more package: pip install python-libsbml", name=error.name
    ) from error

LEVEL = 3
VERSION = 2  # the first with min and max
#: SBML's one compartment, in its sense of a vessel. Ours are its species.
VESSEL = "the population"
#: Simulators take this name for their clock.
CLOCK = "time"
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def sbml_text(model: Model) -> str:
    """The model as SBML Level 3 Version 2."""
    document = libsbml.SBMLDocument(LEVEL, VERSION)
    _Writer(model, document.createModel()).write()
    return str(libsbml.writeSBMLToString(document))


def _identifiers(names: Iterable[str]) -> dict[str, str]:
    """A different SBML identifier for each name. A name that already is one is kept."""
    found: dict[str, str] = {}
    taken = {CLOCK}
    for name in sorted(names, key=lambda name: not (name.isascii() and name.isidentifier())):
        spelled = "".join(GREEK.get(letter, letter) for letter in plain_name(name))
        wanted = re.sub(r"\W", "_", spelled, flags=re.ASCII)
        while wanted in taken:
            wanted += "_"
        taken.add(wanted)
        found[name] = wanted
    return found


class _Writer:
    def __init__(self, model: Model, target: libsbml.Model) -> None:
        self.model = model
        self.target = target
        self.outline = Outline(model)
        events = [event.name for event in self.outline.events]
        names = dict.fromkeys([*model.system.names, *self.outline.formulas, *self.outline.counters])
        self.ids = _identifiers([*names, *events, VESSEL])

    def write(self) -> None:
        self._describe()
        self._add_species()
        system = self.model.system
        for name in system.inputs:
            self._parameter(name, constant=True).setValue(self.model.constants[name])
        for name, tree in self.outline.formulas.items():
            self._parameter(name, constant=name not in self.outline.varying)
            if name in self.outline.varying:
                self._rule(self.target.createAssignmentRule(), name, tree)
            else:
                self._begin(name, tree)
        for name, tree in self.outline.counters.items():
            self._parameter(name, constant=False)
            self._begin(name, tree)
        for place, event in enumerate(self.outline.events):
            self._add_event(event, priority=float(-place))

    def _describe(self) -> None:
        """The units, and as notes whatever SBML has no place for."""
        self.target.setTimeUnits(UNIT)
        self.target.setSubstanceUnits(UNIT)
        model = self.model
        facts = {
            "time_unit": model.time_unit,
            "season": model.season,
            "infected": dict(model.infected or {}),
            "signed": list(model.signed),
        }
        lines = ["Written by epibook."]
        for name, value in facts.items():
            if _NOT_IN_XML.search(str(value)):
                raise ModelError(
                    f"XML cannot hold a character of {name}={brief(value)}. Remove it."
                )
            if value:
                lines.append(f"{name}: {value}")
        # libSBML writes text that looks like an entity unescaped, so each & goes in as one.
        paragraphs = "".join(f"<p>{escape(line.replace('&', '&amp;'))}</p>" for line in lines)
        self.target.setNotes(f'<body xmlns="http://www.w3.org/1999/xhtml">{paragraphs}</body>')

    def _add_species(self) -> None:
        vessel = self._named(self.target.createCompartment(), VESSEL)
        vessel.setSize(1)
        vessel.setSpatialDimensions(3)
        vessel.setUnits(UNIT)
        vessel.setConstant(True)
        system = self.model.system
        for name, rate, start in zip(system.states, system.rates, system.initial, strict=True):
            species = self._named(self.target.createSpecies(), name)
            species.setCompartment(self.ids[VESSEL])
            species.setInitialAmount(self.model.start[name])
            species.setHasOnlySubstanceUnits(True)
            species.setBoundaryCondition(False)
            species.setConstant(False)
            self._rule(self.target.createRateRule(), name, rate)
            if not isinstance(start, float):
                self._begin(name, start)

    def _add_event(self, event: Event, priority: float) -> None:
        """As in `simulate`, it may fire at the start, and reads the state when its turn comes."""
        made = self._named(self.target.createEvent(), event.name)
        made.setUseValuesFromTriggerTime(False)
        made.createPriority().setMath(self._math(priority))
        trigger = made.createTrigger()
        trigger.setInitialValue(False)
        trigger.setPersistent(True)
        trigger.setMath(self._math(event.trigger, is_test=True))
        for name, tree in event.values.items():
            self._rule(made.createEventAssignment(), name, tree)

    def _named(self, part: libsbml.SBase, name: str) -> libsbml.SBase:
        part.setId(self.ids[name])
        part.setName(name)
        return part

    def _parameter(self, name: str, constant: bool) -> libsbml.Parameter:
        parameter = self._named(self.target.createParameter(), name)
        parameter.setConstant(constant)
        parameter.setUnits(UNIT)
        return parameter

    def _rule(self, rule: libsbml.Rule | libsbml.EventAssignment, name: str, tree: Expr) -> None:
        rule.setVariable(self.ids[name])
        rule.setMath(self._math(tree))

    def _begin(self, name: str, tree: Expr) -> None:
        assignment = self.target.createInitialAssignment()
        assignment.setSymbol(self.ids[name])
        assignment.setMath(self._math(tree))

    def _math(self, tree: Expr, is_test: bool = False) -> libsbml.ASTNode:
        return libsbml.readMathMLFromString(mathml(tree, self.ids, is_test))
