"""A compiled enclosure has the bounds that the rules give on arrays, for every operation."""

import numpy as np
import pytest

from epibook.formula import OPERATIONS, Node, Program
from epibook.random_runs import _compiling
from epibook.random_runs._enclosure import enclosure


@pytest.mark.parametrize("name", OPERATIONS)
@pytest.mark.parametrize("fixed", ["", "a", "b"])
def test_an_enclosure_follows_the_rules_of_intervals(name, fixed):
    arity = OPERATIONS[name].arity
    names = ("a", "b", "c")
    program = Program((), (Node(name, names[: 3 if arity is None else arity]),))
    variables = [x for x in names if x != fixed]
    text = _compiling.source(enclosure(program, variables), names, (), [])
    function = _compiling.interpreted(text)
    rng = np.random.default_rng(1)
    out = np.empty(2)
    for _ in range(40):
        low, high = np.sort(rng.integers(-8, 9, (2, 3)) / 2, axis=0)
        if OPERATIONS[name].kind == "logic" or name == "if":
            low, high = 1.0 * (low > 0), 1.0 * (high > 0)
        if fixed:
            high[names.index(fixed)] = low[names.index(fixed)]
        with np.errstate(all="ignore"):
            function(0, 0, low, high, np.ones(1), None, out)
            values = program.evaluate(dict(zip(names, low, strict=True)))
        if program.inputs <= {fixed}:  # of one number, the bounds are its value, even if undefined
            expected = values * 2
        else:
            (expected,) = program.enclose({x: (low[k], high[k]) for k, x in enumerate(names)})
        np.testing.assert_allclose(out, np.array(expected, dtype=float), rtol=1e-14)
