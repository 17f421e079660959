"""The engines by name: making a bundle with the one that was chosen, and what that will cost."""

import pkgutil
from functools import cache

import numpy as np
from numpy.typing import NDArray

from montecarlo.engines.base import Bundle, Outset
from montecarlo.engines.engine import Engine
from montecarlo.engines.interface import Dynamics, EngineChoice, Start
from montecarlo.errors import InputError, check_choice, check_integer
from montecarlo.graphs import signed
from montecarlo.graphs.signed import Ensemble, SignedGraph
from montecarlo.rule import Values

# Each loads on first use, and Numba with it. Of two that are equally good, `auto` takes the earlier.
ENGINES = {
    "literal": "montecarlo.engines.literal:LiteralEngine",
    "bitparallel": "montecarlo.engines.bitparallel:BitParallelEngine",
    "rejectionfree": "montecarlo.engines.rejectionfree:RejectionFreeEngine",
    "counts": "montecarlo.engines.counts:CountsEngine",
}
BUFFER_BYTES = 2**20


@cache
def engine_named(name: str) -> type[Engine]:
    """Return the engine's class, which says what it accepts and what it costs."""
    return pkgutil.resolve_name(ENGINES[check_choice("engine", name, ENGINES)])


def check_dynamics(dynamics: Dynamics) -> None:
    """Refuse options that no engine knows."""
    check_choice("update", dynamics.update, ("random", "shuffled"))
    check_choice("low_degree", dynamics.low_degree, ("noise", "frozen", "prune"))
    check_integer("replicas", dynamics.replicas, 1, 2)


def _checked_engine(choice: EngineChoice, dynamics: Dynamics, graphs: Ensemble | SignedGraph) -> Engine:
    check_dynamics(dynamics)
    engine = engine_named(choice.name)(dynamics, graphs)
    engine.check()
    if choice.lanes not in engine.possible_lanes:
        raise InputError(f"the {choice.name} engine cannot have {choice.lanes} lanes", "engine")
    return engine


def make_bundle(
    choice: EngineChoice,
    dynamics: Dynamics,
    graph: SignedGraph,
    *,
    sign_probability: float | NDArray[np.float64] | None,
    start: Start,
    seed: np.random.SeedSequence,
    values: Values | None = None,
) -> Bundle:
    """Return a bundle of samples on a given graph.

    With `sign_probability`, a number or a matrix by the groups at a link's ends, every lane draws its own
    signs; with None all keep the graph's. `values` set a mixture's first shares, by default the model's own.
    """
    outset = Outset(start, values, np.random.default_rng(seed), int(choice.lanes))
    return _checked_engine(choice, dynamics, graph).bundle(dynamics, graph, sign_probability, outset)


def draw_bundle(
    choice: EngineChoice,
    dynamics: Dynamics,
    ensemble: Ensemble,
    *,
    start: Start,
    graph_seed: np.random.SeedSequence,
    seed: np.random.SeedSequence,
    values: Values | None = None,
) -> Bundle:
    """Return a bundle of samples on a graph of the ensemble, drawn only if the engine stores links."""
    from montecarlo.jit import check_compiler

    check_compiler()
    engine = _checked_engine(choice, dynamics, ensemble)
    outset = Outset(start, values, np.random.default_rng(seed), int(choice.lanes))
    if not engine.stores_links:
        return engine.bundle(dynamics, ensemble.n, outset)
    graph = ensemble.draw(np.random.default_rng(graph_seed))
    return engine.bundle(dynamics, graph, signed.sign_probability(ensemble), outset)


def bundle_memory(choice: EngineChoice, dynamics: Dynamics, ensemble: Ensemble) -> int:
    """Return the peak of bytes, with the drawing of the graph and a snapshot, but not what calls return."""
    return BUFFER_BYTES + int(engine_named(choice.name)(dynamics, ensemble).peak_bytes(choice.lanes))


def seconds_per_sweep(choice: EngineChoice, dynamics: Dynamics, ensemble: Ensemble, values: Values) -> float:
    """Return the time of one sweep of the whole bundle, to within a factor of about three."""
    nanoseconds = engine_named(choice.name)(dynamics, ensemble).nanoseconds(choice.lanes, values)
    return float(1e-9 * nanoseconds * ensemble.n * dynamics.replicas)
