"""Making a bundle with the engine that was chosen. The engines load late, so that planning needs no Numba."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from montecarlo.engines.interface import Bundle, Dynamics, EngineChoice, Start
from montecarlo.engines.requests import LANES, check_countable, check_dynamics
from montecarlo.errors import InputError, check_integer
from montecarlo.graphs import signed
from montecarlo.graphs.signed import Ensemble, SignedGraph
from montecarlo.rule import Values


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
    from montecarlo.engines.bitparallel import BitParallel
    from montecarlo.engines.literal import Literal
    from montecarlo.engines.rejectionfree import RejectionFree

    check_dynamics(choice.name, dynamics)
    engines: dict[str, Callable[..., Bundle]] = {
        "literal": Literal,
        "bitparallel": BitParallel,
        "rejectionfree": RejectionFree,
    }
    if choice.name not in engines:
        raise InputError(f"on a given graph the engine must be one of {', '.join(engines)}", "engine")
    if choice.lanes not in (LANES if choice.name == "bitparallel" else (1,)):
        raise InputError(f"the {choice.name} engine cannot have {choice.lanes} lanes", "engine")
    rng = np.random.default_rng(seed)
    return engines[choice.name](dynamics, graph, sign_probability, start, values, rng, int(choice.lanes))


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
    """Return a bundle of samples on a graph drawn from the ensemble. The counts engine needs no graph."""
    from montecarlo.jit import check_compiler

    check_compiler()
    if choice.name == "counts":
        from montecarlo.engines.counts import Counts

        check_dynamics(choice.name, dynamics)
        check_countable(ensemble)
        lanes = check_integer("lanes", choice.lanes, 1, LANES[-1])
        return Counts(dynamics, ensemble.n, start, values, np.random.default_rng(seed), lanes)
    graph, r = ensemble.draw(np.random.default_rng(graph_seed)), signed.sign_probability(ensemble)
    return make_bundle(choice, dynamics, graph, sign_probability=r, start=start, seed=seed, values=values)
