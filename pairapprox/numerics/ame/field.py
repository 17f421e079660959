"""The AME in time, at one r and p: a sparse matrix whose entries depend on eight mean rates."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.linalg import ArpackError, LinearOperator, splu
from scipy.special import gammaln, xlogy

from pairapprox.continuation.arclength import Array
from pairapprox.continuation.bifurcations import RESOLVED_GROWTH
from pairapprox.numerics.ame.blocks import Blocks
from pairapprox.numerics.ame.sums import RATES
from pairapprox.numerics.arpack import eigs
from pairapprox.numerics.field import VANISHING
from pairapprox.numerics.population import Mapping
from pairapprox.numerics.reduction import driven_span, speeds
from pairapprox.numerics.state_space import UNRESOLVED

RAREST_BLOCK = 1e-15  # as a share of the nodes; rarer blocks are left out
RAREST_STATE = 1e-30  # whose root still is a unit that leaves the others their digits
DENSE_SIZE = 120  # up to here, all eigenvalues take less time than a few from ARPACK
MOST_REDUCED = 20_000  # classes; with more, the reduction's many factorisations cost more than ARPACK
SLOWEST_MODES = 3  # more than one, to see whether several are too slow to be resolved
CRITICAL_SHIFT = 1e-3  # the nearer a shift is to an eigenvalue, the sooner that converges
LEADING_MODES = 6  # that are sought where one may oscillate
# Crowded modes converge slowly. Each attempt has a tolerance, a number of Krylov vectors and of restarts.
ATTEMPTS = ((1e-10, 20, 15), (1e-8, 60, 30))


def link_observables(links: np.ndarray, r: float) -> dict[str, np.ndarray]:
    """From the shares (spin, sign, active, …) within each sign: what the SHPA reports too."""
    whole = np.array([(1 - r) * links[:, 0], r * links[:, 1]])  # (sign, spin, active)
    up = whole[:, 0].sum(axis=(0, 1))
    with np.errstate(all="ignore"):
        delta, delta_prime = links[0, 0, 0] / up**2, links[0, 1, 1] / up**2
    return {
        "active": whole[:, :, 1].sum(axis=(0, 1)),
        "c": up,
        "e_plus_up": whole[0, 0, 0],
        "e_plus_down": whole[0, 1, 0],
        "e_minus_up": whole[1, 0, 1],
        "e_minus_down": whole[1, 1, 1],
        "delta": delta,
        "delta_prime": delta_prime,
    }


class MasterField:
    """The state holds, for each of the `classes`, its probability within its block."""

    stiff = False

    def __init__(self, blocks: Blocks, values: dict[str, float]) -> None:
        r = values["r"]
        self._r, shares = r, blocks.weights(r)
        sizes = 2 * (blocks.links + 1).prod(axis=1)
        block = np.repeat(np.arange(len(sizes)), sizes)
        position = np.arange(len(block)) - (np.cumsum(sizes) - sizes)[block]
        self._kept = np.flatnonzero(shares[block, 0] > RAREST_BLOCK)
        block, position = block[self._kept], position[self._kept]
        self._block = np.unique(block, return_inverse=True)[1]
        self._links, self._shares = blocks.links[block].T, shares[block].T
        self._spin = position % 2
        self._up_votes = np.array(divmod(position // 2, self._links[1] + 1))
        self._active = np.where(self._spin, self._up_votes, self._links - self._up_votes)
        rates = blocks.plain_rates(values)
        self._flip = rates[2 * (blocks.first_rate[block] + self._active.sum(axis=0)) + self._spin]
        self._arrange()

    def _arrange(self) -> None:
        size = len(self._flip)
        state = np.arange(size)
        moves = []  # (which rate, from, to, how many links or what flip rate)
        seen = np.zeros((RATES, size))
        for sign, stride in enumerate((2 * self._links[1] + 2, 2)):
            for vote, count in enumerate((self._up_votes[sign], self._links[sign] - self._up_votes[sign])):
                active = vote ^ self._spin
                moves.append(
                    (4 * (vote ^ sign) + 2 * sign + active, state, state + (2 * vote - 1) * stride, count)
                )
                share = self._shares[1 + sign] * count / np.maximum(self._links[sign], 1)
                seen[4 * self._spin + 2 * sign + active, state] = share
        moves.append((np.full(size, RATES), state, state ^ 1, self._flip))
        every = [np.concatenate(column) for column in zip(*moves, strict=True)]
        rate, source, target, weight = (column[every[3] > 0] for column in every)
        rows = np.concatenate([rate * size + target, rate * size + source])
        entries = np.concatenate([weight, -weight]), (rows, np.tile(source, 2))
        self._generators = sparse.csr_array(entries, shape=((RATES + 1) * size, size))  # one above the other
        self._seen = seen

    @cached_property
    def classes(self) -> np.ndarray:
        """Rows of (degree, antagonistic links, spin, active reinforcing links, active antagonistic links)."""
        return np.column_stack([self._links.sum(axis=0), self._links[1], 1 - 2 * self._spin, *self._active])

    def restrict(self, probabilities: Array) -> Array:
        """The state, from the probabilities in all blocks."""
        return probabilities[self._kept]

    def uncorrelated(self, m: ArrayLike) -> Array:
        """The state of independent spins with mean m."""
        up = (1 + np.asarray(m, float).item()) / 2
        hits, misses, chance = self._up_votes, self._links - self._up_votes, np.array([[up], [1 - up]])
        ways = gammaln(self._links + 1) - gammaln(hits + 1) - gammaln(misses + 1)
        votes = np.exp((ways + xlogy(hits, chance) + xlogy(misses, 1 - chance)).sum(axis=0))
        return votes * np.where(self._spin, 1 - up, up)

    def _mean_rates(self, state: Array) -> tuple[Array, Array]:
        """The eight rates, followed by 1 for a node's own flips; and the links over which each is a mean."""
        state = state.clip(0)
        links = np.maximum(self._seen @ state, 1e-300)
        return np.append(self._seen @ (self._flip * state) / links, 1), links

    def __call__(self, state: ArrayLike) -> Array:
        """The rates of change, per sweep."""
        state = np.asarray(state, float)
        return self._mean_rates(state)[0] @ (self._generators @ state).reshape(RATES + 1, -1)

    def imbalance(self, state: Array) -> float:
        """Return the largest rate of change, over the largest sum of the flows that make one up."""
        turnover = self._mean_rates(state)[0] @ (abs(self._generators) @ state).reshape(RATES + 1, -1)
        return float(max(abs(self(state)).max() - UNRESOLVED, 0) / (turnover.max() + UNRESOLVED))

    def minority_drift(self, consensus: Array, shape: Array) -> Array:
        """Return the rates of change of a vanishing minority with this shape, in units of its size."""
        own = (consensus == 0) & self._links.any(axis=0)
        return own * self(consensus + VANISHING * own * shape) / VANISHING

    def symmetric_part(self, changes: Array, mappings: Sequence[Mapping]) -> Array:
        """Return changes of the state without the part that breaks these symmetries."""
        if not any(mapping.reverses for mapping in mappings):
            return changes
        # Reversing all spins reverses the order of the states within each block.
        first = np.searchsorted(self._block, self._block, "left")
        last = np.searchsorted(self._block, self._block, "right")
        return (changes + changes[first + last - 1 - np.arange(len(changes))]) / 2

    def _linearize(self, state: Array) -> tuple[sparse.csc_array, Array, Array]:
        """The Jacobian as a sparse matrix, and the two factors of a further term of rank eight."""
        rates, links = self._mean_rates(state)
        at_fixed_rates = (
            sparse.kron(rates[None], sparse.eye_array(len(state)), format="csr") @ self._generators
        )
        effects = (self._generators @ state).reshape(RATES + 1, -1)[:RATES].T
        return (
            at_fixed_rates.tocsc(),
            effects,
            self._seen * (self._flip - rates[:RATES, None]) / links[:, None],
        )

    def jacobian(self, state: ArrayLike) -> LinearOperator:
        matrix, effects, causes = self._linearize(np.asarray(state, float))
        return LinearOperator(matrix.shape, lambda change: matrix @ change + effects @ (causes @ change))

    def fastest_rate(self, state: Array) -> float:
        """Return the largest rate at which a class is left."""
        return float(abs(self._linearize(state)[0].diagonal()).max())

    def slowest_modes(self, state: Array) -> tuple[np.ndarray, float]:
        """Return the eigenvalues nearest to 0 around a steady state, and the fastest rate."""
        return self.eigenvalues(state, oscillating=False), self.fastest_rate(state)

    def eigenvalues(self, state: Array, oscillating: bool, critical: bool = False) -> np.ndarray:
        """Return the slowest modes around a steady state, or none if they cannot be found.

        One that is `oscillating` can grow without being slow, so then those that grow are sought first. At a
        `critical` state that cannot oscillate, only the mode nearest to 0 is wanted.
        """
        matrix, effects, causes = self._linearize(state)
        size, fastest = len(state), abs(matrix.diagonal()).max()
        identity = sparse.eye_array(size, format="csc")

        def within_blocks(change: Array) -> Array:  # a change of a block's total would never decay
            return change - state * np.bincount(self._block, change)[self._block]

        if size <= DENSE_SIZE:
            totals = state[:, None] * (self._block[:, None] == self._block)
            return np.linalg.eigvals(matrix + effects @ causes - 2 * fastest * totals).astype(complex)
        if oscillating and size <= MOST_REDUCED and fastest > 0:
            # In units of √state the chain shrinks every vector, so no projection of it has a growing mode.
            unit = np.sqrt(np.maximum(state, RAREST_STATE))[:, None]

            def responder(speed: float) -> Callable[[Array], Array]:
                solve = splu(speed * identity - matrix).solve
                return lambda drives: np.apply_along_axis(within_blocks, 0, solve(unit * drives)) / unit

            # A factorisation is costly, so each serves three responses.
            responders = map(responder, speeds(max(self._flip.min(), RESOLVED_GROWTH * fastest), fastest, 2))
            basis = driven_span(responders, effects / unit, repeats=3, rounding=1e-7)
            images = matrix @ (unit * basis) + effects @ (causes @ (unit * basis))
            return np.linalg.eigvals((basis / unit).T @ images).astype(complex)
        shift = self._mean_rates(state)[0][:RATES].max()
        if critical:
            shift *= CRITICAL_SHIFT
        try:
            solve = splu(shift * identity - matrix).solve
            responses = solve(effects)
            feedback = np.linalg.solve(np.eye(RATES) - causes @ responses, causes)  # Woodbury's identity
        except (RuntimeError, np.linalg.LinAlgError):  # singular, as nothing flips
            return np.empty(0, complex)

        def resolvent(change: Array) -> Array:
            direct = solve(within_blocks(change))
            return within_blocks(direct + responses @ (feedback @ direct))

        def cayley(change: Array) -> Array:
            """It takes the modes that grow out of the unit circle, and no others."""
            return 2 * shift * resolvent(change) - within_blocks(change)

        first = state * np.random.default_rng(0).standard_normal(size)
        if not oscillating:
            return shift - 1 / _largest(resolvent, 1 if critical else SLOWEST_MODES, first)
        return shift - 2 * shift / (1 + _largest(cayley, LEADING_MODES, first))

    def observe(self, states: Array) -> dict[str, Array]:
        """m, the fraction of active links and the classes of links, for states in columns."""
        links = (self._seen @ states).reshape(2, 2, 2, -1)
        if self._r in (0, 1):
            links[:, int(not self._r)] = 0
        observables = link_observables(links, self._r)
        if self._r in (0, 1):
            observables["delta" if self._r else "delta_prime"][:] = np.nan
        return {"m": self._shares[0] * (1 - 2 * self._spin) @ states} | observables


def _largest(function: Callable[[Array], Array], count: int, first: Array) -> np.ndarray:
    """The largest eigenvalues of a linear map, or none if they do not converge."""
    operator = LinearOperator((len(first), len(first)), function, dtype=float)
    for tolerance, vectors, restarts in ATTEMPTS:
        with suppress(ArpackError):
            options = {"tol": tolerance, "ncv": vectors, "maxiter": restarts}
            return eigs(operator, count, v0=first, return_eigenvectors=False, **options)
    return np.empty(0, complex)
