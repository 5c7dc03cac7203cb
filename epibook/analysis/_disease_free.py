"""The state or orbit at which a population settles without infection."""

from collections.abc import Callable, Collection

import numpy as np

from .._progress import counting_steps
from ..errors import ModelError, SolverError, warn
from ..formula import System
from ..model import Model
from ._conservation import ConservationLaws, Residual
from ._continuation import FADED, Continuation
from ._contract import check_analysable
from ._invasion import ConstantInvasion, Invasion, PeriodicInvasion
from ._jacobian import NEAR_ZERO, VANISHING, Jacobian
from ._origins import Origins
from ._period_map import RTOL, PeriodMap, Trajectory, common_period
from ._results import Equilibrium, Orbit
from ._samples import (
    describe,
    mask_of,
    names_read,
    nonzero,
    rate_of,
    reachable,
    sample_states,
    sample_times,
    scales,
    values_at,
)
from ._variational import Mesh, Monodromy

UNBOUNDED = 1e6  # times the initial population: if it is then still unsettled, growth is the cause
SETTLING_TIME = 40  # in units of the slowest decay, which then has left only rounding
REPEATS = 1e-6  # relative: far above the error of an orbit
STEP = 1e-9  # relative: a smaller step in a rate would not show in R0


def disease_free(model: Model) -> Orbit | Equilibrium:
    """The solution at which the model settles when every infected compartment is zero.

    The population starts from its initial state, with the infected put back into the compartment
    that infection drains; this matters if it is closed, or can settle in more than one way.

    Returns:
        An `Orbit` if the model has a season or pulses, and otherwise an `Equilibrium`. Its
        multipliers or eigenvalues include those of an invading infection, so ``stable`` says
        whether R0 < 1. Totals that are conserved without infection add none.

    Raises:
        ModelError: If the model has no ``infected``, or does not settle without infection.

    Example:
        >>> rates = {"S": "1 - S - 3*S*I", "I": "3*S*I - 2*I"}
        >>> model = eb.Model(rates, initial={"S": 0.5, "I": 0.1}, infected={"I": "3*S*I"})
        >>> eb.disease_free(model)
        Equilibrium(S=1, I=0, not stable)
    """
    check_analysable(model)
    with counting_steps("disease_free"):
        free = DiseaseFreeSolution(model, common_period(model))
        laws = ConservationLaws(model, mask_of(model, model.system.infected))
        eigenvalues = free.eigenvalues(laws)
        invading = free.invasion.exponents()
    free.warn_of_guesses()
    if free.period_map is None:
        return Equilibrium(model, free.x, np.append(eigenvalues, invading), laws.counters)
    with np.errstate(all="ignore"):
        multipliers = np.append(1 + eigenvalues, np.exp(invading))
    return Orbit(free.period_map, free.x, multipliers, laws.counters)


class DiseaseFreeSolution:
    """A model's disease-free solution, of this period or else constant.

    It is taken over from ``like``, if that has the same start. Its model must have the same values
    of all `parameters_without_infection`.

    Attributes:
        x: The state, at the start of a period if there is one.
        shares: See `Origins.shares`.
        empty: Marks the compartments of groups that have no members.
        laws: What the other uninfected compartments conserve.
        invasion: The equations of a rare infection on it.
    """

    def __init__(
        self,
        model: Model,
        period: float | None,
        origins: Origins | None = None,
        like: "DiseaseFreeSolution | None" = None,
    ) -> None:
        check_can_be_free(model)
        self.model = model
        self._origins = origins or Origins(model)
        self.shares = self._origins.shares(model)
        first = self._put_back()
        self.empty = empty_groups(model, first)
        self._rates = model.system.function(model.system.rates, model.constants)
        self._trajectory: Trajectory | None = None
        self._problem: tuple[object, ...] = (period, *first, *self.empty)
        absent = mask_of(model, model.system.infected) | self.empty
        like = like if like and like._problem == self._problem else None
        self.laws: ConservationLaws = like.laws if like else ConservationLaws(model, absent)
        check_no_step(model, self.laws.counters)
        self.period_map: PeriodMap | None = None
        if period is not None:
            self.period_map = like.period_map if like else PeriodMap(model, period, absent)
        self.x: np.ndarray = like.x if like else self._settle(first, absent)
        self._checked_rates(self.x)
        self.invasion: Invasion
        if period is None:
            self.invasion = ConstantInvasion(model, self.empty, self.x)
        else:
            self._mesh: Mesh = like._mesh if like else Mesh.of(self._trajectory_from(self.x))
            self.invasion = PeriodicInvasion(model, self.empty, self._mesh)

    def eigenvalues(self, laws: ConservationLaws) -> np.ndarray:
        """Those of :math:`f'` or :math:`P' - 1`, in the directions that some laws leave free."""
        residual = self._residual_function(laws.active)(self.x)
        laws.add_neutral_sums(self.x, residual)
        return laws.eigenvalues(residual.jacobian, self.x)

    def warn_of_guesses(self) -> bool:
        """Warn if the size of a closed population rests on a guess, and say whether it does."""
        system = self.model.system
        read = mask_of(self.model, system.depends_on(*system.infected.values()))
        closed = self.laws.totals[:, read[self.laws.active]].any()
        guesses = self._origins.guesses(self.model)
        if closed and guesses:
            names = ", ".join(guesses)
            warn(
                f"The rates do not show where the initial {names} came from, and in a closed "
                f"population that matters. The state without infection was taken to be "
                f"{describe(self.model, self.x)}. To choose it yourself, start from it, with "
                f"{names} = 0, or give the model its flows=."
            )
        return bool(closed and guesses)

    def _put_back(self) -> np.ndarray:
        initial = self.model.start
        state = dict(initial) | dict.fromkeys(self.shares, 0.0)
        for name, shares in self.shares.items():
            for home, share in shares.items():
                # A count of past cases cannot give back more than it holds.
                state[home] += max(share * initial[name], -abs(state[home]))
        return np.array(list(state.values()))

    def _residual_function(self, active: list[int]) -> Callable[[np.ndarray], Residual]:
        if self.period_map is None:
            jacobian = Jacobian.of(self.model, self.model.system.rates, active, self.empty)
            return lambda x: Residual(self._checked_rates(x)[active], jacobian(0.0, x))
        monodromy = Monodromy(self.model, active, self.empty)

        def over_a_period(x: np.ndarray) -> Residual:
            self._checked_rates(x)
            trajectory = self._trajectory_from(x)
            jacobian = monodromy(trajectory) - np.eye(len(active))
            return Residual((trajectory.end - x)[active], jacobian, periodic=True)

        return over_a_period

    def _trajectory_from(self, x: np.ndarray) -> Trajectory:
        """The last one serves again if it began here, to within the solver's own error."""
        assert self.period_map
        last = self._trajectory
        if last is None or not np.allclose(last.start, x, rtol=RTOL, atol=0):
            last = self.period_map.trajectory(x)
        self._trajectory = last
        return last

    def _checked_rates(self, x: np.ndarray) -> np.ndarray:
        rates = np.array(self._rates(0.0, x.tolist()), dtype=float)
        if not np.isfinite(rates).all():
            raise ModelError(
                f"Without infection the model reaches {describe(self.model, x)}, where a rate has "
                "no value. If it divides by the population, check that the population does not "
                "die out."
            )
        return rates

    def _settle(self, first: np.ndarray, absent: np.ndarray) -> np.ndarray:
        x = self._continue_from(first)
        system = self.model.system
        switched = mask_of(self.model, system.depends_on(*system.state_switches(system.rates)))
        if not switched[self.laws.active].any():
            return x
        if self.period_map:
            self._check_repeats(x)
            return x
        # The long steps of continuation can leap over a window, so a true run is followed too.
        decay = self.laws.eigenvalues(self._residual_function(self.laws.active)(x).jacobian, x)
        if not decay.size:
            return x
        try:
            end = PeriodMap(self.model, SETTLING_TIME / np.abs(decay.real).min(), absent)(first)
        except SolverError:  # it slides along a switch, which matters only if it leaves a trace
            if self.laws.has_neutral_sums:
                raise
            return x
        return self._continue_from(np.where(mask_of(self.model, self.laws.counters), first, end))

    def _check_repeats(self, x: np.ndarray) -> None:
        """Totals and empty groups were found from samples, which a window can still escape."""
        path = self._trajectory_from(x).history.y
        size = np.abs(path).max(axis=1) + REPEATS * np.abs(self._put_back()).max()
        moved = np.abs(path[:, -1] - x) > REPEATS * size
        moved &= ~mask_of(self.model, self.laws.counters)
        if moved.any():
            raise SolverError(
                f"No disease-free orbit was found: {self.model.compartments[moved.argmax()]} "
                "changes only within a window that is hard to find. Write that window as "
                "comparisons of one compartment with numbers, as in 50 <= age < 53."
            )

    def _continue_from(self, first: np.ndarray) -> np.ndarray:
        model = self.model
        active = self.laws.active
        residual_at = self._residual_function(active)
        x = first.copy()
        if self.period_map:
            self._checked_rates(x)
            end = self._trajectory_from(x).end[active]
            if (np.abs(end) < FADED * np.abs(x[active]))[end != 0].any():
                x[active] = end  # a step into so deep a trough would round to zero
        signed = mask_of(model, model.signed)
        continuation = Continuation(residual_at, self.laws, signed, x)
        if continuation.run():
            return continuation.x
        size = np.abs(continuation.x)
        if size.max() > UNBOUNDED * scales(first).max():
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


def parameters_without_infection(system: System) -> set[str]:
    """The names that still act, on the rates or on their timing, when nobody is infected."""
    trees = [*system.rates, *system.switching_functions([*system.rates, *system.infected.values()])]
    trees.append(system.season or 0.0)
    for jump in system.jumps:
        trees += [*jump.values.values(), *jump.at, jump.every or 0.0]
    read = names_read(system, trees, dict.fromkeys(system.infected, 0.0))
    return {name for name in read if isinstance(name, str)}


def check_infected(model: Model) -> None:
    if not model.system.infected:
        raise ModelError(
            "The model does not say which compartments are infected. List each with its rate of "
            "new infections, as in Model(..., infected={'E': 'beta*S*I', 'I': '0'})."
        )


def check_can_be_free(model: Model) -> None:
    """Refuse a model that cannot stay free of infection."""
    check_infected(model)
    system = model.system
    names = list(system.infected)
    trees = [*system.infected.values(), *(rate_of(system, name) for name in names)]
    trees += [jump.values.get(name, 0.0) for jump in system.jumps for name in names]
    changing = nonzero(model, trees, ~mask_of(model, names)).reshape(-1, len(names)).any(axis=0)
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
    infected = mask_of(model, system.infected)
    states = sample_states(model, present=~infected)
    none = values_at(model, program, times, states)
    rare = values_at(model, program, times, states + NEAR_ZERO * infected[:, None])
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
    infected = mask_of(model, system.infected)
    new = [system.infected.get(name, 0.0) for name in system.states]
    present = reachable(model, x != 0)
    while not present.all():
        reached = nonzero(model, new, present | infected) & ~present
        if not reached.any():
            break
        present = reachable(model, present | reached)
    # With nobody at all to infect, the model is judged as it stands.
    return ~present & present[infected].any()
