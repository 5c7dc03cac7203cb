# %% [markdown]
# # Week 2: rates that change, and a control that saturates
#
# Read the chapter on time-varying rates first. An infection without recovery spreads through a
# closed population, whose members grow ever more careful:
#
# $$i' = \beta(t)\, i(1 - i), \qquad \beta(t) = \frac{\beta_0}{(1 + t/\tau)^2}.$$
#
# Here $i$ is the infected fraction, which starts at `i0`, and time is in days.

# %%
import numpy as np
from scipy.optimize import minimize_scalar

import epibook as eb

# %% tags=["numbers"]
beta0 = 0.45  # 0.400 to 0.500
tau = 12.0  # 11.0 to 14.0
i0 = 0.03  # 0.020 to 0.040
gamma = 0.12  # 0.100 to 0.150
gain = 0.8  # 0.50 to 1.00
capacity = 0.02  # 0.0100 to 0.0300

# %% [markdown] name="never_infected" points=2
# What fraction is never infected?
#
# *Hint:* find the rate of change of $\log(i/(1 - i))$. No finite run is long enough.

# %%
odds = i0 / (1 - i0)
never_infected = 1 / (1 + odds * np.exp(beta0 * tau))

# %% [markdown] name="half_way" points=2
# At what time is half of the population infected?
#
# *Hint:* use your closed form, and check it by a run with `until=`.

# %%
needed = -np.log(odds) / (beta0 * tau)  # the share of the whole integral of beta
half_way = tau * needed / (1 - needed)

# %% [markdown] name="vaccinated" points=3
# Now let transmission stay at $\beta_0$, and add recovery and a vaccination campaign that follows
# the cases, up to a limit:
#
# $$S' = -\beta_0 SI - vS, \qquad I' = \beta_0 SI - \gamma I, \qquad
# v = \min(\text{gain} \cdot I,\ \text{capacity}).$$
#
# Start from $I = i_0$ and $S = 1 - i_0$. What fraction has been vaccinated by day 100?
#
# *Hint:* make $v$ a formula parameter, and count the doses in a compartment of their own.

# %%
campaign = eb.Model(
    rates={"S": "-beta*S*I - v*S", "I": "beta*S*I - gamma*I", "V": "v*S"},
    params={"beta": beta0, "gamma": gamma, "k": gain, "most": capacity, "v": "min(k*I, most)"},
    initial={"S": 1 - i0, "I": i0, "V": 0},
)
vaccinated = eb.simulate(campaign, 100).at(100)["V"]

# %% [markdown] name="overshoot" points=3 form="a dictionary with the keys 'beta' and 'gain'"
# In another town the recovery rate is <<recovery>>, and the campaign's capacity is <<limit>>. The
# start is the same. A planner orders vaccine for a fraction <<stock>> of the town, and claims:
# *whatever the constant rate of transmission from 0.1 to 3, and whatever the gain from 0.05 to
# <<top_gain>>, no more than that is vaccinated by day 100.* Find a counterexample, and give it as
# `overshoot = {"beta": ..., "gain": ...}`.
#
# *Hint:* counterexamples are rare, so use `eb.search`, with the claim's limits as `hypotheses` and
# an `eb.AtEnd` as the conclusion. Its result has `violation.values`.

# %% tags=["numbers"]
recovery = 0.15  # 0.060 to 0.300
limit = 0.05  # 0.030 to 0.080
top_gain = 0.4  # 0.150 to 0.700


# %% tags=["check"]
def doses(beta: float, gain: float) -> float:
    model = eb.Model(
        rates={"S": "-beta*S*I - v*S", "I": "beta*S*I - gamma*I", "V": "v*S"},
        params={"beta": beta, "gamma": recovery, "gain": gain, "v": f"min(gain*I, {limit})"},
        initial={"S": 1 - i0, "I": i0, "V": 0},
    )
    return float(eb.simulate(model, 100).at(100)["V"])


def check(answer: dict[str, float]) -> str | None:
    beta = float(answer["beta"])
    gain = float(answer["gain"])
    if not 0.1 <= beta <= 3:
        return f"beta is {beta:g}, and the claim says nothing outside 0.1 to 3."
    if not 0.05 <= gain <= top_gain:
        return f"The gain is {gain:g}, and the claim says nothing outside 0.05 to {top_gain}."
    if doses(beta, gain) <= stock:
        return f"In your case {doses(beta, gain):.4g} is vaccinated, so the {stock} is enough."
    return None


# %%
# The stock is 1 % short of a case that exists, so that there are counterexamples, but few.
worst = minimize_scalar(
    lambda beta: -doses(beta, top_gain), bounds=(0.1, 3), options={"xatol": 0.01}
)
stock = round(-0.99 * float(worst.fun), 4)

# %%
town = eb.Model(
    rates=campaign.rates,
    params={"beta": 1, "gamma": recovery, "gain": 0.1, "v": f"min(gain*I, {limit})"},
    initial=campaign.initial,
)
enough = eb.search(
    town,
    100,
    over={"beta": (0.1, 3), "gain": (0.05, top_gain)},
    hypotheses=eb.AtStart(f"0.1 <= beta <= 3 and 0.05 <= gain <= {top_gain}"),
    conclusion=eb.AtEnd(f"V <= {stock}"),
)
assert enough.violation
overshoot = enough.violation.values

# %% [markdown] name="counterexample" points=5
# A manuscript studies $i' = \beta(t)\, i(1 - i) - \gamma(t)\, i$ with continuous rates and
# $0 < i(0) < 1$. It claims: *if $0 \le \beta(t) < \gamma(t)$ at all times, then $i \to 0$.*
# Refute the claim. Then add a hypothesis that makes it true, and prove that it does.
#
# *Hint:* a rate can be positive for ever and still have a finite integral.
#
# *Rubric:* an example that meets every hypothesis (1), its exact limit (1), the new
# hypothesis (1), and the proof (2).

# %% [markdown]
# Take $\beta = 0$ and $\gamma = e^{-t}$, so that $0 \le \beta < \gamma$ at all times. **(1)**
# Then $i = i(0)\exp(e^{-t} - 1)$, which tends to $i(0)/e > 0$. **(1; a plot alone earns 0.)**
#
# Add that $\int_0^\infty (\gamma - \beta)\, dt = \infty$. **(1; also for the stronger
# $\gamma - \beta \ge \varepsilon > 0$.)** As $i$ stays positive, $(\log i)' \le \beta - \gamma$.
# So $0 < i(t) \le i(0)\exp(-\int_0^t (\gamma - \beta))$, which tends to 0. **(2)**
