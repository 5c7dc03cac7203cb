"""A ledger's tally and its own page. tests/test_installed.py works the page's sliders."""

import base64
import io
import pickle
from pathlib import Path

import matplotlib.pyplot as plt
import pytest
from bs4 import BeautifulSoup

import epibook as eb
from tests.browser import PHONE, Tab, axe_faults, explorers

DECAY = eb.Model({"x": "-k*x"}, {"k": 1}, {"x": 1})
HOLDS = {"tests": {"a check": True}, "runs": 1}
FAILS = {"tests": {"a check": False}, "algebra": True}


def explorer(**options):
    given = {"id": "decay", "sliders": {"k": (0, 2)}, "presets": {"Fast": {"k": 2}}}
    return eb.explore(DECAY, 1, **given | options)


def add_figure(ledger, text="A line."):
    figure, ax = plt.subplots(figsize=(1, 1), facecolor="red")
    ledger.figure("fig-1", figure, text, alt=text, features={text: True}, models=DECAY)
    plt.close(figure)
    return figure


@pytest.fixture
def ledger():
    made = eb.Ledger("paper")
    made.claim("thm-10", "Theorem 10", r"$\beta < 1$", **HOLDS, main=True)
    made.claim("thm-2", "Theorem 2", "False.", **FAILS, main=True)
    made.claim("cor-1", "Corollary 1", "So false.", **FAILS, main=True, inherits="thm-2")
    made.claim("mine", "Ours", "True.", **HOLDS, ours=True)
    made.number("n", "Section 1", "A number.", printed="1", computed=2)
    return made


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a résumé.html"


def read(path):
    return BeautifulSoup(path.read_bytes().decode("utf-8"), "html.parser")


def test_a_ledger_displays_the_tally_of_what_is_the_papers_own(ledger):
    assert repr(ledger).split("\n  ") == [
        "Ledger of paper: 5 entries",
        "Main results: holds 1, refuted 1",
        "Numbers: differs 1",
        "Statements decided: on examples 2",
        "Not counted: statements that only inherit a fault (1), statements that we add (1).",
    ]
    shown = BeautifulSoup(ledger._repr_html_(), "html.parser")
    assert [cell.text for cell in shown.tr] == ["Main results", "holds\xa01 refuted\xa01"]
    assert repr(eb.Ledger("new")) == "Ledger of new: 0 entries"


def test_the_page_has_every_card_in_the_papers_order_and_links_that_arrive(ledger, path):
    ledger.to_html(path)
    page = read(path)
    ids = [card.parent["id"] for card in page.select(".epibook-entry")]
    assert ids == ["thm-2", "thm-10", "n", "cor-1", "mine"]
    assert {link["href"] for link in page.select("a")} == {f"#{id}" for id in ids}
    assert page.select_one("#cor-1 a").text == "Theorem 2"
    assert page.select_one("#thm-10 math").text == "β<1"


def test_a_figure_is_kept_as_it_was_judged_and_is_stored_with_the_ledger(ledger, path):
    add_figure(ledger).set_facecolor("blue")
    pickle.loads(pickle.dumps(ledger)).to_html(path)
    png = base64.b64decode(read(path).img["src"].removeprefix("data:image/png;base64,"))
    assert plt.imread(io.BytesIO(png))[0, 0].tolist() == [1, 0, 0, 1]
    assert "Drawn from the printed inputs." in read(path).text


def test_a_ledger_that_a_release_stored_has_a_tally_and_a_page(path):
    stored = pickle.loads((Path(__file__).parents[1] / "released/version-2.pickle").read_bytes())
    ledger = pickle.loads(stored["ledger"][0])
    assert "Numbers: matches 1" in repr(ledger)
    ledger.to_html(path)
    assert len(read(path).select(".epibook-entry")) == 2


def test_explorers_share_one_script_and_their_equations(ledger, path):
    ledger.to_html(path, explorer())
    one = path.stat().st_size
    ledger.to_html(path, (explorer(id=id) for id in "ab"))
    assert len(read(path).select("[data-epibook-explorer]")) == 2
    assert len(read(path).select(".epibook-equations")) == 1
    assert path.stat().st_size < 1.1 * one


@pytest.mark.parametrize(
    ("link", "message"),
    [
        ({"try_it": "decai"}, "explorer 'decai'.*Did you mean 'decay'"),
        ({"try_it": ("decay", "Slow")}, "preset 'Slow'.*Fast"),
        ({"try_it": ("decay", "Fast", "Lemma 1")}, "block 'Lemma 1'"),
        ({"inherits": "thm-3"}, "inherits from 'thm-3'"),
    ],
)
def test_a_link_to_nowhere_gets_a_warning_and_the_page_is_written(ledger, path, link, message):
    ledger.claim("lost", "Lemma 1", "True.", **HOLDS, **link)
    with pytest.warns(UserWarning, match=message):
        ledger.to_html(path, [explorer()])
    assert "Lemma 1" in read(path).select_one("#lost").text
    assert not read(path).select("#lost a")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda x: x.to_html("old.html", [explorer(), explorer()]), "Two explorers have the id"),
        (lambda x: x.to_html("old.html", ["decay"]), "results of eb.explore"),
        (lambda x: x.to_html("old.html", DECAY), "results of eb.explore"),
        (lambda x: x.to_html("old.html", title=3), "title must be text"),
        (lambda x: x.to_html([explorer()]), "First give the page's file"),
        (lambda x: x.to_html(""), "is a folder"),
        (lambda x: x.to_html("missing/new.html"), "no folder 'missing'"),
        (lambda x: x.to_html("work.ipynb"), "would replace 'work.ipynb'"),
    ],
)
def test_bad_input_is_refused_and_no_file_changes(ledger, call, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files = {"old.html": b"a page", "work.ipynb": b"a notebook"}
    for name, content in files.items():
        Path(name).write_bytes(content)
    with pytest.raises(eb.ModelError, match=message):
        call(ledger)
    assert {file.name: file.read_bytes() for file in tmp_path.iterdir()} == files


def test_text_stays_text(path):
    typed = r"""</title></script>'"><b>β &lt; $\text{<b>}\href{x}{y}$ $\frac{<b>$"""
    ledger = eb.Ledger(typed)
    ledger.claim("a", typed, typed, tests={typed: True}, runs=1, note=typed, try_it=("e", typed))
    add_figure(ledger, typed)
    shown = explorer(id="e", title=typed, presets={typed: {"k": 2}})
    ledger.to_html(path, [shown], introduction=typed)
    page = read(path)
    assert not page.select("b, math [href]")
    assert "<b>" not in ledger._repr_html_()
    assert page.title.text == page.img["alt"] == typed
    assert page.h1.text.startswith("""</title></script>'"><b>β &lt; <b>""")


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_the_page_follows_the_theme_and_can_be_read_on_a_phone(ledger, path, browser, theme):
    add_figure(ledger)
    ledger.claim("long", "Lemma", f"${' + '.join(['a_1'] * 40)}$", **HOLDS, try_it="decay")
    ledger.to_html(path, [explorer()])
    with Tab(browser, color_scheme=theme, **PHONE) as tab:
        page = tab.open(path)
        (shown,) = explorers(page)
        assert shown.evaluate("(root) => getComputedStyle(root).colorScheme") == theme
        fits = "(boxes) => boxes.every((box) => box.scrollWidth <= box.clientWidth)"
        assert page.locator("html, .epibook-entry").evaluate_all(fits)
        assert axe_faults(page) == []
    assert tab.errors == tab.blocked == []
