"""Epidemic models with pulses, seasons and feedback control, written once as formulas.

The public names are listed in ``__init__.pyi``. Each loads on first use, so that a plain run waits
for neither SymPy, Matplotlib nor widgets. This is the convention of Scientific Python's SPEC 1.
"""

import ast
from importlib import import_module
from importlib.resources import files
from importlib.util import find_spec

from . import _released

__version__ = "0.2.0"

_STUB = ast.parse(files(__name__).joinpath("__init__.pyi").read_text(encoding="utf-8"))
_HOMES = {
    alias.name: line.module
    for line in _STUB.body
    if isinstance(line, ast.ImportFrom)
    for alias in line.names
}
# Without the names that need the extra `proofs`, so that `import *` works in any installation.
__all__ = sorted(_HOMES.keys() - {"Algebra", "certify", "certify_orbit"})

_released.install()


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        return _submodule(name)
    try:
        module = import_module(f".{_HOMES[name] or name}", __name__)
    except ModuleNotFoundError as error:
        if error.name not in ("flint", "z3"):
            raise
        message = f"{name} needs two more packages: pip install python-flint z3-solver"
        raise ModuleNotFoundError(message, name=error.name) from error
    globals()[name] = getattr(module, name) if _HOMES[name] else module
    return globals()[name]


def _submodule(name: str) -> object:
    if name.isidentifier() and not name.startswith("_") and find_spec(f"{__name__}.{name}"):
        return import_module(f".{name}", __name__)
    raise AttributeError(f"module 'epibook' has no attribute {name!r}")


def __dir__() -> list[str]:
    """Names whose packages are missing are left out, since `help` reads all that are listed."""
    return sorted(_HOMES) if find_spec("flint") and find_spec("z3") else __all__
