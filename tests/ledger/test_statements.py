"""A Statement's verdict follows what it says: made false, it changes or stops the build."""

import json
import math
import pickle

import pytest

import epibook as eb
from epibook.ledger._cards import card_html, card_text
from tests.ledger.models import DECAY, HARVESTED, LOGISTIC, SIR

RATES = {"k": eb.Range(0.1, 10, zero=True, signed=True), "x": eb.Range(0.1, 10, zero=True)}
DECAYING = eb.Statement(DECAY, eb.AtStart("x > 0"), over=RATES, t_end=5, cases=64)
FADES = DECAYING.assuming("k > 0", then=eb.Tends("x"), says="If $k > 0$, $x$ fades.")
LOOSE = DECAYING.assuming("k >= 0", then=eb.Tends("x"))


def proof(algebra=None):
    step = (algebra or FADES.algebra()).holds("x' == -k*x")
    return {"always": eb.Proof("It decays at the rate k.", {"the rate": step})}


def claim(statement, **arguments):
    ledger = eb.Ledger("paper")
    ledger.claim("thm-1", "Theorem 1", statement, **arguments)
    return ledger["thm-1"]


def test_a_proved_statement_is_searched_too_and_says_what_it_is():
    entry = claim(FADES, tests=proof())
    assert entry["summary"] == "holds by a written proof with checked steps"
    assert (entry["given"], entry["then"]) == (["at the start, x > 0", "k > 0"], ["x tends to 0"])
    assert entry["statement"] == "If $k > 0$, $x$ fades." and entry["runs"] >= 64
    assert r"\(x\)</span> tends to" in card_html(entry)
    assert json.loads(json.dumps(entry)) == entry


@pytest.mark.parametrize(
    "false",
    [
        LOOSE,
        DECAYING.replace(then=eb.Tends("x")),
        DECAYING.assuming("k < 0", then=eb.Tends("x")),
        FADES.replace(then=eb.Tends("x", to=1)),
        FADES.replace(then=eb.Tends("x", to=math.inf)),
        FADES.replace(then=eb.Eventually("x > 0")),
        FADES.replace(then="x >= x_0"),
        FADES.replace(then=eb.Not(eb.Bounded("x"))),
        DECAYING.replace(then=eb.Bounded("x")),
        [FADES, LOOSE],
    ],
)
def test_a_false_statement_cannot_keep_its_proof(false):
    with pytest.raises(eb.ModelError, match="has a proof, but it fails for"):
        claim(false, tests=proof())


def test_a_failure_that_was_not_expected_stops_the_build():
    with pytest.raises(eb.ModelError, match=r"is refuted \(it fails for k = 0.*fault="):
        claim(LOOSE)
    with pytest.raises(eb.ModelError, match="holds, so it cannot have fault"):
        claim(FADES, fault="slip")


@pytest.mark.parametrize(
    "tests",
    [
        lambda: proof(eb.Algebra(DECAY).with_values()),
        lambda: {"one run": eb.certify(DECAY, 1).holds("x < 1")},
        lambda: {"a fact with no argument": FADES.algebra().holds("k > 0")},
        lambda: {"another statement": FADES.replace(then="k > 0").decide()},
    ],
)
def test_one_case_or_a_bare_fact_proves_nothing_general(tests):
    assert claim(FADES, tests=tests())["summary"] == "holds in the cases tried"
    with pytest.raises(eb.ModelError, match="is refuted"):
        claim(LOOSE, tests=tests())


def test_one_case_repeated_cannot_make_a_statement_hold():
    with pytest.raises(eb.ModelError, match="no verdict.*1 of 1 cases passed"):
        claim(LOOSE.replace(over={"k": [1], "x": (2, 2)}))


def test_a_search_with_a_control_earns_searched():
    searched = FADES.replace(cases=1000, control=eb.Control("k = 0 too", hypotheses="k >= 0"))
    assert claim(searched)["summary"] == "holds in a search, without a proof"


def test_the_computer_decides_a_statement_about_formulas():
    falls = DECAYING.assuming("k > 0", then=eb.AtStart("x_dot < 0"), t_end=0)
    assert claim(falls, tests={"all": falls.decide()})["summary"] == "holds by a computer proof"
    loose = falls.replace(given=["k >= 0", "x_0 > 0"])
    entry = claim(loose, tests={"all": loose.decide()}, fault="boundary")
    assert entry["summary"] == "refuted by an exact counterexample"


@pytest.mark.parametrize("then", [eb.Tends("x"), "x <= x_0"])
def test_algebra_does_not_decide_what_depends_on_the_run(then):
    with pytest.raises(eb.ModelError, match="Write a Proof"):
        FADES.replace(then=then).decide()


def test_a_step_shows_its_question_and_what_it_assumes_beyond_given():
    exact = FADES.algebra()
    steps = {"a": exact.holds("k > 0"), "b": exact.given("x == 0").holds("x' == 0")}
    (check, _) = claim(FADES, tests={"always": eb.Proof("So.", steps)})["checks"]
    asked = [(x["asked"][0]["text"], x["asked"][0]["assumed"]) for x in check["steps"]]
    assert asked == [("k > 0", []), ("x' == 0", ["x == 0"])] and "assumed" not in check
    narrowed = claim(FADES, tests=proof(eb.Algebra(DECAY, "k>0 and x == 0")))
    assert narrowed["checks"][0]["steps"][0]["asked"][0]["assumed"] == ["x == 0"]
    assert "x == 0</code>" in card_html(narrowed)


def test_a_counterexample_is_exact_only_if_all_of_it_is():
    still = DECAY.replace(k=0)
    assert claim(LOOSE, counterexample=still, fault="boundary")["basis"] == "example"
    solved = LOOSE.case(still, solution={"x": "1"})
    entry = claim(LOOSE, counterexample=solved, fault="boundary", repair=(FADES, proof()))
    assert entry["summary"] == "corrected by a proved repair"
    assert "Cause: it fails only at an edge." in card_text(entry)


@pytest.mark.parametrize(
    ("case", "message"),
    [
        (DECAY.replace(k=-1), "given .k \\\\geq 0.: False"),
        (DECAY, "tends to .0.: True"),
        (DECAY.replace(k=1e-3), "has not settled"),
        (DECAY.extend(rates={"x": "0*k"}), "not the equations"),
        (DECAY.extend(pulses=[eb.Pulse({"x": "1"}, every=1)]), "has a pulse"),
        (LOOSE.case(DECAY, solution={"x": "1"}), "not the solution"),
    ],
)
def test_a_counterexample_must_meet_given_and_break_then(case, message):
    with pytest.raises(eb.ModelError, match=message):
        claim(LOOSE, counterexample=case, fault="false")


def test_an_exact_solution_decides_a_bound_in_the_long_run():
    solved = FADES.case(solution={"x": "exp(-t)"})
    bounds = [eb.Eventually(x) for x in ("x > 0", "x <= 1", "t*(1 + x) <= 5")]
    found = solved.of(FADES.replace(then=bounds)).conclusions.values()
    assert [(x.passed, x.basis) for x in found] == [(x, "proved") for x in (False, True, False)]


def test_the_start_of_a_case_that_a_search_found_can_be_changed():
    found = LOOSE.search().violation.model
    assert LOOSE.case(found).refutes
    assert not LOOSE.replace(given="x_0 > 0").case(found.replace(x=-1)).refutes


def test_a_disproof_cannot_refute_a_true_statement():
    disproof = eb.Disproof("It stays.", {"a step": FADES.algebra().holds("k > 0")})
    with pytest.raises(eb.ModelError, match="finds no case"):
        claim(FADES, tests={"it fades": disproof}, hypotheses={"met": True}, fault="false")


@pytest.mark.parametrize("offer", ["repair", "instead"])
@pytest.mark.parametrize("checks", [dict, proof])
def test_a_false_repair_stops_the_build(offer, checks):
    with pytest.raises(eb.ModelError, match="fails for k = 0"):
        claim(LOOSE, fault="boundary", **{offer: (LOOSE.assuming("x_0 < 5"), checks())})


@pytest.mark.parametrize("tests", [dict, proof])
def test_a_search_that_decides_too_little_gives_no_verdict(tests):
    with pytest.raises(eb.ModelError, match="no verdict.*did not settle.*Raise t_most"):
        claim(FADES.replace(t_end=0.01, t_most=0.04), tests=tests())


@pytest.mark.parametrize(
    ("rate", "meets"),
    [
        ("1/(1 + t)", "k_positive and k_liminf == 0 and not k_integrable and k_max == 1"),
        ("exp(-t)", "k_positive and k_integrable and k_min == 0"),
        ("1/(1 + t)^2", "k_integrable and k_bounded"),
        ("1 + sin(t)", "k_liminf == 0 and 1.99 < k_limsup <= 2 and 0.98 < k_mean < 1.02"),
        ("log(2 + t)", "not k_bounded and k_liminf > 1e50"),
        ("cos(t)", "not k_positive and k_mean == 0 and k_min < -0.99"),
        (2, "k_min == 2 and k_positive and not k_integrable"),
    ],
)
def test_what_shapes_tell_of_a_rate_is_known_of_an_example_too(rate, meets):
    varying = eb.Statement(DECAY, meets, "x_0 < 0", over={"k": eb.Shapes(0.1, 1)})
    assert varying.case(DECAY.replace(k=rate)).refutes


def test_an_other_reading_has_a_verdict_of_its_own_and_is_never_the_kinder():
    entry = claim(FADES, tests=proof(), other_reading=eb.Reading(LOOSE, fault="boundary"))
    assert (entry["verdict"], entry["other_reading"]["verdict"]) == ("holds", "refuted")
    assert "by a numerical counterexample" in card_html(entry)
    assert "]: holds by a written proof with checked steps\n" in card_text(entry)
    assert "Another reading: refuted by a numerical counterexample\n" in card_text(entry)
    with pytest.raises(eb.ModelError, match="is kinder"):
        claim(LOOSE, fault="boundary", other_reading=eb.Reading(FADES))


def test_an_entry_can_inherit_a_slip_and_outlive_its_printed_proof():
    entry = claim(FADES, inherits="eq-1", printed_proof="It divides by zero.")
    assert "repeats the fault of [eq-1]" in card_text(entry)
    assert "The printed proof fails: It divides by zero." in card_text(entry)
    with pytest.raises(eb.ModelError, match="is not shown"):
        claim(FADES, printed_proof=("It divides by zero.", {"a zero": False}))


def test_a_statement_about_one_case_can_be_proved_by_a_certificate():
    halves = eb.Statement(DECAY, then=eb.AtEnd("x < 0.5"), t_end=1)
    tests = {
        "it halves": eb.Proof("By one run.", {"enclosed": eb.certify(DECAY, 1).holds("x < 0.5")})
    }
    assert claim(halves, tests=tests)["basis"] == "proved"
    with pytest.raises(eb.ModelError, match="has a proof, but"):
        claim(halves.replace(then=eb.AtEnd("x < 0.3")), tests=tests)


ENDEMIC = {"S": "1/R0", "I": "b*(R0 - 1)/beta"}
EPIDEMIC = eb.Statement(SIR, over=dict.fromkeys(["b", "beta", "gamma"], (0.01, 10)), cases=64)
GROWING = eb.Statement(LOGISTIC, over={"r": (0.1, 10), "x": (0.01, 2)}, t_end=10, cases=64)
CYCLING = GROWING.replace(model=HARVESTED, given="q*exp(r) > 1.1", over={"r": (0.1, 3)})


@pytest.mark.parametrize(
    ("statement", "true"),
    [
        (EPIDEMIC.assuming("R0 > 1", then=eb.Stable(ENDEMIC)), True),
        (EPIDEMIC.assuming("R0 < 1", then=eb.Unstable(ENDEMIC)), True),
        (EPIDEMIC.assuming(eb.Stable({"S": 1, "I": 0}), then="R0 < 1"), True),
        (EPIDEMIC.assuming("R0 > 0.9", then=eb.Stable(ENDEMIC)), False),
        (EPIDEMIC.replace(then=eb.AtRest(ENDEMIC | {"I": "(R0 - 1)/beta"})), False),
        (GROWING.replace(then=eb.Bounded("x")), True),
        (GROWING.replace(then=eb.Tends("t*x", to=math.inf)), True),
        (GROWING.replace(then=eb.Tends("-t*x", to=-math.inf)), True),
        (GROWING.replace(then=eb.Bounded("t*x")), False),
        (GROWING.replace(then=eb.Tends("t*x*(1 + sin(t) > 1)", to=math.inf)), False),
        (GROWING.replace(then="x <= top", let={"top": "max(1, x_0)"}), True),
        (CYCLING.replace(then=eb.Repeats("x", every=1)), True),
        (CYCLING.replace(then=eb.Repeats("x", every=1.5)), False),
        (FADES.replace(then="x > 0", t_end=200), True),
    ],
)
def test_each_kind_of_conclusion_passes_when_true_and_fails_when_false(statement, true):
    found = statement.search()
    assert (found.passed, found.violation is None) == (true, true)


def test_the_audit_catches_each_false_variant_and_names_a_needless_hypothesis():
    audit = FADES.assuming("k < 100", "x_0 <= 10", then=[eb.Tends("x"), "x <= 10"]).audit()
    assert audit and repr(audit).splitlines() == [
        "denied x tends to 0: caught",
        "denied x <= 10: caught",
        "reversed at the start, x > 0: not needed",
        "dropped at the start, x > 0: not needed",
        "reversed k > 0: caught",
        "dropped k > 0: caught",
        "reversed k < 100: built into the ranges",
        "dropped k < 100: built into the ranges",
        "reversed x_0 <= 10: caught beyond the ranges",
        "dropped x_0 <= 10: caught beyond the ranges",
    ]
    assert not FADES.replace(t_end=0.01, t_most=0.01).audit()


def test_a_card_typesets_labels_chains_and_symbols():
    given = [{"as usual": ["0 <= x_0 <= 10 and k_min > 0", "x >= 0"]}, "not k_integrable"]
    varying = {"k": eb.Shapes(1, 2), "x": (0, 1)}
    statement = eb.Statement(DECAY, given, "x_dot <= 0", varying, 1, symbols={"k": r"\kappa"})
    assert [statement.written(x) for x in statement.hypotheses + statement.conclusions] == [
        r"as usual ($0 \leq x(0) \leq 10$, $\inf \kappa > 0$; $x \geq 0$ at all times)",
        r"$\text{not } \left(\kappa \text{ is integrable}\right)$",
        r"${x}' \leq 0$ at all times",
    ]


def test_neither_a_denial_nor_a_bound_of_a_rate_can_be_misread():
    statement = eb.Statement(DECAY, eb.Not("x == 0"), "k_min*t < k_max", {"k": eb.Shapes(1, 2)}, 1)
    assert statement.written(statement.hypotheses[0]) == "it is not always so that $x = 0$"
    assert statement.typeset("k_min*t < k_max") == r"$\left(\inf k\right)\,t < \sup k$"


def test_an_equivalence_is_written_in_words():
    assert FADES.typeset("(k > 0) == (x_0 < 1)") == "$k > 0$ exactly when $x(0) < 1$"


def test_a_ledger_with_a_computed_condition_can_be_stored():
    ledger = eb.Ledger("paper")
    positive = FADES.replace(then=eb.Computed("k is positive", lambda _, values: values["k"]))
    ledger.claim("thm-1", "Theorem 1", positive)
    assert dict(pickle.loads(pickle.dumps(ledger))) == dict(ledger)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: eb.Statement("x' = -x"), "needs a Model"),
        (lambda: FADES.assuming("kk > 0"), "kk"),
        (lambda: FADES.replace(given=[True]), "must be formulas"),
        (lambda: FADES.replace(over={"kk": (0, 1)}), "kk"),
        (lambda: FADES.replace(let={"k": 1}), "has a k already"),
        (lambda: FADES.replace(than="x > 0"), "then"),
        (lambda: claim(DECAYING), "no conclusion"),
        (lambda: claim([]), "Give a sentence"),
        (lambda: claim(LOOSE, fault="typo"), "no fault"),
        (lambda: claim("In words.", tests=proof(), counterexample=DECAY), "only words"),
        (lambda: CYCLING.replace(then=eb.Stable({"x": 1})).search(), "without pulses"),
        (lambda: EPIDEMIC.replace(then=eb.Stable({"S": 1})).search(), "a value for I"),
    ],
)
def test_bad_input_is_refused(make, message):
    with pytest.raises(eb.ModelError, match=message):
        make()


def test_parts_say_the_assumptions_that_they_share_once():
    over = {"k": (0.1, 1), "x": (0.1, 1)}
    parts = [
        eb.Statement(DECAY, {"the usual": ["k > 0", own]}, eb.AtStart(then), over, cases=32)
        for own, then in [("x_0 > 0", "x_dot < 0"), ("k < 2", "k < 3")]
    ]
    entry = claim(parts)
    assert entry["given"] == ["the usual (k > 0)"]
    assert entry["then"] == [
        "if more of the usual (x_0 > 0), then at the start, x_dot < 0",
        "if more of the usual (k < 2), then at the start, k < 3",
    ]
