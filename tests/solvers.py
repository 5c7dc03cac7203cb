"""Every solver behind one call, so that one suite of cases holds them all to the same rules."""

import re
import warnings
from functools import partial
from typing import NamedTuple
from unittest import mock

import numpy as np
import pytest

import epibook as eb
from epibook.explorer._scripts import imported
from epibook.explorer._spec import describe
from epibook.sweeps import SweepWarning
from epibook.sweeps import _sweep as driver
from tests.browser import Tab

COPIES = 11  # members of a sweep: more than fit its lanes at once

SOLVE = """([spec, values]) => {
  const solving = solver.solve(spec.problem, solver.compile(spec.problem)(values));
  let step;
  while (!(step = solving.next()).done);
  const { times, states, failure, warnings } = step.value;
  const finals = spec.readouts.map(({ output }) => step.value.final(output)[0]);
  const packed = (list) => list.join();
  return { t: packed(times), y: packed(states), failure, warnings, finals };
}"""


class Outcome(NamedTuple):
    #: The final values of the formulas asked for, unless the run failed.
    values: list[float]
    failure: str
    warnings: list[str]


def by_simulate(model, t_end, *formulas, method="auto", **start):
    values = []
    failure = ""
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            final = eb.simulate(model, t_end, method=method, **start).final
            values = [final[formula] for formula in formulas]
        except eb.SolverError as error:
            failure = str(error)
    return Outcome(values, failure, [str(x.message) for x in caught])


def by_sweep(model, t_end, *formulas, method="DOP853", copies=COPIES, **start):
    first = model.compartments[0]
    # Only the first of any stiff copies is finished, since that is slow.
    options = {"method": method, "max_stiff": 1, **start}
    with warnings.catch_warnings(record=True, action="always") as caught:
        result = eb.sweep(model, t_end, {first: [model.start[first]] * copies}, **options)
    doubts = [str(x.message) for x in caught if x.category is not SweepWarning]
    if result.failed[0]:
        (failure,) = [str(x.message) for x in caught if x.category is SweepWarning]
        return Outcome([], failure, doubts)
    table = np.array([result[formula][~result.failed] for formula in formulas], ndmin=2)
    np.testing.assert_array_equal(table, np.broadcast_to(table[:, :1], table.shape))
    return Outcome([result[formula][0] for formula in formulas], "", doubts)


def by_sweep_without_numba(model, t_end, *formulas, **start):
    with mock.patch.object(driver, "_can_compile", lambda: False):
        return by_sweep(model, t_end, *formulas, copies=1, **start)


def solver_in(page):
    """Solves a model in a page. Keywords set parameters there, as a slider would."""
    page.evaluate(f"async () => {{ self.solver = await {imported('solver/integrate.js')}; }}")

    def run(model, t_end, *formulas, t0=0, **values):
        numbers = [f"1*({formula})" for formula in formulas]  # a condition as 0 or 1
        panels = [eb.Panel("t")]
        spec = describe(
            model, t_end, t0=t0, panels=panels, readouts=numbers, presets={"moved": values}
        )
        result = page.evaluate(SOLVE, [spec, spec["presets"][0]["values"]])
        t, y = (np.array(re.findall("[^,]+", result[key]), dtype=float) for key in "ty")
        return result | {"t": t, "y": y.reshape(-1, len(model.compartments))}

    return run


@pytest.fixture(scope="module")
def in_browser(browser):
    with Tab(browser) as opened:
        yield solver_in(opened.page)


def by_browser(in_browser, model, t_end, *formulas, **start):
    result = in_browser(model, t_end, *formulas, **start)
    values = [] if result["failure"] else result["finals"]
    return Outcome(values, result["failure"], result["warnings"])


SOLVERS = {
    "simulate": by_simulate,
    "simulate by LSODA": partial(by_simulate, method="LSODA"),
    "sweep": by_sweep,
    "sweep by RK45": partial(by_sweep, method="RK45"),
    "sweep without Numba": by_sweep_without_numba,
}
slow = partial(pytest.param, marks=pytest.mark.slow)  # for a sweep, which compiles each model
BROWSER = pytest.param("browser", marks=pytest.mark.browser)
THREE = ["simulate", "sweep", BROWSER]


@pytest.fixture(params=[*(slow(x) if x == "sweep by RK45" else x for x in SOLVERS), BROWSER])
def solver(request):
    """``solver(model, t_end, *formulas, t0=0)`` gives an `Outcome`."""
    if request.param == "browser":
        return partial(by_browser, request.getfixturevalue("in_browser"))
    return SOLVERS[request.param]


#: For a test that needs only one of each kind of solver.
three_solvers = pytest.mark.parametrize("solver", THREE, indirect=True)
