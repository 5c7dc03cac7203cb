"""Long calls show their progress to a person, and never to a notebook's stored outputs."""

import itertools
import sys
import threading
from functools import partial

import nbformat
import pytest
from nbclient import NotebookClient

import epibook as eb
from epibook import _progress as progress
from tests.analysis.models import SEASONAL_SIRS, SIRS

CALLS = {
    "r0": lambda: eb.r0(SEASONAL_SIRS),
    "threshold": lambda: eb.threshold(SIRS, "v", (0, 1)),
    "disease_free": lambda: eb.disease_free(SEASONAL_SIRS),
    "equilibria": lambda: eb.equilibria(SIRS),
    "periodic_orbit": lambda: eb.periodic_orbit(SEASONAL_SIRS),
}


@pytest.fixture
def at_once(monkeypatch):
    monkeypatch.setattr(progress, "tqdm", partial(progress.tqdm, disable=False, mininterval=0))
    monkeypatch.setattr(progress, "QUIET_SECONDS", -1)


@pytest.mark.parametrize("name", CALLS)
def test_a_long_call_shows_progress(name, at_once, monkeypatch, capsys):
    CALLS[name]()
    assert f"{name}: 2 steps" in capsys.readouterr().err
    monkeypatch.setattr(progress, "QUIET_SECONDS", 1e9)
    CALLS[name]()
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize("name", CALLS)
def test_an_interrupt_ends_the_call(name, at_once, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(progress.tqdm.func, "update", interrupt)
    with pytest.raises(KeyboardInterrupt):
        CALLS[name]()


@pytest.mark.parametrize("line", range(1, 20))
def test_an_interrupt_at_any_line_of_the_wait_ends_the_threads(line, monkeypatch):
    monkeypatch.setattr(progress, "POLL_SECONDS", 1e-4)
    abandoned = threading.Event()
    lines = itertools.count(1)

    def trace(frame, event, _):
        if event == "line" and next(lines) == line:
            raise KeyboardInterrupt
        return trace

    def report():
        sys._getframe(1).f_trace = trace
        sys.settrace(trace)

    with pytest.raises(KeyboardInterrupt):
        progress.in_threads([abandoned.wait] * 4, 2, report, abandoned.set)
    assert "epibook" not in [thread.name for thread in threading.enumerate()]


def test_the_error_of_a_task_reaches_the_caller_and_stops_the_rest():
    done = []
    tasks = [partial(done.append, 1), lambda: 1 / 0, partial(done.append, 2)]
    with pytest.raises(ZeroDivisionError):
        progress.in_threads(tasks, 1, lambda: None, lambda: None)
    assert done == [1]


def test_r0_of_arrays_shows_how_many_are_done(at_once, capsys):
    eb.r0(SIRS, {"beta": [1, 2, 3]})
    assert "2/3" in capsys.readouterr().err


SLOW_CELL = """
from epibook import _progress
_progress.QUIET_SECONDS = -1
with _progress.progress_bar(7) as show:
    show(1)
"""


@pytest.mark.slow
def test_a_notebook_shows_a_bar_only_while_someone_attends_it(monkeypatch):
    monkeypatch.delenv("TQDM_DISABLE", raising=False)
    cell = nbformat.v4.new_code_cell(SLOW_CELL)
    client = NotebookClient(nbformat.v4.new_notebook(cells=[cell]), kernel_name="python3")
    with client.setup_kernel():
        client.execute_cell(cell, 0)
        assert cell.outputs == []
        client.kc.execute = partial(client.kc.execute, allow_stdin=True)  # as JupyterLab does
        client.execute_cell(cell, 0)
        assert "1/7" in "".join(output.text for output in cell.outputs)
