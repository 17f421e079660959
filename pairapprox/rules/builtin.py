"""The built-in rules."""

from sympy import Expr, Min, Piecewise, S, Symbol, binomial, exp

from montecarlo.errors import check_integer
from pairapprox.rules.rule import Rule
from pairapprox.symbols import T, k, p, x

LARGEST_PANEL = 40


def panel(active: int | Expr, size: int | Expr) -> Expr:
    """The probability that `active` of `size` links, drawn without repetition, are active."""
    return binomial(x, active) * binomial(k - x, size - active) / binomial(k, size)


def _panel_size(q: int | Symbol) -> int | Symbol:
    return q if isinstance(q, Symbol) else check_integer("q", q, 1, LARGEST_PANEL)


class _Builtin(Rule):
    """A rule that its name and parameters identify, however SymPy may print its rate."""

    def __init__(self, rate: Expr, name: str, min_degree: int | Symbol, **parameters: int) -> None:
        super().__init__(rate, name=name, min_degree=None if isinstance(min_degree, Symbol) else min_degree)
        self._parameters = parameters

    @property
    def parameters(self) -> dict[str, str | int]:
        return dict(self._parameters)


class QVoter(_Builtin):
    """The q-voter with independence: follow a unanimous panel or, with probability p, a coin."""

    def __init__(self, q: int | Symbol) -> None:
        self.q = q = _panel_size(q)
        super().__init__((1 - p) * panel(q, q) + p / 2, "qvoter", min_degree=q, q=q)

    @property
    def unanimous_panel(self) -> int:
        return self.q


class AnticonformistQVoter(_Builtin):
    """Follow a unanimous panel or, with probability p, oppose one."""

    def __init__(self, q: int | Symbol) -> None:
        q = _panel_size(q)
        super().__init__((1 - p) * panel(q, q) + p * panel(0, q), "anticonformity", min_degree=q, q=q)


class RepetitionQVoter(_Builtin):
    """The q-voter with independence whose panel is drawn with repetition."""

    def __init__(self, q: int) -> None:
        q = check_integer("q", q, 1, LARGEST_PANEL)
        super().__init__((1 - p) * (x / k) ** q + p / 2, "repetition", min_degree=1, q=q)


class ThresholdQVoter(_Builtin):
    """The q-voter with independence that flips when at least `threshold` of its panel disagree with it."""

    def __init__(self, q: int, threshold: int) -> None:
        q = check_integer("q", q, 1, LARGEST_PANEL)
        threshold = check_integer("threshold", threshold, 1, q)
        persuaded = sum(panel(active, q) for active in range(threshold, q + 1))
        super().__init__((1 - p) * persuaded + p / 2, "threshold", min_degree=q, q=q, threshold=threshold)


class NoisyVoter(_Builtin):
    """Follow one neighbour or, with probability p, a coin."""

    def __init__(self) -> None:
        super().__init__((1 - p) * x / k + p / 2, "noisy-voter", min_degree=1)


class MajorityVote(_Builtin):
    """Follow the majority of the neighbours or, with probability p, the minority; a coin breaks ties."""

    def __init__(self) -> None:
        super().__init__(
            Piecewise((p, 2 * x < k), (1 - p, 2 * x > k), (S.Half, True)), "majority", min_degree=0
        )


class QNeighborIsing(_Builtin):
    """Metropolis dynamics in the field of a panel of q neighbours."""

    def __init__(self, q: int) -> None:
        q = check_integer("q", q, 1, LARGEST_PANEL)
        rate = sum(panel(active, q) * exp(-2 * max(q - 2 * active, 0) / T) for active in range(q + 1))
        super().__init__(rate, "qising", min_degree=q, q=q)


class Glauber(_Builtin):
    """The Ising model with couplings ±1 and heat-bath rates."""

    def __init__(self) -> None:
        super().__init__(1 / (1 + exp(2 * (k - 2 * x) / T)), "glauber", min_degree=0)


class Metropolis(_Builtin):
    """The Ising model with couplings ±1 and Metropolis rates."""

    def __init__(self) -> None:
        super().__init__(Min(1, exp(-2 * (k - 2 * x) / T)), "metropolis", min_degree=0)
