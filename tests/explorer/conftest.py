import pytest

from tests.browser import settle


@pytest.fixture
def page_file(tmp_path):
    """Writes some explorers and pieces of HTML to one file, as the book puts them on a page."""

    def write(*parts):
        head = '<!doctype html><meta name="viewport" content="width=device-width">'
        body = "".join(part if isinstance(part, str) else part.to_html() for part in parts)
        path = tmp_path / "page.html"
        path.write_text(head + body, encoding="ascii")
        return path

    return write


@pytest.fixture
def view(tab, page_file):
    """Opens an explorer from file://, and gives its locator."""
    return lambda widget: settle(tab.open(page_file(widget)).locator(".epibook-explorer"))
