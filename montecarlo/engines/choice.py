"""Which engine runs a simulation, and what that will cost. Nothing here depends on the machine."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from montecarlo.engines.interface import Bundle, Dynamics
from montecarlo.errors import InputError, check_choice, check_integer
from montecarlo.graphs.signed import Ensemble, SignedGraph

ENGINES = ("literal", "bitparallel", "rejectionfree")


@dataclass(frozen=True)
class EngineChoice:
    name: str
    lanes: int


def _check(name: str, dynamics: Dynamics, ensemble: Ensemble, p_values: Sequence[float]) -> None:
    check_choice("engine", name, ("auto", *ENGINES))
    check_choice("update", dynamics.update, ("random", "shuffled"))
    check_choice("low_degree", dynamics.low_degree, ("noise", "frozen", "prune"))
    check_integer("replicas", dynamics.replicas, 1, 2)
    for p in p_values:
        dynamics.rule.check_noise(p)
    if name == "rejectionfree" and dynamics.update == "shuffled":
        raise InputError(
            "the rejectionfree engine offers only the random update order; choose that or another engine",
            "engine",
        )
    known = getattr(ensemble, "degree_distribution", None)
    highest = int(known()[0].max()) if known else ensemble.n - 1
    if dynamics.rule.min_degree > highest:
        raise InputError(
            f"the rule needs {dynamics.rule.min_degree} neighbors, but no node has more than {highest}; "
            "lower q or choose a graph with more links",
            "q",
        )


def choose_engine(
    name: str,
    dynamics: Dynamics,
    ensemble: Ensemble,
    p_values: Sequence[float],
    samples_per_bundle: int | None = None,
) -> EngineChoice:
    """Check the request and settle the engine and its lanes."""
    _check(name, dynamics, ensemble, p_values)
    return EngineChoice("literal", 1)


def bundle_memory(choice: EngineChoice, dynamics: Dynamics, ensemble: Ensemble) -> int:
    """Bytes at the peak, drawing the graph included."""
    return int(ensemble.n * (64 + 28 * ensemble.k))


def seconds_per_sweep(choice: EngineChoice, dynamics: Dynamics, ensemble: Ensemble, p: float) -> float:
    """Roughly, for a whole bundle."""
    return 25e-9 * ensemble.n * dynamics.replicas


def make_bundle(
    choice: EngineChoice,
    dynamics: Dynamics,
    graph: SignedGraph,
    *,
    sign_probability: float | None,
    start: str | NDArray[np.int8],
    seed: np.random.SeedSequence,
) -> Bundle:
    """With `sign_probability` every lane draws its own signs; with None all keep the graph's."""
    from montecarlo.engines.literal import Literal

    return Literal(dynamics, graph, sign_probability, start, np.random.default_rng(seed))
