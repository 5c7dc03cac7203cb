"""Running one notebook through `otter run`, in a process of its own."""

import contextlib
import json
import os
import subprocess
import sys
import tempfile
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import nbformat
import psutil
from nbformat.v4 import new_code_cell, new_notebook

from bookbuild.notebooks import METADATA, ROOT

from .course import Course, autograder
from .kit import watch
from .kit.answers import cell_fault
from .notebooks import Cell

#: Seconds for Otter to start and to check the answers, on a machine that is very busy.
OVERHEAD = 300
#: How many times a notebook is run. Each run but the first leaves out a cell that ended Python.
MOST_RUNS = 6
NOT_RUN = "it could not be run"
OTTERS_ERRORS = "otter.log"
#: Otter prints, and opens files, in the system's encoding. That of Windows cannot hold its logo.
IN_UTF8 = {"PYTHONUTF8": "1", "PYTHONIOENCODING": "utf-8"}
_WATCH = """\
import sys
sys.path.append({root!r})
from coursework.kit import watch as _watch
_watch.start({seconds!r}, {log!r})
{failures}.extend({fatal!r})"""


@dataclass
class Outcome:
    """The points of each answer that is right, the fault of each other, and the failed cells."""

    right: dict[str, float] = field(default_factory=dict)
    faults: dict[str, str] = field(default_factory=dict)
    failures: list[dict[str, str]] = field(default_factory=list)
    ran: bool = False
    #: Why Otter gave no results, in its own words.
    complaint: str = ""

    @classmethod
    def not_run(cls, course: Course, week: str, fault: str) -> "Outcome":
        return cls(faults={x.variable: fault for x in course.questions(week) if not x.written})

    @property
    def timed_out(self) -> bool:
        return any(failure["fate"].startswith("was stopped after") for failure in self.failures)

    def notes(self) -> list[str]:
        fates = [x["fate"] for x in self.failures if not x["fate"].startswith("raised")]
        notes = [x.removeprefix("was ") if x.startswith("was ") else f"a cell {x}" for x in fates]
        return list(dict.fromkeys(notes)) + [NOT_RUN] * (not self.ran)


def run(cells: Sequence[Cell], student: str, course: Course, week: str, seconds: float) -> Outcome:
    """Mark a notebook. A cell that takes Python down with it is left out of another run."""
    fatal: list[dict[str, str]] = []
    for _ in range(MOST_RUNS):
        skipped = [failure["source"] for failure in fatal]
        code = [cell for cell in cells if cell.kind == "code" and cell.source not in skipped]
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
            log = Path(scratch, "cells.log")
            start = _WATCH.format(
                root=str(ROOT), seconds=seconds, log=str(log), failures=watch.FAILURES, fatal=fatal
            )
            _write([Cell("code", start), *code], week, Path(scratch, f"{week}.ipynb"))
            most = OVERHEAD + len(code) * (seconds + watch.GRACE)
            tests = _otter(course, week, Path(scratch), student, most)
            events = list(map(json.loads, log.read_bytes().splitlines())) if log.exists() else []
            alarm = log.with_suffix(watch.ALARM)
            overran = alarm.exists() and b"Timeout" in alarm.read_bytes()
            complaint = _last_line(Path(scratch, OTTERS_ERRORS))
        if tests:
            return _outcome(tests, fatal + [event for event in events if "fate" in event])
        started = [event["started"] for event in events if "started" in event]
        theirs = [source for source in started if not watch.OTTERS.match(source)]
        if not theirs:
            break
        fate = f"was {watch.stopped(seconds)}" if overran else "made Python crash or exit"
        fatal.append({"source": theirs[-1], "fate": fate})
    outcome = Outcome.not_run(course, week, "The notebook could not be run. Ask your lecturer.")
    outcome.failures = fatal
    outcome.complaint = complaint
    return outcome


def _last_line(path: Path) -> str:
    with open(path, encoding="utf-8", errors="replace") as file:
        return "".join(deque(file, maxlen=1)).strip()[:200]


def _write(cells: Sequence[Cell], week: str, path: Path) -> None:
    """The code alone, with our own metadata: a student's may name a kernel that is not here."""
    code = [new_code_cell(x.source, metadata={"tags": sorted(set(x.tags))}) for x in cells]
    metadata = METADATA | {"otter": {"assignment_name": week}}
    nbformat.write(new_notebook(cells=code, metadata=metadata), path)


def _otter(course: Course, week: str, folder: Path, student: str, seconds: float) -> list[dict]:
    """The results of Otter's tests. If time runs out, end Otter and the notebook's kernel."""
    archive = autograder(course.folder, week).resolve()
    settings = {"EPIBOOK_STUDENT": student, "TMPDIR": str(folder), "OPENBLAS_NUM_THREADS": "1"}
    with open(folder / OTTERS_ERRORS, "wb") as errors:
        process = subprocess.Popen(
            [sys.executable, "-m", "otter", "run", "--autograder", archive, f"{week}.ipynb"],
            cwd=folder,
            env=os.environ | settings | IN_UTF8,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=errors,
        )
    try:
        process.wait(seconds)
        tests = json.loads((folder / "results.json").read_bytes())["tests"]
    except (subprocess.TimeoutExpired, OSError, ValueError, LookupError):
        return []
    finally:
        if process.poll() is None:
            for child in psutil.Process(process.pid).children(recursive=True):
                with contextlib.suppress(psutil.NoSuchProcess):
                    child.kill()
            process.kill()
            process.wait()
    return [test for test in tests if "max_score" in test]


def _outcome(tests: list[dict], failures: list[dict[str, str]]) -> Outcome:
    outcome = Outcome(failures=failures, ran=True)
    for test in tests:
        name = test["name"]
        if test["score"]:
            outcome.right[name] = test["score"]
            continue
        # Otter gives the line of the test that failed, and then the error.
        error = " ".join(test["output"].split("Error: ", 1)[-1].split())
        # The kit's tests say this themselves, but a course's autograders may have no kit.
        outcome.faults[name] = cell_fault(name, failures) or error
    return outcome
