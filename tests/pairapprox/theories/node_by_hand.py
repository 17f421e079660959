"""The node theory's rate equations, link by link as docs/theory/node.md has them, for small networks."""

import functools

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import root

SPINS = np.array([1, -1])


class ByHand:
    """A state holds the chances of ↑↑, ↑↓ and ↓↑ for each link. `rules` has the rule of each node."""

    def __init__(self, graph, rules, **values):
        self.graph = graph
        self.rates = [
            [
                rule.rates(int(k), spin=spin, **{name: values[name] for name in rule.parameter_names})
                for spin in (1, -1)
            ]
            for rule, k in zip(rules, graph.degrees, strict=True)
        ]
        self.ends = [np.argwhere(graph.edges == node).tolist() for node in range(graph.n)]
        self.active = (graph.signs[:, None, None] * np.outer(SPINS, SPINS) < 0) * 1

    def links(self, state):
        three = state.reshape(-1, 3)
        return np.column_stack([three, 1 - three.sum(axis=1)]).reshape(-1, 2, 2)

    def change(self, state):
        links = self.links(state)
        change = np.zeros_like(links)
        for ends, rates in zip(self.ends, self.rates, strict=True):
            seen = [links[link].T if side else links[link] for link, side in ends]
            active = self.active[[link for link, _ in ends]]
            theta = (seen * active).sum(axis=2) / np.sum(seen, axis=2)
            w = np.empty((len(ends), 2, 2))
            for own, f in enumerate(rates):
                factors = np.column_stack([1 - theta[:, own], theta[:, own]])
                for end in range(len(ends)):
                    others = functools.reduce(np.convolve, [*factors[:end], *factors[end + 1 :]], np.ones(1))
                    w[end, own] = [others @ f[a : a + len(ends)] for a in active[end, own]]
            for (link, side), flow in zip(ends, w * seen, strict=True):
                change[link] += (flow[::-1] - flow).T if side else flow[::-1] - flow
        return change.reshape(-1, 4)[:, :3].ravel()

    def fixed_point(self, m, time):
        """The root beside the end of a course from independent spins with the mean m."""
        start = np.tile(np.outer(1 + m * SPINS, 1 + m * SPINS).ravel()[:3] / 4, len(self.active))
        end = solve_ivp(lambda _, state: self.change(state), (0, time), start, rtol=1e-4).y[:, -1]
        state = root(self.change, end, method="krylov", options={"fatol": 1e-11, "maxiter": 50}).x
        assert abs(self.change(state)).max() < 1e-10
        return state

    def steady(self):
        """Each node's mean spin in the state that is reached from order."""
        links = self.links(self.fixed_point(0.9, 20))
        return [links[link].sum(axis=1 - side) @ SPINS for (link, side), *_ in self.ends]

    def leading_eigenvalue(self, state):
        steps = 1e-6 * np.eye(len(state))
        values = np.linalg.eigvals([(self.change(state + h) - self.change(state - h)) / 2e-6 for h in steps])
        return values[values.real.argmax()]
