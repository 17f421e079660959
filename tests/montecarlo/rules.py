"""Small flip rules for tests, written without SymPy."""

from dataclasses import asdict, dataclass
from math import comb

import numpy as np
from scipy.special import expit

from montecarlo.errors import check_number


class Rule:
    min_degree = 0
    unanimous_panel = None

    @property
    def identity(self):
        return {"name": type(self).__name__.lower(), **asdict(self)}

    def check_noise(self, p):
        return check_number("p", p, 0, 1)


@dataclass(frozen=True)
class TabulatedQVoter(Rule):
    """The q-voter rule with independence, known to the engines only by its rates."""

    q: int

    @property
    def min_degree(self):
        return self.q

    def unanimity(self, x, degree):
        return comb(x, self.q) / comb(degree, self.q)

    def rates(self, degree, p):
        if degree < self.q:
            return np.full(degree + 1, p / 2)
        return np.array([(1 - p) * self.unanimity(x, degree) + p / 2 for x in range(degree + 1)])


class QVoter(TabulatedQVoter):
    @property
    def unanimous_panel(self):
        return self.q


class PanelWithRepetition(TabulatedQVoter):
    """What a careless q-voter simulation does."""

    def unanimity(self, x, degree):
        return (x / degree) ** self.q


@dataclass(frozen=True)
class Glauber(Rule):
    """The Ising model; p is the temperature."""

    def check_noise(self, p):
        return check_number("p", p, 1e-9)

    def rates(self, degree, p):
        return expit(2 * (2 * np.arange(degree + 1) - degree) / p)


@dataclass(frozen=True)
class Zigzag(Rule):
    """Rates that rise and fall with x."""

    def rates(self, degree, p):
        return p / 2 + (1 - p) * (3 * np.arange(degree + 1) % 5) / 4
