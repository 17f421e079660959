"""The coverage of error bars where a rule has chosen to stop, on bundles from known distributions."""

import numpy as np
import pytest

from montecarlo.statistics.stopping import FIRST_BUNDLES, bundles_needed, next_look

RUNS, LONGEST = 6000, 700
NOISE = np.sqrt(0.68 * 0.32 / RUNS)
DRAWS = {
    "normal": lambda rng, size: rng.normal(size=size),
    "exponential": lambda rng, size: rng.exponential(size=size) - 1,
    "rare events": lambda rng, size: (rng.gamma(0.2, size=size) - 0.2) / 0.2**0.5,
}


def prefixes(name):
    """The mean, which should be 0, and the error of the first 1, 2, … bundles of each run."""
    values, counts = DRAWS[name](np.random.default_rng(0), (RUNS, LONGEST)), np.arange(1, LONGEST + 1)
    means = values.cumsum(axis=1) / counts
    return means, np.sqrt(np.abs((values**2).cumsum(axis=1) / counts - means**2) / np.maximum(counts - 1, 1))


def stop(errors, wanted):
    count = FIRST_BUNDLES
    while count < LONGEST and (needed := bundles_needed(count, errors[count - 1], wanted, int)) > count:
        count = min(next_look(count, needed), LONGEST)
    return count


def coverage(means, errors, counts):
    at = np.arange(RUNS), counts - 1
    return np.mean(np.abs(means[at]) < errors[at])


@pytest.mark.long
@pytest.mark.parametrize("name", DRAWS)
def test_the_rule_covers_as_well_as_a_fixed_run_and_stopping_at_the_first_chance_does_not(name):
    means, errors = prefixes(name)
    fixed, naive = coverage(means, errors, 16), []
    for ideal in (20, 40, 100):
        wanted = ideal**-0.5
        counts = np.array([stop(row, wanted) for row in errors.tolist()])
        assert (errors[np.arange(RUNS), counts - 1] <= wanted).all()
        assert counts.mean() < 1.1 * (ideal + FIRST_BUNDLES)
        assert fixed - 3 * NOISE < coverage(means, errors, counts) < 0.683 + 3 * NOISE
        naive.append(coverage(means, errors, 16 + np.argmax(errors[:, 15:] <= wanted, axis=1)))
    assert name == "normal" or min(naive) < fixed - 3 * NOISE


@pytest.mark.parametrize("found", [0.0, np.nan])
def test_without_scatter_nothing_is_added(found):
    assert bundles_needed(40, found, 1e-300, int) == 40
