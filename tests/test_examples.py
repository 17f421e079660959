"""Every example in the manual runs, prints what its page shows, and bears out what the page says of it."""

import functools
import re
import warnings
from pathlib import Path

import dask_jobqueue
import distributed
import matplotlib.pyplot as plt
import networkx as nx
import pytest

import montecarlo
import pairapprox
from pairapprox.studies.paper.catalogue import MAKERS
from tests import examples
from tests.pairapprox.theories.support import assert_same_transitions

PAGES = {
    path.relative_to(examples.ROOT).as_posix(): path.read_text("utf-8")
    for pattern in ("README.md", "docs/**/*.md", "derivations/*.md", "notebooks/**/*.md")
    for path in sorted(examples.ROOT.glob(pattern))
}
# Commands are always cut short, since no page shows their simulated numbers. Python is run as it is written
# on the pages whose results are checked, and cut short on the others.
SHORT = {"transient": 10, "sweeps": 30, "samples": 16}
SMALL_SEARCH = {"effort": 0.05, "sizes": (9, 25), "samples": 64}
# Costly sizes, models and lists, and what the tests take instead.
SMALLER = {
    "10**4, 10**5": "32, 64",
    "--n 100000 --p 0.11:0.118:9 -o": "--n 64 --p 0.11 -o",
    "validate --k 50 --q 8 --r 0.1": "validate --k 12 --q 3 --r 0.1",
    "--n 2000 --p": "--n 100 --p",
    "RandomRegular(4000, k=20": "RandomRegular(100, k=20",
    "--k 20 --q 4 --simulate --r 0.1,0.2,0.3": "--k 6 --q 2 --simulate --r 0 --theory shpa",
    "q=4), lambda n: montecarlo.RandomRegular(n, k=20": "q=2), lambda n: montecarlo.RandomRegular(n, k=8",
}


def short_options(command, arguments):
    """The options that cut a command short."""

    def unless(flags, option):
        return [] if set(flags.split()) & set(arguments) else [option]

    seeded = ["--seed=1", "--jobs=1", "--samples=16"]
    short = [*seeded, *(f"--{name}={value}" for name, value in SHORT.items())]
    size = unless("--network", "--n=100")
    few = [*unless("--theory", "--theory=shpa"), *unless("--p --vary --temperature", "--p=0.05,0.3")]
    return {
        "simulate": [] if "--dry-run" in arguments else short,
        "validate": [*short, *size, *few],
        "evolve": [*seeded, *size],
        "passage": seeded,
        "diagram": [*seeded, "--effort=0.05"] if "--simulate" in arguments else [],
    }.get(command, [])


def shortened(function, **overrides):
    return functools.wraps(function)(lambda *given, **named: function(*given, **named | overrides))


def small_cluster(**_):
    return distributed.LocalCluster(
        n_workers=1, host="127.0.0.1", protocol="tcp://", processes=False, dashboard_address=None
    )


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run a page in a folder that holds the files which the pages take for the reader's own."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("montecarlo.runs.progress.FIRST_LINE_SECONDS", float("inf"))  # on a slow machine too
    network = nx.random_regular_graph(6, 30, seed=1)
    rows = "".join(f"{i},{j},{1 if (i < 20) == (j < 20) else -1}\n" for i, j in network.edges)
    for name in ("friends.csv", "trust.csv", "tribes.txt"):
        Path(name).write_text("source,target,sign\n" + rows)

    def run(text):
        for large, small in SMALLER.items():
            text = text.replace(large, small)
        return examples.run(text, short_options)

    yield run
    plt.close("all")


def readme(names):
    table = names["table"]
    assert (abs(table.m_abs - table.shpa) < 4 * table.m_abs_err).all()
    assert f"p = {names['theory'].transitions(r=0.2)[0].p:.4f}" in PAGES["README.md"]


def tutorial(names):
    ordered = pairapprox.compare(names["theory"], names["data"]).sel(p=slice(0, 0.12))
    assert (abs(ordered.m_abs - ordered.shpa) < 0.02).all()
    for r, crossing in names["measured"].items():
        shpa, mfa = (
            one(names["rule"], k=12).transitions(r)[0].p for one in (pairapprox.SHPA, pairapprox.MFA)
        )
        assert f"{shpa:.3f}" in PAGES["docs/tutorial.md"]
        assert abs(crossing["p"] - shpa) < 5 * crossing["p_err"] < abs(crossing["p"] - mfa)
    figures = re.findall(r"\]\(tutorial/(.+\.png)\)", PAGES["docs/tutorial.md"])
    assert figures
    assert all(Path(name).exists() for name in figures)


def rules(names):
    own, data = pairapprox.SHPA(names["rule"], k=20), names["data"]
    assert f"p = {own.transitions(0.1)[0].p:.4f}" in PAGES["docs/rules.md"]
    assert Path("diagram.png").stat().st_size > 5000
    table = pairapprox.compare(own, data)
    assert ((table.shpa > 0.5) & (abs(table.m_abs - table.shpa) < 0.02)).all()
    assert [one.kind for one in names["theory"].transitions(0.1, p=0.1, vary={"h": (-1, 1)})] == ["fold"] * 2


def theories(names):
    assert names["camps"].transitions()[0].mode == "polarization"


def architecture(names):
    annealed, quenched = names["annealed"], names["quenched"]
    assert_same_transitions(annealed.transitions(0), quenched.transitions(0), 1e-10)
    assert annealed.transitions(0.1)[0].p != pytest.approx(quenched.transitions(0.1)[0].p, rel=1e-3)
    ordered, end = annealed.states(0.1, 2)[-1], annealed.trajectory(0.1, 2, [300], 1)
    assert (ordered.m, ordered.active) == pytest.approx((end.m.item(), end.active.item()))
    assert ordered.variance > 0


def hysteresis(names):
    assert sum(state.stable for state in names["theory"].states(r=0, p=names["data"].p.item())) == 2


def lattices(names):
    assert names["exponents"]["nu_refers_to"] == "L"


CHECKS = {
    "README.md": readme,
    "docs/tutorial.md": tutorial,
    "docs/rules.md": rules,
    "docs/theories.md": theories,
    "docs/architecture.md": architecture,
    "docs/howto/hysteresis.md": hysteresis,
    "docs/lattices.md": lattices,
}


QUICK_PAGES = ("README.md", "docs/architecture.md", "docs/choosing.md", "docs/closed-forms.md")


@pytest.mark.parametrize(
    "page",
    [
        page if page in QUICK_PAGES else pytest.param(page, marks=pytest.mark.long)
        for page, text in PAGES.items()
        if any(examples.steps(text))
    ],
)
def test_page(page, run, monkeypatch, request):
    text = PAGES[page]
    warnings.simplefilter("ignore", montecarlo.EquilibrationWarning)
    for package in (pairapprox, montecarlo):
        if page not in CHECKS:
            monkeypatch.setattr(package, "simulate", shortened(package.simulate, **SHORT))
    monkeypatch.setattr(pairapprox, "validate", shortened(pairapprox.validate, theories=["shpa"], **SHORT))
    monkeypatch.setattr(
        montecarlo, "locate_transition", shortened(montecarlo.locate_transition, **SMALL_SEARCH)
    )
    # `reproduce` takes minutes even with --quick, and has its own tests. Here it parses, and draws nothing.
    for figure in MAKERS:
        monkeypatch.setitem(MAKERS, figure, lambda work, name: None)
    monkeypatch.setattr(dask_jobqueue, "SLURMCluster", small_cluster)
    if "tcp://HOST:8786" in text:
        cluster = small_cluster()
        request.addfinalizer(cluster.close)
        text = text.replace("tcp://HOST:8786", cluster.scheduler_address)
    if 'open_dataset("run.nc")' in text:
        run("```sh\npairapprox simulate --k 4 --q 2 --r 0.2 --n 32 --p 0.1 -o run.nc\n```\n")
    names = run(text)
    if page in CHECKS:
        CHECKS[page](names)


@pytest.mark.parametrize(
    "text",
    [
        "```python\nprint(1)\n```\n\n```text\n2\n```\n",
        "```sh\npairapprox critical --no-such-option\n```\n",
        "```console\n$ pairapprox critical --theory mfa --q 2\n...0.25...\n```\n",
    ],
)
def test_a_wrong_example_is_noticed(run, text):
    with pytest.raises(AssertionError, match=r"the page shows|exit status 2"):
        run(text)


@pytest.mark.parametrize("shown", ["p = 0.1", "p = 0.1...", "p = 0.1\n...\n", "... 0.1 ...", "...0.1"])
def test_no_number_matches_a_part_of_another(shown):
    for printed in ("p = 0.1", "p  =  0.1\nand more", "p = 0.1, m = 0"):
        assert examples.matches(shown, printed)
    for printed in ("p = 0.19", "p = 0.1e-5", "p = 10.1", "p = -0.1", "p = 0.19\nand more"):
        assert not examples.matches(shown, printed)


@pytest.mark.parametrize("large", SMALLER)
def test_what_is_made_smaller_is_still_on_a_page(large):
    assert any(large in text for text in PAGES.values())


def test_no_example_hides_under_another_language():
    languages = {one for text in PAGES.values() for one in re.findall(r"^ *```(\S+)", text, re.MULTILINE)}
    assert languages <= {"python", "sh", "console", "text"}
