import matplotlib
import pytest
from hypothesis import settings

from tests.browser import browser, tab
from tests.solvers import in_browser, solver

__all__ = ["browser", "in_browser", "solver", "tab"]  # fixtures
collect_ignore = ["platforms"]  # unless named: they need the set-up of make test-platforms

matplotlib.use("Agg")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


def pytest_itemcollected(item):
    if "browser" in getattr(item, "fixturenames", ()):
        item.add_marker(pytest.mark.browser)
