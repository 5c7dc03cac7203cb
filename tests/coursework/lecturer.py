"""What a lecturer does, for the tests: run a command, and make or open a file."""

import csv
import io
import subprocess
import sys
import zipfile

from bookbuild.notebooks import ROOT
from coursework.roster import read_roster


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


def roster_from(folder, content, *options):
    path = folder / "roster"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_roster(path, *options)


def zipped(files):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return out.getvalue()
