"""What a lecturer does, for the tests: run a command, and open a CSV file."""

import csv
import subprocess
import sys

from bookbuild.notebooks import ROOT


def command(*arguments):
    words = [sys.executable, "-m", "coursework", *map(str, arguments)]
    return subprocess.run(words, cwd=ROOT, capture_output=True, text=True)


def said(*arguments):
    """What a command prints. It must succeed."""
    done = command(*arguments)
    assert done.returncode == 0, done.stderr
    return done.stdout


def rows(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))
