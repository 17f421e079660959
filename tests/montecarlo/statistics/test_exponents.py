"""The fit of exponents, on curves that scale by construction."""

import numpy as np
import pytest
import xarray as xr
from scipy.stats import binom

from montecarlo.statistics.exponents import fit_exponents
from montecarlo.statistics.sweeps import SizeCurve
from tests.montecarlo.statistics.synthetic import ONE_SIGMA, covers_as_it_should

TRUTH = {"p": 0.2, "nu": 0.63, "beta": 0.326, "gamma": 3 * 0.63 - 2 * 0.326}
BUNDLES = 16


def scaling_curve(side, rng, corrections=(0, 0, 0), draws=3000, grid=(-3, -2, -1, 0, 1, 2, 3)):
    """y = m L^(β/ν) has the density exp(−(x − 2) y²/2 − y⁴/4), with x ∝ (p − p_c) L^(1/ν) and N = L³.

    The corrections, ∝ L^−0.83, shift x, stretch it, and stretch m.
    """
    shift, stretch, amplitude = np.multiply(corrections, side**-0.83)
    p = TRUTH["p"] * (1 + 0.5 * np.array(grid) * side ** (-1 / TRUTH["nu"]))
    y = np.linspace(0, 6, 600)
    m = y * side ** (-TRUTH["beta"] / TRUTH["nu"]) * (1 + amplitude) / 2
    powers, means = np.array([m, m**2, m**4]), []
    for x in np.multiply(grid, 0.5 * (1 + stretch)) + shift:
        weights = np.exp(-(x - 2) * y**2 / 2 - y**4 / 4)
        covariance = np.cov(powers, aweights=weights) / draws
        means.append(rng.multivariate_normal(powers @ weights / weights.sum(), covariance, BUNDLES))
    moments = zip(("m_abs", "m2", "m4"), np.moveaxis(means, -1, 0), strict=True)
    variables = {f"sample_{name}": (("p", "bundle", "lane"), one[..., None]) for name, one in moments}
    variables |= {
        "bundle_lanes": (("p", "bundle"), np.ones((len(p), BUNDLES), int)),
        "bundles": ("p", np.full(len(p), BUNDLES)),
        "equilibrated": ("p", np.ones(len(p), bool)),
    }
    return SizeCurve("random", side**3, 0.0, xr.Dataset(variables, {"p": p}, {"protocol": "independent"}))


def fitted(seed, sides=(6, 9, 14, 20), dimension=3, **options):
    rng = np.random.default_rng(seed)
    return fit_exponents([scaling_curve(side, rng, **options) for side in sides], "m", 0.2002, 0.7, dimension)


def misses(fits, name, error):
    return np.array(
        [(getattr(fit, name).value - TRUTH[name]) / getattr(getattr(fit, name), error) for fit in fits]
    )


@pytest.mark.long
def test_statistical_errors_cover_the_truth_as_often_as_they_should():
    fits = [fitted(seed) for seed in range(60)]
    for name in TRUTH:
        scores = misses(fits, name, "statistical_error")
        assert covers_as_it_should(np.abs(scores) < 1), name
        assert not covers_as_it_should(np.abs(scores) < 1 / 3), name
        assert not covers_as_it_should(np.abs(scores) < 2), name
    assert np.mean([fit.misfit for fit in fits]) == pytest.approx(1, abs=0.25)


@pytest.mark.long
def test_errors_allow_for_corrections_whose_exponent_is_not_known():
    sizes = np.random.default_rng(1).normal(0, (1.5, 1, 0.3), (30, 3))
    fits = [fitted(seed, corrections=one, draws=10**6) for seed, one in enumerate(sizes)]
    fewest = binom.ppf(0.001, len(fits), ONE_SIGMA)
    for name in TRUTH:
        assert np.sum(np.abs(misses(fits, name, "error")) < 1) >= fewest, name


@pytest.mark.long
def test_two_sizes_give_wider_errors_that_still_hold():
    sizes = np.random.default_rng(2).normal(0, (1.5, 1, 0.3), (20, 3))
    fits = [fitted(seed, (10, 20), corrections=one, draws=10**6) for seed, one in enumerate(sizes)]
    fewest = binom.ppf(0.001, len(fits), ONE_SIGMA)
    for name in TRUTH:
        assert np.sum(np.abs(misses(fits, name, "error")) < 1) >= fewest, name
    without_corrections = np.array([misses(fits, name, "statistical_error") for name in TRUTH])
    assert np.mean(np.abs(without_corrections) < 1) < fewest / len(fits)


def test_without_a_dimension_nu_refers_to_the_number_of_nodes():
    by_side, by_nodes = fitted(1), fitted(1, dimension=None)
    assert by_nodes.nu == pytest.approx(3 * np.array(by_side.nu))
    assert by_nodes.beta_over_nu == pytest.approx(np.array(by_side.beta_over_nu) / 3)
    assert (by_nodes.beta, by_nodes.gamma) == (by_side.beta, by_side.gamma)


def test_order_that_grows_with_the_parameter_has_the_same_exponents():
    rng = np.random.default_rng(1)
    mirrored = [scaling_curve(side, rng).mirrored() for side in (6, 9, 14, 20)]
    found, plain = fit_exponents(mirrored, "m", -0.2002, 0.7, 3), fitted(1)
    assert abs(found.nu.value - plain.nu.value) < plain.nu.error / 2
    assert abs(found.p.value + plain.p.value) < plain.p.error / 2


def test_no_exponents_come_from_too_few_points_or_from_curves_that_do_not_scale():
    assert fitted(1, grid=(-40, -1, 1, 40)) is None
    rng = np.random.default_rng(1)
    unrelated = [
        scaling_curve(side, rng, (20 * (-1) ** i, 0, 0)) for i, side in enumerate((6, 8, 10, 14, 20))
    ]
    assert fit_exponents(unrelated, "m", 0.2, 0.7, 3) is None
