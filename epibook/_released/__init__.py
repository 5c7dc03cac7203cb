"""The import paths of earlier releases, which users' programs and pickles still name.

A module that only gained an underscore needs no entry here. When a class that can be pickled moves
or is renamed, add it to `MOVED` or `RENAMED`. Nothing else in the package imports these paths.
"""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType

#: For each old module, those that now hold its contents.
MOVED = {
    "cards": ["ledger._cards"],
    "latex": ["formula"],
    "run": ["simulation._run", "simulation._dense_output"],
    "schedule": ["_released.adapters"],
    "stepper": ["_released.adapters"],
    "switches": ["_released.adapters"],
    "system": ["formula"],
    "analysis.cycle": ["analysis._period_map"],
    "simulation.history": ["simulation._dense_output"],
    "simulation.marching": ["simulation._integrate"],
}
#: For each old name, the present one.
RENAMED = {"Cycle": "PeriodMap", "_Mended": "Anchored"}


class _OldPaths(MetaPathFinder, Loader):
    """Python asks it for a module that it found nowhere else."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if not name.startswith("epibook."):
            return None
        old = name.removeprefix("epibook.")
        package, dot, last = old.rpartition(".")
        private = f"{package}{dot}_{last}"
        if old not in MOVED and PathFinder.find_spec(f"epibook.{private}", path) is None:
            return None
        return ModuleSpec(name, self, loader_state=MOVED.get(old, [private]))

    def exec_module(self, module: ModuleType) -> None:
        assert module.__spec__
        names = vars(module)
        for home in module.__spec__.loader_state:
            contents = vars(import_module(f"epibook.{home}"))
            names |= {name: x for name, x in contents.items() if not name.startswith("__")}
        names |= {old: names[new] for old, new in RENAMED.items() if new in names}


def install() -> None:
    sys.meta_path.append(_OldPaths())
