"""The disordered state as 2k equations for continuation, and its response to a mode of the network."""

from functools import lru_cache

import numpy as np
from scipy import sparse
from scipy.linalg import eigvals
from scipy.sparse.linalg import SuperLU, splu

from pairapprox.continuation.arclength import Array
from pairapprox.continuation.system import System
from pairapprox.degrees import Degrees
from pairapprox.numerics.ame.blocks import Blocks
from pairapprox.numerics.setting import Setting
from pairapprox.rules.rule import Rule

LIKELIER = 1e3  # a state this much likelier than the anchor replaces it
MOST_STIFFNESS = 1e8  # the chain loses this factor of its precision
REAL = 1e-7  # a root with a smaller share of imaginary part is real


class TwoStarSystem(System):
    """The unknowns are log β(a, u), at a k + u. The one parameter is the noise."""

    def __init__(self, rule: Rule, k: int, setting: Setting) -> None:
        self.k, self.size, self.symmetries = k, 2 * k, [np.eye(2 * k)]
        self.setting, self.parameters = setting, (setting.axes[0].parameter,)
        self._blocks = Blocks(rule, Degrees.regular(k), setting)
        a, u, v = np.indices((2, k, k)).reshape(3, -1)
        self._a, self._near, self._far_active = a, a * k + u, a + v
        self._count = count = len(a)
        state, one = np.arange(count), np.ones(count)
        # (target, which rate, how many links, at the far end), with the rates β first and then f
        moves = [
            (((1 - a) * k + k - 1 - u) * k + v, 2 * k + a + u, one, False),
            (((1 - a) * k + u) * k + k - 1 - v, 2 * k + a + v, one, True),
            (state - k, k + a + u - 1, u, False),
            (state + k, a + u, k - 1 - u, False),
            (state - 1, k + a + v - 1, v, True),
            (state + 1, a + v, k - 1 - v, True),
        ]
        target, rate, links, far = (
            np.concatenate([np.broadcast_to(part, count) for part in column])
            for column in zip(*moves, strict=True)
        )
        kept = links > 0
        self._source, self._target = np.tile(state, len(moves))[kept], target[kept]
        self._rate, self._links, self._far = rate[kept], links[kept], far[kept]
        self._solved = lru_cache(maxsize=1)(self._solve)
        self._marginal = lru_cache(maxsize=4096)(self._marginal_eigenvalue)

    def flip_rates(self, coordinate: float) -> Array:
        """Return f(x) for x = 0 … k, and its derivative by the coordinate."""
        return self._blocks.flip_rates(coordinate)[:, ::2]

    def _moves(self, z: Array) -> Array:
        rates = np.append(np.exp(z[:-1].clip(-700, 50)), self.flip_rates(float(z[-1]))[0])
        return self._links * rates[self._rate]

    def _factor(self, moves: Array, signs: Array | float, anchor: int | None = None) -> SuperLU:
        """The negative of the generator. A leak at the `anchor` makes it regular."""
        leaving, state = np.bincount(self._source, moves, self._count), np.arange(self._count)
        if anchor is not None:
            leaving[anchor] *= 2
        places = np.append(self._target, state), np.append(self._source, state)
        matrix = sparse.csc_array((np.append(-signs * moves, leaving), places))
        # With pivots on the diagonal nothing else is subtracted, so rare states keep their digits.
        try:
            return splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
        except RuntimeError as error:
            raise np.linalg.LinAlgError(str(error)) from None

    def _solve(self, *z: float) -> tuple[Array, Array, SuperLU]:
        """The rate of each move, the stationary probabilities, and the factors that gave them."""
        moves, anchor = self._moves(np.array(z)), (self.k - 1) // 2 * (self.k + 1)
        for _ in range(3):
            factors = self._factor(moves, 1.0, anchor)
            weights = abs(factors.solve(1.0 * (np.arange(self._count) == anchor)))
            if not weights.max() > LIKELIER * weights[anchor]:
                break
            anchor = int(weights.argmax())
        return moves, weights / weights.sum(), factors

    def _means(self, z: Array, shares: Array) -> tuple[Array, Array, Array]:
        """β as the chain gives it; its flux; and (state, rate): the derivative of log β by each share."""
        far = self.flip_rates(float(z[-1]))[0][self._far_active]
        seen, flux = np.bincount(self._near, shares), np.bincount(self._near, shares * far)
        slopes = np.zeros((self._count, self.size))
        slopes[np.arange(self._count), self._near] = far / flux[self._near] - 1 / seen[self._near]
        return flux / seen, np.asarray(flux, float), slopes

    def _inflows(self, flows: Array, columns: np.ndarray, width: int) -> sparse.csr_array:
        """(column, state): the net inflows that extra flows along the moves bring."""
        places = np.tile(columns, 2), np.append(self._target, self._source)
        return sparse.csr_array((np.append(flows, -flows), places), shape=(width, self._count))

    def __call__(self, z: Array) -> tuple[Array, Array]:
        try:
            moves, shares, factors = self._solved(*z.tolist())
        except np.linalg.LinAlgError:  # a wild Newton step, which is then rejected
            return np.full(self.size, np.nan), np.full((self.size, len(z)), np.nan)
        rates, flux, slopes = self._means(z, shares)
        by_noise = self.flip_rates(float(z[-1]))[1]
        own = self._rate >= self.size
        changes = np.where(own, by_noise[(self._rate - self.size).clip(0)], moves)
        inflows = self._inflows(changes * shares[self._source], self._rate.clip(max=self.size), len(z))
        jacobian = (inflows @ factors.solve(slopes, "T")).T - np.eye(self.size, len(z))
        jacobian[:, -1] += np.bincount(self._near, shares * by_noise[self._far_active]) / flux
        return np.log(rates) - z[:-1], jacobian

    def uncorrelated(self, coordinate: float) -> Array:
        """Return a point from which Newton's method finds the state where correlations are weak."""
        z = np.append(np.full(self.size, np.log(self.flip_rates(coordinate)[0].mean())), coordinate)
        for _ in range(4):
            z[:-1] = np.log(self._means(z, self._solved(*z.tolist())[1])[0])
        return z

    def precise(self, z: Array) -> bool:
        """Return False where nodes flip to and fro far faster than their neighbours change."""
        flips = self.flip_rates(float(z[-1]))[0]
        return bool(np.minimum(flips, flips[::-1]).max() < MOST_STIFFNESS * np.exp(z[:-1].max()))

    def shares(self, z: Array) -> Array:
        """Return the probability of each state (a, u, v)."""
        return self._solved(*z.tolist())[1]

    def active(self, z: Array) -> float:
        """Return the fraction of active links."""
        return float(self.shares(z) @ self._a)

    def marginal_eigenvalue(self, z: Array) -> float:
        """Return μ_c: of the real eigenvalues whose mode would be marginal, the nearest to 0; or ∞."""
        return self._marginal(*z.tolist())

    def _marginal_eigenvalue(self, *point: float) -> float:
        z, size, others = np.array(point), self.size, self.k - 1
        moves, shares, _ = self._solved(*point)
        outer = self._rate < size
        odd = self._factor(moves, np.where(outer | self._far, 1.0, -1.0))  # the near end's flip reverses it
        spins = np.where(self._far, 1 - 2 * self._a[self._source], 1)  # of that end, if the near one is up
        flows = outer * spins * moves * shares[self._source] / others
        inflows = self._inflows(flows, self._rate % size + size * self._far, 2 * size)
        near, far = np.split((inflows @ odd.solve(self._means(z, shares)[2], "T")).T, 2, axis=1)
        passed = np.linalg.solve(np.eye(size) + near, far)
        inverses = eigvals(passed, np.eye(size) - others * (near - far @ passed))
        real = inverses.real[abs(inverses.imag) <= REAL * abs(inverses)]
        strongest = real[abs(real).argmax()] if len(real) else 0.0
        return float(1 / strongest) if abs(strongest) > 1e-12 else np.inf
