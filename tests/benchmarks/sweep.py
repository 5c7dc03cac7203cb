"""Sweep speed against its peers, at equal accuracy: ``python -m tests.benchmarks.sweep``.

Times are CPU times of this one process, summed over threads, so only their ratios carry over to
another machine. The exit status is 1 if a target is missed.
"""

import subprocess
import sys
import time
from functools import partial
from importlib.util import find_spec

import numpy as np
from scipy.integrate import solve_ivp

import epibook as eb

DAYS, ALLOWED_ERROR = 250, 1e-6
EBOLA = eb.Model(
    rates={
        "S": "b - (b + L)*S + eta*R - V",
        "E": "L*S - (b + gamma)*E",
        "I": "gamma*p*E - (b + alpha + tau)*I",
        "A": "gamma*(1 - p)*E - (b + tau)*A",
        "D": "(b + alpha)*I + b*A - mu*D",
        "R": "tau*(I + A) + V - (b + eta)*R",
    },
    params={
        "b": 1 / 25550, "beta": 0.16, "betaA": 0.05, "betaD": 0.5, "eta": 1 / 1000,
        "gamma": 1 / 15.8, "alpha": 1 / 13.3, "tau": 1 / 12, "p": 0.9, "mu": 1 / 20,
        "rho": 0.1, "KV": 0, "L": "beta*I + betaA*A + betaD*D", "V": "0.2*b + KV*S",
    },
    initial={"S": 1000 / 1050, "E": 10 / 1050, "I": 30 / 1050, "A": 0, "D": 0, "R": 10 / 1050},
    pulses=[eb.Pulse({"D": "(1 - rho)*D"}, every=1)],
)  # fmt: skip
START = np.array(list(EBOLA.start.values()))
CULLED = EBOLA.compartments.index("D")


def members(rows, columns):
    """Culling fractions and vaccination gains: a grid, flattened."""
    grid = np.meshgrid(np.linspace(0, 0.9, rows), np.linspace(0, 0.05, columns))
    return [axis.ravel() for axis in grid]


def equations(KV):
    """The rates as a peer's user would write them, for numbers, arrays or symbols."""
    b, beta, betaA, betaD, eta, gamma, alpha, tau, p, mu, *_ = EBOLA.constants.values()

    def rates(S, E, I, A, D, R):
        L, V = beta * I + betaA * A + betaD * D, 0.2 * b + KV * S
        return [
            b - (b + L) * S + eta * R - V,
            L * S - (b + gamma) * E,
            gamma * p * E - (b + alpha + tau) * I,
            gamma * (1 - p) * E - (b + tau) * A,
            (b + alpha) * I + b * A - mu * D,
            tau * (I + A) + V - (b + eta) * R,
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


def epibook(rho, KV):
    return np.array(list(eb.sweep(EBOLA, DAYS, {"rho": rho, "KV": KV}).final.values()))


def one_by_one(run):
    return lambda rho, KV: np.transpose(list(map(run, rho.tolist(), KV.tolist())))


def scipy_loop(tolerance, method):
    def run(rho, KV):
        rates, y = equations(KV), START
        options = {"rtol": tolerance, "atol": 1e-6 * tolerance}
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
    solver = hy.taylor_adaptive_batch(system, start, tol=tolerance, fast_math=True)
    state, corpses, days = solver.state, solver.state[CULLED], np.arange(1.0, DAYS + 1).tolist()

    def run(rho, KV):
        solver.set_time(0.0)
        state[:], solver.pars[0], kept = start, KV, 1 - rho
        for day in days:
            solver.propagate_until(day)
            np.multiply(corpses, kept, out=corpses)
        return state.copy()

    return lambda *values: np.hstack(list(map(run, *(x.reshape(-1, batch) for x in values))))


def cpu_time(function, *arguments):
    started = time.process_time()
    function(*arguments)
    return time.process_time() - started


def error(solve, values, exact):
    return np.abs(solve(*values) / exact - 1).max()


def tuned(make, keyword, choices, values, exact):
    """A peer's fastest setting, each at the loosest tolerance that is accurate enough."""
    found = []
    for choice in choices:
        for tolerance in 10.0 ** -np.arange(3, 14):
            if error(solve := make(tolerance, choice), values, exact) <= ALLOWED_ERROR:
                setting = f"{keyword}={choice}, tolerance {tolerance:.0e}"
                found.append((min(cpu_time(solve, *values) for _ in range(2)), setting, solve))
                break
    return min(found)[1:]


def compare():
    """Print the table, and return each solver's time in units of epibook's, and our error."""
    grid = np.array(members(128, 64))
    exact, everyone = reference(*grid), np.arange(grid.shape[1])
    few = np.linspace(0, everyone[-1], 8).astype(int)
    entries = {"epibook": ("defaults", epibook, everyone)}
    for name, module, make, keyword, choices, chosen in [
        ("heyoka", "heyoka", heyoka, "batch", (8, 16, 32, 64), everyone),
        ("libRoadRunner", "roadrunner", roadrunner, "stiff", (False, True), few),
        ("solve_ivp loop", "scipy", scipy_loop, "method", ("RK45", "DOP853"), few),
    ]:
        if find_spec(module):
            entries[name] = (
                *tuned(make, keyword, choices, grid[:, chosen], exact[:, chosen]),
                chosen,
            )
        else:
            print(f"{name} is not installed, so it is left out. See the extra 'bench'.")
    errors = {name: error(f, grid[:, k], exact[:, k]) for name, (_, f, k) in entries.items()}
    rounds = [[cpu_time(f, *grid[:, k]) / len(k) for _, f, k in entries.values()] for _ in range(5)]
    best = dict(zip(entries, np.min(rounds, axis=0), strict=True))
    ratios = {name: seconds / best["epibook"] for name, seconds in best.items()}
    print("| solver | setting | members | ms per run | ratio | largest error |")
    print("|---|---|--:|--:|--:|--:|")
    for name, (setting, _, chosen) in entries.items():
        figures = f"{1e3 * best[name]:.3g} | {ratios[name]:,.1f} | {errors[name]:.0e}"
        print(f"| {name} | {setting} | {len(chosen):,} | {figures} |")
    return ratios, errors["epibook"]


def scaling():
    def best(days, rho, KV, model=EBOLA, **more):
        values = {"rho": rho, "KV": KV, **more}
        return min(cpu_time(eb.sweep, model, days, values) for _ in range(4))

    small, large = members(128, 64), members(1280, 64)
    base = best(DAYS, *small)
    print(f"\nTen times the members: {best(DAYS, *large) / base:.1f} times the time")
    print(f"Ten times the days and pulses: {best(10 * DAYS, *small) / base:.1f} times the time")
    periodic = EBOLA.extend(params={"T": 1}, pulses=[eb.Pulse({"D": "(1 - rho)*D"}, every="T")])
    own = best(DAYS, *small, periodic, T=np.linspace(0.99, 1.01, len(small[0])))
    print(f"A different pulse period for every member: {own / base:.1f} times the time")


FRESH_PROCESS = """
import resource, sys, time
from tests.benchmarks.sweep import DAYS, EBOLA, eb, members
for rho in 0.1, 0.2:
    started = time.process_time()
    eb.sweep(EBOLA, DAYS, {"rho": [rho]})
    print(time.process_time() - started)
rho, KV = members(1000, 1000)
eb.sweep(EBOLA, DAYS, {"rho": rho, "KV": KV})["S + E + I + A + R"]
try:  # Linux's ru_maxrss would count the parent process as well
    print(next(int(x.split()[1]) * 1024 for x in open("/proc/self/status") if "VmHWM" in x))
except OSError:
    print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""


def fresh_process():
    output = subprocess.check_output([sys.executable, "-c", FRESH_PROCESS], text=True)
    first, second, memory = map(float, output.split())
    print(f"First sweep in a new process, loading Numba and compiling the model: {first:.2f} s")
    print(f"Second sweep, with another value: {1e3 * second:.1f} ms")
    print(f"Peak memory of the whole process, a million members: {memory / 1e6:.0f} MB")
    return first, memory


def main():
    ratios, worst = compare()
    scaling()
    first, memory = fresh_process()
    targets = {
        "an error of at most 1e-6": worst <= ALLOWED_ERROR,
        "1,000 times as fast as the loop": ratios["solve_ivp loop"] >= 1000,
        "at least as fast as heyoka": ratios.get("heyoka", 1) >= 1,
        "a first sweep within 2 s": first <= 2,
        "a million members in 500 MB": memory <= 500e6,
    }
    if missed := [target for target, met in targets.items() if not met]:
        sys.exit(f"Missed: {'; '.join(missed)}")


if __name__ == "__main__":
    main()
