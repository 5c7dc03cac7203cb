"""How the cost of reading, exporting and refusing a model grows with its size."""

import itertools
from functools import partial

import pytest

import epibook as eb
from epibook.sbml import sbml_text
from tests.benchmarks.timing import fastest

ROUNDS = 3
_SERIAL = itertools.count()


def run_a_chain(length):
    """Each chain has new names, so that no cache has seen it."""
    name = f"p{next(_SERIAL)}_"
    params = {f"{name}0": "1 + cos(t)/10"}
    params |= {f"{name}{k}": f"{name}{k - 1} + sin(t)/10000" for k in range(1, length)}
    eb.simulate(eb.Model({"x": f"-{name}{length - 1}*x"}, params, {"x": 1}), 1)


def mixing_groups(count):
    groups = range(count)
    params = {f"c{a}_{b}": 1 / (1 + abs(a - b)) for a in groups for b in groups}
    rates = {}
    for a in groups:
        params[f"N{a}"] = f"S{a} + I{a}"
        params[f"f{a}"] = " + ".join(f"c{a}_{b}*I{b}/N{b}" for b in groups)
        rates |= {f"S{a}": f"-f{a}*S{a}", f"I{a}": f"f{a}*S{a} - I{a}"}
    return eb.Model(rates, params, dict.fromkeys(rates, 0.5))


def listed_pulses(count):
    return eb.Model({"x": "-x"}, {}, {"x": 1}, [eb.Pulse({"x": "x/2"}, at=range(count))])


def refuse_pulses(count):
    with pytest.raises(eb.ModelError, match="limit"):
        eb.simulate(listed_pulses(count), count)


def export(make):
    return lambda size: partial(sbml_text, make(size))


def call(function):
    return lambda size: partial(function, size)


#: A task for each size, two sizes, and the ratio of their numbers of terms.
CASES = {
    "`Model` and `simulate`, a chain of parameters in t": (call(run_a_chain), 300, 3000, 10),
    "`to_sbml`, groups that all mix": (export(mixing_groups), 16, 64, 16),
    "`to_sbml`, listed pulses": (export(listed_pulses), 300, 3000, 10),
    "Refusing too many listed pulses": (call(refuse_pulses), 1_000_001, 2_000_002, 2),
}


def main():
    print("| Task | Sizes | Times the terms | Times the cost |")
    print("|---|---|--:|--:|")
    for name, (task, small, large, terms) in CASES.items():
        times = fastest({size: task(size) for size in (small, large)}, ROUNDS)
        print(f"| {name} | {small:,} and {large:,} | {terms} | {times[large] / times[small]:.1f} |")


if __name__ == "__main__":
    main()
