"""Integrated autocorrelation times from the variance of steps between adjacent bins.

With A(B) half the mean squared step between the means of adjacent bins of B measurements (the Allan
variance), the variance of a series is ½ Σ A(2^l), and B·A(B) tends to 2τ times that. No mean is subtracted
anywhere, so samples that differ in their means can be pooled. τ is ½ for independent measurements. The
binning by factors of two follows Flyvbjerg and Petersen, J. Chem. Phys. 91, 461 (1989).

A window of length L lacks the share 2τ/L of the variance, and a bin of length B about 3τ/2B of τ. Both are
put back, exactly for an exponential decay and to first order in 1/B for any other.
"""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from montecarlo.statistics.jackknife import Array, jackknife, ordered_sum
from montecarlo.statistics.layout import LEVELS

BIN_LENGTHS = 2.0 ** np.arange(LEVELS)
LONG_BIN = 12  # in units of τ
MANY_PAIRS = 1000
LEVELS_APART = 2  # of the two bins that show the decay's shape; adjacent ones would double the noise
ITERATIONS = 40  # each leaves about the share 3τ/B of the distance to the root
FEW_BUNDLES = 4  # with any change; the scatter of fewer says nothing about τ


def autocorrelation_time(
    allan: Array, series: NDArray[np.int64], length: NDArray[np.int64]
) -> tuple[Array, Array]:
    """τ and its error from `allan` (…, bundle, level), of bundles with so many `series` of that `length`.

    A series without change has τ = ½, with an unknown error.
    """
    allan, pairs = np.nan_to_num(allan), _pairs(series, length)
    present = (series > 0) & (length > 1)
    level = _best_level(allan, pairs, series)
    # Pooled runs may differ in length. The variance is taken within the longest bin that all windows hold.
    shared = np.all((pairs > 0) | ~present[..., None], axis=-2)
    span = 2.0 ** shared.sum(axis=-1, keepdims=True)
    within = series * ordered_sum(allan * shared[..., None, :]) / 2
    # Two pairs of a long and a short bin. The second is half as long, to show if the estimate has settled.
    levels = [np.maximum(level - lower, 0) for lower in (0, LEVELS_APART, 1, 1 + LEVELS_APART)]
    lengths = [BIN_LENGTHS[one][..., None] for one in levels]
    sums = [within, series.astype(float)]
    for one in levels:
        sums += [_at_level(allan * pairs, one), _at_level(pairs, one)]

    def estimate(first: int, within: Array, series: Array, *totals: Array) -> Array:
        steps, counts = totals[::2], totals[1::2]
        long, short = (steps[i] / counts[i] / (within / series) for i in (first, first + 1))
        return _time_from_two_bins(long, lengths[first], short, lengths[first + 1], span)

    tau, statistical = jackknife(partial(estimate, 0), present, *sums)
    change, its_noise = jackknife(lambda *totals: estimate(0, *totals) - estimate(2, *totals), present, *sums)
    with np.errstate(all="ignore"):
        # What the last doubling of the bins changed, beyond noise, further ones may change again.
        unsettled = np.sqrt(np.maximum(change**2 - its_noise**2, 0))
        # In a short bin all slow modes look alike. This much of one twice as slow as τ outlasts the bin.
        of_tail = tau * np.exp(-BIN_LENGTHS[level] / (2 * tau))
        error = np.sqrt(statistical**2 + unsettled**2 + of_tail**2)
    changing = np.count_nonzero(within, axis=-1)
    error = np.where(changing < FEW_BUNDLES, np.nan, error)
    return np.where((changing == 0) & present.any(axis=-1), 0.5, tau), error


def rough_time(allan: Array, series: NDArray[np.int64], length: NDArray[np.int64]) -> Array:
    """A τ by which to judge a window's length. It is too high by the share 2τ/length, which is the safe side.

    A window much shorter than τ gives between a fifth and a half of its own length; one without change gives
    ½.
    """
    allan, pairs = np.nan_to_num(allan), _pairs(series, length)
    level = _best_level(allan, pairs, series)
    present = (series > 0) & (length > 1)
    variance = series * ordered_sum(allan) / 2
    steps, counted, variance, count = (
        ordered_sum(np.where(present, part, 0.0))
        for part in (_at_level(allan * pairs, level), _at_level(pairs, level), variance, series)
    )
    with np.errstate(all="ignore"):
        raw = BIN_LENGTHS[level] * (steps / counted) / (2 * variance / count)
    # A finite bin misses the fraction 3τ/2B of an exponential decay.
    tau = np.where(variance > 0, raw * (1 + 1.5 * raw / BIN_LENGTHS[level]), 0.5)
    return np.where(count > 0, tau, np.nan)


def longest_time(allan: Array) -> float:
    """The greatest τ that any bin length suggests, for one bundle."""
    total = np.nansum(allan)
    return float(np.nanmax(BIN_LENGTHS * allan) / total) if total else 0.5


def _pairs(series: NDArray[np.int64], length: NDArray[np.int64]) -> NDArray[np.int64]:
    """How many pairs of bins each bundle has at each level."""
    return series[..., None] * (length[..., None] >> (np.arange(LEVELS) + 1))


def _at_level(values: np.ndarray, level: np.ndarray) -> Array:
    return np.take_along_axis(values, level[..., None, None], axis=-1)[..., 0].astype(float)


def _variance_of_mean(tau: Array, length: Array) -> Array:
    """That of the mean of so many measurements of unit variance, whose correlation decays exponentially."""
    decay = (2 * tau - 1) / (2 * tau + 1)  # from one measurement to the next
    return (2 * tau - 2 * (tau**2 - 1 / 4) * (1 - decay**length) / length) / length


def _allan(tau: Array, length: Array) -> Array:
    """A(length) of the same series."""
    return 2 * (_variance_of_mean(tau, length) - _variance_of_mean(tau, 2 * length))


def _exponential_time(ratio: Array, length: Array, span: Array) -> Array:
    """The τ for which A(`length`) is `ratio` times the variance within a window of `span` measurements."""
    tau = length * ratio / 2  # right for τ ≪ length
    for _ in range(ITERATIONS):
        predicted = _allan(tau, length) / (1 - _variance_of_mean(tau, span))
        # A window shows no difference between times beyond its own length.
        tau = np.minimum(tau * ratio / predicted, span)
    return np.where(ratio == 0, 0.0, tau)


def _time_from_two_bins(
    long_ratio: Array, long: Array, short_ratio: Array, short: Array, span: Array
) -> Array:
    """τ from A(`long`) and A(`short`), each as a ratio to the variance within `span` measurements."""
    tau = _exponential_time(long_ratio, long, span)
    seen_share = 1 - _variance_of_mean(tau, span)
    shortfall = short / 2 * (_allan(tau, short) - short_ratio * seen_share)
    # What a decay of another shape takes from the estimate falls as 1/B, so two bins show how much.
    correction = np.where(long > short, shortfall * short / (long - short), 0.0)
    return tau + np.maximum(correction, -tau / 2)  # noise must not make τ negative


def _best_level(allan: Array, pairs: NDArray[np.int64], series: NDArray[np.int64]) -> np.ndarray:
    """The shortest bin that is long beside τ, or, to show slow modes, the longest that is precise."""
    total = pairs.sum(axis=-2)
    variance = series * ordered_sum(allan) / 2
    with np.errstate(all="ignore"):
        pooled = variance.sum(axis=-1) / series.sum(axis=-1)
        times = BIN_LENGTHS * ((allan * pairs).sum(axis=-2) / total) / (2 * pooled[..., None])
    # A(B) rises until B is near τ and then falls, so a short bin also seems long beside its own estimate.
    shares = np.nan_to_num(times / BIN_LENGTHS)
    too_short = shares >= np.minimum(1 / LONG_BIN, shares.max(axis=-1, keepdims=True))
    first_long = LEVELS - too_short[..., ::-1].argmax(axis=-1)
    last_precise = (total >= MANY_PAIRS).sum(axis=-1) - 1
    last = (total > 0).sum(axis=-1) - 1
    return np.maximum(np.minimum(np.maximum(first_long, last_precise), last), 0)
