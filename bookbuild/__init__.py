"""Build glue: runs the notebooks and turns them into the site. It is not installed."""

from typing import Any


def setup(app: Any) -> dict[str, bool]:
    """The entry point that Sphinx calls."""
    from .extension import Site

    Site(app)
    return {"parallel_read_safe": False}
