# %% [markdown]
# # Week 3: treatment in rounds
#
# Read the chapter on pulse removal first. In a village, an infection leaves no immunity. Every $T$
# weeks a team visits, and cures a fraction $p$ of the infected. For the infected fraction $i$,
#
# $$i' = \beta i(1 - i) - \gamma i, \qquad i \to (1 - p)\, i \text{ at } t = T, 2T, \dots$$

# %%
import numpy as np

import epibook as eb

# %% tags=["numbers"]
beta = 0.65  # 0.550 to 0.800
gamma = 0.15  # 0.100 to 0.200
T = 3.0  # 2.00 to 4.00
p = 0.3  # 0.200 to 0.400

# %% [markdown] name="least_coverage" points=1
# Above what value of $p$ does the infection die out?
#
# *Hint:* by what factor does a rare infection grow in one period?

# %%
growth = np.exp((beta - gamma) * T)
least_coverage = 1 - 1 / growth

# %% [markdown] name="after_visit" points=2
# With your $p$ the infection settles into a cycle. What is $i$ on it, just after a visit?
#
# *Hint:* between visits, $u = 1/i$ obeys a linear equation. A long run checks your formula.

# %%
after_visit = (1 - gamma / beta) * ((1 - p) * growth - 1) / (growth - 1)

# %% [markdown] name="multiplier" points=2
# What is the multiplier of that cycle?
#
# *Hint:* it is the slope of the period map at its fixed point, in $i$ or in $u$.

# %%
multiplier = 1 / ((1 - p) * growth)

# %% [markdown] name="cures" points=2
# Start from $i = 0.01$. Up to and including the tenth visit, how many cures has the team made, for
# each villager?
#
# *Hint:* let the pulse add its cures to a compartment whose rate is 0.

# %%
village = eb.Model(
    rates={"i": "beta*i*(1 - i) - gamma*i", "C": "0"},
    params={"beta": beta, "gamma": gamma, "p": p},
    initial={"i": 0.01, "C": 0},
    pulses=[eb.Pulse({"i": "(1 - p)*i", "C": "C + p*i"}, every=T)],
)
cures = eb.simulate(village, 10 * T).at(10 * T)["C"]

# %% [markdown] name="period_map" points=5
# Let $\beta > \gamma$ and $0 \le p < 1$. Derive the period map for $u = 1/i$. Use it to prove that
# every start with $i > 0$ approaches one cycle if $p$ is below the threshold. What happens exactly
# at the threshold?
#
# *Hint:* the map is a straight line.
#
# *Rubric:* the map (2), the proof of convergence (2), and the case of equality (1).

# %% [markdown]
# With $r = \beta - \gamma$, $u' = \beta - ru$, and a visit divides $u$ by $1 - p$. So from just
# after one visit to just after the next, $u \mapsto au + c$, where $a = e^{-rT}/(1 - p)$ and
# $c = \beta(1 - e^{-rT})/(r(1 - p)) > 0$. **(2)**
#
# Below the threshold $a < 1$, so $u_n - u^* = a^n(u_0 - u^*) \to 0$, with $u^* = c/(1 - a) > 0$.
# Between visits the distance shrinks further. **(2; give 1 for local stability only.)**
#
# At the threshold $a = 1$, so $u_n = u_0 + nc$. The infection dies out, but only like $1/n$.
# **(1)**
