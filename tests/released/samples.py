"""One of every result that a user can pickle, and what can be read from it.

`python tests/released/samples.py FILE`, with a release on the path, stores them with the readings.
version-2.pickle was written so by commit 813f226. Use only what that release offered.
"""

import pickle
import sys
from pathlib import Path

import numpy as np

import epibook as eb

SIR = eb.Model(
    rates={"S": "b*(1 - S) - beta*S*I", "I": "beta*S*I - (b + gamma)*I"},
    params={"b": 0.1, "beta": 1, "gamma": 0.4, "N": "S + I"},
    initial={"S": 0.9, "I": 0.1},
    infected={"I": "beta*S*I"},
)
PULSED = SIR.extend(pulses=[eb.Pulse({"S": "0.8*S"}, every=4)])
TRIGGERED = SIR.extend(
    params={"beta": eb.Tabulated([0, 2, 3], [1, 2, 1.5], kind="linear", every=5)},
    pulses=[eb.Pulse({"I": "I/2"}, when="I > 0.11"), eb.Pulse({"S": "S/2"}, at=[1], when="S > 0")],
)
DRAINED = eb.Model({"x": "-sqrt(x)"}, initial={"x": 1})
CLOSED = eb.Model({"S": "-S*I", "I": "S*I - I"}, initial={"S": 1, "I": 0.1})
OVER = {"b": (0.1, 1), "gamma": eb.Range(0.1, 1, zero=True), "beta": eb.Shapes(0.1, 2)}


def read_run(run):
    times = np.linspace(run.t0, run.t_end, 7)
    last = run.model.compartments[-1]
    return [repr(run), run.t[:5], run.pulse_times, run.at(times)[last], run.peak(last), run.stopped]


def read_sweep(sweep):
    return [repr(sweep), sweep["N"], sweep.at(2)["I"], sweep.peak("I"), sweep.failed, sweep.t0]


def read_equilibria(found):
    return [x for one in found for x in (repr(one), one.eigenvalues, one.state["S + I"])]


def read_orbit(orbit):
    return [repr(orbit), orbit.multipliers, orbit.monodromy, orbit.run.at(1)["S"]]


def read_search(found):
    cases = [found.violation, *found.examples.values()]
    return [bool(found), found.found, found.counts["passed"], *[repr(x and x.model) for x in cases]]


def read_evidence(found):
    return [bool(found), found.found, found.basis, found.record()["passed"], bool(repr(found))]


def read_ledger(ledger):
    keys = ("id", "kind", "label", "statement", "verdict")
    return [ledger[id][key] for id in ledger for key in keys]


def orbit_with_its_run():
    orbit = eb.periodic_orbit(PULSED)
    assert orbit.run.t.size
    return orbit


def exact():
    return eb.Algebra(SIR, "b > 0 and min(beta, gamma, S, I) >= 0")


def proof():
    return eb.Proof("N cannot rise.", {"N' <= 0": exact().given("N >= 1").holds("N' <= 0")})


def ledger():
    entries = eb.Ledger("sample")
    entries.claim("ceiling", "Lemma 1", "N stays below 1.", tests={"for any rates": proof()})
    entries.number("r0", "Section 2", "R0", printed="2.0", computed=eb.r0(SIR))
    return entries


def search(conclusion):
    return eb.search(SIR, 5, over=OVER, conclusion=conclusion, cases=32)


CONDITIONS = [eb.Always("S > 0"), eb.AtStart("S > 0"), eb.AtEnd("S > 0"), eb.Eventually("S > 0")]

#: For each sample, how to make it and how to read it.
SAMPLES = {
    "model": (lambda: TRIGGERED, lambda x: [repr(x), x.latex(), eb.simulate(x, 3).final["I"]]),
    "run": (lambda: eb.simulate(TRIGGERED, 6, t0=0.5, until="t > 5.5"), read_run),
    "stiff run": (lambda: eb.simulate(TRIGGERED, 4, method="LSODA", rtol=1e-4), read_run),
    "forced run": (lambda: eb.simulate(DRAINED, 3, rtol=1e-4), read_run),
    "sweep": (lambda: eb.sweep(TRIGGERED, 4, {"b": [0.1, 0.2]}, [2], "I", t0=0.5), read_sweep),
    "states": (lambda: eb.sweep(TRIGGERED, 4, {"b": [0.1, 0.2]}).final, lambda x: [x["beta*N"]]),
    "equilibria": (lambda: [*eb.equilibria(SIR), *eb.equilibria(CLOSED)], read_equilibria),
    "disease-free state": (lambda: [eb.disease_free(SIR)], read_equilibria),
    "disease-free orbit": (lambda: eb.disease_free(PULSED), read_orbit),
    "orbit": (orbit_with_its_run, read_orbit),
    "passed search": (lambda: search(eb.Always("S > 0")), read_search),
    "failed search": (lambda: search(eb.Always("I < 0.11")), read_search),
    "ranges and conditions": (
        lambda: [OVER, *CONDITIONS, eb.Tends("I", to=0), eb.Control("less", hypotheses="b > 0")],
        lambda x: [x[0] == OVER, x[1:5] == CONDITIONS, x[5] == eb.Tends("I", to=0), bool(x[6])],
    ),
    "algebra": (exact, lambda x: [bool(x.at(S=0).holds("S' > 0")), bool(x.holds("I' <= 0"))]),
    "fact": (lambda: exact().holds("N' == b*(1 - N) - gamma*I"), read_evidence),
    "certified fact": (lambda: eb.certify(SIR, 1).holds("I > 0.1"), read_evidence),
    "certificate": (lambda: eb.certify(SIR, 1), lambda x: [bool(x.holds("I > 0.1"))]),
    "observation": (lambda: eb.observed(True, "I = 0.1"), read_evidence),
    "proof": (proof, read_evidence),
    "ledger": (ledger, read_ledger),
    "table": (lambda: eb.table(["a", "b"], [[1, 2.5]]), lambda x: [repr(x)]),
    "options": (
        lambda: [eb.Slider(0, 1), eb.Panel("I"), eb.Readout("I")],
        lambda x: [x == [eb.Slider(0, 1), eb.Panel("I"), eb.Readout("I")]],
    ),
}

if __name__ == "__main__":
    stored = {}
    for name, (make, read) in SAMPLES.items():
        try:
            pickled = pickle.dumps(make())
        except (TypeError, AttributeError, pickle.PicklingError) as error:
            print(f"This release cannot pickle the {name}: {error}")
        else:
            stored[name] = pickled, read(pickle.loads(pickled))
    Path(sys.argv[1]).write_bytes(pickle.dumps(stored))
