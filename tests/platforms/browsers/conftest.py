"""Each test runs in Firefox and in WebKit. They need a display: xvfb-run gives one."""

import re
import shutil
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread

import pytest

from tests.browser import SITE
from tests.platforms.browsers.launching import LAUNCHERS
from tests.platforms.browsers.window import Window, watched

DESKTOP = (1280, 1000)
MATHJAX = re.compile(r'<script[^>]* src="[^"]*/mathjax/[^"]*"></script>')


class Handler(SimpleHTTPRequestHandler):
    def log_message(self, *message):
        pass


@pytest.fixture(scope="session")
def served(tmp_path_factory):
    return tmp_path_factory.mktemp("served")


@pytest.fixture(scope="session")
def server(served):
    """The host and port at which the folder `served` is offered, on this computer only."""
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=served)) as http:
        Thread(target=http.serve_forever, daemon=True).start()
        yield f"127.0.0.1:{http.server_port}"
        http.shutdown()


def watched_copy(folder, edit):
    shutil.copytree(SITE, folder, copy_function=shutil.copyfile)
    for path in folder.rglob("*.html"):
        path.write_text(watched(edit(path.read_text(encoding="utf-8"))), encoding="utf-8")
    return folder


@pytest.fixture(scope="session")
def site(served):
    """A copy of the site that leaves formulas as text: setting them is most of a page's load."""
    return watched_copy(served / "plain", lambda page: MATHJAX.sub("", page))


@pytest.fixture(scope="session")
def typeset_site(served):
    return watched_copy(served / "typeset", lambda page: page)


@pytest.fixture(params=["file", "http"])
def address(request, served, server):
    """Gives the address of a path in `served`. The test runs from file:// and from the server."""
    if request.param == "file":
        return lambda path: path.as_uri()
    return lambda path: f"http://{server}/{path.relative_to(served).as_posix()}"


@pytest.fixture(scope="session", params=LAUNCHERS)
def launched(request, server, tmp_path_factory):
    home = tmp_path_factory.mktemp(request.param)
    with LAUNCHERS[request.param](server, home) as driver:
        yield Window(driver, home)


@pytest.fixture
def window(launched):
    """An empty `Window`. The test fails if its page raises an error."""
    launched.driver.get("about:blank")
    launched.driver.set_window_size(*DESKTOP)
    yield launched
    launched.check()


@pytest.fixture
def view(window, tmp_path):
    """Opens a widget in a page of its own, from file://, and gives its `Explorer`."""

    def show(widget):
        path = tmp_path / "page.html"
        path.write_text(watched(f"<!doctype html>{widget.to_html()}"), encoding="ascii")
        window.open(path.as_uri())
        return next(window.explorers())

    return show
