"""The q-voter model on a complete graph, as a chain in the number of up spins: exact, and with no graph."""

from types import SimpleNamespace

import numba
import numpy as np


def exact_ends(q):
    """The pitchfork and the fold of the infinite system."""
    up = np.linspace(0.5 + 1e-6, 1, 10**5)
    drive = (1 - up) * up**q - up * (1 - up) ** q
    p = drive / (drive + up - 0.5)
    return p[0], p.max()


@numba.njit
def _advance(up, unanimous, p, attempts, rng):
    n = len(unanimous) - 1
    while True:
        rise = (n - up) / n * ((1 - p) * unanimous[up] + p / 2)
        fall = up / n * ((1 - p) * unanimous[n - up] + p / 2)
        attempts -= 1 + np.floor(np.log(rng.random()) / np.log1p(-rise - fall))
        if attempts < 0:
            return up
        up += 1 if rng.random() * (rise + fall) < rise else -1


class BirthDeath:
    """Stands in for `Walks.bundle`."""

    lanes, low_degree_nodes = 1, 0

    def __init__(self, walks, system, task):
        start = task.key[-1]
        self.nodes = system.ensemble.n
        self.rng = np.random.default_rng((task.seed, walks.key, 2 * task.bundle + abs(start)))
        self.up = self.rng.binomial(self.nodes, (1 + walks.starts[start][0]) / 2)
        earlier = np.arange(system.dynamics.rule.q)[:, None]
        self.unanimous = np.prod((np.arange(self.nodes + 1) - earlier) / (self.nodes - 1 - earlier), axis=0)

    def measure(self, values, count, interval):
        self.up = _advance(self.up, self.unanimous, values["p"], float(interval * self.nodes), self.rng)
        return SimpleNamespace(magnetization=np.array([[[2 * self.up - self.nodes]]]))

    def snapshot(self):
        return {}  # on threads and without a file, none is ever restored
