"""Values for the q-voter that were computed independently of this package."""

import pytest

import pairapprox
from tests.pairapprox.theories.support import PAIR_THEORIES, REFERENCE, close, diagram, label, points, qvoter


@pytest.mark.parametrize("case", REFERENCE["transitions"], ids=label)
def test_transitions(case):
    found = qvoter(case["theory"], case["k"], case["q"]).transitions(case["r"])
    for expected in case["transitions"]:
        (match,) = [one for one in found if one.p == close(expected["p"], 1e-8)]
        assert match.kind == expected["kind"]
        assert match.m == close(expected["m"], 1e-8)
        assert match.criticality == expected.get("criticality", match.criticality)
    if case["complete"]:
        assert len(found) == len(case["transitions"])


@pytest.mark.mostly_long
@pytest.mark.parametrize("case", REFERENCE["points"], ids=label)
def test_special_points(case):
    found = points(diagram(case["theory"], case["k"], case["q"]), case["kind"])
    assert close((case["r"], case["p"]), 1e-6 if case["kind"] == "cusp" else 1e-8) in found


@pytest.mark.parametrize("case", REFERENCE["states"], ids=label)
def test_states(case):
    states = qvoter(case["theory"], case["k"], case["q"]).states(case["r"], case["p"])
    assert [state.m for state in states] == close(case["m"], 1e-8)
    # Stable and unstable states alternate, down from the most ordered.
    assert [state.stable for state in states[::-1]] == [i % 2 == 0 for i in range(len(states))]


@pytest.mark.parametrize("case", REFERENCE["ame"], ids=label)
def test_master_equations(case):
    stable = [one for one in qvoter("ame", case["k"], case["q"]).states(case["r"], case["p"]) if one.stable]
    state = stable[-1 if case["from_m"] > 0.5 else 0]
    assert (state.m, state.active) == pytest.approx((case["m"], case["active"]), abs=1e-5)


@pytest.mark.mostly_long
@pytest.mark.parametrize("name", PAIR_THEORIES)
@pytest.mark.parametrize(("k", "q"), [(50, 8), (10, 6), (20, 4), (33.5, 7), (100, 12), (50, 20)])
def test_tricritical_points_are_the_algebraic_ones(name, k, q):
    exact = [(float(one.r), float(one.p)) for one in pairapprox.tricritical_points(name, k, q, digits=20)]
    assert points(diagram(name, k, q), "tricritical") == [close(point, 2e-9) for point in exact]


@pytest.mark.parametrize(("name", "k", "q"), [("mfa", 50, 8), ("hpa", 10, 6), ("shpa", 50, 8)])
def test_lines_pass_through_the_transitions(name, k, q):
    lines = [line for line in diagram(name, k, q).lines if line.kind != "glass"]
    assert {line.kind for line in lines} == {"pitchfork", "fold"}
    for line in lines:
        for index in (len(line.r) // 5, len(line.r) // 3):
            found = qvoter(name, k, q).transitions(line.r[index])
            (match,) = [one for one in found if one.p == close(line.p[index], 1e-8) and one.kind == line.kind]
            assert line.continuous[index] == (match.criticality == "supercritical")


def test_ends_of_the_critical_lines():
    assert points(diagram("mfa", 50, 8), "endpoint") == [close((7 / 16, 0), 1e-8)]
    assert points(diagram("shpa", 50, 8), "endpoint") == [close(((1 - 42 / (8 * 49)) / 2, 0), 1e-8)]
    assert points(diagram("shpa", 10, 6), "endpoint") == [close((4 / 9, 0), 1e-8)]
    assert close((7 * 34 / (16 * 42), 0), 1e-8) in points(diagram("hpa", 50, 8), "endpoint")


def test_glass_line_is_level_from_the_multicritical_point_on():
    ((r, p),) = points(diagram("shpa", 10, 4), "multicritical")
    (glass,) = [line for line in diagram("shpa", 10, 4).lines if line.kind == "glass"]
    assert (r, p) == close((1 / 3, 6 / 411), 1e-10)  # θ = 1/3
    assert (glass.r[0], glass.r[-1], set(glass.p)) == (r, 1, {p})


def test_bifurcation_diagram_is_a_hysteresis_loop():
    theory = qvoter("shpa", 50, 8)
    fold, pitchfork = theory.transitions(0.1)
    segments = {(s.m.max() > 0, s.stable): s for s in theory.bifurcation_diagram(0.1).segments}
    spans = {kind: (segment.p.min(), segment.p.max()) for kind, segment in segments.items()}
    assert spans == {
        (False, True): pytest.approx((pitchfork.p, 1)),
        (False, False): pytest.approx((0, pitchfork.p)),
        (True, False): pytest.approx((pitchfork.p, fold.p)),
        (True, True): pytest.approx((0, fold.p)),
    }
    unstable = segments[True, False]
    middle = len(unstable.p) // 2
    assert theory.states(0.1, unstable.p[middle])[1].m == close(unstable.m[middle], 1e-9)
