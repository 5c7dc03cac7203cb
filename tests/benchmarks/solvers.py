"""Our solvers and their peers behind one call, and the search for each one's best setting.

Each function takes a workload, a tolerance and options. It returns ``solve(first, second)``, which
gives the final states, a column for each member, from the arrays of the two swept values.
"""

import math
from collections.abc import Callable
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np

import epibook as eb
from tests.benchmarks.timing import fastest

ALLOWED_ERROR = 1e-6
#: From loose to tight, four to a decade.
TOLERANCES = [f"{digit}e-{power}" for power in range(2, 14) for digit in (5, 3, 2, 1)]
FLOOR = 1e-6  # a peer's absolute tolerance, as a share of its relative one


def one_by_one(run):
    return lambda first, second: np.transpose(list(map(run, first.tolist(), second.tolist())))


def sweep(work, tolerance=None, **options):
    if tolerance is not None:
        options["rtol"] = tolerance

    def solve(*values):
        named = dict(zip(work.ranges, values, strict=True))
        return np.array([*eb.sweep(work.model, work.t_end, named, **options).final.values()])

    return solve


def sweeps_of_one(work, tolerance=None, **options):
    return one_by_one(sweep(work, tolerance, **options))


def simulate(work, tolerance=None, **options):
    if tolerance is not None:
        options["rtol"] = tolerance

    def run(*values):
        model = work.model.replace(**dict(zip(work.ranges, values, strict=True)))
        return list(eb.simulate(model, work.t_end, **options).final.values())

    return one_by_one(run)


def scipy_loop(work, tolerance, method):
    options = {"method": method, "rtol": tolerance, "atol": FLOOR * tolerance}
    if work.culled:
        options["first_step"] = 1
    return one_by_one(partial(work.by_scipy, math, **options))


def sbml(work):
    """The workload in SBML, written from its `equations`, with an event for any pulse."""
    import libsbml
    import sympy

    def formula(expression):
        return libsbml.parseL3Formula(str(expression).replace("**", "^"))

    document = libsbml.SBMLDocument(2, 4)
    model = document.createModel()
    for name, value in {**work.model.start, **dict.fromkeys(work.ranges, 0), "due": 1}.items():
        parameter = model.createParameter()
        parameter.setId(name)
        parameter.setValue(value)
        parameter.setConstant(False)
    swept = sympy.symbols(list(work.ranges))
    rates = work.equations(sympy, *swept)(*sympy.symbols(["time", *work.model.compartments]))
    for name, rate in zip(work.model.compartments, rates, strict=True):
        rule = model.createRateRule()
        rule.setVariable(name)
        rule.setMath(formula(rate))
    if work.culled:
        event = model.createEvent()
        event.createTrigger().setMath(formula("time >= due"))
        for name, text in (work.culled, f"(1 - {swept[0]})*{work.culled}"), ("due", "due + 1"):
            assignment = event.createEventAssignment()
            assignment.setVariable(name)
            assignment.setMath(formula(text))
    return libsbml.writeSBMLToString(document)


def roadrunner(work, tolerance, stiff):
    from roadrunner import RoadRunner

    runner = RoadRunner(sbml(work))
    runner.integrator.stiff = stiff
    runner.integrator.relative_tolerance = tolerance
    runner.integrator.absolute_tolerance = FLOOR * tolerance
    runner.integrator.maximum_num_steps = 10**6

    def run(*values):
        runner.resetAll()
        for name, value in zip(work.ranges, values, strict=True):
            runner[name] = value
        runner.simulate(0, work.t_end + 1e-9, 2)  # just past the last pulse, so that it fires
        return [runner[name] for name in work.model.compartments]

    return one_by_one(run)


def heyoka(work, tolerance, batch):
    import heyoka as hy

    states = hy.make_vars(*work.model.compartments)
    rates = work.equations(hy, hy.par[0], hy.par[1])(hy.time, *states)
    start = np.outer(work.start, np.ones(batch))
    system = list(zip(states, rates, strict=True))
    options = {"tol": tolerance, "fast_math": True, "force_avx512": True}
    solver = hy.taylor_adaptive_batch(system, start, **options)
    state = solver.state
    culled = state[work.model.compartments.index(work.culled)] if work.culled else None
    stops = work.stops

    def run(first, second):
        solver.set_time(0.0)
        state[:] = start
        solver.pars[:] = first, second
        kept = 1 - first
        for stop in stops:
            solver.propagate_until(stop)
            if culled is not None:
                np.multiply(culled, kept, out=culled)
        return state.copy()

    return lambda *values: np.hstack(list(map(run, *(x.reshape(-1, batch) for x in values))))


class Solver(NamedTuple):
    name: str
    make: Callable
    #: The choices of an option that changes its error. With none, it runs at its defaults.
    methods: tuple[dict, ...] = ()
    #: The choices of an option that changes only its speed.
    sizes: tuple[dict, ...] = ({},)
    #: The module that it needs.
    module: str = "epibook"

    def tuned(self, work, values, exact):
        """Its fastest setting, and the function for it. Each method has its loosest tolerance."""
        if not self.methods:
            return "defaults", self.make(work)
        loosest = [(method, self._loosest(work, method, values, exact)) for method in self.methods]
        found = {}
        for (method, tolerance), size in product(loosest, self.sizes):
            options = method | size
            words = [f"{key} {x}" for key, x in (options | {"tolerance": tolerance}).items()]
            found[", ".join(words)] = self.make(work, float(tolerance), **options)
        times = fastest({name: partial(solve, *values) for name, solve in found.items()}, 3)
        best = min(times, key=times.get)
        return best, found[best]

    def _loosest(self, work, method, values, exact):
        def passes(tolerance):
            solve = self.make(work, float(tolerance), **method, **self.sizes[0])
            # A part of the members is enough to reject most tolerances, and quicker.
            parts = slice(max(len(exact.T) // 8, 1)), slice(None)
            try:
                return all(error(solve, values[:, k], exact[:, k]) <= ALLOWED_ERROR for k in parts)
            except RuntimeError:  # libRoadRunner gives up when a loose tolerance derails it
                return False

        return next(filter(passes, TOLERANCES), TOLERANCES[-1])  # the table shows its error


def error(solve, values, exact):
    """The largest relative error in any final compartment."""
    return np.abs(solve(*values) / exact - 1).max()


PAIRS = ({"method": "RK45"}, {"method": "DOP853"})
BATCHES = tuple({"batch": size} for size in (8, 16, 32, 64, 128, 256, 512))

SWEEP = Solver("`eb.sweep`", sweep)
TUNED = Solver("`eb.sweep`, tuned", sweep, PAIRS)
HEYOKA = Solver("heyoka", heyoka, ({},), BATCHES, module="heyoka")
ONE = Solver("`eb.sweep` of one member", sweeps_of_one)
ONE_TUNED = Solver("`eb.sweep` of one member, tuned", sweeps_of_one, PAIRS)
SIMULATE = Solver("`eb.simulate`", simulate)
ROADRUNNER = Solver(
    "libRoadRunner", roadrunner, ({"stiff": False}, {"stiff": True}), module="roadrunner"
)
LOOP = Solver("`solve_ivp` loop", scipy_loop, PAIRS)
