# %% [markdown]
# # Week 5: culling a herd whose sick never recover
#
# Read the chapter on pulse culling first. Only the healthy breed, and only they compete for food.
# The sick die at the rate $d$, and are also culled steadily at the rate $c$. Time is in years.
#
# $$S' = rS(1 - S/K) - \beta SI, \qquad I' = \beta SI - (d + c) I.$$

# %%
import numpy as np

import epibook as eb

# %% tags=["numbers"]
r = 0.6  # 0.400 to 0.800
K = 200  # 160 to 260
beta = 0.012  # 0.0100 to 0.0150
d = 0.4  # 0.300 to 0.500
c = 0.3  # 0.200 to 0.500
q = 0.3  # 0.200 to 0.400

# %% [markdown] name="herd" points=2
# How large is the herd, $S + I$, at the endemic equilibrium?
#
# *Hint:* one equation gives $S$ at once.

# %%
healthy = (d + c) / beta
herd = healthy + r * (1 - healthy / K) / beta

# %% [markdown] name="slowest_decay" points=2
# At what rate do small disturbances of that equilibrium die away? Give the positive number $-a$,
# where $a$ is the largest real part of an eigenvalue.
#
# *Hint:* linearise by hand, or read the `eigenvalues` that `eb.equilibria` gives.

# %%
jacobian = [[-r * healthy / K, -beta * healthy], [r * (1 - healthy / K), 0]]
slowest_decay = -np.linalg.eigvals(jacobian).real.max()

# %% [markdown] name="mean_healthy" points=2
# Stop the steady culling, and instead remove a fraction $q$ of the sick once a year. On a yearly
# cycle with the disease present, what is the mean of $S$?
#
# *Hint:* over one cycle, $\log I$ returns to where it began.

# %%
mean_healthy = (d - np.log(1 - q)) / beta

# %% [markdown] name="sick_year_5" points=1
# Under that yearly culling, start from $S = K$ and $I = 1$. How many are sick just before the cull
# at $t = 5$?
#
# *Hint:* a run has `before` as well as `at`.

# %%
culled = eb.Model(
    rates={"S": "r*S*(1 - S/K) - beta*S*I", "I": "beta*S*I - d*I"},
    params={"r": r, "K": K, "beta": beta, "d": d, "q": q},
    initial={"S": K, "I": 1},
    pulses=[eb.Pulse({"I": "(1 - q)*I"}, every=1)],
)
sick_year_5 = eb.simulate(culled, 5).before(5)["I"]

# %% [markdown] name="outbreak" points=3 form="a dictionary with the keys 'beta' and 'q'"
# A keeper culls yearly in the same way, from the same start, but does not know $\beta$. The keeper
# claims: *for any $\beta$ from 0.003 to 0.03, if I cull a fraction $q$ of at least <<least_q>>,
# then just after the cull at $t$ = <<year>> no more than <<pens>> animals are sick.* Find a
# counterexample, and give it as `outbreak = {"beta": ..., "q": ...}`.
#
# *Hint:* the most infectious disease is not the worst, since its first wave is over by then. Map
# the number with `eb.sweep`, or use `eb.search` with `hypotheses` and an `eb.AtEnd`.

# %% tags=["numbers"]
least_q = 0.3  # 0.150 to 0.550
year = 6  # 4 to 9


# %% tags=["check"]
def sick(beta: float, q: float) -> float:
    model = eb.Model(
        rates={"S": "r*S*(1 - S/K) - beta*S*I", "I": "beta*S*I - d*I"},
        params={"r": r, "K": K, "beta": beta, "d": d, "q": q},
        initial={"S": K, "I": 1},
        pulses=[eb.Pulse({"I": "(1 - q)*I"}, every=1)],
    )
    return float(eb.simulate(model, year).at(year)["I"])


def check(answer: dict[str, float]) -> str | None:
    beta = float(answer["beta"])
    q = float(answer["q"])
    if not 0.003 <= beta <= 0.03:
        return f"beta is {beta:g}, and the claim says nothing outside 0.003 to 0.03."
    if not least_q <= q <= 1:
        return f"q is {q:g}, and the claim says nothing outside {least_q} to 1."
    if sick(beta, q) <= pens:
        return f"In your case {sick(beta, q):.4g} are sick, which is no more than {pens}."
    return None


# %%
# The claim is 3 % short of a case that exists, so that there are counterexamples, but few.
pens = round(0.97 * max(sick(x, least_q) for x in np.geomspace(0.004, 0.025, 30)), 1)

# %%
few_sick = eb.search(
    culled,
    year,
    over={"beta": (0.003, 0.03), "q": (least_q, 1)},
    hypotheses=eb.AtStart(f"0.003 <= beta <= 0.03 and q >= {least_q}"),
    conclusion=eb.AtEnd(f"I <= {pens}"),
)
assert few_sick.violation
outbreak = few_sick.violation.values

# %% [markdown] name="counterexample" points=5
# A report says of the model with steady culling: *for all positive rates, as long as the disease
# stays endemic, raising $c$ makes the herd at equilibrium larger.* Refute this with exact numbers.
# Then find the condition on the rates under which it is true.
#
# *Hint:* write $S + I$ at the equilibrium as a function of $c$.
#
# *Rubric:* the herd as a function of $c$ (1), an example with each hypothesis checked (2), and the
# exact condition (2).

# %% [markdown]
# At the equilibrium $S = (d + c)/\beta$ and $I = r(1 - S/K)/\beta$, so the herd is
# $N = r/\beta + (1 - r/(\beta K))(d + c)/\beta$. The disease is endemic if $d + c < \beta K$.
# **(1)**
#
# Take $\beta = 1$, $K = 4$, $r = 8$ and $d = 1$. Both $c = 1$ and $c = 2$ leave the disease
# endemic, with $(S, I) = (2, 4)$ and $(3, 2)$. The herd falls from 6 to 5. **(2; give 1 if it is
# not checked that $I > 0$ at both values.)**
#
# $N$ is linear in $c$, and rises exactly when $\beta K > r$. **(2)**
