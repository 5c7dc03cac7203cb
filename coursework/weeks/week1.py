# %% [markdown]
# # Week 1: immunity that wanes
#
# Read the primer first. Here recovery protects only for a while: the recovered become susceptible
# again at the rate $w$. The compartments are fractions of a closed population, and time is in days.
#
# $$S' = -\beta SI + wR, \qquad I' = \beta SI - \gamma I, \qquad R' = \gamma I - wR.$$
#
# At the start a fraction `I0` is infected, and everyone else is susceptible.

# %%
import numpy as np

import epibook as eb

# %% tags=["numbers"]
beta = 0.6  # 0.450 to 0.900
gamma = 0.2  # 0.120 to 0.250
w = 0.01  # 0.0050 to 0.0200
I0 = 0.001  # 0.0005 to 0.0050

# %% [markdown] name="endemic" points=2
# What fraction is infected at the endemic equilibrium?
#
# *Hint:* $I' = 0$ gives $S$, and $R = 1 - S - I$.

# %%
endemic = w * (1 - gamma / beta) / (gamma + w)

# %% [markdown] name="infected_day_30" points=2
# Type the model as an `eb.Model`. What fraction is infected on day 30?
#
# *Hint:* a run has the method `at`.

# %%
sirs = eb.Model(
    rates={"S": "-beta*S*I + w*R", "I": "beta*S*I - gamma*I", "R": "gamma*I - w*R"},
    params={"beta": beta, "gamma": gamma, "w": w},
    initial={"S": 1 - I0, "I": I0, "R": 0},
)
infected_day_30 = eb.simulate(sirs, 30).at(30)["I"]

# %% [markdown] name="days_between_waves" points=3
# The epidemic approaches its equilibrium in ever smaller waves. In the end, how many days lie
# between one wave and the next?
#
# *Hint:* eliminate $R$, and linearise. Eigenvalues $a \pm ib$ give waves of period $2\pi/b$.

# %%
jacobian = [[-beta * endemic - w, -gamma - w], [beta * endemic, 0]]
days_between_waves = 2 * np.pi / np.linalg.eigvals(jacobian).imag.max()

# %% [markdown] name="least_cut" points=3 form="one number from 0 to 1"
# The hospitals cope while $I$ stays at or below <<beds>>. From the start, a fraction `cut` of all
# contacts is given up for good, which multiplies $\beta$ by `1 - cut`. A second measure, isolation,
# adds <<isolation>> to $\gamma$. Build an explorer of the first 1,000 days, and read off the least
# cut with which the hospitals cope. Set `least_cut` to any cut that is enough, and is within 0.003
# of the least.
#
# *Hint:* give `eb.explore` a slider for `cut`, and the read-out `eb.Readout("I", over="max")`. You
# can type in the slider's box.

# %% tags=["numbers"]
beds = 0.04  # 0.0200 to 0.0600
isolation = 0.02  # 0.005 to 0.030


# %% tags=["check"]
def peak(cut: float) -> float:
    model = eb.Model(
        rates={"S": "-beta*S*I + w*(1 - S - I)", "I": "beta*S*I - gamma*I"},
        params={"beta": beta * (1 - cut), "gamma": gamma + isolation, "w": w},
        initial={"S": 1 - I0, "I": I0},
    )
    return eb.simulate(model, 1000, times=np.linspace(0, 1000, 20_001))["I"].max()


def check(answer: float) -> str | None:
    cut = float(answer)
    if not 0 <= cut <= 1:
        return f"The cut is {cut:g}, but it must be a fraction from 0 to 1."
    # An explorer shows a peak to four digits, so one that it shows as equal to the limit is enough.
    if float(f"{peak(cut):.4g}") > beds:
        return f"With a cut of {cut:g}, I reaches {peak(cut):.4g}, which is above {beds}."
    if peak(cut - 0.003) < beds:
        return f"A cut of {cut:g} is enough, but so is one that is smaller by 0.003."
    return None


# %%
careful = eb.Model(
    rates=sirs.rates,
    params={"beta": f"{beta}*(1 - cut)", "cut": 0.3, "gamma": gamma + isolation, "w": w},
    initial=sirs.initial,
)
explorer = eb.explore(
    careful,
    1000,
    sliders={"cut": (0, 1)},
    show=["I", str(beds)],
    readouts={"peak": eb.Readout("I", over="max")},
)

# A student moves the slider. Halving the interval finds the same place.
too_small = 0.0
least_cut = 1.0
while least_cut - too_small > 0.001:
    middle = (too_small + least_cut) / 2
    run = eb.simulate(careful.replace(cut=middle), 1000, times=np.linspace(0, 1000, 20_001))
    if run["I"].max() > beds:
        too_small = middle
    else:
        least_cut = middle
explorer["cut"] = least_cut
explorer  # noqa: B018

# %% [markdown] name="stability" points=5
# Prove that the endemic equilibrium is locally stable for all positive rates with
# $\beta > \gamma$. Then say why no number of simulations could have shown this.
#
# *Hint:* you need the trace and the determinant, and not the eigenvalues.
#
# *Rubric:* the Jacobian of the system in $S$ and $I$ (2), the argument for stability (2), and the
# limits of simulation (1).

# %% [markdown]
# With $R = 1 - S - I$ and $\beta S^* = \gamma$, the Jacobian at the equilibrium has the rows
# $(-\beta I^* - w,\ -\gamma - w)$ and $(\beta I^*,\ 0)$. **(2; give 1 if $R$ is not eliminated.)**
#
# Since $\beta > \gamma$, $I^* = w(1 - \gamma/\beta)/(\gamma + w)$ is positive. So the trace
# $-\beta I^* - w$ is negative and the determinant $\beta I^*(\gamma + w)$ is positive, and both
# eigenvalues have negative real parts. **(2; give 1 if $I^* > 0$ is not shown.)**
#
# Simulations cover finitely many rates and starts, for a finite time. The claim is about all
# rates, and about a limit. **(1)**
