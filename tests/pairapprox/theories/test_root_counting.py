"""Continuation against brute force, at random parameters."""

from itertools import pairwise

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from tests.pairapprox.theories.support import PAIR_THEORIES, qvoter
from tests.pairapprox.theories.witness import ordered_states


@pytest.mark.long
@pytest.mark.parametrize("name", PAIR_THEORIES)
@given(
    q=st.integers(2, 10),
    excess=st.one_of(st.integers(1, 12), st.floats(1, 90)),
    r=st.integers(0, 450).map(lambda thousandths: thousandths / 1000),
)
@example(q=6, excess=4, r=0.01)
@example(q=8, excess=2, r=0.0)
@example(q=8, excess=42, r=0.1914)
def test_the_number_of_states_changes_at_the_transitions_and_nowhere_else(name, q, excess, r):
    theory = qvoter(name, q + excess, q)
    transitions = [one for one in theory.transitions(r) if one.p > 1e-5]
    edges = [1, *(one.p for one in transitions), 1e-5]
    counts = []
    for above, below in pairwise(edges):
        within = set()
        for share in (0.02, 0.5, 0.98):
            p = above * (below / above) ** share
            expected = ordered_states(name, q + excess, q, r, p)
            assert [state.m for state in theory.states(r, p)] == pytest.approx([0, *expected], abs=1e-7)
            within.add(len(expected))
        assert len(within) == 1
        counts += within
    changes = [abs(second - first) for first, second in pairwise(counts)]
    assert changes == [2 if one.kind == "fold" else 1 for one in transitions]
