"""The watch over a notebook that is being marked."""

import subprocess
import sys

from bookbuild.notebooks import ROOT

SLEEPER = """
import signal, threading, time
from coursework.kit import watch
signal.signal(signal.SIGINT, signal.default_int_handler)
try:
    threading.Timer(0.2, watch._interrupt).start()
    time.sleep(3600)
except KeyboardInterrupt:
    print("woken")
"""


def test_an_interruption_wakes_a_cell_that_sleeps():
    shown = subprocess.check_output([sys.executable, "-c", SLEEPER], cwd=ROOT, timeout=120)
    assert shown.split() == [b"woken"]
