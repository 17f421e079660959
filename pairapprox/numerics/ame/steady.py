"""The steady AME as eight equations for continuation: the rates must be those that they lead to.

The unknowns are the logarithms of the eight rates, in the order of (spin, sign, active).
"""

import numpy as np

from montecarlo.moves import SPINS
from pairapprox.continuation.arclength import Array
from pairapprox.continuation.bifurcations import RESOLVED_GROWTH
from pairapprox.numerics.ame.blocks import FROZEN, Blocks, count_states
from pairapprox.numerics.ame.field import MasterField, link_observables
from pairapprox.numerics.ame.sums import BY_PARAMETER, BY_R, RATES, VALUE, link_sums
from pairapprox.numerics.consensus import Consensus
from pairapprox.numerics.decay import Dissent
from pairapprox.numerics.population import Population
from pairapprox.numerics.setting import Setting
from pairapprox.numerics.system import ModelSystem

LOWEST_LOG_RATE = -150.0  # products of three rates must stay within the range of doubles
MOST_STIFFNESS = 1e6  # the Jacobian loses this factor of its precision
SMALL = 4000  # classes of nodes up to which the search is dense

_NOTHING = np.empty(0)


class MasterSystem(ModelSystem):
    """The AME of one rule on graphs without groups."""

    limit_tolerance = 1e-5
    vanishing = [1.0, 0, 0, 0], [0, 0, 0, 1.0]  # all links are then reinforcing, or antagonistic

    def __init__(self, population: Population, setting: Setting) -> None:
        super().__init__(population, setting)
        assert population.degrees is not None
        rule, small = population.types[0].rule, count_states(population.degrees) <= SMALL
        self.blocks = blocks = Blocks(rule, population.degrees, setting)
        self.most_searches = 12 if small else 6
        self.may_oscillate = not population.is_cooperative(setting)
        self.scatter = 4 if small else 0
        self._of_rule = [
            place for place, axis in enumerate(setting.axes) if axis.name in rule.parameter_names
        ]
        self._of_r = [(place, axis.speed(0)) for place, axis in enumerate(setting.axes) if axis.name == "r"]
        # A flip takes x active links to d − x, and back.
        after = 2 * (blocks.first_rate + blocks.degree - blocks.antagonistic)
        self._after_flip = np.column_stack([after + 1, after]).ravel()
        self._latest: tuple[list[float], MasterField, Array] | None = None
        self._modes: dict[bool, np.ndarray] = {}

    def _r(self, z: Array) -> float:
        return self.setting.values(z[RATES:])["r"]

    def starts(self) -> Array:
        """Disorder, and order of two strengths: the majority's nodes rarely flip, the minority's often."""
        ordered = [np.repeat([-depth, -0.5], RATES // 2) for depth in (2.5, 7.0)]
        mirrored = [] if self.reversible else [start[::-1] for start in ordered]
        return np.array([np.full(RATES, -1.0), *ordered, *mirrored])

    def precise(self, z: Array) -> bool:
        """Return False where nodes flip to and fro far faster than their neighbours, or always far slower."""
        logs, flips = z[:RATES], self.blocks.flip_rates(*z[RATES:].tolist())[0]
        to_and_fro = np.minimum(flips, flips[self._after_flip]).max()
        fastest = np.maximum.reduceat(flips, 2 * np.unique(self.blocks.first_rate))
        neighbours = np.exp(min(logs.max(), 50))
        balanced = (
            to_and_fro / MOST_STIFFNESS
            < neighbours
            < fastest[fastest > 2 * float(FROZEN)].min(initial=1) * MOST_STIFFNESS
        )
        return bool(balanced and logs.min() > LOWEST_LOG_RATE)

    def _sums(self, z: Array, by: int = 0, kept: Array = _NOTHING) -> tuple[Array, float]:
        """The sums over links, with their derivatives by the axis at the place `by`; and m."""
        blocks, rates = self.blocks, np.exp(z[:RATES].clip(-700, 50))  # a wild Newton step must not overflow
        flips = blocks.flip_rates(*z[RATES:].tolist())[[0, 1 + by]]
        return link_sums(blocks.links, blocks.first_rate, blocks.weights(self._r(z)), flips, rates, kept)

    def __call__(self, z: Array) -> tuple[Array, Array]:
        jacobian = np.zeros((RATES, len(z)))
        for by in self._of_rule or [0]:
            links, flips = self._sums(z, by)[0]
            with np.errstate(all="ignore"):
                logs = np.log(flips[:, VALUE] / links[:, VALUE])
                slopes = flips / flips[:, VALUE, None] - links / links[:, VALUE, None]
            jacobian[:, RATES + by] = slopes[:, BY_PARAMETER]
        jacobian[:, :RATES] = slopes[:, :RATES] - np.eye(RATES)
        for place, speed in self._of_r:
            jacobian[:, RATES + place] = slopes[:, BY_R] * speed
        return logs - z[:RATES], jacobian

    def magnetizations(self, z: Array) -> dict[str, float]:
        if not (spin := self._absorbed_spin(z)):
            return {"m": self._sums(z)[1]}
        if self.blocks.degree[0]:
            return {"m": spin}
        # Nodes without links go their own way.
        up, down = self.blocks.flip_rates(*z[RATES:].tolist())[0, :2]
        alone = self.blocks.weights(self._r(z))[0, 0]
        return {"m": float((1 - alone) * spin + alone * (down - up) / (down + up))}

    def _absorbed_spin(self, z: Array) -> float:
        return float(sum(consensus.spins[0] for consensus in self.absorbed(z)))

    def describe(self, z: Array) -> dict[str, float]:
        if spin := self._absorbed_spin(z):
            links = np.zeros((2, 2, 2))
            links[SPINS.index(int(spin))] = np.eye(2)  # the antagonistic ones are active
        else:
            links = self._sums(z)[0][0, :, VALUE].reshape(2, 2, 2)
        observables = link_observables(links, self._r(z))
        return self.magnetizations(z) | {name: float(value) for name, value in observables.items()}

    def probabilities(self, z: Array) -> Array:
        """Return the probability of every state within its block."""
        kept = np.zeros(2 * (self.blocks.links + 1).prod(axis=1).sum())
        self._sums(z, kept=kept)
        return kept

    def field(self, coordinates: Array) -> MasterField:
        return MasterField(self.blocks, self.setting.values(coordinates))

    def _at(self, z: Array) -> tuple[MasterField, Array]:
        """The field and the state. The latest are kept, as several checks ask for them in turn."""
        if self._latest is None or self._latest[0] != z.tolist():
            field, spin = self.field(z[RATES:]), self._absorbed_spin(z)
            state = field.uncorrelated(spin) if spin else field.restrict(self.probabilities(z))
            self._latest, self._modes = (z.tolist(), field, state), {}
        return self._latest[1:]

    def _eigenvalues(self, z: Array, oscillating: bool) -> np.ndarray:
        field, state = self._at(z)
        if oscillating not in self._modes:
            self._modes[oscillating] = field.eigenvalues(state, oscillating)
        return self._modes[oscillating]

    def eigenvalues(self, z: Array) -> np.ndarray:
        values = self._eigenvalues(z, self.may_oscillate)
        # The last of those that were asked for may have come without its conjugate.
        return np.append(values, [one.conjugate() for one in values if one.conjugate() not in values])

    def plain_eigenvalues(self, z: Array) -> np.ndarray:
        if self.may_oscillate:
            return self.eigenvalues(z)
        field, state = self._at(z)
        return field.eigenvalues(state, oscillating=False, critical=True)

    def fastest_rate(self, z: Array, eigenvalues: np.ndarray) -> float:
        field, state = self._at(z)
        return field.fastest_rate(state)

    def imbalance(self, z: Array) -> float:
        field, state = self._at(z)
        if self._absorbed_spin(z):
            return float(abs(field(state))[field.classes[:, 0] > 0].max())
        return field.imbalance(state)

    def dissent(self, consensus: Consensus, coordinates: Array) -> Dissent:
        field, spin = self.field(coordinates), consensus.spins[0]
        state = field.uncorrelated(spin)
        own = (state == 0) & (field.classes[:, 0] > 0)
        return Dissent(
            lambda shape: field.minority_drift(state, shape),
            lambda size: own * field.uncorrelated(spin * (1 - size)) / size,
        )

    def fluctuations(self, z: Array) -> tuple[float | None, float | None]:
        for consensus in self.absorbed(z):
            time = self.dissent(consensus, z[RATES:]).decay_time()
            return 0.0 if abs(self.magnetizations(z)["m"]) == 1 else None, time
        field, state = self._at(z)
        slowest = -self._eigenvalues(z, oscillating=False).real.max(initial=-np.inf)
        resolved = RESOLVED_GROWTH * field.fastest_rate(state) < slowest < np.inf
        return None, float(1 / slowest) if resolved else None
