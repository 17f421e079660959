"""Transitions found from a rough guess, against exact ones."""

import math

import numpy as np
import pytest
import sympy

import pairapprox
from montecarlo import Complete, ErdosRenyi, InputError, PrecisionWarning, RandomRegular, locate_transition
from montecarlo.search import SimulatedTransition, crossing_search, effort, locate, loop
from montecarlo.search.feedback import Walks
from pairapprox import MajorityVote, Mixture, Rule, Zealot
from pairapprox.symbols import k, p, s, x
from tests.montecarlo.rules import Glauber, QVoter
from tests.montecarlo.runs.mean_field import BirthDeath, exact_ends


@pytest.mark.long
def test_a_continuous_transition_is_found_from_a_guess_that_is_far_off():
    exact, stages = 1 / math.atanh(1 / (5 * 0.8)), set()
    found = locate_transition(
        Glauber(),
        lambda n: RandomRegular(n, 6, 0.1),
        2 * exact,
        seed=1,
        jobs=1,
        effort=0.3,
        progress=lambda stage, done, total: stages.add(stage),
    )
    assert (found.kind, found.equilibrated) == ("continuous", True)
    assert abs(found.p - exact) < 3 * found.p_err < 0.06 * exact
    assert abs(found.p - 1 / math.atanh(1 / 5)) > 10 * found.p_err  # the line without antagonistic links
    assert math.isnan(found.p_lower)
    assert "bracketing" in stages


@pytest.mark.long
def test_the_ends_of_a_loop_are_unbiased_and_scatter_by_their_errors(monkeypatch):
    monkeypatch.setattr(Walks, "bundle", lambda *arguments: BirthDeath(*arguments))
    found = [locate_transition(QVoter(8), Complete, 0.03, seed=seed, jobs=1) for seed in range(8)]
    assert {one.kind for one in found} == {"discontinuous"}
    for name, exact, wrong in zip(("p_lower", "p_upper"), exact_ends(8), exact_ends(7), strict=True):
        values, errors = np.transpose([(getattr(one, name), getattr(one, f"{name}_err")) for one in found])
        typical = np.sqrt(np.mean(errors**2))
        assert abs(values.mean() - exact) < 3 * typical / np.sqrt(len(found)) < 0.03 * exact
        assert values.std(ddof=1) < 2 * typical
        assert abs(values.mean() - wrong) > 5 * typical


@pytest.mark.long
def test_a_steep_branch_is_held_and_one_that_slips_is_flagged(monkeypatch):
    monkeypatch.setattr(Walks, "bundle", lambda *arguments: BirthDeath(*arguments))
    with monkeypatch.context() as gentle:
        gentle.setattr(loop, "STEEPNESSES", loop.STEEPNESSES[:1])
        found = locate_transition(QVoter(12), Complete, 0.03, seed=1, jobs=1)
    assert (found.kind, found.equilibrated) == ("discontinuous", False)

    monkeypatch.setattr(locate, "MOST_LINKS", 2**25)  # no graph is built here
    found, (lower, upper) = locate_transition(QVoter(12), Complete, 0.03, seed=1, jobs=1), exact_ends(12)
    assert found.equilibrated
    assert abs(found.p_lower - lower) < 3 * found.p_lower_err < 0.3 * lower
    assert abs(found.p_upper - upper) < 3 * found.p_upper_err < 0.03 * upper


@pytest.mark.long
def test_no_transition_is_an_answer():
    found = locate_transition(QVoter(4), lambda n: RandomRegular(n, 20, 0.48), 0.05, seed=1, effort=0.1)
    assert found.kind == "none"
    assert np.isnan([found.p, found.p_lower, found.p_upper]).all()


def test_any_number_of_jobs_finds_the_same_point():
    one, three = (
        locate_transition(QVoter(2), lambda n: RandomRegular(n, 6), 0.3, seed=1, jobs=jobs, effort=0.05)
        for jobs in (1, 3)
    )
    assert one.kind == "continuous"
    assert (one.p, one.p_err) == (three.p, three.p_err)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("guess", 0),
        ("guess", math.nan),
        ("effort", 0),
        ("sizes", [256, 256]),
        ("samples", 0),
        ("observable", "energy"),
        ("ensemble_of_size", RandomRegular(64, 6)),
    ],
)
def test_bad_input_is_named(name, value):
    arguments = {"rule": QVoter(2), "ensemble_of_size": lambda n: RandomRegular(n, 6), "guess": 0.3}
    with pytest.raises(InputError) as refusal:
        locate_transition(**(arguments | {name: value}))
    assert refusal.value.parameter == name


@pytest.mark.long
def test_a_transition_is_found_where_most_nodes_cannot_order():
    found = locate_transition(MajorityVote(), lambda n: ErdosRenyi(n, 2), 0.064, seed=1, effort=0.5)
    assert found.kind == "continuous"
    assert abs(found.p - 0.07) < 3 * found.p_err < 0.02


@pytest.mark.long
def test_order_whose_transition_is_not_resolved_is_no_sound_answer(monkeypatch):
    monkeypatch.setattr(crossing_search, "critical_points", lambda curves, dimension: {})
    monkeypatch.setattr(crossing_search, "MOST_GRIDS", 3)
    found = locate_transition(
        QVoter(2), lambda n: RandomRegular(n, 6), 0.3, sizes=[32, 64], samples=64, seed=1, effort=0.05
    )
    assert (found.kind, found.equilibrated) == ("none", False)


@pytest.mark.long
def test_a_parameter_with_which_order_grows_is_searched_too():
    coupling = sympy.Symbol("J")
    ising = Rule(1 / (1 + sympy.exp(2 * coupling * (k - 2 * x))))
    found = locate_transition(ising, lambda n: RandomRegular(n, 6), 0.3, seed=1, effort=0.1)
    assert (found.kind, found.parameter) == ("continuous", "J")
    assert abs(found.p - math.atanh(1 / 5)) < 3 * found.p_err < 0.02
    assert "<th>J</th>" in found._repr_html_()


@pytest.mark.long
def test_the_share_of_zealots_that_ends_order_is_found():
    z, voter = sympy.Symbol("z"), pairapprox.QVoter(2)
    crowd = Mixture({"voter": (1 - z, voter), "up": (z / 2, Zealot(1)), "down": (z / 2, Zealot(-1))})
    found = locate_transition(crowd, Complete, 0.25, vary="z", parameters={"p": 0.1}, seed=1, effort=0.1)
    assert (found.kind, found.equilibrated) == ("continuous", True)
    assert abs(found.p - (1 - (1 + 2 * 0.1 / 0.9) / 2)) < 3 * found.p_err < 0.05


@pytest.mark.parametrize(
    ("rate", "cause"), [((1 - p) * x / k + p * (2 - s) / 4, "prefers one opinion"), (p * x / k, "absorbing")]
)
def test_a_model_that_cannot_be_searched_is_refused(rate, cause):
    with pytest.raises(InputError, match=cause):
        locate_transition(Rule(rate), lambda n: RandomRegular(n, 6), 0.3)


@pytest.mark.long
def test_a_relative_error_is_reached_at_both_ends_by_more_effort(monkeypatch):
    monkeypatch.setattr(Walks, "bundle", lambda *arguments: BirthDeath(*arguments))
    request = {"rule": QVoter(8), "ensemble_of_size": Complete, "guess": 0.03, "seed": 1, "jobs": 1}
    first = locate_transition(**request)
    wanted = 0.8 * effort.relative_error(first)
    found = locate_transition(**request, error=wanted)
    assert (found.kind, found.seed) == ("discontinuous", 1)
    for name, exact in zip(("p_lower", "p_upper"), exact_ends(8), strict=True):
        assert abs(getattr(found, name) - exact) < 4 * getattr(found, f"{name}_err")
        assert getattr(found, f"{name}_err") <= wanted * getattr(found, name)
    with pytest.warns(PrecisionWarning, match="would take an effort of about .* years"):
        assert locate_transition(**request, error=1e-9).p_upper == first.p_upper
    with pytest.raises(InputError, match="relative error"):
        locate_transition(**request, error=0)


@pytest.mark.parametrize(("floor", "most_tries"), [(0, 4), (0.01, 3)])
def test_the_effort_grows_until_the_error_is_reached_or_stops_falling(floor, most_tries, recwarn):
    efforts = []

    def search(number, asked):
        efforts.append(asked)
        error = math.hypot(0.005 / asked**0.5, floor)
        return SimulatedTransition("continuous", True, (1, 2), number, p=2.0, p_err=2 * error), asked

    found = effort.until_precise(search, 1.0, 0.001)
    assert 1 < len(efforts) <= most_tries
    assert (found.p_err <= 0.002) == (not floor) == (not recwarn)
    assert efforts[-1] < (1000 if floor else 4 * 25)


@pytest.mark.long
def test_a_grid_that_misses_the_transition_is_followed_by_one_that_holds_it(monkeypatch):
    monkeypatch.setattr(locate, "_onset", lambda branch: (0.2, 0.15))  # a narrow grid, deep in the order
    found = locate_transition(QVoter(3), Complete, 0.3, sizes=[64, 256], seed=1, effort=0.05)
    assert (found.kind, found.equilibrated) == ("continuous", True)
    assert abs(found.p - 1 / 3) < 3 * found.p_err < 0.03


@pytest.mark.long
def test_a_scan_that_reaches_a_crowd_of_zealots_alone_still_shows_the_fall():
    z, voter = sympy.Symbol("z"), pairapprox.QVoter(2)
    crowd = Mixture({"voter": (1 - z, voter), "up": (z / 2, Zealot(1)), "down": (z / 2, Zealot(-1))})
    options = {"vary": "z", "parameters": {"p": 0.1}, "sizes": [128, 512], "seed": 1, "effort": 0.05}
    found = locate_transition(crowd, Complete, 0.328, **options)  # the scan ends with two free nodes
    assert found.kind == "continuous"
    assert abs(found.p - 7 / 18) < 3 * found.p_err
