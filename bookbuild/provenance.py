"""What built the site: the commit and the versions of the packages."""

import platform
import subprocess
from importlib.metadata import PackageNotFoundError, version

from .notebooks import ROOT

PACKAGES = (
    "epibook",
    "numpy",
    "scipy",
    "sympy",
    "numba",
    "matplotlib",
    "anywidget",
    "jupyter-book",
)


def _git(*arguments: str) -> str:
    try:
        done = subprocess.run(["git", *arguments], cwd=ROOT, capture_output=True)
    except OSError:
        return ""
    return done.stdout.decode(errors="replace").strip() if done.returncode == 0 else ""


def _version(package: str) -> str:
    try:
        return version(package)
    except PackageNotFoundError:  # as Numba is not, on Windows for Arm or on an Intel Mac
        return "not installed"


def provenance() -> dict[str, str]:
    commit = _git("rev-parse", "HEAD") or "unknown"
    if _git("status", "--porcelain"):
        commit += ", with uncommitted changes"
    versions = {name: _version(name) for name in PACKAGES}
    return {"commit": commit, "Python": platform.python_version(), **versions}
