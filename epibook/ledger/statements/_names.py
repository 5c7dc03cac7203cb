"""The names that a statement may use beyond its model's, and how another model borrows them."""

import re
from collections.abc import Collection, Iterable, Mapping

import numpy as np

from ...errors import ModelError, brief
from ...formula import latex, names_in, resolve
from ...model import Model
from ..searches._comparisons import UNDERFLOW
from ..searches._ranges import HUGE
from ..searches._runs import sample_times
from ..searches._space import starts, with_starts
from ..searches._trends import FALLING

#: What `Shapes` tells of a rate x: how to typeset it, and its value if x is constant.
FACTS = {
    "min": (r"\inf {x}", "{x}"),
    "max": (r"\sup {x}", "{x}"),
    "liminf": (r"\liminf {x}", "{x}"),
    "limsup": (r"\limsup {x}", "{x}"),
    "mean": (r"\operatorname{{mean}} {x}", "{x}"),
    "bounded": (r"{x} \text{{ is bounded}}", "{x} == {x}"),
    "integrable": (r"{x} \text{{ is integrable}}", "{x} == 0"),
    "positive": (r"{x} \text{{ is always positive}}", "{x} > 0"),
}
#: An example's rate is read up to each of these times. The last two show where it is heading.
_READ_TO = (1, 1e2, 1e4, 1e6, 1e12)
#: The samples miss a crest by about this share of the rate's size, so less than that is zero.
_RESOLUTION = 1e-3
#: The mean of the samples may be off by this share of that size.
_SCATTER = 0.1


def facts_of(rates: Iterable[str]) -> dict[str, tuple[str, str]]:
    """Each name such as ``d_min``, with its rate and its kind."""
    return {f"{rate}_{kind}": (rate, kind) for rate in rates for kind in FACTS}


def with_rates(model: Model) -> Model:
    """The model with ``S_0`` for the start of each compartment S, and ``S_dot`` for its rate."""
    model = with_starts(model)
    rates = {f"{name}_dot": rate for name, rate in model.rates.items()}
    return model.extend(params={k: x for k, x in rates.items() if k not in model.system.names})


def symbols_of(model: Model, shaped: Iterable[str], own: Mapping[str, str]) -> dict[str, str]:
    """How to typeset the names that are not plain symbols."""

    def symbol(name: str) -> str:
        return own.get(name) or latex(name)

    rates = {f"{name}_dot": f"{{{symbol(name)}}}'" for name in model.compartments}
    firsts = {f"{name}_0": f"{symbol(name)}(0)" for name in model.compartments}
    facts = {
        name: FACTS[kind][0].format(x=symbol(rate))
        for name, (rate, kind) in facts_of(shaped).items()
    }
    return rates | firsts | facts | dict(own)


def substituted(
    model: Model, formula: str, values: Mapping[str, str], varying: Collection[str]
) -> str | None:
    """A formula with others put for t or compartments, or None if it reads a ``varying`` rate."""
    system = model.system
    trees = [system.parse(formula)]
    if names_in(*trees, *system.needed(trees).values()) & set(varying):
        return None

    def put(match: re.Match[str]) -> str:
        name = resolve(match[0], system.names) or match[0]
        if name in values:
            return f"({values[name]})"
        if name in system.derived and name in system.varying:
            return f"({expand(str(model.params[name]))})"
        return match[0]

    def expand(text: str) -> str:
        return re.sub(r"(?<![\w.])[^\W\d]\w*", put, text)

    return expand(formula)


def borrowing(
    model: Model, lender: Model, formulas: Iterable[str], shaped: Iterable[str], estimate: bool
) -> tuple[Model, set[str]]:
    """A model with those of a statement's names that it lacks, and which of them are estimates.

    Args:
        model: An example, or an explorer's model.
        lender: The statement's model, with all its names.
        formulas: Those that must be readable.
        shaped: The rates for which the statement draws `Shapes`.
        estimate: Whether to estimate ``d_min`` and its kin from the formula of d.
    """
    _require_same_rates(model, lender)
    model = with_rates(model)
    # A case that a search found has S_0 already, which replace(S=...) would leave behind.
    loose = {x: name for x, name in starts(lender).items() if model.initial.get(x, name) != name}
    model = model.extend(params={y: model.initial[x] for x, y in loose.items()}, initial=loose)
    facts = facts_of(shaped)
    system = lender.system
    added: dict[str, dict[str, object]] = {"params": {}, "rates": {}, "initial": {}}
    waiting = list(names_in(*map(system.parse, formulas)))
    known = {"t", *model.system.names}
    wanted = []
    while waiting:
        name = waiting.pop()
        if name in known:
            continue
        known.add(name)
        if name in lender.rates:
            if any(name in jump.values for jump in system.jumps):
                raise ModelError(f"The statement needs {name} and its pulses. Add them here too.")
            added["rates"][name] = lender.rates[name]
            added["initial"][name] = lender.initial[name]
            k = system.states.index(name)
            waiting += names_in(system.rates[k], system.initial[k])
        else:
            added["params"][name] = lender.params[name]
            waiting += names_in(system.derived.get(name, 0.0))
        if name in facts:
            wanted.append(name)
            waiting.append(facts[name][0])
    model = model.extend(**added, signed=[*model.signed, *added["rates"]])
    told = {name: _fact(model, name, *facts[name], estimate) for name in wanted}
    estimates = {name for name, x in told.items() if not isinstance(x, str)}
    return model.extend(params=told), estimates


def _require_same_rates(model: Model, lender: Model) -> None:
    if not isinstance(model, Model):
        raise ModelError(f"A case of a statement is a Model, but this is {brief(model)}.")
    theirs = dict(zip(lender.compartments, lender.system.rates, strict=True))
    if not theirs.keys() & model.rates.keys():
        raise ModelError("This model shares no compartment with the statement's.")
    for name, rate in zip(model.compartments, model.system.rates, strict=True):
        if theirs.get(name, rate) != rate:
            raise ModelError(
                f"The statement is about {name}' = {brief(lender.rates[name])}, but this model has "
                f"{brief(model.rates[name])}. Change parameters, and not the equations."
            )


def _fact(model: Model, name: str, rate: str, kind: str, estimate: bool) -> str | float:
    if rate in model.constants:
        return FACTS[kind][1].format(x=rate)
    if not estimate or model.system.depends_on(rate) != {"t"}:
        raise ModelError(f"The statement needs {name}. Give its formula in this model's params.")
    return float(_estimates(model, rate)[kind])


def _estimates(model: Model, rate: str) -> dict[str, float]:
    """What `Shapes` would tell of a rate, from its values up to a very late time."""
    spans = [sample_times(end, end) for end in _READ_TO]
    times = np.unique(np.concatenate(spans))
    values = model.evaluate(rate, t=times)
    earlier, late = (model.evaluate(rate, t=span[span >= span[-1] / 2]) for span in spans[-2:])
    before = abs(earlier).max()
    size = abs(late).max()
    bounded = np.isfinite(size) and FALLING * size <= before
    if not bounded:
        late = HUGE * np.sign(late)
    elif size <= FALLING * before:
        late = np.zeros(1)
    late = np.where(abs(late) < _RESOLUTION * abs(late).max(), 0, late)
    faded = np.logical_or.accumulate((values > 0) & (values < UNDERFLOW))
    return {
        "min": max(min(values.min(), late.min()), -HUGE),
        "max": min(max(values.max(), late.max()), HUGE),
        "liminf": late.min(),
        "limsup": late.max(),
        "mean": late.mean() if abs(late.mean()) > _SCATTER * abs(late).max() else 0,
        "bounded": bounded,
        "integrable": size * _READ_TO[-1] <= _RESOLUTION * before * _READ_TO[-2],
        "positive": ((values > 0) | faded).all(),
    }
