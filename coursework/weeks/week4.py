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
from scipy.optimize import minimize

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

# %% [markdown] name="schedule" points=3 form="a list of pairs (month, coverage)"
# In another country transmission peaks at $t$ = <<worst_month>>: it is
# $\beta(1 + \varepsilon \cos(2\pi(t - <<worst_month>>)/12))$. You may hold up to four campaigns a
# year, at any times from 0 to 12, and the same in every year. None can cover more than <<reach>> of
# $S$, and their coverages may add up to <<budget>>. Bring $R_0$ down to <<target>> or less. Give
# your plan as `schedule = [(time, coverage), ...]`.
#
# *Hint:* `eb.Pulse(..., at=[time], every=12)` is one campaign. Plot $R_0$ against the time of a
# single one first, and then ask whether to spread the rest or to bunch them.

# %% tags=["numbers"]
worst_month = 2.0  # 0.0 to 11.9
reach = 0.35  # 0.300 to 0.450
budget = 0.55  # 0.500 to 0.600


# %% tags=["check"]
def r0_under(plan: list[tuple[float, float]]) -> float:
    """By the closed form of the sawtooth, whose mean of beta*S is integrated piece by piece."""
    times, covered = np.array(sorted(plan)).T
    ends = np.append(times[1:], times[0] + 12)
    left = np.exp(-(b + w) * (ends - times))

    def immune_after(before: float) -> np.ndarray:
        after = []
        for share, kept in zip(covered, left, strict=True):
            after.append(before + share * (1 - before))
            before = after[-1] * kept
        return np.array(after)

    # A year's map of the immune fraction is a straight line, and the sawtooth is its fixed point.
    slope = np.prod((1 - covered) * left)
    immune = immune_after(immune_after(0)[-1] * left[-1] / (1 - slope))
    angle = 2 * np.pi / 12
    rate = 1j * angle - (b + w)
    wave = np.exp(1j * angle * (times - worst_month)) * np.expm1(rate * (ends - times)) / rate
    spared = immune @ ((1 - left) / (b + w) + epsilon * wave.real) / 12
    return float(beta * (1 - spared) / (b + gamma))


def check(answer: list[tuple[float, float]]) -> str | None:
    plan = [(float(time), float(coverage)) for time, coverage in answer]
    if not 1 <= len(plan) <= 4:
        return f"The plan has {len(plan)} campaigns, and there must be from 1 to 4."
    rounding = 1e-9  # 0.1 + 0.2 is above 0.3 in floating point
    for time, coverage in plan:
        if not 0 <= time <= 12:
            return f"A campaign is at {time:g}, and the year runs from 0 to 12."
        if not 0 <= coverage <= reach + rounding:
            return f"A campaign covers {coverage:g}, and it can cover from 0 to {reach}."
    spent = sum(coverage for _, coverage in plan)
    if spent > budget + rounding:
        return f"The coverages add up to {spent:g}, which is over the budget of {budget}."
    r0 = r0_under([(time % 12, coverage) for time, coverage in plan])
    if r0 > target:
        return f"Your plan gives R0 = {r0:.5g}, which is above {target}."
    return None


# %%
# The target is 0.2 % above a plan that exists, so that many plans meet it, but no careless one.
best = minimize(
    lambda x: r0_under([(x[0] % 12, reach), (x[1] % 12, budget - reach)]),
    [worst_month - 3, worst_month - 2],
    method="Nelder-Mead",
)
target = round(1.002 * float(best.fun), 4)


# %%
def two_campaigns(times: list[float]) -> list[tuple[float, float]]:
    return [(times[0] % 12, reach), (times[1] % 12, budget - reach)]


def r0_with(times: list[float]) -> float:
    plan = two_campaigns(times)
    season = f"{beta}*(1 + {epsilon}*cos(2*pi*(t - {worst_month})/12))"
    country = eb.Model(
        rates=seasonal.rates,
        params={"b": b, "w": w, "gamma": gamma, "beta": season},
        initial=seasonal.initial,
        pulses=[eb.Pulse({"S": f"(1 - {x})*S"}, at=[time], every=12) for time, x in plan],
        infected={"I": "beta*S*I"},
        season=12,
    )
    return eb.r0(country)


# The budget goes furthest in two campaigns, one of them as large as is allowed.
start = [worst_month - 4, worst_month - 2]
found = minimize(r0_with, start, method="COBYLA", options={"rhobeg": 1, "tol": 0.1})
schedule = two_campaigns(found.x.tolist())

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
