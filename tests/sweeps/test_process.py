"""Sweeps in a process of their own: imports, the cache on disk, progress and interruption."""

import os
import shutil
import signal
import subprocess
import sys
import threading
from pathlib import Path

import pytest

import epibook as eb

pytestmark = pytest.mark.slow  # most start a new Python

SCRIPT = """
import sys
import epibook as eb
model = eb.Model({"x": "r"}, {"r": 1}, {"x": 0})
eb.simulate(model, 1)
assert not {"numba", "llvmlite"} & set(sys.modules)
assert eb.sweep(model, 1, {"r": [2, 3]})["x"].round(9).tolist() == [2, 3]
from epibook.sweeps import _integrate as kernel
print(kernel.__file__, sum(kernel.solve.stats.cache_hits.values()), sep="\\n")
"""
# Each member would take 10**11 steps.
ENDLESS = """
import signal, sys, threading
import epibook as eb
signal.signal(signal.SIGINT, signal.default_int_handler)
model = eb.Model({"x": "r"}, {"r": 1}, {"x": 0})
eb.sweep(model, 1, {})
try:
    eb.sweep(model, 1, {"r": range(int(sys.argv[1]))}, max_step=1e-11, max_steps=1e12)
except KeyboardInterrupt:
    workers = [x for x in threading.enumerate() if x.name == "epibook"]
    print(len(workers), eb.sweep(model, 1, {"r": 5})["x"].round(9))
"""
UNCOMPILED = """
import sys, warnings
if "--hide" in sys.argv:
    sys.modules["numba"] = sys.modules["llvmlite"] = None  # as if they were not installed
import epibook as eb
warnings.simplefilter("always")
model = eb.Model({"x": "r"}, {"r": 1}, {"x": 0})
for _ in range(2):
    print(eb.sweep(model, 1, {"r": [2, 3]})["x"].round(9))
"""
ENVIRONMENT = {k: x for k, x in os.environ.items() if not k.startswith(("NUMBA_", "TQDM_"))}


@pytest.mark.parametrize("home_is_writable", [True, False])
def test_a_read_only_install_loads_numba_late_and_caches_where_it_can(tmp_path, home_is_writable):
    ignored = shutil.ignore_patterns("__pycache__")
    package = shutil.copytree(Path(eb.__file__).parent, tmp_path / "epibook", ignore=ignored)
    (package / "sweeps" / "__pycache__").touch()  # a file in the way stops even the superuser
    home = tmp_path / "home"
    home.mkdir() if home_is_writable else home.touch()
    env = ENVIRONMENT | {"HOME": str(home), "XDG_CACHE_HOME": str(home / "cache")}
    for hits in range(2 if home_is_writable else 1):
        command = [sys.executable, "-W", "error::UserWarning", "-c", SCRIPT]
        output = subprocess.check_output(command, cwd=tmp_path, env=env, text=True, timeout=300)
        assert output.splitlines() == [str(package / "sweeps" / "_integrate.py"), str(hits)]


@pytest.mark.skipif(os.name == "nt", reason="sends a POSIX signal")
@pytest.mark.parametrize("members", ["1", "100000"])
def test_a_long_sweep_shows_progress_and_can_be_interrupted(members):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    command = [sys.executable, "-c", ENDLESS, members]
    with subprocess.Popen(command, env=ENVIRONMENT, **pipes) as child:
        watchdog = threading.Timer(120, child.kill)
        watchdog.start()
        try:
            assert any(f"0/{members}" in line for line in child.stderr)
            child.send_signal(signal.SIGINT)
            assert child.communicate()[0].split() == ["0", "5.0"]
        finally:
            watchdog.cancel()
            child.kill()


@pytest.mark.parametrize(
    ("arguments", "variables", "reason"),
    [(["--hide"], {}, "cannot be loaded"), ([], {"NUMBA_DISABLE_JIT": "1"}, "NUMBA_DISABLE_JIT")],
)
def test_without_numba_a_sweep_loops_and_says_so_once(arguments, variables, reason):
    command = [sys.executable, "-c", UNCOMPILED, *arguments]
    done = subprocess.run(command, env=ENVIRONMENT | variables, capture_output=True, text=True)
    assert done.stdout.splitlines() == ["[2. 3.]"] * 2
    assert done.stderr.count("loops over simulate") == 1
    assert reason in done.stderr


def test_a_short_sweep_prints_nothing(capfd):
    model = eb.Model({"x": "r"}, {"r": 1}, {"x": 0})
    eb.sweep(model, 1, {})
    capfd.readouterr()
    eb.sweep(model, 1, {"r": range(100)})
    assert capfd.readouterr() == ("", "")
