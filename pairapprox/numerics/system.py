"""What the steady systems of all theories have in common: a population in a setting, and its dynamics."""

from abc import abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from pairapprox.continuation.arclength import Array
from pairapprox.continuation.bifurcations import RESOLVED_GROWTH
from pairapprox.continuation.system import Block, Invasion, System
from pairapprox.numerics.consensus import Consensus, LeadingTerms, correlated_invasion
from pairapprox.numerics.decay import Dissent
from pairapprox.numerics.population import Mapping, Numbers, Population
from pairapprox.numerics.setting import Setting
from pairapprox.numerics.spin_classes import SpinClasses


class Field(Protocol):
    """Rate equations at one point of the parameters."""

    @property
    def stiff(self) -> bool:
        """Whether its Jacobian is small enough for an implicit method."""

    def __call__(self, state: ArrayLike) -> Array: ...

    def jacobian(self, state: ArrayLike) -> Any: ...

    def uncorrelated(self, m: Any) -> Array: ...

    def observe(self, states: Array) -> dict[str, Array]: ...

    def symmetric_part(self, changes: Array, mappings: Sequence[Mapping]) -> Array: ...


class ModelSystem(System):
    """A system whose unknowns are logarithms, the same number for each spin of each responsive type."""

    limit_tolerance: float  # of a state beyond the end of its branch
    # Which of a spin's unknowns goes to −∞, or to +∞ if its entry is −1, as its nodes lose their active
    # links; and as they lose their inactive ones.
    vanishing: tuple[Sequence[float], Sequence[float]]

    def __init__(self, population: Population, setting: Setting) -> None:
        block = len(self.vanishing[0])
        self.population, self.setting = population, setting
        self.parameters = tuple(axis.parameter for axis in setting.axes)
        responsive = population.responsive
        self.size = 2 * block * len(responsive)
        places = np.arange(self.size).reshape(len(responsive), 2, block)
        self.mappings = population.mappings(setting)
        self.symmetries = []
        for types, reverses in self.mappings:
            sources = places[[responsive.index(types[one]) for one in responsive], :: -1 if reverses else 1]
            self.symmetries.append(np.eye(self.size)[sources.ravel()])
        if len(population.groups.shares) == 1:
            self.order = np.tile(np.repeat([-1.0, 1.0], block), len(responsive))
        self.absorbing: list[Consensus] = [self._consensus(*one) for one in population.absorbing(setting)]

    def _consensus(self, spins: np.ndarray, links_active: bool) -> Consensus:
        own = spins[self.population.responsive, None]
        vanishing = self.vanishing[links_active]
        unknowns = np.repeat(own != 0, 2 * len(vanishing))
        minority, rival = (np.kron((own == side).ravel(), vanishing) + 0.0 for side in ([1, -1], [-1, 1]))
        return Consensus(unknowns, minority, rival, spins, links_active)

    def absorbed(self, z: Array) -> list[Consensus]:
        """Return the consensus of each part of the graph that is in one at a point."""
        return [consensus for consensus in self.absorbing if consensus.is_absorbed(z)]

    @cached_property
    def classes(self) -> SpinClasses:
        return SpinClasses(self.population, self.setting)

    def _leading_terms(self, consensus: Block, coordinates: Array) -> tuple[LeadingTerms, Numbers]:
        assert isinstance(consensus, Consensus)
        numbers = self.population.numbers(self.setting.values(coordinates))
        return LeadingTerms.of(consensus, self.classes, numbers, coordinates), numbers

    def invasion(self, block: Block, coordinates: Array) -> Invasion:
        return correlated_invasion(self._leading_terms(block, coordinates)[0])

    @abstractmethod
    def dissent(self, consensus: Consensus, coordinates: Array) -> Dissent:
        """Return the course in time of a vanishing minority."""

    def growth_in_time(self, block: Block, coordinates: Array) -> float:
        assert isinstance(block, Consensus)
        return self.dissent(block, coordinates).growth_rate()

    def decays(self, z: Array) -> bool | None:
        """Return whether all perturbations decay, given that the determinants see none grow; None if unknown.

        Absorbed parts are left out. The determinants settle one mode that is too slow for the eigenvalues.
        """
        if sum(consensus.unknowns.sum() for consensus in self.absorbed(z)) == self.size:
            return True
        values = self.eigenvalues(z)
        resolution = RESOLVED_GROWTH * self.fastest_rate(z, values)
        if (values.real > resolution).any():
            return False
        if len(values) and np.count_nonzero(values.real > -resolution) <= 1:
            return True
        if self.may_oscillate and not self.population.is_cooperative(self.setting.at(z[self.size :])):
            return self.slow_modes_decay(z)
        return self._is_attracting(z)

    def slow_modes_decay(self, z: Array) -> bool | None:
        """Return the same for modes that are lost in the rounding of the fast ones, if that can be told."""
        return None

    def fastest_rate(self, z: Array, eigenvalues: np.ndarray) -> float:
        """Return the rate to whose rounding the eigenvalues are known."""
        return float(abs(eigenvalues).max(initial=0))

    def _is_attracting(self, z: Array) -> bool | None:
        """Where nothing oscillates, the rates do not matter: a mode grows if it does so in the balance."""
        free = ~np.any([np.zeros(self.size), *(one.unknowns for one in self.absorbed(z))], axis=0)
        jacobian = self(z)[1][:, : self.size][np.ix_(free, free)]
        if not np.isfinite(jacobian).all():
            return None
        values = np.linalg.eigvals(jacobian)
        return not (values.real > 1e-7 + 1e3 * abs(values.imag)).any()

    @property
    def reversible(self) -> bool:
        """Whether reversing all spins is a symmetry."""
        return any(mapping.reverses for mapping in self.mappings)

    @abstractmethod
    def magnetizations(self, z: Array) -> dict[str, float]:
        """Return m, with each kind's and each group's where there are several."""

    @abstractmethod
    def describe(self, z: Array) -> dict[str, float]:
        """Return the magnetisations, `active`, and the theory's own variables."""

    @abstractmethod
    def field(self, coordinates: Array) -> Field:
        """Return the rate equations at a point of the axes."""

    @abstractmethod
    def imbalance(self, z: Array) -> float:
        """Return how far a state is from steady in the plain rate equations, as a share of its flows."""

    def resting(self, field: Field, spins: Array) -> np.ndarray:
        """Return which variables lie in a consensus for good, from a start with these spins of the groups.

        An implicit method would spread its rounding to them, and so seed an epidemic.
        """
        return np.zeros(len(field.uncorrelated(spins)), bool)

    @abstractmethod
    def plain_eigenvalues(self, z: Array) -> np.ndarray:
        """Return eigenvalues of the plain rate equations at a bifurcation, the critical ones among them."""

    @abstractmethod
    def fluctuations(self, z: Array) -> tuple[float | None, float | None]:
        """Return N times the variance of m in a stable state, and its relaxation time; None if unknown."""
