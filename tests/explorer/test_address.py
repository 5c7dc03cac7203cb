"""The page's address follows the sliders, and explorers start when they are scrolled to."""

import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlencode

import pytest
from playwright.sync_api import expect

from epibook import Readout
from epibook.explorer import address, page_script, share_script
from tests.browser import PHONE, Tab, explorers, settle
from tests.explorer.reading import decay, enter, results

PRESETS = {"Slow & <big> é": {"k": 0.5, "x": 3}, "Fast": {"k": 2}}
SLOW = next(iter(PRESETS))
GAP = '<div style="height: 3000px"></div>'


def named(id, **options):
    return decay(id=id, presets=PRESETS, readouts=["k", Readout("x", "start")], **options)


def find(page, id):
    return page.locator(f"#explorer-{id} .epibook-explorer")


@pytest.fixture
def visit(tab, page_file):
    """Opens a page of some parts, at what follows its name in an address."""

    def go(ending, *parts):
        tab.page.goto(page_file(*parts).as_uri() + ending)
        return tab.page

    return go


def test_a_reload_restores_every_explorer(visit):
    page = visit("", named("a"), named("b"), named("c"))
    a, b, _ = explorers(page)
    enter(a, "0.123456789012")
    b.get_by_role("button", name=SLOW).click()
    b.get_by_role("slider").fill("150")
    page.wait_for_url("**b.k=1.5#explorer-b")
    assert "a.k=0.123456789012&" in page.url
    page.reload()
    assert [results(x) for x in explorers(page)] == [["0.12346", "1"], ["1.5", "3"], ["1", "1"]]


@pytest.mark.parametrize("typed", ["30", "-1", "1/3", "1e21", "1e-7"])
def test_a_link_that_the_page_writes_opens_as_it_was(visit, typed):
    page = visit("", named("a", allowed=["k >= 0"]))
    (explorer,) = explorers(page)
    enter(explorer, typed)
    shown = settle(explorer).text_content(), explorer.get_by_role("textbox").input_value()
    page.reload()
    assert (settle(explorer).text_content(), explorer.get_by_role("textbox").input_value()) == shown


@pytest.mark.parametrize("device", [{}, PHONE], ids=["desktop", "phone"])
def test_a_link_marks_a_block_and_shows_it_first(browser, page_file, device):
    theorems = {f"Theorem {n}": {"conclusion": ["x > 0"]} for n in range(9)}
    link = f'<a href="{address("a", "Fast", "Theorem 3")}">other</a>'
    path = page_file(link, GAP, named("a", theorems=theorems), GAP)
    with Tab(browser, **device) as tab:
        page = tab.page
        marked = page.locator(".ex-theorem[aria-current=true]")
        page.goto(path.as_uri() + address("a", "Fast", "Theorem 8"))
        expect(marked).to_contain_text("Theorem 8")
        expect(marked).to_be_in_viewport(ratio=1)
        page.get_by_role("link").click()
        expect(marked).to_be_in_viewport(ratio=1)
        enter(find(page, "a"), "0.25")
        page.reload()
        expect(marked).to_contain_text("Theorem 3")
        names = page.locator(".ex-statement").all_text_contents()
        assert [name[-1] for name in names] == list("301245678")


def test_a_drag_adds_no_history_and_reset_clears_the_query(visit):
    page = visit("?page=2", named("a"))
    (explorer,) = explorers(page)
    writes, added = explorer.evaluate("""(root) => {
      const length = history.length;
      const replace = history.replaceState.bind(history);
      let writes = 0;
      history.replaceState = (...given) => { writes++; replace(...given); };
      const slider = root.querySelector("input[type=range]");
      for (let position = 0; position <= 50; position++) {
        slider.value = position;
        slider.dispatchEvent(new Event("input"));
      }
      return [writes, history.length - length];
    }""")
    assert (writes, added) == (1, 0)
    page.wait_for_url(lambda url: url.endswith("?page=2&a.k=0.5#explorer-a"))
    explorer.get_by_role("button", name="Reset").click()
    assert page.url.endswith("page.html?page=2#explorer-a")


def test_an_explorer_saved_away_from_its_start_can_be_reset_by_address(visit):
    widget = named("a")
    widget["x"] = 7
    page = visit("", widget)
    assert results(find(page, "a")) == ["1", "7"]
    page.get_by_role("button", name="Reset").click()
    page.reload()
    assert results(find(page, "a")) == ["1", "1"]


def test_an_address_opens_a_folded_explorer_at_its_preset(visit):
    folded = ["<details><summary>A</summary><details>", named("b"), "</details></details>"]
    page = visit(address("b", SLOW), named("a"), GAP, *folded, GAP)
    expect(find(page, "b")).to_be_in_viewport(ratio=1)
    assert results(find(page, "b")) == ["0.5", "3"]
    expect(page.locator(".ex-notice:not(:empty)")).to_have_count(0)


@pytest.mark.parametrize("name", ["", "page.html"])
def test_a_link_in_the_same_page_keeps_the_other_explorers_and_back_returns(visit, name):
    links = (
        f'<a href="{name}{address("b", "Fast")}">fast</a> <a href="{name}{address("b")}">start</a>'
    )
    page = visit("", links, named("a"), GAP, "<details>", named("b"), "</details>", GAP)
    enter(settle(find(page, "a")), "30")
    for link, k in [("fast", "2"), ("start", "1"), ("start", "1")]:
        page.get_by_role("link", name=link).click()
        expect(find(page, "b")).to_be_in_viewport(ratio=1)
        expect(find(page, "b")).to_be_focused()
        assert results(find(page, "b"))[0] == k
        assert results(find(page, "a"))[0] == "30"
        enter(find(page, "b"), "0.25")
    page.get_by_role("link", name="fast").click()
    page.go_back()
    expect(find(page, "b").get_by_role("textbox")).to_have_value("0.25")


@pytest.mark.parametrize("href", ["#entry", "page.html#entry"])
def test_a_plain_anchor_arrives_and_keeps_the_setting(visit, href):
    page = visit("", f'<a href="{href}">go</a>', named("a"), GAP, '<p id="entry">Entry</p>', GAP)
    for position in ("20", "50"):
        settle(find(page, "a")).get_by_role("slider").fill(position)
    page.get_by_role("link").click()
    expect(page.locator(":target")).to_have_text("Entry")
    expect(page.locator(":target")).to_be_in_viewport()
    assert page.url.endswith("?a.k=0.5#entry")


@pytest.mark.parametrize(
    ("query", "reason"),
    [
        ({"a.k": "1e999"}, "is not a number"),
        ({"a-block": "Theorem 9"}, "no theorem “Theorem 9”"),
        *(({"a.k": text}, "is not a number") for text in ("", "NaN", "0x1", "1+1", "<img src=x>")),
        ({"a.x": "3"}, "no slider “x”"),
        ({"a.__proto__": "1"}, "no slider “__proto__”"),
        ({"a-preset": "<b>bold</b>"}, "no preset “<b>bold</b>”"),
        ({"z.k": "1"}, "nothing here is called “z.k”"),
        ({"k": "1"}, "nothing here is called “k”"),
        ({f"a.{n}" + "y" * 500: "1" for n in range(9)}, "and 6 more"),
    ],
)
def test_anything_else_in_an_address_is_ignored_with_a_notice(visit, query, reason):
    page = visit(f"?{urlencode(query)}&b.k=0.5#explorer-a", named("a"), named("b"))
    a, b = explorers(page)
    assert (results(a), results(b)) == (["1", "1"], ["0.5", "1"])
    notice = a.locator(".ex-notice")
    expect(notice).to_contain_text(reason)
    assert len(notice.text_content()) < 250
    assert notice.locator("*").count() == 0
    a.get_by_role("slider").fill("0")
    expect(notice).to_be_empty()


@pytest.mark.parametrize("ending", ["?highlight=word&a.k=1", "?page=2", "#%E0%A4%A"])
def test_what_belongs_to_the_page_gets_no_notice(visit, ending):
    (explorer,) = explorers(visit(ending, named("a")))
    expect(explorer.locator(".ex-notice")).to_be_empty()


def test_twins_without_an_id_get_addresses_of_their_own(visit):
    page = visit("", decay(readouts=["k"]), decay(readouts=["k"]))
    explorers(page)[1].get_by_role("slider").fill("0")
    page.reload()
    assert [results(x) for x in explorers(page)] == [["1"], ["0"]]


@pytest.mark.parametrize("device", [{}, PHONE], ids=["desktop", "phone"])
def test_explorers_wait_for_the_reader_and_shift_nothing(browser, page_file, device):
    theorem = {"hypotheses": ["k > 0"], "conclusion": [Readout("x < 1e-6", "limit"), "x > 0.5"]}
    widgets = [named(f"e{n}", **theorem) for n in range(10)]
    no_help = "<style>* { overflow-anchor: none }</style>"  # as in Safari
    path = page_file(no_help, *widgets, '<p id="entry">Entry</p>', GAP)
    with Tab(browser, **device) as tab:
        page = tab.page
        page.goto(f"{path.as_uri()}#entry")
        find(page, "e9").and_(page.locator("[aria-busy=false]")).wait_for()
        assert page.locator("[aria-busy]").count() == 1
        assert page.locator("#entry").bounding_box()["y"] == pytest.approx(0, abs=1)
        height = page.evaluate("document.documentElement.scrollHeight")
        assert [results(x) for x in explorers(page)] == [["1", "1"]] * 10
        assert page.evaluate("document.documentElement.scrollHeight") == height


def test_printing_draws_the_explorers_that_were_never_reached(visit):
    page = visit("", GAP, named("a"))
    expect(find(page, "a").locator(".ex-result").first).to_have_text("–")
    page.pdf()
    assert find(page, "a").locator(".ex-curve").get_attribute("d")


def test_a_served_page_shares_one_script(tab, page_file, tmp_path):
    path = page_file(*(named(f"e{n}") for n in range(10)))
    path.write_text(share_script(path.read_text("utf-8"), "shared.js"), "utf-8")
    (tmp_path / "shared.js").write_text(page_script(), encoding="ascii")
    assert path.stat().st_size < len(page_script()) / 3
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever).start()
        try:
            tab.page.goto(f"http://127.0.0.1:{server.server_port}/page.html{address('e7', 'Fast')}")
            expect(find(tab.page, "e7")).to_be_in_viewport()
            assert results(find(tab.page, "e7")) == ["2", "1"]
        finally:
            server.shutdown()
