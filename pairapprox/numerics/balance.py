"""The balance conditions of a whole population, put together from a closure's steady links."""

from functools import cached_property

from sympy import Expr, Symbol

from pairapprox.closures import steady
from pairapprox.closures.closure import Closure
from pairapprox.closures.equations import ACTIVITY, DOWN, LINK_RATE, SPINS, UP, c, c_far
from pairapprox.closures.steady import FAR_RATE, POSITIVE
from pairapprox.numerics.log_sums import LogFunction, LogNetwork, Product
from pairapprox.numerics.population import Population
from pairapprox.symbols import r


class BalanceNetwork:
    """The residuals as a network of logarithms, and for a single type its observables.

    The inputs are θ of each unknown, then 1 − θ; at `rates`, the link rates of each type that flips; and at
    `links`, the values of `link_expressions`.
    """

    def __init__(self, closure: Closure, population: Population) -> None:
        self._closure, self._population = closure, population
        self._size, types = 2 * len(population.responsive), range(len(population.types))
        pairs = [(near, far) for near in population.responsive for far in types]
        shares = [share for pair in pairs for share in self._link_shares(*pair)]
        self.link_expressions = list(dict.fromkeys(share for share in shares if share != 1))
        self.rates = slice(2 * self._size, 2 * self._size + 4 * len(population.flipping))
        self.links = slice(self.rates.stop, self.rates.stop + len(self.link_expressions))
        self._network = LogNetwork(self.links.stop)
        single = len(population.types) == 1
        self.residuals = self._network.compile(self._residuals())
        self.observable_names = ["active", "c", *closure.observables]
        self.nodes = self.residuals.nodes
        if single:
            self.observables = self._observables()
            self.nodes = max(self.nodes, self.observables.nodes)

    def _link_shares(self, near: int, far: int) -> tuple[Expr, Expr, Expr]:
        antagonism = self._population.antagonism(near, far)
        return self._population.link_weight(near, far), antagonism, 1 - antagonism

    def _link(self, share: Expr) -> Product:
        return (
            Product()
            if share == 1
            else self._network.input(self.links.start + self.link_expressions.index(share))
        )

    def _node(self, index: int) -> dict[Symbol, Product]:
        """A type's θ, link rates and concentrations, at which as many nodes flip one way as the other."""
        network, population = self._network, self._population
        first = self.rates.start + 4 * population.flipping.index(index)
        slot = population.responsive.index(index) if index in population.responsive else 0
        nodes = {rate: network.input(first + place) for place, rate in enumerate(LINK_RATE.values())}
        flips = {}
        for place, spin in enumerate(SPINS):
            active, inactive = (network.input(side * self._size + 2 * slot + place) for side in (0, 1))
            nodes |= dict(zip(POSITIVE[ACTIVITY[spin]], (active, inactive), strict=True))
            flips[spin] = [active * nodes[LINK_RATE[spin, True]], inactive * nodes[LINK_RATE[spin, False]]]
        total = network.sum(flips[UP] + flips[DOWN])
        return nodes | {
            share: network.sum(flips[-spin]) / total for spin, share in zip(SPINS, POSITIVE[c], strict=True)
        }

    def _pair(self, near: int, far: int) -> dict[Symbol, Product]:
        nodes = self._node(near) | dict(
            zip(POSITIVE[r], map(self._link, self._link_shares(near, far)[1:]), strict=True)
        )
        if far in self._population.flipping:
            other = self._node(far)
            nodes |= {FAR_RATE[key]: other[rate] for key, rate in LINK_RATE.items()}
            nodes |= {own: other[same] for own, same in zip(POSITIVE[c_far], POSITIVE[c], strict=True)}
        return nodes

    def _observables(self) -> LogFunction:
        network, nodes = self._network, self._pair(0, 0)
        shares = zip(SPINS, POSITIVE[c], strict=True)
        active = network.sum(nodes[share] * nodes[POSITIVE[ACTIVITY[spin]][0]] for spin, share in shares)
        own = [network.product(value, nodes) for value in steady.observables(self._closure).values()]
        return network.compile([active, nodes[POSITIVE[c][0]], *own])

    @cached_property
    def class_shares(self) -> LogFunction:
        """The steady shares of the links, by the near type that flips, the far type and the class."""
        outputs = []
        for near in self._population.flipping:
            for far in range(len(self._population.types)):
                nodes = self._pair(near, far)
                outputs += [self._network.product(share, nodes) for share in self._shares(near, far)]
        return self._network.compile(outputs)

    def _residuals(self) -> list[Product]:
        """The odds of the steady links of each type and spin, over those from which they were computed."""
        network, residuals = self._network, []
        for near in self._population.responsive:
            links: dict[tuple[int, bool], list[Product]] = {key: [] for key in LINK_RATE}
            for far in range(len(self._population.types)):
                nodes, weight = self._pair(near, far), self._link(self._link_shares(near, far)[0])
                for one, share in zip(self._closure.classes, self._shares(near, far), strict=True):
                    links[one.state, one.active] += [weight * term for term in network.terms(share, nodes)]
            for spin in SPINS:
                active, inactive = (self._node(near)[share] for share in POSITIVE[ACTIVITY[spin]])
                residuals.append(
                    network.sum(links[spin, True]) / network.sum(links[spin, False]) * inactive / active
                )
        return residuals

    def _shares(self, near: int, far: int) -> steady.Shares:
        if (spin := self._population.types[far].rule.fixed_spin) is not None:
            return steady.to_zealots(self._closure, spin)
        return steady.within_type(self._closure) if near == far else steady.between_types(self._closure)
