"""Three of the papers' models as flows of individuals, for the lesson on chance.

The papers give only net rates. How those split into events is our reading, and each model is
checked to add up to its paper's rates.
"""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy import optimize, special, stats

from ..errors import ModelError
from ..model import Model, Pulse
from ..random_runs import stochastic
from ..simulation import simulate
from . import ebola, pulse_removal, pulse_vaccination

if TYPE_CHECKING:
    from matplotlib.axes import Axes

CONFIDENCE = 0.95  # of every error bar in the lesson

#: One case in a town, with time counted in infectious periods.
OUTBREAK = Model(
    flows=[("S", "I", "R0*S*I/N"), ("I", "R", "I")],
    params={"R0": 2, "N": 1000, "n": 1},
    initial={"S": "N - n", "I": "n", "R": 0},
    infected={"I": "R0*S*I/N"},
    time_unit="infectious periods",
)


def _vaccinated(model: Model) -> Model:
    flows = [
        (None, "S", "b*K"),
        ("S", "I", "beta*S*I"),
        ("I", "R", "gamma*I"),
        ("S", None, "b*S"),
        ("I", None, "(b + alpha)*I"),
        ("R", None, "b*R"),
    ]
    return model.extend(flows=flows, pulses=[Pulse(moves=[("S", "R", "p")], every="tau")])


#: The vaccination paper's Figure 1(a).
VACCINATION = _vaccinated(pulse_vaccination.BASE)

#: The book's alternating outbreaks, from a state on their cycle of two seasons.
ALTERNATING = _vaccinated(
    pulse_vaccination.ALTERNATING.replace(**pulse_vaccination.ALTERNATING_GUESSES["two seasons"])
)

#: The removal paper's crowded herd, with the book's values for its Figures 6 and 7.
HERD = pulse_removal.LOGISTIC.extend(
    flows=[
        (None, "S", "b*N"),
        ("S", "I", "beta*S*(I/N)"),
        ("S", None, "d*(1 + r*N)*S"),
        ("I", None, "(d*(1 + r*N) + alpha)*I"),
    ],
    pulses=[Pulse(moves=[("I", None, "p")], every="T")],
)

#: The Ebola paper's model, with its daily removal of bodies.
EBOLA = ebola.CULLED.extend(
    flows=[
        (None, "S", "b1"),
        ("S", "E", "lambda*S"),
        ("S", "R", "V"),
        ("E", "I", "gamma*p*E"),
        ("E", "A", "gamma*(1 - p)*E"),
        ("I", "D", "(b2 + alpha)*I"),
        ("I", "R", "tau0*I + xi"),
        ("A", "D", "b2*A"),
        ("A", "R", "tau0*A"),
        ("R", "S", "eta*R"),
        ("S", None, "b2*S"),
        ("E", None, "b2*E"),
        ("R", None, "b2*R"),
        ("D", None, "mu*D"),
    ],
    pulses=[Pulse(moves=[("D", None, "rho")], every="T")],
)

#: A guess for its endemic cycle, for `epibook.periodic_orbit`.
EBOLA_GUESS = {"S": 0.43, "E": 8e-4, "I": 3e-4, "A": 6e-5, "D": 1.3e-4, "R": 0.028}


class Estimate(NamedTuple):
    """A number, and the ends of its confidence interval."""

    value: float
    low: float
    high: float


class Tally(NamedTuple):
    """In how many of some runs the disease died out."""

    extinct: int
    runs: int

    @property
    def share(self) -> Estimate:
        """With Wilson's interval, which holds also for none and for all."""
        interval = stats.binomtest(*self).proportion_ci(CONFIDENCE, "wilson")
        return Estimate(self.extinct / self.runs, interval.low, interval.high)


def settled(model: Model, t: float) -> Model:
    """The model, started from the state that its equations reach at a whole number of periods."""
    return model.replace(**simulate(model, t).final)


def tallies(
    cases: Sequence[tuple[Model, float]],
    t_end: float,
    runs: int,
    tolerance: float | None = None,
    seed: int = 0,
) -> list[Tally]:
    """A tally for each (model, size), from seeds of its own. With a tolerance, the runs leap."""
    made = []
    for own_seed, (model, size) in enumerate(cases, seed):
        run = partial(stochastic, model, t_end, size=size, runs=runs, seed=own_seed, times=[])
        result = run(method="leap", tolerance=tolerance) if tolerance else run()
        made.append(Tally(int(np.isfinite(result.extinct).sum()), runs))
    return made


def critical_size(sizes: Sequence[float], counted: Sequence[Tally]) -> Estimate:
    """The size at which half of the runs lose the disease, by logistic regression on its logarithm.

    The interval comes from the curvature of the likelihood, and takes the logistic shape as given.
    """
    x = np.log(sizes)
    extinct, runs = np.transpose(counted)
    shares = extinct / runs
    if not shares.min() < 0.5 < shares.max() or np.count_nonzero(shares % 1) < 2:
        raise ModelError("The sizes must span a share of one half, with two between none and all.")

    def misfit(guess: np.ndarray) -> float:
        middle, slope = guess
        odds = slope * (middle - x)
        return float(np.sum(runs * np.logaddexp(0, odds) - extinct * odds))

    middle, slope = optimize.minimize(misfit, [x[np.abs(shares - 0.5).argmin()], 1]).x
    fitted = special.expit(slope * (middle - x))
    gradients = np.array([np.full_like(x, slope), middle - x])
    information = gradients * (runs * fitted * (1 - fitted)) @ gradients.T
    reach = stats.norm.isf((1 - CONFIDENCE) / 2) * np.sqrt(np.linalg.inv(information)[0, 0])
    return Estimate(*np.exp([middle, middle - reach, middle + reach]).tolist())


def plot_shares(
    ax: "Axes", x: Sequence[float], counted: Sequence[Tally], label: str, style: str = "o-"
) -> np.ndarray:
    """Draw the percentages of runs in which the disease died out, and return them."""
    value, low, high = 100 * np.transpose([tally.share for tally in counted])
    (line,) = ax.plot(x, value, style, label=label, markersize=4)
    ax.vlines(x, low, high, color=line.get_color(), linewidth=1)
    ax.set(ylim=(-4, 104), ylabel="died out (% of runs)")
    return value
