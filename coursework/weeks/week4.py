# %% [markdown]
# # Week 4: campaigns with a vaccine that wears off
#
# Read the chapter on pulse vaccination first. Births and deaths balance at the rate $b$, and all
# immunity wanes at the rate $w$. Every $\tau$ months a campaign moves a fraction $p$ of $S$ to $R$.
# Between campaigns, with $S + I + R = 1$,
#
# $$S' = b(1 - S) + wR - \beta SI, \qquad I' = \beta SI - (b + \gamma) I.$$

# %%
import numpy as np

import epibook as eb

# %% tags=["numbers"]
b = 0.01  # 0.0050 to 0.0150
w = 0.03  # 0.0200 to 0.0500
beta = 2.5  # 2.00 to 3.00
gamma = 1.0  # 0.800 to 1.200
p = 0.4  # 0.300 to 0.600
epsilon = 0.5  # 0.40 to 0.80
tau = 6

# %% [markdown] name="susceptible_after" points=2
# Without infection, $S$ settles into a sawtooth $S^*(t)$. What is it just after a campaign?
#
# *Hint:* with $I = 0$, the immune fraction $1 - S$ decays at a constant rate.

# %%
left = np.exp(-(b + w) * tau)
susceptible_after = (1 - p) * (1 - left) / (1 - (1 - p) * left)

# %% [markdown] name="multiplier" points=2
# By what factor does a rare infection grow, or shrink, from one campaign to the next?
#
# *Hint:* integrate $I'/I$ along the sawtooth.

# %%
mean_S = 1 - (1 - susceptible_after) * (1 - left) / ((b + w) * tau)
multiplier = np.exp(tau * (beta * mean_S - b - gamma))

# %% [markdown] name="seasonal_r0" points=3
# Now multiply $\beta$ by $1 + \varepsilon \sin(2\pi t/12)$, and hold one campaign a year, at
# $t = 12, 24, \dots$ What is $R_0$?
#
# *Hint:* `eb.r0` needs `infected=` and `season=`. You can check it by an integral.

# %%
seasonal = eb.Model(
    rates={"S": "b*(1 - S) + w*(1 - S - I) - beta*S*I", "I": "beta*S*I - (b + gamma)*I"},
    params={"b": b, "w": w, "gamma": gamma, "beta": f"{beta}*(1 + {epsilon}*sin(2*pi*t/12))"},
    initial={"S": 0.5, "I": 0.001},
    pulses=[eb.Pulse({"S": f"(1 - {p})*S"}, every=12)],
    infected={"I": "beta*S*I"},
    season=12,
)
seasonal_r0 = eb.r0(seasonal)

# %% [markdown] name="eradication" points=5
# Let $\beta$ be constant, and let $\bar S$ be the mean of $S^*$ over a period. Prove that if
# $\beta \bar S < b + \gamma$, then $I \to 0$ from every start, and not only from those near the
# sawtooth. You may take it that no compartment turns negative.
#
# *Hint:* compare $S$ with the solution that has the same start and no infection.
#
# *Rubric:* the comparison, through the pulses (2), its limit (1), and the bound on $I$ (2).

# %% [markdown]
# As $R \le 1 - S$, we have $S' \le (b + w)(1 - S)$. Let $x$ obey this with equality, with the same
# start and pulses. A pulse multiplies both by $1 - p \ge 0$, which keeps their order, so
# $S \le x$. **(2; give 1 if the pulses are not mentioned.)**
#
# The difference $x - S^*$ decays at the rate $b + w$, and pulses only shrink it. So
# $|x - S^*| \le e^{-(b + w)t}$. **(1)**
#
# Hence $I(t) \le I(0)\exp(\beta/(b + w) + \int_0^t (\beta S^* - b - \gamma))$. The integral is
# $(\beta\bar S - b - \gamma)\,t$ plus a periodic function, and so tends to $-\infty$. **(2; an
# argument with $S \le S^* + \varepsilon$ at late times is as good.)**
