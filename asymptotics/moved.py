"""Released names that now live elsewhere. They stay importable from where they were, and load on first use."""

import sys
from collections.abc import Callable, Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# A module that is gone → the one that took its place.
_MODULES = {
    "continuum.model": "models.lattice_model",
    "continuum.notebook": "models.sympy_expand",
    "files": "common.files",
    "parameters": "common.parameters",
    "process": "models.process",
    "processes.reservoirs": "processes.ends.conditions",
    "progress": "common.progress",
    "reduction.dispersion": "dispersion",
    "reduction.dispersion.results": "dispersion.results",
    "reduction.dispersion.stability": "dispersion.stability",
    "reduction.slow": "reduction",
    "reduction.slow.numerics": "reduction.checking",
    "reduction.slow.numerics.comparison": "reduction.checking.convergence",
    "reduction.slow.results": "reduction.results",
    "report.dossier": "report.model.contents",
    "report.plates": "report.model.figures",
}
# A name that has left its module, or was renamed → its module and its name today.
_NAMES = {
    "continuum.LatticeModel": "models.lattice_model.LatticeModel",
    "continuum.expand": "models.sympy_expand.expand",
    "reduction.Branch": "dispersion.results.Branch",
    "reduction.Dispersion": "dispersion.results.Dispersion",
    "reduction.LongWave": "dispersion.results.LongWave",
    "reduction.Stability": "dispersion.stability.Stability",
    "report.dossier.Dossier": "report.model.contents.Contents",
    "report.plates.Plate": "report.model.figures.PageFigure",
}


def names_that_left(module: str) -> Callable[[str], Any]:
    """The `__getattr__` of a module that some released names have left."""
    old = module.removeprefix(f"{__package__}.")

    def find(name: str) -> Any:
        if f"{old}.{name}" in _NAMES:
            home, _, name = _NAMES[f"{old}.{name}"].rpartition(".")
        elif old in _MODULES and name != "__file__":
            home = _MODULES[old]
        else:
            raise AttributeError(f"module {module!r} has no attribute {name!r}")
        return getattr(import_module(f".{home}", __package__), name)

    return find


class _FormerModules(MetaPathFinder, Loader):
    """Imports a module that is gone as an empty one, which passes every name on."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        package, _, old = name.partition(".")
        return ModuleSpec(name, self, is_package=True) if package == __package__ and old in _MODULES else None

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = names_that_left(module.__name__)


def keep_former_modules() -> None:
    """Make them importable. Python asks this finder only after its own have failed."""
    sys.meta_path.append(_FormerModules())
