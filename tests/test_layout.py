"""Imports run one way and through the faces, and --help stays light."""

import ast
import graphlib
import importlib
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for package in ("pairapprox", "montecarlo")
    for path in sorted((ROOT / package).rglob("*.py"))
}
# From the bottom up. A module or package imports only from those before it; "" is the package's own face.
LAYERS = {
    "montecarlo": [
        *("errors", "tables", "jit", "moves", "rule", "parameters", "graphs", "readers", "engines", "exact"),
        *("statistics", "storage", "runs", "search", ""),
    ],
    "pairapprox": [
        *(
            "errors",
            "symbols",
            "continuation",
            "degrees",
            "groups",
            "rules",
            "closures",
            "symbolic",
        ),
        *("numerics", "plots", "results", "theories", "simulation", "studies", "", "cli", "__main__"),
    ],
}


def imports(source):
    """Each (module, name taken from it or None), also inside functions and for type checking only."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from ((alias.name, None) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "only the faces use relative imports"
            for alias in node.names:
                whole = f"{node.module}.{alias.name}"
                yield (whole, None) if whole in MODULES else (node.module, alias.name)


def behind_face(package):
    """The modules that a package's face loads on first use."""
    face = MODULES[package].with_suffix(".pyi")
    nodes = ast.parse(face.read_text("utf-8")).body if face.exists() else []
    return {
        f"{package}.{one.module or one.names[0].name}" for one in nodes if isinstance(one, ast.ImportFrom)
    }


IMPORTS = {name: set(imports(path.read_text("utf-8"))) for name, path in MODULES.items()}
NEEDS = {name: ({module for module, _ in IMPORTS[name]} | behind_face(name)) for name in MODULES}


def layer(module):
    package, part, *_ = f"{module}.".split(".")
    return list(LAYERS).index(package), LAYERS[package].index(part)


def test_lazy_imports_are_seen():
    source = "if TYPE_CHECKING:\n    import a.b\ndef f():\n    from pairapprox import plots, SHPA"
    assert set(imports(source)) == {("a.b", None), ("pairapprox.plots", None), ("pairapprox", "SHPA")}


def test_no_circle_of_imports():
    needs = {name: NEEDS[name] & MODULES.keys() for name in MODULES}
    assert len(list(graphlib.TopologicalSorter(needs).static_order())) == len(MODULES)


def test_no_import_runs_upward():
    upward = [
        (name, one) for name in MODULES for one in NEEDS[name] & MODULES.keys() if layer(one) > layer(name)
    ]
    assert not upward


@pytest.mark.parametrize(
    ("part", "forbidden"),
    [
        ("montecarlo", r"sympy"),
        ("pairapprox.continuation", r"pairapprox\.(?!continuation|errors)|sympy"),
        ("pairapprox.closures", r"numpy|scipy|numba"),
        ("pairapprox.plots", r"pairapprox\.(?!plots)"),
        ("pairapprox.cli", r"numpy|scipy|xarray|matplotlib|csv|pairapprox\.(plots|numerics|continuation)"),
    ],
)
def test_each_part_keeps_to_its_job(part, forbidden):
    used = [(name, one) for name in MODULES if name.startswith(part) for one in NEEDS[name]]
    assert used
    assert not [(name, one) for name, one in used if re.match(forbidden, one)]


def test_pairapprox_uses_montecarlo_through_its_faces():
    def exported(module, name):
        if not MODULES[module].with_suffix(".pyi").exists():
            return module.count(".") == 1  # a single module is its own face
        return name is None or name in importlib.import_module(module).__all__

    used = {one for name in MODULES if name.startswith("pairapprox") for one in IMPORTS[name]}
    used = {(module, name) for module, name in used if module.startswith("montecarlo")}
    assert used
    assert not [one for one in used if not exported(*one)]


def test_the_folders_of_the_tests_mirror_the_source():
    folders = {path.parent.relative_to(ROOT / "tests") for path in (ROOT / "tests").rglob("test_*.py")}
    assert not [folder for folder in folders if not (ROOT / folder).is_dir()]


def test_help_loads_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "pairapprox", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "validate" in done.stdout
    assert not re.search(r"\| +(sympy|numba|matplotlib|xarray)$", done.stderr, re.MULTILINE)
