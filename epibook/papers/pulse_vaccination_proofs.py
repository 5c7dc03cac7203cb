r"""The formulas in the proofs about `pulse_vaccination`, checked against a model's own rates.

Each check is about one instant or one pulse, with ``beta`` any positive function of time and
``p`` any fraction. So it covers every season and every schedule that the paper allows. The
functions return the steps of an `epibook.Proof`, and the chapter gives the reasoning between them.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import sympy as sp

from .. import Algebra, Model, certify_orbit, periodic_orbit
from ..ledger import Checks, Evidence
from .pulse_vaccination import BASE, CONSTANTS, HYPOTHESES, REPEATING, without_closed_forms

#: The domain Omega, with the face N = K on which the infection-free cycle lies.
DOMAIN = "min(S, I, R) >= 0 and N <= K"


def algebra(
    model: Model = BASE,
    *,
    rates: Mapping[str, str] | None = None,
    jumps: Mapping[str, str] | None = None,
    let: Mapping[str, str] | None = None,
    free: str = "",
) -> Algebra:
    r"""Exact algebra under the paper's standing assumptions on its rates.

    Beside the model's own names it knows ``S_star``, any solution of (3.3); the gap
    ``D = S_star - S``; the survival ``W``, which is :math:`W(t, s)` for a fixed s; and
    ``beta_max``, the greatest value of ``beta``.

    Args:
        model: A model with the paper's names and one kind of pulse.
        rates: The rates of further functions of time.
        jumps: Their values after a pulse, if it changes them.
        let: Names for formulas.
        free: Names for any constants.
    """
    (pulse,) = model.pulses
    rates = {"S_star": "b*(K - S_star)", "W": "-b*W", **(rates or {})}
    jumps = {"S_star": "(1 - p)*S_star", "W": "(1 - p)*W", **(jumps or {})}
    extended = without_closed_forms(model).extend(
        rates=rates,
        initial=dict.fromkeys(rates, 1),
        pulses=[replace(pulse, jump={**pulse.jump, **jumps})],
    )
    return Algebra(
        extended,
        [CONSTANTS, "0 < beta <= beta_max"],
        varying="beta",
        free=f"beta_max {free}",
        let={"D": "S_star - S", **(let or {})},
    )


def numbers(model: Model) -> Algebra:
    """Exact algebra with a model's own numbers, at its start."""
    return Algebra(model).at(t=0, **model.initial).with_values()


def admissible(model: Model, *conditions: str) -> Evidence:
    """Whether a model's numbers meet the standing assumptions, and any further conditions."""
    repeating = [REPEATING] if "tau" in model.params else []
    return numbers(model).holds([HYPOTHESES, *repeating, *conditions])


def obeys(facts: Algebra, **path: Any) -> Evidence:
    """Whether formulas for some compartments obey their rates, and jump as the pulses demand."""
    along = facts.at(**path)
    claimed = [(along.rate(x), along.after(x)) for x in path.values()]
    return along.same(claimed, [(along.rate(name), along.after(name)) for name in path])


def certified_cycle(model: Model, guess: Mapping[str, float], seasons: int = 1) -> Any:
    """The certificate of a cycle near a guess, with its state kept at the end of each season."""
    state = periodic_orbit(model.replace(**guess), periods=seasons).state
    ends = [f"{k}*omega" for k in range(1, seasons + 1)]
    return certify_orbit(model.replace(**state), ends[-1], times=ends)


def linearised(model: Model = BASE) -> tuple[Any, Any]:
    """The Jacobians of the rates and of a pulse, on the infection-free cycle."""
    facts = algebra(model)
    state = [facts.expression(name) for name in "SIR"]
    pulse = sp.Matrix([facts.after(name) for name in "SIR"]).jacobian(state)
    return facts.at(S="S_star", I=0).jacobian("S I R"), pulse


def multiplier_steps(model: Model = BASE) -> Checks:
    """The two matrices from which the monodromy matrix is made."""
    facts = algebra(model)
    flow, pulse = linearised(model)
    printed_flow = [
        ["-b", "-beta*S_star", 0],
        [0, "beta*S_star - m", 0],
        [0, "gamma", "-b"],
    ]
    printed_pulse = [["1 - p", 0, 0], [0, 1, 0], ["p", 0, 1]]
    return {
        "$A(t)$ is the Jacobian of the rates at $(S^*, 0, R^*)$": facts.same(flow, printed_flow),
        "$P_k$ is the Jacobian of a pulse": facts.same(pulse, printed_pulse),
        "in the order $I$, $S$, $R$, both are zero above the diagonal": facts.same(
            [(x[1, 0], x[1, 2], x[0, 2]) for x in (flow, pulse)], [0] * 6
        ),
    }


def gap_steps(model: Model = BASE) -> Checks:
    """The equations for I and for the gap D, from which all the global results follow."""
    facts = algebra(model)
    return {
        r"$I' = (\beta S^* - m - \beta D)\,I$, and pulses leave $I$ alone": facts.holds(
            "I' == (beta*S_star - m - beta*D)*I and after(I) == I"
        ),
        r"$D' = -bD + \beta SI$, and a pulse multiplies $D$ by $1 - p_k$": facts.holds(
            "D' == -b*D + beta*S*I and after(D) == (1 - p)*D"
        ),
    }


def extinction_steps(model: Model = BASE) -> Checks:
    """Theorem 3.2. ``fade`` stands for exp(-b t)."""
    facts = algebra(model, free="fade").given(DOMAIN)
    return {
        **gap_steps(model),
        r"$0 \le D' + bD \le \beta^* K I$": facts.holds("0 <= D' + b*D <= beta_max*K*I"),
        r"if $D \ge -Ke^{-bt}$, then $I'/I \le \beta S^* - m + \beta^* Ke^{-bt}$": facts.given(
            "fade > 0 and D >= -K*fade"
        ).holds("I' <= (beta*S_star - m + beta_max*K*fade)*I"),
        r"$N' = b(K - N) - \alpha I$, and pulses leave $N$ alone": facts.holds(
            "N' == b*(K - N) - alpha*I and after(N) == N"
        ),
    }


def persistence_steps(model: Model = BASE) -> Checks:
    """Theorem 4.1. ``fade`` stands for exp(-b (t - s)), where I has been at most c since s."""
    facts = algebra(model, free="fade c delta s")
    small = facts.given([DOMAIN, "c > 0 and I <= c"])
    level = facts.given("fade > 0 and delta > 0 and I >= 0").at(c="b*delta/(2*beta_max^2*K)")
    return {
        **gap_steps(model),
        r"while $I \le c$, $D' \le -bD + \beta^* K c$": small.holds("D' <= -b*D + beta_max*K*c"),
        r"$Ke^{-b(t-s)} + \beta^* Kc/b$ solves that equation": facts.same(
            facts.rate("K*exp(-b*(t - s)) + beta_max*K*c/b"),
            "-b*(K*exp(-b*(t - s)) + beta_max*K*c/b) + beta_max*K*c",
        ),
        r"the bound on $D$ gives $I'/I \ge \beta S^* - m - \delta/2 - \beta^* Ke^{-b(t-s)}$": (
            level.given("D <= K*fade + beta_max*K*c/b").holds(
                "I' >= (beta*S_star - m - delta/2 - beta_max*K*fade)*I"
            )
        ),
    }


def existence_steps(model: Model = BASE) -> Checks:
    """Theorem 5.1. ``w`` is W(omega, 0), ``a`` the integral of beta W, and ``x`` is S - S* at 0."""
    facts = algebra(model, let={"V": "S + I"}, free="w a x delta fade").given("min(S, I) >= 0")
    return {
        **gap_steps(model),
        "left and right: $S' > 0$ at $S = 0$, and nothing lifts $S$ above $K$": [
            facts.at(S=0).holds("S' > 0"),
            facts.holds("S' <= b*(K - S) and 0 <= after(S) <= S"),
        ],
        r"top: $V = S + I$ has $V' \le b(K - V)$, pulses lower it, and $K + Le^{-b\omega} < L$": [
            facts.holds("V' <= b*(K - V) and after(V) <= V"),
            facts.given("0 < fade < 1").holds("K + 2*K/(1 - fade)*fade < 2*K/(1 - fade)"),
        ],
        r"bottom: $S = S^* + xW$, and $G + \lambda F = \omega\delta$ whatever $x$ is": [
            obeys(facts, S="S_star + x*W", I=0),
            facts.given("w < 1").holds("omega*delta + a*x + a/(1 - w)*(w*x - x) == omega*delta"),
        ],
        r"$R' = \gamma I - bR$ and $N' = b(K - N) - \alpha I$": facts.holds(
            "R' == gamma*I - b*R and N' == b*(K - N) - alpha*I"
        ),
    }
