"""Which engine runs a simulation, and what that will cost. Nothing here depends on the machine."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from montecarlo.engines import tuning
from montecarlo.engines.costs import bundle_memory, row_bytes, seconds_per_sweep
from montecarlo.engines.interface import Bundle, Dynamics, EngineChoice
from montecarlo.errors import InputError, check_choice, check_integer
from montecarlo.graphs.signed import Ensemble, SignedGraph

__all__ = ["ENGINES", "EngineChoice", "bundle_memory", "choose_engine", "make_bundle", "seconds_per_sweep"]

ENGINES = ("literal", "bitparallel", "rejectionfree")
LANES = tuple(64 * width for width in tuning.WIDTHS)


def _check_dynamics(name: str, dynamics: Dynamics) -> None:
    check_choice("update", dynamics.update, ("random", "shuffled"))
    check_choice("low_degree", dynamics.low_degree, ("noise", "frozen", "prune"))
    check_integer("replicas", dynamics.replicas, 1, 2)
    if name == "rejectionfree" and dynamics.update == "shuffled":
        raise InputError(
            "the rejectionfree engine offers only the random update order; choose that or another engine",
            "engine",
        )


def _check_degrees(dynamics: Dynamics, ensemble: Ensemble) -> None:
    known = getattr(ensemble, "degree_distribution", None)
    highest = int(known()[0].max()) if known else ensemble.n - 1
    if dynamics.rule.min_degree > highest:
        raise InputError(
            f"the rule needs {dynamics.rule.min_degree} neighbors, but no node has more than {highest}; "
            "lower q or choose a graph with more links",
            "q",
        )


def _lanes(dynamics: Dynamics, ensemble: Ensemble, wanted: int | None) -> int:
    """The narrowest word that holds the samples wanted, or else the widest that memory allows."""
    allowed = [lanes for lanes in LANES if row_bytes(lanes, dynamics, ensemble) <= tuning.ROW_BYTES] or [
        LANES[0]
    ]
    return next((lanes for lanes in allowed if wanted is not None and lanes >= wanted), allowed[-1])


def choose_engine(
    name: str,
    dynamics: Dynamics,
    ensemble: Ensemble,
    p_values: Sequence[float],
    samples_per_bundle: int | None = None,
) -> EngineChoice:
    """Check the request and settle the engine. Without `samples_per_bundle`, the most efficient width."""
    _check_dynamics(check_choice("engine", name, ("auto", *ENGINES)), dynamics)
    _check_degrees(dynamics, ensemble)
    p_values = [dynamics.rule.check_noise(p) for p in p_values]
    if samples_per_bundle is not None:
        check_integer("samples", samples_per_bundle, 1)
    if name in ("literal", "rejectionfree"):
        return EngineChoice(name, 1)
    parallel, single = (
        EngineChoice("bitparallel", _lanes(dynamics, ensemble, samples_per_bundle)),
        EngineChoice("rejectionfree", 1),
    )
    if name == "bitparallel" or dynamics.update == "shuffled":
        return parallel
    # Lanes beyond those asked for still shrink the error bar, though less than independent samples would.
    useful = min(parallel.lanes, max(samples_per_bundle or parallel.lanes, tuning.LANES_WORTH))
    parallel_time, single_time = (
        sum(seconds_per_sweep(choice, dynamics, ensemble, p) for p in p_values)
        for choice in (parallel, single)
    )
    return single if useful * single_time < parallel_time else parallel


def quickest_engine(dynamics: Dynamics, ensemble: Ensemble, p_values: Sequence[float]) -> str:
    """For a first look, where a few samples will do: single ones, if much cheaper than a bundle."""
    if dynamics.update == "shuffled":
        return "auto"
    parallel, single = (
        sum(seconds_per_sweep(choice, dynamics, ensemble, p) for p in p_values)
        for choice in (EngineChoice("bitparallel", LANES[0]), EngineChoice("rejectionfree", 1))
    )
    return "rejectionfree" if 2 * single < parallel else "auto"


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
    # Imported late, so that planning a run does not load Numba.
    from montecarlo.engines.bitparallel import BitParallel
    from montecarlo.engines.literal import Literal
    from montecarlo.engines.rejectionfree import RejectionFree

    _check_dynamics(check_choice("engine", choice.name, ENGINES), dynamics)
    if choice.lanes not in (LANES if choice.name == "bitparallel" else (1,)):
        raise InputError(f"the {choice.name} engine cannot have {choice.lanes} lanes", "engine")
    rng = np.random.default_rng(seed)
    if choice.name == "bitparallel":
        return BitParallel(dynamics, graph, sign_probability, start, rng, int(choice.lanes))
    engine = Literal if choice.name == "literal" else RejectionFree
    return engine(dynamics, graph, sign_probability, start, rng)
