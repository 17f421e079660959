"""The ends of a hysteresis loop, as the turning points of the branch p(m) that `feedback` traces.

The upper end is the fold. The lower end is the lowest p between there and m = 0, usually the limit m → 0.
Positions on the branch are x = artanh m, in which the fold is round however close to m = 1 it lies.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial import Polynomial
from scipy.special import stdtrit

from montecarlo.engines import Dynamics
from montecarlo.graphs import Ensemble
from montecarlo.search.control import Control
from montecarlo.search.feedback import Walk, steering
from montecarlo.statistics.jackknife import Array

SAMPLES = 8
TRANSIENT, WINDOW = 6, 14  # flip times
LOWEST_X = 0.15  # closer to m = 0 the control fluctuates too much
SURVEY_STEP = 0.14
FOLD_OFFSETS = np.array([-0.21, -0.07, 0.07, 0.21])
ONSET_REACH = 0.3, 0.45  # the largest x from which p is extrapolated to m = 0
STEEPNESSES = 1.5, 4.5, 13.5  # of the control; the gentlest that holds the branch has the least noise
LONGEST_STRIDE = 0.55  # in x; a descent that moves further at once has slipped off the branch
FURTHEST_MISS = 0.15  # in x, between where a sample was sent and where it settled
PLAIN_LOOP = 1.5  # a ratio of the ends that no finite size explains
FALSE_ALARMS = 0.005
WIDEST_SCATTER = 0.3  # of ln p; more means that the control oscillates
WIDEST_LAG = WIDEST_ERROR = 0.02  # in ln p; beyond these, an end is traced again more slowly

Runner = Callable[[str, Sequence[Walk]], list[Array]]


@dataclass(frozen=True)
class TracedBranch:
    """The results of walks as (sample, point, half of the window), with m ascending."""

    m: Array
    p: Array
    scatter: Array

    @property
    def x(self) -> Array:
        return np.arctanh(np.minimum(self.m.mean(axis=(0, 2)), 0.999))

    @property
    def noise(self) -> Array:
        return self.p.mean(axis=(0, 2))

    def without(self, sample: int) -> "TracedBranch":
        return TracedBranch(*(np.delete(part, sample, axis=0) for part in (self.m, self.p, self.scatter)))

    @property
    def settled(self) -> bool:
        """Whether the control was calm, and the second halves of the windows agree with the first."""
        change = np.average(np.log(self.p[..., 1] / self.p[..., 0]), axis=1, weights=self.x**2)
        error = change.std(ddof=1) / math.sqrt(len(change))
        steady = abs(change.mean()) <= stdtrit(len(change) - 1, 1 - FALSE_ALARMS / 2) * error + 1e-3
        return bool(steady and self.scatter.mean(axis=(0, 2)).max() < WIDEST_SCATTER)

    @property
    def orders(self) -> bool:
        """Whether m grew in the samples that went up the branch, as their noise was lowered severalfold."""
        rising = self.m[::2].mean(axis=(0, 2))
        return bool(rising[-1] > max(rising[0], math.tanh(LOWEST_X)))

    @property
    def lags(self) -> bool:
        """Whether the samples that went up the branch and those that went down differ enough to matter."""
        logs = np.average(np.log(self.p.mean(axis=2)), axis=1, weights=self.x**2)
        up, down = logs[::2], logs[1::2]
        error = math.sqrt((up.var(ddof=1) + down.var(ddof=1)) / len(up))
        return bool(abs(up.mean() - down.mean()) > max(3 * error, WIDEST_LAG))


@dataclass(frozen=True)
class End:
    """One end of a loop."""

    p: float
    error: float
    settled: bool


@dataclass(frozen=True)
class Tracer:
    """Traces the ordered branch with walks, which `run` carries out."""

    dynamics: Dynamics
    seed: int
    control: Control
    run: Runner
    steepness: float = STEEPNESSES[0]

    def steep_enough(self, ensemble: Ensemble, guess: float) -> tuple["Tracer", TracedBranch]:
        """Return a tracer whose control is steeper than the branch, and its descent."""
        for steepness in STEEPNESSES:
            tracer = replace(self, steepness=steepness)
            descent = tracer.descend(ensemble, guess)
            slipped = (np.diff(descent.x) > LONGEST_STRIDE) & (np.diff(descent.noise) > 0)
            if not slipped.any():
                break
        return tracer, descent

    def descend(self, ensemble: Ensemble, guess: float) -> TracedBranch:
        """Return one quick walk from order to disorder, which finds the scale of p by itself."""
        first = 0.95, guess / 3
        offsets = (
            math.log(first[1]) - steering(first[0], self.steepness) + 0.5 * np.arange(40 + 5 * self.steepness)
        )
        walk = Walk(
            self.dynamics,
            ensemble,
            (self.seed, 0),
            tuple(offsets),
            first,
            self.control,
            self.steepness,
            4,
            6,
            0.12,
        )
        return TracedBranch(*np.moveaxis(self.run("bracketing", [walk])[0][None, ::-1], -1, 0))

    def survey(self, ensemble: Ensemble, descent: TracedBranch) -> TracedBranch:
        """Return the branch from small m to where p has clearly fallen again."""
        high = descent.x[descent.noise > 0.85 * descent.noise[descent.x >= min(0.3, descent.x.max())].max()]
        top = min(max(high.max(), 0.5) + SURVEY_STEP, 2.3)
        targets = np.linspace(LOWEST_X, top, min(round((top - LOWEST_X) / SURVEY_STEP) + 1, 10))
        return self.trace("surveying", 1, ensemble, descent, targets, 0.6)

    def ends(self, ensemble: Ensemble, surveyed: TracedBranch, stretch: float) -> tuple[End, End] | None:
        """Return the lower and upper end, if the branch bends back by more than its errors."""
        x, noise, errors = surveyed.x, surveyed.noise, sample_errors(surveyed, lambda branch: branch.noise)
        peak = 1 + int(np.argmax((noise - errors)[1:]))
        dip = int(np.argmin((noise + errors)[:peak]))
        if noise[peak] - noise[dip] < 1.5 * math.hypot(errors[peak], errors[dip]):
            return None
        fold = max(_turning_point(surveyed, slice(peak - 1, peak + 2))[0], LOWEST_X - FOLD_OFFSETS[0])
        upper = self._end(
            "locating the upper end", 2, ensemble, surveyed, fold + FOLD_OFFSETS, stretch, _fold
        )
        second_fold = x[dip] > 0.4 and noise[0] - noise[dip] > 2 * math.hypot(errors[0], errors[dip])
        shortest, longest = ONSET_REACH
        steep = np.interp(longest, x, noise) > 2 * noise[0]
        reach = shortest if steep else np.clip(0.7 * fold, shortest, longest)
        targets = x[dip] + FOLD_OFFSETS if second_fold else np.linspace(LOWEST_X, reach, 4)
        estimate = _lower_fold if second_fold else _onset
        lower = self._end("locating the lower end", 3, ensemble, surveyed, targets, stretch, estimate)
        if upper.p - lower.p > 3 * math.hypot(upper.error, lower.error):
            return lower, upper
        if noise[peak] > PLAIN_LOOP * noise[dip]:  # the loop is there, but its ends could not be held
            return End(noise[dip], errors[dip], False), End(noise[peak], errors[peak], False)
        return None

    def _end(
        self,
        stage: str,
        key: int,
        ensemble: Ensemble,
        known: TracedBranch,
        targets: Array,
        stretch: float,
        estimate: Callable[[TracedBranch], tuple[float, float]],
    ) -> End:
        for slowness in (1, 3):
            branch = self.trace(stage, key + 10 * slowness, ensemble, known, targets, slowness * stretch)
            p, doubt = estimate(branch)
            error = float(sample_errors(branch, lambda one: np.array(estimate(one)[0])))
            if branch.settled and not branch.lags and error * stretch < WIDEST_ERROR * p:
                break
        held = bool(np.abs(branch.x - targets).max() < FURTHEST_MISS)
        return End(max(p, 0.0), math.hypot(error, doubt), branch.settled and held)

    def trace(
        self, stage: str, key: int, ensemble: Ensemble, known: TracedBranch, x: Array, stretch: float
    ) -> TracedBranch:
        """Return the branch at the positions `x`, aiming by a `known` one; `stretch` scales the times."""
        order = np.argsort(known.x)
        m, p = np.tanh(x), np.interp(x, known.x[order], known.noise[order])
        offsets = np.log(p) - [steering(value, self.steepness) for value in m]
        lengths = TRANSIENT * stretch, WINDOW * stretch
        # Half of the samples go each way, so that a lag behind the offset cancels, and shows in the error.
        ways = [slice(None, None, (-1) ** sample) for sample in range(SAMPLES)]
        walks = [
            Walk(
                self.dynamics,
                ensemble,
                (self.seed, key, i),
                tuple(offsets[way]),
                (m[way][0], p[way][0]),
                self.control,
                self.steepness,
                *lengths,
            )
            for i, way in enumerate(ways)
        ]
        found = [one[way] for one, way in zip(self.run(stage, walks), ways, strict=True)]
        return TracedBranch(*np.moveaxis(np.array(found), -1, 0))


def sample_errors(branch: TracedBranch, function: Callable[[TracedBranch], Array]) -> Array:
    """Return the jackknife error, over the samples, of a function of the branch."""
    without = np.array([function(branch.without(sample)) for sample in range(len(branch.m))])
    return without.std(axis=0) * math.sqrt(len(without) - 1)


def _turning_point(
    branch: TracedBranch, points: slice = slice(None), degree: int = 2, sign: int = 1
) -> tuple[float, float]:
    """x and p where a polynomial through ln p is greatest (or, with sign −1, least) among the points."""
    x, logs = branch.x[points], np.log(branch.noise[points])
    fine = np.linspace(x.min(), x.max(), 201)
    values = Polynomial.fit(x, logs, min(degree, len(x) - 1))(fine)
    best = np.argmax(sign * values)
    return float(fine[best]), math.exp(values[best])


def _fold(branch: TracedBranch, sign: int = 1) -> tuple[float, float]:
    """The turning point's p, and the doubt about the shape of the curve."""
    parabola, cubic = (_turning_point(branch, degree=degree, sign=sign)[1] for degree in (2, 3))
    return cubic, abs(cubic - parabola)


def _lower_fold(branch: TracedBranch) -> tuple[float, float]:
    return _fold(branch, -1)


def _onset(branch: TracedBranch) -> tuple[float, float]:
    """The limit m → 0 of p, from a parabola in m², and the doubt about the shape of the curve.

    On the branches of the theories, the parabola misses by up to about a quarter of its distance from a line.
    """
    m, p = np.tanh(branch.x), branch.noise
    line, parabola = (float(Polynomial.fit(m**2, p, degree, w=m / p)(0)) for degree in (1, 2))
    return parabola, abs(parabola - line) / 4
