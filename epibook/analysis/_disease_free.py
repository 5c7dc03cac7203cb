"""The state or orbit at which a population settles without infection."""

import warnings
from collections.abc import Callable, Collection

import numpy as np

from ..errors import ModelError
from ..model import Model, check_model
from ._conservation import Directions
from ._continuation import FADED, Drift, Settling, hold_neutral
from ._contract import ANALYSIS
from ._invasion import ConstantInvasion, Invasion, PeriodicInvasion
from ._jacobian import INSIDE, VANISHING, Slopes
from ._origins import Origins
from ._period_map import RTOL, Cycle, Lap, common_period
from ._progress import showing_progress
from ._results import Equilibrium, Orbit
from ._samples import (
    among,
    describe,
    filled,
    nonzero,
    rate_of,
    sample_states,
    sample_times,
    sizes,
    values,
)
from ._variational import Monodromy

UNBOUNDED = 1e6  # times the initial population: if it is then still unsettled, growth is the cause


STEP = 1e-9  # relative: a smaller step in a rate would not show in R0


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
    ANALYSIS.accept(model)
    with showing_progress("disease_free"):
        free = InfectionFree(model, common_period(model))
        directions = Directions(model, among(model, model.system.infected))
        spectrum = free.spectrum(directions)
        invading = free.invasion.exponents()
    free.warn_of_guesses()
    if free.cycle is None:
        return Equilibrium(model, free.x, np.append(spectrum, invading), directions.counters)
    with np.errstate(all="ignore"):
        multipliers = np.append(1 + spectrum, np.exp(invading))
    return Orbit(free.cycle, free.x, multipliers, directions.counters)


class InfectionFree:
    """A model's infection-free solution, of this period or else constant.

    Attributes:
        x: The state, at the start of a period if there is one.
        shares: See `Origins.shares`.
        empty: Marks the compartments of groups that have no members.
        directions: Those in which the other uninfected compartments can move.
        invasion: The equations of a rare infection on it.
    """

    def __init__(self, model: Model, period: float | None, origins: Origins | None = None) -> None:
        check_can_be_free(model)
        self.model = model
        self._origins = origins or Origins(model)
        self.shares = self._origins.shares(model)
        first = self._put_back()
        self.empty = empty_groups(model, first)
        absent = among(model, model.system.infected) | self.empty
        self.cycle = None if period is None else Cycle(model, period, absent)
        self.directions = Directions(model, absent)
        check_no_step(model, self.directions.counters)
        self._rates = model.system.function(model.system.rates, model.constants)
        self._lap: Lap | None = None
        self.x = self._settle(first)
        self.invasion: Invasion
        if self.cycle is None:
            self.invasion = ConstantInvasion(model, self.empty, self.x)
        else:
            self.invasion = PeriodicInvasion(model, self.empty, self._lap_from(self.x))

    def spectrum(self, directions: Directions) -> np.ndarray:
        """The eigenvalues of :math:`f'` or :math:`P' - 1` in some directions."""
        drift = self._drift(directions.moving)(self.x)
        hold_neutral(directions, self.x, drift, self.cycle is not None)
        return directions.eigenvalues(drift.slope, self.x)

    def warn_of_guesses(self) -> None:
        """Warn the caller's caller if the size of a closed population rests on a guess."""
        system = self.model.system
        read = among(self.model, system.depends_on(*system.infected.values()))
        closed = self.directions.totals[:, read[self.directions.moving]].any()
        guesses = self._origins.guesses(self.model)
        if closed and guesses:
            names = ", ".join(guesses)
            warnings.warn(
                f"The rates do not show where the initial {names} came from, and in a closed "
                f"population that matters. The state without infection was taken to be "
                f"{describe(self.model, self.x)}. To choose it yourself, start from it, with "
                f"{names} = 0.",
                stacklevel=3,
            )

    def _put_back(self) -> np.ndarray:
        initial = self.model.start
        state = dict(initial) | dict.fromkeys(self.shares, 0.0)
        for name, shares in self.shares.items():
            for home, share in shares.items():
                state[home] += max(share * initial[name], -abs(state[home]))
        return np.array(list(state.values()))

    def _drift(self, moving: list[int]) -> Callable[[np.ndarray], Drift]:
        cycle = self.cycle
        if cycle is None:
            slopes = Slopes.of(self.model, self.model.system.rates, moving, self.empty)
            return lambda x: Drift(self._checked_rates(x)[moving], slopes(0.0, x))
        monodromy = Monodromy(cycle, moving, self.empty)

        def over_a_period(x: np.ndarray) -> Drift:
            self._checked_rates(x)
            lap = self._lap_from(x)
            return Drift((lap.end - x)[moving], monodromy(lap) - np.eye(len(moving)))

        return over_a_period

    def _lap_from(self, x: np.ndarray) -> Lap:
        """The last lap serves again if it began here, to within the solver's own error."""
        assert self.cycle
        if self._lap is None or not np.allclose(self._lap.start, x, rtol=RTOL, atol=0):
            self._lap = self.cycle.lap(x)
        return self._lap

    def _checked_rates(self, x: np.ndarray) -> np.ndarray:
        rates = np.array(self._rates(0.0, x.tolist()), dtype=float)
        if not np.isfinite(rates).all():
            raise ModelError(
                f"Without infection the model reaches {describe(self.model, x)}, where a rate has "
                "no value. If it divides by the population, check that the population does not "
                "die out."
            )
        return rates

    def _settle(self, first: np.ndarray) -> np.ndarray:
        model = self.model
        moving = self.directions.moving
        drift = self._drift(moving)
        x = first.copy()
        if self.cycle:
            self._checked_rates(x)
            end = self._lap_from(x).end[moving]
            if (np.abs(end) < FADED * np.abs(x[moving]))[end != 0].any():
                x[moving] = end  # a step into so deep a trough would round to zero
        signed = among(model, model.signed)
        settling = Settling(drift, self.directions, signed, x, self.cycle is not None)
        if settling.run():
            self._checked_rates(settling.x)
            return settling.x
        size = np.abs(settling.x)
        if size.max() > UNBOUNDED * sizes(first).max():
            raise ModelError(
                f"There is no disease-free state: without infection, "
                f"{model.compartments[size.argmax()]} grows without limit. Balance "
                "births with deaths, add crowding, or write the model in fractions of the total."
            )
        raise ModelError(
            f"Without infection the model does not settle at a stable state from "
            f"{describe(model, first)}. Start every host population above zero, and simulate the "
            "model with no infection to see whether it cycles, drifts or turns negative."
        )


def check_can_be_free(model: Model) -> None:
    """Refuse a model that cannot stay free of infection."""
    system = model.system
    names = list(system.infected)
    if not names:
        raise ModelError(
            "The model does not say which compartments are infected. List each with its rate of "
            "new infections, as in Model(..., infected={'E': 'beta*S*I', 'I': '0'})."
        )
    trees = [*system.infected.values(), *(rate_of(system, name) for name in names)]
    trees += [jump.values.get(name, 0.0) for jump in system.jumps for name in names]
    changing = nonzero(model, trees, ~among(model, names)).reshape(-1, len(names)).any(axis=0)
    if changing.any():
        raise ModelError(
            f"There is no disease-free state: {names[changing.argmax()]} changes even when "
            f"{', '.join(names)} = 0. Set imported cases to zero, and list in infected= every "
            "compartment that carries the infection."
        )


@np.errstate(all="ignore")
def check_no_step(model: Model, counters: Collection[str]) -> None:
    """Refuse a control that any infection sets off, however rare: it has no linear equations."""
    system = model.system
    healthy = [name for name in system.states if name not in system.infected]
    changes = [(name, rate_of(system, name)) for name in healthy]
    changes += [pair for jump in system.jumps for pair in jump.values.items()]
    changes = [(name, tree) for name, tree in changes if name not in counters]
    program = system.program([tree for _, tree in changes])
    times = sample_times(model)[:, None]
    infected = among(model, system.infected)[:, None]
    states = sample_states(model)
    none = values(model, program, times, np.where(infected, 0.0, states))
    rare = values(model, program, times, np.where(infected, INSIDE, states))
    steps = (np.abs(rare - none) > STEP * np.abs(none) + VANISHING).any(axis=(1, 2))
    if steps.any():
        raise ModelError(
            f"R0 is not defined: {changes[steps.argmax()][0]} changes in one way with no infection "
            "and in another with any, however rare. Look for a switch at I > 0, and set it on, "
            "or off, or at a level above zero."
        )


def empty_groups(model: Model, x: np.ndarray) -> np.ndarray:
    """Marks the compartments that stay empty from the state ``x``, whatever infection arrives."""
    system = model.system
    infected = among(model, system.infected)
    new = [system.infected.get(name, 0.0) for name in system.states]
    present = filled(model, x != 0)
    while not present.all():
        reached = nonzero(model, new, present | infected) & ~present
        if not reached.any():
            break
        present = filled(model, present | reached)
    # With nobody at all to infect, the model is judged as it stands.
    return ~present & present[infected].any()
