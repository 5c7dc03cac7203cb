# %% [markdown]
# # Week 6: the routes of Ebola, and a number that needs explaining
#
# Read the Ebola chapter and "Your own model" first. Use the chapter's model without controls, with
# your own rates of transmission and burial. Time is in days.

# %%
import numpy as np
from scipy.optimize import brentq, least_squares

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

# %% [markdown] name="misprint" points=3 form="a dictionary with one parameter and its value"
# A second report lists the same parameters as your `model`, with no control. It prints
# $I$ = <<I_40>> and $D$ = <<D_40>> on day 40, and $N$ = <<N_120>> on day 120. One of `beta`,
# `betaD`, `mu`, `gamma`, `alpha` and `tau0` was listed wrongly, by a factor between 0.5 and 2. Find
# a value of one of them that gives all three numbers, each to 0.1 %. Give it as in
# `misprint = {"alpha": 0.05}`.
#
# *Hint:* fit each suspect to one number, and test it on the other two. `ledger.number` with
# `reading=` then records the result as the chapters do.

# %% tags=["numbers"]
culprit = 0  # 0 to 5
doublings = 0.5  # 0.300 to 0.900
direction = 1  # 0 to 1

# %% tags=["check"]
SUSPECTS = ["beta", "betaD", "mu", "gamma", "alpha", "tau0"]


def reported_by(change: dict[str, float]) -> list[float]:
    run = eb.simulate(model.replace(**change), 120)
    return [float(x) for x in (run.at(40)["I"], run.at(40)["D"], run.at(120)["N"])]


def check(answer: dict[str, float]) -> str | None:
    ((name, value),) = answer.items()
    if name not in SUSPECTS:
        return f"{name} is not one of {', '.join(SUSPECTS)}."
    if not 0.5 <= float(value) / model.evaluate(name) <= 2:
        return f"{name} = {value} is not between half and twice its listed value."
    found = reported_by({name: float(value)})
    if not np.allclose(found, [I_40, D_40, N_120], rtol=0.001, atol=0):
        shown = ", ".join(f"{x:.5g}" for x in found)
        return f"With {name} = {float(value):g} the three numbers are {shown}, unlike the report's."
    return None


# %%
slip = 2 ** (doublings if direction else -doublings)
truth = {SUSPECTS[culprit]: slip * model.evaluate(SUSPECTS[culprit])}
I_40, D_40, N_120 = (float(f"{x:.5g}") for x in reported_by(truth))


# %%
def misfit(values: list[float], name: str) -> np.ndarray:
    run = eb.simulate(model.replace(**{name: values[0]}), 120)
    found = [run.at(40)["I"] / I_40, run.at(40)["D"] / D_40, run.at(120)["N"] / N_120]
    return np.array(found) - 1


fits = {}
for name in ["beta", "betaD", "mu", "gamma", "alpha", "tau0"]:
    listed = model.evaluate(name)
    fits[name] = least_squares(
        misfit, [listed], bounds=(listed / 2, 2 * listed), args=[name], diff_step=1e-4
    )
likeliest = min(fits, key=lambda name: fits[name].cost)
misprint = {likeliest: fits[likeliest].x[0]}

# %% [markdown] name="routes" points=5
# Derive the part of $R_0$ that comes from the dead, by following one newly exposed person through
# the model without controls. Then write two sentences to the authors of the first report, which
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
