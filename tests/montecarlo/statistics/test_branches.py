"""Mixtures of samples on different branches, and the things that only look like one."""

import numpy as np
import pytest

from montecarlo import Complete, EquilibrationWarning, ErdosRenyi, RandomRegular, load, simulate
from montecarlo.statistics import branches, rows
from tests.montecarlo.rules import Glauber, QVoter
from tests.montecarlo.runs.support import ROOT, quiet_run


def groups_of(series, nodes=4000, origin=0.0):
    """From |m| as (sample, time)."""
    weights = np.bincount(np.rint(50 * series.ravel()).astype(int), minlength=51).astype(float)
    peaks = branches.two_peaks(np.linspace(0, 1, 51), weights, nodes)
    return peaks and branches.split_mixture(series.mean(axis=1), np.mean(series**2, axis=1), peaks, origin)


def two_levels(ordered, rng):
    return np.abs(0.84 * ordered + rng.normal(0, 0.02, ordered.shape))


@pytest.mark.parametrize(("samples", "escaped"), [(16, 1), (16, 14), (1024, 1), (1024, 500)])
def test_samples_on_two_branches_are_told_apart(samples, escaped):
    ordered = np.broadcast_to(np.arange(samples)[:, None] < escaped, (samples, 100))
    series = two_levels(ordered, np.random.default_rng(0))
    np.testing.assert_equal(groups_of(series).escaped, ordered[:, 0])
    np.testing.assert_equal(groups_of(series, origin=1.0).stayed, ordered[:, 0])


@pytest.mark.parametrize("moment", [10, 50, 90])
def test_one_sample_that_escapes_while_measured_is_in_neither_group(moment):
    ordered = np.zeros((16, 100), bool)
    ordered[0, moment:] = True
    groups = groups_of(two_levels(ordered, np.random.default_rng(0)))
    assert (groups.stayed.sum(), groups.escaped.sum()) == (15, 0)


def test_frequent_hops_are_no_mixture():
    rng = np.random.default_rng(1)
    for _ in range(50):
        ordered = np.cumsum(rng.random((16, 1000)) < 0.02, axis=1) % 2
        assert groups_of(two_levels(ordered, rng)) is None


@pytest.mark.parametrize("samples", [16, 1024])
def test_frozen_scatter_between_samples_is_no_mixture(samples):
    rng, alarms = np.random.default_rng(2), 0
    for _ in range(100):
        for centres in (rng.normal(0.5, 0.08, samples), rng.uniform(0.1, 0.9, samples)):
            alarms += (
                groups_of(np.clip(centres[:, None] + rng.normal(0, 0.01, (samples, 20)), 0, 1)) is not None
            )
    assert alarms <= 1


@pytest.mark.long
@pytest.mark.parametrize(
    ("rule", "graphs", "p"),
    [
        (QVoter(2), RandomRegular(256, 6, 0.05), [0.2, 0.23, 0.26]),  # critical
        (Glauber(), ErdosRenyi(128, 4, 0.15), [1.5, 2.0, 2.5]),  # quenched scatter
        (QVoter(8), Complete(32), [0.035, 0.045]),  # hops between order and disorder
    ],
)
def test_no_false_alarm_in_simulations(rule, graphs, p):
    assert not quiet_run(rule, graphs, p, transient=500, sweeps=2000, seed=1).mixed.any()


@pytest.mark.long
def test_a_decaying_state_is_a_mixture_and_each_group_has_its_branch():
    model, options = (QVoter(8), RandomRegular(300, 50), 0.05), {"transient": 600, "sweeps": 100, "seed": 1}
    with pytest.warns(EquilibrationWarning, match="different branches"):
        (row,) = rows(simulate(*model, **options))
    (ordered,) = rows(quiet_run(*model, start="ordered", **options))
    assert (row["mixed"], row["equilibrated"], ordered["mixed"]) == (True, False, False)
    assert 0.5 < row["escaped"] < 0.95
    assert row["stayed_m"] < 3 / np.sqrt(300)
    error = np.hypot(row["escaped_m_err"], ordered["m_abs_err"])
    assert abs(row["escaped_m"] - ordered["m_abs"]) < 4 * error < 0.1 * (ordered["m_abs"] - row["m_abs"])


def test_samples_that_all_left_are_counted_and_equilibrated():
    for start, escaped in (("random", [1, 0]), ("ordered", [0, 1])):
        data = quiet_run(QVoter(2), RandomRegular(256, 6), [0.1, 0.6], start=start, seed=1).squeeze()
        assert data.escaped.values.tolist() == escaped
        assert data.equilibrated.all()
        np.testing.assert_allclose(data.stayed_m.fillna(data.escaped_m), data.m_abs)


def test_a_stored_file_of_the_first_format_gets_the_shares():
    (row,) = rows(load(ROOT / "tests" / "data" / "format-1.nc"))
    assert (row["mixed"], row["escaped"], row["stayed_m"]) == (False, 0, pytest.approx(row["m_abs"]))
