"""Sweep speed against its peers, at equal accuracy: ``python -m tests.benchmarks.sweep``.

It prints the Markdown of the section "Results" in chapters/reference-sweeps.md. Times are CPU
times, summed over threads, so only their ratios carry over to another machine. The exit status
is 1 if a target is missed.
"""

import os
import platform
import re
import subprocess
import sys
import tempfile
import time
from functools import partial
from importlib import import_module
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from scipy.integrate import solve_ivp

import epibook as eb
from epibook.papers import ebola
from tests.benchmarks.timing import fastest, seconds

DAYS, ALLOWED_ERROR = 250, 1e-6
EBOLA = ebola.BASE.replace(V0=0.2 / 25550).extend(
    params={"rho": 0.1, "T": 1}, pulses=[eb.Pulse({"D": "(1 - rho)*D"}, every="T")]
)
START = np.array(list(EBOLA.start.values()))
CULLED = EBOLA.compartments.index("D")


def members(rows, columns):
    """Culling fractions and vaccination gains: a grid, flattened."""
    grid = np.meshgrid(np.linspace(0, 0.9, rows), np.linspace(0, 0.05, columns))
    return [axis.ravel() for axis in grid]


def equations(KV):
    """The rates as a peer's user would write them, for numbers, arrays or symbols."""
    names = "b1 b2 beta betaA betaD eta gamma alpha tau0 p mu V0"
    b1, b2, beta, betaA, betaD, eta, gamma, alpha, tau, p, mu, V0 = map(
        EBOLA.constants.get, names.split()
    )

    def rates(S, E, I, A, D, R):
        L, V = beta * I + betaA * A + betaD * D, V0 + KV * S
        return [
            b1 - (b2 + L) * S + eta * R - V,
            L * S - (b2 + gamma) * E,
            gamma * p * E - (b2 + alpha + tau) * I,
            gamma * (1 - p) * E - (b2 + tau) * A,
            (b2 + alpha) * I + b2 * A - mu * D,
            tau * (I + A) + V - (b2 + eta) * R,
        ]

    return rates


def reference(rho, KV):
    """All members as one large system, by SciPy's DOP853 at its tightest tolerance."""
    rates, y = equations(KV), np.outer(START, np.ones(len(rho)))

    def flat(t, y):
        return np.ravel(rates(*y.reshape(6, -1)))

    for day in range(DAYS):
        options = {"rtol": 1e-13, "atol": 1e-30, "first_step": 0.5}
        y = solve_ivp(flat, (day, day + 1), y.ravel(), "DOP853", **options).y[:, -1].reshape(6, -1)
        y[CULLED] *= 1 - rho
    return y


def epibook(**options):
    def run(rho, KV):
        return np.array([*eb.sweep(EBOLA, DAYS, {"rho": rho, "KV": KV}, **options).final.values()])

    return run


def epibook_at(tolerance, method):
    return epibook(rtol=tolerance, method=method)


def one_by_one(run):
    return lambda rho, KV: np.transpose(list(map(run, rho.tolist(), KV.tolist())))


def scipy_loop(tolerance, method):
    def run(rho, KV):
        rates, y = equations(KV), START
        options = {"rtol": tolerance, "atol": 1e-6 * tolerance, "first_step": 1}
        for day in range(DAYS):
            y = solve_ivp(lambda t, y: rates(*y), (day, day + 1), y, method, **options).y[:, -1]
            y[CULLED] *= 1 - rho
        return y

    return one_by_one(run)


def sbml():
    """The model in SBML, with an event for the daily pulse."""
    import sympy

    def markup(tree):
        if tree.is_Symbol or tree.is_Number:
            return f"<ci>{tree}</ci>" if tree.is_Symbol else f"<cn>{float(tree):.25f}</cn>"
        operator = "plus" if tree.is_Add else "times"
        return f"<apply><{operator}/>{''.join(map(markup, tree.args))}</apply>"

    def math(text):
        return f'<math xmlns="http://www.w3.org/1998/Math/MathML">{text}</math>'

    def assign(tag, name, tree):
        return f'<{tag} variable="{name}">{math(markup(tree))}</{tag}>'

    states, (rho, KV, due) = sympy.symbols(EBOLA.compartments), sympy.symbols("rho KV due")
    values = {**EBOLA.start, "rho": 0, "KV": 0, "due": 1}
    clock = '<csymbol definitionURL="http://www.sbml.org/sbml/symbols/time">t</csymbol>'
    return f"""<?xml version="1.0" encoding="UTF-8"?>
    <sbml xmlns="http://www.sbml.org/sbml/level2/version4" level="2" version="4"><model>
    <listOfParameters>
    {"".join(f'<parameter id="{k}" value="{x}" constant="false"/>' for k, x in values.items())}
    </listOfParameters><listOfRules>
    {"".join(map(partial(assign, "rateRule"), states, equations(KV)(*states)))}
    </listOfRules><listOfEvents><event>
    <trigger>{math(f"<apply><geq/>{clock}<ci>due</ci></apply>")}</trigger><listOfEventAssignments>
    {assign("eventAssignment", "D", (1 - rho) * states[CULLED])}
    {assign("eventAssignment", "due", due + 1)}
    </listOfEventAssignments></event></listOfEvents></model></sbml>"""


def roadrunner(tolerance, stiff):
    from roadrunner import RoadRunner

    runner = RoadRunner(sbml())
    runner.integrator.stiff = stiff
    runner.integrator.relative_tolerance = tolerance
    runner.integrator.absolute_tolerance = 1e-6 * tolerance
    runner.integrator.maximum_num_steps = 10**6

    def run(rho, KV):
        runner.resetAll()
        runner["rho"], runner["KV"] = rho, KV
        runner.simulate(0, DAYS + 1e-9, 2)  # just past the last pulse, so that it fires
        return [runner[name] for name in EBOLA.compartments]

    return one_by_one(run)


def heyoka(tolerance, batch):
    import heyoka as hy

    states = hy.make_vars(*EBOLA.compartments)
    system = list(zip(states, equations(hy.par[0])(*states), strict=True))
    start = np.outer(START, np.ones(batch))
    solver = hy.taylor_adaptive_batch(
        system, start, tol=tolerance, fast_math=True, force_avx512=True
    )
    state, corpses, days = solver.state, solver.state[CULLED], np.arange(1.0, DAYS + 1).tolist()

    def run(rho, KV):
        solver.set_time(0.0)
        state[:], solver.pars[0], kept = start, KV, 1 - rho
        for day in days:
            solver.propagate_until(day)
            np.multiply(corpses, kept, out=corpses)
        return state.copy()

    return lambda *values: np.hstack(list(map(run, *(x.reshape(-1, batch) for x in values))))


def error(solve, values, exact):
    return np.abs(solve(*values) / exact - 1).max()


def tuned(make, keyword, choices, values, exact):
    """A solver's fastest setting, each at the loosest tolerance that is accurate enough."""
    found = {}
    for choice in choices:
        for power in range(2, 14):
            if error(solve := make(10.0**-power, choice), values, exact) <= ALLOWED_ERROR:
                found[f"{keyword} {choice}, tolerance 1e-{power}"] = solve
                break
    times = fastest({name: partial(solve, *values) for name, solve in found.items()}, 3)
    return (best := min(times, key=times.get)), found[best]


def compare():
    """Print the table of solvers. Return each one's time per run, and the largest error."""
    grid = np.array(members(128, 64))
    exact, everyone = reference(*grid), np.arange(grid.shape[1])
    few = np.linspace(0, everyone[-1], 16).astype(int)
    entries = {"`eb.sweep`": ("defaults", epibook(), everyone)}
    for name, module, make, keyword, choices, k in [
        ("`eb.sweep`, tuned", "numba", epibook_at, "method", ("RK45", "DOP853"), everyone),
        ("heyoka", "heyoka", heyoka, "batch", (16, 32, 64, 128, 256), everyone),
        ("libRoadRunner", "roadrunner", roadrunner, "stiff", (False, True), few),
        ("`solve_ivp` loop", "scipy", scipy_loop, "method", ("RK45", "DOP853"), few),
    ]:
        if find_spec(module):
            entries[name] = (*tuned(make, keyword, choices, grid[:, k], exact[:, k]), k)
        else:
            print(f"{name} is not installed, so it is not compared.", file=sys.stderr)
    errors = {name: error(f, grid[:, k], exact[:, k]) for name, (_, f, k) in entries.items()}
    times = fastest({name: partial(f, *grid[:, k]) for name, (_, f, k) in entries.items()}, 7)
    each = {name: times[name] / len(k) for name, (_, _, k) in entries.items()}
    print("| Solver | Setting | Largest error | µs per run | Relative time |")
    print("|---|---|--:|--:|--:|")
    for name, (setting, _, _) in entries.items():
        figures = digits(1e6 * each[name]), digits(each[name] / each["`eb.sweep`"])
        print(f"| {name} | {setting} | {errors[name]:.0e} | {' | '.join(figures)} |")
    return each, max(errors.values())


def digits(x):
    return f"{float(f'{x:.3g}'):,.0f}" if x >= 99.95 else f"{x:#.3g}"


def scaling():
    def task(model=EBOLA, days=DAYS, rows=128, peaks=None, **more):
        rho, KV = members(rows, 64)
        return partial(eb.sweep, model, days, {"rho": rho, "KV": KV, **more}, peaks=peaks)

    seasonal = EBOLA.replace(beta="0.16*(1 + 0.2*cos(2*pi*t/365))").extend(season=365)
    tasks = {
        None: task(),
        "Ten times the members": task(rows=1280),
        "Ten times the days and pulses": task(days=10 * DAYS),
        "A pulse period of its own for every member": task(T=np.linspace(0.99, 1.01, 128 * 64)),
        "A cosine in the contact rate": task(seasonal),
        '`peaks="I"`': task(peaks="I"),
    }
    base = (times := fastest(tasks, 5)).pop(None)
    print("\n| Change to the default sweep | Relative time |\n|---|--:|")
    for name, taken in times.items():
        print(f"| {name} | {taken / base:.1f} |")


def age_groups(count):
    """An SIR model in which every group infects every other."""
    rates = {}
    for i in range(count):
        new = f"S{i}*({' + '.join(f'{0.3 / (1 + abs(i - j))}*I{j}' for j in range(count))})"
        rates |= {f"S{i}": f"-{new}", f"I{i}": f"{new} - I{i}/10", f"R{i}": f"I{i}/10"}
    return eb.Model(rates, initial=dict.fromkeys(rates, 0.01))


def first_sweep(model=EBOLA):
    return seconds(lambda: eb.sweep(model, DAYS, {}))  # eb.sweep loads Numba


def peak_memory():
    rho, KV = members(1000, 1000)
    assert np.isfinite(eb.sweep(EBOLA, DAYS, {"rho": rho, "KV": KV})["N"]).all()
    if (status := Path("/proc/self/status")).exists():  # ru_maxrss would count the parent too
        return 1024 * int(re.search(r"VmHWM:\s*(\d+)", status.read_text())[1])
    return import_module("resource").getrusage(0).ru_maxrss


def fresh(expression, **environment):
    """The value of an expression in a new process."""
    code = f"from tests.benchmarks.sweep import *; print({expression})"
    command = [sys.executable, "-c", code]
    return float(subprocess.check_output(command, env=os.environ | environment))


def start_and_size():
    with tempfile.TemporaryDirectory() as empty:
        cold = fresh("first_sweep()", NUMBA_CACHE_DIR=empty)
    first, large = fresh("first_sweep()"), fresh("first_sweep(age_groups(15))")
    wall = min(seconds(epibook(), *members(100, 100), clock=time.perf_counter) for _ in range(5))
    memory = fresh("peak_memory()")
    print(f"""
| Cost | Measured |
|---|--:|
| The first sweep after installing, which compiles the kernel | {cold:.1f} s |
| The first sweep in a new process, which loads Numba and compiles the model | {first:.1f} s |
| The same for 15 age groups that all mix (45 compartments) | {large:.1f} s |
| A 100 × 100 map on all cores, by the clock | {wall:.2f} s |
| Peak memory of the whole process, with a million members | {memory / 1e6:.0f} MB |""")
    return first, memory


def hardware():
    info = Path("/proc/cpuinfo").read_text() if sys.platform == "linux" else ""
    name = found[1] if (found := re.search(r"model name\s*: (.*)", info)) else platform.machine()
    packages = {"numba": "numba", "scipy": "scipy", "heyoka": "heyoka"}
    packages["roadrunner"] = "libroadrunner"
    versions = [f"{x} {version(x)}" for module, x in packages.items() if find_spec(module)]
    print(
        f"Measured on {os.cpu_count()} cores ({name}"
        f"{' with AVX-512' * ('avx512f' in info)}), under {platform.system()}, with\n"
        f"Python {platform.python_version()}, {', '.join(versions)}.\n"
    )


def main():
    os.environ["TQDM_DISABLE"] = "1"  # read when the first sweep imports tqdm
    hardware()
    each, worst = compare()
    scaling()
    first, memory = start_and_size()
    ours = each["`eb.sweep`"]
    targets = {
        "an error of at most 1e-6": worst <= ALLOWED_ERROR,
        "1,000 times as fast as the loop": each["`solve_ivp` loop"] >= 1000 * ours,
        "as fast as heyoka, both tuned": each.get("heyoka", np.inf) >= each["`eb.sweep`, tuned"],
        "a first sweep within 2 s": first <= 2,
        "a million members in 500 MB": memory <= 500e6,
    }
    if missed := [target for target, met in targets.items() if not met]:
        sys.exit(f"Missed: {'; '.join(missed)}")


if __name__ == "__main__":
    main()
