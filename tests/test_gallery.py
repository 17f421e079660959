"""Each script of the gallery, at a small size: its theory and its simulation against known values."""

# ruff: noqa: B023  (each lambda is called within its own turn of the loop)

import ast
import re
from itertools import product
from pathlib import Path

import jupytext
import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy.optimize import brentq, minimize_scalar

import montecarlo
import pairapprox
from tests.gallery_yardsticks import (
    Chain,
    anticonformity,
    belief_propagation,
    hypergeometric,
    independence,
    master_equations,
    mean_field_drift,
    pair_approximation,
    wavering,
)

FOLDER = Path(__file__).parents[1] / "notebooks" / "gallery"
SOURCES = sorted(path for path in FOLDER.glob("*.py") if path.name != "build.py")
SHORT = {"transient": 20, "sweeps": 100, "seed": 1}  # the exact chains are averaged over the same window
MOST_ERRORS = 6  # an error from 16 bundles is exceeded that far once in 40,000 times

pytestmark = pytest.mark.filterwarnings(
    "error::UserWarning", "error::RuntimeWarning", "ignore::montecarlo.EquilibrationWarning"
)
each_script = pytest.mark.parametrize("source", SOURCES, ids=lambda path: path.stem)


@pytest.fixture
def run(monkeypatch, request):
    """Run the script that the test is named after, with other values in its cell of parameters."""

    def run(**parameters):
        source, names = FOLDER / f"{request.node.name.removeprefix('test_')}.py", {}
        for cell in jupytext.read(source, fmt="py:percent").cells:
            if cell.cell_type == "code":
                exec(compile(cell.source, source.name, "exec"), names)
            if "parameters" in cell.metadata.get("tags", ()):
                assert parameters.keys() <= names.keys()
                names |= parameters
        (number,) = plt.get_fignums()
        plt.figure(number).canvas.draw()
        return names

    plt.close("all")
    monkeypatch.setattr(plt, "show", lambda: None)
    yield run
    plt.close("all")


def assert_simulated(data, name, known):
    """`known(1)` gives the true values. With 1.1 it gives those of a model with parameters 10% off."""
    values, errors = (np.ravel(data[column]) for column in (name, f"{name}_err"))
    true, wrong = (np.max(abs(values - np.ravel(known(off))) / errors) for off in (1, 1.1))
    assert true < MOST_ERRORS < wrong


def assert_on_branch(branches, place, m):
    """The drawn lines are straight between solved points, to 3e-4 of the figure."""
    stable = [(getattr(one, branches.parameter), one.m) for one in branches.segments if one.stable]
    drawn = [
        np.interp(place, np.sort(along), own[np.argsort(along)])
        for along, own in stable
        if along.min() < place < along.max()
    ]
    assert max(drawn) == pytest.approx(m, abs=2e-3)


def only(items, kind):
    (found,) = (one for one in items if one.kind == kind)
    return found


@pytest.mark.long
def test_independence_and_anticonformity(run):
    found = run(N=40, PANELS=[2, 5, 6], FRACTIONS=np.array([0.5, 0.9]), RUN=SHORT | {"engine": "counts"})
    for (name, q), (branches, data) in found["results"].items():
        pitchfork, independent = only(branches.transitions, "pitchfork"), name == "independence"
        assert pitchfork.p == pytest.approx((q - 1) / (q - 1 + 2 ** (q - 1) if independent else 2 * q))
        assert any(one.kind == "fold" for one in branches.transitions) == (independent and q > 5)
        rate = independence if independent else anticonformity
        assert_simulated(
            data,
            "m_abs",
            lambda off: [Chain([rate(q, off * p)], [40]).m_abs(SHORT) for p in data.p.values],
        )


@pytest.mark.long
def test_pair_approximation(run):
    def critical(k, q=2):
        return (q - 1) / (q - 1 + 2 ** (q - 1) * ((k - 1) / (k - 2)) ** q)

    found = run(N=8, Q=2, DEGREES=[6], FRACTIONS=np.array([0.4, 0.8]), RUN=SHORT)
    (branches, data), (line,) = found["results"][6], found["diagram"].lines
    assert branches.transitions[0].p == pytest.approx(critical(6))
    assert line.p == pytest.approx(critical(line.k))
    assert found["mean_field"].transitions[0].p == pytest.approx(critical(1e9))
    # The only such graph has four pairs of nodes, with a link wherever two nodes are no pair.
    links = 1 - np.eye(4, dtype=int)
    assert_simulated(
        data,
        "m_abs",
        lambda off: [
            Chain([independence(2, off * p)] * 4, [2] * 4, links).m_abs(SHORT) for p in data.p.values
        ],
    )


@pytest.mark.long
def test_exit_probability(run):
    starts = [-0.5, -0.25, 0.25, 0.5]
    found = run(N=32, EPSILONS=[0.23], STARTS=starts, RUN={"samples": 20_000, "seed": 1})
    transitions, data = found["branches"].transitions, found["results"][0.23].data
    assert (only(transitions, "pitchfork").p, only(transitions, "transcritical").p) == pytest.approx(
        (3 / 14, 1 / 4)
    )

    def known(off):
        return Chain([wavering(4, off * 0.23, off * 0.23)], [32]).exit_probabilities(starts)

    assert data.exact_exit_probability.values.ravel() == pytest.approx(known(1))
    assert_simulated(data, "exit_probability", known)


@pytest.mark.long
def test_zealots(run):
    def chain(share):
        held = round(100 * share)
        return Chain([lambda s, x, k: (x / k) ** 2], [100 - 2 * held], held=(held, held))

    found = run(N=100, SHARES=[0.1, 0.2], SHARES_OF_SMALL=[0.3, 0.2], RUN=SHORT)
    assert only(found["branches"].transitions, "pitchfork").z == pytest.approx(1 / 4)
    assert_on_branch(found["branches"], 0.16, np.sqrt(1 - 4 * 0.16))
    assert_simulated(found["data"], "m_abs", lambda off: [chain(off * z).m_abs(SHORT) for z in (0.1, 0.2)])
    assert_simulated(found["small"], "m2", lambda off: [
        chain(off * z).measured(SHORT, "random") @ chain(off * z).m ** 2 for z in (0.3, 0.2)
    ])  # fmt: skip
    exact = found["chain"].probabilities()
    assert exact == pytest.approx(exact @ chain(0.2).step)
    assert abs(found["chain"].m[exact.argmax()]) > 0.4


@pytest.mark.long
def test_quenched_and_annealed(run):
    found = run(N=31, FRACTIONS=np.array([0.6, 0.8]), RUN=SHORT)
    for name, model in (("independence", independence), ("anticonformity", anticonformity)):
        (annealed, first), (quenched, second) = (
            found["results"][name, one] for one in ("annealed", "quenched")
        )
        assert only(quenched.transitions, "pitchfork").p > annealed.transitions[0].p
        assert [len(one.transitions) for one in (annealed, quenched)] == [2, 1]
        kinds, p = [model(6, 0), model(6, 1)], 0.8 * annealed.transitions[0].p
        assert_on_branch(annealed, p, pair_approximation([model(6, p)], np.ones((1, 1)), 30))
        p = 0.8 * quenched.transitions[0].p
        assert_on_branch(quenched, p, pair_approximation(kinds, np.outer([1 - p, p], [1 - p, p]), 30))
        assert_simulated(
            first,
            "m_abs",
            lambda off: [Chain([model(6, off * p)], [31]).m_abs(SHORT) for p in first.p.values],
        )
        assert_simulated(
            second,
            "m_abs",
            lambda off: [
                Chain(kinds, [31 - rebels, rebels]).m_abs(SHORT)
                for rebels in np.rint(31 * off * second.p.values).astype(int)
            ],
        )


@pytest.mark.long
def test_nonlinear_noisy_voter(run):
    def critical(alpha):
        return (alpha - 1) / (alpha - 1 + 2 ** (alpha - 1))

    found = run(N=40, POWERS=[2.5], FRACTIONS=np.array([0.5, 0.9]), RUN=SHORT)
    line, point = only(found["diagram"].lines, "pitchfork"), only(found["diagram"].points, "tricritical")
    assert line.p == pytest.approx(critical(line.alpha), abs=1e-8)
    assert (point.alpha, point.p) == pytest.approx((5, 1 / 5))
    branches, data = found["results"][2.5]
    assert branches.transitions[0].p == pytest.approx(critical(2.5))

    def known(off):
        return [
            Chain([lambda s, x, k: (1 - p) * (x / k) ** 2.5 + p / 2], [40]).m_abs(SHORT)
            for p in off * data.p.values
        ]

    assert_simulated(data, "m_abs", known)


@pytest.mark.long
def test_inertia(run):
    def vote(inertia, p):
        return lambda s, x, k: (1 - (1 - 2 * p) * np.sign(inertia + (1 - inertia) * (k - 2 * x) / k)) / 2

    found = run(N=21, NOISES={0: [0.2, 0.3], 0.3: [0.1, 0.15]}, RUN=SHORT)
    for inertia, runs in found["runs"].items():
        pair, master = (found["diagrams"][name, inertia] for name in found["theories"])
        assert [one.kind for one in master.transitions] == ["fold"] * (inertia > 0) + ["pitchfork"]
        p = 0.95 * master.transitions[0].p
        assert_on_branch(pair, p, pair_approximation([vote(inertia, p)], np.ones((1, 1)), 20))
        assert_on_branch(master, p, master_equations(vote(inertia, p), 20, 0.98, [500])[0])
        for factor in (0.98, 1.02):
            p = factor * master.transitions[-1].p
            early, late = master_equations(vote(inertia, p), 20, 1e-6, [600, 900] if inertia else [100, 120])
            assert (late > early) == (factor < 1)
        for data, start in zip(runs, ("ordered", "random"), strict=True):
            assert_simulated(
                data,
                "m_abs",
                lambda off: [
                    Chain([vote(inertia, off * p)], [21]).m_abs(SHORT, start) for p in data.p.values
                ],
            )


@pytest.mark.long
def test_q_neighbour_ising(run):
    def metropolis(q, temperature):
        return lambda s, x, k: sum(
            hypergeometric(j, q, x, k) * min(1, np.exp(-2 * (q - 2 * j) / temperature)) for j in range(q + 1)
        )

    def balanced(q, c):
        return brentq(lambda temperature: mean_field_drift(metropolis(q, temperature), q, c), 0.3, 20)

    found = run(N=40, PANELS=[4], ALL_PANELS=range(3, 8), FRACTIONS=np.array([0.7, 0.9]), RUN=SHORT)
    for q, diagram in found["diagrams"].items():
        highest = minimize_scalar(lambda c: -balanced(q, c), bounds=(0.5001, 0.99), method="bounded")
        assert pytest.approx(-highest.fun) == diagram.transitions[0].T
        assert pytest.approx(balanced(q, 0.5001)) == only(diagram.transitions, "pitchfork").T
    assert np.sign(np.diff(list(found["widths"].values()))).tolist() == [1, -1, 1, -1]
    assert [width > 0 for width in found["widths"].values()] == [False, True, True, True, True]
    data = found["results"][4]
    assert_simulated(
        data, "m_abs", lambda off: [Chain([metropolis(4, off * T)], [40]).m_abs(SHORT) for T in data.p.values]
    )


@pytest.mark.long
def test_double_clique(run):
    def drift(own, other, mixing):
        heard = (1 - mixing) * own + mixing * (1 - other)
        return (1 - own) * heard**4 - own * (1 - heard) ** 4

    def consensus(mixing):
        return brentq(lambda c: drift(c, c, mixing), 0.501, 1, xtol=1e-14)

    def parting(mixing):
        c = consensus(mixing)
        return drift(c + 1e-5, c - 1e-5, mixing) - drift(c - 1e-5, c + 1e-5, mixing)

    def known(off):
        return [
            pair_approximation(
                [independence(4, 0)] * 2,
                np.array([[1 - one, one], [one, 1 - one]]) / 2,
                30,
                2 * np.eye(2) - 1,
            )
            for one in off * np.array([0.1, 0.15])
        ]

    found = run(N=2000, K=30, MIXINGS=[0.1, 0.15], RUN=SHORT | {"engine": "rejectionfree"})
    branches = found["branches"]
    assert [one.mixing for one in branches.transitions] == pytest.approx([3 / 8, brentq(parting, 0.2, 0.37)])
    assert_on_branch(branches, 0.25, 2 * consensus(0.25) - 1)
    (opposed,) = (one for one in branches.segments if one.polarization.min() > 0.99)
    assert (opposed.stable, np.ptp(opposed.mixing)) == (True, 0.5)
    assert_simulated(found["result"].data, "m_abs", known)


@pytest.mark.long
def test_biased_flips(run):
    starts = [-0.5, 0, 0.5]
    found = run(N=32, EPS_UP=[0.185], STARTS=starts)
    diagram, data = found["diagram"], found["results"][0.185].data
    cusp = only(diagram.points, "cusp")
    assert (cusp.eps_up, cusp.eps_down) == pytest.approx((2 / 15, 2 / 15))
    thresholds = [one for one in diagram.lines if one.kind == "transcritical"]
    level = [name for one in thresholds for name in diagram.axes if np.allclose(getattr(one, name), 1 / 5)]
    assert sorted(level) == ["eps_down", "eps_up"]

    def known(off):
        return Chain([wavering(5, off * 0.185, 0.18)], [32]).exit_probabilities(starts)

    assert data.exact_exit_probability.values.ravel() == pytest.approx(known(1))
    assert_simulated(data, "exit_probability", known)


@pytest.mark.long
def test_sis(run):
    def epidemic(beta, mu=0.4):
        return lambda s, x, k: mu if s > 0 else beta * x / k

    found = run(N=4, START=-0.5, TIMES=[2, 4, 6], BETAS=[0.8, 0.9], RUN={"samples": 30_000, "seed": 1})
    thresholds = [only(one.transitions, "transcritical").beta for _, one in found["results"].values()]
    assert thresholds[:2] == pytest.approx([0.4, 0.4 * 3 / 2])
    course = found["results"]["AME"][0]
    assert course.m.values == pytest.approx(
        master_equations(epidemic(0.9), 3, -0.5, course.time.values), abs=1e-6
    )
    for factor in (0.99, 1.01):
        early, late = master_equations(epidemic(factor * thresholds[2]), 3, -0.9998, [50, 100])
        assert (late > early) == (factor > 1)

    def known(off):
        chain = Chain([epidemic(0.9 / off, 0.4 * off)], [4])
        return chain.course(-0.5, 6)[[2, 4, 6]] @ chain.m

    assert_simulated(found["outbreak"], "m", known)


@pytest.mark.long
def test_factions(run):
    with pytest.warns(pairapprox.TheoryWarning, match="close a loop"):
        found = run(N=14, TEMPERATURES=[2, 3], SHOWN=2, RUN=SHORT)
    factions, couplings = found["factions"], np.zeros((14, 14))
    for first, second, sign in found["network"]:
        couplings[first, second] = couplings[second, first] = sign

    def least_curvature(temperature):
        t = np.tanh(1 / temperature)
        return np.linalg.eigvalsh((1 + 5 * t**2) * np.eye(14) - t * couplings)[0]

    onset = found["onset"].T
    assert least_curvature(0.9999 * onset) < 0 < least_curvature(1.0001 * onset)
    assert found["predicted"] == pytest.approx(belief_propagation(couplings, 2, factions), abs=1e-6)
    spins = np.array(list(product((1, -1), repeat=14)))
    bonds = ((spins @ couplings) * spins).sum(axis=1) / 2
    for temperature, data in found["runs"].items():
        assert_simulated(
            data,
            "order",
            lambda off: np.average(abs(spins @ factions) / 14, weights=np.exp(bonds / (off * temperature))),
        )


@each_script
def test_each_script_is_listed_run_pictured_and_credited(source):
    text = source.read_text(encoding="utf-8")
    title, paper = re.search(r"^# # (.+)", text, re.MULTILINE)[1], re.search(r"arXiv:[\d.]+\d", text)[0]
    assert f"[{title}]({source.name}) | {paper} |" in (FOLDER / "README.md").read_text(encoding="utf-8")
    assert all(f"**{part}.**" in text for part in ("Source", "Figure", "Checked"))
    assert f"test_{source.stem}" in globals()
    assert source.with_suffix(".png").stat().st_size < 50_000


@each_script
def test_only_exported_names_are_used(source):
    exported = {"pa": pairapprox.__all__, "mc": montecarlo.__all__}
    for node in ast.walk(ast.parse(source.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            assert node.module == "pairapprox.symbols"
        if isinstance(node, ast.Attribute):
            assert not node.attr.startswith("_")
            if isinstance(node.value, ast.Name) and node.value.id in exported:
                assert node.attr in exported[node.value.id]
