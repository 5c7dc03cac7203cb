"""While a notebook is marked: stop a cell that does not end, and record why each cell failed.

Otter has no limit for a cell, and loses every answer if the notebook does not reach its end.
"""

import faulthandler
import json
import os
import re
import signal
import sys
import threading
import time
from pathlib import Path

import psutil
from IPython.core.interactiveshell import ExecutionInfo, ExecutionResult, InteractiveShell

#: For one cell. The slowest solution, a search that must first be compiled, needs a tenth of it.
SECONDS = 120
#: How long a cell may ignore its interruption, as compiled code does, before Python is ended.
GRACE = 10
#: What one cell may add to the memory in use: a loop that appends would otherwise fill the machine.
GIGABYTES = 2
#: Seconds between two looks at the clock and the memory.
POLL = 0.2
#: The notebook's variable that lists the failed cells, each with its "source" and its "fate".
FAILURES = "_failed_cells"
#: The suffix of the file, beside the log, that is written when Python is ended for lack of time.
ALARM = ".alarm"
#: Otter's own cells, whose time is not the student's.
OTTERS = re.compile(r'\s*grader\.check\("\w+"\)\s*$|from otter\.execute import Checker\n')


def stopped(seconds: float) -> str:
    return f"stopped after {seconds:g} seconds"


def start(seconds: float = SECONDS, log: str = "cells.log") -> None:
    """Watch each later cell of this notebook. The log gets a line of JSON for each event."""
    shell = InteractiveShell.instance()
    if FAILURES in shell.user_ns:
        return
    watch = _Watch(seconds, log)
    shell.user_ns[FAILURES] = watch.failures
    shell.events.register("pre_run_cell", watch.before)
    shell.events.register("post_run_cell", watch.after)


class _Watch:
    def __init__(self, seconds: float, log: str) -> None:
        self.seconds = seconds
        self.log = Path(log).resolve()
        self.folder = Path.cwd()
        self.failures: list[dict[str, str]] = []
        self.fate = ""
        self.ended = threading.Event()
        self.nowhere = open(os.devnull, "w", encoding="utf-8")  # noqa: SIM115
        self.alarm = Path(log).with_suffix(ALARM).open("wb")  # noqa: SIM115

    def before(self, cell: ExecutionInfo) -> None:
        self._record({"started": cell.raw_cell})
        self.fate = ""
        # Nobody reads what is printed, and Otter would hold all of an endless loop's in memory.
        sys.stdout = self.nowhere
        sys.stderr = self.nowhere
        if OTTERS.match(cell.raw_cell or ""):
            os.chdir(self.folder)  # Otter looks for its tests there
            # At the end Otter checks whatever has no result. Forgetting the failures so gives its
            # points to an answer that stands below its check.
            from otter.execute import Checker  # slow, and the marking command needs none of it

            results = Checker.get_results()
            results[:] = [result for result in results if result.passed_all]
        else:
            self.ended = threading.Event()
            most = psutil.Process().memory_info().rss + GIGABYTES * 1e9
            threading.Thread(target=self._wait, args=[self.ended, most], daemon=True).start()
            faulthandler.dump_traceback_later(self.seconds + GRACE, exit=True, file=self.alarm)

    def after(self, result: ExecutionResult) -> None:
        self.ended.set()
        faulthandler.cancel_dump_traceback_later()
        error = result.error_before_exec or result.error_in_exec
        if error is None or result.info is None:
            return
        told = f"{error.msg}, in line {error.lineno}" if isinstance(error, SyntaxError) else error
        message = " ".join(str(told).split())[:200].rstrip(".")
        fate = self.fate or f"raised {type(error).__name__}: {message}"
        self.failures.append({"source": result.info.raw_cell, "fate": fate})
        self._record(self.failures[-1])

    def _wait(self, ended: threading.Event, most: float) -> None:
        deadline = time.monotonic() + self.seconds
        while not ended.wait(min(POLL, self.seconds)):
            if time.monotonic() > deadline:
                self.fate = f"was {stopped(self.seconds)}"
            elif psutil.Process().memory_info().rss > most:
                self.fate = f"was stopped when it had filled {GIGABYTES} GB of memory"
            if self.fate:
                _interrupt()
                return

    def _record(self, event: object) -> None:
        with open(self.log, "a", encoding="utf-8") as log:
            print(json.dumps(event), file=log)


def _interrupt() -> None:
    """A real signal, since `_thread.interrupt_main` does not wake a cell that sleeps."""
    if sys.platform == "win32":
        signal.raise_signal(signal.SIGINT)
    else:
        signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)
