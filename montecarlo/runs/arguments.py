"""Checks of the arguments that all kinds of run share."""

import numbers
import os
import secrets
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from montecarlo.engines import START_NAMES, Dynamics, Start
from montecarlo.errors import InputError, check_choice, check_integer, check_number
from montecarlo.graphs import Ensemble
from montecarlo.graphs.lattices import LatticeSizeError
from montecarlo.readers import as_ensemble, in_node_order, labels_of
from montecarlo.rule import AgentModel, FlipRule, as_model
from montecarlo.statistics.layout import LONGEST_RUN
from montecarlo.storage.families import NETWORK_HASH


def as_dynamics(rule: FlipRule | AgentModel, update: Any, replicas: int, low_degree: Any) -> Dynamics:
    """Return the description of the chain. The engines check the choices."""
    as_model(rule)
    return Dynamics(rule, update, check_integer("replicas", replicas, 1, 2), low_degree)


def as_ensembles(graphs: object, family: bool = False) -> list[Ensemble]:
    """One source of graphs or several. A list of rows of numbers is one network, not several.

    A `family` may have another network at each size.
    """
    several = isinstance(graphs, list | tuple) and not any(_is_row(item) for item in graphs)
    ensembles = [as_ensemble(graph) for graph in graphs] if several else [as_ensemble(graphs)]  # type: ignore[attr-defined]
    if not ensembles:
        raise InputError("give at least one graph", "graphs")
    first, by_size = ensembles[0], dict[int, Ensemble]()
    for other in ensembles:
        if (_recipe(other), other.random_signs) != (_recipe(first), first.random_signs):
            raise InputError(
                f"the graphs of one run may differ only in n and r, unlike {first} and {other}", "graphs"
            )
        if by_size.setdefault(other.n, other).identity != other.identity:
            message = f"two different networks have {other.n} nodes; a run takes one network of each size"
            raise InputError(message, "network")
        if other.identity != first.identity and not family:
            raise InputError("this takes one network; simulate takes several of different sizes", "network")
    (n, r), count = Counter((one.n, one.r) for one in ensembles).most_common(1)[0]
    if count > 1:
        one_r = len({one.r for one in ensembles}) == 1
        raise InputError(f"n = {n} with r = {r:g} is listed twice; list it once", "n" if one_r else "r")
    return ensembles


def of_nearest_size(ensemble_of_size: Callable[[int], Ensemble], n: int) -> Ensemble:
    """Return the ensemble of n nodes or, of lattices, of the nearest size that they have."""
    try:
        return ensemble_of_size(n)
    except LatticeSizeError as refusal:
        return ensemble_of_size(refusal.nearest)


def _recipe(ensemble: Ensemble) -> dict[str, Any]:
    return {name: value for name, value in ensemble.identity.items() if name != NETWORK_HASH}


def _is_row(item: object) -> bool:
    return isinstance(item, list | tuple) or (isinstance(item, np.ndarray) and item.ndim == 1)


def as_length(name: str, value: int | None, least: int, most: int = LONGEST_RUN) -> int | None:
    return None if value is None else check_integer(name, value, least, most)


def as_error(error: float | None, meaning: str = "the one-sigma error of ⟨|m|⟩") -> float | None:
    if error is not None and not 0 < check_number("error", error) < 1:
        raise InputError(f"error is {meaning}, above 0 and below 1, such as 0.001; not {error}", "error")
    return None if error is None else float(error)


def as_path(output: object) -> Path | None:
    if output is not None and not isinstance(output, str | os.PathLike):
        raise InputError(f"output must be the name of a file, not {output!r}", "output")
    return None if output is None else Path(output)


def as_seed(seed: int | None) -> int:
    if seed is None:
        return secrets.randbits(48)  # survives a JSON reader that has only doubles
    if isinstance(seed, bool) or not isinstance(seed, numbers.Integral) or not 0 <= int(seed) < 2**63:
        raise InputError(f"seed must be a whole number from 0 to 2^63 − 1, not {seed!r}", "seed")
    return int(seed)


def as_start(start: Any, ensembles: list[Ensemble]) -> Start:
    """Return a name, a mean spin, or the spins in the order of the nodes.

    Spins in a mapping, a pandas Series or a DataArray with a coordinate are taken by their labels.
    """
    if isinstance(start, str):
        return check_choice("start", start, START_NAMES)
    if isinstance(start, numbers.Real) or getattr(start, "shape", None) == ():
        return check_number("start", start.item() if hasattr(start, "item") else start, -1, 1) + 0.0
    graph = getattr(ensembles[0], "graph", None)
    start = in_node_order(start, labels_of(graph) if graph else range(ensembles[0].n), "start", "spin")
    spins = np.asarray(start)
    for ensemble in ensembles:
        if spins.shape != (ensemble.n,) or spins.dtype.kind not in "iuf" or not np.isin(spins, (-1, 1)).all():
            kinds = f"random, ordered, polarized, a mean spin, or {ensemble.n} spins, each +1 or −1"
            raise InputError(f"start must be {kinds}", "start")
    return spins.astype(np.int8)
