"""The layering that the evidence rests on, and the package as installed."""

import ast
import os
import shutil
import subprocess
import sys
import zipfile
from graphlib import TopologicalSorter
from importlib.util import resolve_name

from conftest import ROOT

import asymptotics

# Each folder may import itself and those that are listed. The longest name that fits a module decides.
GROUND = {"errors", "moved", "gallery", "core.kinds", "core.arguments", "core.files", "core.worker_process"}
NUMBERS = GROUND | {"core.numerics", "core.sweeps"}
SYMBOLIC = GROUND | {"core", "language"}
ENGINES = {"lattice", "continuum", "dispersion", "reduction", "processes"}
MAY_IMPORT = dict.fromkeys(GROUND, GROUND) | {
    "core": GROUND,
    "core.numerics": GROUND,
    "core.algebra": NUMBERS,
    "core.printing": NUMBERS | {"core.algebra"},
    "core.waves": NUMBERS | {"core.algebra"},
    "core.taylor": NUMBERS | {"core.algebra", "core.printing"},
    "language": SYMBOLIC,
    "lattice": SYMBOLIC,
    "continuum": SYMBOLIC,
    "dispersion": SYMBOLIC | {"lattice"},
    "reduction": SYMBOLIC | {"lattice"},
    "processes": SYMBOLIC | {"reduction"},
    "processes.finite.moments": NUMBERS | {"processes.linear_rules"},
    "processes.transport.baths.images": NUMBERS,
    "models": SYMBOLIC | ENGINES,
    "report": SYMBOLIC | ENGINES | {"models"},
    # The agreement of the paper's derivation, its series and its solvers is the evidence, so they stay apart.
    "paper.chain": GROUND,
    "paper.derivation": SYMBOLIC | {"continuum", "processes", "models"},
    "paper.series": NUMBERS | {"processes.transport.baths.images"},
    "paper.solvers": NUMBERS | {"paper.chain"},
    "paper": SYMBOLIC | ENGINES | {"models", "report"},
}


def is_within(module, folder):
    return f"{module}.".startswith(f"asymptotics.{folder}.")


def import_graph():
    """Module → the package's modules that it imports, inside functions and for type checking too."""
    paths = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
        for path in (ROOT / "asymptotics").rglob("*.py")
    }
    graph = {module: set() for module in paths}
    for module, path in paths.items():
        package = module if path.name == "__init__.py" else module.rpartition(".")[0]
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                source = resolve_name("." * node.level + (node.module or ""), package)
                graph[module] |= {f"{source}.{a.name}" if f"{source}.{a.name}" in paths else source for a in node.names}
            elif isinstance(node, ast.Import):
                graph[module] |= {alias.name for alias in node.names}
    # The top package only lends its version; its other names are imported on first use.
    return {module: imported & paths.keys() - {"asymptotics"} for module, imported in graph.items()}


def test_data_goes_one_way():
    for module, imported in import_graph().items():
        if module != "asymptotics" and not is_within(module, "cli") and not is_within(module, "__main__"):
            folder = max((folder for folder in MAY_IMPORT if is_within(module, folder)), key=len)
            for name in imported:
                assert any(is_within(name, allowed) for allowed in {folder, *MAY_IMPORT[folder]}), (module, name)


def test_there_is_no_import_circle():
    graph = import_graph()
    assert set(TopologicalSorter(graph).static_order()) == set(graph)  # it raises on a circle, and names it


def test_no_source_evaluates_text():
    for path in (ROOT / "asymptotics").rglob("*.py"):
        calls = (
            node.func for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))) if isinstance(node, ast.Call)
        )
        assert not {"eval", "exec", "sympify", "parse_expr"} & {
            getattr(f, "id", getattr(f, "attr", "")) for f in calls
        }, path


def test_a_constant_loads_nothing_heavy():
    script = "import sys; from asymptotics import constant, theta; constant('zeta'); theta(0.5); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert not {"sympy", "scipy", "numba", "matplotlib"} & set(loaded)


def test_every_public_name_resolves_and_is_documented():
    reference = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    for name in asymptotics.__all__:
        assert getattr(asymptotics, name).__doc__
        assert f"`{name}" in reference


def test_the_wheel_is_complete_and_compiles_with_nowhere_to_write(tmp_path):
    source = tmp_path / "source"
    shutil.copytree(ROOT / "asymptotics", source / "asymptotics", ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    wanted = {path.relative_to(source).as_posix() for path in (source / "asymptotics").rglob("*") if path.is_file()}
    subprocess.run(
        [sys.executable, "-m", "build", "--wheel", "--no-isolation", source], check=True, capture_output=True
    )
    with zipfile.ZipFile(next(source.glob("dist/*.whl"))) as wheel:
        assert wanted <= set(wheel.namelist())
        assert any(name.endswith("licenses/asymptotics/report/font/LICENSE.txt") for name in wheel.namelist())
        wheel.extractall(tmp_path / "site")
    # Permissions do not stop root, but a file in the place of each cache folder does.
    blocked = tmp_path / "blocked"
    for path in [blocked, *(init.with_name("__pycache__") for init in (tmp_path / "site").rglob("__init__.py"))]:
        path.touch()
    places = {
        "PYTHONPATH": str(tmp_path / "site"),
        "HOME": str(blocked),
        "XDG_CACHE_HOME": str(blocked),
        "NUMBA_CACHE_DIR": "",
    }
    script = "import asymptotics as a; print(a.__file__, round(a.simulate(a.Chain(2), time=2e4).temperature.mean(), 1))"
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, env=os.environ | places, capture_output=True, text=True
    )
    assert done.stdout == f"{tmp_path}/site/asymptotics/__init__.py 1.0\n", done.stderr
