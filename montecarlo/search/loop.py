"""The ends of a hysteresis loop, as the turning points of the branch p(m) that `feedback` traces.

The upper end is the fold. The lower end is the lowest p between there and m = 0, usually the limit m → 0.
Positions on the branch are x = artanh m, in which the fold is round however close to m = 1 it lies.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial
from scipy.special import stdtrit

from montecarlo.graphs import Ensemble
from montecarlo.search.feedback import Walks, steering, walk_engine
from montecarlo.search.simulator import Simulator
from montecarlo.statistics.jackknife import Array

SAMPLES = 8  # their scatter gives an error to a quarter
TRANSIENT, WINDOW = 6, 14  # flip times; a steered sample relaxes in about one
LOWEST_X = 0.15  # closer to m = 0 the control fluctuates too much
HIGHEST_X = 2.3  # m = 0.98, just inside the range that the control holds
SURVEY_STEP, MOST_SURVEYED = 0.14, 10  # in x; a fold is a few such steps wide
FOLD_OFFSETS = SURVEY_STEP * np.array([-1.5, -0.5, 0.5, 1.5])  # four points fix a cubic
ONSET_REACH = 0.3, 0.45  # the least and the largest x from which p is extrapolated to m = 0
STEEPNESSES = 1.5, 4.5, 13.5  # of the control; the gentlest that holds the branch has the least noise
LONGEST_STRIDE = 0.55  # in x; a descent that moves further at once has slipped off the branch
FURTHEST_MISS = 0.15  # in x, between where a sample was sent and where it settled
PLAIN_LOOP = 1.5  # a ratio of the ends that no finite size explains
FALSE_ALARMS = 0.005  # the chance that a steady branch is said to drift
HARMLESS_DRIFT = 1e-3  # in ln p; far below the error of any end
WIDEST_SCATTER = 0.3  # of ln p; more means that the control oscillates
WIDEST_LAG = WIDEST_ERROR = 0.02  # in ln p; beyond these, an end is traced again more slowly


@dataclass(frozen=True)
class TracedBranch:
    """The results of walks as (sample, point, half of the window), with m ascending.

    The even samples went up the branch, and the odd ones down. Means over points are weighted by x², since
    the scatter of ln p grows as 1/x.
    """

    m: Array
    p: Array
    scatter: Array

    @property
    def x(self) -> Array:
        return np.arctanh(np.minimum(self.m.mean(axis=(0, 2)), 0.999))  # finite at consensus too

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
        steady = abs(change.mean()) <= stdtrit(len(change) - 1, 1 - FALSE_ALARMS / 2) * error + HARMLESS_DRIFT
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
    """Traces the ordered branch: one quick descent, a survey, and then each end on large graphs."""

    simulator: Simulator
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
        m, p = 0.95, guess / 3  # well inside the order, even if the guess is three times too high
        # A steeper h spans more between order and disorder. These steps cover that, with much to spare.
        steps = 0.5 * np.arange(40 + 5 * self.steepness)
        offsets = math.log(p) - steering(m, self.steepness) + steps
        rough: dict[str, Any] = {"transient": 4, "window": 6, "last_m": 0.12}
        walks = Walks(self.simulator.control, self.steepness, 0, offsets.tolist(), {0: (m, p)}, **rough)
        return TracedBranch(*(part[:, ::-1] for part in self._run("bracketing", ensemble, walks)))

    def survey(self, ensemble: Ensemble, descent: TracedBranch) -> TracedBranch:
        """Return the branch from small m to where p has clearly fallen again."""
        x, noise = descent.x, descent.noise
        peak = noise[x >= min(0.3, x.max())].max()  # at smaller x the descent has left the branch
        top = max(x[noise > 0.85 * peak].max(), 0.5)  # a continuous branch needs some length too
        top = min(top + SURVEY_STEP, HIGHEST_X)
        targets = np.linspace(LOWEST_X, top, min(round((top - LOWEST_X) / SURVEY_STEP) + 1, MOST_SURVEYED))
        return self.trace("surveying", 1, ensemble, descent, targets, stretch=0.6)

    def ends(self, ensemble: Ensemble, surveyed: TracedBranch, stretch: float) -> tuple[End, End] | None:
        """Return the lower and upper end, if the branch bends back by more than its errors."""
        x, noise = surveyed.x, surveyed.noise
        errors = sample_errors(surveyed, lambda branch: branch.noise)
        peak = 1 + int(np.argmax((noise - errors)[1:]))
        dip = int(np.argmin((noise + errors)[:peak]))
        # A hint of a loop is enough here, since the larger graphs decide.
        if noise[peak] - noise[dip] < 1.5 * math.hypot(errors[peak], errors[dip]):
            return None
        fold, _ = _turning_point(surveyed, slice(peak - 1, peak + 2))
        fold = max(fold, LOWEST_X - FOLD_OFFSETS[0])
        upper = self._end(
            "locating the upper end", 2, ensemble, surveyed, fold + FOLD_OFFSETS, stretch, _fold
        )

        # A dip far from m = 0 is a second fold, from which the branch goes on to a continuous onset.
        if x[dip] > 0.4 and noise[0] - noise[dip] > 2 * math.hypot(errors[0], errors[dip]):
            targets, estimate = x[dip] + FOLD_OFFSETS, _lower_fold
        else:
            # The extrapolation is a parabola in m², which holds neither near the fold nor on a steep branch.
            shortest, longest = ONSET_REACH
            steep = np.interp(longest, x, noise) > 2 * noise[0]
            reach = shortest if steep else np.clip(0.7 * fold, shortest, longest)
            targets, estimate = np.linspace(LOWEST_X, reach, 4), _onset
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
        # Unlike a stationary point, a walk lags or scatters as a whole, so all its times grow alike.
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
        # Half of the samples go each way, so that a lag behind the offset cancels, and shows in the error.
        starts = {index: (m[index], p[index]) for index in (0, -1)}
        sizes: dict[str, Any] = {
            "transient": TRANSIENT * stretch,
            "window": WINDOW * stretch,
            "fixed_bundles": SAMPLES // 2,
        }
        walks = Walks(self.simulator.control, self.steepness, key, offsets.tolist(), starts, **sizes)
        return TracedBranch(*self._run(stage, ensemble, walks))

    def _run(self, stage: str, ensemble: Ensemble, walks: Walks) -> Array:
        """m, p and the scatter of ln p, each as (sample, offset that was reached, half of the window)."""
        simulator, values = self.simulator, walks.control.values(walks.starts[0][1])
        options: dict[str, Any] = {"measurement": walks, "own_axis": {"start": list(walks.starts)}}
        options |= {"transient": 0, "sweeps": len(walks.offsets)}
        options["engine"] = walk_engine(simulator.dynamics, ensemble, values)
        data = simulator.run(stage, simulator.plan(ensemble, values[walks.control.name], **options))
        data = data.transpose("bundle", "start", ...)
        found = np.array([data.bundle_m, data.bundle_noise, data.bundle_scatter])
        found = found.reshape(3, -1, len(walks.offsets), 2)
        reached = np.isfinite(found[0, 0, :, 0])
        return found.compress(reached, axis=2)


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
    _, parabola = _turning_point(branch, degree=2, sign=sign)
    _, cubic = _turning_point(branch, degree=3, sign=sign)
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
