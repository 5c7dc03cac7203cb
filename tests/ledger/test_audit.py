"""The audit of a paper counts its Statements, and prints what a reader should look into."""

import epibook as eb
from bookbuild.audit import audit
from tests.ledger.models import DECAY


def test_a_paper_is_counted_and_a_needless_hypothesis_is_named(capsys):
    over = {"k": (-1, 1), "x": (-1, 1)}
    loose = eb.Statement(DECAY, "x_0 > 0", eb.AtStart("x_dot < 0"), over, cases=64)
    ledger = eb.Ledger("paper", save="nothing")
    repair = loose.assuming("k > 0", "k < 0.5")
    ledger.claim("thm-1", "Theorem 1", loose, fault="hypothesis", repair=repair, main=True)
    ledger.claim("thm-2", "Theorem 2", "In words.", tests={"a run": True}, runs=1, main=True)
    ledger.untestable("thm-3", "Theorem 3", "Illegible.", reason="It is.", main=True)
    totals = audit([ledger])
    assert (totals.written, totals.main) == (1, 2)
    assert totals.statements == {"shown false": 1, "audited": 1}
    assert totals.variants == {"caught": 5, "not needed": 2}
    assert capsys.readouterr().out == "thm-2: only in words\nthm-1: not needed: k < 0.5\n"
