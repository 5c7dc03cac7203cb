"""The algebra that the proofs about pulse removal share, checked against a model's own rates.

Each lemma returns steps for an `epibook.Proof`. They need the extra ``proofs``.
"""

from ..ledger._algebra import Algebra
from ..ledger._evidence import Checks
from ..model import Model, Pulse
from .pulse_removal import FRACTION, PERIOD_MAP, STANDING

#: The chapter's own symbols. In ``Q``, ``G``, ``F`` and ``h``, ``i`` is the fraction just after a
#: pulse and ``t`` is the time since then.
SHORTHAND = {
    "c": "(beta - alpha)/k",
    "m": "b*(E - 1)/k",
    "lambda": "(1 - p)*E",
    "y": "(1 - i)/i",
    "Q": "1 + c*i*(exp(k*t) - 1)",
    "G": "i*exp(k*t)/Q",
    "F": PERIOD_MAP,
    "h": "(1 - p)*exp((beta - d - alpha)*T)*(1 + c*i*(E - 1))^(-beta/(beta - alpha))",
}


def algebra(model: Model = FRACTION) -> Algebra:
    """Exact algebra on a model, with the chapter's symbols and the standing assumptions."""
    return Algebra(model, STANDING, let=SHORTHAND)


def fraction(model: Model) -> Checks:
    """The infected fraction of a herd obeys equation (8)."""
    herd = algebra(model)
    (pulse,) = FRACTION.pulses
    return {
        "the infected fraction obeys (8), pulses included": herd.same(
            ["i'", "after(i)"], [FRACTION.rates["i"], pulse.jump["i"]]
        )
    }


def period_map(model: Model) -> Checks:
    """The healthy per sick animal, y = S/I, follow a linear map from one pulse to the next."""
    exact = algebra()
    return {
        **fraction(model),
        "$y' = b - ky$, and a pulse divides $y$ by $1 - p$": exact.same(
            ["y'", "after(y)"], ["b - k*y", "y/(1 - p)"]
        ),
        r"so $y_{n+1} = (y_n + m)/\lambda$, with $m > 0$": [
            exact.same(exact.rate("(y - b/k)*exp(k*t)"), 0),
            exact.same("(b/k + (y - b/k)/E)/(1 - p)", "(y + m)/lambda"),
            exact.holds("m > 0"),
        ],
        r"$\lambda - 1 = E\,(p_1^* - p)$": exact.same("lambda - 1", "E*(p1 - p)"),
        r"if $p < p_1^*$, then $y = m/(\lambda - 1)$ where $i = g$": exact.given("p < p1").same(
            "g", "1/(1 + m/(lambda - 1))"
        ),
    }


def logistic_curve() -> Checks:
    """Between pulses the fraction follows the curve G."""
    exact = algebra()
    slope = exact.expression("G").diff(exact.expression("t"))
    return {
        "$G$ solves (8) from $i_n$": [
            exact.same(slope, "k*G - (beta - alpha)*G^2"),
            exact.at(t=0).same("G", "i"),
        ],
        r"its divisor $Q$ is at least 1": exact.given("i >= 0").holds("Q >= 1"),
    }


def growth(model: Model) -> Checks:
    """Without crowding, a period that starts at the fraction i multiplies I by h(i)."""
    herd = algebra(model)
    exact = algebra()
    at_the_pulse = exact.given("i >= 0").at(t="T")
    integral = exact.expression("log(Q)/(beta - alpha)")
    return {
        r"$I'/I = \beta - d - \alpha - \beta i$, and a pulse leaves $(1-p)I$": herd.same(
            ["I'/I", "after(I)"], ["beta - d - alpha - beta*i", "(1 - p)*I"]
        ),
        **logistic_curve(),
        r"$G$ is the derivative of $\ln Q/(\beta - \alpha)$": exact.same(
            integral.diff(exact.expression("t")), "G"
        ),
        "so $I_{n+1} = h(i_n) I_n$": at_the_pulse.same(
            "(1 - p)*exp((beta - d - alpha)*t)*Q^(-beta/(beta - alpha))", "h"
        ),
        "$h(0) = (1 - p)/(1 - p_2^*)$": exact.at(i=0).same("h", "(1 - p)/(1 - p2)"),
        "$h(g) = H(p)$ if $p < p_1^*$": exact.given("p < p1").at(i="g").same("h", "H"),
    }


def herd_size(model: Model) -> Checks:
    """Without crowding, the herd's rate of growth depends on the infected fraction alone."""
    herd = algebra(model)
    return {
        r"uncrowded, $N'/N = b - d - \alpha i$, and a pulse leaves $(1 - p\,i)N$": herd.same(
            ["N'/N", "after(N)"], ["b - d - alpha*i", "(1 - p*i)*N"]
        )
    }


def crowding(crowded: Model) -> Checks:
    """A crowded herd N is M/(1 + r d L), where M is the herd without crowding and L' = M."""
    both = crowded.extend(
        rates={"M": "(b - d - alpha*i)*M", "L": "M"},
        initial={"M": 1, "L": 0},
        pulses=[Pulse({"M": "(1 - p*i)*M"}, every="T"), *crowded.pulses],
    )
    herd = algebra(both)
    period = Algebra(crowded, free="q L w", let={"next": "(w + r*d*L)/q"})
    return {
        "crowding leaves (8) as it is": list(fraction(crowded).values()),
        "$(M/N)' = rdM$, and a pulse leaves $M/N$ unchanged": [
            herd.same(herd.rate("M/N - r*d*L"), 0),
            herd.same(herd.after("M/N"), "M/N"),
        ],
        "over one period, (C) is the map (D) for $w = 1/N$": period.same(
            "(q/w)/(1 + r*d*L/w)", "1/next"
        ),
        "with constant coefficients, (D) divides the gap to $rdL/(q - 1)$ by $q$": period.same(
            "next - r*d*L/(q - 1)", "(w - r*d*L/(q - 1))/q"
        ),
    }
