"""Chromium's tests of the solver against Python. Each engine has its own exp, log and cos."""

import pytest

from tests.explorer import test_solver as in_chromium
from tests.solvers import solver_in


@pytest.fixture(scope="module")
def solve(launched):
    launched.driver.get("about:blank")
    return solver_in(launched)


test_paper_models_agree_with_simulate = in_chromium.test_paper_models_agree_with_simulate
test_deep_trough_keeps_its_digits = in_chromium.test_deep_trough_keeps_its_digits
test_stiff_models_are_solved = in_chromium.test_stiff_models_are_solved
test_switches_are_found = in_chromium.test_switches_are_found_where_simulate_finds_them
