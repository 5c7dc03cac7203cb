"""The check of a numerical answer, and the reasons that it gives."""

import numpy as np
import pytest

from coursework.kit.answers import absence, cell_fault, fingerprint, number_fault


def fault(value, answer=0.18254):
    return number_fault("s1", "x", value, fingerprint("s1", "x", answer))


@pytest.mark.parametrize("answer", np.geomspace(1e-3, 1e3, 23))
def test_an_answer_is_right_within_a_thousandth_and_wrong_beyond_two(answer):
    for near in (0.99901, 1, 1.00099):
        assert not fault(near * answer, answer)
    for wrong in (0.9979 * answer, 1.0021 * answer, -answer, 0, np.nan, np.inf, ..., None, [1, 2]):
        assert fault(wrong, answer)


@pytest.mark.parametrize(
    ("value", "reason"),
    [
        (0.18, "too few digits"),
        (0.183, "too few digits"),
        (0.19, "not the answer"),
        (18.25, "percentage"),
        (-0.1825, "wrong sign"),
        (np.ones(3), "one real number, but it is of the type ndarray"),
        (10**400, "one real number"),
    ],
)
def test_a_wrong_answer_gets_its_reason(value, reason):
    assert reason in fault(value)


def test_a_missing_answer_gets_its_reason():
    assert absence("endemic", {"endemic": 0}, [], []) == ""
    assert absence("endemic", {"beta": 1}, [], []) == "endemic is not defined."
    assert "still `...`" in absence("endemic", {"endemic": ...}, [], [])
    assert "You have a variable Endemik" in absence("endemic", {"Endemik": 1}, [], [])
    assert "You have" not in absence("day_30", {"day_40": 1}, ["day_40"], [])


def test_a_failed_cell_is_the_reason_for_what_it_sets():
    failures = [
        {"source": "run = forever()", "fate": "was stopped after 5 seconds"},
        {"source": "x = 0,0825", "fate": "raised SyntaxError: leading zeros"},
        {"source": "# z = 1\ny = run.t\nz == y", "fate": "raised NameError: name 'run'"},
    ]
    assert "decimal comma" in cell_fault("x", failures)
    assert cell_fault("y", failures) == (
        "The cell that sets y raised NameError: name 'run'. "
        "The cell that begins `run = forever()` was stopped after 5 seconds."
    )
    assert cell_fault("z", failures) == ""
    assert absence("z", {}, ["x", "y"], failures) == (
        "z is not defined. The cell that begins `run = forever()` was stopped after 5 seconds."
    )
