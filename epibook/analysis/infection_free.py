"""The state or orbit at which a population settles without infection."""

import numpy as np

from ..errors import ModelError
from ..model import Model, refuse_conditions, refuse_tables
from ..simulation import check_model
from ..symbolic import jacobian_function
from .cycle import NEUTRAL, Cycle, one_sided
from .infections import check_infected, homes
from .invasion import Invasion
from .results import MARGIN, Equilibrium, Orbit, decays
from .structure import Structure, common_period, sizes


def disease_free(model: Model) -> Orbit | Equilibrium:
    """The solution at which the model settles when every infected compartment is zero.

    It is an `Orbit` if the model has a season or pulses, and otherwise an `Equilibrium`. The
    population starts from its initial state, with the infected put back into the compartment that
    infection drains; this matters if it is closed, or can settle in more than one way.
    The multipliers or eigenvalues include those of an invading infection, so ``stable`` says
    whether R0 < 1. Totals that are conserved without infection add none.

    Raises:
        ModelError: If the model has no ``infected``, or does not settle without infection.
    """
    check_model(model)
    refuse_conditions(model, "The analysis")
    refuse_tables(model, "The analysis")
    free = InfectionFree(model)
    invading, counters = free.invasion.exponents(), free.structure.counters
    if free.cycle is None:
        return Equilibrium(model, free.x, np.append(free.spectrum, invading), counters)
    with np.errstate(all="ignore"):
        return Orbit(free.cycle, free.x, np.append(1 + free.spectrum, np.exp(invading)), counters)


class InfectionFree:
    """A model's infection-free solution.

    Attributes:
        x: The state, at the start of a period if there is one.
        spectrum: The eigenvalues of :math:`f'` or :math:`P' - 1` among the uninfected.
        homes: For each infected compartment, the shares in which it was put back.
        invasion: The equations of a rare infection on it.
    """

    def __init__(self, model: Model) -> None:
        period = common_period(model)
        check_infected(model)
        self.model, self.names = model, list(model.system.infected)
        self.cycle = None if period is None else Cycle(model, period, self.names)
        self.structure, self.homes = Structure(model, self.names), homes(model)
        start = dict(model.start) | dict.fromkeys(self.names, 0.0)
        for name, shares in self.homes.items():
            for home, share in shares.items():
                start[home] += share * model.start[name]
        self._rates = model.system.function(model.system.rates, model.constants)
        with np.errstate(all="ignore"):
            self.x, self.spectrum = self._settle(np.array(list(start.values())))
        self.invasion = Invasion(model, self.cycle, self.x)

    def _drift(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """How the state moves, per unit of time or per period, and the derivative of that."""
        if not np.isfinite(rates := np.array(self._rates(0.0, x.tolist()))).all():
            raise ModelError(
                f"Without infection the model reaches {self._show(x)}, where a rate has no value. "
                "If it divides by the population, check that the population does not die out."
            )
        if self.cycle is None:
            return rates, one_sided(jacobian_function(self.model), 0.0, x)
        path, matrix = self.cycle.linearised(x, self.structure.moving)
        return path[-1] - x, matrix - np.eye(len(x))

    def _settle(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Follow the drift by implicit Euler steps that lengthen until they are Newton's.

        Newton's method alone would as soon find the empty state of a logistic population.
        """
        structure, moving = self.structure, self.structure.moving
        signed = np.isin(self.model.compartments, self.model.signed)
        start, peak, span = x, np.abs(x), 0.0
        drift, slope = self._drift(x)
        for _ in range(300):
            size = sizes(np.abs(x) + 1e-4 * peak)[moving]
            structure.hold(x, drift, slope, NEUTRAL if self.cycle else 1e-14 * abs(slope).max())
            basis, spectrum = structure.basis(size), structure.eigenvalues(slope, x)
            out, into = size[:, None] * basis, basis.T / size
            matrix, push = into @ slope[np.ix_(moving, moving)] @ out, into @ drift[moving]
            attracts = (abs(1 + spectrum) < 1 - MARGIN).all() if self.cycle else decays(spectrum)
            if attracts and np.abs(last := np.linalg.solve(matrix, -push)).max(initial=0) < 1e-8:
                x = x.copy()
                x[moving] += out @ last
                if (lost := (x != 0) & (np.abs(x) < 1e-12 * peak)).any():
                    self._drift(x := np.where(lost, 0.0, x))
                return x, spectrum
            if not push.any() or np.abs(x).max() > 1e20 * sizes(start).max():
                break
            span = span or 1 / (np.abs(spectrum).max() or np.abs(push).max())
            span = min(span, 0.5 / max(spectrum.real.max(), 1e-100))
            inverse = np.linalg.pinv(np.eye(len(push)) / span - matrix)
            step, trial = inverse @ push, x.copy()
            trial[moving] += out @ step
            error = np.inf
            if not (~signed & (trial < -1e-12 * sizes(peak))).any():
                ahead = self._drift(trial := np.where(signed, trial, np.fmax(trial, 0)))
                miss = inverse @ (into @ ahead[0][moving] - step / span)
                error = float(np.linalg.norm(miss) / (np.linalg.norm(step) + 1e-8))
            if error < 0.2:
                x, (drift, slope), peak = trial, ahead, np.fmax(peak, np.abs(trial))
            span *= 1000 if error < 1e-4 else 3 if error < 0.1 else 1 if error < 0.2 else 0.25
        if np.abs(x).max() > 1e6 * sizes(start).max():
            raise ModelError(
                f"There is no disease-free state: without infection, "
                f"{self.model.compartments[np.abs(x).argmax()]} grows without limit. Balance "
                "births with deaths, add crowding, or write the model in fractions of the total."
            )
        raise ModelError(
            f"Without infection the model does not settle at a stable state from "
            f"{self._show(start)}. Start every host population above zero, and simulate the model "
            "with no infection to see whether it cycles, drifts or turns negative."
        )

    def _show(self, x: np.ndarray) -> str:
        return ", ".join(f"{k}={v:.6g}" for k, v in zip(self.model.compartments, x, strict=True))
