"""The notebooks run, show what their text claims, and are stored with the output of their present code."""

import ast
import re
import runpy
import warnings
from pathlib import Path

import jupytext
import matplotlib.pyplot as plt
import nbformat
import numpy as np
import pytest

import montecarlo
import pairapprox

FOLDER = Path(__file__).parents[1] / "notebooks"
SOURCES = sorted(path for path in FOLDER.glob("*.py") if path.name != "build.py")
each_notebook = pytest.mark.parametrize("source", SOURCES, ids=lambda path: path.stem)


@pytest.fixture
def run(monkeypatch, tmp_path):
    """Run a notebook's source, in which a warning is an error, and return its variables."""

    def show():
        assert plt.get_fignums()
        plt.gcf().canvas.draw()
        plt.close("all")

    def run(name):
        with warnings.catch_warnings():
            warnings.simplefilter("error", UserWarning)
            warnings.simplefilter("error", RuntimeWarning)
            return runpy.run_path(str(FOLDER / f"{name}.py"))

    monkeypatch.setattr(plt, "show", show)
    monkeypatch.chdir(tmp_path)
    return run


@pytest.mark.long
def test_derivations(run):
    found = run("derivations")
    assert found["gap"] == 0
    (pitchfork,) = pairapprox.SHPA(pairapprox.QVoter(q=4), k=20).transitions(r=0.2)
    assert float(found["exact"]) == pytest.approx(pitchfork.p, rel=1e-9)


@pytest.mark.long
def test_phase_diagram(run):
    found = run("phase_diagram")
    assert (found["fold"].kind, found["pitchfork"].criticality) == ("fold", "subcritical")
    assert [found[name].stable for name in ("disordered", "barrier", "ordered")] == [True, False, True]
    for path in found["paths"]:
        end = found["ordered"].m if path.m[0] > found["barrier"].m else 0
        assert float(path.m[-1]) == pytest.approx(end, abs=0.02)
    (traced,) = (point for point in found["diagram"].points if point.kind == "tricritical")
    (derived,) = pairapprox.tricritical_points("shpa", k=50, q=8)
    assert (traced.r, traced.p) == pytest.approx((float(derived.r), float(derived.p)), rel=1e-8)


@pytest.mark.long
def test_theory_and_simulation(run):
    found = run("theory_and_simulation")
    ordered = found["table"].sel(p=slice(0, 0.1))
    miss = {name: abs(ordered[name] - ordered.m_abs) for name in ("mfa", "hpa", "shpa")}
    assert (miss["shpa"] < np.minimum(miss["mfa"], miss["hpa"]) / 5).all()
    predicted = found["theories"][-1].transitions(r=0.2)[0].p
    assert found["crossing"]["p"] == pytest.approx(predicted, rel=0.03)


@pytest.mark.long
def test_own_rule_and_network(run):
    found = run("own_rule_and_network")
    rewired, given = (
        pairapprox.compare(found["theory"], found[name]).sel(p=slice(0.05, 0.12))
        for name in ("rewired", "given")
    )
    assert (abs(rewired.m_abs - rewired.shpa) < 0.02).all()
    assert (given.shpa - given.m_abs > 0.05).all()
    assert found["history"].m[0] == 0
    assert set(found["history"].node.values) == set(found["camps"])


@pytest.mark.long
def test_any_model(run):
    found = run("any_model")
    checked, course, exits = (found[name].data.squeeze() for name in ("checked", "course", "exits"))
    assert (abs(checked.m_abs - checked.shpa_m_abs) < 4 * checked.m_abs_err).all()
    assert (abs(course.m - course.shpa) <= 4 * course.m_err + 1e-9).all()
    assert course.m[0] > 0 > course.m[-1]
    assert (abs(exits.exit_probability - exits.exact_exit_probability) < 4 * exits.exit_probability_err).all()


@each_notebook
def test_the_stored_notebook_is_current(source):
    stored = nbformat.read(source.with_suffix(".ipynb"), as_version=4)
    nbformat.validate(stored)
    cells = [
        [(cell.cell_type, cell.source) for cell in notebook.cells]
        for notebook in (stored, jupytext.read(source, fmt="py:percent"))
    ]
    assert cells[0] == cells[1], f"run python notebooks/build.py {source.stem}"


@each_notebook
def test_the_stored_notebook_has_its_figures_and_nothing_of_the_machine(source):
    stored = nbformat.read(source.with_suffix(".ipynb"), as_version=4)
    code = [cell for cell in stored.cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    for cell in code:
        figures = [
            output.data.pop("image/png") for output in cell.outputs if "image/png" in output.get("data", ())
        ]
        assert len(figures) == cell.source.count("plt.show()")
        assert not cell.metadata
        assert not re.search(r"stderr|Traceback|Warning|\.py\b| at 0x|\d\d:\d\d:\d\d", str(cell.outputs))


@each_notebook
def test_only_exported_names_are_used(source):
    exported = {"pairapprox": pairapprox.__all__, "montecarlo": montecarlo.__all__}
    for node in ast.walk(ast.parse(source.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.module.startswith(tuple(exported)):
            assert node.module == "pairapprox.symbols"
        if isinstance(node, ast.Attribute):
            assert not node.attr.startswith("_")
            if isinstance(node.value, ast.Name) and node.value.id in exported:
                assert node.attr in exported[node.value.id]


@each_notebook
def test_each_notebook_is_listed_and_run_and_its_links_lead_somewhere(source):
    assert f"({source.stem}.ipynb)" in (FOLDER / "README.md").read_text(encoding="utf-8")
    assert f"test_{source.stem}" in globals()
    for target in re.findall(r"\]\(([^)]+\.(?:md|ipynb))\)", source.read_text(encoding="utf-8")):
        assert (FOLDER / target).exists(), target
