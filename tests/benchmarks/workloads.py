"""The tasks on which sweeps are compared, each as a `Model` and as a peer's user would write it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.integrate import solve_ivp

import epibook as eb
from epibook.papers import ebola

EBOLA = ebola.BASE.replace(V0=0.2 / 25550).extend(
    params={"rho": 0.1, "T": 1}, pulses=[eb.Pulse({"D": "(1 - rho)*D"}, every="T")]
)
MEASLES = eb.Model(
    rates={
        "S": "mu*(1 - S) - beta*S*I",
        "E": "beta*S*I - (mu + sigma)*E",
        "I": "sigma*E - (mu + gamma)*I",
        "R": "gamma*I - mu*R",
    },
    params={"mu": 0.02, "sigma": 365 / 8, "gamma": 365 / 5, "beta0": 1000, "swing": 0.05}
    | {"beta": "beta0*(1 + swing*cos(2*pi*t))"},
    initial={"S": 0.07, "E": 4e-4, "I": 2.5e-4, "R": "1 - 0.07 - 4e-4 - 2.5e-4"},
    season=1,
    time_unit="years",
)


class Workload(NamedTuple):
    title: str
    model: eb.Model
    t_end: int
    #: The two swept parameters, each with its range.
    ranges: dict[str, tuple[float, float]]
    #: From a module that has ``cos``, and the two values, to ``rates(t, *state)``. All of them may
    #: be numbers, arrays or symbols.
    equations: Callable
    #: The compartment that loses a share, the first swept value, at every whole time.
    culled: str | None = None

    @property
    def start(self):
        return np.array(list(self.model.start.values()))

    @property
    def stops(self):
        """The ends of the spans over which the solution is smooth."""
        return np.arange(1.0, self.t_end + 1).tolist() if self.culled else [float(self.t_end)]

    def members(self, rows, columns):
        """A grid, flattened, with a row for each swept parameter."""
        first, second = self.ranges.values()
        grid = np.meshgrid(np.linspace(*first, rows), np.linspace(*second, columns))
        return np.reshape(grid, (2, -1))

    def by_scipy(self, library, first, second, **options):
        """The final state by `solve_ivp`, restarted at each pulse. Arrays make one large system."""
        rates = self.equations(library, first, second)
        y = np.multiply.outer(self.start, np.ones_like(first))
        shape = y.shape

        def flat(t, y):
            return np.ravel(rates(t, *y.reshape(shape))) if len(shape) > 1 else rates(t, *y)

        t = 0.0
        for stop in self.stops:
            solution = solve_ivp(flat, (t, stop), y.ravel(), **options)
            y = solution.y[:, -1].reshape(shape)
            if self.culled:
                y[self.model.compartments.index(self.culled)] *= 1 - first
            t = stop
        return y

    def exact(self, first, second):
        """The final states by SciPy's DOP853 at its tightest tolerance."""
        options = {"method": "DOP853", "rtol": 1e-13, "atol": 1e-30, "first_step": 0.5}
        if not self.culled:
            options["t_eval"] = [self.t_end]  # or every step of every member would be kept
        with np.errstate(all="ignore"):  # the first step may be far too long
            return self.by_scipy(np, first, second, **options)


def ebola_equations(_, rho, KV):
    names = "b1 b2 beta betaA betaD eta gamma alpha tau0 p mu V0"
    b1, b2, beta, betaA, betaD, eta, gamma, alpha, tau, p, mu, V0 = map(
        EBOLA.constants.get, names.split()
    )

    def rates(t, S, E, I, A, D, R):
        L = beta * I + betaA * A + betaD * D
        V = V0 + KV * S
        return [
            b1 - (b2 + L) * S + eta * R - V,
            L * S - (b2 + gamma) * E,
            gamma * p * E - (b2 + alpha + tau) * I,
            gamma * (1 - p) * E - (b2 + tau) * A,
            (b2 + alpha) * I + b2 * A - mu * D,
            tau * (I + A) + V - (b2 + eta) * R,
        ]

    return rates


def measles_equations(library, beta0, swing):
    mu, sigma, gamma = map(MEASLES.constants.get, ("mu", "sigma", "gamma"))

    def rates(t, S, E, I, R):
        infections = beta0 * (1 + swing * library.cos(2 * np.pi * t)) * (S * I)
        return [
            mu * (1 - S) - infections,
            infections - (mu + sigma) * E,
            sigma * E - (mu + gamma) * I,
            gamma * I - mu * R,
        ]

    return rates


PULSED = Workload(
    "Daily pulses", EBOLA, 250, {"rho": (0, 0.9), "KV": (0, 0.05)}, ebola_equations, culled="D"
)
SEASONAL = Workload(
    "Seasons", MEASLES, 50, {"beta0": (900, 1100), "swing": (0, 0.08)}, measles_equations
)
