"""The signed approximate master equations."""

import math
from collections import defaultdict

import numpy as np
import pytest
from scipy.stats import binom

from montecarlo.errors import InputError
from pairapprox import AME, ConvergenceError, Degrees, Glauber, Metropolis, QVoter, ThresholdQVoter
from tests.pairapprox.theories.support import close, diagram, differences, points, qvoter, system_of

MIXED = Degrees([2, 3, 5, 6])


def weights(field, degrees, r):
    """Of each class's block, as a share of the nodes."""
    degree, antagonistic = field.classes.T[:2]
    return degrees.probabilities[np.searchsorted(degrees.values, degree)] * binom.pmf(antagonistic, degree, r)


def written_out(rule, field, state, degrees, r, p):
    """The master equation, one class at a time."""
    classes = list(map(tuple, field.classes.tolist()))
    links, flips, change = defaultdict(float), defaultdict(float), defaultdict(float)

    def kinds(k, minus, a, b):  # sign, whether active, how many
        return [(1, True, a), (1, False, k - minus - a), (-1, True, b), (-1, False, minus - b)]

    for (k, minus, spin, a, b), share in zip(classes, state * weights(field, degrees, r), strict=True):
        for sign, active, count in kinds(k, minus, a, b):
            links[spin, sign, active] += share * count
            flips[spin, sign, active] += share * count * rule.rates(k, p)[a + b]
    for (k, minus, spin, a, b), share in zip(classes, state, strict=True):
        moves = [((-spin, k - minus - a, minus - b), rule.rates(k, p)[a + b])]
        for sign, active, count in kinds(k, minus, a, b):
            step = -1 if active else 1
            far = (step * sign * spin, sign, active)
            moves.append(
                ((spin, a + step * (sign > 0), b + step * (sign < 0)), count * flips[far] / links[far])
            )
        for target, rate in moves:
            change[k, minus, spin, a, b] -= rate * share
            change[k, minus, *target] += rate * share
    return [change[one] for one in classes]


def test_field_and_jacobians():
    theory = AME(QVoter(3), degrees=Degrees([2, 4], [0.3, 0.7]))
    field = theory.field(0.3, 0.1)
    state = field.uncorrelated(0.2) * np.random.default_rng(1).uniform(0.5, 1.5, len(field.classes))
    expected = written_out(theory.rule, field, state, theory.degrees, 0.3, 0.1)
    assert field(state) == pytest.approx(expected, abs=1e-14)
    dense = np.transpose([field.jacobian(state) @ column for column in np.eye(len(state))])
    assert dense == pytest.approx(differences(field, state), abs=1e-9)
    z = np.array([-1.98, -1.32, -2.02, -2.28, -1.32, -0.98, -1.88, -0.22, 0.3, -2])
    system = system_of(theory)
    assert system(z)[1] == pytest.approx(differences(lambda at: system(at)[0], z), abs=1e-9)


def test_normalisation_and_link_balance_are_conserved():
    field = AME(QVoter(3), degrees=MIXED).field(0.3, 0.05)
    degree, minus, spin, a, b = field.classes.T
    block, shares = np.unique(100 * degree + minus, return_inverse=True)[1], weights(field, MIXED, 0.3)
    state = first = field.uncorrelated(0.6)
    for _ in range(300):  # Euler steps keep a linear invariant exactly
        state = state + 0.1 * field(state)
    assert abs(state - first).max() > 0.05
    assert np.bincount(block, state) == close(1, 1e-12)
    for opposed in (a, minus - b):  # a link between opposite spins has one end on each
        assert (shares * spin * opposed) @ state == pytest.approx(0, abs=1e-13)


@pytest.mark.parametrize("rule", [Glauber(), Metropolis()], ids=repr)
@pytest.mark.parametrize("degrees", [Degrees.regular(3), Degrees.regular(10), MIXED], ids=repr)
def test_bethe_temperature(rule, degrees):
    (found,) = AME(rule, degrees=degrees).transitions(0)
    assert found.p == close(1 / math.atanh(1 / degrees.branching), 1e-10)


def test_bethe_magnetisation():
    cavity = 1.0
    for _ in range(200):
        cavity = math.atanh(math.tanh(1 / 2) * math.tanh(3 * cavity))
    assert AME(Glauber(), 4).states(0, 2)[-1].m == close(math.tanh(4 * cavity), 1e-10)


@pytest.mark.parametrize("q", [6, 8])
def test_discontinuous_where_the_pair_approximation_is_not(q):
    fold, pitchfork = qvoter("ame", 10, q).transitions(0)
    assert (fold.kind, pitchfork.criticality) == ("fold", "subcritical")
    states = qvoter("ame", 10, q).states(0, (fold.p + pitchfork.p) / 2)
    assert [state.stable for state in states] == [True, False, True]
    assert "supercritical" in [one.criticality for one in qvoter("shpa", 10, q).transitions(0)]


@pytest.mark.long
def test_tricritical_point_divides_the_orders():
    ((r, p),) = points(diagram("ame", 10, 6), "tricritical")
    nearby = (one for shift in (-1e-4, 1e-4) for one in qvoter("ame", 10, 6).transitions(r + shift))
    before, after = (one for one in nearby if one.kind == "pitchfork")
    assert (before.criticality, after.criticality) == ("subcritical", "supercritical")
    assert (before.p + after.p) / 2 == close(p, 1e-6)


@pytest.mark.parametrize(("r", "p"), [(0, 0.058), (0.1, 0.03), (1, 0.03)])
def test_states_are_steady_and_as_stable_as_the_eigenvalues_say(r, p):
    theory = qvoter("ame", 10, 6)
    field, here = theory.field(r, p), theory._sweep_through(theory._setting((), r=r, p=p), None)
    blocks = len(set(field.classes[:, 1]))
    for place in here.places(math.log(p / (1 - p))):
        state = field.restrict(here.system.probabilities(place.z))
        assert abs(field(state)).max() < 1e-13
        jacobian = field.jacobian(state)
        values = np.linalg.eigvals([jacobian @ column for column in np.eye(len(state))])
        values = values[np.argsort(abs(values))[blocks:]]  # each block's total is a zero mode
        assert here.is_stable(place) == (values.real.max() < 1e-10)


def test_the_start_decides_inside_the_hysteresis_loop():
    theory = qvoter("ame", 10, 6)
    disordered, _, ordered = theory.states(0, 0.063)
    for start, state in (("random", disordered), ("ordered", ordered)):
        end = theory.trajectory(0, 0.063, [4000], start).isel(time=0)
        assert (end.m, end.active) == pytest.approx((state.m, state.active), abs=1e-6)


def test_rounding_at_low_temperature_makes_no_special_points():
    found = AME(Glauber(), degrees=MIXED).phase_diagram()
    line, glass = found.lines
    assert (glass.kind, [point.kind for point in found.points]) == ("glass", ["multicritical", "endpoint"])
    assert line.continuous.all()
    assert (np.diff(line.r) > 0).all()
    assert line.r[-1] == close((1 - 1 / MIXED.branching) / 2, 1e-8)


def test_jacobian_where_hubs_outlast_their_neighbours():
    system = system_of(AME(Glauber(), degrees=Degrees([1, 2, 10])))
    z = np.array([*[-18.9, -2.1] * 4, 0.1, -17])
    assert system(z)[1] == pytest.approx(differences(lambda at: system(at)[0], z), abs=1e-9)


def test_a_state_that_cannot_be_resolved_is_an_error():
    with pytest.raises(ConvergenceError, match="loses its precision beyond p"):
        qvoter("ame", 6, 4).states(0.05, 0)


def test_a_rule_that_cannot_order():
    theory = AME(ThresholdQVoter(4, 1), degrees=MIXED)
    assert theory.transitions(0.05) == theory.phase_diagram().lines == []


def test_cutting_the_tail_changes_the_result_by_about_its_size():
    exact = 1 / math.atanh(1 / 3)
    for tail in (1e-3, 1e-6):
        theory = AME(Glauber(), degrees=Degrees.poisson(3), tail=tail)
        assert 0 < 1 - theory.transitions(0)[0].p / exact < 2 * tail


def test_size():
    assert AME(QVoter(3), degrees=MIXED).size == len(AME(QVoter(3), degrees=MIXED).field(0.5, 0.1).classes)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"k": 200}, r"2,747,402 classes.*600,000.*SHPA"),
        ({"k": 10**6}, "use the SHPA"),
        ({"degrees": Degrees.power_law(2.5, 4, 1000)}, "larger tail"),
        ({"k": 10.5}, "whole number"),
        ({"k": 10, "tail": 0.5}, "tail must"),
    ],
)
def test_refusals(arguments, cause):
    with pytest.raises(InputError, match=cause):
        AME(QVoter(4), **arguments)
