# %% [markdown]
# # Week 6: the routes of Ebola, and a number that needs explaining
#
# Read the Ebola chapter and "Your own model" first. Use the chapter's model without controls, with
# your own rates of transmission and burial. Time is in days.

# %%
from scipy.optimize import brentq

import epibook as eb
from epibook.papers import ebola

# %% tags=["numbers"]
beta = 0.12  # 0.090 to 0.140
betaD = 0.5  # 0.400 to 0.700
mu = 0.05  # 0.0400 to 0.0700
reported = 0.9  # 0.850 to 0.930

# %%
model = ebola.BASE.replace(beta=beta, betaD=betaD, mu=mu)

# %% [markdown] name="r0_from_bodies" points=2
# How much of $R_0$ comes from the unburied dead? Give that part of $R_0$, and not its share.
#
# *Hint:* the routes add up, and you can close one of them.

# %%
r0_from_living = eb.r0(model.replace(betaD=0))
r0_from_bodies = eb.r0(model) - r0_from_living

# %% [markdown] name="days_to_burial" points=2
# A body stays unburied for $1/\mu$ days on average. To how many days must that fall for $R_0 = 1$?
#
# *Hint:* only one route depends on $\mu$. Check your value with `eb.r0`.

# %%
days_to_burial = (1 - r0_from_living) / (r0_from_bodies * mu)

# %% [markdown] name="factor" points=3
# A report says that with the treatment gain `Kxi = 0.01`, and no other control, $N$ on day 250 is
# `reported`. Your run will disagree. By what factor must the gain be multiplied to give the
# report's number?
#
# *Hint:* write the mismatch as a function of the factor, and hand it to `brentq`.


# %%
def mismatch(times: float) -> float:
    return float(eb.simulate(model.replace(Kxi=0.01 * times), 250).at(250)["N"] - reported)


factor = brentq(mismatch, 1, 200, rtol=1e-6)

# %% [markdown] name="routes" points=5
# Derive the part of $R_0$ that comes from the dead, by following one newly exposed person through
# the model without controls. Then write two sentences to the authors of the report above, which
# say what your factor does and does not show.
#
# *Hint:* multiply the chance of each step by the infections that follow. There are two ways to $D$.
#
# *Rubric:* the chance of reaching $D$ (2), the infections from one body (1), and a fair note (2).

# %% [markdown]
# The person leaves $E$ alive with the chance $\gamma/(b_2 + \gamma)$, and then reaches $D$ with the
# chance $p(b_2 + \alpha)/(b_2 + \alpha + \tau_0) + (1 - p)\,b_2/(b_2 + \tau_0)$. **(2; give 1 if
# the way through $A$ is missing.)**
#
# A body lies for $1/\mu$ days among $S = b_1/b_2$ susceptibles, and so infects
# $\beta_D b_1/(b_2\mu)$. The route is the product of the three. **(1)**
#
# The note says that the printed gain does not give the printed number, and that a larger gain does.
# **(1)** It offers this as one possible cause: a factor fitted to a single number would match
# nearly any number, so it does not show what the authors did. **(1)**
