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

# %% [markdown] name="repaired" points=3 form="an entry of a ledger, such as ledger['rounds']"
# In the next valley the drug cures only a fraction <<efficacy>> of those whom a visit reaches, and
# $p$ is the fraction reached. A clinic also cures the infected between visits, which adds
# <<clinic>> to $\gamma$. A report on that valley claims: *for all positive $\beta$, $\gamma$ and
# $T$, and $0 \le p \le 1$, a rare infection shrinks from visit to visit if
# $p > 1 - e^{-(\beta - \gamma)T}$.* Refute this, repair its condition, and enter both in a ledger
# with `ledger.claim`, so that the verdict is *corrected*. The text of your `repair` must be one
# formula in `beta`, `gamma`, `T` and `p`, such as `"p > beta*T - gamma"`. It may ask for a little
# too much, but must accept a $p$ that is 1 % above the threshold. Set `repaired` to the entry.
#
# *Hint:* make the factor of growth a formula parameter. Then `eb.search` or `eb.Algebra` gives the
# `tests`, and the checks of `repair=(formula, checks)`.

# %% tags=["numbers"]
efficacy = 0.8  # 0.600 to 0.900
clinic = 0.02  # 0.010 to 0.060


# %% tags=["check"]
def check(entry: dict[str, str]) -> str | None:
    if entry["verdict"] != "corrected":
        return f"The entry's verdict is '{entry['verdict']}', and it must be 'corrected'."
    rng = np.random.default_rng(0)
    gamma = 10 ** rng.uniform(-2, 0, 500)
    T = 10 ** rng.uniform(-0.5, 1.5, 500)
    threshold = rng.uniform(0.02, 0.98, 500)
    beta = gamma + clinic - np.log(1 - efficacy * threshold) / T
    cases = eb.Model({"i": "0"}, dict.fromkeys(["beta", "gamma", "T", "p"], 1), {"i": 0})
    below = [0.9999 * threshold, rng.uniform(0, threshold)]
    above = [1.01 * threshold, rng.uniform(1.01 * threshold, 1)]
    for shrinks, p in [(False, x) for x in below] + [(True, x) for x in above]:
        met = cases.evaluate(f"1 if ({entry['repair']}) else 0", beta=beta, gamma=gamma, T=T, p=p)
        for k in np.flatnonzero(met != shrinks):
            case = f"beta = {beta[k]:.6g}, gamma = {gamma[k]:.6g}, T = {T[k]:.6g}, p = {p[k]:.6g}"
            if shrinks:
                return f"Your condition asks too much. It excludes {case}, where infection shrinks."
            return f"Your condition accepts {case}, where a rare infection grows."
    return None


# %%
valley = eb.Model(
    rates={"i": f"beta*i*(1 - i) - (gamma + {clinic})*i"},
    params={
        "beta": beta,
        "gamma": gamma,
        "T": T,
        "p": p,
        "factor": f"(1 - {efficacy}*p)*exp((beta - gamma - {clinic})*T)",
    },
    initial={"i": 0.01},
    pulses=[eb.Pulse({"i": f"(1 - {efficacy}*p)*i"}, every="T")],
)
over = {"beta": (0.01, 3), "gamma": (0.01, 3), "T": (0.1, 10), "p": (0, 1)}
printed = "p > 1 - exp(-(beta - gamma)*T)"
mended = f"{efficacy}*p > 1 - exp(-(beta - gamma - {clinic})*T)"
as_printed = eb.search(valley, over=over, hypotheses=printed, conclusion="factor < 1")
as_mended = eb.search(
    valley, over=over, hypotheses=mended, conclusion="factor < 1", control="factor < 0.95"
)
ledger = eb.Ledger("valley")
ledger.claim(
    "rounds",
    "The report's claim",
    f"A rare infection shrinks if {printed}.",
    tests={"it shrinks": as_printed},
    repair=(mended, {"it shrinks": as_mended}),
)
repaired = ledger["rounds"]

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
