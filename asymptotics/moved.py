"""Released names that now live elsewhere. They stay importable from where they were, and load on first use."""

import sys
from collections.abc import Callable, Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType
from typing import Any

# A module that is gone → the one that took its place. What was inside a package has moved with it, unless it is listed.
_MODULES = {
    "algebra": "core.algebra",
    "algebra.hyperbolic": "core.algebra.readable",
    "algebra.size": "core.algebra.readable",
    "chain": "paper.derivation",
    "chain.derivation": "paper.derivation.stages",
    "chain.linear": "paper.derivation.linear_equations",
    "claims": "paper.claims",
    "common": "core",
    "common.arrays": "core.kinds",
    "common.flint_precision": "core.numerics.ball_precision",
    "common.linear_rules": "processes.linear_rules",
    "common.parameters": "paper.chain",
    "common.programs": "processes.finite.monte_carlo.programs",
    "common.progress": "core.kinds",
    "continuum.derivation": "continuum.expansion_steps",
    "continuum.model": "models.lattice_model",
    "continuum.notebook": "models.sympy_expand",
    "files": "core.files",
    "models.bulk_solution": "processes.hydrodynamics.bulk_solution",
    "models.closure": "processes.hydrodynamics.checking",
    "models.closure.sampling": "processes.hydrodynamics.checking.initial_states",
    "models.extrapolation": "processes.transport.baths.extrapolation",
    "models.finite_chain": "processes.finite.steady_chain",
    "models.long_chains": "processes.transport.baths.long_chains",
    "models.process_expectations": "processes.expectations",
    "models.steady_state": "processes.transport.baths.steady_state",
    "parameters": "paper.chain",
    "printing": "core.printing",
    "process": "models.process",
    "processes.baths": "processes.transport.baths",
    "processes.baths.derivation": "processes.transport.baths.steady_state_steps",
    "processes.closure": "processes.hydrodynamics.closure",
    "processes.compiler": "processes.finite.monte_carlo.compiler",
    "processes.derivation": "processes.process_steps",
    "processes.mean_field": "processes.hydrodynamics.mean_field",
    "processes.reservoirs": "processes.hydrodynamics.ends.conditions",
    "processes.transport.corners": "processes.transport.newton_polygon",
    "processes.transport.derivation": "processes.transport.law_steps",
    "progress": "core.kinds",
    "reduction.dispersion": "dispersion",
    "reduction.presentation.derivation": "reduction.presentation.reduction_steps",
    "reduction.slow": "reduction",
    "reduction.slow.numerics": "reduction.checking",
    "reduction.slow.numerics.comparison": "reduction.checking.convergence",
    "report.dossier": "report.contents",
    "report.model": "report",
    "report.paper": "paper.report",
    "report.plates": "report.figures",
    "series": "paper.series",
    "series.arguments": "core.numerics.exact_arguments",
    "series.images": "processes.transport.baths.images",
    "series.precision": "core.numerics.digits",
    "solvers": "paper.solvers",
    "solvers.compiled": "core.numerics.compiled",
    "solvers.limits": "paper.solvers.state",
    "solvers.moments": "processes.finite.moments.solver",
    "solvers.monte_carlo": "processes.finite.monte_carlo",
    "solvers.monte_carlo.prefetch": "core.numerics.intrinsics",
    "solvers.process": "processes.finite.moments",
    "solvers.process.lanes": "core.numerics.intrinsics",
    "solvers.quadrature": "core.numerics.quadrature",
    "solvers.spreadsheet": "core.sweeps.spreadsheet",
    "solvers.sweepfile": "core.sweeps.sweepfile",
    "steps": "core.steps",
    "taylor": "core.taylor",
}
# A name that has left its module, or was renamed → its module and its name today.
_NAMES = {
    "continuum.LatticeModel": "models.lattice_model.LatticeModel",
    "continuum.expand": "models.sympy_expand.expand",
    "reduction.Branch": "dispersion.results.Branch",
    "reduction.Dispersion": "dispersion.results.Dispersion",
    "reduction.LongWave": "dispersion.results.LongWave",
    "reduction.Stability": "dispersion.stability.Stability",
    "report.dossier.Dossier": "report.contents.Contents",
    "report.plates.Plate": "report.figures.PageFigure",
    "report.Claim": "paper.claims.Claim",
    "report.Run": "paper.claims.Run",
    "report.check": "paper.claims.check",
    "report.corrected_current": "paper.claims.corrected_current",
    "report.leading_coefficient": "paper.claims.leading_coefficient",
    "report.model.write_report": "report.page.write_report",
    "report.reproduce": "paper.report.reproduction.reproduce",
}
FORMER_PACKAGES = {name for name in _MODULES if "." not in name}


def _home_of(module: str) -> str | None:
    """Return today's name of a module that is gone, or None if it never moved."""
    moved = [old for old in _MODULES if f"{module}.".startswith(f"{old}.")]
    if not moved:
        return None
    closest = max(moved, key=len)
    return _MODULES[closest] + module.removeprefix(closest)


def names_that_left(module: str) -> Callable[[str], Any]:
    """The `__getattr__` of a module that some released names have left."""
    old = module.removeprefix(f"{__package__}.")

    def find(name: str) -> Any:
        if f"{old}.{name}" in _NAMES:
            home, _, name = _NAMES[f"{old}.{name}"].rpartition(".")
        elif _home_of(old) is None or name == "__file__":
            raise AttributeError(f"module {module!r} has no attribute {name!r}")
        elif f"{old}.{name}" in _MODULES:
            return import_module(f"{module}.{name}")
        else:
            home = _home_of(old) or ""
        return getattr(import_module(f".{home}", __package__), name)

    return find


class _FormerModules(MetaPathFinder, Loader):
    """Imports a module that is gone as an empty one, which passes every name on."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        package, _, old = name.partition(".")
        home = _home_of(old) if package == __package__ else None
        exists = home is not None and find_spec(f".{home}", __package__) is not None
        return ModuleSpec(name, self, is_package=True) if exists else None

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = names_that_left(module.__name__)


def keep_former_modules() -> None:
    """Make the modules that are gone importable. Python asks this finder only after its own have failed."""
    sys.meta_path.append(_FormerModules())
