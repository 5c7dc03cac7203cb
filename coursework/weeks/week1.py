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
