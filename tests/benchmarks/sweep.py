"""Sweep speed against its peers, at equal accuracy: ``python -m tests.benchmarks.sweep``.

It prints the Markdown of the section "Results" in chapters/reference-speed.md. Times are CPU
times on one thread, so only their ratios carry over to another machine. The exit status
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
from typing import NamedTuple

import numpy as np

import epibook as eb
from tests.benchmarks import solvers
from tests.benchmarks.solvers import (
    HEYOKA,
    LOOP,
    ONE,
    ONE_TUNED,
    ROADRUNNER,
    SIMULATE,
    SWEEP,
    TUNED,
)
from tests.benchmarks.timing import fastest, seconds
from tests.benchmarks.workloads import EBOLA, PULSED, SEASONAL

IN_BULK = (SWEEP, TUNED, HEYOKA)
ONE_BY_ONE = (ONE, ONE_TUNED, ROADRUNNER, LOOP, SIMULATE)
FEW = 8  # members, spread over the grid, for the solvers that take them one by one
ROUNDS = 5


class Figures(NamedTuple):
    setting: str
    error: float
    seconds_per_run: float


def measure(work, grid):
    """Each installed solver's figures at its best setting, by its name."""
    exact = work.exact(*grid)
    few = np.linspace(0, grid.shape[1] - 1, FEW).astype(int)
    tasks = {}
    found = {}
    for solver in *IN_BULK, *ONE_BY_ONE:
        if not find_spec(solver.module):
            print(f"{solver.name} is not installed, so it is not compared.", file=sys.stderr)
            continue
        chosen = slice(None) if solver in IN_BULK else few
        values = grid[:, chosen]
        setting, solve = solver.tuned(work, values, exact[:, chosen])
        tasks[solver.name] = partial(solve, *values)
        found[solver.name] = setting, solvers.error(solve, values, exact[:, chosen]), len(values.T)
    times = fastest(tasks, ROUNDS)
    return {name: Figures(*x[:2], times[name] / x[2]) for name, x in found.items()}


def compare(work, rows, columns):
    """Print a workload's table, and return its figures."""
    figures = measure(work, work.members(rows, columns))
    print(f"#### {work.title}\n")
    print("| Solver | Setting | Largest error | µs per run | Relative time |")
    print("|---|---|--:|--:|--:|")
    for name, (setting, error, taken) in figures.items():
        relative = taken / figures[TUNED.name].seconds_per_run
        print(f"| {name} | {setting} | {error:.0e} | {digits(1e6 * taken)} | {digits(relative)} |")
    print(flush=True)
    return figures


def lead(figures, ours, theirs):
    """How many times as fast one solver is as another, or infinity if that one is missing."""
    if theirs.name not in figures:
        return np.inf
    return figures[theirs.name].seconds_per_run / figures[ours.name].seconds_per_run


def digits(x):
    return f"{float(f'{x:.3g}'):,.0f}" if x >= 99.95 else f"{x:#.3g}"


def scaling():
    def task(model=EBOLA, days=PULSED.t_end, rows=128, peaks=None, **more):
        rho, KV = PULSED.members(rows, 64)
        return partial(eb.sweep, model, days, {"rho": rho, "KV": KV, **more}, peaks=peaks)

    seasonal = EBOLA.replace(beta="0.16*(1 + 0.2*cos(2*pi*t/365))").extend(season=365)
    tasks = {
        None: task(),
        "Ten times the members": task(rows=1280),
        "Ten times the days and pulses": task(days=10 * PULSED.t_end),
        "A pulse period of its own for every member": task(T=np.linspace(0.99, 1.01, 128 * 64)),
        "A cosine in the contact rate": task(seasonal),
        '`peaks="I"`': task(peaks="I"),
    }
    times = fastest(tasks, 5)
    base = times.pop(None)
    print("#### Other costs\n")
    print("| Change to the default sweep with daily pulses | Relative time |\n|---|--:|")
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
    return seconds(lambda: eb.sweep(model, PULSED.t_end, {}))  # eb.sweep loads Numba


def map_by_the_clock():
    square = partial(solvers.sweep(PULSED), *PULSED.members(100, 100))
    return min(seconds(square, clock=time.perf_counter) for _ in range(5))


def peak_memory():
    rho, KV = PULSED.members(1000, 1000)
    assert np.isfinite(eb.sweep(EBOLA, PULSED.t_end, {"rho": rho, "KV": KV})["N"]).all()
    status = Path("/proc/self/status")
    if status.exists():  # ru_maxrss would count the parent too
        return 1024 * int(re.search(r"VmHWM:\s*(\d+)", status.read_text("utf-8"))[1])
    return import_module("resource").getrusage(0).ru_maxrss


def fresh(expression, **environment):
    """The value of an expression in a new process."""
    code = f"from tests.benchmarks.sweep import *; print({expression})"
    command = [sys.executable, "-c", code]
    return float(subprocess.check_output(command, env=os.environ | environment))


def start_and_size():
    with tempfile.TemporaryDirectory() as empty:
        cold = fresh("first_sweep()", NUMBA_CACHE_DIR=empty)
    first = fresh("first_sweep()")
    large = fresh("first_sweep(age_groups(15))")
    wall = fresh("map_by_the_clock()", NUMBA_NUM_THREADS=str(os.cpu_count()))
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
    info = Path("/proc/cpuinfo").read_text("utf-8") if sys.platform == "linux" else ""
    found = re.search(r"model name\s*: (.*)", info)
    name = found[1] if found else platform.machine()
    widest = [x for x in ("AVX-512", "AVX2") if x.replace("-", "").lower() in info][:1]
    packages = {"numba": "numba", "scipy": "scipy", "heyoka": "heyoka"}
    packages["roadrunner"] = "libroadrunner"
    versions = [f"{x} {version(x)}" for module, x in packages.items() if find_spec(module)]
    print(
        f"Measured on {os.cpu_count()} cores ({' with '.join([name, *widest])}), "
        f"under {platform.system()}, with\n"
        f"Python {platform.python_version()}, {', '.join(versions)}.\n"
    )


def main():
    os.environ["TQDM_DISABLE"] = "1"  # read when the first sweep imports tqdm
    os.environ["NUMBA_NUM_THREADS"] = "1"  # as the peers have
    hardware()
    pulsed = compare(PULSED, 128, 64)
    seasonal = compare(SEASONAL, 64, 32)
    scaling()
    first, memory = start_and_size()
    worst = max(x.error for x in (*pulsed.values(), *seasonal.values()))
    targets = {
        "an error of at most 1e-6": worst <= solvers.ALLOWED_ERROR,
        "1,000 times as fast as the loop, with pulses": lead(pulsed, TUNED, LOOP) >= 1000,
        "as fast as heyoka, with pulses": lead(pulsed, TUNED, HEYOKA) >= 1,
        "as fast as heyoka, with seasons": lead(seasonal, TUNED, HEYOKA) >= 1,
        "one member 5 times as fast as libRoadRunner": lead(pulsed, ONE, ROADRUNNER) >= 5,
        "a first sweep within 2 s": first <= 2,
        "a million members in 500 MB": memory <= 500e6,
    }
    missed = [target for target, met in targets.items() if not met]
    if missed:
        sys.exit(f"Missed: {'; '.join(missed)}")


if __name__ == "__main__":
    main()
