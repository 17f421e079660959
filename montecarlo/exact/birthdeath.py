"""The complete graph without antagonistic links, solved exactly as a birth-death chain.

The *state* j is the number of up spins among the nodes that are no zealots. An attempt raises j by one with
probability birth[j], and lowers it with probability death[j]. Probabilities and times span thousands of
orders of magnitude, so they are held as logarithms, and found by recursions that never subtract.
"""

import numpy as np
from scipy.special import gammaln, logsumexp

from montecarlo.engines.choice import check_degrees
from montecarlo.engines.interface import Dynamics
from montecarlo.engines.kinds import FREE, fixed_codes, kind_sizes, up_range
from montecarlo.engines.passage import up_bounds
from montecarlo.engines.rates import RateTable
from montecarlo.engines.starts import free_spins_up
from montecarlo.errors import InputError, check_choice, check_integer
from montecarlo.exact.elimination import Exits, Vector, exits
from montecarlo.exact.longrun import Weights, log_long_run
from montecarlo.graphs.ensembles import Complete
from montecarlo.rule import AgentModel, FlipRule, Values, parameter_values

MAX_NODES = 10**7


def _log_moves(rates: Vector, steps: np.ndarray, movers: np.ndarray, others_up: np.ndarray, n: int) -> Vector:
    """Return ln P(an attempt flips one of the `movers`), from the rates and steps of their state's slots."""
    others_up = others_up.clip(0, n - 1)  # it is out of range only where there are no movers
    entries = np.outer(steps[:, 1, 0], others_up) + np.outer(steps[:, 0, 0], n - 1 - others_up)
    with np.errstate(divide="ignore"):
        return np.log(movers / n) + np.log(np.take_along_axis(rates, entries, 1).sum(axis=0))


class BirthDeathChain:
    """A model's exact distribution of m, exit probability and passage times on the complete graph at r = 0.

    Time is in sweeps of n attempts in the random update order. A distribution that needs no start holds in
    the shuffled order too. A *start* is a mean spin, "ordered" or "random", as in a simulation.

    Parameters
    ----------
    rule : Rule or Mixture
        Any rule, or a mixture of one rule with zealots. Several kinds that can flip are refused.
    n : int
        The number of nodes, at most 10⁷. Shares are rounded to whole nodes as in a simulation.
    values : float or dict, optional
        The noise, or the values of the parameters by name. By default the model's own defaults.

    Attributes
    ----------
    m : ndarray
        The values that the mean spin can take, in rising order. The zealots count.

    Examples
    --------
    >>> from pairapprox import NoisyVoter
    >>> chain = BirthDeathChain(NoisyVoter(), n=4, values=0.4)
    >>> chain.m, chain.probabilities()
    (array([-1. , -0.5,  0. ,  0.5,  1. ]), array([0.2, 0.2, 0.2, 0.2, 0.2]))
    """

    def __init__(self, rule: FlipRule | AgentModel, n: int, values: Values | None = None) -> None:
        dynamics, self.n = Dynamics(rule), check_integer("n", n, 2, MAX_NODES)
        model, n = dynamics.model, self.n
        self.values = parameter_values(model, {} if values is None else values)
        check_degrees(dynamics, Complete(n))
        sizes, table = kind_sizes(model, self.values, n), RateTable(dynamics, [n - 1])
        if table.states > 2:
            raise InputError(
                f"the exact chain takes two states, not {table.states}; simulate instead", "rule"
            )
        free = np.flatnonzero((sizes > 0) & (fixed_codes(model) == FREE))
        if len(free) > 1:
            names = " and ".join(list(model.kinds)[kind] for kind in free)
            message = f"the exact chain takes one kind that can flip, beside zealots, not {names}"
            raise InputError(f"{message}; simulate this mixture instead", "rule")
        self._possible = up_range(model, sizes)
        up = np.arange(self._possible.start, self._possible.stop)
        self.m: Vector = (2 * up - n) / n
        # If all nodes are zealots, any of their kinds has the right rates: zero.
        rates = table.row(table.kinds[free[0] if len(free) else sizes.argmax()], n - 1, self.values)
        self._log_birth = _log_moves(rates[0], table.steps[0], up[-1] - up, up, n)
        self._log_death = _log_moves(rates[1], table.steps[1], up - up[0], up - 1, n)
        self._latest: tuple[tuple[int, int], Exits] | None = None

    def __repr__(self) -> str:
        values = "".join(f", {name}={value:g}" for name, value in self.values.items())
        return f"<BirthDeathChain: n={self.n}{values}>"

    def _start(self, start: float | str) -> Weights:
        free = len(self.m) - 1
        if not isinstance(start, str):
            state = free_spins_up(start, self.n, self._possible)
            return Weights(np.array([state]), np.zeros(1))
        if check_choice("start", start, ("random", "ordered")) == "ordered":
            return Weights(np.array([free]), np.zeros(1))
        states = np.arange(free + 1)
        log_ways = -gammaln(states + 1) - gammaln(free - states + 1)
        return Weights(states, log_ways - logsumexp(log_ways))

    def _exits(self, lower: float, upper: float) -> Exits:
        bounds = up_bounds(lower, upper, self.n, self._possible)
        ends = bounds[0] - self._possible[0], bounds[1] - self._possible[0]
        if self._latest is None or self._latest[0] != ends:
            states = np.arange(len(self.m))
            self._latest = ends, exits(self._log_birth, self._log_death, states <= ends[0], states >= ends[1])
        return self._latest[1]

    def log_probabilities(self, start: float | str | None = None) -> Vector:
        """Return the natural logarithm of `probabilities`, which resolves its far tails.

        Parameters
        ----------
        start : float, "ordered" or "random", optional
            Needed only if the chain can be absorbed in more than one place.

        Returns
        -------
        ndarray
            A logarithm for each entry of `m`; −inf where the chain does not stay.

        Examples
        --------
        >>> from pairapprox import QVoter
        >>> round(float(BirthDeathChain(QVoter(2), 10_000, 1.0).log_probabilities()[0] / np.log(2)))
        -10000
        """
        first = None if start is None else self._start(start)
        return log_long_run(self._log_birth, self._log_death, first)

    def probabilities(self, start: float | str | None = None) -> Vector:
        """Return the probability of each value of `m` in the long run.

        Parameters
        ----------
        start : float, "ordered" or "random", optional
            Needed only if the chain can be absorbed in more than one place.

        Returns
        -------
        ndarray
            A probability for each entry of `m`.

        Examples
        --------
        >>> from pairapprox import NoisyVoter
        >>> BirthDeathChain(NoisyVoter(), 4, 0.0).probabilities(start=0.5)
        array([0.25, 0.  , 0.  , 0.  , 0.75])
        """
        return np.exp(self.log_probabilities(start))

    def averages(self, start: float | str | None = None) -> dict[str, float]:
        """Return averages over the long run.

        Parameters
        ----------
        start : float, "ordered" or "random", optional
            Needed only if the chain can be absorbed in more than one place.

        Returns
        -------
        dict
            The means of m, |m|, m² and m⁴ as ``m``, ``m_abs``, ``m2`` and ``m4``, the Binder cumulant
            ``binder`` = (3 − ⟨m⁴⟩/⟨m²⟩²)/2, and the share of links that are ``active``.

        Examples
        --------
        >>> from pairapprox import NoisyVoter
        >>> round(BirthDeathChain(NoisyVoter(), 4, 0.4).averages()["m2"], 9)
        0.5
        """
        weights, m = self.probabilities(start), self.m
        powers = {"m": m, "m_abs": np.abs(m), "m2": m**2, "m4": (m**2) ** 2}
        found = {name: float(np.sum(weights * power)) for name, power in powers.items()}
        found["binder"] = (3 - found["m4"] / found["m2"] / found["m2"]) / 2 if found["m2"] else np.nan
        return found | {"active": float(np.sum(weights * (1 - m**2))) * self.n / (2 * self.n - 2)}

    def exit_probability(self, start: float | str, lower: float = -1.0, upper: float = 1.0) -> float:
        """Return the probability that m reaches `upper`, and does so before it reaches `lower`.

        Parameters
        ----------
        start : float, "ordered" or "random"
            The first mean spin, to rounding.
        lower, upper : float, default −1 and 1
            The bounds, reached when m ≤ lower or m ≥ upper. One of them may be infinite.

        Returns
        -------
        float

        Examples
        --------
        >>> from pairapprox import NoisyVoter
        >>> round(BirthDeathChain(NoisyVoter(), 1000, 0.0).exit_probability(0.3), 9)
        0.65
        """
        return min(float(np.exp(self._start(start).log_mean(self._exits(lower, upper).log_upper))), 1.0)

    def log_passage_time(self, start: float | str, lower: float = -1.0, upper: float = 1.0) -> float:
        """Return the natural logarithm of `passage_time`. It is infinite only if m may never arrive.

        Parameters
        ----------
        start : float, "ordered" or "random"
            The first mean spin, to rounding.
        lower, upper : float, default −1 and 1
            The bounds, reached when m ≤ lower or m ≥ upper. One of them may be infinite.

        Returns
        -------
        float

        Examples
        --------
        >>> from pairapprox import QVoter
        >>> BirthDeathChain(QVoter(2), 10**5, 0.1).log_passage_time("ordered", 0, np.inf) > 1000
        True
        """
        return self._start(start).log_mean(self._exits(lower, upper).log_attempts) - float(np.log(self.n))

    def passage_time(self, start: float | str, lower: float = -1.0, upper: float = 1.0) -> float:
        """Return the mean time, in sweeps, until m first reaches either bound.

        The default bounds give the time to consensus, and ``passage_time("ordered", 0, np.inf)`` is the time
        until m has fallen to 0.

        Parameters
        ----------
        start : float, "ordered" or "random"
            The first mean spin, to rounding.
        lower, upper : float, default −1 and 1
            The bounds, reached when m ≤ lower or m ≥ upper. One of them may be infinite.

        Returns
        -------
        float
            Infinite if m may never arrive, or beyond 10³⁰⁸; `log_passage_time` tells the two apart.

        Examples
        --------
        >>> from pairapprox import NoisyVoter
        >>> round(BirthDeathChain(NoisyVoter(), 1000, 0.0).passage_time(0), 1)  # nearly N ln 2
        692.0
        """
        with np.errstate(over="ignore"):
            return float(np.exp(self.log_passage_time(start, lower, upper)))
