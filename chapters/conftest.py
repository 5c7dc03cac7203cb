"""Settings for nbval. Notebooks store the plain text of each output, and that is compared."""

import os

os.environ["TQDM_DISABLE"] = "1"


def pytest_collectstart(collector: object) -> None:
    if hasattr(collector, "skip_compare"):
        collector.skip_compare += ("text/html",)
